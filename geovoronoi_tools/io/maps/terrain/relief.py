"""Shaded relief, coloured by height or by depth of cut and fill."""

from __future__ import annotations

from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from numpy.typing import NDArray

from ....analysis.inputs.raster_grid import Grid
from ..canvas.colors import PALE
from ..canvas.frame import MapFrame

_HEIGHT_COLORS = ("#6fa287", "#a9c68f", "#e9e3a8", "#e2b882", "#c48f6f", "#f1e6df")
_DEPTH_COLORS = ("#2f6db0", "#9cc3e0", "#f7f5f0", "#f0a987", "#c2402f")
# From the north-west, 45 degrees up, as east, north and up.
_LIGHT = (-0.5, 0.5, 0.5**0.5)
# Slopes are stretched until the steeper ones have this gradient, so that gentle ground shows.
_SHADED_GRADIENT = 0.6
_MOST_STRETCH = 20.0
_RARE = 0.2  # per cent
# Cut and fill are drawn again over the contours: this opaque, from this share of the scale on.
_VEIL, _VEILED_FROM = 0.65, 0.1
_UNDER_LINES, _OVER_LINES = 0.0, 1.5


class Relief(NamedTuple):
    """Heights on a grid in `crs`, NaN where there are none."""

    heights: NDArray[Any]
    grid: Grid
    crs: Any
    z_factor: float = 1.0
    length_unit: str | None = None


def usual_range(values: NDArray[Any]) -> tuple[float, float]:
    """From least to greatest, unless a rare spike or pit would take half of the scale."""
    least, low, high, greatest = map(float, np.percentile(values, [0, _RARE, 100 - _RARE, 100]))
    return (low, high) if 0 < 2 * (high - low) < greatest - least else (least, greatest)


def map_heights(relief: Relief, title: str, caption: str) -> MapFrame:
    """The relief, from green where it is low to brown and white where it is high."""
    known = relief.heights[np.isfinite(relief.heights)]
    low, high = usual_range(known) if len(known) else (0.0, 0.0)
    limits = Normalize(low, high) if low < high else Normalize(low - 1, high + 1)
    return _map(relief, relief.heights, _HEIGHT_COLORS, limits, title, caption)


def map_depths(
    relief: Relief, depths: NDArray[Any], title: str, caption: str, *, cut_is_positive: bool
) -> MapFrame:
    """The relief, red for cut, blue for fill and grey where NaN. Deep colour veils any contours."""
    known = depths[np.isfinite(depths)]
    reach = float(np.abs(usual_range(known) if len(known) else 0).max()) or 1.0
    colors = _DEPTH_COLORS if cut_is_positive else _DEPTH_COLORS[::-1]
    veil = _VEIL * np.minimum(np.abs(np.nan_to_num(depths)) / (_VEILED_FROM * reach), 1)
    return _map(relief, depths, colors, Normalize(-reach, reach), title, caption, veil)


def illumination(relief: Relief) -> NDArray[Any]:
    """How bright each cell is: 1 on level ground, and more where it faces the light."""
    if min(relief.heights.shape) < 2:
        return np.ones(relief.heights.shape)
    south, east = np.gradient(relief.heights * relief.z_factor, relief.grid.cell_size)
    south, east = np.nan_to_num(south), np.nan_to_num(east)
    gradient = np.hypot(east, south)
    if gradient.any():
        steep = np.percentile(gradient[gradient > 0], 90)
        stretch = min(_SHADED_GRADIENT / steep, _MOST_STRETCH)
        south, east, gradient = south * stretch, east * stretch, gradient * stretch
    facing = (-east * _LIGHT[0] + south * _LIGHT[1] + _LIGHT[2]) / np.hypot(gradient, 1)
    return np.asarray(np.maximum(facing, 0) / _LIGHT[2])


def _draw_cells(
    frame: MapFrame, x: NDArray[Any], y: NDArray[Any], picture: NDArray[Any], zorder: float
) -> None:
    if frame.view.transformer is None:
        frame.axes.imshow(picture, extent=(x[0], x[-1], y[-1], y[0]), aspect="auto", zorder=zorder)
    else:
        corners = frame.view.transformer.transform(*np.meshgrid(x, y))
        frame.axes.pcolormesh(*corners, picture, rasterized=True, zorder=zorder)


def _map(
    relief: Relief,
    values: NDArray[Any],
    colors: tuple[str, ...],
    limits: Normalize,
    title: str,
    caption: str,
    veil: NDArray[Any] | None = None,
) -> MapFrame:
    ramp = LinearSegmentedColormap.from_list("relief", colors).with_extremes(bad=PALE)
    picture = ramp(limits(np.ma.masked_invalid(values)))
    light = illumination(relief)[..., np.newaxis]
    picture[..., :3] *= 0.45 + 0.55 * np.minimum(light, 1)
    picture[..., :3] += (1 - picture[..., :3]) * 0.7 * np.maximum(light - 1, 0)
    picture[..., 3] = np.isfinite(relief.heights)

    grid = relief.grid
    x = grid.left + np.arange(grid.columns + 1) * grid.cell_size
    y = grid.top - np.arange(grid.rows + 1) * grid.cell_size
    extent = shapely.box(x[0], y[-1], x[-1], y[0]).segmentize(100 * grid.cell_size)
    frame = MapFrame([gpd.GeoSeries([extent], crs=relief.crs)], title, relief.length_unit)
    _draw_cells(frame, x, y, picture, _UNDER_LINES)
    if veil is not None:
        _draw_cells(frame, x, y, np.dstack([picture[..., :3], veil]), _OVER_LINES)
    below, above = bool((values < limits.vmin).any()), bool((values > limits.vmax).any())
    extend = ("neither", "min", "max", "both")[below + 2 * above]
    frame.add_color_bar(ScalarMappable(limits, ramp), caption, extend)
    return frame
