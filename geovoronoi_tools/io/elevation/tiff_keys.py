"""What GDAL passes over in a GeoTIFF's tags. On the standard library alone, so it runs in QGIS."""

from __future__ import annotations

import os
import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO

from ...analysis.terrain.frame import US_FOOT
from ..common.output import PathLike

KEYS_TAG, HEIGHT_UNIT_KEY = 34735, 4099
UNITS = {9001: 1.0, 9002: 0.3048, 9003: US_FOOT, 9014: 1.8288, 1025: 0.001, 1033: 0.01}
"""Sizes in metres, by EPSG's codes."""

_MOST_ENTRIES = 4096
_VALUE_BYTES = {2: 1, 3: 2, 12: 8}  # of text, short integers and doubles
# The cells' size, place and transform, the CRS's keys, numbers and text, metadata, and nodata.
_GEO_TAGS = (33550, 33922, 34264, KEYS_TAG, 34736, 34737, 42112, 42113)


def _take(file: BinaryIO, layout: str) -> tuple[int, ...]:
    return struct.unpack(layout, file.read(struct.calcsize(layout)))


def _long_tags(file: BinaryIO) -> Iterator[tuple[int, int, int, str]]:
    """The first image's tags whose values lie apart: number, place, bytes, and byte order."""
    head = file.read(4)
    if head not in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
        return
    order, is_big = "<" if head[0] == ord("I") else ">", b"+" in head
    file.seek(8 if is_big else 4)
    file.seek(*_take(file, order + ("Q" if is_big else "I")))
    for _ in range(min(*_take(file, order + ("Q" if is_big else "H")), _MOST_ENTRIES)):
        tag, kind, count, offset = _take(file, order + ("HHQQ" if is_big else "HHII"))
        if (size := count * _VALUE_BYTES.get(kind, 0)) > (8 if is_big else 4):
            yield tag, offset, size, order


def keyed_height_unit(path: PathLike) -> float | None:
    """DEMs in feet often name a metric vertical CRS beside this key, and GDAL then says metres."""
    with suppress(OSError, struct.error, OverflowError, ValueError), open(path, "rb") as file:
        for tag, offset, size, order in _long_tags(file):
            if tag == KEYS_TAG:
                file.seek(offset)
                keys = [_take(file, f"{order}4H") for _ in range(min(size // 8, _MOST_ENTRIES))]
                return next((UNITS.get(k[3]) for k in keys[1:] if k[0] == HEIGHT_UNIT_KEY), None)
    return None


def has_cut_tags(path: PathLike) -> bool:
    """Whether a GeoTIFF ends before its CRS, unit or nodata does. They often come last."""
    with suppress(OSError, struct.error, OverflowError, ValueError), open(path, "rb") as file:
        end = os.path.getsize(path)
        return any(tag in _GEO_TAGS and at + size > end for tag, at, size, _ in _long_tags(file))
    return False
