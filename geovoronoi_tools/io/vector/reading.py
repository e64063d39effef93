"""The one way in for every layer of features, whatever its format."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from ...core.errors import InputError
from ...core.feedback import listening, name_rows, warn
from ..common.crs_like import CRSLike
from ..common.output import PathLike
from ..common.packing import Member, members
from ..common.source import Source
from ..common.suffixes import PARQUET_SUFFIXES
from ..common.unknown_places import warn_of_zero_points
from ..tables.cells.text_table import NoCoordinates
from ..tables.table_reader import read_table_points, table_kind
from .gdal_reader import gis_members, read_vector
from .parquet_reader import read_parquet
from .raster_cells import is_cell_file, read_cells

_IDLE_OPTIONS = {
    "text": ("has no layers", ("layer",)),
    "workbook": ("is a workbook", ("sep", "encoding")),
    "records": ("holds JSON records", ("layer", "sep", "columns")),
    "parquet": ("is GeoParquet", ("layer", "x", "y", "encoding", "sep", "columns")),
    "raster": ("is a raster", ("layer", "x", "y", "encoding", "sep", "columns")),
    "gis": ("is not a table such as CSV or XLSX", ("x", "y", "sep", "columns")),
}


def read_layer(
    path: PathLike,
    *,
    layer: str | None = None,
    x: str | None = None,
    y: str | None = None,
    crs: Any = None,
    encoding: str | None = None,
    sep: str | None = None,
    columns: str | None = None,
) -> gpd.GeoDataFrame:
    """Read any vector file that GDAL reads, GeoParquet, or a text or Excel table.

    `layer` picks one of several layers or sheets. `x` and `y` name a table's coordinate columns,
    when the header leaves doubt. `crs` says what the coordinates are in; it converts nothing.
    `sep` is the separator, and `columns` the order of a table with no header, such as "PNEZD".
    Rows are numbered from 0 in file order, and one without a position keeps a missing geometry.
    """
    return read_source(Source(Path(path), layer, x, y, crs, encoding, sep, columns))


def read_points(
    path: PathLike,
    *,
    layer: str | None = None,
    x: str | None = None,
    y: str | None = None,
    crs: CRSLike | None = None,
    encoding: str | None = None,
    sep: str | None = None,
    columns: str | None = None,
) -> gpd.GeoDataFrame:
    """Read points from any vector file that GDAL reads, GeoParquet, or a text or Excel table.

    Rows are numbered from 0 in file order, and one without a position keeps a missing geometry.
    A file that holds lines or polygons is refused. A GeoTIFF, such as a grid of population, gives
    the centre of each cell that is not nodata, with the column `value`.

    Args:
        path: the file.
        layer: one of several layers or sheets.
        x: a table's longitude or easting column, when the header leaves doubt.
        y: its latitude or northing column.
        crs: what the coordinates are in. It converts nothing.
        encoding: that of the text, such as "cp1252".
        sep: a text table's separator.
        columns: the order of a table with no header, such as "PNEZD".

    >>> from pathlib import Path
    >>> _ = Path("towns.csv").write_text("name,lon,lat\\nPatras,21.73,38.25")
    >>> read_points("towns.csv").geometry[0].wkt
    'POINT (21.73 38.25)'
    """
    points = read_layer(
        path, layer=layer, x=x, y=y, crs=crs, encoding=encoding, sep=sep, columns=columns
    )
    geometries = points.geometry.to_numpy()
    others = np.flatnonzero(shapely.get_type_id(geometries) > shapely.GeometryType.POINT)
    others = others[shapely.get_dimensions(geometries[others]) > 0]
    others = others[~shapely.is_empty(geometries[others])]
    if len(others):
        raise InputError(
            f"{path} should hold points, but has a {geometries[others[0]].geom_type} or the like "
            f"in {name_rows(others)}. Convert them to points first, such as their centroids."
        )
    return points


def read_source(
    source: Source,
    *,
    numeric: Collection[str] = (),
    keep: Callable[[str], bool] | None = None,
    heights: Collection[str] = (),
) -> gpd.GeoDataFrame:
    """Read a layer. A table's `numeric` columns must hold numbers, or the line is reported.

    Those that are `heights` often have three decimals, which are not suspected of being thousands.
    Columns whose names `keep` rejects may be skipped; `attrs["unread_columns"]` then lists them.
    """
    source = replace(source, crs=_parse_crs(source))
    path = source.path
    try:
        if not path.exists():
            raise InputError(f"{path} does not exist. Check the name and the folder.")
        if tables := _tables_in(source):
            return read_table_points(*_choose_table(source, tables), numeric, keep, heights)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error
    if is_cell_file(source):
        _refuse_idle_options(source, "raster")
        features = read_cells(source)
    elif path.suffix.lower() in PARQUET_SUFFIXES:
        _refuse_idle_options(source, "parquet")
        features = read_parquet(source)
    else:
        _refuse_idle_options(source, "gis")
        features = read_vector(source, keep)
    crs = features.crs if source.crs is None else source.crs
    warn_of_zero_points(path, features.geometry.to_numpy(), crs)
    if source.crs is None:
        return features
    if features.crs is not None and not features.crs.equals(source.crs, ignore_axis_order=True):
        warn(
            f"{path} says it is in {features.crs.name}, but is read as {source.crs.name} because "
            f"of {source.option('crs')}. The coordinates were not converted."
        )
    return features.set_crs(source.crs, allow_override=True)


def require_comparable(layers: Sequence[tuple[Source, gpd.GeoDataFrame]]) -> None:
    """Refuse projected numbers with no CRS beside a layer that has one: they could be anywhere."""
    known = [(source, features.crs) for source, features in layers if features.crs is not None]
    for source, features in layers if known else ():
        if features.crs is not None or (features.is_empty | features.geometry.isna()).all():
            continue
        if (np.abs(features.total_bounds) > (360, 90, 360, 90)).any():
            other, crs = known[0]
            option, code = source.option("crs"), crs.to_epsg()
            same = f" If it is the same, give {option} EPSG:{code}."
            raise InputError(
                f"{source.path} has projected coordinates and no CRS, but {other.path} is in "
                f"{crs.name}. Say what they are in with {option}."
                + (same if code and crs.is_projected else "")
            )


def _tables_in(source: Source) -> list[Member]:
    """The tables that may be meant. Beside GIS files in an archive, only one that is named."""
    if source.path.is_dir():
        return []
    tables = [member for member in members(source.path) if table_kind(member)]
    named = [table for table in tables if table.name and source.layer in _names_of(table.name)]
    if source.path.suffix.lower() == ".zip" and gis_members(source.path):
        return [table for table in named if source.layer != PurePosixPath(table.name or "").stem]
    return named or tables


def _names_of(member: str) -> tuple[str, str, str]:
    return member, PurePosixPath(member).name, PurePosixPath(member).stem


def _choose_table(source: Source, tables: list[Member]) -> tuple[Source, Member]:
    """Of several in an archive, the only one with coordinates: the others are notes and lists."""
    if len(tables) > 1:
        names = ", ".join(str(table.name) for table in tables)
        with listening(None, lambda _: None):
            tables = [table for table in tables if _has_coordinates(source, table)]
        if len(tables) != 1 or source.layer is not None:
            raise InputError(
                f"{source.path} has several tables: {names}. "
                f"Choose one with {source.option('layer')}."
            )
    (table,) = tables
    if table.name and source.layer in _names_of(table.name):
        source = replace(source, layer=None)
    _refuse_idle_options(source, str(table_kind(table)))
    return source, table


def _has_coordinates(source: Source, table: Member) -> bool:
    try:
        read_table_points(source, table, keep=lambda _: False)
    except InputError as error:
        return not isinstance(error, NoCoordinates)
    return True


def _refuse_idle_options(source: Source, file_kind: str) -> None:
    """An option that would be ignored means that the user expects another result."""
    kind, idle = _IDLE_OPTIONS[file_kind]
    if given := [source.option(name) for name in idle if getattr(source, name) is not None]:
        raise InputError(f"{source.path} {kind}. Leave out {' and '.join(given)}.")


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
