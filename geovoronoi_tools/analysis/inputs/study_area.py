"""Checking a study area, and preparing it for many questions."""

from __future__ import annotations

import threading
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from shapely import GeometryType

from ...core.arrays.points import Array, Box, as_points, bounds, offsets_of
from ...core.arrays.ring_sets import Rings
from ...core.arrays.segment_tree import SegmentTree, build_segment_tree
from ...core.errors import InputError
from ...core.feedback import warn
from ..geometry.polygons import EMPTY, dissolve, repair, rings_from, single_parts
from .layers import Layer

_MARGIN = 0.1


class Region:
    """One valid (Multi)Polygon, with the indexes that cutting needs."""

    has_area = True

    def __init__(self, polygon: Any) -> None:
        self._polygon = polygon
        self.bounds: Box = polygon.bounds

    @property
    def polygon(self) -> Any:
        return self._polygon

    def count_vertices(self) -> int:
        return int(shapely.get_num_coordinates(self.polygon))

    @cached_property
    def parts(self) -> Array:
        return single_parts(np.array([self.polygon]), 2)[0]

    @cached_property
    def rings(self) -> Rings:
        return rings_from(self.parts)

    @cached_property
    def boundary(self) -> SegmentTree:
        return build_segment_tree(self.rings.coords, self.rings.offsets)

    @cached_property
    def _prepared(self) -> Any:
        copy = shapely.multipolygons(self.parts)  # preparing would change the user's geometry
        shapely.prepare(copy)
        return copy

    def prepare(self) -> None:
        """Do now what the first cut would: for a spare thread."""
        self.covers(self.rings.coords[:2])

    def covers(self, xy: Array) -> Array:
        """Which points are inside or on the boundary."""
        return np.asarray(shapely.intersects_xy(self._prepared, xy[:, 0], xy[:, 1]))


class MergedRegion(Region):
    """Valid features that are merged only when needed, so that `prepare` does that too."""

    def __init__(self, features: Array) -> None:
        self.features, self._merging, self._polygon = features, threading.Lock(), None
        self.bounds = tuple(shapely.total_bounds(features).tolist())

    @property
    def polygon(self) -> Any:
        with self._merging:
            if self._polygon is None:
                self._polygon = dissolve(self.features)
        return self._polygon

    def count_vertices(self) -> int:
        return int(shapely.get_num_coordinates(self.features).sum())


class Track(Region):
    """Lines as a region with no inside: each is a ring that goes there and back."""

    has_area = False

    @cached_property
    def rings(self) -> Rings:
        lines, _ = single_parts(np.array([self.polygon]), 1)
        paths = [shapely.get_coordinates(line) for line in lines]
        paths = [np.vstack([path, path[-2::-1]]) for path in paths]
        return Rings(
            np.vstack(paths),
            offsets_of(np.array([len(path) for path in paths])),
            np.arange(len(lines)),
        )

    def covers(self, xy: Array) -> Array:
        return np.zeros(len(xy), bool)


def valid_polygons(layer: Layer) -> Array:
    """A valid flat (Multi)Polygon for each row; empty for a row with no geometry."""
    dimensions = layer.dimensions()
    if len(others := np.flatnonzero((dimensions == 0) | (dimensions == 1))):
        raise InputError(
            f"The {layer.name} must be polygons, but there are points or lines in "
            f"{layer.name_rows(others)}. Remove them, or close the lines into polygons."
        )
    polygons = np.where(dimensions < 0, EMPTY, layer.geometries())
    coords, rows = shapely.get_coordinates(polygons, return_index=True)
    as_points(coords, f"{layer.name} polygons", rows, layer.labels)
    raised = shapely.has_z(polygons)
    polygons[raised] = shapely.force_2d(polygons[raised])
    invalid = ~shapely.is_valid(polygons)
    if invalid.any():
        rows = np.flatnonzero(invalid)
        reason = shapely.is_valid_reason(polygons[rows[0]])
        warn(f"The {layer.name} is invalid in {layer.name_rows(rows)}, and was repaired: {reason}.")
    mixed = invalid | (shapely.get_type_id(polygons) == GeometryType.GEOMETRYCOLLECTION)
    polygons[mixed] = repair(polygons[mixed])
    return polygons


def area_features(layer: Layer) -> Array:
    """The study area's features, valid, at least one of them with some land."""
    features = valid_polygons(layer)
    if shapely.is_empty(features).all():
        raise InputError(f"The {layer.name} is empty. Give at least one polygon with some area.")
    return features


def extent_with_margin(xy: Array, lone_margin: float = 1.0) -> Any:
    """The points' box, grown on each side by a tenth of its width or height.

    A box with no width takes its margin from its height, and a single position gets `lone_margin`.
    """
    x0, y0, x1, y1 = bounds(xy)
    width, height = x1 - x0, y1 - y0
    thin = 1e-6 * max(width, height)
    dx = _MARGIN * (width if width > thin else height) or lone_margin
    dy = _MARGIN * (height if height > thin else width) or lone_margin
    ulps = 4 * float(np.spacing(max(abs(x0), abs(y0), abs(x1), abs(y1))))
    dx, dy = max(dx, ulps), max(dy, ulps)
    return shapely.box(x0 - dx, y0 - dy, x1 + dx, y1 + dy)


def whole_region(layer: Layer) -> MergedRegion:
    """All of a study area's features as one region."""
    return MergedRegion(area_features(layer))


def box_round(shapes: Any) -> Region:
    return Region(shapely.box(*shapely.total_bounds(shapes)))


def frame_around(*boxes: Box, margin: float = 0.0) -> Box:
    """A box that holds all these well inside it, so that nothing is cut along its sides."""
    x0, y0, x1, y1 = bounds(np.reshape(boxes, (-1, 2)))
    ulps = 16 * float(np.spacing(max(abs(x0), abs(y0), abs(x1), abs(y1))))
    margin = max(margin, 0.0123 * max(x1 - x0, y1 - y0), ulps)
    return x0 - margin, y0 - margin, x1 + margin, y1 + margin
