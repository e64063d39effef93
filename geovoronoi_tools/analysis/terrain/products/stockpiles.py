"""The volume of each pile or pit, against a base that comes from its own toe."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from ....core.arrays.points import Array
from ....core.errors import require_choice
from ....core.feedback import stage, warn
from ....core.jit import job_of_size
from ....core.surfaces.field import Field
from ....core.surfaces.integrals import between
from ...geometry.polygons import single_parts
from ...inputs.layers import Layer
from ...inputs.results import Result
from ..terrain import Terrain
from .outlines import Outline, enclosed_areas, lay_outline
from .pile_bases import PILE_BASES, fitted_plane, pile_base

_SLIGHT = 1e-6  # of a length or an area
_SLIGHT_OVERLAP = 1e-3
_SAME_HEIGHT = 1e-3  # of a toe's width
_WORK_OF_A_PILE = 3_000  # in points

_NO_SHAPE = "The {name} enclose nothing in {rows}: no volume."
_NO_BASE = (
    "Most of the toe is off the surface in {rows} of the {name}, so there is no base and no "
    "volume. Check the CRS of both, or draw the toe on the surveyed ground."
)
_LEAVES = (
    "The toe leaves the surface in {rows} of the {name}. The base is carried on from the rest of "
    "the toe, and only what is on the surface is measured: plan_area says how much."
)
_VOIDS = (
    "The surface has gaps inside the toe in {rows} of the {name}. What lies there is missing "
    "from the volume: plan_area says how much was measured."
)
_RAISED_HOLE = (
    "A hole lies higher or lower than the outer toe in {rows} of the {name}. Its edge counts as "
    "toe too, and moves the base. If it is not on bare ground, remove the hole."
)
_OVERLAP = "The {name} overlap in {rows}. Each is measured on its own, so a sum counts some twice."
_OWN_HEIGHTS = (
    "The heights of the {name} are not used, and differ from the surface's in {rows}: a toe is "
    "laid on the surface. To make them count, give the toes as breaklines too."
)


def _has_raised_hole(toe: Outline) -> bool:
    """Whether a hole may be meant to leave out a part of the pile, and not to show the ground."""
    is_outer = toe.ring[toe.starts] == 0
    outer, holes = toe.is_on & is_outer, toe.is_on & ~is_outer
    if not (outer.any() and holes.any()):
        return False
    strays = np.abs(fitted_plane(toe, outer).heights_above(toe.segments))
    return bool(strays[holes].max() > 2 * strays[outer].max() + _SLIGHT * toe.lengths.sum())


def _measure(field: Field, polygon: Any, base: str) -> tuple[Array, list[str]]:
    """The volumes above and below one polygon's base and its plan area; and what to warn of."""
    # One outline, wherever its rings start and however many vertices lie along its edges.
    plain = shapely.simplify(shapely.normalize(polygon), field.surface.facets.tolerance)
    toe = lay_outline(field, plain)
    share_off = toe.lengths[~toe.is_on].sum() / toe.lengths.sum()
    if share_off > 0.5 + _SLIGHT:
        return np.array([np.nan, np.nan, 0.0]), [_NO_BASE]
    below, above, plan = between(pile_base(plain, toe, base), field)
    faults = [_RAISED_HOLE] if _has_raised_hole(toe) else []
    if share_off > _SLIGHT:
        faults.append(_LEAVES)
    elif plan < (1 - _SLIGHT) * plain.area:
        faults.append(_VOIDS)
    return np.array([above, below, plan] if plan else [np.nan, np.nan, 0.0]), faults


def _overlapping(polygons: Array) -> Array:
    a, b = shapely.STRtree(polygons).query(polygons, "intersects")
    a, b, areas = a[a < b], b[a < b], shapely.area(polygons)
    shared = shapely.area(shapely.intersection(polygons[a], polygons[b]))
    much = shared > _SLIGHT_OVERLAP * np.minimum(areas[a], areas[b])
    return np.union1d(a[much], b[much])


def _with_other_heights(terrain: Terrain, layer: Layer, given: Layer) -> Array:
    """The rows whose own heights are not the surface's. CAD gives a flat line the height 0."""
    rows = []
    for row, (moved, own) in enumerate(zip(layer.geometries(), given.geometries(), strict=True)):
        z = shapely.get_coordinates(own, include_z=True)[:, 2]
        if not np.nan_to_num(z).any():
            continue
        xy = terrain.space.to_plane(shapely.get_coordinates(moved))
        slack = _SAME_HEIGHT * np.ptp(xy, axis=0).max() / terrain.z_factor
        # Reprojection may add vertices, and then they cannot be compared.
        if len(xy) != len(z) or (np.abs(terrain.field.at(xy) - z) > slack).any():
            rows.append(row)
    return np.array(rows, np.int64)


def stockpiles(terrain: Terrain, layer: Layer, given: Layer, base: str = "toe") -> Result:
    """Each row's volumes, summed over its parts. `given` is the layer before any reprojection."""
    require_choice("base", base, PILE_BASES)
    (polygons, is_joined), field = enclosed_areas(terrain, layer), terrain.field
    parts, owner = single_parts(polygons, 2)
    is_empty = np.bincount(owner, minlength=len(layer)) == 0
    values = np.zeros((len(layer), 3))
    values[is_empty, :2] = np.nan
    faulty: dict[str, Any] = {
        _NO_SHAPE: np.flatnonzero(is_empty & ~is_joined),
        _OWN_HEIGHTS: _with_other_heights(terrain, layer, given),
        _OVERLAP: _overlapping(polygons),
    }
    with job_of_size(len(field.z) + _WORK_OF_A_PILE * len(parts)):
        for i, (part, row) in enumerate(zip(parts, owner, strict=True)):
            with stage(i / len(parts), (i + 1) / len(parts), "Measuring"), stage(0.0, 0.0):
                measured, faults = _measure(field, part, base)
            values[row] += measured
            for fault in faults:
                faulty.setdefault(fault, []).append(row)
    for fault, rows in faulty.items():
        if len(rows):
            warn(fault.format(name=layer.name, rows=layer.name_rows(np.unique(rows))))
    above, below = terrain.z_factor * values.T[:2]
    plan = np.where(np.isnan(above), 0.0, values[:, 2])
    columns = {"above": above, "below": below, "net": above - below, "plan_area": plan}
    return Result(None, np.arange(len(layer)), columns)
