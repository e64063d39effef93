"""What a TIN is built from, once it is read; and breaklines, from wherever they come."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd

from ...analysis.terrain.building.voids import Coverage
from ...analysis.terrain.frame import Settled, SurfaceFrame, compare_drawn_unit
from ...core.arrays.points import Array
from ...io.drawings.drawing import drawing_frame, is_drawing, lines_of, outlines_of
from ...io.drawings.reading import read_drawing
from ...io.elevation.point_chains import is_chain_file, read_chains
from ...io.meshes import MeshData
from ..tables import Table, optional_table
from .frames import parse_crs, stated_crs

_DRAWN_UNIT = "drawn_unit"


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
    lines, frame = lines_of(read_drawing(path), cad_layers, path), drawing_frame(path, has_crs=True)
    drawn = gpd.GeoDataFrame(geometry=lines, crs=parse_crs(crs) or stated_crs(frame, str(path)))
    drawn.attrs[_DRAWN_UNIT] = frame.length_unit
    return drawn


def drawn_outlines(path: Path, cad_layers: Any, crs: Any, flag: str) -> gpd.GeoDataFrame:
    """What the lines of a drawing enclose. `flag` is the option that chooses its layers."""
    polygons, names = outlines_of(read_drawing(path), cad_layers, path, flag)
    crs = parse_crs(crs) or stated_crs(drawing_frame(path, has_crs=True), str(path))
    return gpd.GeoDataFrame({"cad_layer": names}, geometry=polygons, crs=crs)


def line_table(lines: Any, name: str, points: Table, surface: SurfaceFrame) -> Table | None:
    """Breaklines or contours as they are given, from a file, or from a file of chains."""
    if name == "breaklines" and joins_points(lines):
        layer = gpd.GeoDataFrame(
            points.attributes, geometry=points.layer.geometries(), crs=points.crs
        )
        lines = read_chains(Path(lines), layer)
    elif isinstance(lines, str | os.PathLike):
        from ...io.vector.reading import read_layer

        lines = drawn_lines(path) if is_drawing(path := Path(lines)) else read_layer(path)
    if isinstance(lines, gpd.GeoDataFrame) and lines.crs is None:
        compare_drawn_unit(name, lines.attrs.get(_DRAWN_UNIT), surface)
    return optional_table(lines, name)
