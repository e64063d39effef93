"""Weighted zones, against the definition of each weighting."""

import numpy as np
import pytest
import shapely

import geovoronoi_tools as gvt
from invariants import check_coverage, check_zones, holders, probe_points, rounding_of
from layers import layer, shapes
from layouts import HARD, UTM, box_around, ring, rotated, uniform

pytestmark = pytest.mark.filterwarnings(
    "ignore:Sites (serve no land|repeat)", "ignore:.*look like degrees"
)

COSTS = {"multiplicative": np.divide, "additive": np.subtract, "power": lambda d, w: d * d - w}
LAYOUTS = ["one", "one_repeated", "two", "horizontal", "rotated_line", "grid", "grid_twice"]
LAYOUTS += ["rotated_grid", "ring", "utm_rotated_centimetres", "uniform"]
BOX = shapely.box(0, 0, 10, 10)
XY, PULL = uniform(8, size=10), np.linspace(1, 2, 8)
each_weighting = pytest.mark.parametrize("weighting", COSTS)


def distances(points, xy):
    return np.linalg.norm(points[:, None] - xy, axis=2)


@each_weighting
@pytest.mark.parametrize("name", LAYOUTS)
def test_land_goes_to_the_site_of_least_cost(name, weighting):
    xy = HARD[name]
    area = shapely.box(*box_around(xy))
    size = np.sqrt(area.area)
    unit = (size / 16) ** list(COSTS).index(weighting)
    weight = np.random.default_rng(1).integers(1, 4, len(xy)) * unit
    zones = gvt.service_areas(xy, area, weight=weight, weighting=weighting, tolerance=size / 2000)
    check_coverage(shapes(zones), area)
    probes = probe_points(area)
    cost = COSTS[weighting](distances(probes, xy), weight)
    excess = cost[np.arange(len(probes)), holders(zones, probes)] - cost.min(axis=1)
    assert excess.max() <= (size * rounding_of(area) if weighting == "power" else size / 1000)


@each_weighting
def test_equal_weights_give_the_ordinary_zones(weighting):
    check_zones(XY, shapes(gvt.service_areas(XY, BOX, weight=[2] * 8, weighting=weighting)), BOX)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-5])
def test_two_sites_give_the_circle_of_apollonius_within_the_tolerance(tolerance):
    heavy, light = shapes(
        gvt.service_areas([(2, 5), (5, 5)], BOX, weight=[2, 1], tolerance=tolerance)
    )
    center = shapely.Point(6, 5)
    assert np.allclose(np.hypot(*(shapely.get_coordinates(light) - (6, 5)).T), 2, 0, 1e-12)
    assert tolerance / 10 < 2 - light.exterior.distance(center) <= tolerance
    assert heavy.interiors[0].equals(light.exterior)


