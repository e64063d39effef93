"""A line or polygon keeps its own ground exactly, and competes wherever it reaches."""

import geopandas
import numpy as np
import pytest
import shapely
from shapely import LineString, MultiPolygon, Point, Polygon, box

import geovoronoi_tools as gvt
from geovoronoi_tools.core.metrics import sampled_features
from invariants import check_coverage, probe_points
from layers import layer, shapes
from layouts import UTM, rotated, uniform

pytestmark = [
    pytest.mark.filterwarnings("ignore::geovoronoi_tools.DataWarning"),
    pytest.mark.usefixtures("compiled"),
]

AREA = box(-5, -5, 15, 15)


def turned(geometry):
    return shapely.transform(geometry, lambda xy: rotated(xy, 46) + UTM)


def zones_of(features, area=AREA, crs=32634, tolerance=0.05, **options):
    sites, area = layer(features, crs), layer(np.atleast_1d(area), crs)
    return shapes(gvt.service_areas(sites, area, tolerance=tolerance, **options))


def counties(seed):
    """Most of the cells of a Voronoi diagram."""
    cells = shapes(gvt.service_areas(layer(uniform(14, seed, 10)), box(0, 0, 10, 10)))
    return cells[:10]


def check_own_ground(features, zones):
    assert shapely.covers(zones, features).all()
    for a, b in shapely.STRtree(features).query(features, "touches").T:
        wall = shapely.line_merge(features[a] & features[b])
        corners = shapely.get_coordinates(zones[a])
        on_wall = corners[shapely.dwithin(wall, shapely.points(corners), 1e-9)]
        assert set(map(tuple, on_wall)) == set(map(tuple, shapely.get_coordinates(wall)))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("move", "crs", "tolerance"),
    [
        (turned, 32634, 0.3),
        (lambda shape: shapely.transform(shape, lambda xy: xy / 100 + (24, 60)), 4326, 100),
    ],
)
def test_shared_borders_are_kept_vertex_for_vertex(seed, move, crs, tolerance):
    features = move(counties(seed))
    zones = zones_of(features, move(AREA), crs, tolerance)
    check_coverage(zones, move(AREA))
    check_own_ground(features, zones)


@pytest.mark.parametrize("width", [1e-7, 1e-3, 0.04, 0.2])
@pytest.mark.parametrize("seed", [1, 23, 30])
def test_cracks_and_overlaps_between_boundaries_are_mended(width, seed):
    rng = np.random.default_rng(seed)
    features = [shapely.affinity.translate(c, *rng.normal(0, width, 2)) for c in counties(seed)]
    zones = zones_of(features)
    check_coverage(zones, AREA)
    for row, zone in enumerate(zones):
        assert (features[row] - shapely.union_all(features[:row]) - zone).area < 1e-12
    probes = shapely.points(shapely.get_coordinates(zones, return_index=True)[0])
    away = shapely.distance(probes[:, None], features)
    own = away[np.arange(len(away)), shapely.get_coordinates(zones, return_index=True)[1]]
    assert (own - away.min(axis=1)).max() <= 0.05


def test_a_tiny_part_has_its_own_land():
    rock = box(9, 12, 9.001, 12.001)
    west = MultiPolygon([box(0, 0, 5, 5), rock])
    assert zones_of([west, box(5, 0, 10, 5)], tolerance=1)[0].covers(rock.buffer(2))


@pytest.mark.parametrize("seed", range(4))
def test_lines_stay_in_their_zones_where_they_cross_or_nearly_touch(seed):
    lines = [*shapely.linestrings(uniform(12, seed, 10).reshape(4, 3, 2))]
    lines += [LineString([(0, 11), (9, 11)]), LineString([(1, 11.001), (10, 11.002)])]
    lines += [LineString([(0, 12), (9, 12)]), LineString([(0, 12), (8, 12.01)])]
    zones = zones_of(lines, tolerance=0.2)
    check_coverage(zones, AREA)
    assert shapely.length(shapely.difference(lines, zones)).max() < 1e-6


@pytest.mark.parametrize("move", [lambda same: same, turned])
def test_a_polygon_with_no_area_is_its_line(move):
    path, houses = [(1, 6), (4, 7.5), (7, 9)], [box(0, 0, 4, 4), box(4, 0, 8, 4), box(-3, 0, -1, 9)]
    as_line = zones_of(move(np.array([*houses, LineString(path)])), move(AREA))
    with pytest.warns(gvt.DataWarning, match="no area"):
        found = zones_of(move(np.array([*houses, Polygon(path)])), move(AREA))
    np.testing.assert_allclose(shapely.area(found), shapely.area(as_line), atol=0.3)


