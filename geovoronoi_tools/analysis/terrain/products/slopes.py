"""A TIN's triangles as polygons, with their slope and aspect."""

from __future__ import annotations

import numpy as np

from ...graphs.delaunay_triangles import raised_triangles
from ...inputs.results import Result
from ..terrain import Terrain


def sloped_triangles(terrain: Terrain) -> Result:
    """Slope is in degrees. Aspect is the way downhill, clockwise from the plane's north."""
    surface, z = terrain.field.surface, terrain.field.z
    vertices = np.column_stack([surface.points, z * terrain.z_factor])
    a, b, c = (vertices.take(corner, axis=0) for corner in surface.triangles.T)
    east, north, up = np.cross(b - a, c - a).T
    lean = np.hypot(east, north)
    aspect = np.where(lean > 0, (np.degrees(np.arctan2(east, north)) + 360) % 360, np.nan)
    columns = {"slope": np.degrees(np.arctan2(lean, np.abs(up))), "aspect": aspect}
    return Result(
        raised_triangles(surface.points, z, surface.triangles, terrain.space), None, columns
    )
