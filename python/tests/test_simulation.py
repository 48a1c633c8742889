"""The package, as a script uses it."""

import copy
import doctest
import gc
import json
import os
import pickle
import re
import signal
import threading
import tomllib

import carom
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal


def gas(count=60, **keys):
    return carom.Simulation(packing_fraction=0.2, species=[{"count": count}], **keys)


def assert_same(a, b):
    assert a.keys() == b.keys()
    for key in a:
        assert_array_equal(a[key], b[key])


def test_a_glancing_blow_has_its_closed_form_and_its_event():
    table = carom.Simulation(log_events=True)
    cue, red = table.add_particle([0, 0], [1, 0]), table.add_particle((3, 0.6))
    wall = table.add_wall([0, 2], [0, -1], name="cushion")
    assert table.advance(10)["collisions"] == 1
    assert_allclose([cue.velocity, red.velocity], [[0.36, -0.48], [0.64, -0.48]])
    first, last = table.event(0), table.event(-1)
    assert (first.kind, first.particle, first.partner, first.boundary) == ("collision", 0, 1, None)
    assert (last.kind, last.boundary, last.partner_velocity) == ("boundary", wall.id, None)
    assert_allclose(table.events["time"], [2.2, 2.2 + 0.9 / 0.48])
    assert_allclose([red.position_at(3.2), cue.position_at(12.2)], [[3.64, 1.08], [5.8, -4.8]])
    assert_array_equal(table.initial_state["position"], [[0, 0], [3, 0.6]])
    assert table.boundary("cushion") == wall


def test_a_script_and_the_command_give_the_same_bits(root, carom_cli):
    scenario = root / "examples/scenarios/gas.toml"
    summary = json.loads(carom_cli("run", scenario, "--json", "--particles", "--set", "stage=[{time=2}]"))
    simulation = carom.Simulation.from_scenario(scenario)
    simulation.advance(2)
    assert_array_equal(simulation.current_state["velocity"], [it["velocity"] for it in summary["particles"]])
    assert carom.run(scenario, {"stage": [{"time": 2}]}, particles=True)["particles"] == summary["particles"]


def test_lists_float32_and_strided_arrays_are_taken_and_no_array_is_shared():
    grid = np.stack(np.meshgrid(*[np.arange(1, 9, 2)] * 3), -1).reshape(-1, 3)
    wide = np.repeat(grid, 2, axis=1).astype(">f4")
    for positions in (
        grid.tolist(),
        grid.astype(np.float32),
        np.asfortranarray(grid),
        wide[:, ::2],
        grid[::-1][::-1],
    ):
        box = carom.Simulation(3, size=np.full(3, 9))
        assert_array_equal(box.add_particles(positions, [1, 0, 0], mass=np.arange(1, 65)), np.arange(64))
        state = box.current_state
        box.advance(0.25)
        del box
        gc.collect()
        assert_array_equal(state["position"], grid)
        assert state["spin"].shape == (64, 3) and state["mass"][-1] == 64


def test_particles_can_be_placed_in_regions_changed_and_removed():
    box = carom.Simulation()
    box.add_box_walls([0, 0], [30, 10])
    box.add_obstacle([5, 5], 2)
    hot = box.add_random_particles(30, ([0, 0], [15, 10]), temperature=4, name="hot")
    box.add_random_particles(40, ([10, 0], [30, 10]), radius=0.3)
    assert box.current_state["position"][hot, 0].max() < 14.5 and box.max_overlap() == 0
    for region in (hot, np.arange(70) < 30, {"species": "hot"}):
        assert box.temperature_tensor(region)["temperature"] == pytest.approx(4)
    box.particle(3).remove()
    box.particle(4).spin = 2
    box.set_state(velocity=[0, 0])
    assert box.totals["energy"] == 0.25 and 3 not in box.current_state["id"]
    box.set_gravity([0, -1])
    box.set_collisions(restitution=0.5)
    box.advance(2)
    assert box.totals["momentum"][1] < -20


@pytest.mark.parametrize(
    ("words", "action"),
    [
        ("overlap", lambda it: it.add_particles([[7, 7], [7, 7.5]])),
        ("finite", lambda it: it.add_particle([1, np.nan])),
        ("shape", lambda it: it.add_particle([1, 2, 3])),
        ("shape", lambda it: it.set_state(velocity=np.zeros((3, 2)))),
        ("real numbers", lambda it: it.set_state(velocity=np.zeros((60, 2), complex))),
        ("real numbers", lambda it: it.add_particle(["a", "b"])),
        ("0 or more", lambda it: it.advance(-1)),
        ("whole number", lambda it: it.advance(collisions=-1)),
        ("is needed", lambda it: it.advance()),
        ("no particle 99", lambda it: it.particle(99)),
        ("names no boundary", lambda it: it.boundary("lid")),
        ("did you mean `temperature`", lambda it: it.add_piston("x+", temprature=1)),
        ("greater than 0", lambda it: setattr(it.boundary(0), "temperature", -1)),
        ("behind|overlaps", lambda it: it.add_box_walls([-1, -1], [5, 5])),
        ("cannot be", lambda it: it.measure("profil")),
        ("too few", lambda it: it.temperature_tensor([0])),
        ("mask", lambda it: it.histogram(region=np.ones(3, bool))),
        ("log_events", lambda it: it.replay_by_event()),
        ("numbers", lambda it: it.set_gravity([1])),
        ("memory", lambda it: it.add_random_particles(10**12)),
        ("2 or 3", lambda it: carom.Simulation(4)),
        ("damaged", lambda it: it.__setstate__(it.__getstate__()[:999])),
    ],
)
def test_a_bad_value_raises_with_the_cause_and_changes_nothing(words, action):
    simulation = gas()
    before = simulation.current_state
    with pytest.raises(ValueError, match=words):
        action(simulation)
    assert_same(simulation.current_state, before)
    assert len(simulation.boundaries) == 4


