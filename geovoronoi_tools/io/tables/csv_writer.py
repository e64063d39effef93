"""Writing features as CSV: points as x, y and z columns, and other shapes as WKT."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...core.feedback import warn
from ..common.column_names import describe_renames, distinct_names
from ..common.output import staged
from .cells.contents import ALL_DECIMALS

# What a spreadsheet would work out: text that starts with one of these signs and is no number.
_FORMULA = re.compile(r"\s*(?![+-]?[0-9]*[.,]?[0-9]*([eE][+-]?[0-9]+)?\Z)[=+@-]")


def write_table(features: gpd.GeoDataFrame, path: Path, *, overwrite: bool = False) -> None:
    """Write UTF-8 with commas. The geometry comes last, and replaces none of the columns."""
    table, geometry = split_geometry(features, path)
    texts = [name for name in table.columns if table[name].dtype.kind == "O"]
    words = {*table.columns}
    for name in texts:
        words.update(value for value in table[name].unique() if isinstance(value, str))
    if guarded := {word: f"'{word}" for word in words if _FORMULA.match(word)}:
        for name in texts:
            table[name] = [guarded.get(value, value) for value in table[name]]
        table = table.rename(columns=guarded)
        warn(
            f"Text such as {min(guarded)!r} has an apostrophe before it in {path}, so that a "
            "spreadsheet does not run it as a formula. Other formats keep it unchanged."
        )
    table = table.assign(**geometry)
    # Without a byte-order mark, Excel reads UTF-8 in the local code page.
    encoding = "utf-8" if all(map(str.isascii, words)) else "utf-8-sig"
    with staged(path, overwrite=overwrite) as temporary:
        table.to_csv(temporary, index=False, encoding=encoding, lineterminator="\r\n")


def split_geometry(features: pd.DataFrame, path: Path) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The attributes, and the columns to add for the geometry, under names that are free."""
    if not isinstance(features, gpd.GeoDataFrame):
        return features.copy(), {}
    table = pd.DataFrame(features.drop(columns=features.geometry.name))
    added = _geometry_columns(features.geometry.to_numpy())
    repeated = [name for name, values in added.items() if _already_holds(table, name, values)]
    if "x" in repeated and "y" in repeated:
        added = {name: values for name, values in added.items() if name not in repeated}
    names = distinct_names(added, reserved=table.columns)
    if renames := describe_renames(added, names):
        warn(f"The geometry's usual column names are taken in {path}. Renamed: {renames}.")
    return table, dict(zip(names, added.values(), strict=True))


def _geometry_columns(shapes: Any) -> dict[str, Any]:
    if (shapely.get_type_id(shapes) > shapely.GeometryType.POINT).any():
        return {"WKT": shapely.to_wkt(shapes, rounding_precision=ALL_DECIMALS)}
    columns = {"x": shapely.get_x(shapes), "y": shapely.get_y(shapes)}
    if shapely.has_z(shapes).any():
        columns["z"] = shapely.get_z(shapes)
    return columns


def _already_holds(table: pd.DataFrame, name: str, values: Any) -> bool:
    """Whether a column of this name, in any case, has these coordinates wherever there are any."""
    column = next((table[other] for other in table.columns if other.lower() == name), None)
    if column is None or column.dtype.kind not in "iuf":
        return False
    known = ~np.isnan(values)
    return np.array_equal(column.to_numpy(dtype=float, na_value=np.nan)[known], values[known])
