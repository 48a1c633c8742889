"""Files that ASE, gsd and LAMMPS write in many of their options, and LAMMPS reading ours."""

import struct
import subprocess

import ase
import ase.io
import carom
import gsd.hoomd
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

RANDOM = np.random.default_rng(7)
POSITION = np.array([[1.5, 2, 3], [6, 2.5, 1.25], [3, 7, 6.5]])
VELOCITY, SPIN = RANDOM.normal(size=(2, 3, 3))


def start(file, dimensions=3, box=None, **keys):
    """The summary of a run of no time, with the particles' values as arrays."""
    scenario = {"dimensions": dimensions, "input": {"file": file, **keys}, "stage": [{"time": 0}]}
    summary = carom.run(scenario | ({"box": box} if box else {}), particles=True)
    return summary | {
        key: np.array([it[key] for it in summary["particles"]]) for key in summary["particles"][0]
    }


def rotational_energy(summary):
    return summary["energy"] - summary["mass"] @ np.square(summary["velocity"]).sum(axis=1) / 2


@pytest.mark.parametrize("masses", [None, [2, 3, 4.5]])
@pytest.mark.parametrize("name", ["p.xyz", "p.extxyz.gz", "p.xyz.bz2"])
@pytest.mark.parametrize("pbc", [True, [True, False, True]])
def test_ase_atoms_keep_their_velocities_masses_and_box(tmp_path, name, masses, pbc):
    atoms = ase.Atoms("ArHeU", POSITION, cell=[9, 10, 11, 90, 90, 90], pbc=pbc, masses=masses)
    atoms.set_velocities(VELOCITY)
    atoms.cell[2, 0] = 11 * np.cos(np.pi / 2)
    atoms.info = {"a note": 'Lattice="1 2 3" pbc=[F', "nested": {"b": [[1, 2], [3, 4]]}, "empty": "", "n": 3}
    atoms.new_array("omega", SPIN)
    ase.io.write(tmp_path / name, [atoms[:1], atoms, atoms[1:]], format="extxyz")
    found = start(tmp_path / name, frame=-2)
    assert_allclose(
        [found["position"], found["velocity"], found["spin"]], [POSITION, VELOCITY, SPIN], atol=1e-8
    )
    assert_array_equal(found["mass"], atoms.get_masses())
    assert (found["metadata"]["size"], found["metadata"]["periodic"]) == ([9, 10, 11], atoms.pbc.tolist())
    assert [it["name"] for it in found["species"]] == ["Ar", "He", "U"] and not found.get("warnings")


def test_every_element_has_the_mass_that_ase_gives_it(tmp_path):
    atoms = ase.Atoms(
        numbers=range(119), positions=np.outer(range(119), [2, 0, 0]), momenta=np.ones((119, 3))
    )
    ase.io.write(tmp_path / "p.xyz", atoms)
    assert_array_equal(start(tmp_path / "p.xyz")["mass"], atoms.get_masses())


@pytest.mark.parametrize(
    ("options", "size"),
    [
        ({"format": "xyz", "comment": "fcc argon, lattice = 5.26 A, Bob's"}, None),
        ({"plain": True}, None),
        ({"vec_cell": True}, [9, 10, 11]),
        ({"columns": ["symbols", "positions", "numbers"]}, [9, 10, 11]),
    ],
)
def test_ases_other_ways_to_write_xyz(tmp_path, options, size):
    atoms = ase.Atoms("Ar3", POSITION, cell=[9, 10, 11], pbc=True)
    ase.io.write(tmp_path / "p.xyz", [atoms, atoms], **options)
    found = start(tmp_path / "p.xyz")
    assert_array_equal(found["position"], POSITION)
    assert found["metadata"].get("size") == size


