"""Cutting a surface to a region without changing its shape: border triangles are subdivided."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from ...core.arrays.points import Array, rounding_at
from ...core.arrays.ring_sets import triangle_rings
from ...core.arrays.segment_tree import SegmentTree
from ...core.constructions.methods import delaunay
from ...core.constructions.noding import split_at_crossings
from ...core.feedback import stage
from ...core.overlay.boundary_tracing import LIKE_PREVIOUS, NEAR, place_rings
from ...core.surfaces.surface import Surface, surface_from
from ...core.surfaces.trimming import left_of_segments
from ...core.triangulations.constraints import constrain
from ..cells.clipping import clip
from ..geometry.polygons import rings_from, single_parts
from ..inputs.study_area import Region
from ..spaces.space import Space

_CHUNK = 500_000


def region_in_plane(polygon: Any, space: Space) -> Region:
    return Region(space.shapes_to_plane(np.array([polygon]))[0])


def place_triangles(surface: Surface, chosen: Array, lines: SegmentTree) -> Array:
    """`place_rings` for some triangles."""
    with stage(0.0, 0.0):
        chunks = np.array_split(chosen, len(chosen) // _CHUNK + 1)
        return np.concatenate(
            [
                place_rings(triangle_rings(surface.points, surface.triangles[some]), lines)
                for some in chunks
            ]
        )


def _triangulate_pieces(pieces: Array) -> tuple[Array, Array]:
    """Points and triangles that fill the polygons of a clean coverage."""
    rings = rings_from(pieces)
    starts = rings.edges(np.arange(len(rings.owner)))
    ends = np.stack([rings.coords[starts], rings.coords[starts + 1]], axis=1)
    points = split_at_crossings(np.pad(ends, ((0, 0), (0, 0), (0, 1))))[:, :, :2].reshape(-1, 2)
    points = np.ascontiguousarray(points)
    whole = delaunay(points)
    if len(whole.triangles) == 0:
        return points, whole.triangles
    segments = whole.representative.reshape(-1, 2)
    filled = constrain(whole.points, whole.triangles, whole.halfedges, segments, snap=False)
    return points, filled.triangles[left_of_segments(filled.halfedges, filled.marks)]


def split_triangles(surface: Surface, region: Region) -> tuple[Array, Array, Array]:
    """The triangles that are whole in the region; and points and triangles for the cut ones."""
    chosen = surface.triangles_in(region.bounds)
    places = place_triangles(surface, chosen, region.boundary)
    tested = places != LIKE_PREVIOUS
    inside = region.covers(surface.points[surface.triangles[chosen[tested], 0]])[
        np.cumsum(tested) - 1
    ]
    near = chosen[places == NEAR]
    with stage(0.0, 0.5):
        rings = triangle_rings(surface.points, surface.triangles[near])
        polygons, changed = clip(rings, len(near), region)
    whole = np.append(chosen[inside & (places != NEAR)], near[~changed])
    pieces, _ = single_parts(polygons[changed], 2)
    if len(pieces) == 0:
        return whole, np.empty((0, 2)), np.empty((0, 3), np.int32)
    with stage(0.5, 1.0):
        return whole, *_triangulate_pieces(pieces)


def _cut_lines(points: Array, lines: Array, old: int) -> Array:
    """(k, 2) lines, and their pieces between the points from `old` on that lie along them."""
    if len(lines) == 0 or len(points) == old:
        return lines
    blur, added = rounding_at(points, 64), points[old:]
    boxes = shapely.box(*(added - blur).T, *(added + blur).T)
    box, line = shapely.STRtree(shapely.linestrings(points[lines])).query(boxes, "intersects")
    cut = np.unique(line)
    line, vertex = np.append(line, np.repeat(cut, 2)), np.append(box + old, lines[cut])
    start, end = points[lines[line]].swapaxes(0, 1)
    order = np.lexsort([((points[vertex] - start) * (end - start)).sum(axis=1), line])
    pieces = np.column_stack([vertex[order[:-1]], vertex[order[1:]]])[np.diff(line[order]) == 0]
    return np.concatenate([lines, pieces])


def cut_surface(surface: Surface, region: Region) -> Surface:
    """The part of a surface in a region. Its points are the surface's, and then the new ones."""
    whole, points, triangles = split_triangles(surface, region)
    used, triangles = np.unique(triangles, return_inverse=True)
    points, known = points[used], surface.points.view(np.complex128).ravel()
    positions = np.ascontiguousarray(points).view(np.complex128).ravel()
    old = np.flatnonzero(np.isin(known.real, positions.real))
    _, first, which = np.unique(
        np.append(known[old], positions), return_index=True, return_inverse=True
    )
    source = first[which[len(old) :]]
    is_new = source >= len(old)
    numbers = np.cumsum(is_new) - 1 + len(known)
    numbers[~is_new] = old[source[~is_new]]
    joined = np.concatenate([surface.triangles[np.sort(whole)], numbers[triangles.reshape(-1, 3)]])
    points = np.concatenate([surface.points, points[is_new]])
    return surface_from(points, joined, _cut_lines(points, surface.breaklines(), len(known)))
