"""Adding up demand in zones: points by count or weight, polygons by their share of area."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
import shapely

from ...core.arrays.points import Array
from ...core.errors import InputError, option, require_choice
from ...core.feedback import warn
from ..inputs.layers import Layer
from ..inputs.study_area import box_round, valid_polygons
from ..inputs.typed_numbers import readable
from ..spaces.space import Space
from .overlaps import overlaps

DemandOutside = Literal["ignore", "nearest"]
DEMAND_OUTSIDE: tuple[DemandOutside, ...] = get_args(DemandOutside)
NOTICEABLE_LOSS = 1e-6


class Demand(NamedTuple):
    """A layer's demand as weighted points and weighted polygons, with the rows they come from.

    Attributes:
        polygon_shares: the share of each polygon that is not already among the points.
        counts_outside: whether what lies outside the study area is to be counted.
    """

    layer: Layer
    xy: Array
    point_rows: Array
    point_weights: Array
    polygons: Array
    polygon_rows: Array
    polygon_weights: Array
    polygon_shares: Array | float = 1.0
    counts_outside: bool = False


def points_or_polygons(layer: Layer) -> Array:
    """The dimension of each row, none of which may be a line."""
    dimensions = layer.dimensions()
    if len(lines := np.flatnonzero(dimensions == 1)):
        raise InputError(
            f"The {layer.name} must be points or polygons, but there are lines in "
            f"{layer.name_rows(lines)}. Use points along them."
        )
    return dimensions


def read_demand(layer: Layer, weight: Any) -> Demand:
    """Check a layer of points or polygons. A multipoint's weight is split among its points."""
    weights = (
        np.ones(len(layer)) if weight is None else layer.numbers(weight, option("demand_weight"))
    )
    if len(blank := np.flatnonzero(np.isnan(weights))):
        warn(f"{option('demand_weight')} is missing in {layer.name_rows(blank)}: counted as 0.")
        weights[blank] = 0.0
    dimensions = points_or_polygons(layer)
    polygon_rows, polygons, rest = np.flatnonzero(dimensions == 2), np.empty(0, object), layer
    if len(polygon_rows):
        polygons = valid_polygons(layer.only(dimensions == 2))[polygon_rows]
        rest = layer.only(dimensions != 2)
    xy, rows = rest.points(None, required=False)
    shares = weights[rows] / np.bincount(rows)[rows] if len(rows) else np.empty(0)
    return Demand(layer, xy, rows, shares, polygons, polygon_rows, weights[polygon_rows])


def optional_demand(layer: Layer | None, weight: Any, outside: str = "ignore") -> Demand | None:
    require_choice("demand_outside", outside, DEMAND_OUTSIDE)
    if layer is None and outside != "ignore":
        raise InputError(f"{option('demand_outside')} needs a demand layer. Give one.")
    if layer is None and weight is not None:
        raise InputError(f"{option('demand_weight')} needs a demand layer to take its values from.")
    if layer is None:
        return None
    return read_demand(layer, weight)._replace(counts_outside=outside == "nearest")


def zones_holding(xy: Array, zones: Array, space: Space) -> Array:
    """The zone that each point is in, or -1. One on a border goes to the first."""
    holder = np.full(len(xy), -1)
    if len(xy) and not shapely.is_empty(zones).all():
        places = space.beside(xy, box_round(zones))
        zone, point = shapely.STRtree(shapely.points(places)).query(zones, "intersects")
        point, first = np.unique(point, return_index=True)
        holder[point] = zone[first]
    return holder


def overlap_areas(polygons: Array, zones: Array, space: Space) -> tuple[Array, Array, Array]:
    """Polygons and zones that meet, and areas that they share. A pair may come several times."""
    polygon, zone, shared = overlaps(polygons, zones, space)
    return polygon, zone, space.areas(shared)


class Cause(NamedTuple):
    """A reason for demand to be in no zone: the points that it holds for, and what to do."""

    words: str
    holds: Array | bool
    remedy: str = ""


def outside_the_area(holds: Array | bool) -> Cause:
    remedy = f' To count any outside the study area, set {option("demand_outside")} to "nearest".'
    return Cause("outside the study area", holds, remedy)


def _explained(demand: Demand, is_lost: Array, causes: Sequence[Cause]) -> str:
    """Each lost point counts for the first cause that holds. Polygons are not told apart."""
    if len(demand.polygons) or len(causes) < 2:
        listed = f" It is {', or '.join(cause.words for cause in causes)}." * (len(causes) > 1)
        return listed + "".join(cause.remedy for cause in causes)
    parts, remedies = [], ""
    for words, holds, remedy in causes:
        if amount := demand.point_weights[is_lost & holds].sum():
            parts.append((readable(amount), words))
            remedies += remedy
        is_lost = is_lost & ~np.asarray(holds)
    if len(parts) < 2:
        return "".join(f" It is {words}." for _, words in parts) + remedies
    return f" Of that, {'; '.join(map(' is '.join, parts))}.{remedies}"


def total_by_zone(
    demand: Demand,
    zone_of_point: Array,
    zones: Array,
    space: Space,
    causes: Sequence[Cause] | None = None,
) -> Array:
    """Each zone's demand, given each point's zone or -1. Warns of what no zone has, and why."""
    served, rows = zone_of_point >= 0, len(demand.layer)
    weights = demand.point_weights
    totals = np.bincount(zone_of_point[served], weights[served], len(zones)).astype(np.float64)
    lost = np.bincount(demand.point_rows[~served], weights[~served], rows).astype(np.float64)
    if len(demand.polygons):
        polygon, zone, areas = overlap_areas(demand.polygons, zones, space)
        shares = areas / space.areas(demand.polygons)[polygon]
        totals += np.bincount(zone, shares * demand.polygon_weights[polygon], len(zones))
        outside = demand.polygon_shares - np.bincount(polygon, shares, len(demand.polygons))
        lost[demand.polygon_rows] += demand.polygon_weights * outside * (outside > NOTICEABLE_LOSS)
    placed = np.zeros(rows, bool)
    placed[demand.point_rows] = placed[demand.polygon_rows] = True
    if not placed.all():
        named = demand.layer.name_rows(np.flatnonzero(~placed))
        warn(f"The {demand.layer.name} has no position in {named}: not counted.")
    if lost.any():
        whole = weights.sum() + (demand.polygon_weights * demand.polygon_shares).sum()
        if causes is None:
            causes = [] if demand.counts_outside else [outside_the_area(True)]
        warn(
            f"Demand of {readable(lost.sum())} out of {readable(whole)} lies in no zone and is not "
            f"counted, from {demand.layer.name_rows(np.flatnonzero(lost))}."
            + _explained(demand, ~served, causes)
        )
    return totals
