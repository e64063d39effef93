"""A tree of boxes over the segments of some lines, for finding those near an edge or a box.

Segments that follow each other along a line are close already, so the tree is a plain binary heap
over runs of them: node i has children 2i and 2i + 1, and node 1 is the root.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .hilbert import spatial_order
from .jit import Floats, Ints, inlined
from .points import Array, ranges

_RUN = 4
DONE = 0


class SegmentTree(NamedTuple):
    """Segment s joins vertices s and s + 1. Leaf i holds the segments `first[i]:end[i]`."""

    coords: Floats
    boxes: Floats
    first: Ints
    end: Ints


def build_segment_tree(coords: Array, offsets: Array) -> SegmentTree:
    """Index the lines `coords[offsets[i]:offsets[i + 1]]`, each of two vertices or more."""
    order = spatial_order(coords[offsets[:-1]])
    starts, stops = offsets[:-1][order], offsets[1:][order] - 1
    runs = (stops - starts + _RUN - 1) // _RUN
    first = np.repeat(starts, runs) + _RUN * ranges(np.zeros_like(runs), runs)
    end = np.minimum(first + _RUN, np.repeat(stops, runs))
    leaves = 1 << max(0, len(first) - 1).bit_length()
    low, high = np.full((2 * leaves, 2), np.inf), np.full((2 * leaves, 2), -np.inf)
    used = slice(leaves, leaves + len(first))
    for step in range(_RUN + 1):
        vertices = coords.take(np.minimum(first + step, end), axis=0)
        np.minimum(low[used], vertices, out=low[used])
        np.maximum(high[used], vertices, out=high[used])
    width = leaves
    while width > 1:
        left, right = slice(width, 2 * width, 2), slice(width + 1, 2 * width, 2)
        low[width // 2 : width] = np.minimum(low[left], low[right])
        high[width // 2 : width] = np.maximum(high[left], high[right])
        width //= 2
    return SegmentTree(coords, np.hstack([low, high]), first.astype(np.int32), end.astype(np.int32))


@inlined
def leaf_count(tree: SegmentTree) -> int:
    """Also the node number of the first leaf."""
    return len(tree.boxes) // 8


@inlined
def skip_subtree(node: int) -> int:
    """The next node in depth-first order that is not below this one, or `DONE`."""
    while node & 1:
        node >>= 1
    return node + 1 if node else DONE


@inlined
def meets_box(boxes: Floats, node: int, x0: float, y0: float, x1: float, y1: float) -> bool:
    at = 4 * node
    return boxes[at] <= x1 and boxes[at + 1] <= y1 and boxes[at + 2] >= x0 and boxes[at + 3] >= y0


@inlined
def may_meet_edge(boxes: Floats, node: int, ax: float, ay: float, bx: float, by: float) -> bool:
    """False only if the edge surely misses the node's box."""
    if not meets_box(boxes, node, min(ax, bx), min(ay, by), max(ax, bx), max(ay, by)):
        return False
    x0, y0 = boxes[4 * node] - ax, boxes[4 * node + 1] - ay
    x1, y1 = boxes[4 * node + 2] - ax, boxes[4 * node + 3] - ay
    dx, dy = bx - ax, by - ay
    aside = abs(dx * (y0 + y1) - dy * (x0 + x1))
    slack = 1e-14 * (abs(dx) * (abs(y0) + abs(y1)) + abs(dy) * (abs(x0) + abs(x1)))
    return aside <= abs(dx) * (y1 - y0) + abs(dy) * (x1 - x0) + slack


@inlined
def is_box_clear(tree: SegmentTree, x0: float, y0: float, x1: float, y1: float) -> bool:
    """True only if no segment meets the box."""
    coords, leaves, node = tree.coords, leaf_count(tree), 1
    while node != DONE:
        if not meets_box(tree.boxes, node, x0, y0, x1, y1):
            node = skip_subtree(node)
        elif node < leaves:
            node *= 2
        else:
            for s in range(2 * tree.first[node - leaves], 2 * tree.end[node - leaves], 2):
                ax, ay, bx, by = coords[s], coords[s + 1], coords[s + 2], coords[s + 3]
                if (
                    min(ax, bx) <= x1
                    and max(ax, bx) >= x0
                    and min(ay, by) <= y1
                    and max(ay, by) >= y0
                ):
                    return False
            node = skip_subtree(node)
    return True
