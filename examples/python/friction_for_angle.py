"""Calibration: finds the friction with which the beads of `repose.toml` stand at a measured angle."""

from pathlib import Path

import carom
import matplotlib.pyplot as plt
import numpy as np

MEASURED = 25
scenario = Path(__file__).parents[1] / "scenarios/repose.toml"

# One heap is uncertain by about a degree, so a curve through several does better than a search that trusts each.
frictions = np.geomspace(0.1, 0.4, 6)
table = carom.sweep(scenario, {"collisions.friction": frictions})
angles = table["stages.2.measurements.heap.angle"]
fine = np.geomspace(frictions[0], frictions[-1], 200)
curve = np.polyval(np.polyfit(np.log(frictions), angles, 2), np.log(fine))
if not curve.min() <= MEASURED <= curve.max():
    raise SystemExit(f"no friction in this range gives {MEASURED}°: change `contacts.rolling_friction`")
friction = fine[np.argmin(abs(curve - MEASURED))]

check = carom.run(scenario, {"collisions.friction": friction, "seed": 1})["stages"][-1]["measurements"][
    "heap"
]
print(
    f"A friction of {friction:.2f} gives {check['angle']:.1f} ± {check['angle_error']:.1f}° in another heap."
)

plt.errorbar(frictions, angles, table["stages.2.measurements.heap.angle_error"], fmt="o", label="heaps")
plt.plot(fine, curve, label="fit")
plt.plot(friction, check["angle"], "*", markersize=12, label="check")
plt.gca().set(xlabel="friction", ylabel="angle of repose (°)")
plt.legend()
plt.savefig("friction_for_angle.png")
