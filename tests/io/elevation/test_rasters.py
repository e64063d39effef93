import json
import shutil
import subprocess
import sys

import numpy as np
import pytest
import rasterio
from pyproj import CRS
from rasterio import Affine

from geovoronoi_tools.analysis.inputs.raster_grid import Grid, Window, windows_of
from geovoronoi_tools.analysis.terrain.frame import UNSTATED, SurfaceFrame
from geovoronoi_tools.core.errors import Cancelled, DataWarning, InputError
from geovoronoi_tools.io.elevation.raster_kinds import is_raster
from geovoronoi_tools.io.elevation.rasters import read_dem, read_grid, write_geotiff

GRID = Grid(500_000.5, 6_000_000.25, 0.5, 300, 700)
NORTH_UP = Affine(10, 0, 100, 0, -10, 900)


def heights():
    values = np.random.default_rng(2).random((GRID.rows, GRID.columns), dtype=np.float32)
    values[::7, ::5] = np.nan
    return values


def windows(values):
    return (Window(r, c, values[r:end_r, c:end_c]) for r, c, end_r, end_c in windows_of(GRID))


def dem(path, values, transform=NORTH_UP, **options):
    bands = np.array(values, ndmin=3)
    count, height, width = bands.shape
    with rasterio.open(
        path, "w", "GTiff", width, height, count, None, transform, bands.dtype, **options
    ) as raster:
        raster.write(bands)
    return path


@pytest.mark.parametrize("last", [1, -9999])
def test_values_and_gaps_come_back_even_when_one_is_the_usual_nodata(tmp_path, last):
    values = heights()
    values[-1, -1] = last
    write_geotiff(tmp_path / "a.tif", GRID, UNSTATED, windows(values))
    with rasterio.open(tmp_path / "a.tif") as raster:
        read = raster.read(1, masked=True)
        assert (raster.nodata == -9999) == (last == 1)
    assert np.array_equal(read.mask, np.isnan(values))
    assert np.array_equal(read.filled(np.nan), values, equal_nan=True)
    assert read_grid(tmp_path / "a.tif") == (GRID, None)


@pytest.mark.skipif(not shutil.which("gdalinfo"), reason="needs GDAL's tools")
def test_gdalinfo_reads_it(tmp_path):
    write_geotiff(tmp_path / "a.tif", GRID, SurfaceFrame(CRS(7415).to_wkt()), windows(heights()))
    info = json.loads(subprocess.check_output(["gdalinfo", "-json", tmp_path / "a.tif"]))
    assert info["geoTransform"] == [500_000.5, 0.5, 0, 6_000_000.25, 0, -0.5]
    assert CRS(info["coordinateSystem"]["wkt"]).to_epsg() == 7415
    assert info["metadata"]["IMAGE_STRUCTURE"]["COMPRESSION"] == "DEFLATE"
    assert (info["bands"][0]["block"], info["bands"][0]["noDataValue"]) == ([256, 256], -9999)


def test_the_old_raster_stays_until_the_new_one_is_whole(tmp_path):
    def interrupted():
        yield next(windows(heights()))
        raise Cancelled

    path = tmp_path / "a.tif"
    for name in "a.tif", "a.tif.aux.xml", "a.tif.ovr":
        (tmp_path / name).write_text("old")
    with pytest.raises(InputError, match="already exists"):
        write_geotiff(path, GRID, UNSTATED, windows(heights()))
    with pytest.raises(Cancelled):
        write_geotiff(path, GRID, UNSTATED, interrupted(), overwrite=True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"] * 3
    write_geotiff(path, GRID, UNSTATED, windows(heights()), overwrite=True)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(sys.platform != "linux", reason="limits the size of files")
def test_running_out_of_space_leaves_no_raster(tmp_path):
    script = """
import resource, sys, numpy as np
from geovoronoi_tools.io.elevation.rasters import Grid, InputError, Window, write_geotiff
from geovoronoi_tools.analysis.terrain.frame import SurfaceFrame
values = np.random.default_rng(0).random((512, 512), dtype=np.float32)
for limit in 100, 300_000, 800_000:
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, resource.RLIM_INFINITY))
    try:
        write_geotiff(sys.argv[1], Grid(0, 0, 2, 512, 512), SurfaceFrame(), [Window(0, 0, values)])
    except InputError as error:
        print(error)
"""
    printed = subprocess.check_output([sys.executable, "-B", "-c", script, tmp_path / "a.tif"])
    assert printed.count(b"Cannot write") == 3
    assert not list(tmp_path.iterdir())


def test_a_rotated_scaled_dem_gives_cell_centres(tmp_path):
    turned = Affine(3, 4, 100, 4, -3, 900)
    path = dem(tmp_path / "a.tif", np.int16([[10, -1], [30, 40]]), turned, nodata=-1)
    with rasterio.open(path, "r+") as raster:
        raster.scales, raster.offsets = [0.5], [100]
    expected = [[103.5, 900.5, 105], [107.5, 897.5, 115], [110.5, 901.5, 120]]
    assert read_dem(path).xyz.tolist() == expected
    with pytest.raises(InputError, match="not north up"):
        read_grid(path)


def test_huge_nodata_and_nan_are_left_out(tmp_path):
    path = dem(tmp_path / "a.tif", [[-1.7e308, 5, np.nan, -3.4e38]], nodata=-1.7e308)
    assert read_dem(path).xyz.tolist() == [[115, 895, 5]]


def test_undeclared_nodata_is_pointed_out(tmp_path):
    with pytest.warns(DataWarning, match="-9999"):
        read_dem(dem(tmp_path / "a.tif", [[-9999.0, 5]]))


def test_an_ascii_grid_is_told_from_a_list_of_points(tmp_path):
    path = tmp_path / "a.asc"
    path.write_text("1,100,200,5,TOPO\n")
    assert not is_raster(path)
    path.write_text("NCOLS 2\nNROWS 1\nXLLCORNER 0\nYLLCORNER 0\nCELLSIZE 2\n7 8\n")
    assert is_raster(path)
    assert read_dem(path).xyz.tolist() == [[1, 1, 7], [3, 1, 8]]


def test_unusable_rasters_are_explained(tmp_path):
    cut = dem(tmp_path / "cut.tif", heights())
    cut.write_bytes(cut.read_bytes()[:50_000])
    huge = tmp_path / "huge.tif"
    size = {"width": 50_000, "height": 50_000, "count": 1, "dtype": "float32"}
    rasterio.open(huge, "w", **size, transform=NORTH_UP, tiled=True, sparse_ok=True).close()
    causes = {
        cut: "cut short",
        huge: "50,000 x 50,000",
        tmp_path / "absent.tif": "does not exist",
        dem(tmp_path / "empty.tif", [[0.0]], nodata=0): "every cell is nodata",
        dem(tmp_path / "photo.tif", np.ones((3, 2, 2), np.uint8)): "picture",
    }
    for path, cause in causes.items():
        with pytest.raises(InputError, match=f"{path.name}.*{cause}"):
            read_dem(path)
    with pytest.raises(InputError, match="10 x 20"):
        read_grid(dem(tmp_path / "oblong.tif", [[1.0]], Affine(10, 0, 5, 0, -20, 5)))


def test_a_real_dem_has_the_mean_that_gdal_stored(shared_data):
    path = shared_data / "terrain" / "dem_01.tif"
    assert read_dem(path).xyz[:, 2].mean() == pytest.approx(208.20929252925)
    assert read_grid(path)[0][3:] == (550, 505)
