"""What every public function promises about rows, columns, inputs and progress."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal
from shapely import box

import geovoronoi_tools as gvt
from geovoronoi_tools import DataWarning, InputError
from invariants import check_zones
from layers import coordinates, layer, shapes
from layouts import UTM, uniform

XY = UTM + uniform(6, size=100)
AREA = box(*UTM, *(UTM + 100))

TOOLS = {
    "service_areas": lambda points, **options: gvt.service_areas(points, AREA, **options),
    "nearest_facility": lambda points, **options: gvt.nearest_facility(points, XY[:2], **options),
    "nearest_sites": lambda points, **options: gvt.nearest_facility(layer(XY), points, **options),
    "uncovered_land": lambda points, **options: gvt.uncovered_land(
        points, AREA, max_distance=9, **options
    ),
    "delaunay": gvt.delaunay,
}
every_tool = pytest.mark.parametrize("tool", TOOLS.values(), ids=TOOLS)
row_keeping_tools = pytest.mark.parametrize("name", ["service_areas", "nearest_facility"])


def rich_layer():
    return layer(
        XY,
        name=list("αβγδεζ"),
        beds=pd.array([1, None, 3, 4, 5, 2**60 + 1], "Int64"),
        kind=pd.Categorical(list("xyxyxy")),
        opened=pd.date_range("2001-01-01", periods=6, tz="UTC"),
    )


@row_keeping_tools
@pytest.mark.parametrize(
    "index",
    [
        pd.Index([9, 3, 7, 1, 0, 4], name="id"),
        pd.Index(list("aabbab")),
        pd.MultiIndex.from_product([["b", "a"], [3, 1, 2]], names=["town", "number"]),
    ],
    ids=["shuffled", "repeated", "multi"],
)
def test_order_index_and_attributes_are_kept(name, index):
    points = rich_layer().set_axis(index)
    result = TOOLS[name](points)
    attributes = points.columns.drop("geometry")
    pd.testing.assert_frame_equal(result[attributes], points[attributes])


@every_tool
def test_the_input_is_not_changed(tool):
    points = rich_layer()
    result = tool(points)
    result.iloc[0] = result.iloc[-1]
    assert_geodataframe_equal(points, rich_layer())
    assert points.attrs == {}


def test_the_study_area_and_demand_are_not_changed():
    area, demand = layer([shapely.box(*AREA.bounds)]), rich_layer().to_crs(4326)
    before = area.copy(), demand.copy()
    gvt.service_areas(layer(XY), area, demand=demand)
    assert_geodataframe_equal(area, before[0])
    assert_geodataframe_equal(demand, before[1])
    assert not shapely.is_prepared(shapes(area)).any()


def test_centerlines_leave_their_polygons_unprepared():
    strip = box(0, 0, 100, 10)
    gvt.centerlines(layer([strip]))
    assert not shapely.is_prepared(strip)


@every_tool
def test_missing_and_empty_geometries_give_one_warning_that_names_them(tool):
    points = layer([None, *XY, shapely.Point()], index=["lost", *"abcdef", "void"])
    with pytest.warns(DataWarning) as caught:
        tool(points)
    (warning,) = caught
    assert all(word in str(warning.message) for word in ("2", "lost", "void"))
    assert warning.filename == __file__


@pytest.mark.parametrize(
    ("name", "column"), [("service_areas", "max_dist"), ("nearest_facility", "site_dist")]
)
def test_rows_without_geometry_stay_and_shift_nothing(name, column):
    with pytest.warns(DataWarning):
        result = TOOLS[name](layer([None, *XY[:3], shapely.Point(), *XY[3:]]))
    assert result[column].isna().tolist() == [row in (0, 4) for row in range(8)]
    assert result[column].dropna().tolist() == TOOLS[name](layer(XY))[column].tolist()


@pytest.mark.filterwarnings("ignore::geovoronoi_tools.DataWarning")
@pytest.mark.parametrize("spell", [str.lower, str.upper])
@row_keeping_tools
def test_new_columns_never_replace_a_users_even_in_a_case_blind_format(name, spell):
    plain = TOOLS[name](layer(XY))
    added = plain.columns.drop("geometry")
    result = TOOLS[name](layer(XY, **{spell(column): ["mine"] * 6 for column in added}))
    assert len({column.lower() for column in result.columns}) == 2 * len(added) + 1
    for column in added:
        renamed = result.attrs["columns"][column]
        assert result[spell(column)].tolist() == ["mine"] * 6
        assert result[renamed].tolist() == plain[column].tolist()
        assert len(renamed) <= 10


@every_tool
def test_new_column_names_fit_a_shapefile(tool):
    assert max(map(len, tool(layer(XY)).columns)) <= 10


@row_keeping_tools
def test_a_geometry_column_may_have_any_name(name):
    result = TOOLS[name](layer(XY, geom_note=list("abcdef")).rename_geometry("shape"))
    assert shapely.equals(shapes(result), shapes(TOOLS[name](layer(XY)))).all()
    assert "geometry" not in result.columns


@every_tool
@pytest.mark.parametrize(
    "points",
    [XY, XY.tolist(), layer(XY).geometry, layer(np.column_stack([XY, np.arange(6)]))],
    ids=["array", "list", "series", "with_z"],
)
def test_points_may_be_arrays_series_or_have_heights(tool, points):
    result, expected = tool(points), tool(layer(XY))
    assert isinstance(result, geopandas.GeoDataFrame)
    assert np.array_equal(coordinates(result), coordinates(expected))
    assert result.drop(columns="geometry").equals(expected.drop(columns="geometry"))


@pytest.mark.parametrize(
    "area",
    [layer([AREA]), layer([AREA]).geometry, shapely.force_3d(AREA, 7), AREA.reverse()],
    ids=["frame", "series", "with_z", "clockwise"],
)
def test_a_study_area_may_take_many_forms(area):
    zones = gvt.service_areas(layer(XY), area)
    check_zones(XY, shapes(zones), AREA)
    assert not zones.has_z.any()


def test_an_invalid_study_area_is_repaired_with_a_warning():
    bow_tie = shapely.Polygon([(0, 0), (10, 10), (10, 0), (0, 10)])
    with pytest.warns(DataWarning, match=r"(?i)repair"):
        zones = gvt.service_areas(layer([(1, 5), (9, 5)]), bow_tie)
    assert zones["zone_area"].tolist() == [25, 25]


def test_repair_keeps_a_lake_that_shares_an_edge_with_the_shore():
    bay, lake = shapely.box(0, 20, 20, 40), shapely.box(50, 50, 60, 60)
    land = shapely.Polygon(shapely.box(0, 0, 100, 100).exterior, [bay.exterior, lake.exterior])
    with pytest.warns(DataWarning, match=r"(?i)repair"):
        zones = gvt.service_areas(layer([(80, 80)]), layer([land]))
    assert zones["zone_area"].tolist() == [100 * 100 - 400 - 100]


def test_repair_keeps_the_land_where_two_parts_overlap():
    overlapping = shapely.MultiPolygon([box(0, 0, 6, 10), box(4, 0, 10, 10)])
    with pytest.warns(DataWarning, match=r"(?i)repair"):
        zones = gvt.service_areas(layer([(1, 5), (9, 5)]), overlapping)
    assert zones["zone_area"].tolist() == [50, 50]


@every_tool
@pytest.mark.parametrize("bad", [np.inf, 1e200])
def test_an_unusable_coordinate_is_refused_by_its_label(tool, bad):
    with pytest.raises(InputError, match="culprit"):
        tool(layer([*XY, (bad, 5)], index=[*"abcdef", "culprit"]))


@every_tool
@pytest.mark.parametrize(
    "points",
    ["sites.csv", None, np.ones((3, 7)), pd.DataFrame({"name": ["a"]})],
    ids=lambda bad: type(bad).__name__,
)
def test_things_that_are_not_layers_are_refused(tool, points):
    with pytest.raises(InputError):
        tool(points)


@pytest.mark.filterwarnings("ignore::geovoronoi_tools.DataWarning")
@pytest.mark.parametrize("name", ["service_areas", "nearest_sites"])
@pytest.mark.parametrize("features", [[], [None, None]], ids=["no_rows", "no_geometry"])
def test_having_no_sites_is_refused(name, features):
    with pytest.raises(InputError, match=r"(?i)sites"):
        TOOLS[name](layer(features))


@every_tool
def test_progress_rises_to_one(tool):
    calls = []
    tool(layer(XY), progress=lambda *call: calls.append(call))
    fractions, steps = zip(*calls, strict=True)
    assert list(fractions) == sorted(fractions)
    assert 0 <= fractions[0] < fractions[-1] == 1
    assert all(isinstance(step, str) and step for step in steps)


@every_tool
def test_cancelling_stops_the_work_and_spares_the_next_call(tool):
    fractions = []

    def stop_once_started(fraction, step):
        fractions.append(fraction)
        return fraction == 0

    with pytest.raises(gvt.Cancelled):
        tool(layer(XY), progress=stop_once_started)
    tool(layer(XY))
    assert sum(fraction > 0 for fraction in fractions) == 1
