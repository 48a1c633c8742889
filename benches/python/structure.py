"""One sample of each measure of structure at 100,000 particles, against freud. Both use all cores."""

import statistics
import time
from collections.abc import Callable
from typing import Any

import carom
import freud
import numpy as np

COUNT = 100_000
TWELVE = {"num_neighbors": 12, "exclude_ii": True}


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def compare(name: str, dimensions: int, theirs: Callable[[Any], object], kind: str, **keys: float) -> None:
    fraction = 0.7 if dimensions == 2 else 0.45
    gas = carom.Simulation(dimensions, packing_fraction=fraction, periodic=True, species=[{"count": COUNT}])
    gas.advance(collisions=10 * COUNT)
    side = (COUNT * np.pi / (2 * dimensions) / fraction) ** (1 / dimensions)
    box = freud.box.Box.square(side) if dimensions == 2 else freud.box.Box.cube(side)
    points = np.pad(gas.current_state["position"] - side / 2, [(0, 0), (0, 3 - dimensions)]).astype(
        np.float32
    )

    def ours() -> None:
        measurement = gas.measure(kind, every=1, **keys)
        gas.advance(0)
        measurement.result()
        measurement.stop()

    ratios = [seconds(lambda: theirs((box, points))) / seconds(ours) for _ in range(3)]
    print(
        f"{name}: {statistics.median(ratios):.1f} times freud's speed ({min(ratios):.1f} to {max(ratios):.1f})"
    )


def hexatic(system: Any) -> object:
    return freud.order.Hexatic(6).compute(system, freud.locality.Voronoi().compute(system).nlist)


compare("ψ₆", 2, hexatic, "bond_order")
compare("q₄ and q₆", 3, lambda system: freud.order.Steinhardt([4, 6]).compute(system, TWELVE), "bond_order")
compare("g(r)", 3, lambda system: freud.density.RDF(80, 4).compute(system), "pair_correlation", range=4)
# Carom takes four times as many wave vectors.
direct = freud.diffraction.StaticStructureFactorDirect
compare(
    "S(k)",
    3,
    lambda system: direct(20, 2, 0).compute(system),
    "structure_factor",
    range=2,
    bins=20,
    vectors=1e6,
)
