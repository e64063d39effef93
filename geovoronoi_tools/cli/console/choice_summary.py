"""What `choose-sites` and `siting` say of their results."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from . import summary
from .reporting import in_command_words

if TYPE_CHECKING:
    import geopandas as gpd

    from ...analysis.choosing.outcome import Outcome

_SITES_LISTED = 10


def describe_choice(
    notes: summary.Summary, chosen: gpd.GeoDataFrame, outcome: Outcome, label: str | None
) -> None:
    """How good the choice is, the figures before and after, and the busiest sites."""
    from ...core.errors import DataWarning

    unit = chosen.attrs["length_unit"]
    for line in outcome.sentences(lambda value: summary.length(value, unit), summary.number):
        notes.add(in_command_words(DataWarning(line)))
    if len(chosen):
        _list_sites(notes, chosen, label)


def coordinate_columns(points: gpd.GeoSeries) -> dict[str, list[str]]:
    """To about 10 cm in degrees, and 1 cm in a projected CRS."""
    decimals = 2 if points.crs is not None and points.crs.is_projected else 6
    return {axis: [f"{value:.{decimals}f}" for value in getattr(points, axis)] for axis in "xy"}


def _list_sites(notes: summary.Summary, chosen: gpd.GeoDataFrame, label: str | None) -> None:
    unit, names = chosen.attrs["length_unit"], chosen.attrs["columns"]
    shown = chosen.nlargest(_SITES_LISTED, names["demand"])
    columns = {label or "row": list(map(str, shown.index if label is None else shown[label]))}
    if label is None:  # a row's number says nothing of where it is
        columns |= coordinate_columns(shown.geometry.representative_point())
    for name, column in names.items():
        columns[column] = [
            summary.length(value, unit)
            if name.endswith("dist") and not math.isnan(value)
            else summary.number(value)
            for value in shown[column]
        ]
    notes.add_table(list(columns), list(zip(*columns.values(), strict=True)))
    if len(chosen) > len(shown):
        notes.add(f"  and {len(chosen) - len(shown):,} more")
    times = ", and times in minutes" if "max_time" in names else ""
    notes.add(f"In the file, distances are in {summary.unit_name(unit)}{times}")
