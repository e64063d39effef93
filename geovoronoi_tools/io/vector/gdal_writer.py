"""Handing a layer to GDAL."""

from __future__ import annotations

import struct
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from shapely import GeometryType

from ...core.arrays.points import Array
from .wkb import memory_order, wkb_of

# Each kind's multiple form, with its name in GDAL and its code in WKB.
_MULTIPLE = {
    GeometryType.POINT: (GeometryType.MULTIPOINT, "MultiPoint", 4),
    GeometryType.LINESTRING: (GeometryType.MULTILINESTRING, "MultiLineString", 5),
    GeometryType.POLYGON: (GeometryType.MULTIPOLYGON, "MultiPolygon", 6),
}
_MASKED = (pd.arrays.IntegerArray, pd.arrays.FloatingArray, pd.arrays.BooleanArray)


def _field(column: pd.Series) -> tuple[Array, Array | None] | None:
    """Its values and where they are missing. None for times and whatever else needs more care."""
    if isinstance(column.array, _MASKED):
        return column.to_numpy(column.dtype.numpy_dtype, na_value=0), column.isna().to_numpy()
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return column.to_numpy(), None
    if pd.api.types.infer_dtype(column) == "string":
        return column.to_numpy(object), column.isna().to_numpy()
    return None


def _write_as_multiple(
    features: gpd.GeoDataFrame, kinds: Array, single: int, path: Path, options: dict[str, Any]
) -> bool:
    """Wrap each single shape's WKB as a multiple of one, if the layer is plain enough.

    Left to pyogrio and GDAL, that takes a third of the time to write a million zones.
    """
    shapes, table = features.geometry.to_numpy(), features.drop(columns=features.geometry.name)
    fields = [field for _, column in table.items() if (field := _field(column)) is not None]
    order = memory_order(shapes)
    if len(fields) < table.shape[1] or shapely.has_z(shapes[order]).any():
        return False
    _, name, code = _MULTIPLE[single]
    wkb, head = wkb_of(shapes, order), np.array([struct.pack("<BII", 1, code, 1)], object)
    np.add(head, wkb, out=wkb, where=kinds == single)
    crs = features.crs
    if crs is not None:
        crs = f"EPSG:{number}" if (number := crs.to_epsg()) else crs.to_wkt("WKT1_GDAL")
    pyogrio.raw.write(
        path,
        wkb,
        [values for values, _ in fields],
        list(table.columns),
        field_mask=[missing for _, missing in fields],
        geometry_type=name,
        crs=crs,
        promote_to_multi=False,
        **options,
    )
    return True


def write_features(features: pd.DataFrame, path: Path, **options: Any) -> None:
    """Where single and multiple shapes mix, all become multiple, so that the layer has one type."""
    if not isinstance(features, gpd.GeoDataFrame):
        pyogrio.write_dataframe(features, path, **options)
        return
    kinds = shapely.get_type_id(features.geometry.to_numpy())
    present = set(np.unique(kinds).tolist()) - {GeometryType.MISSING}
    mixed = [kind for kind, (multiple, _, _) in _MULTIPLE.items() if {kind, multiple} <= present]
    promotes = bool(mixed) and options["driver"] != "ESRI Shapefile"  # whose types hold both
    is_one_kind = promotes and len(present) == 2
    if not (is_one_kind and _write_as_multiple(features, kinds, mixed[0], path, options)):
        pyogrio.write_dataframe(features, path, promote_to_multi=promotes, **options)
