"""Stage tables: the flooded area and the stored volume at each level of the water."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import shapely

from ....core.arrays.points import Array
from ....core.errors import InputError, option
from ....core.feedback import stage, warn
from ....core.jit import job_of_size
from ....core.surfaces.field import Field
from ....core.surfaces.locate import locate
from ....core.surfaces.storage import plan_areas, storage
from ...inputs.layers import Layer
from ...inputs.results import Result
from ...inputs.study_area import Region
from ..cropping import split_triangles
from ..terrain import Terrain, on_or_near
from .contours import choose_levels
from .outlines import enclosed_areas, lay_outline

COLUMNS = ("level", "plan_area", "volume")
MOST_ROWS = 10_000_000
_SLIGHT = 1e-6  # of an area, or of a basin's range of heights


class Stages(NamedTuple):
    """The table, and each basin's level and volume when water reaches its edge; NaN if unknown."""

    table: Result
    edge_levels: Array
    edge_volumes: Array


class _Basin(NamedTuple):
    """The (m, 3) corner heights and the areas of its triangles, and the lowest of its edge."""

    corners: Array
    areas: Array
    edge_level: float

    def levels(self, interval: Any, given: Array | None) -> Array:
        """Those given; or the multiples of the interval from all dry to all wet."""
        if given is not None:
            return given
        low, high = float(self.corners.min()), float(self.corners.max())
        levels, slack = choose_levels(low, high, interval, 0, None), 1e-9 * (high - low)
        first = max(0, int(np.searchsorted(levels, low + slack, "right")) - 1)
        return levels[first : np.searchsorted(levels, high - slack) + 1]

    def edge_among(self, levels: Array) -> float:
        """A polygon that follows a contour holds water to that level, whatever the rounding."""
        held = levels[levels <= self.edge_level + _SLIGHT * np.ptp(self.corners)]
        return float(held.max(initial=self.edge_level))


def _rim_vertices(field: Field) -> Array:
    return np.asarray(field.surface.triangles.ravel()[field.surface.halfedges < 0])


def _basin_in(field: Field, region: Region, rim: Array) -> _Basin:
    surface = field.surface
    whole, points, pieces = split_triangles(surface, region)
    heights = on_or_near(field, points)[pieces]
    # A corner on the edge of a flat may be rounded onto the slope below, and would sink the flat.
    parents = locate(surface, points[pieces].mean(axis=1))
    limits = np.sort(field.z[surface.triangles[parents]])
    heights = np.where(parents[:, None] < 0, heights, heights.clip(limits[:, :1], limits[:, 2:]))
    edge = np.append(
        lay_outline(field, region.polygon).xyz[:, 2],
        field.z[rim[region.covers(surface.points[rim])]],
    )
    return _Basin(
        np.vstack([field.z[surface.triangles[whole]], heights]),
        np.append(plan_areas(surface.points, surface.triangles[whole]), plan_areas(points, pieces)),
        float(np.fmin.reduce(edge)),
    )


def _given_levels(interval: Any, levels: Any) -> Array | None:
    """This checks the interval too, which a polygon that is off the surface would not."""
    chosen = choose_levels(0.0, 0.0, interval, 0, levels)
    if not len(chosen):
        raise InputError(f"{option('levels')} is empty. Give at least one, or leave it out.")
    return None if levels is None else chosen


def _rows_of(basin: _Basin, levels: Array, z_factor: float) -> Array:
    area, volume = storage(basin.corners, basin.areas, levels)
    return np.column_stack([levels, area, z_factor * volume])


def _volume_at(basin: _Basin, level: float, z_factor: float) -> float:
    return float(_rows_of(basin, np.array([level]), z_factor)[0, 2])


def _as_result(table: Array, rows: Array | None) -> Result:
    return Result(None, rows, dict(zip(COLUMNS, table.T, strict=True)))


def surface_stages(terrain: Terrain, interval: Any = None, levels: Any = None) -> Stages:
    """For the whole surface. All ground that is lower than a level is flooded, joined up or not."""
    given, field = _given_levels(interval, levels), terrain.field
    points, triangles = field.surface.points, field.surface.triangles
    edge = float(field.z[_rim_vertices(field)].min())
    basin = _Basin(field.z[triangles], plan_areas(points, triangles), edge)
    with stage(0.0, 1.0, "Measuring"):
        table = _rows_of(basin, basin.levels(interval, given), terrain.z_factor)
    if table[-1, 0] > (edge := basin.edge_among(table[:, 0])):
        warn(
            f"Above {edge:,.7g}, water reaches the edge of the surface or of a gap in it. Higher "
            "levels count only what is over the surface, as if a wall stood along its edge."
        )
    held = _volume_at(basin, edge, terrain.z_factor)
    return Stages(_as_result(table, None), np.array([edge]), np.array([held]))


def polygon_stages(
    terrain: Terrain, layer: Layer, interval: Any = None, levels: Any = None
) -> Stages:
    """For each row. One with no ground in it stays, as one row of nulls."""
    given, field = _given_levels(interval, levels), terrain.field
    (polygons, is_joined), rim = enclosed_areas(terrain, layer), _rim_vertices(field)
    tables, edges = [np.full((1, 3), np.nan)] * len(layer), np.full(len(layer), np.nan)
    held = np.full(len(layer), np.nan)
    is_short, spills, count = np.zeros(len(layer), bool), np.zeros(len(layer), bool), 0
    with job_of_size(len(field.z) + 20 * len(layer)):
        for row in np.flatnonzero(~shapely.is_empty(polygons)):
            with stage(row / len(layer), (row + 1) / len(layer), "Measuring"):
                basin = _basin_in(field, Region(polygons[row]), rim)
                if not basin.areas.any():
                    continue
                own = basin.levels(interval, given)
                if (count := count + len(own)) > MOST_ROWS:
                    raise InputError(
                        f"The table would have more than {MOST_ROWS:,} rows. Use fewer levels."
                    )
                tables[row] = _rows_of(basin, own, terrain.z_factor)
                edges[row] = basin.edge_among(own)
                held[row] = _volume_at(basin, edges[row], terrain.z_factor)
                is_short[row] = basin.areas.sum() < (1 - _SLIGHT) * polygons[row].area
                spills[row] = own[-1] > edges[row]
    if len(rows := np.flatnonzero(np.isnan(edges) & ~is_joined)):
        warn(f"The {layer.name} hold none of the surface in {layer.name_rows(rows)}: no stages.")
    if len(rows := np.flatnonzero(is_short)):
        warn(
            f"The surface does not cover all of the {layer.name} in {layer.name_rows(rows)}: "
            "only the water over it is counted."
        )
    if len(rows := np.flatnonzero(spills)):
        warn(
            f"Water reaches the edge of the {layer.name}, or of the surface, in "
            f"{layer.name_rows(rows)}: {'in the first, ' * (len(rows) > 1)}above "
            f"{edges[rows[0]]:,.7g}. Higher levels count only what is inside, as if a wall stood "
            "along the edge."
        )
    rows = np.repeat(np.arange(len(layer)), [len(table) for table in tables])
    return Stages(_as_result(np.vstack([np.empty((0, 3)), *tables]), rows), edges, held)
