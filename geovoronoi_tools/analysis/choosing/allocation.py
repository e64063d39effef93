"""Choosing sites among candidates, and giving the demand to them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from ...core.arrays.points import Array
from ...core.errors import InputError, option, require_choice
from ...core.feedback import stage, warn
from ...core.jit import job_of_size
from ...core.location.objectives import OBJECTIVES, best_choice, check_question
from ...core.location.pairs import Costs
from ...core.networks.graph import NONE
from ..inputs.layers import Layer, Points
from ..inputs.results import Result
from ..inputs.typed_numbers import readable
from ..roads.routing import Limits, Places, Routing, refuse_without_roads
from ..spaces.space import Space
from .line_costs import LineCosts
from .outcome import Outcome, Service
from .positions import as_point_layer, distinct, weighted_demand
from .road_costs import RoadCosts
from .roadside import beside_the_roads

_ROUNDING = 1e-11  # a point that is just at the limit stays within it, in any unit


@dataclass(frozen=True)
class Question:
    """What to make best, with how many sites, and how hard to try."""

    count: int | None
    objective: str
    limits: Limits
    effort: float

    def radius(self) -> float:
        """The greatest cost at which demand is served."""
        require_choice("objective", self.objective, OBJECTIVES)
        given = [limit for limit in self.limits if limit is not None]
        coverage = option("objective", "coverage")
        if self.objective != "coverage":
            if given:
                raise InputError(
                    f"Only {coverage} takes {self.limits.named()}: {self.objective!r} serves all "
                    "the demand, however far. Change one or the other."
                )
            return math.inf
        if len(given) != 1:
            raise InputError(
                f"{coverage} needs either {option('max_distance')} or {option('max_time')}, to say "
                "what is covered."
            )
        return given[0] * (1 + _ROUNDING)


class _Stops(NamedTuple):
    """Positions, their rows, and by road the places where they join it."""

    xy: Array
    rows: Array
    places: Places | None = None

    def take(self, index: Array) -> _Stops:
        places = None if self.places is None else self.places.take(index)
        return _Stops(self.xy[index], self.rows[index], places)

    def joined(self) -> Array:
        """Those that can be travelled to."""
        if self.places is None:
            return np.arange(len(self.xy))
        return np.flatnonzero(self.places.segment != NONE)


@dataclass(frozen=True)
class _Travel:
    """By straight line if there is no routing."""

    space: Space
    routing: Routing | None

    def stops(self, layer: Layer, points: Points, if_beyond: str | None) -> _Stops:
        if self.routing is None or len(points.xy) == 0:
            return _Stops(*points)
        if if_beyond is None:
            with stage(0.0, 0.0):
                return _Stops(*points, self.routing.snap(points.xy))
        return _Stops(*points, self.routing.snap_layer(layer, points, if_beyond))

    def sites(self, layer: Layer, points: Points, if_beyond: str | None) -> _Stops:
        stops = self.stops(layer, points, if_beyond)
        if self.routing and len(stops.xy) and not len(stops.joined()):
            raise InputError(
                f"No row of the {layer.name} is within {self.routing.snap_limit} of a road. "
                "Raise it, or check the CRS of both layers."
            )
        return stops.take(stops.joined())

    def worth_trying(self, candidates: _Stops, count: int | None) -> _Stops:
        """Those that join the roads at one position are as good, so the nearest to it stands."""
        if self.routing is None or candidates.places is None:
            return candidates
        kept = self.routing.nearest_to_road(candidates.places)
        return candidates.take(kept) if len(kept) >= (count or 0) else candidates

    def costs(self, demand: _Stops, sites: _Stops) -> Costs:
        if self.routing is None or demand.places is None or sites.places is None:
            return LineCosts(demand.xy, sites.xy, self.space)
        return RoadCosts(demand.xy, sites.xy, demand.places, sites.places, self.routing)

    def nearest(self, demand: _Stops, sites: _Stops) -> tuple[Array, Array]:
        if len(sites.xy) == 0:
            return np.full(len(demand.xy), NONE), np.full(len(demand.xy), np.inf)
        return self.costs(demand, sites).nearest(np.arange(len(sites.xy)))

    def columns(
        self, demand: _Stops, sites: _Stops, owner: Array, cost: Array, weights: Array
    ) -> dict[str, Array]:
        """The new columns, from the demand that the sites serve."""
        measures = {"dist": cost}
        if self.routing and self.routing.by_time and sites.places and demand.places:
            with stage(1.0, 1.0):
                _, *sums = self.routing.nearest(sites.places, demand.places)
            measures = {"dist": self.routing.measures(*sums)[0], "time": cost}
        count = len(sites.xy)
        served = np.bincount(owner, weights, count).astype(np.float64)
        columns = {"demand": served}
        for name, values in measures.items():
            greatest = np.full(count, np.nan)
            np.fmax.at(greatest, owner, values)
            sums_by_site = np.bincount(owner, weights * values, count)
            columns[f"mean_{name}"] = sums_by_site / np.where(served > 0, served, np.nan)
            columns[f"max_{name}"] = greatest
        return columns


def _travel_for(space: Space, routing: Routing | None, limits: Limits) -> _Travel:
    """Coverage goes by the measure that its limit is in, whatever the roads' own."""
    if routing is None:
        refuse_without_roads(max_time=limits.minutes)
    else:
        if limits.any:
            routing = replace(routing, by_time=limits.minutes is not None)
        routing.check(limits)
    return _Travel(space, routing)


