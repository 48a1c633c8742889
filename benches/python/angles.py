"""The angles of the heap and the drum in `examples/scenarios`, by Carom and by LAMMPS's `pair_style granular`.

One fit is applied to the beads of both. It needs the `lmp` command, and half an hour.
"""

import json
import re
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from beads import COMMAND

EXAMPLES = Path(__file__).parents[2] / "examples/scenarios"
STEP = 1.2e-5
START = f"""units si
atom_style sphere
newton off
comm_modify vel yes
neighbor 2e-4 bin
neigh_modify delay 0
timestep {STEP}
"""


def stated_law(restitution: float, friction: float, rolling_friction: float = 0) -> str:
    """The spring against rolling is constant in LAMMPS. This is Mindlin's at an overlap of a micrometre."""
    rolling = f"rolling sds 150 0.003 {rolling_friction}" if rolling_friction else ""
    sliding = f"tangential mindlin NULL 0.5 {friction}"
    return f"hertz/material 1e7 {restitution} 0.3 {sliding} {rolling} damping tsuji limit_damping"


def rebound(stated: float) -> float:
    """The restitution of a bead on a floor in LAMMPS, where its input states some other."""
    script = f"""boundary f f f
    region room block -1 1 -1 1 0 1
    create_box 1 room
    create_atoms 1 single 0 0 0.000501
    set atom 1 diameter 0.001 density 2500 vz -0.1
    neighbor 0.1 nsq
    timestep 1e-6
    fix floor all wall/gran granular {stated_law(stated, 0.5)} zplane 0 NULL
    pair_style granular
    pair_coeff * * {stated_law(stated, 0.5)}
    fix move all nve/sphere
    run 1000
    print "rebound $(vcm(all,z) / 0.1)"
    """
    out = subprocess.check_output(["lmp", "-log", "none"], input=START + script, text=True)
    return float(re.findall(r"^rebound (\S+)", out, re.MULTILINE)[0])


@cache
def setting_for(restitution: float) -> float:
    """What gives that restitution. The LAMMPS of 29 September 2021 bounces at 0.50 where its input states 0.3."""
    settings = np.linspace(0.01, 0.7, 24)
    return float(np.interp(restitution, [rebound(stated) for stated in settings], settings))


def law(restitution: float, friction: float, rolling_friction: float = 0) -> str:
    return stated_law(setting_for(restitution), friction, rolling_friction)


def frames_in(path: Path) -> list[np.ndarray]:
    """The positions in each frame of an XYZ file."""
    lines = path.read_text().splitlines()
    frames = []
    while lines:
        end = int(lines[0]) + 2
        frames.append(np.array([line.split()[1:4] for line in lines[2:end]], dtype=float))
        lines = lines[end:]
    return frames


def by_carom(name: str, folder: Path, *settings: str) -> list[np.ndarray]:
    options = [word for setting in settings for word in ("--set", setting)]
    command = [str(COMMAND), "run", str(EXAMPLES / f"{name}.toml"), "--threads", "1", *options]
    output = ["--set", "output = { every = 0.05, formats = ['xyz'] }", "--out", str(folder / "run")]
    subprocess.run(command + output, check=True, capture_output=True)
    return frames_in(folder / "run/trajectory.xyz")


def by_lammps(script: str, time: float, folder: Path) -> list[np.ndarray]:
    ending = f"""fix move all nve/sphere
    dump frames all xyz {round(0.05 / STEP)} lammps.xyz
    run {round(time / 0.05) * round(0.05 / STEP)}"""
    subprocess.check_output(["lmp", "-log", "none"], input=START + script + ending, cwd=folder, text=True)
    return frames_in(folder / "lammps.xyz")


def slope(places: np.ndarray, heights: np.ndarray, edges: np.ndarray) -> float:
    """In degrees: that of a line through the highest bead between each two edges."""
    bins = [np.flatnonzero(np.digitize(places, edges) == number) for number in range(1, len(edges))]
    tops = [members[heights[members].argmax()] for members in bins if len(members)]
    return float(np.degrees(np.arctan(abs(np.polyfit(places[tops], heights[tops], 1)[0]))))


