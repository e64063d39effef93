"""Breaking ties between choices in favour of sites that are beside a road."""

from __future__ import annotations

import numpy as np

from ...core.arrays.points import Array
from .road_costs import RoadCosts

_BESIDE = 250.0  # metres


def beside_the_roads(costs: RoadCosts, chosen: Array, radius: float) -> Array:
    """Each chosen candidate, or the one nearest to a road that covers all that it serves.

    The leg to the road is not counted, so a hilltop can cover just as much as the village below.
    """
    routing, legs = costs.routing, costs.candidate_places.leg
    meters = routing.network.space.unit_in_meters
    if meters is None or len(costs.demand) == 0:
        return chosen
    is_far = legs[chosen] * meters / routing.scale > _BESIDE
    if not is_far.any():
        return chosen
    owner, cost = costs.nearest(chosen)
    served = np.flatnonzero((cost <= radius) & is_far[owner])
    nearer = np.setdiff1d(np.flatnonzero(legs < legs[chosen].max()), chosen)
    if len(served) == 0 or len(nearer) == 0:
        return chosen
    owner, wanted = owner[served], np.bincount(owner[served], minlength=len(chosen))
    equals = [np.empty(0, np.int64)]
    for table in costs.part(served, nearer).within(np.full(len(served), radius)):
        pairs = table.sites.astype(np.int64).repeat(table.sizes) * len(chosen) + owner[table.demand]
        pairs, counts = np.unique(pairs, return_counts=True)
        equals.append(pairs[counts == wanted[pairs % len(chosen)]])
    other, site = np.divmod(np.concatenate(equals), len(chosen))
    other, chosen = nearer[other], chosen.copy()
    for place in np.unique(site):
        free = np.setdiff1d(other[site == place], chosen)
        if len(free) and legs[free].min() < legs[chosen[place]]:
            chosen[place] = free[legs[free].argmin()]
    return np.sort(chosen)
