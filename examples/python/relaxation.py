"""A gas that starts as two opposed beams relaxes to Maxwell's distribution within a few collisions each."""

import carom
import matplotlib.pyplot as plt
import numpy as np

gas = carom.Simulation(
    3, packing_fraction=0.05, periodic=True, species=[{"count": 20_000, "temperature": 0.1}]
)
gas.set_state(velocity=gas.current_state["velocity"] + np.resize([[1.6, 0, 0], [-1.6, 0, 0]], (gas.count, 3)))
series = gas.measure("velocities", every=0.5)
first = gas.histogram("x", range=(-4, 4))
gas.advance(20)

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
samples = series.result()["samples"]
for key in ("frobenius_anisotropy", "kl_divergence", "ks_distance"):
    left.semilogy(samples["time"], samples[key], label=key.replace("_", " "))
left.set_xlabel("time")
left.legend()

for label, histogram in (("at first", first), ("at the end", gas.histogram("x", range=(-4, 4)))):
    right.stairs(histogram["counts"] / (0.1 * gas.count), histogram["edges"], label=label)
velocity, temperature = np.linspace(-4, 4, 200), gas.totals["temperature"]
right.plot(
    velocity,
    np.exp(-(velocity**2) / (2 * temperature)) / np.sqrt(2 * np.pi * temperature),
    "k:",
    label="Maxwell",
)
right.set_xlabel("velocity along x")
right.legend()
figure.savefig("relaxation.png")
