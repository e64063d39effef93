"""Ordinary Voronoi cells of some positions, cut to a region."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
import shapely

from ...core.arrays.hilbert import spatial_order
from ...core.arrays.points import Array, Box, bounds
from ...core.arrays.ring_sets import Rings, farthest_vertex_distance
from ...core.constructions.methods import build_diagram
from ...core.diagrams.cells import Cells
from ...core.feedback import stage
from ...core.jit import COMPILE_FROM
from ...core.overlay.ring_validity import star_shaped
from ...core.runtime.threads import in_background
from ..geometry.polygons import (
    dissolve,
    merge,
    polygons_from,
    repair_in_place,
    rings_from,
    single_parts,
)
from ..inputs.study_area import Region, frame_around
from ..spaces.ground import GroundSpace
from ..spaces.space import Space
from .clipping import clip, clip_polygons
from .globe import Cap, Corners, globe_cells, region_cap


class Zones(NamedTuple):
    """The zones of some positions. `site` says whose each is.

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


class Uncut(NamedTuple):
    """Cells in the layers' CRS. If they had to be brought back, `source` is each polygon's site."""

    order: Array
    representative: Array
    cells: Cells | None
    rings: Rings
    source: Array | None
    corners: Corners | None = None

    def site_of(self, polygons: Array) -> Array:
        return np.asarray(self.order[polygons if self.source is None else self.source[polygons]])


def cell_frame(region: Region, space: Space) -> Box:
    """The box of the plane against which cells are closed."""
    return frame_around(space.plane_bounds(region))


def zone_frame(region: Region, space: Space) -> Box | Cap:
    """What `uncut_cells` needs to know of a region: a box of the plane, or a cap of the globe."""
    return (
        region_cap(region, space) if isinstance(space, GroundSpace) else cell_frame(region, space)
    )


def uncut_cells(
    xy: Array,
    region: Region,
    space: Space,
    reach: float | None = None,
    frame: Box | Cap | None = None,
    method: str = "incremental",
    *,
    focus: Box | None = None,
) -> Uncut:
    """Cells that cover the region. `frame` saves working out its `zone_frame` again.

    With a `focus`, they are true only in that box, and need not be valid polygons.
    """
    frame = frame or zone_frame(region, space)
    if isinstance(frame, Cap):
        rings, source, representative, on_globe = globe_cells(
            xy, region, frame, cast(GroundSpace, space), reach, method, focus
        )
        return Uncut(np.arange(len(xy)), representative, None, rings, source, on_globe)
    flat = space.to_plane(xy)
    with stage(0.0, 0.1, "Triangulating"):
        order = spatial_order(flat)
        flat = flat.take(order, axis=0)
    with stage(0.1, 0.8):
        diagram = build_diagram(flat, method, is_ordered=True)
    with stage(0.8, 1.0, "Building cells"):
        frame = frame if reach is None else frame_around(frame, bounds(flat))
        cells = diagram.cells(frame, reach)
    present = np.flatnonzero(np.diff(cells.offsets))
    rings = Rings(cells.coords, np.append(cells.offsets[present], cells.offsets[-1]), present)
    way_back = space.way_back(frame, region)
    if way_back is None:
        return Uncut(order, diagram.representative, cells, rings, None)
    owner = np.arange(len(xy))
    if (room := space.room(frame, region)) is not None:
        parts, owner = single_parts(clip(rings, len(xy), room, cells.tangled).polygons, 2)
        rings = rings_from(parts)

    def corners() -> tuple[Array, Array]:
        sites = order[owner[rings.owner]].repeat(np.diff(rings.offsets))
        return space.beside(space.points_from_plane(rings.coords), region), sites

    bent, source = replace(way_back, focus=focus).rings(rings, len(owner))
    return Uncut(order, diagram.representative, cells, bent, owner[source], corners)


def _suspects(rings: Rings, count: int) -> Array:
    """The polygons that bending may have spoiled."""
    owner = rings.owner
    return (np.bincount(owner, ~star_shaped(rings), count) > 0) | (
        np.bincount(owner, minlength=count) > 1
    )


def nearest_zones(
    xy: Array,
    region: Region,
    space: Space,
    reach: float | None = None,
    method: str = "incremental",
    *,
    only: Array | None = None,
    frame: Box | None = None,
) -> Zones:
    """For each position in turn, the part of the region that is nearest, and within `reach`.

    A tile of a larger job wants `only` some zones, in the `frame` that all tiles share.
    """
    with stage(0.0, 0.45):
        is_large = max(len(xy), region.count_vertices()) >= COMPILE_FROM
        prepared = in_background(region.prepare, is_large)
        shared = None if isinstance(space, GroundSpace) else frame
        uncut = uncut_cells(xy, region, space, reach, shared, method)
        prepared()
    order, representative, cells, rings, source, _ = uncut
    if only is not None:
        rings = rings.select(only[uncut.site_of(rings.owner)])
    place = np.empty(len(xy), np.intp)
    place[order] = np.arange(len(xy))
    with stage(0.45, 0.95, "Cutting to the study area"):
        if source is None:
            tangled = cells.tangled if cells else None
            polygons, changed = clip(rings, len(xy), region, tangled, rows=order)
            polygons, changed = polygons[place], changed[place]
        else:
            site, suspects = order[source], _suspects(rings, len(source))
            parts, cut = clip(rings, len(source), region, suspects, rows=site)
            polygons, changed = merge(parts, site, len(xy)), np.bincount(site, cut, len(xy)) > 0

    def farthest() -> Array:
        if source is not None or cells is None:
            return space.farthest(polygons, xy)
        # A whole cell's vertices are at hand already.
        ordered = xy.take(order, axis=0)
        max_dist = farthest_vertex_distance(cells.coords, cells.offsets, ordered)[place]
        max_dist[changed] = space.farthest(polygons[changed], xy[changed])
        return max_dist

    with stage(0.95, 1.0, "Measuring"):
        # A host's transforms may belong to one thread; the ground's areas use none.
        own = polygons.copy()  # shapely locks an array while it reads it
        area = in_background(lambda: space.areas(own), not space.is_flat)
        max_dist = farthest()
    holder = order[representative][place]
    return Zones(np.arange(len(xy)), holder, polygons, area(), max_dist, changed)


def out_of_reach(xy: Array, region: Region, space: Space, reach: float) -> Array:
    """The parts of the region that no position reaches, with the same vertices as the zones."""
    uncut = uncut_cells(xy, region, space, reach)
    cells = polygons_from(uncut.rings, len(xy if uncut.source is None else uncut.source))
    repair_in_place(cells)
    reached = dissolve(cells)
    frame = frame_around(region.bounds, region.bounds if reached.is_empty else reached.bounds)
    beyond = shapely.difference(shapely.box(*frame), reached)
    return clip_polygons(single_parts(np.array([beyond]), 2)[0], region)
