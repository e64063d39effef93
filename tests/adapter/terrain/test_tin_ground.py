"""What is not ground stays out, and ordinary files open."""

import struct

import numpy as np
import pytest
import rasterio.shutil
import shapely
from command_line import run
from numpy.testing import assert_allclose
from surface_files import block, dem, landxml, las

import geovoronoi_tools as gvt
from layouts import UTM, grid, rotated
from terrains import lines, surface


def ground_between(valid):
    """The area between four neighbouring centres, or between three."""
    corners = sum(
        part.astype(int)
        for part in (valid[1:, 1:], valid[1:, :-1], valid[:-1, 1:], valid[:-1, :-1])
    )
    return (corners == 4).sum() + (corners == 3).sum() / 2


@pytest.mark.parametrize("seed", range(6))
def test_open_voids_leave_only_the_ground_between_cells(seed, tmp_path):
    valid = np.random.default_rng(seed).random((12, 15)) > 0.25
    dem(tmp_path / "a.tif", np.where(valid, 5, -9999))
    assert gvt.Tin.from_points(tmp_path / "a.tif", voids="open").plan_area == ground_between(valid)


def test_a_bay_is_left_out_and_a_lake_bridged_with_its_area(tmp_path):
    cells = np.full((20, 20), 10.0)
    cells[:12, 5:12] = -9999
    coast = ground_between(cells > 0)
    cells[13:16, 6:9] = -9999  # one row of cells lies between the two
    dem(tmp_path / "a.tif", cells)
    lake = coast - ground_between(cells > 0)
    with pytest.warns(gvt.DataWarning, match=f"{lake:g} square metres.*voids='open'"):
        tin = gvt.Tin.from_points(tmp_path / "a.tif")
    assert tin.volume(0).above == pytest.approx(10 * coast)
    assert np.isnan(tin.heights((500_008, 3_999_995), method="natural")).all()
    assert f"{coast - lake:g} m²" in run("volume --base 0 --voids open", tmp_path / "a.tif").stdout


def test_a_bay_in_lon_lat_is_left_out(tmp_path):
    cells = np.full((20, 20), 10.0)
    cells[:12, 5:12] = -9999
    dem(tmp_path / "a.tif", cells, 0.001, "EPSG:4326", (20, 60))
    heights = gvt.Tin.from_points(tmp_path / "a.tif").heights([(20.008, 59.995), (20.002, 59.995)])
    assert_allclose(heights, [np.nan, 10])


@pytest.mark.parametrize("angle", [0, 17])
@pytest.mark.parametrize(
    "ends", [[(2, 52), (98, 57)], [(0, 50), (100, 60)], [(0, 0), (100, 100)]], ids=str
)
def test_a_2d_breakline_follows_a_ridge(ends, angle):
    xy, along = grid(11) * 10.0, np.linspace(*np.array(ends, float), 41)

    def move(points):
        return rotated(np.array(points, float), angle) + UTM

    tin = surface(
        move(xy),
        10 - abs(xy[:, 0] - 50) / 5,
        breaklines=lines(move(ends), move([(33, 1), (71, 93)])),
    )
    assert_allclose(tin.heights(move(along)), 10 - abs(along[:, 0] - 50) / 5, atol=1e-6)
    assert tin.triangles().slope.max() < 20


def test_a_2d_line_between_close_survey_points_says_how_far_it_moves_the_ground():
    xy = np.array([(0, 0), (100, 0), (40, 20), (60, 20), (50, -20)]) + UTM
    z, middle = [2, 2, 10, 10, 10], xy[:2].mean(axis=0)
    with pytest.warns(gvt.DataWarning, match="by up to 8, .*drape"):
        assert surface(xy, z, breaklines=lines(xy[:2])).heights(middle) == pytest.approx([2])
    draped = surface(xy, z).drape(lines(xy[:2]))
    assert surface(xy, z, breaklines=draped).heights(middle) == pytest.approx([10])


def test_a_2d_line_across_one_edge_says_so_if_it_cuts_a_ridge():
    xy = np.array([(0, 0), (100, 0), (50, 20), (50, -20), (50, 300)]) + UTM
    with pytest.warns(gvt.DataWarning, match="by up to 8, .*drape"):
        surface(xy, [2, 2, 10, 10, 12], breaklines=lines(xy[:2]))
    surface(xy, [2, 2, 2.5, 2.5, 12], breaklines=lines(xy[:2]))


def test_a_breakline_at_0_far_below_the_ground_is_2d():
    line = shapely.LineString([(500020, 4000030, 0), (500080, 4000040, 0)])
    with pytest.warns(gvt.DataWarning, match="Every z is 0"):
        assert gvt.Tin.from_points(block(100), breaklines=line).volume(100).below < 1e-6


@pytest.mark.parametrize("value", [-9999, -999, 32767, -3.4e38, 0, -99.9, -999.25, -8888, 1e20])
def test_a_placeholder_among_points_is_pointed_out(value):
    with pytest.warns(gvt.DataWarning, match="mean no data"):
        gvt.Tin.from_points(np.vstack([block(100), (500050, 4000050, value)]))


@pytest.mark.parametrize("z", [(-480, -500, -520, -900), (0, 0, 0, -120), (-200, 30, 60, 90)])
def test_deep_ground_is_no_placeholder(z, recwarn):
    gvt.Tin.from_points(np.column_stack([block(0)[:, :2], z]))
    assert not recwarn


