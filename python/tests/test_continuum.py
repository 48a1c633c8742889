"""A continuum from Python: its bytes, its copies, its files and its sweeps."""

import json
import pickle
import struct

import carom
import gsd.hoomd
import numpy as np
import pytest

JELLY = {
    "dimensions": 2,
    "gravity": [0, -1],
    "box": {"size": [2, 1]},
    "continuum": {
        "cell": 0.1,
        "material": [
            {"name": "air", "density": 1, "pressure": 1},
            {"name": "jelly", "density": 4, "youngs_modulus": 100},
        ],
        "block": [
            {
                "material": "jelly",
                "min": [1.2, 0.5],
                "max": [1.6, 0.7],
                "velocity": [0.5, 0],
                "temperature": 7,
            }
        ],
    },
    "stage": [{"time": 0.2}],
}


@pytest.mark.parametrize("backend", ["cpu", "gpu"])
def test_buffers_go_out_and_come_back_and_copies_are_exact(backend):
    engine = carom.Engine(JELLY, {"continuum.backend": backend})
    buffers = engine.export_continuum()
    first = [1.225, 0.525, 0, 1, 0.5, 0, 0, 0, 0.01, 0.0025, 7, 0, *np.eye(3).flat, *[0] * 11]
    assert struct.unpack_from("<32f", buffers.particles) == pytest.approx(first)
    particles, grid = buffers.particle_array(), buffers.grid_array()
    named = np.concatenate([np.ravel(particles[0][name]) for name in particles.dtype.names])
    assert named == pytest.approx(first[:11] + first[12:30])
    assert grid.shape == (23, 13) and grid[15, 7]["velocity"] == pytest.approx([0.5, 0, 0])
    assert grid["mass"].sum() == pytest.approx(0.32)

    particles["velocity"][:, 0] = -1
    engine.import_continuum(
        carom.Buffers(particles[:16].tobytes(), b"", json.dumps({"version": 1, "particle_count": 16}))
    )
    engine.advance(0.1)
    twin = pickle.loads(pickle.dumps(engine))
    engine.advance(0.1), twin.advance(0.1)
    assert twin.export_continuum() == engine.export_continuum()
    assert engine.summary()["continuum"]["momentum"] == pytest.approx([-0.16, -0.032], abs=1e-6)


def test_wrong_buffers_and_missing_continua_raise():
    engine = carom.Engine(JELLY)
    with pytest.raises(ValueError, match="128 for each"):
        engine.import_continuum(engine.export_continuum()._replace(particles=b"short"))
    with pytest.raises(ValueError, match="not in this scenario"):
        carom.Engine({"orbits": {"planet": [{"semi_major_axis": 1}]}}).export_continuum()


def test_a_trajectory_holds_the_hard_particles_and_the_continuum(tmp_path):
    summary = carom.run({**JELLY, "particle": [{"position": [0.3, 0.5], "radius": 0.2}]}, out=tmp_path)
    with gsd.hoomd.open(tmp_path / "trajectory.gsd") as frames:
        last = frames[-1]
    assert [last.particles.types[it] for it in last.particles.typeid] == ["particle"] + ["jelly"] * 32
    assert list(last.log["particles/id"]) == list(range(33))
    center = last.particles.position[1:].mean(axis=0) + last.log["center"]
    assert center[:2] == pytest.approx(summary["continuum"]["center_of_mass"])


def test_a_sweep_has_the_continuums_numbers():
    table = carom.sweep(JELLY, {"gravity.1": [0, -1]})
    assert table["continuum.kinetic_energy"] == pytest.approx([0.16 * 0.25, 0.16 * 0.29], rel=1e-5)
