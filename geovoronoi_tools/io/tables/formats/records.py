"""Reading JSON records, as open-data services give them, as a table of text cells."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

import shapely

from ....core.errors import InputError
from ....core.feedback import warn
from ...common.encoding import decode_text
from ...common.source import Source
from ..cells.contents import ALL_DECIMALS
from ..cells.text_table import NoCoordinates, TextTable

_GIS_JSON = re.compile(rb'"(Feature|FeatureCollection|Topology)"|"(features|geometryType)"\s*:')
_HALF_LETTER = re.compile(r"\\u[dD][89a-fA-F]")
_BARE_GEOMETRY = re.compile(rb'\s*\{\s*"(type"\s*:\s*"(Multi|Point|Line|Poly|Geom)|coordinates")')


def holds_records(start: bytes) -> bool:
    """Whether JSON that starts like this is none of the GIS formats that GDAL reads."""
    start = _as_ascii(start)
    return start.startswith(b"[") or not (_GIS_JSON.search(start) or _BARE_GEOMETRY.match(start))


def looks_like_json(start: bytes) -> bool:
    """Downloads often get the wrong ending."""
    return re.match(rb'(\[\s*)?\{\s*"[^"]*"\s*:', _as_ascii(start)) is not None


def _as_ascii(start: bytes) -> bytes:
    """Without a byte-order mark, or the zeros of UTF-16."""
    return start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff").lstrip()


def read_records(source: Source, data: bytes) -> TextTable:
    """A row for each object in the file's list, or on each of its lines."""
    text = decode_text(source, data)
    try:
        document = _parse(text)
        if _HALF_LETTER.search(text):
            # Programs that cut text to length can split an emoji, and half of one cannot be stored.
            document = json.loads(json.dumps(document, ensure_ascii=False).encode(errors="replace"))
        lists = dict(_lists(document, ""))
        records = max(lists.values(), key=len, default=[])
        rows = [dict(_cells(record, "")) for record in records]
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source.path} is not valid JSON ({error}). Correct it.") from error
    if not rows:
        raise NoCoordinates(
            f"{source.path} is neither GeoJSON nor a list of records, such as "
            '[{"lon": 21.7, "lat": 38.2}]. Export it as one of those, or as CSV.'
        )
    names = dict.fromkeys(name for row in rows for name in row)
    columns: Any = {name: [row.get(name, "") for row in rows] for name in names}
    if len(lists) > 1:
        used = next(name for name, found in lists.items() if found is records)
        warn(f"{source.path} has {len(lists)} lists of records. The longest is read: {used}.")
    return TextTable(columns, range(1, len(rows) + 1), unit="record")


def _parse(text: str) -> Any:
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        return [json.loads(line) for line in text.split("\n") if line.strip()]


def _lists(value: Any, name: str) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    """Services wrap the records, as in {"result": {"records": [...]}}."""
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        yield name, value
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield from _lists(inner, f"{name}.{key}" if name else key)


def _cells(value: Any, name: str) -> Iterator[tuple[str, str]]:
    """Nested values are named by their path, as in location.lat."""
    if isinstance(value, dict) and (shape := _geojson_shape(value)) is not None:
        yield name, f"SRID=4326;{shapely.to_wkt(shape, rounding_precision=ALL_DECIMALS)}"
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield from _cells(inner, f"{name}.{key}" if name else key)
    elif isinstance(value, str):
        yield name, value.strip().replace("\0", " ")
    elif value is not None:
        yield name, json.dumps(value, ensure_ascii=False)


def _geojson_shape(value: dict[str, Any]) -> Any:
    if value.keys() != {"type", "coordinates"}:
        return None
    return shapely.from_geojson(json.dumps(value), on_invalid="ignore")
