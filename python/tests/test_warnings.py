"""Warnings, and results that cannot be known."""

import math
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import carom
import pytest

IDLE_KEY = {
    "dimensions": 2,
    "box": {"size": [20, 20]},
    "species": [{"count": 20}],
    "boundary": [{"kind": "wall", "face": "x+", "angular_frequency": 1}],
    "stage": [{"time": 1}],
}


def test_the_warnings_of_a_run_are_in_its_summary_and_are_python_warnings(tmp_path):
    for run in (lambda: carom.run(IDLE_KEY, out=tmp_path), lambda: carom.resume(tmp_path, 1)):
        with pytest.warns(RuntimeWarning, match="amplitude") as caught:
            summary = run()
        assert summary["warnings"] == [str(warning.message) for warning in caught]


def test_a_sweep_issues_and_counts_the_warnings_of_other_processes():
    with ProcessPoolExecutor(1, get_context("spawn")) as processes:
        for executor in (None, processes):
            with pytest.warns(RuntimeWarning, match="frequency=1, replica .: .*amplitude") as caught:
                table = carom.sweep(IDLE_KEY, {"boundary.0.angular_frequency": [0, 1]}, 2, executor=executor)
            assert table["warnings"].tolist() == [0, 2] and len(caught) == 2


def half_full():
    gas = carom.Simulation(size=[80, 40])
    gas.add_random_particles(300, radius=0.1, region=([0, 0], [40, 40]))
    return gas


@pytest.mark.parametrize("before", [None, 30])
def test_a_wall_that_a_script_takes_back_makes_a_free_expansion(before):
    gas = half_full()
    gas.boundary("x+").position = 40
    if before:
        gas.advance(before)
    gas.boundary("x+").position = 80
    gas.advance(900)
    # The temperature leaves out the drift, which holds about one particle's share of the energy.
    assert gas.entropy()["production"] == pytest.approx(300 * math.log(2), abs=5)


def test_the_entropy_of_taking_a_segment_away_is_not_known():
    gas = half_full()
    door = gas.add_segment([40, 0], [40, 40])
    gas.advance(1)
    door.remove()
    gas.advance(10)
    with pytest.warns(RuntimeWarning, match="not known"):
        assert gas.entropy()["production"] is None
    assert math.isfinite(gas.entropy(window=5)["production"])


def test_a_measurement_warns_as_it_is_read():
    gas = carom.Simulation(packing_fraction=0.01, periodic=True, species=[{"count": 400}])
    diffusion = gas.measure("diffusion", every=0.1)
    gas.advance(2)
    with pytest.warns(RuntimeWarning, match="too short"):
        assert diffusion.result()["coefficient"] is None


def test_a_polygon_is_filled_on_the_side_that_is_meant():
    for inside in (True, False):
        table = carom.Simulation(size=[20, 20])
        assert table.add_polygon([[0, 0], [20, 0], [0, 20]], inside=inside).inside is inside
        table.add_random_particles(50)
        assert ((table.current_state["position"].sum(axis=1) < 20) == inside).all()
