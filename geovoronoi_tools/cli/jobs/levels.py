"""--interval, --levels and --base: heights as they are typed, with or without a unit."""

from __future__ import annotations

from ...adapter.tin import Tin, height_unit_of
from ...analysis.inputs.lengths import has_unit, parse_height, unit_name
from ...core.errors import InputError
from ..console import summary


def check_height(text: str, keyword: str) -> float:
    """Before the surface is built. Only the sign of the result means anything."""
    return parse_height(text, keyword, 1.0)


def check_steps(interval: str | None, levels: str | None) -> None:
    if interval is not None and levels is not None:
        raise InputError("Give either --interval, such as 10, or --levels, such as 100,150.")
    if interval is not None and check_height(interval, "interval") <= 0:
        raise InputError(f"--interval must be a number more than zero, not {interval}.")
    typed = [] if levels is None else levels.split(",")
    for level in typed:
        try:
            check_height(level, "levels")
        except InputError:
            raise InputError(
                f"--levels must be a number or a list such as 100,102.5, not {levels!r}."
            ) from None
    if len(set(map(has_unit, typed))) > 1:  # in 100,150ft the unit may be meant for both
        raise InputError(f"--levels is {levels!r}. Give a unit with every level, or with none.")


def height(tin: Tin, text: str, keyword: str, notes: summary.Summary) -> float:
    """In the unit of the heights. Few files state that, so the summary says what was taken."""
    unit = height_unit_of(tin)
    value = parse_height(text, keyword, unit)
    if unit and has_unit(text):
        units = summary.unit_name(unit_name(unit))
        notes.add(f"Heights are in {units}, so {text.strip()} is {value:,.10g}")
    return value


def steps(
    tin: Tin, interval: str | None, levels: str | None, notes: summary.Summary
) -> tuple[float | None, list[float] | None]:
    """The interval and the levels, as `height` gives each."""
    step = None if interval is None else height(tin, interval, "interval", notes)
    if levels is None:
        return step, None
    return step, [height(tin, level, "levels", notes) for level in levels.split(",")]
