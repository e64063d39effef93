"""Lines and polygons as sites, by the distance to the whole feature."""

from __future__ import annotations

import copy
from dataclasses import replace

import numpy as np
import shapely

from ...core.arrays.points import Array, Box, as_points, rounding_at
from ...core.errors import InputError
from ...core.feedback import warn
from ...core.metrics.features import Features
from ...core.metrics.sampled_features import feature_outlines
from ..geometry.polygons import gather, prepared_copies, repair, rings_from, single_parts
from ..inputs.layers import Layer
from ..inputs.study_area import valid_polygons
from ..spaces.space import ProjectedSpace, Space
from .contacts import exposed_segments
from .model import Model, polygons_of
from .remoteness import Remoteness


def _collapsed_parts(shapes: Array) -> tuple[Array, Array, Array]:
    """The single polygons in some shapes, their rows, and which have no area but for rounding."""
    parts, rows = single_parts(shapes, 2)
    if len(parts) == 0:
        return parts, rows, np.zeros(0, bool)
    least = rounding_at(np.reshape(shapely.total_bounds(parts), (2, 2))) * shapely.length(parts) / 2
    is_flat = shapely.area(parts) <= least
    # The halves of a bow tie cancel out.
    is_flat[is_flat] = shapely.area(repair(parts[is_flat])) <= least[is_flat]
    return parts, rows, is_flat


def checked_shapes(layer: Layer) -> Array:
    """Flat geometries whose polygons are valid; None where a row has none.

    A polygon with no area becomes its line, in a collection if its row has other parts.
    """
    xy, rows = layer.coordinates()
    as_points(xy, layer.name, rows, layer.labels)
    dimensions, shapes = layer.dimensions(), shapely.force_2d(layer.geometries())
    is_collection = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    if len(mixed := np.flatnonzero(is_collection & (dimensions > 0))):
        raise InputError(
            f"The {layer.name} are collections in {layer.name_rows(mixed)}. Split them by type."
        )
    parts, rows, is_flat = _collapsed_parts(shapes)
    collapsed = np.unique(rows[is_flat])
    if len(collapsed):
        warn(
            f"The {layer.name} have polygons with no area in {layer.name_rows(collapsed)}: they "
            "count as their lines."
        )
        shapes[collapsed] = gather(parts[~is_flat], rows[~is_flat], len(shapes))[collapsed]
    if (is_polygon := dimensions == 2).any():
        repaired = valid_polygons(replace(layer, shapes=shapes).only(is_polygon))
        shapes = np.where(is_polygon, repaired, shapes)
    for row in collapsed:
        paths = [shapely.get_coordinates(p.exterior) for p in parts[is_flat & (rows == row)]]
        left = [shapely.Point(p[0]) if (p == p[0]).all() else shapely.LineString(p) for p in paths]
        left += [] if shapes[row].is_empty else [shapes[row]]
        shapes[row] = left[0] if len(left) == 1 else shapely.GeometryCollection(left)
    shapes[dimensions < 0] = None
    return np.asarray(shapes)


def _sided_segments(shapes: Array) -> tuple[Array, Array, Array]:
    """As `segments_of`, and which of them bound a polygon."""
    lines, line_of = single_parts(shapes, 1)
    polygons, polygon_of = single_parts(shapes, 2)
    rings = rings_from(polygons)
    coords, path = shapely.get_coordinates(lines, return_index=True)
    ring = np.arange(len(rings.owner)).repeat(np.diff(rings.offsets))
    coords, path = np.vstack([coords, rings.coords]), np.append(path, len(lines) + ring)
    starts = np.flatnonzero(path[1:] == path[:-1])
    points, point_of = single_parts(shapes, 0)
    spots = shapely.get_coordinates(points)
    segments = np.stack(
        [np.vstack([coords[starts], spots]), np.vstack([coords[starts + 1], spots])], axis=1
    )
    path_of = np.append(line_of, polygon_of[rings.owner])
    solid = np.append(path[starts] >= len(lines), np.zeros(len(spots), bool))
    return segments, np.append(path_of[path[starts]], point_of), solid


def segments_of(shapes: Array) -> tuple[Array, Array]:
    """(m, 2, 2) the segments of any geometries, polygons on their left, and each one's index."""
    return _sided_segments(shapes)[:2]


def _exposed(shapes: Array, space: Space) -> tuple[Array, Array, Array]:
    """`exposed_segments` in the plane. They are found in the CRS, where shared edges coincide."""
    segments, owner, solid = _sided_segments(shapes)
    segments, source = exposed_segments(segments, owner, solid, single_parts(shapes, 2)[0])
    if isinstance(space, ProjectedSpace):
        segments, piece = segments_of(space.shapes_to_plane(shapely.linestrings(segments)))
        source = source[piece]
        if space.is_mirrored(shapely.get_coordinates(shapes[:1])):
            segments, source = segments[::-1, ::-1], source[::-1]
    return segments, owner[source], solid[source]


