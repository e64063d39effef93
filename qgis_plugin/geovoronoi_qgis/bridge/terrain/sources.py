"""Whichever option holds a surface, as a table and what its numbers mean."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsProviderRegistry

from ...library.analysis.inputs.layers import Layer
from ...library.analysis.terrain.faces import triangles_of
from ...library.analysis.terrain.frame import (
    UNSTATED,
    Settled,
    SurfaceFrame,
    compare_drawn_unit,
    settle,
)
from ...library.core.errors import InputError
from ...library.core.feedback import stage
from ...library.io.drawings.drawing import describe, drawing_frame, ground_of, is_drawing
from ...library.io.meshes import MeshData, read_mesh, side_frame
from ...library.io.meshes.mesh_data import loose_faces
from ...options import vertical_of
from ..job import Job
from ..tables import FeatureTable, table_of_points
from .dem import read_dem
from .drawings import read_drawing
from .frames import frame_of, stated_crs, wkt_in_file
from .meshes import mesh_of_patches, read_mesh_layer
from .point_clouds import read_point_cloud


class SurfaceSource(NamedTuple):
    """`stated` is what it says beside its CRS; `verticals` are WKT that may give heights."""

    table: FeatureTable
    name: str
    stated: SurfaceFrame = UNSTATED
    verticals: tuple[str | None, ...] = ()
    mesh: MeshData | None = None
    coverage: Any = None


def verticals_of(job: Job, name: str) -> tuple[str | None, ...]:
    """For a vector layer."""
    state = job.layer_state(name)
    return state.vertical, wkt_in_file(state.source)


def compare_drawing(job: Job, name: str, surface: SurfaceFrame) -> None:
    """A layer of lines may be a drawing with a unit of its own, which QGIS passes over."""
    if (lines := job[name]) is not None and lines.crs is None:
        parts = QgsProviderRegistry.instance().decodeUri("ogr", job.layer_state(name).source)
        path = Path(parts.get("path") or "")
        if path.suffix.lower() == ".dxf" and path.is_file():
            unit = drawing_frame(path, has_crs=True).length_unit
            compare_drawn_unit(lines.layer.name, unit, surface)


def _from_drawing(job: Job, path: Path, prefix: str, crs: Any = None) -> SurfaceSource:
    drawing, is_placed = read_drawing(path), (job[f"{prefix}CRS"] or crs) is not None
    job.feedback.pushInfo(f"CAD layers of {path.name}: {describe(drawing, drawing)}.")
    corners, shapes = ground_of(drawing, job[f"{prefix}CAD_LAYERS"], path)
    frame = drawing_frame(path, has_crs=is_placed)
    own, wkt = stated_crs(frame, path.name, is_needed=not is_placed)
    crs = own if crs is None else crs
    if corners is None:
        return SurfaceSource(FeatureTable(Layer(shapes, "points"), crs), path.name, frame, (wkt,))
    return SurfaceSource(
        table_of_points(corners, crs), path.name, frame, (wkt,), loose_faces(corners)
    )


def _drawing_in(job: Job, name: str, prefix: str) -> Path | None:
    """A DXF file; also as a layer, unless the user has picked among its features."""
    path = job[f"{prefix}MESH"]
    if job[name] is not None and job[f"{prefix}Z"] is None and job.is_whole_layer(name):
        parts = QgsProviderRegistry.instance().decodeUri("ogr", job.layer_state(name).source)
        path = None if parts.get("subset") else parts.get("path")
    return Path(path) if path and is_drawing(Path(path)) else None


def _read(job: Job, name: str, prefix: str) -> SurfaceSource:
    table, named = job[name], f"{prefix}SURFACE"
    if drawing := _drawing_in(job, name, prefix):
        return _from_drawing(job, drawing, prefix, None if table is None else table.crs)
    if job[f"{prefix}CAD_LAYERS"] is not None:
        raise InputError(f"{prefix}CAD_LAYERS is for a whole DXF file. Leave it out.")
    if (raster := job[f"{prefix}DEM"]) is not None:
        with stage(0.0, 0.0, "Reading the DEM"):
            table, cloud = read_dem(raster)
        verticals = vertical_of(raster), cloud.frame.wkt
        return SurfaceSource(table, raster.name(), cloud.frame, verticals, None, cloud.coverage)
    if (points := job[f"{prefix}POINT_CLOUD"]) is not None:
        with stage(0.0, 0.5, "Reading the point cloud"):
            table, taken = read_point_cloud(points, job[f"{prefix}CLASSES"], f"{prefix}CLASSES")
        job.feedback.pushInfo(f"Using {taken}.")
        return SurfaceSource(table, points.name(), UNSTATED, (vertical_of(points),))
    if (copy := job[f"{prefix}MESH_LAYER"]) is not None:
        mesh = read_mesh_layer(copy, job[named], named)
        file = QgsProviderRegistry.instance().decodeUri("mdal", copy.layer.source()).get("path")
        stated = side_frame(Path(file or ""))
        table = table_of_points(mesh.vertices, copy.layer.crs())
        verticals = vertical_of(copy.layer), stated.wkt
        return SurfaceSource(table, copy.layer.name(), stated, verticals, mesh)
    if table is None:
        mesh, label = read_mesh(job[f"{prefix}MESH"], job[named]), Path(job[f"{prefix}MESH"]).name
        crs, wkt = stated_crs(mesh.frame, label, is_needed=job[f"{prefix}CRS"] is None)
        faces = mesh if len(mesh.triangles) else None
        return SurfaceSource(table_of_points(mesh.vertices, crs), label, mesh.frame, (wkt,), faces)
    faces = mesh_of_patches(table.layer) if table.faceted else None
    if faces is None and job[f"{prefix}Z"] is None:
        corners = triangles_of(table.layer)
        faces = None if corners is None else loose_faces(corners)
    return SurfaceSource(table, f"the {table.layer.name}", UNSTATED, verticals_of(job, name), faces)


def read_surface(job: Job, name: str, prefix: str) -> tuple[SurfaceSource, Settled]:
    """With its positions in the unit of its CRS."""
    source, given = _read(job, name, prefix), job[f"{prefix}CRS"]
    table, mesh = source.table, source.mesh
    own = frame_of(table.crs, *source.verticals)
    meaning = settle(source.stated, own, frame_of(given), source.name)
    if meaning.scale != 1:  # only LandXML's unit outranks its CRS, and that gives coordinates
        table = replace(table, layer=Layer(table.layer.shapes * meaning.scale, table.layer.name))
        mesh = mesh and mesh._replace(vertices=mesh.vertices * (meaning.scale, meaning.scale, 1))
    table = table if given is None else replace(table, crs=given)
    return source._replace(table=table, mesh=mesh), meaning
