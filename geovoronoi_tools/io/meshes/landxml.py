"""LandXML surfaces. The format puts northing before easting."""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass, field
from datetime import datetime
from html import escape
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO
from xml.parsers import expat

import numpy as np

from ...core.arrays.points import Array
from ...core.errors import InputError, option
from ...core.feedback import report, warn
from .landxml_frame import frame_elements, stated_frame
from .mesh_data import MeshData, as_triangles, rows_of
from .text import one_line, parse_faces, parse_rows, write_rows

# Windows writes these supersets under the plain names.
_WIDER_CODECS = {
    **{"shift_jis": "cp932", "shift-jis": "cp932", "windows-31j": "cp932", "x-sjis": "cp932"},
    **{"gb2312": "gb18030", "gbk": "gb18030", "euc-kr": "cp949", "big5": "cp950"},
}
_SWAP_AXES = [1, 0, 2]
_BYTES_AT_ONCE = 2**20


def write(file: BinaryIO, mesh: MeshData) -> None:
    """Write LandXML 1.2 with one surface."""
    now, (elements, scale) = datetime.now(), frame_elements(mesh.frame)
    file.write(
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2" version="1.2" '
        f'date="{now:%Y-%m-%d}" time="{now:%H:%M:%S}">\n'
        f"{elements}"
        '<Application name="geovoronoi-tools"/>\n'
        f'<Surfaces>\n<Surface name="{escape(one_line(mesh.name)) or "TIN"}">\n'.encode()
    )
    points = mesh.vertices[:, _SWAP_AXES] * (1, 1, scale)
    if len(mesh.breaklines):
        file.write(b"<SourceData>\n<Breaklines>\n")
        line = (
            '<Breakline brkType="standard"><PntList3D>%r %r %r %r %r %r</PntList3D></Breakline>\n'
        )
        write_rows(file, line, points[mesh.breaklines].reshape(-1, 6), (0, 0.1))
        file.write(b"</Breaklines>\n</SourceData>\n")
    file.write(b'<Definition surfType="TIN">\n<Pnts>\n')
    write_rows(file, '<P id="%d">%r %r %r</P>\n', points, (0.1, 0.8), ids=True)
    file.write(b"</Pnts>\n<Faces>\n")
    write_rows(file, "<F>%d %d %d</F>\n", mesh.triangles + 1, (0.8, 1))
    file.write(b"</Faces>\n</Definition>\n</Surface>\n</Surfaces>\n</LandXML>\n")


@dataclass
class _ParsedSurface:
    ids: list[str] = field(default_factory=list)
    points: list[str] = field(default_factory=list)
    faces: list[str] = field(default_factory=list)
    breaklines: list[tuple[int, str]] = field(default_factory=list)  # numbers a point, and text


class _Collector:
    """Keeps the text of one surface, and the names of all, as the parser goes by."""

    def __init__(self, wanted: str | None) -> None:
        self.wanted = wanted
        self.names: list[str] = []
        self.surface = _ParsedSurface()
        self.settings: dict[str, str] = {}
        self.survey_points: list[str] = []
        self.text: list[str] = []
        self.root = ""
        self.figures = 0
        self.in_surface = self.in_breakline = self.visible = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.text.clear()
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if not self.root:
            self.root = tag
            if tag != "LandXML":
                raise ValueError(f"it is not LandXML: its first element is <{tag}>")
        elif tag == "F":
            self.visible = attributes.get("i", "0").strip() != "1"
        elif tag == "P" and self.in_surface:
            self.surface.ids.append(attributes.get("id", ""))
        elif tag == "Breakline":
            self.in_breakline = True
        elif tag == "PlanFeature":
            self.figures += 1
        elif tag == "Surface":
            self.names.append(attributes.get("name") or f"Surface {len(self.names) + 1}")
            self.in_surface = self.names[-1] == (self.wanted or self.names[0])
        elif tag in ("Metric", "Imperial", "CoordinateSystem"):
            self.settings.update(attributes)

    def end(self, tag: str) -> None:
        if not self.in_surface:
            if tag.endswith("CgPoint") and (text := "".join(self.text).strip()):
                self.survey_points.append(text.replace("\n", " "))
            return
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        text = "".join(self.text).replace("\n", " ")
        if tag == "F":
            if self.visible:
                self.surface.faces.append(text)
        elif tag == "P":
            self.surface.points.append(text)
        elif tag in ("PntList2D", "PntList3D") and self.in_breakline:
            self.surface.breaklines.append((2 if tag == "PntList2D" else 3, text))
        elif tag in ("Breakline", "Surface"):
            self.in_breakline = False
            self.in_surface = tag != "Surface"


