"""Rings from lines that meet end to end, as an outline does once CAD has exploded it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from ...core.arrays.points import Array

_WIDEST_GAP = 1e-3  # of the longer line's length: an arc's ends are computed, and rounded


class JoinedLines(NamedTuple):
    """Rings, in the order of their first lines.

    Attributes:
        rings: closed lines, with any heights.
        first: the first line of each ring.
        ring: the ring of each line; -1 if it is in none.
        loose_ends: (k, 2) where a line stops short, or more than two meet.
    """

    rings: Array
    first: Array
    ring: Array
    loose_ends: Array


def _partners(ends: Array, reach: Array) -> Array:
    """For each end, the one that is clearly nearest, and to which it is so too; or else -1."""
    points, count = np.asarray(shapely.points(ends)), len(ends)
    boxes = shapely.box(*(ends - reach[:, None]).T, *(ends + reach[:, None]).T)
    a, b = shapely.STRtree(points).query(boxes).astype(np.int64)
    a, b = np.divmod(np.union1d(a * count + b, b * count + a), count)
    a, b = a[a != b], b[a != b]
    gaps, least = np.hypot(*(ends[a] - ends[b]).T), np.full(count, np.inf)
    np.minimum.at(least, a, gaps)
    a, b = (end[gaps <= 2 * least[a]] for end in (a, b))
    nearest, is_clear = np.full(count, -1, np.int64), np.bincount(a, minlength=count)[a] == 1
    nearest[a[is_clear]] = b[is_clear]
    return np.where(nearest[nearest] == np.arange(count), nearest, -1)


def join_lines(lines: Array) -> JoinedLines:
    """Single lines, in any order and direction. One that is closed is a ring by itself."""
    xyz, owner = shapely.get_coordinates(lines, include_z=True, return_index=True)
    offsets = np.searchsorted(owner, np.arange(len(lines) + 1))
    # Line i has the ends 2 i and 2 i + 1.
    ends = xyz[np.column_stack([offsets[:-1], offsets[1:] - 1]).ravel(), :2]
    partner = np.arange(len(ends)) ^ 1
    free = np.flatnonzero((ends != ends[partner]).any(axis=1))
    if len(free):
        found = _partners(ends[free], _WIDEST_GAP * shapely.length(lines)[free // 2])
        partner[free] = np.where(found < 0, -1, free[found])
    rings: list[shapely.LineString] = []
    first, ring = [], np.full(len(lines), -1, np.int64)
    is_seen = np.zeros(len(lines), bool)
    for start in range(len(lines)):
        entered, end = [], 2 * start
        while end >= 0 and not is_seen[end // 2]:
            is_seen[end // 2] = True
            entered.append(end)
            end = int(partner[end ^ 1])
        if not entered or end != 2 * start:
            continue
        runs = (xyz[offsets[e // 2] : offsets[e // 2 + 1]][:: -1 if e % 2 else 1] for e in entered)
        corners = np.vstack([run[:-1] for run in runs])
        if len(corners) > 2:
            corners = corners[:, :2] if np.isnan(corners[:, 2]).any() else corners
            ring[np.array(entered) // 2] = len(rings)
            rings.append(shapely.LineString(np.vstack([corners, corners[:1]])))
            first.append(start)
    return JoinedLines(np.array(rings, object), np.array(first, np.int64), ring, ends[partner < 0])


def where_loose(joined: JoinedLines) -> str:
    """A sentence for a message, with a space before it; nothing if no end is loose."""
    if not len(joined.loose_ends):
        return ""
    x, y = joined.loose_ends[0]
    return f" A line stops short, or more than two meet, at ({x:.10g}, {y:.10g})."
