"""A network as one job sees it: from the job's CRS, and in the job's unit of length."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays.hilbert import spatial_order
from ...core.arrays.points import Array
from ...core.errors import InputError, option
from ...core.feedback import stage, warn
from ...core.networks.graph import NONE, number_pairs
from ...core.networks.search import nearest_sources
from ..inputs.layers import Layer, Points
from ..models.choice import DistanceRule
from ..spaces.ellipsoid import Ellipsoid
from ..spaces.space import ProjectedSpace, Space
from ..spaces.systems import System
from .network import Network
from .segments import Segments, split

# Metres from a road, if there is no max_snap.
_FAR = 1_000.0  # worth a warning
_ASTRAY = 20_000.0  # a wrong sign, or a place off the extract, which must not serve or be served


class Places(NamedTuple):
    """Points on the network: each one's segment or -1, how far along it, and its `snap_dist`."""

    segment: Array
    along: Array
    leg: Array

    def take(self, index: Array) -> Places:
        return Places(*(values[index] for values in self))


class Limits(NamedTuple):
    """How far a route may go, in the job's unit and in minutes."""

    length: float | None = None
    minutes: float | None = None

    @property
    def any(self) -> bool:
        return self != (None, None)

    def named(self) -> str:
        given = zip(("max_distance", "max_time"), self, strict=True)
        return " and ".join(option(name) for name, limit in given if limit is not None)


def refuse_without_roads(**given: Any) -> None:
    """For options that mean nothing in a straight line."""
    for keyword, value in given.items():
        if value is not None and value is not False:
            raise InputError(f"{option(keyword)} needs {option('roads')}. Give both, or neither.")


def refuse_with_roads(distance: DistanceRule) -> None:
    """Roads have their own distances, so nothing else may say how to measure."""
    for keyword, usual in vars(DistanceRule()).items():
        value = getattr(distance, keyword)
        if value is not usual and (usual is None or value != usual):
            raise InputError(
                f"{option(keyword)} does not apply with {option('roads')}, which have their own "
                "distances. Leave out one of the two."
            )