def test_a_misspelt_attribute_and_a_write_to_a_copy_raise():
    simulation = gas()
    for view in (simulation, simulation.particle(0), simulation.boundary("x+")):
        with pytest.raises(AttributeError):
            view.velocty = [0, 0]
    with pytest.raises(ValueError, match="read-only"):
        simulation.particle(0).velocity[0] = 1


def test_a_jam_is_a_run_error_and_a_stall_a_warning():
    tube = carom.Simulation(size=[3, 3], particles=[{"position": [1.5, 1.5]}])
    with pytest.warns(RuntimeWarning, match="awaited"):
        assert tube.advance(collisions=1)["stop"] == "stalled"
    tube.add_piston("x+", [-1, 0], temperature=1)
    with pytest.raises(carom.RunError, match="jammed"):
        tube.advance(3)
    assert tube.time == pytest.approx(2, abs=1e-3)


def demon(id, position, velocity):
    return None if velocity[0] > 0 else velocity * [-1, 1]


@pytest.mark.parametrize("clone", [copy.copy, copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))])
def test_copies_and_pickles_go_on_with_the_same_bits(clone):
    first = gas(
        restitution=0.99, log_events=True, boundaries=[{"kind": "thermostat", "temperature": 1, "rate": 1}]
    )
    first.add_gate([5, 0], [1, 0], demon)
    profile = first.measure("profile", every=0.3, bins=[3, 1])
    first.advance(1.7)
    second = clone(first)
    first.advance(5), second.advance(5)
    assert_same(first.current_state, second.current_state)
    assert_same(first.events, second.events)
    assert_same(profile.result()["cells"], carom.Measurement(second._core, profile.id).result()["cells"])


