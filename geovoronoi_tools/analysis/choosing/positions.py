"""Demand and sites as points."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from ...core.arrays.points import LARGEST, Array
from ...core.errors import InputError, option
from ...core.feedback import stage, warn
from ..cells.demand import points_or_polygons, read_demand
from ..inputs.layers import Layer, Points
from ..inputs.study_area import valid_polygons
from ..spaces.ground import GroundSpace
from ..spaces.space import Space

_STEPS_ROUND_THE_GLOBE = 3600


def _flat_centers(polygons: Array) -> Array:
    """Each one's centroid, or its nearest point to that."""
    ways = shapely.shortest_line(shapely.centroid(polygons), polygons)
    return np.asarray(shapely.get_coordinates(ways)[1::2])


def _centers(polygons: Array, space: Space) -> Array:
    if not isinstance(space, GroundSpace):
        return space.points_from_plane(_flat_centers(space.shapes_to_plane(polygons)))
    # Each is laid flat round a point of its own, which also joins parts that 180 degrees has cut.
    origins = shapely.get_coordinates(shapely.point_on_surface(polygons))
    outlines = shapely.segmentize(polygons, space.graticule.wrap.period / _STEPS_ROUND_THE_GLOBE)
    xy, owner = shapely.get_coordinates(outlines, return_index=True)
    flat = shapely.set_coordinates(outlines, space.offsets(origins[owner], xy))
    return space.travel(origins, _flat_centers(flat))


def as_point_layer(layer: Layer, space: Space) -> Layer:
    """Each polygon as its centre."""
    is_polygon = points_or_polygons(layer) == 2
    if not is_polygon.any():
        return layer
    polygons, shapes = valid_polygons(layer.only(is_polygon)), layer.only(~is_polygon).shapes
    rows = np.flatnonzero(is_polygon & (shapely.area(polygons) > 0))
    if len(rows):
        with stage(0.0, 0.0):
            shapes[rows] = shapely.points(_centers(polygons[rows], space))
    return replace(layer, shapes=shapes)


def weighted_demand(layer: Layer, weight: Any, space: Space) -> tuple[Points, Array]:
    """The demand's positions, and the weight at each."""
    demand = read_demand(as_point_layer(layer, space), weight)
    rows, weights = demand.point_rows, demand.point_weights
    if len(rows) == 0:
        raise InputError(f"The {layer.name} has no row with a position. Give at least one.")
    if len(missing := np.setdiff1d(np.arange(len(layer)), rows)):
        warn(f"The {layer.name} has no position in {layer.name_rows(missing)}: not counted.")
    if len(wrong := np.unique(rows[(weights < 0) | (weights > LARGEST)])):
        raise InputError(
            f"{option('demand_weight')} is negative or huge in {layer.name_rows(wrong)}. If that "
            "stands for no data, leave it blank."
        )
    if not weights.any():
        raise InputError(f"{option('demand_weight')} is 0 in every row, so nobody needs a site.")
    return Points(demand.xy, rows), weights


def distinct(points: Points) -> Points:
    """The first at each position, in their own order."""
    first = np.sort(np.unique(points.xy + 0.0, axis=0, return_index=True)[1])
    return Points(points.xy[first], points.rows[first])
