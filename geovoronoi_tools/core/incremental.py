"""Randomised incremental Delaunay triangulation by edge flips.

Points go in by random rounds of growing size, each in Hilbert order (Amenta, Choi and Rote,
"Incremental constructions con BRIO", 2003): random enough for O(n log n) expected time, and
local enough that the walk from the last point is a few steps.

Vertex p owns triangles 2p and 2p + 1, the two that its insertion adds, so triangles end up in
Hilbert order too.
"""

from __future__ import annotations

import numpy as np

from .jit import Ints, inlined, kernel, run, run_range
from .mesh import INFINITE, NONE, Mesh, link, next_halfedge, previous_halfedge, set_corners
from .points import Array
from .predicates import encircles, orientation, precedes

_ROUND_GROWTH = 8


def insertion_order(count: int) -> Array:
    """0 to count - 1 in random rounds. The seed affects the time, never the result."""
    random = np.random.default_rng(count)
    rounds: list[Array] = []
    left = np.arange(count, dtype=np.int32)
    while len(left) > _ROUND_GROWTH:
        earlier = np.frombuffer(random.bytes(len(left)), np.uint8) < 256 // _ROUND_GROWTH
        last = left[~earlier]
        rounds.append(last[::-1] if len(rounds) % 2 else last)  # start where the last one ended
        left = left[earlier]
    return np.concatenate([left, *rounds[::-1]])


@kernel
def _start_mesh(mesh: Mesh, order: Ints) -> bool:
    """Make a first triangle and its ghosts, moving its corners to the front of the order."""
    x, y, corners, twins = mesh
    a = order[0]
    found = 1
    for i in range(1, len(order)):
        b, c = order[1], order[i]
        if found == 1 and x[c] == x[a] and y[c] == y[a]:
            continue
        if found == 2 and orientation(x[a], y[a], x[b], y[b], x[c], y[c]) == 0.0:
            continue
        order[i], order[found] = order[found], c
        found += 1
        if found == 3:
            break
    if found < 3:
        return False
    b, c = order[1], order[2]
    if orientation(x[a], y[a], x[b], y[b], x[c], y[c]) < 0.0:
        b, c = c, b
    real, ab, bc, ca = 6 * a, 6 * a + 3, 6 * b, 6 * c
    set_corners(corners, real, a, b, c)
    set_corners(corners, ab, b, a, INFINITE)
    set_corners(corners, bc, c, b, INFINITE)
    set_corners(corners, ca, a, c, INFINITE)
    link(twins, real, ab)
    link(twins, real + 1, bc)
    link(twins, real + 2, ca)
    link(twins, ab + 2, bc + 1)
    link(twins, bc + 2, ca + 1)
    link(twins, ca + 2, ab + 1)
    return True


@inlined
def locate(mesh: Mesh, e: int, px: float, py: float) -> int:
    """Walk from the finite edge e to a triangle that holds p, or a ghost whose edge p sees.

    Returns one of its half-edges. Such a walk always ends in a Delaunay triangulation.
    """
    x, y, corners, twins = mesh
    a, b = corners[e], corners[next_halfedge(e)]
    ax, ay, bx, by = x[a], y[a], x[b], y[b]
    side = orientation(ax, ay, bx, by, px, py)
    if side < 0.0 or (side == 0.0 and corners[previous_halfedge(e)] == INFINITE):
        e = twins[e]
        ax, ay, bx, by = bx, by, ax, ay
    while True:  # p is not to the right of e, which runs from a to b
        c = corners[previous_halfedge(e)]
        if c == INFINITE:
            return e
        cx, cy = x[c], y[c]
        if orientation(bx, by, cx, cy, px, py) < 0.0:
            e, ax, ay = twins[next_halfedge(e)], cx, cy
        elif orientation(cx, cy, ax, ay, px, py) < 0.0:
            e, bx, by = twins[previous_halfedge(e)], cx, cy
        else:
            return e


@kernel
def _is_beyond_hull_edge(ax: float, ay: float, bx: float, by: float, px: float, py: float) -> bool:
    """A ghost's circle is the open half-plane to the left of its edge, and the edge's inside."""
    side = orientation(ax, ay, bx, by, px, py)
    if side != 0.0:
        return side > 0.0
    return precedes(ax, ay, px, py) == precedes(px, py, bx, by)


