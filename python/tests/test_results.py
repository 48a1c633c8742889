"""The measurements in reports, in plots and in tables."""

import io
import json
import re
import signal
import subprocess

import carom
import matplotlib.pyplot as plt
import numpy as np
import pytest
from pages import pixels_of, saved_table, section, serving
from playwright.sync_api import expect

TRAP = "=</script><img src=x onerror=alert(1)>$x^$"
FLUID = {
    "dimensions": 3,
    "box": {"packing_fraction": 0.15, "periodic": True},
    "species": [{"count": 256}],
    "stage": [{"name": TRAP, "time": 20}, {"name": "measure", "time": 600}],
    "measure": [
        {"kind": "pair_correlation", "every": 1, "range": 3, "bins": 30},
        {"kind": "structure_factor", "every": 2, "bins": 20},
        {"kind": "transport"},
        {"kind": "correlations", "wavenumbers": [2, 5]},
        {"kind": "diffusion", "every": 2},
        {"kind": "histogram", "every": 1, "bins": 20, "range": [0, 4], "name": TRAP},
        {"kind": "velocities", "every": 10},
        {"kind": "pressure_tensor", "every": 1},
        {"kind": "profile", "every": 1, "bins": [4, 2, 1]},
        {"kind": "bond_order", "range": 3, "every": 10},
        {"kind": "heat_capacity"},
        {"kind": "clusters", "every": 5, "distance": 1.1},
        {"kind": "flow", "point": [1, 1, 1], "normal": [1, 0, 0]},
        {"kind": "mixing", "bins": [2, 2, 2]},
        {"kind": "averages"},
    ],
}
PISTON = {
    "dimensions": 2,
    "box": {"size": [40, 20]},
    "species": [
        {"name": "short", "count": 60, "chain": {"length": 3}},
        {"count": 60, "chain": {"length": 6}},
    ],
    "boundary": [{"kind": "wall", "face": "x+", "velocity": [-0.1, 0], "temperature": 1}],
    "stage": [{"time": 100}],
    "measure": [
        {"kind": "ledger", "boundary": "x+"},
        {"kind": "entropy"},
        {"kind": "chains", "every": 1},
        {"kind": "lacey", "species": "short", "bins": [4, 2]},
    ],
}
SAND = {
    # One in six of such small heaps is too rough for an angle.
    "seed": 3,
    "dimensions": 2,
    "gravity": [0, -9.81],
    "box": {"size": [0.04, 0.03]},
    "contacts": {"youngs_modulus": 1e7, "rolling_friction": 0.3},
    "collisions": {"restitution": 0.2, "friction": 0.8},
    "boundary": [{"kind": "wall", "face": "y-", "friction": 0.8, "restitution": 0.2}],
    "species": [
        {
            "count": 150,
            "radius": 5e-4,
            "mass": 1e-6,
            "temperature": 0,
            "region": {"min": [0.014, 0], "max": [0.026, 0.03]},
        }
    ],
    "stage": [{"time": 0.25}, {"time": 0.05}],
    "measure": [{"kind": kind, "every": 0.001} for kind in ("contacts", "heap")]
    + [{"kind": "stress", "every": 0.001, "bins": [4, 1]}],
}
PRESSED = {
    "dimensions": 2,
    "box": {"packing_fraction": 0.6, "periodic": True, "strain_rate": [-15, -8]},
    "contacts": {"youngs_modulus": 1e7},
    "collisions": {"restitution": 0.3, "friction": 0.5},
    "species": [{"count": 100, "radius": 5e-4, "mass": 1e-6, "temperature": 1e-9}],
    "stage": [{"time": 0.012}],
    "measure": [{"kind": "stress_strain", "every": 2e-4}],
}
CHUTE = {
    "dimensions": 3,
    "box": {"size": [8, 8, 8]},
    "gravity": [0, 0, -1],
    "species": [{"count": 40, "region": {"min": [0, 0, 5], "max": [8, 8, 8]}}],
    "boundary": [
        {"kind": "mesh", "name": "slope", "file": "slope.obj", "friction": 0.3, "restitution": 0.7},
        {"kind": "sink", "region": {"min": [0, 0, 0], "max": [8, 8, 1]}},
    ],
    "stage": [{"time": 10}],
    "measure": [{"kind": "wear", "boundary": "slope"}, {"kind": "impacts"}, {"kind": "residence"}],
}


