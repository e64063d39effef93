"""The nearest facility along roads."""

import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

import geovoronoi_tools as gvt
from geovoronoi_tools import DataWarning, InputError
from geovoronoi_tools.adapter.roads.workspace import RoadWorkspace
from geovoronoi_tools.adapter.tables import as_table
from geovoronoi_tools.analysis.choosing.road_costs import RoadCosts
from geovoronoi_tools.analysis.roads import nearest
from geovoronoi_tools.core.location.pairs import gathered
from layers import coordinates, layer, shapes
from layouts import EFFORT
from streets import ORIGIN, places, streets, town, true_costs

pytestmark = pytest.mark.filterwarnings("error::geovoronoi_tools.DataWarning")
STREET = streets([(0, 0), (1000, 0)], maxspeed=60)


@pytest.mark.parametrize("direction", ["from", "to", "both"])
@pytest.mark.parametrize(("cost", "column"), [("length", "site_dist"), ("time", "site_time")])
def test_the_k_nearest_are_scipys(cost, column, direction):
    for seed in range(3 * EFFORT):
        lines, sites, demand = town(seed)
        true = true_costs(lines, sites, demand, cost, direction)
        roads = gvt.Roads(lines, cost=cost, direction=direction)
        found = gvt.nearest_facility(demand, sites, k=3, roads=roads)
        np.testing.assert_allclose(found[column], np.sort(true)[:, :3].ravel(), atol=1e-5)
        np.testing.assert_allclose(found[column], true[found.index, found.site_id], atol=1e-5)
        np.testing.assert_allclose(found.snap_dist, found.distance(lines.union_all()), atol=1e-8)


def test_sparse_pairs_and_nearest_costs_are_scipys():
    lines, sites, demand = town(4)
    true = true_costs(lines, sites, demand, "time", "to")
    routing = RoadWorkspace(
        gvt.Roads(lines, cost="time", direction="to"), as_table(sites, "")
    ).routing
    xy = coordinates(demand), coordinates(sites)
    costs = RoadCosts(*xy, *map(routing.snap, xy), routing)
    pairs = gathered(costs.within(np.full(len(demand), 0.6)))
    assert len(pairs) == (true <= 0.6).sum() > 0
    site = pairs.sites.repeat(pairs.sizes)
    np.testing.assert_allclose(pairs.cost, true[pairs.demand, site], atol=1e-7)
    np.testing.assert_allclose(costs.nearest(pairs.sites)[1], true.min(axis=1), atol=1e-7)


@pytest.mark.parametrize("direction", ["from", "to"])
def test_routes_run_along_the_roads_in_the_direction_of_travel(direction):
    lines, sites, demand = town(0)
    roads = gvt.Roads(lines, cost="time", direction=direction)
    found = gvt.nearest_facility(demand, sites, k=2, roads=roads, routes=True)
    np.testing.assert_allclose(found.length, found.site_dist, atol=1e-6)
    assert found.covered_by(lines.union_all().buffer(1e-3)).all()
    at_demand = shapely.get_point(shapes(found), -1 if direction == "from" else 0)
    legs = shapely.distance(at_demand, shapes(demand)[found.index])
    np.testing.assert_allclose(legs, found.snap_dist, atol=1e-6)


def test_one_search_for_each_site_gives_the_same_as_one_for_all(monkeypatch):
    lines, sites, demand = town(1)
    at_once = gvt.nearest_facility(demand, sites, k=4, roads=lines, routes=True)
    monkeypatch.setattr(nearest, "_MOST_LABELS", 0)
    one_by_one = gvt.nearest_facility(demand, sites, k=4, roads=lines, routes=True)
    pd.testing.assert_frame_equal(one_by_one, at_once)


def test_a_site_with_several_entrances_counts_once():
    sites = layer([shapely.MultiPoint(ORIGIN + np.array([(90, 0), (120, 0)])), ORIGIN])
    found = gvt.nearest_facility(places((100, 0)), sites, k=5, roads=STREET)
    assert (found.site_id.tolist(), found.site_dist.tolist()) == ([0, 1], [10, 100])


