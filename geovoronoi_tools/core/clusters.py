"""Finding sites that are at one position, or within a tolerance of it."""

from __future__ import annotations

import numpy as np

from .jit import Floats, Ints, kernel, run
from .mesh import NONE
from .methods import delaunay
from .points import Array
from .stars import stars_of


@kernel
def _claim_nearby(
    xy: Floats,
    representative: Ints,
    start: Ints,
    neighbor: Ints,
    tolerance: float,
    seen: Ints,
    queue: Ints,
    holder: Ints,
) -> None:
    """The sites in a disc round a site are connected by Delaunay edges inside that disc."""
    for site in range(len(holder)):
        if representative[site] != site:
            holder[site] = holder[representative[site]]
        if holder[site] != NONE:
            continue
        queue[0] = seen[site] = site
        waiting = 1
        while waiting:
            waiting -= 1
            here = queue[waiting]
            if holder[here] == NONE:
                holder[here] = site
            for spoke in range(start[here], start[here + 1]):
                other = neighbor[spoke]
                dx, dy = xy[2 * other] - xy[2 * site], xy[2 * other + 1] - xy[2 * site + 1]
                if seen[other] != site and dx * dx + dy * dy <= tolerance * tolerance:
                    seen[other], queue[waiting] = site, other
                    waiting += 1


def holders_within(points: Array, tolerance: float) -> Array:
    """For each point, the first row within the tolerance that is not itself held by another.

    Every point is within the tolerance of its holder: a chain of close points is not one cluster.
    """
    triangulation = delaunay(points)
    start, neighbor, _ = stars_of(triangulation)
    seen, queue, holder = (np.full(len(points), NONE, np.int32) for _ in range(3))
    graph = triangulation.points, triangulation.representative, start, neighbor
    run(_claim_nearby, len(points), *graph, float(tolerance), seen, queue, holder)
    return holder
