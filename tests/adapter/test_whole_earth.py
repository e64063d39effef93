"""Lon/lat data of any extent, against geodesics from pyproj."""

import geopandas
import numpy as np
import pytest
import shapely
from pyproj import Geod
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import ConvexHull

import geovoronoi_tools as gvt
from invariants import check_coverage
from layers import layer, shapes

pytestmark = pytest.mark.filterwarnings("ignore::geovoronoi_tools.DataWarning")

GEOD = Geod(ellps="WGS84")
WORLD = shapely.box(-180, -90, 180, 90)
WORLD_AREA = 510_065_621_724_088  # of the WGS 84 ellipsoid, in square metres


def scattered(count, seed=0):
    rng = np.random.default_rng(seed)
    return np.column_stack(
        [rng.uniform(-180, 180, count), np.degrees(np.arcsin(rng.uniform(-1, 1, count)))]
    )


def vectors(lonlat):
    lon, lat = np.radians(lonlat).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def geodesics(a, b):
    """From each of a to each of b."""
    pairs = *np.repeat(a, len(b), axis=0).T, *np.tile(b, (len(a), 1)).T
    return GEOD.inv(*pairs)[2].reshape(len(a), len(b))


def least_geodesic(probes, sites):
    """Among the twenty nearest on a sphere, which is quicker than all and surely enough."""
    near = np.argpartition(-vectors(probes) @ vectors(sites).T, min(20, len(sites)) - 1)[:, :20]
    pairs = *np.repeat(probes, near.shape[1], axis=0).T, *sites[near.ravel()].T
    return GEOD.inv(*pairs)[2].reshape(near.shape).min(axis=1)


def probes_in(area, count):
    x0, y0, x1, y1 = area.bounds
    rng, found = np.random.default_rng(1), np.empty((0, 2))
    shapely.prepare(area)
    while len(found) < count:
        sines = rng.uniform(*np.sin(np.radians([y0, y1])), 20 * count)
        tries = np.column_stack([rng.uniform(x0, x1, 20 * count), np.degrees(np.arcsin(sines))])
        found = np.vstack([found, tries[shapely.contains_xy(area, *tries.T)]])
    return found[:count]


def geodesic_area(area):
    """pyproj takes edges for geodesics, so they are made short."""
    parts = shapely.get_parts(shapely.segmentize(area, 0.05))
    return sum(
        abs(GEOD.geometry_area_perimeter(shapely.geometry.polygon.orient(part))[0])
        for part in parts
    )


def check_zones_on_earth(sites, area, whole_area, count=500):
    zones = gvt.service_areas(layer(sites, 4326), layer([area], 4326))
    check_coverage(shapes(zones))
    assert zones.zone_area.sum() == pytest.approx(whole_area, rel=1e-4)
    assert np.abs(zones.total_bounds).max() <= 180 + 1e-9
    probes = probes_in(area, count)
    probe, zone = shapely.STRtree(shapes(zones)).query(shapely.points(probes), "intersects")
    assert probe.tolist() == list(range(count))
    excess = GEOD.inv(*probes.T, *sites[zone].T)[2] / least_geodesic(probes, sites) - 1
    assert (excess <= 1e-12).mean() >= 0.998
    assert excess.max() <= 0.005
    return zones


