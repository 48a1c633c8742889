"""Calibration: finds the friction with which the beads of `repose.toml` stand at a measured angle."""

from pathlib import Path

import carom
import matplotlib.pyplot as plt
import numpy as np

MEASURED = 22
scenario = Path(__file__).parents[1] / "scenarios/repose.toml"

# One heap is uncertain by about a degree, so a curve through several does better than a search that trusts each.
frictions = np.geomspace(0.12, 0.6, 6)
table = carom.sweep(scenario, {"collisions.friction": frictions})
angles = table["stages.2.heap.angle"]
slope, intercept = np.polyfit(np.log(frictions), angles, 1)
friction = np.exp((MEASURED - intercept) / slope)
if not frictions[0] <= friction <= frictions[-1]:
    raise SystemExit(f"no friction in this range gives {MEASURED}°: change `contacts.rolling_friction`")

check = carom.run(scenario, {"collisions.friction": friction, "seed": 1})["stages"][-1]["heap"]
print(f"A friction of {friction:.2f} gives {check['angle']:.1f} ± {check['angle_error']:.1f}° in another heap.")

plt.errorbar(frictions, angles, table["stages.2.heap.angle_error"], fmt="o", label="heaps")
plt.semilogx(frictions, intercept + slope * np.log(frictions), label="fit")
plt.plot(friction, check["angle"], "*", markersize=12, label="check")
plt.gca().set(xlabel="friction", ylabel="angle of repose (°)")
plt.legend()
plt.savefig("friction_for_angle.png")
