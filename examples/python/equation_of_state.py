"""The equation of state of hard discs, from a sweep on all cores, against Kolafa and Rottner's."""

import carom
import matplotlib.pyplot as plt
import numpy as np

scenario = {
    "dimensions": 2,
    "box": {"packing_fraction": 0.1, "periodic": True},
    "species": [{"count": 400}],
    "stage": [{"name": "settle", "collisions": 4e4}, {"name": "measure", "collisions": 1e5}],
}
table = carom.sweep(scenario, {"box.packing_fraction": np.linspace(0.05, 0.65, 13)}, replicas=3)

fraction = table["box.packing_fraction"]
plt.plot(fraction, table["stages.1.published_compressibility"], label="Kolafa and Rottner 2006")
plt.errorbar(
    fraction,
    table["stages.1.compressibility"],
    table["stages.1.compressibility_stderr"],
    fmt="o",
    label="Carom",
)
plt.gca().set(xlabel="packing fraction", ylabel="Z = PV / NT")
plt.legend()
plt.savefig("equation_of_state.png")
