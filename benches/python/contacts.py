"""Lasting contacts against LAMMPS's `gran/hertz/history`, on the same beads with the same step, turn about.

It needs the `lmp` command. Name any of the scenes in `SCENES` to run only those.
"""

import re
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from beads import MODULUS, RATIO, STEP, Scene, bed, drum, flowing, tiled

ROUNDS = 5
# The best for LAMMPS on these scenes. Carom chooses its own.
SKIN = 2e-4
# In LAMMPS's form of the law. Its damping is not Tsuji's, and gives about the same restitution at 0.1 m/s.
LAW = f"{2 * MODULUS / (3 * (1 - RATIO**2))} {2 * MODULUS / ((2 - RATIO) * (1 + RATIO))} 2e8 1e8 0.5 1"
FLOOR = f"fix wall all wall/gran hertz/history {LAW} yplane 0 NULL"
DRUM = f"""variable angle equal 6*time
region drum cylinder z 0 0 0.02 INF INF side in rotate v_angle 0 0 0 0 0 1
fix wall all wall/gran/region hertz/history {LAW} region drum"""
SCENES = {
    "bed": lambda: bed(),
    "large": lambda: tiled(bed()),
    "flowing": lambda: flowing(),
    "large-flowing": lambda: tiled(flowing()),
    "drum": drum,
}


def time_lammps(scene: Scene, folder: Path) -> float:
    """The seconds for the timed steps of a scene that has been written into a folder.

    A large scene takes only a quarter of them, as LAMMPS has no work that comes less often.
    """
    steps = scene.steps // 4 if len(scene.rows) > 100_000 else scene.steps
    script = f"""units si
    atom_style sphere
    boundary {" ".join("p" if is_periodic else "f" for is_periodic in scene.periodic)}
    newton off
    comm_modify vel yes
    read_data beads.data
    neighbor {SKIN} bin
    neigh_modify delay 0
    pair_style gran/hertz/history {LAW}
    pair_coeff * *
    timestep {STEP}
    fix move all nve/sphere
    fix weight all gravity 9.81 vector {" ".join(map(str, scene.gravity))}
    {DRUM if "cylinder" in scene.boundaries else FLOOR}
    run {steps // 3}
    run {steps}
    """
    out = subprocess.check_output(["lmp", "-log", "none"], input=script, cwd=folder, text=True)
    return float(re.findall(r"Loop time of (\S+)", out)[-1]) * scene.steps / steps


def compare(name: str, scene: Scene, folder: Path) -> None:
    scene.write(folder)
    lammps, one_core, two_cores = [], [], []
    for _ in range(ROUNDS):
        lammps.append(time_lammps(scene, folder))
        one_core.append(scene.time(folder, threads=1))
        two_cores.append(scene.time(folder, threads=2))
    each = statistics.median(lammps) * 1e9 / (len(scene.rows) * scene.steps)
    against_lammps = statistics.median(theirs / ours for theirs, ours in zip(lammps, one_core, strict=True))
    of_second_core = statistics.median(one / two for one, two in zip(one_core, two_cores, strict=True))
    print(f"{name}: LAMMPS takes {each:.0f} ns for a bead and a step")
    print(
        f"    Carom is {against_lammps:.1f} times as fast, and two cores give {of_second_core:.2f} times one"
    )


def main() -> None:
    for name in sys.argv[1:] or SCENES:
        with tempfile.TemporaryDirectory() as folder:
            compare(name, SCENES[name](), Path(folder))


if __name__ == "__main__":
    main()
