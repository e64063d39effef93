"""Reading GeoPackage, GeoJSON, shapefiles and whatever else GDAL opens."""

from __future__ import annotations

import zipfile
from collections.abc import Callable
from itertools import compress
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from numpy.typing import NDArray
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj.exceptions import CRSError

from ...core.errors import InputError
from ...core.feedback import warn
from ..common.column_names import describe_renames, distinct_names
from ..common.packing import Member, members
from ..common.source import Source
from ..tables.table_reader import table_kind
from .arrow_route import read_point_columns
from .gdal_checks import quoted, require_complete, require_plain_path, scan_geopackage
from .geojson_checks import feature_ids, require_parsed_shapes
from .geojson_recoding import recoded_geojson
from .shapefile_encoding import shapefile_encoding

_ZIPPED_SUFFIXES = (".shp", ".gpkg", ".geojson", ".fgb", ".kml", ".gpx", ".json", ".tab", ".mif")
_WITH_EMPTY_LAYERS = (".gpx", ".kml", ".kmz")  # a GPX file always has five
_LARGEST_EXACT_FLOAT = 2**53


def read_vector(source: Source, keep: Callable[[str], bool] | None = None) -> gpd.GeoDataFrame:
    """One layer, in file order, with its field types kept."""
    require_plain_path(source.path)
    try:
        if source.layer is None and (recoded := recoded_geojson(source)):
            return _read(recoded, {}, keep)
        member, layer = _choose_layer(source)
        encoding = source.encoding or shapefile_encoding(source, member, layer)
        return _read(member, {"layer": layer, "encoding": encoding}, keep)
    except (CRSError, UnboundLocalError) as error:  # pyogrio's, for a CRS that is not in UTF-8
        raise InputError(
            f"The CRS of {source.path} is damaged, or not in UTF-8. If it has a .prj file, save "
            f"that as UTF-8; or remove it, and give {source.option('crs')}."
        ) from error
    except (UnicodeError, LookupError) as error:
        raise InputError(
            f"Cannot decode the text in {source.path} ({error}). Save it as UTF-8, or give "
            f"its encoding with {source.option('encoding')}, such as cp1252."
        ) from error
    except (
        DataSourceError,
        DataLayerError,
        shapely.errors.ShapelyError,
        zipfile.BadZipFile,
        OSError,
    ) as error:
        cause = str(error).split("; It might help")[0].rstrip(". ")
        raise InputError(
            f"Cannot read {source.path}: {cause}. Check that it is a complete GIS file, "
            "and that any text format is saved as UTF-8."
        ) from error


def gis_members(path: Path) -> list[Member]:
    """The GIS files in a zip archive. GDAL looks only at its top, but people zip the folder."""
    found = [member for member in members(path) if member.name]
    return [
        member for member in found if member.suffix in _ZIPPED_SUFFIXES and not table_kind(member)
    ]


def _dataset(member: Member) -> str:
    """The name by which GDAL opens it."""
    path = member.path.resolve()
    if member.name:
        return f"/vsizip/{path.as_posix()}/{member.name}"
    return f"/vsigzip/{path.as_posix()}" if path.suffix.lower() == ".gz" else str(path)


def _choose_layer(source: Source) -> tuple[Member, str]:
    found = [
        (member, str(name))
        for member in gis_members(source.path) or [Member(source.path)]
        for name, geometry_type in pyogrio.list_layers(_dataset(member))
        if geometry_type is not None  # plain tables, such as the styles that QGIS saves
    ]
    if not found:
        raise InputError(f"{source.path} has no layer with geometry. Save a plain table as CSV.")
    if source.layer is None and source.path.suffix.lower() in _WITH_EMPTY_LAYERS:
        found = [pair for pair in found if _has_features(*pair)] or found[:1]
    names = ", ".join(name for _, name in found)
    matching = [pair for pair in found if source.layer in (None, pair[1])]
    if len(matching) == 1:
        return matching[0]
    if not matching:
        raise InputError(f"{source.path} has no layer {source.layer!r}. It has: {names}.")
    if source.layer is not None:
        raise InputError(f"{source.path} has several layers {source.layer!r}. Unzip it first.")
    raise InputError(
        f"{source.path} has {len(found)} layers: {names}. Choose one with {source.option('layer')}."
    )


def _has_features(member: Member, layer: str) -> bool:
    return bool(
        pyogrio.read_info(_dataset(member), layer=layer, force_feature_count=True)["features"]
    )


