"""A run's files, opened with the tools that people use, and theirs opened by us."""

import csv
import json

import ase
import ase.io
import carom
import freud
import gsd.fl
import gsd.hoomd
import numpy as np
import pyarrow.csv
import pyarrow.parquet
import pytest
from numpy.testing import assert_allclose, assert_array_equal

FORMATS = ["gsd", "xyz", "csv", "parquet"]


def save(folder, dimensions, box=(), **more):
    scenario = {
        "dimensions": dimensions,
        "box": {
            "size": [12, 9, 8][:dimensions],
            "origin": [-3, 5, 0][:dimensions],
            "periodic": True,
            **dict(box),
        },
        "species": [
            {"name": "big ones", "count": 20, "mass": 3},
            {"name": "small", "count": 30, "radius": 0.25},
        ],
        "stage": [{"time": 0.3}, {"time": 2.7}],
        "output": {"every": 0.1, "formats": FORMATS},
    }
    summary = carom.run(scenario | more, out=folder, particles=True)
    return {
        key: np.array([it[key] for it in summary["particles"]])
        for key in ("position", "velocity", "radius", "mass")
    }


@pytest.mark.parametrize("dimensions", [2, 3])
def test_gsd_and_freud_read_the_trajectory(tmp_path, dimensions):
    final = save(tmp_path, dimensions)
    with gsd.hoomd.open(tmp_path / "trajectory.gsd") as file:
        frames = list(file)
    last, particles = frames[-1], frames[-1].particles
    assert [frame.log["time"][0] for frame in frames] == [n / 10 for n in range(31)]
    assert (last.configuration.dimensions, particles.types, particles.typeid.sum()) == (
        dimensions,
        ["big ones", "small"],
        30,
    )
    assert_allclose((particles.position + last.log["center"])[:, :dimensions], final["position"], atol=1e-6)
    assert_allclose(particles.velocity[:, :dimensions], final["velocity"], rtol=1e-7)
    assert_array_equal([particles.diameter / 2, particles.mass], [final["radius"], final["mass"]])
    box = freud.box.Box.from_box(last.configuration.box)
    assert box.is2D == (dimensions == 2) and box.contains(particles.position).all()
    # With no momentum, the unwrapped centre of mass stays put.
    centres = [particles.mass @ box.unwrap(it.particles.position, it.particles.image) for it in frames]
    assert particles.image.any() and np.ptp(centres, axis=0).max() < 1e-3
    rdf = freud.density.RDF(bins=20, r_max=2).compute(last)
    assert rdf.rdf[:4].sum() == 0 < rdf.rdf[5:].sum()


def test_freud_finds_no_overlap_across_a_sheared_edge(tmp_path):
    save(tmp_path, 2, {"shear_rate": 0.3}, species=[{"count": 70}])
    with gsd.hoomd.open(tmp_path / "trajectory.gsd") as file:
        for frame in file:
            query = freud.AABBQuery.from_system(frame)
            assert not list(query.query(query.points, {"r_max": 0.9999, "exclude_ii": True}))


@pytest.mark.parametrize("rate", [0.3, -0.3])
def test_the_images_of_a_sheared_trajectory_unwrap_it_to_the_true_path(tmp_path, rate):
    ball = {"position": [1, 6], "velocity": [0.3, 1.7]}
    save(tmp_path, 2, {"shear_rate": rate}, species=[], particle=[ball], stage=[{"time": 20}])
    with gsd.hoomd.open(tmp_path / "trajectory.gsd") as file:
        for frame in file:
            x, y, _, tilt = frame.configuration.box[:4]
            place = frame.particles.position[0, :2] + frame.particles.image[0, :2] @ [[x, 0], [tilt * y, y]]
            expected = np.add(ball["position"], frame.log["time"] * ball["velocity"])
            assert_allclose(place + frame.log["center"][:2], expected, atol=1e-4)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_ase_reads_the_trajectory_exactly(tmp_path, dimensions):
    final = save(tmp_path, dimensions, {"periodic": [True, False, True][:dimensions]})
    frames = ase.io.read(tmp_path / "trajectory.xyz", index=":")
    last = frames[-1]
    assert (len(frames), last.info["Time"], last.pbc.tolist()) == (31, 3, [True, False, dimensions == 3])
    assert_array_equal(last.positions[:, :dimensions], final["position"])
    assert_allclose(last.get_velocities()[:, :dimensions], final["velocity"], rtol=1e-15)
    assert_array_equal([last.arrays["radius"], last.get_masses()], [final["radius"], final["mass"]])
    assert last.cell.lengths()[:2].tolist() == [12, 9]


