"""What `stockpile` and `stages` say of their results."""

from __future__ import annotations

from collections.abc import Iterator

import geopandas as gpd
import pandas as pd

from ...io.common.column_names import default_label_column
from . import summary
from .summary import Summary, counted, number

_MOST_ROWS = 30
_LONGEST_NAME = 24
_CUBIC_FEET_IN_YARD = 27
_CUBIC_FEET_IN_ACRE_FOOT = 43_560
_BASES = {
    "toe": "a base through each toe",
    "plane": "a plane fitted to each toe",
    "lowest": "the level of each toe's lowest point",
}


def row_names(features: gpd.GeoDataFrame) -> list[str]:
    """Each row's name, or else its number."""
    label = default_label_column(features)
    names = [""] * len(features) if label is None else features[label].astype("string").fillna("")
    return [" ".join(name.split())[:_LONGEST_NAME] or f"Row {i}" for i, name in enumerate(names)]


def new_columns(result: pd.DataFrame) -> pd.DataFrame:
    """The columns that a tool added, under their usual names."""
    names = result.attrs["columns"]
    return pd.DataFrame({name: result[own] for name, own in names.items()})


def _rounded(values: pd.Series, largest: float) -> list[str]:
    """With the decimals that suit the largest, so that the dust of rounding shows as 0."""
    decimals = len(number(float(f"{largest:.4g}") * (1 + 1e-9)).partition(".")[2])
    return [
        "-" if pd.isna(value) else f"{round(value, decimals) + 0.0:,.{decimals}f}"
        for value in values
    ]


def _is_in_feet(result: pd.DataFrame) -> bool:
    """Where lengths are, earth is sold by the cubic yard and water by the acre-foot."""
    return "foot" in (result.attrs["length_unit"] or "")


def net_volumes(piles: gpd.GeoDataFrame) -> list[str]:
    unit = piles.attrs["length_unit"]
    return [
        "no volume" if pd.isna(net) else summary.volume(net, unit)
        for net in new_columns(piles)["net"]
    ]


def describe_piles(notes: Summary, piles: gpd.GeoDataFrame, base: str) -> None:
    figures, unit = new_columns(piles), piles.attrs["length_unit"]
    units = summary.unit_name(unit)
    notes.add(f"Against {_BASES[base]}, in cubic and square {units}; net is above less below:")
    shown, total = figures[:_MOST_ROWS], figures.sum(min_count=1)
    names = row_names(piles)[:_MOST_ROWS]
    if len(figures) > 1:
        shown = pd.concat([shown, total.to_frame().T])
        names.append(f"All {figures['net'].count():,} measured")
    largest = figures[["above", "below"]].max(axis=1).median()
    columns = {name.title(): _rounded(shown[name], largest) for name in ("above", "below", "net")}
    columns["Plan area"] = _rounded(shown["plan_area"], figures["plan_area"].max())
    if _is_in_feet(piles):
        yards = shown["net"] / _CUBIC_FEET_IN_YARD
        columns["Net, cu yd"] = _rounded(yards, largest / _CUBIC_FEET_IN_YARD)
    notes.add_table(["", *columns], [*zip(names, *columns.values(), strict=True)])
    if len(figures) > _MOST_ROWS:
        notes.add(f"Only the first {_MOST_ROWS} of {counted(len(figures), 'row')} are listed")


def basins(
    table: pd.DataFrame, names: list[str] | None
) -> Iterator[tuple[str, pd.DataFrame, float]]:
    """Each basin's name, its rows of a stage table, and the level of its edge."""
    figures, edges = new_columns(table), table.attrs["edge_levels"]
    if names is None:
        yield "", figures, edges[0]
        return
    for row, own in figures.dropna().groupby(level=0):
        yield names[row], own, edges[row]


def stage_units(table: pd.DataFrame) -> tuple[str, str]:
    """The units of lengths and of levels, in the plural."""
    lengths, heights = table.attrs["length_unit"], table.attrs["height_unit"]
    return summary.unit_name(lengths), summary.unit_name(heights) if heights else "height units"


def describe_stages(
    notes: Summary, table: pd.DataFrame, names: list[str] | None, *, in_full: bool
) -> None:
    """The table is printed if it is short, or goes to no file."""
    units, heights = stage_units(table)
    notes.add(f"Levels are in {heights}, areas in square {units}, and volumes in cubic {units}")
    notes.add("All ground lower than a level counts as flooded, joined up or not")
    held = [volume for volume in table.attrs["edge_volumes"] if pd.notna(volume)]
    for i, (name, own, edge) in enumerate(basins(table, names)):
        if i == _MOST_ROWS and not in_full:
            notes.add(f"Only the first {_MOST_ROWS} polygons are listed")
            break
        notes.add(
            f"{name}{': ' * bool(name)}{counted(len(own), 'level')}; "
            f"water reaches the edge above {summary.height(edge)}, "
            f"when it holds {summary.volume(held[i], table.attrs['length_unit'])}"
        )
        if in_full or len(table) <= _MOST_ROWS:
            levels = [f"{level:,.10g}" for level in own["level"]]
            area, volume = own["plan_area"], own["volume"]
            cells = {"Area": _rounded(area, area.max()), "Volume": _rounded(volume, volume.max())}
            if _is_in_feet(table):
                acre_feet = volume / _CUBIC_FEET_IN_ACRE_FOOT
                cells["Acre-feet"] = _rounded(acre_feet, acre_feet.median())
            notes.add_table(["Level", *cells], [*zip(levels, *cells.values(), strict=True)])