def _service(cost: Array, weights: Array, radius: float) -> Service:
    served = math.fsum(weights[(cost <= radius) & np.isfinite(cost)])
    return Service(served, math.fsum(weights * cost), float(cost.max(initial=0.0)))


def _candidates(layer: Layer | None, demand: Layer, points: Points, travel: _Travel) -> _Stops:
    if layer is None:
        return travel.sites(demand, distinct(points), None)
    as_points = as_point_layer(layer, travel.space)
    found = replace(layer, shapes=as_points.single_points()).points("they cannot be chosen")
    return travel.sites(layer, found, "they cannot be chosen")


def _existing(layer: Layer | None, travel: _Travel) -> _Stops:
    if layer is None:
        return _Stops(np.empty((0, 2)), np.empty(0, np.intp))
    points = as_point_layer(layer, travel.space).points("they serve nobody", required=False)
    if len(layer) == 0:
        warn(f"The layer of {layer.name} is empty: the choice is made as if there were none.")
    return travel.sites(layer, points, "they serve nobody")


def choose_sites(
    demand: Layer,
    candidates: Layer | None,
    space: Space,
    question: Question,
    *,
    existing: Layer | None = None,
    demand_weight: Any = None,
    routing: Routing | None = None,
) -> Outcome:
    """The result's rows are of the candidates, or of the demand if there are none."""
    radius, travel = question.radius(), _travel_for(space, routing, question.limits)
    points, all_weights = weighted_demand(demand, demand_weight, space)
    with job_of_size(0 if routing is None else routing.size):
        offered = _candidates(candidates, demand, points, travel)
        check_question(question.objective, question.count, len(offered.xy), question.effort)
        offered = travel.worth_trying(offered, question.count)
        old = _existing(existing, travel)
        everybody = travel.stops(
            replace(demand, name="demand points"), points, "they are not served"
        )
        counted = np.intersect1d(everybody.joined(), np.flatnonzero(all_weights))
        if routing and len(counted) == 0:
            raise InputError(
                f"No {demand.name} is within {routing.snap_limit} of a road. Raise it, or check "
                "the CRS of both layers."
            )
        wanting, weights = everybody.take(counted), all_weights[counted]
        before = travel.nearest(wanting, old)[1]
        costs = travel.costs(wanting, offered)
        with stage(0.0 if routing is None else 0.2, 0.98):
            choice, is_unreached = best_choice(
                costs,
                None if question.count is None else int(question.count),
                question.objective,
                weights,
                before,
                radius,
                question.effort,
            )
        # Only a proven choice is sure to keep its value: another might gain by the exchange.
        if question.objective == "coverage" and choice.optimal and isinstance(costs, RoadCosts):
            uncovered = costs.part(np.flatnonzero(before > radius), np.arange(len(offered.xy)))
            with stage(0.98, 0.98):
                choice = choice._replace(chosen=beside_the_roads(uncovered, choice.chosen, radius))
        new = offered.take(choice.chosen)
        owner, cost = travel.nearest(wanting, new)
        # A tie stays with the site that is there already.
        won = np.flatnonzero((cost < before * (1 - _ROUNDING)) & (cost <= radius))
        columns = travel.columns(wanting.take(won), new, owner[won], cost[won], weights[won])

    after, reached = np.minimum(before, cost), ~is_unreached
    is_served = np.zeros(len(all_weights), bool)
    is_served[counted] = reached & (after <= radius)
    if is_unreached.any():
        within = f" within {question.limits.named()}" if question.limits.any else ""
        warn(
            f"Demand of {readable(weights[is_unreached].sum())} out of "
            f"{readable(all_weights.sum())} can be reached by no candidate{within} and is left "
            f"out, from {demand.name_rows(np.unique(wanting.rows[is_unreached]))}."
        )
    source = demand if candidates is None else candidates
    if routing and new.places:
        routing.warn_of_legs(replace(source, name="chosen sites"), new.rows, new.places)
    if len(idle := new.rows[columns["demand"] == 0]):
        warn(
            f"The sites chosen in {source.name_rows(idle)} serve no demand, so a lower "
            f"{option('count')} does as well."
        )
    # Of a polygon or a multipoint, the result has the one point that was measured to.
    is_points = source.is_coordinates or not (shapely.get_type_id(source.shapes) > 0).any()
    geometry = None if is_points else np.asarray(shapely.points(new.xy), dtype=object)
    return Outcome(
        Result(geometry, new.rows, columns),
        choice,
        space,
        question.objective,
        finds_count=question.count is None,
        by_time=travel.routing is not None and travel.routing.by_time,
        before=_service(before[reached], weights[reached], radius) if len(old.xy) else None,
        after=_service(after[reached], weights[reached], radius),
        unreached=math.fsum(np.delete(all_weights, counted[reached])),
        sites=new.xy,
        existing=old.xy,
        demand=points.xy,
        weights=all_weights,
        is_served=is_served,
        has_polygons=any(
            (layer.dimensions() == 2).any()
            for layer in (demand, candidates, existing)
            if layer is not None
        ),
    )
