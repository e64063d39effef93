"""Branch and bound: prices rule columns in and out, and the rest are tried both ways."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays.points import Array
from .budget import Budget
from .prices import Ascent, bounds_if_changed
from .problem import Problem, largest

Improver = Callable[[Problem, Array, Budget], Array]
"""From some columns of a problem to a good choice."""

MARGIN = 2e-10
"""Choices whose totals differ by less than this share are not told apart."""

_ROOT_STEPS, _ROOT_ROUNDS = 40, 25
_NODE_STEPS, _NODE_ROUNDS = 20, 3
_LEAST_NODES = 10
# Exchanges among the favourites alone are cheap, so they go first.
_POOL, _WORTH_POOLING = 5, 200_000
_NOTHING = np.empty(0, np.intp)


class _Node(NamedTuple):
    """The choices that have all of `opened`, and otherwise only columns of `free`."""

    bound: float
    serial: int
    opened: Array
    free: Array
    prices: Array


class Search:
    """The best choice found so far, and the branches that may yet hold a better.

    Args:
        problem: its column k must be site k.
        goal: if given, seek only some choice with at most this total.
        worth: from a total to the figure of which `MARGIN` is a share.
    """

    def __init__(
        self,
        problem: Problem,
        chosen: Array,
        improve: Improver,
        prices: Array | None = None,
        *,
        goal: float | None = None,
        worth: Callable[[float], float] = abs,
    ) -> None:
        self.problem, self._improve, self._goal, self._worth = problem, improve, goal, worth
        self.chosen, self.total = chosen, problem.total(chosen)
        self.prices = problem.paid(chosen) if prices is None else prices
        self._serials, self._tried = itertools.count(1), set[bytes]()
        self._nodes = [_Node(0.0, 0, _NOTHING, problem.pairs.sites, self.prices)]
        self._improving = 0.0

    @property
    def _cutoff(self) -> float:
        """A branch with this bound is of no more interest."""
        if self._goal is not None:
            return min(self.total, self._goal + 1)
        return self.total - (0.0 if self.problem.is_whole else MARGIN * self._worth(self.total))

    @property
    def bound(self) -> float:
        return min(self._cutoff, self._nodes[0].bound) if self._nodes else self._cutoff

    @property
    def is_done(self) -> bool:
        return self.bound >= self._cutoff or (self._goal is not None and self.total <= self._goal)

    def offer(self, chosen: Array) -> None:
        if (total := self.problem.total(chosen)) < self.total:
            self.chosen, self.total = np.sort(chosen), total

    def start(self, budget: Budget) -> None:
        """Work on the whole problem, without branching."""
        if not self.is_done and budget.left:
            self._visit(heapq.heappop(self._nodes), budget)

    def finish(self, budget: Budget) -> None:
        """Branch, lowest bound first, unless the budget would allow too few branches to matter."""
        if self.is_done:
            return
        size = self.problem.pairs.sizes[self._nodes[0].free].sum()
        if budget.left > _LEAST_NODES * _NODE_STEPS * size / 4:
            while not self.is_done and budget.left:
                self._visit(heapq.heappop(self._nodes), budget)

    def _seed(self, node: _Node, rest: Problem, shares: Array, budget: Budget) -> None:
        """Look for a better choice, starting from the columns that the prices favour."""
        columns = largest(shares, min(rest.count, round(shares.sum())))
        key = np.sort(np.append(node.opened, node.free[columns])).tobytes()
        if key in self._tried:
            return
        self._tried.add(key)
        before = budget.spent
        pool = largest(shares, _POOL * len(columns))
        if len(rest.pairs) > _WORTH_POOLING and 2 * len(pool) < len(shares):
            few = rest.narrowed(_NOTHING, pool)
            columns = pool[self._improve(few, np.searchsorted(pool, columns), budget)]
        self.offer(np.append(node.opened, node.free[self._improve(rest, columns, budget)]))
        self._improving += budget.spent - before

    def _visit(self, node: _Node, budget: Budget) -> None:
        is_root, rest = node.serial == 0, self.problem
        if not is_root:
            rest = rest.narrowed(node.opened, node.free)
            budget.spend(len(rest.pairs), 4)
        if rest.count <= 1 or len(node.free) <= (0 if rest.fee else rest.count):
            # So little is left to decide that the best columns are the answer.
            savings = rest.pairs.savings(rest.cap)
            best = largest(savings, rest.count)
            self.offer(np.append(node.opened, node.free[best[savings[best] >= rest.fee]]))
            self.prices = rest.cap if is_root else self.prices
            return
        ascent = Ascent(rest, node.prices, budget)
        steps, rounds = (_ROOT_STEPS, _ROOT_ROUNDS) if is_root else (_NODE_STEPS, _NODE_ROUNDS)
        for _ in range(rounds):
            before = ascent.best.bound
            ascent.climb(steps, min(self.total, self._cutoff + 1e-6 * self.total), self._cutoff)
            if rest.proven(ascent.best.bound) >= self._cutoff or not budget.left:
                break
            gained, wanting = ascent.best.bound - before, self._cutoff - ascent.best.bound
            is_early = gained > wanting / 4 and len(rest.pairs) > budget.left / 1000
            if not is_early and self._improving <= (0.4 if is_root else 0.25) * budget.spent:
                self._seed(node, rest, ascent.shares, budget)
            if is_root:
                if ascent.pace < 1e-4 or 0 < gained < 0.005 * wanting:
                    break
            elif gained < 0.3 * wanting:
                break
        if is_root:
            self.prices = ascent.best.prices
        self.offer(np.append(node.opened, node.free[ascent.best.picks]))
        self._split(node, rest, ascent)

    def _split(self, node: _Node, rest: Problem, ascent: Ascent) -> None:
        bound = max(node.bound, float(rest.proven(ascent.best.bound)))
        if bound >= self._cutoff:
            return
        is_pick, changed = bounds_if_changed(ascent.best, rest.count)
        changed = np.maximum(rest.proven(changed), bound)
        is_settled = changed >= self._cutoff
        opened = np.append(node.opened, node.free[is_settled & is_pick])
        unsure = np.flatnonzero(~is_settled)
        branches = [(bound, opened, unsure)]
        if len(unsure) and len(opened) < self.problem.count:
            column = unsure[np.abs(ascent.shares[unsure] - 0.5).argmin()]
            others = unsure[unsure != column]
            if_open, if_shut = (bound, changed[column])[:: 1 if is_pick[column] else -1]
            branches = [
                (if_open, np.append(opened, node.free[column]), others),
                (if_shut, opened, others),
            ]
        for least, sure, free in branches:
            # Of equal bounds the newest goes first, which reaches whole choices sooner.
            serial = -next(self._serials)
            heapq.heappush(
                self._nodes, _Node(float(least), serial, sure, node.free[free], ascent.best.prices)
            )
