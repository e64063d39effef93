"""What a TIN is built from, once it is read; and breaklines, from wherever they come."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd

from ...analysis.terrain.building.voids import Coverage
from ...analysis.terrain.frame import Settled
from ...core.arrays.points import Array
from ...io.drawings.drawing import drawing_frame, is_drawing, lines_of
from ...io.drawings.reading import read_drawing
from ...io.elevation.point_chains import is_chain_file, read_chains
from ...io.meshes import MeshData
from ..tables import Table, optional_table
from .frames import parse_crs, stated_crs


class TinInput(NamedTuple):
    """`values` is (columns, rows); None if the heights are in the geometry.

    `mesh` holds the triangles of an input that has its own.
    """

    table: Table
    values: Array | None
    names: list[str]
    settled: Settled
    mesh: MeshData | None
    coverage: Coverage | None
    is_dem: bool


def joins_points(breaklines: Any) -> bool:
    """Whether they are a file that chains the points by their numbers."""
    return isinstance(breaklines, str | os.PathLike) and is_chain_file(Path(breaklines))


def drawn_lines(path: Path, cad_layers: Any = None, crs: Any = None) -> gpd.GeoDataFrame:
    """The lines of a drawing, without its text, dimensions and symbols."""
    lines = lines_of(read_drawing(path), cad_layers, path)
    crs = parse_crs(crs) or stated_crs(drawing_frame(path, has_crs=True), str(path))
    return gpd.GeoDataFrame(geometry=lines, crs=crs)


def breakline_table(breaklines: Any, points: Table) -> Table | None:
    """Lines as they are given, from a drawing, or from a file of chains."""
    if joins_points(breaklines):
        layer = gpd.GeoDataFrame(
            points.attributes, geometry=points.layer.geometries(), crs=points.crs
        )
        breaklines = read_chains(Path(breaklines), layer)
    elif isinstance(breaklines, str | os.PathLike) and is_drawing(Path(breaklines)):
        breaklines = drawn_lines(Path(breaklines))
    return optional_table(breaklines, "breaklines")
