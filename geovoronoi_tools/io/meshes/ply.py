"""Stanford PLY: written as binary doubles, read as text or in either byte order."""

from __future__ import annotations

import struct
from collections import defaultdict
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ...core.arrays.points import Array
from ...core.feedback import report, warn
from .mesh_data import MeshData, as_triangles
from .notes import noted_frame, unit_notes
from .text import one_line, parse_rows

_BYTE_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_TYPES = {
    **{"char": "b", "uchar": "B", "short": "h", "ushort": "H", "int": "i", "uint": "I"},
    **{"int8": "b", "uint8": "B", "int16": "h", "uint16": "H", "int32": "i", "uint32": "I"},
    **{"float": "f", "double": "d", "float32": "f", "float64": "d"},
}
_CUT_SHORT = "it is cut short, with fewer rows than its header says"

# Rows whose lists have the same lengths, as an array for each property.
_Group = dict[str, Array]


class _Property(NamedTuple):
    name: str
    code: str
    length_code: str = ""  # for a list, the type of its length


class _Element(NamedTuple):
    name: str
    rows: int
    properties: list[_Property]


def write(file: BinaryIO, mesh: MeshData) -> None:
    """Write breaklines as edges, and the CRS in the comment where QGIS looks for it."""
    notes = {"crs": mesh.frame.wkt, "name": mesh.name}
    header = ["ply", "format binary_little_endian 1.0"]
    header += [f"comment {key}: {one_line(str(note))}" for key, note in notes.items() if note]
    header += [f"comment {note}" for note in unit_notes(mesh.frame)]
    header += [f"element vertex {len(mesh.vertices)}", *(f"property double {a}" for a in "xyz")]
    header += [f"element face {len(mesh.triangles)}", "property list uchar int vertex_indices"]
    if len(mesh.breaklines):
        header += [f"element edge {len(mesh.breaklines)}"]
        header += ["property int vertex1", "property int vertex2"]
    file.write("\n".join([*header, "end_header\n"]).encode())
    faces = np.empty(len(mesh.triangles), dtype=[("length", "u1"), ("corners", "<i4", 3)])
    faces["length"], faces["corners"] = 3, mesh.triangles
    for block in mesh.vertices.astype("<f8"), faces, mesh.breaklines.astype("<i4"):
        file.write(block.tobytes())


def read(path: Path) -> MeshData:
    """Read vertices, faces and edges. Colours, normals and other elements are skipped."""
    found: dict[str, list[_Group]] = defaultdict(list)
    with path.open("rb") as file:
        order, elements, notes = _read_header(file)
        body = file.read()
    lines = filter(str.strip, [] if order else body.decode("latin-1").splitlines())
    offset = 0
    for number, element in enumerate(elements):
        report(number / len(elements))
        if not (element.rows and element.properties):
            continue
        if order:
            found[element.name], offset = _binary_groups(body, offset, element, order)
        else:
            found[element.name] = _text_groups(list(islice(lines, element.rows)), element)
    if body[offset:].strip(b"\0\x1a\r\n ") if order else next(lines, "").strip("\0\x1a"):
        warn(f"{path} goes on after the rows that its header counts. The rest is not read.")
    if len(found["vertex"]) != 1 or not {"x", "y", "z"} <= found["vertex"][0].keys():
        raise ValueError("it has no table of vertices with x, y and z")
    vertices = np.column_stack([found["vertex"][0][axis] for axis in "xyz"]).astype(np.float64)
    faces = [
        _whole(group[name])
        for group in found["face"]
        for name in ("vertex_indices", "vertex_index")
        if name in group and group[name].ndim == 2
    ]
    edges = [
        _whole(np.column_stack([group["vertex1"], group["vertex2"]]))
        for group in found["edge"]
        if {"vertex1", "vertex2"} <= group.keys()
    ]
    crs = notes.get("crs", "")
    code = crs.upper().removeprefix("EPSG:")
    return MeshData(
        vertices,
        as_triangles(vertices, faces),
        replace(
            noted_frame(
                "\n".join(f"{k}: {v}" for k, v in notes.items() if k not in ("crs", "name"))
            ),
            wkt=crs if crs.endswith("]") else None,
            epsg=int(code) if code.isdecimal() else None,
        ),
        name=notes.get("name", ""),
        breaklines=np.concatenate(edges) if edges else np.empty((0, 2)),
    )


