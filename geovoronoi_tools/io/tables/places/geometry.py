"""Geometry from a table's cells: two coordinate columns, both in one cell, or WKT."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray

from ....core.errors import InputError
from ....core.feedback import warn
from ....core.runtime.collector import collector_paused
from ...common.source import Source
from ...common.unknown_places import warn_of_zero_points, warn_of_zeros
from ..cells.angles import ANGLE_SIGNS, side_sign
from ..cells.byte_columns import first_filled, not_plain_rows, sample
from ..cells.contents import AFTER_ADDRESS, MISSING, position_halves
from ..cells.coordinate_names import Pair, axis_order
from ..cells.faults import Fault, excuse_cells
from ..cells.text_table import TextTable, locate
from ..cells.values import GROUPED_THOUSANDS, count_marks, plain_numbers, read_numbers
from ..cells.vocabulary import meanings
from .angle_columns import has_hemispheres, read_degrees

_LON_LAT = "EPSG:4326"
# Old datums that headers name, and that lie tens or hundreds of metres from WGS 84.
_DATUMS = {"nad 27": "EPSG:4267", "ed 50": "EPSG:4230", "osgb 36": "EPSG:4277"}
_DEEPEST_WKT = 32  # brackets; GEOS recurses, and some thousands overflow its stack
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt):?", re.IGNORECASE)
_SRID = re.compile(r"SRID=([0-9]{1,9});", re.IGNORECASE)


class Placed(NamedTuple):
    """Shapes, how they were found, and the columns that were turned into numbers on the way."""

    shapes: Any
    crs: Any
    description: str
    numbers: dict[str, NDArray[np.float64]]
    decimal_mark: str | None = None


def from_pair(source: Source, table: TextTable, pair: Pair) -> Placed:
    """A point for each row that has both coordinates."""
    x, y = pair.x, pair.y
    _refuse_totals(source, table, pair)
    table = _without_missing(source, table, x, y)
    crs = source.crs
    first = [first_filled(table.columns[name]) for name in (x, y)]
    if crs is None and (
        pair.in_degrees
        or all(map(ANGLE_SIGNS.search, first))
        or has_hemispheres(source, table, pair)
    ):
        crs = pyproj.CRS(_named_datum(x, y))
    in_degrees = crs is not None and crs.is_geographic
    mark = _decimal_mark(source, table, x, y, in_degrees)
    used, is_whole = [x, y], True
    if in_degrees:
        axes = read_degrees(source, table, pair, mark or ".")
        xs, ys = (axis.values for axis in axes)
        for at, axis in enumerate(axes):
            used[at] = " ".join([used[at], *axis.parts, *filter(None, [axis.side])])
        is_whole = not any(axis.parts or "radian" in meanings(x) for axis in axes)
        faults = [fault for axis in axes for fault in axis.faults]
    else:
        (xs, x_fault), (ys, y_fault) = (read_numbers(table, name, mark or ".") for name in (x, y))
        faults = [x_fault, y_fault]
    if faulty := excuse_cells(source, table, faults):
        xs[faulty], is_whole = np.nan, False  # the columns keep what was typed
    warn_of_zeros(source.path, xs, ys, in_degrees)
    numbers = {x: xs, y: ys} if is_whole else {}
    return Placed(_points(xs, ys), crs, f"x = {used[0]}, y = {used[1]}", numbers, mark)


def from_positions(source: Source, table: TextTable, name: str) -> Placed:
    """Points from cells such as "35.2, 24.5", in the order that the header or the values give."""
    cells = _without_missing(source, table, name).columns[name]
    matches = map(AFTER_ADDRESS.search, sample(cells))
    addresses = [match for match in matches if match and match.start()]
    halves = [position_halves(cell) if cell else ("", "") for cell in cells]
    if addresses:  # one that was not found stands alone
        found = map(AFTER_ADDRESS.search, cells)
        halves = [(match[2], match[3]) if match else ("", "") for match in found]
    rows = [row for row, both in enumerate(halves) if both is None]
    remedy = "Write it like 35.25, 24.5, or leave the cell empty."
    excuse_cells(source, table, [Fault(name, rows, "is not two coordinates", remedy)])
    first, second = ([both[at] if both else "" for both in halves] for at in (0, 1))
    is_wkt = bool(addresses and addresses[0][1])
    is_geojson = name.lower().endswith("coordinates") and first_filled(cells).startswith("[")
    order = "xy" if is_wkt else axis_order(name)
    order = order or _unstated_order(source, name, first, second, is_geojson)
    x, y = f"{name} (x)", f"{name} (y)"
    columns = dict(zip((x, y) if order == "xy" else (y, x), (first, second), strict=True))
    split = table._replace(columns={**table.columns, **columns})
    words = {*meanings(name)}
    says_plane = "x" in words and not words & {"lon", "geographic"}
    placed = from_pair(source, split, Pair(x, y, not says_plane))
    return Placed(placed.shapes, placed.crs, f"{', '.join(order)} = {name}", {})


def from_wkt(source: Source, table: TextTable, name: str) -> Placed:
    """Shapes of any kind. PostGIS's prefix SRID=4326; gives the CRS."""
    cells = _without_missing(source, table, name).columns[name]
    if deep := [row for row, cell in enumerate(cells) if _is_too_deep(cell)]:
        raise InputError(
            f"{locate(source, table, name, deep)} has brackets nested more than {_DEEPEST_WKT} "
            "deep. Put the parts in one collection."
        )
    codes = {match[1] for match in map(_SRID.match, cells) if match}
    text = np.array([_SRID.sub("", cell) or None for cell in cells], dtype=object)
    try:
        with np.errstate(all="ignore"):
            shapes = shapely.from_wkt(text, on_invalid="ignore")
    except NotImplementedError as error:
        raise InputError(f"{source.path} has curves in {name!r}. Convert them to lines.") from error
    faulty = shapely.is_missing(shapes) & text.astype(bool)
    coordinates, owners = shapely.get_coordinates(shapes, return_index=True)
    faulty[owners[~np.isfinite(coordinates).all(axis=1)]] = True
    remedy = "Write it like POINT (24.5 35.25), or leave the cell empty."
    fault = Fault(name, np.flatnonzero(faulty).tolist(), "is not valid WKT", remedy)
    shapes[excuse_cells(source, table, [fault])] = None
    crs = _stated_crs(source, sorted(codes)) if source.crs is None else source.crs
    warn_of_zero_points(source.path, shapes, crs)
    return Placed(shapes, crs, f"shapes = {name}", {})


