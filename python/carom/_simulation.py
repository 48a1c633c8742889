"""A simulation of hard discs or spheres."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _engine
from ._diagnostics import Diagnostics
from ._display import picture
from ._runs import Source, load
from ._values import Report, arrays, changes, columns, duration, plain, progress_bar, whole
from ._views import Boundary, Event, Particle


class Simulation(Diagnostics):
    """Hard discs (`dimensions=2`) or spheres (3), in a box or, without a size, in open space.

    The keywords are those of a scenario, with its `[box]` and `[collisions]` tables spread out. `species`,
    `particles`, `interactions`, `bonds`, `boundaries` and `forces` are lists of dictionaries. With `contacts`, the
    keys of that table, the particles move by forces in time steps. `log_events` keeps every event, for `events` and
    replay. Copies and pickles go on with the same bits.
    """

    __slots__ = ()

    def __init__(
        self,
        dimensions: int = 2,
        *,
        size: ArrayLike | None = None,
        packing_fraction: float | None = None,
        origin: ArrayLike | None = None,
        periodic: bool | Sequence[bool] | None = None,
        shear_rate: float | None = None,
        gravity: ArrayLike | None = None,
        restitution: float | None = None,
        tangential_restitution: float | None = None,
        friction: float | None = None,
        contact_time: float | None = None,
        elastic_below: float | None = None,
        contacts: Mapping[str, Any] | None = None,
        species: Sequence[Mapping[str, Any]] = (),
        particles: Sequence[Mapping[str, Any]] = (),
        interactions: Sequence[Mapping[str, Any]] = (),
        bonds: Sequence[Mapping[str, Any]] = (),
        boundaries: Sequence[Mapping[str, Any]] = (),
        seed: int | None = None,
        scheduler: str | None = None,
        search: str | None = None,
        vector_width: str | None = None,
        log_events: bool = False,
        pressure: ArrayLike | None = None,
        strain_rate: ArrayLike | None = None,
        forces: Sequence[Mapping[str, Any]] = (),
    ) -> None:
        box = dict(
            size=size,
            packing_fraction=packing_fraction,
            origin=origin,
            periodic=plain(periodic) or None,
            shear_rate=shear_rate,
            pressure=pressure,
            strain_rate=strain_rate,
        )
        rules = dict(
            restitution=restitution,
            tangential_restitution=tangential_restitution,
            friction=friction,
            contact_time=contact_time,
            elastic_below=elastic_below,
        )
        tables = dict(
            box=plain(box) or None,
            collisions=rules,
            contacts=contacts,
            species=species,
            particle=particles,
            interaction=interactions,
            bond=bonds,
            boundary=boundaries,
            force=forces,
        )
        keys = dict(
            dimensions=dimensions,
            gravity=gravity,
            seed=None if seed is None else whole("seed", seed),
            scheduler=scheduler,
            search=search,
            vector_width=vector_width,
        )
        self._core = _engine.Simulation(load({**keys, **tables}), log_events)

    @classmethod
    def from_scenario(
        cls, scenario: Source, set: Mapping[str, Any] | None = None, *, log_events: bool = False
    ) -> Self:
        """The hard particles of a file or a dictionary, before its first stage. `set` overrides dotted keys.

        A scenario with orbits or a continuum needs an `Engine`.
        """
        simulation = cls.__new__(cls)
        simulation._core = _engine.Simulation(load(scenario, set), log_events)
        return simulation

    @property
    def dimensions(self) -> int:
        """2 or 3."""
        return self._core.dimensions()

    @property
    def time(self) -> float:
        """What the clock reads."""
        return self._core.time()

    @property
    def count(self) -> int:
        """The number of particles."""
        return self._core.count()

    def advance(
        self,
        time: float | None = None,
        *,
        collisions: float | None = None,
        events: float | None = None,
        progress: bool | None = None,
    ) -> Report:
        """Run for a duration, or a number of collisions or events, whichever ends first.

        Returns `duration`, `collisions`, `boundary_hits`, `guarded_contacts` and why it came to a `stop`.
        Other threads run meanwhile. After Ctrl-C the simulation is whole, and can go on.
        """
        pairs = None if collisions is None else whole("collisions", collisions)
        with progress_bar(progress) as report:
            return self._core.advance(
                (
                    None,
                    None if time is None else duration(time),
                    pairs,
                    None if events is None else whole("events", events),
                ),
                report,
            )

    def advance_to(self, time: float, *, progress: bool | None = None) -> Report:
        """Run until the clock reads `time`."""
        with progress_bar(progress) as report:
            return self._core.advance((time, None, None, None), report)

    def grow(
        self, rate: float, *, packing_fraction: float | None = None, compressibility: float | None = None
    ) -> Report:
        """Grow all radii by `rate` times their size in a unit of time, at constant temperature, to one of two targets.

        Returns the `packing_fraction`, the `compressibility` and the path of both, and for a jam the `rattlers` and the
        `contact_number`.
        """
        targets = [target for target in (packing_fraction, compressibility) if target is not None]
        if len(targets) != 1:
            raise ValueError("a growth needs either a `packing_fraction` or a `compressibility` to end at")
        return dict(arrays(self._core.grow(rate, targets[0], compressibility is None)))

    @property
    def current_state(self) -> Report:
        """The `time`, and copies of `id`, `position`, `velocity`, `spin`, `radius`, `mass` and `inertia`, by id."""
        return _state(*self._core.state(False))

    @property
    def initial_state(self) -> Report:
        """The same, as it was just before the first advance."""
        return _state(*self._core.state(True))

    def set_state(
        self,
        *,
        position: ArrayLike | None = None,
        velocity: ArrayLike | None = None,
        spin: ArrayLike | None = None,
        radius: ArrayLike | None = None,
        mass: ArrayLike | None = None,
        inertia: ArrayLike | None = None,
    ) -> None:
        """Set properties of all particles at once. Only the outcome has to be free of overlaps."""
        given = columns(
            self.count,
            self.dimensions,
            position=position,
            velocity=velocity,
            spin=spin,
            radius=radius,
            mass=mass,
            inertia=inertia,
        )
        self._core.update(None, given)

    def set_gravity(self, gravity: ArrayLike) -> None:
        """Change the acceleration of gravity."""
        self._core.set_gravity(plain(gravity))

    def set_collisions(self, **keys: float) -> None:
        """Change keys of the `[collisions]` table, such as `restitution`."""
        self._core.change(None, changes(keys))

    def set_box(self, **keys: ArrayLike) -> None:
        """Change the `pressure`, the `strain_rate` or the `shear_rate` of a periodic box."""
        self._core.set_box(changes(keys))

    def set_forces(self, forces: Sequence[Mapping[str, Any]]) -> None:
        """Replace the forces from outside. Each is a dictionary with the keys of a `[[force]]` table."""
        self._core.set_forces([changes(dict(force)) for force in forces])

    def set_contacts(self, **keys: float | str) -> None:
        """Give or change keys of the `[contacts]` table, such as `youngs_modulus`. See also `dynamics`."""
        self._core.set_contacts(changes(keys))

    @property
    def dynamics(self) -> str:
        """`"events"` or `"contacts"`. Setting it to `"events"` moves overlapping particles apart, with a warning."""
        return self._core.dynamics()[0]

    @dynamics.setter
    def dynamics(self, dynamics: str) -> None:
        self._core.set_dynamics(dynamics)

    @property
    def step(self) -> float | None:
        """The time step of lasting contacts, as of the last advance."""
        return self._core.dynamics()[1]

    @property
    def contacts(self) -> Report:
        """The lasting contacts after the last advance, as arrays.

        Each has its `particle`, a `partner` or a `boundary` (the other is −1), the `offset` from that, the `force` on
        the particle, and whether it is `sliding`.
        """
        found = self._core.contacts()
        ids = {key: np.array(found[key], dtype=np.int64) for key in ("particle", "partner", "boundary")}
        vectors = {key: np.array(found[key]).reshape(-1, self.dimensions) for key in ("offset", "force")}
        return {**ids, **vectors, "sliding": np.array(found["sliding"], dtype=bool)}

    def particle(self, id: int) -> Particle:
        """A view of one particle."""
        self._core.particle(whole("id", id, 32))
        return Particle(self._core, int(id))

    @property
    def particles(self) -> list[Particle]:
        """Views of all particles, by id."""
        return [Particle(self._core, id) for id in self.current_state["id"].tolist()]

    @property
    def species(self) -> NDArray[np.str_]:
        """The name of each particle's species, by id."""
        return np.array(self._core.species(), dtype=np.str_)

    @property
    def bonds(self) -> Report:
        """The `ids` of each bond, lower first, with its `min` and its `max`."""
        bonds = self._core.bonds()
        ids = np.array([bond[0] for bond in bonds], dtype=np.int64).reshape(-1, 2)
        return {
            "ids": ids,
            "min": np.array([bond[1] for bond in bonds]),
            "max": np.array([bond[2] for bond in bonds]),
        }

    def boundary(self, key: int | str) -> Boundary:
        """A view of the boundary with an id or a name. The faces of the box are `"x-"`, `"x+"` and so on."""
        id = self._core.find_boundary(key) if isinstance(key, str) else whole("id", key, 32)
        self._core.boundary(id)
        return Boundary(self._core, id)

    @property
    def boundaries(self) -> list[Boundary]:
        """Views of all boundaries, by id."""
        return [Boundary(self._core, id) for id in self._core.boundaries()]

    @property
    def events(self) -> Report:
        """The event log as arrays, with the fields of an `Event`. What does not apply is −1 or NaN."""
        return self._core.events(0, self._core.event_count())

    def event(self, index: int) -> Event:
        """One event of the log. Negative indices count from its end."""
        index = range(self._core.event_count())[index]
        fields = {
            key: value[0] if value.ndim > 1 else value.item()
            for key, value in self._core.events(index, index + 1).items()
        }
        missing = "partner" if fields["partner"] < 0 else "boundary"
        fields.update({key: None for key in fields if key.startswith(missing)})
        return Event(**fields)

    def replay_by_event(self) -> Iterator[Report]:
        """The state just after each logged event, which is under its key `event`."""
        replay = self._core.replay()
        indices = itertools.takewhile(lambda _: replay.next_event(), itertools.count())
        return (_state(*replay.state()) | {"event": self.event(index)} for index in indices)

    def replay_by_time(self, dt: float) -> Iterator[Report]:
        """The state at the start of the log, after each `dt`, and now."""
        if not 0 < dt < math.inf:
            raise ValueError(f"`dt` must be greater than 0, not {dt}")
        replay, end = self._core.replay(), self.time
        start = replay.state()[0]

        def at(time: float) -> Report:
            replay.advance_to(time)
            return _state(*replay.state())

        times = itertools.takewhile(
            lambda time: time < end - 1e-9 * dt, (start + n * dt for n in itertools.count())
        )
        return map(at, itertools.chain(times, [end]))

    def copy(self) -> Self:
        """An independent simulation in the same state, with the same measurements."""
        twin = self.__new__(type(self))
        twin.__setstate__(self.__getstate__())
        return twin

    __copy__ = copy

    def __getstate__(self) -> bytes:
        return self._core.save()

    def __setstate__(self, state: bytes) -> None:
        self._core = _engine.Simulation.load(state)

    def __repr__(self) -> str:
        return f"<Simulation of {self.count} particles in {self.dimensions}D at time {self.time:g}>"

    def _repr_svg_(self) -> str:
        species = np.unique(self.species, return_inverse=True)[1]
        return picture(repr(self)[1:-1], self.current_state, species, self._core.outlines())


def _state(time: float, columns: Report) -> Report:
    return {"time": time, **columns}