def _whole(numbers: Array) -> Array:
    if numbers.dtype.kind == "f" and not np.all(
        (abs(numbers) < 2**53) & (numbers == numbers.round())
    ):
        raise ValueError("a vertex number is not a whole number")
    return numbers.astype(np.int64)


def _read_header(file: BinaryIO) -> tuple[str, list[_Element], dict[str, str]]:
    if file.readline(16).strip() != b"ply":
        raise ValueError('it does not start with "ply", so it is not a PLY file')
    order = None
    elements: list[_Element] = []
    notes = {}
    for raw in file:
        line = raw.decode(errors="replace").strip()
        match line.split():
            case ["end_header"] if order is not None:
                return order, elements, notes
            case ["format", name, _] if name in _BYTE_ORDERS:
                order = _BYTE_ORDERS[name]
            case ["comment", key, _, *_]:
                notes[key.rstrip(":")] = line.split(None, 2)[2]
            case ["element", name, count] if count.isdecimal():
                elements.append(_Element(name, int(count), []))
            case ["property", kind, name] if elements and kind in _TYPES:
                elements[-1].properties.append(_Property(name, _TYPES[kind]))
            case ["property", "list", size, kind, name] if elements and {size, kind} <= set(_TYPES):
                elements[-1].properties.append(_Property(name, _TYPES[kind], _TYPES[size]))
            case [] | ["comment" | "obj_info", *_]:
                continue
            case _:
                raise ValueError(f"its header has a line that is not PLY: {line[:80]!r}")
    raise ValueError("it is cut short inside its header")


def _text_groups(lines: list[str], element: _Element) -> list[_Group]:
    if len(lines) < element.rows:
        raise ValueError(_CUT_SHORT)
    by_width = defaultdict(list)
    for line in lines:
        by_width[len(line.split())].append(line)
    groups = []
    for width, alike in by_width.items():
        table = parse_rows(alike, range(width), np.float64, "a row of numbers")
        group, column = {}, 0
        for name, _, length_code in element.properties:
            length = _whole(table[:, column : column + 1]) if length_code else None
            if column >= width or (length is not None and np.any(length != abs(length[0]))):
                column = -1
                break
            if length is None:
                group[name], column = table[:, column], column + 1
            else:
                end = column + 1 + int(length[0, 0])
                group[name], column = table[:, column + 1 : end], end
        if column != width:
            raise ValueError(f"{element.name} rows like {alike[0][:80]!r} do not match its header")
        groups.append(group)
    return groups


def _binary_groups(
    body: bytes, offset: int, element: _Element, order: str
) -> tuple[list[_Group], int]:
    """An element's rows, and where the next element starts."""
    lengths, size = _measure_row(body, offset, element, order)
    end = offset + size * element.rows
    if end <= len(body):
        # Nearly always, every row is laid out like the first.
        group = _unpack(memoryview(body)[offset:end], element, order, lengths)
        if all(np.all(group[f"{name} length"] == length) for name, length in lengths):
            return [group], end
    elif not lengths:
        raise ValueError(_CUT_SHORT)
    alike: dict[Any, bytearray] = defaultdict(bytearray)
    for _ in range(element.rows):
        lengths, size = _measure_row(body, offset, element, order)
        alike[lengths] += body[offset : offset + size]
        offset += size
    return [_unpack(rows, element, order, lengths) for lengths, rows in alike.items()], offset


def _measure_row(
    body: bytes, offset: int, element: _Element, order: str
) -> tuple[tuple[tuple[str, int], ...], int]:
    """The name and length of each list in a row, and the row's size in bytes."""
    lengths, end = [], offset
    for name, code, length_code in element.properties:
        length = 1
        if length_code:
            start, end = end, end + struct.calcsize(order + length_code)
            if end > len(body):
                break
            length = int(struct.unpack_from(order + length_code, body, start)[0])
            if length < 0:
                raise ValueError(f"a {element.name} has a list of length {length}")
            lengths.append((name, length))
        end += length * struct.calcsize(order + code)
    if end > len(body):
        raise ValueError(_CUT_SHORT)
    return tuple(lengths), end - offset


def _unpack(
    rows: Any, element: _Element, order: str, lengths: tuple[tuple[str, int], ...]
) -> _Group:
    fields: list[tuple[Any, ...]] = []
    for name, code, length_code in element.properties:
        if length_code:
            fields.append((f"{name} length", order + length_code))
        fields.append((name, order + code, (dict(lengths)[name],) if length_code else ()))
    table = np.frombuffer(rows, dtype=np.dtype(fields))
    return {field[0]: table[field[0]] for field in fields}
