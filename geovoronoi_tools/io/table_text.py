"""Splitting a delimited text file into cells, remembering the line that each row came from."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.errors import InputError
from ..core.feedback import warn
from .names import describe_renames, distinct_names
from .source import Source

_SEPARATORS = ",;\t|"
_LINES_SEARCHED_FOR_HEADER = 20
# UTF-32's mark starts with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class Table(NamedTuple):
    """Each column's cells as trimmed text, and the line on which each row starts."""

    columns: dict[str, NDArray[np.object_]]
    lines: list[int]
    separator: str


def read_table(source: Source, is_header: Callable[[list[str]], bool]) -> Table:
    """Read the rows below the first line that `is_header` accepts, or else below the first line."""
    text = _decode(source)
    skipped, separator = _find_header(source, text, is_header)
    stream = io.StringIO(text, newline=None)
    title = [line.strip() for line in islice(stream, skipped)]
    if any(line.strip(_SEPARATORS) and not line.startswith("sep=") for line in title):
        warn(f"{source.path}: the header is on line {skipped + 1}; the text above it is ignored.")

    # Strict quoting stops one stray quote from swallowing the rows after it.
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True, strict=True)
    cells: list[str] = []
    lines: list[int] = []
    line = skipped + 1
    try:
        header = [name.strip() for name in next(reader)]
        width = len(header)
        line = skipped + reader.line_num + 1
        for row in reader:
            if "".join(row).strip():
                cells += row if len(row) == width else _fit(source, row, header, line)
                lines.append(line)
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{source.path}, line {line}: the row cannot be split into values ({error}). "
            "Look for a stray or missing quotation mark."
        ) from error
    grid = np.array(list(map(str.strip, cells)), dtype=object).reshape(-1, width)
    return Table(_name_columns(source, header, grid), lines, separator)


def _decode(source: Source) -> str:
    data = source.path.read_bytes()
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    encoding = marked or source.encoding or "utf-8"
    remedy = f"Save it as UTF-8, or give its encoding with {source.option('encoding')}"
    try:
        text = data.decode(encoding)
    except LookupError as error:
        raise InputError(f"{encoding!r} is not a known encoding. Try cp1252 or utf-8.") from error
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{source.path}, line {line}: the text is not {encoding}. {remedy}, such as cp1252."
        ) from error
    if "\0" in text:
        raise InputError(f"{source.path} is not {encoding} text. {remedy}, such as utf-16-le.")
    return text.lstrip("\ufeff").rstrip("\x1a")  # a doubled mark; the DOS end-of-file byte


def _find_header(
    source: Source, text: str, is_header: Callable[[list[str]], bool]
) -> tuple[int, str]:
    """The number of lines above the header, and the separator."""
    lines = re.split(r"\r\n|\r|\n", text, maxsplit=_LINES_SEARCHED_FOR_HEADER)
    fallback = None
    for number, line in enumerate(lines[:_LINES_SEARCHED_FOR_HEADER]):
        line = line[: csv.field_size_limit()]
        for separator in sorted(_SEPARATORS, key=line.count, reverse=True):
            names = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            if is_header([name.strip() for name in names]):
                return number, separator
            if fallback is None and "".join(names).strip():
                fallback = number, separator
    if fallback is None:
        raise InputError(f"{source.path} is empty. It needs a header line and a row per point.")
    return fallback


def _fit(source: Source, row: list[str], header: list[str], line: int) -> list[str]:
    """Forgive trailing separators. Any other misfit may have shifted values between columns."""
    width = len(header)
    if not "".join(row[width:] + header[len(row) :]).strip():
        return (row + [""] * width)[:width]
    raise InputError(
        f"{source.path}, line {line}: the header has {width} columns, but this row {len(row)}. "
        "Give each column a value or an empty cell, and quote text that contains the separator."
    )


def _name_columns(
    source: Source, header: list[str], grid: NDArray[np.object_]
) -> dict[str, NDArray[np.object_]]:
    used = [column for column, name in enumerate(header) if name or any(grid[:, column])]
    typed = [header[column] or f"field_{column + 1}" for column in used]
    names = distinct_names(typed, reserved=["geometry"], ignore_case=False)
    if renames := describe_renames(typed, names):
        warn(f"{source.path} has repeated or reserved column names. Renamed: {renames}.")
    return {name: grid[:, column] for name, column in zip(names, used, strict=True)}
