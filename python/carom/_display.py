"""What a notebook shows. None of it needs Matplotlib."""

import html

import numpy as np

from ._values import Report

# Okabe and Ito's colours, which the colour-blind can tell apart.
_PALETTE = ("#56b4e9", "#e69f00", "#009e73", "#f0e442", "#cc79a7", "#d55e00", "#0072b2", "#bbbbbb")
_STROKES = {"thermal": "#ff8a4c", "plane": "#ffd166", "orbit": "#5f7590"}
_MOST_DOTS = 10_000
_WIDTH, _HEIGHT, _MARGIN = 560, 400, 12


def framed(page: str, height: int) -> str:
    """A page within a notebook's own, where it can touch nothing but itself."""
    style = f"width: 100%; height: {height}px; border: 0"
    return f'<iframe sandbox="allow-scripts allow-downloads" style="{style}" srcdoc="{html.escape(page)}"></iframe>'


def picture(caption: str, state: Report, species: np.ndarray, frame: Report) -> str:
    """The particles and the boundaries as SVG, seen along z. Of very many particles it has an even sample."""
    shown = np.arange(0, len(species), max(1, -(-len(species) // _MOST_DOTS)))
    shown = shown[np.argsort(state["position"][shown, -1], kind="stable")]
    centres, radii = state["position"][shown, :2], state["radius"][shown, np.newaxis]
    outlines = [
        outline | {"points": np.reshape(outline["points"], (-1, 3))[:, :2]}
        for outline in frame["fixed"] + frame["moving"]
    ]
    ends = [outline["points"] + side * outline["radius"] for outline in outlines for side in (-1, 1)]
    points = (
        np.array(frame["corners"])[:, :2]
        if frame["corners"]
        else np.vstack([centres - radii, centres + radii, *ends])
    )
    low, high = (points.min(axis=0), points.max(axis=0)) if len(points) else (np.zeros(2), np.ones(2))
    zoom = 1 / (np.max((high - low) / [_WIDTH, _HEIGHT]) or 1)
    width, height = (high - low) * zoom + 2 * _MARGIN

    def pixels(places: np.ndarray) -> np.ndarray:
        return np.asarray((places - [low[0], high[1]]) * [zoom, -zoom] + _MARGIN)

    parts = [f'<rect width="{width:.0f}" height="{height:.0f}" rx="6" fill="#10151d"/>']
    parts += [
        _outline(pixels(outline["points"]), outline["radius"] * zoom, outline["style"])
        for outline in outlines
    ]
    least = 3 if len(shown) < 100 else 1
    for (x, y), (radius,), kind in zip(pixels(centres), radii * zoom, species[shown], strict=True):
        parts.append(
            f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{max(radius, least):.1f}" fill="{_PALETTE[kind % 8]}"/>'
        )
    rims = 'stroke="#10151d" stroke-width="0.4"' if state["position"].shape[1] == 3 else ""
    font = 'font-family="sans-serif" font-size="13" fill="#777"'
    text = f'<text x="2" y="{height + 16:.0f}" {font}>{html.escape(caption)}</text>'
    size = f'width="{max(width, 380):.0f}" height="{height + 22:.0f}"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}><g {rims}>{"".join(parts)}</g>{text}</svg>'


def _outline(points: np.ndarray, radius: float, style: str) -> str:
    look = f'fill="none" stroke="{_STROKES.get(style, "#c8d1dc")}" stroke-width="1.5"'
    if radius:
        return f'<circle cx="{points[0, 0]:.1f}" cy="{points[0, 1]:.1f}" r="{radius:.1f}" {look}/>'
    return f'<polyline points="{" ".join(f"{x:.1f},{y:.1f}" for x, y in points)}" {look}/>'
