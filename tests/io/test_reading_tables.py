"""CSV files are read as typed, or refused with the line and the remedy."""

import pandas as pd
import pytest

from geovoronoi_tools import DataWarning, InputError
from geovoronoi_tools.io.layers import read_layer, read_points, read_source
from geovoronoi_tools.io.source import Source

CLEAN = "name,lon,lat,beds\nZonianá,24.5,35.25,12\nNA,-3.75,40.5,7\n"


@pytest.fixture
def table(tmp_path):
    def write(content, name="sites.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace(",", ";"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",\r\n\r\n,,,\r\n"),
        CLEAN.replace("-", "\u2212"),
    ],
)
def test_ways_of_saving_give_the_same_points(table, content):
    points = read_points(table(content, "SITES.CSV"))
    assert points.crs == "EPSG:4326"
    assert points.get_coordinates().to_numpy().tolist() == [[24.5, 35.25], [-3.75, 40.5]]
    assert list(points.columns) == ["name", "lon", "lat", "beds", "geometry"]
    assert points["name"].tolist() == ["Zonianá", "NA"]
    assert points["beds"].tolist() == [12, 7]


@pytest.mark.parametrize(
    "codes",
    [("007", "12"), ("1.1", "1.10"), ("12E3", "5"), ("+3021", "4"), ("1" * 20, "2"), ("nan", "1")],
)
def test_codes_stay_as_typed(table, codes):
    points = read_points(table("id,x,y\n{},0,0\n{},1,1\n".format(*codes)))
    assert tuple(points["id"]) == codes


def test_blanks_keep_the_row_and_integers_stay_exact(table):
    points = read_points(table("id,x,y\n9007199254740993,1,2\n,,\n,3,\n5,,\n"))
    assert points.crs is None
    assert points["id"].tolist() == [9007199254740993, pd.NA, 5]
    assert points.geometry.isna().tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('n,x,y\n"two\nlines",1,2\n\nb,east,3\n', r"line 5: 'east' in column 'x'"),
        ("x,y\n1,inf\n", "line 2: 'inf'"),
        ("x,y\n1_0,2\n", "line 2: '1_0'"),
        ("n,x,y\nAthens, Attica,1,2\n", "line 2: the header has 3 columns, but this row 4"),
        ("n,x,y,z\na,1,2,3\n1,2,3\n", "line 3: .* this row 3"),
        ('n,x,y\n"a,1,2\nb,3,4\n', "line 2.*quotation mark"),
        ("lon,lat\n35,139\n", "line 2: '139'.*swapped"),
        ("x;y\n500,100;420,250\n", "decimals or thousands"),
        ("lon,lat,x,y\n1,2,3,4\n", "lon/lat and x/y. Choose with x= and y="),
        ("a;b\n1;2\n", "columns are: a, b"),
        ("", "is empty"),
        (CLEAN.encode("cp1252"), "line 2.*encoding="),
        (CLEAN.replace("á", "a").encode("utf-16-le"), "utf-16-le"),
    ],
)
def test_unclear_files_are_refused(table, content, message):
    with pytest.raises(InputError, match=message):
        read_points(table(content))


def test_options_settle_columns_crs_and_encoding(table):
    path = table("n,E,N,lon,lat\ná,500000,4000000,1,2\n".encode("cp1252"))
    points = read_points(path, x="E", y="N", crs=32634, encoding="cp1252")
    assert (points.geometry[0].x, points.geometry[0].y) == (500000, 4000000)
    assert (points.crs.to_epsg(), points["n"][0]) == (32634, "á")


def test_a_weight_that_is_no_number_is_reported_by_line(table):
    source = Source(table('x,y,people\n0,0,5\n1,1,"1,200"\n'))
    with pytest.raises(InputError, match="line 3: '1,200' in column 'people'"):
        read_source(source, numeric=["people"])


def test_a_weight_with_a_point_among_semicolons_is_not_guessed(table):
    source = Source(table("x;y;people\n0;0;504\n1;1;1.206\n"))
    with pytest.raises(InputError, match=r"line 3: '1\.206'.*decimals or thousands"):
        read_source(source, numeric=["people"])


def test_a_title_is_skipped_with_a_warning(table):
    with pytest.warns(DataWarning, match="header is on line 3"):
        assert len(read_layer(table("Clinics, 2020\n\n" + CLEAN))) == 2


def test_repeated_column_names_lose_no_values(table):
    with pytest.warns(DataWarning, match="a -> a_1, geometry -> geometry_1"):
        points = read_layer(table("a,a,geometry,x,y\n1,2,round,0,0\n"))
    assert points.loc[0, ["a", "a_1", "geometry_1"]].tolist() == [1, 2, "round"]
