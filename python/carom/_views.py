"""Views of one particle, boundary or measurement. They hold no data, so they always show the present."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _engine
from ._charts import draw_charts
from ._tables import table
from ._values import Array, Report, arrays, changes, columns

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

T = TypeVar("T")


class _View:
    __slots__ = ("_core", "_id")

    def __init__(self, core: _engine.Simulation, id: int) -> None:
        self._core, self._id = core, id

    @property
    def id(self) -> int:
        """Its lasting id."""
        return self._id

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and other._core is self._core and other._id == self._id

    def __hash__(self) -> int:
        return hash(self._id)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self._id}>"


class _Field(Generic[T]):
    """A property that reads a key of its view, and sets it. An array that it gives is a copy, and read-only."""

    def __init__(self, default: object = None) -> None:
        self.default = default

    def __set_name__(self, owner: type, key: str) -> None:
        self.key = key

    @overload
    def __get__(self, view: None, owner: type) -> Self: ...
    @overload
    def __get__(self, view: "Particle | Boundary", owner: type) -> T: ...
    def __get__(self, view: "Particle | Boundary | None", owner: type) -> Any:
        value = self if view is None else view.to_dict().get(self.key, self.default)
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
        return value

    def __set__(self, view: "Particle | Boundary", value: ArrayLike) -> None:
        view.set(**{self.key: value})


class Particle(_View):
    """One particle. Its `position`, `velocity`, `spin`, `radius`, `mass` and `inertia` can be read and set."""

    __slots__ = ()
    position = _Field[Array]()
    velocity = _Field[Array]()
    spin = _Field[float | Array]()
    radius = _Field[float]()
    mass = _Field[float]()
    inertia = _Field[float]()

    def to_dict(self) -> Report:
        """All its properties."""
        return {
            key: value[0] if value.ndim > 1 else value.item()
            for key, value in self._core.particle(self._id).items()
        }

    def set(self, **properties: ArrayLike) -> None:
        """Set several properties at once."""
        if unknown := [key for key in properties if not isinstance(getattr(Particle, key, None), _Field)]:
            raise TypeError(f"a particle has no `{unknown[0]}`")
        self._core.update(self._id, columns(1, self._core.dimensions(), **changes(properties)))

    def position_at(self, time: float) -> Array:
        """Where it was at an earlier time, from the event log, or will be at a later one if it meets nothing."""
        return np.array(self._core.position_at(self._id, time))

    def remove(self) -> None:
        """Take it out of the simulation. The others keep their ids."""
        self._core.remove(self._id)


class Boundary(_View):
    """One boundary. The keys of its `[[boundary]]` table can be read and set; those it lacks are `None`.

    A segment's `from` and `to` are no Python names, so they go through `to_dict` and `set`.
    """

    __slots__ = ()
    face = _Field[str | None]()
    position = _Field[float | None]()
    point = _Field[Array | None]()
    normal = _Field[Array | None]()
    center = _Field[Array | None]()
    radius = _Field[float | None]()
    inside = _Field[bool | None]()
    points = _Field[Array | None]()
    closed = _Field[bool | None]()
    area = _Field[float | None]()
    rate = _Field[float | None]()
    velocity = _Field[Array]()
    mass = _Field[float | None]()
    force = _Field[float]()
    amplitude = _Field[float]()
    angular_frequency = _Field[float]()
    restitution = _Field[float]()
    tangential_restitution = _Field[float]()
    temperature = _Field[float | None]()
    accommodation = _Field[float]()
    tune = _Field[bool]()
    axis = _Field[Array | None]()
    length = _Field[float | None]()
    radii = _Field[Array | None]()
    offset = _Field[Array | None]()
    pivot = _Field[Array | None]()
    angular_velocity = _Field[float | Array | None]()
    friction = _Field[float](0.0)
    active = _Field[bool](True)

    @property
    def name(self) -> str:
        """Its name."""
        return str(self.to_dict()["name"])

    @property
    def kind(self) -> str:
        """Its kind, as in a scenario."""
        return str(self.to_dict()["kind"])

    @property
    def displacement(self) -> Array:
        """How far its motion has taken its pivot, or a flat wall along its normal."""
        return np.array(self._core.displacement(self._id))

    def to_dict(self) -> Report:
        """All its keys, as they are now."""
        return dict(arrays(self._core.boundary(self._id)))

    def set(self, **keys: Any) -> None:
        """Set several keys at once."""
        self._core.change(self._id, changes(keys))

    def remove(self) -> None:
        """Take it out of the simulation. A face of the box cannot be."""
        self._core.remove_boundary(self._id)

    def account(self, window: float | None = None) -> Report:
        """What it gave the gas since the first advance, or in the last `window` of time.

        The keys are `hits`, `thermal_hits`, `impulse`, `absolute_impulse`, `work`, `heat`, `dissipated`,
        `heat_flux`, `pressure` (from the impulse), `work_pressure` (−ΔW/ΔV), `start` and `end`.
        """
        return dict(arrays(self._core.account(self._id, window, False)))

    def history(self, window: float | None = None) -> Report:
        """Its hits as arrays, at the times `end`: the last 4,096 one by one, and earlier ones merged."""
        if entries := self._core.account(self._id, window, True):
            return dict(arrays(entries))
        keys = ("start", "end", "hits", "thermal_hits", "absolute_impulse", "work", "heat", "dissipated")
        return {"impulse": np.empty((0, self._core.dimensions()))} | {key: np.empty(0) for key in keys}

    def contact_temperature(self) -> Report:
        """Its latest reading while it is, or was, tuned: `temperature`, `error`, `hits`, `heat` and `time`."""
        return self._core.contact_temperature(self._id)

    def find_contact_temperature(self, tolerance: float = 0.01, most_steps: int = 20) -> Report:
        """Tune it to zero heat flux, and advance until its reading has this relative error."""
        if most_steps < 1:
            raise ValueError(f"`most_steps` must be 1 or more, not {most_steps}")
        return self._core.find_contact_temperature(self._id, tolerance, most_steps)


class Measurement(_View):
    """A measurement that watches a simulation."""

    __slots__ = ("_last",)

    def result(self) -> Report:
        """What it has measured so far, as arrays."""
        return dict(arrays(self._report(False)))

    def stop(self) -> Report:
        """End it, and return its result. `plot` and `to_pandas` go on showing that."""
        report = self._report(True)
        self._last = report, self._core.charts(self._id, report)
        return dict(arrays(report))

    def plot(self, axes: "Sequence[Axes] | None" = None) -> "list[Axes]":
        """Plot its result with errors, beside theory where there is one. Each of its plots takes one of the `axes`."""
        is_stopped = hasattr(self, "_last")
        return draw_charts(
            self._last[1] if is_stopped else self._core.charts(self._id, self._report(False)), axes
        )

    def to_pandas(self) -> "pd.DataFrame":
        """Its result as a table, with a row for each bin, cell or time. The table's `attrs` have its single numbers."""
        return table(self._last[0] if hasattr(self, "_last") else self._report(False))

    def _report(self, is_last: bool) -> Report:
        if (report := self._core.result(self._id, is_last)) is None:
            raise _engine.TooFewSamplesError("too few samples so far: advance the simulation first")
        return report


@dataclass(frozen=True, slots=True, eq=False)
class Event:
    """A collision or a hit, and the particles as they leave it. What does not apply is `None`."""

    time: float
    particle: int
    partner: int | None
    boundary: int | None
    impulse: Array
    position: Array
    velocity: Array
    spin: float | Array
    partner_position: Array | None
    partner_velocity: Array | None
    partner_spin: float | Array | None

    @property
    def kind(self) -> str:
        """`"collision"` or `"boundary"`."""
        return "boundary" if self.partner is None else "collision"
