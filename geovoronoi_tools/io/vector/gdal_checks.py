"""Guards for the cases in which GDAL or pyogrio would go wrong without a word."""

from __future__ import annotations

import json
import re
import struct
from pathlib import Path
from typing import Any

import pyogrio

from ...core.errors import InputError
from ...core.feedback import warn
from ..common.packing import Member
from .shapefile_encoding import shapefile_parts

_LENGTH_FIELD = slice(24, 28)  # of a shapefile: big-endian, in 16-bit words
_INDEX_HEADER_BYTES, _INDEX_ENTRY_BYTES = 100, 8
_DBASE_SIZES = struct.Struct("<4xIH")  # the number of rows, and the header's length
# The page size, a count of changes, the number of pages, and the change at which that was right.
_SQLITE_SIZES = struct.Struct(">16xH6xII60xI")
_NUMBER_TYPES = ("OFTInteger", "OFTInteger64", "OFTReal")
_GEOMETRY_KEY = re.compile(rb'"geometry"\s*:')


def require_plain_path(path: Path) -> None:
    """pyogrio takes paths for URLs: it would turn "new!/zones.gpkg" into "/zones.gpkg"."""
    full = path.resolve()
    if "!" in str(full) or ";" in full.name:
        raise InputError(
            f"{full} cannot be used: the GIS file library misreads '!' in a path and ';' in a "
            "file name. Rename the file or folder."
        )


def quoted(name: str) -> str:
    """A table's or a column's name in SQL."""
    return '"{}"'.format(name.replace('"', '""'))


def scan_geopackage(path: Path, dataset: str, info: dict[str, Any], fields: list[str]) -> int:
    """Count the rows, and in the same pass warn of text that GDAL will make numbers of."""
    kinds = dict(zip(info["fields"], info["ogr_types"], strict=True))
    numeric = [name for name in fields if kinds[name] in _NUMBER_TYPES]
    # SQLite sorts all text after all numbers.
    sums = ", ".join(["COUNT(1)", *(f"TOTAL({quoted(name)} >= '')" for name in numeric)])
    sql = f"SELECT {sums} FROM {quoted(info['layer_name'])}"
    # Without the limit, pyogrio would run the query twice.
    rows, *texts = pyogrio.read_dataframe(dataset, sql=sql, max_features=1).iloc[0]
    for name, count in zip(numeric, texts, strict=True):
        if count:
            warn(
                f"{path}: the column {name!r} is for numbers, but has text in {count:,.0f} of its "
                "rows. That is read as its leading digits, or else as 0. Correct those cells, or "
                "set them to NULL."
            )
    return int(rows)


def _check_shapefile(path: Path, parts: dict[str, Member]) -> None:
    """GDAL gives nulls for missing shapes, drops a table that it cannot open, and any odd rows."""
    shapes, index, table = map(parts.get, (".shp", ".shx", ".dbf"))
    if shapes and shapes.size < 2 * int.from_bytes(shapes.read(100)[_LENGTH_FIELD], "big"):
        raise InputError(f"{path} is cut short, so shapes are missing. Copy it again.")
    if not (table and index):
        return
    rows, header = _DBASE_SIZES.unpack(
        table.read(_DBASE_SIZES.size).ljust(_DBASE_SIZES.size, b"\1")
    )
    count = (index.size - _INDEX_HEADER_BYTES) // _INDEX_ENTRY_BYTES
    if table.size < header:
        warn(f"The .dbf of {path} is cut short, so its columns are missing. Copy it again.")
    elif rows != count:
        warn(
            f"{path} has {count:,} shapes, but {rows:,} rows in its .dbf, so some are left out and "
            "the rest may not belong together. Export it again."
        )


def _require_last_page(member: Member) -> None:
    """SQLite notices a missing page, but fills up a part of one with zeros."""
    page, changes, pages, counted_at = _SQLITE_SIZES.unpack(member.read(_SQLITE_SIZES.size))
    if changes == counted_at and not member.is_compressed and member.size < page * pages:
        raise InputError(
            f"{member.path} is cut short, so its last rows are damaged. Copy it again."
        )


def require_complete(member: Member, info: dict[str, Any], rows_read: int) -> None:
    """Refuse a file of which GDAL has passed over a part."""
    path, driver = member.path, info["driver"]
    if driver == "ESRI Shapefile":
        _check_shapefile(path, shapefile_parts(member, info["layer_name"]))
    elif driver == "GPKG" and member.suffix == ".gpkg":
        _require_last_page(member)
    elif driver == "GeoJSON" and member.suffix in (".geojson", ".json"):
        data = member.read()
        # Counting keys is quick; the slow parse runs only when the count is suspicious.
        if len(_GEOMETRY_KEY.findall(data)) > rows_read:
            _require_typed_features(path, data)


def _require_typed_features(path: Path, data: bytes) -> None:
    try:
        collection = json.loads(data, strict=False)
    except ValueError as error:
        raise InputError(f"{path} is not valid JSON ({error}). Correct it.") from error
    for row, feature in enumerate(collection.get("features") or []):
        if isinstance(feature, dict) and feature.get("type") != "Feature":
            raise InputError(
                f"{path}: row {row} has the type {feature.get('type')!r} and would be skipped. "
                "GeoJSON needs exactly 'Feature'."
            )
