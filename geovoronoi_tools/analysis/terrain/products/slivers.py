"""The long thin triangles that close a hull, where the surface is least to be trusted."""

from __future__ import annotations

import numpy as np
import shapely

from ....core.arrays.points import Array
from ....core.surfaces.storage import plan_areas
from ....core.surfaces.surface import surface_from
from ....core.surfaces.trimming import reached_from

_THIN = 6  # times as long as wide


def rim_slivers(points: Array, triangles: Array) -> Array:
    """Polygons of the thin triangles that are on the rim, or joined to it by other thin ones."""
    a, b, c = (points[corner] for corner in triangles.T)
    longest = np.max([(side * side).sum(axis=1) for side in (b - a, c - b, a - c)], axis=0)
    is_thin = longest > _THIN * 2 * plan_areas(points, triangles)
    near = np.isin(triangles, triangles[is_thin]).any(axis=1)  # finding neighbours takes a sort
    if not near.any():
        return np.empty(0, object)
    around, is_thin = surface_from(points, triangles[near], np.empty((0, 2))), is_thin[near]
    on_rim = around.halfedges.reshape(-1, 3)[is_thin].min(axis=1) < 0
    thin = around.only(is_thin)
    joined = reached_from(on_rim, thin.halfedges, thin.halfedges >= 0)
    return np.asarray(shapely.polygons(points[thin.triangles[joined]]))
