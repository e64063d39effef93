"""Each site's nearest-facility zone, cut to a study area."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.arrays.points import Array
from ...core.errors import InputError, option
from ...core.feedback import stage, warn
from ...core.jit import job_of_size
from ...core.runtime.collector import collector_paused
from ..cells.demand import (
    Cause,
    Demand,
    optional_demand,
    outside_the_area,
    total_by_zone,
    zones_holding,
)
from ..cells.nearest_cells import Zones, nearest_zones, out_of_reach
from ..cells.outside_demand import with_outside_as_points
from ..cells.site_finder import holders_within_distance, nearest_positions
from ..geometry.polygons import merge, single_parts
from ..geometry.shared_vertices import share_touching_vertices
from ..inputs.layers import Layer, Points
from ..inputs.results import Result
from ..models.feature_sites import FeatureSites
from ..models.model import Model, beyond_reach, model_zones
from ..models.weighted import Weighted
from ..roads.catchments import Catchments
from ..spaces.outliers import warn_of_outliers
from ..spaces.space import Space
from .default_area import default_area
from .territories import Territory, divide, serving_positions
from .zone_rules import ZoneRules


@dataclass
class _Tally:
    """Zones and their measures, for positions, then for rows, then for groups of rows."""

    polygons: Array
    area: Array
    max_dist: Array
    max_time: Array
    demand: Array

    def take(self, index: Array) -> _Tally:
        return _Tally(*(values[index] for values in vars(self).values()))

    def merged(self, group: Array, count: int, space: Space) -> _Tally:
        polygons = merge(self.polygons, group, count)
        max_dist, max_time = np.full((2, count), np.nan)
        np.fmax.at(max_dist, group, self.max_dist)
        np.fmax.at(max_time, group, self.max_time)
        demand = np.bincount(group, self.demand, count).astype(np.float64)
        return _Tally(polygons, space.areas(polygons), max_dist, max_time, demand)


def _territories(
    sites: Layer,
    xy: Array,
    study_area: Layer | None,
    space: Space,
    rules: ZoneRules,
    model: Model | Catchments | None,
) -> tuple[list[Territory], Array]:
    """The territories, and each position's holder within the tolerance. Only holders compete."""
    if study_area is None and rules.districts:
        raise InputError(
            f"{option('districts')} needs a study area, with one feature for each district."
        )
    if study_area is None and isinstance(model, Catchments):
        study_area = model.default_area()
    elif study_area is None:
        warn_of_outliers(sites, None, space)
        reach = rules.max_distance and rules.max_distance * (
            model.stretch() if isinstance(model, Model) else 1
        )
        study_area = default_area(sites.coordinates().xy, space, reach)
    features = model.given if isinstance(model, FeatureSites) else None
    territories = divide(study_area, xy, space, rules.districts, rules.islands, features)
    if not rules.duplicate_tolerance or isinstance(model, Weighted):
        return territories, np.arange(len(xy))
    holder = holders_within_distance(xy, rules.duplicate_tolerance, space)
    return [Territory(land, np.unique(holder[members])) for land, members in territories], holder


def _cut_zones(
    xy: Array,
    territories: list[Territory],
    space: Space,
    rules: ZoneRules,
    model: Model | Catchments | None,
) -> Zones:
    """The zones in all territories. A position may have several, or none."""
    ends = np.cumsum([0, *(len(members) for _, members in territories)]) / max(
        1, sum(len(members) for _, members in territories)
    )
    found = []
    for i, (region, members) in enumerate(territories):
        if len(members) == 0:
            continue
        with stage(ends[i], ends[i + 1]):
            if isinstance(model, Catchments):
                found.append(model.zones(members, region))
                continue
            if model is not None:
                found.append(model_zones(model, members, region, rules.max_distance))
                continue
            zones = nearest_zones(
                xy.take(members, axis=0), region, space, rules.max_distance, rules.method
            )
        found.append(zones._replace(site=members[zones.site], holder=members[zones.holder]))
    if not found:
        raise InputError("No site is in any district. Check the CRS of both layers.")
    if len(found) == 1:
        return found[0]
    zones = Zones(*(np.concatenate(field) for field in zip(*found, strict=True)))
    if rules.districts:
        border = zones.on_border
        zones.polygons[border] = share_touching_vertices(zones.polygons[border])
    return zones


