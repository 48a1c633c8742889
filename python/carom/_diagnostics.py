"""Measuring a simulation."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _engine
from ._setup import Setup
from ._values import Array, Region, Report, arrays, floats, plain, whole
from ._views import Boundary, Measurement


class Diagnostics(Setup):
    """The part of a `Simulation` that measures.

    A `region` is a dictionary as in a scenario, an array of ids, or a mask with a flag for each particle.
    """

    __slots__ = ()

    @property
    def totals(self) -> Report:
        """`energy`, `momentum`, `temperature`, `rotational_temperature`, `packing_fraction`, `volume` and more.

        The last two are those of the whole box, with any container or obstacle in it.
        """
        return dict(arrays(self._core.totals()))

    @property
    def metadata(self) -> Report:
        """The version, the parameters, the seed of every boundary and the controllers' steps."""
        return self._core.metadata()

    def max_overlap(self) -> float:
        """The deepest overlap of a particle with another or with a boundary."""
        return self._core.max_overlap()

    def temperature_tensor(self, region: Region = None) -> Report:
        """`tensor`, `temperature`, `flow`, `count`, `max_anisotropy` and `frobenius_anisotropy`, over N − 1."""
        return dict(arrays(self._core.moments(self._region(region), False)))

    def maxwell_fit(self, region: Region = None) -> Report:
        """The distances from Maxwell: `kl_divergence`, its `kl_noise` in equilibrium, and `ks_distance`."""
        return self._core.moments(self._region(region), True)

    def histogram(
        self, of: str = "speed", bins: int = 80, range: ArrayLike | None = None, region: Region = None
    ) -> Report:
        """`edges`, `counts` and those `outside`, of the speed or of the velocity along `"x"`, `"y"` or `"z"`."""
        axes = {"speed": None, "x": 0, "y": 1, "z": 2}
        if of not in axes:
            raise ValueError(f"`of` must be one of {list(axes)}, not {of!r}")
        return dict(
            arrays(self._core.histogram(self._region(region), axes[of], whole("bins", bins), plain(range)))
        )

    def profile(self, bins: Sequence[int]) -> Report:
        """`center`, `count`, `density`, `flow` and `temperature` in each cell now, with x running fastest."""
        return dict(arrays(self._core.profile([whole("bins", count) for count in bins])))

    def entropy(self, window: float | None = None) -> Report:
        """The `ideal` entropy now, and since the first advance or in the last `window` of time its
        `ideal_change`, the `production` and the `production_with_excess`.

        The production is that within the gas. A run's summary adds the baths' share, in `total_entropy_production`.
        """
        return dict(self._core.entropy(window, False))

    def entropy_history(self) -> Report:
        """The same as arrays, from the start up to each of the times `end`."""
        return dict(arrays(self._core.entropy(None, True) or [self.entropy()]))

    def measure(self, kind: str, **keys: Any) -> Measurement:
        """Start one of a scenario's `[[measure]]` kinds, such as `measure("profile", every=1, bins=[10, 1])`."""
        if "region" in keys:
            keys["region"] = self._region(keys["region"])
        return Measurement(self._core, self._core.measure(plain({"kind": kind, **keys})))

    def temperature_field(self, probes: Iterable[Boundary], points: ArrayLike) -> Array:
        """The temperature at some points, interpolated between the readings of tuned boundaries."""
        rows = plain(np.atleast_2d(floats("points", points)))
        return np.array(self._core.temperature_field([probe.id for probe in probes], rows))

    def heat_capacity(
        self, bath: Boundary, temperatures: ArrayLike, settle: float, duration: float
    ) -> Report:
        """Set a bath to each temperature in turn, let the gas `settle`, and average its energy for a `duration`.

        Returns each `temperature` and `energy`, and their slope as `capacity`, with its `error`.
        """
        levels, energies = floats("temperatures", temperatures).ravel(), []
        if len(set(levels)) < 3:
            raise _engine.TooFewSamplesError("too few samples: at least 3 different temperatures are needed")
        if bath.temperature is None or not (np.all(levels > 0) and settle >= 0 and duration > 0):
            raise ValueError("a sweep needs a thermal boundary, and temperatures and a duration above 0")
        for level in levels:
            bath.set(temperature=level, **({"tune": False} if bath.tune else {}))
            self._core.advance((None, settle, None, None), None)
            averages = self.measure("averages")
            self._core.advance((None, duration, None, None), None)
            energies.append(averages.stop()["mean_energy"])
        (slope, _), covariance = np.polyfit(levels, energies, 1, cov=True)
        return {
            "temperature": levels,
            "energy": np.array(energies),
            "capacity": slope,
            "error": covariance[0, 0] ** 0.5,
        }

    def _region(self, region: Region) -> object:
        if region is None or isinstance(region, Mapping):
            return plain(region)
        chosen = np.asarray(region)
        if chosen.dtype == bool:
            if chosen.shape != (self._core.count(),):
                raise ValueError(f"the mask has the shape {chosen.shape}, for {self._core.count()} particles")
            chosen = self._core.state(False)[1]["id"][chosen]
        return {"ids": plain(chosen)}
