"""A raster layer of heights as a table of points."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from osgeo import gdal

from ...library.core.arrays.points import Array
from ...library.core.errors import InputError
from ...library.io.elevation.cut_short import is_cut_short
from ...library.io.elevation.dem import Dem, dem_points
from ...library.io.elevation.point_cloud import PointCloud
from ..tables import FeatureTable, table_of_points
from .frames import gdal_setting


def _rows(band: Any, top: int, bottom: int) -> Array:
    """GDAL raises or returns nothing, as another plugin may have chosen, so look for both."""
    data = band.ReadRaster(0, top, band.XSize, bottom - top, buf_type=gdal.GDT_Float64)
    if data is None:
        raise RuntimeError(gdal.GetLastErrorMsg())
    return np.frombuffer(data, np.float64).reshape(bottom - top, band.XSize)


def _is_cut_short(raster: Any) -> bool:
    path = (raster.GetFileList() or [""])[0]
    bands = map(raster.GetRasterBand, range(1, raster.RasterCount + 1))
    cell = sum(gdal.GetDataTypeSize(band.DataType) for band in bands) // 8
    size = raster.RasterXSize * raster.RasterYSize * cell
    return os.path.isfile(path) and is_cut_short(path, raster.GetDriver().ShortName, size)


def open_raster(layer: Any) -> Any:
    """The file behind a layer, with the open options that QGIS appends to its name."""
    path, *extras = re.split(r"\|(?=(?:option|credential):)", layer.source())
    if layer.providerType() != "gdal":
        raise InputError(f"{layer.name()} is not a raster file. Export it as a GeoTIFF first.")
    options = [extra.removeprefix("option:") for extra in extras if extra.startswith("option:")]
    raster = None
    with suppress(RuntimeError):
        raster = gdal.OpenEx(path, gdal.OF_RASTER, open_options=options)
    if raster is None:
        raise InputError(f"GDAL cannot open {layer.name()}. Export it as a GeoTIFF first.")
    if _is_cut_short(raster):
        raise InputError(f"{layer.name()} is cut short. Get a new copy.")
    return raster


def read_dem(layer: Any) -> tuple[FeatureTable, PointCloud]:
    """The cells' centres. The layer's CRS and nodata count, as a user may have set them there."""
    name, provider = layer.name(), layer.dataProvider()
    with gdal_setting("GTIFF_REPORT_COMPD_CS", "YES"):
        raster = open_raster(layer)
        wkt = raster.GetProjection()
    placement = raster.GetGeoTransform(can_return_null=True)
    if placement is None or not raster.RasterCount:
        raise InputError(f"{name} has no band with a position on the map. Georeference it first.")
    bands = [raster.GetRasterBand(i + 1) for i in range(raster.RasterCount)]
    first, further_nodata = bands[0], provider.userNoDataValues(1)

    def read(top: int, bottom: int) -> tuple[Array, Array]:
        values, masked = _rows(first, top, bottom), _rows(first.GetMaskBand(), top, bottom) == 0
        for span in further_nodata:
            ends = np.array([span.min(), span.max()])  # NaN is an open end
            low, high = ends.astype(np.float32) if first.DataType == gdal.GDT_Float32 else ends
            masked |= ~((values < low) | (values > high))
        return values, masked

    c, a, b, f, d, e = placement
    dem = Dem(
        name,
        raster.RasterXSize,
        raster.RasterYSize,
        (a, b, c, d, e, f),
        [gdal.GetColorInterpretationName(band.GetColorInterpretation()).lower() for band in bands],
        bool(gdal.DataTypeIsComplex(first.DataType)),
        first.GetScale() or 1.0,
        first.GetOffset() or 0.0,
        read,
        first.GetUnitType(),
        raster.GetMetadata() | first.GetMetadata(),
        raster.GetDescription(),
    )
    try:
        # In one big read, GDAL fills up a .bil or .flt that is cut short with zeros.
        with gdal_setting("GDAL_ONE_BIG_READ", "NO"):
            cloud = dem_points(dem)
    except RuntimeError as error:
        raise InputError(f"{name} is cut short or damaged: {error}") from error
    table = table_of_points(cloud.xyz, layer.crs(), "cells")
    return table, cloud._replace(frame=replace(cloud.frame, wkt=wkt))
