"""Moving layers in pyarrow's columns, which takes half the time that rows do.

A GeoPackage goes this way if pyarrow is installed, and its types come out as they do row by row.
"""

from __future__ import annotations

import importlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import pandas as pd
import pyogrio
import shapely

from ...core.arrays.points import Array

_READ_TYPES = {"OFTInteger", "OFTInteger64", "OFTReal", "OFTString"}
_WRITTEN_TYPES = {"bool", "int32", "int64", "float64", "object"}
_ROWS_AT_ONCE = 1 << 14  # so that the bytes objects come and go within the processor's cache
_POINT_BYTES, _HEIGHT_BYTES = 21, 8


class Field(NamedTuple):
    """Numbers or text."""

    values: Array
    missing: Array


def wkb_column(shapes: Array, to_wkb: Callable[[Array], Array]) -> Any:
    import pyarrow

    chunks: list[Any] = []
    for start in range(0, len(shapes), _ROWS_AT_ONCE):
        some = pyarrow.array(to_wkb(shapes[start : start + _ROWS_AT_ONCE]), pyarrow.binary())
        chunks += getattr(some, "chunks", [some])  # past 2 GB, it is in chunks already
    return pyarrow.chunked_array(chunks, pyarrow.binary())


def _pyarrow_for(driver: str) -> Any:
    if driver != "GPKG" or pyogrio.__gdal_version__ < (3, 8):
        return None
    try:
        return importlib.import_module("pyarrow")
    except ImportError:
        return None


def read_point_columns(
    dataset: Any, info: dict[str, Any], fields: list[str]
) -> gpd.GeoDataFrame | None:
    """A layer of points, indexed by its key, or None. Other shapes may need curves straightened.

    The number of rows in `info` must be true.
    """
    is_plain = (
        info["geometry_type"] in ("Point", "Point Z")
        and info["fid_column"]
        and "geometry" not in fields
        and set(info["ogr_types"]) <= _READ_TYPES
        and set(info["ogr_subtypes"]) <= {"OFSTNone"}
    )
    if not is_plain or (pyarrow := _pyarrow_for(info["driver"])) is None:
        return None
    try:
        about, table = pyogrio.read_arrow(
            dataset, layer=info["layer_name"], columns=fields, return_fids=True
        )
        table.validate(full=True)
        # Copies, as pyarrow's own memory is read-only.
        columns = {name: table[name].to_numpy().copy() for name in fields}
        keys = pd.Index(table[about["fid_column"]].to_numpy().copy())
        wkb = table[about["geometry_name"]].to_numpy()
        points = shapely.from_wkb(wkb)
    except (pyarrow.ArrowException, shapely.errors.ShapelyError, OSError, RuntimeError):
        return None  # Row by row, a damaged file gets a message that names the cause.
    present = ~shapely.is_missing(points)
    size = _POINT_BYTES * present.sum() + _HEIGHT_BYTES * shapely.has_z(points).sum()
    if len(keys) != info["features"] or not present.any() or sum(map(len, wkb[present])) != size:
        return None  # It has measures, or is not what it says.
    return gpd.GeoDataFrame(pd.DataFrame(columns, keys), geometry=points, crs=about["crs"])


def write_columns(
    path: Path,
    shapes: Array,
    to_wkb: Callable[[Array], Array],
    fields: dict[str, Field],
    options: dict[str, Any],
) -> bool:
    """Write the layer, unless it must go row by row. Returns whether it is written."""
    pyarrow = _pyarrow_for(options["driver"])
    if pyarrow is None or not {f.values.dtype.name for f in fields.values()} <= _WRITTEN_TYPES:
        return False
    columns = {
        name: pyarrow.array(values, pyarrow.string() if values.dtype == object else None, missing)
        for name, (values, missing) in fields.items()
    }
    shape = options["layer_options"]["GEOMETRY_NAME"]
    table = pyarrow.table({**columns, shape: wkb_column(shapes, to_wkb)})
    pyogrio.write_arrow(table, path, geometry_name=shape, **options)
    return True
