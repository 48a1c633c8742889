"""Pictures of a simulation: with Matplotlib, which is optional, and as the player."""

import pathlib
import tempfile
from typing import TYPE_CHECKING, Any

import numpy as np

from ._display import framed
from ._domains import Engine
from ._simulation import Simulation
from ._values import Path, Report, whole

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation
    from matplotlib.axes import Axes

_COLOURS = {"thermal": "tab:red", "plane": "tab:orange", "orbit": "0.75"}
_COLOUR_KEYS = ("spin", "radius", "mass", "id", "species", "temperature")


def plot(
    simulation: Simulation | Engine,
    ax: "Axes | None" = None,
    color: str | None = "speed",
    state: Report | None = None,
) -> "Axes":
    """Draw the particles and the boundaries, seen along z.

    `color` is `"speed"`, `None`, or a key of the state: `"radius"`, `"mass"`, `"id"`, a simulation's `"spin"`,
    or an engine's `"species"` and `"temperature"`. `state` can be one from a replay.
    """
    import matplotlib.pyplot as plt
    from matplotlib.collections import EllipseCollection

    state, frame = state or simulation.current_state, simulation._core.outlines()
    values = _colour_values(state, color)
    ax = ax or plt.subplots()[1]
    order = np.argsort(state["position"][:, -1], kind="stable")
    centres, sizes = state["position"][order, :2], 2 * state["radius"][order]
    discs = EllipseCollection(
        sizes, sizes, np.zeros_like(sizes), units="xy", offsets=centres, offset_transform=ax.transData
    )
    discs.set_array(None if values is None else values[order])
    ax.add_collection(discs, autolim=False)
    _draw_outlines(ax, frame["fixed"] + frame["moving"])
    reach = sizes[:, np.newaxis] / 2
    ax.update_datalim(
        np.array(frame["corners"])[:, :2]
        if frame["corners"]
        else np.vstack([centres - reach, centres + reach])
    )
    ax.margins(0.03)
    ax.autoscale_view()
    ax.plot(*centres[sizes < np.ptp(ax.get_xlim()) / 500].T, "k.", scalex=False, scaley=False)
    ax.set(aspect="equal", title=f"t = {state['time']:.4g}")
    return ax


def _colour_values(state: Report, color: str | None) -> Any:
    known = ["speed", *(key for key in _COLOUR_KEYS if key in state), None]
    if color not in known:
        raise ValueError(f"`color` must be one of {known}, not {color!r}")
    values = None if color is None else state["velocity" if color == "speed" else color]
    return np.linalg.norm(values, axis=1) if values is not None and values.ndim > 1 else values


def _draw_outlines(ax: "Axes", outlines: list[Report]) -> None:
    from matplotlib.patches import Circle

    for outline in outlines:
        points, style = np.array(outline["points"]).reshape(-1, 3)[:, :2], outline["style"]
        colour = _COLOURS.get(style, "0.3")
        if outline["radius"]:
            ax.add_patch(Circle(tuple(points[0]), outline["radius"], color=colour, fill=style != "container"))
        else:
            ax.plot(*points.T, color=colour, linestyle="--" if style == "plane" else "-")


def _interval(time: float, frames: int) -> float:
    if not 0 < time < np.inf or whole("frames", frames) < 1:
        raise ValueError(f"`time` and `frames` must be greater than 0, not {time} and {frames}")
    return time / frames


def animate(
    simulation: Simulation | Engine,
    time: float,
    frames: int = 100,
    color: str | None = "speed",
    fps: float = 25,
) -> "FuncAnimation":
    """An animation of the next `time`. It runs a copy, so the simulation stays where it is."""
    import matplotlib.pyplot as plt
    from matplotlib.animation import FuncAnimation

    interval, start, (figure, ax) = _interval(time, frames), simulation.copy(), plt.subplots()
    scale, limits, running = plot(start, ax, color).collections[0].norm, ax.axis(), start.copy()
    scale.autoscale_None(_colour_values(start.current_state, color or "id"))

    def draw(number: int) -> list[Any]:
        nonlocal running
        target = start.time + number * interval
        running = start.copy() if target < running.time else running
        running.advance_to(target)
        ax.clear()
        plot(running, ax, color).collections[0].set_norm(scale)
        ax.axis(limits)
        return []

    return FuncAnimation(figure, draw, frames=frames + 1, interval=1000 / fps)


class Player:
    """The viewer's page, which Jupyter shows inline.

    It plays a saved run's folder, or the next `time` of a copy of a simulation or an engine.
    """

    __slots__ = ("height", "html")

    def __init__(
        self,
        source: Simulation | Engine | Path,
        time: float | None = None,
        frames: int = 100,
        height: int = 640,
    ) -> None:
        if isinstance(source, Simulation | Engine) != (time is not None):
            raise ValueError("`time` is needed for a simulation, and is not for a saved run")
        with tempfile.TemporaryDirectory() as scratch:
            if isinstance(source, Simulation | Engine):
                folder = pathlib.Path(scratch, "Carom")
                source._core.film(_interval(time or 0, frames), int(frames), folder)
            else:
                folder = pathlib.Path(source)
            self.html, self.height = (folder / "report.html").read_text(encoding="utf-8"), int(height)

    def save(self, path: Path) -> None:
        """Write the page to a file, which needs nothing else."""
        pathlib.Path(path).write_text(self.html, encoding="utf-8")

    def _repr_html_(self) -> str:
        return framed(self.html, self.height)
