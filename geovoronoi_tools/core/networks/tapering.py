"""Values that fall from 1 at the roots of a forest to 0 just beyond its tips."""

from __future__ import annotations

import numpy as np

from ..arrays.points import Array
from ..jit import Floats, Ints, kernel, run
from .graph import NONE
from .search import Labels


@kernel
def _taper(order: Ints, previous: Ints, cost: Floats, reach: Floats, share: Floats) -> None:
    for i in range(len(order) - 1, -1, -1):
        node, parent = order[i], previous[order[i]]
        reach[parent] = max(reach[parent], reach[node] + cost[node] - cost[parent])
    for i in range(len(order)):
        node, parent = order[i], previous[order[i]]
        share[node] = share[parent] * reach[node] / (reach[node] + cost[node] - cost[parent])


def tapered(routes: Labels, beyond: Array) -> Array:
    """Each node's share of its source's value; 0 if it has none. Every arc must cost something.

    It falls evenly along the longest branch, and along each side branch from where that leaves.
    A branch that ended at a node would go on for `beyond`, which is more than zero.
    """
    previous, cost = routes.previous.ravel(), routes.cost.ravel()
    order = np.flatnonzero(previous != NONE)
    order = order[np.argsort(cost[order])].astype(np.int32)
    share = (cost == 0).astype(np.float64)
    run(_taper, len(order) // 4, order, previous, cost, beyond.astype(np.float64), share)
    return np.asarray(share)
