"""Some sites on a network, and the roads, land and demand that each of them has."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import shapely

from ...core.arrays.points import Array, Box, bounds
from ...core.constructions.noding import position_along
from ...core.feedback import stage, warn
from ...core.networks.graph import NONE
from ...core.networks.search import nearest_sources
from ..cells.demand import Demand, zones_holding
from ..cells.nearest_cells import Zones, cell_frame
from ..geometry.polygons import empty_polygons
from ..inputs.layers import Layer, Points
from ..inputs.study_area import Region, frame_around
from ..models.model import cut_cells
from ..spaces.space import Space
from .land import Pieces, near_roads, share_land
from .routing import Limits, Places, Routing
from .segments import Segments
from .stretches import COST, EXTRA, Stretches, stretches_of, within

_PROBES = 17


def _may_meet(roads: Stretches, box: Box) -> Array:
    meets = np.ones(len(roads.site), bool)
    for axis in (0, 1):
        a, b = roads.start[:, axis], roads.end[:, axis]
        meets &= (np.maximum(a, b) >= box[axis]) & (np.minimum(a, b) <= box[axis + 2])
    return meets


class Catchments:
    """Sites are numbered as their `points`. `members` are those of them that compete."""

    def __init__(
        self, sites: Layer, routing: Routing, limits: Limits, space: Space, if_missing: str
    ) -> None:
        routing.check(limits)
        self.routing, self.limits, self.space = routing, limits, space
        self.points, self._places = routing.snap_sites(sites, if_missing)
        self.longest_time = np.full(len(self.points.xy), np.nan)
        """The most minutes to a road of each site's zones, of those made so far."""
        self._last: tuple[Array, Stretches] | None = None

    @property
    def joined_rows(self) -> Array:
        """The rows that are on the network. The others have had their warning."""
        return np.asarray(self.points.rows[self._places.segment != NONE])

    def ranked(self, members: Array) -> tuple[Array, Array]:
        """The members that are on the network, as they win ties; and each member's holder."""
        order, holder = self.routing.ranked(self.points.xy[members], self._places.take(members))
        return members[order], members[holder]

    def search(self, members: Array, *, with_access: bool) -> tuple[Segments, Stretches]:
        """All roads, or only those that points may join, each with its site within the limits."""
        routing, sites = self.routing, self.ranked(members)[0]
        segments, (sources,) = routing.with_nodes(self._places.take(sites))
        with stage(0.0, 0.0, "Searching the roads"):
            labels = nearest_sources(segments.graph(routing.by_time), sources)
        chosen = segments.has_access | (not with_access)
        found = stretches_of(segments, labels, routing.by_time, chosen)
        found = found._replace(site=np.append(sites, NONE).astype(np.int32)[found.site])
        return segments, within(found, routing.cost_limits(self.limits))

    def stretches(self, members: Array) -> Stretches:
        """The roads that have land."""
        if self._last is None or not np.array_equal(self._last[0], members):
            self._last = members, self.search(members, with_access=True)[1]
        return self._last[1]

    def default_area(self, margin: float = 0.0) -> Layer:
        """The extent of the sites and of the roads that they reach, plus 10%."""
        roads = self.stretches(np.arange(len(self.points.xy)))
        reached = roads.site != NONE
        roads = roads if reached.all() else roads.take(reached)
        xy = self.routing.space.to_plane(self.points.xy[self._places.segment != NONE])
        for ends in (roads.start, roads.end) if reached.any() else ():
            xy = np.vstack([xy, np.reshape(bounds(ends), (2, 2))])
        box = shapely.box(*np.add(bounds(xy), [-margin, -margin, margin, margin]))
        outline = shapely.get_coordinates(shapely.segmentize(box, box.length / 64 or 1.0))
        return self.space.default_area(
            self.routing.space.points_from_plane(np.vstack([outline, xy]))
        )

    def near(self, roads: Stretches, frame: Box) -> Stretches:
        """Those that may be the nearest to some of the frame."""
        x0, y0, x1, y1 = frame
        grid = np.meshgrid(np.linspace(x0, x1, _PROBES), np.linspace(y0, y1, _PROBES))
        gaps = self.routing.network.entrances[1].nearest(np.dstack(grid).reshape(-1, 2)).distance
        margin = gaps.max() + math.hypot(x1 - x0, y1 - y0) / _PROBES
        kept = _may_meet(roads, frame_around(frame, margin=margin))
        return roads if kept.all() else roads.take(kept)

    def land(
        self, roads: Stretches, owner: Array, count: int, region: Region, reach: float | None = None
    ) -> tuple[Array, Array]:
        """The region shared by the roads' owners, and which polygons its boundary has changed.

        The last owner is nobody. With a `reach`, land must be that near to the others' roads.
        """
        frame = cell_frame(region, self.routing.space)
        pieces = Pieces(roads.start[:, :2].copy(), roads.end[:, :2].copy(), owner)
        at_site = (roads.start[:, COST] == 0) & (roads.site != NONE)
        with stage(0.1, 0.7, "Giving land to the roads"):
            cells = share_land(pieces, at_site, count, frame)
        with stage(0.7, 0.9, "Cutting to the study area"):
            if reach is not None:
                cells[-1], served = shapely.Polygon(), pieces.take(owner < count - 1)
                if len(served.owner):
                    cells = cut_cells(cells, near_roads(served, reach), Space(), frame)[0]
            if shapely.is_empty(cells).all():
                return cells, np.ones(count, bool)
            return cut_cells(cells, region, self.routing.space, frame)

    def _shares(self, members: Array, region: Region) -> tuple[Stretches, Array, Array]:
        """The nearby roads; and the land of each member, then of nobody, as `land` gives it."""
        roads = self.near(self.stretches(members), cell_frame(region, self.routing.space))
        place = np.full(len(self.points.xy) + 1, len(members), np.int32)
        place[members] = np.arange(len(members))
        return roads, *self.land(roads, place[roads.site], len(members) + 1, region)

    def _farthest(self, roads: Stretches, region: Region) -> tuple[Array, Array]:
        """For each site, the longest length and time to any of its road that is in the region."""
        flat = Region(self.routing.space.shapes_to_plane(np.array([region.polygon]))[0])
        inside = flat.covers(roads.end)
        leaving = np.flatnonzero(~inside & _may_meet(roads, flat.bounds))
        leaving = leaving[(roads.start[leaving, :2] != roads.end[leaving, :2]).any(axis=1)]
        ends = np.stack([roads.start[leaving], roads.end[leaving]], axis=1)
        lines = shapely.linestrings(ends[:, :, :2])
        meeting = shapely.STRtree(lines).query(flat.polygon, "intersects")
        leaving, ends = leaving[meeting], ends[meeting]
        parts = shapely.intersection(lines[meeting], flat.polygon)
        xy, part = shapely.get_coordinates(parts, return_index=True)
        leaving, ends = leaving[part], ends[part]
        last = ends[:, 0] + position_along(ends, xy)[:, None] * (ends[:, 1] - ends[:, 0])
        most = np.full((2, len(self.points.xy) + 1), -1.0)
        for sums, column in zip(most, (COST, EXTRA), strict=True):
            np.maximum.at(sums, roads.site, np.where(inside, roads.end[:, column], -1.0))
            np.maximum.at(sums, roads.site[leaving], last[:, column])
        return self.routing.measures(*np.where(most < 0, np.nan, most)[:, :-1])

    def zones(self, members: Array, region: Region) -> Zones:
        """As `nearest_zones`, with `max_dist` along the roads."""
        roads, polygons, changed = self._shares(members, region)
        if not self.limits.any and not polygons[-1].is_empty:
            warn("Some roads have no route to any site: the land along them is in no zone.")
        polygons, holder = polygons[:-1], self.ranked(members)[1]
        with stage(0.9, 1.0, "Measuring"):
            length, minutes = self._farthest(roads, region)
            if self.routing.tells_time(self.limits):
                self.longest_time = np.fmax(self.longest_time, minutes)
            area = self.space.areas(polygons)
        return Zones(members, holder, polygons, area, length[members], changed[:-1])

    def unreached(self, members: Array, region: Region) -> Array:
        """The land that no member has, with the same vertices as their zones."""
        if (self.stretches(members).site != NONE).all():
            return empty_polygons(0)
        return self._shares(members, region)[1][-1:]

    def serving(self, members: Array, demand: Places) -> tuple[Array, Array]:
        """The member that each place has within the limits, or -1; and the graph's cost."""
        sites = self.ranked(members)[0]
        site, cost, extra = self.routing.nearest(self._places.take(sites), demand)
        cost_limit, extra_limit = self.routing.cost_limits(self.limits)
        site[(cost > cost_limit) | (extra > extra_limit)] = NONE
        return np.append(sites, NONE)[site], cost

    def serving_on(self, demand: Demand, lands: Array, members: list[Array]) -> Array:
        """The site of each demand point or -1, where each of the lands has its own members."""
        home = zones_holding(demand.xy, lands, self.space)
        if demand.counts_outside:
            home[home < 0], members = len(members), [*members, np.unique(np.concatenate(members))]
        counted, serving = np.flatnonzero(home >= 0), np.full(len(home), NONE)
        points, home = Points(demand.xy[counted], demand.point_rows[counted]), home[counted]
        layer = replace(demand.layer, name="demand points")
        places = self.routing.snap_layer(layer, points, "they are not counted")
        for land in np.unique(home):
            if len(members[land]):
                here = home == land
                serving[counted[here]] = self.serving(members[land], places.take(here))[0]
        return serving
