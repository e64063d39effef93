"""Lines and polygons as sites, against shapely's distance to each whole feature."""

import geopandas
import numpy as np
import pytest
import shapely
from pyproj import Geod
from shapely import LineString, Point, box

import geovoronoi_tools as gvt
from invariants import check_coverage, probe_points
from layers import coordinates, layer, shapes
from layouts import UTM, rotated

pytestmark = [
    pytest.mark.filterwarnings("ignore::geovoronoi_tools.core.errors.DataWarning"),
    pytest.mark.usefixtures("compiled"),
]

AREA = box(-2, -2, 12, 12)
TOLERANCE = 0.02
ROAD = LineString([(0, 5), (10, 5)])
COURT = box(1, 1, 9, 9) - box(3, 3, 7, 7)
LAYOUTS = {
    "one": [ROAD],
    "crossing": [ROAD, LineString([(3, 0), (6, 10)])],
    "tee": [ROAD, LineString([(4, 5), (4, 10)])],
    "end_to_end": [ROAD, LineString([(10, 5), (11, 9)]), LineString([(0, 5), (-1, 5)])],
    "same_ends": [LineString([(0, 5), (5, 9), (10, 5)]), ROAD],
    "long_road": [LineString([(-900, 3), (800, 4)]), Point(5, 6), box(99, 99, 100, 100)],
    "shared_stretch": [ROAD, LineString([(2, 0), (3, 5), (7, 5), (8, 9)])],
    "repeated": [ROAD, Point(1, 1), ROAD.reverse(), box(6, 7, 8, 9), box(6, 7, 8, 9)],
    "terrace": [box(1, 1, 4, 6), box(4, 2, 7, 5), box(7, 5, 9, 9)],
    "overlapping": [box(1, 1, 6, 6), box(4, 4, 9, 9)],
    "nested": [box(1, 1, 9, 9), box(3, 3, 5, 5), Point(11, 11)],
    "nested_first": [box(3, 3, 5, 5), box(1, 1, 9, 9)],
    "courtyard": [COURT, Point(5, 5), Point(0, 0)],
    "filled_courtyard": [COURT, box(3, 3, 7, 7)],
    "road_through_house": [ROAD, box(3, 3, 6, 8)],
    "road_along_wall": [ROAD, box(3, 5, 6, 8)],
    "points_on_features": [Point(5, 5), ROAD, Point(2, 8), box(1, 7, 3, 9), Point(3, 9)],
    "multipart": [shapely.MultiPoint([(0, 0), (9, 9)]), box(0, 8, 2, 9) | box(8, 0, 9, 2), ROAD],
    "outside": [LineString([(-30, 20), (40, 14)]), box(13, 0, 15, 3), Point(0, 0)],
}


def random_features(seed, count=7):
    """On a small grid, so that they often touch, cross and overlap."""
    rng, found = np.random.default_rng(seed), []
    for kind in rng.integers(0, 4, count):
        xy = rng.permutation(np.indices((6, 6)).reshape(2, -1).T)[:3] * 2.0
        corner = xy[0] + rng.integers(1, 3, 2) * 2
        choices = Point(xy[0]), LineString(xy), box(*xy[0], *corner), LineString(xy).convex_hull
        found.append(choices[kind])
    return found


def turned(geometry):
    return shapely.transform(geometry, lambda xy: rotated(xy, 31) + UTM)


def distances(points, features):
    return shapely.distance(np.asarray(points)[:, None], np.asarray(features, object))


def check_feature_zones(features, zones, area, tolerance):
    check_coverage(zones, area)
    probes = shapely.points(probe_points(area, 1500))
    probe, zone = shapely.STRtree(zones).query(probes, "intersects")
    corners, owner = shapely.get_coordinates(zones, return_index=True)
    points, owner = np.append(probes[probe], shapely.points(corners)), np.append(zone, owner)
    own = shapely.distance(points, np.asarray(features, object)[owner])
    nearest = shapely.STRtree(features).query_nearest(
        points, return_distance=True, all_matches=False
    )[1]
    assert (own - nearest).max() <= tolerance


def zones_of(features, area=AREA, **options):
    return gvt.service_areas(layer(features), area, tolerance=TOLERANCE, **options)


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.parametrize("move", [lambda same: same, turned], ids=["square", "turned"])
def test_land_goes_to_the_nearest_feature(name, move):
    features, area = move(np.array(LAYOUTS[name])), move(AREA)
    check_feature_zones(features, shapes(zones_of(features, area)), area, TOLERANCE)


@pytest.mark.parametrize("seed", range(20))
def test_tangled_features(seed):
    features, area = np.array(random_features(seed)), AREA
    if seed % 2:
        features, area = turned(features), turned(area)
    check_feature_zones(features, shapes(zones_of(features, area)), area, TOLERANCE)


