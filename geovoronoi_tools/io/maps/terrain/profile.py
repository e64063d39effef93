"""Features over a relief map, and a chart of the heights along those that are lines."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from ..canvas.colors import GRAY, INK, PALE
from ..canvas.drawing import draw_lines, draw_points, draw_polygons, draw_sites, thinning
from ..canvas.frame import MapFrame, shorten
from ..canvas.labels import MAX_LABELS, place_labels

LINE_COLORS = ("#c2262e", "#1f5fbf", "#7b2fa3", "#00786b", "#d96b00", INK)
_LONGEST_NAME = 24


def draw_features(frame: MapFrame, features: gpd.GeoSeries, names: pd.Series | None) -> None:
    """Points, outlines, and lines in their profile's colour with a dot where they start."""
    shapes = features.to_numpy()
    dimensions = np.where(shapely.is_empty(shapes), -1, shapely.get_dimensions(shapes))
    width = 1.4 * thinning(len(shapes), 20, 0.2)
    halo = [withStroke(linewidth=width * 2, foreground="white")]
    style = {"linewidth": width, "path_effects": halo, "zorder": 2.5}
    draw_polygons(frame, shapes[dimensions == 2], fill=False, edgecolor=INK, **style)
    for number, color in enumerate(LINE_COLORS):
        lines = shapes[(dimensions == 1) & (features.index % len(LINE_COLORS) == number)]
        draw_lines(frame, lines, edgecolor=color, **style)
        starts = shapely.get_point(shapely.get_geometry(lines, 0), 0)
        draw_points(frame, starts, color=color, markersize=4 * width)
    draw_sites(frame, shapes[dimensions == 0])
    if names is not None and len(shapes) <= MAX_LABELS:
        rows = dimensions >= 0
        xy = shapely.get_coordinates(shapely.point_on_surface(shapes[rows]))
        texts = [shorten(name, _LONGEST_NAME) for name in names[rows]]
        place_labels(frame, frame.view.project(xy), texts)


def draw_profiles(
    frame: MapFrame,
    stations: pd.DataFrame,
    names: pd.Series | None,
    distance_label: str,
    height_label: str,
    z_factor: float,
) -> None:
    """Chart `height` against `distance` for each row number in the index, with gaps at parts."""
    chart = frame.add_chart()
    lines = stations.groupby(level=0)
    curves = {}
    for row, line in lines:
        gaps = np.flatnonzero(np.diff(line["part"].to_numpy(dtype=float))) + 1
        x, y = (np.insert(line[key].to_numpy(), gaps, np.nan) for key in ("distance", "height"))
        color = LINE_COLORS[row % len(LINE_COLORS)]
        (curves[row],) = chart.plot(x, y, color=color, linewidth=thinning(len(lines), 6, 0.3))
    chart.margins(x=0)
    chart.set_xlim(left=0)
    floor, ceiling = chart.set_ylim(chart.get_ylim())
    if len(curves) == 1:
        chart.fill_between(x, floor, y, color=PALE, linewidth=0, zorder=0)
    elif len(curves) <= len(LINE_COLORS):
        texts = [f"Line {row}" if names is None else names[row] for row in curves]
        texts = [shorten(text, _LONGEST_NAME) for text in texts]
        legend = chart.legend(curves.values(), texts, fontsize=7, ncols=3, edgecolor="none")
        for text in legend.get_texts():
            text.set_parse_math(False)

    box = chart.get_window_extent()
    stretch = box.height / ((ceiling - floor) * z_factor) / (box.width / chart.get_xlim()[1])
    note = f"Vertical exaggeration {float(f'{stretch:.2g}'):g}"
    chart.set_title(note, loc="right", size=8, color=GRAY)
    chart.set_title("Profile", loc="left", size=10, color=INK)
    style_chart(chart, distance_label, height_label)


def style_chart(chart: Axes, x_label: str, y_label: str) -> None:
    """Name the axes, and give them plain numbers and a faint grid."""
    chart.set_xlabel(x_label, size=8, color=INK)
    chart.set_ylabel(y_label, size=8, color=INK, parse_math=False)
    chart.ticklabel_format(style="plain", useOffset=False)
    chart.tick_params(labelsize=8, length=2, width=0.6, colors=INK)
    chart.grid(color="#d9dce0", linewidth=0.4)
    chart.spines[:].set(color="#b5b9be", linewidth=0.6)
