"""The cut that a file makes in land at 180 degrees, or down to a pole. It is no coast."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import shapely

from ...core.arrays.points import Array, ranges
from ...core.constructions.duplicates import holders_within
from .densify import Transform
from .polygons import gather, merge, repair_in_place, single_parts
from .wrapping import Wrap

HAIR = 3e-9  # of a turn: 12 cm on the Earth


def side_of(x: Array, wrap: Wrap) -> Array:
    """-1 and 1 for longitudes on the window's west and east sides, and 0 for others."""
    turns = (x - wrap.center) / wrap.period
    return np.where(np.abs(np.abs(turns) - 0.5) <= HAIR, np.sign(turns), 0).astype(int)


def _matched(
    shapes: Array,
    read: Callable[[Array], tuple[Array, Array]],
    hair: float,
    place: Callable[[Array, Array], Array],
) -> Array:
    """Polygons whose edges along a cut have the same vertices on both of its sides.

    `read` tells which coordinates are on the cut, and their latitudes. `place` gives a vertex's
    position from its edge's start and from the first vertex at its latitude.
    """
    rows = np.flatnonzero(shapely.get_dimensions(shapes) == 2)
    parts, owner = single_parts(shapes[rows], 2)
    rings, part = shapely.get_rings(parts, return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    is_on, latitude = read(xy)
    edges = np.flatnonzero(is_on[:-1] & is_on[1:] & (ring[:-1] == ring[1:]))
    if len(edges) < 2:
        return shapes
    on = np.flatnonzero(is_on)
    on = on[np.argsort(latitude[on], kind="stable")]
    is_new = np.diff(latitude[on], prepend=-np.inf) > hair
    level, marks = np.zeros(len(xy), np.intp), xy[on[is_new]]
    level[on] = np.cumsum(is_new) - 1
    start, end = level[edges], level[edges + 1]
    low, high = (np.bincount(f(start, end), minlength=len(marks)) for f in (np.minimum, np.maximum))
    if np.cumsum(low - high).max() < 2:  # nothing faces anything
        return shapes
    counts = np.maximum(np.abs(end - start) - 1, 0)
    at = np.repeat(edges, counts)
    passed = level[at] + np.repeat(np.sign(end - start), counts) * ranges(np.ones_like(end), counts)
    touched = np.unique(owner[part[ring[on]]])
    xy[on] = place(xy[on], marks[level[on]])
    xy = np.insert(xy, at + 1, place(xy[at], marks[passed]), axis=0)
    rings = shapely.linearrings(xy, indices=np.insert(ring, at + 1, ring[at]))
    rebuilt = gather(shapely.polygons(rings, indices=part), owner, len(rows))[touched]
    repair_in_place(rebuilt)
    matched = shapes.copy()
    matched[rows[touched]] = rebuilt
    return matched


def spans_window(shapes: Array, wrap: Wrap) -> bool:
    """Whether the shapes reach both sides, and so may have been cut."""
    x = shapely.bounds(shapes)[:, ::2]
    x = x[np.isfinite(x)]
    return len(x) > 0 and bool(np.ptp(x) >= wrap.period * (1 - 2 * HAIR))


def match_sides(shapes: Array, wrap: Wrap) -> Array:
    """Polygons in longitude and latitude, made ready to be joined: their two sides bend alike."""

    def place(own: Array, mark: Array) -> Array:
        side = wrap.center + side_of(own[:, 0], wrap) * wrap.period / 2
        return np.column_stack([side, mark[:, 1]])

    return _matched(
        shapes, lambda xy: (side_of(xy[:, 0], wrap) != 0, xy[:, 1]), HAIR * wrap.period, place
    )


def level_ends(xy: Array, wrap: Wrap) -> Array:
    """Vertices, with those at the window's sides put exactly there, and level with each other."""
    side, level = side_of(xy[:, 0], wrap), xy.copy()
    if len(on := np.flatnonzero(side)):
        level[on, 0] = wrap.center + side[on] * wrap.period / 2
        level[on, 1] = xy[on[holders_within(xy[on] * [0, 1], HAIR * wrap.period)], 1]
    return level


def close_cut(shapes: Array, to_angles: Transform, wrap: Wrap, *, at_poles: bool = True) -> Array:
    """Polygons joined up along the side of the wrap's window, on a map that is not cut there.

    With `at_poles`, a pole is one point of the map, and so is on every meridian.
    """

    def read(xy: Array) -> tuple[Array, Array]:
        angles = to_angles(xy)
        x, y = wrap.into_window(np.where(np.isfinite(angles), angles, [wrap.center, 0])).T
        weight = np.cos(y / wrap.pole * np.pi / 2) if at_poles else 1.0
        return (0.5 - np.abs(x - wrap.center) / wrap.period) * weight <= HAIR, y

    return _matched(shapes, read, HAIR * wrap.period, lambda _, mark: mark)


def facing_edges(starts: Array, ends: Array, wrap: Wrap) -> tuple[Array, Array, Array]:
    """Edges along the window's west and east sides that lie against each other, in pairs.

    Also returns (k, 2) the latitudes between which they do.
    """
    side = side_of(starts[:, 0], wrap) * (side_of(starts[:, 0], wrap) == side_of(ends[:, 0], wrap))
    west, east = np.flatnonzero(side < 0), np.flatnonzero(side > 0)
    low, high = np.minimum(starts[:, 1], ends[:, 1]), np.maximum(starts[:, 1], ends[:, 1])
    spans = [shapely.box(0, low[edges], 1, high[edges]) for edges in (west, east)]
    a, b = shapely.STRtree(spans[1]).query(spans[0])
    a, b = west[a], east[b]
    shared = np.column_stack([np.maximum(low[a], low[b]), np.minimum(high[a], high[b])])
    kept = shared[:, 1] - shared[:, 0] > HAIR * wrap.period
    return a[kept], b[kept], shared[kept]


def coast_of(segments: Array, wrap: Wrap) -> Array:
    """(m, 2, 2) a region's edges, but for those at a pole and where land goes on across the cut."""
    west, east, shared = facing_edges(segments[:, 0], segments[:, 1], wrap)
    is_coast = (np.abs(segments[:, :, 1]) < wrap.pole - HAIR * wrap.period).any(axis=1)
    is_coast |= segments[:, 0, 1] * segments[:, 1, 1] < 0
    is_coast[west] = is_coast[east] = False
    left = []
    for edge in np.union1d(west, east):
        (x, a), (_, b) = segments[edge]
        inland = np.sort(shared[(west == edge) | (east == edge)], axis=None)
        stretches = np.concatenate([[min(a, b)], inland, [max(a, b)]]).reshape(-1, 2)
        left += [[(x, y0), (x, y1)] for y0, y1 in stretches if y1 - y0 > HAIR * wrap.period]
    return np.vstack([segments[is_coast], np.reshape(left, (-1, 2, 2))])


def joined_across(parts: Array, to_angles: Transform, wrap: Wrap) -> Array:
    """Single polygons, with those that only the cut parts as one geometry."""
    rings, part = shapely.get_rings(parts, return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    angles, edges = to_angles(xy), np.flatnonzero(ring[:-1] == ring[1:])
    facing = facing_edges(angles[edges], angles[edges + 1], wrap)
    a, b = (part[ring[edges[side]]] for side in facing[:2])
    island = np.arange(len(parts))
    while (island[a] != island[b]).any():
        np.minimum.at(island, a, island[b])
        np.minimum.at(island, b, island[a])
    first, island = np.unique(island, return_inverse=True)
    return merge(parts, island, len(first))
