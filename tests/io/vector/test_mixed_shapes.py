"""A layer of single and multiple shapes is written just as pyogrio alone would write it."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal

from geovoronoi_tools import DataWarning, InputError
from geovoronoi_tools.io.vector.writing import write_layer

SHAPES = {
    "points": ["POINT (0 0)", "MULTIPOINT (1 1, 2 2)"],
    "lines": ["LINESTRING (0 0, 1 0)", "MULTILINESTRING ((1 1, 2 2), (3 3, 4 3))"],
    "polygons": [
        "POLYGON ((0 0, 9 0, 0 9, 0 0), (1 1, 1 2, 2 1, 1 1))",
        "MULTIPOLYGON (((0 0, 1 0, 0 1, 0 0)), ((5 5, 6 5, 5 6, 5 5)))",
    ],
    "heights": ["POINT Z (0 0 1)", "MULTIPOINT Z (1 1 2, 2 2 3)"],
}
COLUMNS = {
    "long": pd.array([2**60 + 1, None, -1], "Int64"),
    "flag": pd.array([True, None, False], "boolean"),
    "plain": [True, False, True],
    "short": np.array([1, 2, 3], np.int16),
    "float": [0.5, np.nan, 1e300],
    "single": pd.array([0.5, None, 2], "Float32"),
    "text": pd.Series(["Łódź", None, ""], dtype=object),
    "string": pd.array(["a", None, "007"], "string"),
}
TIMES = {"when": pd.to_datetime(["2020-01-02 03:04", None, "2021-01-01 00:00"], utc=True)}


@pytest.mark.parametrize("suffix", [".gpkg", ".fgb", ".geojson"])
@pytest.mark.parametrize("kind", SHAPES)
@pytest.mark.parametrize("columns", [{}, COLUMNS, COLUMNS | TIMES], ids=["none", "plain", "times"])
def test_mixed_shapes_become_multiple(tmp_path, suffix, kind, columns):
    shapes = shapely.from_wkt([*SHAPES[kind], None])
    features = gpd.GeoDataFrame(columns, geometry=shapes, crs=2263)
    ours, theirs = tmp_path / f"ours{suffix}", tmp_path / f"theirs{suffix}"
    write_layer(features, ours)
    options = {"SPATIAL_INDEX": "NO"} if suffix == ".fgb" else {}
    pyogrio.write_dataframe(features, theirs, promote_to_multi=True, layer_options=options)
    found, expected = gpd.read_file(ours), gpd.read_file(theirs)
    assert_geodataframe_equal(found, expected)
    assert list(found.to_wkb().geometry[:2]) == list(expected.to_wkb().geometry[:2])
    for fact in ("geometry_type", "dtypes"):
        np.testing.assert_equal(pyogrio.read_info(ours)[fact], pyogrio.read_info(theirs)[fact])


@pytest.mark.parametrize("rows", [1, 2], ids=["single", "mixed"])
def test_a_crs_that_gdal_cannot_be_given_is_explained(tmp_path, rows):
    crs = "+proj=eqearth +lon_0=11 +datum=WGS84"
    features = gpd.GeoDataFrame(geometry=shapely.from_wkt(SHAPES["polygons"][:rows]), crs=crs)
    with pytest.raises(InputError, match=r"no EPSG code.*\.parquet"):
        write_layer(features, tmp_path / "zones.gpkg")
    assert not list(tmp_path.iterdir())
    pytest.importorskip("pyarrow")
    write_layer(features, tmp_path / "zones.parquet")
    assert gpd.read_parquet(tmp_path / "zones.parquet").crs == features.crs


@pytest.mark.parametrize("suffix", [".gpkg", ".fgb", ".geojson", ".shp"])
def test_gaps_and_huge_integers_are_kept(tmp_path, suffix):
    columns = {
        "cell": pd.array([2**64 - 1, None, 3], "UInt64"),
        "note": pd.Series(["a", pd.NA, 5], dtype=object),
    }
    features = gpd.GeoDataFrame(columns, geometry=shapely.points([0, 1, 2], 0), crs=2263)
    with pytest.warns(DataWarning, match="'cell' has integers too large"):
        write_layer(features, tmp_path / f"sites{suffix}")
    found = gpd.read_file(tmp_path / f"sites{suffix}").fillna("gap")
    assert found["cell"].tolist() == [str(2**64 - 1), "gap", "3"]
    assert found["note"].tolist() == ["a", "gap", "5"]
