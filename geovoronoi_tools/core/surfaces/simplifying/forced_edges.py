"""Edges that no Delaunay triangulation would have, so that someone must have chosen them."""

from __future__ import annotations

import numpy as np

from ...arrays.points import Array
from ...jit import Bytes, Floats, Ints, inlined, kernel, run_range
from ...triangulations.mesh import next_halfedge, previous_halfedge
from ..surface import Surface

# About a degree. The diagonals of a grid whose coordinates were rounded are nobody's choice.
_CLEARLY = 0.02


@inlined
def _facing_angle(xy: Floats, corners: Ints, e: int) -> tuple[float, float]:
    """The cosine and sine of the angle opposite a half-edge, times one factor."""
    a, b, c = 2 * corners[e], 2 * corners[next_halfedge(e)], 2 * corners[previous_halfedge(e)]
    ax, ay, bx, by = xy[a] - xy[c], xy[a + 1] - xy[c + 1], xy[b] - xy[c], xy[b + 1] - xy[c + 1]
    return ax * bx + ay * by, ax * by - ay * bx


@kernel
def _mark_forced(start: int, stop: int, xy: Floats, corners: Ints, twins: Ints, out: Bytes) -> None:
    for e in range(start, stop):
        if twins[e] > e:
            cos_c, sin_c = _facing_angle(xy, corners, e)
            cos_d, sin_d = _facing_angle(xy, corners, twins[e])
            out[e] = cos_c * sin_d + cos_d * sin_c < -_CLEARLY * (sin_c * sin_d)


def forced_edges(surface: Surface) -> Array:
    """(k, 2) vertices of the edges whose two facing angles add up to clearly more than 180°."""
    is_forced = np.zeros(len(surface.halfedges), bool)
    mesh = surface.points, surface.triangles, surface.halfedges
    run_range(_mark_forced, len(is_forced), *mesh, is_forced, threads=True, item_size=0.05)
    return surface.ends(np.flatnonzero(is_forced))