def test_a_tie_goes_to_the_least_x_whatever_else_is_on_the_road():
    others = np.random.default_rng(0).uniform(0, 1000, (50, 2)) * [1, 0]
    sites = places((1000, 0), (0, 0))
    assert gvt.nearest_facility(places((500, 7), *others), sites, roads=STREET).site_id[0] == 1


def test_rows_with_no_site_stay_and_are_named():
    demand = layer([ORIGIN + np.array([300, 0]), None, ORIGIN + 80, ORIGIN + np.array([301, 0])])
    demand.index = ["at the limit", "void", "afield", "beyond"]
    roads = gvt.Roads(STREET, cost="time", max_snap="50m")
    with pytest.warns(DataWarning) as caught:
        found = gvt.nearest_facility(demand, places((0, 0)), roads=roads, max_time="18s")
    assert found.site_id.isna().to_dict() == dict(zip(demand.index, [0, 1, 1, 1], strict=True))
    assert found.snap_dist["afield"] == 80
    said = zip(caught, ["void", "max_snap.*afield", "max_time.*beyond"], strict=True)
    assert all(pd.Series(str(warning.message)).str.contains(text)[0] for warning, text in said)


def test_a_long_leg_is_warned_of():
    with pytest.warns(DataWarning, match="up to 3.0 km from a road in 1 row"):
        gvt.nearest_facility(places((5, 3000)), places((0, 0)), roads=STREET)


@pytest.mark.parametrize(
    ("road_crs", "site_crs", "meters"),
    [
        (4326, 32634, 1),
        (3857, 4326, 1),
        (32634, "+proj=utm +zone=34 +datum=WGS84 +units=ft", 0.3048),
    ],
)
def test_roads_may_be_in_any_crs_and_lengths_are_in_the_sites_unit(road_crs, site_crs, meters):
    lines, sites, demand = town(2)
    sites.geometry = shapely.get_point(shapes(lines)[[7, 12, 18, 41, 52]], 0)  # at junctions
    true = true_costs(lines, sites, demand).min(axis=1)
    found = gvt.nearest_facility(demand, sites.to_crs(site_crs), roads=lines.to_crs(road_crs))
    scale = 1 if road_crs == 32634 else 0.9996  # UTM's own, on its meridian
    np.testing.assert_allclose(found.site_dist * meters * scale, true, rtol=1e-6, atol=1e-3)
    assert found.crs == site_crs


def test_lengths_are_on_the_ground_and_lines_join_at_180_degrees():
    path = np.column_stack([np.linspace(177, 180, 60), np.linspace(58, 62, 60)])
    lines = layer([shapely.LineString(path), shapely.LineString(path * [-1, 1])], 4326)
    ends = layer([(177, 58)], 4326), layer([(-177, 58)], 4326)
    found = gvt.nearest_facility(*ends, roads=lines, routes=True)
    assert found.site_dist[0] == pytest.approx(2 * Geod(ellps="WGS84").line_length(*path.T), 1e-7)
    assert shapes(found)[0].length == pytest.approx(10, rel=1e-3)  # cut, not drawn round the world


def test_a_jobs_work_crs_measures_the_roads_too():
    roads, ends = gvt.Roads(STREET.to_crs(4326)), (places((0, 0)), places((1000, 0)))
    found = gvt.nearest_facility(*ends, roads=roads, work_crs=32634)
    assert found.site_dist[0] == pytest.approx(1000, abs=1e-6)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"roads": STREET, "weight": [2]}, "weight"),
        ({"roads": STREET, "metric": "manhattan"}, "metric"),
        ({"roads": STREET, "max_time": "5m"}, "max_time"),
        ({"roads": STREET, "max_time": 0}, "max_time"),
        ({"roads": STREET, "k": 0}, "k"),
        ({"max_time": 5}, "max_time"),
        ({"routes": True}, "routes"),
    ],
)
def test_options_that_cannot_apply_are_refused_by_name(options, named):
    with pytest.raises(InputError) as refused:
        gvt.nearest_facility(places((0, 0)), places((9, 0)), **options)
    assert refused.value.options[0] == named
