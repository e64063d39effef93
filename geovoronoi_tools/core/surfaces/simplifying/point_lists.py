"""The points under each triangle, and the one that is farthest from it in height.

The points need not be on a grid, so each triangle has a list. An insertion deals the lists of the
triangles that it replaces among the fan round the new vertex.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ...exact.expansion import EPSILON, two_product, two_sum
from ...exact.predicates import exact_orientation, precedes, turn
from ...jit import Bytes, Floats, Ints, inlined, kernel
from ...networks.graph import INDEX_BITS
from ...triangulations.flips import FREE, Editable
from ...triangulations.mesh import NONE, next_halfedge
from ..linear import linear_value
from ..surface import Facets

_SURE = 8.0 * EPSILON  # of the products in a cross product: more than rounding can change it by
_THIN = 1e-5  # of the squared size: in a thinner triangle, a gradient loses too many digits
_GATHERED = -2  # in place of the next run


class Lists(NamedTuple):
    """The points under each triangle, as runs of consecutive numbers.

    A run starts at `first[t]`. One that starts at q stops before `runs[2 * q]`, and the next starts
    at `runs[2 * q + 1]`. `worst[t]` is the point with the largest `error[t]`.
    """

    first: Ints
    runs: Ints
    worst: Ints
    error: Floats


class Fan(NamedTuple):
    """The triangles round a new vertex, counter-clockwise.

    Each has its `outer` half-edge, and four `shape` numbers: the offset of its first corner, and
    its gradient. `stack` holds the edges yet to be tested, and later the runs to be dealt.
    """

    outer: Ints
    shape: Floats
    stack: Ints


@kernel
def _error_at(facets: Facets, z: Floats, t: int, q: int) -> float:
    return abs(z[q] - linear_value(facets, z, t, facets.xy[2 * q], facets.xy[2 * q + 1]))


@inlined
def _add_run(lists: Lists, t: int, start: int, stop: int) -> None:
    lists.runs[2 * start], lists.runs[2 * start + 1], lists.first[t] = stop, lists.first[t], start


@kernel
def _wins_tie(xy: Floats, corners: Ints, t: int, q: int, rival: int) -> bool:
    """The more central point wins. Taken from one side, a plateau would need quadratic time."""
    a, b, c = 2 * corners[3 * t], 2 * corners[3 * t + 1], 2 * corners[3 * t + 2]
    x, y = (xy[a] + xy[b] + xy[c]) / 3.0, (xy[a + 1] + xy[b + 1] + xy[c + 1]) / 3.0
    qx, qy, rx, ry = xy[2 * q], xy[2 * q + 1], xy[2 * rival], xy[2 * rival + 1]
    ours = (qx - x) * (qx - x) + (qy - y) * (qy - y)
    theirs = (rx - x) * (rx - x) + (ry - y) * (ry - y)
    return ours < theirs or (ours == theirs and precedes(qx, qy, rx, ry))


@inlined
def _consider(
    facets: Facets, z: Floats, lists: Lists, t: int, q: int, p: int, gx: float, gy: float
) -> None:
    """Make q the worst point of t, if it is. The triangle has the corner p, and this gradient."""
    xy = facets.xy
    dx, dy = xy[2 * q] - xy[2 * p], xy[2 * q + 1] - xy[2 * p + 1]
    error = _error_at(facets, z, t, q) if math.isnan(gx) else abs(z[q] - z[p] - (gx * dx + gy * dy))
    if error > lists.error[t] or (
        0.0 < error == lists.error[t] and _wins_tie(xy, facets.corners, t, q, lists.worst[t])
    ):
        lists.error[t], lists.worst[t] = error, q


@inlined
def _gradient(xy: Floats, z: Floats, a: int, b: int, p: int) -> tuple[float, float]:
    """Of the counter-clockwise triangle a, b, p; NaN if it is thin."""
    ax, ay, az = xy[2 * a] - xy[2 * p], xy[2 * a + 1] - xy[2 * p + 1], z[a] - z[p]
    bx, by, bz = xy[2 * b] - xy[2 * p], xy[2 * b + 1] - xy[2 * p + 1], z[b] - z[p]
    area = ax * by - ay * bx
    if area <= _THIN * (ax * ax + ay * ay + bx * bx + by * by):
        return math.nan, math.nan
    return (az * by - bz * ay) / area, (bz * ax - az * bx) / area


@inlined
def _holder(facets: Facets, marks: Ints, t: int, q: int) -> int:
    """The triangle to list a point that was found in t; `NONE` if it is on or over a fixed edge."""
    for e in range(3 * t, 3 * t + 3):
        side = turn(facets.xy, facets.corners[e], facets.corners[next_halfedge(e)], q)
        if side < 0.0 or (side == 0.0 and marks[e] != FREE):
            return NONE
        if side == 0.0:  # either would do, but the order of the rows must not choose
            t = min(t, facets.twins[e] // 3)
    return t


@kernel
def fill_lists(
    start: int,
    stop: int,
    facets: Facets,
    marks: Ints,
    z: Floats,
    lists: Lists,
    found: Ints,
    unlisted: Bytes,
) -> None:
    xy, corners, previous, p, gx, gy = facets.xy, facets.corners, NONE, 0, 0.0, 0.0
    for q in range(start, stop):
        t = _holder(facets, marks, found[q], q) if unlisted[q] and found[q] != NONE else NONE
        if t == NONE:
            continue
        if t != previous:
            previous, p = t, corners[3 * t]
            gx, gy = _gradient(xy, z, corners[3 * t + 1], corners[3 * t + 2], p)
        if lists.first[t] != NONE and lists.runs[2 * lists.first[t]] == q:
            lists.runs[2 * lists.first[t]] = q + 1
        else:
            _add_run(lists, t, q, q + 1)
        _consider(facets, z, lists, t, q, p, gx, gy)
        unlisted[q] = 0


@inlined
def _shape_fan(mesh: Editable, z: Floats, fan: Fan, size: int, p: int) -> float:
    """Returns the least cross product of two offsets in the fan whose sign is sure."""
    xy, shape, reach = mesh.xy, fan.shape, 0.0
    for k in range(size):
        a, b = mesh.corners[fan.outer[k]], mesh.corners[next_halfedge(fan.outer[k])]
        ax, ay = xy[2 * a] - xy[2 * p], xy[2 * a + 1] - xy[2 * p + 1]
        shape[4 * k], shape[4 * k + 1], reach = ax, ay, max(reach, ax * ax + ay * ay)
        shape[4 * k + 2], shape[4 * k + 3] = _gradient(xy, z, a, b, p)
    shape[4 * size], shape[4 * size + 1] = shape[0], shape[1]
    return _SURE * reach


@kernel
def _close_turn(px: float, py: float, ax: float, ay: float, qx: float, qy: float) -> float:
    """`orientation` of points that are nearly in line. A grid has many, so they get a short cut."""
    ux, ux_lost = two_sum(ax, -px)
    uy, uy_lost = two_sum(ay, -py)
    vx, vx_lost = two_sum(qx, -px)
    vy, vy_lost = two_sum(qy, -py)
    if ux_lost == 0.0 and uy_lost == 0.0 and vx_lost == 0.0 and vy_lost == 0.0:
        left, left_lost = two_product(ux, vy)
        right, right_lost = two_product(uy, vx)
        return left_lost - right_lost if left == right else left - right
    return exact_orientation(px, py, ax, ay, qx, qy)


@inlined
def _wedge_of(mesh: Editable, fan: Fan, size: int, k: int, p: int, q: int, sure: float) -> int:
    """The triangle of the fan that holds q, by turning from the k-th."""
    xy, step = mesh.xy, 0
    px, py, qx, qy = xy[2 * p], xy[2 * p + 1], xy[2 * q], xy[2 * q + 1]
    while True:
        side = fan.shape[4 * k] * (qy - py) - fan.shape[4 * k + 1] * (qx - px)
        if abs(side) <= sure:
            a = mesh.corners[fan.outer[k]]
            side = _close_turn(px, py, xy[2 * a], xy[2 * a + 1], qx, qy)
        if side >= 0.0:
            if step < 0:
                return k
            step, k = 1, k + 1 if k + 1 < size else 0
        else:
            k = k - 1 if k else size - 1
            if step > 0:
                return k
            step = -1


@inlined
def _gather(xy: Floats, z: Floats, lists: Lists, fan: Fan, size: int) -> int:
    """Empty the lists of the fan's places onto its stack. Returns the number of runs there.

    Runs that meet are joined, or old edges would chop them ever finer; the later one is unmarked.
    """
    runs, count, touched = lists.runs, 0, 0.0
    for k in range(size):
        t = fan.outer[k] // 3
        fan.stack[count], count = lists.first[t], count + (lists.first[t] != NONE)
        lists.first[t], lists.error[t] = NONE, 0.0
    # All lists advance together, and the points are read early, though to no purpose, so that the
    # waits for memory overlap. That takes a sixth off the time.
    done = 0
    while done < count:
        q, done = fan.stack[done] & INDEX_BITS, done + 1
        touched += xy[2 * q] + z[q]
        fan.stack[count], count = runs[2 * q + 1], count + (runs[2 * q + 1] != NONE)
        runs[2 * q + 1] = _GATHERED
    fan.shape[4 * size + 2] = touched
    for i in range(count):
        q = fan.stack[i]
        if runs[2 * q + 1] == _GATHERED:
            stop = runs[2 * q]
            while runs[2 * stop + 1] == _GATHERED:
                runs[2 * stop + 1] = NONE
                stop = runs[2 * stop]
            runs[2 * q] = stop
    return count


@inlined
def deal(
    mesh: Editable, facets: Facets, z: Floats, lists: Lists, fan: Fan, size: int, p: int
) -> int:
    """Share the old triangles' points among the fan round p. Returns how many there are."""
    xy, shape, dealt, k = mesh.xy, fan.shape, 0, 0
    px, py, pz, sure = xy[2 * p], xy[2 * p + 1], z[p], _shape_fan(mesh, z, fan, size, p)
    for i in range(_gather(xy, z, lists, fan, size)):
        q = fan.stack[i]
        if lists.runs[2 * q + 1] != _GATHERED:
            continue
        stop, lists.runs[2 * q + 1] = lists.runs[2 * q], NONE
        dealt += stop - q
        while q < stop:
            if q == p:
                q += 1
                continue
            start, k = q, _wedge_of(mesh, fan, size, k, p, q, sure)
            t, gx, gy = fan.outer[k] // 3, shape[4 * k + 2], shape[4 * k + 3]
            ax, ay, bx, by = shape[4 * k], shape[4 * k + 1], shape[4 * k + 4], shape[4 * k + 5]
            _consider(facets, z, lists, t, q, p, gx, gy)
            largest, worst = lists.error[t], lists.worst[t]
            q += 1
            while q < stop:  # the plain cases: not near a spoke, no tie, and no thin triangle
                q &= INDEX_BITS
                dx, dy = xy[2 * q] - px, xy[2 * q + 1] - py
                error = abs(z[q] - pz - (gx * dx + gy * dy))
                if min(ax * dy - ay * dx, by * dx - bx * dy) <= sure:
                    break
                if not error < largest:
                    if error > largest:
                        largest, worst = error, q
                    elif error != 0.0:
                        break
                q += 1
            lists.error[t], lists.worst[t] = largest, worst
            _add_run(lists, t, start, q)
    return dealt
