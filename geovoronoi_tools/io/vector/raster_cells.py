"""A raster of counts, such as a grid of population, as a point in each cell."""

from __future__ import annotations

from typing import Any

import geopandas as gpd
import numpy as np
from pyproj import CRS

from ...analysis.inputs.typed_numbers import readable
from ...core.arrays.points import Array
from ...core.errors import InputError
from ...core.feedback import warn
from ..common.source import Source
from ..elevation.crs_parts import without_stale_codes
from ..elevation.raster_kinds import GEOTIFF_SUFFIXES
from ..elevation.rasters import opened_raster

VALUE = "value"
MOST_CELLS = 20_000_000  # with a value; about 4 GB as points

_CELLS_PER_READ = 1_000_000
_ABSURD = 1e30  # a huge nodata value that was rounded where it is declared


def is_cell_file(source: Source) -> bool:
    return source.path.suffix.lower() in GEOTIFF_SUFFIXES


def _filled_cells(source: Source, raster: Any) -> Array:
    """(3, n): the column and row of each cell's centre, and its stored value."""
    parts, count, step = [], 0, max(1, _CELLS_PER_READ // raster.width)
    for top in range(0, raster.height, step):
        window = (top, min(top + step, raster.height)), (0, raster.width)
        values = raster.read(1, window=window, masked=True).astype(np.float64).filled(np.nan)
        rows, columns = np.nonzero(np.abs(values) < _ABSURD)
        if (count := count + len(rows)) > MOST_CELLS:
            raise InputError(
                f"{source.path} has over {MOST_CELLS:,} cells with a value. Clip it, or add them "
                "up into larger cells, as gdalwarp -r sum does."
            )
        parts.append(np.stack([columns + 0.5, rows + (top + 0.5), values[rows, columns]]))
    return np.hstack(parts)


def read_cells(source: Source) -> gpd.GeoDataFrame:
    """The centre of each cell that is not nodata, row by row, with the column `value`."""
    with opened_raster(source.path) as raster:
        bands = [band.name for band in raster.colorinterp]
        if bands[0] in ("red", "palette") or "complex" in raster.dtypes[0]:
            raise InputError(
                f"{source.path} is a picture, not counts. Give a raster with one band."
            )
        if len(bands) > 1 and bands[1] != "alpha":
            warn(f"{source.path} has {len(bands)} bands. Values are taken from the first.")
        across, down, stored = _filled_cells(source, raster)
        a, b, c, d, e, f = raster.transform[:6]
        values = stored * raster.scales[0] + raster.offsets[0]
        crs = without_stale_codes(CRS.from_wkt(raster.crs.to_wkt())) if raster.crs else None
    if (values < 0).any():
        warn(
            f"{source.path} has values down to {values.min():g}, which are used as they are. If "
            f"they mean no data, declare that first: gdal_edit -a_nodata {stored.min():g}"
        )
    centers = gpd.points_from_xy(a * across + b * down + c, d * across + e * down + f)
    cells = gpd.GeoDataFrame({VALUE: values}, geometry=centers, crs=crs)
    cells.attrs["read_as"] = f"one for each cell, with a total {VALUE} of {readable(values.sum())}"
    return cells