def test_a_dems_undeclared_collar_of_zeros_is_pointed_out(tmp_path):
    dem(tmp_path / "a.tif", np.pad(800 + np.eye(8), 1))
    with pytest.warns(gvt.DataWarning, match="a_nodata 0"):
        gvt.Tin.from_points(tmp_path / "a.tif")


def test_levels_on_a_meshs_elements_keep_their_volume(tmp_path):
    nodes = "ND 1 1000 1000 0\nND 2 1010 1000 0\nND 3 1010 1010 0\nND 4 1000 1030 0\n"
    (tmp_path / "a.2dm").write_text(f"MESH2D\nE3T 1 1 2 3 1 2.0\nE3T 2 1 3 4 1 5.0\n{nodes}")
    with pytest.warns(gvt.DataWarning, match="BASEMENT"):
        assert gvt.Tin.read(tmp_path / "a.2dm").volume(0).above == pytest.approx(50 * 2 + 150 * 5)


def test_model_key_points_are_ground(tmp_path):
    points = np.vstack([block(10), (500050, 4000050, 16), (500020, 4000050, 40)])
    las(tmp_path / "a.las", points, {1024: 1, 3072: 26910}, [2, 2, 2, 2, 8, 5])
    assert gvt.Tin.from_points(tmp_path / "a.las").volume(10).above == pytest.approx(20_000)


@pytest.mark.parametrize(
    ("driver", "name"),
    [
        *[("AAIGrid", "a.txt"), ("GSAG", "a.grd"), ("GS7BG", "a.grd"), ("SAGA", "a.sdat")],
        *[("netCDF", "a.nc"), ("GPKG", "a.gpkg"), ("GTiff", "a"), ("ENVI", "a.dat")],
        ("RRASTER", "a.grd"),
    ],
)
def test_a_raster_opens_whatever_it_is_called(driver, name, tmp_path):
    cells = np.full((4, 4), 7.0)
    cells[0, 0] = -9999
    dem(tmp_path / "source.tif", cells, 10)
    rasterio.shutil.copy(tmp_path / "source.tif", tmp_path / name, driver=driver)
    assert gvt.Tin.from_points(tmp_path / name).volume(0).above == pytest.approx(850 * 7)
    assert "5,950" in run("volume --base 0", tmp_path / name).stdout


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_grid_with_a_byte_order_mark_is_refused_with_the_remedy(encoding, tmp_path):
    (tmp_path / "a.txt").write_text("ncols 2\nnrows 2\ncellsize 1\n1 2\n3 4\n", encoding)
    with pytest.raises(gvt.InputError, match="Save it as ANSI"):
        gvt.Tin.from_points(tmp_path / "a.txt")


def test_one_of_several_rasters_is_chosen_by_name(tmp_path):
    for name, z in ("before", 1), ("after", 2):
        dem(tmp_path / "a.tif", np.full((3, 3), z), 10)
        options = {"RASTER_TABLE": name} | ({"APPEND_SUBDATASET": "YES"} if z > 1 else {})
        rasterio.shutil.copy(tmp_path / "a.tif", tmp_path / "before.gpkg", "GPKG", **options)
    with pytest.raises(gvt.InputError, match=r"(?i)before, after.*surface"):
        gvt.Tin.from_points(tmp_path / "before.gpkg")
    assert gvt.Tin.from_points(tmp_path / "before.gpkg", surface="after").volume(0).above == 800


@pytest.mark.parametrize("encoding", ["Shift_JIS", "GB2312", "EUC-KR", "Big5", "EUC-JP"])
def test_landxml_in_an_east_asian_encoding_keeps_its_names(encoding, tmp_path):
    landxml(tmp_path / "a.xml", block(10), encoding=encoding, name="地形")
    assert gvt.Tin.read(tmp_path / "a.xml", surface="地形").plan_area == 10_000


def test_landxml_with_only_survey_points_is_triangulated(tmp_path):
    landxml(tmp_path / "a.xml", block(10), 'linearUnit="foot"', name=None)
    tin = gvt.Tin.read(tmp_path / "a.xml")
    assert (tin.bounds[:2], tin.plan_area, tin.length_unit) == ((5e5, 4e6), 10_000, "foot")
    assert "100,000 cu ft" in run("volume --base 0 --max-edge 200", tmp_path / "a.xml").stdout


def test_the_oldest_laz_names_the_decoder_that_it_needs(tmp_path):
    las(tmp_path / "a.laz", block(10), {1024: 1, 3072: 26910})
    if pytest.importorskip("laspy").LazBackend.Laszip.is_available():
        pytest.skip("that decoder is installed")
    data = bytearray((tmp_path / "a.laz").read_bytes())
    struct.pack_into("<H", data, data.index(b"laszip encoded") + 52, 1)
    (tmp_path / "a.laz").write_bytes(data)
    with pytest.raises(gvt.InputError, match="pip install laszip"):
        gvt.Tin.from_points(tmp_path / "a.laz")


def test_a_las_header_that_lists_too_many_records_is_refused(tmp_path):
    las(tmp_path / "a.las", block(10), {1024: 1, 3072: 26910})
    data = bytearray((tmp_path / "a.las").read_bytes())
    struct.pack_into("<I", data, 100, 100_000)
    (tmp_path / "a.las").write_bytes(data)
    with pytest.raises(gvt.InputError, match="100,000 records"):
        gvt.Tin.from_points(tmp_path / "a.las")
