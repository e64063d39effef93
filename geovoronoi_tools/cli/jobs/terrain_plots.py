"""What the terrain commands draw: asking a `Tin` for all that a map needs."""

from __future__ import annotations

import warnings
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from ...adapter.tin import Tin
from ...analysis.inputs.layers import Layer
from ...analysis.terrain.frame import unit_of_words
from ...analysis.terrain.products.outlines import enclosed
from ...analysis.terrain.products.slivers import rim_slivers
from ...core.errors import DataWarning
from ...core.feedback import listening
from ...io.common.column_names import default_label_column
from ...io.maps.canvas.frame import MapFrame, Page, shorten
from ...io.maps.canvas.labels import MAX_LABELS, place_labels
from ...io.maps.terrain.contours import draw_contours, round_interval
from ...io.maps.terrain.profile import draw_features, draw_profiles
from ...io.maps.terrain.relief import Relief, map_depths, map_heights, usual_range
from ...io.maps.terrain.stages import chart_stages
from ..console import summary
from ..console.earthwork_summary import basins, net_volumes, row_names, stage_units
from ..options.shared import choice

_CELLS_ACROSS = 1_400
_MOST_CROWDING = 10
_LONGEST_LABEL = 48


def plot_surface(tin: Tin, title: str, *, method: str = "linear") -> MapFrame:
    """Shaded relief, with contours at a round interval."""
    lines, interval = _round_contours(tin)
    return plot_contours(tin, lines, interval, 0.0, title, method=method)


def plot_contours(
    tin: Tin,
    lines: gpd.GeoDataFrame,
    interval: float | None,
    base: float,
    title: str,
    *,
    method: str = "linear",
    relief: bool = True,
) -> MapFrame:
    """These contours, over shaded relief unless the page cannot hold it."""
    if relief:
        frame = map_heights(_relief(tin, method), title, _caption(_height_name(tin), interval))
        _draw_on_relief(frame, tin, lines, interval, base)
    else:
        frame = MapFrame([lines.geometry], title, tin.length_unit)
        draw_contours(frame, lines, interval, base, np.empty(0, object))
    return frame


def plot_heights(
    tin: Tin,
    features: gpd.GeoDataFrame,
    stations: gpd.GeoDataFrame | None,
    label: str | None,
    title: str,
    *,
    method: str,
) -> MapFrame:
    """The features on the relief, and below it the profiles of those that are lines."""
    frame = plot_surface(tin, title, method=method)
    label = label or default_label_column(features)
    names = None if label is None else features[label].astype("string").fillna("")
    draw_features(frame, _in_work_crs(tin, features).geometry, names)
    if stations is not None and len(stations):
        columns = stations.attrs["columns"]
        table = stations[list(columns.values())].set_axis(list(columns), axis="columns")
        distance = f"Distance ({summary.unit_name(tin.length_unit)})"
        draw_profiles(frame, table, names, distance, _height_name(tin), tin.z_factor)
    return frame


def plot_volume(
    tin: Tin, reference: Any, polygons: gpd.GeoDataFrame | None, title: str
) -> MapFrame:
    """The relief, coloured by how far it lies from `reference`: a level or another `Tin`."""
    relief = _relief(tin, "linear")
    if isinstance(reference, Tin):
        depths = _heights_at_cells(reference, tin, relief) - relief.heights
        words = "Cut (-) and fill (+)"  # the signs of the net volume
    else:
        depths, words = relief.heights - reference, f"Height above {reference:,.10g}"
    lines, interval = _round_contours(tin)
    frame = map_depths(
        relief,
        depths,
        title,
        _caption(words, interval),
        cut_is_positive=not isinstance(reference, Tin),
    )
    _draw_on_relief(frame, tin, lines, interval, 0.0)
    if polygons is not None:
        label = default_label_column(polygons)
        names = None if label is None else polygons[label].astype("string").fillna("")
        _draw_outlines(frame, tin, polygons, None if names is None else list(names))
    return frame


