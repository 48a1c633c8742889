"""The four examples of machines, by Carom and by LAMMPS's `pair_style granular`, from the same beads.

Usage: python machines.py [repose] [triaxial] [rheology] [mixer]. It needs the `lmp` command, and ten minutes.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from angles import EXAMPLES, law, report, slope
from beads import COMMAND

Summary = dict[str, Any]
MIXER = EXAMPLES.parent / "mixer/mixer.toml"
PLACED = "stage=[{ time = 1e-9 }]"


def by_carom(scenario: Path, *settings: str) -> Summary:
    options = [f"--set={setting}" for setting in settings]
    command = [str(COMMAND), "run", str(scenario), "--threads=1", "--json", "--particles", *options]
    summary: Summary = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    return summary


def by_lammps(start: Summary, box: str, script: str, step: float) -> np.ndarray:
    """Runs a script on the beads of a summary, and returns the table that it has written to `out.txt`."""
    beads = "".join(
        f"create_atoms 1 single {' '.join(map(str, bead['position']))} remap yes\n"
        f"set atom {number} diameter {2 * bead['radius']} density 2500\n"
        for number, bead in enumerate(start["particles"], 1)
    )
    settings = f"neighbor 4e-4 bin\nneigh_modify delay 0\ntimestep {step}\nfix move all nve/sphere"
    header = "units si\natom_style sphere\nnewton off\ncomm_modify vel yes"
    whole = f"{header}\n{box}\ncreate_box 1 room\n{beads}{settings}\n{script}"
    with tempfile.TemporaryDirectory() as folder:
        subprocess.check_output(["lmp", "-log", "none"], input=whole, cwd=folder, text=True)
        lines = Path(folder, "out.txt").read_text().splitlines()
    rows = [line.split() for line in lines if not line.startswith(("#", "ITEM"))]
    return np.array([row for row in rows if len(row) == len(rows[-1])], dtype=float)


def stiff_law(friction: float) -> str:
    return law(0.3, friction).replace("1e7", "1e9")


def in_blocks(values: np.ndarray, count: int = 8) -> str:
    means = [block.mean() for block in np.array_split(values, count)]
    return f"{np.mean(means):.4g} ± {np.std(means, ddof=1) / np.sqrt(count):.2g}"


def slopes_of_heap(positions: np.ndarray) -> list[float]:
    """Those in eight sectors, between 6 and 24 mm from the axis."""
    distances = np.hypot(positions[:, 0], positions[:, 2])
    sectors = np.floor(np.arctan2(positions[:, 0], positions[:, 2]) * 4 / np.pi) % 8
    edges = np.linspace(0.006, 0.024, 7)
    return [slope(distances[sectors == n], positions[sectors == n, 1], edges) for n in range(8)]


def repose() -> None:
    # The spring against rolling is constant in LAMMPS, so the beads of both roll freely on each other.
    scenario, freely = EXAMPLES / "repose.toml", "contacts={ youngs_modulus = 1e7, poisson_ratio = 0.3 }"
    script = f"""pair_style granular
    pair_coeff * * {law(0.3, 0.5)}
    fix weight all gravity 9.81 vector 0 -1 0
    fix floor all wall/gran granular {law(0.3, 0.8, 0.5).replace("150 0.003", "600 0.02")} yplane 0 NULL
    variable lift equal 0.025*(time>0.3)*(time-0.3)
    region tube cylinder y 0 0 0.014 0 0.1 side in open 1 open 2 move NULL v_lift NULL
    fix tube all wall/gran/region granular {law(0.3, 0)} region tube
    thermo_modify lost warn
    run 80000
    write_dump all custom out.txt x y z"""
    box = "boundary f f f\nregion room block -0.1 0.1 -0.001 0.11 -0.1 0.1"
    ours, theirs = [], []
    for seed in ("seed=1", "seed=2"):
        ours += slopes_of_heap(
            np.array([bead["position"] for bead in by_carom(scenario, seed, freely)["particles"]])
        )
        theirs += slopes_of_heap(by_lammps(by_carom(scenario, seed, PLACED), box, script, 2e-5))
    report("repose, Carom", ours)
    report("repose, LAMMPS", theirs)


def describe_triaxial(name: str, stress: np.ndarray, volumetric_strain: float) -> None:
    def angle(rows: np.ndarray) -> float:
        means = rows.mean(axis=0)
        return float(np.degrees(np.arcsin((means.max() - means.min()) / (means.max() + means.min()))))

    peak = max(angle(stress[n : n + len(stress) // 20]) for n in range(len(stress) * 19 // 20))
    late = angle(stress[len(stress) // 2 :])
    print(f"triaxial, {name}: peak {peak:.1f}°, later half {late:.1f}°, dilation {-volumetric_strain:.3f}")


def triaxial() -> None:
    for seed in range(3):
        compare_triaxial(f"seed={seed}")


def compare_triaxial(seed: str) -> None:
    scenario = EXAMPLES / "triaxial.toml"
    history = by_carom(scenario, seed)["stages"][2]["measurements"]["stress_strain"]["history"]
    describe_triaxial("Carom", np.transpose(history["stress"]), history["volumetric_strain"][-1])

    packed = by_carom(scenario, seed, "stage=[{ time = 0.02 }]")
    low, side = packed["metadata"]["origin"][0], packed["stages"][0]["volume"] ** (1 / 3)
    script = f"""pair_style granular
    pair_coeff * * {stiff_law(0.5)}
    fix press all press/berendsen x 1e5 1e5 1e-5 z 1e5 1e5 1e-5 modulus 2e7
    run 5000
    fix squeeze all deform 1 y trate -3 remap x
    variable volume equal vol
    fix out all ave/time 1 1 125 c_thermo_press[1] c_thermo_press[2] c_thermo_press[3] v_volume file out.txt
    run 125000"""
    table = by_lammps(packed, "region room block" + f" {low} {low + side}" * 3, script, 8e-7)
    describe_triaxial("LAMMPS", table[:, 1:4], 1 - table[-1, 4] / table[0, 4])


def rheology() -> None:
    """LAMMPS shears at the constant volume that Carom's box has come to."""
    scenario = EXAMPLES / "rheology.toml"
    for rate in (100, 300):
        whole = by_carom(scenario, f"box.shear_rate={rate}")
        ours = whole["stages"][1]["measurements"]["pressure_tensor"]
        fraction = whole["packing_fraction"]
        ratio = f"{ours['stress_ratio']:.4f} ± {ours['stress_ratio_error']:.4f}"
        print(f"rheology at φ = {fraction:.3f}, Carom: I = {ours['inertial_number']:.3f}, μ = {ratio}")

        start = by_carom(scenario, f"box={{ packing_fraction = {fraction}, periodic = true }}", PLACED)
        side = start["metadata"]["size"][0]
        script = f"""pair_style granular
        pair_coeff * * {stiff_law(0.5)}
        velocity all ramp vx 0 {rate * side} y 0 {side} units box
        fix shear all deform 1 xy erate {rate} remap v
        compute own all temp/deform
        compute stress all pressure own
        run {round(5 / rate / 8e-7)}
        fix out all ave/time 100 10 1000 c_stress[2] c_stress[4] file out.txt
        run {round(20 / rate / 8e-7)}"""
        table = by_lammps(start, "region room prism" + f" 0 {side}" * 3 + " 0 0 0", script, 8e-7)
        pressure = table[:, 1].mean()
        number = rate * 0.002 * np.sqrt(2500 / pressure)
        print(
            f"rheology at φ = {fraction:.3f}, LAMMPS: I = {number:.3f}, μ = {in_blocks(-table[:, 2] / pressure)}"
        )


