"""The flats of a TIN of contours, and their medial axes.

A chord is an edge that joins two contour vertices of one level and is no line itself. The middles
of the chords lie along the axis, which forks at a hub in each flat triangle that has three.

         ___________ 100            o  the middle of a chord
      __/  |   |    \\__             x  an outlet: the corner beyond the last chord
     <  o--o---o--o-----x 110
      \\__  |   |   ___/
         \\_|___|__/
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....core.arrays.points import Array, rounding_at
from ....core.networks.components import joined_pieces
from ....core.networks.nearest_segment import SegmentIndex
from ....core.surfaces.field import Field
from ....core.surfaces.surface import Surface
from ....core.surfaces.trimming import reached_from
from ....core.triangulations.mesh import NONE
from ....core.triangulations.triangulation import following
from .contour_map import ContourMap

_STRAIGHT_ON = 0.75  # a cosine, and not that of a grid's diagonal
_SLIVER = np.radians(175)
_LEAST_WEIGHT = 0.1  # of a corner in a hub, which keeps it off the edges
# The very centre is on one circle with a corner and two middles, so rounding would pick the edges.
_OFF_CENTER = 0.02


class Axes(NamedTuple):
    """Nodes at `xy`, joined by (k, 2) `links`. Each is in a `flat`, named by one of its nodes.

    Attributes:
        height: that of each node's contour.
        node: for each triangle, its hub or the node on its longest chord; -1 if it is not flat.
        exits: half-edges that are chords, in triangles that are not flat; `exit_node` is on each.
        walls: the half-edges of flat triangles that are not chords.
        rise: for each half-edge, how far the opposite corner is above its start.
        is_torn: for each node, whether it is beside the end of a contour, inside the map.
    """

    xy: Array
    height: Array
    links: Array
    flat: Array
    node: Array
    exits: Array
    exit_node: Array
    walls: Array
    rise: Array
    is_torn: Array


def lie_on(segments: Array, xy: Array) -> Array:
    """Which points are within rounding of one of some segments."""
    if not len(segments) or not len(xy):
        return np.zeros(len(xy), bool)
    index = SegmentIndex(np.ascontiguousarray(segments[:, :, :2]))
    return np.asarray(index.nearest(xy, rounding_at(xy, 64)).segment != NONE)


def without_rim_slivers(surface: Surface) -> Surface:
    """Where a map's edge is a little bent, chords run along it, past ground of other heights."""
    at, twins = surface.points.view(np.complex128)[:, 0][surface.triangles], surface.halfedges
    apex = np.roll(at, 1, axis=1)
    angle = np.abs(np.angle((at - apex) / (np.roll(at, -1, axis=1) - apex))).ravel()
    is_long = (angle > _SLIVER) & ~surface.fixed
    outermost = (is_long & (twins == NONE)).reshape(-1, 3).any(axis=1)
    return surface.only(~reached_from(outermost, twins, is_long[twins]))


def _bridges(surface: Surface, chords: Array, behind: Array) -> Array:
    """The chords that carry a contour straight on from its end, as across the gap for a label."""
    ends = surface.ends(chords)
    which, side = np.nonzero(behind[ends] != NONE)
    end, ahead = ends[which, side], ends[which, 1 - side]
    at = surface.points.view(np.complex128)[:, 0]
    cosine = np.cos(np.angle((at[ahead] - at[end]) / (at[end] - at[behind[end]])))
    best = np.full(len(at), _STRAIGHT_ON)
    np.maximum.at(best, end, cosine)
    return np.asarray(chords[which[cosine == best[end]]])


def _hubs(corners: Array) -> Array:
    """The centres of (m, 3, 2) triangles' circles, drawn inside where they are not."""
    squares = ((np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)) ** 2).sum(axis=2)
    squares /= squares.sum(axis=1, keepdims=True)
    weights = np.maximum(squares * (1 - 2 * squares), 1e-12)
    weights = np.maximum(weights / weights.sum(axis=1, keepdims=True), _LEAST_WEIGHT)
    weights += _OFF_CENTER
    weights /= weights.sum(axis=1, keepdims=True)
    offsets = corners - corners[:, :1]
    return np.asarray(corners[:, 0] + (weights[:, :, None] * offsets).sum(axis=1))


def flat_axes(ground: Field, drawn: ContourMap) -> Axes:
    surface, z = ground.surface, ground.z
    points, twins, start = surface.points, surface.halfedges, surface.triangles.ravel()
    end, apex = (np.roll(surface.triangles, turn, axis=1).ravel() for turn in (-1, 1))
    at_level = drawn.level_of(z)
    level = np.where(lie_on(drawn.contours, points), at_level, NONE)
    is_level = (level[start] == level[end]) & (level[start] != NONE)
    is_flat = is_level.reshape(-1, 3).all(axis=1)
    rise = np.where(at_level[apex] == level[start], 0.0, z[apex] - z[start])

    is_once = twins < np.arange(len(twins))
    lines = surface.ends(np.flatnonzero(is_level & surface.fixed & is_once))
    behind = np.full(len(z), NONE)
    behind[lines] = lines[:, ::-1]
    behind[np.bincount(lines.ravel(), minlength=len(z)) != 1] = NONE
    behind[start[twins == NONE]] = NONE  # No ground lies round an end that is on the map's edge.
    chords = np.flatnonzero(is_level & ~surface.fixed & is_once)
    # With higher ground on one side and lower on the other, an edge is a true contour.
    chords = chords[(twins[chords] == NONE) | (rise[chords] * rise[twins[chords]] >= 0)]
    chords = np.setdiff1d(chords, _bridges(surface, chords, behind), assume_unique=True)

    on_edge = np.full(len(twins) + 1, NONE)
    on_edge[chords] = on_edge[twins[chords]] = np.arange(len(chords))
    on_edge = on_edge[:-1]
    sides = np.sort(on_edge.reshape(-1, 3), axis=1)
    count = (sides != NONE).sum(axis=1)
    hubs = np.flatnonzero(is_flat & (count % 3 == 0))
    lengths = np.append(np.hypot(*(points[start[chords]] - points[end[chords]]).T), 0.0)
    longest = sides[np.arange(len(sides)), lengths[sides].argmax(axis=1)]
    node = np.where(is_flat, longest, NONE)
    node[hubs] = len(chords) + np.arange(len(hubs))
    forks = hubs[count[hubs] == 3]
    spokes = np.column_stack([node[forks].repeat(3), sides[forks].ravel()])
    links = np.concatenate([sides[is_flat & (count == 2), 1:], spokes])

    middles = (points[start[chords]] + points[end[chords]]) / 2
    xy = np.concatenate([middles, _hubs(points[surface.triangles[hubs]])])
    in_flat = is_flat.repeat(3)
    exits = np.flatnonzero((on_edge != NONE) & ~in_flat)
    is_torn = np.zeros(len(xy), bool)
    by_end = (behind[surface.triangles] != NONE).any(axis=1)
    is_torn[sides[by_end][sides[by_end] != NONE]] = True
    return Axes(
        xy,
        z[start[np.append(chords, 3 * hubs)]],
        links,
        joined_pieces(len(xy), links),
        node,
        exits,
        on_edge[exits],
        np.flatnonzero((on_edge == NONE) & in_flat),
        rise,
        is_torn,
    )


def opposite(surface: Surface, halfedges: Array) -> Array:
    """The position of the corner that each half-edge faces."""
    return np.asarray(surface.points[surface.triangles.ravel()[following(following(halfedges))]])
