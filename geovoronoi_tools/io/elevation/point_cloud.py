"""Heights without attributes, as LiDAR files and DEMs hold them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...analysis.terrain.building.voids import Coverage
from ...analysis.terrain.frame import UNSTATED, SurfaceFrame
from ...core.arrays.points import Array

if TYPE_CHECKING:
    from pyproj import CRS

GROUND = (2, 8)  # model key points are ground that was moved to a class of its own
NOISE = (7, 18)


class PointCloud(NamedTuple):
    """(n, 3) float64 coordinates, their CRS, and a phrase that says which points were taken.

    `frame` is what the file states beside its CRS, and `coverage` is for a DEM that has nodata.
    """

    xyz: Array
    crs: CRS | None
    description: str
    frame: SurfaceFrame = UNSTATED
    coverage: Coverage | None = None


def gather(chunks: Iterable[Array]) -> Array:
    """Join (k, 3) chunks. Growing one array in place takes half the memory of concatenating."""
    xyz = np.empty((0, 3))
    for chunk in chunks:
        start = len(xyz)
        xyz.resize((start + len(chunk), 3), refcheck=False)
        xyz[start:] = chunk
    return xyz
