"""A DEM's cells as points, whichever library reads them: the QGIS plugin has no rasterio."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...analysis.terrain.building.placeholders import placeholder_in
from ...analysis.terrain.building.voids import Coverage
from ...analysis.terrain.frame import SurfaceFrame, unit_code, unit_of_words
from ...core.arrays.points import Array
from ...core.errors import InputError
from ...core.feedback import report, warn
from .point_cloud import PointCloud, gather
from .side_headers import side_header
from .tiff_keys import keyed_height_unit

MOST_DEM_CELLS = 100_000_000

_CELLS_PER_READ = 1_000_000
_ABSURD_HEIGHT = 1e30


class Dem(NamedTuple):
    """An open raster.

    Attributes:
        affine: a to f, where x = a * column + b * row + c, and y = d * column + e * row + f.
        bands: what each band holds, in GDAL's words but lower case: gray, red, alpha and so on.
        read: the first band's stored values from one row up to another, and which are masked.
        unit: that of the first band.
        tags: the metadata of the file and of that band.
    """

    name: str
    columns: int
    rows: int
    affine: tuple[float, ...]
    bands: list[str]
    is_complex: bool
    scale: float
    offset: float
    read: Callable[[int, int], tuple[Array, Array]]
    unit: str | None
    tags: dict[str, str]
    path: str


def fits_geotiff(frame: SurfaceFrame) -> bool:
    """Whether GeoTIFF keys gain by a vertical CRS that has no code, and keep its unit."""
    return frame.datum not in (None, "unknown") and bool(unit_code(frame.height_unit or 0))


def frame_tags(frame: SurfaceFrame) -> dict[str, str]:
    """Metadata for what neither the CRS nor the band's unit can say."""
    notes = {"UNIT_IN_METRES": frame.length_unit, "Z_FACTOR": frame.is_mixed and frame.z_factor}
    return {key: repr(float(value)) for key, value in notes.items() if value and not frame.wkt}


def _stated_frame(dem: Dem) -> SurfaceFrame:
    def number(key: str) -> float | None:
        with suppress(KeyError, ValueError):
            return float(dem.tags[key]) if 0 < float(dem.tags[key]) < np.inf else None
        return None

    unit = unit_of_words(dem.unit)
    if unit is None and (dem.unit or "").lower() not in ("", "unknown", "unspecified", "none"):
        warn(f"The unit of {dem.name}, {dem.unit!r}, is not known as a length, so it is ignored.")
    if unit in (None, 1.0):
        unit = keyed_height_unit(dem.path) or unit
    # These are netCDF's two ways to say so.
    is_depth = dem.tags.get("positive", "").lower() == "down"
    is_depth |= dem.tags.get("standard_name", "").startswith(("sea_floor_depth", "depth")) and (
        dem.tags.get("positive", "").lower() != "up"
    )
    # Where netCDF has a CRS, GDAL has put the axes' unit into that.
    axis_unit = None if "grid_mapping" in dem.tags else dem.tags.get("x#units")
    return SurfaceFrame(
        length_unit=number("UNIT_IN_METRES") or unit_of_words(axis_unit),
        height_unit=unit,
        is_depth=is_depth,
        z_factor=number("Z_FACTOR"),
    )


def _completed(dem: Dem) -> Dem:
    """With what the file states, but GDAL does not give as the band's unit, scale or offset."""
    side = side_header(Path(dem.path))
    if (dem.scale, dem.offset) == (1, 0):
        dem = dem._replace(scale=side.scale, offset=side.offset)
    return dem._replace(unit=dem.unit or side.unit or dem.tags.get("units"))


def dem_points(dem: Dem) -> PointCloud:
    """The centre and height of each cell that has one. The CRS is left to the caller."""
    if dem.columns * dem.rows > MOST_DEM_CELLS:
        raise InputError(
            f"{dem.name} has {dem.columns:,} x {dem.rows:,} cells. The limit for a TIN is "
            f"{MOST_DEM_CELLS:,}: clip or resample it first, for example with gdalwarp."
        )
    if dem.bands[0] in ("red", "palette") or dem.is_complex:
        raise InputError(f"{dem.name} is a picture, not heights. Give a DEM with one band.")
    if len(dem.bands) > 1 and dem.bands[1] != "alpha":
        warn(f"{dem.name} has {len(dem.bands)} bands. Heights are taken from the first.")
    dem, valid = _completed(dem), np.empty((dem.rows, dem.columns), bool)
    xyz = gather(cell_centers(dem, valid))
    if not len(xyz):
        raise InputError(f"{dem.name} has no heights: every cell is nodata.")
    if (odd := placeholder_in(xyz[:, 2])) is not None:
        warn(
            f"{dem.name} has heights of {odd:g}, which are used as they are. If they mean "
            f"no data, declare that first: gdal_edit -a_nodata {odd:g}"
        )
    coverage = None if len(xyz) == valid.size else Coverage(valid, dem.affine)
    taken = f"{len(xyz):,} of {valid.size:,} cells"
    return PointCloud(xyz, None, taken, _stated_frame(dem), coverage)


def cell_centers(dem: Dem, all_valid: Array | None = None) -> Iterator[Array]:
    """Chunks of x, y and value for the cells that have one, which are marked in `all_valid`."""
    a, b, c, d, e, f = dem.affine
    step = max(1, _CELLS_PER_READ // dem.columns)
    for top in range(0, dem.rows, step):
        bottom = min(top + step, dem.rows)
        stored, masked = dem.read(top, bottom)
        values = stored.astype(np.float64)
        # NaN fails this too, as does a huge nodata value that was rounded where it is declared.
        valid = (np.abs(values) < _ABSURD_HEIGHT) & ~masked
        if all_valid is not None:
            all_valid[top:bottom] = valid
        rows, columns = np.nonzero(valid)
        down, across = rows + (top + 0.5), columns + 0.5
        z = values[valid] * dem.scale + dem.offset
        yield np.column_stack([a * across + b * down + c, d * across + e * down + f, z])
        report(bottom / dem.rows)
