"""Damaged DEMs and point clouds give no false heights, and do not end the process."""

import struct

import numpy as np
import pyproj
import pytest
import rasterio.shutil
from surface_files import dem

from geovoronoi_tools import DataWarning, InputError, read_points
from geovoronoi_tools.io.elevation.las import read_lidar
from geovoronoi_tools.io.elevation.rasters import read_dem

HEIGHTS = np.random.default_rng(0).uniform(10, 20, (80, 50))


def change(path, at, new):
    data = path.read_bytes()
    path.write_bytes(data[:at] + new + data[at + len(new) :])


@pytest.mark.parametrize(
    ("driver", "name"), [("EHdr", "b.bil"), ("ENVI", "b.dat"), ("netCDF", "b.nc")]
)
def test_missing_cells_are_not_read_as_zeros(tmp_path, driver, name):
    dem(tmp_path / "a.tif", HEIGHTS)
    rasterio.shutil.copy(tmp_path / "a.tif", path := tmp_path / name, driver=driver)
    np.testing.assert_allclose(read_dem(path).xyz[:, 2], HEIGHTS.ravel(), rtol=1e-6)
    path.write_bytes(path.read_bytes()[: -HEIGHTS.size * 2])
    with pytest.raises(InputError, match=f"{name} is cut short"):
        read_dem(path)


@pytest.mark.parametrize("read", [read_dem, read_points])
def test_damaged_geotiff_tags_are_refused(tmp_path, read):
    dem(path := tmp_path / "a.tif", HEIGHTS, crs="EPSG:26910+5703", unit="ft")
    data = path.read_bytes()
    for damaged, message in [
        (data[:-10], r"a\.tif is cut short"),  # the unit comes last
        (data.replace(b"NAVD88 h", b"NAVD88 \xe9"), r"CRS .*a\.tif"),
    ]:
        path.write_bytes(damaged)
        with pytest.raises(InputError, match=message):
            read(path)


def test_an_unknown_tag_is_explained_or_passed_over_as_this_gdal_sees_fit(tmp_path):
    dem(path := tmp_path / "a.tif", HEIGHTS, crs="EPSG:26910+5703", unit="ft")
    change(path, path.read_bytes().rindex(struct.pack("<HH", 42113, 2)), bytes(4))
    try:
        cells = read_points(path)
    except InputError:
        with pytest.raises(InputError, match=r"a\.tif is cut short, damaged"):
            read_dem(path)
    else:
        np.testing.assert_allclose(np.sort(cells["value"]), np.sort(HEIGHTS, None), rtol=1e-6)


def cloud(path, point_format=6, count=40):
    """With its CRS after its points. Returns the header."""
    laspy = pytest.importorskip("laspy")
    points = laspy.create(point_format=point_format, file_version="1.4")
    points.add_extra_dim(laspy.ExtraBytesParams("echo", "u2"))
    points.x, points.y, points.z = np.random.default_rng(0).uniform(0, 99, (3, count))
    crs = laspy.vlrs.known.WktCoordinateSystemVlr(pyproj.CRS(26910).to_wkt())
    points.evlrs = laspy.vlrs.vlrlist.VLRList([crs])
    try:
        points.write(path)
    except laspy.LaspyException as error:
        if f"Point format {point_format} is not supported" not in str(error):
            raise
        pytest.skip("this lazrs cannot compress waveforms")
    assert read_lidar(path, "all").crs == 26910
    with laspy.open(path) as reader:
        return reader.header


@pytest.mark.parametrize("is_cut", [False, True])
def test_points_are_read_without_a_damaged_ending(tmp_path, is_cut):
    start = cloud(path := tmp_path / "a.las").start_of_first_evlr
    if is_cut:
        path.write_bytes(path.read_bytes()[:start])
    else:
        change(path, start + 20, struct.pack("<Q", 2**60))
    with pytest.warns(DataWarning, match="may state its CRS"):
        assert len(read_lidar(path, "all").xyz) == 40


def test_one_huge_chunk_needs_no_more_memory_than_its_points(tmp_path):
    cloud(path := tmp_path / "a.laz", 1)
    xyz = read_lidar(path, "all").xyz
    change(path, path.read_bytes().index(b"laszip encoded") + 64, struct.pack("<I", 2**32 - 2))
    np.testing.assert_array_equal(read_lidar(path, "all").xyz, xyz)


def test_the_place_of_the_chunks_may_be_stated_last(tmp_path):
    start = cloud(path := tmp_path / "a.laz", 1).offset_to_point_data
    xyz = read_lidar(path, "all").xyz
    path.write_bytes((data := path.read_bytes()) + data[start : start + 8])
    change(path, start, b"\xff" * 8)
    np.testing.assert_array_equal(read_lidar(path, "all").xyz, xyz)


def test_a_wrong_count_of_chunks_is_refused(tmp_path):
    start = cloud(path := tmp_path / "a.laz", 1, count=50_001).offset_to_point_data
    (table,) = struct.unpack_from("<Q", path.read_bytes(), start)
    change(path, table + 4, b"\xff" * 4)
    with pytest.raises(InputError, match=r"a\.laz.*table of chunks"):
        read_lidar(path)


@pytest.mark.parametrize(("point_format", "layers"), [(6, 11), (7, 12), (8, 13), (9, 12), (10, 14)])
def test_a_wrong_size_within_a_chunk_is_refused(tmp_path, point_format, layers):
    header = cloud(path := tmp_path / "a.laz", point_format)
    last = header.offset_to_point_data + 8 + header.point_format.size + 4 * layers
    change(path, last, struct.pack("<I", 2**24))
    with pytest.raises(InputError, match=r"a\.laz.*shorter than its parts"):
        read_lidar(path)
