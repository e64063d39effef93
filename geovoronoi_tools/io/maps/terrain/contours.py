"""Contour lines on a map: every fifth is heavier, and carries its level."""

from __future__ import annotations

import math
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.patheffects import withStroke
from numpy.typing import NDArray

from ..canvas.drawing import draw_lines, thinning
from ..canvas.frame import MapFrame

_BROWN = "#4d3823"
_MOST_LEVELS = 20
_INDEX_EVERY = 5
_MOST_LINES_LABELED = 60
# In inches on the page.
_SHORTEST_LABELED = 1.0
_LABEL_SPACING = 0.9
_LABEL_REACH = 0.1


def round_interval(low: float, high: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that gives at most twenty levels."""
    least = (high - low) / _MOST_LEVELS or 1.0
    power = math.floor(math.log10(least))
    return next(size for step in (1, 2, 5, 10) if (size := float(f"{step}e{power}")) >= least)


def draw_contours(
    frame: MapFrame,
    contours: gpd.GeoDataFrame,
    interval: float | None,
    base: float,
    slivers: NDArray[np.object_],
) -> None:
    """Draw lines with a `level`. With no `interval`, or only a few levels, all are heavy.

    No label goes on the polygons `slivers`, where lines are straight only for want of data.
    """
    lines, levels = contours.geometry.to_numpy(), contours["level"].to_numpy()
    heavy = np.ones(len(lines), dtype=bool)
    if interval is not None and len(np.unique(levels)) > _INDEX_EVERY:
        heavy = np.round((levels - base) / interval) % _INDEX_EVERY == 0
    scale = thinning(len(lines), 1_000, 0.4)
    draw_lines(frame, lines[~heavy], edgecolor=_BROWN, linewidth=0.3 * scale, alpha=0.55)
    draw_lines(frame, lines[heavy], edgecolor=_BROWN, linewidth=0.7 * scale, alpha=0.85)
    _label(frame, lines[heavy], levels[heavy], slivers)


def _label(
    frame: MapFrame, lines: NDArray[np.object_], levels: NDArray[Any], slivers: NDArray[np.object_]
) -> None:
    avoided = shapely.STRtree(shapely.transform(slivers, frame.view.project))
    inch = frame.coordinates_per_inch
    placed = np.empty((0, 2))
    for row in np.argsort(-shapely.length(lines))[:_MOST_LINES_LABELED]:
        line = shapely.transform(lines[row], frame.view.project)
        if line.length < _SHORTEST_LABELED * inch:
            break
        along = np.linspace(0.15, 0.85, 15) * line.length
        before, middle, after = (
            shapely.get_coordinates(shapely.line_interpolate_point(line, along + shift * inch))
            for shift in (-_LABEL_REACH, 0, _LABEL_REACH)
        )
        on_slivers = avoided.query(shapely.points(middle), "dwithin", _LABEL_REACH * inch)[0]
        # The longest chord is on the straightest stretch.
        for spot in np.argsort(-np.hypot(*(after - before).T)):
            if (
                spot in on_slivers
                or (np.hypot(*(placed - middle[spot]).T) < _LABEL_SPACING * inch).any()
            ):
                continue
            placed = np.vstack([placed, middle[spot]])
            (x, y), (dx, dy) = middle[spot], after[spot] - before[spot]
            frame.axes.text(
                x,
                y,
                f"{levels[row]:.7g}",
                rotation=(math.degrees(math.atan2(dy, dx)) + 90) % 180 - 90,
                ha="center",
                va="center",
                size=6.5,
                color=_BROWN,
                path_effects=[withStroke(linewidth=1.8, foreground="white", alpha=0.8)],
                zorder=2,
            )
            break
