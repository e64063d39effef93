"""The 2DM meshes of SMS, which QGIS opens as mesh layers."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...core.feedback import report
from .mesh_data import MeshData, as_triangles, rows_of
from .text import one_line, parse_rows, write_rows

_CORNERS = {"E3T": 3, "E4Q": 4}
_QUADRATIC = ("E6T", "E8Q", "E9Q")


def write(file: BinaryIO, mesh: MeshData) -> None:
    """Write elements of material 1, then nodes, so that a file cut short shows it."""
    name = one_line(mesh.name).replace('"', "'")
    file.write(f'MESH2D\nMESHNAME "{name}"\nNUM_MATERIALS_PER_ELEM 1\n'.encode())
    write_rows(file, "E3T %d %d %d %d 1\n", mesh.triangles + 1, (0, 0.3), ids=True)
    write_rows(file, "ND %d %r %r %r\n", mesh.vertices, (0.3, 1), ids=True)


def read(path: Path) -> MeshData:
    """Read nodes, triangles and quadrilaterals. Line elements and model settings are skipped."""
    cards = defaultdict(list)
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        for line in file:
            if words := line.split(None, 1):
                cards[words[0]].append(line)
    if "MESH2D" not in cards:
        raise ValueError("it has no MESH2D line, so it is not a 2DM file")
    if quadratic := [card for card in _QUADRATIC if card in cards]:
        raise ValueError(f"it has quadratic elements ({quadratic[0]}); only E3T and E4Q are read")
    report(0.5)
    ids = parse_rows(cards["ND"], [1], np.int64, "a node with an id")[:, 0]
    vertices = parse_rows(cards["ND"], [2, 3, 4], np.float64, "a node with x, y and z")
    faces = [
        rows_of(parse_rows(cards[card], range(2, 2 + corners), np.int64, "an element"), ids)
        for card, corners in _CORNERS.items()
    ]
    name = "".join(cards["MESHNAME"][:1]).strip().removeprefix("MESHNAME").strip().strip('"')
    return MeshData(vertices, as_triangles(vertices, faces), name=name)
