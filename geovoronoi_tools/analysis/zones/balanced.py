"""Zones that give each site its share of the area or the demand."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import shapely

from ...core.arrays.points import Array, bounds
from ...core.diagrams.optimal_transport import Load, balance, load_of
from ...core.errors import InputError, option
from ...core.feedback import listening, stage, warn
from ...core.jit import job_of_size
from ...core.triangulations.triangulation import first_at_position
from ..cells.demand import Demand, optional_demand, total_by_zone, zones_holding
from ..cells.outside_demand import with_outside_as_points
from ..cells.overlaps import overlaps
from ..geometry.polygons import empty_polygons, rings_from, single_parts
from ..inputs.layers import Layer
from ..inputs.results import Result
from ..inputs.study_area import Region, frame_around
from ..models.model import model_zones
from ..models.weighted import Weighted
from ..spaces.mismatch import region_for
from ..spaces.outliers import warn_of_outliers
from ..spaces.space import Space
from .nearest_land import nearest_land

GOAL = 1e-3
_CORRECTIONS = 3
_BLURS = (0.3, 0.1, 0.03, 0.01, 0.002)  # of the sites' spacing


def _shares(sites: Layer, rows: Array, capacity: Any) -> Array:
    values = (
        np.ones(len(rows))
        if capacity is None
        else sites.numbers(capacity, option("capacity"))[rows]
    )
    if len(wrong := rows[~(values >= 0)]):
        raise InputError(
            f"{option('capacity')} is missing or negative in {sites.name_rows(wrong)}. Correct it."
        )
    if not values.any():
        raise InputError(f"{option('capacity')} is zero for every site. Give some of them one.")
    return np.asarray(values / values.sum())


def _polygon_load(polygons: Array, density: Array, space: Space) -> Load:
    parts, owner = single_parts(space.shapes_to_plane(polygons), 2)
    return load_of(rings_from(parts), density[owner])


def _demand_load(demand: Demand, region: Region, space: Space, blur: float) -> Load:
    """Polygons as they are, and each point spread over a square of this side."""
    if min(demand.point_weights.min(initial=0), demand.polygon_weights.min(initial=0)) < 0:
        raise InputError(
            f"{option('demand_weight')} has negative values, which cannot be balanced. "
            "Correct them."
        )
    inside = region.covers(space.beside(demand.xy, region))
    corners = np.array([[(-1, -1), (1, -1), (1, 1)], [(-1, -1), (1, 1), (-1, 1)]]) * blur / 2
    flat, weights = space.to_plane(demand.xy[inside]), demand.point_weights[inside]
    if demand.counts_outside and not inside.all():
        flat = np.vstack([flat, nearest_land(demand.xy[~inside], region.parts, space)[1]])
        weights = np.append(weights, demand.point_weights[~inside])
    squares = (flat[:, None, None] + corners).reshape(-1, 3, 2)
    loads = [Load(squares, weights.repeat(2) / blur**2)]
    polygon, _, on_land = overlaps(demand.polygons, region.parts, space)
    if shapely.area(on_land).any():
        density = demand.polygon_weights[polygon] / space.areas(demand.polygons)[polygon]
        loads.append(_polygon_load(on_land, density, space))
    load = Load(*(np.concatenate(field) for field in zip(*loads, strict=True)))
    if not load.density.any():
        raise InputError("No demand lies in the study area. Check the CRS of both layers.")
    return load


class _Balancer:
    """Tries weights on the real zones, and keeps the best."""

    def __init__(
        self, xy: Array, shares: Array, region: Region, demand: Demand | None, space: Space
    ) -> None:
        self.xy = xy
        self.shares = shares
        self.region = region
        self.demand = demand
        self.space = space
        self.miss = math.inf

    def held_by(self, polygons: Array) -> Array:
        if self.demand is None:
            return self.space.areas(polygons)
        holder = zones_holding(self.demand.xy, polygons, self.space)
        if self.demand.counts_outside and (strays := holder < 0).any():
            holder[strays] = nearest_land(self.demand.xy[strays], polygons, self.space)[0]
        return total_by_zone(self.demand, holder, polygons, self.space)

    def attempt(self, weights: Array) -> Array:
        """Each zone's amount over its due."""
        model = Weighted(self.xy, self.space, None, weights, "power")
        zones = model_zones(model, np.arange(len(weights)), self.region, None)
        polygons = zones.polygons[np.argsort(zones.site)]
        with listening(None, lambda _: None):  # demand in no zone is reported once, at the end
            held = self.held_by(polygons)
        ratio = held / (self.shares * held.sum())
        if (miss := float(np.abs(ratio - 1).max())) < self.miss:
            self.miss, self.weights, self.polygons = miss, weights, polygons
        return np.asarray(ratio)

    def solve(self) -> None:
        space, demand, flat = self.space, self.demand, self.space.to_plane(self.xy)
        extent = space.plane_bounds(self.region)
        spacing = math.sqrt((extent[2] - extent[0]) * (extent[3] - extent[1]) / len(flat))
        has_points = demand is not None and len(demand.xy) > 0
        frame = frame_around(extent, bounds(flat), margin=_BLURS[0] * spacing * has_points)
        weights, shares, rounds = None, self.shares, len(_BLURS) if has_points else _CORRECTIONS
        for i in range(rounds):
            if demand is None:
                load = _polygon_load(np.array([self.region.polygon]), np.ones(1), space)
            elif has_points or i == 0:
                load = _demand_load(demand, self.region, space, _BLURS[i] * spacing)
            with stage(1 - 0.3**i, 1 - 0.3 ** (i + 1), "Balancing"):
                weights = balance(flat, frame, load, shares, GOAL / 4, weights)
            with stage(1 - 0.3 ** (i + 1), 1 - 0.3 ** (i + 1)):
                ratio = self.attempt(weights)
            if self.miss <= GOAL:
                return
            if not has_points:  # what is left is the plane's distortion
                shares = shares / np.clip(ratio, 0.5, 2)
                shares /= shares.sum()