def test_a_gate_sorts_particles_and_passes_on_what_its_rule_raises():
    box = gas()
    box.add_gate([5, 0], [1, 0], demon)
    box.advance(300)
    assert box.current_state["position"][:, 0].min() >= 5
    box.add_gate([9, 0], [1, 0], lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        box.advance(10)


def test_replay_passes_through_the_states_of_the_run():
    box = gas(gravity=[0.1, -1], tangential_restitution=0.5, log_events=True)
    states = [box.current_state] + [(box.advance(0.5), box.current_state)[1] for _ in range(4)]
    for replayed, real in zip(box.replay_by_time(0.5), states, strict=True):
        for key in real:
            assert_allclose(replayed[key], real[key], atol=1e-12)
    steps = list(box.replay_by_event())
    assert [step["time"] for step in steps] == box.events["time"].tolist()
    assert_allclose(steps[9]["velocity"][steps[9]["event"].particle], steps[9]["event"].velocity)


def test_ctrl_c_ends_an_advance_that_other_threads_run_beside():
    box, twin = gas(), gas()
    # REBOUND leaves its own handler behind, and a shell's background job has none.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer's thread can only fire if the GIL is released.
    threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        box.advance(1e12)
    end = box.time + 1
    box.advance_to(end), twin.advance_to(end, progress=True)
    assert_same(box.current_state, twin.current_state)


def test_measurements_come_as_arrays_and_close_the_first_law():
    box = gas(400)
    piston, probe = (
        box.add_piston("x+", [-0.02, 0], temperature=2),
        box.add_thermo_plane([9, 0], [1, 0], 1, tune=True),
    )
    keys = {
        "profile": {"bins": [4, 2]},
        "pair_correlation": {"range": 3},
        "histogram": {"region": {"bulk": 2}},
    }
    kinds = ["velocities", "diffusion", "pressure_tensor", *keys]
    meters, averages = (
        {kind: box.measure(kind, every=1, **keys.get(kind, {})) for kind in kinds},
        box.measure("averages"),
    )
    energy = box.totals["energy"]
    box.advance(50)
    results = {kind: meter.stop() for kind, meter in meters.items()}
    assert results["velocities"]["samples"]["tensor"].shape == (51, 2, 2)
    assert results["profile"]["cells"]["flow"].shape == (8, 2)
    assert results["histogram"]["samples"]["counts"].shape == (51, 80)
    assert results["pair_correlation"]["value"].shape == (80,) and results["diffusion"]["time"][-1] == 50
    assert results["pressure_tensor"]["mean"].trace() / 2 == pytest.approx(
        averages.result()["pressure"], rel=0.05
    )
    given = sum(it.account()["work"] + it.account()["heat"] for it in box.boundaries)
    assert box.totals["energy"] - energy == pytest.approx(given, abs=1e-9)
    assert piston.history()["heat"].sum() == pytest.approx(piston.account()["heat"])
    assert piston.account(10)["pressure"] == pytest.approx(piston.account(10)["work_pressure"])
    assert box.temperature_field([probe], [[1, 1]])[0] == pytest.approx(
        probe.contact_temperature()["temperature"]
    )
    assert box.entropy_history()["production"][-1] == pytest.approx(box.entropy()["production"], abs=0.1)
    assert box.profile([2, 1])["count"].sum() == box.histogram("y")["counts"].sum() == 400


def test_the_heat_capacity_of_discs_is_their_number():
    box = gas(50)
    result = box.heat_capacity(box.add_thermostat(1, 1), np.linspace(1, 2, 12), 10, 300)
    assert abs(result["capacity"] - 50) < 4 * result["error"] < 10


def test_pictures_show_every_particle_and_leave_the_simulation_alone():
    box = gas()
    box.add_thermo_plane([5, 5], [1, 1], 1)
    assert len(carom.plot(box).collections[0].get_offsets()) == 60
    assert carom.animate(box, 1, frames=3).to_jshtml().count("data:image/png") == 4
    assert carom.Player(box, 1, frames=3)._repr_html_().startswith("<iframe") and box.time == 0


def test_the_code_in_the_manual_runs(root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert doctest.testmod(carom) == (0, 4)
    (tmp_path / "examples").symlink_to(root / "examples")
    pages = [page.read_text() for page in (root / "README.md", *root.glob("docs/*.md"))]
    programs = ["\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)) for page in pages]
    assert sum(map(bool, programs)) >= 3
    for program in programs:
        exec(program, {})


def test_the_scenarios_in_the_manual_run(root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "start.csv").write_text("p_x,p_y,size,colour\n3,3,1,red\n")
    gas = {"dimensions": 2, "box": {"size": [40, 40]}, "species": [{"count": 50}], "stage": [{"time": 1}]}
    pages = "".join(page.read_text() for page in root.glob("docs/*.md"))
    parts = [tomllib.loads(block) for block in re.findall(r"```toml\n(.*?)```", pages, re.DOTALL)]
    assert len(parts) >= 6
    for part in parts:
        assert carom.run(part if {"dimensions", "orbits"} & set(part) else gas | part)["complete"]


def test_a_boundary_of_an_engine_changes_as_in_a_stage():
    scenario = {"dimensions": 2, "box": {"size": [9, 9]}, "species": [{"count": 9}]}
    engine = carom.Engine(scenario)
    engine.set_boundary("x+", velocity=[-0.5, 0])
    engine.advance(4)
    stage = {"time": 4, "set": {"x+": {"velocity": [-0.5, 0]}}}
    assert engine.summary()["energy"] == carom.run(scenario | {"stage": [stage]})["energy"] > 9


def test_none_and_other_bad_values_are_refused_by_their_names():
    gas = carom.Simulation(size=[9, 9], periodic=np.array([True, False]), species=[{"count": 3}])
    assert gas.boundary("y+").face == "y+"
    for key, mistake in {
        "temperature": lambda: gas.boundary("y+").set(temperature=None),
        "mass": lambda: gas.particle(0).set(mass=None),
        "restitution": lambda: gas.set_collisions(restitution=None),
        "gravity": lambda: carom.run({"dimensions": 2}, {"gravity": None}),
        "seed": lambda: carom.Simulation(seed=2**63),
        "time": lambda: gas.advance(-1),
    }.items():
        with pytest.raises(ValueError, match=f"`{key}`"):
            mistake()


def test_measurements_and_ledgers_go_on_through_edits():
    gas = carom.Simulation(3, packing_fraction=0.3, periodic=True, species=[{"count": 108}])
    twin = gas.copy()
    averages, twin_averages = gas.measure("averages"), twin.measure("averages")
    for _ in range(20):
        state = gas.current_state
        gas.set_state(
            **{key: state[key] for key in ("position", "velocity", "spin", "radius", "mass", "inertia")}
        )
        gas.advance(1)
        twin.advance(1)
    assert averages.result()["pressure"] == twin_averages.result()["pressure"]
    particle = gas.particle(0)
    lost = 0.5 * particle.velocity @ particle.velocity
    particle.velocity = [0, 0, 0]
    gas.advance(1)
    result = averages.result()
    assert result["duration"] == 21
    assert result["work"] == result["edit_work"] == pytest.approx(-lost, rel=1e-12)


def test_a_source_takes_the_properties_of_a_species_that_was_added():
    scene = carom.Simulation(size=[0.1, 0.1])
    scene.add_random_particles(5, name="glass", radius=0.001, density=2500, temperature=0)
    scene.add_source(([0, 0], [0.1, 0.1]), 10, species="glass")
    scene.advance(1)
    assert scene.current_state["mass"] == pytest.approx(np.full(15, 2500 * np.pi * 1e-6))
