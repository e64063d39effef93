"""Ordinary Voronoi cells of some positions, cut to a region."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import shapely

from ..core.cells import Cells
from ..core.diagram import dual_of
from ..core.feedback import stage
from ..core.hilbert import spatial_order
from ..core.points import Array, bounds, offsets_of
from ..core.ring_sets import Rings, farthest_vertex_distance
from ..core.triangulation import triangulate_in_order
from .clipping import clip
from .polygons import dissolve, polygons_from, repair
from .study_area import Region, frame_around


class Zones(NamedTuple):
    """The zones of some positions. `site` says whose each is; they come in spatial order.

    Attributes:
        holder: the first position that is the same as the site's. Only it has a zone.
        max_dist: from the site to the farthest point of its zone.
        on_border: whether the region's boundary has changed the cell.
    """

    site: Array
    holder: Array
    polygons: Array
    area: Array
    max_dist: Array
    on_border: Array


def _cells(ordered: Array, region: Region, reach: float | None) -> tuple[Cells, Rings, Array]:
    with stage(0.0, 0.6, "Triangulating"):
        triangulation = triangulate_in_order(ordered)
    with stage(0.6, 0.8, "Building cells"):
        diagram = dual_of(triangulation)
    with stage(0.8, 1.0, "Building cells"):
        boxes = [region.bounds] if reach is None else [region.bounds, bounds(ordered)]
        cells = diagram.cells(frame_around(*boxes), reach)
    present = np.flatnonzero(np.diff(cells.offsets))
    offsets = np.append(cells.offsets[present], cells.offsets[-1])
    return cells, Rings(cells.coords, offsets, present), diagram.representative


def reach_of(polygons: Array, xy: Array) -> Array:
    """The distance from each point to the farthest point of its polygon."""
    offsets = offsets_of(shapely.get_num_coordinates(polygons))
    return farthest_vertex_distance(shapely.get_coordinates(polygons), offsets, xy)


def nearest_zones(xy: Array, region: Region, reach: float | None = None) -> Zones:
    """The part of the region that is nearest to each position, and within `reach` of it."""
    order = spatial_order(xy)
    ordered = xy.take(order, axis=0)
    with stage(0.0, 0.45):
        cells, rings, representative = _cells(ordered, region, reach)
    with stage(0.45, 0.95, "Cutting to the study area"):
        polygons, changed = clip(rings, len(xy), region, cells.tangled)
    with stage(0.95, 1.0, "Measuring"):
        max_dist = farthest_vertex_distance(cells.coords, cells.offsets, ordered)
        max_dist[changed] = reach_of(polygons[changed], ordered[changed])
    return Zones(order, order[representative], polygons, shapely.area(polygons), max_dist, changed)


def out_of_reach(xy: Array, region: Region, reach: float) -> Any:
    """The part of the region that no position reaches.

    Uncut cells are taken away, since cut ones would leave slivers along the boundary.
    """
    cells, rings, _ = _cells(xy.take(spatial_order(xy), axis=0), region, reach)
    polygons = polygons_from(rings, len(xy))
    polygons[cells.tangled] = repair(polygons[cells.tangled])
    return shapely.difference(region.polygon, dissolve(polygons))