def names(scenario):
    return [it.get("name", it["kind"]) for it in scenario["measure"]]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    slope = tmp_path_factory.mktemp("mesh") / "slope.obj"
    slope.write_text("v 0 0 4\nv 0 8 4\nv 5 8 2\nv 5 0 2\nf 1 2 3 4\n")
    CHUTE["boundary"][0]["file"] = str(slope)
    folders = [tmp_path_factory.mktemp("run") for _ in range(5)]
    return [
        (it, carom.run(it, out=folder), folder)
        for it, folder in zip((FLUID, PISTON, CHUTE, PRESSED, SAND), folders, strict=True)
    ]


def test_every_kind_of_measurement_has_a_plot_and_a_table(runs, page, carom_cli):
    cases = re.findall(r'"const": "(\w+)"', carom_cli("schema").split('"measure"')[1].split('"continuum"')[0])
    assert {it["kind"] for scenario, *_ in runs for it in scenario["measure"]} == set(cases)
    for scenario, summary, folder in runs:
        page.goto((folder / "report.html").as_uri())
        boundaries = ["Boundaries"] if "boundary" in scenario else []
        headings = [*names(scenario), *boundaries, "Averages and totals", "At the end"]
        expect(page.locator("#results section > h2")).to_have_text(headings)
        for name in names(scenario):
            plot = section(page, name).locator(".plot").first
            assert re.fullmatch(".+ against .+", plot.get_by_role("img").get_attribute("aria-label"))
            pixels = pixels_of(plot.locator(".area"))
            assert (np.ptp(pixels, axis=2) > 100).sum() > 30, name
            axes = summary.plot(name)
            axes[0].figure.savefig(io.BytesIO(), dpi=30)
            assert (
                axes[0].get_ylabel() and summary.to_pandas(name).select_dtypes("number").notna().any().any()
            ), name
            plt.close("all")


def shown_keys(report):
    """Those that have anything to show, other than the errors that stand beside their values."""
    is_error = {f"{key}_error" for key, value in report.items() if isinstance(value, int | float)}
    is_error.discard("energy_error")
    return {key for key, value in report.items() if value not in (None, []) and key not in is_error}


def keys_in(section):
    cells = section.locator("tr[title] > td:first-child, h3").all_text_contents()
    return {text.replace(" ", "_") for text in cells}


def test_a_report_leaves_no_result_out(runs, page):
    for scenario, _, folder in runs:
        stage = json.loads((folder / "summary.json").read_text())["stages"][-1]
        page.goto((folder / "report.html").as_uri())
        for name in names(scenario):
            assert shown_keys(stage["measurements"][name]) <= keys_in(section(page, name)), name
        of_stage = shown_keys(stage) - {"name", "measurements", "conditions", "warnings"}
        assert of_stage <= keys_in(section(page, "Averages and totals"))
    averages = section(page, "Averages and totals")
    averages.get_by_text("All other results").click()
    expect(averages.get_by_role("cell", name="y-", exact=True)).to_be_visible()

    expect(averages.locator("tr[title*='M L^(2-D) T^-2']")).to_have_count(1)

    expect(section(page, "heap").locator("tr", has_text="angle").first).to_contain_text("°")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_report_has_the_results_of_orbits_and_of_a_continuum(page, tmp_path):
    planets = {"orbits": {"planet": [{"semi_major_axis": 1}, {"semi_major_axis": 2.5, "eccentricity": 0.1}]}}
    water = {
        "dimensions": 2,
        "box": {"size": [1, 1]},
        "continuum": {
            "cell": 0.1,
            "material": [{"name": TRAP, "density": 1000, "bulk_modulus": 1e4}],
            "block": [{"material": TRAP, "min": [0, 0], "max": [0.5, 0.4]}],
        },
    }
    for name, scenario, words in [
        ("orbits", planets, ["stable", "2.5", "yr"]),
        ("continuum", water, [TRAP, "200"]),
    ]:
        summary = carom.run(scenario | {"stage": [{"time": 0.1}]}, out=tmp_path / name)
        page.goto((tmp_path / name / "report.html").as_uri())
        assert shown_keys(summary[name]) <= keys_in(section(page, name))
        for word in words:
            expect(section(page, name)).to_contain_text(word)