def heap_angles(across: np.ndarray, heights: np.ndarray) -> list[float]:
    """The slopes in eight sectors, between 3 and 11 mm from the axis."""
    offsets = across - across[heights > 0.002].mean(axis=0)
    distances = np.hypot(*offsets.T)
    sectors = np.floor(np.arctan2(*offsets.T) * 4 / np.pi) % 8
    edges = np.linspace(0.003, 0.011, 9)
    return [slope(distances[sectors == sector], heights[sectors == sector], edges) for sector in range(8)]


def report(name: str, angles: list[float]) -> None:
    print(
        f"{name}: {np.mean(angles):.1f} ± {np.std(angles, ddof=1) / np.sqrt(len(angles)):.1f} degrees",
        flush=True,
    )


def heap_by_carom(seed: int, folder: Path) -> list[float]:
    beads = by_carom("heap", folder / f"seed-{seed}", f"seed={seed}")[-1]
    return heap_angles(beads[:, [0, 2]], beads[:, 1])


def heap_by_lammps(seed: int, folder: Path) -> list[float]:
    # LAMMPS pours along z only. This volume fraction gives 1,800 beads a second.
    beads = "diam range 0.0009 0.0011 dens 2500 2500 vel 0 0 0 0 -0.05"
    script = f"""boundary f f f
    region room block -0.06 0.06 -0.06 0.06 0 0.025
    create_box 1 room
    thermo_modify lost warn
    pair_style granular
    pair_coeff * * {law(0.3, 0.5, 0.2)}
    fix weight all gravity 9.81 vector 0 0 -1
    fix floor all wall/gran granular {law(0.3, 0.8, 0.5)} zplane 0 NULL
    region source block -0.0025 0.0025 -0.0025 0.0025 0.015 0.021
    fix pour all pour 3000 1 {seed} region source vol 0.142 500 {beads}
    """
    positions = by_lammps(script, 1.9, folder)[-1]
    return heap_angles(positions[:, :2], positions[:, 2])


def compare_heaps(folder: Path) -> None:
    for name, pour in (("Carom", heap_by_carom), ("LAMMPS", heap_by_lammps)):
        report(f"heap, {name}", [angle for seed in (1, 2, 3) for angle in pour(seed, folder)])


def drum_angles(frames: list[np.ndarray]) -> list[float]:
    """The mean slopes of each quarter of a second after the first second, across 20 mm of the surface."""
    angles = [slope(beads[:, 0], beads[:, 1], np.linspace(-0.008, 0.012, 11)) for beads in frames[21:]]
    return list(np.reshape(angles, (-1, 5)).mean(axis=1))


def compare_drums(folder: Path) -> None:
    report("drum, Carom", drum_angles(by_carom("drum", folder, "stage.1.time=3")))
    placing = [str(COMMAND), "run", str(EXAMPLES / "drum.toml"), "--set", "stage=[{ time = 1e-6 }]"]
    placed = json.loads(
        subprocess.run([*placing, "--json", "--particles"], check=True, capture_output=True).stdout
    )
    beads = "".join(
        f"create_atoms 1 single {' '.join(map(str, bead['position']))} remap yes\n"
        f"set atom {number} diameter {2 * bead['radius']} density 2500\n"
        for number, bead in enumerate(placed["particles"], 1)
    )
    script = f"""boundary f f p
    region room block -0.021 0.021 -0.021 0.021 0 0.006
    create_box 1 room
    {beads}
    pair_style granular
    pair_coeff * * {law(0.5, 0.5)}
    fix weight all gravity 9.81 vector 0 -1 0
    variable angle equal 3*time
    region drum cylinder z 0 0 0.02 INF INF side in rotate v_angle 0 0 0 0 0 1
    fix wall all wall/gran/region granular {law(0.5, 0.9)} region drum
    """
    report("drum, LAMMPS", drum_angles(by_lammps(script, 4, folder)))


COMPARISONS = {"heap": compare_heaps, "drum": compare_drums}

if __name__ == "__main__":
    for chosen in sys.argv[1:] or COMPARISONS:
        with tempfile.TemporaryDirectory() as name:
            COMPARISONS[chosen](Path(name))
