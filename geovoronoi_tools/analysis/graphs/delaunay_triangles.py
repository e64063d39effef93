"""Delaunay triangles as polygons."""

from __future__ import annotations

import numpy as np
import shapely

from ...core.arrays.points import Array, bounds, rounding_at
from ...core.arrays.ring_sets import triangle_rings
from ...core.constructions.methods import triangulate
from ...core.feedback import stage, warn
from ..cells.globe import globe_triangles
from ..geometry.polygons import polygons_from
from ..inputs.layers import Layer
from ..inputs.results import Result
from ..spaces.ground import GroundSpace
from ..spaces.space import Space

_CORNERS = ("site_a", "site_b", "site_c")
_TORN = 0.05  # of a triangle's size: how far its middle may be from that of its corners


def triangle_polygons(vertices: Array, triangles: Array) -> Array:
    """A polygon for each row of three vertex numbers. Vertices may have a height."""
    return polygons_from(triangle_rings(vertices, triangles), len(triangles))


def raised_triangles(flat: Array, z: Array, triangles: Array, space: Space) -> Array:
    """Triangles of the plane in the layers' CRS, with heights.

    They keep three corners, unless some cross the map's cut or lie by a pole: then all are bent.
    """
    placed = space.points_from_plane(flat)
    if placed is not flat and len(triangles):
        corners = placed[triangles]
        strays = corners.mean(axis=1) - space.points_from_plane(flat[triangles].mean(axis=1))
        is_torn = np.abs(strays).max(axis=1) > _TORN * np.ptp(corners, axis=1).max(axis=1)
        if (is_torn & (np.abs(strays).max(axis=1) > rounding_at(placed, 1 << 24))).any():
            bent = space.shapes_from_plane(triangle_polygons(flat, triangles))
            xy, owner = shapely.get_coordinates(bent, return_index=True)
            a, b, c = np.column_stack([flat, z])[triangles.T]
            normal, start = np.cross(b - a, c - a)[owner], a[owner]
            drop = (normal[:, :2] * (space.to_plane(xy) - start[:, :2])).sum(axis=1) / normal[:, 2]
            limits = (f(z[triangles], axis=1)[owner] for f in (np.min, np.max))
            xyz = np.column_stack([xy, np.clip(start[:, 2] - drop, *limits)])
            return np.asarray(shapely.set_coordinates(shapely.force_3d(bent), xyz))
    return triangle_polygons(np.column_stack([placed, z]), triangles)


def _planar_triangles(xy: Array, space: Space, method: str) -> tuple[Array, Array, Array]:
    flat = space.to_plane(xy)
    with stage(0.0, 0.3):
        triangulation, way_back = triangulate(flat, method), space.way_back(bounds(flat))
    triangles = triangulation.triangles
    with stage(0.3, 1.0, "Building polygons"):
        if way_back is None:
            polygons = triangle_polygons(xy, triangles)
        else:
            rings, exact = triangle_rings(flat, triangles), triangle_rings(xy, triangles).coords
            polygons = way_back.polygons(rings, rings.owner, len(triangles), exact)
    return polygons, triangles, triangulation.representative


def delaunay_triangles(points: Layer, space: Space, method: str = "incremental") -> Result:
    """The triangles, counter-clockwise, with the rows of their corners."""
    xy, rows = points.points("they are in no triangle")
    if isinstance(space, GroundSpace):
        polygons, triangles, representative = globe_triangles(xy, space, method)
    else:
        polygons, triangles, representative = _planar_triangles(xy, space, method)
    repeats = np.unique(rows[representative != np.arange(len(xy))])
    if len(repeats):
        warn(
            f"Points repeat an earlier position in {points.name_rows(repeats)}: the first is used."
        )
    if len(triangles) == 0:
        warn("There are no triangles: the points are fewer than three, or all in one line.")
    corners = rows[triangles].T
    return Result(polygons, None, dict(zip(_CORNERS, corners, strict=True)), _CORNERS)
