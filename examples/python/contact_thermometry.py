"""Thermometers between a hot wall and a cold one.

Each is a thermo-plane that is tuned until no heat flows through it. Together they read the kinetic profile.
"""

import carom
import matplotlib.pyplot as plt

gas = carom.Simulation(size=[100, 60], periodic=[False, True], species=[{"count": 1200, "temperature": 1.5}])
gas.boundary("x-").temperature = 2
gas.boundary("x+").temperature = 1
gas.advance(1000)

places = [10, 30, 50, 70, 90]
probes = [gas.add_thermo_plane([x, 0], [1, 0], temperature=1, accommodation=0.2, tune=True) for x in places]
profile = gas.measure("profile", every=2, bins=[20, 1])
gas.advance(4000)

cells, readings = profile.result()["cells"], [probe.contact_temperature() for probe in probes]
plt.plot(cells["center"][:, 0], cells["temperature"], label="kinetic")
plt.plot(cells["center"][:, 0], gas.temperature_field(probes, cells["center"]), ":", label="interpolated")
plt.errorbar(
    places,
    [reading["temperature"] for reading in readings],
    [reading["error"] for reading in readings],
    fmt="o",
    label="contact",
)
plt.gca().set(xlabel="x", ylabel="temperature")
plt.legend()
plt.savefig("contact_thermometry.png")
