"""A GeoPackage is read and written the same with pyarrow as pyogrio does it row by row."""

import sqlite3
import sys
from contextlib import closing

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal

from geovoronoi_tools import DataWarning, InputError, read_points
from geovoronoi_tools.io.vector.arrow_route import read_point_columns
from geovoronoi_tools.io.vector.writing import write_layer

pytest.importorskip("pyarrow")

COLUMNS = {
    "long": pd.array([2**60 + 1, None, -1], "Int64"),
    "count": np.array([1, 2, 3], np.int32),
    "float": [0.5, np.nan, -np.inf],
    "text": pd.Series(["Łódź", None, ""], dtype=object),
    "unfilled": pd.array([None] * 3, "string"),
    "OGC_FID": [7, 7, 2],
    "geom": ["a", "b", "007"],
}
FLAGS = {"flag": pd.array([True, None, False], "boolean"), "fid": [3, 3, 1]}
POINTS = ["POINT (0 0)", None, "POINT (1 2)"]


def stored(path):
    """The layer's columns as declared, its rows, and its spatial index."""
    with closing(sqlite3.connect(path)) as file:
        ((shape, *kind),) = file.execute(
            "SELECT column_name, geometry_type_name, srs_id, z, m FROM gpkg_geometry_columns"
        )
        queries = (
            "PRAGMA table_info(zones)",
            "SELECT * FROM zones",
            f"SELECT * FROM rtree_zones_{shape} ORDER BY id",
            "SELECT min_x, min_y, max_x, max_y FROM gpkg_contents",
        )
        return kind, [file.execute(query).fetchall() for query in queries]


@pytest.mark.parametrize("has_pyarrow", [True, False])
@pytest.mark.parametrize(
    "shapes",
    [POINTS, ["POLYGON ((0 0, 9 0, 0 9, 0 0))", None, "MULTIPOLYGON (((0 0, 1 0, 0 1, 0 0)))"]],
    ids=["points", "mixed"],
)
def test_the_same_is_stored(tmp_path, monkeypatch, shapes, has_pyarrow):
    features = gpd.GeoDataFrame(COLUMNS | FLAGS, geometry=shapely.from_wkt(shapes), crs=2263)
    with monkeypatch.context() as patch:
        if not has_pyarrow:
            patch.setattr("importlib.import_module", without_pyarrow)
        write_layer(features, tmp_path / "ours.gpkg", layer="zones")
    about = pyogrio.read_info(tmp_path / "ours.gpkg")
    names = {"FID": about["fid_column"], "GEOMETRY_NAME": about["geometry_name"]}
    theirs, is_mixed = tmp_path / "theirs.gpkg", shapes is not POINTS
    pyogrio.write_dataframe(
        features, theirs, "zones", promote_to_multi=is_mixed, layer_options=names
    )
    assert stored(tmp_path / "ours.gpkg") == stored(theirs)


def without_pyarrow(name, package=None):
    if name == "pyarrow":
        raise ImportError(name)
    __import__(name)
    return sys.modules[name]


def written(path, shapes, columns=COLUMNS, **options):
    features = gpd.GeoDataFrame(columns, geometry=shapely.from_wkt(shapes), crs=2263)
    pyogrio.write_dataframe(features, path, layer_options={"GEOMETRY_NAME": "shape"}, **options)
    return path


@pytest.mark.parametrize("shapes", [POINTS, ["POINT Z (0 0 1)", "POINT Z (1 2 3)", None]])
@pytest.mark.parametrize("fields", [list(COLUMNS), ["text"], []])
def test_the_same_is_read(tmp_path, shapes, fields):
    path = written(tmp_path / "sites.gpkg", shapes)
    found = read_point_columns(path, pyogrio.read_info(path), fields)
    expected = pyogrio.read_dataframe(path, columns=fields, fid_as_index=True)
    expected = expected[[*fields, "geometry"]]  # pyogrio 0.12 sorts the columns asked for
    assert_geodataframe_equal(found, expected.rename_axis(None), check_column_type=bool(fields))
    assert list(found.to_wkb().geometry) == list(expected.to_wkb().geometry)


def test_long_ids_beside_gaps_stay_whole(tmp_path):
    sites = read_points(written(tmp_path / "sites.gpkg", POINTS))
    assert sites["long"].tolist() == [2**60 + 1, pd.NA, -1]
    sites.loc[0, "count"] = 5  # and the columns can be changed


