"""The 2DM meshes of SMS, which QGIS opens as mesh layers."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...core.arrays.points import Array
from ...core.feedback import report, warn
from .mesh_data import MeshData, as_triangles, rows_of
from .notes import noted_frame, unit_notes
from .text import one_line, parse_rows, write_rows

_CORNERS = {"E3T": 3, "E4Q": 4}
_QUADRATIC = ("E6T", "E8Q", "E9Q")
_KNOWN_CARDS = {*_CORNERS, "ND", "NS", "E2L", "E3L", "MESHNAME", "MAT", "GM", "PO", "CO"}
_FEWEST_NUMBERS = 4  # of an element: its id and three nodes


def write(file: BinaryIO, mesh: MeshData) -> None:
    """Write elements of material 1, then nodes, so that a file cut short shows it."""
    name = one_line(mesh.name).replace('"', "'")
    file.write(f'MESH2D\nMESHNAME "{name}"\nNUM_MATERIALS_PER_ELEM 1\n'.encode())
    notes = unit_notes(mesh.frame, with_length=not mesh.frame.wkt)
    file.writelines(f"# {note}\n".encode() for note in notes)
    write_rows(file, "E3T %d %d %d %d 1\n", mesh.triangles + 1, (0, 0.3), ids=True)
    write_rows(file, "ND %d %r %r %r\n", mesh.vertices, (0.3, 1), ids=True)


def read(path: Path) -> MeshData:
    """Read nodes, triangles and quadrilaterals. Line elements and model settings are skipped."""
    cards, strange, in_settings = defaultdict(list), [], False
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        for line in file:
            if words := line.split(None, 1):
                cards[card := words[0]].append(line)
                if card in _KNOWN_CARDS or card.startswith("#"):
                    continue
                if card.startswith(("BEG", "END")):
                    in_settings = card.startswith("BEG")
                elif not in_settings and _may_be_an_element(line):
                    strange.append(line)
    if "MESH2D" not in cards:
        raise ValueError("it has no MESH2D line, so it is not a 2DM file")
    if quadratic := [card for card in _QUADRATIC if card in cards]:
        raise ValueError(f"it has quadratic elements ({quadratic[0]}); only E3T and E4Q are read")
    strange += _run_together(cards)
    if strange:
        warn(
            f"{path} has lines that cannot be read, {len(strange):,} in all, such as "
            f"{strange[0].strip()[:80]!r}. If they are elements, the surface has gaps there: "
            "export the mesh again."
        )
    report(0.5)
    ids = parse_rows(cards["ND"], [1], np.int64, "a node with an id")[:, 0]
    vertices = parse_rows(cards["ND"], [2, 3, 4], np.float64, "a node with x, y and z")
    faces = [
        rows_of(parse_rows(cards[card], range(2, 2 + corners), np.int64, "an element"), ids)
        for card, corners in _CORNERS.items()
    ]
    name = "".join(cards["MESHNAME"][:1]).strip().removeprefix("MESHNAME").strip().strip('"')
    if not vertices[:, 2].any() and _level_from_elements(vertices, faces, cards):
        warn(
            f"Every node of {path} is at 0, so heights are taken from the number after each "
            "element's material, where BASEMENT keeps them, and averaged at the nodes."
        )
    frame = noted_frame("".join(cards["#"]))
    return MeshData(vertices, as_triangles(vertices, faces), frame, name)


def _may_be_an_element(line: str) -> bool:
    return sum(word.isdecimal() for word in line.split()) >= _FEWEST_NUMBERS


def _run_together(cards: dict[str, list[str]]) -> list[str]:
    """The lines that have an element after their own numbers, where a line break was lost."""
    lines = (line for card in (*_CORNERS, "ND") for line in cards[card])
    return [line for line in lines if "E3T" in (rest := line.lstrip()[1:]) or "E4Q" in rest]


def _level_from_elements(vertices: Array, faces: list[Array], cards: dict[str, list[str]]) -> bool:
    """Give the nodes the elements' heights, if they have any. Weights by area keep the volume."""
    sums, weights = np.zeros(len(vertices)), np.zeros(len(vertices))
    for (card, corners), group in zip(_CORNERS.items(), faces, strict=True):
        try:
            levels = parse_rows(cards[card], [3 + corners], np.float64, "an element")[:, 0]
        except ValueError:
            return False
        x, y = (vertices[group, :2] - vertices[group[:, :1], :2]).T
        share = np.abs((x * np.roll(y, -1, 0) - y * np.roll(x, -1, 0)).sum(axis=0)) / corners
        np.add.at(sums, group, (share * levels)[:, None])
        np.add.at(weights, group, share[:, None])
    np.divide(sums, weights, out=vertices[:, 2], where=weights > 0)
    return bool(sums.any())