def _named_datum(x: str, y: str) -> str:
    names = [f" {' '.join(meanings(name))} " for name in (x, y)]
    stated = (code for datum, code in _DATUMS.items() if all(f" {datum} " in n for n in names))
    return next(stated, _LON_LAT)


def _is_too_deep(wkt: str) -> bool:
    if wkt.count("(") <= _DEEPEST_WKT:
        return False
    letters = np.frombuffer(wkt.encode(errors="replace"), np.uint8)
    brackets = letters[(letters == ord("(")) | (letters == ord(")"))]
    return bool(np.where(brackets == ord("("), 1, -1).cumsum().max() > _DEEPEST_WKT)


def _without_missing(source: Source, table: TextTable, *names: str) -> TextTable:
    """The table with blanks for NA, NULL and the like in some columns."""
    columns = dict(table.columns)
    told: list[int] = []
    for name in names:
        cells = columns[name]
        rows = [
            row for row in not_plain_rows(cells) if cells[row] and cells[row].lower() in MISSING
        ]
        if rows:
            columns[name] = ["" if cell.lower() in MISSING else cell for cell in cells]
        if rows and rows != told:
            warn(f"{locate(source, table, name, rows)} is read as no position.")
            told = rows
    return table._replace(columns=columns)


def _refuse_totals(source: Source, table: TextTable, pair: Pair) -> None:
    """A row that adds the coordinates up would pass for one more site."""
    if len(table.lines) < 3:
        return
    for name, cells in table.columns.items():
        if _TOTAL.fullmatch(cells[-1]):
            values = plain_numbers([cell.replace(",", ".") for cell in table.columns[pair.x]], ".")
            if values is not None and np.isclose(np.nansum(values[:-1]), values[-1]):
                raise InputError(
                    f"{locate(source, table, name, [len(cells) - 1])} starts a row of sums, "
                    "which is no site. Delete the row."
                )


def _points(xs: NDArray[np.float64], ys: NDArray[np.float64]) -> Any:
    with collector_paused():
        shapes = shapely.points(np.column_stack([xs, ys]))
    shapes[np.isnan(xs) | np.isnan(ys)] = None
    return shapes


def _stated_crs(source: Source, codes: Sequence[str]) -> pyproj.CRS | None:
    problem = (
        f"{source.path} has shapes with SRID {' and '.join(codes)}. Bring them to one known CRS, "
        f"or say which they are in with {source.option('crs')}."
    )
    if len(codes) > 1:
        raise InputError(problem)
    try:
        return pyproj.CRS.from_epsg(codes[0]) if codes else None
    except pyproj.exceptions.CRSError as error:
        raise InputError(problem) from error


def _unstated_order(
    source: Source, name: str, first: list[str], second: list[str], is_geojson: bool
) -> str:
    if letter := re.search("^[NSEW]|[NSEW]$", first_filled(first)):
        return "yx" if side_sign(letter[0], "y") else "xy"
    if source.crs is not None and not source.crs.is_geographic:
        raise InputError(
            f"{source.path} does not say which coordinate comes first in {name!r}. "
            "Rename the column to 'x y' or 'y x'."
        )
    for order, half in (("xy", first), ("yx", second)):
        values = plain_numbers(sample(half), ".")
        if values is not None and len(values) and 90 < np.median(np.abs(values)) <= 360:
            return order  # no latitude is so large
    axes = ["latitude", "longitude"][:: -1 if is_geojson else 1]
    warn(
        f"{source.path}: {name!r} is read as {axes[0]}, then {axes[1]}. "
        f"If {axes[1]} comes first, rename the column to '{axes[1][:3]} {axes[0][:3]}'."
    )
    return "xy" if is_geojson else "yx"


def _decimal_mark(source: Source, table: TextTable, x: str, y: str, in_degrees: bool) -> str | None:
    """The coordinates show which mark the whole file uses, unless they are whole numbers."""
    commas, points = (
        sum(count_marks(table.columns[name], mark) for name in (x, y)) for mark in ",."
    )
    if commas <= points:
        return "." if points else None
    with_comma = (cell for name in (x, y) for cell in table.columns[name] if "," in cell)
    example = next(with_comma)
    unclear = GROUPED_THOUSANDS.fullmatch
    if not in_degrees and unclear(example) and all(map(unclear, with_comma)):
        raise InputError(
            f"{source.path}: the comma in coordinates such as {example!r} could mark "
            "decimals or thousands. Save them with a decimal point and no thousands separators."
        )
    return ","
