"""The ground that a pile hides, as its toe suggests it.

Triangles between the toe's own vertices would be simpler, but on a round or square toe they are
all ties, and on uneven ground a hair's move then changes the volume by whole per cents. So the
base is a membrane stretched across the toe, and its triangles only sample it.
"""

from __future__ import annotations

import math
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
import shapely

from ....core.arrays.points import Array, ranges
from ....core.constructions.methods import delaunay
from ....core.constructions.noding import split_at_crossings
from ....core.surfaces.field import Field
from ....core.surfaces.membrane import membrane_heights
from ....core.surfaces.surface import loose_surface
from ....core.triangulations.constraints import constrain
from .outlines import Outline

PileBase = Literal["toe", "plane", "lowest"]
PILE_BASES: tuple[PileBase, ...] = get_args(PileBase)

_SAMPLES = 1_000  # on rough LiDAR, 10,000 moved the mean height of a base by 1.5 mm at most
# These bound the work on a long thin pile.
_MOST_ALONG_TOE = 4_000
_MOST_IN_BOX = 200_000
_GAUSS = 0.5 + np.array([-1, 1]) / math.sqrt(12)  # two points that integrate a square exactly


class Plane(NamedTuple):
    center: Array
    gradient: Array

    def at(self, xy: Array) -> Array:
        return np.asarray(self.center[2] + (xy[..., :2] - self.center[:2]) @ self.gradient)

    def heights_above(self, xyz: Array) -> Array:
        return np.asarray(xyz[..., 2] - self.at(xyz))


def fitted_plane(toe: Outline, chosen: Array) -> Plane:
    """By least squares along the whole length of the chosen segments."""
    segments, weights = toe.segments[chosen], np.tile(toe.lengths[chosen], 2)
    start, step = segments[:, 0] - segments[0, 0], segments[:, 1] - segments[:, 0]
    points = np.vstack([start + along * step for along in _GAUSS])
    center = np.average(points, axis=0, weights=weights)
    scaled = (points - center) * np.sqrt(weights)[:, None]
    gradient = np.linalg.lstsq(scaled[:, :2], scaled[:, 2], rcond=1e-9)[0]
    return Plane(center + segments[0, 0], gradient)


def _offsets(toe: Outline, plane: Plane) -> Array:
    """The toe's segments with their heights above the plane, which change evenly across a gap."""
    offsets = plane.heights_above(toe.xyz)
    travelled = np.append(0, np.cumsum(np.hypot(*np.diff(toe.xyz[:, :2], axis=0).T)))
    for ring in np.unique(toe.ring[np.isnan(offsets)]):
        along, own = travelled[toe.ring == ring], offsets[toe.ring == ring]
        known = ~np.isnan(own)
        offsets[toe.ring == ring] = (
            np.interp(along, along[known], own[known], period=np.ptp(along)) if known.any() else 0
        )
    return toe._replace(xyz=np.column_stack([toe.xyz[:, :2], offsets])).segments


def _divided(segments: Array, spacing: float) -> Array:
    steps = segments[:, 1] - segments[:, 0]
    counts = (np.hypot(*steps.T[:2]) / spacing).astype(np.int64) + 1
    which = np.repeat(np.arange(len(counts)), counts)
    place = ranges(np.zeros_like(counts), counts)
    starts = segments[which, 0] + (place / counts[which])[:, None] * steps[which]
    ends = np.roll(starts, -1, axis=0)
    ends[np.cumsum(counts) - 1] = segments[:, 1]
    return np.stack([starts, ends], axis=1)


def _lattice(polygon: Any) -> tuple[Array, float]:
    """Staggered rows of points that are clear of the toe, and their spacing."""
    x0, y0, x1, y1 = polygon.bounds
    cell = max(polygon.area / _SAMPLES, (x1 - x0) * (y1 - y0) / _MOST_IN_BOX)
    spacing = max(math.sqrt(cell), polygon.length / _MOST_ALONG_TOE)
    x, y = np.meshgrid(np.arange(x0, x1, spacing), np.arange(y0 + spacing / 2, y1, spacing))
    x[::2] += spacing / 2
    inner = polygon.buffer(-spacing / 3, quad_segs=2)
    shapely.prepare(inner)
    inside = shapely.contains_xy(inner, x, y)
    return np.column_stack([x[inside], y[inside]]), spacing


def _filled(polygon: Any, segments: Array, inner: Array) -> tuple[Array, Array]:
    """Vertices and triangles that fill a polygon, from its segments. Those inside have no z."""
    ends = split_at_crossings(segments).reshape(-1, 3)
    vertices = np.vstack([ends, np.column_stack([inner, np.full(len(inner), np.nan)])])
    whole = delaunay(np.ascontiguousarray(vertices[:, :2]))
    if len(whole.triangles) == 0:
        return vertices, whole.triangles
    edges = whole.representative[: len(ends)].reshape(-1, 2)
    triangles = constrain(whole.points, whole.triangles, whole.halfedges, edges).triangles
    shapely.prepare(polygon)
    return vertices, triangles[shapely.contains_xy(polygon, *whole.points[triangles].mean(1).T)]


def pile_base(polygon: Any, toe: Outline, base: str) -> Field:
    """The base under one polygon, some of whose toe is on the surface."""
    plane = fitted_plane(toe, toe.is_on)
    segments, inner = _offsets(toe, plane), np.empty((0, 2))
    if base == "toe":
        inner, spacing = _lattice(polygon)
        segments = _divided(segments, spacing)
    vertices, triangles = _filled(polygon, segments, inner)
    if base == "lowest":
        heights = np.full(len(vertices), np.nanmin(toe.xyz[:, 2]))
    else:
        heights = plane.at(vertices)
    if base == "toe":
        heights = heights + membrane_heights(vertices, triangles, np.isnan(vertices[:, 2]))
    return Field(loose_surface(np.ascontiguousarray(vertices[:, :2]), triangles), heights)
