"""The outlines of piles and ponds: read from polygons or closed lines, and laid on a surface."""

from __future__ import annotations

from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import shapely

from ....core.arrays.points import Array, as_points
from ....core.errors import InputError
from ....core.surfaces.field import Field
from ....core.surfaces.locate import locate
from ...geometry.polygons import repair, rings_from, single_parts
from ...inputs.layers import Layer
from ...inputs.study_area import valid_polygons
from ..drape import with_crossings
from ..terrain import Terrain


class Outline(NamedTuple):
    """Closed rings with the inside on their left, and a vertex at each edge of the surface.

    Attributes:
        xyz: the vertices, whose height is NaN off the surface.
        ring: the ring of each vertex. A polygon's outer ring comes before its holes.
        starts: the first vertex of each segment.
        is_on: whether each segment is on the surface.
    """

    xyz: Array
    ring: Array
    starts: Array
    is_on: Array

    @property
    def segments(self) -> Array:
        """(k, 2, 3)"""
        return np.stack([self.xyz[self.starts], self.xyz[self.starts + 1]], axis=1)

    @property
    def lengths(self) -> Array:
        return np.asarray(np.hypot(*(self.xyz[self.starts + 1] - self.xyz[self.starts]).T[:2]))


def _enclosed(shape: Any) -> Any:
    """What a row's lines enclose, where a ring inside a ring is a hole. None if one is open."""
    lines, _ = single_parts(np.array([shapely.force_2d(shape)]), 1)
    closed = shapely.is_closed(lines)
    joined = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines[~closed])))
    lines = np.append(lines[closed], [] if closed.all() else joined)
    if not len(lines) or not shapely.is_closed(lines).all():
        return None
    if (shapely.get_num_coordinates(lines) < 4).any():
        return None
    areas = np.array([shapely.Polygon(shapely.get_coordinates(line)) for line in lines])
    return areas[0] if len(areas) == 1 else reduce(shapely.symmetric_difference, repair(areas))


def enclosed_areas(terrain: Terrain, layer: Layer) -> Array:
    """A valid (Multi)Polygon in the surface's plane for each row; empty if it has no geometry."""
    dimensions, shapes = layer.dimensions(), layer.geometries().copy()
    xy, rows = layer.coordinates()
    as_points(xy, layer.name, rows, layer.labels)
    for row in np.flatnonzero(dimensions == 1):
        shapes[row] = _enclosed(shapes[row])
    is_open = (dimensions == 0) | ((dimensions == 1) & shapely.is_missing(shapes))
    if is_open.any():
        raise InputError(
            f"The {layer.name} must be polygons or closed lines, but there are points or open "
            f"lines in {layer.name_rows(np.flatnonzero(is_open))}. Close them, or remove them."
        )
    polygons = valid_polygons(replace(layer, shapes=shapes))
    for row in np.flatnonzero(~shapely.is_empty(polygons)):
        polygons[row] = terrain.space.shapes_to_plane(polygons[row : row + 1])[0]
    return polygons


def lay_outline(field: Field, polygon: Any) -> Outline:
    rings = rings_from(single_parts(np.array([polygon]), 2)[0])
    ring = np.repeat(np.arange(len(rings.owner)), np.diff(rings.offsets))
    xy, ring, _ = with_crossings(field.surface, rings.coords, ring)
    z, starts = field.at(xy), np.flatnonzero(ring[1:] == ring[:-1])
    is_on = locate(field.surface, (xy[starts] + xy[starts + 1]) / 2) >= 0
    is_on &= ~np.isnan(z[starts] + z[starts + 1])
    return Outline(np.column_stack([xy, z]), ring, starts, is_on)
