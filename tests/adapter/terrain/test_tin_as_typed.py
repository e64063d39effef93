"""Heights that have a unit, and boundaries that are lines, on a ramp whose answers are known."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

import geovoronoi_tools as gvt

RAMP = np.array([(0, 0, -5), (100, 0, 5), (100, 100, 5), (0, 100, -5)], float)


def ring(*box):
    return shapely.LineString(shapely.box(*box).exterior.coords)


def bounded(*shapes):
    return gvt.Tin.from_points(RAMP, boundary=gpd.GeoSeries(list(shapes)))


@pytest.mark.filterwarnings("ignore:(The scale of the CRS|Above .* water reaches)")
@pytest.mark.parametrize(
    ("options", "foot"),
    [({"crs": 3035}, 0.3048), ({"crs": 2263}, 1), ({"crs": 3035, "z_factor": 0.3048}, 1)],
    ids=["metres", "US survey feet", "feet over metres"],
)
def test_a_height_with_a_unit_is_brought_to_that_of_the_heights(options, foot):
    tin = gvt.Tin.from_points(RAMP, **options)
    levels = [step * foot for step in range(-23, 20, 4) if abs(step * foot) < 5]
    found = tin.contours("4ft", base="1 foot").level
    assert found[found.abs() < 5].tolist() == pytest.approx(levels)
    assert tin.contours(levels=["-2ft", 3]).level.tolist() == pytest.approx([-2 * foot, 3])
    assert tin.volume("-2ft") == pytest.approx(tin.volume(-2 * foot))
    assert np.allclose(tin.stages("2ft"), tin.stages(2 * foot))
    assert tin.stages(levels="35cm" if foot < 1 else "0.35ft").level.tolist() == [0.35]


@pytest.mark.parametrize(
    ("interval", "message"), [("5ft", "no CRS"), ("5 fathoms", "such as 5ft"), ("-1", "than zero")]
)
def test_an_interval_that_cannot_be_read_is_refused(interval, message):
    with pytest.raises(gvt.InputError, match=message):
        gvt.Tin.from_points(RAMP).contours(interval)


@pytest.mark.parametrize(
    ("shapes", "area"),
    [
        ([ring(10, 10, 90, 90)], 6400),
        ([ring(10, 10, 90, 90)] * 2, 6400),
        ([shapely.LineString([(0, 0), corner, (50, 50)]) for corner in [(50, 0), (0, 50)]], 2500),
        ([ring(0, 0, 20, 20), None, ring(10, 10, 30, 30), shapely.box(50, 50, 60, 60)], 800),
    ],
    ids=["closed", "drawn twice", "in pieces", "overlapping and mixed"],
)
def test_closed_lines_bound_a_surface(shapes, area):
    assert bounded(*shapes).plan_area == pytest.approx(area)


def test_a_ring_in_a_ring_is_a_hole_and_one_in_that_an_island():
    hole, outer = ring(20, 20, 60, 60), ring(10, 10, 90, 90)
    with pytest.warns(gvt.DataWarning, match="holes"):
        tin = bounded(hole, outer, ring(30, 30, 40, 40), outer, hole)
    assert tin.plan_area == pytest.approx(6400 - 1600 + 100)


def test_a_closed_line_that_a_polygon_swallows_is_pointed_out():
    with pytest.warns(gvt.DataWarning, match="inside its polygons, 1 in all"):
        tin = bounded(shapely.box(10, 10, 90, 90), ring(20, 20, 60, 60), ring(0, 0, 5, 5))
    assert tin.plan_area == pytest.approx(6400 + 25)


def test_an_open_boundary_is_refused_with_its_loose_end():
    with pytest.raises(gvt.InputError, match=r"open lines in 1 row \(1\).*\(7, 8\)"):
        bounded(ring(10, 10, 90, 90), shapely.LineString([(7, 8), (50, 0), (50, 50)]))
