"""A TIN from the options that all terrain algorithms share."""

from __future__ import annotations

import copy
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...library.analysis.inputs.layers import Layer
from ...library.analysis.inputs.results import Result
from ...library.analysis.spaces.reprojection import move_vertices
from ...library.analysis.terrain.building.build import (
    TinRules,
    build_terrain,
    trim,
    warn_of_no_contours,
)
from ...library.analysis.terrain.building.survey import (
    Survey,
    breakline_segments,
    read_survey,
    with_contours,
)
from ...library.analysis.terrain.faces import terrain_beside, terrain_from_faces, used_faces
from ...library.analysis.terrain.frame import SurfaceFrame, in_plane, line_scale
from ...library.analysis.terrain.products import validation
from ...library.analysis.terrain.products.outlines import as_boundary
from ...library.analysis.terrain.terrain import Terrain
from ...library.core.arrays.points import Array
from ...library.core.errors import InputError
from ...library.core.feedback import prefixing, stage, warn
from ...library.io.drawings.writing import write_drawing
from ...library.io.meshes import MeshData, write_mesh
from ..crs import is_same, transformation
from ..job import Job
from ..tables import FeatureTable
from ..workspace import QgisWorkspace
from .frames import frame_of, frame_to_store
from .sources import compare_drawing, read_surface, verticals_of

_KEEP_A_VERTICAL_CRS = (".gpkg", ".shp", ".fgb")
_OF_EACH_SURFACE = (
    *("z", "z_factor", "breaklines", "breakline_z", "contours", "contour_z", "fix_flats"),
    *("boundary", "max_edge", "max_edge_mode", "duplicates", "voids", "classes"),
)


class BuiltSurface(NamedTuple):
    """`survey` is its points, and `vertex` the vertex of each. A mesh has neither."""

    terrain: Terrain
    work: QgisWorkspace
    frame: SurfaceFrame
    survey: Survey | None = None
    vertex: Array | None = None

    @property
    def height_range(self) -> tuple[float, float]:
        field = self.terrain.field
        heights = field.z[field.surface.triangles]
        return float(heights.min()), float(heights.max())

    def cross_validate(self, method: str) -> tuple[Result, float]:
        """The input's rows with `predicted` and `residual`, and the RMSE."""
        if self.survey is None:
            raise InputError("Residuals need a layer of points, not a mesh.")
        predicted = validation.leave_each_out(self.terrain, method)[self.vertex]
        count, survey = len(self.work.main.layer), self.survey
        columns, rmse = validation.residuals(predicted, survey.values[0], survey.rows, count)
        return Result(None, np.arange(count), columns), rmse

    def write(self, path: str) -> None:
        """Save as a mesh, in the format of the extension."""
        vertices, triangles, breaklines = used_faces(self.terrain)
        frame = frame_to_store(self.work.plane_crs, self.frame, as_wkt1=True)
        mesh = MeshData(vertices, triangles, frame, Path(path).stem, breaklines)
        write_mesh(path, mesh, overwrite=True)

    def output(
        self, job: Job, name: str, result: Result, source: FeatureTable | None = None
    ) -> None:
        """A result that has the surface's heights: in a CRS that says so, or as a drawing."""
        work, path = self.work, job.destination(name)
        if path.lower().endswith(".dxf"):
            self._draw(path, result)
            job.results[name] = path
            return
        own = frame_of(work.crs)
        if own is not None and (self.frame.is_mixed or own.height_unit or self.frame.datum):
            work = copy.copy(work)
            if own.is_depth or own.height_unit != self.frame.height_unit:
                wkt = frame_to_store(work.crs, self.frame).wkt
                work.crs = QgsCoordinateReferenceSystem.fromWkt(wkt)
        is_kept = (frame_of(work.crs) or SurfaceFrame()).height_unit and (
            ":" in path[2:] or path.lower().endswith(_KEEP_A_VERTICAL_CRS)
        )
        if self.frame.is_mixed and not is_kept:
            warn(
                f"{name} cannot say that its heights are in another unit than its positions. "
                f"To use it as a surface, give a Z_FACTOR of {self.frame.z_factor:.7g}."
            )
        job.output(name, result, work, source=source)

    def _draw(self, path: str, result: Result) -> None:
        shapes, crs, plane = result.geometry, self.work.crs, self.work.plane_crs
        if crs is not None and not is_same(crs, plane):
            move = transformation(crs, plane, self.work.context)
            shapes = move_vertices(Layer(shapes, "features"), move).shapes
        frame = frame_to_store(plane, self.frame, as_wkt1=True)
        write_drawing(path, shapes, frame, result.columns.get("level"), overwrite=True)

    def terrain_beside(self, other: BuiltSurface) -> Terrain:
        """This surface in the other's plane."""
        here, there, move = self.work.plane_crs, other.work.plane_crs, None
        if here is not None and there is not None and not is_same(here, there):
            move = transformation(here, there, self.work.context)
        return terrain_beside(self.terrain, self.frame, other.frame, move)