def _tally_positions(zones: Zones, count: int, space: Space) -> _Tally:
    tally = _Tally(zones.polygons, zones.area, zones.max_dist, *np.zeros((2, len(zones.site))))
    if len(zones.site) != count or np.bincount(zones.site).max() > 1:
        return tally.merged(zones.site, count, space)
    place = np.empty(count, np.intp)
    place[zones.site] = np.arange(count)
    return tally.take(place)


def _demand_of_positions(
    wanted: Demand,
    xy: Array,
    zones: Zones,
    polygons: Array,
    territories: list[Territory],
    space: Space,
    model: Model | Catchments | None,
    reach: float | None,
) -> Array:
    land = np.array([territory.region.polygon for territory in territories])
    wanted = with_outside_as_points(wanted, land, space)
    if isinstance(model, Catchments):
        serving = model.serving_on(wanted, land, [members for _, members in territories])
        return total_by_zone(
            wanted, serving, polygons, space, _causes(wanted, serving, land, space)
        )
    if model is None:
        serving = serving_positions(wanted.xy, xy, territories, space, reach)
    else:
        serving = zones_holding(wanted.xy, polygons, space)
    strays = np.flatnonzero((serving < 0) & wanted.counts_outside)
    strays = strays[zones_holding(wanted.xy[strays], land, space) < 0]
    if len(strays):
        rivals = np.unique(zones.holder)
        if model is None:
            found, distance = nearest_positions(xy[rivals], wanted.xy[strays], space)
            owner, distance = rivals[found[:, 0]], distance[:, 0]
        else:
            owner, distance = model.owners(rivals, wanted.xy[strays])
        serving[strays] = np.where(distance <= (reach or np.inf), owner, -1)
    causes = None if reach is None else _causes(wanted, serving, land, space)
    return total_by_zone(wanted, serving, polygons, space, causes)


def _causes(wanted: Demand, serving: Array, land: Array, space: Space) -> list[Cause] | None:
    """Why demand is in no zone, where sites do not reach everywhere."""
    if wanted.counts_outside:
        return None
    is_outside = serving < 0
    is_outside[is_outside] = zones_holding(wanted.xy[is_outside], land, space) < 0
    return [outside_the_area(is_outside), Cause("out of every site's reach", True)]


def _holder_rows(sites: Layer, points: Points, holder: Array, duplicates: str) -> Array:
    """For each row, the other row that holds its position, or -1."""
    held = np.flatnonzero(points.rows[holder] != points.rows)
    same_as = np.full(len(sites), -1)
    same_as[points.rows[held]] = points.rows[holder[held]]
    if len(held) and duplicates != "share":
        repeats = (
            f"Sites repeat an earlier position in {sites.name_rows(np.flatnonzero(same_as >= 0))}"
        )
        if duplicates == "error":
            raise InputError(
                f'{repeats}. Remove them, or set {option("duplicates")} to "first" or "share".'
            )
        warn(f"{repeats}: the first has the zone, and the column same_as names it.")
    return same_as


def _warn_of_empty_zones(sites: Layer, rows: Array, area: Array, same_as: Array) -> None:
    if not area.any():
        warn(f"No zone has any land. Check the CRS of both layers, and {option('max_distance')}.")
        return
    empty = np.zeros(len(sites), bool)
    empty[rows] = True
    empty &= (area == 0) & (same_as < 0)
    if empty.any():
        named = sites.name_rows(np.flatnonzero(empty))
        warn(f"Sites serve no land of the study area in {named}: their zones are empty.")