def test_a_plot_is_saved_with_its_errors_and_its_theory(runs, page):
    _, summary, folder = runs[0]
    page.goto((folder / "report.html").as_uri())
    g = section(page, "pair_correlation")
    expect(g.locator("table").first).to_contain_text("Pieprzyk")
    for stage in (1, 0):
        g.get_by_role("combobox").select_option(index=stage)
        table, report = (
            saved_table(page, g.locator(".plot").first),
            summary.to_pandas("pair_correlation", stage),
        )
        measured = table[table["series"] == "measured"]
        assert np.allclose(
            measured[["distance r", "g", "error"]],
            report[["distance", "value", "value_error"]],
            rtol=1e-14,
            equal_nan=True,
        )
    assert {"Percus-Yevick", "ideal gas"} <= set(table["series"])
    assert list(saved_table(page, g.locator(".plot").last)["stage"][:2]) == ["'" + TRAP, "measure"]
    energy = saved_table(page, page.locator("#plots .plot", has=page.get_by_title("Energy", exact=True)))
    assert len(energy) == 241 and np.allclose(energy["energy"], summary["energy"])


def curves(ax):
    """The measured points with their errors, and the first curve of theory at the same places."""
    points, _, (bars,) = ax.containers[0]
    errors = np.array([np.ptp(it[:, 1]) / 2 if len(it) else np.nan for it in bars.get_segments()])
    return (
        points.get_ydata().astype(float),
        errors,
        next(it for it in ax.lines if it.get_linestyle() == "--").get_ydata(),
    )


def test_theory_agrees_with_what_is_plotted_beside_it(runs, root):
    fluid, pollen = runs[0][1], carom.run(root / "examples/scenarios/brownian.toml")
    air = carom.run(root / "examples/scenarios/barometric.toml")
    # The last number is how good the theory is: Percus-Yevick, Enskog, and the ideal gas at φ under 0.02.
    for ax, bias in [
        (fluid.plot(TRAP)[0], 0.01),
        (fluid.plot("pair_correlation")[0], 0.02),
        (fluid.plot("structure_factor")[0], 0.02),
        (fluid.plot("correlations")[0], 0.1),
        (pollen.plot("correlations")[0], 0.1),
        (air.plot("profile")[0], 0.06),
    ]:
        measured, errors, theory = curves(ax)
        known = np.isfinite(errors + theory)
        assert known.sum() > 10 and np.all((abs(measured - theory) <= 4.5 * errors + bias * theory)[known]), (
            ax.get_title()
        )
        assert np.median((errors / theory)[known]) < 0.1


def test_a_floor_bears_the_weight_above_it():
    bed = SAND | {
        "box": {"size": [0.012, 0.03], "periodic": [True, False]},
        "species": [{"count": 150, "radius": 5e-4, "mass": 1e-6, "temperature": 0}],
        "measure": [{"kind": "stress", "bins": [1, 3], "min": [0, 0.002], "max": [0.012, 0.017]}],
        "stage": [{"time": 0.5}, {"time": 0.02}],
    }
    ax = carom.run(bed).plot("stress")[0]
    labels = [it.get_text() for it in ax.get_legend().get_texts()]
    assert labels == ["pressure", "xx", "yy", "yy, the weight above"]
    measured, theory = ax.containers[2][0].get_ydata().astype(float), ax.lines[-1].get_ydata()
    # A slab counts whole grains by their centres, so the weight is uncertain by half a layer of twelve.
    layer = 12 * 1e-6 * 9.81 / 0.012
    assert np.abs(measured - theory).max() < layer / 2 and theory[0] > 6 * layer


