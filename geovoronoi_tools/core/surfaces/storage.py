"""The area and volume of water over triangles at many levels, without a pass for each level.

A triangle's wet area is a quadratic in the level from its lowest corner to its middle one, another
from there to its highest, and then constant. A running sum of those polynomials would be quick, but
a nearly flat triangle has huge coefficients, which wipe out the others before they cancel. So each
goes to the few aligned runs of 1, 2, 4... levels that make up its range, as in a segment tree,
scaled to the run. No term then exceeds the triangle's own area or volume.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays.points import Array
from ..feedback import report

_CHUNK = 1 << 16

_Terms = Callable[[Array, Array, Array], tuple[Array, Array, Array, Array]]
"""From (3, k) sorted corner heights, a level and a span: the mean depth at the level, and a, b and
c such that the share a + b t + c t t is wet when the water is t spans higher."""


def _to_middle(z: Array, level: Array, span: Array) -> tuple[Array, Array, Array, Array]:
    depth, lower, whole = level - z[0], z[1] - z[0], z[2] - z[0]
    share, wider = (depth / lower) * (depth / whole), span / whole
    return share * depth / 3, share, 2 * (depth / lower) * wider, (span / lower) * wider


def _to_top(z: Array, level: Array, span: Array) -> tuple[Array, Array, Array, Array]:
    depth, lower, upper, whole = level - z[1], z[1] - z[0], z[2] - z[1], z[2] - z[0]
    under, over, up, wider = lower / whole, upper / whole, depth / upper, span / whole
    mean = under * (lower / 3 + depth) + over * depth * up * (1 - up / 3)
    return mean, under + over * up * (2 - up), 2 * (1 - up) * wider, -(span / upper) * wider


class _Runs:
    """The sums of terms in each run of levels. Row d has the runs of 2 ** d levels."""

    def __init__(self, levels: Array) -> None:
        self.levels = levels
        self.rows = [np.zeros((4, len(levels) >> d)) for d in range(len(levels).bit_length())]

    def _place(self, runs: Array, d: int) -> tuple[Array, Array]:
        start = self.levels[runs << d]
        return start, self.levels[((runs + 1) << d) - 1] - start

    def add(self, terms: _Terms, z: Array, areas: Array, first: Array, end: Array) -> None:
        """Count each triangle at the levels from its `first` to before its `end`."""
        triangles = np.arange(len(areas))
        for d, sums in enumerate(self.rows):
            left = first < end
            triangles, first, end = triangles[left], first[left], end[left]
            for is_odd, runs in ((first % 2 == 1, first), (end % 2 == 1, end - 1)):
                some, runs = triangles[is_odd], runs[is_odd]
                found = terms(z[:, some], *self._place(runs, d))
                for total, term in zip(sums, found, strict=True):
                    total += np.bincount(runs, areas[some] * term, len(total))
            first, end = (first + 1) >> 1, end >> 1

    def totals(self) -> tuple[Array, Array]:
        area, volume = np.zeros((2, len(self.levels)))
        for d, sums in enumerate(self.rows):
            runs = np.arange(sums.shape[1] << d) >> d
            start, span = self._place(runs, d)
            rise = self.levels[: len(runs)] - start
            (held, a, b, c), t = sums[:, runs], rise / span if d else 0.0
            area[: len(runs)] += a + t * (b + t * c)
            volume[: len(runs)] += held + rise * (a + t * (b / 2 + t * c / 3))
        return area, volume


def plan_areas(points: Array, triangles: Array) -> Array:
    a, b, c = (points[corner] for corner in triangles.T)
    (ux, uy), (vx, vy) = (b - a).T, (c - a).T
    return np.asarray(np.abs(ux * vy - uy * vx) / 2)


def storage(corners: Array, areas: Array, levels: Array) -> tuple[Array, Array]:
    """The plan area that is lower than each level, and the volume between it and the level.

    `corners` are (m, 3) heights, and the levels rise strictly. The cost is m log(levels) at most.
    """
    runs, count = _Runs(levels), len(levels)
    sunk_area, sunk_volume = np.zeros((2, count))
    for start in range(0, len(areas), _CHUNK):
        z, area = np.sort(corners[start : start + _CHUNK]).T, areas[start : start + _CHUNK]
        wet = np.searchsorted(levels, z[0], "right")
        middle, sunk = np.maximum(wet, np.searchsorted(levels, z[1:]))
        runs.add(_to_middle, z, area, wet, middle)
        runs.add(_to_top, z, area, middle, sunk)
        reached = sunk < count
        z, area, sunk = z[:, reached], area[reached], sunk[reached]
        sunk_area += np.bincount(sunk, area, count)
        sunk_volume += np.bincount(sunk, area * (levels[sunk] - z).mean(axis=0), count)
        report(start / len(areas))
    sunk_area = np.cumsum(sunk_area)
    sunk_volume[1:] += sunk_area[:-1] * np.diff(levels)
    area, volume = runs.totals()
    return area + sunk_area, volume + np.cumsum(sunk_volume)
