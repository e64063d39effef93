"""`choose_sites` by straight line, on the globe and by road."""

import geopandas
import numpy as np
import pyproj
import pytest
import shapely
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

import geovoronoi_tools as gvt
from geovoronoi_tools import DataWarning, InputError
from layers import coordinates, layer
from layouts import EFFORT, UTM
from location_problems import by_brute_force, fewest_by_brute_force, value_of

each_objective = pytest.mark.parametrize("objective", ["median", "coverage", "center"])
quietly = pytest.mark.filterwarnings("ignore::geovoronoi_tools.DataWarning")
HOMES = UTM + np.array([(0, 0), (100, 0), (200, 0), (900, 0), (1000, 0)])


def check_against_table(best, table, old, weights, objective, radius, name="dist"):
    """`table` has the costs to the candidates, and `old` those to the nearest existing site."""
    costs = np.minimum(table, old[:, None])
    optimum = by_brute_force(costs, len(best), weights, objective, radius)
    assert best.attrs["value"] == pytest.approx(optimum, rel=1e-9)
    assert best.attrs["bound"] == pytest.approx(optimum, rel=2e-9)
    assert best.attrs["optimal"]
    assert best.attrs["value_before"] == pytest.approx(value_of(old, weights, objective, radius))
    chosen = table[:, best.index]
    cost, limit = chosen.min(axis=1), radius if objective == "coverage" else np.inf
    for place, (_, row) in enumerate(best.iterrows()):
        own = (chosen.argmin(axis=1) == place) & (cost < old) & (cost <= limit)
        assert row.demand == pytest.approx(weights[own].sum())
        if own.any():
            assert row[f"mean_{name}"] == pytest.approx(np.average(cost[own], weights=weights[own]))
            assert row[f"max_{name}"] == pytest.approx(cost[own].max())


def limit_for(objective, radius, keyword="max_distance"):
    return {"objective": objective, keyword: radius if objective == "coverage" else None}


@quietly
@each_objective
@pytest.mark.parametrize("seed", range(3 * EFFORT))
def test_straight_lines_equal_brute_force(objective, seed):
    rng = np.random.default_rng(seed)
    homes, plots, old = (UTM + rng.random((count, 2)) * 1000 for count in (70, 14, 2))
    weights = rng.random(70) + 0.1
    best = gvt.choose_sites(
        layer(homes, people=weights),
        layer(plots),
        count=3,
        existing=layer(old),
        demand_weight="people",
        **limit_for(objective, 250),
    )
    before = cdist(homes, old).min(axis=1)
    check_against_table(best, cdist(homes, plots), before, weights, objective, 250)


@quietly
@each_objective
@pytest.mark.parametrize(
    ("middle", "spread"),
    [((23, 38), (0.01, 0.01)), ((180, -17), (2, 2)), ((0, 88.9), (360, 2)), ((0, 0), (360, 170))],
    ids=["town", "antimeridian", "pole", "world"],
)
def test_the_globe_equals_brute_force_on_geodesics(objective, middle, spread):
    rng = np.random.default_rng(0)
    homes, plots, old = (middle + (rng.random((n, 2)) - 0.5) * spread for n in (60, 12, 1))
    homes[:, 0] = (homes[:, 0] + 180) % 360 - 180

    def geodesics(sites):
        ends = np.repeat(homes, len(sites), axis=0), np.tile(sites, (len(homes), 1))
        return pyproj.Geod(ellps="WGS84").inv(*np.hstack(ends).T)[2].reshape(len(homes), -1)

    table = geodesics(plots)
    radius = float(np.quantile(table, 0.2))
    homes_layer, plots_layer, old_layer = (layer(xy, 4326) for xy in (homes, plots, old))
    best = gvt.choose_sites(
        homes_layer, plots_layer, count=3, existing=old_layer, **limit_for(objective, radius)
    )
    check_against_table(best, table, geodesics(old)[:, 0], np.ones(60), objective, radius)


