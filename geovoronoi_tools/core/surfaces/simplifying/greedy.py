"""Greedy insertion: the point farthest from the surface becomes a vertex, until none is far.

After Garland and Heckbert, "Fast polygonal approximation of terrains and height fields" (1995).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arrays.points import Array
from ...feedback import report, stage
from ...jit import Floats, Longs, inlined, is_compiled, kernel, run, run_range
from ...networks.heap import Heap, pop, push
from ...triangulations.flips import ALONG, FREE, Editable, flip, is_illegal
from ...triangulations.mesh import NONE, link, next_halfedge, previous_halfedge, set_corners
from ..locate import locate
from ..surface import Facets, Surface
from .point_lists import Fan, Lists, deal, fill_lists

# Once triangles are this small, the rest is done in tiles that fit the processor's cache. On a DEM
# that nearly halves the time, for 1.5% more triangles.
_POINTS_IN_COARSE_TRIANGLE, _POINTS_IN_TILE = 512, 1 << 15
_TRIANGLES, _WAITING = 0, 1  # places in `counts`
# Points dealt between two progress reports, and what an insertion costs beside them.
_COMPILED_TURN, _PLAIN_TURN, _INSERTION = 1 << 22, 1 << 15, 64


class Order(NamedTuple):
    """Triangles with an error above `limit` take turns: tile by tile, then the worst first."""

    limit: float
    left: float = 0.0
    bottom: float = 0.0
    tiles_per_unit: float = 0.0
    columns: int = 0
    tile_step: float = 0.0


class Refined(NamedTuple):
    """`error` is the largest that is left. `strays` are points that no triangle had room for."""

    surface: Surface
    error: float
    strays: Array


@inlined
def _split(mesh: Editable, t: int, p: int, new: int) -> None:
    """Make three triangles of t, with `new` and the next. Each one's first edge is a side of t."""
    corners, twins, marks = mesh.corners, mesh.twins, mesh.marks
    ab, bc, ca = 3 * t, 3 * new, 3 * new + 3
    a, b, c = corners[ab], corners[ab + 1], corners[ab + 2]
    for e, old in ((bc, ab + 1), (ca, ab + 2)):
        twins[e], marks[e] = twins[old], marks[old]
        if twins[e] != NONE:
            twins[twins[e]] = e
    for e, f, start, end in ((ab, bc, a, b), (bc, ca, b, c), (ca, ab, c, a)):
        set_corners(corners, e, start, end, p)
        link(twins, e + 1, f + 2)
        marks[e + 1] = marks[e + 2] = FREE


@inlined
def _legalize(mesh: Editable, fan: Fan, t: int, new: int) -> int:
    """Flip until the split triangle's surroundings are Delaunay. Returns the size of the fan.

    A point on an edge has made a triangle with no area, which always fails the test.
    """
    stack, waiting, size = fan.stack, 3, 0
    stack[0], stack[1], stack[2] = 3 * new + 3, 3 * new, 3 * t
    while waiting:
        waiting -= 1
        e = stack[waiting]
        if mesh.marks[e] == FREE and is_illegal(mesh, e):
            flip(mesh, e)
            stack[waiting], stack[waiting + 1] = next_halfedge(mesh.twins[e]), previous_halfedge(e)
            waiting += 2
        else:
            fan.outer[size] = e
            size += 1
    return size


@inlined
def _rank(xy: Floats, lists: Lists, order: Order, t: int) -> float:
    q = lists.worst[t]
    column = int((xy[2 * q] - order.left) * order.tiles_per_unit)
    row = int((xy[2 * q + 1] - order.bottom) * order.tiles_per_unit)
    return (row * order.columns + column) * order.tile_step - lists.error[t]


@inlined
def _enqueue(xy: Floats, lists: Lists, order: Order, heap: Heap, waiting: int, t: int) -> int:
    """A triangle whose rank has got worse keeps its place, and is put right when it comes up."""
    if lists.error[t] > order.limit:
        rank = _rank(xy, lists, order, t)
        if heap.place[t] == NONE or rank < heap.key[heap.place[t]]:
            return push(heap, waiting, t, rank)
    return waiting


@kernel
def _enqueue_all(xy: Floats, lists: Lists, order: Order, heap: Heap, count: int) -> int:
    waiting = 0
    for t in range(count):
        heap.place[t] = NONE
        waiting = _enqueue(xy, lists, order, heap, waiting, t)
    return waiting


