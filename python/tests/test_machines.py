"""Moving boundaries, forces from outside and a box that deforms, from Python."""

import copy
import math

import carom
import pytest

SOFT = {"youngs_modulus": 1e6}


def test_forces_are_given_and_replaced_and_a_copy_keeps_them():
    push = {"kind": "constant", "force": [2, 0]}
    ball = carom.Simulation(2, contacts=SOFT, particles=[{"position": [0, 0]}], forces=[push])
    ball.advance(1)
    twin = copy.deepcopy(ball)
    ball.set_forces([])
    ball.advance(1)
    twin.advance(1)
    assert ball.particle(0).velocity == pytest.approx([2, 0], abs=1e-6)
    assert twin.particle(0).velocity == pytest.approx([4, 0], abs=1e-6)
    with pytest.raises(ValueError, match=r"force\.0\.viscosity"):
        ball.set_forces([{"kind": "drag", "density": 1, "viscosity": -1}])


def test_a_box_is_strained_until_it_is_told_to_stop():
    middle = [{"position": [5, 5]}]
    gas = carom.Simulation(
        2, size=[10, 10], periodic=True, contacts=SOFT, particles=middle, strain_rate=[0.1, 0]
    )
    gas.advance(1)
    gas.set_box(strain_rate=0)
    gas.advance(1)
    assert gas.totals["volume"] == pytest.approx(100 * math.exp(0.1), rel=1e-4)


def test_an_obstacle_follows_a_path():
    pusher = {"kind": "sphere", "center": [0, 0], "radius": 1, "path": [[0, 0, 0], [2, 2, 0]]}
    ball = carom.Simulation(2, particles=[{"position": [3, 0]}], boundaries=[pusher])
    ball.advance(3)
    assert ball.particle(0).position == pytest.approx([6, 0])
    assert ball.boundary("boundary 4").displacement == pytest.approx([2, 0])


def test_a_particle_is_fixed_in_mid_flight_and_turns_another_back():
    pair = carom.Simulation(2, particles=[{"position": [0, 0], "velocity": [1, 0]}, {"position": [3, 0]}])
    pair.advance(1)
    pair.fix([1])
    pair.advance(3)
    assert pair.count == 1 and pair.particle(0).position == pytest.approx([0, 0])
    assert pair.fixed_particles["id"].tolist() == [1] and pair.fixed_particles["position"].tolist() == [
        [3, 0]
    ]
    pair.boundary("fixed").velocity = [0, 1]
    pair.advance(2)
    assert pair.fixed_particles["position"][0] == pytest.approx([3, 2])


def test_a_script_goes_on_from_a_stored_run(tmp_path):
    thrown = {"dimensions": 2, "particle": [{"position": [0, 0], "velocity": [1, 0]}], "stage": [{"time": 2}]}
    carom.run(thrown, out=tmp_path)
    ball = carom.Simulation.from_scenario({"dimensions": 2, "input": {"run": str(tmp_path)}})
    ball.advance(1)
    assert ball.time == 1 and ball.particle(0).position == pytest.approx([3, 0])
