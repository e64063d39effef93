"""The smallest circle round some points (Elzinga and Hearn, 1972).

The circle of up to three points is replaced by that of those and the point farthest outside it.
Its radius grows at every step, and a dozen steps are usual.
"""

from __future__ import annotations

from itertools import combinations

import numpy as np

from .circumcenters import circumcenter
from .points import Array
from .predicates import orientation

_SLACK = 1 + 1e-14


def _center_of(points: Array) -> Array | None:
    if len(points) < 3:
        return np.asarray(points.mean(axis=0))
    corners = points.ravel().tolist()
    return np.array(circumcenter(*corners)) if orientation(*corners) else None


def smallest_circle(points: Array) -> tuple[Array, list[int]]:
    """The centre, and the one to three rows on the circle that hold it there."""
    origin = points[0]
    points = points - origin
    x, y = points.T
    center, radius, basis = points[0], 0.0, [0]
    while True:
        squared = (x - center[0]) ** 2 + (y - center[1]) ** 2
        farthest = int(np.argmax(squared))
        if squared[farthest] <= (_SLACK * radius) ** 2:
            break
        group, best = points[[*basis, farthest]], None
        for others in (*combinations(basis, 1), *combinations(basis, 2)):
            trial = _center_of(points[[*others, farthest]])
            if trial is not None:
                reach = float(np.hypot(*(group - trial).T).max())
                if best is None or reach * _SLACK < best[1]:
                    best = trial, reach, [*others, farthest]
        if best is None or best[1] < radius or sorted(best[2]) == sorted(basis):
            break
        is_stuck = best[1] == radius
        center, radius, basis = best
        if is_stuck:  # rounding hides any further growth
            break
    return center + origin, sorted(basis)
