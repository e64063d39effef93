"""What a TIN is built from: points with heights, and segments of lines."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from ....core.arrays.points import Array, as_points
from ....core.errors import InputError, option
from ....core.feedback import warn
from ...geometry.polygons import single_parts
from ...inputs.layers import Layer
from ...spaces.space import Space
from .placeholders import warn_of_placeholders, without_zero_lines, zero_is_astray


class Survey(NamedTuple):
    """Input in the plane.

    Attributes:
        values: (columns, points). The first column is the height.
        rows: the layer's row of each point; None if they are the same.
        segments: (k, 2, 3) ends of breaklines. A height is NaN where the surface is to give it.
    """

    layer: Layer
    xy: Array
    values: Array
    rows: Array | None
    segments: Array

    @property
    def heights(self) -> Array:
        """Those of the points and of the segments' ends."""
        z = self.values[0]
        return np.append(z, self.segments[:, :, 2]) if len(self.segments) else z


def line_segments(layer: Layer, heights: Array | None, space: Space) -> tuple[Array, Array]:
    """(k, 2, 3) the segments of lines and of polygons' outlines, and the row of each."""
    shapes = layer.geometries()
    lines, line_rows = single_parts(shapes, 1)
    polygons, polygon_rows = single_parts(shapes, 2)
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    coords, path = shapely.get_coordinates(
        np.append(lines, rings), include_z=True, return_index=True
    )
    rows = np.append(line_rows, polygon_rows[polygon])[path]
    coords[:, :2] = space.to_plane(as_points(coords[:, :2], layer.name, rows, layer.labels))
    if heights is not None:
        coords[:, 2] = heights[rows]
    coords[np.isinf(coords)] = np.nan
    starts = np.flatnonzero(path[1:] == path[:-1])
    return np.stack([coords[starts], coords[starts + 1]], axis=1), rows[starts]


def _require_lines(layer: Layer) -> None:
    if len(points := np.flatnonzero(layer.dimensions() == 0)):
        raise InputError(
            f"The {layer.name} must be lines or polygons, but there are points in "
            f"{layer.name_rows(points)}. Give those with the other points."
        )


def breakline_segments(
    layer: Layer, heights: Array | None, space: Space, survey: Survey, scale: float = 1.0
) -> Array:
    """`scale` brings the lines' heights to the unit and direction of the survey's."""
    _require_lines(layer)
    if len(missing := np.flatnonzero(layer.dimensions() < 0)):
        warn(f"The {layer.name} have no geometry in {layer.name_rows(missing)}: left out.")
    segments, rows = line_segments(layer, heights, space)
    if heights is not None and len(blank := np.unique(rows[np.isnan(heights[rows])])):
        warn(f"The {layer.name} have no height in {layer.name_rows(blank)}: the surface gives it.")
    given = segments[:, :, 2]
    warn_of_placeholders(given[np.isfinite(given) & (given != 0)], f"the {layer.name}")
    segments[:, :, 2] *= scale
    if heights is None:
        segments = without_zero_lines(segments, rows, survey.heights, layer.name)
    return segments


def with_contours(
    survey: Survey, layer: Layer, heights: Array | None, space: Space, scale: float = 1.0
) -> Survey:
    """The survey with the lines of another layer as contours. `scale` is as for breaklines."""
    if len(survey.values) > 1:
        raise InputError("Contour lines take one height column, not several.")
    _require_lines(layer)
    segments, rows = line_segments(layer, heights, space)
    z = segments[:, :, 2]
    has_height = np.isfinite(z).all(axis=1)
    if heights is None:  # CAD gives z = 0 to what was drawn in plan
        is_raised = has_height & (np.bincount(rows, (z != 0).any(axis=1)) > 0)[rows]
        if not is_raised.any() or zero_is_astray(z[is_raised]):
            has_height = is_raised
    segments = segments[has_height]
    if not len(segments):
        raise InputError(
            f"The {layer.name} have no heights. Name their column with {option('contour_z')}."
        )
    if len(blank := np.setdiff1d(np.arange(len(layer)), rows[has_height])):
        named = layer.name_rows(blank)
        warn(f"The {layer.name} have no height or no position in {named}: left out.")
    warn_of_placeholders(segments[:, :, 2].ravel(), f"the {layer.name}")
    return survey._replace(segments=np.concatenate([survey.segments, segments * (1, 1, scale)]))


def _point_values(layer: Layer, values: Array | None) -> tuple[Array, Array, Array | None]:
    if layer.is_coordinates:
        return layer.shapes, np.full((1, len(layer)), np.nan) if values is None else values, None
    shapes = layer.shapes
    if (shapely.get_type_id(shapes) > 0).any():
        parts, part_rows = single_parts(shapes, 0)
    else:
        parts, part_rows = shapes, np.arange(len(shapes))
    coords, part = shapely.get_coordinates(parts, include_z=True, return_index=True)
    rows = part_rows[part]
    return coords[:, :2], coords[None, :, 2] if values is None else values[:, rows], rows


def read_survey(
    layer: Layer, values: Array | None, space: Space, sign: float = 1.0, *, is_dem: bool = False
) -> Survey:
    """Points, and contour lines, with (columns, rows) values or else their own z.

    A `sign` of -1 turns depths into heights. A DEM's reader has looked for placeholders.
    """
    xy, found, rows = _point_values(layer, values)
    usable = np.isfinite(found).all(axis=0) & ~np.isnan(xy[:, 0] + xy[:, 1])
    if not usable.all():
        rows = np.flatnonzero(usable) if rows is None else rows[usable]
        xy, found = xy[usable], found[:, usable]
    used, segments = np.zeros(len(layer), bool), np.empty((0, 2, 3))
    used[slice(None) if rows is None else rows] = True
    if not layer.is_coordinates and shapely.get_dimensions(layer.shapes).max(initial=0) > 0:
        if values is not None and len(values) > 1:
            raise InputError("Contour lines take one height column, not several.")
        segments, line_rows = line_segments(layer, None if values is None else values[0], space)
        has_height = np.isfinite(segments[:, :, 2]).all(axis=1)
        segments, used[line_rows[has_height]] = segments[has_height], True
    if len(layer) and not used.any():
        raise InputError(
            f"None of the {layer.name} has both a position and a height. "
            f"Name the column of heights with {option('z')}."
        )
    if not used.all():
        named = layer.name_rows(np.flatnonzero(~used))
        warn(f"The {layer.name} have no height or no position in {named}: left out.")
    flat = space.to_plane(as_points(xy, layer.name, rows, layer.labels))
    survey = Survey(layer, flat, found, rows, segments)
    if not is_dem:
        warn_of_placeholders(survey.heights, f"the {layer.name}")
    if sign < 0:
        return survey._replace(values=0.0 - found, segments=segments * (1, 1, -1))
    return survey
