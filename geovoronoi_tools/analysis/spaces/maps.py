"""Jobs that are measured on a projected CRS: the layers' own, or one that was chosen."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from ...core.arrays.points import Array, Box, bounds
from ...core.constructions.duplicates import holders_within
from ...core.errors import option
from ...core.feedback import warn
from ..geometry.densify import Bend, is_mirror
from ..geometry.polygons import dissolve, repair
from ..geometry.seams import HAIR, joined_across, side_of
from ..geometry.wrapping import Wrap
from ..inputs.layers import Layer
from ..inputs.study_area import Region
from .routes import Route, points_over
from .space import ProjectedSpace, Space, diagonal
from .systems import ROUND_TRIP, System

_AS_GOOD_AS_EAST = 3.0  # degrees: as far as the grid of a UTM zone leans
_SAMPLE = 200
_ROUNDING = 1e-6  # metres
_MARGINS = (0.0123, 1e-4)


def _angle_on_map(system: System, rotation: float, xy: Array) -> float:
    """East is the map's own, as its grid shows it. On a mirrored map, angles turn the other way."""
    if system.projection is None or rotation == 0:
        return rotation
    with np.errstate(invalid="ignore"):
        degrees = system.projection.degrees(xy[:: len(xy) // _SAMPLE + 1])
        compass = system.projection.compass(degrees)
    compass = compass[np.isfinite(compass).all(axis=(1, 2))]
    if len(compass) == 0:
        return rotation
    turn = np.sign(
        np.sum(compass[:, 0, 0] * compass[:, 1, 1] - compass[:, 0, 1] * compass[:, 1, 0])
    )
    # Streets are alike after a quarter turn, so the mean is that of four times the angle.
    east = np.arctan2(turn * compass[:, 0, 1], compass[:, 0, 0])
    lean = math.degrees(np.angle(np.exp(4j * east).sum())) / 4
    if abs(lean) > _AS_GOOD_AS_EAST:
        warn(
            f"{option('rotation')} counts from the grid of the CRS {system.name!r}, "
            "which is turned "
            f"{abs(lean):.1f}° from true east at the sites. If your angle is from true east, give "
            f"{rotation + lean:.1f}."
        )
    return float(turn * rotation)


def _welded(xy: Array, system: System, *, across_map: bool) -> Array:
    """Only rounding parts the ends, unless they are at the two sides of a map of the world."""
    projection, edge = system.projection, system.edge
    if projection is None or system.graticule or len(xy) == 0:
        return xy
    welded = xy
    if edge is not None and across_map:
        degrees = projection.degrees_between_sides(xy)
        if len(on := np.flatnonzero(side_of(degrees[:, 0], edge))):
            welded = xy.copy()
            welded[on] = xy[on[holders_within(degrees[on] * [0, 1], 360 * HAIR)]]
    longitudes = np.abs(projection.degrees(points_over(bounds(xy)))[:, 0])
    if system.is_cut_at(180) or not (np.isfinite(longitudes) & (longitudes > 170)).any():
        return welded
    if len(on := np.flatnonzero(np.abs(projection.degrees(xy)[:, 0]) > 179.9)):
        welded = welded.copy()
        welded[on] = welded[on[holders_within(welded[on], _ROUNDING / system.size)]]
    return welded


@dataclass(frozen=True, kw_only=True)
class MapSpace(Space):
    """Layers that are measured in their own projected CRS."""

    system: System

    def welded_at_cut(self, xy: Array) -> Array:
        return _welded(xy, self.system, across_map=False)

    def plane_angle(self, rotation: float, xy: Array) -> float:
        return _angle_on_map(self.system, rotation, xy)

    def islands(self, region: Region) -> Array:
        edge, projection = self.system.edge, self.system.projection
        if edge is None or projection is None:
            return region.parts
        return joined_across(region.parts, projection.degrees_between_sides, edge)


@dataclass(frozen=True, kw_only=True)
class ChosenSpace(ProjectedSpace):
    """Layers that are measured in another CRS, which need not be defined far beyond them."""

    there: Route
    back: Route
    _rooms: WeakKeyDictionary[Region, dict[Box, Region | None]] = field(
        default_factory=WeakKeyDictionary
    )

    def plane_angle(self, rotation: float, xy: Array) -> float:
        return _angle_on_map(self.there.target, rotation, self.to_plane(xy))

    def seam(self, region: Region) -> Wrap | None:
        wrap = self.wrap_round(region)
        return None if wrap is None or self.there.target.is_cut_at(wrap.cut_degrees) else wrap

    def can_measure(self, xy: Array) -> Array:
        return np.asarray(np.isfinite(self.forward(xy)).all(axis=1))

    def at_map_edge(self, xy: Array) -> Array:
        edge, projection = self.there.target.edge, self.there.target.projection
        if edge is None or projection is None:
            return super().at_map_edge(xy)
        degrees = projection.degrees_between_sides(self.to_plane(xy))
        is_polar = np.abs(degrees[:, 1]) > 89.999
        return np.asarray(is_polar | (side_of(degrees[:, 0], edge) != 0))

    def welded_at_cut(self, xy: Array) -> Array:
        source, work = self.there.source, self.there.target
        is_whole = source.edge is not None and not work.is_cut_at(source.edge.cut_degrees)
        return _welded(xy, source, across_map=is_whole)

    def at_own_edge(self, xy: Array) -> Array:
        """Which points are at a side of the layers' own map of the world."""
        edge, projection = self.there.source.edge, self.there.source.projection
        if edge is None or projection is None:
            return np.zeros(len(xy), bool)
        return np.asarray(side_of(projection.degrees_between_sides(xy)[:, 0], edge) != 0)

    def is_mirrored(self, xy: Array) -> bool:
        return is_mirror(self.forward, xy)

    def islands(self, region: Region) -> Array:
        if self.wrap is not None:
            return super().islands(region)
        return MapSpace(system=self.there.source).islands(region)

    def shapes_to_plane(self, shapes: Array) -> Array:
        return self.there.shapes(shapes)

    def way_back(self, extent: Box, near: Region | None = None) -> Bend:
        return self.back.bend(extent, self.scale * diagonal(extent), self.wrap_round(near))

    def plane_bounds(self, region: Region) -> Box:
        if self.there.target.edge is None and self.there.source.edge is None:
            return super().plane_bounds(region)
        return bounds(shapely.get_coordinates(self.shapes_to_plane(np.array([region.polygon]))))

    def has_way_back(self, flat: Array) -> Array:
        with np.errstate(invalid="ignore"):
            strayed = np.abs(self.forward(self.inverse(flat)) - flat).max(axis=1, initial=0)
        return np.asarray(strayed <= ROUND_TRIP / self.there.target.size)

    def _is_defined_on(self, shape: Any) -> bool:
        xy = shapely.get_coordinates(shapely.segmentize(shape, diagonal(shape.bounds) / 100))
        projection = self.there.source.projection
        if projection is not None and not projection.holds(xy).all():
            return False
        return bool(self.has_way_back(self.forward(xy)).all())

    def _room_round(self, region: Region) -> Region:
        """The region with a margin, as far as both CRSs are defined there."""
        wrap, padded = self.wrap_round(region), region.polygon
        for margin in _MARGINS:
            hulls = shapely.convex_hull(region.parts)
            grown = dissolve(shapely.buffer(hulls, margin * diagonal(region.bounds), quad_segs=1))
            grown = grown if wrap is None else repair(np.array([grown & wrap.window()]))[0]
            if self._is_defined_on(grown):
                padded = grown
                break
        return Region(self.shapes_to_plane(np.array([padded]))[0])

    def room(self, frame: Box, region: Region) -> Region | None:
        known = self._rooms.setdefault(region, {})
        if frame not in known:
            is_whole = self.has_way_back(points_over(frame, 33)).all()
            known[frame] = None if is_whole else self._room_round(region)
        return known[frame]

    def default_area(self, xy: Array) -> Layer:
        area = super().default_area(xy)
        if all(self._is_defined_on(box) for box in area.shapes):
            return area
        hull = shapely.convex_hull(shapely.multipoints(xy))  # the margin is ours, so it gives way
        for share in (0.03, *_MARGINS):
            grown = shapely.buffer(hull, share * diagonal(hull.bounds), quad_segs=2)
            if not grown.is_empty and self._is_defined_on(grown):
                return Layer(np.array([grown]), area.name)
        return area