def street_grid(rng, side=7):
    """Nodes, lines with speeds and one-way streets, and the tables of metres and minutes."""
    xy = UTM + 100 * (np.indices((side, side)).reshape(2, -1).T + rng.random((side**2, 2)) / 3)
    nodes = np.arange(side**2).reshape(side, side)
    a, b = np.append(nodes[:-1], nodes[:, :-1]), np.append(nodes[1:], nodes[:, 1:])
    is_inner = np.isin(a, nodes[1:-1, 1:-1]) & (b - a == 1)
    speed, length = rng.integers(10, 60, len(a)), np.hypot(*(xy[a] - xy[b]).T)
    lines = layer(list(shapely.linestrings(np.stack([xy[a], xy[b]], 1))), kmh=speed, one=is_inner)
    tables = {}
    for name, cost in (("length", length), ("time", length / speed * 0.06)):
        graph = np.zeros((side**2, side**2))
        graph[a, b], graph[b, a] = cost, cost * ~is_inner
        tables[name] = dijkstra(graph)
    return xy, lines, tables


@quietly
@each_objective
@pytest.mark.parametrize(("direction", "cost"), [("from", "length"), ("to", "time")])
@pytest.mark.parametrize("points", [9, 40], ids=["few points", "many points"])
def test_roads_equal_brute_force_on_scipys_routes(objective, direction, cost, points):
    rng = np.random.default_rng(points)
    xy, lines, tables = street_grid(rng)
    table = tables[cost].T if direction == "from" else tables[cost]
    homes, sites = rng.permutation(49)[:points], rng.permutation(49)[:13]
    radius, is_time = float(table.mean() / 2), cost == "time"
    best = gvt.choose_sites(
        layer(xy[homes]),
        layer(xy[sites[1:]]),
        count=3,
        existing=layer(xy[sites[:1]]),
        roads=gvt.Roads(lines, cost=cost, direction=direction, speed="kmh", oneway="one"),
        **limit_for(objective, radius, "max_time" if is_time else "max_distance"),
    )
    costs, name = table[np.ix_(homes, sites)], "time" if is_time else "dist"
    check_against_table(best, costs[:, 1:], costs[:, 0], np.ones(points), objective, radius, name)


@quietly
def test_a_time_limit_goes_by_the_quickest_route_whatever_the_roads_cost():
    xy, lines, tables = street_grid(np.random.default_rng(2))
    roads = gvt.Roads(lines, speed="kmh", oneway="one")
    best = gvt.choose_sites(xy, xy[::4], objective="coverage", max_time="40s", roads=roads)
    assert len(best) == best.attrs["bound"] == fewest_by_brute_force(tables["time"][::4].T <= 2 / 3)
    assert (best.max_time <= 2 / 3).all()


def test_demand_off_the_roads_is_reported_and_is_no_candidate():
    roads = gvt.Roads(layer([shapely.LineString(HOMES[[0, 4]])]), max_snap=50)
    homes = layer([*HOMES, UTM + 500], people=[1, 1, 1, 1, 1, 99])
    with pytest.warns(DataWarning, match=r"max_snap .* 1 row \(5\)"):
        best = gvt.choose_sites(homes, count=1, demand_weight="people", roads=roads)
    assert (best.index.tolist(), best.attrs["unreached_demand"]) == ([2], 99)


@quietly
@pytest.mark.parametrize(
    ("by_road", "means", "covered"),
    [
        (False, (471.313, 384.822), (452_441, 541_711)),
        (True, (767.224, 634.958), (260_737, 331_244)),
    ],
)
def test_porto_alegres_optima(by_road, means, covered, shared_data):
    homes, clinics, lines = (
        geopandas.read_file(shared_data / "roads" / "porto_alegre.gpkg", layer=name).to_crs(32722)
        for name in ("demand", "sites", "roads")
    )
    roads = None
    if by_road:  # the reference knows one-way streets, and no other tag
        is_implied = (lines.junction == "roundabout") | (lines.highway == "motorway")
        oneway = lines.oneway.mask(lines.oneway.isna() & is_implied, "yes")
        roads = gvt.Roads(lines.geometry, direction="to", oneway=oneway)
    given = {"count": 10, "existing": clinics, "demand_weight": "population", "roads": roads}
    median = gvt.choose_sites(homes, **given).attrs
    totals = np.array([median["value_before"], median["value"]])
    assert totals / median["total_demand"] == pytest.approx(means, abs=1e-3)
    coverage = gvt.choose_sites(homes, objective="coverage", max_distance=500, **given).attrs
    assert (coverage["value_before"], coverage["value"]) == covered
    assert median["optimal"]
    assert coverage["optimal"]