def test_our_frame_that_ase_has_edited_is_refused_until_one_column_is_ignored(tmp_path):
    gas = {"dimensions": 3, "box": {"packing_fraction": 0.1}, "species": [{"count": 3}]}
    carom.run(gas | {"output": {"formats": ["xyz"]}}, out=tmp_path)
    atoms = ase.io.read(tmp_path / "trajectory.xyz")
    atoms.set_masses([4, 4, 4])
    atoms.set_velocities(VELOCITY)
    ase.io.write(tmp_path / "p.xyz", atoms)
    with pytest.raises(ValueError, match=r"`mass` and `masses` disagree, and `velo` and `momenta` disagree"):
        start(tmp_path / "p.xyz")
    assert_allclose(start(tmp_path / "p.xyz", ignore=["velo", "mass"])["velocity"], VELOCITY, atol=1e-8)


def write_gsd(path, **particles):
    frame = gsd.hoomd.Frame()
    frame.configuration.box = [20, 20, 20, 0, 0, 0]
    for key, value in (
        {"N": 3, "position": POSITION, "types": ["A", "B"], "typeid": [0, 1, 0]} | particles
    ).items():
        setattr(frame.particles, key, value)
    with gsd.hoomd.open(path, "w") as file:
        file.extend([frame, frame])
    return path


def test_gsd_shapes_give_the_sizes_and_must_be_round(tmp_path):
    ball, cube = {"type": "Sphere", "diameter": 2}, {"type": "ConvexPolyhedron", "vertices": [[1, 1, 1]]}
    shapes = [ball, {"type": "Ellipsoid", "a": 0.25, "b": 0.25, "c": 0.25}]
    assert start(write_gsd(tmp_path / "p.gsd", type_shapes=shapes))["radius"].tolist() == [1, 0.25, 1]
    with pytest.raises(ValueError, match="type `B` the shape `ConvexPolyhedron`"):
        start(write_gsd(tmp_path / "p.gsd", type_shapes=[ball, cube]))
    with pytest.raises(ValueError, match="`diameter` and `type_shapes` disagree"):
        start(write_gsd(tmp_path / "p.gsd", type_shapes=shapes, diameter=[3, 3, 3]))
    assert start(tmp_path / "p.gsd", ignore=["type_shapes"])["radius"].tolist() == [1.5] * 3


def test_gsd_angular_momenta_are_turned_out_of_the_frame_of_the_body(tmp_path):
    # A quarter turn about z takes the body's x to y. HOOMD keeps 2 q (0, L) for L in the body's frame.
    c, inertia = np.sqrt(0.5), 0.25
    path = write_gsd(
        tmp_path / "p.gsd",
        orientation=[[c, 0, 0, c], [1, 0, 0, 0], [1, 0, 0, 0]],
        angmom=[[0, 2 * c, 2 * c, 0], [0, 0, 0, 3], [0, 0, 0, 0]],
        moment_inertia=np.full((3, 3), inertia),
    )
    found = start(path)
    assert_allclose(found["spin"], [[0, 4, 0], [0, 0, 6], [0, 0, 0]], atol=1e-6)
    assert rotational_energy(found) == pytest.approx(inertia * (16 + 36) / 2, rel=1e-6)
    with pytest.raises(ValueError, match="moment_inertia"):
        start(write_gsd(path, moment_inertia=[[1, 2, 3]] * 3))


def test_gsd_chunks_that_are_left_out_have_defaults_and_others_are_named(tmp_path):
    frame = gsd.hoomd.Frame()
    frame.particles.N, frame.particles.diameter, frame.particles.charge = 1, [0.5], [2]
    with gsd.hoomd.open(tmp_path / "p.gsd", "w") as file:
        file.append(frame)
    with pytest.warns(match="`charge`"):
        found = start(tmp_path / "p.gsd")
    assert (found["metadata"]["size"], found["species"][0]["name"]) == ([1, 1, 1], "A")
    assert found["position"].tolist() == [[0, 0, 0]]


