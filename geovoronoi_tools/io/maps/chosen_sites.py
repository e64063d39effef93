"""The map of chosen and existing sites, their zones and the demand."""

from __future__ import annotations

from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from shapely.affinity import translate

from ...analysis.choosing.outcome import Outcome
from .canvas.colors import GRAY, PALE
from .canvas.drawing import draw_lines, draw_points, draw_polygons, draw_sites, is_crowded, thinning
from .canvas.frame import MapFrame
from .canvas.labels import label_sites

_RED, _BLUE, _PURPLE = "#c2410c", "#3b6ea5", "#a21caf"
_CROWD = "#b5cbe3"  # dots that run together must not hide all else
_OLD_ZONE: dict[str, Any] = {"facecolor": PALE, "edgecolor": GRAY, "linewidth": 0.4}
_NEW_ZONE: dict[str, Any] = {"facecolor": "#fbe0d0", "edgecolor": _RED, "linewidth": 0.6}
_DOT_SIZES = 6
_LEAST_REACH = 0.02  # of the demand's width


def map_chosen_sites(
    outcome: Outcome,
    chosen: gpd.GeoDataFrame,
    zones: gpd.GeoSeries,
    *,
    roads: gpd.GeoSeries | None = None,
    label: str | None = None,
    title: str = "Chosen sites",
    are_discs: bool = False,
) -> MapFrame:
    """`zones` are those of the existing sites and then the chosen. All are in one CRS.

    They are drawn only near the demand, unless they end at a radius, which is worth seeing.
    """
    old, new, demand = map(shapely.points, (outcome.existing, outcome.sites, outcome.demand))
    places = np.vstack([outcome.demand[outcome.weights > 0], outcome.sites])
    if not are_discs and np.ptp(places, axis=0).any():
        together = outcome.space.alongside(places, places[:1])  # on one side of 180 degrees
        near = _surroundings(together, zones.crs)
        turns = np.unique(np.round(places - together)[:, 0])
        zones = zones.intersection(shapely.union_all([translate(near, dx) for dx in turns]))
    frame = MapFrame([zones, gpd.GeoSeries(demand, crs=zones.crs)], title)
    polygons = zones.to_numpy()
    draw_polygons(frame, polygons[: len(old)], **_OLD_ZONE)
    draw_polygons(frame, polygons[len(old) :], **_NEW_ZONE)
    if roads is not None:
        draw_lines(frame, roads.to_numpy(), edgecolor=GRAY, linewidth=0.25, zorder=2)
    demand_legend = _draw_demand(frame, demand, outcome)
    if is_crowded(len(demand)):
        draw_polygons(frame, polygons[len(old) :], **_NEW_ZONE | {"facecolor": "none"}, zorder=3)
    scale = thinning(len(new), 50, 0.4)
    star = {"marker": "*", "markersize": 13 * scale, "markeredgewidth": 0.6 * scale}
    legend: list[tuple[Artist, str]] = [
        (draw_points(frame, new, color=_RED, markeredgecolor="w", zorder=5, **star), "New site"),
        (Patch(**_NEW_ZONE), "Zone of a new site"),
    ]
    if len(old):
        legend += [(draw_sites(frame, old), "Existing site"), (Patch(**_OLD_ZONE), "Other zones")]
    frame.add_legend([*legend, *demand_legend])
    label_sites(frame, chosen, label)
    return frame


def _surroundings(xy: Any, crs: Any) -> Any:
    """The ground round some places, with small gaps closed. It stands in for a coastline."""
    scale = np.ones(2)
    if crs is not None and crs.is_geographic:
        scale[0] = max(np.cos(np.radians(xy[:, 1].mean())), 0.1)
    xy = xy * scale
    least = _LEAST_REACH * np.ptp(xy, axis=0).max()
    # One place in each small square gives much the same outline, however many there are.
    points = shapely.points(xy[np.unique(np.round(2 * xy / least), axis=0, return_index=True)[1]])
    _, gaps = shapely.STRtree(points).query_nearest(points, return_distance=True, exclusive=True)
    reach = max(least, float(np.median(gaps)))
    near = shapely.union_all(shapely.buffer(points, 2 * reach)).buffer(-reach)
    return shapely.transform(near, lambda scaled: scaled / scale)


def _draw_demand(frame: MapFrame, points: Any, outcome: Outcome) -> list[tuple[Artist, str]]:
    """Dots whose area grows with the weight, in a few sizes."""
    weights = outcome.weights
    largest = (7.0 if np.ptp(weights) else 3.0) * thinning(len(points), 1_000, 0.15)
    heavy = np.quantile(weights[weights > 0], 0.98)
    sizes = np.ceil(_DOT_SIZES * np.sqrt(np.minimum(weights / heavy, 1.0)))
    legend: list[tuple[Artist, str]] = []
    for kept, color, name in (
        (outcome.is_served, _CROWD if is_crowded(len(points)) else _BLUE, "Demand"),
        (~outcome.is_served & (weights > 0), _PURPLE, "Not served"),
    ):
        style = {"color": f"{color}b0", "zorder": 2.5, "rasterized": is_crowded(len(points))}
        for size in np.unique(sizes[kept]):
            dots = points[kept & (sizes == size)]
            draw_points(frame, dots, markersize=largest * (size + 1) / (_DOT_SIZES + 1), **style)
        if kept.any():
            legend.append(
                (Line2D([], [], linestyle="", marker="o", markersize=3, color=color), name)
            )
    return legend
