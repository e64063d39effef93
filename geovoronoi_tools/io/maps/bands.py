"""The map of travel bands."""

from __future__ import annotations

from collections.abc import Sequence

import geopandas as gpd
import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.colors import to_hex
from matplotlib.patches import Patch

from .canvas.colors import GRAY, PALE
from .canvas.drawing import draw_polygons, draw_roads, draw_sites, thinning
from .canvas.frame import MapFrame
from .canvas.labels import label_sites
from .zones import sites_near

_MOST_IN_LEGEND = 12


def map_bands(
    bands: gpd.GeoDataFrame,
    sites: gpd.GeoDataFrame,
    names: Sequence[str],
    *,
    land: gpd.GeoSeries | None = None,
    roads: gpd.GeoSeries | None = None,
    label: str | None = None,
    title: str = "Travel bands",
) -> MapFrame:
    """Bands that grow paler outwards, with a name for each. The rows are site by site."""
    frame = MapFrame([bands.geometry, sites_near([bands.geometry], sites.geometry)], title)
    if land is not None:
        draw_polygons(frame, land.to_numpy(), facecolor=PALE, edgecolor=GRAY, linewidth=0.3)
    polygons = bands.geometry.to_numpy().reshape(-1, len(names))
    shades = matplotlib.colormaps["YlGnBu"](np.linspace(0.62, 0.18, len(names)))
    width = 0.3 * thinning(len(sites), 20, 0.3)
    legend: list[tuple[Artist, str]] = []
    for band, name in enumerate(names):
        color = to_hex(shades[band])
        draw_polygons(frame, polygons[:, band], facecolor=color, edgecolor="w", linewidth=width)
        if band % (len(names) // _MOST_IN_LEGEND + 1) == 0:
            legend.append((Patch(facecolor=color), name))
    legend += draw_roads(frame, roads)
    frame.add_legend([*legend, (draw_sites(frame, sites.geometry.to_numpy()), "Site")])
    label_sites(frame, sites, label)
    return frame