@kernel
def _insert_worst(
    mesh: Editable,
    facets: Facets,
    z: Floats,
    lists: Lists,
    fan: Fan,
    heap: Heap,
    counts: Longs,
    order: Order,
    most: int,
    budget: int,
) -> None:
    """Insert points until none is above the limit, or `budget` of them have been dealt."""
    count, waiting = counts[_TRIANGLES], counts[_WAITING]
    while waiting and count < most and budget > 0:
        promised = heap.key[0]
        t = pop(heap, waiting)
        waiting -= 1
        if lists.error[t] <= order.limit or _rank(mesh.xy, lists, order, t) > promised:
            waiting = _enqueue(mesh.xy, lists, order, heap, waiting, t)
            continue
        p = lists.worst[t]
        _split(mesh, t, p, count)
        lists.first[count] = lists.first[count + 1] = NONE
        heap.place[count] = heap.place[count + 1] = NONE
        size = _legalize(mesh, fan, t, count)
        count += 2
        budget -= _INSERTION + deal(mesh, facets, z, lists, fan, size, p)
        for k in range(size):
            t = fan.outer[k] // 3
            waiting = _enqueue(mesh.xy, lists, order, heap, waiting, t)
    counts[_TRIANGLES], counts[_WAITING] = count, waiting


def _with_room(values: Array, room: int) -> Array:
    roomy = np.empty(room, np.int32)
    roomy[: values.size] = values.ravel()
    return roomy


def _insert_all(
    mesh: Editable,
    facets: Facets,
    z: Array,
    lists: Lists,
    coarse: Surface,
    wanted: int,
    limit: float,
) -> int:
    """Returns the number of triangles at the end."""
    room, count, size, done = len(lists.first), len(coarse.triangles), 2 * wanted, 0
    outer, stack = np.empty((2, len(z) + 1), np.int32)
    fan, counts = Fan(outer, np.empty(4 * len(z) + 4), stack), np.array([count, 0], np.int64)
    heap = Heap(np.empty(room, np.int32), np.empty(room), np.empty(room, np.int32))

    def insert(order: Order, most: int) -> None:
        nonlocal done
        counts[_WAITING] = run(_enqueue_all, 1, mesh.xy, lists, order, heap, counts[_TRIANGLES])
        while counts[_WAITING] and counts[_TRIANGLES] < most:
            budget = _COMPILED_TURN if is_compiled(_insert_worst, size) else _PLAIN_TURN
            run(_insert_worst, size, mesh, facets, z, lists, fan, heap, counts, order, most, budget)
            done += budget
            report(1 - 0.9 * math.exp(-done / (8 * size)))  # a point is dealt some 25 times

    insert(Order(limit), count + wanted // _POINTS_IN_COARSE_TRIANGLE)
    left, bottom, right, top = coarse.bounds
    per_unit = math.sqrt(wanted / _POINTS_IN_TILE) / max(right - left, top - bottom)
    step = 4 * float(np.asarray(lists.error)[: counts[_TRIANGLES]].max())
    insert(Order(limit, left, bottom, per_unit, int((right - left) * per_unit) + 1, step), room + 1)
    return int(counts[_TRIANGLES])


def refine(coarse: Surface, z: Array, is_wanted: Array, limit: float) -> Refined:
    """Add points of the mask `is_wanted` until all of those are within the limit.

    The surface is constrained Delaunay, and stays so. It is quickest with points in spatial order.
    """
    xy, count, nothing = coarse.points, len(coarse.triangles), np.empty(0, np.int32)
    wanted, unlisted = int(np.count_nonzero(is_wanted)), is_wanted.copy()
    room, is_fixed = count + 2 * wanted, coarse.fixed | (coarse.halfedges == NONE)
    corners, twins, marks = (
        _with_room(values, 3 * room)
        for values in (coarse.triangles, coarse.halfedges, np.where(is_fixed, ALONG, FREE))
    )
    mesh = Editable(xy, corners, twins, marks, np.empty(len(xy), np.int32), nothing)
    facets = Facets(xy, corners, twins, nothing, np.empty(0), 0.0)
    first, worst = np.empty((2, room), np.int32)
    first[:count], errors = NONE, np.zeros(room)
    lists = Lists(first, np.zeros(2 * len(xy) + 2, np.int32), worst, errors)
    with stage(0.0, 0.05):
        found = locate(coarse, xy)
    with stage(0.05, 0.1):
        run_range(fill_lists, len(xy), facets, marks, z, lists, found, unlisted)
    count = _insert_all(mesh, facets, z, lists, coarse, wanted, limit)
    end = 3 * count
    triangles, fixed = corners[:end].reshape(-1, 3).copy(), marks[:end] != FREE
    surface = Surface(xy, triangles, twins[:end].copy(), fixed)
    return Refined(surface, float(errors[:count].max()), np.flatnonzero(unlisted))
