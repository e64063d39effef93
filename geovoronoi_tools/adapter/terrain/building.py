"""From an input to a finished surface."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from pyproj import CRS

from ...analysis.inputs.lengths import parse_height
from ...analysis.inputs.results import Result
from ...analysis.terrain.building.build import TinRules, build_terrain, trim, warn_of_no_contours
from ...analysis.terrain.building.survey import breakline_segments, read_survey, with_contours
from ...analysis.terrain.faces import terrain_beside, terrain_from_faces
from ...analysis.terrain.frame import SurfaceFrame, in_plane, line_scale
from ...analysis.terrain.products import validation
from ...analysis.terrain.products.outlines import as_boundary
from ...analysis.terrain.terrain import Terrain
from ...core.arrays.points import Array
from ...core.errors import InputError, option
from ...core.feedback import warn
from ...io.elevation.crs_parts import frame_of
from ..crs import horizontal, is_same, plane_crs, transformation
from ..tables import Table, optional_table
from ..workspace import Workspace
from .frames import crs_of_heights
from .inputs import TinInput, joins_points, line_table


class Samples(NamedTuple):
    """The input's points: their values, rows and vertices."""

    values: Array
    rows: Array | None
    vertex: Array


@dataclass(frozen=True, eq=False)
class Built:
    """A surface with what its numbers mean. `plane` is the CRS that it was worked out in.

    `largest_error` is None unless it was simplified.
    """

    terrain: Terrain
    work: Workspace
    frame: SurfaceFrame
    plane: CRS | None
    columns: list[str]
    samples: Samples | None = None
    largest_error: float | None = None

    @property
    def crs(self) -> CRS | None:
        """The input's, but with the surface's heights if it spoke of others."""
        own = frame_of(self.work.crs)
        return (
            crs_of_heights(self.work.crs, self.frame) if own and own.height_unit else self.work.crs
        )

    def layer(self, result: Result, source: Table | None = None) -> Any:
        """A result that has the surface's heights, in a CRS that says what they are in."""
        layer = self.work.frame(result, source=source)
        crs = crs_of_heights(self.work.crs, self.frame)
        if crs is not self.work.crs:
            layer.set_crs(crs, allow_override=True, inplace=True)
        return layer

    def height(self, value: Any, keyword: str) -> float:
        return parse_height(value, keyword, self.frame.height_unit)

    def steps(self, interval: Any, levels: Any) -> tuple[float | None, list[float] | None]:
        """An interval and a list of levels, either of which may be None, in the heights' unit."""
        if levels is not None:
            levels = [self.height(level, "levels") for level in np.ravel(levels).tolist()]
        return None if interval is None else self.height(interval, "interval"), levels

    def cross_validate(self, method: str) -> Any:
        if self.largest_error is not None:
            raise InputError(
                "A simplified TIN has only the points that the others predict badly. "
                "Cross-validate before simplifying."
            )
        if self.samples is None:
            raise InputError("This TIN was read from a mesh. Build one from its vertices first.")
        values, rows, vertex = self.samples
        count = len(self.work.main.layer)
        predicted = validation.leave_each_out(self.terrain, method)[vertex]
        columns, rmse = validation.residuals(predicted, values[self.terrain.column], rows, count)
        layer = self.work.frame(Result(None, np.arange(count), columns))
        layer.attrs["rmse"] = rmse
        return layer

    def beside(self, ground: Built) -> Terrain:
        """This surface in the plane and units of another."""
        move = None
        if self.plane and ground.plane:
            here, there = horizontal(ground.plane), horizontal(self.plane)
            move = None if is_same(here, there) else transformation(there, here)
        return terrain_beside(self.terrain, self.frame, ground.frame, move)


def build(
    source: TinInput,
    rules: TinRules,
    *,
    breaklines: Any = None,
    breakline_z: Any = None,
    boundary: Any = None,
    max_edge: Any = None,
    z_factor: Any = None,
    work_crs: Any = None,
    contours: Any = None,
    contour_z: Any = None,
) -> Built:
    """`rules` lacks what depends on the plane: `max_edge` and `z_factor`."""
    table, (stated, _, sign) = source.table, source.settled
    lines = line_table(breaklines, "breaklines", table, stated)
    drawn = line_table(contours, "contours", table, stated)
    outline, has_lines = optional_table(boundary, "boundary"), (lines, drawn) != (None, None)
    if drawn is None and contour_z is not None:
        raise InputError(f"{option('contour_z')} needs contours to take its values from.")
    if lines is None and breakline_z is not None:
        raise InputError(f"{option('breakline_z')} needs breaklines to take its values from.")
    if rules.voids != "bridge" and not source.is_dem:
        raise InputError(f"{option('voids')} is for the nodata of a DEM. Leave it out.")
    work = Workspace(
        table, lines, drawn, demand=outline, work_crs=work_crs, unit=stated.length_unit
    )
    if stated.length_unit is None and (lent := frame_of(work.crs)):
        stated = replace(stated, length_unit=lent.length_unit or 1.0)
    space = work.space
    frame = in_plane(stated, space.unit_in_meters, z_factor)
    rules = replace(
        rules,
        max_edge=work.optional_length(max_edge, "max_edge"),
        z_factor=frame.z_factor or 1.0,
        lines_follow=not joins_points(breaklines),
    )
    plane = plane_crs(work.crs, work_crs, space)
    outline_layer = None if outline is None else as_boundary(work.layer(outline))
    if (mesh := source.mesh) is not None and not has_lines:
        if rules.fix_flats:
            warn_of_no_contours()
        vertices = mesh.vertices * (1, 1, sign)
        terrain = terrain_from_faces(
            vertices, mesh.triangles, mesh.breaklines, space, rules.z_factor
        )
        terrain = replace(terrain, kept=trim(terrain.whole, rules, outline_layer, space))
        return Built(terrain, work, frame, plane, source.names)
    if mesh is not None and table.layer.is_coordinates:
        idle = option("contours" if lines is None else "breaklines")
        raise InputError(f"A mesh keeps its own triangles. Leave out {idle}.")
    if mesh is not None:
        warn("With breaklines the triangles are made anew, and fill any gaps between these.")
    survey = read_survey(work.layer(table), source.values, space, sign, is_dem=source.is_dem)

    def scale(other: Table) -> float:
        return sign if other.crs == table.crs else line_scale(frame_of(other.crs), frame, sign)

    segments = None
    if drawn is not None:
        layer, heights = work.layer_with_heights(drawn), drawn.numbers(contour_z, "contour_z")
        survey = with_contours(survey, layer, heights, space, scale(drawn))
    if lines is not None:
        layer, heights = work.layer_with_heights(lines), lines.numbers(breakline_z, "breakline_z")
        segments = breakline_segments(layer, heights, space, survey, scale(lines))
    terrain, vertex = build_terrain(survey, segments, outline_layer, space, rules, source.coverage)
    samples = Samples(survey.values, survey.rows, vertex)
    return Built(terrain, work, frame, plane, source.names, samples)
