"""Many polygons as flat arrays of closed rings."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..jit import Floats, Ints, kernel, run_range
from .points import Array, offsets_of, ranges


class Rings(NamedTuple):
    """Ring i is `coords[offsets[i]:offsets[i + 1]]`, closed, with its polygon on its left.

    `owner` is each ring's polygon. It never decreases, and a polygon's outer ring comes first.
    """

    coords: Array
    offsets: Array
    owner: Array

    def select(self, chosen: Array) -> Rings:
        """The rings picked by a mask, or by their numbers."""
        sizes = np.diff(self.offsets)[chosen]
        vertices = ranges(self.offsets[:-1][chosen], sizes)
        return Rings(self.coords.take(vertices, axis=0), offsets_of(sizes), self.owner[chosen])

    def edges(self, chosen: Array) -> Array:
        """The first vertex of every edge of the chosen rings."""
        return ranges(self.offsets[:-1][chosen], np.diff(self.offsets)[chosen] - 1)

    def ring_of(self, vertices: Array) -> Array:
        """The ring that each vertex is in."""
        return np.asarray(np.searchsorted(self.offsets, vertices, side="right") - 1)


def triangle_rings(vertices: Array, triangles: Array) -> Rings:
    """A ring for each row of three vertex numbers."""
    coords, count = vertices.take(triangles[:, [0, 1, 2, 0]].ravel(), axis=0), len(triangles)
    return Rings(coords, 4 * np.arange(count + 1, dtype=np.int32), np.arange(count))


@kernel
def _farthest(
    start: int, stop: int, coords: Floats, offsets: Ints, xy: Floats, out: Floats
) -> None:
    for i in range(start, stop):
        most, x, y = -1.0, xy[2 * i], xy[2 * i + 1]
        for v in range(2 * offsets[i], 2 * offsets[i + 1], 2):
            dx, dy = coords[v] - x, coords[v + 1] - y
            squared = dx * dx + dy * dy
            most = squared if squared > most else most
        out[i] = math.sqrt(most) if most >= 0.0 else math.nan


def farthest_vertex_distance(coords: Array, offsets: Array, points: Array) -> Array:
    """How far each run of vertices reaches from its point; NaN for an empty run."""
    distances = np.empty(len(points))
    run_range(_farthest, len(points), coords, offsets, points, distances, threads=True)
    return distances
