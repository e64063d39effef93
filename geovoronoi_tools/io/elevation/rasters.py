"""Reading DEMs and writing GeoTIFFs, a window at a time."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from ...analysis.inputs.raster_grid import TILE, Grid, Window
from ...analysis.terrain.frame import SurfaceFrame, unit_words, vertical_wkt
from ...core.arrays.points import Array
from ...core.errors import InputError, option
from ...core.feedback import warn
from ...core.runtime.threads import thread_count
from ..common.output import PathLike, require_suffix, staged
from ..common.process_state import SharedSetting, ignoring, quiet_c_libraries
from .crs_parts import datum_shift, frame_of, without_stale_codes
from .cut_short import is_cut_short
from .dem import Dem, dem_points, fits_geotiff, frame_tags
from .point_cloud import PointCloud
from .raster_kinds import GEOTIFF_SUFFIXES

NODATA = -9999.0
# A forked process inherits GDAL's thread pool without its threads, and would wait for ever.
_FIRST_PROCESS = os.getpid()

# By default GDAL keeps tiles until they fill 5% of the machine's memory.
_CACHE_BYTES = 32 * 2**20
_MOST_THREADS = 8
# In one big read, GDAL fills up a .bil or .flt that is cut short with zeros.
_READING = {"GTIFF_REPORT_COMPD_CS": "YES", "GDAL_ONE_BIG_READ": "NO"}


def _cache_size() -> int:
    from rasterio.env import get_gdal_config

    return int(get_gdal_config("GDAL_CACHEMAX"))


def _resize_cache(size: int) -> None:
    from rasterio.env import set_gdal_config

    set_gdal_config("GDAL_CACHEMAX", size)


# The cache is the whole process's, and a `rasterio.Env` inside another does not restore it.
_CACHE = SharedSetting(_cache_size, _resize_cache)


@contextmanager
def opened_dem(path: PathLike, name: str | None = None) -> Iterator[tuple[Dem, CRS | None]]:
    """A raster's cells, and its CRS. `name` picks one of a file's rasters."""
    with _opened_raster(Path(path), name) as raster:

        def read(top: int, bottom: int) -> tuple[Array, Array]:
            band = raster.read(1, window=((top, bottom), (0, raster.width)), masked=True)
            return band.data, np.ma.getmaskarray(band)

        dem = Dem(
            str(path),
            raster.width,
            raster.height,
            raster.transform[:6],
            [band.name for band in raster.colorinterp],
            "complex" in raster.dtypes[0],
            raster.scales[0],
            raster.offsets[0],
            read,
            raster.units[0],
            raster.tags() | raster.tags(1),
            str(path),
        )
        yield dem, without_stale_codes(CRS.from_wkt(raster.crs.to_wkt())) if raster.crs else None


def read_dem(path: PathLike, name: str | None = None) -> PointCloud:
    """The centre and height of each cell that has one."""
    with opened_dem(path, name) as (dem, crs):
        return dem_points(dem)._replace(crs=crs)


def read_grid(path: PathLike) -> tuple[Grid, str | None]:
    """A raster's cells and the WKT of its CRS, to align another raster to."""
    with _opened_raster(Path(path)) as raster:
        width, skew_x, left, skew_y, height, top = raster.transform[:6]
        grid = Grid(left, top, width, raster.width, raster.height)
        wkt = raster.crs.to_wkt() if raster.crs else None
    # Sizes are often rounded; what matters is that the far corner stays where it is.
    drift = max(grid.columns, grid.rows) * max(abs(width + height), abs(skew_x), abs(skew_y))
    if not (width > 0 and drift <= 1e-4 * width):
        north_up = width > 0 > height and not (skew_x or skew_y)
        cause = f"its cells are {width:.12g} x {-height:.12g}" if north_up else "it is not north up"
        raise InputError(
            f"Cannot align to {path}: {cause}. Use a north-up raster with square cells, "
            "such as gdalwarp -tr makes."
        )
    return grid, wkt


def _chosen_part(path: Path, raster: Any, name: str | None) -> str | None:
    """GDAL's name for one of the rasters in a file that has several."""
    listed = raster.tags(ns="SUBDATASETS")
    parts = {
        part.rpartition(":")[2].strip('/"'): part
        for key, part in listed.items()
        if key.endswith("_NAME") and not raster.count
    }
    # GDAL gives a GeoPackage's tables in capitals.
    named = [part for key, part in parts.items() if key.lower() == (name or "").lower()]
    if named or not parts:
        return str(named[0]) if named else None
    if name is None and len(parts) == 1:
        return str(*parts.values())
    raise InputError(
        f"{path} holds the rasters {', '.join(parts)}. Choose one with {option('surface')}."
    )


def _cell_bytes(raster: Any) -> int:
    sizes = (np.dtype(kind).itemsize for kind in raster.dtypes if "complex" not in kind)
    return int(raster.width * raster.height * sum(sizes))


