"""Damage that GDAL or pyarrow passes over, or meets with an error that names no file."""

import shutil

import geopandas as gpd
import pytest

from geovoronoi_tools import DataWarning, InputError, read_points
from geovoronoi_tools.io.vector.parquet_reader import parquet_chunks

SITES = gpd.GeoDataFrame(
    {"people_a": [1, 2, 3], "people_b": [0.5, 1.5, 2.5]},
    geometry=gpd.points_from_xy([21, 22, 23], [38, 39, 37]),
    crs=4326,
)


@pytest.fixture(params=["sites/a.shp", "sites", "sites.zip"])
def read_changed(request, tmp_path):
    """Reads a shapefile, its folder or its archive, after a change to one of its files."""

    def read(ending, change):
        (tmp_path / "sites").mkdir()
        SITES.to_file(tmp_path / "sites" / "a.shp")
        part = tmp_path / "sites" / f"a.{ending}"
        part.write_bytes(change(part.read_bytes()))
        shutil.make_archive(tmp_path / "sites", "zip", tmp_path, "sites")
        return read_points(tmp_path / request.param)

    return read


def test_missing_shapes_are_refused(read_changed):
    with pytest.raises(InputError, match=r"sites.* is cut short"):
        read_changed("shp", lambda data: data[:-30])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data[:40], "columns are missing"),
        (lambda data: data[:4] + b"\2" + data[5:], "3 shapes, but 2 rows"),
    ],
)
def test_a_table_that_does_not_fit_the_shapes_is_pointed_out(read_changed, change, message):
    with pytest.warns(DataWarning, match=message):
        read_changed("dbf", change)


def test_columns_of_one_name_keep_their_own_values(read_changed):
    with pytest.warns(DataWarning, match="people_a -> people_a_1"):
        read = read_changed("dbf", lambda data: data.replace(b"people_b", b"people_a"))
    assert read.rename(columns={"people_a_1": "people_b"}).equals(SITES)
    assert read.crs == SITES.crs


@pytest.mark.parametrize("name", [b"{}", '"Réseau"'.encode("cp1252")])
def test_a_crs_that_cannot_be_read_is_named(read_changed, name):
    def change(data):
        return data.replace(b'"GCS_WGS_1984"', name).replace(b"6378137", b"6378000")

    with pytest.raises(InputError, match=r"CRS of .*sites"):
        read_changed("prj", change)


def test_a_geopackage_without_its_last_bytes_is_refused(tmp_path):
    SITES.iloc[[0, 1, 2] * 200].to_file(
        path := tmp_path / "a.gpkg", index=False, SPATIAL_INDEX="NO"
    )
    path.write_bytes(path.read_bytes()[:-10])
    with pytest.raises(InputError, match=r"a\.gpkg is cut short"):
        read_points(path)


def test_geoparquet_with_damaged_metadata_is_refused(tmp_path):
    parquet = pytest.importorskip("pyarrow.parquet")
    SITES.to_parquet(path := tmp_path / "a.parquet")
    table = parquet.read_table(path)
    for key, old, new in (
        (b"pandas", b'"int64"', b'"}"'),
        (b"geo", b'"columns"', b'"columns":1,"a"'),
    ):
        metadata = table.schema.metadata
        metadata[key] = metadata[key].replace(old, new)
        parquet.write_table(table.replace_schema_metadata(metadata), path)
        with pytest.raises(InputError, match=r"a\.parquet is cut short, damaged"):
            read_points(path)


def test_a_number_too_long_for_python_is_refused(tmp_path):
    (path := tmp_path / "a.json").write_text(f'[{{"lon": {"9" * 5000}, "lat": 1}}]')
    with pytest.raises(InputError, match=r"a\.json"):
        read_points(path)


def test_a_wkt_column_of_other_text_is_refused_by_name(tmp_path):
    (path := tmp_path / "a.csv").write_text("id,WKT\n0,a\n")
    with pytest.raises(InputError, match=r"a\.csv: the column 'WKT' holds neither"):
        read_points(path)


def test_half_an_emoji_is_a_question_mark(tmp_path):
    (path := tmp_path / "a.json").write_text(
        r'[{"lon": 1, "lat": 2, "name\ud83d": "\ud83d\ude00 \ud83d"}]'
    )
    assert read_points(path)["name?"].tolist() == ["\U0001f600 ?"]


def test_chunks_of_geoparquet_do_not_end_early(tmp_path):
    parquet = pytest.importorskip("pyarrow.parquet")
    SITES.to_parquet(path := tmp_path / "a.parquet")
    at = parquet.read_metadata(path).row_group(0).column(0).data_page_offset + 1
    data = path.read_bytes()
    path.write_bytes(data[:at] + b"\x20" + data[at + 1 :])  # a kind of page that is passed over
    with pytest.raises(InputError, match="3 of its rows are missing"):
        list(parquet_chunks(path, None))
