"""GeoParquet under each of its names, against what GeoPandas writes."""

import json

import geopandas as gpd
import pandas as pd
import pyarrow.parquet
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal

import geovoronoi_tools as gvt
from geovoronoi_tools.io.vector.parquet_writer import write_parquet
from geovoronoi_tools.io.vector.writing import write_layer


@pytest.mark.parametrize("suffix", [".parquet", ".geoparquet", ".pq", ".PQ"])
def test_every_suffix_is_written_and_read(tmp_path, suffix):
    points = gpd.GeoDataFrame({"id": ["007", "b"]}, geometry=shapely.points([1, 3], 2), crs=2100)
    write_layer(points, path := tmp_path / f"points{suffix}")
    assert_geodataframe_equal(gpd.read_parquet(path), points)
    assert_geodataframe_equal(gvt.read_points(path), points)


@pytest.mark.parametrize("crs", [None, 4326, 32634])
@pytest.mark.parametrize(
    "shapes",
    [
        ["POINT Z (1 2 3)", "POINT (4 5)", None],
        ["POLYGON EMPTY", "MULTIPOLYGON (((0 0, 1 0, 0 1, 0 0)))", "LINESTRING (0 0, 7 7)"],
        [None, None, None],
    ],
)
def test_a_file_says_what_one_from_geopandas_does(tmp_path, shapes, crs):
    columns = {
        "count": pd.array([2**60 + 1, None, 3], dtype="Int64"),
        "other": gpd.GeoSeries(shapely.points([1, 2, 3], 0), crs=2100),
        "name": ["a", None, "c"],
        "geometry": gpd.GeoSeries.from_wkt(shapes, crs=crs),
    }
    features = gpd.GeoDataFrame(columns)
    write_parquet(features, ours := tmp_path / "ours.parquet")
    features.to_parquet(theirs := tmp_path / "theirs.parquet", index=False)
    tables = [pyarrow.parquet.read_table(path) for path in (ours, theirs)]
    assert tables[0].to_pydict() == tables[1].to_pydict()
    first, second = (json.loads(table.schema.metadata[b"geo"]) for table in tables)
    assert (first["primary_column"], first["columns"]) == ("geometry", second["columns"])
    assert_geodataframe_equal(gpd.read_parquet(ours), gpd.read_parquet(theirs))


def test_long_unsigned_ids_beside_gaps_stay_whole(tmp_path):
    points = gpd.GeoDataFrame(geometry=shapely.points([1, 3], 2), crs=2100)
    points.to_parquet(path := tmp_path / "cells.parquet")
    ids = pyarrow.array([2**64 - 1, None], pyarrow.uint64())
    pyarrow.parquet.write_table(pyarrow.parquet.read_table(path).append_column("cell", ids), path)
    assert gvt.read_points(path)["cell"].tolist() == [2**64 - 1, pd.NA]
