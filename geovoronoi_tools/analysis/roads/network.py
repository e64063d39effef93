"""A road network: built once from lines, in a plane of its own."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

import numpy as np
import shapely

from ...core.arrays.points import Array, as_points, bounds, rounding_at
from ...core.errors import InputError, option, require_choice
from ...core.feedback import report, warn
from ...core.jit import job_of_size
from ...core.networks.graph import number_pairs
from ...core.networks.nearest_segment import SegmentIndex
from ..geometry.polygons import single_parts
from ..geometry.seams import level_ends, side_of
from ..inputs.layers import Layer
from ..spaces.ground import GroundSpace
from ..spaces.maps import MapSpace
from ..spaces.space import ProjectedSpace, Space
from .joining import join_crossings, join_loose_ends
from .pieces import usable_segments
from .segments import Segments, merge_repeats, summable
from .tags import TRAVELS, USUAL_SPEEDS
from .ways import Columns, read_ways

RoadCost = Literal["length", "time"]
RoadDirection = Literal["from", "to", "both"]
RoadJoin = Literal["vertices", "crossings"]

_SAME_PLACE = 1e-3  # metres: more than a change of CRS moves a point
_SAME_PLACE_OF_EXTENT = 1e-9  # where the unit is not known


@dataclass(frozen=True)
class RoadRules:
    """How lines become a network. `max_snap` is in the unit of the roads' own space."""

    cost: str = "length"
    direction: str = "from"
    travel: str = "drive"
    join: str = "vertices"
    max_snap: float | None = None

    def __post_init__(self) -> None:
        require_choice("cost", self.cost, get_args(RoadCost))
        require_choice("direction", self.direction, get_args(RoadDirection))
        require_choice("travel", self.travel, TRAVELS)
        require_choice("join", self.join, get_args(RoadJoin))


@dataclass(frozen=True, eq=False)
class Network:
    """Searches always start at the sites, so for travel to them every direction is turned round.

    Attributes:
        space: from the roads' CRS to the plane that the nodes are in.
        pieces: the length of each part that is not joined to the rest, longest first.
        tolerance: positions this close are the same.
        guesses: what had to be assumed to work out minutes.
        cut_warning: for the jobs that stay on the roads' own map of the world, or "".
    """

    segments: Segments
    space: Space
    rules: RoadRules
    pieces: Array
    tolerance: float
    guesses: tuple[str, ...]
    cut_warning: str

    @cached_property
    def entrances(self) -> tuple[Array, SegmentIndex]:
        """The segments that points may join, and their index."""
        chosen = np.flatnonzero(self.segments.has_access)
        ends = self.segments.ends.take(chosen, axis=0)
        return chosen, SegmentIndex(self.segments.xy.take(ends, axis=0))


def _vertices(lines: Layer, is_used: Array) -> tuple[Array, Array, Array]:
    """The used lines' vertices, the first vertex of each of their segments, and its row."""
    dimensions = lines.dimensions()
    if len(others := np.flatnonzero(is_used & ((dimensions == 0) | (dimensions == 2)))):
        raise InputError(
            f"The {lines.name} must be lines, but there are points or polygons in "
            f"{lines.name_rows(others)}. Remove them, or choose another layer."
        )
    if len(missing := np.flatnonzero(is_used & (dimensions < 0))):
        warn(f"The {lines.name} have no geometry in {lines.name_rows(missing)}: left out.")
    used = np.flatnonzero(is_used & (dimensions == 1))
    parts, owner = single_parts(lines.geometries()[used], 1)
    xy, part = shapely.get_coordinates(parts, return_index=True)
    rows = used[owner].astype(np.int32)[part]
    first = np.flatnonzero(part[1:] == part[:-1])
    return as_points(xy, lines.name, rows, lines.labels), first, rows[first]


def _nodes(xy: Array, space: Space) -> tuple[Array, Array]:
    """Each vertex's node, and the nodes in the layers' CRS."""
    if isinstance(space, ProjectedSpace) and space.wrap is not None:
        xy = level_ends(space.wrap.into_window(xy), space.wrap)
        xy[xy[:, 0] == -space.wrap.period / 2, 0] *= -1
    xy = space.welded_at_cut(xy)
    node, first = number_pairs(xy)
    return node, xy.take(first, axis=0)


def _lengths(flat: Array, ends: Array, space: Space, y: Array) -> Array:
    """On the ground, the plane's scale is taken out. `y` is each segment's, in the layers' CRS."""
    dx, dy = (flat.take(ends[:, 1], axis=0) - flat.take(ends[:, 0], axis=0)).T
    lengths = np.sqrt(dx * dx + dy * dy)
    if not isinstance(space, GroundSpace):
        return np.asarray(lengths)
    radius, graticule = space.plane.radius, space.graticule
    scale = 1 + (flat[:, 0] ** 2 + flat[:, 1] ** 2) / (2 * radius) ** 2
    chords = lengths / (radius * np.sqrt(scale[ends[:, 0]] * scale[ends[:, 1]]))
    meters = graticule.ellipsoid.meters_per_radian(graticule.latitude(y))
    return np.asarray(2 * np.arcsin(chords / 2) * meters)


