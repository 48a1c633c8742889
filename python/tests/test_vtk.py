"""The time series for ParaView, read by VTK's own readers."""

import json
import xml.etree.ElementTree as ET

import carom
import numpy as np
import pandas as pd
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLPolyDataReader

WEIGHT = 8.4e-5 * 9.81
NAME = 'a <"bead"> & co'


@pytest.fixture
def lift(tmp_path):
    """A plate sinks with a bead on it, and takes that into a sink."""
    plate = tmp_path / "plate.obj"
    plate.write_text("v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nf 1 2 3\nf 1 3 4\n")
    return {
        "dimensions": 3,
        "gravity": [0, 0, -9.81],
        "contacts": {"youngs_modulus": 1e7},
        "particle": [{"position": [0, 0.3, 0.002], "radius": 0.002, "mass": 8.4e-5, "species": NAME}],
        "boundary": [
            {
                "kind": "mesh",
                "name": "plate",
                "file": str(plate),
                "velocity": [0, 0, -0.01],
                "restitution": 0.1,
            },
            {"kind": "sink", "region": {"min": [-1, -1, -1], "max": [1, 1, -0.0015]}},
        ],
        "measure": [{"kind": "wear", "boundary": "plate"}],
        "stage": [{"time": 0.25}, {"time": 0.25}],
        "output": {"every": 0.1, "formats": ["vtk"]},
    }


def frames(folder):
    found = {}
    for entry in ET.parse(folder / "trajectory.pvd").iter("DataSet"):
        reader = vtkXMLPolyDataReader()
        errors = []
        reader.AddObserver("ErrorEvent", lambda *error, errors=errors: errors.append(error))
        reader.SetFileName(str(folder / entry.get("file")))
        reader.Update()
        assert not errors
        found.setdefault(round(float(entry.get("timestep")), 9), {})[entry.get("name")] = reader.GetOutput()
    return found


def of_cells(part, name):
    return vtk_to_numpy(part.GetCellData().GetArray(name))


def test_a_run_shows_its_particles_contacts_and_meshes_until_no_particle_is_left(lift, tmp_path):
    carom.run(lift, out=tmp_path / "run")
    series = frames(tmp_path / "run")
    assert {0, 0.1, 0.2, 0.3, 0.4, 0.5} <= set(series)
    particles, contacts, meshes = (series[0.2][part] for part in ("particles", "contacts", "meshes"))
    assert particles.GetPoint(0) == pytest.approx((0, 0.3, 0), abs=2e-5)
    assert particles.GetPointData().GetArray("velocity").GetTuple(0) == pytest.approx((0, 0, -0.01), abs=1e-5)
    assert particles.GetFieldData().GetAbstractArray("species_names").GetValue(0) == NAME
    assert of_cells(contacts, "force")[0] == pytest.approx([0, 0, WEIGHT], rel=1e-3, abs=1e-9)
    assert meshes.GetBounds() == pytest.approx((-1, 1, -1, 1, -0.002, -0.002))
    assert np.sort(of_cells(meshes, "pressure")) == pytest.approx([0, WEIGHT / 2], rel=0.02)
    assert series[0.5]["particles"].GetNumberOfPoints() == 0
    assert series[0.5]["meshes"].GetNumberOfCells() == 2


def test_the_series_has_the_force_the_power_and_the_displacement_of_a_boundary(lift, tmp_path):
    carom.run(lift, out=tmp_path / "run")
    series = pd.read_csv(tmp_path / "run" / "series.csv")
    # This frame's means reach back into the first stage.
    row = series[np.isclose(series["time"], 0.3)].iloc[0]
    assert row["boundary.plate.force_z"] == pytest.approx(-WEIGHT, rel=1e-3)
    assert row["boundary.plate.torque_x"] == pytest.approx(-0.3 * WEIGHT, rel=1e-3)
    assert row["boundary.plate.power"] == pytest.approx(-0.01 * WEIGHT, rel=1e-3)
    assert row["boundary.plate.displacement_z"] == pytest.approx(-0.003)


def test_a_run_that_replaces_another_leaves_none_of_its_frames(lift, tmp_path):
    carom.run(lift, out=tmp_path / "run")
    notes = tmp_path / "run" / "vtk" / "notes.json"
    notes.write_text(json.dumps(lift))
    carom.run(lift | {"output": {}}, out=tmp_path / "run", force=True)
    assert list(notes.parent.iterdir()) == [notes]
    assert not (tmp_path / "run" / "trajectory.pvd").exists()
