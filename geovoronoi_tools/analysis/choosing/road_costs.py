"""Distances or times by road between candidates and demand."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...core.arrays.hilbert import spatial_order
from ...core.arrays.points import Array, offsets_of
from ...core.feedback import stage
from ...core.location.pairs import MOST_PAIRS, PairTable
from ...core.networks.graph import NONE, Graph
from ...core.networks.pair_costs import Pairs, pair_costs
from ...core.networks.search import nearest_sources
from ..roads.routing import Places, Routing

_AT_ONCE = 4_000_000  # pairs, if a search should reach everybody
_TIERS = 8


def _table(sites: Array, column: Array, demand: Array, cost: Array) -> PairTable:
    """From pairs that are in order of their column."""
    start = offsets_of(np.bincount(column, minlength=len(sites)))
    return PairTable(sites, start, demand.astype(np.int32), cost)


@dataclass(frozen=True, eq=False)
class RoadCosts:
    """`Costs` for positions, and the places where they join the network. All of them do."""

    demand: Array
    candidates: Array
    demand_places: Places
    candidate_places: Places
    routing: Routing

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.demand), len(self.candidates)

    def _search(self, graph: Graph, sources: Array, targets: Array, reach: Array) -> Pairs:
        found = pair_costs(graph, sources, targets, self._limit(reach))
        return found._replace(cost=found.cost * self.routing.cost_scale)

    def _limit(self, reach: Array) -> float:
        return float(reach.max()) / self.routing.cost_scale * (1 + 1e-9)

    def within(self, reach: Array) -> Iterator[PairTable]:
        segments, (sites, points) = self.routing.with_nodes(
            self.candidate_places, self.demand_places
        )
        everywhere = np.arange(len(sites))
        turned = segments._replace(
            is_open=segments.is_open[:, ::-1].copy(), minutes=segments.minutes[:, ::-1].copy()
        ).graph(self.routing.by_time)
        if len(points) <= len(sites) and len(points) * len(sites) <= MOST_PAIRS:
            # Search from the demand, against the traffic: there are fewer searches, and each need
            # go only about as far as its own reach.
            parts = []
            tiers = np.array_split(np.argsort(reach, kind="stable"), min(_TIERS, len(points)))
            for i, rows in enumerate(tiers):
                with stage(i / len(tiers), (i + 1) / len(tiers)):
                    row, site, cost = self._search(turned, points[rows], sites, reach[rows])
                kept = cost <= reach[rows[row]]
                parts.append((site[kept], rows[row[kept]], cost[kept]))
            site, row, cost = (np.concatenate(field) for field in zip(*parts, strict=True))
            order = np.lexsort((row, site))
            yield _table(everywhere, site[order], row[order], cost[order])
            return
        graph = segments.graph(self.routing.by_time)
        # Where existing sites cover most of the demand, few candidates reach any of the rest.
        with stage(0.0, 0.0):
            nearest = nearest_sources(turned, points, 1, self._limit(reach))
        is_useful = nearest.source[sites, 0] != NONE
        step = max(1, _AT_ONCE // len(points))
        blocks = np.split(everywhere, np.flatnonzero(is_useful)[step::step])
        for i, block in enumerate(blocks):
            useful = np.flatnonzero(is_useful[block])
            with stage(i / len(blocks), (i + 1) / len(blocks)):
                column, row, cost = self._search(graph, sites[block[useful]], points, reach)
            kept = cost <= reach[row]
            yield _table(block, useful[column[kept]], row[kept], cost[kept])

    def nearest(self, sites: Array) -> tuple[Array, Array]:
        with stage(0.0, 0.0):
            return self.routing.nearest_costs(self.candidate_places.take(sites), self.demand_places)

    def part(self, demand: Array, candidates: Array) -> RoadCosts:
        places = self.demand_places.take(demand), self.candidate_places.take(candidates)
        return RoadCosts(self.demand[demand], self.candidates[candidates], *places, self.routing)

    def orders(self) -> tuple[Array, Array]:
        return spatial_order(self.demand), spatial_order(self.candidates)
