"""The way from one CRS to another, for shapes: cut where the new map is, and joined where not."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
import shapely

from ...core.arrays.points import Array, Box, bounds
from ...core.arrays.ring_sets import Rings
from ..geometry.densify import Bend, Transform, extent_after
from ..geometry.seams import close_cut, level_ends, match_sides, side_of, spans_window
from ..geometry.wrapping import Wrap
from .ellipsoid import Ellipsoid
from .systems import ROUND_TRIP, Projection, System

_RADIUS = Ellipsoid().major
_CLEAR_OF_EDGE = 150.0  # degrees from the middle of the map
_NOTCH = 0.005  # of the way to the middle: how far outside the map's side an edge may pass
_INSIDE = 2e-9  # degrees: so that a point on the map's edge is drawn on the side that is meant


def points_over(box: Box, count: int = 17) -> Array:
    x, y = np.meshgrid(np.linspace(box[0], box[2], count), np.linspace(box[1], box[3], count))
    return np.column_stack([x.ravel(), y.ravel()])


def _onto_map(projection: Projection, edge: Wrap) -> Transform:
    """Beyond its sides the map is carried on, for cells that are to be trimmed there."""

    def project(degrees: Array) -> Array:
        lon, lat = degrees[:, 0], np.clip(degrees[:, 1], *projection.latitudes)
        inside = np.clip(lon, edge.center - 180 + _INSIDE, edge.center + 180 - _INSIDE)
        xy = projection.project(np.column_stack([inside, lat]))
        if len(beyond := np.flatnonzero(np.abs(lon - inside) > 2 * _INSIDE)):
            opposite = np.column_stack([2 * inside - lon, lat])[beyond]
            xy[beyond] = 2 * xy[beyond] - projection.project(opposite)
        return xy

    return project


@dataclass(frozen=True, kw_only=True)
class CutBend(Bend):
    """To a map that is slit along a meridian: shapes are cut there while they are in degrees."""

    to_degrees: Bend
    onto_map: Bend

    def rings(self, rings: Rings, count: int, exact: Array | None = None) -> tuple[Rings, Array]:
        cut, source = self.to_degrees.rings(rings, count)
        return self.onto_map.rings(cut, len(source))[0], source

    def polygons(self, rings: Rings, owner: Array, count: int, exact: Array | None = None) -> Array:
        return self.onto_map.shapes(self.to_degrees.polygons(rings, owner, count))

    def lines(
        self, coords: Array, offsets: Array, owner: Array, count: int, exact: Array | None = None
    ) -> Array:
        return self.onto_map.shapes(self.to_degrees.lines(coords, offsets, owner, count))


@dataclass(frozen=True)
class _OffMap(Bend):
    """To degrees from a map of the world. An edge along its side stays on that meridian."""

    def _is_bent(self, start: Array, middle: Array, end: Array) -> Array:
        wrap = cast(Wrap, self.wrap)
        along_side = side_of(start[:, 0], wrap) * side_of(end[:, 0], wrap) > 0
        return np.asarray(super()._is_bent(start, middle, end) & ~along_side)


def _off_map(projection: Projection, edge: Wrap) -> Transform:
    """Where the map's side has a notch, as Goode's has, an edge along it passes just outside."""

    def to_degrees(xy: Array) -> Array:
        found = projection.degrees_to_edge(xy)
        if len(lost := np.flatnonzero(~np.isfinite(found).all(axis=1))):
            middle = projection.project(np.array([(edge.center, 0.0)]))[0, 0]
            inside = projection.degrees(xy[lost] + (middle - xy[lost, :1]) * [_NOTCH, 0])
            with np.errstate(invalid="ignore"):
                east = (inside[:, 0] - edge.center + 180) % 360 - 180
            on_side = np.column_stack([edge.center + np.copysign(180, east), inside[:, 1]])
            is_near = np.abs(east) > _CLEAR_OF_EDGE
            found[lost[is_near]] = on_side[is_near]
        return found

    return to_degrees


def _degrees_of(system: System, projection: Projection) -> Transform:
    """From a CRS to degrees on a projection's datum."""
    if system.is_same(projection.base):
        return lambda xy: xy * projection.degrees_per_unit
    way = system.way_to(projection.base)
    return lambda xy: way(xy) * projection.degrees_per_unit


