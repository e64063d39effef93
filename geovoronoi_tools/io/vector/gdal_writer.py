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
from .arrow_route import Field, write_columns

# Each kind's multiple form, and that form's code in WKB.
_MULTIPLE = {
    GeometryType.POINT: (GeometryType.MULTIPOINT, 4),
    GeometryType.LINESTRING: (GeometryType.MULTILINESTRING, 5),
    GeometryType.POLYGON: (GeometryType.MULTIPOLYGON, 6),
}
_GDAL_NAMES = {
    GeometryType.POINT: "Point",
    GeometryType.LINESTRING: "LineString",
    GeometryType.POLYGON: "Polygon",
    GeometryType.MULTIPOINT: "MultiPoint",
    GeometryType.MULTILINESTRING: "MultiLineString",
    GeometryType.MULTIPOLYGON: "MultiPolygon",
}
_MASKED = (pd.arrays.IntegerArray, pd.arrays.FloatingArray, pd.arrays.BooleanArray)


def _field(column: pd.Series) -> Field | None:
    """None for times and whatever else needs more care."""
    if isinstance(column.array, _MASKED):
        values = column.to_numpy(column.dtype.numpy_dtype, na_value=0)
    elif isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        values = column.to_numpy()
    elif pd.api.types.infer_dtype(column) == "string":
        values = column.to_numpy(object)
    else:
        return None
    return Field(values, column.isna().to_numpy())


def _write_plain(
    features: gpd.GeoDataFrame, kind: int, single: int | None, path: Path, options: dict[str, Any]
) -> bool:
    """Write a flat layer of one kind, if its columns are plain. Returns whether it is written.

    Each `single` shape's WKB is wrapped as a multiple of one. Left to pyogrio and GDAL, that takes
    a third of the time to write a million zones.
    """
    shapes, table = features.geometry.to_numpy(), features.drop(columns=features.geometry.name)
    fields = {name: field for name, column in table.items() if (field := _field(column))}
    if len(fields) < table.shape[1] or shapely.has_z(shapes).any():
        return False

    def to_wkb(some: Array) -> Array:
        wkb = np.asarray(shapely.to_wkb(some, flavor="iso"))
        if single is not None:
            head = np.array([struct.pack("<BII", 1, _MULTIPLE[single][1], 1)], object)
            np.add(head, wkb, out=wkb, where=shapely.get_type_id(some) == single)
        return wkb

    crs = features.crs
    if crs is not None:
        crs = f"EPSG:{number}" if (number := crs.to_epsg()) else crs.to_wkt("WKT1_GDAL")
    options = {**options, "geometry_type": _GDAL_NAMES[kind], "crs": crs}
    if not write_columns(path, shapes, to_wkb, fields, options):
        pyogrio.raw.write(
            path,
            to_wkb(shapes),
            [field.values for field in fields.values()],
            list(fields),
            field_mask=[field.missing for field in fields.values()],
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
    mixed = [kind for kind, (multiple, _) in _MULTIPLE.items() if {kind, multiple} <= present]
    promotes = bool(mixed) and options["driver"] != "ESRI Shapefile"  # whose types hold both
    single = mixed[0] if promotes else None
    written = present - {single}
    is_one_kind = len(written) == 1 and written <= _GDAL_NAMES.keys()
    is_plain = is_one_kind and (promotes or options["driver"] == "GPKG")
    if not (is_plain and _write_plain(features, written.pop(), single, path, options)):
        pyogrio.write_dataframe(features, path, promote_to_multi=promotes, **options)
