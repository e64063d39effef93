"""The half-edge triangle mesh that algorithms edit: pure topology, no geometry.

Triangle t owns the half-edges 3t, 3t + 1 and 3t + 2, counter-clockwise. `corners[e]` is the vertex
where e starts, and `twins[e]` runs the other way. Beyond each hull edge lies a ghost triangle whose
third corner is `INFINITE`, so every half-edge has a twin and the hull needs no special cases.
"""

from __future__ import annotations

from typing import NamedTuple

from .jit import Floats, Ints, inlined, kernel

INFINITE = -1
NONE = -1


class Mesh(NamedTuple):
    x: Floats
    y: Floats
    corners: Ints
    twins: Ints


@inlined
def next_halfedge(e: int) -> int:
    return e - 2 if e % 3 == 2 else e + 1


@inlined
def previous_halfedge(e: int) -> int:
    return e + 2 if e % 3 == 0 else e - 1


@inlined
def link(twins: Ints, e: int, f: int) -> None:
    twins[e] = f
    twins[f] = e


@inlined
def set_corners(corners: Ints, first: int, a: int, b: int, c: int) -> None:
    corners[first] = a
    corners[first + 1] = b
    corners[first + 2] = c


@inlined
def is_ghost(corners: Ints, first: int) -> bool:
    """Whether the triangle with this first half-edge has an infinite corner."""
    return (corners[first] | corners[first + 1] | corners[first + 2]) < 0


@kernel
def number_real_triangles(corners: Ints, numbers: Ints) -> int:
    """Count off the triangles that are not ghosts; the others get `NONE`."""
    count = 0
    for t in range(len(numbers)):
        if is_ghost(corners, 3 * t):
            numbers[t] = NONE
        else:
            numbers[t] = count
            count += 1
    return count


@kernel
def drop_ghosts(
    start: int, stop: int, corners: Ints, twins: Ints, numbers: Ints, rows: Ints
) -> None:
    """Close up the real triangles in place, and rename each vertex v to `rows[v]`."""
    for t in range(start, stop):
        if numbers[t] == NONE:
            continue
        for i in range(3):
            twin = twins[3 * t + i]
            across = numbers[twin // 3]
            corners[3 * numbers[t] + i] = rows[corners[3 * t + i]]
            twins[3 * numbers[t] + i] = NONE if across == NONE else 3 * across + twin % 3
