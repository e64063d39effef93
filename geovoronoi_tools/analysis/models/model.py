"""What a kind of zone must supply, and the cutting that all kinds share."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np
import shapely

from ...core.arrays.hilbert import spatial_order
from ...core.arrays.points import Array, Box
from ...core.arrays.ring_sets import Rings
from ...core.diagrams.reach import unit_circle
from ...core.errors import InputError, option
from ...core.feedback import stage
from ...core.overlay.ring_validity import star_shaped
from ...core.triangulations.triangulation import first_at_position
from ..cells.clipping import assemble, clip
from ..cells.nearest_cells import Zones, cell_frame
from ..geometry.polygons import (
    empty_polygons,
    gather,
    merge,
    polygons_from,
    repair,
    repair_in_place,
    rings_from,
    single_parts,
)
from ..geometry.shared_vertices import share_touching_vertices
from ..inputs.study_area import Region
from ..spaces.space import Space
from .held_land import with_held_land

_OF_SPACING = 1e-3
_OF_EXTENT = 2e-5
_FINEST = 1e-9


class Model(ABC):
    """A rule for sharing land among positions, which are `xy` in the layers' CRS."""

    warns_of_empty_zones = True

    def __init__(self, xy: Array, space: Space, tolerance: float | None = None) -> None:
        self.xy, self.space, self.tolerance = xy, space, tolerance
        self.flat = space.to_plane(xy)

    @abstractmethod
    def cells(self, sites: Array, frame: Box) -> Array | Rings:
        """For distinct sites, polygons or loose rings that share vertices and cover the frame."""

    @abstractmethod
    def owners(self, sites: Array, xy: Array) -> tuple[Array, Array]:
        """Which of these distinct sites has each point, and the distance that its reach limits."""

    def held(self, sites: Array, frame: Box) -> tuple[Array, Array]:
        """Polygons of the layers' CRS that overrule the cells, and the place of each one's site."""
        return empty_polygons(0), sites[:0]

    def stretch(self) -> float:
        """The longest straight line whose length in this model is 1."""
        return 1.0

    def holders(self, sites: Array) -> Array:
        """The place of the first of these sites that is the same as each."""
        return first_at_position(self.flat[sites])

    def within_reach(self, sites: Array, reach: float) -> Array:
        """For each site, the polygon that it can reach."""
        return np.asarray(shapely.polygons(self.flat[sites, None] + reach * unit_circle()))

    def farthest(self, polygons: Array, sites: Array) -> Array:
        """From each site to the farthest point of its zone, which is in the layers' CRS."""
        return self.space.farthest(polygons, self.xy[sites])

    def tolerance_for(self, count: int, frame: Box) -> float:
        """By default a thousandth of the sites' spacing, and less where they are few."""
        width, height = frame[2] - frame[0], frame[3] - frame[1]
        extent = math.hypot(width, height)
        if self.tolerance is None:
            return min(_OF_SPACING * math.sqrt(width * height / count), _OF_EXTENT * extent)
        if self.tolerance < _FINEST * extent:
            raise InputError(
                f"{option('tolerance')} must be at least {_FINEST * extent:.3g} for an area "
                "this large."
            )
        return self.tolerance


def polygons_of(rings: Rings, count: int) -> Array:
    """Each owner's polygons. A hole in no ring is a speck that rounding has turned inside out."""
    polygons = assemble([rings], count, strict=False)
    return empty_polygons(count) if polygons is None else polygons