def test_gsd_version_1_is_read_as_gsd_reads_it(tmp_path):
    # gsd no longer writes that version: each name gets a slot, and a frame's entries lose their order.
    data = bytearray(write_gsd(tmp_path / "p.gsd", velocity=VELOCITY).read_bytes())
    index, _, at, slots = struct.unpack_from("<4Q", data, 8)
    names = bytes(data[at : at + 64 * slots]).rstrip(b"\0").split(b"\0")
    struct.pack_into("<QQ", data, 24, len(data), len(names) + 1)
    struct.pack_into("<I", data, 44, 1 << 16)
    data += b"".join(name.ljust(64, b"\0") for name in [*names, b""])
    data[index + 32 : index + 96] = data[index + 64 : index + 96] + data[index + 32 : index + 64]
    (tmp_path / "old.gsd").write_bytes(data)
    with gsd.hoomd.open(tmp_path / "old.gsd") as file:
        assert file.file.gsd_version == (1, 0)
        expected = file[-1].particles
    found = start(tmp_path / "old.gsd")
    assert_array_equal([found["position"], found["velocity"]], [expected.position, expected.velocity])


def lammps(folder, script):
    (folder / "in").write_text(script)
    done = subprocess.run(["lmp", "-in", "in", "-log", "none"], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def beads(dimensions, boundary="p p p", region="block -0.01 0.02 0 0.02 -0.005 0.005"):
    """Beads in SI units that fly through each other, and so are known at any time."""
    position = np.array([[-0.005, 0.003, 0.001], [0.004, 0.01, -0.002], [0.012, 0.017, 0]])
    velocity, spin = np.array([[-0.1, 0.01, 0.02], [0, 0.15, 0], [0.2, -0.04, 0]]), SPIN.copy()
    if dimensions == 2:
        position[:, 2] = velocity[:, 2] = spin[:, :2] = 0
    lines = [f"units si\ndimension {dimensions}\nboundary {boundary}\natom_style sphere"]
    lines += [f"region all {region}\ncreate_box 2 all"]
    for n, (at, v, w) in enumerate(np.char.mod("%.17g", np.stack([position, velocity, spin], axis=1))):
        lines += [f"create_atoms {1 + n % 2} single {' '.join(at)} units box"]
        lines += [f"set atom {n + 1} diameter {0.001 * (n + 1)} density 2500 omega {' '.join(w)}"]
        lines += [f"set atom {n + 1} vx {v[0]} vy {v[1]} vz {v[2]}"]
    lines += ["pair_style zero 0.003\npair_coeff * *\ntimestep 0.001\nfix move all nve\n"]
    return "\n".join(lines), position, velocity, spin


def assert_same_place(found, expected, dimensions):
    sides = np.array([0.03, 0.02, 0.01][:dimensions])
    offset = found["position"] - expected[:, :dimensions]
    assert_allclose(offset - sides * np.round(offset / sides), 0, atol=1e-7)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_lammps_dumps_in_every_form_of_position_and_data_files(tmp_path, dimensions):
    script, position, velocity, spin = beads(dimensions)
    rest = "mass omegaz vy omegay type vx omegax vz id"
    forms = {"a.dump": "radius x y z", "b.dump": "zs xs ys diameter", "dump.c": "xu yu zu radius"}
    forms |= {"d.lammpstrj": "xsu ysu zsu x ix radius", "e.dump.gz": "radius x y z"}
    for n, (name, columns) in enumerate(forms.items()):
        script += (
            f"dump {n} all custom 50 {name} {columns} {rest}\ndump_modify {n} sort -1 time yes units yes\n"
        )
    lammps(tmp_path, script + "dump s all atom 50 atom.dump\nrun 100\nwrite_data p.data\n")
    for name, keys, time in [*((it, {}, 0.1) for it in [*forms, "p.data"]), ("b.dump", {"frame": 1}, 0.05)]:
        found = start(tmp_path / name, dimensions, **keys)
        assert_same_place(found, position + time * velocity, dimensions)
        assert_allclose(found["velocity"], velocity[:, :dimensions], rtol=1e-5)
        assert_allclose(found["spin"], spin if dimensions == 3 else spin[:, 2], rtol=1e-5)
        assert_allclose(found["radius"], [0.0005, 0.001, 0.0015], rtol=1e-5)
        assert_allclose(found["mass"], 2500 * 4 / 3 * np.pi * found["radius"] ** 3, rtol=1e-5)
        assert_allclose(found["metadata"]["size"], [0.03, 0.02, 0.01][:dimensions])
        assert {it["name"]: it["count"] for it in found["species"]} == {"1": 2, "2": 1}
        unused = ["Pair Coeffs" in it for it in found["warnings"]]
        assert unused == ([True] if name == "p.data" else [])
    assert_same_place(
        start(tmp_path / "atom.dump", dimensions, radius=1e-4), position + 0.1 * velocity, dimensions
    )


def test_lammps_boxes_with_walls_or_fitted_sides_or_a_tilt(tmp_path):
    dump = "dump 1 all custom 1 p.dump id xs ys zs radius\nrun 0\n"
    script, position, *_ = beads(3, "p f s")
    lammps(tmp_path, script + dump)
    found = start(tmp_path / "p.dump")
    assert_allclose(found["position"], position, atol=1e-7)
    assert found["metadata"]["periodic"] == [True, False, False]
    lammps(
        tmp_path,
        beads(3, region="prism -0.01 0.02 0 0.02 -0.005 0.005 -0.004 0 0")[0] + dump + "write_data p.data",
    )
    for name in ["p.dump", "p.data"]:
        with pytest.raises(ValueError, match="tilted"):
            start(tmp_path / name)
        assert_same_place(start(tmp_path / name, box={"shear_rate": 1}), position, 3)


def test_lammps_and_ase_read_our_dump(tmp_path):
    scenario = {
        "dimensions": 3,
        "box": {"size": [9, 8, 7], "periodic": True},
        "species": [{"name": "big ones", "count": 5}, {"count": 6, "radius": 0.25}],
        "collisions": {"tangential_restitution": 1},
        "stage": [{"time": 9}],
        "output": {"every": 3, "formats": ["dump"]},
    }
    final = carom.run(scenario, out=tmp_path, particles=True)["particles"]
    expected = [[*it["position"], *it["velocity"]] for it in final]
    script = "atom_style sphere\nregion all block 0 1 0 1 0 1\ncreate_box 2 all\n"
    script += "read_dump trajectory.dump 3 x y z vx vy vz add keep\n"
    lammps(tmp_path, script + "write_dump all custom back x y z vx vy vz modify sort id format float %.17g\n")
    assert_allclose(np.loadtxt(tmp_path / "back", skiprows=9), expected, atol=1e-14)
    frames = ase.io.read(tmp_path / "trajectory.dump", index=":", format="lammps-dump-text")
    assert len(frames) == 4
    assert_allclose(frames[-1].positions, np.array(expected)[:, :3], atol=1e-14)


@pytest.mark.parametrize("rate", [0.25, -0.25])
def test_lammps_reads_our_sheared_dump_at_every_tilt_and_unwraps_it(tmp_path, rate):
    scenario = {
        "dimensions": 3,
        "box": {"size": [7.3, 7.3, 5], "origin": [0.1, -2, 0], "periodic": True, "shear_rate": rate},
        "particle": [{"position": [1, 1, 1], "velocity": [0.3, 1.7, 0]}],
        "stage": [{"time": 10}],
        "output": {"every": 0.5, "formats": ["dump"]},
    }
    carom.run(scenario, out=tmp_path)
    script = "atom_style sphere\nregion all prism 0 1 0 1 0 1 0 0 0\ncreate_box 1 all\n"
    for frame in range(21):
        script += f"read_dump trajectory.dump {frame} x y z ix iy iz purge yes add keep replace no\n"
        script += f"write_dump all custom back.{frame} xu yu modify format float %.17g\n"
    lammps(tmp_path, script)
    path = [np.loadtxt(tmp_path / f"back.{frame}", skiprows=9) for frame in range(21)]
    assert_allclose(path, 1 + np.outer(np.arange(21) / 2, [0.3, 1.7]), atol=1e-9)