LAYOUTS = {
    "one": scattered(1),
    "two": scattered(2),
    "three": scattered(3),
    "many": scattered(300),
    "border_over_both_poles": [(10, 0), (50, 0)],
    "opposite": [(0, 0), (180, 0)],
    "round_the_equator": [(x, 0) for x in range(-180, 180, 60)],
    "round_a_pole": [(x, -80) for x in range(-180, 180, 45)],
    "on_a_meridian": [(0, y) for y in (-30, 0, 20, 50)],
    "at_the_poles": [(0, 90), (10, 90), (0, -90), (3, 0)],
    "graticule": [(x, y) for x in range(-180, 181, 30) for y in range(-90, 91, 30)],
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_zones_tile_the_globe(name):
    check_zones_on_earth(np.array(LAYOUTS[name], float), WORLD, WORLD_AREA)


@pytest.mark.parametrize("side", [1e-4, 0.1, 10, 70])
def test_a_street_and_a_continent_go_the_same_way(side):
    area = shapely.box(20, 5, 20 + side, 5 + side)
    sites = np.array([20, 5]) + side * np.random.default_rng(2).random((40, 2))
    check_zones_on_earth(sites, area, geodesic_area(area))


@pytest.fixture(scope="module")
def countries(shared_data):
    return geopandas.read_file(shared_data / "boundaries/naturalearth_lowres.shp").set_index("name")


def test_canada(shared_data):
    canada = geopandas.read_file(shared_data / "boundaries/canada.gpkg").union_all()
    airports = gvt.read_points(shared_data / "boundaries/airports_ca.csv").get_coordinates()
    check_zones_on_earth(airports.to_numpy(), canada, geodesic_area(canada), 2000)


@pytest.mark.parametrize("name", ["Fiji", "Antarctica", "Russia"])
def test_countries_across_the_antimeridian(name, countries):
    area = countries.geometry[name]
    check_zones_on_earth(probes_in(area, 540)[500:], area, geodesic_area(area))


def test_the_worlds_airports(countries):
    airports = pytest.importorskip("airportsdata").load().values()
    sites, land = np.array([(port["lon"], port["lat"]) for port in airports]), countries.union_all()
    check_zones_on_earth(sites, land, geodesic_area(land), 1000)


def test_the_farthest_point_of_the_globe_is_the_one_opposite():
    zones = gvt.service_areas(layer([(20, 30)], 4326), WORLD)
    assert zones.max_dist[0] == pytest.approx(GEOD.inv(20, 30, -160, -30)[2])


@pytest.mark.parametrize(("count", "reach"), [(1, 3e6), (80, 1.5e6), (80, 2e5)])
def test_the_reach_is_a_distance_on_the_ground(count, reach):
    sites = np.vstack([scattered(count - 1), (179, 85)])
    zones = gvt.service_areas(layer(sites, 4326), WORLD, max_distance=reach)
    gaps = gvt.uncovered_land(layer(sites, 4326), WORLD, max_distance=reach)
    check_coverage(shapes(zones))
    assert zones.zone_area.sum() + gaps.zone_area.sum() == pytest.approx(WORLD_AREA, rel=1e-6)
    assert 0.997 * reach < zones.max_dist.max() <= reach
    probes = scattered(3000, seed=5)
    share, covered = (
        geodesics(probes, sites).min(axis=1) / reach,
        shapely.contains_xy(zones.union_all(), *probes.T),
    )
    assert covered[share < 0.997].all()
    assert not covered[share > 1].any()


def test_the_nearest_sites_are_those_of_geodesics():
    sites, homes = (
        scattered(200),
        np.vstack([scattered(300, seed=3), [(0, 90), (180, 0), (-180, 0)]]),
    )
    found = gvt.nearest_facility(layer(homes, 4326), layer(sites, 4326), k=3)
    expected = geodesics(homes, sites)
    np.testing.assert_array_equal(found.site_id, np.argsort(expected, axis=1)[:, :3].ravel())
    np.testing.assert_allclose(found.site_dist, np.sort(expected, axis=1)[:, :3].ravel())


def test_sites_either_side_of_the_antimeridian_may_be_repeats():
    sites = layer([(179.99999, 60), (-179.99999, 60), (0, 0), (0, 0.001)], 4326)
    zones = gvt.service_areas(sites, WORLD, duplicate_tolerance="5m")
    assert zones.same_as.fillna(-1).tolist() == [-1, 0, -1, -1]


def test_triangles_are_the_convex_hull_of_the_globe():
    sites = scattered(60)
    triangles = gvt.delaunay(layer(sites, 4326))
    corners = np.sort(triangles[["site_a", "site_b", "site_c"]].to_numpy())
    # To first order, the conformal latitude is the geocentric one.
    squeezed = np.column_stack(
        [sites[:, 0], np.degrees(np.arctan(0.9933056 * np.tan(np.radians(sites[:, 1]))))]
    )
    assert sorted(corners.tolist()) == sorted(
        np.sort(ConvexHull(vectors(squeezed)).simplices).tolist()
    )
    assert triangles.is_valid.all()
    assert shapely.area(shapes(triangles)).sum() == pytest.approx(WORLD.area)


def test_graphs_go_round_the_world():
    sites = scattered(80)
    graphs = [
        gvt.proximity_graph(layer(sites, 4326), kind)
        for kind in ("nearest", "mst", "relative", "gabriel", "delaunay")
    ]
    edges = [set(map(frozenset, zip(g.from_id, g.to_id, strict=True))) for g in graphs]
    assert edges[0] < edges[1] < edges[2] < edges[3] < edges[4]
    assert len(edges[4]) == 3 * len(sites) - 6
    assert graphs[1].edge_len.sum() == pytest.approx(
        minimum_spanning_tree(geodesics(sites, sites)).sum(), rel=1e-4
    )
    lines = graphs[4]
    np.testing.assert_allclose(
        [GEOD.geometry_length(line) for line in shapes(lines)], lines.edge_len, rtol=1e-4
    )
    assert shapely.intersects_xy(shapes(lines), *sites[lines.from_id].T).all()


def test_edges_are_the_borders_of_the_zones():
    sites = layer(scattered(30), 4326)
    edges, zones = gvt.voronoi_edges(sites, WORLD), shapes(gvt.service_areas(sites, WORLD))
    assert len(edges) == 3 * 30 - 6
    for edge in edges.itertuples():
        border = shapely.intersection(zones[edge.left_id], zones[edge.right_id])
        assert border.length == pytest.approx(edge.geometry.length)


def test_gaps_on_the_globe_are_peaks_and_none_is_made_by_the_seam():
    sites = scattered(50)
    gaps = gvt.siting_candidates(layer(sites, 4326), WORLD, count=500, min_spacing=0)
    assert (gaps.n_sites == 3).all()
    centers = gaps.get_coordinates().to_numpy()
    np.testing.assert_allclose(gaps.radius, geodesics(centers, sites).min(axis=1))
    assert gaps.radius[0] >= 0.997 * least_geodesic(scattered(20_000, seed=7), sites).max()
    circles = gvt.circles(gaps)
    assert circles.is_valid.all()
    assert shapely.contains_xy(shapes(circles), *centers.T).all()


def test_a_tool_that_stays_planar_says_so():
    sites = layer([(-10, 36), (30, 70), (40, 40)], 4326, pull=[1, 2, 3])
    with pytest.warns(gvt.DataWarning, match="scale error"):
        gvt.service_areas(sites, weight="pull")
    with pytest.warns(gvt.DataWarning, match="scale error"):
        gvt.Tin.from_points(sites, "pull")
    with pytest.raises(gvt.InputError, match="most of the globe"):
        gvt.service_areas(layer(scattered(20), 4326), WORLD, metric="manhattan")


@pytest.mark.parametrize(
    ("sites", "crs", "cause"),
    [
        ([(38.2, 22.1), (38.7, 22.9)], 4326, "swapped"),
        ([(22.1, 38.2), (22.9, 38.7)], 2100, "looks like degrees"),
        ([(-70, 10), (-71, 11)], 4326, "Check the CRS of both"),
    ],
)
def test_sites_that_miss_the_area_are_pointed_out(sites, crs, cause):
    area = layer([shapely.box(22, 38, 23, 39)], 4326)
    with pytest.warns(gvt.DataWarning, match=f"miss the study area.*{cause}"):
        gvt.service_areas(layer(sites, crs), area)
