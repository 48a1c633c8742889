"""What each feature adds to the cost of lasting contacts, turn about with a plain bed, and the memory of a bead."""

import math
import statistics
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from beads import COMMAND, FLOOR, RADIUS, ROUGH, Scene, bed, run, tiled

ROUNDS = 5


def walled() -> Scene:
    """A bed between five flat walls."""
    sides = [f"{{ kind = 'wall', face = '{face}', {ROUGH} }}" for face in ("x-", "x+", "z-", "z+")]
    return Scene(periodic=(False, False, False), boundaries=", ".join([FLOOR, *sides])).after(
        0.3, (4608, RADIUS)
    )


def write_box(path: Path, size: tuple[float, float, float], cells: int) -> None:
    """Writes a closed box as an STL file. Each face has `cells` times `cells` squares."""
    facets = []
    for axis, side, row, column in np.ndindex(3, 2, cells, cells):
        square = [(row, column), (row + 1, column), (row + 1, column + 1), (row, column + 1)]
        corners = [np.roll([side, u / cells, v / cells], axis) * size for u, v in square]
        for triangle in (corners[:3], [*corners[2:], corners[0]]):
            vertices = "".join(f"vertex {x} {y} {z}\n" for x, y, z in triangle)
            facets.append(f"facet normal 0 0 0\nouter loop\n{vertices}endloop\nendfacet\n")
    path.write_text(f"solid box\n{''.join(facets)}endsolid box\n")


def meshed(scene: Scene, path: Path, cells: int) -> Scene:
    """That bed in a mesh. The faces of the box are moved out of its way."""
    write_box(path, scene.size, cells)
    boundary = f"{{ kind = 'mesh', file = '{path}', inside = true, {ROUGH} }}"
    return replace(scene, origin=(-0.01, -0.01, -0.01), size=(0.04, 0.06, 0.04), boundaries=boundary)


def mixed() -> Scene:
    """A bed in which a third of the volume is in beads that are ten times as large."""
    return Scene(size=(0.03, 0.06, 0.03), steps=2048).after(0.25, (10, 10 * RADIUS), (20_000, RADIUS))


def median_ratio(plain: Path, changed: Path) -> float:
    """The time of the last stage of one folder's scenario, over that of another's."""

    def seconds(folder: Path) -> float:
        return float(run(folder, "--threads", "1")["stages"][-1]["seconds"])

    return statistics.median(seconds(changed) / seconds(plain) for _ in range(ROUNDS))


def contact_steps(scene: Scene, folder: Path) -> float:
    """The contacts of a scene, times its steps."""
    coordination = run(folder, "--set", "measure=[{ kind = 'contacts' }]")["stages"][-1]["measurements"]
    return float(coordination["contacts"]["coordination"]) * len(scene.rows) * scene.steps


def compare(name: str, plain: Scene, changed: Scene, for_each_contact: bool = False) -> None:
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        plain.write(Path(first))
        changed.write(Path(second))
        ratio = median_ratio(Path(first), Path(second))
        if for_each_contact:
            ratio *= contact_steps(plain, Path(first)) / contact_steps(changed, Path(second))
    print(f"{name}: {ratio:.2f} times the cost")


def compare_rolling() -> None:
    """Beads of one size have a faster path, which rolling friction cannot take."""
    rows = bed().rows.copy()
    rows[0, 0] *= 1 - 1e-9
    for name, plain in (("one size", bed()), ("several sizes", replace(bed(), rows=rows))):
        compare(f"rolling friction, for beads of {name}", plain, replace(plain, rolling_friction=0.1))


def compare_meshes() -> None:
    plain = walled()
    with tempfile.TemporaryDirectory() as folder:
        for cells in (1, 16):
            compare(
                f"a mesh of {12 * cells**2} triangles", plain, meshed(plain, Path(folder) / "box.stl", cells)
            )


def compare_moving_mesh() -> None:
    """A box that is shaken and turned, so gently that its bed keeps its contacts."""
    motion = "amplitude = [1e-4, 1e-4, 0], angular_frequency = 50, angular_velocity = [0, 1, 0]"
    with tempfile.TemporaryDirectory() as folder:
        resting = replace(meshed(walled(), Path(folder) / "box.stl", 92), steps=2048)
        moving = replace(resting, boundaries=resting.boundaries.replace("inside", f"{motion}, inside"))
        compare(f"a mesh of {12 * 92**2} triangles that moves", resting, moving)


def write_blades(folder: Path, angular_velocity: float) -> None:
    """5,000 discs among 31 times 31 blades."""
    blades = [
        f"{{ kind = 'segment', from = [{x - 1}, {y}], to = [{x + 1}, {y}], pivot = [{x}, {y}], "
        f"angular_velocity = {angular_velocity} }}"
        for x in range(5, 160, 5)
        for y in range(5, 160, 5)
    ]
    scenario = f"""dimensions = 2
    box = {{ size = [160, 160] }}
    contacts = {{ youngs_modulus = 1e6, step = 5e-4 }}
    species = [{{ count = 5000 }}]
    boundary = [{", ".join(blades)}]
    stage = [{{ time = 0.5 }}, {{ time = 5 }}]"""
    (folder / "s.toml").write_text(scenario)


def compare_blades() -> None:
    with tempfile.TemporaryDirectory() as resting, tempfile.TemporaryDirectory() as turning:
        write_blades(Path(resting), 0)
        write_blades(Path(turning), 1)
        print(
            f"961 blades that turn: {median_ratio(Path(resting), Path(turning)):.2f} times the cost at rest"
        )


def peak_bytes(scene: Scene) -> int:
    """A process starts with the peak of its parent, so a small one launches the command."""
    launcher = (
        "import os, sys; print(os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)[2].ru_maxrss)"
    )
    with tempfile.TemporaryDirectory() as folder:
        scene.write(Path(folder))
        command = [sys.executable, "-c", launcher, str(COMMAND), "run", f"{folder}/s.toml", "--json"]
        return 1024 * int(subprocess.run(command, check=True, capture_output=True).stdout.split()[-1])


def measure_memory() -> None:
    """How the peak of the whole process grows from one large bed to another, in runs of more than one epoch."""
    for name, friction in (("a bead", 0), ("with rolling friction", 0.1)):
        small, large = (
            replace(tiled(bed(), along_x), steps=1600, rolling_friction=friction) for along_x in (7, 21)
        )
        peak = peak_bytes(small)
        each = (peak_bytes(large) - peak) / (len(large.rows) - len(small.rows))
        print(f"{name}: {math.ceil(each)} bytes, and {(peak - each * len(small.rows)) / 1e6:.0f} MB besides")


MEASUREMENTS = {
    "rolling": compare_rolling,
    "periodic": lambda: compare("a periodic box", walled(), bed()),
    "mesh": compare_meshes,
    "moving": compare_moving_mesh,
    "sizes": lambda: compare("a size ratio of 10, for each contact", bed(), mixed(), for_each_contact=True),
    "blades": compare_blades,
    "memory": measure_memory,
}

if __name__ == "__main__":
    for chosen in sys.argv[1:] or MEASUREMENTS:
        MEASUREMENTS[chosen]()
