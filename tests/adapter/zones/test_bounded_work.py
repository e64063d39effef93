"""Layouts that once ran away: they are right, or say how near they came."""

import re

import numpy as np
import pytest
import shapely
from shapely import box

import geovoronoi_tools as gvt
from geovoronoi_tools.analysis.models import remoteness
from geovoronoi_tools.core.metrics import borders, diagram_vertices, probed_cells
from invariants import check_coverage, probe_points
from layers import layer, shapes
from layouts import UTM, ring, uniform

pytestmark = pytest.mark.filterwarnings("ignore:Sites serve no land")

AREA = box(0, 0, 10, 10)


def probed(zones, area):
    """Points of the area, and the zone of each."""
    xy = probe_points(area, 1000)
    point, zone = shapely.STRtree(shapes(zones)).query(shapely.points(xy), "intersects")
    return xy[point], zone


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("slope", [0, 0.37, 1])
@pytest.mark.parametrize("p", [1, 3, np.inf])
def test_many_sites_along_a_line_are_solved_within_the_budget(slope, p, monkeypatch):
    monkeypatch.setattr(diagram_vertices, "_SPARE_WORK", 0)
    xy = uniform(300, 0, 1000)[:, :1] * [1, slope] + UTM
    area = box(*UTM, *np.add(UTM, 1000))
    zones = gvt.service_areas(layer(xy), area, metric=p, tolerance=0.01)
    points, zone = probed(zones, area)
    away = np.linalg.norm(points[:, None] - xy, p, axis=2)
    assert (away[np.arange(len(zone)), zone] - away.min(axis=1)).max() < 0.02


@pytest.mark.usefixtures("compiled")
def test_additive_weights_that_nearly_match_the_way_along_a_line(monkeypatch):
    monkeypatch.setattr(diagram_vertices, "_SPARE_WORK", 0)
    x = np.linspace(1, 9, 20)
    xy = np.column_stack([x, np.full(20, 5)])
    zones = gvt.service_areas(layer(xy), AREA, weight=0.999 * x, weighting="additive")
    points, zone = probed(zones, AREA)
    away = np.linalg.norm(points[:, None] - xy, axis=2) - 0.999 * x
    assert (away[np.arange(len(zone)), zone] - away.min(axis=1)).max() < 1e-3


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize(("p", "weight"), [(1, None), (3, None), (2, np.arange(8.0, 16))])
def test_beyond_the_budget_zones_are_as_near_as_the_warning_says(p, weight, monkeypatch):
    for name in ("_SPARE_WORK", "_WORK_A_SITE", "_UNCOMPILED_WORK"):
        monkeypatch.setattr(diagram_vertices, name, 0)
    monkeypatch.setattr(probed_cells, "_SPARE_PROBES", 20_000)
    xy, pull = uniform(8, 3, 10), 1 if weight is None else weight / 8
    with pytest.warns(gvt.DataWarning, match="roughly") as caught:
        zones = gvt.service_areas(layer(xy), AREA, metric=p, weight=weight)
    reached = float(re.search(r"about ([\d.]+)", str(caught[0].message))[1])
    check_coverage(shapes(zones), AREA)
    corners, zone = shapely.get_coordinates(shapes(zones), return_index=True)
    away = np.linalg.norm(corners[:, None] - xy, p, axis=2) / pull
    assert (away[np.arange(len(zone)), zone] - away.min(axis=1)).max() <= 3 * reached < 0.2


def test_curves_that_need_too_many_vertices_say_what_they_reached(monkeypatch):
    monkeypatch.setattr(borders, "_SPARE_POINTS", 0)
    with pytest.warns(gvt.DataWarning, match="within .*, not 1e-07"):
        zones = gvt.service_areas(layer([(2, 5), (5, 5)]), AREA, weight=[2, 1], tolerance=1e-7)
    assert zones.zone_area[1] == pytest.approx(4 * np.pi, rel=0.01)


def test_a_search_for_max_dist_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(remoteness, "_SPARE_PROBES", 0)
    monkeypatch.setattr(remoteness, "_PROBES_A_VERTEX", 0)
    with pytest.warns(gvt.DataWarning, match="max_dist was cut short"):
        gvt.service_areas(layer([AREA - box(1, 1, 4, 9)]), AREA, tolerance=0.1)


@pytest.mark.filterwarnings("ignore:Demand of")
@pytest.mark.parametrize("is_coast_the_demand", [False, True])
def test_demand_against_a_detailed_coast_is_that_of_a_plain_overlay(is_coast_the_demand):
    coast = shapely.Polygon(5 + ring(1500) * (4 + uniform(1500, 0)[:, :1]), [5 + ring(200)])
    x, y = np.mgrid[:10, :10].reshape(2, -1)
    tracts = box(x, y, x + 1, y + 1)
    area, demand, count = (AREA, [coast], 60) if is_coast_the_demand else (coast, tracts, 3)
    people = layer(demand, n=np.arange(len(demand)) + 1)
    zones = gvt.service_areas(layer(uniform(count, 1, 10)), area, demand=people, demand_weight="n")
    shared = shapely.area(shapely.intersection(shapes(zones)[:, None], shapes(people)))
    np.testing.assert_allclose(zones.demand, shared @ (people.n / people.area), atol=1e-9)