def _build(job: Job, name: str, prefix: str) -> BuiltSurface:
    source, (stated, _, sign) = read_surface(job, name, prefix)
    table, lines, outline = source.table, job[f"{prefix}BREAKLINES"], job[f"{prefix}BOUNDARY"]
    drawn = job[f"{prefix}CONTOURS"]
    for option in f"{prefix}BREAKLINES", f"{prefix}CONTOURS":
        compare_drawing(job, option, stated)
    work = QgisWorkspace(
        job.context,
        table,
        lines,
        drawn,
        demand=outline,
        work_crs=job["WORK_CRS"],
        unit=stated.length_unit,
    )
    if stated.length_unit is None and (lent := frame_of(work.crs)):
        stated = replace(stated, length_unit=lent.length_unit or 1.0)
    space, boundary = work.space, None if outline is None else as_boundary(work.layer(outline))
    frame = in_plane(stated, space.unit_in_meters, job[f"{prefix}Z_FACTOR"])
    rules = TinRules(
        job.length(f"{prefix}MAX_EDGE", work),
        job[f"{prefix}MAX_EDGE_MODE"],
        job[f"{prefix}DUPLICATES"],
        frame.z_factor,
        job[f"{prefix}VOIDS"],
        fix_flats=job[f"{prefix}FIX_FLATS"],
    )
    if (mesh := source.mesh) is not None:
        # Plain polygons can be outlines too, as they are for any other shape.
        is_plain = job[name] is not None and not table.faceted and not table.layer.is_coordinates
        given = [idle for idle in ("BREAKLINES", "CONTOURS", "Z") if job[prefix + idle] is not None]
        if not given:
            if rules.fix_flats:
                warn_of_no_contours()
            vertices = mesh.vertices * (1, 1, sign)
            whole = terrain_from_faces(
                vertices, mesh.triangles, mesh.breaklines, space, rules.z_factor
            )
            kept = trim(whole.whole, rules, boundary, space)
            return BuiltSurface(replace(whole, kept=kept), work, frame)
        if not is_plain:
            raise InputError(f"A mesh keeps its own triangles. Leave out {prefix}{given[0]}.")
        warn("With breaklines the triangles are made anew, and fill any gaps between these.")
    z = table.heights if job[f"{prefix}Z"] is None else job.numbers(f"{prefix}Z")
    layer, segments, is_dem = work.layer_with_heights(table), None, job[f"{prefix}DEM"] is not None
    survey = read_survey(layer, None if z is None else z[None], space, sign, is_dem=is_dem)

    def scale(option: str) -> float:
        theirs = frame_of(job[prefix + option].crs, *verticals_of(job, prefix + option))
        return line_scale(theirs, frame, sign)

    if drawn is not None:
        layer, heights = work.layer_with_heights(drawn), job.numbers(f"{prefix}CONTOUR_Z")
        survey = with_contours(survey, layer, heights, space, scale("CONTOURS"))
    if lines is not None:
        layer, heights = work.layer_with_heights(lines), job.numbers(f"{prefix}BREAKLINE_Z")
        segments = breakline_segments(layer, heights, space, survey, scale("BREAKLINES"))
    terrain, vertex = build_terrain(survey, segments, boundary, space, rules, source.coverage)
    return BuiltSurface(terrain, work, frame, survey, vertex)


def _prefix(name: str) -> str:
    return "" if name == "INPUT" else f"{name}_"


def _sources(name: str) -> list[str]:
    return [name, *(_prefix(name) + kind for kind in ("DEM", "POINT_CLOUD", "MESH_LAYER", "MESH"))]


def given_sources(job: Job, name: str) -> list[str]:
    """Which of the options that can hold the surface `name` are filled in."""
    return [source for source in _sources(name) if job[source] is not None]


def build_tin(job: Job, start: float, end: float, name: str = "INPUT") -> BuiltSurface:
    """The surface of `surface_options(name)`, filling this part of the progress bar."""
    prefix, given = _prefix(name), given_sources(job, name)
    if len(given) != 1:
        raise InputError(f"Give the surface in just one of {', '.join(given or _sources(name))}.")
    if job[f"{prefix}CLASSES"] is not None and given != [f"{prefix}POINT_CLOUD"]:
        raise InputError(f"{prefix}CLASSES is for a layer in {prefix}POINT_CLOUD. Leave it out.")
    if job[f"{prefix}VOIDS"] != "bridge" and given != [f"{prefix}DEM"]:
        raise InputError(f"{prefix}VOIDS is for a raster in {prefix}DEM. Leave it as it was.")
    has_faces = "MESH" in given[0] or (job[name] is not None and job[name].faceted)
    built = start + 0.85 * (end - start)
    step = "Reading the mesh" if has_faces else None
    with stage(start, built, step), prefixing(prefix.lower(), _OF_EACH_SURFACE):
        tin = _build(job, name, prefix)
    with stage(built, end):  # made on first use, these would fill the bar of whatever uses them
        _ = tin.terrain.field, tin.terrain.kept.bounds
    if not prefix:
        job.state_unit(tin.work)
    return tin
