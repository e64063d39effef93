"""The map of demand points joined to their nearest sites."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from .canvas.colors import GRAY, color_graph, line_color
from .canvas.drawing import (
    draw_lines,
    draw_points,
    draw_roads,
    draw_segments,
    draw_sites,
    is_crowded,
    thinning,
)
from .canvas.frame import MapFrame
from .canvas.labels import label_sites
from .zones import sites_near


def map_nearest(
    demand: gpd.GeoSeries,
    sites: gpd.GeoDataFrame,
    site_rows: NDArray[np.intp],
    neighbors: NDArray[np.intp],
    *,
    label: str | None = None,
    title: str = "Nearest facility",
    roads: gpd.GeoSeries | None = None,
    routes: NDArray[np.object_] | None = None,
) -> MapFrame:
    """Demand in the colour of its site, with a line to it unless there would be too many.

    `site_rows` holds each demand point's site, or -1. The (2, m) pairs of site rows in
    `neighbors` get different colours. By road, the lines are the `routes`. All are in one CRS.
    """
    # A stray site that serves nobody would shrink the rest to a speck.
    shown = [demand, sites.geometry.iloc[np.unique(site_rows[site_rows >= 0])]]
    frame = MapFrame([sites_near(shown, sites.geometry), *shown], title)
    points = shapely.centroid(demand.to_numpy())
    site_points = sites.geometry.to_numpy()
    demand_xy, site_xy = shapely.bounds(points)[:, :2], shapely.bounds(site_points)[:, :2]
    served = site_rows >= 0
    colors = np.where(served, color_graph(neighbors, np.nan_to_num(site_xy))[site_rows], -1)
    scale = thinning(len(points), 1_000, 0.2)
    crowded = is_crowded(len(points))
    backdrop = draw_roads(frame, roads)
    for number in np.unique(colors[served]):
        rows, color = colors == number, line_color(number)
        if routes is not None:
            draw_lines(frame, routes[rows], edgecolor=color, linewidth=0.9 * scale)
        elif not crowded:
            links = _links(demand[rows], site_points, site_rows[rows])
            draw_segments(frame, links, edgecolor=color, linewidth=0.45 * scale, alpha=0.55)
        draw_points(frame, points[rows], color=color, markersize=3 * scale, rasterized=crowded)

    dot = Line2D([], [], linestyle="none", marker="o", markersize=2, color=line_color(0))
    legend: list[tuple[Artist, str]] = [(dot, "Demand"), *backdrop]
    if (stranded := ~served & ~np.isnan(demand_xy[:, 0])).any():
        style = {"marker": "x", "markersize": 3 * scale, "markeredgewidth": 0.6 * scale}
        legend.append((draw_points(frame, points[stranded], color=GRAY, **style), "Out of reach"))
    frame.add_legend([*legend, (draw_sites(frame, site_points), "Site")])
    label_sites(frame, sites, label)
    return frame


def _links(
    demand: gpd.GeoSeries, sites: NDArray[np.object_], site_rows: NDArray[np.intp]
) -> NDArray[np.float64]:
    """(n, 2, 2) the way from each demand point to the nearest point of its site."""
    points, scale = shapely.centroid(demand.to_numpy()), np.ones(2)
    if demand.crs is not None and demand.crs.is_geographic:
        scale[0] = np.cos(np.radians(shapely.get_y(points).mean()))
    used, inverse = np.unique(site_rows, return_inverse=True)
    starts, ends = (
        shapely.transform(ones, lambda xy: xy * scale) for ones in (points, sites[used])
    )
    links = shapely.get_coordinates(shapely.shortest_line(starts, ends[inverse])) / scale
    return np.asarray(links).reshape(-1, 2, 2)
