"""Telling contours from the other lines of a surface."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....core.arrays.points import Array

_SAME_LEVEL = 1e-7  # of the largest: what single precision or a change of unit may blur
_ON_A_STEP = 1e-3  # of the interval


class ContourMap(NamedTuple):
    """(k, 2, 3) segments of `contours`, their sorted `levels`, and `shores`: other level lines."""

    contours: Array
    levels: Array
    shores: Array

    def level_of(self, z: Array) -> Array:
        """The number of the level that each height is at, or -1."""
        nearest = np.searchsorted((self.levels[1:] + self.levels[:-1]) / 2, z)
        return np.where(np.abs(z - self.levels[nearest]) <= _blur(self.levels), nearest, -1)

    def room(self, level: Array, sign: Array) -> Array:
        """How far it is to the next level, up or down. Beyond the last, as far as to the last."""
        gaps = np.diff(self.levels)
        if not len(gaps):
            return np.full(len(level), np.inf)
        return np.asarray(gaps[np.clip(level - (sign < 0), 0, len(gaps) - 1)])


def _blur(z: Array) -> float:
    return _SAME_LEVEL * float(np.abs(z).max(initial=0))


def _of_level_lines(segments: Array) -> Array:
    """The segments of those lines that keep one height from end to end."""
    if not len(segments):
        return segments
    line = np.cumsum(np.append(False, (segments[1:, 0] != segments[:-1, 1]).any(axis=1)))
    is_sloped = segments[:, 0, 2] != segments[:, 1, 2]
    is_long = (segments[:, 0, :2] != segments[:, 1, :2]).any(axis=1)
    return np.asarray(segments[(np.bincount(line, is_sloped) == 0)[line] & is_long])


def _levels_of(heights: Array) -> Array:
    z = np.unique(heights)
    return np.asarray(z[np.diff(z, prepend=-np.inf) > _blur(z)])


def is_at_a_step(heights: Array) -> Array:
    """Which are at one regular interval, if it comes twice or more and most levels keep to it."""
    levels, none = _levels_of(heights), np.zeros(len(heights), bool)
    gaps = np.diff(levels)
    order = np.argsort(gaps, kind="stable")
    alike = np.searchsorted(gaps[order], gaps[order] * (1 + _ON_A_STEP)) - np.arange(len(gaps))
    if alike.max(initial=0) < 2:
        return none
    first = order[alike.argmax()]

    def fits(z: Array) -> Array:
        steps = (z - levels[first]) / gaps[first]
        return np.asarray(np.abs(steps - np.round(steps)) <= 10 * _ON_A_STEP)

    return fits(heights) if fits(levels).mean() > 0.5 else none


def contour_map(lines: Array, breaklines: Array | None) -> ContourMap | None:
    """The level ones among the `lines`. If there are none, breaklines at a regular interval."""
    contours = _of_level_lines(lines)
    shores = contours[:0] if breaklines is None else _of_level_lines(breaklines)
    if not len(contours):
        is_contour = is_at_a_step(shores[:, 0, 2])
        contours, shores = shores[is_contour], shores[~is_contour]
    return ContourMap(contours, _levels_of(contours[:, 0, 2]), shores) if len(contours) else None
