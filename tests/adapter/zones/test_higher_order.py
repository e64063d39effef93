"""Zones of order k, of the k-th nearest site and of the farthest, against sorted distances."""

import numpy as np
import pytest
import shapely

import geovoronoi_tools as gvt
from invariants import check_coverage, check_zones, holders, hull_rows, probe_points, rounding_of
from layers import layer, shapes
from layouts import HARD, UTM, box_around, ring, rotated, uniform

pytestmark = pytest.mark.filterwarnings(
    "ignore:Sites (serve no land|repeat)", "ignore:.*look like degrees"
)

LAYOUTS = ["two", "horizontal", "rotated_line", "grid", "grid_twice", "rotated_grid", "ring"]
LAYOUTS += ["exact_ring", "utm_rotated_centimetres", "uniform"]
BOX, XY = shapely.box(0, 0, 10, 10), uniform(12, size=10)


def distances(points, xy):
    return np.linalg.norm(points[:, None] - xy, axis=2)


def check_ranks(xy, area, zones, members, ranks):
    """At each probe, its zone's members are the sites of these ranks by distance."""
    check_coverage(shapes(zones), area)
    probes = probe_points(area)
    own = np.take_along_axis(distances(probes, xy), members[holders(zones, probes)], axis=1)
    expected = np.sort(distances(probes, np.unique(xy, axis=0)), axis=1)[:, ranks]
    assert np.abs(np.sort(own, axis=1) - expected).max() <= rounding_of(area)


@pytest.mark.parametrize(
    ("name", "k"), [(n, k) for n in LAYOUTS for k in (2, 3) if len(HARD[n]) >= k]
)
def test_regions_share_their_k_nearest_and_zones_their_kth(name, k):
    xy = HARD[name]
    area = shapely.box(*box_around(xy))
    regions = gvt.order_k_areas(xy, area, k=k)
    sets = regions[[f"site_{i + 1}" for i in range(k)]]
    assert not sets.duplicated().any()
    check_ranks(xy, area, regions, sets.to_numpy(int), range(k))
    zones = gvt.order_k_areas(xy, area, k=k, kth=True)
    check_ranks(xy, area, zones, np.arange(len(xy))[:, None], [k - 1])


@pytest.mark.parametrize("name", ["one", "one_repeated", *LAYOUTS])
def test_land_goes_to_the_farthest_site(name):
    xy = HARD[name]
    area = shapely.box(*box_around(xy))
    zones = gvt.farthest_areas(xy, area)
    check_ranks(xy, area, zones, np.arange(len(xy))[:, None], [-1])
    assert set(np.flatnonzero(zones.zone_area)) <= set(hull_rows(xy, corners_only=True))


@pytest.mark.parametrize("kth", [False, True])
def test_order_one_gives_the_ordinary_zones(kth):
    check_zones(XY, shapes(gvt.order_k_areas(XY, BOX, k=1, kth=kth)), BOX)


def test_ids_and_demand_in_an_area_with_a_hole():
    area = BOX - shapely.box(3, 3, 6, 6)
    people, sites = probe_points(area), layer(XY, code=np.arange(12) + 100)
    order = distances(people, XY).argsort(axis=1)
    inputs = {"sites": sites, "study_area": layer([area]), "demand": layer(people)}
    regions = gvt.order_k_areas(**inputs, site_id="code")
    check_coverage(shapes(regions), area)
    pairs, counts = np.unique(np.sort(order[:, :2]) + 100, axis=0, return_counts=True)
    served = regions[regions.demand > 0][["site_1", "site_2", "demand"]]
    assert np.array_equal(served, np.column_stack([pairs, counts]))
    for zones, rank in (
        (gvt.order_k_areas(**inputs, kth=True), 1),
        (gvt.farthest_areas(**inputs), -1),
    ):
        assert np.array_equal(zones.demand, np.bincount(order[:, rank], minlength=12))


def test_longitude_and_latitude_are_measured_on_the_ground():
    xy, area = XY / 100 + (20, 60), shapely.box(20, 60, 20.1, 60.1)
    inputs, probes = (layer(xy, 4326), layer([area], 4326)), probe_points(area)
    ends = np.hstack([probes.repeat(12, axis=0), np.tile(xy, (len(probes), 1))])
    order = inputs[0].crs.get_geod().inv(*ends.T)[2].reshape(-1, 12).argsort(axis=1)
    regions = gvt.order_k_areas(*inputs)
    pairs = regions[["site_1", "site_2"]].to_numpy()[holders(regions, probes)]
    assert np.array_equal(pairs, np.sort(order[:, :2]))
    assert np.array_equal(holders(gvt.order_k_areas(*inputs, kth=True), probes), order[:, 1])
    assert np.array_equal(holders(gvt.farthest_areas(*inputs), probes), order[:, -1])


@pytest.mark.parametrize("kth", [False, True])
@pytest.mark.parametrize(("k", "message"), [(0, "k "), (1.5, "k "), (3, "only 2 distinct")])
def test_a_bad_order_is_refused(k, message, kth):
    with pytest.raises(gvt.InputError, match=message):
        gvt.order_k_areas([(1, 1), (2, 2), (1, 1)], BOX, k=k, kth=kth)


def test_compiled_regions_equal_uncompiled(monkeypatch):
    results = []
    for jit in "01":
        monkeypatch.setenv("GEOVORONOI_JIT", jit)
        results.append(shapes(gvt.order_k_areas(XY, BOX, k=3)))
    assert shapely.equals_exact(*results, 0).all()


@pytest.mark.parametrize("count", [18, 23, 27])
def test_a_small_ring_far_from_the_origin_loses_no_land(count):
    xy, area = UTM + rotated(ring(count, 4), 45) * 0.01, shapely.box(*UTM - 0.05, *UTM + 0.1)
    check_ranks(xy, area, gvt.farthest_areas(xy, area), np.arange(count)[:, None], [-1])
    regions = gvt.order_k_areas(xy, area, k=4)
    check_ranks(xy, area, regions, regions.iloc[:, :4].to_numpy(int), range(4))
