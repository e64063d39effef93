"""Where a job's coordinates are, the plane that it is worked out in, and how it is measured.

Layers stay in the main input's CRS. Sites go to the plane, and cells come back to be cut, so zones
follow the user's own boundary to the last digit.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import shapely

from ...core.arrays.points import Array, Box, bounds, offsets_of
from ...core.arrays.ring_sets import farthest_vertex_distance
from ...core.feedback import warn
from ..geometry.densify import BEND_TOLERANCE, Bend, Transform, extent_after
from ..geometry.seams import close_cut, joined_across, match_sides, spans_window
from ..geometry.wrapping import Wrap
from ..inputs.layers import Layer
from ..inputs.study_area import Region, extent_with_margin


@dataclass(frozen=True)
class Space:
    """Coordinates that are their own plane. The unit of length is None if it is not known."""

    unit: str | None = None
    unit_in_meters: float | None = None

    is_flat: ClassVar[bool] = True
    """Whether distances are those of the plane."""

    short_step: ClassVar[float] = 1.0
    """How much of an edge shows its direction: all of it, unless it bends in the plane."""

    def to_plane(self, xy: Array) -> Array:
        return xy

    def way_back(self, extent: Box, near: Region | None = None) -> Bend | None:
        """From the plane to the layers' CRS, for shapes within the extent; None if they are one."""
        return None

    def shapes_from_plane(self, shapes: Array, near: Region | None = None) -> Array:
        """Geometries that were made in the plane, in the layers' CRS."""
        return shapes

    def shapes_to_plane(self, shapes: Array) -> Array:
        return shapes

    def points_from_plane(self, xy: Array) -> Array:
        return xy

    def beside(self, xy: Array, region: Region) -> Array:
        """The same places, written in the region's range of longitude."""
        return xy

    def alongside(self, xy: Array, anchors: Array) -> Array:
        """The same places, each within half a turn of longitude of its anchor."""
        return xy

    def polygons_beside(self, polygons: Array, region: Region) -> Array:
        """As `beside`, for valid polygons."""
        return polygons

    def islands(self, region: Region) -> Array:
        """The region's pieces of land. One that a cut at 180 degrees parts is still one."""
        return region.parts

    def seam(self, region: Region) -> Wrap | None:
        """The window whose two sides are one line for this job, if the layers have such a cut."""
        return None

    def plane_angle(self, rotation: float, xy: Array) -> float:
        """Degrees counter-clockwise from east amid these places, as an angle in the plane."""
        return rotation

    def can_measure(self, xy: Array) -> Array:
        """Which points have a place in the plane. A cell may reach past a pole, or off the map."""
        return np.ones(len(xy), bool)

    def has_way_back(self, flat: Array) -> Array:
        """Which points of the plane stand for a place."""
        return np.ones(len(flat), bool)

    def at_map_edge(self, xy: Array) -> Array:
        """Which points are where the plane ends, though the ground goes on."""
        return np.zeros(len(xy), bool)

    def welded_at_cut(self, xy: Array) -> Array:
        """Projected vertices, with the two ends of each line that was cut at 180 degrees as one."""
        return xy

    def is_mirrored(self, xy: Array) -> bool:
        """Whether left in the layers' CRS is right in the plane."""
        return False

    def room(self, frame: Box, region: Region) -> Region | None:
        """What to cut cells to before `way_back`, if some of the frame has no way back."""
        return None

    def plane_bounds(self, region: Region) -> Box:
        return region.bounds

    def default_area(self, xy: Array) -> Layer:
        """The points' extent plus 10%."""
        return Layer(np.array([extent_with_margin(xy)]), "study area")

    def areas(self, polygons: Array) -> Array:
        return np.asarray(shapely.area(polygons))

    def distances(self, a: Array, b: Array) -> Array:
        return _lengths(self.to_plane(a) - self.to_plane(b))

    def diagram_distances(self, a: Array, b: Array) -> Array:
        """From each of a to each of b, by the measure that cells are drawn with."""
        steps = self.to_plane(a)[:, None] - self.to_plane(b)
        return np.asarray(np.sqrt((steps * steps).sum(axis=2)))

    def offsets(self, origins: Array, targets: Array) -> Array:
        """Vectors whose lengths, and whose angles at one origin, are true."""
        return np.asarray(self.to_plane(targets) - self.to_plane(origins))

    def travel(self, origins: Array, offsets: Array) -> Array:
        """The inverse of `offsets`."""
        return self.points_from_plane(self.to_plane(origins) + offsets)

    def middle(self, xy: Array) -> Array:
        """(1, 2) some place among these."""
        return xy[:1]

    def convex_hull(self, xy: Array) -> Any:
        flat = self.to_plane(xy)
        hull = shapely.convex_hull(shapely.linestrings(np.vstack([flat, flat[:1]])))
        return self.shapes_from_plane(np.array([hull]))[0]

    def border_error(self, extent: Box) -> float:
        """How far a border within this extent of the plane may be drawn from its true place."""
        return 0.0

    def farthest(self, polygons: Array, xy: Array) -> Array:
        """The distance from each point to the farthest point of its polygon; NaN if it is empty."""
        offsets = offsets_of(shapely.get_num_coordinates(polygons))
        coords = self.to_plane(shapely.get_coordinates(polygons))
        return farthest_vertex_distance(coords, offsets, self.to_plane(xy))