class Route:
    def __init__(self, source: System, target: System) -> None:
        self.source, self.target = source, target
        self._way = source.way_to(target)

    def transform(self, xy: Array) -> Array:
        """Infinite where there is no answer."""
        moved, projection = self._way(xy), self.source.projection
        if projection is None or np.isfinite(moved).all() or self.source.edge is None:
            return moved
        lost = np.flatnonzero(~np.isfinite(moved).all(axis=1))
        on_base = projection.degrees_to_edge(xy[lost]) / projection.degrees_per_unit
        moved[lost] = projection.base.way_to(self.target)(on_base)
        return moved

    @cached_property
    def _to_degrees(self) -> Transform:
        return _degrees_of(self.source, cast(Projection, self.target.projection))

    def bend(self, box: Box, extent: float, wrap: Wrap | None = None) -> Bend:
        """For shapes within a box of the source, which span `extent` in the target."""
        edge = self.target.edge
        projection = self.target.projection
        graticule = self.target.graticule
        if edge is None or projection is None:
            return Bend(self.transform, extent, wrap or (graticule.wrap if graticule else None))
        degrees = self._to_degrees(points_over(box))
        degrees = edge.into_window(degrees[np.isfinite(degrees).all(axis=1)])
        if (np.abs(degrees[:, 0] - edge.center) < _CLEAR_OF_EDGE).all():
            return Bend(self.transform, extent)
        span = min(edge.extent_of(degrees), math.degrees(extent * self.target.size / _RADIUS))
        return CutBend(
            self.transform,
            extent,
            to_degrees=Bend(self._to_degrees, span, edge),
            onto_map=Bend(
                _onto_map(projection, edge), math.radians(span) * _RADIUS / self.target.size
            ),
        )

    def _extent_of(self, shapes: Array) -> float:
        """In the target's unit. Shapes at both sides of a world map may be small."""
        graticule, edge = self.target.graticule, self.target.edge
        extent = extent_after(self.transform, shapes, graticule.wrap if graticule else None)
        if edge is None or extent * self.target.size < _RADIUS:
            return extent
        span = extent_after(self._to_degrees, shapes, edge)
        return min(extent, 2 * math.radians(span) * _RADIUS / self.target.size)

    def shapes(self, shapes: Array) -> Array:
        """Valid geometries in the target, with enough vertices to keep their edges in place."""
        xy = shapely.get_coordinates(shapes)
        if len(xy) == 0:
            return shapes
        if (unrolled := self._unrolled(shapes, xy)) is not None:
            return unrolled
        graticule = self.source.graticule
        window = None if graticule is None else graticule.wrap.round_about(*bounds(xy)[::2])
        is_cut = graticule is not None and spans_window(shapes, graticule.wrap)
        if is_cut and window is not None:
            shapes = match_sides(shapes, window)
        moved = self.bend(bounds(xy), self._extent_of(shapes)).shapes(shapes)
        if not is_cut or window is None:
            return moved
        if self.target.is_cut_at(window.cut_degrees):
            return moved
        at_poles = not (self.target.edge or self.target.graticule or self.source.projection)
        return close_cut(moved, self.target.way_to(self.source), window, at_poles=at_poles)

    def _unrolled(self, shapes: Array, xy: Array) -> Array | None:
        """Shapes that reach the side of a map of the world go by way of degrees."""
        edge, projection = self.source.edge, self.source.projection
        if edge is None or projection is None:
            return None
        degrees = projection.degrees_to_edge(xy)
        if (
            not np.isfinite(degrees).all()
            or not side_of(edge.into_window(degrees)[:, 0], edge).any()
        ):
            return None
        span = extent_after(projection.degrees, shapes, edge)
        flat = _OffMap(_off_map(projection, edge), span, edge).shapes(shapes)
        is_line = shapely.get_dimensions(flat) == 1
        flat[is_line] = shapely.transform(flat[is_line], lambda xy: level_ends(xy, edge))
        in_units = shapely.transform(flat, lambda xy: xy / projection.degrees_per_unit)
        if projection.base.is_same(self.target) and edge.center == 0:
            return np.asarray(in_units)
        return Route(projection.base, self.target).shapes(in_units)


class WayBack(Route):
    """A route undone. Between two datums, PROJ may take another shift one way than the other."""

    def __init__(self, there: Route) -> None:
        super().__init__(there.target, there.source)
        self._there = there
        bases = [s.projection.base if s.projection else s for s in (self.source, self.target)]
        self._may_differ = bases[0].ellipsoid != bases[1].ellipsoid

    def transform(self, xy: Array) -> Array:
        moved = super().transform(xy)
        if not self._may_differ:
            return moved
        with np.errstate(invalid="ignore"):
            missed = xy - self._there.transform(moved)
        meters = np.abs(missed).max(axis=1, initial=0) * self.source.size
        if len(off := np.flatnonzero((meters > 1e-6) & (meters < ROUND_TRIP))):
            closer = super().transform(xy[off] + missed[off])
            moved[off] = np.where(np.isfinite(closer), closer, moved[off])
        return moved
