"""Whatever a user builds a TIN from, as a table and columns of values."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pyproj import CRS

from ..analysis.terrain.building.voids import Coverage
from ..analysis.terrain.faces import triangles_of
from ..analysis.terrain.frame import UNSTATED, SurfaceFrame
from ..core.arrays.points import Array
from ..core.errors import InputError, option
from ..io.common.suffixes import LIDAR_SUFFIXES
from ..io.drawings.drawing import drawing_frame, ground_of, is_drawing
from ..io.drawings.reading import read_drawing
from ..io.elevation.crs_parts import without_stale_codes
from ..io.elevation.raster_kinds import is_raster
from ..io.meshes import READABLE_SUFFIXES, MeshData, read_mesh
from ..io.meshes.mesh_data import loose_faces
from .tables import Table, as_table
from .terrain.frames import parse_crs, settled, stated_crs
from .terrain.inputs import TinInput


class Choices(NamedTuple):
    """Which part of a file to read."""

    classes: Any = None
    surface: str | None = None
    cad_layers: Any = None

    def allow(self, what: str, *keywords: str) -> None:
        """An option that would be ignored means that the user expects another result."""
        kinds = "LAS and LAZ files", "LandXML, and files of several rasters", "DXF files"
        for keyword, value, kind in zip(self._fields, self, kinds, strict=True):
            if value is not None and keyword not in keywords:
                raise InputError(f"{option(keyword)} is for {kind}, which {what} is not.")


class _Contents(NamedTuple):
    data: Any
    crs: CRS | None = None
    frame: SurfaceFrame = UNSTATED
    mesh: MeshData | None = None
    coverage: Coverage | None = None
    is_dem: bool = False


def _read(path: Path, choices: Choices, crs: Any) -> _Contents:
    name, suffix = str(path), path.suffix.lower()
    if suffix in LIDAR_SUFFIXES:
        from ..io.elevation.las import read_lidar

        choices.allow(name, "classes")
        cloud = read_lidar(path, choices.classes)
        return _Contents(cloud.xyz, cloud.crs, cloud.frame)
    if is_drawing(path):
        choices.allow(name, "cad_layers")
        corners, shapes = ground_of(read_drawing(path), choices.cad_layers, path)
        frame = drawing_frame(path, has_crs=crs is not None)
        own = stated_crs(frame, name, is_needed=crs is None)
        if corners is None:
            return _Contents(shapes, own, frame)
        return _Contents(corners, own, frame, loose_faces(corners))
    if suffix in READABLE_SUFFIXES:
        choices.allow(name, "surface")
        mesh = read_mesh(path, choices.surface)
        own = stated_crs(mesh.frame, name, is_needed=crs is None)
        return _Contents(mesh.vertices, own, mesh.frame, mesh if len(mesh.triangles) else None)
    if is_raster(path, choices.surface):
        from ..io.elevation.rasters import read_dem

        choices.allow(name, "surface")
        cloud = read_dem(path, choices.surface)
        return _Contents(cloud.xyz, cloud.crs, cloud.frame, None, cloud.coverage, is_dem=True)
    from ..io.vector.reading import read_layer

    choices.allow(name)
    return _Contents(read_layer(path, crs=crs))


def _third_column(points: Any, table: Table) -> Array | None:
    if table.layer.is_coordinates and np.ndim(points) == 2 and np.shape(points)[1] == 3:
        return np.asarray(points, np.float64)[None, :, 2]
    return None


def tin_input(points: Any, z: Any, crs: Any, choices: Choices) -> TinInput:
    """`crs` is what the coordinates are in, in place of what the input says."""
    name, given = "the points", parse_crs(crs)
    if isinstance(points, str | os.PathLike):
        name, found = str(points), _read(Path(points), choices, crs)
    else:
        choices.allow("this input")
        found = _Contents(points)
    data, mesh = found.data, found.mesh
    table = as_table(data, "points" if mesh is None else "vertices")
    own = found.crs or (table.crs and without_stale_codes(table.crs))
    meaning = settled(found.frame, own, given, name)
    if meaning.scale != 1:  # only LandXML's unit outranks its CRS, and that gives an array
        data = data * (meaning.scale, meaning.scale, 1)
        table, mesh = as_table(data, table.layer.name), mesh and mesh._replace(vertices=data)
    table = replace(table, crs=given or own)
    if z is not None:
        values, names = _columns(z, table)
        return TinInput(table, values, names, meaning, None, found.coverage, found.is_dem)
    if mesh is None and (corners := triangles_of(table.layer)) is not None:
        mesh = loose_faces(corners)
    heights = _third_column(data, table)
    return TinInput(table, heights, ["z"], meaning, mesh, found.coverage, found.is_dem)


def _columns(z: Any, table: Table) -> tuple[Array, list[str]]:
    if isinstance(z, str):
        z = [z]
    if isinstance(z, pd.DataFrame):
        names, columns = [str(name) for name in z.columns], [column for _, column in z.items()]
    elif isinstance(z, list | tuple) and z and all(isinstance(name, str) for name in z):
        names, columns = list(z), list(z)
    elif np.ndim(z) == 2 and np.shape(z)[1]:
        columns = list(np.asarray(z).T)
        names = [f"z{i}" for i in range(len(columns))]
    else:
        names, columns = ["z"], [z]
    return np.array([table.numbers(column, "z") for column in columns]), names


def require_mesh_file(path: Any) -> None:
    suffixes = (*READABLE_SUFFIXES, ".dxf")
    if not is_drawing(Path(path)) and Path(path).suffix.lower() not in suffixes:
        raise InputError(f"Cannot read a mesh from {path}. Use one of: {', '.join(suffixes)}.")