@dataclass(frozen=True, kw_only=True)
class ProjectedSpace(Space):
    """Coordinates that go through a projection to the plane, where they are measured.

    `scale` is about how many of the layers' units make one of the plane's.
    """

    forward: Transform
    inverse: Transform
    scale: float
    wrap: Wrap | None = None

    short_step: ClassVar[float] = 1e-3

    def border_error(self, extent: Box) -> float:
        return 2 * BEND_TOLERANCE * diagonal(extent)

    def to_plane(self, xy: Array) -> Array:
        if len(xy) and np.isnan(xy.min()):  # rows with no position stay so
            moved, placed = np.full_like(xy, np.nan), ~np.isnan(xy).any(axis=1)
            moved[placed] = self.to_plane(xy[placed])
            return moved
        return Bend(self.forward, 0.0).points(xy)

    def shapes_to_plane(self, shapes: Array) -> Array:
        xy = shapely.get_coordinates(shapes)
        if len(xy) == 0:
            return shapes
        bend = Bend(self.forward, extent_after(self.forward, shapes))
        if self.wrap is None or not spans_window(shapes, self.wrap):
            return bend.shapes(shapes)
        window = self.wrap.round_about(*bounds(xy)[::2])
        return close_cut(bend.shapes(match_sides(shapes, window)), self.inverse, window)

    def points_from_plane(self, xy: Array) -> Array:
        return Bend(self.inverse, 0.0, self.wrap).points(xy)

    def wrap_round(self, region: Region | None) -> Wrap | None:
        if self.wrap is None or region is None:
            return self.wrap
        return self.wrap.round_about(*region.bounds[::2])

    def seam(self, region: Region) -> Wrap | None:
        return self.wrap_round(region)

    def way_back(self, extent: Box, near: Region | None = None) -> Bend:
        return Bend(self.inverse, self.scale * diagonal(extent), self.wrap_round(near))

    def shapes_from_plane(self, shapes: Array, near: Region | None = None) -> Array:
        coords = shapely.get_coordinates(shapes)
        return self.way_back(bounds(coords), near).shapes(shapes) if len(coords) else shapes

    def beside(self, xy: Array, region: Region) -> Array:
        wrap = self.wrap_round(region)
        return xy if wrap is None else wrap.into_window(xy)

    def alongside(self, xy: Array, anchors: Array) -> Array:
        if self.wrap is None:
            return xy
        turns = self.wrap.turns(xy[:, 0] - anchors[:, 0])
        return np.column_stack([xy[:, 0] - self.wrap.period * turns, xy[:, 1]])

    def polygons_beside(self, polygons: Array, region: Region) -> Array:
        wrap = self.wrap_round(region)
        return polygons if wrap is None else wrap.polygons_into_window(polygons)

    def islands(self, region: Region) -> Array:
        wrap = self.wrap_round(region)
        if wrap is None or not spans_window(region.parts, wrap):
            return region.parts
        return joined_across(region.parts, lambda xy: xy, wrap)

    def plane_bounds(self, region: Region) -> Box:
        outline = shapely.segmentize(region.polygon, diagonal(region.bounds) / 200)
        return bounds(self.to_plane(shapely.get_coordinates(outline)))

    def default_area(self, xy: Array) -> Layer:
        if self.wrap is None:
            return super().default_area(xy)
        period, pole, center = self.wrap
        x = np.sort(self.wrap.into_window(xy)[:, 0])
        gaps = np.diff(x, append=x[0] + period)
        widest = np.argmax(gaps) if gaps.max() > max(gaps[-1], period / 4) else -1
        beside = self.wrap._replace(center=x[widest] + gaps[widest] / 2 - period / 2)
        box = extent_with_margin(beside.into_window(xy), lone_margin=1000 * self.scale)
        x0, y0, x1, y1 = box.bounds
        shifts = period * np.array([0] if x1 - x0 >= period else [-1, 0, 1])
        x0, x1 = (center - period, center + period) if x1 - x0 >= period else (x0, x1)
        left = np.maximum(x0 + shifts, center - period / 2)
        right = np.minimum(x1 + shifts, center + period / 2)
        boxes = shapely.box(left, max(y0, -pole), right, min(y1, pole))
        return Layer(boxes[left < right], "study area")

    def areas(self, polygons: Array) -> Array:
        # Edges bend by a sample of the vertices, which the order of the rows must not sway.
        order, areas = np.lexsort(shapely.bounds(polygons).T), np.empty(len(polygons))
        areas[order] = shapely.area(self.shapes_to_plane(polygons[order]))
        return areas


def _lengths(vectors: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", vectors, vectors)))


def diagonal(box: Box) -> float:
    return math.hypot(box[2] - box[0], box[3] - box[1])


def warn_if_degrees(layer: Layer) -> None:
    """For a layer with no CRS."""
    xy = layer.coordinates().xy
    if len(xy) == 0:
        return
    x0, y0, x1, y1 = bounds(xy)
    fits = x0 >= -180 and x1 <= 180 and y0 >= -90 and y1 <= 90
    # In much of Asia x is the latitude, and only a longitude goes beyond 90.
    turned = not fits and max(-x0, -y0, x1, y1) <= 180 and ((np.abs(xy) > 90).sum(1) == 1).all()
    # Drawings and examples sit in the unit square or on whole numbers, as real places seldom do.
    if (fits or turned) and max(-x0, -y0, x1, y1) > 1 and (xy != np.round(xy)).any():
        warn(
            f"The {layer.name} have no CRS and are taken as planar, but the numbers look like "
            "degrees. If they are, set the CRS to EPSG:4326."
            + " The longitude must be x, but some are in y."
            * bool(turned)
        )