def _tolerance(flat: Array, space: Space) -> float:
    x0, y0, x1, y1 = bounds(flat)
    if space.unit_in_meters is None:
        return max(_SAME_PLACE_OF_EXTENT * max(x1 - x0, y1 - y0), rounding_at(flat))
    return _SAME_PLACE / space.unit_in_meters


def _guesses(has_speeds: bool, space: Space) -> tuple[str, ...]:
    guesses = []
    if not has_speeds:
        guesses.append(
            f"The roads have no speeds or OpenStreetMap classes, so all are taken at "
            f"{USUAL_SPEEDS['drive']:g} km/h. Give {option('speed')}."
        )
    if space.unit_in_meters is None:
        guesses.append("The roads have no CRS, so times take their unit to be the metre. Set it.")
    return tuple(guesses)


def _is_cut(segments: Segments, space: Space) -> bool:
    """Whether roads end at both sides of a map of the world."""
    if not isinstance(space, MapSpace):
        return False
    edge, projection = space.system.edge, space.system.projection
    if edge is None or projection is None:
        return False
    loose = segments.xy[np.flatnonzero(np.bincount(segments.ends.ravel()) == 1)]
    degrees = projection.degrees_between_sides(loose)
    return bool(np.count_nonzero(side_of(degrees[:, 0], edge)) >= 2)


def _segments(
    lines: Layer, columns: Columns, space: Space, rules: RoadRules
) -> tuple[Segments, float, bool]:
    """All that may be travelled, the tolerance, and whether the speeds are known."""
    ways = read_ways(columns, len(lines), rules.travel)
    xy, first, row = _vertices(lines, ways.is_open[:, 0] | ways.is_open[:, 1])
    report(0.2)
    node, places = _nodes(xy, space)
    ends = np.column_stack([node[first], node[first + 1]])
    kept = np.flatnonzero(ends[:, 0] != ends[:, 1])
    flat, y = space.to_plane(places), (xy[:, 1][first] + xy[:, 1][first + 1]) / 2
    ends, tolerance = ends.take(kept, axis=0), _tolerance(flat, space) if len(kept) else 0.0
    if rules.join == "crossings" and len(kept):
        pieces, source = join_crossings(flat[ends], ways.on_ground[row[kept]], tolerance)
        node, flat = _nodes(pieces.reshape(-1, 2), Space())
        ends, kept = node.reshape(-1, 2), kept[source]
    elif len(kept):
        ends = join_loose_ends(flat, ends, tolerance)
        if (is_dot := ends[:, 0] == ends[:, 1]).any():
            ends, kept = ends[~is_dot], kept[~is_dot]
    if len(kept) == 0:
        raise InputError(
            f"None of the {len(lines):,} {lines.name} is a line that is open to "
            f"{option('travel', rules.travel)}. Check the layer and its tags."
        )
    report(0.5)
    row, length = row[kept], _lengths(flat, ends, space, y[kept])[:, None]
    pace = (space.unit_in_meters or 1.0) * 0.06 / ways.speed
    is_open = ways.is_open | (rules.direction == "both")
    minutes = length * pace.take(row, axis=0)
    fields = is_open.take(row, axis=0), length, minutes, ways.on_ground[row], row
    return merge_repeats(Segments(flat, ends, *fields)), tolerance, ways.has_speeds


def build_network(lines: Layer, columns: Columns, space: Space, rules: RoadRules) -> Network:
    """The network of a layer of lines, given its columns of tags."""
    if len(lines) == 0:
        raise InputError(f"There are no {lines.name}. Give at least one line.")
    size = 0 if lines.is_coordinates else int(shapely.get_num_coordinates(lines.shapes).sum())
    with job_of_size(size // 2):
        segments, tolerance, has_speeds = _segments(lines, columns, space, rules)
        report(0.7)
        sides = slice(None, None, -1 if rules.direction == "to" else 1)
        segments = segments._replace(
            is_open=np.ascontiguousarray(segments.is_open[:, sides]),
            length=summable(segments.length, float(segments.length.sum())),
            minutes=summable(segments.minutes[:, sides], float(segments.minutes.sum())),
        )
        is_cut, remedy = _is_cut(segments, space), ""
        if is_cut:
            remedy = f" The side of the map cuts them: give a {option('work_crs')} that does not."
        elif "other_tags" in columns or "fclass" in columns:
            # OpenStreetMap's ways are noded, so joining them where they cross invents junctions.
            remedy = " Unless they are on islands, take a wider extract."
        elif rules.join == "vertices":
            remedy = f" If lines meet with no shared vertex, use {option('join', 'crossings')}."
        usable, pieces, fault = usable_segments(segments, space.unit_in_meters, remedy)
    if fault and not is_cut:  # a job in another CRS has them whole
        warn(fault)
    if not (has_access := usable & segments.has_access).any():
        warn(f"All the {lines.name} are motorways, bridges or tunnels, so points join those.")
        has_access = usable
    segments = segments._replace(has_access=has_access)
    guesses = _guesses(has_speeds, space)
    return Network(segments, space, rules, pieces, tolerance, guesses, fault if is_cut else "")
