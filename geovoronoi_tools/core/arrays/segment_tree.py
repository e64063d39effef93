"""A tree of boxes over the segments of some lines, for finding those near an edge or a box.

Segments that follow each other along a line are close already, so leaves are runs of them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..jit import Floats, Ints, inlined
from .box_tree import DONE, ROOT, empty_heap, fill_parents, first_leaf, next_leaf, skip_subtree
from .hilbert import spatial_order
from .points import Array, ranges

_RUN = 4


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
    boxes, leaves = empty_heap(len(first))
    vertices = coords.take(np.minimum(first + np.arange(_RUN + 1)[:, None], end), axis=0)
    leaves[:, :2], leaves[:, 2:] = vertices.min(axis=0), vertices.max(axis=0)
    fill_parents(boxes)
    return SegmentTree(coords, boxes, first.astype(np.int32), end.astype(np.int32))


@inlined
def next_leaf_on_edge(boxes: Floats, after: int, ax: float, ay: float, bx: float, by: float) -> int:
    """As `next_leaf`, for the boxes that an edge may meet.

    It is written out, since calls would double its time when uncompiled.
    """
    left, right = (ax, bx) if ax < bx else (bx, ax)
    low, high = (ay, by) if ay < by else (by, ay)
    dx, dy, leaves = bx - ax, by - ay, first_leaf(boxes)
    width, height = right - left, high - low
    node = ROOT if after < 0 else skip_subtree(leaves + after)
    while node != DONE:
        at = 4 * node
        x0, y0, x1, y1 = boxes[at], boxes[at + 1], boxes[at + 2], boxes[at + 3]
        if x0 <= right and x1 >= left and y0 <= high and y1 >= low:
            x0, y0, x1, y1 = x0 - ax, y0 - ay, x1 - ax, y1 - ay
            aside = abs(dx * (y0 + y1) - dy * (x0 + x1))
            slack = 1e-14 * (width * (abs(y0) + abs(y1)) + height * (abs(x0) + abs(x1)))
            if aside <= width * (y1 - y0) + height * (x1 - x0) + slack:
                if node >= leaves:
                    return node - leaves
                node *= 2
                continue
        node = skip_subtree(node) if node & 1 else node + 1
    return -1


@inlined
def is_box_clear(tree: SegmentTree, x0: float, y0: float, x1: float, y1: float) -> bool:
    """True only if no segment meets the box."""
    coords, leaf = tree.coords, -1
    while True:
        leaf = next_leaf(tree.boxes, leaf, x0, y0, x1, y1)
        if leaf < 0:
            break
        for s in range(2 * tree.first[leaf], 2 * tree.end[leaf], 2):
            ax, ay, bx, by = coords[s], coords[s + 1], coords[s + 2], coords[s + 3]
            if min(ax, bx) <= x1 and max(ax, bx) >= x0 and min(ay, by) <= y1 and max(ay, by) >= y0:
                return False
    return True
