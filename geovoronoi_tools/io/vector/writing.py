"""Writing GIS files and tables, with every row kept and in order."""

from __future__ import annotations

import json
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj.exceptions import CRSError

from ...core.errors import InputError, option
from ...core.feedback import warn
from ..common.column_names import describe_renames, distinct_names
from ..common.output import (
    ChangedMeanwhile,
    PathLike,
    check_writable,
    require_room,
    require_suffix,
    staged,
    version_of,
)
from ..common.process_state import ignoring
from ..common.suffixes import PARQUET_SUFFIXES
from ..tables.csv_writer import write_table
from .gdal_checks import require_plain_path
from .gdal_writer import write_features
from .geopackage import existing_tables, has_spatial_index, require_closed
from .parquet_writer import require_pyarrow, write_parquet

DRIVERS = {
    ".gpkg": "GPKG",
    ".geojson": "GeoJSON",
    ".json": "GeoJSON",
    ".shp": "ESRI Shapefile",
    ".fgb": "FlatGeobuf",
}
LAYER_SUFFIXES = (*DRIVERS, ".csv", ".xlsx", *PARQUET_SUFFIXES)
TABLE_SUFFIXES = (".csv", ".xlsx", ".gpkg", *PARQUET_SUFFIXES)
_SHAPEFILE_SIDECARS = (".shx", ".dbf", ".prj", ".cpg", ".qpj", ".qix", ".sbn", ".sbx", ".shp.xml")
_SHAPEFILE_NAME_BYTES = 10
_MOST_RIVAL_WRITERS = 100
_LARGEST_INTEGER = 2**63 - 1


def check_layer_output(path: Path, *, layer: str | None = None, overwrite: bool = False) -> None:
    """Raise now the errors that `write_layer` would raise about this destination."""
    suffix = require_suffix(path, LAYER_SUFFIXES)
    if suffix in DRIVERS:
        require_plain_path(path)
    elif suffix in PARQUET_SUFFIXES:
        require_pyarrow()
    check_writable(path, overwrite=overwrite or suffix == ".gpkg")
    if suffix == ".gpkg":
        _check_geopackage(path, layer or path.stem, overwrite)
    elif layer is not None:
        raise InputError(f"Only a GeoPackage has named layers, and {path} is not one.")
    elif suffix == ".shp":
        if path.suffix != suffix:
            raise InputError(f"Write the extension of {path} in lower case: .shp")
        for sidecar in _sidecars(path):
            check_writable(sidecar, overwrite=overwrite)


def write_layer(
    features: pd.DataFrame,
    path: PathLike,
    *,
    layer: str | None = None,
    overwrite: bool = False,
) -> None:
    """Write features in the format that the extension names. The index is not written.

    A GeoPackage's layer is named after the file unless `layer` is given, and its other layers
    stay. Empty geometries are written as missing ones, which every format can hold. A table
    with no geometry goes to one of `TABLE_SUFFIXES`.
    """
    path = Path(path)
    if not isinstance(features, gpd.GeoDataFrame):
        require_suffix(path, TABLE_SUFFIXES)
    check_layer_output(path, layer=layer, overwrite=overwrite)
    suffix = path.suffix.lower()
    keeps_text = DRIVERS.get(suffix) == "GeoJSON" and _has_bracketed_text(features)
    features = _writable_copy(features, path)
    if suffix == ".csv":
        write_table(features, path, overwrite=overwrite)
        return
    if suffix == ".xlsx":
        from ..tables.workbook_writer import write_workbook  # openpyxl is slow to import

        write_workbook(features, path, overwrite=overwrite)
        return
    if suffix in PARQUET_SUFFIXES:
        write_parquet(features, path, overwrite=overwrite)
        return
    if DRIVERS[suffix] == "GeoJSON":
        features = _in_geojson_crs(features, path)
    options = _format_options(features, DRIVERS[suffix])
    if keeps_text:
        options["layer_options"]["AUTODETECT_JSON_STRINGS"] = "NO"
    # Of several writers to one GeoPackage, one wins each round and the others start again.
    for _ in range(_MOST_RIVAL_WRITERS):
        with suppress(ChangedMeanwhile):
            return _write_with_gdal(features, path, layer, overwrite, options)
    _write_with_gdal(features, path, layer, overwrite, options)


