"""Counts and sizes in a LAS or LAZ file that laspy and lazrs would take on trust.

They ask for as much memory as is stated, and lazrs ends the whole process if it gets none.
"""

from __future__ import annotations

import os
from typing import Any, BinaryIO

_MINOR_VERSION_AT, _RECORD_COUNT_AT, _RECORD_HEAD_BYTES = 25, 100, 54
_EXTENDED_START_AT, _EXTENDED_COUNT_AT, _EXTENDED_HEAD_BYTES, _LENGTH_AT = 235, 243, 60, 20
_POINTWISE, _LAYERED = b"\1\0", b"\3\0"  # the compressors of LASzip 1, and of point formats 6 to 10
_LAYERS = {6: 9, 7: 10, 8: 11, 9: 10, 10: 12}  # by point format; each extra byte adds one
_CHUNK_SIZE, _VARYING, _MOST_CHUNK_POINTS = slice(12, 16), 2**32 - 1, 1_000_000
_AT_THE_END = 2**64 - 1  # for the chunk table's place, from a writer that could not go back


def _number(file: BinaryIO, at: int, size: int) -> int:
    file.seek(at)
    return int.from_bytes(file.read(size), "little")


def require_room_for_records(file: BinaryIO) -> None:
    records = _number(file, _RECORD_COUNT_AT, 4)
    file.seek(0)
    if file.read(4) == b"LASF" and records * _RECORD_HEAD_BYTES > file.seek(0, os.SEEK_END):
        raise ValueError(f"it has no room for the {records:,} records that its header lists")


def has_whole_ending(file: BinaryIO) -> bool:
    """Whether the records that LAS 1.4 may have after its points are all there."""
    if _number(file, _MINOR_VERSION_AT, 1) < 4:
        return True
    size, at = file.seek(0, os.SEEK_END), _number(file, _EXTENDED_START_AT, 8)
    for _ in range(_number(file, _EXTENDED_COUNT_AT, 4)):
        if (
            at > size
            or (at := at + _EXTENDED_HEAD_BYTES + _number(file, at + _LENGTH_AT, 8)) > size
        ):
            return False
    return True


def _compression(file: BinaryIO) -> bytes:
    """The start of LASzip's record, if there is one."""
    file.seek(0)
    _, found, rest = file.read(2**20).partition(b"laszip encoded")
    return (found + rest)[_RECORD_HEAD_BYTES - 2 :][: _CHUNK_SIZE.stop]


def is_pointwise(file: BinaryIO) -> bool:
    """Whether it is in the oldest form of LAZ, on which lazrs panics."""
    return _compression(file).startswith(_POINTWISE)


def has_huge_chunks(file: BinaryIO) -> bool:
    """In parallel, lazrs makes room for a whole chunk, however few points there are."""
    return _MOST_CHUNK_POINTS < int.from_bytes(_compression(file)[_CHUNK_SIZE], "little") < _VARYING


def require_room_for_chunks(file: BinaryIO, header: Any, lazrs: Any) -> None:
    """Refuse compressed points that are said to take more bytes than the file has."""
    records = header.vlrs.get("LasZipVlr")
    if not records or (settings := records[0].record_data).startswith(_POINTWISE):
        return
    size, start = file.seek(0, os.SEEK_END), header.offset_to_point_data
    if (table := _number(file, start, 8)) == _AT_THE_END or table <= start:
        table = _number(file, size - 8, 8)
    if table > size or _number(file, table + 4, 4) * header.point_format.size > size:
        raise ValueError("its table of chunks is missing")
    file.seek(start)
    at, form = start + 8, header.point_format
    for _, length in lazrs.read_chunk_table(file, lazrs.LazVlr(settings)):
        if at + length > size:
            raise ValueError("a chunk runs past its end")
        if settings.startswith(_LAYERED) and length > form.size:
            # A chunk starts with one plain point, the count, and the size of each layer.
            layers = range(_LAYERS.get(form.id, 0) + form.num_extra_bytes)
            if sum(_number(file, at + form.size + 4 + 4 * i, 4) for i in layers) > length:
                raise ValueError("a chunk is shorter than its parts")
        at += length
