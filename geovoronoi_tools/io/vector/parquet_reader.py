"""Reading GeoParquet, whole or in chunks. The GDAL inside pyogrio's wheels cannot."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from ...core.arrays.points import Array
from ...core.errors import InputError
from ...core.runtime.collector import collector_paused
from ..common.column_names import distinct_names
from ..common.extras import import_extra
from ..common.source import Source

_ROWS_AT_ONCE = 1_000_000


@contextmanager
def open_geoparquet(path: Path) -> Iterator[tuple[Any, str, dict[str, Any]]]:
    """A pyarrow ParquetFile, the name of its geometry column, and what it says of that column.

    Whatever goes wrong while it is open is put down to the file.
    """
    arrow = import_extra("pyarrow", extra="parquet", purpose="Reading GeoParquet")
    parquet = import_extra("pyarrow.parquet", extra="parquet", purpose="Reading GeoParquet")
    try:
        with parquet.ParquetFile(path.resolve()) as file:
            metadata = file.schema_arrow.metadata or {}
            if b"geo" not in metadata:
                raise ValueError("it is plain Parquet, with no geometry")
            geo = json.loads(metadata[b"geo"])
            yield file, geo["primary_column"], geo["columns"][geo["primary_column"]]
    except InputError:
        raise
    except (
        arrow.ArrowException,
        OSError,
        ValueError,
        KeyError,
        TypeError,  # this and the next two from metadata of another shape
        OverflowError,
        AttributeError,
        shapely.errors.ShapelyError,
        pyproj.exceptions.CRSError,
    ) as error:
        reason = str(error).partition("\n")[0].rstrip(". ")
        raise InputError(
            f"{path} is cut short, damaged, or not GeoParquet: {reason}. "
            "Check that it is a complete GeoParquet file."
        ) from error


def read_parquet(source: Source) -> gpd.GeoDataFrame:
    """The file's rows in order, placed by its primary geometry column."""
    with open_geoparquet(source.path) as (file, _, _):
        import pyarrow

        features = gpd.read_parquet(source.path.resolve())
        features = features.reset_index(drop=not any(features.index.names))
        for field in file.schema_arrow:
            # Nulls turn integers into floats, which would round long ids.
            is_whole = pyarrow.types.is_integer(field.type) and field.name in features
            if is_whole and features[field.name].dtype.kind == "f":
                exact = file.read(columns=[field.name]).column(0)
                kind = "UInt64" if field.type == pyarrow.uint64() else "Int64"
                features[field.name] = pd.array(exact.to_pylist(), dtype=kind)
    main = features.geometry.name
    for name in features.select_dtypes("geometry").columns.drop(main):
        features[name] = features[name].to_wkt(rounding_precision=-1)
    if main == "geometry":
        return features
    names = distinct_names(features.columns, reserved=["geometry"], ignore_case=False)
    renames = dict(zip(features.columns, names, strict=True))
    return features.rename(columns=renames).rename_geometry("geometry")


def _coordinates(column: Any, path: Path) -> Array:
    """(n, 3) of WKB or native points; NaN where there is none."""
    xyz = np.full((len(column), 3), np.nan)
    if column.type.num_fields:
        fields = dict(zip((field.name for field in column.type), column.flatten(), strict=True))
        if "x" not in fields:
            raise InputError(f"{path} must hold single points.")
        for axis, name in enumerate("xyz"):
            xyz[:, axis] = fields[name].to_numpy(zero_copy_only=False) if name in fields else np.nan
        return xyz
    with collector_paused():
        shapes = shapely.from_wkb(column.to_numpy(zero_copy_only=False))
    coords, rows = shapely.get_coordinates(shapes, include_z=True, return_index=True)
    if (np.diff(rows) == 0).any():
        raise InputError(f"{path} must hold single points, but has lines, polygons or multipoints.")
    xyz[rows] = coords
    return xyz


def parquet_chunks(path: Path, columns: list[str] | None) -> Iterator[tuple[Array, Any]]:
    """(n, 3) coordinates, and a pyarrow table of these other columns; None for all of them."""
    with open_geoparquet(path) as (file, geometry, about):
        import pyarrow

        names = file.schema_arrow.names
        if missing := [name for name in columns or () if name not in names]:
            raise InputError(
                f"{path} has no column {missing[0]!r}. Its columns are: {', '.join(names)}."
            )
        box = about.get("covering", {}).get("bbox", {}).get("xmin", [None])[0]  # the points' own
        kept = (
            [name for name in names if name not in (geometry, box)] if columns is None else columns
        )
        missing_rows = file.metadata.num_rows
        for batch in file.iter_batches(_ROWS_AT_ONCE, columns=[geometry, *kept], use_threads=False):
            table = pyarrow.Table.from_batches([batch]).select(kept).replace_schema_metadata(None)
            missing_rows -= len(batch)
            yield _coordinates(batch.column(geometry), path), table
        if missing_rows > 0:  # pyarrow ends the batches at a column that has lost a page
            raise ValueError(f"{missing_rows:,} of its rows are missing")
