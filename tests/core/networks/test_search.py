"""Searches and pieces beside SciPy's, on random graphs with parallel edges, loops and ties."""

from itertools import pairwise

import numpy as np
import pytest
import shapely
from scipy.sparse import csgraph

from geovoronoi_tools.core.networks import pair_costs as pairs_module
from geovoronoi_tools.core.networks.components import joined_pieces, strong_pieces
from geovoronoi_tools.core.networks.graph import build_graph, number_pairs
from geovoronoi_tools.core.networks.interior import deep_inside
from geovoronoi_tools.core.networks.nearest_segment import SegmentIndex
from geovoronoi_tools.core.networks.search import nearest_sources, trace_routes
from layouts import EFFORT

pytestmark = pytest.mark.usefixtures("both_speeds")
SEEDS = range(25 * EFFORT)


def random_graph(seed):
    """Our graph, its edges, the cheapest arc between each two nodes, and some sources."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, 40))
    ends = rng.integers(0, count, (int(rng.integers(1, 3 * count + 1)), 2))
    is_open, cost = rng.random(ends.shape) < 0.7, rng.integers(0, 4, ends.shape).astype(float)
    arcs = np.full((count, count), np.inf)
    np.minimum.at(arcs, (ends[is_open], ends[:, ::-1][is_open]), cost[is_open])
    graph = build_graph(count, ends, is_open, cost, 2 * cost)
    return graph, ends, arcs, rng.integers(0, count, 6)


def for_scipy(arcs):
    return csgraph.csgraph_from_dense(arcs, null_value=np.inf)


@pytest.mark.parametrize("limit", [np.inf, 3])
@pytest.mark.parametrize("k", [1, 3, 6])
def test_each_node_has_its_k_nearest_sources_and_the_earlier_wins_a_tie(k, limit):
    for seed in SEEDS:
        graph, _, arcs, sources = random_graph(seed)
        true = csgraph.dijkstra(for_scipy(arcs), indices=sources, limit=limit).T
        best = np.argsort(true, axis=1, kind="stable")[:, :k]
        costs = np.take_along_axis(true, best, 1)
        labels = nearest_sources(graph, sources, k, limit)
        order = np.lexsort((labels.source, labels.cost))
        source, cost, extra = (np.take_along_axis(values, order, 1) for values in labels[:3])
        np.testing.assert_array_equal(cost, costs)
        np.testing.assert_array_equal(extra, 2 * costs)
        np.testing.assert_array_equal(source, np.where(np.isinf(costs), -1, best))


def test_a_route_runs_along_arcs_from_its_source_and_costs_what_its_label_says():
    for seed in SEEDS:
        graph, _, arcs, sources = random_graph(seed)
        labels = nearest_sources(graph, sources, 3)
        used = np.flatnonzero(labels.source >= 0)
        nodes, offsets = trace_routes(labels, used)
        for label, (start, stop) in zip(used, pairwise(offsets), strict=True):
            route = nodes[start:stop]
            assert (route[0], route[-1]) == (sources[labels.source.flat[label]], label // 3)
            assert arcs[route[:-1], route[1:]].sum() == labels.cost.flat[label]


@pytest.mark.parametrize("limit", [np.inf, 2])
def test_pairs_are_all_those_within_the_limit(limit, monkeypatch):
    monkeypatch.setattr(pairs_module, "_ROOM", 3)  # so that searches stop and go on
    monkeypatch.setattr(pairs_module, "_CHUNKS", 2)
    for seed in SEEDS:
        graph, _, arcs, sources = random_graph(seed)
        targets = np.random.default_rng(seed).integers(0, len(arcs), 9)
        true = csgraph.dijkstra(for_scipy(arcs), indices=sources, limit=limit)[:, targets]
        source, target, cost = pairs_module.pair_costs(graph, sources, targets, limit)
        assert len(set(zip(source, target, strict=True))) == len(cost) == np.isfinite(true).sum()
        np.testing.assert_array_equal(cost, true[source, target])


def together(labels):
    return labels[:, None] == labels


def test_pieces_are_scipys():
    for seed in SEEDS:
        graph, ends, arcs, _ = random_graph(seed)
        _, strong = csgraph.connected_components(np.isfinite(arcs), connection="strong")
        np.testing.assert_array_equal(together(strong_pieces(graph)), together(strong))
        touching = np.zeros(arcs.shape, bool)
        touching[tuple(ends.T)] = True
        _, weak = csgraph.connected_components(touching, directed=False)
        np.testing.assert_array_equal(together(joined_pieces(len(arcs), ends)), together(weak))


def test_equal_pairs_get_one_number_whatever_the_sign_of_zero():
    xy = np.random.default_rng(0).choice([-0.0, 0.0, 0.1, -7e9, 3.0], (200, 2))
    number, first = number_pairs(xy)
    np.testing.assert_array_equal(together(number), (xy[:, None] == xy).all(axis=2))
    np.testing.assert_array_equal(first, np.unique(number, return_index=True)[1])


def test_the_nearest_segment_of_another_label_is_that_of_geos():
    rng = np.random.default_rng(1)
    segments, xy = rng.integers(0, 30, (70, 2, 2)).astype(float), rng.uniform(-9, 39, (200, 2))
    labels, skipped = rng.integers(0, 3, 70), rng.integers(0, 3, 200)
    gaps = shapely.distance(shapely.points(xy)[:, None], shapely.linestrings(segments))
    gaps[(skipped[:, None] == labels) | (gaps > 5)] = np.inf
    segment, along, distance = SegmentIndex(segments, labels).nearest(xy, 5, skipped)
    np.testing.assert_allclose(distance, gaps.min(axis=1), atol=1e-12)
    found = segment >= 0
    a, b = segments[segment[found]].transpose(1, 0, 2)
    feet = a + along[found, None] * (b - a)
    np.testing.assert_allclose(np.hypot(*(feet - xy[found]).T), distance[found], atol=1e-12)


def test_leaving_out_deep_segments_changes_no_places_nearest_label():
    rng = np.random.default_rng(2)
    a = rng.random((9000, 2))
    b = a + rng.normal(0, 0.005, a.shape)
    label = (a[:, 0] + 0.1 * np.sin(9 * a[:, 1]) > 0.6).astype(int)
    a[0], b[0], label[0] = (0.1, 0.1), (0.5, 0.4), 2  # a long one, with no end in most squares
    is_deep = deep_inside(a, b, label)
    assert is_deep.mean() > 0.2
    lines = shapely.linestrings(np.stack([a, b], axis=1))
    probes = shapely.points(rng.uniform(-0.1, 1.1, (3000, 2)))
    before, after = (shapely.STRtree(some).nearest(probes) for some in (lines, lines[~is_deep]))
    np.testing.assert_array_equal(label[before], label[~is_deep][after])