def test_text_that_is_not_unicode_is_explained(tmp_path):
    path = written(tmp_path / "sites.gpkg", POINTS, {"name": ["a", "QQQQ", "c"]})
    path.write_bytes(path.read_bytes().replace(b"QQQQ", b"K\xf6ln"))
    with pytest.raises(InputError, match="decode"):
        read_points(path)


@pytest.mark.filterwarnings("ignore:A geometry of type")
def test_a_layer_of_points_that_has_a_line_goes_row_by_row(tmp_path):
    shapes = ["POINT (0 0)", "LINESTRING (0 0, 1 1)", None]
    path = written(tmp_path / "sites.gpkg", shapes, geometry_type="Point")
    assert read_point_columns(path, pyogrio.read_info(path), []) is None


def edited(path, columns, *statements):
    """A layer "sites" with a point for each row, after some SQL."""
    table = pd.DataFrame(columns)
    features = gpd.GeoDataFrame(table, geometry=shapely.points(table.index + 1, 5), crs=2263)
    pyogrio.write_dataframe(features, path, "sites", layer_options={"SPATIAL_INDEX": "NO"})
    with closing(sqlite3.connect(path)) as file:
        file.executescript(";".join(statements))
    return path


@pytest.mark.parametrize("stated", [0, 3, 9])
def test_a_stale_count_loses_no_row(tmp_path, stated):
    ids = [2**60 + 1, pd.NA, 3, 4, 5]
    note = f"UPDATE gpkg_ogr_contents SET feature_count = {stated}"
    path = edited(tmp_path / "sites.gpkg", {"id": pd.array(ids, "Int64")}, note)
    assert read_points(path)["id"].tolist() == ids


def test_a_stale_count_repeats_no_row(tmp_path):
    count = 70_000  # more than one of GDAL's batches
    path = edited(
        tmp_path / "sites.gpkg",
        {"id": range(count)},
        "DELETE FROM sites WHERE id = 4",
        f"UPDATE gpkg_ogr_contents SET feature_count = {count}",
    )
    assert read_points(path)["id"].tolist() == [i for i in range(count) if i != 4]


def test_text_among_numbers_is_pointed_out(tmp_path):
    columns = {"id": [1, 2, 3], 'the "z"': [5.5, 6.5, 7.5], "name": list("abc")}
    change = """UPDATE sites SET "the ""z""\" = CASE id WHEN 1 THEN '' WHEN 2 THEN '6,5' END"""
    with pytest.warns(
        DataWarning, match="""'the "z"' is for numbers, but has text in 2 """
    ) as told:
        read_points(edited(tmp_path / "sites.gpkg", columns, change))
    assert len(told) == 1


def test_minus_one_is_true_beside_gaps(tmp_path):
    columns = {"open": pd.array([True, None, False], "boolean")}
    path = edited(tmp_path / "sites.gpkg", columns, "UPDATE sites SET open = -open")
    assert read_points(path)["open"].tolist() == [True, pd.NA, False]


def test_long_ids_in_a_view_that_repeats_keys(tmp_path):
    ids = [2**60 + 1, pd.NA, 3]
    path = edited(
        tmp_path / "sites.gpkg",
        {"id": pd.array(ids, "Int64")},
        "CREATE VIEW pairs AS SELECT a.fid, a.geom, b.id FROM sites a, sites b "
        "ORDER BY a.fid DESC, b.fid",
        "UPDATE gpkg_contents SET table_name = 'pairs'",
        "UPDATE gpkg_geometry_columns SET table_name = 'pairs'",
    )
    assert read_points(path, layer="pairs")["id"].tolist() == 3 * ids


@pytest.mark.skipif(not hasattr(shapely, "has_m"), reason="this shapely has no measures")
@pytest.mark.filterwarnings("ignore:Layer 'zones' has been declared with non-M")
def test_measures_are_written_alike(tmp_path, monkeypatch):
    features = gpd.GeoDataFrame(geometry=shapely.from_wkt(["POINT M (1 2 3)"]), crs=2263)
    write_layer(features, tmp_path / "columns.gpkg", layer="zones")
    monkeypatch.setattr("importlib.import_module", without_pyarrow)
    write_layer(features, tmp_path / "rows.gpkg", layer="zones")
    assert stored(tmp_path / "rows.gpkg") == stored(tmp_path / "columns.gpkg")