def _read(
    member: Member, options: dict[str, Any], keep: Callable[[str], bool] | None
) -> gpd.GeoDataFrame:
    dataset: Any = member.recoded or _dataset(member)
    if member.suffix in (".geojson", ".json"):
        options = {**options, "DATE_AS_STRING": "YES"}  # or the code 2020/01/02 would be a date
    info = pyogrio.read_info(dataset, **options)
    is_kept = [keep is None or keep(field) for field in info["fields"]]
    fields, types = (list(compress(info[key], is_kept)) for key in ("fields", "dtypes"))
    unread = [field for field in info["fields"] if field not in fields]
    features = None
    if info["driver"] == "GPKG":
        if scan_geopackage(member.path, dataset, info, fields) != info["features"]:
            # Editing by SQL has left the file's own count stale. Going by it, pyogrio drops the
            # last rows and GDAL's columns repeat some. With a filter, they count for themselves.
            options = {**options, "where": "1 = 1"}
        elif not options.get("encoding"):
            features = read_point_columns(dataset, info, fields)
    if features is None:
        features = pyogrio.read_dataframe(
            dataset, columns=fields if unread else None, fid_as_index=True, **options
        )
    require_complete(member, info, len(features))
    if info["driver"] == "GeoJSON":
        require_parsed_shapes(member, features.geometry.to_numpy())
    keys = features.index.to_numpy()
    features = features.reset_index(drop=True)
    names = distinct_names(fields, reserved=["geometry"], ignore_case=False)
    if len(set(fields)) < len(fields):
        # Names that were cut to a shapefile's ten letters. pyogrio has the last column for each.
        columns = compress(pyogrio.raw.read(dataset, read_geometry=False, **options)[3], is_kept)
        features = gpd.GeoDataFrame(
            dict(zip(names, columns, strict=True)), geometry=features.geometry
        )
        warn(f"{member.path} repeats column names. Renamed: {describe_renames(fields, names)}.")
    elif "geometry" in fields:
        # pyogrio has put the shapes in that field's place.
        plain = pyogrio.read_dataframe(dataset, read_geometry=False, **options)
        features[names[fields.index("geometry")]] = plain["geometry"]
        warn(
            f"A column was renamed to make room for the shapes: {describe_renames(fields, names)}."
        )
    for field, name, declared in zip(fields, names, types, strict=True):
        # Nulls make pyogrio return integer and boolean fields as floats.
        if features[name].dtype.kind != "f":
            continue
        if declared == "bool":
            features[name] = np.sign(features[name].abs()).astype("boolean")  # some store -1
        elif declared in ("int16", "int32", "int64"):
            features[name] = _integers(features[name], keys, field, declared, dataset, options)
    key_name = _key_column(info, keys)
    if info["driver"] == "GeoJSON" and (keep is None or keep("id")):
        ids = feature_ids(member, features.get("id", keys).tolist())
        if ids is not None:
            features, key_name, keys = features.drop(columns="id", errors="ignore"), "id", ids
    if key_name is not None and key_name not in features.columns:
        features.insert(0, key_name, keys)
    if unread:
        features.attrs["unread_columns"] = unread
    return features


def _key_column(info: dict[str, Any], keys: NDArray[np.int64]) -> str | None:
    """GDAL keeps a layer's key apart from its fields. It is data unless it just counts rows."""
    if info["driver"] == "GeoJSON":
        return None if np.array_equal(keys, np.arange(len(keys))) else "id"
    name = str(info["fid_column"])
    counts_rows = name.startswith("fid") and np.array_equal(keys, np.arange(len(keys)) + 1)
    return None if counts_rows or not name else name


def _integers(
    floats: pd.Series,
    keys: NDArray[np.int64],
    field: str,
    declared: str,
    dataset: str,
    options: dict[str, Any],
) -> pd.arrays.IntegerArray:
    missing = floats.isna().to_numpy()
    values = np.zeros(len(floats), dtype=declared)
    if floats.abs().max() >= _LARGEST_EXACT_FLOAT:
        # Long ids were rounded on the way. Without the nulls they come through as integers.
        options = {**options, "where": f"{quoted(field)} IS NOT NULL"}
        exact = pyogrio.read_dataframe(
            dataset, columns=[field], read_geometry=False, fid_as_index=True, **options
        )[field]
        # A filter may change the order, and a view may repeat a key.
        rows = np.lexsort((floats, keys, missing))[: len(exact)]
        values[rows] = exact.iloc[np.lexsort((exact.astype(np.float64), exact.index))]
    else:
        values[~missing] = floats[~missing]
    return pd.arrays.IntegerArray(values, missing)
