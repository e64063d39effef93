"""Points from a CSV file: finding the coordinate columns and their CRS."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from ..core.errors import InputError
from .source import Source
from .table_text import Table, read_table
from .table_values import locate, number_column, typed_column

_LONGITUDES = ("lon", "long", "lng", "longitude")
_LATITUDES = ("lat", "latitude")
_NAME_PAIRS = ((_LONGITUDES, _LATITUDES), (("x",), ("y",)), (("easting",), ("northing",)))
_GROUPED_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2}[,.][0-9]{3}")


def read_table_points(
    source: Source, numeric: Collection[str] = (), keep: Callable[[str], bool] | None = None
) -> gpd.GeoDataFrame:
    """A point per row. `attrs["coordinate_columns"]` names the two columns that were used."""
    if (source.x is None) != (source.y is None):
        raise InputError(f"Give both {source.option('x')} and {source.option('y')}, or neither.")
    table = read_table(source, lambda names: bool(_coordinate_pairs(source, names)))
    x, y = _choose_pair(source, list(table.columns))
    crs = source.crs
    if crs is None and x.lower() in _LONGITUDES and y.lower() in _LATITUDES:
        crs = pyproj.CRS.from_epsg(4326)
    in_degrees = crs is not None and crs.is_geographic
    mark = _decimal_mark(source, table, x, y, in_degrees)
    unread = [
        name for name in table.columns if keep and not keep(name) and name not in (x, y, *numeric)
    ]
    columns = {
        name: number_column(source, table, name, mark)
        if name in (x, y) or name in numeric
        else typed_column(cells, mark)
        for name, cells in table.columns.items()
        if name not in unread
    }
    for name in set(numeric) & set(columns):
        _refuse_unclear_points(source, table, name, x, y)
    if in_degrees:
        for name, limit in ((x, 360), (y, 90)):
            if len(beyond := np.flatnonzero(np.abs(columns[name]) > limit)):
                raise InputError(
                    f"{locate(source, table, name, beyond)} is beyond {limit} degrees. Check for "
                    f"swapped columns, or give the projected CRS with {source.option('crs')}."
                )
    placed = ~(np.isnan(columns[x]) | np.isnan(columns[y]))
    geometry = np.full(len(placed), None, dtype=object)
    geometry[placed] = shapely.points(columns[x][placed], columns[y][placed])
    points = gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries(geometry, crs=crs))
    points.attrs["coordinate_columns"] = (x, y)
    if unread:
        points.attrs["unread_columns"] = unread
    return points


def _coordinate_pairs(source: Source, names: list[str]) -> list[tuple[str, str]]:
    def called(choices: Collection[str]) -> list[str]:
        return [name for name in names if name.lower() in choices]

    if source.x is None or source.y is None:
        return [(x, y) for xs, ys in _NAME_PAIRS for x in called(xs) for y in called(ys)]
    if source.x in names and source.y in names:
        return [(source.x, source.y)]
    return [(x, y) for x in called([source.x.lower()]) for y in called([source.y.lower()])]


def _choose_pair(source: Source, names: list[str]) -> tuple[str, str]:
    pairs = _coordinate_pairs(source, names)
    options = f"{source.option('x')} and {source.option('y')}"
    if not pairs:
        wanted = "lon/lat or x/y" if source.x is None else f"{source.x!r} and {source.y!r}"
        raise InputError(
            f"{source.path} has no {wanted} columns. Its columns are: {', '.join(names)}. "
            f"Name the two that hold coordinates with {options}."
        )
    if len(pairs) > 1:
        found = " and ".join(f"{x}/{y}" for x, y in pairs)
        raise InputError(f"{source.path} has coordinates in {found}. Choose with {options}.")
    x, y = pairs[0]
    if x == y:
        raise InputError(f"{options} both name {x!r}. Give two different columns.")
    return x, y


def _refuse_unclear_points(source: Source, table: Table, name: str, x: str, y: str) -> None:
    """Semicolons hint at a locale where 1.206 is 1206, and whole coordinates do not settle it."""
    if table.separator != ";" or "." in "".join([*table.columns[x], *table.columns[y]]):
        return
    cells = table.columns[name]
    rows = [row for row, cell in enumerate(cells) if "." in cell]
    if rows and all(map(_GROUPED_THOUSANDS.fullmatch, cells[rows])):
        raise InputError(
            f"{locate(source, table, name, rows)} has a point that could mark decimals or "
            "thousands. Save the file with commas between values and no thousands separators."
        )


def _decimal_mark(source: Source, table: Table, x: str, y: str, in_degrees: bool) -> str:
    """The coordinates show which mark the whole file uses."""
    cells = np.concatenate([table.columns[x], table.columns[y]])
    text = "".join(cells)
    if text.count(",") <= text.count("."):
        return "."
    with_comma = [cell for cell in cells if "," in cell]
    if not in_degrees and all(map(_GROUPED_THOUSANDS.fullmatch, with_comma)):
        raise InputError(
            f"{source.path}: the comma in coordinates such as {with_comma[0]!r} could mark "
            "decimals or thousands. Save them with a decimal point and no thousands separators."
        )
    return ","
