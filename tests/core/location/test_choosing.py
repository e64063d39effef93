"""`core.choose_sites` against brute force and published optima."""

import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from geovoronoi_tools import Cancelled, DataWarning, InputError
from geovoronoi_tools.core import choose_sites
from geovoronoi_tools.core.location import center, pairs, prices, totals
from layouts import EFFORT
from location_problems import by_brute_force, fewest_by_brute_force, or_library, value_of

OBJECTIVES = ("median", "coverage", "center")
each_objective = pytest.mark.parametrize("objective", OBJECTIVES)
pytestmark = pytest.mark.filterwarnings("ignore::geovoronoi_tools.DataWarning")


def random_problem(seed):
    """Costs that obey no geometry, some whole and so tied, some missing; and uneven weights."""
    rng = np.random.default_rng(seed)
    points, candidates = rng.integers(1, 40), rng.integers(1, 13)
    costs = rng.random((points, candidates)) * 10
    if seed % 3 == 0:
        costs = costs.round()
    if seed % 5 == 0:
        costs[rng.random(costs.shape) < 0.4] = np.inf
    weights = rng.random(points), rng.integers(0, 4, points) * 1.0, 10 ** rng.uniform(-6, 6, points)
    count = rng.integers(1, candidates + 1) if seed % 2 else min(candidates, rng.integers(2, 5))
    return costs, int(count), weights[seed % 7 % 3]


def plane_problem(seed):
    rng = np.random.default_rng(seed)
    return cdist(rng.random((90, 2)) * 10, rng.random((16, 2)) * 10), 5, rng.random(90)


def solve(costs, count, weights, objective, **options):
    reach = {"max_cost": 3} if objective == "coverage" else {}
    return choose_sites(costs, count, weights=weights, objective=objective, **reach, **options)


def check_honest(best, costs, count, weights, objective):
    """The value is that of the choice, and the optimum lies between it and the bound."""
    assert len(set(best.chosen.tolist())) == count
    least = costs[:, best.chosen].min(axis=1)
    assert best.value == pytest.approx(value_of(least, weights, objective, 3), rel=1e-12)
    optimum = by_brute_force(costs, count, weights, objective, 3)
    low, high = (best.value, best.bound) if objective == "coverage" else (best.bound, best.value)
    assert low <= optimum * (1 + 1e-14)
    assert optimum <= high * (1 + 1e-14)


@each_objective
def test_small_problems_equal_brute_force_and_are_proven(objective):
    for seed in range(90 * EFFORT):
        costs, count, weights = random_problem(seed)
        reached = np.isfinite(costs).any(axis=1)
        problem = costs[reached], count, weights[reached], objective
        if math.isinf(by_brute_force(*problem, 3)):
            with pytest.raises(InputError, match="cut off"):
                solve(costs, count, weights, objective)
            continue
        best = solve(costs, count, weights, objective)
        check_honest(best, *problem)
        assert best.optimal, seed


def test_the_fewest_sites_equal_brute_force():
    for seed in range(60 * EFFORT):
        costs, _, weights = random_problem(seed)
        best, covers = solve(costs, None, weights, "coverage"), costs[weights > 0] <= 3
        assert best.value == best.bound == len(best.chosen) == fewest_by_brute_force(covers)
        assert (covers[:, best.chosen].any(axis=1) == covers.any(axis=1)).all()


def test_the_fewest_sites_for_many_separate_clusters_are_proven():
    """A ring of five needs three sites, where prices prove only two and a half."""
    ring = np.eye(5) + np.roll(np.eye(5), 1, axis=0)
    best = choose_sites(np.kron(np.eye(40), ring) > 0, None, objective="coverage")
    assert best.value == best.bound == 120


@each_objective
@pytest.mark.parametrize("effort", [1e-6, 2e-3])
def test_a_budget_that_runs_out_leaves_an_honest_gap(objective, effort):
    gaps = []
    for seed in range(10 * EFFORT):
        problem = plane_problem(seed)
        best = solve(*problem, objective, effort=effort)
        check_honest(best, *problem, objective)
        gaps.append(best.gap)
    assert effort > 1e-6 or max(gaps) > 0.01


@each_objective
@pytest.mark.parametrize("most_pairs", [250, 10**6], ids=["too many to keep", "within a reach"])
def test_the_bound_holds_when_pairs_are_left_out(objective, most_pairs, monkeypatch):
    """The limits are lowered, so that problems which brute force can solve count as large."""
    monkeypatch.setattr(pairs, "MOST_PAIRS", most_pairs)
    monkeypatch.setattr(pairs, "_CHUNK", 200)
    monkeypatch.setattr(prices, "_WORTH_TRIMMING", 0)
    monkeypatch.setattr(totals, "ALL_PAIRS_UP_TO", 100)
    monkeypatch.setattr(totals, "_SKETCH_SIZE", 12)
    monkeypatch.setattr(totals, "_SKETCH_FOR_EACH_SITE", 2)
    monkeypatch.setattr(center, "_ALL_DEMAND_UP_TO", 0)
    monkeypatch.setattr(center, "_FIRST_POINTS", 5)
    for seed in range(8 * EFFORT):
        problem = plane_problem(seed)
        best = solve(*problem, objective)
        check_honest(best, *problem, objective)
        assert most_pairs == 250 or best.gap < 0.01