def cut_cells(cells: Array, region: Region, space: Space, frame: Box) -> tuple[Array, Array]:
    """Cells of the plane cut to a region of the layers' CRS, and which of them that changed."""
    parts, owner = single_parts(cells, 2)
    way_back = space.way_back(frame, region)
    if way_back is not None:  # far outside the frame, there may be no way back
        room = space.room(frame, region) or Region(shapely.box(*frame))
        parts, part_of = single_parts(_clip_parts(parts, room)[0], 2)
        rings, source = way_back.rings(rings_from(parts), len(parts))
        cut, changed = clip(rings, len(source), region, np.ones(len(source), bool))
        owner = owner[part_of][source]
    else:
        cut, changed = _clip_parts(parts, region)
    pieces, piece_of = single_parts(cut, 2)
    polygons = gather(pieces, owner[piece_of], len(cells))
    joined = np.flatnonzero(np.bincount(owner, minlength=len(cells)) > 1)
    spoiled = joined[~shapely.is_valid(polygons[joined])]
    polygons[spoiled] = repair(polygons[spoiled])
    return polygons, np.bincount(owner, changed, len(cells)) > 0


def cut_outlines(
    rings: Rings, count: int, region: Region, space: Space, frame: Box
) -> tuple[Array, Array]:
    """As `cut_cells`, from loose rings. Twice as fast if each cell is one ring, as is usual."""
    if space.way_back(frame, region) is None and (np.diff(rings.owner) > 0).all():
        doubtful = rings.select(~star_shaped(rings))
        shapes = polygons_from(doubtful, count)[doubtful.owner]
        if (shapely.is_valid(shapes) & shapely.is_ccw(shapely.get_exterior_ring(shapes))).all():
            return clip(rings, count, region)
    return cut_cells(polygons_of(rings, count), region, space, frame)


def _clip_parts(parts: Array, region: Region) -> tuple[Array, Array]:
    return clip(rings_from(parts), len(parts), region, np.ones(len(parts), bool), parts)


def reachable_cells(model: Model, sites: Array, frame: Box, reach: float) -> Array:
    drawn = model.cells(sites, frame)
    cells = polygons_of(drawn, len(sites)) if isinstance(drawn, Rings) else drawn
    repair_in_place(cells)
    parts, owner = single_parts(shapely.intersection(cells, model.within_reach(sites, reach)), 2)
    return share_touching_vertices(merge(parts, owner, len(cells)))


def distinct_sites(model: Model, members: Array) -> tuple[Array, Array]:
    """The members in spatial order, and the holder of each."""
    sites = members[spatial_order(model.flat[members])]
    return sites, sites[model.holders(sites)]


def model_zones(model: Model, members: Array, region: Region, reach: float | None) -> Zones:
    """As `nearest_zones`, but its sites and holders are the model's own numbers."""
    (sites, holder), frame = distinct_sites(model, members), cell_frame(region, model.space)
    polygons, changed = empty_polygons(len(sites)), np.zeros(len(sites), bool)
    distinct = holder == sites
    own, space = sites[distinct], model.space
    with stage(0.0, 0.7, "Building cells"):
        cells = (
            model.cells(own, frame) if reach is None else reachable_cells(model, own, frame, reach)
        )
    with stage(0.7, 0.8, "Cutting to the study area"):
        polygons[distinct], changed[distinct] = (
            cut_outlines(cells, len(own), region, space, frame)
            if isinstance(cells, Rings)
            else cut_cells(cells, region, space, frame)
        )
    with stage(0.8, 0.95):
        polygons[distinct], is_new = with_held_land(
            polygons[distinct], *model.held(own, frame), region, space
        )
        changed[distinct] |= is_new
    with stage(0.95, 1.0, "Measuring"):
        return Zones(
            sites,
            holder,
            polygons,
            space.areas(polygons),
            model.farthest(polygons, sites),
            changed,
        )


def beyond_reach(model: Model, members: Array, region: Region, reach: float) -> Array:
    """The parts of the region that are in no zone."""
    (sites, holder), frame = distinct_sites(model, members), cell_frame(region, model.space)
    cells = reachable_cells(model, sites[holder == sites], frame, reach)
    beyond = shapely.difference(shapely.box(*frame), shapely.union_all(cells))
    left = cut_cells(np.array([beyond]), region, model.space, frame)[0]
    held, _ = model.held(sites[holder == sites], frame)
    left = np.append(left, empty_polygons(1))
    return with_held_land(left, held, np.ones(len(held), np.intp), region, model.space)[0][:1]
