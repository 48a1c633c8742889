"""Python's speed against the command line's, and against the `billiards` package. Runs are made turn about.

Usage: python benches/python/speed.py target/release/carom
"""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable

import billiards
import carom

SCENARIO, COLLISIONS = "examples/scenarios/gas.toml", 1_000_000


def timed(work: Callable[[], int]) -> float:
    """The events a second of some work that returns their number."""
    started = time.perf_counter()
    return work() / (time.perf_counter() - started)


def from_command() -> float:
    arguments = ["run", SCENARIO, "--json", "--set", f"stage=[{{collisions={COLLISIONS}}}]"]
    stage = json.loads(subprocess.check_output([sys.argv[1], *arguments]))["stages"][0]
    return float(stage["collisions"] / stage["seconds"])


def from_python() -> float:
    gas = carom.Simulation.from_scenario(SCENARIO)
    return timed(lambda: int(gas.advance(collisions=COLLISIONS)["collisions"]))


def discs() -> carom.Simulation:
    return carom.Simulation(size=[60, 60], species=[{"count": 1000}])


def ours() -> float:
    gas = discs()
    return timed(lambda: (gas.advance(events=200_000), 200_000)[1])


def theirs() -> float:
    corners, state = [(0, 0), (60, 0), (60, 60), (0, 60)], discs().current_state
    table = billiards.Billiard([billiards.InfiniteWall(corners[n - 1], corners[n]) for n in range(4)])
    for position, velocity in zip(state["position"], state["velocity"], strict=True):
        table.add_ball(position, velocity, 0.5)
    return timed(lambda: len(table.evolve(0.25)))


for name, pair, rounds in (
    ("the command line", (from_python, from_command), 21),
    ("billiards", (ours, theirs), 3),
):
    ratios = [pair[0]() / pair[1]() for _ in range(rounds)]
    print(f"Python over {name}: {statistics.median(ratios):.3f} ({min(ratios):.3f} to {max(ratios):.3f})")
