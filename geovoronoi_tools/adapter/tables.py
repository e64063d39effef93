"""Users' inputs as tables, and results as GeoDataFrames."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from geopandas.array import GeometryArray

from ..analysis.inputs.layers import Layer
from ..analysis.inputs.results import Result, free_names
from ..core.arrays.points import Array
from ..core.errors import InputError, option


@dataclass(frozen=True, eq=False)
class Table:
    """One input: its geometry, its CRS, and its other columns with their index."""

    layer: Layer
    crs: Any
    attributes: pd.DataFrame
    geometry_name: Any = "geometry"
    geometry_place: int | None = None

    def column(self, name: Any, keyword: str) -> pd.Series:
        """A column that the user has named in an option."""
        columns = list(self.attributes.columns)
        if not isinstance(name, str | int) or columns.count(name) != 1:
            has = ", ".join(map(str, columns)) or "none"
            raise InputError(
                f"{option(keyword)} is {name!r}, which is not the name of one column of the "
                f"{self.layer.name}. The columns are: {has}."
            )
        return self.attributes[name]

    def numbers(self, source: Any, keyword: str) -> Array | None:
        """A float for each row, from a named column or from the values given. NaN if missing."""
        if source is None:
            return None
        what = option(keyword)
        if isinstance(source, str):
            source, what = self.column(source, keyword), f"The {what} column {source!r}"
        if isinstance(source, pd.Series):
            index = self.attributes.index
            shuffled = len(source) == len(index) and not source.index.equals(index)
            if shuffled and index.is_unique and index.isin(source.index).all():
                source = source.loc[index]
            if pd.api.types.is_numeric_dtype(source):
                source = source.to_numpy(np.float64, na_value=np.nan)
            else:
                source = source.astype(object).where(source.notna(), None)
        return self.layer.numbers(source, what)

    def ids(self, column: Any) -> pd.Index:
        """What other tables call these rows: a column's values, or the index."""
        if column is None:
            return self.attributes.index.to_flat_index()
        return pd.Index(self.column(column, "site_id"))


def _shapes_of(data: Any, name: str) -> Array:
    if isinstance(data, shapely.Geometry):
        return np.array([data], dtype=object)
    try:
        array = np.asarray(data)
        if array.dtype == object and array.ndim == 1 and shapely.is_valid_input(array).all():
            return array
        xy = array.astype(np.float64, copy=False)
    except (TypeError, ValueError):
        xy = np.empty(1)
    if xy.size == 0:
        return np.empty((0, 2))
    if xy.ndim != 2 or xy.shape[1] not in (2, 3) or isinstance(data, pd.DataFrame):
        hint = " Read a file with read_points or geopandas." if isinstance(data, str) else ""
        raise InputError(
            f"The {name} must be a GeoDataFrame, a GeoSeries, shapely geometries or an (n, 2) "
            f"array of x and y, not this {type(data).__name__}.{hint}"
        )
    return np.ascontiguousarray(xy[:, :2])


def as_table(data: Any, name: str) -> Table:
    """A GeoDataFrame, GeoSeries, shapely geometry, list of those, or array of coordinates."""
    if isinstance(data, gpd.GeoSeries):
        layer = Layer(np.asarray(data.values), name, data.index)
        return Table(layer, data.crs, pd.DataFrame(index=data.index), "geometry", 0)
    if isinstance(data, gpd.GeoDataFrame):
        geometry = data.active_geometry_name
        if geometry is None or geometry not in data.columns:
            raise InputError(f"The {name} table has no geometry column. Use set_geometry.")
        if data.columns.nlevels > 1:
            raise InputError(
                f"The {name} table has column names on several levels. Give each column one name."
            )
        layer = Layer(np.asarray(data.geometry.values), name, data.index)
        attributes = pd.DataFrame(data).copy(deep=False)
        del attributes[geometry]
        return Table(layer, data.crs, attributes, geometry, list(data.columns).index(geometry))
    shapes = _shapes_of(data, name)
    crs = data.crs if isinstance(data, GeometryArray) else None
    return Table(Layer(shapes, name), crs, pd.DataFrame(index=pd.RangeIndex(len(shapes))))


def _with_gaps(values: Any, missing: Array) -> Any:
    """The values with nulls, in a type that keeps whole numbers whole."""
    if not missing.any():
        return values
    column = pd.Series(values)
    if column.dtype.kind in "biu":
        column = column.convert_dtypes()
    return column.mask(missing).array


def _new_column(values: Array, ids: pd.Index | None) -> Any:
    if values.dtype.kind != "i":
        return values
    if ids is None or (isinstance(ids, pd.RangeIndex) and (ids.start, ids.step) == (0, 1)):
        return _with_gaps(values.astype(np.int64, copy=False), values < 0)
    return _with_gaps(ids.take(values), values < 0)


def to_frame(
    result: Result, geometry: Array, source: Table, ids: pd.Index | None, unit: str | None
) -> gpd.GeoDataFrame:
    """The result's rows of the source table, with the new columns and geometry."""
    if result.rows is None:
        frame, place = pd.DataFrame(index=pd.RangeIndex(len(geometry))), None
    elif len(result.rows) == len(source.layer) and (np.diff(result.rows) == 1).all():
        frame, place = source.attributes.copy(), source.geometry_place
    else:
        frame, place = source.attributes.take(result.rows), source.geometry_place
    names = free_names(result.columns, [*frame.columns, source.geometry_name])
    shapes = GeometryArray(geometry, crs=source.crs)
    if place is not None and place < len(frame.columns):
        frame.insert(place, source.geometry_name, shapes)
    for name, values in result.columns.items():
        frame[names[name]] = _new_column(values, ids if name in result.references else None)
    if source.geometry_name not in frame.columns:
        frame[source.geometry_name] = shapes
    frame = gpd.GeoDataFrame(frame, geometry=source.geometry_name, copy=False)
    frame.attrs = {"length_unit": unit, "columns": names}
    return frame


def optional_table(data: Any, name: str) -> Table | None:
    return None if data is None else as_table(data, name)
