"""All the domains of a scenario, on one timeline."""

import copy
from collections.abc import Mapping
from typing import Any, Self

from . import _engine
from ._buffers import Buffers
from ._display import picture
from ._runs import Source, load
from ._values import Report, changes, duration, progress_bar


class Engine:
    """The domains of a scenario, from a file or a dictionary, before its first stage.

    `set` overrides dotted keys. Copies and pickles go on with the same bits.
    """

    __slots__ = ("_core",)

    def __init__(self, scenario: Source, set: Mapping[str, Any] | None = None) -> None:
        self._core = _engine.Engine(load(scenario, set))

    @property
    def time(self) -> float:
        """What the master clock reads."""
        return self._core.time()

    def advance(self, time: float, *, progress: bool | None = None) -> None:
        """Run every domain for a duration."""
        with progress_bar(progress) as report:
            self._core.advance(duration(time), True, report)

    def advance_to(self, time: float, *, progress: bool | None = None) -> None:
        """Run every domain until the clock reads `time`."""
        with progress_bar(progress) as report:
            self._core.advance(time, False, report)

    def summary(self) -> Report:
        """The `time`, the hard particles' totals, and `orbits` and `continuum`, all as `carom.run` gives them."""
        domains = self._core.summary()
        return {"time": self.time, **domains.pop("particles", {}), **domains}

    def set_boundary(self, name: str, /, **keys: Any) -> None:
        """Change keys of a boundary, as a stage's `set` does."""
        self._core.change(name, changes(keys))

    def export_system(self) -> Report:
        """The star and the planets as they are now, with the keys of a system file."""
        return self._core.export_system()

    @property
    def current_state(self) -> Report:
        """The `time`, and the `id`, `position`, `velocity`, `radius`, `mass` and `species` of all that moves.

        `species` is an index into `species_names`. `temperature` is a continuum's, and zero for the rest.
        """
        return self._core.frame()

    def export_continuum(self) -> Buffers:
        """The continuum's particles and grid as they are now, as plain bytes."""
        return Buffers(*self._core.export_continuum())

    def import_continuum(self, buffers: Buffers) -> None:
        """Replace the continuum's particles. The clock stays, and buffers that are refused change nothing."""
        self._core.import_continuum(bytes(buffers.particles), bytes(buffers.grid), buffers.json)

    def copy(self) -> Self:
        """An independent engine in the same state."""
        return copy.copy(self)

    def __repr__(self) -> str:
        return f"<Engine at time {self.time:g}>"

    def _repr_svg_(self) -> str:
        state = self.current_state
        return picture(repr(self)[1:-1], state, state["species"], self._core.outlines())

    def __getstate__(self) -> bytes:
        return self._core.save()

    def __setstate__(self, state: bytes) -> None:
        self._core = _engine.Engine.load(state)
