"""The continuum beside a plain MLS-MPM fluid in Taichi: about 100,000 particles on 64³ cells, on two threads.

Both start from the same particles, with the same sound speed and step. Runs are made turn about.
"""

import os
import statistics
import time
from collections.abc import Callable

import numpy as np
import taichi as ti

os.environ["RAYON_NUM_THREADS"] = "2"
import carom

CELLS, MODULUS, GRAVITY, STEP = 64, 400.0, 9.8, 1.5e-4
STEPS, ROUNDS = 200, 14

engine = carom.Engine(
    {
        "dimensions": 3,
        "gravity": [0, -GRAVITY, 0],
        "box": {"size": [1, 1, 1]},
        "continuum": {
            "cell": 1 / CELLS,
            "step": STEP,
            "material": [{"name": "water", "density": 1, "bulk_modulus": MODULUS}],
            "block": [{"material": "water", "min": [0.15] * 3, "max": [0.5175] * 3}],
        },
    }
)
start = engine.current_state["position"].astype(np.float32)

ti.init(arch=ti.cpu, cpu_max_num_threads=2, default_fp=ti.f32)
position, velocity = (ti.Vector.field(3, ti.f32, len(start)) for _ in range(2))
affine, volume = ti.Matrix.field(3, 3, ti.f32, len(start)), ti.field(ti.f32, len(start))
flow, mass = ti.Vector.field(3, ti.f32, (CELLS,) * 3), ti.field(ti.f32, (CELLS,) * 3)
position.from_numpy(start)
volume.fill(1)


def spline(away):  # type: ignore[no-untyped-def]  # Taichi reads annotations as types of its own.
    """The quadratic B-spline's three weights along each axis."""
    return [0.5 * (1.5 - away) ** 2, 0.75 - (away - 1) ** 2, 0.5 * (away - 0.5) ** 2]


def substep():  # type: ignore[no-untyped-def]
    for node in ti.grouped(mass):
        flow[node], mass[node] = ti.Vector.zero(ti.f32, 3), 0
    for n in position:
        first = ti.cast(position[n] * CELLS - 0.5, ti.i32)
        away = position[n] * CELLS - first
        weights = weights_at(away)
        slope = affine[n] - ti.Matrix.identity(ti.f32, 3) * (4 * STEP * CELLS**2 * MODULUS * (volume[n] - 1))
        for shift in ti.static(ti.grouped(ti.ndrange(3, 3, 3))):
            share = weights[shift[0]][0] * weights[shift[1]][1] * weights[shift[2]][2]
            flow[first + shift] += share * (velocity[n] + slope @ (shift - away) / CELLS)
            mass[first + shift] += share
    for node in ti.grouped(mass):
        if mass[node] > 0:
            speed = flow[node] / mass[node] - ti.Vector([0, GRAVITY * STEP, 0])
            is_held = (node < 3) & (speed < 0) | (node > CELLS - 4) & (speed > 0)
            flow[node] = ti.select(is_held, 0, speed)
    for n in position:
        first = ti.cast(position[n] * CELLS - 0.5, ti.i32)
        away = position[n] * CELLS - first
        weights = weights_at(away)
        mean, gradient = ti.Vector.zero(ti.f32, 3), ti.Matrix.zero(ti.f32, 3, 3)
        for shift in ti.static(ti.grouped(ti.ndrange(3, 3, 3))):
            part = flow[first + shift] * weights[shift[0]][0] * weights[shift[1]][1] * weights[shift[2]][2]
            mean += part
            gradient += part.outer_product(shift - away) * (4 * CELLS)
        velocity[n], affine[n] = mean, gradient
        position[n] += mean * STEP
        volume[n] *= 1 + STEP * gradient.trace()


weights_at, kernel = ti.func(spline), ti.kernel(substep)


def run_peer() -> None:
    for _ in range(STEPS):
        kernel()
    ti.sync()


def rate(work: Callable[[], object]) -> float:
    """In millions of particle-steps a second."""
    started = time.perf_counter()
    work()
    return len(start) * STEPS / (time.perf_counter() - started) / 1e6


# The rounds cover the fall, the splash and the sloshing. The first compiles the peer.
rounds = [(rate(lambda: engine.advance(STEPS * STEP)), rate(run_peer)) for _ in range(ROUNDS)][1:]
ratios = [ours / theirs for ours, theirs in rounds]
ours, theirs = (statistics.median(rates) for rates in zip(*rounds, strict=True))
print(f"{len(start)} particles: {ours:.1f} million particle-steps a second, and Taichi {theirs:.1f}")
print(f"{statistics.median(ratios):.1f} times ({min(ratios):.1f} to {max(ratios):.1f})")
