"""The nearest of some sites, in any space."""

from __future__ import annotations

import numpy as np

from ..core.feedback import stage
from ..core.jit import job_of_size
from ..core.points import Array
from ..core.site_index import SiteIndex
from .ground import GroundSpace
from .space import Space


class Finder:
    def __init__(self, sites: Array, space: Space) -> None:
        self.sites, self.space = sites, space
        self._index = SiteIndex(space.to_plane(sites))

    def by_diagram(self, xy: Array, k: int = 1) -> tuple[Array, Array]:
        """(n, k) sites and distances as the Voronoi cells have them, so that ties are exact."""
        return self._index.nearest(self.space.to_plane(xy), k)

    def nearest(self, xy: Array, k: int = 1) -> tuple[Array, Array]:
        """(n, k) the nearest of at least k sites, and the true distances to them."""
        found, distance = self.by_diagram(xy, k)
        if isinstance(self.space, GroundSpace):
            pairs = np.repeat(xy, k, axis=0), self.sites[found.ravel()]
            distance = self.space.distances(*pairs).reshape(-1, k)
            order = np.argsort(distance, axis=1, kind="stable")
            found, distance = (np.take_along_axis(values, order, 1) for values in (found, distance))
        return found, distance


def nearest_positions(sites: Array, xy: Array, space: Space, k: int = 1) -> tuple[Array, Array]:
    """`Finder.nearest`, for one question."""
    with job_of_size(max(len(sites), len(xy) * k // 4)):
        with stage(0.0, 0.3, "Indexing sites"):
            finder = Finder(sites, space)
        with stage(0.3, 1.0, "Searching"):
            return finder.nearest(xy, k)
