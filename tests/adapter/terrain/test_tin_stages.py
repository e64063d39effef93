"""Stage tables, against closed forms and `volume`."""

import numpy as np
import pytest
import shapely

import geovoronoi_tools as gvt
from layers import METERS, layer
from terrains import SQUARE, hills, scattered, surface

POND = [*SQUARE, (50, 50)]
FAR = np.array([5e5, 4e6])
pytestmark = pytest.mark.filterwarnings("ignore:.*heights of 0:geovoronoi_tools.DataWarning")
walled = pytest.mark.filterwarnings("ignore:.*reaches the edge:geovoronoi_tools.DataWarning")


def pond(floor=0.0, **options):
    """An upturned pyramid, 100 wide and 10 deep."""
    return surface(POND, floor + np.array([10, 10, 10, 10, 0]), **options)


@pytest.mark.parametrize("floor", [0, -30, 8e6])
def test_an_upturned_pyramid_from_empty_to_full(floor):
    table, depth = pond(floor).stages(2), np.arange(0, 11, 2)
    assert list(table) == ["level", "plan_area", "volume"]
    expected = np.column_stack([floor + depth, 100 * depth**2, 100 * depth**3 / 3])
    np.testing.assert_allclose(table, expected, rtol=1e-14)
    assert table.attrs["edge_levels"] == [floor + 10]


@walled
def test_levels_reach_from_all_dry_to_all_wet():
    assert pond(0.3).stages(0.1).level.iloc[[0, -1]].tolist() == [0.3, 10.3]
    assert pond(1).stages(4).level.tolist() == [0, 4, 8, 12]
    assert len(pond().stages()) > 10
    assert pond().stages(levels=[12, -1, 12]).to_numpy().tolist() == [
        [-1, 0, 0],
        pytest.approx([12, 1e4, 1e5 / 3 + 2e4]),
    ]


@walled
def test_volumes_are_those_of_volume_and_areas_their_rate_of_growth():
    tin, ring = surface(scattered(200), hills), shapely.Point(50, 50).buffer(40)
    for polygon in None, ring - shapely.box(40, 40, 60, 99):
        for level, area, volume in tin.stages(3, polygons=polygon).to_numpy():
            below = [np.sum(tin.volume(level + step, polygon).below) for step in (0, -1e-7)]
            assert volume == pytest.approx(below[0], rel=1e-10)
            assert area == pytest.approx((below[0] - below[1]) / 1e-7, rel=1e-4)


@walled
def test_a_flat_at_the_level_is_dry_however_a_polygon_cuts_it():
    xy = np.vstack([SQUARE, [(31, 0), (67, 100)]])
    tin = surface(xy + FAR, np.where(xy[:, 0] == 0, 0, 7.3))
    wet = shapely.Polygon(np.array([(0, 0), (31, 0), (67, 100), (0, 100)]) + FAR)
    circles = shapely.buffer(shapely.Point(5e5 + 50, 4e6 + 50), np.linspace(20, 45, 12))
    table = tin.stages(levels=7.3, polygons=circles)
    np.testing.assert_allclose(table.plan_area, shapely.area(circles & wet), rtol=1e-9)


def test_water_at_an_edge_is_reported():
    with pytest.warns(gvt.DataWarning, match="Above 10, water reaches the edge"):
        pond().stages(levels=[5, 10.1])
    inner = shapely.box(20, 10, 90, 90)  # lowest in the middle of its west side
    assert pond().stages(levels=[6], polygons=inner).attrs["edge_levels"] == pytest.approx([6])
    with pytest.warns(gvt.DataWarning, match=r"in 1 row \(0\): above 6\."):
        pond().stages(levels=[6.1], polygons=inner)
    holed = pond(boundary=shapely.box(0, 0, 100, 100) - shapely.box(60, 45, 65, 55))
    with pytest.warns(gvt.DataWarning, match="above 2"), pytest.warns(match="does not cover"):
        holed.stages(levels=[3], polygons=inner)


def test_a_contour_holds_water_up_to_its_own_level():
    tin = surface(POND + FAR, [10, 10, 10, 10, 1])
    for level in 3.3, 6.1, 7.7:
        shore = tin.contours(levels=level).geometry.to_crs(4326).to_crs(METERS)
        assert tin.stages(levels=level, polygons=shore).attrs["edge_levels"][0] >= level


def test_the_volume_at_the_edge_is_given_though_no_level_is_there():
    assert pond().stages(levels=1).attrs["edge_volumes"] == pytest.approx([1e5 / 3])
    table = pond().stages(levels=1, polygons=[shapely.box(20, 20, 80, 80)])
    assert table.attrs["edge_volumes"] == pytest.approx([3600 * 6 / 3])


def test_each_polygon_has_its_own_rows_and_none_vanishes():
    shapes = [shapely.box(30, 30, 70, 70).exterior, None, shapely.box(200, 0, 210, 9)]
    ponds = layer(shapes, index=list("cab"), name=["mill", "lost", "far"])
    with pytest.warns(gvt.DataWarning, match=r"none of the surface in 2 rows \(a, b\)"):
        table = pond().stages(2, polygons=ponds)
    assert list(table) == ["name", "level", "plan_area", "volume"]
    assert table.index.tolist() == list("cccab")
    assert table.plan_area.tolist() == pytest.approx([0, 400, 1600, np.nan, np.nan], nan_ok=True)
    assert pond().stages(polygons=ponds[:0]).empty


def test_levels_keep_the_unit_of_the_heights():
    feet = gvt.Tin.from_points(POND, [10, 10, 10, 10, 0], crs=f"{METERS}+8228").stages(levels=10)
    assert feet.to_numpy()[0] == pytest.approx([10, 1e4, 0.3048e5 / 3])
    assert (feet.attrs["length_unit"], feet.attrs["height_unit"]) == ("metre", "foot")
    with pytest.warns(gvt.DataWarning, match="depths"):
        lake = gvt.Tin.from_points(POND, [0, 0, 0, 0, 10], crs=f"{METERS}+5715")
    assert lake.stages(5).plan_area.tolist() == pytest.approx([0, 2500, 1e4])
    assert lake.stages(5).level.tolist() == [-10, -5, 0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"interval": 0}, "more than zero"),
        ({"interval": 1e-9}, "larger interval"),
        ({"interval": 1, "levels": [2]}, "not both"),
        ({"levels": []}, "is empty"),
        ({"levels": [np.nan]}, "levels"),
        ({"polygons": shapely.LineString([(0, 0), (9, 9)])}, "open lines"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(gvt.InputError, match=message):
        pond().stages(**options)


@walled
def test_real_lidar_in_feet(shared_data):
    tin = gvt.Tin.from_points(shared_data / "terrain/autzen_trim.laz")
    table = tin.stages(10)
    assert table.attrs["height_unit"] == "foot"
    np.testing.assert_allclose(table.volume, [tin.volume(h).below for h in table.level], rtol=1e-11)
