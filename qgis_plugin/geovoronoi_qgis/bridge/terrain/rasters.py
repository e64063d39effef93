"""Choosing a raster's cells, and writing it a window at a time."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal

from ... import raster_formats
from ...library.analysis.geometry.densify import Transform
from ...library.analysis.inputs.raster_grid import TILE, Grid, Window, default_cell_size, grid_over
from ...library.analysis.terrain.frame import UNSTATED, SurfaceFrame, unit_of_words, unit_words
from ...library.core.arrays.points import Box
from ...library.core.errors import InputError
from ...library.core.feedback import report, warn
from ...library.io.common.output import require_suffix, staged
from ...library.io.elevation.dem import fits_geotiff, frame_tags
from ..crs import described, is_same, transformation
from ..job import Job
from ..stored_crs import check_shift, datum_shift
from ..workspace import QgisWorkspace
from .dem import open_raster
from .frames import frame_to_store, parsed

_NODATA = -9999.0
_CREATION = (
    *("TILED=YES", f"BLOCKXSIZE={TILE}", f"BLOCKYSIZE={TILE}", "BIGTIFF=IF_SAFER"),
    *("COMPRESS=DEFLATE", "PREDICTOR=3", "ZLEVEL=1"),
)
_COPY_OPTIONS = {"AAIGrid": ["SIGNIFICANT_DIGITS=9"], "MRF": ["COMPRESS=DEFLATE"]}


class RasterFrame(NamedTuple):
    """A grid, its CRS, and the way from that to the job's plane if they differ."""

    grid: Grid
    crs: Any
    to_plane: Transform | None = None
    heights: SurfaceFrame = UNSTATED


def _grid_of(layer: Any) -> Grid:
    raster = open_raster(layer)
    left, width, skew_x, top, skew_y, height = raster.GetGeoTransform()
    grid = Grid(left, top, width, raster.RasterXSize, raster.RasterYSize)
    # Sizes are often rounded; what matters is that the far corner stays where it is.
    drift = max(grid.columns, grid.rows) * max(abs(width + height), abs(skew_x), abs(skew_y))
    if not (width > 0 and drift <= 1e-4 * width):
        raise InputError(
            f"Cannot align to {layer.name()}. Use a north-up raster with square cells, "
            'such as "Warp (reproject)" makes.'
        )
    return grid


def choose_cells(job: Job, work: QgisWorkspace, bounds: Box) -> RasterFrame:
    """By PIXEL_SIZE, EXTENT and ALIGN_TO. `bounds` is the data's extent in the plane."""
    crs, size, model = work.plane_crs, job.length("PIXEL_SIZE", work), job["ALIGN_TO"]
    if job["EXTENT"] is not None:
        box = job["EXTENT"](crs, work.crs)
        if box.isEmpty():
            raise InputError("EXTENT has no area. Give it as xmin, xmax, ymin, ymax.")
        bounds = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
    if model is None:
        return RasterFrame(grid_over(bounds, size or default_cell_size(bounds)), crs)
    grid, theirs = _grid_of(model), model.crs() if model.crs().isValid() else None
    is_whole = size is None and job["EXTENT"] is None
    if theirs is not None and crs is not None and not is_same(theirs, crs):
        if not is_whole:
            raise InputError(
                f"{model.name()} is in another CRS, so only its own cells can be used. "
                "Leave out PIXEL_SIZE and EXTENT, or set WORK_CRS to its CRS."
            )
        return RasterFrame(grid, theirs, transformation(theirs, crs, job.context))
    if not is_whole:
        grid = grid_over(bounds, size or grid.cell_size, (grid.left, grid.top))
    return RasterFrame(grid, theirs if crs is None else crs)


def _describe(raster: Any, frame: SurfaceFrame) -> None:
    """GeoTIFF would give a vertical CRS of another unit back in metres, so the band says those."""
    if (reference := parsed(frame.wkt)) is not None:
        if not fits_geotiff(frame):
            reference.DemoteTo2D(None)
        raster.SetSpatialRef(reference)
    raster.SetMetadata(frame_tags(frame))
    if frame.height_unit:
        raster.GetRasterBand(1).SetUnitType(unit_words(frame.height_unit))


