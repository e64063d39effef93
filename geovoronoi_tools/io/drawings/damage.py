"""What ezdxf and GDAL pass over in silence: garbled numbers, and entities that they do not know."""

from __future__ import annotations

from codecs import BOM_UTF8
from collections import Counter
from pathlib import Path

from ...core.errors import InputError
from ...core.feedback import warn

GROUND_KINDS = {
    *("POINT", "LINE", "LWPOLYLINE", "POLYLINE", "SPLINE", "ARC", "CIRCLE"),
    *("3DFACE", "MESH", "INSERT"),
}
_OTHER_KINDS = """
    VERTEX SEQEND TEXT MTEXT RTEXT ARCALIGNEDTEXT ATTDEF ATTRIB DIMENSION ARC_DIMENSION
    LARGE_RADIAL_DIMENSION LEADER MLEADER MULTILEADER TOLERANCE HATCH MPOLYGON SOLID TRACE SHAPE
    ELLIPSE HELIX MLINE RAY XLINE IMAGE WIPEOUT OLEFRAME OLE2FRAME PDFUNDERLAY PDFREFERENCE
    DWFUNDERLAY DGNUNDERLAY ACAD_TABLE VIEWPORT LIGHT SUN SECTIONOBJECT GEOPOSITIONMARKER
"""
_KNOWN_KINDS = {*GROUND_KINDS, *_OTHER_KINDS.split()}
_NUMBER_CODES = {str(code).encode() for code in range(10, 80)}  # places, sizes, angles and flags
_KINDS_NAMED = 5


def scan_entities(path: Path) -> Counter[str]:
    """Count a text drawing's entities by kind. Both readers would take "12,5" for 12."""
    kinds: Counter[str] = Counter()
    kind, section, has_ground = "", b"", False
    with path.open("rb") as file:
        for pair, (code, value) in enumerate(zip(file, file, strict=False), 1):
            code = code.removeprefix(BOM_UTF8).strip()
            if code == b"0":
                kind = value.strip().decode("latin-1").upper()
                has_ground = section == b"ENTITIES" and (kind in GROUND_KINDS or kind == "VERTEX")
                if section == b"ENTITIES" and kind not in ("ENDSEC", "SECTION", "EOF"):
                    kinds[kind] += 1
            elif kind == "SECTION" and code == b"2":
                kind, section = "", value.strip()
            elif has_ground and code in _NUMBER_CODES:
                try:
                    float(value)
                except ValueError:
                    text = value.strip().decode("latin-1")[:40]
                    raise InputError(
                        f"{path} is damaged: line {2 * pair:,} has {text!r} in place of a number, "
                        f"in a {kind}. Export it again, with a point for decimals."
                    ) from None
    return kinds


def point_out_unread(kinds: Counter[str], path: Path) -> None:
    """Such as a name that is garbled, a solid, or the points and surfaces of Civil 3D."""
    unread = Counter({kind: count for kind, count in kinds.items() if kind not in _KNOWN_KINDS})
    if unread:
        named = [f"{count:,} of {kind[:40]!r}" for kind, count in unread.most_common(_KINDS_NAMED)]
        more = ", ..." * (len(unread) > _KINDS_NAMED)
        warn(
            f"{path} has entities that are damaged or of a kind that is not read, "
            f"{unread.total():,} in all: {', '.join(named)}{more}. If they hold ground, export "
            "it as LandXML, or explode them in CAD."
        )
