"""Numbers that stand where a height is missing."""

from __future__ import annotations

import numpy as np

from ....core.arrays.points import Array
from ....core.errors import option
from ....core.feedback import warn

_USUAL = (999.99, 9999, 9999.9, 9999.99, 9999.999, 32767, 32768, 65535, 99999, 999999, 9999999)
_ABSURD = 1e30
_ORDINARY = (-99, 1e6)  # beyond these, any value that stands quite alone is suspect


def _is_placeholder(value: float, z: Array) -> bool:
    is_usual = value == -999 or abs(value) >= _ABSURD or round(abs(value), 3) in _USUAL
    if not is_usual and _ORDINARY[0] < value < _ORDINARY[1]:
        return False
    others = z[z != value]
    if not others.size or (is_usual and value < -999):
        return is_usual
    # A real 9,999 ft has neighbours, and so has a real sea bed.
    gap = np.abs(others - value).min()
    if is_usual:
        return bool(gap > abs(value) / 10)
    return bool(gap >= abs(value) * 0.9 and gap > 10 * np.ptp(others) and others.any())


def placeholder_in(z: Array) -> float | None:
    """A value that stands for "no data", as far as the heights themselves can tell."""
    for value in (float(z.min()), float(z.max())) if z.size else ():
        if _is_placeholder(value, z):
            return value
    zeros = z.size - np.count_nonzero(z)
    return 0.0 if 0 < 2 * zeros < z.size and zero_is_astray(z[z != 0]) else None


def zero_is_astray(z: Array) -> bool:
    """Whether 0 lies farther from these heights than they do from each other."""
    return bool(z.size and max(z.min(), -z.max()) > z.max() - z.min())


def warn_of_placeholders(z: Array, name: str) -> bool:
    """Whether there are any. They are used all the same: only their owner can be sure of them."""
    if (value := placeholder_in(z)) is not None:
        warn(
            f"There are {np.count_nonzero(z == value):,} heights of {value:g} in {name}, which "
            "are used as they are. If they mean no data, remove them or leave them blank."
        )
    return value is not None


def without_zero_lines(segments: Array, rows: Array, ground: Array, name: str) -> Array:
    """CAD gives a line that was drawn in plan z = 0. Far from the `ground`, that is no height."""
    is_zero = (np.bincount(rows, (segments[:, :, 2] != 0).any(axis=1)) == 0)[rows]
    if not is_zero.any() or not ground.any():
        return segments
    found = f"Every z is 0 on {len(np.unique(rows[is_zero])):,} of the {name}"
    if zero_is_astray(ground):
        warn(
            f"{found}, far from the ground: they follow the surface instead. "
            f"If 0 is meant, give it in {option('breakline_z')}."
        )
        segments[is_zero, :, 2] = np.nan
    else:
        warn(f"{found}, which is used as their height. If they are 2D lines, drop their z.")
    return segments
