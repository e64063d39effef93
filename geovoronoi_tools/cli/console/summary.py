"""The few lines with which a command ends."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

from ...io.common.source import Source

_CONTROL_CODES = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """With control codes spelled out: one in a name from a file could rewrite the screen."""
    return _CONTROL_CODES.sub(lambda code: f"\\x{ord(code[0]):02x}", text)


class Summary:
    """Lines gathered during the work, and printed when the progress bar is gone."""

    def __init__(self) -> None:
        self._lines: list[str] = []
        self.inputs: list[tuple[Source, Any]] = []  # each with its features

    def add(self, line: str) -> None:
        """Add one line."""
        self._lines.append(printable(line))

    def add_table(self, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        """Add an indented table whose first column is text and whose others are numbers."""
        rows = [[printable(cell) for cell in row] for row in rows]
        widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
        for name, *numbers in (header, *rows):
            cells = [name.ljust(widths[0]), *map(str.rjust, numbers, widths[1:])]
            self.add("  " + "  ".join(cells))

    def show(self) -> None:
        """Print the lines to standard output."""
        print("\n".join(self._lines))


def counted(count: int, noun: str) -> str:
    """A count with its noun, as in "1 row" and "1,986 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def number(value: float) -> str:
    """A value with at least four significant digits and no exponent."""
    if not math.isfinite(value):
        return "-"
    if value == round(value):
        return f"{value:,.0f}"
    return f"{value:,.{max(0, 3 - math.floor(math.log10(abs(value))))}f}"


def height(value: float) -> str:
    """A height to a thousandth of its unit, or to four digits if it is smaller than 1."""
    return number(value) if abs(value) < 1 else f"{value:,.3f}".rstrip("0").rstrip(".")


def unit_name(unit: str | None) -> str:
    """A length unit in the plural."""
    if unit is None:
        return "coordinate units"
    if len(unit.rpartition(" ")[2]) <= 2:  # a symbol, such as mm
        return unit
    return unit.replace("foot", "feet") if "foot" in unit else f"{unit}s"


def length(value: float, unit: str | None) -> str:
    """A length with its unit; metres become kilometres when there are many."""
    if unit == "metre":
        return f"{number(value / 1e3)} km" if value >= 1e3 else f"{number(value)} m"
    if value == 1 and unit is None:
        return "1 unit"
    return f"{number(value)} {short_name(unit)}"


def area(value: float, unit: str | None) -> str:
    """An area with its unit; square metres become square kilometres when there are many."""
    if unit == "metre":
        return f"{number(value / 1e6)} km²" if value >= 1e6 else f"{number(value)} m²"
    return f"{number(value)} sq {short_name(unit)}"


def volume(value: float, unit: str | None) -> str:
    """A volume with its unit."""
    return f"{number(value)} m³" if unit == "metre" else f"{number(value)} cu {short_name(unit)}"


def short_name(unit: str | None) -> str:
    """A length unit as it follows a number."""
    if unit is None:
        return "units"
    return "m" if unit == "metre" else "ft" if "foot" in unit else unit_name(unit)