def balanced_areas(
    sites: Layer,
    study_area: Layer,
    space: Space,
    *,
    capacity: Any = None,
    demand: Layer | None = None,
    demand_weight: Any = None,
    demand_outside: str = "ignore",
) -> Result:
    """A zone for each site, with its power `weight`, its `target` and its relative `imbalance`."""
    wanted = optional_demand(demand, demand_weight, demand_outside)
    xy, rows = Layer(sites.single_points(), sites.name, sites.labels).points(
        "their zones are empty"
    )
    shares = _shares(sites, rows, capacity)
    xy, rows, shares = xy[shares > 0], rows[shares > 0], shares[shares > 0]
    if len(repeats := rows[first_at_position(xy) != np.arange(len(xy))]):
        raise InputError(
            f"Sites repeat an earlier position in {sites.name_rows(repeats)}, and no weights can "
            "split land between them. Merge them, and add up their capacity."
        )
    warn_of_outliers(sites, study_area, space)
    region = region_for(xy, study_area, space)
    # Brought to the nearest shore, what lies outside would pile up on capes, and not balance.
    wanted = wanted and with_outside_as_points(wanted, region.parts, space, draw_in=True)
    balancer = _Balancer(xy, shares, region, wanted, space)
    pieces = len(region.rings.coords) + (
        0 if wanted is None else len(wanted.layer.coordinates().xy)
    )
    with job_of_size(20 * len(xy) + 2 * pieces):
        balancer.solve()
    held = balancer.held_by(balancer.polygons)
    if balancer.miss > GOAL:
        is_lumpy = wanted is not None and len(wanted.xy) > 0
        cause = "a demand point cannot be split between zones" if is_lumpy else "the solver stalled"
        warn(f"The zones are balanced to within {balancer.miss:.2%}, not {GOAL:.1%}: {cause}.")
    polygons = empty_polygons(len(sites))
    weight, target, amount, imbalance = np.zeros((4, len(sites)))
    weight[:] = imbalance[:] = np.nan
    polygons[rows], weight[rows], amount[rows] = balancer.polygons, balancer.weights, held
    target[rows] = shares * held.sum()
    imbalance[rows] = held / target[rows] - 1
    max_dist = np.full(len(sites), np.nan)
    max_dist[rows] = space.farthest(balancer.polygons, xy)
    columns = {"zone_area": space.areas(polygons), "max_dist": max_dist}
    columns |= {} if wanted is None else {"demand": amount}
    columns |= {"weight": weight, "target": target, "imbalance": imbalance}
    return Result(polygons, np.arange(len(sites)), columns)
