"""Lengths as users write them: a number in the working unit, or text such as "5km"."""

from __future__ import annotations

import math
import re
from typing import Any, TypeAlias

from ...core.arrays.array_types import Number
from ...core.errors import InputError, option

Length: TypeAlias = Number | str
"""A number in the working unit, or text with its own, such as "5km"."""

_METERS = {
    "mm": 0.001,
    "cm": 0.01,
    "m": 1.0,
    "km": 1000.0,
    "in": 0.0254,
    "ft": 0.3048,
    "usft": 1200 / 3937,
    "yd": 0.9144,
    "mi": 1609.344,
    "nmi": 1852.0,
}
_SPELLINGS = {
    "metre": "m",
    "meter": "m",
    "kilometre": "km",
    "kilometer": "km",
    "foot": "ft",
    "feet": "ft",
    "yard": "yd",
    "mile": "mi",
}
_LENGTH = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-z]*)\s*")


def _split(value: Any) -> tuple[float, str] | None:
    """The number and its unit, which may be blank; None if this is no length."""
    if (match := _LENGTH.fullmatch(str(value).lower())) is None:
        return None
    unit = _SPELLINGS.get(match[2].removesuffix("s"), match[2])
    return (float(match[1]), unit) if not unit or unit in _METERS else None


def has_unit(value: Any) -> bool:
    parts = _split(value)
    return parts is not None and bool(parts[1])


def _signed_length(value: Any, keyword: str, unit_in_meters: float | None) -> float:
    if (parts := _split(value)) is None:
        raise InputError(
            f"{option(keyword)} cannot be {value!r}. Give a number, "
            "or a length such as 5km or 300ft "
            f"(units: {', '.join(_METERS)})."
        )
    length, unit = parts
    if not unit:
        return length
    if unit_in_meters is None:
        raise InputError(
            f"{option(keyword)} is {value!r}, but the data has no CRS, so its unit is unknown. "
            "Give a plain number, or set the CRS."
        )
    # On a map in US survey feet, "ft" means those.
    is_map_unit = unit == "ft" and math.isclose(unit_in_meters, _METERS["usft"])
    return length * (1.0 if is_map_unit else _METERS[unit] / unit_in_meters)


def parse_length(
    value: Any, keyword: str, unit_in_meters: float | None, *, zero_allowed: bool = False
) -> float:
    """A positive length in the working unit, whose size is None if there is no CRS."""
    length = _signed_length(value, keyword, unit_in_meters)
    if not math.isfinite(length) or length < 0 or (length == 0 and not zero_allowed):
        least = "zero or more" if zero_allowed else "more than zero"
        raise InputError(f"{option(keyword)} must be {least}, not {value!r}.")
    return length


def parse_height(value: Any, keyword: str, unit_in_meters: float | None) -> float:
    """A height of either sign, in the unit of the heights: a number, or text such as "5ft"."""
    if has_unit(value):  # rounded, so that 35cm is the 0.35 that a height may have been typed as
        value = f"{_signed_length(value, keyword, unit_in_meters):.14g}"
    try:
        return parse_number(value, keyword)
    except InputError:
        raise InputError(
            f"{option(keyword)} must be a number, or a height such as 5ft, not {value!r}."
        ) from None


def parse_number(value: Any, keyword: str) -> float:
    """A finite number."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{option(keyword)} must be a number, not {value!r}.")
    return number


def unit_name(meters: float) -> str:
    """What PROJ would call a unit of this size."""
    names = {"m": "metre", "ft": "foot", "usft": "US survey foot"}
    sized = [short for short, size in _METERS.items() if math.isclose(size, meters, rel_tol=1e-8)]
    return names.get(sized[0], sized[0]) if sized else f"{meters:g} m"
