"""Deciding which of a table's columns are numbers, without changing what anybody typed."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..core.errors import InputError
from .source import Source
from .table_text import Table

# No leading zeros or plus signs, no bare exponent and a limited length: 007, +3021, 12E3 and
# 20-digit strings are codes.
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_DECIMAL = r"-?(0|[1-9][0-9]{0,14})(MARK[0-9]+)?([eE][+-][0-9]+)?"
_ANY_NUMBER = r"[+-]?([0-9]+MARK?[0-9]*|MARK[0-9]+)([eE][+-]?[0-9]{1,2})?"
_MINUS_SIGN = "\u2212"
_LINES_SHOWN = 5


def typed_column(cells: NDArray[np.object_], decimal_mark: str) -> Any:
    """Integers or floats if every filled cell is plainly one, else text. Blanks are missing."""
    blank = cells == ""
    filled = cells[~blank]
    if len(filled) and all(map(_INTEGER.fullmatch, filled)):
        integers = np.where(blank, "0", cells).astype(np.int64)
        return pd.arrays.IntegerArray(integers, blank) if blank.any() else integers
    if len(filled) and all(map(_pattern(_DECIMAL, decimal_mark).fullmatch, filled)):
        floats = _to_floats(cells, decimal_mark)
        # Plots 1.1 and 1.10 are two plots.
        if len(pd.unique(floats[~blank])) == len(pd.unique(filled)):
            return floats
    return np.where(blank, np.array(None), cells)


def number_column(
    source: Source, table: Table, name: str, decimal_mark: str
) -> NDArray[np.float64]:
    """A column that has to be numbers, with NaN for blanks. Anything else is reported by line."""
    cells = table.columns[name]
    if _MINUS_SIGN in "".join(cells):
        cells = np.array([cell.replace(_MINUS_SIGN, "-") for cell in cells], dtype=object)
    is_number = _pattern(_ANY_NUMBER, decimal_mark).fullmatch
    unreadable = [row for row, cell in enumerate(cells) if cell and not is_number(cell)]
    if unreadable:
        raise InputError(
            f"{locate(source, table, name, unreadable)} is not a number. Write it like "
            f"1234{decimal_mark}5, with no units or thousands separators, or leave the cell empty."
        )
    return _to_floats(cells, decimal_mark)


def locate(source: Source, table: Table, name: str, rows: Any) -> str:
    """The start of a message about some cells: the file, the lines and the first value."""
    first = rows[0]
    where = f"{source.path}, line {table.lines[first]}"
    if len(rows) > 1:
        shown = ", ".join(str(table.lines[row]) for row in rows[1:_LINES_SHOWN])
        where += f" (and {len(rows) - 1:,} more: {shown}{', ...' * (len(rows) > _LINES_SHOWN)})"
    return f"{where}: {table.columns[name][first]!r} in column {name!r}"


def _pattern(template: str, decimal_mark: str) -> re.Pattern[str]:
    return re.compile(template.replace("MARK", re.escape(decimal_mark)))


def _to_floats(cells: NDArray[np.object_], decimal_mark: str) -> NDArray[np.float64]:
    if decimal_mark != ".":
        cells = np.array([cell.replace(decimal_mark, ".") for cell in cells], dtype=object)
    return np.where(cells == "", "nan", cells).astype(np.float64)
