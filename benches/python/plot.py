"""Draws the manual's plot of cost against N.

Usage: cargo bench --bench matrix sizes | python benches/python/plot.py docs/cost.png
"""

import json
import sys

import matplotlib.pyplot as plt

rows = json.loads(sys.stdin.readlines()[-1])
figure, axes = plt.subplots(figsize=(6, 3.4), layout="constrained")
for group, label in [("sizes/spheres", "spheres, φ = 0.45"), ("sizes/discs", "discs, φ = 0.6")]:
    counts, median, least, most = zip(
        *[
            (row["count"], 1e9 / row["median"], 1e9 / row["most"], 1e9 / row["least"])
            for row in rows
            if row["group"] == group
        ],
        strict=True,
    )
    axes.plot(counts, median, "o-", label=label)
    axes.fill_between(counts, least, most, alpha=0.2)
axes.set(xscale="log", xlabel="particles", ylabel="nanoseconds a collision", ylim=(0, None))
axes.legend()
figure.savefig(sys.argv[1], dpi=110)
