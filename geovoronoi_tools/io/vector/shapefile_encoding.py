"""The encoding of a shapefile that does not state one, which GDAL would take for Latin-1."""

from __future__ import annotations

from ..common.encoding import guess_code_page, is_mostly_utf8
from ..common.packing import Member, members
from ..common.source import Source

# Places in a dBASE file's header.
_HEADER_SIZE, _LANGUAGE, _FIELD_SIZE, _NAME_SIZE = slice(8, 10), 29, 32, 11
_UNSTATED = (0, 0x57)  # the second is "ANSI": that of whichever Windows wrote the file


def shapefile_encoding(source: Source, member: Member, layer: str) -> str | None:
    """None if this is no shapefile, or if GDAL will read it rightly by itself."""
    companions = shapefile_parts(member, layer)
    if ".dbf" not in companions or (".cpg" in companions and companions[".cpg"].read().strip()):
        return None
    data = companions[".dbf"].read()
    end = int.from_bytes(data[_HEADER_SIZE], "little")
    starts = range(_FIELD_SIZE, end - _FIELD_SIZE, _FIELD_SIZE)
    names = [data[start : start + _NAME_SIZE].partition(b"\0")[0] for start in starts]
    text = b" ".join([*names, data[end:]])
    if text.isascii():
        return None
    if is_mostly_utf8(text):
        return "UTF-8"
    return guess_code_page(source, text) if data[_LANGUAGE] in _UNSTATED else None


def shapefile_parts(member: Member, layer: str) -> dict[str, Member]:
    """A shapefile's files by their endings, which may be in either case."""
    if member.name is not None and member.suffix == ".shp":
        stem = member.name[:-4]
        return {
            file.suffix: file for file in members(member.path) if (file.name or "")[:-4] == stem
        }
    if not member.path.is_dir() and member.suffix not in (".shp", ".dbf", ".shx"):
        return {}
    folder = member.path if member.path.is_dir() else member.path.parent
    endings = "SHP", "shp", "SHX", "shx", "DBF", "dbf", "CPG", "cpg"
    paths = (folder / f"{layer}.{ending}" for ending in endings)
    return {path.suffix.lower(): Member(path) for path in paths if path.is_file()}
