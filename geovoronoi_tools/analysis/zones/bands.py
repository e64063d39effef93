"""Each site's zone in bands of time or distance: by road, or as rings."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from ...core.arrays.points import Array, bounds
from ...core.diagrams.reach import unit_circle
from ...core.errors import InputError, option
from ...core.feedback import stage, warn
from ...core.jit import job_of_size
from ...core.networks.graph import NONE
from ...core.runtime.collector import collector_paused
from ..cells.demand import Cause, Demand, optional_demand, total_by_zone
from ..cells.nearest_cells import cell_frame, nearest_zones
from ..cells.site_finder import nearest_positions
from ..geometry.polygons import gather, merge, single_parts
from ..geometry.shared_vertices import share_touching_vertices
from ..inputs.breaks import Breaks
from ..inputs.layers import Layer
from ..inputs.results import Result
from ..inputs.study_area import Region, whole_region
from ..inputs.typed_numbers import readable
from ..roads.catchments import Catchments
from ..roads.routing import Limits, Routing
from ..roads.stretches import COST, cut_at
from ..spaces.mismatch import region_for
from ..spaces.space import Space
from .default_area import default_area

_FROM_ROAD = 250.0  # metres
_FROM_ROAD_OF_EXTENT = 0.05  # where the unit is not known
_TOO_SHORT = 100.0  # metres: by road, bands that end before this were meant as minutes
_IF_MISSING = "their bands are empty"
_BEYOND = Cause("beyond the last band", True)


def _from_road(routing: Routing) -> float:
    """How far from a road bands reach, in the network's unit."""
    network = routing.network
    if network.rules.max_snap is not None:
        return network.rules.max_snap
    if network.space.unit_in_meters is not None:
        return _FROM_ROAD / network.space.unit_in_meters
    x0, y0, x1, y1 = bounds(network.segments.xy)
    return _FROM_ROAD_OF_EXTENT * max(x1 - x0, y1 - y0)


def _on_land(wanted: Demand, region: Region, space: Space) -> Array:
    return np.flatnonzero(region.covers(space.beside(wanted.xy, region)))


def _off_land(wanted: Demand, inside: Array, study_area: Layer | None) -> list[Cause]:
    """With no study area, the land is all that the bands could reach, so it is no cause."""
    is_outside = np.ones(len(wanted.xy), bool)
    is_outside[inside] = False
    remedy = " To count any outside the study area, give a wider one, or none."
    return [] if study_area is None else [Cause("outside the study area", is_outside, remedy)]


def _off_road(routing: Routing, holds: Array) -> Cause:
    meters, reach = routing.network.space.unit_in_meters, _from_road(routing)
    return Cause(
        f"over {readable(reach * (meters or 1.0))}{' m' if meters else ''} from a road",
        holds,
        f" For bands that reach farther from the roads, raise {option('max_snap')}.",
    )


def _warn_if_meant_as_minutes(breaks: Breaks, space: Space) -> None:
    last, meters = float(breaks.levels[-1]), space.unit_in_meters
    if not breaks.are_times and meters is not None and last * meters < _TOO_SHORT:
        warn(
            f"{option('breaks')} are taken as lengths, so the bands end after "
            f"{readable(last * meters)} metres. For minutes, write min, as in 15min."
        )


def _warn_of_bare_sites(sites: Layer, rows: Array, polygons: Array, position: str) -> None:
    has_land = shapely.area(polygons).reshape(len(sites), -1).any(axis=1)
    if len(bare := np.unique(rows[~has_land[rows]])):
        warn(
            f"Sites repeat an earlier {position}, or reach no land, in {sites.name_rows(bare)}: "
            f"{_IF_MISSING}."
        )


