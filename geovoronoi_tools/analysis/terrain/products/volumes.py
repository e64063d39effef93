"""Volumes to a level, and cut and fill between two TINs; in all, or for each of some polygons."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import shapely

from ....core.arrays.points import Array
from ....core.errors import InputError
from ....core.feedback import stage, warn
from ....core.jit import job_of_size
from ....core.surfaces.field import Field
from ....core.surfaces.integrals import between, measure
from ....core.surfaces.surface import loose_surface
from ...inputs.layers import Layer
from ...inputs.lengths import parse_number
from ...inputs.results import Result
from ..cropping import region_in_plane, split_triangles
from ..terrain import Terrain, on_or_near
from .outlines import enclosed


class Volume(NamedTuple):
    """Ground `above` a level, air `below` it, `net` as above less below, and the `plan_area`.

    >>> import geovoronoi_tools as gvt
    >>> tin = gvt.Tin.from_points([(0, 0, 0), (10, 0, 10), (10, 10, 10), (0, 10, 0)])
    >>> round(tin.volume(2).net)
    300
    """

    above: float
    below: float
    net: float
    plan_area: float


class CutFill(NamedTuple):
    """Ground to `cut` and to `fill`, `net` as fill less cut, and the `plan_area` in common.

    >>> import geovoronoi_tools as gvt
    >>> tin = gvt.Tin.from_points([(0, 0, 0), (10, 0, 10), (10, 10, 10), (0, 10, 0)])
    >>> round(tin.difference(gvt.Tin.from_points(tin.vertices - (0, 0, 1))).net)
    -100
    """

    cut: float
    fill: float
    net: float
    plan_area: float


Gauge = Callable[[Field], Any]
"""Gives the `Volume` or `CutFill` of some triangles."""


def level_gauge(terrain: Terrain, base: Any) -> Gauge:
    level = parse_number(base, "base")

    def gauge(field: Field) -> Volume:
        above, below, plan, _ = measure(field, level, terrain.z_factor).tolist()
        return Volume(above, below, above - below, plan)

    return gauge


def design_gauge(terrain: Terrain, design: Terrain) -> Gauge:
    """For two TINs in one plane."""
    target = Field(design.field.surface, design.field.z * (design.z_factor / terrain.z_factor))

    def gauge(field: Field) -> CutFill:
        above, below, plan = between(field, target).tolist()
        cut, fill = terrain.z_factor * above, terrain.z_factor * below
        return CutFill(cut, fill, fill - cut, plan)

    return gauge


def total(terrain: Terrain, gauge: Gauge) -> Any:
    with stage(0.0, 1.0, "Measuring"):
        measured = gauge(terrain.field)
    if measured.plan_area == 0:
        raise InputError("The two surfaces do not overlap. Check the CRS of both.")
    return measured


def _loose(points: Array, triangles: Array, z: Array) -> Field:
    return Field(loose_surface(points, triangles), z)


def by_polygon(terrain: Terrain, gauge: Gauge, layer: Layer) -> Result:
    """The gauge's values for the part of the TIN in each polygon; null if there is no such part."""
    (polygons, is_joined), field = enclosed(layer), terrain.field
    surface = field.surface
    names = gauge(_loose(surface.points, surface.triangles[:0], field.z))._fields
    values, wanted = np.zeros((len(layer), len(names))), np.zeros(len(layer))
    with job_of_size(len(field.z) + 20 * len(layer)):
        for row in np.flatnonzero(~shapely.is_empty(polygons)):
            with stage(row / len(layer), (row + 1) / len(layer), "Measuring"):
                region = region_in_plane(polygons[row], terrain.space)
                whole, points, triangles = split_triangles(surface, region)
                values[row] = gauge(_loose(surface.points, surface.triangles[whole], field.z))
                values[row] += gauge(_loose(points, triangles, on_or_near(field, points)))
                wanted[row] = region.polygon.area
    covered = values[:, -1]
    is_short = (covered < (1 - 1e-6) * wanted) | (covered == 0)
    if len(short := np.flatnonzero(is_short & ~is_joined)):
        warn(
            f"The surface does not cover all of the {layer.name} in {layer.name_rows(short)}: "
            "plan_area says how much was measured."
        )
    values[covered == 0, :-1] = np.nan
    return Result(None, np.arange(len(layer)), dict(zip(names, values.T, strict=True)))