def _write_with_gdal(
    features: gpd.GeoDataFrame,
    path: Path,
    layer: str | None,
    overwrite: bool,
    options: dict[str, Any],
) -> None:
    suffix, layer = path.suffix.lower(), layer or path.stem
    version = tables = None
    if suffix == ".gpkg":
        version = version_of(path)
        _check_geopackage(path, layer, overwrite)
        tables = existing_tables(path)
    layer = _same_table(tables or {}, layer) or layer
    sidecars = _sidecars(path) if suffix == ".shp" else []
    with staged(
        path, overwrite=overwrite or suffix == ".gpkg", sidecars=sidecars, based_on=version
    ) as temporary:
        if tables is not None:
            shutil.copyfile(path, temporary)
        try:
            # A local grid has none, and a command's summary says so in plain words.
            with ignoring(message="'crs' was not provided"):
                write_features(
                    features,
                    temporary,
                    layer=None if suffix == ".shp" else layer,
                    driver=DRIVERS[suffix],
                    **options,
                )
        except CRSError as error:  # pyogrio hands GDAL an EPSG code or WKT 1, and nothing newer
            raise InputError(
                f"Cannot write {path}: its CRS has no EPSG code, and no description in the older "
                "form of WKT. Write a .parquet file, which holds any CRS."
            ) from error
        except (DataSourceError, DataLayerError, NotImplementedError) as error:
            require_room(temporary)  # a full disk is a clearer cause than what GDAL makes of it
            if _has_measures(features):
                raise InputError(
                    f"Cannot write {path}: its shapes have measures, as in POINT ZM, which are "
                    "kept only in a .parquet file. Write that, or remove the M values first."
                ) from error
            cause = str(error).replace(str(temporary), str(path)).rstrip(". ")
            raise InputError(
                f"Cannot write {path}: {cause}. Check the free space, or try another format."
            ) from error
        require_room(temporary)
        # pyogrio starts afresh, without a word, on a file that GDAL cannot open for update.
        if tables and not tables.keys() <= (existing_tables(temporary) or {}).keys():
            raise InputError(f"The other layers in {path} cannot be kept. Choose another name.")
        is_indexed = suffix == ".gpkg" and isinstance(features, gpd.GeoDataFrame)
        if is_indexed and not has_spatial_index(temporary, layer):
            raise InputError(
                f"Cannot write {path}: there was no room for its spatial index. "
                "Check the free space, and any limit on the size of a file."
            )
        if tables is not None:
            require_closed(path)


def _has_measures(features: pd.DataFrame) -> bool:
    """Before shapely 2.1, no shape could."""
    can_tell = hasattr(shapely, "has_m") and shapely.geos_version >= (3, 12, 0)
    is_layer = isinstance(features, gpd.GeoDataFrame)
    return can_tell and is_layer and bool(shapely.has_m(features.geometry.to_numpy()).any())


def _check_geopackage(path: Path, layer: str, overwrite: bool) -> None:
    if layer.lower().startswith(("gpkg", "sqlite_")):
        raise InputError(f"A GeoPackage reserves names like {layer!r}. Choose another layer name.")
    require_closed(path)
    if not path.exists():
        return
    tables = existing_tables(path)
    if tables is None:
        check_writable(path, overwrite=overwrite)
    elif (name := _same_table(tables, layer)) is not None:
        if tables[name] not in ("features", "attributes"):
            raise InputError(f"{name!r} in {path} is a raster. Choose another layer name.")
        if not overwrite:
            raise InputError(
                f"{path} already has a layer {name!r}. Choose another name, "
                f"or add {option('overwrite', True)}."
            )


def _same_table(tables: dict[str, str], layer: str) -> str | None:
    return next((name for name in tables if name.lower() == layer.lower()), None)


def _sidecars(path: Path) -> list[Path]:
    endings = [*_SHAPEFILE_SIDECARS, *(ending.upper() for ending in _SHAPEFILE_SIDECARS)]
    return [file for ending in endings if (file := path.with_name(path.stem + ending)).exists()]


