"""The report of a sweep, against its table."""

import carom
import numpy as np
import pandas as pd
import pytest
from pages import saved_table, section
from playwright.sync_api import expect

FLUID = {"dimensions": 3, "box": {"packing_fraction": 0.15, "periodic": True}, "species": [{"count": 256}]}


def test_a_sweep_has_a_report(page, tmp_path):
    gas = FLUID | {
        "measure": [{"kind": "pair_correlation", "every": 1, "range": 3, "bins": 40}],
        "stage": [{"time": 10}, {"time": 30}],
    }
    vary = {"scheduler": ["heap", "calendar"], "box.packing_fraction": [0.3, 0.1]}
    table = carom.sweep(gas, vary, replicas=3, out=tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("#stage")).to_be_hidden()
    expect(section(page, "pair_correlation").locator("option")).to_have_count(4)
    saved = saved_table(page, section(page, "Averages and totals").locator(".plot").first).set_index("series")
    heap, theory = saved.loc['scheduler = "heap"'], saved.loc['scheduler = "heap", Pieprzyk et al. 2019']
    assert list(heap["box.packing_fraction"]) == [0.1, 0.3]
    assert np.allclose(heap["compressibility"], table["stages.1.compressibility"][1::-1], rtol=1e-13)
    assert np.allclose(heap["error"], table["stages.1.compressibility_stderr"][1::-1], rtol=1e-9)
    assert np.allclose(
        theory["compressibility"], table["stages.1.published_compressibility"][1::-1], rtol=1e-13
    )
    # The curve is that of the last point, as the mean of its replicas.
    g = saved_table(page, section(page, "pair_correlation").locator(".plot").first).query(
        "series == 'measured'"
    )
    lists = pd.read_csv(tmp_path / "lists.csv").query(
        "quantity == 'stages.1.measurements.pair_correlation.value'"
    )
    assert (
        np.allclose(g[["g", "error"]], lists[["mean", "stderr"]].tail(40), rtol=1e-9) and g["error"].max() > 0
    )


def test_a_sweep_says_where_it_cannot_average_a_curve(page, tmp_path):
    gas = FLUID | {"measure": [{"kind": "histogram", "every": 1}], "stage": [{"time": 3}]}
    carom.sweep(gas, {}, replicas=2, out=tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    expect(section(page, "histogram").locator("small")).to_contain_text("the first alone")


def test_every_plotted_value_is_that_of_the_table(page, tmp_path):
    # So few hits leave the entropy production of some replicas at zero.
    walls = [{"kind": "wall", "face": face, "temperature": 1} for face in ("x-", "x+")]
    gas = {"dimensions": 2, "box": {"size": [30, 10]}, "species": [{"count": 6}], "boundary": walls}
    gas |= {
        "stage": [{"time": 6}],
        "measure": [{"kind": "heat_capacity"}, {"kind": "velocities", "every": 1}],
    }
    table = carom.sweep(gas, {"boundary.0.temperature": [1, 3, 9]}, replicas=8, out=tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    checked = set()
    for name, prefix in [
        ("Averages and totals", "stages.0."),
        ("heat_capacity", "stages.0.measurements.heat_capacity."),
        ("velocities", "stages.0.measurements.velocities."),
    ]:
        plots = section(page, name).locator(
            ".plot", has=page.locator("[aria-label$='boundary.0.temperature']")
        )
        for points in (saved_table(page, plot) for plot in plots.all()):
            label = points.columns[2]
            key = prefix + label.replace(" ", "_")
            measured = points[points["series"] == points["series"][0]]
            expected = np.array([table[key], table[f"{key}_stderr"]], dtype=float).T
            assert np.allclose(measured[[label, "error"]], expected, rtol=1e-9, atol=1e-14, equal_nan=True), (
                key
            )
            checked.add(key)
    assert "stages.0.entropy_production" in checked and len(checked) >= 5


def test_a_failed_point_keeps_its_place_and_says_why(page, tmp_path):
    gas = FLUID | {"stage": [{"time": 10}]}
    species = [
        [{"count": 32}],
        [{"count": 200, "region": {"min": [0, 0, 0], "max": [2, 2, 2]}}],
        [{"count": 64}],
    ]
    with pytest.warns(RuntimeWarning, match="failed"):
        table = carom.sweep(gas, {"species": species}, replicas=2, out=tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    failure = page.locator("#warnings li").first
    expect(failure).to_contain_text("2 of 6 members")
    expect(failure).to_contain_text("failed: ")
    expect(failure).to_contain_text("asks for a packing fraction")
    expect(page.locator("#status")).to_contain_text("incomplete")
    points = saved_table(page, section(page, "Averages and totals").locator(".plot").first).dropna(
        subset="compressibility"
    )
    for (_, series), key in zip(points.groupby("series", sort=False), ["", "published_"], strict=True):
        assert list(series["species"]) == ['[{"count":32}]', '[{"count":64}]']
        assert np.allclose(
            series["compressibility"], table[f"stages.0.{key}compressibility"][::2], rtol=1e-12
        )