def service_areas(
    sites: Layer,
    study_area: Layer | None,
    space: Space,
    rules: ZoneRules,
    *,
    groups: Array | None = None,
    demand: Layer | None = None,
    demand_weight: Any = None,
    demand_outside: str = "ignore",
) -> Result:
    """A zone for each site; or for each of the `groups`, numbered from 0, that rows are put in."""
    wanted = optional_demand(demand, demand_weight, demand_outside)
    points, model = rules.read(sites, space, "their zones are empty")
    xy, rows = points
    split = 0.9 if wanted is None else 0.6
    size = len(xy) if model is None else len(sites.coordinates().xy)
    with job_of_size(size if rules.roads is None else rules.roads.size), collector_paused():
        with stage(0.0, 0.05, "Preparing the study area"):
            territories, holder = _territories(sites, xy, study_area, space, rules, model)
        with stage(0.05, split):
            zones = _cut_zones(xy, territories, space, rules, model)
        exact_holder = np.arange(len(xy))
        exact_holder[zones.site] = zones.holder
        holder = exact_holder[holder]
        same_as = _holder_rows(sites, points, holder, rules.duplicates)
        tally = _tally_positions(zones, len(xy), space)
        if isinstance(model, Catchments):
            tally.max_time = model.longest_time
        if wanted is not None:
            with stage(split, 0.9, "Adding up demand"):
                tally.demand = _demand_of_positions(
                    wanted, xy, zones, tally.polygons, territories, space, model, rules.max_distance
                )
    if rules.duplicates == "share":
        tally = tally.take(holder)
        tally.demand /= np.bincount(holder)[holder]
        moved = (xy != xy[holder]).any(axis=1)
        if model is None:
            tally.max_dist[moved] = space.farthest(tally.polygons[moved], xy[moved])
        elif isinstance(model, Model):
            tally.max_dist[moved] = model.farthest(tally.polygons[moved], np.flatnonzero(moved))
    with stage(0.9, 1.0, None if groups is None else "Merging zones"):
        if len(rows) != len(sites) or (np.diff(rows) != 1).any():
            tally = tally.merged(rows, len(sites), space)
        if not isinstance(model, Model) or model.warns_of_empty_zones:
            placed = model.joined_rows if isinstance(model, Catchments) else rows
            _warn_of_empty_zones(sites, placed, tally.area, same_as)
        first_rows, extra = np.arange(len(sites)), {}
        if groups is not None:
            _, first_rows, members = np.unique(groups, return_index=True, return_counts=True)
            tally, extra = tally.merged(groups, len(members), space), {"n_sites": members}
    columns = {**extra, "zone_area": tally.area, "max_dist": tally.max_dist}
    if rules.roads is not None:
        columns["max_time"] = tally.max_time
    if wanted is not None:
        columns["demand"] = tally.demand
    if groups is None and (same_as >= 0).any():
        columns["same_as"] = same_as
    return Result(tally.polygons, first_rows, columns, ("same_as",))


def uncovered_land(
    sites: Layer, study_area: Layer | None, space: Space, rules: ZoneRules
) -> Result:
    """The single polygons that are in no zone: out of reach, or in a district with no site."""
    (xy, _), model = rules.read(sites, space, "their zones are empty")
    left = []
    with job_of_size(len(xy) if rules.roads is None else rules.roads.size):
        territories, _ = _territories(sites, xy, study_area, space, rules, model)
        for i, (region, members) in enumerate(territories):
            if len(members) == 0:
                left.append(region.polygon)
            elif isinstance(model, Catchments):
                with stage(i / len(territories), (i + 1) / len(territories)):
                    left.extend(model.unreached(members, region))
            elif rules.max_distance is not None:
                with stage(i / len(territories), (i + 1) / len(territories)):
                    if model is None:
                        left.extend(out_of_reach(xy[members], region, space, rules.max_distance))
                    else:
                        left.extend(beyond_reach(model, members, region, rules.max_distance))
    polygons, _ = single_parts(np.array(left, dtype=object), 2)
    return Result(polygons, None, {"zone_area": space.areas(polygons)})