def test_pyarrow_reads_the_same_tables_from_csv_and_parquet_and_names_stay_text(tmp_path):
    name = '=SUM(1,"2")'
    more = {
        "boundary": [{"name": "@bath", "kind": "thermostat", "temperature": 2, "rate": 1}],
        "measure": [{"kind": "profile", "every": 0.5, "bins": [3, 2]}],
        "stage": [{"name": name, "time": 100}],
        "output": {"every": 0.01, "per_decade": 2, "formats": FORMATS, "events": True},
    }
    final = save(tmp_path, 2, **more)
    summary, tables = json.loads((tmp_path / "summary.json").read_text()), {}
    for table in ("series", "events", "profiles"):
        tables[table] = binary = pyarrow.parquet.read_table(tmp_path / f"{table}.parquet").to_pydict()
        text = pyarrow.csv.read_csv(tmp_path / f"{table}.csv").to_pydict()
        assert {key for key in binary if binary[key] != text[key]} == {
            "boundary" if table == "events" else "stage"
        }
    series, events, stage = tables["series"], tables["events"], summary["stages"][0]
    assert_allclose(series["time"], [0, *np.logspace(-2, 2, 9)])
    assert_allclose(np.array(series["energy"]) - series["energy"][0], series["heat"], atol=1e-10)
    assert series["stage"][0] == summary["scenario"]["stage"][0]["name"] == name
    assert list(csv.reader((tmp_path / "series.csv").read_text().splitlines()))[1][1] == "'" + name
    assert (events["kind"].count("collision"), events["boundary"].count("@bath")) == (
        stage["collisions"],
        stage["boundary_hits"],
    )
    assert final["velocity"][events["particle"][-1]].tolist() == [events["vx"][-1], events["vy"][-1]]
    assert tables["profiles"]["density"] == [
        cell["density"] for cell in stage["measurements"]["profile"]["cells"]
    ]


def test_files_from_gsd_ase_and_numpy_can_be_started_from(tmp_path):
    position, velocity = np.array([[1, 2, 3], [-2, 0.5, 1]]), np.array([[0.5, 0, -1], [0, 2, 0]])
    frame = gsd.hoomd.Frame()
    frame.configuration.box = [8, 8, 8, 0, 0, 0]
    frame.particles.N, frame.particles.position, frame.particles.velocity, frame.particles.mass = (
        2,
        position,
        velocity,
        [1, 4],
    )
    with gsd.hoomd.open(tmp_path / "p.gsd", "w") as file:
        file.extend([frame, frame])
    with gsd.fl.open(tmp_path / "late.gsd", "w", "test", "hoomd", [1, 4]) as file:
        file.end_frame()
        file.write_chunk("particles/N", np.array([2], np.uint32))
        file.write_chunk("configuration/box", np.array([8, 8, 8, 0, 0, 0], np.float32))
        for name, values in {"position": position, "velocity": velocity, "mass": [1, 4]}.items():
            file.write_chunk(f"particles/{name}", np.array(values, np.float32))
        file.end_frame()
    ase.io.write(tmp_path / "p.xyz", ase.Atoms("Ar2", position, masses=[1, 4], velocities=velocity))
    np.savetxt(
        tmp_path / "p.txt", np.column_stack([position, velocity, [1, 4]]), header="x y z vx vy vz mass"
    )
    for name in ("p.gsd", "late.gsd", "p.xyz", "p.txt"):
        state = carom.Simulation.from_scenario(
            {"dimensions": 3, "input": {"file": tmp_path / name}}
        ).current_state
        assert_array_equal([state["position"], state["velocity"]], [position, velocity])
        assert state["mass"].tolist() == [1, 4]


def test_a_saved_run_can_be_resumed_but_not_overwritten(tmp_path):
    save(tmp_path, 2)
    with pytest.raises(ValueError, match="earlier run"):
        save(tmp_path, 2)
    assert carom.resume(tmp_path, 1.5)["time"] == 4.5
