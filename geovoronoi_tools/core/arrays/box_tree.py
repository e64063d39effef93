"""A binary heap of boxes over items that are in spatial order already.

Node 1 is the root, and node i has children 2i and 2i + 1, so a search needs no stack. Each node
is four floats: xmin, ymin, xmax, ymax.
"""

from __future__ import annotations

import numpy as np

from ..jit import Floats, inlined
from .points import Array

ROOT = 1
DONE = 0


def empty_heap(count: int) -> tuple[Array, Array]:
    """Room for a tree with this many leaves, and the view of it in which to put their boxes."""
    leaves = 1 << max(0, count - 1).bit_length()
    boxes = np.empty((2 * leaves, 4))
    boxes[0] = boxes[leaves + count :] = np.inf, np.inf, -np.inf, -np.inf
    return boxes, boxes[leaves : leaves + count]


def fill_parents(boxes: Array) -> None:
    width = len(boxes) // 2
    while width > 1:
        for side, outer in enumerate((np.minimum, np.minimum, np.maximum, np.maximum)):
            children = boxes[width : 2 * width, side]
            outer(children[::2], children[1::2], out=boxes[width // 2 : width, side])
        width //= 2


@inlined
def first_leaf(boxes: Floats) -> int:
    return len(boxes) // 8


@inlined
def skip_subtree(node: int) -> int:
    """The next node in depth-first order that is not below this one, or `DONE`."""
    while node & 1:
        node >>= 1
    return node + 1 if node else DONE


@inlined
def next_leaf(boxes: Floats, after: int, x0: float, y0: float, x1: float, y1: float) -> int:
    """The next leaf that meets the box, or -1. Leaves count from 0; start after -1."""
    leaves = first_leaf(boxes)
    node = ROOT if after < 0 else skip_subtree(leaves + after)
    while node != DONE:
        at = 4 * node
        if boxes[at] <= x1 and boxes[at + 1] <= y1 and boxes[at + 2] >= x0 and boxes[at + 3] >= y0:
            if node >= leaves:
                return node - leaves
            node *= 2
        else:
            node = skip_subtree(node)
    return -1