@dataclass(frozen=True, eq=False)
class Routing:
    """Costs are minutes if `by_time`, and otherwise lengths in the job's unit.

    Attributes:
        space: from the job's CRS to the network's plane.
        scale: how many of the job's units of length make one of the network's.
    """

    network: Network
    space: Space
    scale: float
    by_time: bool

    @property
    def size(self) -> int:
        """The work of one search, for `job_of_size`."""
        return len(self.network.segments.ends) // 2

    @property
    def cost_scale(self) -> float:
        """From the graph's costs to the job's."""
        return 1.0 if self.by_time else self.scale

    @property
    def snap_limit(self) -> str:
        """How far from a road a point may be, in words."""
        if self.network.rules.max_snap is not None:
            return option("max_snap")
        return f"{_ASTRAY / 1000:g} km (the default {option('max_snap')})"

    def cost_limits(self, limits: Limits) -> tuple[float, float]:
        """The limits on the graph's `cost` and `extra`."""
        length = math.inf if limits.length is None else limits.length / self.scale
        minutes = math.inf if limits.minutes is None else limits.minutes
        # A point that is just at the limit stays within it, whatever rounding does.
        length, minutes = length * (1 + 1e-11), minutes * (1 + 1e-11)
        return (minutes, length) if self.by_time else (length, minutes)

    def measures(self, cost: Array, extra: Array) -> tuple[Array, Array]:
        """The graph's sums as lengths in the job's unit, and minutes."""
        return (extra * self.scale, cost) if self.by_time else (cost * self.scale, extra)

    def tells_time(self, limits: Limits) -> bool:
        """Whether to report minutes. In an unknown unit they are a guess, made only on request."""
        is_asked = self.by_time or limits.minutes is not None
        return is_asked or self.space.unit_in_meters is not None

    def check(self, limits: Limits) -> None:
        """Warn of what was assumed about times, and of a limit that is not on the cost."""
        if self.by_time or limits.minutes is not None:
            for guess in self.network.guesses:
                warn(guess)
        if self.by_time and limits.length is not None and limits.minutes is None:
            warn(
                f"{option('max_distance')} is measured along the quickest routes. For the "
                f"shortest, use {option('cost', 'length')}."
            )
        if not self.by_time and limits.minutes is not None and limits.length is None:
            warn(
                f"{option('max_time')} is measured along the shortest routes. For the quickest, "
                f"use {option('cost', 'time')}."
            )

    def snap(self, xy: Array) -> Places:
        """Where points of the job's CRS join the network. Those beyond `max_snap` do not."""
        network, flat = self.network, self.space.to_plane(xy)
        segments, index = network.entrances
        order = spatial_order(flat) if len(flat) else np.empty(0, np.intp)
        back = np.empty_like(order)
        back[order] = np.arange(len(order))
        segment, along, leg = (values[back] for values in index.nearest(flat[order]))
        segment = segments[segment]
        # A hair inside a one-way street is not the same as the junction, so rounding must not tell.
        length = network.segments.length[segment, 0]
        at_end = np.minimum(along, 1 - along) * length <= network.tolerance
        along[at_end] = np.round(along[at_end])
        meters = network.space.unit_in_meters
        segment[leg > (network.rules.max_snap or (_ASTRAY / meters if meters else math.inf))] = NONE
        return Places(segment, along, leg * self.scale)

    def snap_layer(self, layer: Layer, points: Points, if_beyond: str) -> Places:
        """As `snap`, with a warning that names the rows which are far from any road."""
        with stage(0.0, 0.0, "Joining points to the roads"):
            places = self.snap(points.xy)
        if len(beyond := np.unique(points.rows[places.segment == NONE])):
            warn(
                f"The {layer.name} are farther than {self.snap_limit} from a road in "
                f"{layer.name_rows(beyond)}: {if_beyond}."
            )
        self.warn_of_legs(layer, points.rows, places)
        return places

    def warn_of_legs(self, layer: Layer, rows: Array, places: Places) -> None:
        """Name the rows that join a road from afar, unless `max_snap` has allowed that."""
        meters = self.network.space.unit_in_meters
        if meters is None or self.network.rules.max_snap is not None:
            return
        legs = np.where(places.segment == NONE, 0.0, places.leg * meters / self.scale)
        if len(far := np.unique(rows[legs > _FAR])):
            warn(
                f"The {layer.name} are up to {legs.max() / 1000:,.1f} km from a road in "
                f"{layer.name_rows(far)}, and that leg is not counted. Check that the roads "
                f"cover them, or set {option('max_snap')}."
            )

    def snap_sites(self, sites: Layer, if_missing: str) -> tuple[Points, Places]:
        """The sites' positions and places. At least one is on the network."""
        if sites.has_lines_or_polygons():
            raise InputError(
                f"With {option('roads')} the {sites.name} must be points, but there are lines or "
                f"polygons in {sites.name_rows(np.flatnonzero(sites.dimensions() > 0))}. Use their "
                "entrances: a multipoint may hold several."
            )
        points = sites.points(if_missing)
        places = self.snap_layer(sites, points, if_missing)
        if (places.segment == NONE).all():
            raise InputError(
                f"None of the {sites.name} is within {self.snap_limit} of a road. Raise it, or "
                "check the CRS of both layers."
            )
        return points, places

    def ranked(self, xy: Array, places: Places) -> tuple[Array, Array]:
        """The sites that are on the network, as they win ties; and the first at each one's place.

        As without roads, the least x (then y) wins, and of sites at one place the first.
        """
        holder = self._holders(places)
        order = np.lexsort((holder, xy[holder, 1], xy[holder, 0]))
        return order[places.segment[order] != NONE], holder

    def _holders(self, places: Places) -> Array:
        """For each place, the first that is at the same position on the network."""
        segment, along, _ = places
        node = self.network.segments.ends[segment, (along == 1).astype(np.intp)]
        keys = np.column_stack([np.where(along % 1 == 0, node, segment), along % 1])
        off = np.flatnonzero(segment == NONE)
        keys[off, 0] = -1 - off
        number, first = number_pairs(keys)
        return np.asarray(first[number])

    def nearest_to_road(self, places: Places) -> Array:
        """Of the places at each position on the network, the one with the shortest leg."""
        holder = self._holders(places)
        order = np.lexsort((places.leg, holder))
        return np.asarray(np.sort(order[np.unique(holder[order], return_index=True)[1]]))

    def with_nodes(self, *groups: Places) -> tuple[Segments, list[Array]]:
        """The roads with a node at each place, and those nodes. All must be on the network."""
        segment, along, _ = (np.concatenate(field) for field in zip(*groups, strict=True))
        segments, nodes = split(self.network.segments, segment, along)
        return segments, np.split(nodes, np.cumsum([len(group.leg) for group in groups])[:-1])

    def nearest(self, sites: Places, demand: Places) -> tuple[Array, Array, Array]:
        """Each demand place's nearest site or -1, and the graph's `cost` and `extra` to it."""
        starts, ends = (np.flatnonzero(places.segment != NONE) for places in (sites, demand))
        segments, (sources, nodes) = self.with_nodes(sites.take(starts), demand.take(ends))
        labels = nearest_sources(segments.graph(self.by_time), sources)
        count = len(demand.leg)
        site, cost, extra = np.full(count, NONE), np.full(count, np.inf), np.full(count, np.inf)
        site[ends] = np.append(starts, NONE)[labels.source[nodes, 0]]
        cost[ends], extra[ends] = labels.cost[nodes, 0], labels.extra[nodes, 0]
        return site, cost, extra

    def nearest_costs(self, sites: Places, demand: Places) -> tuple[Array, Array]:
        """Each demand place's nearest site and its cost; -1 and infinity if none reaches it."""
        site, cost, _ = self.nearest(sites, demand)
        return site, cost * self.cost_scale


def stay_in_own_crs(roads: System, job: System, has_work_crs: bool) -> bool:
    """Roads on another map than the job's go to its CRS, since their own has another scale."""
    return has_work_crs or roads.graticule is not None or roads.is_same(job)


def routing_for(
    network: Network, job: Space, systems: tuple[System, System] | None = None
) -> Routing:
    """The network for a job in some space. `systems` are the job's CRS and the roads'.

    Leave them out if the two spaces have one plane: a `work_crs`, or that of data with no CRS.
    """
    if network.cut_warning:
        warn(network.cut_warning)
    own = network.space
    meters = own.unit_in_meters or 1.0
    scale, by_time = meters / (job.unit_in_meters or 1.0), network.rules.cost == "time"
    if systems is None:
        return Routing(network, job, scale, by_time)
    if systems[0].is_same(systems[1]):
        return Routing(network, own, scale, by_time)
    system, theirs = systems
    there, back = system.way_to(theirs), theirs.way_to(system)
    space = ProjectedSpace(
        own.unit,
        own.unit_in_meters,
        forward=lambda xy: own.to_plane(there(xy)),
        inverse=lambda xy: back(own.points_from_plane(xy)),
        scale=meters / system.size / (Ellipsoid().major if system.is_geographic else 1.0),
        wrap=system.graticule.wrap if system.graticule else None,
    )
    return Routing(network, space, scale, by_time)
