"""Zones, served roads and bands."""

import numpy as np
import pandas as pd
import pytest
import shapely

import geovoronoi_tools as gvt
from geovoronoi_tools import DataWarning, InputError
from geovoronoi_tools.analysis.roads import land as land_module
from invariants import check_coverage
from layers import layer, shapes
from layouts import EFFORT
from streets import ORIGIN, land, places, streets, town, true_costs

pytestmark = pytest.mark.filterwarnings("error::geovoronoi_tools.DataWarning")
STREET, STRIP = streets([(0, 0), (1000, 0)], maxspeed=60), land(0, -50, 1000, 50)
TOWN = land(-40, -40, 540, 540)


def along(lines, count=400):
    rng = np.random.default_rng(0)
    chosen = rng.choice(shapes(lines), count)
    return layer(shapely.line_interpolate_point(chosen, rng.random(count), normalized=True))


@pytest.mark.parametrize("seed", range(2 * EFFORT))
def test_zones_tile_the_area_and_hold_their_own_roads_and_demand(seed):
    cost, direction = [("length", "from"), ("time", "to")][seed % 2]
    lines, sites, demand = town(seed)
    roads = gvt.Roads(lines, cost=cost, direction=direction)
    zones = gvt.service_areas(sites, TOWN, roads=roads, demand=demand)
    check_coverage(shapes(zones), shapes(TOWN)[0])
    owner = true_costs(lines, sites, demand, cost, direction).argmin(axis=1)
    assert zones.demand.tolist() == np.bincount(owner, minlength=5).tolist()
    assert shapely.distance(shapes(zones)[owner], shapes(demand)).max() < 1
    steps = np.linspace(0.05, 0.95, 10)  # under 16 m apart
    probes = shapely.line_interpolate_point(shapes(lines)[:, None], steps, normalized=True).ravel()
    true = true_costs(lines, sites, layer(probes), cost, direction)
    finest_piece = lines.length.sum() / 64_000
    assert shapely.distance(shapes(zones)[true.argmin(axis=1)], probes).max() < finest_piece
    sampled = np.zeros(5)
    np.maximum.at(sampled, true.argmin(axis=1), true.min(axis=1))
    column, step = ("max_time", 16 * 0.06 / 20) if cost == "time" else ("max_dist", 16)
    unsampled = zones[column].fillna(0) - sampled
    assert unsampled.between(-1e-6, step).all()


def test_a_border_is_where_the_times_meet():
    lines = streets([(0, 0), (400, 0)], [(400, 0), (1000, 0)], maxspeed=[20, 60])
    roads, sites = gvt.Roads(lines, cost="time"), places((0, 0), (1000, 0), name=["slow", "fast"])
    zones = gvt.service_areas(sites, STRIP, roads=roads)
    assert zones.zone_area.tolist() == pytest.approx([30_000, 70_000], rel=1e-5)
    assert zones.max_time.tolist() == pytest.approx([0.9, 0.9])
    served = gvt.served_roads(sites, roads=roads, site_id="name")
    assert served.index.tolist() == [0, 0, 1]
    assert served.site_id.tolist() == ["slow", "fast", "fast"]
    np.testing.assert_allclose(served[["start_dist", "end_dist"]], [(0, 300), (600, 700), (0, 600)])


def test_served_roads_are_all_the_roads_with_the_true_costs():
    lines, sites, _ = town(2)
    served = gvt.served_roads(sites, roads=lines, max_distance=250)
    np.testing.assert_allclose(served.length.groupby(level=0).sum(), lines.length)
    middles = layer(served.interpolate(0.5, normalized=True).values)
    true, reached = true_costs(lines, sites, middles), served.site_id.notna().to_numpy()
    np.testing.assert_array_equal(reached, true.min(axis=1) <= 250)
    served, true = served[reached], true[reached]
    np.testing.assert_array_equal(served.site_id, true.argmin(axis=1))
    np.testing.assert_allclose(served.start_dist + served.length / 2, true.min(axis=1), atol=1e-5)
    np.testing.assert_allclose(served.end_dist - served.start_dist, served.length, atol=1e-6)


