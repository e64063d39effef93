"""Choosing among the candidates: the largest distinct gaps, or one site after another."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...core.arrays.points import Array, bounds
from ...core.feedback import report, stage
from ...core.jit import COMPILE_FROM
from ...core.runtime.threads import in_background
from ..cells.nearest_cells import uncut_cells
from ..inputs.study_area import Region
from ..spaces.space import ProjectedSpace
from .candidates import (
    INLAND,
    Candidates,
    are_peaks,
    at_seams,
    corners_of,
    joined,
    on_cells,
    on_land,
    without_seams,
)
from .captured_demand import Market
from .curved_peaks import CurvedEdges, are_highest_around, far_peaks, rise_along_coast
from .hubs import Hubs
from .placed_sites import Network
from .ring_contacts import Pinches

_FIRST_BATCH = 200


class Pick(NamedTuple):
    """`sites` are those on its circle; `demand` is NaN without a market."""

    xy: Array
    radius: float
    sites: Array
    demand: float


def _distinct(found: Candidates) -> Array:
    """One of each candidate: a vertex comes from each of the cells round it."""
    keys = np.vstack([found.xy.T, found.back])
    order = np.lexsort(keys)
    return np.asarray(order[np.diff(keys[:, order], prepend=np.nan).any(axis=0)])


class Search:
    """A pool of peaks, into which candidates are tested, largest first, as they are needed."""

    def __init__(
        self,
        network: Network,
        land: Region,
        market: Market | None,
        spacing: float | None,
        are_true: Callable[[Candidates], Array],
    ) -> None:
        self._are_true = are_true
        self.network, self.land, self.market, self.spacing = network, land, market, spacing
        self.space, self.picks = network.space, list[Pick]()
        prepared = in_background(land.prepare, network.count >= COMPILE_FROM)
        with stage(0.0, 0.8):
            cells = uncut_cells(
                network.xy, network.extent, self.space, frame=network.frame, focus=land.bounds
            )
        prepared()
        sites = network.xy[cells.site_of(cells.rings.owner)]
        self.corners, self.pinches = corners_of(land), Pinches(land)
        self._by_x = np.argsort(self.corners.xy[:, 0])
        self._x = self.corners.xy[self._by_x, 0]
        self.corners.radius[:] = self._true_radius(self.corners.xy)
        self.is_bent = isinstance(self.space, ProjectedSpace)
        self.waiting = joined(
            on_cells(cells.rings, sites, land, self.space, are_all=not self.is_bent), self.corners
        )
        self.pool, self.scores = self.corners.take(np.empty(0, int)), np.empty(0)
        self.batch, self.ceiling = _FIRST_BATCH, np.inf
        if cells.corners is not None:
            self.edges = CurvedEdges(land, network)
            on_side, at_pole = at_seams(self.corners.xy, land, self.space)
            self._at_seams = np.flatnonzero(on_side | at_pole)
            coastal = self.waiting.take(self.waiting.back != INLAND)
            self._admit_curved(self.edges.peaks(coastal), self.waiting)
            xy, owner = cells.corners()  # the vertices that bending has added are no peaks
            radius, inland = self.space.distances(xy, network.xy[owner]), np.full(len(xy), INLAND)
            self.waiting = joined(Candidates(xy, radius, inland, inland), coastal)
        self.untested, self._hubs = self.waiting.radius.copy(), Hubs(network)

    def _true_radius(self, xy: Array) -> Array:
        """On the ground, the cells' measure may have nearly equal distances out of order."""
        near = self.network.nearest(xy, 1 if self.space.is_flat else 4)[0]
        reach = [self.space.distances(xy, self.network.positions(sites)) for sites in near.T]
        return np.asarray(np.min(reach, axis=0))

    def _are_peaks(self, found: Candidates) -> Array:
        """Where rings touch, a place must be a peak of each wedge of land that meets there."""
        count, (place, back, ahead) = len(found.xy), self.pinches.wedges_at(found.xy)
        found = joined(found, found.take(place)._replace(back=back, ahead=ahead))
        which, sites = self.network.on_circles(found.xy)
        peaks = are_peaks(found, which, self.network.positions(sites), self.land, self.space)
        peaks[place] = True
        peaks[place[~peaks[count:]]] = False
        if self.is_bent:
            self._look_across_seams(found.take(np.arange(count)), peaks[:count])
        # A site on the boundary may be a rounding away from its own corner.
        return np.asarray((peaks & (found.radius > self.network.tolerance))[:count])

    def _look_across_seams(self, found: Candidates, peaks: Array) -> None:
        """A corner at the antimeridian or a pole shows only some of the ways that lead from it."""
        on_side, at_pole = at_seams(found.xy, self.land, self.space)
        is_corner = found.back != INLAND
        doubtful = np.flatnonzero(is_corner & (at_pole | (on_side & peaks)))
        if len(doubtful):
            some = found.take(doubtful)
            corners = self.corners.take(self._at_seams)
            rises = rise_along_coast(some.xy, corners, self.land, self.network)
            peaks[doubtful] = ~rises & are_highest_around(some, self.land, self.network)

    def _is_clear_of(self, pick: Pick, found: Candidates, is_site: bool) -> Array:
        apart = self.space.distances(found.xy, np.repeat(pick.xy[None], len(found.xy), axis=0))
        least = found.radius if is_site else pick.radius if self.spacing is None else 0.0
        slack = self.network.tolerance
        return np.asarray(
            (apart >= np.maximum(least, self.spacing or 0.0) - slack) & (apart > 4 * slack)
        )

    def _not_ruled_out(self, found: Candidates) -> Candidates:
        """A pick that became a site has its say in the test for peaks."""
        for pick in self.picks if self.spacing is not None or not len(self.network.picks) else ():
            found = found.take(self._is_clear_of(pick, found, is_site=False))
        return found

    def _admit(self, found: Candidates) -> None:
        """Put those that are peaks, and that no pick rules out, into the pool."""
        found = without_seams(on_land(found, self.land), self.land, self.space)
        found = self._not_ruled_out(found.take(_distinct(found)))
        self._add_to_pool(found.take(self._are_peaks(found)))

    def _admit_curved(self, on_edges: Candidates, vertices: Candidates) -> None:
        at_edge = vertices.take(self.space.at_map_edge(vertices.xy))
        others = joined(far_peaks(vertices, self.network), at_edge)
        found = joined(on_edges, on_land(others, self.land))
        found = self._not_ruled_out(found.take(found.radius > self.network.tolerance))
        if len(found.xy):
            self._add_to_pool(found.take(are_highest_around(found, self.land, self.network)))

    def _add_to_pool(self, peaks: Candidates) -> None:
        peaks = peaks.take(self._are_true(peaks))
        _, once = np.unique(peaks.xy, axis=0, return_index=True)
        peaks = peaks.take(once)
        self.pool = joined(self.pool, peaks._replace(radius=self._true_radius(peaks.xy)))
        self.scores = np.append(self.scores, np.full(len(once), np.inf))

    def _refill(self, everything: bool) -> None:
        """Test candidates until none that is left could beat the pool's best."""
        rounding = 1 + 1e-9 * self.is_bent
        while self.ceiling > (0 if everything else rounding * self.pool.radius.max(initial=0)):
            left = len(self.untested) - self.batch
            self.ceiling = float(np.partition(self.untested, left)[left]) if left > 0 else 0.0
            chosen = np.flatnonzero(self.untested > self.ceiling)
            self.untested[chosen], self.batch = 0.0, min(4 * self.batch, 500_000)
            if len(chosen) == 0:  # a grid's candidates are all alike
                chosen = np.flatnonzero(self.untested >= max(self.ceiling, 1e-300))
                self.untested[chosen] = 0.0
            self._admit(self._hubs.without_copies(on_land(self.waiting.take(chosen), self.land)))
            report(0.0)

    def _most_demand(self, market: Market) -> int:
        """A score can only fall as sites are added, so only the leader's needs to be fresh."""
        fresh = (
            np.zeros(len(self.scores), bool) if len(self.network.picks) else self.scores < np.inf
        )
        while True:
            leaders = np.flatnonzero(self.scores == self.scores.max())
            best = int(leaders[np.argmax(self.pool.radius[leaders])])
            if fresh[best]:
                return best
            self.scores[best] = market.taken_by(self.pool.xy[best], self.network.picks)
            fresh[best] = True

    def _become_site(self, xy: Array, widest: float) -> None:
        """Only the new site's own cell brings new candidates, none farther than the widest gap."""
        is_known = self.spacing is None  # or wider ones may have been ruled out
        reach = widest * (1.0 if self.space.is_flat else 1.1) + self.network.tolerance
        cell = self.network.cell_within(xy, reach) if is_known else self.network.cell_of(xy)
        self.network.add(xy)
        x0, y0, x1, y1 = bounds(np.vstack([cell.coords, xy]))
        near = self._by_x[np.searchsorted(self._x, x0) : np.searchsorted(self._x, x1, "right")]
        near = near[(self.corners.xy[near, 1] >= y0) & (self.corners.xy[near, 1] <= y1)]
        near = np.union1d(near, self._at_seams) if self.is_bent else near
        to_new = self.space.distances(self.corners.xy[near], np.repeat(xy[None], len(near), axis=0))
        taken = to_new <= self.corners.radius[near] + self.network.tolerance
        self.corners.radius[near[taken]] = to_new[taken]
        found = on_cells(cell, np.repeat(xy[None], len(cell.owner), axis=0), self.land, self.space)
        if self.is_bent:
            self._admit_curved(self.edges.peaks_from(xy, reach if is_known else np.inf), found)
        found = found.take(found.radius <= reach) if is_known else found
        self._admit(joined(found, self.corners.take(near[taken])))

    def pick(self, by_demand: bool, becomes_site: bool) -> bool:
        """Choose one more. False if no gap is left."""
        self._refill(everything=by_demand)
        if len(self.scores) == 0:
            return False
        if by_demand and self.market is not None:
            best = self._most_demand(self.market)
        else:  # of those that only rounding tells apart, the least x and then y
            radius = self.pool.radius
            tied = np.flatnonzero(radius >= radius.max() * (1 - 1e-14))
            best = int(tied[np.lexsort(self.pool.xy[tied].T[::-1])[0]])
        xy, widest = self.pool.xy[best], float(self.pool.radius.max())
        demand = np.nan if self.market is None else self.market.taken_by(xy, self.network.picks)
        sites = np.sort(self.network.on_circles(xy[None])[1])
        self.picks.append(Pick(xy, float(self.pool.radius[best]), sites, demand))
        kept = self._is_clear_of(self.picks[-1], self.pool, becomes_site)
        self.pool, self.scores = self.pool.take(kept), self.scores[kept]
        if becomes_site:
            self._become_site(xy, widest)
        return True