def test_a_problem_too_large_for_all_its_pairs_finds_the_planted_answer():
    """Each town is symmetric about its middle, which is therefore its best site."""
    rng = np.random.default_rng(0)
    middles, steps = UTM + 1e4 * np.indices((4, 3)).reshape(2, -1).T, rng.normal(0, 500, (80, 2))
    homes = np.vstack([middles, (middles[:, None] + np.vstack([steps, -steps])).reshape(-1, 2)])
    best = gvt.choose_sites(layer(homes), count=12)
    assert best.index.tolist() == list(range(12))
    assert best.attrs["value"] == pytest.approx(24 * np.hypot(*steps.T).sum())
    assert best.attrs["optimal"]


def test_the_rows_keep_their_index_columns_and_crs():
    plots = layer(HOMES[[4, 3, 1]], index=["e", "d", "b"], demand=["x", "y", "z"])
    homes = layer(HOMES, people=[1, 1, 1, 1, 5]).to_crs(4326)
    with pytest.warns(DataWarning, match="demand_1"):
        best = gvt.choose_sites(homes, plots, count=2, demand_weight="people")
    assert (best.index.tolist(), best.demand.tolist(), best.crs) == (
        ["e", "b"],
        ["x", "z"],
        plots.crs,
    )
    assert best.demand_1.tolist() == [6, 3]


def test_polygons_count_at_a_centre_that_is_on_them():
    square = shapely.box(*UTM, *(UTM + 100))
    islands = shapely.box(*UTM, *(UTM + 10)) | shapely.box(*(UTM + 90), *(UTM + 110))
    best = gvt.choose_sites(layer([square, islands]), count=2)
    assert coordinates(best) - UTM == pytest.approx(np.array([(50, 50), (90, 90)]))
    assert best.attrs["value"] == 0


def test_the_result_of_siting_can_be_the_candidates():
    old, area = layer(HOMES[[0]]), shapely.box(*(UTM - 10), *(HOMES[4] + 10))
    gaps = gvt.siting_candidates(old, area, min_spacing=0)
    best = gvt.choose_sites(layer(HOMES), gaps, count=1, existing=old)
    assert (best.demand.tolist(), "radius" in best) == ([2], True)


def test_demand_that_no_candidate_covers_is_reported():
    homes = layer(HOMES, index=list("abcde"), people=[1, 2, 3, 4, 0])
    with pytest.warns(DataWarning, match=r"4 out of 10 .* max_distance .* 1 row \(d\)"):
        best = gvt.choose_sites(
            homes, HOMES[:2], objective="coverage", max_distance="0.1km", demand_weight="people"
        )
    assert (best.index.tolist(), best.demand.tolist()) == ([1], [6])
    assert (best.attrs["value"], best.attrs["unreached_demand"]) == (1, 4)


def test_no_site_is_chosen_if_the_existing_ones_cover_all():
    best = gvt.choose_sites(
        layer(HOMES), objective="coverage", max_distance=999, existing=HOMES[[1]]
    )
    assert (len(best), best.attrs["value"], best.attrs["optimal"]) == (0, 0, True)


@each_objective
def test_a_site_that_serves_nobody_is_pointed_out(objective):
    with pytest.warns(DataWarning, match="serve no demand"):
        best = gvt.choose_sites(layer(HOMES), count=1, existing=HOMES, **limit_for(objective, 5))
    assert best.demand.tolist() == [0]
    assert best.mean_dist.isna().all()


def test_rows_with_no_position_are_named():
    homes, plots = layer([None, *HOMES]), layer([HOMES[0], shapely.Point(), HOMES[2]])
    with pytest.warns(DataWarning) as caught:
        assert gvt.choose_sites(homes, plots, count=1).index.tolist() == [2]
    assert [str(warning.message).split(": ")[1] for warning in caught] == [
        "not counted.",
        "they cannot be chosen.",
    ]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"count": None}, "Give count"),
        ({"count": 6}, "more than the number of candidates"),
        ({"max_distance": 5}, "Only objective='coverage' takes max_distance"),
        ({"objective": "coverage"}, "either max_distance or max_time"),
        ({"objective": "coverage", "max_time": 5}, "max_time needs roads"),
        ({"demand_weight": [1, 1, -9999, 1, 1]}, r"negative .* 1 row \(2\)"),
        ({"demand_weight": [0] * 5}, "0 in every row"),
        ({"candidates": [shapely.LineString(HOMES)]}, "points or polygons"),
        ({"candidates": np.empty((0, 2))}, "no candidates"),
    ],
)
def test_a_bad_question_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        gvt.choose_sites(layer(HOMES), **{"count": 1, **options})
