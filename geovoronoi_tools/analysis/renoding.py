"""Rebuilding polygons from their noded outlines: slower than tracing, but it takes any tie.

All the outlines and the region's boundary are split wherever they meet, in one GEOS operation. The
faces between them are then handed back to their owners, so the result is a clean coverage.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from ..core.feedback import report
from ..core.points import Array
from .polygons import merge
from .study_area import Region


def _positions(geometry: Any) -> Array:
    return np.asarray(shapely.get_coordinates(geometry).view(np.complex128).ravel())


def _noded_outlines(polygons: Array, region: Region) -> Any:
    outlines = shapely.get_rings(np.concatenate([polygons, region.parts]))
    return shapely.union_all(shapely.multilinestrings(outlines))


def renode(polygons: Array, near: Array, broken: Array, region: Region) -> tuple[Array, Array]:
    """New polygons for those near the boundary or round a broken one, and a mask of which."""
    changed = np.zeros(len(polygons), bool)
    changed[near] = True
    if len(broken):
        changed[shapely.STRtree(polygons[broken]).query(polygons)[0]] = True
    noded = _noded_outlines(polygons[changed], region)
    if not np.isin(_positions(polygons[changed]), _positions(noded)).all():
        changed[:] = True  # GEOS had to snap vertices, which untouched neighbours may share
        noded = _noded_outlines(polygons, region)
    report(0.4)
    faces = shapely.get_parts(shapely.polygonize([noded]))
    marks = shapely.point_on_surface(faces)
    on_land = region.covers(np.column_stack([shapely.get_x(marks), shapely.get_y(marks)]))
    faces, marks = faces[on_land], marks[on_land]
    report(0.8)
    owner, face = shapely.STRtree(marks).query(polygons[changed], "intersects")
    face, first = np.unique(face, return_index=True)
    return merge(faces[face], owner[first], int(changed.sum())), changed
