"""Planetary systems through the engine, against REBOUND's IAS15."""

import pickle

import carom
import numpy as np
import pytest
import rebound

GIANTS = [
    {"mass": 300, "semi_major_axis": 1, "eccentricity": 0.1},
    {"mass": 100, "semi_major_axis": 1.9, "true_anomaly": 2},
    {"mass": 1, "semi_major_axis": 6, "eccentricity": 0.3, "periapsis": 1, "retrograde": True},
]
FLYBY = [{"mass": 30, "semi_major_axis": 1}, {"mass": 30, "semi_major_axis": 1.06, "true_anomaly": 0.4}]
COMET = [GIANTS[0], {"mass": 10, "semi_major_axis": 3, "eccentricity": 0.99, "true_anomaly": 3.3}]


def ias15(state, time):
    """The bodies' positions from the star, which is the last of the state."""
    peer = rebound.Simulation()
    peer.G = 4 * np.pi**2
    for mass, (x, y), (vx, vy) in zip(state["mass"], state["position"], state["velocity"], strict=True):
        peer.add(m=mass, x=x, y=y, vx=vx, vy=vy)
    peer.integrate(time)
    positions = np.array([[it.x, it.y] for it in peer.particles])
    return positions - positions[-1]


# A map of second order is off by about its perturbation times (2π step)², for each radian of the run.
@pytest.mark.parametrize("planets", [GIANTS, FLYBY, COMET])
@pytest.mark.parametrize(("integrator", "tolerance"), [("adaptive", 1e-9), ("wisdom_holman", 1e-4)])
def test_trajectories_agree_with_rebound(planets, integrator, tolerance):
    engine = carom.Engine({"orbits": {"planet": planets, "integrator": integrator, "step": 0.001}})
    expected = ias15(engine.current_state, 4)
    engine.advance(4)
    assert np.abs(engine.current_state["position"] - expected).max() < tolerance


def test_the_solar_system_agrees_with_rebound_and_can_be_pickled_and_swept(root):
    scenario = root / "examples/scenarios/solar-system.toml"
    engine = carom.Engine(scenario)
    expected = ias15(engine.current_state, 100)
    engine.advance(33.333)
    twin = pickle.loads(pickle.dumps(engine))
    engine.advance_to(100), twin.advance_to(100)
    np.testing.assert_equal(twin.summary(), engine.summary())
    assert (
        np.abs([it["position"] for it in engine.summary()["orbits"]["planets"]] - expected[:-1]).max() < 1e-3
    )
    table = carom.sweep(scenario, {"orbits.step": [0.01, 0.005]}, set={"stage.0.time": 100})
    assert table["orbits.energy_error"][0] == engine.summary()["orbits"]["energy_error"]


def test_a_large_error_is_warned_of():
    with pytest.warns(RuntimeWarning, match="too long"), pytest.warns(RuntimeWarning, match="energy is off"):
        carom.run({"orbits": {"planet": GIANTS, "integrator": "euler"}, "stage": [{"time": 1}]})


def test_an_engine_is_drawn_and_played_and_a_simulation_refuses_its_domains():
    scenario = {"dimensions": 2, "orbits": {"planet": GIANTS}}
    engine = carom.Engine(scenario)
    twin = engine.copy()
    twin.advance(1)
    *orbits, dots = carom.plot(engine, color="species").lines
    assert len(orbits) == 3
    assert sorted(dots.get_xdata()) == sorted(engine.current_state["position"][:, 0])
    assert carom.animate(engine, 1, frames=2).to_jshtml().count("image/png") == 3
    assert "orbits.energy_error" in carom.Player(engine, 1, frames=2).html
    assert (engine.time, twin.time) == (0, 1)
    with pytest.raises(ValueError, match="Engine"):
        carom.Simulation.from_scenario(scenario)


def test_an_engine_sums_up_as_a_run_does_and_exports_its_system():
    scenario = {"orbits": {"planet": [{"semi_major_axis": 2, "eccentricity": 0.1}]}, "stage": [{"time": 3}]}
    engine = carom.Engine(scenario)
    engine.advance(3)
    assert engine.summary() == {key: carom.run(scenario)[key] for key in ("time", "orbits")}
    assert engine.export_system()["planets"][0]["eccentricity"] == pytest.approx(0.1)
    with pytest.raises(ValueError, match="no boundaries"):
        engine.set_boundary("x+", temperature=1)
