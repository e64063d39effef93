"""A raster of counts, such as a grid of population, as a point in each cell."""

from __future__ import annotations

import geopandas as gpd
import numpy as np

from ...analysis.inputs.typed_numbers import readable
from ...core.errors import InputError
from ...core.feedback import warn
from ..common.source import Source
from ..elevation.dem import cell_centers
from ..elevation.raster_kinds import GEOTIFF_SUFFIXES
from ..elevation.rasters import opened_dem

VALUE = "value"
MOST_CELLS = 20_000_000  # with a value; about 4 GB as points


def is_cell_file(source: Source) -> bool:
    return source.path.suffix.lower() in GEOTIFF_SUFFIXES


def read_cells(source: Source) -> gpd.GeoDataFrame:
    """The centre of each cell that is not nodata, row by row, with the column `value`."""
    chunks, count = [], 0
    with opened_dem(source.path) as (dem, crs):
        if dem.bands[0] in ("red", "palette") or dem.is_complex:
            raise InputError(f"{dem.name} is a picture, not counts. Give a raster with one band.")
        if len(dem.bands) > 1 and dem.bands[1] != "alpha":
            warn(f"{dem.name} has {len(dem.bands)} bands. Values are taken from the first.")
        for chunk in cell_centers(dem):
            if (count := count + len(chunk)) > MOST_CELLS:
                raise InputError(
                    f"{dem.name} has over {MOST_CELLS:,} cells with a value. Clip it, or add them "
                    "up into larger cells, as gdalwarp -r sum does."
                )
            chunks.append(chunk)
    x, y, values = np.vstack(chunks).T
    if (values < 0).any():
        stored = (values.min() - dem.offset) / dem.scale
        warn(
            f"{source.path} has values down to {values.min():g}, which are used as they are. If "
            f"they mean no data, declare that first: gdal_edit -a_nodata {stored:g}"
        )
    cells = gpd.GeoDataFrame({VALUE: values}, geometry=gpd.points_from_xy(x, y), crs=crs)
    cells.attrs["read_as"] = f"one for each cell, with a total {VALUE} of {readable(values.sum())}"
    return cells
