"""What the terrain commands draw: asking a `Tin` for all that a map needs."""

from __future__ import annotations

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from ...adapter.tin import Tin, height_unit_of
from ...analysis.inputs.layers import Layer
from ...analysis.inputs.lengths import unit_name
from ...analysis.inputs.raster_grid import Grid, grid_over
from ...analysis.terrain.frame import unit_of_words
from ...analysis.terrain.products.outlines import enclosed
from ...analysis.terrain.products.slivers import rim_slivers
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
from .surface_input import HEIGHT_NAMES

_CELLS_ACROSS = 1_400
_MOST_CROWDING = 10
_LONGEST_LABEL = 48
_ROUND_PILES = 0.3  # the ground shown on each side, as a share of their width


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
        frame = map_heights(_relief(tin, method), title, _height_caption(tin, interval))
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
    relief, unit = _relief(tin, "linear"), _height_unit(tin)
    if isinstance(reference, Tin):
        depths = _heights_at_cells(reference, tin, relief.grid) - relief.heights
        words = f"Cut (-) and fill (+){unit and ' in'}{unit}"  # the signs of the net volume
    else:
        depths, words = relief.heights - reference, f"Height above {reference:,.7g}{unit}"
    lines, interval = _round_contours(tin)
    frame = map_depths(
        relief,
        depths,
        title,
        f"{words}; ground contours every {interval:,.7g}{unit}",
        cut_is_positive=not isinstance(reference, Tin),
    )
    _draw_on_relief(frame, tin, lines, interval, 0.0)
    if polygons is not None:
        label = default_label_column(polygons)
        names = None if label is None else polygons[label].astype("string").fillna("")
        _draw_outlines(frame, _areas(tin, polygons), None if names is None else list(names))
    return frame


def plot_piles(tin: Tin, piles: gpd.GeoDataFrame, title: str) -> MapFrame:
    """The toes on the relief, each with its net volume, and its name if there are several."""
    areas, texts = _areas(tin, piles), net_volumes(piles)
    frame = _plot_round(tin, areas, title) or plot_surface(tin, title)
    if len(piles) > 1:
        texts = [f"{name}: {net}" for name, net in zip(row_names(piles), texts, strict=True)]
    _draw_outlines(frame, areas, texts)
    return frame


def _plot_round(tin: Tin, areas: Any, title: str) -> MapFrame | None:
    """The relief near some areas, coloured and contoured for there. None if that is all of it."""
    whole = shapely.box(*tin.bounds)
    boxes = shapely.intersection(shapely.envelope(areas), whole)
    if not shapely.area(boxes).any():
        return None
    low, high = np.reshape(shapely.total_bounds(boxes), (2, 2))
    margin = _ROUND_PILES * (high - low).max()
    window = shapely.box(*(low - margin), *(high + margin)) & whole
    if window.area > whole.area / 2:
        return None
    grid = grid_over(
        window.bounds, np.ptp(np.reshape(window.bounds, (2, 2)), 0).max() / _CELLS_ACROSS
    )
    heights = _heights_at_cells(tin, tin, grid)
    if not len(known := heights[np.isfinite(heights)]):
        return None
    interval = _round_interval(known)
    steps = np.arange(np.floor(known.min() / interval), np.ceil(known.max() / interval) + 1)
    with listening(None, lambda _: None):  # the outer levels have no lines
        lines = _in_work_crs(tin, tin.contours(levels=steps * interval))
    lines.geometry = lines.clip_by_rect(*window.bounds)
    relief = Relief(heights, grid, tin.work_crs, tin.z_factor, tin.length_unit)
    frame = map_heights(relief, title, _height_caption(tin, interval))
    _draw_on_relief(frame, tin, lines[~lines.is_empty], interval, 0.0)
    return frame


def _areas(tin: Tin, rows: gpd.GeoDataFrame) -> Any:
    with listening(None, lambda _: None):  # the job has warned of their faults already
        return enclosed(Layer(_in_work_crs(tin, rows).geometry.to_numpy(), "polygons")).polygons


def _draw_outlines(frame: MapFrame, areas: Any, texts: list[str] | None) -> None:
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


def _round_interval(heights: Any) -> float:
    # A blunder may widen the interval, but only as far as it takes to keep the levels few.
    least = round_interval(0, np.ptp(heights) / _MOST_CROWDING)
    return max(round_interval(*usual_range(heights)), least)


def _round_contours(tin: Tin) -> tuple[gpd.GeoDataFrame, float]:
    interval = _round_interval(tin.vertices[tin.faces, 2])
    with listening(None, lambda _: None):  # nobody asked a flat surface for contours
        return tin.contours(interval), interval


def _heights_at_cells(other: Tin, tin: Tin, grid: Grid) -> Any:
    """A surface's heights on a grid over `tin`, in the height unit of `tin`."""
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


def _height_unit(tin: Tin) -> str:
    """As it follows a number; nothing if unknown, or if the column may be rainfall or the like."""
    meters = height_unit_of(tin)
    is_known = str(tin.columns[0]).lower() in HEIGHT_NAMES
    return f" {summary.short_name(unit_name(meters))}" if meters and is_known else ""


def _height_name(tin: Tin) -> str:
    name, unit = str(tin.columns[0]), _height_unit(tin).strip()
    name = "Height" if name.lower() == "z" else name[:1].upper() + name[1:]
    return f"{name} ({unit})" if unit else name


def _height_caption(tin: Tin, interval: float | None) -> str:
    every = "" if interval is None else f"; contours every {interval:,.7g}{_height_unit(tin)}"
    return _height_name(tin) + every
