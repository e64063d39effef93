"""Zones in Manhattan, Chebyshev and Minkowski distance, against the definition."""

import numpy as np
import pytest
import shapely

import geovoronoi_tools as gvt
from invariants import check_coverage, check_zones, holders, probe_points, rounding_of
from layers import layer, shapes
from layouts import HARD, UTM, box_around, grid, rotated, uniform

pytestmark = pytest.mark.filterwarnings("ignore:Sites repeat", "ignore:.*look like degrees")

P = {"manhattan": 1, "chebyshev": np.inf, 1.5: 1.5, 3: 3}
LAYOUTS = ["one", "two", "horizontal", "diagonal", "grid_twice", "rotated_grid", "ring"]
LAYOUTS += ["utm_centimetres", "uniform"]
BOX, XY = shapely.box(0, 0, 10, 10), uniform(8, size=10)


def distances(points, xy, metric, rotation=0):
    steps = rotated((points[:, None] - xy).reshape(-1, 2), -rotation)
    return np.linalg.norm(steps, P[metric], axis=1).reshape(len(points), -1)


@pytest.mark.parametrize(
    ("name", "metric", "rotation"),
    [(name, *street) for name in LAYOUTS for street in [("manhattan", 0), ("chebyshev", 30)]]
    + [("rotated_grid", "manhattan", 30), ("uniform", "manhattan", -110), ("grid", "chebyshev", 0)]
    + [("two", 1.5, 20), ("diagonal", 3, 0), ("grid_twice", 3, 0), ("uniform", 1.5, 0)],
)
def test_land_goes_to_the_nearest_site(name, metric, rotation):
    xy = HARD[name]
    area = shapely.box(*box_around(xy))
    tolerance, probes = np.sqrt(area.area) / 2000, probe_points(area)
    zones = gvt.service_areas(xy, area, metric=metric, rotation=rotation, tolerance=tolerance)
    check_coverage(shapes(zones), area)
    found = distances(probes, xy, metric, rotation)
    excess = found[np.arange(len(probes)), holders(zones, probes)] - found.min(axis=1)
    assert excess.max() <= (rounding_of(area) if isinstance(metric, str) else 3 * tolerance)


@pytest.mark.parametrize("metric", ["manhattan", "chebyshev"])
@pytest.mark.parametrize("rotation", [0, 30])
@pytest.mark.parametrize("origin", [np.zeros(2), UTM])
@pytest.mark.parametrize("seed", range(2))
def test_land_that_ties_goes_to_the_nearer_in_a_straight_line(metric, rotation, origin, seed):
    xy = rotated(np.random.default_rng(seed).permutation(grid(5))[:7], rotation) * 1.1 + 3 + origin
    area = shapely.box(*origin, *origin + 10)
    probes = probe_points(area)
    found = distances(probes, xy, metric, rotation)
    tied = found <= found.min(axis=1, keepdims=True) + 1e-7
    assert (tied.sum(axis=1) > 1).any()
    best = np.where(tied, np.linalg.norm(probes[:, None] - xy, axis=2), np.inf).argmin(axis=1)
    options = {"metric": metric, "rotation": rotation}
    assert np.array_equal(holders(gvt.service_areas(xy, area, **options), probes), best)
    assert np.array_equal(gvt.nearest_facility(probes, xy, **options).site_id, best)


def test_a_manhattan_border_is_exact():
    zones = gvt.service_areas([(2, 4), (8, 6)], BOX, metric="manhattan")
    west = shapely.Polygon([(0, 0), (6, 0), (6, 4), (4, 6), (4, 10), (0, 10)])
    assert shapes(zones)[0].equals(west)
    assert zones.max_dist.tolist() == [8, 8]


def test_p_of_two_gives_the_ordinary_zones():
    with pytest.warns(gvt.DataWarning, match="rotation has no effect"):
        zones = gvt.service_areas(XY, BOX, metric=2, rotation=10)
    check_zones(XY, shapes(zones), BOX)


@pytest.mark.parametrize(("metric", "covered"), [("manhattan", 8), ("chebyshev", 16)])
def test_reach_is_measured_in_the_metric(metric, covered):
    options = {"metric": metric, "rotation": 20, "max_distance": 2}
    zones = gvt.service_areas([(5, 5)], BOX, **options)
    assert (zones.zone_area[0], zones.max_dist[0]) == pytest.approx((covered, 2))
    assert gvt.uncovered_land([(5, 5)], BOX, **options).area.sum() == pytest.approx(100 - covered)


def test_districts_groups_and_demand():
    halves, people = layer([shapely.box(0, 0, 5, 10), shapely.box(5, 0, 10, 10)]), probe_points(BOX)
    options = {"metric": "manhattan", "districts": True, "by": "chain", "demand": layer(people)}
    zones = gvt.service_areas(layer(XY, chain=[0, 1] * 4), halves, **options)
    check_coverage(shapes(zones), BOX)
    found = distances(people, XY, "manhattan")
    found[(people[:, :1] < 5) != (XY[:, 0] < 5)] = np.inf
    assert zones.demand.tolist() == np.bincount(found.argmin(axis=1) % 2).tolist()


def test_longitude_and_latitude_are_measured_on_the_ground():
    xy, area = XY / 1000 + (20, 60), shapely.box(20, 60, 20.01, 60.01)
    zones = gvt.service_areas(layer(xy, 4326), layer([area], 4326), metric="manhattan")
    probes, meters_a_degree = probe_points(area), (55_800, 111_412)
    found = distances(probes * meters_a_degree, xy * meters_a_degree, "manhattan")
    assert (found[np.arange(len(probes)), holders(zones, probes)] - found.min(axis=1)).max() < 1


@pytest.mark.parametrize("metric", P)
def test_nearest_facility_measures_in_the_metric(metric):
    xy, people = uniform(60, 1), uniform(80, 2)
    found = gvt.nearest_facility(people, xy, k=3, metric=metric, rotation=25)
    expected = distances(people, xy, metric, 25)
    assert np.array_equal(found.site_id, expected.argsort(axis=1)[:, :3].ravel())
    assert np.allclose(found.site_dist, np.sort(expected, axis=1)[:, :3].ravel())


@pytest.mark.parametrize(
    "options", [{"metric": bad} for bad in ("taxi", 0.5, 33, np.nan, None)] + [{"rotation": np.nan}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(gvt.InputError, match=next(iter(options))):
        gvt.service_areas(XY, BOX, **options)


@pytest.mark.parametrize("metric", ["manhattan", 3])
def test_compiled_zones_equal_uncompiled(metric, monkeypatch):
    results = []
    for jit in "01":
        monkeypatch.setenv("GEOVORONOI_JIT", jit)
        results.append(shapes(gvt.service_areas(XY[:4], BOX, metric=metric)))
    assert shapely.equals_exact(*results, 1e-12).all()


@pytest.mark.parametrize(("metric", "step"), [("manhattan", (1, 1)), ("chebyshev", (1, 0))])
def test_a_long_row_of_sites_that_all_tie_gets_strips(metric, step):
    xy = np.outer(np.arange(40), step)
    area = shapely.box(*box_around(xy))
    check_zones(xy, shapes(gvt.service_areas(xy, area, metric=metric)), area)