def test_a_bridge_carries_its_site_over_but_owns_no_land():
    over = [(0, 0), (0, 40), (900, 40)]
    lines = streets([(0, 0), (1000, 0)], over, bridge=[None, "yes"])
    zones = gvt.service_areas(places((0, 0), (1000, 0)), STRIP, roads=lines)
    assert zones.zone_area.tolist() == pytest.approx([50_000, 50_000], rel=1e-5)


def test_a_speck_goes_to_the_zone_round_it(monkeypatch):
    paths = [(0, 0), (1000, 0)], [(0, 0), (800, 30)], [(800, 30), (800.3, 30)]
    behind = [(1000, 0), (1000, 45), (700, 45)]
    job = places((0, 0), (1000, 0)), STRIP
    lines = streets(*paths, behind, tunnel=[None, "yes", None, None])
    assert gvt.service_areas(*job, roads=lines).count_geometries().tolist() == [1, 1]
    monkeypatch.setattr(land_module, "_SPECK_SHARE", 0)
    assert gvt.service_areas(*job, roads=lines).count_geometries().tolist() == [2, 1]


@pytest.mark.parametrize("crs", [32634, 4326])
def test_zones_and_uncovered_land_tile_the_area(crs):
    lines, sites, _ = town(3)
    job = {"roads": gvt.Roads(lines, cost="time"), "max_time": "20s"}
    sites, area = sites.to_crs(crs), TOWN.to_crs(crs)
    zones, gaps = gvt.service_areas(sites, area, **job), gvt.uncovered_land(sites, area, **job)
    check_coverage(np.append(shapes(zones), shapes(gaps)), shapes(area)[0])
    assert zones.max_time.max() == pytest.approx(1 / 3)
    probes = along(lines)
    is_beyond = true_costs(lines, sites.to_crs(32634), probes, "time").min(axis=1) > 1 / 3
    np.testing.assert_array_equal(probes.to_crs(crs).within(gaps.union_all()), is_beyond)


def test_land_on_roads_that_no_site_reaches_is_uncovered():
    with pytest.warns(DataWarning, match="fall apart"):
        roads = gvt.Roads(streets([(0, 0), (400, 0)], [(600, 0), (1000, 0)]))
    with pytest.warns(DataWarning, match="no route to any site"):
        assert gvt.service_areas(places((0, 0)), STRIP, roads=roads).area[0] == pytest.approx(5e4)
    assert gvt.uncovered_land(places((0, 0)), STRIP, roads=roads).area[0] == pytest.approx(5e4)


def test_districts_groups_and_demand_outside():
    districts = pd.concat([land(0, -50, 200, 50), land(200, -50, 900, 50)])
    sites = places((100, 0), (400, 0), (800, 0), brand=list("aba"))
    demand = places((210, 5), (990, 5), (150, 0))
    job = {"roads": STREET, "districts": True, "demand": demand, "demand_outside": "nearest"}
    zones = gvt.service_areas(sites, districts, by="brand", **job)
    assert zones.zone_area.tolist() == pytest.approx([50_000, 40_000], rel=1e-5)
    assert (zones.demand.tolist(), zones.n_sites.tolist()) == ([2, 1], [2, 1])
    assert zones.max_dist.tolist() == pytest.approx([200, 200])


def test_sites_that_join_at_one_position_are_duplicates():
    sites, demand = places((0, 9), (-20, 0), (1000, 0)), places((100, 0))
    with pytest.warns(DataWarning, match="repeat"):
        zones = gvt.service_areas(sites, STRIP, roads=STREET, demand=demand)
    assert (zones.same_as[1], zones.demand.tolist()) == (0, [1, 0, 0])
    assert gvt.nearest_facility(demand, sites, roads=STREET).site_id[0] == 0
    shared = gvt.service_areas(sites, STRIP, roads=STREET, demand=demand, duplicates="share")
    assert shared.demand.tolist() == [0.5, 0.5, 0]


def test_the_default_area_holds_the_roads_that_are_reached():
    zones = gvt.service_areas(places((500, 0)), roads=STREET)
    assert zones.total_bounds[::2] - ORIGIN[0] == pytest.approx([-100, 1100])