def mixer() -> None:
    paddle = by_carom(MIXER, "stage.2.time=3")["stages"][2]["boundaries"][-1]
    print(f"mixer, Carom: torque {-paddle['torque'][2]:.4g} N m")
    script = f"""pair_style granular
    pair_coeff * * {law(0.3, 0.5)}
    fix weight all gravity 9.81 vector 0 0 -1
    fix floor all wall/gran granular {law(0.3, 0.5)} zplane 0 NULL
    region cup cylinder z 0 0 0.03 INF INF side in
    fix cup all wall/gran/region granular {law(0.3, 0.5)} region cup
    variable angle equal 6.2832*(time>0.3)*(time-0.3)
    region paddle block -0.022 0.022 -0.001 0.001 0.0005 0.01 side out rotate v_angle 0 0 0 0 0 1
    fix paddle all wall/gran/region granular {law(0.3, 0.5)} region paddle contacts
    variable own atom f_paddle[5]*f_paddle[3]-f_paddle[6]*f_paddle[2]
    compute torque all reduce sum v_own
    run 43333
    fix out all ave/time 10 100 1000 c_torque file out.txt
    run 100000"""
    box = "boundary f f f\nregion room block -0.031 0.031 -0.031 0.031 -0.001 0.06"
    print(
        f"mixer, LAMMPS: torque {in_blocks(by_lammps(by_carom(MIXER, PLACED), box, script, 3e-5)[:, 1])} N m"
    )


if __name__ == "__main__":
    for example in (repose, triaxial, rheology, mixer):
        if example.__name__ in sys.argv[1:] or not sys.argv[1:]:
            example()
