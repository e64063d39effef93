"""The plane in which a job is done, and the way to it and back.

Nothing here projects anything: the caller (pyproj or QGIS) supplies the transformations, so that
both make the same choices and get the same results.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import shapely

from ..core.errors import InputError
from ..core.feedback import warn
from ..core.points import Array, bounds
from .layers import Layer
from .polygons import collector_paused, merge, repair, single_parts
from .vertices import densify

Transform = Callable[[Array], Array]
"""From (n, 2) coordinates to (n, 2) coordinates, infinite where there is no answer."""

_EARTH_RADIUS = 6_371_000.0
_TOLERATED_SCALE_ERROR = 0.01
# A straight kilometre in one CRS bends by about 2 cm in another, at middle latitudes.
_STRAIGHT_METRES = 1_100.0
_STRAIGHT_DEGREES = 0.009
_MOST_STEPS_ACROSS = 2_000


def local_projection(lonlat: Array, semi_major: float, semi_minor: float) -> str:
    """The PROJ text of a conformal projection in metres, centred on these positions."""
    if np.abs(lonlat[:, 1]).max() > 90.000001 or np.abs(lonlat[:, 0]).max() > 360.000001:
        raise InputError(
            f"The CRS is longitude and latitude, but the coordinates span {bounds(lonlat)}. "
            "Set the right CRS, or swap the axes."
        )
    lon, lat = np.radians(lonlat).T
    xyz = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    x, y, z = (xyz.min(axis=0) + xyz.max(axis=0)) / 2
    lon0, lat0 = math.atan2(y, x), math.atan2(z, math.hypot(x, y))
    center = [math.cos(lat0) * math.cos(lon0), math.cos(lat0) * math.sin(lon0), math.sin(lat0)]
    cosine = float((xyz @ center).min())
    scale_error = 2 / max(1 + cosine, 1e-9) - 1
    if scale_error > _TOLERATED_SCALE_ERROR:
        warn(
            f"The data reaches {_EARTH_RADIUS * math.acos(max(cosine, -1)) / 1000:,.0f} km from "
            f"its centre, so the flat working projection has a scale error of up to "
            f"{scale_error:.1%}. Split the job, or choose a work_crs."
        )
    return (
        f"+proj=sterea +lat_0={math.degrees(lat0):.4f} +lon_0={math.degrees(lon0):.4f} +k=1 "
        f"+x_0=0 +y_0=0 +a={semi_major!r} +b={semi_minor!r} +units=m +no_defs"
    )


def warn_if_degrees(layer: Layer) -> None:
    """For a layer with no CRS."""
    xy = layer.coordinates().xy
    if len(xy) == 0:
        return
    x0, y0, x1, y1 = bounds(xy)
    fits = x0 >= -180 and x1 <= 180 and y0 >= -90 and y1 <= 90
    # Drawings and examples sit at the origin or on whole numbers, as real places seldom do.
    at_origin = math.hypot(
        min(abs(x0), abs(x1)) * (x0 * x1 > 0), min(abs(y0), abs(y1)) * (y0 * y1 > 0)
    )
    if fits and at_origin > 1 and (xy != np.round(xy)).any():
        warn(
            f"The {layer.name} have no CRS and are taken as planar, but the numbers look like "
            "degrees. If they are, set the CRS to EPSG:4326."
        )


def _straight_length(shapes: Array, unit_in_metres: float | None) -> float:
    """The longest edge that stays straight in another CRS. No unit means degrees."""
    x0, y0, x1, y1 = shapely.total_bounds(shapes)
    least = _STRAIGHT_DEGREES if unit_in_metres is None else _STRAIGHT_METRES / unit_in_metres
    return float(max(least, max(x1 - x0, y1 - y0) / _MOST_STEPS_ACROSS))


def _moved(shapes: Array, transform: Transform, unit_in_metres: float | None) -> Array:
    """Shapes in another CRS, with enough vertices to keep their edges where they were."""
    with collector_paused():
        if (shapely.get_dimensions(shapes) > 0).any() and not shapely.is_empty(shapes).all():
            shapes = densify(shapes, _straight_length(shapes, unit_in_metres))
        return np.asarray(shapely.transform(shapes, transform), dtype=object)


def reproject(layer: Layer, transform: Transform, unit_in_metres: float | None) -> Layer:
    """A layer in another CRS. The unit is that of its present CRS; None for degrees."""

    def checked(xy: Array) -> Array:
        placed = ~np.isnan(xy).any(axis=1)
        moved = np.where(placed[:, None], transform(xy), np.nan)
        if len(failed := xy[placed & ~np.isfinite(moved).all(axis=1)]):
            raise InputError(
                f"The point {tuple(failed[0].tolist())} of the {layer.name} cannot be projected. "
                "Check that its CRS is right, and that the axes are not swapped."
            )
        return moved

    if layer.is_coordinates:
        return replace(layer, shapes=checked(layer.shapes))
    return replace(layer, shapes=_moved(layer.shapes, checked, unit_in_metres))


def _split_at_antimeridian(polygons: Array, half_turn: float) -> Array:
    def unwrap(xy: Array) -> Array:
        return xy + np.where(xy[:, :1] < 0, [2 * half_turn, 0], 0)

    whole = shapely.transform(polygons, unwrap)
    x0, y0, x1, y1 = shapely.total_bounds(whole)
    if x1 - x0 > 1.9 * half_turn:
        raise InputError(
            "A result goes round a pole, which cannot be drawn in this CRS. "
            "Give the data in a polar projected CRS."
        )
    whole = repair(whole)
    east = shapely.intersection(whole, shapely.box(0, y0, half_turn, y1))
    west = shapely.intersection(whole, shapely.box(half_turn, y0, 2 * half_turn, y1))
    west = shapely.transform(west, lambda xy: xy - [2 * half_turn, 0])
    parts, index = single_parts(np.concatenate([east, west]), 2)
    return merge(parts, index % len(polygons), len(polygons))


@dataclass(frozen=True)
class Plane:
    """Where the work is done.

    Attributes:
        unit: the name of the plane's unit of length, if it is known.
        unit_in_metres: its size, if it is known.
        to_source: the way back to the main input's CRS; None if that CRS is the plane.
        half_turn: the x of the antimeridian in that CRS, if it has one.
    """

    unit: str | None = None
    unit_in_metres: float | None = None
    to_source: Transform | None = None
    half_turn: float | None = None

    def bring_back(self, shapes: Array) -> Array:
        """Results in the main input's CRS, valid, and split at the antimeridian."""
        if self.to_source is None or len(shapes) == 0:
            return shapes
        shapes = _moved(shapes, self.to_source, self.unit_in_metres)
        polygons = np.flatnonzero(shapely.get_dimensions(shapes) == 2)
        if self.half_turn is not None:
            x0, _, x1, _ = shapely.bounds(shapes[polygons]).T
            if len(torn := polygons[x1 - x0 > self.half_turn]):
                shapes[torn] = _split_at_antimeridian(shapes[torn], self.half_turn)
        invalid = polygons[~shapely.is_valid(shapes[polygons])]
        shapes[invalid] = repair(shapes[invalid])
        return shapes
