"""Orbits beside REBOUND, with the same bodies and the same step. Runs are made turn about."""

import statistics
import time
from collections.abc import Callable
from typing import Any

import carom
import numpy as np
import rebound


def peer_of(engine: carom.Engine, step: float) -> Any:
    """The same bodies in REBOUND, with the star first."""
    peer, state = rebound.Simulation(), engine.current_state
    peer.G, peer.dt = 4 * np.pi**2, step
    for n in np.roll(np.arange(len(state["id"])), 1):
        (x, y), (vx, vy) = state["position"][n], state["velocity"][n]
        peer.add(m=state["mass"][n], x=x, y=y, vx=vx, vy=vy)
    return peer


def compare(name: str, engine: carom.Engine, peer: Any, steps: int, at_once: int = 1) -> None:
    """`at_once` of the steps make one of the peer's."""
    step = peer.dt * np.sqrt(peer.G) / (2 * np.pi)

    def seconds(work: Callable[[], object]) -> float:
        started = time.perf_counter()
        work()
        return (time.perf_counter() - started) / steps

    rounds = [
        (seconds(lambda: engine.advance(steps * step)), seconds(lambda: peer.steps(steps // at_once)))
        for _ in range(7)
    ]
    ratios, ours = [theirs / ours for ours, theirs in rounds], statistics.median(times[0] for times in rounds)
    print(
        f"{name}: {statistics.median(ratios):.2f} times ({min(ratios):.2f} to {max(ratios):.2f}), {ours:.2e} s a step"
    )


def planets() -> None:
    engine = carom.Engine("examples/scenarios/solar-system.toml")
    peer = peer_of(engine, 0.01)
    peer.move_to_com()
    peer.integrator = "whfast"
    peer.integrator.safe_mode = 0
    compare("eight planets, against WHFast without its safe mode", engine, peer, 300_000)

    # It needs AVX-512, and units in which G is 1.
    peer = peer_of(engine, 0.02 * np.pi)
    for body in peer.particles:
        body.vxyz = np.array(body.vxyz) / (2 * np.pi)
    peer.move_to_com()
    peer.G, peer.exact_finish_time, peer.integrator = 1, 0, "whfast512"
    compare("against WHFast512", engine, peer, 2_000_000, peer.integrator.concatenate_steps)


def asteroids(count: int) -> None:
    """An asteroid belt and Jupiter. It is the peer's quickest setting, which does not follow close encounters."""
    belt = {"count": count, "inner": 2, "outer": 3.3, "total_mass": 0}
    jupiter = {"mass": 318, "radius": 11, "semi_major_axis": 5.2}
    engine = carom.Engine({"orbits": {"step": 0.1, "planet": [jupiter], "planetesimals": [belt]}})
    peer = peer_of(engine, 0.1)
    peer.N_active = 2
    peer.move_to_com()
    peer.integrator = "whfast"
    peer.integrator.safe_mode, peer.integrator.coordinates = 0, "democraticheliocentric"
    compare(f"{count:,} bodies without mass, against WHFast with N_active", engine, peer, 4_000_000 // count)


def disk(angle: float | None, step: float) -> carom.Engine:
    ring = {"count": 10_000, "inner": 1, "outer": 3, "total_mass": 1000, "density": 1e9}
    gravity = {"gravity": "tree", "opening_angle": angle} if angle else {}
    return carom.Engine(
        {"orbits": {"integrator": "leapfrog_dkd", "step": step, "planetesimals": [ring], **gravity}}
    )


def disk_peer(angle: float | None, step: float) -> Any:
    peer = peer_of(disk(None, step), step)
    peer.integrator = "leapfrog"
    if angle:
        peer.root_size, peer.gravity, peer.opening_angle2 = 10, "tree", angle**2
    return peer


def force_error(kick: Callable[[float | None], Any], angle: float) -> float:
    """The median distance of a short step's velocities from those of the direct sum."""
    return float(np.median(np.linalg.norm(kick(angle) - kick(None), axis=1)))


def our_kick(angle: float | None) -> Any:
    engine = disk(angle, 1e-6)
    engine.advance(1e-6)
    return engine.current_state["velocity"]


def their_kick(angle: float | None) -> Any:
    peer = disk_peer(angle, 1e-6)
    peer.steps(1)
    return np.array([[body.vx, body.vy] for body in sorted(peer.particles, key=lambda body: body.x)])


planets()
asteroids(2_000)
asteroids(20_000)
compare("10,000 bodies, against its direct sum", disk(None, 1e-3), disk_peer(None, 1e-3), 2)
theirs = force_error(their_kick, 0.5)
angle = max(angle for angle in (0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0) if force_error(our_kick, angle) <= theirs)
compare(
    f"against its tree at 0.5, whose error ours is within at {angle}",
    disk(angle, 1e-3),
    disk_peer(0.5, 1e-3),
    5,
)