def read(path: Path, surface: str | None) -> MeshData:
    """Read the visible faces of the named surface, or of the only one."""
    collector = _Collector(surface)
    _parse(path, collector)
    frame, scale = stated_frame(collector.settings, path)
    if collector.survey_points and not collector.names and not surface:
        points = _survey_points(path, collector.survey_points) * (1, 1, scale)
        if collector.figures:
            warn(
                f"{path} has no surface, so its survey points are triangulated, without its lines "
                f"({collector.figures:,} plan features). Give those that are banks or kerbs as "
                f"{option('breaklines')}, from a drawing or a layer."
            )
        return MeshData(points, np.empty((0, 3), np.int64), frame, path.stem)
    name, found = _chosen_name(path, collector.names, surface), collector.surface
    ids = parse_rows(found.ids, [0], np.int64, "a point's id")[:, 0]
    vertices = parse_rows(found.points, _SWAP_AXES, np.float64, "a northing, easting and height")
    triangles = as_triangles(vertices, [rows_of(faces, ids) for faces in parse_faces(found.faces)])
    if not len(triangles):
        raise ValueError(f"the surface {name!r} has no visible faces")
    vertices[:, 2] *= scale
    breaklines = _breakline_edges(path, found.breaklines, vertices, triangles)
    return MeshData(vertices, triangles, frame, name, breaklines)


def _survey_points(path: Path, texts: list[str]) -> Array:
    levelled = [text for text in texts if len(text.split()) > 2]
    if not levelled:
        raise ValueError("it has no surface, and none of its survey points has a height")
    if flat := len(texts) - len(levelled):
        warn(f"{flat:,} of the survey points in {path} have no height: left out.")
    return parse_rows(levelled, _SWAP_AXES, np.float64, "a northing, easting and height")


def _declared_codec(path: Path) -> str | None:
    """The file's encoding, unless it is one of Unicode's, which are all that expat is sure of."""
    with path.open("rb") as file:
        found = re.match(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", file.read(200))
    name = found[1].decode().lower() if found else "utf-8"
    return None if name.startswith("utf") else _WIDER_CODECS.get(name, name)


def _parse(path: Path, collector: _Collector) -> None:
    def refuse_entity(*_: object) -> None:
        # Entities can expand without limit, or pull in other files. LandXML needs none.
        raise ValueError("it uses XML entity declarations, which are refused for safety")

    codec = _declared_codec(path)
    parser = expat.ParserCreate(codec and "utf-8")
    parser.buffer_text = True
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    parser.StartElementHandler = collector.start
    parser.EndElementHandler = collector.end
    parser.CharacterDataHandler = collector.text.append
    size = max(1, path.stat().st_size)
    try:
        decoder = codecs.getincrementaldecoder(codec)("replace") if codec else None
        with path.open("rb") as file:
            while block := file.read(_BYTES_AT_ONCE):
                parser.Parse(decoder.decode(block).encode() if decoder else block, False)
                report(0.8 * file.tell() / size)
        parser.Parse(b"", True)
    except (expat.ExpatError, LookupError) as error:
        raise ValueError(f"its XML is cut short or damaged ({error})") from error


def _chosen_name(path: Path, names: list[str], wanted: str | None) -> str:
    listed = ", ".join(map(repr, names))
    if not names:
        raise ValueError("it has no surface and no survey points")
    if not wanted and len(names) > 1:
        raise InputError(
            f"{path} has {len(names)} surfaces: {listed}. "
            f"Choose one with the {option('surface')} option."
        )
    name = wanted or names[0]
    if name not in names:
        raise InputError(f"{path} has no surface {name!r}. Choose from: {listed}.")
    if names.count(name) > 1:
        raise InputError(f"{path} has several surfaces named {name!r}. Rename all but one.")
    return name


def _breakline_edges(
    path: Path, lines: list[tuple[int, str]], vertices: Array, triangles: Array
) -> Array:
    """The breakline segments that are edges. The file gives them as coordinates, not as ids."""
    if not lines:
        return np.empty((0, 2), dtype=np.int64)
    row_at = {(north, east): row for row, (east, north) in enumerate(vertices[:, :2].tolist())}
    pairs: list[tuple[int, int]] = []
    for width, text in lines:
        numbers = [float(word) for word in text.split()]
        if len(numbers) % width:
            raise ValueError(f"a breakline has {len(numbers)} numbers, not {width} for each point")
        rows = [row_at.get(at, -1) for at in zip(numbers[::width], numbers[1::width], strict=True)]
        pairs += pairwise(rows)
    segments = np.array(pairs, dtype=np.int64).reshape(-1, 2)

    def key(a: Array, b: Array) -> Array:
        return np.asarray(np.minimum(a, b, dtype=np.int64) * len(vertices) + np.maximum(a, b))

    edges = np.sort(key(triangles, np.roll(triangles, 1, axis=1)), axis=None)
    keys = key(segments[:, 0], segments[:, 1])
    is_edge = edges[np.minimum(np.searchsorted(edges, keys), len(edges) - 1)] == keys
    if not is_edge.all():
        warn(
            f"{np.count_nonzero(~is_edge):,} of the {len(segments):,} breakline segments in {path} "
            "are not edges of its triangles and are ignored. The triangles are kept as they are."
        )
    return np.asarray(segments[is_edge])
