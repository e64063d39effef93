"""Writing GeoParquet, which needs the `parquet` extra."""

from __future__ import annotations

import json
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ...core.arrays.points import Array
from ...core.errors import InputError
from ...core.feedback import warn
from ..common.extras import import_extra
from ..common.output import staged
from .arrow_route import wkb_column

_TYPE_NAMES = (  # by shapely's type id; WKB has no ring, and writes one as a line
    "Point",
    "LineString",
    "LineString",
    "Polygon",
    "MultiPoint",
    "MultiLineString",
    "MultiPolygon",
    "GeometryCollection",
)


class GeometryColumn(NamedTuple):
    """A part of a dataset names no types, since readers take one part's word for them all."""

    shapes: Array
    crs: CRS | None
    names_types: bool = True


def require_pyarrow() -> ModuleType:
    """pyarrow, or an error that says how to install it."""
    return import_extra("pyarrow", extra="parquet", purpose="Writing GeoParquet")


def _crs_json(crs: CRS) -> dict[str, Any]:
    """Without the ids of a datum ensemble's members: an older PROJ refuses those it lacks."""

    def without_ids(entry: dict[str, Any]) -> dict[str, Any]:
        for member in entry.get("datum_ensemble", {}).get("members", ()):
            member.pop("id", None)
        return entry

    return dict(json.loads(crs.to_json(), object_hook=without_ids))


def _described(column: GeometryColumn) -> dict[str, Any]:
    shapes = column.shapes[~shapely.is_missing(column.shapes)]
    kinds = np.unique(2 * shapely.get_type_id(shapes) + shapely.has_z(shapes)).tolist()
    types = {_TYPE_NAMES[kind // 2] + " Z" * (kind % 2) for kind in kinds}
    about: dict[str, Any] = {
        "encoding": "WKB",
        "geometry_types": sorted(types) if column.names_types else [],
        "crs": None if column.crs is None else _crs_json(column.crs),
    }
    if (
        not shapely.is_empty(shapes).all()
        and np.isfinite(box := shapely.total_bounds(shapes)).all()
    ):
        about["bbox"] = box.tolist()
    return about


def write_geoparquet(table: Any, geometries: dict[str, GeometryColumn], path: Path) -> None:
    """Write a pyarrow table, filling the columns that `geometries` names. The first is primary."""
    import pyarrow
    import pyarrow.parquet

    described = {}
    for name, column in geometries.items():
        described[name] = _described(column)
        wkb = wkb_column(column.shapes, lambda some: shapely.to_wkb(some, flavor="iso"))
        table = table.set_column(table.column_names.index(name), name, wkb)
    metadata = dict(table.schema.metadata or {})
    if geometries:
        geo = {"version": "1.0.0", "primary_column": next(iter(geometries)), "columns": described}
        metadata[b"geo"] = json.dumps(geo)
    # Shapes do not repeat and have no order, and looking for either is most of the work.
    others = [name for name in table.column_names if name not in geometries]
    with path.open("wb") as file:
        pyarrow.parquet.write_table(
            table.replace_schema_metadata(metadata),
            file,
            use_dictionary=others,
            write_statistics=others,
        )


def write_parquet(features: pd.DataFrame, path: Path, *, overwrite: bool = False) -> None:
    """Write the features with their CRS, and the geometry as WKB."""
    pyarrow = require_pyarrow()
    names = []
    if isinstance(features, gpd.GeoDataFrame):
        names = [features.geometry.name, *features.select_dtypes("geometry").columns]
    geometries = {
        str(name): GeometryColumn(features[name].to_numpy(), features[name].crs) for name in names
    }
    values = pd.DataFrame(features).copy(deep=False)
    values.attrs = {}
    for name in values.columns:
        if name in names:
            values[name] = None
        elif pd.api.types.infer_dtype(values[name]) in ("mixed", "mixed-integer"):
            warn(f"The column {name!r} mixes kinds of value, so it is text in {path}.")
            values[name] = values[name].map(str, na_action="ignore")
    with staged(path, overwrite=overwrite) as temporary:
        try:
            table = pyarrow.Table.from_pandas(values, preserve_index=False)
            write_geoparquet(table, geometries, temporary)
        except (pyarrow.ArrowException, OverflowError) as error:
            raise InputError(f"Cannot write {path}: {error}. Try another format.") from error