@inlined
def conflicts(mesh: Mesh, a: int, b: int, c: int, px: float, py: float) -> bool:
    """Whether p is inside the circle of the triangle a, b, c, which may be a ghost."""
    x, y = mesh.x, mesh.y
    if (a | b | c) >= 0:
        return encircles(x[a], y[a], x[b], y[b], x[c], y[c], px, py)
    if a == INFINITE:
        a, b = b, c
    elif b == INFINITE:
        a, b = c, a
    return _is_beyond_hull_edge(x[a], y[a], x[b], y[b], px, py)


@inlined
def _insert(mesh: Mesh, p: int, e: int, stack: Ints) -> int:
    """Split e's triangle in three at p, then flip the edges that face p until all are legal.

    Every triangle round p is kept as (a, b, p), so the edge that faces p is its first. A point
    on an edge makes one flat triangle, which the first flips remove.

            c                     c
           / \\                  / | \\
          / f \\                /  |  \\
         a-----b      ->      a e | f b
          \\ e /                \\  |  /
           \\ /                  \\ | /
            p                     p
    """
    x, y, corners, twins = mesh
    px, py = x[p], y[p]
    e -= e % 3
    second, third = 6 * p, 6 * p + 3
    a, b, c = corners[e], corners[e + 1], corners[e + 2]
    corners[e + 2] = p
    set_corners(corners, second, b, c, p)
    set_corners(corners, third, c, a, p)
    link(twins, second, twins[e + 1])
    link(twins, third, twins[e + 2])
    link(twins, e + 1, second + 2)
    link(twins, second + 1, third + 2)
    link(twins, third + 1, e + 2)
    stack[0], stack[1] = second, third
    waiting = 2
    while True:
        f = twins[e]
        f_next, f_previous = next_halfedge(f), previous_halfedge(f)
        a, b, c = corners[e], corners[e + 1], corners[f_previous]
        if conflicts(mesh, b, a, c, px, py):
            f -= f % 3
            outside_ac, outside_cb = twins[f_next], twins[f_previous]
            corners[e + 1] = c
            set_corners(corners, f, c, b, p)
            link(twins, e, outside_ac)
            link(twins, f, outside_cb)
            link(twins, f + 1, twins[e + 1])
            link(twins, e + 1, f + 2)
            stack[waiting] = f
            waiting += 1
        elif waiting:
            waiting -= 1
            e = stack[waiting]
        else:
            return e + 2 if a != INFINITE else e + 1


@inlined
def corner_at(mesh: Mesh, e: int, px: float, py: float) -> int:
    """The corner of e's triangle that lies exactly at p, or `NONE`."""
    first = e - e % 3
    for i in range(first, first + 3):
        v = mesh.corners[i]
        if v != INFINITE and mesh.x[v] == px and mesh.y[v] == py:
            return v
    return NONE


@kernel
def _insert_points(
    start: int, stop: int, mesh: Mesh, order: Ints, repeats: Ints, stack: Ints, last: Ints
) -> None:
    e = last[0]
    for i in range(start, stop):
        p = order[i]
        px, py = mesh.x[p], mesh.y[p]
        e = locate(mesh, e, px, py)
        twin_vertex = corner_at(mesh, e, px, py)
        if twin_vertex == NONE:
            e = _insert(mesh, p, e, stack)
        else:
            repeats[p] = twin_vertex
    last[0] = e


def triangulate(x: Array, y: Array) -> tuple[Array, Array, Array] | None:
    """Corners and twins, ghosts included, of points in Hilbert order; None if they are collinear.

    The third array gives, for a point at the position of an inserted one, that one; else `NONE`.
    Unused triangles have infinite corners.
    """
    count = len(x)
    corners = np.full(6 * count, INFINITE, np.int32)
    twins = np.empty(6 * count, np.int32)
    mesh = Mesh(x, y, corners, twins)
    order = insertion_order(count)
    if count < 3 or not run(_start_mesh, count, mesh, order):
        return None
    repeats = np.full(count, NONE, np.int32)
    stack = np.empty(count + 3, np.int32)  # at most one entry for each edge at the new point
    last = np.array([6 * order[0]], np.int32)
    run_range(_insert_points, count - 3, mesh, order[3:], repeats, stack, last)
    return corners, twins, repeats
