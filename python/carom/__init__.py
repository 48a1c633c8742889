"""Exact, event-driven dynamics of hard discs and spheres.

>>> import carom
>>> gas = carom.Simulation(size=[20, 20], periodic=True, species=[{"count": 100}])
>>> gas.advance(collisions=1000)["stop"]
'collisions'
>>> gas.current_state["position"].shape
(100, 2)
"""

from ._buffers import Buffers
from ._domains import Engine
from ._engine import VERSION as __version__
from ._engine import RunError, TooFewSamplesError
from ._plot import Player, animate, plot
from ._runs import resume, run, sweep
from ._simulation import Simulation
from ._summary import Summary
from ._views import Boundary, Event, Measurement, Particle

__all__ = [
    "Boundary",
    "Buffers",
    "Engine",
    "Event",
    "Measurement",
    "Particle",
    "Player",
    "RunError",
    "Simulation",
    "Summary",
    "TooFewSamplesError",
    "__version__",
    "animate",
    "plot",
    "resume",
    "run",
    "sweep",
]
