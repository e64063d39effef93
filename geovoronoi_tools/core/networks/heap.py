"""A binary heap of numbered items, whose keys can be lowered."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..jit import Floats, Ints, inlined
from .graph import INDEX_BITS, NONE


class Heap(NamedTuple):
    """`item` and `key` are in heap order. `place` says where each item is, or is -1."""

    item: Ints
    key: Floats
    place: Ints


def new_heap(count: int) -> Heap:
    return Heap(np.empty(count, np.int32), np.empty(count), np.full(count, NONE, np.int32))


@inlined
def _put(heap: Heap, at: int, item: int, key: float) -> None:
    heap.item[at & INDEX_BITS] = item
    heap.key[at & INDEX_BITS] = key
    heap.place[item & INDEX_BITS] = at


@inlined
def _rise(heap: Heap, at: int, item: int, key: float) -> None:
    while at > 0 and heap.key[(at - 1) >> 1] > key:
        parent = (at - 1) >> 1
        _put(heap, at, heap.item[parent], heap.key[parent])
        at = parent
    _put(heap, at, item, key)


@inlined
def push(heap: Heap, size: int, item: int, key: float) -> int:
    """Add an item, or lower its key. Returns the new size."""
    at = heap.place[item]
    if at == NONE:
        at = size
        size += 1
    _rise(heap, at, item, key)
    return size


@inlined
def pop(heap: Heap, size: int) -> int:
    """Take the item with the least key. The size is then one less.

    The gap sinks to the bottom, near where the last item belongs, with no test on the way. With the
    masks, that takes a quarter off the search of a grid.
    """
    least, last = heap.item[0], size - 1
    item, key = heap.item[last], heap.key[last]
    heap.key[last] = math.inf
    at, child = 0, 1
    while child < last:
        child &= INDEX_BITS
        child += heap.key[child + 1] < heap.key[child]
        _put(heap, at, heap.item[child], heap.key[child])
        at, child = child, 2 * child + 1
    _rise(heap, at, item, key)
    heap.place[least] = NONE
    return least
