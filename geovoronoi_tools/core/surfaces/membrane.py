"""The heights of a membrane stretched over triangles: Laplace's equation by linear elements.

Each free vertex is the mean of its neighbours, weighted by cotangents. On Delaunay triangles no
weight is negative, so the membrane keeps within the range of its rim. An edge that a tie could
flip has no weight, and a rim that lies in a plane gives that plane.
"""

from __future__ import annotations

import numpy as np

from ..arrays.points import Array

_SETTLED = 1e-13  # of the first imbalance


def _pulls(xy: Array, triangles: Array, is_free: Array) -> tuple[Array, Array, Array]:
    """A free vertex, a neighbour and a weight, for each side of each edge that has a free end."""
    corners = triangles[is_free[triangles].any(axis=1)]
    a, b, opposite = (np.roll(corners, turn, axis=1).ravel() for turn in range(3))
    (ux, uy), (vx, vy) = (xy[a] - xy[opposite]).T, (xy[b] - xy[opposite]).T
    cotangents = (ux * vx + uy * vy) / np.abs(ux * vy - uy * vx)
    kept = is_free[np.append(a, b)]
    return np.append(a, b)[kept], np.append(b, a)[kept], np.tile(cotangents, 2)[kept]


def membrane_heights(xyz: Array, triangles: Array, is_free: Array) -> Array:
    """The (n, 3) vertices' heights, with the free ones solved for by conjugate gradients."""
    vertex, neighbor, weight = _pulls(xyz[:, :2], triangles, is_free)

    def imbalance(z: Array) -> Array:
        return np.bincount(vertex, weight * (z[neighbor] - z[vertex]), len(z))

    heights = np.where(is_free, 0.0, xyz[:, 2])
    direction = left = imbalance(heights)
    size = first = (left * left).sum()
    for _ in range(2 * int(is_free.sum())):  # half as many would do, but for rounding
        if size <= _SETTLED**2 * first:
            break
        change = imbalance(direction)
        step = -size / (direction * change).sum()
        heights, left = heights + step * direction, left + step * change
        size, before = (left * left).sum(), size
        direction = left + size / before * direction
    return heights
