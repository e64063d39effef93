"""The objectives that add up over the demand: the least distance, and the most coverage.

A small problem keeps all its pairs. A larger one keeps for each demand point those within a reach,
at which its cost is capped, and widens the reach wherever the answer goes beyond it. If even those
are too many, a thinned problem is solved, and its prices are tried on all the pairs in passing.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays.points import Array
from ..feedback import report, stage
from .branching import MARGIN, Search
from .budget import Budget
from .choice import ALL_PAIRS_UP_TO, SiteChoice, cost_with, made_up, spread_out
from .pairs import Costs, PairTable, TooManyPairs, gathered
from .prices import priced
from .problem import EPSILON, Problem, are_whole
from .swaps import swapped

_WIDENING = 1.3
_MOST_ROUNDS = 8
_SKETCH_SIZE, _SKETCH_FOR_EACH_SITE = 1_400, 30
_MOST_PAIRS_IN_PASSING = 2_000_000_000


class _Answer(NamedTuple):
    """`total` and `bound` are of what is paid; `prices` are for each unit of weight."""

    chosen: Array
    total: float
    bound: float
    prices: Array


@dataclass(frozen=True, eq=False)
class _Task:
    """With a `radius`, demand pays 1 if it is not covered; with none, it pays its cost."""

    costs: Costs
    count: int
    weights: Array
    existing: Array
    radius: float | None

    def paid(self, chosen: Array) -> Array:
        cost = cost_with(self.costs, chosen, self.existing)
        return cost if self.radius is None else 1.0 * (cost > self.radius)

    def total(self, chosen: Array) -> float:
        return math.fsum(self.weights * self.paid(chosen))

    def worth(self, total: float) -> float:
        return total if self.radius is None else min(total, float(self.weights.sum()) - total)

    def weighted(self, pairs: PairTable) -> PairTable:
        if self.radius is not None:
            return replace(pairs, cost=np.zeros(len(pairs)))
        return replace(pairs, cost=pairs.cost * self.weights.take(pairs.demand))

    def problem(self, reach: Array) -> Problem:
        is_whole = are_whole(self.weights)

        def weighted(block: PairTable) -> PairTable:
            nonlocal is_whole
            is_whole = is_whole and (self.radius is not None or are_whole(block.cost))
            return self.weighted(block)

        with stage(0.0, 0.0):
            pairs = gathered(map(weighted, self.costs.within(reach)))
        cap = self.weights.copy()
        if self.radius is None:
            cap, is_whole = cap * reach, is_whole and are_whole(reach)
            # To leave a point unserved must cost more than any way to serve them all.
            dearest = -replace(pairs, cost=-pairs.cost).least(np.zeros(len(cap)))
            is_open = np.isinf(cap)
            cap[is_open] = 2 * np.where(is_open, dearest, cap).sum() + is_whole or 1.0
            if len(pairs) == np.prod(self.costs.shape):  # nobody can be left unserved
                cap = dearest
        return Problem(pairs, cap, self.weights, self.count, is_whole and cap.sum() < 2**53)

    def reach_for(self, chosen: Array) -> Array:
        """As far as the second nearest site, which is where demand goes if the nearest shuts."""
        owner, first = self.costs.nearest(chosen)
        second = np.full(len(first), np.inf)
        for bit in range((len(chosen) - 1).bit_length()):  # any two sites differ in some bit
            side = np.arange(len(chosen)) >> bit & 1
            low, high = (self.costs.nearest(chosen[side == s])[1] for s in (0, 1))
            second = np.minimum(second, np.where(side[owner] == 1, low, high))
        return np.asarray(np.minimum(self.existing, np.maximum(second, _WIDENING * first)))

    def thinned(self, points: int, candidates: int) -> tuple[_Task, Array, Array]:
        """A smaller task; which of its points stands for each of ours; and its candidates."""
        with stage(0.0, 0.0):
            demand, sites = self.costs.orders()
        group = np.empty(len(demand), np.intp)
        group[demand] = np.arange(len(demand), dtype=np.int64) * points // len(demand)
        # A group is put at its weighted middle along the order, so a heavy point stands for itself.
        weights, running = np.bincount(group, self.weights), np.cumsum(self.weights[demand])
        middles = np.searchsorted(running, np.cumsum(weights) - weights / 2)
        kept = demand[np.minimum(middles, len(demand) - 1)]
        odd = 2 * np.arange(candidates, dtype=np.int64) + 1
        sites = np.sort(sites[odd * len(sites) // (2 * candidates)])
        part = self.costs.part(kept, sites)
        return _Task(part, self.count, weights, self.existing[kept], self.radius), group, sites


def _by_thinning(task: _Task, points: int, candidates: int, effort: float) -> tuple[Array, Array]:
    """A choice and prices for the task, from a smaller one like it."""
    smaller, group, sites = task.thinned(points, candidates)
    answer = _solve(smaller, effort, branch=False)
    return sites[answer.chosen], answer.prices[group]


def _in_passing(task: _Task, effort: float) -> _Answer:
    """For a task whose pairs cannot be kept: one look at each of them proves a bound."""
    points, candidates = task.costs.shape
    shrink = min(0.6, math.sqrt(4 * ALL_PAIRS_UP_TO * min(task.count, 20) / points / candidates))
    fewer = min(candidates, max(int(shrink * candidates), 4 * task.count, _SKETCH_SIZE))
    with stage(0.0, 0.6):
        size = int(shrink * shrink * points * candidates / fewer)
        chosen, prices = _by_thinning(task, max(1, size), fewer, effort / 2)
    prices = np.minimum(prices, task.existing if task.radius is None else 1.0)
    reach = prices if task.radius is None else np.where(prices > 0, task.radius, -1.0)
    offers, savings = prices * task.weights, np.zeros(candidates)
    seen, bound = 0, 0.0
    with stage(0.6, 1.0):
        for block in task.costs.within(reach):
            savings[block.sites] = task.weighted(block).savings(offers)
            if (seen := seen + len(block)) > effort * _MOST_PAIRS_IN_PASSING:
                break
        else:
            _, bound, _, picks = priced(offers, savings, task.count)
            chosen = min(chosen, picks, key=task.total)
    with_all = task.total(np.arange(candidates)) * (1 - MARGIN)
    return _Answer(chosen, task.total(chosen), max(bound, with_all), prices)


def _first_guess(task: _Task, effort: float) -> tuple[Array, Array | None]:
    points, candidates = task.costs.shape
    size = max(_SKETCH_SIZE, _SKETCH_FOR_EACH_SITE * task.count)
    if 2 * min(size, points) * min(size, candidates) < points * candidates:
        return _by_thinning(task, min(size, points), min(size, candidates), effort / 2)
    return spread_out(
        task.costs, task.count, task.weights, task.existing, np.empty(0, np.intp)
    ), None


def _solve(task: _Task, effort: float, *, branch: bool = True) -> _Answer:
    points, candidates = task.costs.shape
    chosen, prices = np.empty(0, np.intp), None
    reach = task.existing if task.radius is None else np.full(points, task.radius)
    if points * candidates > ALL_PAIRS_UP_TO and task.radius is None:
        with stage(0.0, 0.1):
            chosen, prices = _first_guess(task, effort)
            reach = task.reach_for(chosen)
    try:
        problem = task.problem(reach)
    except TooManyPairs:
        problem = None
    if problem is None:
        return _in_passing(task, effort)
    budget = Budget.for_pairs(len(problem.pairs), effort)
    best = _Answer(chosen, task.total(chosen) if len(chosen) else np.inf, 0.0, np.zeros(points))
    for _ in range(_MOST_ROUNDS):
        start = swapped(problem, chosen, budget.share(0.3))
        offers = None if prices is None else prices * task.weights
        search = Search(problem, start, swapped, offers, worth=task.worth)
        search.start(budget.share(0.9))
        if branch and not (task.paid(search.chosen) > reach).any():
            search.finish(budget)
        chosen = made_up(search.chosen, task.count, candidates)
        prices = search.prices / task.weights
        for found in (start, chosen):  # beyond the reach, the search's best may not be
            if (total := task.total(found)) <= best.total:
                best = best._replace(chosen=found, total=total)
        if search.bound >= best.bound:
            best = best._replace(bound=search.bound, prices=prices)
        is_beyond = task.radius is None and (task.paid(chosen) > reach).any()
        if not is_beyond or budget.left < 20 * len(problem.pairs):
            break
        reach = np.maximum(reach, task.reach_for(chosen))
        del problem, search
        try:
            problem = task.problem(reach)
        except TooManyPairs:
            break
        budget.spend(10 * len(problem.pairs))
    report(1.0)
    return best


def least_distance(
    costs: Costs, count: int, weights: Array, existing: Array, effort: float
) -> SiteChoice:
    """The p-median. Weights are above zero. The value is inf if some demand is left unserved."""
    chosen, total, bound, _ = _solve(_Task(costs, count, weights, existing, None), effort)
    return SiteChoice(chosen, total, min(total, bound))


def most_coverage(
    costs: Costs, count: int, weights: Array, radius: float, effort: float, covered: Array
) -> SiteChoice:
    """The most weight within the radius. `covered` holds the weights that are covered already."""
    task = _Task(costs, count, weights, np.full(len(weights), np.inf), radius)
    answer = _solve(task, effort)
    value = math.fsum([*covered, *weights[task.paid(answer.chosen) == 0]])
    bound = value + max(0.0, answer.total - answer.bound)
    if not (are_whole(weights, covered) and bound < 2**53):
        bound += 4 * EPSILON * (bound + answer.total)
    return SiteChoice(answer.chosen, value, bound)