def _by_road(
    sites: Layer,
    study_area: Layer | None,
    space: Space,
    breaks: Breaks,
    routing: Routing,
    wanted: Demand | None,
) -> tuple[Array, Array, list[Cause]]:
    """The polygons of all bands, site by site; each demand point's, or -1; and why it has none."""
    _warn_if_meant_as_minutes(breaks, space)
    routing, last = replace(routing, by_time=breaks.are_times), float(breaks.levels[-1])
    limits = Limits(minutes=last) if breaks.are_times else Limits(length=last)
    catchments = Catchments(sites, routing, limits, space, _IF_MISSING)
    (xy, rows), reach = catchments.points, _from_road(routing)
    members, width = np.arange(len(xy)), len(breaks.levels)
    region = (
        whole_region(catchments.default_area(margin=reach))
        if study_area is None
        else region_for(xy, study_area, space)
    )
    levels = [routing.cost_limits(Limits(level, level))[0] for level in breaks.levels]
    roads = catchments.near(catchments.stretches(members), cell_frame(region, routing.space))
    for level in levels[:-1]:
        roads = cut_at(roads, COST, level)
    count, band = len(sites) * width, np.searchsorted(levels, roads.end[:, COST])
    owner = np.where(roads.site == NONE, count, rows[roads.site] * width + band)
    polygons = catchments.land(roads, owner, count + 1, region, reach)[0][:-1]
    _warn_of_bare_sites(sites, catchments.joined_rows, polygons, "position on the roads")
    if wanted is None:
        return polygons, np.empty(0, np.intp), []
    inside = np.arange(len(wanted.xy)) if study_area is None else _on_land(wanted, region, space)
    places, is_off_road = routing.snap(wanted.xy[inside]), np.zeros(len(wanted.xy), bool)
    is_off_road[inside] = places.leg > reach * routing.scale
    site, cost = catchments.serving(members, places)
    serving = np.full(len(wanted.xy), NONE)
    serving[inside] = np.where(site < 0, NONE, rows[site] * width + np.searchsorted(levels, cost))
    serving[is_off_road] = NONE
    causes = [*_off_land(wanted, inside, study_area), _off_road(routing, is_off_road), _BEYOND]
    return polygons, serving, causes


def _discs(xy: Array, radius: float, region: Region, space: Space) -> Array:
    circle = radius * unit_circle()
    around = space.travel(xy.repeat(len(circle), axis=0), np.tile(circle, (len(xy), 1)))
    flat = shapely.polygons(space.to_plane(around).reshape(len(xy), len(circle), 2))
    return space.shapes_from_plane(flat, region)


def _as_rings(
    sites: Layer, study_area: Layer | None, space: Space, breaks: Breaks, wanted: Demand | None
) -> tuple[Array, Array, list[Cause]]:
    """As `_by_road`, in straight lines."""
    if breaks.are_times:
        raise InputError(
            f"{option('breaks')} in time need {option('roads')}. Give those, "
            "or lengths such as 5km."
        )
    (xy, rows), width = sites.points(_IF_MISSING), len(breaks.levels)
    last = float(breaks.levels[-1])
    area = default_area(xy, space, last) if study_area is None else study_area
    region = region_for(xy, area, space)
    with stage(0.0, 0.5):
        left = nearest_zones(xy, region, space, last).polygons
    bands = []
    for level in breaks.levels[:-1]:
        discs = _discs(xy, level, region, space)
        bands.append(shapely.intersection(left, discs))
        left = shapely.difference(left, discs)
    parts, owner = single_parts(np.column_stack([*bands, left]).ravel(), 2)
    polygons = share_touching_vertices(gather(parts, owner, len(left) * width))
    owner = (rows[:, None] * width + np.arange(width)).ravel()
    polygons = merge(polygons, owner, len(sites) * width)
    _warn_of_bare_sites(sites, rows, polygons, "position")
    if wanted is None:
        return polygons, np.empty(0, np.intp), []
    serving = np.full(len(wanted.xy), NONE)
    if len(inside := _on_land(wanted, region, space)):
        site, distance = (found[:, 0] for found in nearest_positions(xy, wanted.xy[inside], space))
        band = np.searchsorted(breaks.levels, distance)
        serving[inside] = np.where(band < width, rows[site] * width + band, NONE)
    return polygons, serving, [*_off_land(wanted, inside, study_area), _BEYOND]


def travel_bands(
    sites: Layer,
    study_area: Layer | None,
    space: Space,
    breaks: Breaks,
    routing: Routing | None = None,
    *,
    demand: Layer | None = None,
    demand_weight: Any = None,
) -> Result:
    """A feature for each site and band, from the inside out. No two overlap."""
    wanted, width = optional_demand(demand, demand_weight), len(breaks.levels)
    with job_of_size(len(sites) if routing is None else routing.size), collector_paused():
        with stage(0.0, 0.9):
            polygons, serving, causes = (
                _as_rings(sites, study_area, space, breaks, wanted)
                if routing is None
                else _by_road(sites, study_area, space, breaks, routing, wanted)
            )
        columns = {
            "band": np.tile(np.arange(1, width + 1), len(sites)),
            "band_from": np.tile(np.append(0.0, breaks.levels[:-1]), len(sites)),
            "band_to": np.tile(breaks.levels, len(sites)),
            "zone_area": space.areas(polygons),
        }
        if wanted is not None:
            with stage(0.9, 1.0, "Adding up demand"):
                columns["demand"] = total_by_zone(wanted, serving, polygons, space, causes)
    return Result(polygons, np.arange(len(sites)).repeat(width), columns)