def test_a_large_table_in_which_most_ways_are_missing():
    """As travel times with a cut-off are. Thinning then leaves some points with no candidate."""
    rng = np.random.default_rng(0)
    costs = np.full((1_500, 3_100), np.inf)
    costs[:20] = 9
    costs[np.arange(1_500), rng.permutation(3_100)[:50].repeat(30)] = rng.integers(1, 9, 1_500)
    best = choose_sites(costs, 50, effort=0.1)
    assert best.chosen.tolist() == np.unique(costs.argmin(axis=1)).tolist()
    assert best.bound <= best.value == costs.min(axis=1).sum()
    assert best.optimal


def test_rounding_never_lifts_a_bound_above_its_exact_value():
    rng = np.random.default_rng(0)
    for _ in range(40):
        costs = rng.random((3, 50)) * 1e-3
        offers = 10 ** rng.uniform(-3, 12, 50)
        table = pairs.PairTable.of_matrix(np.arange(3), costs, costs >= 0)
        exact = [
            sum(
                max(Fraction(offer) - Fraction(cost), 0)
                for offer, cost in zip(offers, row, strict=True)
            )
            for row in costs
        ]
        bound = prices.priced(offers, table.savings(offers), 1).bound
        assert Fraction(bound) <= sum(map(Fraction, offers)) - max(exact)


@pytest.mark.parametrize("number", [2, 6, 10, 14, 17, 23, 28, 40])  # benchmarks/ has all forty
def test_or_library_optima_are_reached_and_proven(number, shared_data):
    costs, count, optimum = or_library(shared_data / "siting" / "pmed", number)
    chosen, value, bound = choose_sites(costs, count)
    assert costs[:, chosen].min(axis=1).sum() == value == bound == optimum


def test_san_franciscos_table(shared_data):
    folder = shared_data / "siting" / "san_francisco"
    trips = pd.read_csv(next(folder.glob("SF_network_distance*")))
    costs = trips.pivot(index="DestinationName", columns="name", values="distance")
    weights = trips.groupby("DestinationName").demand.first()
    for row in pd.read_csv(folder / "reference.csv").itertuples():
        objective, *radius = row.model.removeprefix("p-").split()
        reach = float(radius[0]) if radius else None
        best = choose_sites(costs, row.p, weights=weights, objective=objective, max_cost=reach)
        assert best.value == pytest.approx(row.optimum, abs=1e-3)
        assert best.optimal
        stores = {name.removeprefix("Store_") for name in costs.columns[best.chosen]}
        assert row.optimal_sets > 1 or stores == set(row.stores.split())


@each_objective
def test_the_same_input_gives_the_same_answer_with_or_without_a_listener(objective):
    costs = np.random.default_rng(1).integers(0, 30, (120, 60))
    seen = []
    first = solve(costs, 5, None, objective, effort=0.03)
    second = solve(
        costs, 5, None, objective, effort=0.03, progress=lambda done, _: seen.append(done)
    )
    assert (first.chosen.tolist(), *first[1:]) == (second.chosen.tolist(), *second[1:])
    assert seen == sorted(seen)
    assert len(set(seen)) > 10


@each_objective
def test_the_search_can_be_cancelled_part_way(objective):
    costs = np.random.default_rng(1).integers(0, 30, (120, 60))
    with pytest.raises(Cancelled):
        solve(costs, 5, None, objective, effort=0.03, progress=lambda done, _: not 0.2 < done < 1)


def test_coverage_takes_booleans_or_inf_in_place_of_a_limit():
    covers = np.array([[True, False], [False, True], [False, True]])
    for table in (covers, np.where(covers, 7.0, np.inf)):
        best = choose_sites(table, 1, objective="coverage")
        assert (best.chosen.tolist(), best.value) == ([1], 2)


def test_demand_that_nothing_reaches_is_named():
    with pytest.warns(DataWarning, match=r"1 row \(1\)"):
        assert choose_sites([[1, 2], [np.inf, np.inf]], 1).value == 1


@pytest.mark.parametrize(
    ("costs", "options", "words"),
    [
        ([1, 2], {}, "a column for each candidate"),
        ([[1, 2], [3]], {}, "array of numbers"),
        ([[1, 2], [np.nan, 1]], {}, r"Correct 1 row \(1\)"),
        ([[-1, 2]], {}, "from 0"),
        ([[1, 2]], {"count": 3}, "more than the number of candidates"),
        ([[1, 2]], {"count": 1.5}, "whole number"),
        ([[1, 2]], {"count": None}, "Give count"),
        ([[1, 2]], {"weights": [1, 1]}, "one for each"),
        ([[1, 2]], {"weights": [-1]}, "weights must be"),
        ([[1, 2]], {"objective": "centre"}, "Choose from"),
        ([[1, 2]], {"objective": "coverage"}, "needs max_cost"),
        ([[1, 2]], {"max_cost": 1}, "only for"),
        ([[1, 2]], {"effort": 0}, "above zero"),
    ],
)
def test_a_bad_question_is_refused(costs, options, words):
    with pytest.raises(InputError, match=words):
        choose_sites(costs, **{"count": 1, **options})