def _fill(path: Path, cells: RasterFrame, windows: Iterable[Window], nodata: float) -> None:
    """GDAL raises or returns a code, as another plugin may have chosen, so look for both."""
    grid, driver = cells.grid, gdal.GetDriverByName("GTiff")
    raster = driver.Create(str(path), grid.columns, grid.rows, 1, gdal.GDT_Float32, list(_CREATION))
    if raster is None:
        raise OSError(gdal.GetLastErrorMsg())
    try:
        raster.SetGeoTransform((grid.left, grid.cell_size, 0, grid.top, 0, -grid.cell_size))
        _describe(raster, frame_to_store(cells.crs, cells.heights))
        raster.GetRasterBand(1).SetNoDataValue(nodata)
        for row, column, values in windows:
            filled = np.where(np.isnan(values), np.float32(nodata), values)
            gdal.ErrorReset()
            raster.WriteRaster(column, row, values.shape[1], len(values), filled.tobytes())
            raster.FlushCache()
            if gdal.GetLastErrorType() >= gdal.CE_Failure:
                raise OSError(gdal.GetLastErrorMsg())
    except RuntimeError as error:
        raise OSError(str(error)) from error
    finally:
        del raster  # closes the file, which Windows cannot move or delete while it is open
    if cells.crs is not None and (shift := datum_shift(described(cells.crs))):
        written = gdal.Open(str(path))
        check_shift("The raster", shift, written.GetSpatialRef(), "give a WORK_CRS on WGS 84")


def choose_driver(name: str, asked: str) -> str:
    """The GDAL driver that was asked for, or else that of the file's extension."""
    drivers = raster_formats.drivers()
    suffix = require_suffix(Path(name), [f".{ending}" for ending in drivers])[1:]
    if suffix == "gpkg" and Path(name).exists() and _has_other_layers(Path(name)):
        raise InputError(f"{name} has other layers, which would be lost. Choose another file.")
    return asked if (asked, suffix) in raster_formats.formats() else drivers[suffix]


def _copy(source: Path, path: Path, driver: str) -> None:
    """GDAL raises or returns nothing, as another plugin may have chosen, so look for both."""
    options, writer = _COPY_OPTIONS.get(driver, []), gdal.GetDriverByName(driver)
    try:
        copy = writer.CreateCopy(str(path), gdal.Open(str(source)), strict=0, options=options)
    except RuntimeError as error:
        raise OSError(str(error)) from error
    if copy is None:
        raise OSError(gdal.GetLastErrorMsg())
    del copy  # closes the file


def _blanks(raster: Any, window: tuple[int, ...]) -> Any:
    band = raster.GetRasterBand(1)
    values = np.frombuffer(band.ReadRaster(*window, buf_type=gdal.GDT_Float32), np.float32)
    return np.isnan(values) | (np.frombuffer(band.GetMaskBand().ReadRaster(*window), "u1") == 0)


def _check_copy(source: Path, path: Path, driver: str) -> None:
    """Some of GDAL's drivers drop what their format cannot hold, without a word."""
    original, copy = gdal.Open(str(source)), None
    with suppress(RuntimeError):
        copy = gdal.Open(str(path))
    size, place = (original.RasterXSize, original.RasterYSize), original.GetGeoTransform()
    if (
        copy is None
        or (copy.RasterXSize, copy.RasterYSize) != size
        or not np.allclose(copy.GetGeoTransform(), place, rtol=1e-12, atol=1e-3 * place[1])
    ):
        raise InputError(f"The format {driver} cannot hold this grid. Write a .tif file.")
    crs, kept = original.GetSpatialRef(), copy.GetSpatialRef()
    if crs is not None and (kept is None or crs.ExportToProj4() != kept.ExportToProj4()):
        warn(f"The format {driver} does not keep this CRS exactly. Set it on the layer.")
    units = (unit_of_words(raster.GetRasterBand(1).GetUnitType()) for raster in (original, copy))
    if len(set(units)) > 1:
        warn(f"The format {driver} does not keep the unit of heights. To keep it, write a .tif.")
    for top in range(0, size[1], TILE):
        window = 0, top, size[0], min(TILE, size[1] - top)
        if (_blanks(original, window) != _blanks(copy, window)).any():
            raise InputError(f"The format {driver} cannot mark cells as empty. Write a .tif file.")
        report(1.0)


def _has_other_layers(geopackage: Path) -> bool:
    with suppress(RuntimeError):
        if (opened := gdal.OpenEx(str(geopackage))) is not None:
            table = opened.GetMetadataItem("IDENTIFIER") or geopackage.stem
            return bool(
                opened.GetLayerCount() or opened.GetSubDatasets() or table != geopackage.stem
            )
    return False


def write_raster(
    name: str, driver: str, cells: RasterFrame, windows: Iterable[Window], lowest: float
) -> None:
    """In float32. Nodata is -9999, or NaN if values go that low. Other formats copy a GeoTIFF."""
    path = Path(name)
    nodata = _NODATA if lowest >= _NODATA + 1 and driver != "FITS" else math.nan
    stale = [path.with_name(path.name + ending) for ending in (".aux.xml", ".ovr", ".msk")]
    with staged(path, overwrite=True, sidecars=stale) as temporary:
        if driver == "GTiff":
            _fill(temporary, cells, windows, nodata)
            return
        source = temporary.with_name(f"{temporary.name}.tif")
        _fill(source, cells, windows, nodata)
        _copy(source, temporary, driver)
        _check_copy(source, temporary, driver)
        if driver != "VRT":  # which only points at the cells
            source.unlink()