class FeatureSites(Model):
    """`xy` is a point on each feature. `given` are the features, and `shapes` their plane form."""

    def __init__(self, shapes: Array, space: Space, tolerance: float | None) -> None:
        super().__init__(
            shapely.get_coordinates(shapely.point_on_surface(shapes)), space, tolerance
        )
        self.given, self.shapes = shapes, space.shapes_to_plane(shapes)

    def holders(self, sites: Array) -> Array:
        keys, first = shapely.to_wkb(shapely.normalize(self.shapes[sites])), dict[bytes, int]()
        for place in np.argsort(sites):
            first.setdefault(keys[place], place)
        return np.array([first[key] for key in keys])

    def _in_contact(self, sites: Array, frame: Box) -> Array:
        """Which sites are so near another that a border drawn between them could stray."""
        shapes = self.shapes[sites]
        gap = max(self.tolerance_for(len(sites), frame), self.space.border_error(frame))
        boxes = shapely.box(*(shapely.bounds(shapes) + gap * np.array([-1, -1, 1, 1])).T)
        a, b = shapely.STRtree(shapes).query(boxes)
        sizes = shapely.get_num_coordinates(shapes)
        is_larger = (sizes[a] > sizes[b]) | (sizes[a] == sizes[b]) & (a < b)
        a, b, is_near = a[is_larger], b[is_larger], np.zeros(len(sites), bool)
        larger = np.unique(a)
        prepared = prepared_copies(shapes[larger])
        close = shapely.dwithin(prepared[np.searchsorted(larger, a)], shapes[b], gap)
        is_near[a[close]] = is_near[b[close]] = True
        return is_near

    def held(self, sites: Array, frame: Box) -> tuple[Array, Array]:
        near = np.flatnonzero(self._in_contact(sites, frame))
        near = near[np.argsort(sites[near])]
        polygons, source = single_parts(self.given[sites[near]], 2)
        return polygons, near[source]

    def cells(self, sites: Array, frame: Box) -> Array:
        is_near, by_row = self._in_contact(sites, frame), np.argsort(sites)
        apart, near = np.flatnonzero(~is_near), by_row[is_near[by_row]]
        segments, owner, solid = _sided_segments(self.shapes[sites[apart]])
        owner = apart[owner]
        if len(near):
            pieces, source, sides = _exposed(self.given[sites[near]], self.space)
            segments, solid = np.vstack([segments, pieces]), np.append(solid, sides)
            owner = np.append(owner, near[source])
        tolerance = self.tolerance_for(len(sites), frame)
        rings = feature_outlines(Features(segments, owner, solid), frame, tolerance)
        return polygons_of(rings, len(sites))

    def owners(self, sites: Array, xy: Array) -> tuple[Array, Array]:
        rivals = copy.copy(self)
        rivals.shapes = self.shapes[sites]
        found, distance = rivals.nearest(xy, 1, np.arange(len(sites)))
        return sites[found[:, 0]], distance[:, 0]

    def within_reach(self, sites: Array, reach: float) -> Array:
        return np.asarray(shapely.buffer(self.shapes[sites], reach, quad_segs=32))

    def farthest(self, polygons: Array, sites: Array) -> Array:
        if shapely.is_empty(polygons).all():
            return np.full(len(sites), np.nan)
        shapes, zones = self.shapes[sites], self.space.shapes_to_plane(polygons)
        tolerance = self.tolerance_for(len(sites), tuple(shapely.total_bounds(zones)))
        return Remoteness(shapes, Features(*segments_of(shapes)), zones, tolerance / 2).greatest()

    def nearest(self, xy: Array, k: int, rows: Array) -> tuple[Array, Array]:
        """(n, k) features, and the distances to them: 0 from inside a polygon."""
        space, shapes, flat = self.space, self.shapes, self.space.to_plane(xy)
        features = Features(*segments_of(shapes))
        segment, distance = features.index.nearest(flat, k)
        point, found = np.repeat(np.arange(len(xy)), k), features.labels[segment.ravel()]
        distance = distance.ravel()
        if not space.is_flat:
            feet = space.points_from_plane(features.feet(segment.ravel(), flat[point]))
            distance = space.distances(xy[point], feet)
        polygons, owner = single_parts(shapes, 2)
        polygon, inside = shapely.STRtree(shapely.points(flat)).query(polygons, "intersects")
        point, found = np.append(inside, point), np.append(owner[polygon], found)
        distance = np.append(np.zeros(len(inside)), distance)
        once = np.unique(point * len(shapes) + found, return_index=True)[1]
        order = once[np.lexsort((found[once], distance[once], point[once]))]
        best = order[np.searchsorted(point[order], np.arange(len(xy)))[:, None] + np.arange(k)]
        return found[best], distance[best]
