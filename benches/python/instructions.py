"""The instructions in a collision of 4,000 spheres at φ = 0.49 with AVX2, as the difference of two run lengths.

It needs Valgrind and `cargo build --release`. Arguments such as `box.packing_fraction=0.25` change the scenario.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

COMMAND = Path(__file__).parents[2] / "target/release/carom"
SHORT, LONG = 100_000, 300_000
SCENARIO = """dimensions = 3
vector_width = "four"
box = { packing_fraction = 0.49, periodic = true }
species = [{ count = 4000 }]
"""


def instructions(collisions: int) -> int:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "s.toml").write_text(f"{SCENARIO}stage = [{{ collisions = {collisions} }}]")
        run = [
            str(COMMAND),
            "run",
            "s.toml",
            "--threads=1",
            *(f"--set={override}" for override in sys.argv[1:]),
        ]
        done = subprocess.run(
            ["valgrind", "--tool=callgrind", *run], cwd=folder, capture_output=True, check=True
        )
    return int(re.findall(rb"Collected : (\d+)", done.stderr)[0])


print(f"{(instructions(LONG) - instructions(SHORT)) / (LONG - SHORT):.0f} instructions for each collision")
