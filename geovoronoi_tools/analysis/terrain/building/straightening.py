"""Taking out the vertices that lie idle on the straight stretches of level lines.

They say nothing of the ground, yet each would make other triangles, and so other flats.
"""

from __future__ import annotations

import numpy as np

from ....core.arrays.points import Array, bounds
from ....core.constructions.duplicates import holders_within
from ....core.networks.components import joined_pieces
from ....core.networks.graph import number_pairs
from ...spaces.space import Space, diagonal

_STRAIGHT = 1e-5  # radians: more than a change of CRS bends a line at a vertex
_MOST_DRIFT = 1e-3  # of a stretch's length: many small bends may add up to a curve
_WIDEST_CUT = 1e-8  # of the extent: what a projection's rounding leaves of a cut at 180 degrees


def straightened(
    segments: Array, points: Array, space: Space, longest: float
) -> tuple[Array, Array]:
    """(k, 2, 3) segments joined between their corners, and the first given one in each.

    A vertex stays where another line, or one of the (n, 2) `points`, meets it. So do those
    of a stretch that is longer than `longest`.
    """
    first = np.flatnonzero((segments[:, 0, :2] != segments[:, 1, :2]).any(axis=1))
    segments = _welded(segments[first])
    for drawn_in in (space, Space()):  # An edge may be straight in the layer's CRS or in the plane.
        joints = _level_joints(segments, points)
        idle = joints[_is_straight(segments, joints, drawn_in)]
        segments, kept = _joined(segments, idle, longest)
        first = first[kept]
    return segments, first


def _welded(segments: Array) -> Array:
    ends = segments.reshape(-1, 3).copy()
    vertex, _ = number_pairs(ends[:, :2])
    is_level = (segments[:, 0, 2] == segments[:, 1, 2]).repeat(2)
    if len(loose := np.flatnonzero((np.bincount(vertex)[vertex] == 1) & is_level)):
        xy = ends[loose, :2]
        ends[loose, :2] = xy[holders_within(xy, _WIDEST_CUT * diagonal(bounds(ends[:, :2])))]
    return ends.reshape(-1, 2, 3)


def _level_joints(segments: Array, points: Array) -> Array:
    """(j, 2) the numbers of two ends that meet alone, on segments of one height."""
    ends = segments.reshape(-1, 3)
    vertex, _ = number_pairs(np.concatenate([ends[:, :2], points]))
    paired = np.flatnonzero(np.bincount(vertex)[vertex] == 2)
    joints = paired[np.argsort(vertex[paired], kind="stable")].reshape(-1, 2)
    joints = joints[joints[:, 1] < len(ends)]
    z = ends[np.hstack([joints, joints ^ 1]), 2]
    return np.asarray(joints[(z == z[:, :1]).all(axis=1)])


def _is_straight(segments: Array, joints: Array, space: Space) -> Array:
    xy = space.points_from_plane(segments[:, :, :2].reshape(-1, 2))
    middle = xy[joints[:, 0]]
    (ux, uy), (vx, vy) = ((space.alongside(xy[far], middle) - middle).T for far in joints.T ^ 1)
    return np.asarray(np.abs(ux * vy - uy * vx) < -_STRAIGHT * (ux * vx + uy * vy))


def _joined(segments: Array, joints: Array, longest: float) -> tuple[Array, Array]:
    """The segments less these joints, and the first in each stretch."""
    ends = segments.reshape(-1, 3)
    at = ends[:, 0] + 1j * ends[:, 1]
    stretch = joined_pieces(len(segments), joints // 2)
    left = np.delete(np.arange(len(ends)), joints)
    corners = left[np.lexsort((left % 2, stretch[left // 2]))].reshape(-1, 2)
    first = stretch[corners[:, 0] // 2]
    start, chord = np.zeros((2, len(segments)), complex)
    start[first], chord[first] = at[corners[:, 0]], at[corners[:, 1]] - at[corners[:, 0]]
    own = stretch[joints[:, 0] // 2]
    aside = ((at[joints[:, 0]] - start[own]) * chord[own].conj()).imag
    length = np.abs(chord[own])
    if len(whole := own[(np.abs(aside) >= _MOST_DRIFT * length**2) | (length > longest)]):
        return _joined(segments, joints[~np.isin(own, whole)], longest)
    return ends[corners], first
