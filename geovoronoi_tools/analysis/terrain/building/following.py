"""Making breaklines that have no heights follow the ground between their vertices."""

from __future__ import annotations

import numpy as np

from ....core.arrays.points import Array
from ....core.constructions.duplicates import holders_within
from ....core.constructions.noding import height_along, position_along
from ....core.feedback import warn
from ....core.surfaces.field import Field
from ....core.surfaces.locate import locate
from ...spaces.space import Space
from ..drape import with_crossings

_MOST_EDGES_PASSED = 4
_NOTABLE = 0.01  # of the range of heights
# Across one edge, a line only picks the other diagonal of four points, which is its usual job.
_NOTABLE_FOR_A_DIAGONAL = 0.1


def _joins_neighbors(segments: Array, surveyed: Array, edges_passed: Array) -> Array:
    """A line from one survey point to another close by says that the ground is straight there."""
    ends = np.ascontiguousarray(segments[:, :, :2]).view(np.complex128)[:, :, 0]
    is_surveyed = np.isin(ends, surveyed).all(axis=1)
    return np.asarray(is_surveyed & (edges_passed <= _MOST_EDGES_PASSED))


def _warn_of_moved_ground(
    segments: Array, xy: Array, notable: Array, field: Field, space: Space
) -> None:
    """Each of the segments is kept straight, though it crosses an edge at its `xy`."""
    placed = segments.copy()
    placed[:, :, 2] = field.at(segments[:, :, :2].copy().reshape(-1, 2)).reshape(-1, 2)
    gaps = np.nan_to_num(np.abs(height_along(placed, position_along(placed, xy)) - field.at(xy)))
    gaps[gaps <= notable * np.ptp(field.z)] = 0
    if gaps.any() and np.ptp(field.z):
        x, y = space.points_from_plane(xy[[gaps.argmax()]])[0]
        warn(
            "A 2D breakline from one survey point to another close by runs straight between them. "
            f"That moves the ground by up to {gaps.max():.6g}, at ({x:.10g}, {y:.10g}). To keep "
            "the ground as it is, drape the line on it first."
        )


def cut_at_edges(segments: Array, given: Array, field: Field, space: Space) -> Array:
    """(k, 2, 3) segments in pieces that each lie on one triangle. New vertices have no height.

    `given` has the segments as they were before crossings split them: no crossing was surveyed.
    """
    ends, ground = segments.reshape(-1, 3), field.surface
    xy, line, old = with_crossings(
        ground, np.ascontiguousarray(ends[:, :2]), np.arange(len(ends)) // 2
    )
    passed = np.bincount(line, old < 0)
    drawn = given[np.isnan(given[:, :, 2]).any(axis=1), :, :2].copy().view(np.complex128).ravel()
    surveyed = drawn[np.isin(drawn, ground.points.view(np.complex128))]
    kept = (old >= 0) | ~_joins_neighbors(segments, surveyed, passed)[line]
    # Four points alone have no ridge but the one that the line gives them.
    if len(straight := line[~kept]) and len(ground.triangles) > 2:
        notable = np.where(passed[straight] > 1, _NOTABLE, _NOTABLE_FOR_A_DIAGONAL)
        _warn_of_moved_ground(segments[straight], xy[~kept], notable, field, space)
    xy, line, old = xy[kept], line[kept], old[kept]
    if (is_new := old < 0).any():
        # A crossing within rounding of a vertex is that vertex, or slivers would stand between.
        under = locate(ground, xy[is_new])
        corners = ground.points[np.unique(ground.triangles[under[under >= 0]])]
        near = np.concatenate([corners, ends[:, :2], xy[is_new]])
        xy[is_new] = near[holders_within(near, ground.facets.tolerance)[-is_new.sum() :]]
    points = np.column_stack([xy, np.where(is_new, np.nan, ends[old, 2])])
    starts = np.flatnonzero(line[1:] == line[:-1])
    return np.stack([points[starts], points[starts + 1]], axis=1)
