"""Entropy production against piston speed, for compressions to half the area.

A slow piston produces none. A fast one drives a shock, and the entropy grows about as the square of its speed.
"""

import carom
import matplotlib.pyplot as plt
import numpy as np

COUNT, SIDE = 2000, 300


def production(speed: float, seed: int) -> float:
    """The entropy produced for each disc, once the gas is calm again."""
    gas = carom.Simulation(size=[SIDE, SIDE], periodic=[False, True], species=[{"count": COUNT}], seed=seed)
    piston = gas.add_piston("x+", [-speed, 0])
    gas.advance(SIDE / 2 / speed)
    piston.velocity = [0, 0]
    gas.advance(collisions=30 * COUNT)
    return float(gas.entropy()["production_with_excess"]) / COUNT


speeds = np.geomspace(0.05, 3.2, 7)
samples = np.array([[production(speed, seed) for seed in range(3)] for speed in speeds])
plt.errorbar(speeds, samples.mean(axis=1), samples.std(axis=1, ddof=1) / np.sqrt(3), fmt="o-")
plt.gca().set(xscale="log", xlabel="piston speed / √(T/m)", ylabel="entropy produced for each disc")
plt.savefig("entropy_production.png")
