"""Lasting contacts against LAMMPS's `gran/hertz/history`, on the same beads with the same step and skin, turn about.

It needs the `lmp` command. Name any of `bed`, `large` and `drum` to run only those.
"""

import json
import re
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

MODULUS, RATIO, STEP, SKIN, RADIUS, ROUNDS = 1e7, 0.3, 8e-6, 2e-4, 5e-4, 3
COMMON = f"""dimensions = 3
gravity = [0, -9.81, 0]
contacts = {{ youngs_modulus = {MODULUS}, poisson_ratio = {RATIO}, step = {STEP}, skin = {SKIN} }}
collisions = {{ restitution = 0.5, friction = 0.5 }}
"""
# In LAMMPS's form of the law. Its damping is not Tsuji's, and gives about the same restitution at 0.1 m/s.
LAW = f"{2 * MODULUS / (3 * (1 - RATIO**2))} {2 * MODULUS / ((2 - RATIO) * (1 + RATIO))} 2e8 1e8 0.5 1"


def carom(command: str, scenario: str, folder: Path, *options: str) -> Any:
    (folder / "s.toml").write_text(COMMON + scenario)
    return json.loads(subprocess.check_output([command, "run", folder / "s.toml", "--json", *options]))


class Scene:
    """Beads that have settled or are flowing, in files for both programs."""

    def __init__(self, command: str, folder: Path, name: str) -> None:
        self.command, self.folder, self.steps = command, folder, 300 if name == "large" else 6000
        if name == "drum":
            count, settle, low, size, periodic = 4608, 0.6, [-0.021, -0.021, 0], [0.042, 0.042, 0.008], "ffp"
            solid = "kind = 'cylinder', center = [0, 0, 0], axis = [0, 0, 1], radius = 0.02, inside = true"
            solid += ", angular_velocity = [0, 0, 6]"
            self.wall = f"""variable angle equal 6*time
            region drum cylinder z 0 0 0.02 INF INF side in rotate v_angle 0 0 0 0 0 1
            fix wall all wall/gran/region hertz/history {LAW} region drum"""
        else:
            count, settle, low, size, periodic = 4608, 0.3, [0, 0, 0], [0.016, 0.032, 0.016], "pfp"
            solid, self.wall = (
                "kind = 'wall', face = 'y-'",
                f"fix wall all wall/gran hertz/history {LAW} yplane 0 NULL",
            )
        self.periodic = " ".join(periodic)
        flags = json.dumps([letter == "p" for letter in periodic])
        box = "box = {{ origin = {}, size = {}, periodic = " + flags + " }}\n"
        boundary = f"boundary = [{{ {solid}, restitution = 0.5, friction = 0.5 }}]\n"
        beads = f"species = [{{ count = {count}, radius = {RADIUS}, density = 2500, temperature = 0 }}]\n"
        start = box.format(low, size) + boundary + beads + f"stage = [{{ time = {settle} }}]"
        settled = carom(command, start, folder, "--particles")["particles"]
        rows = np.array(
            [particle["position"] + particle["velocity"] + particle["spin"] for particle in settled]
        )
        if name == "large":
            shifts = [[size[0] * i, 0, size[2] * k] + [0] * 6 for i in range(7) for k in range(6)]
            rows, size = (
                np.concatenate([rows + shift for shift in shifts]),
                [7 * size[0], size[1], 6 * size[2]],
            )
        self.count = len(rows)
        self.write_data(rows, low, size)
        stages = f"stage = [{{ time = {self.steps * STEP / 3} }}, {{ time = {self.steps * STEP} }}]"
        self.scenario = box.format(low, size) + boundary + "input.file = 'beads.data'\n" + stages

    def write_data(self, rows: np.ndarray, low: list[float], size: list[float]) -> None:
        lines = ["Beads", "", f"{len(rows)} atoms", "1 atom types"]
        lines += [
            f"{start} {start + side} {k}lo {k}hi" for k, start, side in zip("xyz", low, size, strict=True)
        ]
        lines += ["", "Atoms # sphere", ""]
        lines += [f"{n + 1} 1 {2 * RADIUS} 2500 {' '.join(map(str, row[:3]))}" for n, row in enumerate(rows)]
        lines += ["", "Velocities", ""] + [
            f"{n + 1} {' '.join(map(str, row[3:]))}" for n, row in enumerate(rows)
        ]
        (self.folder / "beads.data").write_text("\n".join(lines) + "\n")

    def time_carom(self, threads: int) -> float:
        summary = carom(self.command, self.scenario, self.folder, "--threads", str(threads))
        return float(summary["stages"][1]["seconds"])

    def time_lammps(self) -> float:
        script = f"""units si
        atom_style sphere
        boundary {self.periodic}
        newton off
        comm_modify vel yes
        read_data beads.data
        neighbor {SKIN} bin
        neigh_modify delay 0
        pair_style gran/hertz/history {LAW}
        pair_coeff * *
        timestep {STEP}
        fix move all nve/sphere
        fix weight all gravity 9.81 vector 0 -1 0
        {self.wall}
        run {self.steps // 3}
        run {self.steps}
        """
        out = subprocess.check_output(["lmp", "-log", "none"], input=script, cwd=self.folder, text=True)
        return float(re.findall(r"Loop time of (\S+)", out)[-1])


def main() -> None:
    command = str(Path(__file__).parents[2] / "target/release/carom")
    for name in sys.argv[1:] or ["bed", "large", "drum"]:
        with tempfile.TemporaryDirectory() as folder:
            scene = Scene(command, Path(folder), name)
            rounds = [(scene.time_lammps(), scene.time_carom(1), scene.time_carom(2)) for _ in range(ROUNDS)]
        rate = scene.count * scene.steps / statistics.median(times[0] for times in rounds) / 1e6
        one, two = (statistics.median(times[0] / times[n] for times in rounds) for n in (1, 2))
        print(f"{name}: LAMMPS {rate:.1f} million particle-steps a second")
        print(f"    Carom is {one:.1f} times as fast, or {two:.1f} times on two cores")


if __name__ == "__main__":
    main()