@contextmanager
def _opened_raster(path: Path, name: str | None = None) -> Iterator[Any]:
    import rasterio
    from rasterio._err import CPLE_BaseError  # GDAL's own errors, which have no public name

    if not path.exists():
        raise InputError(f"{path} does not exist. Check the name and the folder.")
    try:
        with _CACHE.set_to(4 * _CACHE_BYTES), rasterio.Env(**_READING):
            with ignoring(rasterio.errors.NotGeoreferencedWarning):
                is_header = path.suffix.lower() == ".sgrd"  # GDAL opens SAGA grids by their cells
                raster = rasterio.open((path.with_suffix(".sdat") if is_header else path).resolve())
                with ExitStack() as closing:
                    closing.callback(raster.close)
                    if part := _chosen_part(path, raster, name):
                        raster = rasterio.open(part)
                    else:
                        closing.pop_all()
            with raster:
                if not raster.count or raster.transform.is_identity:
                    raise InputError(
                        f"{path} has no band with a position on the map. Georeference it first."
                    )
                if is_cut_short(path, raster.driver, _cell_bytes(raster)):
                    raise InputError(f"{path} is cut short. Get a new copy.")
                yield raster
    except (UnicodeError, rasterio.errors.CRSError, CRSError) as error:
        raise InputError(
            f"The CRS or the metadata of {path} is damaged, or not in UTF-8. Correct any .prj "
            "file, or state the CRS again with gdal_translate -a_srs."
        ) from error
    except (
        rasterio.errors.RasterioError,
        rasterio.errors.RasterioIOError,
        CPLE_BaseError,
    ) as error:
        cause = str(error.__cause__ or error).rstrip(".")
        raise InputError(f"{path} is cut short, damaged, or not a raster: {cause}.") from error


def write_geotiff(
    path: PathLike,
    grid: Grid,
    frame: SurfaceFrame,
    windows: Iterable[Window],
    *,
    overwrite: bool = False,
) -> None:
    """Write a tiled, compressed float32 GeoTIFF. Nodata is -9999, or NaN if values go that low."""
    import rasterio

    path = Path(path)
    require_suffix(path, GEOTIFF_SUFFIXES)
    stale = [path.with_name(path.name + ending) for ending in (".aux.xml", ".ovr", ".msk")]
    profile = {
        "driver": "GTiff",
        "width": grid.columns,
        "height": grid.rows,
        "count": 1,
        "dtype": "float32",
        "crs": frame.wkt and _storable_wkt(frame.wkt),
        "transform": rasterio.Affine(grid.cell_size, 0, grid.left, 0, -grid.cell_size, grid.top),
        "nodata": NODATA,
        "tiled": True,
        "blockxsize": TILE,
        "blockysize": TILE,
        "compress": "deflate",
        "predictor": 3,
        "zlevel": 1,
        "num_threads": min(thread_count(), _MOST_THREADS) if os.getpid() == _FIRST_PROCESS else 1,
        "bigtiff": "if_safer",
    }
    with (
        staged(path, overwrite=overwrite, sidecars=stale) as temporary,
        _CACHE.set_to(_CACHE_BYTES),
        rasterio.Env(),
    ):
        # Raised for cells of size 1 from the origin, which GeoTIFF stores all the same.
        with ignoring(rasterio.errors.NotGeoreferencedWarning):
            raster = rasterio.open(temporary, "w+", **profile)
        try:
            raster.update_tags(**frame_tags(frame))
            if frame.height_unit:
                raster.units = [unit_words(frame.height_unit)]
            _fill(raster, windows)
        finally:
            # libtiff prints each failed write to stderr. `_require_whole` reports them once.
            with quiet_c_libraries():
                raster.close()
        _require_whole(temporary)
        if frame.wkt and (shift := datum_shift(CRS(frame.wkt))):
            with rasterio.open(temporary) as raster:
                if not datum_shift(CRS(raster.crs.to_wkt())):
                    warn(
                        f"GeoTIFF drops the shift to WGS 84 that the CRS states ({shift}), so "
                        f"programs will choose their own for {path}. To be sure of its place, "
                        f"give a {option('work_crs')} on WGS 84."
                    )


def _storable_wkt(wkt: str) -> str:
    """GeoTIFF stores a compound CRS as the codes of its parts, which WKT2 leaves out.

    A unit with no code would come back as the metre, so that is left to the band to state.
    """
    crs = without_stale_codes(CRS.from_user_input(wkt))
    frame = frame_of(crs)
    if not crs.is_compound or frame is None or frame.height_unit is None:
        return str(crs.to_wkt())
    flat, vertical = (CRS(part.to_epsg(min_confidence=90) or part) for part in crs.sub_crs_list)
    parts = [flat.to_wkt(), vertical.to_wkt()]
    if "id" not in vertical.to_json_dict():
        if not fits_geotiff(frame):
            return str(flat.to_wkt())
        parts[1] = vertical_wkt(frame.height_unit, frame.datum)
    name = crs.name.replace('"', "'")
    return f'COMPOUNDCRS["{name}",{",".join(parts)}]'


def _fill(raster: Any, windows: Iterable[Window]) -> None:
    nodata = NODATA
    written: list[tuple[tuple[int, int], tuple[int, int]]] = []
    for row, column, values in windows:
        if nodata == NODATA and np.any(values < NODATA + 1):
            # An ocean trench, or values that are not heights: -9999 could be real.
            raster.nodata = nodata = math.nan
            for place in written:
                earlier = raster.read(window=place)
                earlier[earlier == NODATA] = nodata
                raster.write(earlier, window=place)
        written.append(((row, row + values.shape[0]), (column, column + values.shape[1])))
        filled = np.where(np.isnan(values), np.float32(nodata), values)
        with quiet_c_libraries():
            raster.write(filled[np.newaxis], window=written[-1])


def _require_whole(path: Path) -> None:
    """A disk that fills up while GDAL closes a file raises nothing, so look for every tile."""
    import rasterio

    size = path.stat().st_size
    # GDAL may list a small empty tile for one that did not fit, so check that one still would.
    with path.open("ab") as file:
        file.write(bytes(2 * TILE * TILE * 4))
    os.truncate(path, size)
    with rasterio.open(path) as raster:
        for row, column in np.ndindex(-(-raster.height // TILE), -(-raster.width // TILE)):
            start, length = (
                int(raster.get_tag_item(f"BLOCK_{item}_{column}_{row}", "TIFF", bidx=1) or 0)
                for item in ("OFFSET", "SIZE")
            )
            if not length or start + length > size:
                raise OSError("some of its tiles were not stored")
