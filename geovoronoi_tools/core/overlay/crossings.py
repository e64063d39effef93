"""Where the edges of some lines meet the segments in a `SegmentTree`, decided exactly."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays.points import Array
from ..arrays.segment_tree import SegmentTree, next_leaf_on_edge
from ..exact.predicates import orientation, precedes
from ..jit import Floats, Ints, Longs, inlined, kernel, run_range

# How an edge meets a segment.
APART = -1
TO_RIGHT = 0
TO_LEFT = 1
TOUCHING = 2


class Crossings(NamedTuple):
    """Edges and segments are named by their first vertex. `kind` is the way that the edge goes."""

    edge: Array
    segment: Array
    kind: Array
    points: Array


@inlined
def _overlap(a: float, b: float, p: float, q: float) -> tuple[float, float]:
    """What two intervals share. Uncompiled, comparing is quicker than min and max."""
    a, b = (a, b) if a < b else (b, a)
    p, q = (p, q) if p < q else (q, p)
    return (a if a > p else p), (b if b < q else q)


@kernel
def meet(
    ax: float, ay: float, bx: float, by: float, px: float, py: float, qx: float, qy: float
) -> tuple[int, float, float]:
    """How the edge ab meets the segment pq, and where. The point is the same for ab and ba."""
    x0, x1 = _overlap(ax, bx, px, qx)
    y0, y1 = _overlap(ay, by, py, qy)
    if x0 > x1 or y0 > y1:
        return APART, 0.0, 0.0
    a_side, b_side = orientation(px, py, qx, qy, ax, ay), orientation(px, py, qx, qy, bx, by)
    if min(a_side, b_side) > 0.0 or max(a_side, b_side) < 0.0:
        return APART, 0.0, 0.0
    kind = TO_LEFT if b_side > 0.0 else TO_RIGHT
    if precedes(bx, by, ax, ay):
        ax, ay, bx, by, a_side, b_side = bx, by, ax, ay, b_side, a_side
    p_side, q_side = orientation(ax, ay, bx, by, px, py), orientation(ax, ay, bx, by, qx, qy)
    if min(p_side, q_side) > 0.0 or max(p_side, q_side) < 0.0:
        return APART, 0.0, 0.0
    if a_side == 0.0 or b_side == 0.0:
        kind, x, y = (TOUCHING, ax, ay) if a_side == 0.0 else (TOUCHING, bx, by)
    else:
        if abs(q_side) < abs(p_side):  # measure from the nearer end
            px, py, qx, qy, p_side, q_side = qx, qy, px, py, q_side, p_side
        if p_side == 0.0:
            kind = TOUCHING
        part = p_side / (p_side - q_side)
        x, y = px + part * (qx - px), py + part * (qy - py)
    return kind, min(max(x, x0), x1), min(max(y, y0), y1)


@kernel
def _cross_edges(
    start: int,
    stop: int,
    tree: SegmentTree,
    coords: Floats,
    edges: Ints,
    offsets: Longs,
    segments: Ints,
    kinds: Ints,
    points: Floats,
) -> None:
    """Count all the crossings in `offsets`, and write those that there is room for."""
    lines, at = tree.coords, offsets[start]
    for i in range(start, stop):
        e = 2 * edges[i]
        ax, ay, bx, by = coords[e], coords[e + 1], coords[e + 2], coords[e + 3]
        leaf = -1
        while True:
            leaf = next_leaf_on_edge(tree.boxes, leaf, ax, ay, bx, by)
            if leaf < 0:
                break
            for s in range(tree.first[leaf], tree.end[leaf]):
                px, py, qx, qy = lines[2 * s], lines[2 * s + 1], lines[2 * s + 2], lines[2 * s + 3]
                kind, x, y = meet(ax, ay, bx, by, px, py, qx, qy)
                if kind != APART:
                    if at < len(kinds):
                        segments[at], kinds[at] = s, kind
                        points[2 * at], points[2 * at + 1] = x, y
                    at += 1
        offsets[i + 1] = at


def find_crossings(tree: SegmentTree, coords: Array, edges: Array) -> Crossings:
    """Every meeting of a tree segment with an edge from `coords[e]` to `coords[e + 1]`."""
    edges, offsets = edges.astype(np.int32), np.zeros(len(edges) + 1, np.int64)
    room = 4 * len(edges) + len(tree.first)  # nearly always enough, and untouched pages are free
    while True:
        found = np.empty(room, np.int32), np.empty(room, np.int32), np.empty((room, 2))
        run_range(_cross_edges, len(edges), tree, coords, edges, offsets, *found, item_size=0.4)
        if offsets[-1] <= room:
            break
        room = offsets[-1]
    return Crossings(edges.repeat(np.diff(offsets)), *(field[: offsets[-1]] for field in found))
