"""The scenes of the benchmarks of lasting contacts: beads of 1 mm that have settled or are flowing."""

import json
import math
import subprocess
import tempfile
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

COMMAND = Path(__file__).parents[2] / "target/release/carom"
MODULUS = 1e7
RATIO = 0.3
STEP = 8e-6
RADIUS = 5e-4
DENSITY = 2500
ROUGH = "restitution = 0.5, friction = 0.5"
FLOOR = f"{{ kind = 'wall', face = 'y-', {ROUGH} }}"


@dataclass(frozen=True)
class Scene:
    """Beads in a box. A row has a bead's radius, position, velocity and spin."""

    size: tuple[float, float, float] = (0.016, 0.032, 0.016)
    origin: tuple[float, float, float] = (0, 0, 0)
    periodic: tuple[bool, bool, bool] = (True, False, True)
    gravity: tuple[float, float, float] = (0, -9.81, 0)
    boundaries: str = FLOOR
    rolling_friction: float = 0
    step: float = STEP
    steps: int = 6000
    rows: np.ndarray = field(default_factory=lambda: np.empty((0, 10)))

    def keys(self) -> str:
        """Its scenario, without the beads and the stages."""
        box = (
            f"origin = {list(self.origin)}, size = {list(self.size)}, periodic = {json.dumps(self.periodic)}"
        )
        law = (
            f"youngs_modulus = {MODULUS}, poisson_ratio = {RATIO}, rolling_friction = {self.rolling_friction}"
        )
        return f"""dimensions = 3
        gravity = {list(self.gravity)}
        box = {{ {box} }}
        contacts = {{ {law}, step = {self.step} }}
        collisions = {{ {ROUGH} }}
        boundary = [{self.boundaries}]
        """

    def after(self, time: float, *species: tuple[int, float]) -> "Scene":
        """The scene some time later. Any species, as counts and radii, are placed at random in place of its beads."""
        tables = [
            f"{{ count = {count}, radius = {radius}, density = {DENSITY}, temperature = 0 }}"
            for count, radius in species
        ]
        beads = f"species = [{', '.join(tables)}]" if species else "input.file = 'beads.data'"
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            self.write(folder)
            (folder / "s.toml").write_text(f"{self.keys()}{beads}\nstage = [{{ time = {time} }}]")
            beads_then = run(folder, "--particles")["particles"]
        rows = [[bead["radius"], *bead["position"], *bead["velocity"], *bead["spin"]] for bead in beads_then]
        return replace(self, rows=np.array(rows))

    def write(self, folder: Path) -> None:
        """Writes a data file of LAMMPS, and a scenario whose second stage has the steps to be timed."""
        lines = ["Beads", "", f"{len(self.rows)} atoms", "1 atom types"]
        for axis, start, side in zip("xyz", self.origin, self.size, strict=True):
            lines.append(f"{start} {start + side} {axis}lo {axis}hi")
        lines += ["", "Atoms # sphere", ""]
        for number, row in enumerate(self.rows, 1):
            lines.append(f"{number} 1 {2 * row[0]} {DENSITY} {' '.join(map(str, row[1:4]))}")
        lines += ["", "Velocities", ""]
        for number, row in enumerate(self.rows, 1):
            lines.append(f"{number} {' '.join(map(str, row[4:]))}")
        (folder / "beads.data").write_text("\n".join(lines) + "\n")
        stages = (
            f"stage = [{{ time = {self.steps // 3 * self.step} }}, {{ time = {self.steps * self.step} }}]"
        )
        (folder / "s.toml").write_text(f"{self.keys()}input.file = 'beads.data'\n{stages}")

    def time(self, folder: Path, threads: int) -> float:
        """The seconds that Carom takes for those steps."""
        return float(run(folder, "--threads", str(threads))["stages"][1]["seconds"])


def run(folder: Path, *options: str) -> Any:
    """The summary of the scenario in a folder."""
    command = [str(COMMAND), "run", str(folder / "s.toml"), "--json", *options]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


@cache
def bed() -> Scene:
    return Scene().after(0.3, (4608, RADIUS))


@cache
def flowing() -> Scene:
    """That bed as it runs down a slope of 25°."""
    slope = math.radians(25)
    return replace(bed(), gravity=(9.81 * math.sin(slope), -9.81 * math.cos(slope), 0)).after(0.2)


def drum() -> Scene:
    shape = "kind = 'cylinder', center = [0, 0, 0], axis = [0, 0, 1], radius = 0.02, inside = true"
    empty = Scene(
        size=(0.042, 0.042, 0.008),
        origin=(-0.021, -0.021, 0),
        periodic=(False, False, True),
        boundaries=f"{{ {shape}, angular_velocity = [0, 0, 6], {ROUGH} }}",
    )
    return empty.after(0.6, (4608, RADIUS))


def tiled(scene: Scene, along_x: int = 7) -> Scene:
    """Some rows of six copies of a bed, side by side."""
    width, height, depth = scene.size
    shifts = [[0, width * i, 0, depth * k] + [0] * 6 for i in range(along_x) for k in range(6)]
    rows = np.concatenate([scene.rows + shift for shift in shifts])
    return replace(scene, size=(along_x * width, height, 6 * depth), rows=rows, steps=1024)
