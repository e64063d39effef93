"""Guards for the cases in which GDAL or pyogrio would go wrong without a word."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

import pyogrio

from ...core.errors import InputError
from ...core.feedback import warn
from ..common.packing import Member

_SHAPEFILE_LENGTH_FIELD = slice(24, 28)  # big-endian, in 16-bit words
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


def require_complete(member: Member, driver: str, rows_read: int) -> None:
    """Refuse a file of which GDAL has passed over a part."""
    path = member.path
    if path.suffix.lower() == ".shp":
        with path.open("rb") as file:
            declared = 2 * int.from_bytes(file.read(100)[_SHAPEFILE_LENGTH_FIELD], "big")
        if path.stat().st_size < declared:
            raise InputError(f"{path} is cut short, so shapes are missing. Copy it again.")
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