def test_bands_nest_within_their_zones_and_hold_their_demand():
    lines, sites, demand = town(0)
    roads, breaks = gvt.Roads(lines, max_snap=30), np.array([0.2, 0.4, 0.7])
    with pytest.warns(DataWarning, match="in no zone"):
        bands = gvt.travel_bands(sites, breaks=["24s", "12s", "0.7min"], roads=roads, demand=demand)
    check_coverage(shapes(bands))
    assert bands.band_to.tolist() == pytest.approx(breaks.tolist() * 5)
    assert bands.union_all().within(lines.union_all().buffer(30.1))

    def true_bands(points):
        true = true_costs(lines, sites, points, "time")
        band = np.searchsorted(breaks, true.min(axis=1))
        is_in = (band < 3) & (points.distance(lines.union_all()) <= 30)
        return (3 * true.argmin(axis=1) + band)[is_in], shapes(points)[is_in]

    assert bands.demand.tolist() == np.bincount(true_bands(demand)[0], minlength=15).tolist()
    band, probes = true_bands(along(lines))
    assert (shapely.distance(shapes(bands)[band], probes) < 0.05).mean() > 0.995


def test_bands_on_one_street_have_the_areas_of_a_capsule():
    bands = gvt.travel_bands(places((0, 0)), breaks="400m, 2km, 3km", roads=STREET)
    cap = np.pi * 250**2 / 2
    assert bands.zone_area.tolist() == pytest.approx([2e5 + cap, 3e5 + cap, 0], rel=2e-3)


@pytest.mark.parametrize("crs", [32634, 4326])
def test_without_roads_bands_are_rings_inside_each_zone(crs):
    sites = places((0, 0), (300, 0)).to_crs(crs)
    demand = places((50, 0), (0, 150), (160, 0), (290, 0), people=[1, 2, 4, 8])
    bands = gvt.travel_bands(sites, breaks=[100, 200], demand=demand, demand_weight="people")
    check_coverage(shapes(bands))
    cut_off = 200**2 * np.arccos(0.75) - 150 * np.sqrt(200**2 - 150**2)
    wanted = [np.pi * 100**2, np.pi * (200**2 - 100**2) - cut_off]
    assert bands.zone_area.tolist() == pytest.approx(wanted * 2, rel=2e-3)
    assert bands.demand.tolist() == [1, 2, 8, 4]


@pytest.mark.parametrize(
    ("breaks", "roads", "message"),
    [
        (["5min"], None, "need roads"),
        (["5min", "1km"], STREET, "mixes"),
        ("5,10min", STREET, "cannot be"),
        ([], STREET, "from 1 to"),
        ([0, 5], STREET, "more than zero"),
        (None, STREET, "cannot be"),
    ],
)
def test_bad_breaks_are_refused(breaks, roads, message):
    with pytest.raises(InputError, match=message):
        gvt.travel_bands(places((0, 0)), breaks=breaks, roads=roads)


def test_what_cannot_apply_to_zones_is_refused_by_name():
    with pytest.raises(InputError, match="tolerance does not apply"):
        gvt.service_areas(places((0, 0)), roads=STREET, tolerance=1)
    with pytest.raises(InputError, match="must be points"):
        gvt.service_areas(STREET, roads=STREET)
    with pytest.raises(InputError, match="max_time needs roads"):
        gvt.uncovered_land(places((0, 0)), max_time=5)


def test_the_longest_trip_ends_where_the_road_leaves_the_area():
    zones = gvt.service_areas(places((0, 0)), land(100, -500, 110, 500), roads=STREET)
    assert zones[["max_dist", "max_time"]].iloc[0].tolist() == pytest.approx([110, 0.11])


def test_a_site_on_a_one_way_street_is_inside_its_zone():
    ring = streets([(0, 0), (700, 90), (800, 600), (30, 500), (0, 0)], oneway="yes")
    sites = places(*np.column_stack([np.linspace(50, 650, 9), np.linspace(15, 65, 9)]))
    assert gvt.service_areas(sites, roads=ring).buffer(-0.005).contains(sites).all()
