"""What each feature costs, and what a second core gains, in whole runs that are made turn about.

Name `features`, `shear` or `threads` to run only those. It needs `cargo build --release`.
"""

import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

COMMAND = Path(__file__).parents[2] / "target/release/carom"
ROUNDS = 3
SHEAR = "box.shear_rate=1 collisions.restitution=0.9"
WALLS = "box.periodic=false"
MEASUREMENTS = ["transport", "correlations", "structure_factor", "bond_order", "heat_capacity"]
SAMPLED = ["diffusion", "velocities", "histogram", "pressure_tensor"]
FEATURES = {
    "walls": WALLS,
    "walls and gravity": f"{WALLS} gravity=[0,-0.05,0]",
    "a thermal wall": f"{WALLS} boundary=[{{kind='wall',face='y-',temperature=1}}]",
    "a thermostat": "boundary=[{kind='thermostat',temperature=1,rate=1}]",
    "an obstacle": "boundary=[{kind='sphere',center=[9,9,9],radius=2}]",
    "a mesh": "boundary=[{kind='mesh',file='pyramid.obj'}]",
    "a 10:1 mixture": "species=[{count=4000},{count=4,radius=5}]",
    "square wells": "interaction=[{kind='square_well',range=1.5,depth=0.5}]",
    "growth": "stage.1.growth_rate=1e-5 stage.1.until.packing_fraction=0.4",
    "pair_correlation": "measure=[{kind='pair_correlation',every=3,range=3}]",
    "clusters": "measure=[{kind='clusters',every=3,distance=1.1}]",
    "profile": "measure=[{kind='profile',every=3,bins=[10,1,1]}]",
    **{kind: f"measure=[{{kind='{kind}'}}]" for kind in MEASUREMENTS},
    **{kind: f"measure=[{{kind='{kind}',every=3}}]" for kind in SAMPLED},
}
PYRAMID = "v 7 7 7\nv 11 7 7\nv 7 11 7\nv 7 7 11\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"


def gas(dimensions: int, count: int, fraction: float, collisions: float) -> str:
    return f"""dimensions = {dimensions}
    box = {{ packing_fraction = {fraction}, periodic = true }}
    species = [{{ count = {count} }}]
    stage = [{{ collisions = {max(4 * count, collisions / 4)} }}, {{ collisions = {collisions} }}]"""


def speed(scenario: str, overrides: str = "", threads: int = 1) -> float:
    """The events a second in the last stage."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "s.toml").write_text(scenario)
        Path(folder, "pyramid.obj").write_text(PYRAMID)
        options = [f"--threads={threads}", *(f"--set={override}" for override in overrides.split())]
        out = subprocess.check_output([COMMAND, "run", "s.toml", "--json", *options], cwd=folder)
    stage = json.loads(out)["stages"][-1]
    return float((stage["collisions"] + stage["boundary_hits"]) / stage["seconds"])


def compare(name: str, scenario: str, overrides: str = "", threads: int = 1) -> None:
    ratios = [speed(scenario, overrides, threads) / speed(scenario) for _ in range(ROUNDS)]
    print(f"{name}: {statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})", flush=True)


groups = sys.argv[1:] or ["features", "shear", "threads"]
if "features" in groups:
    for feature, keys in FEATURES.items():
        compare(feature, gas(3, 4000, 0.3, 1e6), keys)
if "shear" in groups:
    for size in [4000, 100_000]:
        compare(f"{size} sheared discs", gas(2, size, 0.5, 2e6), SHEAR)
        compare(f"{size} sheared spheres", gas(3, size, 0.26, 2e6), SHEAR)
if "threads" in groups:
    compare("discs on two cores", gas(2, 1_048_576, 0.7, 1e7), threads=2)
    compare("spheres on two cores", gas(3, 1_000_188, 0.45, 8e6), threads=2)