def plot_piles(tin: Tin, piles: gpd.GeoDataFrame, title: str) -> MapFrame:
    """The toes on the relief, each with its net volume, and its name if there are several."""
    frame, texts = plot_surface(tin, title), net_volumes(piles)
    if len(piles) > 1:
        texts = [f"{name}: {net}" for name, net in zip(row_names(piles), texts, strict=True)]
    _draw_outlines(frame, tin, piles, texts)
    return frame


def _draw_outlines(
    frame: MapFrame, tin: Tin, rows: gpd.GeoDataFrame, texts: list[str] | None
) -> None:
    with listening(None, lambda _: None):  # the job has warned of their faults already
        areas = enclosed(Layer(_in_work_crs(tin, rows).geometry.to_numpy(), "polygons")).polygons
    draw_features(frame, gpd.GeoSeries(areas), None)
    drawn = np.flatnonzero(~shapely.is_empty(areas))
    if texts is not None and len(drawn) <= MAX_LABELS:
        xy = frame.view.project(shapely.get_coordinates(shapely.point_on_surface(areas[drawn])))
        place_labels(frame, xy, [shorten(texts[i], _LONGEST_LABEL) for i in drawn], centered=True)


def plot_stages(table: pd.DataFrame, names: list[str] | None, title: str) -> Page:
    """Volume and area against the level, for the whole surface or for polygons of these names."""
    units, heights = stage_units(table)
    labels = {
        "level": f"Water level ({heights})",
        "plan_area": f"Flooded area (square {units})",
        "volume": f"Stored volume (cubic {units})",
    }
    return chart_stages(list(basins(table, names)), title, labels)


def _draw_on_relief(
    frame: MapFrame, tin: Tin, lines: gpd.GeoDataFrame, interval: float | None, base: float
) -> None:
    slivers = rim_slivers(np.ascontiguousarray(tin.vertices[:, :2]), tin.faces)
    draw_contours(frame, _in_work_crs(tin, lines), interval, base, slivers)


def _relief(tin: Tin, method: str) -> Relief:
    left, bottom, right, top = tin.bounds
    heights, grid = tin.to_grid(
        max(right - left, top - bottom) / _CELLS_ACROSS, method=choice(method)
    )
    return Relief(heights, grid, tin.work_crs, tin.z_factor, tin.length_unit)


def _round_contours(tin: Tin) -> tuple[gpd.GeoDataFrame, float]:
    heights = tin.vertices[tin.faces, 2]
    # A blunder may widen the interval, but only as far as it takes to keep the levels few.
    least = round_interval(0, np.ptp(heights) / _MOST_CROWDING)
    interval = max(round_interval(*usual_range(heights)), least)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)  # nobody asked a flat surface for contours
        return tin.contours(interval), interval


def _heights_at_cells(other: Tin, tin: Tin, relief: Relief) -> Any:
    """Another surface's heights on the relief's grid, in the relief's height unit."""
    grid = relief.grid
    x, y = np.meshgrid(grid.x(0, grid.columns), grid.y(0, grid.rows))
    scale = other.z_factor / tin.z_factor
    if tin.work_crs is not None and other.crs is not None and other.work_crs is not None:
        x, y = pyproj.Transformer.from_crs(tin.work_crs, other.crs, always_xy=True).transform(x, y)
        theirs, ours = (
            crs.axis_info[0].unit_conversion_factor for crs in (other.work_crs, tin.work_crs)
        )
        scale *= theirs / ours
    elif (here := unit_of_words(tin.length_unit)) and (there := unit_of_words(other.length_unit)):
        x, y, scale = x * here / there, y * here / there, scale * there / here
    return other.heights(np.column_stack([x.ravel(), y.ravel()])).reshape(x.shape) * scale


def _in_work_crs(tin: Tin, layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    if tin.work_crs is None:
        return layer
    return (layer.set_crs(tin.crs) if layer.crs is None else layer).to_crs(tin.work_crs)


def _height_name(tin: Tin) -> str:
    """With no unit: a CRS seldom states that of the heights, which may not even be lengths."""
    name = str(tin.columns[0])
    return "Height" if name.lower() == "z" else name[:1].upper() + name[1:]


def _caption(words: str, interval: float | None) -> str:
    return words if interval is None else f"{words}; contours every {interval:,.10g}"