@pytest.mark.parametrize(
    ("weighting", "light"), [("multiplicative", (2, 5)), ("additive", (3, 5)), ("power", (2.1, 5))]
)
def test_a_dominated_site_keeps_its_row(weighting, light):
    sites = layer([light, (2, 5), (8, 5)], name=["light", "heavy", "far"])
    with pytest.warns(gvt.DataWarning, match="serve no land"):
        zones = gvt.service_areas(sites, layer([BOX]), weight=[1, 3, 3], weighting=weighting)
    assert zones.name.tolist() == ["light", "heavy", "far"]
    assert zones.zone_area.tolist() == pytest.approx([0, 50, 50])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weight": [1, np.nan]}, "missing in"),
        ({"weight": [1, 0]}, "more than zero"),
        ({"weight": [1, -2]}, "more than zero"),
        ({"weight": [1, np.inf], "weighting": "power"}, "weight"),
        ({"weight": [1, 1e7]}, "may differ"),
        ({"weight": [1, 2, 3]}, "weight"),
        ({"weight": "pull"}, "pull"),
        ({"weight": [1, 2], "weighting": "squared"}, "additive"),
        ({"weight": [1, 2], "metric": "manhattan"}, "cannot be combined"),
        ({"weight": [1, 2], "tolerance": 1e-12}, "at least"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(gvt.InputError, match=message):
        gvt.service_areas([(1, 1), (5, 5)], BOX, **options)


@each_weighting
def test_districts_are_split_among_their_own_sites(weighting):
    halves = [shapely.box(0, 0, 5, 10), shapely.box(5, 0, 10, 10)]
    options = {"weight": PULL, "weighting": weighting, "districts": True}
    zones = gvt.service_areas(layer(XY), layer(halves), **options)
    check_coverage(shapes(zones), BOX)
    probes = probe_points(BOX)
    cost = COSTS[weighting](distances(probes, XY), PULL)
    cost[(probes[:, :1] < 5) != (XY[:, 0] < 5)] = np.inf
    assert np.array_equal(holders(zones, probes), cost.argmin(axis=1))


@each_weighting
def test_groups_add_up_their_demand(weighting):
    people, sites = probe_points(BOX), layer(XY, pull=PULL, chain=[0, 1] * 4)
    options = {"weight": "pull", "weighting": weighting, "by": "chain", "demand": layer(people)}
    zones = gvt.service_areas(sites, layer([BOX]), **options)
    check_coverage(shapes(zones), BOX)
    best = COSTS[weighting](distances(people, XY), PULL).argmin(axis=1)
    assert zones.demand.tolist() == np.bincount(best % 2).tolist()


@each_weighting
def test_land_beyond_its_sites_reach_is_uncovered(weighting):
    options = {"weight": PULL, "weighting": weighting, "max_distance": 2}
    zones, rest = gvt.service_areas(XY, BOX, **options), gvt.uncovered_land(XY, BOX, **options)
    assert zones.area.sum() + rest.area.sum() == pytest.approx(100)
    probes = probe_points(BOX)
    plain = distances(probes, XY)
    own = plain[np.arange(len(probes)), COSTS[weighting](plain, PULL).argmin(axis=1)]
    clear = np.abs(own - 2) > 0.01
    uncovered = shapely.contains_xy(shapely.union_all(shapes(rest)), *probes.T)
    assert np.array_equal(uncovered[clear], own[clear] > 2)


@pytest.mark.parametrize(("weighting", "unit"), list(zip(COSTS, [1, 1e3, 1e6], strict=True)))
def test_longitude_and_latitude_are_measured_on_the_ground(weighting, unit):
    sites, area = layer(XY / 100 + (20, 60), 4326), shapely.box(20, 60, 20.1, 60.1)
    options = {"weight": PULL * unit, "weighting": weighting}
    zones, probes = gvt.service_areas(sites, layer([area], 4326), **options), probe_points(area)
    check_coverage(shapes(zones))
    ends = np.hstack([probes.repeat(8, axis=0), np.tile(XY / 100 + (20, 60), (len(probes), 1))])
    meters = sites.crs.get_geod().inv(*ends.T)[2].reshape(-1, 8)
    best = COSTS[weighting](meters, PULL * unit).argmin(axis=1)
    assert np.array_equal(holders(zones, probes), best)
    assert np.array_equal(gvt.nearest_facility(layer(probes, 4326), sites, **options).site_id, best)


@each_weighting
def test_nearest_facility_ranks_by_cost_and_gives_plain_distances(weighting):
    xy, people, weight = uniform(60, 1, 10), uniform(80, 2, 10), uniform(60, 3)[:, 0] * 2 + 1
    found = gvt.nearest_facility(people, xy, k=3, weight=weight, weighting=weighting)
    plain = distances(people, xy)
    best = COSTS[weighting](plain, weight).argsort(axis=1)[:, :3]
    assert np.array_equal(found.site_id, best.ravel())
    assert np.allclose(found.site_dist, np.take_along_axis(plain, best, 1).ravel())


@each_weighting
def test_compiled_zones_equal_uncompiled(weighting, monkeypatch):
    results = []
    for jit in "01":
        monkeypatch.setenv("GEOVORONOI_JIT", jit)
        results.append(shapes(gvt.service_areas(XY, BOX, weight=PULL, weighting=weighting)))
    assert shapely.equals_exact(*results, 1e-12).all()


@pytest.mark.parametrize("weighting", ["multiplicative", "additive"])
def test_sites_too_close_for_a_curved_border_are_one_with_a_warning(weighting):
    xy, weight = np.vstack([XY, XY + 1e-9 * uniform(8, 1)]), np.tile(PULL, 2)
    with pytest.warns(gvt.DataWarning, match="too close"):
        zones = gvt.service_areas(xy, BOX, weight=weight, weighting=weighting)
    check_coverage(shapes(zones), BOX)
    probes = probe_points(BOX)
    best = COSTS[weighting](distances(probes, XY), PULL).argmin(axis=1)
    assert np.array_equal(holders(zones, probes) % 8, best)


def test_many_borders_that_nearly_meet_lose_no_zone():
    xy, area = UTM + rotated(ring(18, 4000), 45), shapely.box(*UTM - 5000, *UTM + 10_000)
    for seed in range(3):
        zones = gvt.service_areas(xy, area, weight=1 + 1e-9 * uniform(18, seed)[:, 0])
        assert np.array_equal(holders(zones, xy), np.arange(18))
