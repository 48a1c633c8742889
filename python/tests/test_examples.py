"""The examples run, and draw what they promise."""

import runpy

import matplotlib.pyplot as plt
import numpy as np
import pytest


@pytest.fixture
def example(root, tmp_path, monkeypatch):
    """Runs one, and gives the heights of the lines of each of its plots."""
    monkeypatch.chdir(tmp_path)

    def run(name):
        runpy.run_path(str(root / f"examples/python/{name}.py"), run_name="__main__")
        assert (tmp_path / f"{name}.png").stat().st_size > 10_000
        return [[np.asarray(line.get_ydata(), float) for line in ax.lines] for ax in plt.gcf().axes]

    yield run
    plt.close("all")


def test_entropy_production_grows_with_the_pistons_speed(example):
    production = example("entropy_production")[0][0]
    assert np.all(np.diff(production[2:]) > 0) and abs(production[0]) < 0.02 * production[-1]


def test_a_gas_relaxes(example):
    for line in example("relaxation")[0][:3]:
        assert line[-10:].mean() < 0.15 * line[0]


def test_thermometers_read_the_kinetic_profile(example):
    kinetic, field = example("contact_thermometry")[0][:2]
    assert np.allclose(field[2:-2], kinetic[2:-2], rtol=0.05)


def test_the_equation_of_state_is_the_published_one(example):
    published, measured = example("equation_of_state")[0][:2]
    # Finite boxes differ from the infinite fluid by about 1/N.
    assert np.allclose(measured, published, rtol=0.01)
