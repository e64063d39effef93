"""Adding vertices to shapes in such a way that neighbours get identical ones."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from ..core.points import Array, ranges
from .polygons import gather, single_parts


class _Paths(NamedTuple):
    """The lines or rings of some shapes. `edges` is the first vertex of each edge."""

    coords: Array
    path: Array
    edges: Array


def _paths(lines: Array) -> _Paths:
    coords, path = shapely.get_coordinates(lines, return_index=True)
    return _Paths(coords, path, np.flatnonzero(path[1:] == path[:-1]))


class _Outlines:
    """Polygons taken apart into rings, to be put together again with more vertices."""

    def __init__(self, polygons: Array) -> None:
        self.count = len(polygons)
        parts, self.owner = single_parts(polygons, 2)
        rings, self.part = shapely.get_rings(parts, return_index=True)
        self.paths = _paths(rings)

    def with_vertices(self, edges: Array, points: Array) -> Array:
        """The polygons with each point put into its edge, in the order given."""
        coords, ring = _inserted(self.paths, edges, points)
        parts = shapely.polygons(shapely.linearrings(coords, indices=ring), indices=self.part)
        return gather(parts, self.owner, self.count)


def _inserted(paths: _Paths, edges: Array, points: Array) -> tuple[Array, Array]:
    coords = np.insert(paths.coords, edges + 1, points, axis=0)
    return coords, np.insert(paths.path, edges + 1, paths.path[edges])


def _dividing_points(paths: _Paths, longest: float) -> tuple[Array, Array]:
    """Points at equal steps along each long edge, the same whichever way the edge runs."""
    a, b = paths.coords[paths.edges], paths.coords[paths.edges + 1]
    pieces = np.maximum(np.ceil(np.hypot(*(b - a).T) / longest), 1).astype(np.int64)
    edge = np.repeat(np.arange(len(pieces)), pieces - 1)
    step, pieces, a, b = ranges(np.ones_like(pieces), pieces - 1), pieces[edge], a[edge], b[edge]
    points = a * ((pieces - step) / pieces)[:, None] + b * (step / pieces)[:, None]
    return paths.edges[edge], np.where(a == b, a, points)


def densify(shapes: Array, longest: float) -> Array:
    """Lines and polygons with no edge longer than given.

    GEOS's `segmentize` measures from an edge's start, so two neighbours would round differently.
    """
    shapes, dimensions = shapes.copy(), shapely.get_dimensions(shapes)
    long = shapely.length(shapes) > longest
    if len(rows := np.flatnonzero(long & (dimensions == 2))):
        outlines = _Outlines(shapes[rows])
        shapes[rows] = outlines.with_vertices(*_dividing_points(outlines.paths, longest))
    rows = np.flatnonzero(long & (dimensions == 1))
    shapes[rows] = shapely.segmentize(shapes[rows], longest)
    return shapes


def share_touching_vertices(polygons: Array) -> Array:
    """Put each vertex that lies, within rounding, on another polygon's edge into that edge too."""
    outlines = _Outlines(polygons)
    coords, _, edges = outlines.paths
    if len(edges) == 0:
        return polygons
    positions = coords.view(np.complex128).ravel()
    distinct, vertex = np.unique(positions, return_inverse=True)
    ends = np.sort(np.column_stack([vertex[edges], vertex[edges + 1]]), axis=1)
    _, pair, uses = np.unique(ends @ [len(distinct), 1], return_inverse=True, return_counts=True)
    edges = edges[uses[pair] == 1]  # an edge that two polygons share is clean already
    loose = np.unique(np.concatenate([positions[edges], positions[edges + 1]]))
    segments = shapely.linestrings(np.stack([coords[edges], coords[edges + 1]], axis=1))
    tolerance = 16 * float(np.spacing(np.abs(coords).max()))
    tree = shapely.STRtree(shapely.points(loose.real, loose.imag))
    segment, point = tree.query(segments, "dwithin", tolerance)
    edge, point = edges[segment], loose[point]
    direction = (positions[edge + 1] - positions[edge]).conj()
    along = ((point - positions[edge]) * direction).real
    between = (along > 0) & (((positions[edge + 1] - point) * direction).real > 0)
    order = np.flatnonzero(between)[np.lexsort((along[between], edge[between]))]
    added = np.column_stack([point.real, point.imag])[order]
    shared = outlines.with_vertices(edge[order], added)
    return np.where(shapely.is_valid(shared), shared, polygons)
