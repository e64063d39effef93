"""Siting where the ground is not a plane, against brute force on a dense sample of the sphere."""

import numpy as np
import pyproj
import pytest
import shapely
from shapely import box

import geovoronoi_tools as gvt
from layers import coordinates, layer
from layouts import EFFORT

SPHERE, EARTH_RADIUS = "+proj=longlat +R=6371000", 6_371_000
WORLD = box(-180, -90, 180, 90)
AREAS = {
    "world": WORLD,
    "holed world": WORLD - box(-60, -70, 100, 20),
    "arctic": box(-180, 70, 180, 90),
    "tropics": box(-180, -20, 180, 25),
    "all but the far south": box(-180, -30, 180, 90),
    "pacific": box(150, -40, 180, 50) | box(-180, -40, -110, 50),
    "pacific from 0 to 360": box(150, -40, 250, 50),
    "sector": box(0, -90, 90, -50),
    "triangle": shapely.Polygon([(-150, -60), (160, -20), (10, 75)]),
}
pytestmark = pytest.mark.filterwarnings("ignore:Nearly all sites miss")


def vectors(lonlat):
    lon, lat = np.radians(lonlat).T
    return np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]


def clearance(places, sites):
    return EARTH_RADIUS * np.arccos(np.clip((vectors(places) @ vectors(sites).T).max(1), -1, 1))


def dense_sample(area):
    x0, y0, x1, y1 = area.bounds
    grid = np.stack(np.meshgrid(np.arange(x0, x1, 1.0), np.arange(y0, y1, 1.0)), -1).reshape(-1, 2)
    rim = shapely.get_coordinates(shapely.segmentize(area, 0.05))
    return np.vstack([grid[shapely.contains_xy(area, *grid.T)], rim])


@pytest.mark.parametrize("seed", range(3 * EFFORT))
@pytest.mark.parametrize("name", AREAS)
def test_each_pick_in_turn_beats_every_sampled_place(name, seed):
    rng, area = np.random.default_rng([seed, len(name)]), AREAS[name]
    spread = rng.choice([5, 40, 180])
    sites = rng.uniform(-1, 1, 2) * (180, 85) + rng.uniform(-1, 1, (1 + seed % 5, 2)) * spread
    sites = np.c_[(sites[:, 0] + 180) % 360 - 180, 89 * np.sin(sites[:, 1] / 60)]
    picks = gvt.siting_candidates(layer(sites, SPHERE), area, count=3, mode="sequential")
    assert len(picks) == 3
    sample = dense_sample(area)
    for xy, radius in zip(coordinates(picks), picks["radius"], strict=True):
        assert area.distance(shapely.Point(xy)) < 1e-9
        assert radius == pytest.approx(clearance([xy], sites)[0], rel=1e-6)
        assert radius >= clearance(sample, sites).max() * (1 - 1e-5)
        sites = np.vstack([sites, xy])


@pytest.mark.parametrize(
    ("sites", "area", "degrees"),
    [
        ([(10, 20)], WORLD, 180),
        ([(-10, 0), (10, 0)], WORLD, 170),
        ([(0, 0), (180, 0)], WORLD, 90),
        ([(0, 90)], AREAS["all but the far south"], 120),
        ([(0, 85)], AREAS["arctic"], 25),
        ([(33, 85)], shapely.segmentize(AREAS["arctic"], 0.7), 25),
        ([(45, -40)], AREAS["sector"], 50),
    ],
)
def test_peaks_with_a_closed_form(sites, area, degrees):
    picks = gvt.siting_candidates(layer(sites, SPHERE), area, count=1)
    assert picks["radius"].item() == pytest.approx(np.radians(degrees) * EARTH_RADIUS, rel=1e-6)


def test_three_european_cities_leave_their_widest_gap_by_new_zealand():
    cities = [(-3.7, 40.4), (2.35, 48.9), (13.4, 52.5)]
    picks = gvt.siting_candidates(layer(cities, 4326), WORLD)
    probe = min(pyproj.Geod(ellps="WGS84").inv(-176, -46.8, *xy)[2] for xy in cities)
    assert len(picks) == 1
    assert picks["radius"].item() >= 0.996 * probe


@pytest.mark.parametrize("options", [{"min_spacing": 0}, {"whole_circle": True, "count": 1}])
def test_the_cut_at_180_degrees_makes_no_corner_and_no_coast(options):
    plain = gvt.siting_candidates(layer([(-1.9, 1.5)], 4326), box(-2, -2, 2, 2), **options)
    area = box(178, -2, 180, 2) | box(-180, -2, -178, 2)
    turned = gvt.siting_candidates(layer([(178.1, 1.5)], 4326), area, **options)
    np.testing.assert_allclose(turned["radius"], plain["radius"], rtol=2e-4)


def test_a_whole_circle_may_hold_the_pole(monkeypatch):
    monkeypatch.setattr("geovoronoi_tools.analysis.siting.line_samples._FIRST_POSTS", 50)
    site, cap = layer([(0, -80)], SPHERE), box(-180, -90, 180, -80)
    pick = gvt.siting_candidates(site, cap, count=1, whole_circle=True, tolerance="10km")
    assert pick["radius"].item() == pytest.approx(np.radians(10) * EARTH_RADIUS, abs=10_000)
