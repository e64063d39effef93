"""Any set of triangles that do not overlap, with an index to find them by position."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays.box_tree import empty_heap, fill_parents
from ..arrays.hilbert import spatial_order
from ..arrays.pair_keys import pack_pairs
from ..arrays.points import Array, Box, rounding_at
from ..jit import Floats, Ints, kernel, run, run_range
from ..triangulations.mesh import NONE
from ..triangulations.triangulation import following

LEAF_SIZE = 16
_INSIDE_ULPS = 64


class Facets(NamedTuple):
    """A surface as kernels take it. Leaf i of the boxes holds `LEAF_SIZE` triangles of `order`.

    A point within `tolerance` of a triangle is in it.
    """

    xy: Floats
    corners: Ints
    twins: Ints
    order: Ints
    boxes: Floats
    tolerance: float


@kernel
def _sort_by_corner(corners: Ints, rank: Ints, next_place: Ints, order: Ints) -> None:
    """A counting sort of the triangles by their first corner's rank; or its number, given none."""
    for t in range(len(order)):
        next_place[rank[corners[3 * t]] if len(rank) else corners[3 * t]] += 1
    total = 0
    for v in range(len(next_place)):
        next_place[v], total = total, total + next_place[v]
    for t in range(len(order)):
        v = rank[corners[3 * t]] if len(rank) else corners[3 * t]
        order[next_place[v]] = t
        next_place[v] += 1


@kernel
def _box_leaves(
    start: int, stop: int, xy: Floats, corners: Ints, order: Ints, boxes: Floats
) -> None:
    for leaf in range(start, stop):
        x0, y0, x1, y1 = 1e300, 1e300, -1e300, -1e300
        for i in range(LEAF_SIZE * leaf, min(LEAF_SIZE * (leaf + 1), len(order))):
            for e in range(3 * order[i], 3 * order[i] + 3):
                x, y = xy[2 * corners[e]], xy[2 * corners[e] + 1]
                x0, y0, x1, y1 = min(x0, x), min(y0, y), max(x1, x), max(y1, y)
        boxes[4 * leaf], boxes[4 * leaf + 1], boxes[4 * leaf + 2], boxes[4 * leaf + 3] = (
            x0,
            y0,
            x1,
            y1,
        )


@dataclass(frozen=True, eq=False)
class Surface:
    """Arrays as in `Triangulation`. The outline may be concave, with holes and several parts.

    Attributes:
        fixed: for each half-edge, whether it is a breakline; empty if none is.
        is_ordered: whether the points are in spatial order.
    """

    points: Array
    triangles: Array
    halfedges: Array
    fixed: Array
    is_ordered: bool = True

    @cached_property
    def facets(self) -> Facets:
        rank = np.empty(0, np.int32)
        if not self.is_ordered:
            rank = np.argsort(spatial_order(self.points)).astype(np.int32)
        order, next_place = (
            np.empty(len(self.triangles), np.int32),
            np.zeros(len(self.points), np.int32),
        )
        run(_sort_by_corner, len(order) // 2, self.triangles, rank, next_place, order)
        boxes, leaves = empty_heap(-(-len(order) // LEAF_SIZE))
        mesh = self.points, self.triangles
        run_range(
            _box_leaves, len(leaves), *mesh, order, leaves, threads=True, item_size=LEAF_SIZE / 2
        )
        fill_parents(boxes)
        tolerance = rounding_at(boxes[1], _INSIDE_ULPS) if len(order) else 0.0
        return Facets(*mesh, self.halfedges, order, boxes, tolerance)

    @property
    def bounds(self) -> Box:
        x0, y0, x1, y1 = np.asarray(self.facets.boxes)[1].tolist()
        return x0, y0, x1, y1

    def ends(self, halfedges: Array) -> Array:
        """(k, 2) the vertices that these half-edges join."""
        corners = self.triangles.ravel()
        return np.column_stack([corners[halfedges], corners[following(halfedges)]])

    def breaklines(self) -> Array:
        """(k, 2) vertices, each fixed edge once."""
        fixed = np.flatnonzero(self.fixed)
        return self.ends(fixed[self.halfedges[fixed] < fixed])

    def is_folded(self) -> bool:
        """Whether two triangles lie on the same side of an edge."""
        outer = self.ends(np.flatnonzero(self.halfedges == NONE))
        return len(np.unique(outer, axis=0)) < len(outer)

    def only(self, kept: Array) -> Surface:
        """The triangles that a mask picks, over the same points."""
        if kept.all():
            return self
        edges = np.repeat(kept, 3)
        numbers = np.append(np.where(edges, np.cumsum(edges, dtype=np.int32) - 1, NONE), NONE)
        halfedges = numbers.astype(np.int32)[self.halfedges[edges]]
        fixed = self.fixed[edges] if len(self.fixed) else self.fixed
        return Surface(self.points, self.triangles[kept], halfedges, fixed, self.is_ordered)

    def triangles_in(self, box: Box) -> Array:
        """The triangles that meet a box, and some that are close to it."""
        boxes, nodes = np.asarray(self.facets.boxes), np.array([1])
        while True:
            nodes = nodes[
                (boxes[nodes, :2] <= box[2:]).all(1) & (boxes[nodes, 2:] >= box[:2]).all(1)
            ]
            if len(nodes) == 0 or nodes[0] >= len(boxes) // 2:
                break
            nodes = (2 * nodes[:, None] + [0, 1]).ravel()
        places = (LEAF_SIZE * (nodes[:, None] - len(boxes) // 2) + np.arange(LEAF_SIZE)).ravel()
        return np.asarray(np.asarray(self.facets.order)[places[places < len(self.triangles)]])


def loose_surface(points: Array, triangles: Array) -> Surface:
    """Triangles to sum over, which needs no neighbours."""
    return Surface(points, triangles, np.empty(0, np.int32), np.empty(0, bool))


def edge_keys(ends: Array) -> Array:
    """A number for each of (k, 2) edges, whichever way it runs."""
    return pack_pairs(ends.min(axis=1), ends.max(axis=1))


def surface_from(points: Array, triangles: Array, breaklines: Array) -> Surface:
    """The surface of loose counter-clockwise triangles, with (k, 2) vertices as its fixed edges."""
    triangles = np.ascontiguousarray(triangles, np.int32)
    starts, ends = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()
    keys = pack_pairs(np.minimum(starts, ends), np.maximum(starts, ends))
    order = np.argsort(keys)
    same = np.concatenate([[False], np.diff(keys[order]) == 0, [False]])
    pairs = np.flatnonzero(same[1:-1] & ~same[:-2] & ~same[2:])
    a, b = order[pairs], order[pairs + 1]
    a, b = a[starts[a] == ends[b]], b[starts[a] == ends[b]]
    halfedges = np.full(len(starts), NONE, np.int32)
    halfedges[a], halfedges[b] = b, a
    fixed = np.isin(keys, edge_keys(breaklines)) if len(breaklines) else np.empty(0, bool)
    return Surface(points, triangles, halfedges, fixed, is_ordered=False)