def test_a_collapsed_part_counts_too():
    site = MultiPolygon(
        [box(0, 0, 2, 2), Polygon([(9, 9), (9, 12), (9, 9)]), Polygon([(0, 12)] * 4)]
    )
    sites = layer([site, box(2, 0, 9, 2)])
    assert zones_of(shapes(sites))[0].covers(shapely.multipoints([(1, 1), (10, 11), (0, 11)]))
    found = gvt.nearest_facility(layer([(1, 1), (10, 11)]), sites)
    assert found.site_dist.tolist() == pytest.approx([0, 1])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("options", [{"districts": True}, {"islands": "own"}])
def test_a_feature_competes_in_every_district_that_it_reaches(seed, options):
    gap = 0 if "districts" in options else 0.5
    blocks = turned(np.array([box(x, y, x + 5 - gap, y + 5 - gap) for x in (0, 5) for y in (0, 5)]))
    roads = [LineString([(1, 1), (9, 2), (9, 9), (1, 8)]), LineString(uniform(3, seed, 10))]
    features = turned(np.array([*counties(seed)[:3], *roads, Point(0.1, 0.1)]))
    zones = zones_of(features, blocks, **options)
    check_coverage(zones, shapely.union_all(blocks))
    for block in blocks:
        rivals = np.flatnonzero(shapely.length(features & block) + block.contains(features) > 1e-6)
        probes = shapely.points(probe_points(block, 200))
        probe, zone = shapely.STRtree(zones).query(probes, "intersects")
        least = shapely.distance(probes[probe, None], features[rivals]).min(axis=1)
        assert np.isin(zone, rivals).all()
        assert (shapely.distance(probes[probe], features[zone]) <= least + 0.05).all()


def test_a_polygon_does_not_compete_in_a_district_that_it_only_touches():
    blocks = [box(0, 0, 5, 5), box(5, 0, 10, 5)]
    zones = zones_of([box(3, 1, 5, 2), Point(9, 4)], blocks, districts=True)
    assert shapely.equals(zones, blocks).all()


def test_no_roof_is_uncovered_land():
    sites = layer(counties(0))
    left = gvt.uncovered_land(sites, AREA, max_distance=0.1, tolerance=0.01)
    reached = sites.union_all().buffer(0.1, quad_segs=32)
    assert left.zone_area.sum() == pytest.approx(AREA.area - reached.area, abs=0.01)


def test_sites_and_area_may_differ_in_their_range_of_longitude():
    sites = [box(-101, 40, -100, 41), box(-100, 40, -99, 41)]
    zones = zones_of(sites, box(258, 39, 262, 42), 4326, 2000, districts=True)
    assert shapely.covers(zones, [box(259, 40, 260, 41), box(260, 40, 261, 41)]).all()


def test_a_tolerance_beyond_the_budget_is_widened_with_a_warning(monkeypatch):
    monkeypatch.setattr(sampled_features, "_SPARE_SAMPLES", 0)
    rails = [LineString([(0, 0), (10, 0)]), LineString([(0, 1e-4), (10, 1e-4)])]
    with pytest.warns(gvt.DataWarning, match=r"within 0\.0\d+, not 1e-05"):
        zones = zones_of(rails, box(0, -1, 10, 1), tolerance=1e-5)
    np.testing.assert_allclose(shapely.area(zones), 10, atol=0.01)


def test_the_boroughs_share_the_water_between_them(shared_data):
    boroughs = geopandas.read_file(shared_data / "boundaries/nybb_16a.zip").iloc[[2, 3, 4]]
    zones = shapes(gvt.service_areas(boroughs, tolerance="200m"))
    check_coverage(zones)
    assert shapely.covers(zones, shapes(boroughs)).all()


@pytest.mark.parametrize("gap", [1e-2, 5e-4])
def test_a_line_that_passes_close_by_a_junction_takes_none_of_it(gap):
    paths = [[(0, 0), (-9, -9)], [(0, 0), (9, -9)], [(-9, gap), (0, gap), (9, gap)]]
    lines = shapely.linestrings(np.vstack(paths), indices=[0, 0, 1, 1, 2, 2, 2])
    zones = shapes(gvt.service_areas(layer(lines), tolerance=1))
    assert shapely.covers(shapely.buffer(zones, 1e-9), lines).all()
