"""What the commands that make zones say about them."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from . import summary

if TYPE_CHECKING:
    import geopandas as gpd

_ZONES_LISTED = 5


def describe_demand(
    notes: summary.Summary, what: str, served: float, demand: gpd.GeoDataFrame, weight: str | None
) -> None:
    """How much of the demand the zones or bands hold."""
    from pandas import to_numeric

    total = len(demand) if weight is None else to_numeric(demand[weight], errors="coerce").sum()
    notes.add(f"Demand in the {what}: {summary.number(served)} of {summary.number(total)}")


def describe_totals(
    notes: summary.Summary,
    zones: gpd.GeoDataFrame,
    gaps: gpd.GeoDataFrame | None,
    demand: gpd.GeoDataFrame | None,
    demand_weight: str | None,
) -> None:
    """The zones' number, area and demand, and the unit."""
    unit, names = zones.attrs["length_unit"], zones.attrs["columns"]
    areas = zones[names["zone_area"]]
    filled = int((areas > 0).sum())
    line = f"{summary.counted(filled, 'zone')}, {summary.area(areas.sum(), unit)} in all"
    if filled < len(zones):
        line += f"; {summary.counted(len(zones) - filled, 'row')} with an empty zone"
    notes.add(line)
    if gaps is not None:
        notes.add(
            f"Not served: {summary.area(gaps[gaps.attrs['columns']['zone_area']].sum(), unit)}"
        )
    if demand is not None:
        describe_demand(notes, "zones", zones[names["demand"]].sum(), demand, demand_weight)
    units = summary.unit_name(unit)
    if "imbalance" in names:
        worst = zones[names["imbalance"]].abs().max()
        notes.add(f"Every zone is within {worst:.3%} of its target")
    if "max_time" in names and (times := zones[names["max_time"]]).notna().any():
        notes.add(f"Longest trip, as in {times.name}: {summary.number(times.max())} minutes")
    if "max_dist" in names:
        notes.add(f"In the file, {names['max_dist']} is in {units}, {areas.name} in square {units}")
    else:
        notes.add(f"In the file, {areas.name} is in square {units}")


def list_largest(notes: summary.Summary, zones: gpd.GeoDataFrame, label: str | None) -> None:
    """A table of the few zones with the most demand, or else area."""
    from ...io.common.column_names import default_label_column

    unit, names = zones.attrs["length_unit"], zones.attrs["columns"]
    formats: dict[str, Callable[[float], str]] = {
        "zone_area": lambda value: summary.area(value, unit),
    }
    if "max_dist" in names:
        formats["max_dist"] = lambda value: summary.length(value, unit)
    if "demand" in names:
        formats = {"demand": summary.number, **formats}
    label = label or default_label_column(zones)
    filled = zones[zones[names["zone_area"]] > 0]
    largest = filled.nlargest(_ZONES_LISTED, names[next(iter(formats))])
    if not len(largest):
        return
    columns = [
        [str(value) for value in (largest.index if label is None else largest[label])],
        *([show(value) for value in largest[names[name]]] for name, show in formats.items()),
    ]
    notes.add(f"Largest by {'demand' if 'demand' in names else 'area'}:")
    header = [label or "row", *(names[name] for name in formats)]
    notes.add_table(header, list(zip(*columns, strict=True)))
