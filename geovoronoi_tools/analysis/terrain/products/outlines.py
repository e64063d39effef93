"""Boundaries, toes and shores: read from polygons or closed lines, and laid on a surface."""

from __future__ import annotations

from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import shapely

from ....core.arrays.points import Array, as_points
from ....core.errors import InputError
from ....core.feedback import warn
from ....core.surfaces.field import Field
from ....core.surfaces.locate import locate
from ...geometry.polygons import EMPTY, repair, rings_from, single_parts
from ...geometry.rings import JoinedLines, join_lines, where_loose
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


class Areas(NamedTuple):
    """A valid (Multi)Polygon for each row, and whether its lines went to an earlier row's."""

    polygons: Array
    is_joined: Array


def _closed_lines(layer: Layer) -> tuple[JoinedLines, Array]:
    """The layer's lines as rings, and the row of each line."""
    dimensions, (xy, rows) = layer.dimensions(), layer.coordinates()
    as_points(xy, layer.name, rows, layer.labels)
    lines, rows = single_parts(layer.only(dimensions == 1).geometries(), 1)
    joined = join_lines(lines)
    if len(faulty := np.union1d(np.flatnonzero(dimensions == 0), rows[joined.ring < 0])):
        raise InputError(
            f"The {layer.name} must be polygons or closed lines, but there are points or open "
            f"lines in {layer.name_rows(faulty)}.{where_loose(joined)} Close them, or remove them."
        )
    return joined, rows


def _areas_in(rings: Array) -> Array:
    return np.array([shapely.Polygon(ring.coords) for ring in shapely.force_2d(rings)], object)


def _depths(areas: Array) -> Array:
    """How many rings deep each one lies. A ring that is drawn twice counts once."""
    inner, outer = shapely.STRtree(areas).query(areas, "covered_by")
    differ = ~shapely.equals(areas[inner], areas[outer])
    inner, outer, depths = inner[differ], outer[differ], np.zeros(len(areas), np.int64)
    while (depths[inner] <= depths[outer]).any():
        np.maximum.at(depths, inner, depths[outer] + 1)
    return depths


def as_boundary(layer: Layer) -> Layer:
    """The layer with polygons for its closed lines. A ring inside another is a hole, in any row."""
    if not np.isin(dimensions := layer.dimensions(), (0, 1)).any():
        return layer
    joined, rows = _closed_lines(layer)
    owners, shapes = rows[joined.first], layer.geometries().copy()
    labels = owners if layer.labels is None else [layer.labels[row] for row in owners]
    areas = valid_polygons(Layer(_areas_in(joined.rings), layer.name, labels))
    land, depths = EMPTY, _depths(areas)
    for depth in np.unique(depths):
        combine = shapely.difference if depth % 2 else shapely.union
        land = combine(land, shapely.union_all(areas[depths == depth]))
    if holes := int((depths % 2).sum()):
        warn(f"The {layer.name} has closed lines inside others, taken for holes: {holes:,} in all.")
    polygons = shapely.STRtree(repair(shapes[dimensions == 2]))
    if idle := len(np.unique(polygons.query(areas, "covered_by")[0])):
        warn(
            f"The {layer.name} has closed lines inside its polygons, {idle:,} in all. They cut no "
            "holes: for that, give all as lines or all as polygons."
        )
    shapes[dimensions == 1] = None
    shapes[owners[:1]] = land
    return replace(layer, shapes=shapes)


def enclosed(layer: Layer) -> Areas:
    """Lines stand for what they enclose. In one row, a ring inside a ring is a hole."""
    dimensions, shapes = layer.dimensions(), layer.geometries().copy()
    joined, rows = _closed_lines(layer)
    shapes[dimensions == 1], owners = None, rows[joined.first]
    for row in np.unique(owners):
        areas = _areas_in(joined.rings[owners == row])
        shapes[row] = reduce(
            shapely.symmetric_difference, repair(areas) if len(areas) > 1 else areas
        )
    if len(later := np.unique(rows[owners[joined.ring] != rows])):
        warn(
            f"The lines in {layer.name_rows(later)} of the {layer.name} carry on those of earlier "
            "rows. Each outline is measured in the first of its rows, and the others get nulls."
        )
    is_joined = (dimensions == 1) & shapely.is_missing(shapes)
    return Areas(valid_polygons(replace(layer, shapes=shapes)), is_joined)


def enclosed_areas(terrain: Terrain, layer: Layer) -> Areas:
    """`enclosed`, in the surface's plane."""
    polygons, is_joined = enclosed(layer)
    for row in np.flatnonzero(~shapely.is_empty(polygons)):
        polygons[row] = terrain.space.shapes_to_plane(polygons[row : row + 1])[0]
    return Areas(polygons, is_joined)


def lay_outline(field: Field, polygon: Any) -> Outline:
    rings = rings_from(single_parts(np.array([polygon]), 2)[0])
    ring = np.repeat(np.arange(len(rings.owner)), np.diff(rings.offsets))
    xy, ring, _ = with_crossings(field.surface, rings.coords, ring)
    z, starts = field.at(xy), np.flatnonzero(ring[1:] == ring[:-1])
    is_on = locate(field.surface, (xy[starts] + xy[starts + 1]) / 2) >= 0
    is_on &= ~np.isnan(z[starts] + z[starts + 1])
    return Outline(np.column_stack([xy, z]), ring, starts, is_on)
