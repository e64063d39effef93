"""The Voronoi diagram as a doubly connected edge list in flat arrays."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .cells import Cells, close_cells
from .circumcenters import circumcenters, merged_centers
from .feedback import Progress, listening, stage
from .mesh import NONE
from .points import Array, Box, offsets_of
from .stars import stars_of
from .triangulation import Triangulation, delaunay


@dataclass(frozen=True, eq=False)
class VoronoiDiagram:
    """Each site's cell is a counter-clockwise cycle of half-edges, with the cell on their left.

    An unbounded cell starts with the half-edge that comes in from infinity and ends with the one
    that leaves; `next` closes the cycle there. Edges of zero length are removed, so a vertex may
    have more than three. A cell that is only a few floats wide may have no edges left.

    Attributes:
        sites: (n, 2) coordinates.
        vertices: (v, 2) coordinates.
        representative: (n,) the first row at each row's position. Only those rows have cells.
        cell_start: (n + 1,) the half-edges of row i are `cell_start[i]:cell_start[i + 1]`.
        destination: the vertex where each half-edge ends, or -1 for infinity.
        neighbor: the site on each half-edge's right.
    """

    sites: Array
    vertices: Array
    representative: Array
    cell_start: Array
    destination: Array
    neighbor: Array

    @cached_property
    def site(self) -> Array:
        """The site on each half-edge's left."""
        return np.repeat(np.arange(len(self.sites), dtype=np.int32), np.diff(self.cell_start))

    @cached_property
    def next(self) -> Array:
        """The following half-edge round the same cell."""
        after = np.arange(1, len(self.site) + 1, dtype=np.int32)
        return np.where(after == self.cell_start[self.site + 1], self.cell_start[self.site], after)

    @cached_property
    def prev(self) -> Array:
        """The preceding half-edge round the same cell."""
        before = np.empty_like(self.next)
        before[self.next] = np.arange(len(before))
        return before

    @cached_property
    def origin(self) -> Array:
        """The vertex where each half-edge starts, or -1 for infinity."""
        return np.asarray(self.destination[self.prev])

    @cached_property
    def twin(self) -> Array:
        """The half-edge that runs the other way, in the neighbour's cell."""
        low, high = np.minimum(self.site, self.neighbor), np.maximum(self.site, self.neighbor)
        pairs = np.argsort(low.astype(np.int64) << 31 | high).reshape(-1, 2)
        twin = np.empty_like(self.site)
        twin[pairs] = pairs[:, ::-1]
        return twin

    def cells(self, box: Box, reach: float | None = None) -> Cells:
        """Every cell as a ring, closed against (xmin, ymin, xmax, ymax).

        With `reach`, cells end at that distance from their sites, which must be inside the box.
        """
        return close_cells(self, box, reach)


def dual_of(triangulation: Triangulation) -> VoronoiDiagram:
    """The diagram whose vertices are the circumcentres of a Delaunay triangulation."""
    points, triangles = triangulation.points, triangulation.triangles
    with stage(0.0, 0.4):
        start, neighbor, destination = stars_of(triangulation)
    with stage(0.4, 0.8):
        centers = circumcenters(points, triangles)
    with stage(0.8, 1.0):
        vertices, vertex = merged_centers(points, triangles, triangulation.halfedges, centers)
    if vertex is not None:
        destination = np.append(vertex, np.int32(NONE))[destination]
        origin = np.roll(destination, 1)
        used = start[:-1] < start[1:]
        origin[start[:-1][used]] = destination[start[1:][used] - 1]
        kept = origin != destination
        start, destination, neighbor = offsets_of(kept)[start], destination[kept], neighbor[kept]
    return VoronoiDiagram(
        points, vertices, triangulation.representative, start, destination, neighbor
    )


def voronoi(
    xy: Any, *, method: str = "incremental", progress: Progress | None = None
) -> VoronoiDiagram:
    """The Voronoi diagram of (n, 2) sites.

    One site has no edges. Collinear sites have parallel edges, unbounded at both ends.

    >>> v = voronoi([(0, 0), (2, 0), (2, 2), (0, 2)])
    >>> v.vertices.tolist(), len(v.twin) // 2
    ([[1.0, 1.0]], 4)
    """
    with listening(progress):
        with stage(0.0, 0.7):
            triangulation = delaunay(xy, method=method)
        with stage(0.7, 1.0, "Building the diagram"):
            return dual_of(triangulation)