def _writable_copy(features: pd.DataFrame, path: Path) -> pd.DataFrame:
    if not isinstance(features, gpd.GeoDataFrame):
        return _writable_columns(features, path)
    geometries = features.geometry.to_numpy().copy()
    geometries[shapely.is_empty(geometries)] = None
    table = _writable_columns(features.drop(columns=features.geometry.name), path)
    return gpd.GeoDataFrame(table, geometry=gpd.GeoSeries(geometries, crs=features.crs))


def _writable_columns(table: pd.DataFrame, path: Path) -> pd.DataFrame:
    table = table.reset_index(drop=True)
    old = [str(name) for name in table.columns]
    suffix = path.suffix.lower()
    table.columns = distinct_names(
        old,
        reserved=["geometry"],
        max_bytes=_SHAPEFILE_NAME_BYTES if suffix == ".shp" else None,
    )
    if renames := describe_renames(old, table.columns):
        rule = "have at most 10 characters and " if suffix == ".shp" else ""
        warn(f"Column names in {path} must {rule}differ in more than case. Renamed: {renames}.")
    for name in table.columns[table.dtypes == np.dtype(object)]:
        if any(isinstance(value, dict | list | np.ndarray) for value in table[name]):
            table[name] = table[name].map(_as_json, na_action="ignore")
        # pyogrio would write pandas' own marks of a gap as the text "<NA>" or "NaT".
        table[name] = table[name].where(table[name].notna(), None)
    for name, column in table.items() if suffix in DRIVERS else ():
        if column.dtype.kind == "u" and (column > _LARGEST_INTEGER).any():
            warn(f"The column {name!r} has integers too large for {path}, so it is text there.")
            table[name] = column.astype(object).map(str).where(column.notna(), None)
    return table


def _as_json(value: Any) -> str:
    if isinstance(value, str):
        return value
    plain = value.tolist() if isinstance(value, np.ndarray) else value
    return json.dumps(plain, ensure_ascii=False, default=str)


def _has_bracketed_text(features: gpd.GeoDataFrame) -> bool:
    """GDAL writes "[12]" as a list: right for a nested property, but not for somebody's text."""
    return any(
        isinstance(value, str) and value.startswith(("[", "{"))
        for name, column in features.items()
        if column.dtype.kind == "O" and name != features.geometry.name
        for value in column
    )


def _in_geojson_crs(features: gpd.GeoDataFrame, path: Path) -> gpd.GeoDataFrame:
    """GeoJSON names a CRS only by its code, and a file that names none is taken for lon/lat."""
    if features.crs is None:
        warn(f"The data has no CRS, and other programs will take {path} for lon/lat.")
        return features
    if features.crs.equals("EPSG:4326", ignore_axis_order=True):
        return features
    if (code := features.crs.to_epsg()) is not None:
        return features.set_crs(code, allow_override=True)
    if features.crs.geodetic_crs is None:
        warn(f"GeoJSON cannot name a local CRS, and other programs will take {path} for lon/lat.")
        return features
    warn(f"GeoJSON cannot name a CRS that has no EPSG code, so {path} is written in lon/lat.")
    return features.to_crs(4326)


def _format_options(features: gpd.GeoDataFrame, driver: str) -> dict[str, Any]:
    if driver == "GPKG":
        # A user's "fid" would become the primary key, which sorts rows and forbids repeats.
        key, shape = distinct_names(["fid", "geom"], reserved=features.columns)
        return {
            "layer_options": {"FID": key, "GEOMETRY_NAME": shape},
            # GDAL before 3.7, which many QGIS installs carry, warns about version 1.4.
            "dataset_options": {"VERSION": "1.2"},
        }
    if driver == "FlatGeobuf":
        # The index sorts the rows and has no place for those without geometry.
        return {"layer_options": {"SPATIAL_INDEX": "NO"}}
    if driver == "GeoJSON":
        return {"layer_options": {"SIGNIFICANT_FIGURES": "17"}}
    return {"encoding": "UTF-8"}
