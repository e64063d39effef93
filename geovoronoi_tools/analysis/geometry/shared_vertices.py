"""Making outlines that touch, within rounding, have the very same vertices there."""

from __future__ import annotations

import numpy as np
import shapely

from ...core.arrays.points import Array, rounding_at
from .polygons import gather, repair_in_place, single_parts


def _as_points(positions: Array) -> Array:
    return np.asarray(shapely.points(positions.real, positions.imag))


def _weld(positions: Array, loose: Array, tolerance: float) -> Array:
    """Move each loose position to the one that comes first among those within the tolerance."""
    distinct, first, which = np.unique(positions, return_index=True, return_inverse=True)
    movable = np.flatnonzero(np.isin(distinct, loose))
    points = _as_points(distinct[movable])
    a, b = movable[shapely.STRtree(points).query(points, "dwithin", tolerance)]
    np.minimum.at(first, a, first[b])
    return np.asarray(positions[first[which]])


def _lone_edges(positions: Array, path: Array) -> Array:
    """The first vertex of each edge that is used once. One that two paths share is clean."""
    edges = np.flatnonzero((path[1:] == path[:-1]) & (positions[1:] != positions[:-1]))
    distinct, vertex = np.unique(positions, return_inverse=True)
    ends = np.sort(np.column_stack([vertex[edges], vertex[edges + 1]]), axis=1)
    _, pair, uses = np.unique(ends @ [len(distinct), 1], return_inverse=True, return_counts=True)
    return np.asarray(edges[uses[pair] == 1])


def _touches(
    positions: Array, edges: Array, points: Array, tolerance: float
) -> tuple[Array, Array]:
    """The edges that have one of the points on them, and those points, in order along each."""
    ends = np.column_stack([positions[edges], positions[edges + 1]])
    segments = shapely.linestrings(ends.real, ends.imag)
    segment, point = shapely.STRtree(_as_points(points)).query(segments, "dwithin", tolerance)
    (a, b), point = ends[segment].T, points[point]
    along = ((point - a) * (b - a).conj()).real
    between = (along > 0) & (((b - point) * (b - a).conj()).real > 0)
    order = np.flatnonzero(between)[np.lexsort((along[between], segment[between]))]
    return edges[segment[order]], point[order]


def snap_rings(rings: Array, *, shared_edges: bool) -> Array | None:
    """Rings with close vertices welded, and touching ones put into the edges; None if none are.

    Earlier rings keep their vertices. Edges that two rings share are looked at only on request.
    """
    coords, ring = shapely.get_coordinates(rings, return_index=True)
    if len(coords) == 0:
        return None
    original = coords.view(np.complex128).ravel()
    tolerance = rounding_at(coords)
    edges = np.flatnonzero(ring[1:] == ring[:-1]) if shared_edges else _lone_edges(original, ring)
    ends = np.concatenate([edges, edges + 1])
    positions = _weld(original, original[ends], tolerance)
    edges, added = _touches(positions, edges, np.unique(positions[ends]), tolerance)
    if len(added) == 0 and (positions == original).all():
        return None
    positions = np.insert(positions, edges + 1, added)
    ring = np.insert(ring, edges + 1, ring[edges])
    return np.asarray(shapely.linearrings(positions.real, positions.imag, indices=ring))


def share_touching_vertices(polygons: Array) -> Array:
    """Valid polygons in which a vertex on a neighbour's edge is a vertex of that edge too."""
    parts, owner = single_parts(polygons, 2)
    rings, part = shapely.get_rings(parts, return_index=True)
    snapped = snap_rings(rings, shared_edges=False)
    if snapped is None:
        return polygons
    shared = gather(shapely.polygons(snapped, indices=part), owner, len(polygons))
    repair_in_place(shared)
    return shared
