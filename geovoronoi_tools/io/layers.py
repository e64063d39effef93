"""The one way in for every layer of features, whatever its format."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from ..core.errors import InputError
from ..core.feedback import name_rows, warn
from .output import PathLike
from .source import Source
from .table_points import read_table_points
from .vector_reader import read_vector

TABLE_SUFFIXES = (".csv", ".tsv", ".txt")


def read_layer(
    path: PathLike,
    *,
    layer: str | None = None,
    x: str | None = None,
    y: str | None = None,
    crs: Any = None,
    encoding: str | None = None,
) -> gpd.GeoDataFrame:
    """Read any vector file that GDAL reads, or a CSV file with coordinate columns.

    `layer` picks one of several layers. `x` and `y` name a table's coordinate columns, when they
    are not called lon/lat or x/y. `crs` says what the coordinates are in; it converts nothing.
    Rows are numbered from 0 in file order, and one without a position keeps a missing geometry.
    """
    return read_source(Source(Path(path), layer, x, y, crs, encoding))


def read_points(
    path: PathLike,
    *,
    layer: str | None = None,
    x: str | None = None,
    y: str | None = None,
    crs: Any = None,
    encoding: str | None = None,
) -> gpd.GeoDataFrame:
    """Read a file of points as `read_layer` does, and refuse one that holds lines or polygons."""
    points = read_layer(path, layer=layer, x=x, y=y, crs=crs, encoding=encoding)
    geometries = points.geometry.to_numpy()
    others = np.flatnonzero((shapely.get_dimensions(geometries) > 0) & ~points.is_empty)
    if len(others):
        raise InputError(
            f"{path} should hold points, but has a {geometries[others[0]].geom_type} or the like "
            f"in {name_rows(others)}. Convert them to points first, such as their centroids."
        )
    return points


def read_source(
    source: Source, *, numeric: Collection[str] = (), keep: Callable[[str], bool] | None = None
) -> gpd.GeoDataFrame:
    """Read a layer. A table's `numeric` columns must hold numbers, or the line is reported.

    Columns whose names `keep` rejects may be skipped; `attrs["unread_columns"]` then lists them.
    """
    source = replace(source, crs=_parse_crs(source))
    path = source.path
    try:
        if not path.exists():
            raise InputError(f"{path} does not exist. Check the name and the folder.")
        if path.suffix.lower() in TABLE_SUFFIXES:
            if source.layer is not None:
                raise InputError(f"{path} has no layers. Leave out {source.option('layer')}.")
            return read_table_points(source, numeric, keep)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error
    if source.x is not None or source.y is not None:
        raise InputError(
            f"{source.option('x')} and {source.option('y')} are for CSV files. "
            f"Leave them out for {path}, or save it as CSV."
        )
    features = read_vector(source, keep)
    if source.crs is None:
        return features
    if features.crs is not None and not features.crs.equals(source.crs, ignore_axis_order=True):
        warn(
            f"{path} says it is in {features.crs.name}, but is read as {source.crs.name} because "
            f"of {source.option('crs')}. The coordinates were not converted."
        )
    return features.set_crs(source.crs, allow_override=True)


def _parse_crs(source: Source) -> pyproj.CRS | None:
    if source.crs is None:
        return None
    try:
        return pyproj.CRS.from_user_input(source.crs)
    except pyproj.exceptions.CRSError as error:
        raise InputError(
            f"{source.crs!r} is not a known coordinate system. "
            f"Give {source.option('crs')} a code such as EPSG:4326."
        ) from error
