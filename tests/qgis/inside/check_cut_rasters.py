"""A raster that is cut short is refused, also where GDAL itself reads on."""

import math
from pathlib import Path

import numpy as np
from kit import refusal, run, scratch
from osgeo import gdal
from qgis import core


def written(driver, name):
    """20 by 80 cells of 10 m, all 7 high."""
    cells, path = gdal.GetDriverByName("MEM").Create("", 20, 80, 1, gdal.GDT_Float32), scratch(name)
    cells.SetGeoTransform((5e5, 10, 0, 4e6, 0, -10))
    cells.SetProjection(core.QgsCoordinateReferenceSystem("EPSG:32634").toWkt())
    cells.GetRasterBand(1).WriteRaster(0, 0, 20, 80, np.full((80, 20), 7, "f4").tobytes())
    gdal.GetDriverByName(driver).CreateCopy(path, cells)
    return Path(path)


def is_refused_once_cut(path, lost):
    whole = run("tinvolume", DEM=core.QgsRasterLayer(str(path)), BASE=0)
    assert math.isclose(whole["PLAN_AREA"], 190 * 790)
    path.write_bytes(path.read_bytes()[:-lost])
    return "cut short" in refusal("tinvolume", DEM=core.QgsRasterLayer(str(path)), BASE=0)


def check_lost_cells_are_not_read_as_zeros():
    names = {"GTiff": "a.tif", "AAIGrid": "a.asc", "EHdr": "a.bil", "ENVI": "a.dat"}
    for driver, name in (names | {"netCDF": "a.nc"}).items():
        path = written(driver, name)
        assert is_refused_once_cut(path, path.stat().st_size // 2), driver


def check_a_unit_lost_from_the_end_of_a_geotiff_is_noticed():
    path = written("GTiff", "feet.tif")
    edited = gdal.Open(str(path), gdal.GA_Update)
    edited.GetRasterBand(1).SetUnitType("ft")  # which moves the tags behind the cells
    del edited
    assert is_refused_once_cut(path, 3)