def test_crystals_and_chains_stand_beside_their_theory(page, tmp_path):
    crystal = {"count": 108, "placement": "lattice", "temperature": 0}
    scene = {"dimensions": 3, "box": {"packing_fraction": 0.7, "periodic": True}, "species": [crystal]}
    carom.run(scene | {"measure": [{"kind": "bond_order"}], "stage": [{"time": 1}]}, out=tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    rows = section(page, "bond_order").locator("tr", has_text="fcc")
    expect(rows).to_have_count(3)
    for cells in (row.locator("td").all_inner_texts() for row in rows.all()):
        assert float(cells[1].split()[0]) == pytest.approx(float(cells[2]), abs=1e-5)

    species = [{"count": 4 * it, "chain": {"length": it}} for it in (8, 16)]
    scene = {"dimensions": 3, "box": {"size": [40] * 3, "periodic": True}, "species": species}
    scene |= {"interaction": [{"kind": "none"}], "measure": [{"kind": "chains", "every": 10}]}
    bath = {"kind": "thermostat", "temperature": 1, "rate": 0.1}
    ax = carom.run(scene | {"boundary": [bath], "stage": [{"time": 100}, {"time": 1e4}]}).plot("chains")[0]
    (measured, errors, avoiding), ideal = curves(ax), ax.lines[-1].get_ydata()
    # The square radius of an ideal chain of N beads goes as N − 1/N.
    assert ideal[0] * (1 - 1 / 64) / (1 - 1 / 256) == pytest.approx(measured[0], abs=4 * np.hypot(*errors))
    assert avoiding[0] < 0.9 * ideal[0] and avoiding[1] == ideal[1] == measured[1]


def test_hard_spheres_have_the_heat_capacity_of_their_motion(runs):
    assert runs[0][1].to_pandas("heat_capacity")["capacity"][0] == 1.5 * 255


def test_the_errors_of_a_histogram_are_its_scatter():
    gas = {"dimensions": 2, "box": {"packing_fraction": 0.2, "periodic": True}, "species": [{"count": 64}]}
    gas |= {
        "measure": [{"kind": "histogram", "every": 0.2, "bins": 8, "range": [0, 2.4]}],
        "stage": [{"time": 300}],
    }
    ax = plt.subplots()[1]
    found = []
    for seed in range(40):
        ax.clear()
        found.append(curves(carom.run(gas, {"seed": seed}).plot("histogram", axes=[ax])[0])[:2])
    values, errors = np.transpose(found, (1, 0, 2))
    # Each of eight scatters is known to 11 %.
    assert np.mean(errors.mean(axis=0) / values.std(axis=0, ddof=1)) == pytest.approx(1, abs=0.16)


BOTH = [{"name": "a", "count": 100, "temperature": 4}, {"name": "b", "count": 100, "temperature": 1}]
THERMOSTAT = {"kind": "thermostat", "temperature": 1, "rate": 1}
WHOLE = {"min": [0, 0], "max": [60, 60]}
HOT_FLOOR = [{"kind": "wall", "face": face, "temperature": it} for face, it in [("y-", 5), ("y+", 0.3)]]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({}, {"pair_correlation", "diffusion", "histogram"}),
        ({"collisions.restitution": 0.99}, set()),
        ({"interaction": [{"kind": "square_well", "range": 1.5, "depth": 0.5}]}, {"histogram"}),
        ({"boundary": [THERMOSTAT]}, {"pair_correlation", "histogram"}),
        ({"boundary": [THERMOSTAT | {"velocity": [3, 0]}]}, set()),
        ({"boundary": [{"kind": "source", "region": WHOLE, "rate": 3, "temperature": 1}]}, set()),
        ({"stage.0.growth_rate": 0.05}, set()),
        ({"species": BOTH, "stage.0.time": 0.5}, set()),
        ({"gravity": [0, -0.01]}, set()),
        ({"gravity": [0, -0.01], "box.periodic": False}, {"histogram", "profile"}),
        ({"gravity": [0, -0.01], "box.periodic": False, "boundary": HOT_FLOOR}, set()),
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_theory_is_shown_only_where_it_holds(change, expected):
    gas = {
        "dimensions": 2,
        "box": {"size": [60, 60], "periodic": True},
        "species": [{"count": 200}],
        "stage": [{"time": 20}],
    }
    keys = {"pair_correlation": {"range": 3}, "diffusion": {}, "histogram": {}, "profile": {"bins": [1, 5]}}
    summary = carom.run(
        gas | {"measure": [{"kind": kind, "every": 0.25} | it for kind, it in keys.items()]}, change
    )
    legends = {kind: summary.plot(kind)[0].get_legend() for kind in keys}
    labels = {
        kind: {it.get_text() for it in legend.get_texts()} for kind, legend in legends.items() if legend
    }
    assert {kind for kind, it in labels.items() if it - {"measured", "ideal gas"}} == expected
    assert summary["count"] == 200 or summary["stages"][0]["published_compressibility"] is None


def test_atoms_in_si_units_have_numbers_on_their_axes(page, tmp_path):
    argon = {"count": 200, "radius": 1.7e-10, "mass": 6.63e-26, "temperature": 4.14e-21}
    gas = {"dimensions": 3, "box": {"size": [1e-8] * 3}, "species": [argon], "stage": [{"time": 1e-10}]}
    carom.run(gas | {"measure": [{"kind": "histogram", "every": 1e-12}]}, out=tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("#results .key").first).to_contain_text(re.compile(r"Maxwell at T = 4\.1\de-21"))
    ticks = page.locator("#plots .plot", has_text="Temperature").locator("text.y").all_text_contents()
    assert "4.1e-21" in ticks and all(re.fullmatch(r"[34][.\d]*e-21", it) for it in ticks)


def test_a_result_does_not_take_the_column_of_a_varied_key():
    gas = {"dimensions": 2, "box": {"size": [40, 40]}, "species": BOTH, "stage": [{"time": 100}]}
    table = carom.sweep(gas, {"species.0.temperature": [9]}, replicas=4)
    assert table["species.0.temperature"] == [9] and "species.0.temperature_stderr" not in table
    # The two species share their energy, and each scatters by 1/√200 of it.
    assert table["measured.species.0.temperature"][0] == pytest.approx(5, abs=4 * 5 / np.sqrt(200 * 4))


def test_a_live_measurement_plots_and_tabulates_also_once_stopped():
    gas = carom.Simulation(
        size=[30, 30], species=[{"count": 100, "name": "a"}, {"count": 50, "name": "b"}], periodic=True
    )
    profile, g = (
        gas.measure("profile", every=1, bins=[3, 2]),
        gas.measure("pair_correlation", every=1, range=4, bins=8),
    )
    gas.advance(30)
    table = profile.to_pandas()
    assert list(table["center_x"]) == [5, 15, 25] * 2 and table["density"].mean() == pytest.approx(150 / 900)
    result = g.stop()
    gas.advance(5)
    assert np.array_equal(g.to_pandas()["partial.a.b"], result["partial"]["a"]["b"])
    assert g.to_pandas().attrs["contact_value"] == result["contact_value"]
    assert np.array_equal(g.plot()[0].lines[0].get_ydata(), result["value"])
    with pytest.raises(ValueError, match="must be a list of 6"):
        profile.plot(plt.gca())


def test_a_summary_names_what_it_has(runs):
    summary = runs[0][1]
    assert list(summary.to_pandas()["name"]) == [TRAP, "measure"]
    assert (
        summary.to_pandas("transport").loc["viscosity", "value"]
        == summary["stages"][1]["measurements"]["transport"]["viscosity"]["value"]
    )
    assert {"self_scattering_2", "self_scattering_error_5"} <= set(summary.to_pandas("correlations", TRAP))
    for arguments, words in [
        (["gr"], "pair_correlation"),
        (["flow", 2], "no stage 2"),
        (["flow", "late"], "measure"),
    ]:
        with pytest.raises(ValueError, match=words):
            summary.plot(*arguments)


def test_warnings_and_failures_stand_at_the_top(page, command, tmp_path):
    crush = {
        "dimensions": 2,
        "box": {"size": [9, 9]},
        "species": [{"count": 20}],
        "measure": [{"kind": "transport"}],
    }
    with pytest.raises(carom.RunError), pytest.warns(RuntimeWarning):
        carom.run(crush | {"stage": [{"time": 9, "set": {"x+": {"velocity": [-1, 0]}}}]}, out=tmp_path)
    with serving(command, tmp_path) as served:
        for address in [(tmp_path / "report.html").as_uri(), served]:
            page.goto(address)
            expect(page.locator("#warnings li")).to_contain_text(["ended early", "transport"])
            assert page.locator("#warnings").bounding_box()["y"] < page.locator("#stage").bounding_box()["y"]


def number_in(text):
    """The value and the error in a cell."""
    value, _, error = text.partition(" ± ")
    return float(value.rstrip("°")), float(error.rstrip("°") or "nan")


def test_each_boundary_has_its_loads_with_errors_and_units(page, tmp_path):
    argon = {"count": 200, "radius": 1.7e-10, "mass": 6.63e-26, "temperature": 4.14e-21}
    walls = [{"kind": "wall", "face": face, "temperature": it} for face, it in [("x-", 8e-21), ("x+", 2e-21)]]
    scene = {
        "units": "SI",
        "dimensions": 3,
        "box": {"size": [1e-8] * 3},
        "species": [argon],
        "boundary": walls,
    }
    summary = carom.run(scene | {"stage": [{"time": 5e-9}]}, out=tmp_path)
    hot = summary["stages"][0]["boundaries"][0]
    page.goto((tmp_path / "report.html").as_uri())
    for label, value, error in [
        ("force x (N)", hot["force"][0], hot["force_error"][0]),
        ("torque y (N m)", hot["torque"][1], hot["torque_error"][1]),
        ("heat flux (W/m²)", hot["heat_flux"], hot["heat_flux_error"]),
    ]:
        shown = number_in(
            section(page, "Boundaries").locator("tr", has_text=label).locator("td").nth(1).inner_text()
        )
        assert shown == pytest.approx((value, error), abs=0.06 * error)
    expect(section(page, "Boundaries").locator("tr", has_text="temperature (J)").first).to_contain_text(
        "8e-21"
    )
    expect(page.locator("#clock")).to_have_text("t = 0 s")
    expect(page.locator("#legend")).to_contain_text("m/s")
    expect(page.get_by_role("img", name="P (Pa) against time (s)")).to_be_visible()


def test_the_error_of_the_steps_is_no_error_bar_of_the_energy(runs, page):
    page.goto((runs[-1][2] / "report.html").as_uri())
    cells = section(page, "Averages and totals").locator("tr[title]").all_text_contents()
    assert [it for it in cells if re.match(r"energy-?\d", it) and "±" not in it]


def test_a_report_leads_with_its_own_measurements(runs, page):
    page.goto((runs[-1][2] / "report.html").as_uri())
    expect(page.locator("#headline")).to_contain_text("heap: angle")
    expect(page.locator("#plots h2").first).to_contain_text("stage 2")
    expect(page.locator("#plots h2", has_text="Speeds")).to_have_count(0)


def test_an_interrupted_run_says_so_and_warnings_name_their_stage(page, command, tmp_path):
    (tmp_path / "s.toml").write_text(
        "dimensions = 2\nbox.size = [20, 20]\nspecies = [{ count = 100 }]\noutput.every = 1000\n"
        "stage = [{ time = 1 }, { name = 'crowd', time = 1, add = [{ count = 400 }] }, { time = 1e9 }]"
    )
    arguments = [command, "run", "s.toml", "--out", "out"]
    with subprocess.Popen(arguments, cwd=tmp_path) as run:
        while not (frames := tmp_path / "out/frames.bin").exists() or frames.stat().st_size < 30_000:
            page.wait_for_timeout(50)
        run.send_signal(signal.SIGINT)
    page.goto((tmp_path / "out/report.html").as_uri())
    expect(page.locator("#status")).to_contain_text("interrupted")
    expect(page.locator("#warnings li")).to_contain_text(
        ["stage 3: The run was interrupted", "stage 2, crowd:"]
    )
