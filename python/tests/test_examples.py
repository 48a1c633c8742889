"""The examples run, and draw what they promise."""

import runpy

import matplotlib.pyplot as plt
import numpy as np
import pytest


@pytest.fixture
def example(root, tmp_path, monkeypatch):
    """Runs one, and gives the heights of the lines of each of its plots. Its variables are kept as `names`."""
    monkeypatch.chdir(tmp_path)

    def run(name):
        run.names = runpy.run_path(str(root / f"examples/python/{name}.py"), run_name="__main__")
        assert (tmp_path / f"{name}.png").stat().st_size > 10_000
        return [[np.asarray(line.get_ydata(), float) for line in ax.lines] for ax in plt.gcf().axes]

    return run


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


def test_a_slab_has_the_saturation_pressure(example):
    density = example("coexistence")[0][0]
    pressure, error, published = (example.names[name] for name in ("pressure", "error", "published"))
    assert abs(pressure - published) < 4 * error < 0.4 * published and density.max() > 4 * density.min()


def test_a_chain_collapses(example):
    example("chain_collapse")
    hot, *_, cold = example.names["exponents"]
    # Each is nearer to its own limit than to that of an ideal chain, which is 1/2.
    assert abs(hot - 0.588) < abs(hot - 0.5) and abs(cold - 1 / 3) < abs(cold - 0.5)


def test_the_mixture_demixes_at_the_published_density(example):
    example("demixing")
    # Seeds scatter by 0.004, and boxes this small cross 0.008 too high.
    assert example.names["critical"] == pytest.approx(0.7486, abs=0.02)


def test_a_glassy_mixture_relaxes_in_two_steps(example):
    liquid, _, glassy = example("glass")[0]
    # The lags are logarithmic, so each step is a steep stretch, and a flatter one lies between them.
    early, middle, late = (glassy[n] - glassy[n + 5] for n in (3, 12, -6))
    assert middle < min(early, late) and abs(liquid[-1]) < 0.05 < glassy[-1]
