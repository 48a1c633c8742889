"""The plots of a measurement, with Matplotlib. They are those of a run's report."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _engine
from ._values import Report

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_charts(charts: list[Report], axes: "Sequence[Axes] | None") -> "list[Axes]":
    """Draw each chart on axes of its own: those that are given, or those of a new figure."""
    import matplotlib.pyplot as plt

    if not charts:
        raise _engine.TooFewSamplesError("too few samples so far for a plot")
    if axes is None:
        columns = len(charts) if len(charts) < 4 else 2 if len(charts) == 4 else 3
        rows = -(-len(charts) // columns)
        figure = plt.figure(figsize=(4.8 * columns, 3.6 * rows), layout="constrained")
        axes = [figure.add_subplot(rows, columns, n + 1) for n in range(len(charts))]
    if not isinstance(axes, Sequence | np.ndarray) or len(axes) < len(charts):
        raise ValueError(
            f"`axes` must be a list of {len(charts)}, for {[chart['title'] for chart in charts]}"
        )
    for chart, ax in zip(charts, axes, strict=False):
        _draw(chart, ax)
    return list(axes[: len(charts)])


def _literal(text: str) -> str:
    """Matplotlib would read a name between dollar signs as a formula."""
    return text.replace("$", r"\$")


def _draw(chart: Report, ax: "Axes") -> None:
    handles = [_draw_series(series, ax, bool(chart["categories"])) for series in chart["series"]]
    (x, y), scales = (
        chart["labels"],
        ["log" if is_logarithmic else "linear" for is_logarithmic in chart["log"]],
    )
    ax.set(
        title=_literal(chart["title"]),
        xlabel=_literal(x),
        ylabel=_literal(y),
        xscale=scales[0],
        yscale=scales[1],
    )
    if names := chart["categories"]:
        ax.set_xticks(range(1, len(names) + 1), [_literal(name) for name in names])
    if len(handles) > 1:
        ax.legend(handles, [_literal(series["label"]) for series in chart["series"]], fontsize="small")


def _draw_series(series: Report, ax: "Axes", is_discrete: bool) -> Any:
    x, y, error = (np.array(series[key], dtype=float) for key in ("x", "y", "error"))
    if series["style"] == "theory":
        is_marked = is_discrete or np.isfinite(y).sum() == 1
        return ax.plot(x, y, "_" if is_marked else "--", markersize=18, markeredgewidth=2, zorder=3)[0]
    is_line = series["style"] == "line"
    every = max(1, len(x) // 25) if is_line else 1
    return ax.errorbar(
        x, y, error if len(error) else None, fmt="-" if is_line else "o", markersize=4, errorevery=every
    )
