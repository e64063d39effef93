"""A smooth sheet across closed lines in space, by mean value coordinates (Floater, 2003).

It passes through the lines, is flat if they lie in a plane, and depends on the lines alone, not on
how they are divided into segments. It is defined inside any polygon, concave or with holes.
"""

from __future__ import annotations

import numpy as np

from ..arrays.points import Array
from ..feedback import report

_PAIRS_AT_ONCE = 1 << 15


def sheet_heights(segments: Array, xy: Array) -> Array:
    """The heights at points strictly inside (k, 2, 3) segments that have the inside on the left."""
    heights, step = np.empty(len(xy)), max(1, _PAIRS_AT_ONCE // len(segments))
    (x0, y0, z0), (x1, y1, z1) = np.ascontiguousarray(segments.transpose(1, 2, 0))
    for start in range(0, len(xy), step):
        x, y = xy[start : start + step].T[:, :, None]
        ax, ay, bx, by = x0 - x, y0 - y, x1 - x, y1 - y
        a, b = np.sqrt(ax * ax + ay * ay), np.sqrt(bx * bx + by * by)
        half_tangent = (ax * by - ay * bx) / (a * b + ax * bx + ay * by)
        from_a, from_b = half_tangent / a, half_tangent / b
        weighted = (from_a * z0 + from_b * z1).sum(axis=1)
        heights[start : start + step] = weighted / (from_a + from_b).sum(axis=1)
        report(start / len(xy))
    return heights
