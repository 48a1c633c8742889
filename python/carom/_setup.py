"""Adding particles, interactions, bonds and boundaries to a simulation."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _engine
from ._values import Array, columns, floats, plain, whole
from ._views import Boundary, Particle

Rule = Callable[[int, Array, Array], ArrayLike | None]


@dataclass(frozen=True)
class _WithArrays:
    """A gate's rule, for an engine that speaks in lists."""

    rule: Rule

    def __call__(self, id: int, position: list[float], velocity: list[float]) -> object:
        return plain(self.rule(id, np.array(position), np.array(velocity)))


def _corners(region: Sequence[ArrayLike]) -> dict[str, ArrayLike]:
    if len(region) != 2:
        raise ValueError("`region` must be two corners: the lower and the upper")
    return {"min": region[0], "max": region[1]}


def _id(particle: int | Particle) -> int:
    if isinstance(particle, bool | np.bool_):
        raise ValueError("particles are named by their ids, and not by a mask")
    return particle.id if isinstance(particle, Particle) else whole("id", particle, 32)


class Setup:
    """The part of a `Simulation` that adds things. Further keywords are those of a scenario's tables."""

    __slots__ = ("_core",)
    _core: _engine.Simulation

    def add_particle(
        self,
        position: ArrayLike,
        velocity: ArrayLike | None = None,
        *,
        radius: float = 0.5,
        mass: float = 1.0,
        spin: ArrayLike | None = None,
        inertia: float | None = None,
        species: str | None = None,
    ) -> Particle:
        """Add one particle."""
        positions = floats("position", position)[np.newaxis]
        ids = self.add_particles(
            positions, velocity, radius=radius, mass=mass, spin=spin, inertia=inertia, species=species
        )
        return Particle(self._core, int(ids[0]))

    def add_particles(
        self,
        position: ArrayLike,
        velocity: ArrayLike | None = None,
        *,
        radius: ArrayLike = 0.5,
        mass: ArrayLike = 1.0,
        spin: ArrayLike | None = None,
        inertia: ArrayLike | None = None,
        species: str | None = None,
    ) -> NDArray[np.int64]:
        """Add a particle for each row of `position`, all or none, and return their ids.

        Each other property is one value for all, or has one for each. All are of one `species`.
        """
        count = len(np.atleast_2d(floats("position", position)))
        given = columns(
            count,
            self._core.dimensions(),
            position=position,
            velocity=velocity,
            radius=radius,
            mass=mass,
            spin=spin,
            inertia=inertia,
        )
        return np.array(self._core.add(count, given, species), dtype=np.int64)

    def add_random_particles(
        self, count: int, region: Sequence[ArrayLike] | None = None, **keys: Any
    ) -> NDArray[np.int64]:
        """Place a `[[species]]` in the box, or in a `region` between two corners, and return its ids."""
        corners = None if region is None else _corners(region)
        return np.array(
            self._core.add_species(plain({"count": count, "region": corners, **keys})), dtype=np.int64
        )

    def add_interaction(self, kind: str, between: Sequence[str] | None = None, **keys: Any) -> None:
        """Add an `[[interaction]]`, such as `add_interaction("square_well", range=1.5, depth=1)`.

        It replaces what acted `between` two species, or between all pairs.
        """
        self._core.add_interaction(plain({"kind": kind, "between": between, **keys}))

    def add_bond(self, first: int | Particle, second: int | Particle, min: float, max: float) -> None:
        """Tie two particles, or their ids, together. Their centres must be from `min` to `max` apart."""
        self._core.add_bond((_id(first), _id(second)), min, max)

    def remove_bond(self, first: int | Particle, second: int | Particle) -> None:
        """Cut the bond between two particles. Their cores must not overlap."""
        self._core.remove_bond((_id(first), _id(second)))

    def set_species(self, ids: ArrayLike, name: str) -> None:
        """Make the particles with some ids of a species, which may be a new one."""
        self._core.set_species([_id(id) for id in np.ravel(ids)], name)

    def fix(self, ids: ArrayLike) -> None:
        """Fix particles where they are. They leave the arrays, and become the boundary that has their species' name."""
        self._core.fix([_id(id) for id in np.ravel(ids)])

    @property
    def fixed_particles(self) -> dict[str, NDArray[Any]]:
        """The `id`, the `position` and the `radius` of each fixed particle."""
        fixed = self._core.fixed_particles()
        return {
            "id": np.array([id for id, _, _ in fixed], dtype=np.int64),
            "position": np.reshape([position for _, position, _ in fixed], (-1, self._core.dimensions())),
            "radius": np.array([radius for _, _, radius in fixed]),
        }

    def add_wall(self, point: ArrayLike, normal: ArrayLike, **keys: Any) -> Boundary:
        """Add a flat wall, with its normal pointing into the gas."""
        return self._add("wall", point=point, normal=normal, **keys)

    def add_box_walls(self, min: ArrayLike, max: ArrayLike, **keys: Any) -> list[Boundary]:
        """Add the walls of a box between two corners, the low and the high one of each axis in turn."""
        low, high, walls = floats("min", min), floats("max", max), []
        if low.shape != high.shape or not np.all(low < high):
            raise ValueError("`max` must be above `min` along every axis")
        try:
            for axis in np.eye(self._core.dimensions()):
                walls.append(self.add_wall(low, axis, **keys))
                walls.append(self.add_wall(high, 0 - axis, **keys))
        except ValueError:
            for wall in walls:
                wall.remove()
            raise
        return walls

    def add_piston(self, face: str, velocity: ArrayLike | None = None, **keys: Any) -> Boundary:
        """Replace the wall of a face, such as `"x+"`, by one that is driven or, with a `mass`, free."""
        return self._add("wall", face=face, velocity=velocity, **keys)

    def add_segment(self, start: ArrayLike, end: ArrayLike, **keys: Any) -> Boundary:
        """Add a line in 2D that is solid on both sides and at both ends."""
        return self._add("segment", **{"from": start, "to": end}, **keys)

    def add_polygon(self, points: ArrayLike, closed: bool = True, **keys: Any) -> Boundary:
        """Add segments from each point to the next. `inside` says on which side of a closed one the particles are."""
        return self._add("polygon", points=points, closed=closed, **keys)

    def add_obstacle(self, center: ArrayLike, radius: float, inside: bool = False, **keys: Any) -> Boundary:
        """Add a fixed disc or sphere, with the particles outside it or `inside`."""
        return self._add("sphere", center=center, radius=radius, inside=inside, **keys)

    def add_cylinder(self, center: ArrayLike, axis: ArrayLike, radius: float, **keys: Any) -> Boundary:
        """Add a cylinder in 3D. It can have a `length`, be `open` at its ends, and have the particles `inside`."""
        return self._add("cylinder", center=center, axis=axis, radius=radius, **keys)

    def add_cone(
        self, center: ArrayLike, axis: ArrayLike, radii: ArrayLike, length: float, **keys: Any
    ) -> Boundary:
        """Add a cone in 3D, with the `radii` of its two ends. One that is `open` is a funnel."""
        return self._add("cone", center=center, axis=axis, radii=radii, length=length, **keys)

    def add_mesh(self, file: str | os.PathLike[str], **keys: Any) -> Boundary:
        """Add the triangles of an STL or OBJ file, with a `scale` and an `offset`."""
        return self._add("mesh", file=os.fspath(file), **keys)

    def add_source(self, region: Sequence[ArrayLike], rate: float | None = None, **keys: Any) -> Boundary:
        """Add a region between two corners, in which `rate` particles appear in a unit of time.

        `mass_rate` can take the place of `rate`.
        """
        if rate is not None:
            keys["rate"] = rate
        return self._add("source", region=_corners(region), **keys)

    def add_sink(self, region: Sequence[ArrayLike], **keys: Any) -> Boundary:
        """Add a region between two corners, which removes the particles whose centres enter it."""
        return self._add("sink", region=_corners(region), **keys)

    def add_thermo_plane(
        self, point: ArrayLike, normal: ArrayLike, temperature: float, **keys: Any
    ) -> Boundary:
        """Add a plane that particles pass through, and that now and then gives them its temperature."""
        return self._add("thermo_plane", point=point, normal=normal, temperature=temperature, **keys)

    def add_thermostat(self, temperature: float, rate: float, **keys: Any) -> Boundary:
        """Add Andersen's thermostat, which redraws each particle's velocity at this rate."""
        return self._add("thermostat", temperature=temperature, rate=rate, **keys)

    def add_gate(self, point: ArrayLike, normal: ArrayLike, rule: Rule, name: str = "") -> Boundary:
        """Add a plane that calls `rule(id, position, velocity)` for each centre that crosses it.

        The rule returns a new velocity, or `None` to let the particle pass. A change of energy is booked as heat.
        The simulation is busy meanwhile, so the rule cannot read or change it.
        """
        return Boundary(self._core, self._core.add_gate(name, plain(point), plain(normal), _WithArrays(rule)))

    def _add(self, kind: str, /, **keys: Any) -> Boundary:
        return Boundary(self._core, self._core.add_boundary(kind, plain(keys)))