def test_a_point_and_a_line_meet_on_a_parabola(both_speeds):
    zones = zones_of([Point(0, 2), LineString([(-9, 0), (9, 0)])], box(-4, 0, 4, 5))
    assert zones.zone_area[0] == pytest.approx(2 / 3 * 8 * 4, abs=12 * TOLERANCE)


def test_an_overlap_goes_to_the_first_row():
    first, second = shapes(zones_of(LAYOUTS["overlapping"]))
    assert first.contains(box(1.1, 1.1, 5.9, 5.9))
    assert second.contains(box(6.1, 4.1, 8.9, 8.9))


def test_a_repeat_names_its_original_and_a_missing_row_stays():
    zones = zones_of([*LAYOUTS["repeated"], None])
    assert (zones.zone_area > 0).tolist() == [True, True, False, True, False, False]
    assert zones.same_as[[2, 4]].tolist() == [0, 3]


def test_reach_is_from_the_whole_feature():
    features = LAYOUTS["road_through_house"]
    zones = zones_of(features, max_distance=1)
    check_coverage(shapes(zones))
    reached = shapely.union_all(features).buffer(1, quad_segs=64)
    assert zones.zone_area.sum() == pytest.approx(reached.area, rel=2e-3)
    assert zones.max_dist.tolist() == pytest.approx([1, 1], abs=TOLERANCE)


def test_max_dist_is_found_inside_a_zone_too():
    assert zones_of([COURT], box(0, 0, 10, 10)).max_dist[0] == pytest.approx(2, abs=TOLERANCE)


def test_max_dist_is_found_along_an_edge_too():
    cup = LineString([(0, 10), (0, 0), (10, 0), (10, 10)])
    assert zones_of([cup], box(0, 0, 10, 8)).max_dist[0] == pytest.approx(5, abs=TOLERANCE)


def test_touching_buildings_each_keep_their_own_floor(shared_data):
    buildings = geopandas.read_file(shared_data / "shapes/bubenec.gpkg", layer="buildings")
    buildings = buildings.to_crs(32633).iloc[:40]
    area = box(*buildings.total_bounds)
    zones = shapes(gvt.service_areas(buildings, area, tolerance=0.1))
    check_feature_zones(shapes(buildings), zones, area, 0.1)
    assert shapely.contains(zones, shapely.buffer(shapes(buildings), -0.1)).all()


@pytest.mark.parametrize("seed", range(4))
def test_nearest_features_are_ranked_by_distance(seed):
    features, probes = random_features(seed), shapely.points(probe_points(AREA, 100))
    found = gvt.nearest_facility(layer(probes), layer(features), k=3)
    true = distances(probes, features)
    np.testing.assert_allclose(found.site_dist, np.sort(true)[:, :3].ravel(), atol=1e-9)
    np.testing.assert_allclose(found.site_dist, true[found.index, found.site_id], atol=1e-9)
    assert (found.groupby(level=0).site_id.nunique() == 3).all()


def test_lon_lat_features_are_measured_on_the_ground():
    sites = layer([LineString([(10, 59.9), (10, 60.1)]), Point(10.06, 60.04)], crs=4326)
    found = gvt.nearest_facility(layer([(10.06, 60)], crs=4326), sites)
    assert found.site_id.tolist() == [0]
    meters = Geod(ellps="WGS84").inv(10, 60, 10.06, 60)[2]
    assert found.site_dist[0] == pytest.approx(meters, rel=1e-4)
    assert shapes(gvt.service_areas(sites, tolerance=5))[0].contains(Point(10.06, 60))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("mode", ["gaps", "sequential"])
def test_the_best_gap_beats_every_probe(seed, mode):
    features, area = random_features(seed), box(0, 0, 10, 10)
    picks = gvt.siting_candidates(layer(features), area, count=2, mode=mode, tolerance=1e-3)
    true = distances(shapes(picks), features)
    assert (picks.radius <= true.min(axis=1) + 1e-9).all()
    assert picks.radius[0] == pytest.approx(true[0].min(), abs=1e-3)
    assert true[0, int(picks.site_a[0])] == pytest.approx(true[0].min(), abs=1e-3)
    probes = shapely.points(probe_points(area, 3000))
    assert picks.radius[0] >= distances(probes, features).min(axis=1).max() - 1e-3


def test_the_gap_is_in_the_courtyard_and_never_on_a_roof():
    picks = gvt.siting_candidates(layer([box(0, 0, 30, 10) - box(2, 2, 6, 6)]), count=3)
    np.testing.assert_allclose(coordinates(picks), [(4, 4)], atol=0.01)
    assert picks.radius[0] == pytest.approx(2, rel=1e-4)
