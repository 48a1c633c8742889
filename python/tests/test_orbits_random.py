"""Seeded random planetary systems against REBOUND's IAS15, over times short of chaos."""

import warnings
from collections.abc import Callable
from typing import Any

import carom
import numpy as np
import pytest
import rebound

G, EARTH = 4 * np.pi**2, 3.0034896e-6
Random = np.random.Generator
# A mass in the Sun's, and a position and a velocity from the star, as complex numbers.
Body = tuple[float, complex, complex]
# The bodies, and the years to run for.
System = tuple[list[Body], float]
STAR: Body = (1.0, 0j, 0j)


def log_uniform(random: Random, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def orbit(
    random: Random,
    mass: float,
    axis: float,
    eccentricity: float,
    host: Body = STAR,
    sense: int = 1,
    anomaly: float | None = None,
) -> Body:
    """A body on a conic about a host, with a random periapsis."""
    anomaly = random.uniform(0, 2 * np.pi) if anomaly is None else anomaly
    parameter, turn = axis * (1 - eccentricity**2), np.exp(1j * random.uniform(0, 2 * np.pi))
    outwards = np.exp(1j * sense * anomaly)
    position = parameter / (1 + eccentricity * np.cos(anomaly)) * outwards
    velocity = np.sqrt(G * (host[0] + mass) / parameter) * 1j * sense * (outwards + eccentricity)
    return mass, host[1] + turn * position, host[2] + turn * velocity


def centre(*bodies: Body) -> Body:
    mass = sum(it[0] for it in bodies)
    return mass, sum(it[0] * it[1] for it in bodies) / mass, sum(it[0] * it[2] for it in bodies) / mass


def small_mass(random: Random) -> float:
    """None, next to none, or a planet's."""
    return [0.0, 1e-14, log_uniform(random, 1e-7, 1e-3)][random.integers(3)]


def planets(random: Random) -> System:
    axes = 0.5 * np.cumprod(random.uniform(1.5, 2.2, random.integers(2, 11)))
    return [orbit(random, log_uniform(random, 1e-7, 1e-3), a, random.uniform(0, 0.1)) for a in axes], 40


def wide_binary(random: Random) -> System:
    companion = orbit(random, log_uniform(random, 0.003, 3), random.uniform(15, 40), random.uniform(0, 0.5))
    inner = [orbit(random, small_mass(random), a, random.uniform(0, 0.2)) for a in (0.6, 1.3)]
    about_companion = orbit(random, small_mass(random), 0.8 * companion[0] ** (1 / 3), 0.1, companion)
    return [companion, *inner, about_companion][: random.integers(2, 5)], 60


def close_binary(random: Random) -> System:
    companion = orbit(random, log_uniform(random, 0.01, 1), 0.2, random.uniform(0, 0.5))
    both = centre(STAR, companion)
    outer = [orbit(random, small_mass(random), a, random.uniform(0, 0.1), both) for a in (1, 2.1, 5)]
    return [companion, *outer][: random.integers(2, 5)], 10


def moons(random: Random) -> System:
    axis, mass = log_uniform(random, 1, 150), log_uniform(random, 1e-6, 3e-3)
    planet, hill = orbit(random, mass, axis, random.uniform(0, 0.2)), axis * (mass / 3) ** (1 / 3)
    bodies = [planet, orbit(random, small_mass(random), axis / 3, 0.05)]
    for share in (0.03, 0.15)[random.integers(2) :]:
        own = mass * random.choice([0, 1e-8, 0.01])
        bodies.append(
            orbit(random, own, share * hill, random.uniform(0, 0.2), planet, random.choice([1, -1]))
        )
    return bodies, 0.5 * axis**1.5


def comets(random: Random) -> System:
    bodies = [orbit(random, 1e-3, 5.2, 0.05), orbit(random, 3e-6, 1, 0.02)]
    for _ in range(random.integers(1, 5)):
        closest, axis = log_uniform(random, 0.01, 1), random.uniform(2, 10)
        mass = random.choice([0, 1e-14, 1e-6])
        bodies.append(orbit(random, mass, axis, 1 - closest / axis, sense=random.choice([1, -1])))
    far = [orbit(random, 0, random.uniform(30, 40), 0.01) for _ in range(random.choice([0, 120]))]
    return bodies + far, 20


def visitors(random: Random) -> System:
    """Bodies on hyperbolas, from a grain to a star."""
    bodies = [orbit(random, log_uniform(random, 1e-6, 1e-3), a, 0.05) for a in (1, 3)]
    for mass in (small_mass(random), log_uniform(random, 1e-4, 1)):
        closest, eccentricity = log_uniform(random, 0.05, 10), log_uniform(random, 1.05, 20)
        anomaly = -np.arccos((closest * (1 + eccentricity) / 30 - 1) / eccentricity)
        bodies.append(orbit(random, mass, closest / (1 - eccentricity), eccentricity, anomaly=anomaly))
    return bodies, 15


def giants(random: Random) -> System:
    axes = np.cumprod(random.uniform(1.1, 1.4, random.integers(2, 11)))
    return [orbit(random, log_uniform(random, 3e-4, 1e-2), a, random.uniform(0, 0.2)) for a in axes], 4


def disk(random: Random) -> System:
    """Up to 300 small bodies and a comet, with a giant among them or a star outside."""
    count, mass = random.choice([40, 40, 60, 110, 298]), random.choice([0, 1e-12, 5e-10, 1e-8, 1e-7])
    heavy = orbit(random, 1e-3, 2, 0.05) if random.random() < 0.6 else orbit(random, 0.5, 20, 0.3)
    ring = [orbit(random, mass, random.uniform(1, 3), random.uniform(0, 0.1)) for _ in range(count)]
    return [heavy, orbit(random, mass, 1.2, 0.95), *ring], 1.5 if count < 200 else 0.5


KINDS = [planets, wide_binary, close_binary, moons, comets, visitors, giants, disk]


def table(body: Body) -> dict[str, Any]:
    """A point mass, by its heliocentric elements."""
    mass, position, velocity = body
    pull, turning = G * (1 + mass), (position.conjugate() * velocity).imag
    apse = -1j * velocity * turning / pull - position / abs(position)
    return {
        "mass": float(mass / EARTH),
        "radius": 0,
        "semi_major_axis": float(1 / (2 / abs(position) - abs(velocity) ** 2 / pull)),
        "eccentricity": float(abs(apse)),
        "periapsis": float(np.angle(apse)),
        "true_anomaly": float(np.sign(turning) * np.angle(position / apse)),
        "retrograde": bool(turning < 0),
    }


def ias15(bodies: list[Body], time: float, nudge: float = 0) -> Any:
    """The positions from the star. A nudge scales the velocities, up and down in turn."""
    peer, order = rebound.Simulation(), np.argsort([it[0] == 0 for it in bodies], kind="stable")
    peer.G = G
    peer.add(m=1)
    for n in order:
        mass, position, velocity = bodies[n]
        velocity *= 1 + nudge * (-1) ** n
        peer.add(m=mass, x=position.real, y=position.imag, vx=velocity.real, vy=velocity.imag)
    peer.N_active = 1 + sum(it[0] > 0 for it in bodies)
    peer.move_to_com()
    peer.integrate(time)
    positions = np.array([complex(it.x, it.y) for it in peer.particles])
    return (positions[1:] - positions[0])[np.argsort(order)]


def difference(bodies: list[Body], found: Any, expected: Any) -> float:
    """The worst error, as a share of the distance to the star, or to the planet whose Hill sphere holds the body."""
    masses, distances = np.array([it[0] for it in bodies]), np.abs(expected)
    offsets, errors = np.abs(expected[:, None] - expected), found - expected
    is_moon = (offsets > 0) & (offsets < distances * np.cbrt(masses / 3))
    of_moons = np.abs(errors[:, None] - errors)[is_moon] / offsets[is_moon]
    return float(max((np.abs(errors) / distances).max(), of_moons.max(initial=0)))


def reference(kind: Callable[[Random], System], seed: int) -> tuple[list[Body], float, Any]:
    """A system, a time in which IAS15 itself magnifies a nudge by less than 10⁴, and its positions then."""
    bodies, time = kind(np.random.default_rng([KINDS.index(kind), seed]))
    expected = ias15(bodies, time)
    # The larger disks run for about one orbit, and a second run of IAS15 would take seconds.
    while (kind is not disk or len(bodies) < 100) and difference(
        bodies, ias15(bodies, time, 1e-10), expected
    ) > 1e-6:
        time /= 2
        expected = ias15(bodies, time)
    return bodies, time, expected


def run(bodies: list[Body], time: float, settings: dict[str, Any]) -> dict[str, Any]:
    orbits = {"star": {"radius": 0}, "planet": [table(it) for it in bodies], "ejection_radius": 1e4}
    engine = carom.Engine({"orbits": orbits | settings})
    engine.advance(time)
    return dict(engine.summary()["orbits"])


def positions(summary: dict[str, Any]) -> Any:
    return np.array([complex(*it["position"]) for it in summary["planets"]])


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("kind", KINDS)
def test_the_default_integrator_agrees_whatever_the_step_or_the_gravity(
    kind: Callable[[Random], System], seed: int
) -> None:
    bodies, time, expected = reference(kind, seed)
    for settings in ({}, {"gravity": "tree"}, {"step": time / 7}, {"step": time / 1000}):
        summary = run(bodies, time, settings)
        assert summary["warnings"] == [], settings
        assert difference(bodies, positions(summary), expected) < 1e-3, settings


@pytest.mark.parametrize("kind", KINDS)
def test_an_integrator_that_is_set_agrees_or_warns(kind: Callable[[Random], System]) -> None:
    for seed in range(100, 102 if kind is disk else 103):
        bodies, time, expected = reference(kind, seed)
        for integrator in ("wisdom_holman", "leapfrog", "leapfrog_dkd", "euler"):
            for steps in (30, 300, 3000, 30_000)[: 3 if len(bodies) > 100 else 4]:
                with warnings.catch_warnings(record=True) as raised:
                    warnings.simplefilter("always")
                    summary = run(bodies, time, {"integrator": integrator, "step": time / steps})
                assert [str(it.message) for it in raised] == summary["warnings"]
                assert summary["warnings"] or difference(bodies, positions(summary), expected) < 0.01
