"""Cutting a coverage of polygons to a region, so that it stays a clean coverage.

Polygons away from the boundary are kept or dropped whole. The others are traced against the nearby
boundary. If that meets a tie, or rounding spoils a polygon, `renoding` does the job instead.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from ...core.arrays.pair_keys import pack_pairs, unpack_pairs
from ...core.arrays.points import Array
from ...core.arrays.ring_sets import Rings
from ...core.feedback import stage
from ...core.overlay.boundary_tracing import LIKE_PREVIOUS, NEAR, Cut, cut_rings, place_rings
from ..geometry.polygons import EMPTY, empty_polygons, gather, polygons_from, rings_from, turn_left
from ..inputs.study_area import Region
from .renoding import renode


class Clipped(NamedTuple):
    """A valid (Multi)Polygon for each owner, and which of them are not simply the input polygon."""

    polygons: Array
    changed: Array


def _linear_rings(rings: Rings) -> Array:
    ring = np.repeat(np.arange(len(rings.owner)), np.diff(rings.offsets))
    return np.asarray(shapely.linearrings(rings.coords, indices=ring), dtype=object)


def assemble(pieces: list[Rings], count: int, *, strict: bool = True) -> Array | None:
    """Each owner's polygons, from loose outer rings and holes; None if a hole is in no ring,
    unless that may be left out."""
    owner = np.concatenate([piece.owner for piece in pieces])
    if len(owner) == 0:
        return empty_polygons(count)
    made = [(_linear_rings(piece), piece) for piece in pieces if len(piece.owner)]
    rings = np.concatenate([some for some, _ in made])
    is_shell = np.concatenate(
        [turn_left(some, piece.coords, piece.offsets) for some, piece in made]
    )
    shells, holes = np.flatnonzero(is_shell), np.flatnonzero(~is_shell)
    parts = shapely.polygons(rings[shells])
    if len(holes):
        hole, part = shapely.STRtree(rings[holes]).query(parts, "covers")[::-1]
        mine = owner[holes[hole]] == owner[shells[part]]
        hole, part = hole[mine], part[mine]
        smallest_first = np.lexsort((shapely.area(parts)[part], hole))
        housed, first = np.unique(hole[smallest_first], return_index=True)
        if strict and len(housed) < len(holes):
            return None
        home = part[smallest_first][first]
        holed = np.unique(home)
        index = np.concatenate([holed, home])
        order = np.argsort(index, kind="stable")
        members = np.concatenate([rings[shells[holed]], rings[holes[housed]]])
        if len(index):
            shapely.polygons(members[order], indices=index[order], out=parts)
    return gather(parts, owner[shells], count)


def _has_touching_hole(polygons: Array) -> bool:
    """Rounding a crossing may move an edge onto a hole's corner, where the neighbour has none."""
    parts = shapely.get_parts(polygons)
    holed = parts[shapely.get_num_interior_rings(parts) > 0]
    return not shapely.is_simple(shapely.boundary(holed)).all()


def _traced(
    rings: Rings, inside: Array, near: Array, region: Region, cut: Cut, polygons: Array
) -> Clipped | None:
    """The changed polygons: cut rings, their other rings, and the region's rings that they hold."""
    whole = region.rings.select(~cut.area_crossed)
    candidates = np.unique(rings.owner[near])
    marks = shapely.points(whole.coords[whole.offsets[:-1]])
    holder, held = shapely.STRtree(marks).query(polygons[candidates], "intersects")
    whole = whole.select(held)._replace(owner=candidates[holder])
    changed = np.zeros(len(polygons), bool)
    changed[rings.owner[near[cut.crossed[near] | ~inside[near]]]] = True
    changed[whole.owner] = True
    intact = rings.select(np.flatnonzero(changed[rings.owner] & inside & ~cut.crossed))
    rebuilt = assemble([cut.loops, whole, intact], len(polygons))
    if rebuilt is None or not shapely.is_valid(rebuilt[changed]).all():
        return None
    if _has_touching_hole(rebuilt[np.unique(whole.owner)]):
        return None
    return Clipped(rebuilt[changed], changed)


def clip(
    rings: Rings,
    count: int,
    region: Region,
    suspects: Array | None = None,
    made: Array | None = None,
    rows: Array | None = None,
) -> Clipped:
    """Cut `count` polygons that share their borders' vertices, and do not overlap, to a region.

    `suspects` are polygons that may be invalid because of rounding. `made` are the polygons, if
    they exist already. Otherwise they are made in the order of their `rows`, if those are given:
    whatever then goes through the rows, such as writing a file, finds them side by side in memory.
    """
    if len(rings.owner) == 0:
        return Clipped(empty_polygons(count), np.ones(count, bool))
    with stage(0.0, 0.1):
        places = place_rings(rings, region.boundary)
    tested = places != LIKE_PREVIOUS
    inside = region.covers(rings.coords[rings.offsets[:-1][tested]])[np.cumsum(tested) - 1]
    near = np.flatnonzero(places == NEAR)
    wanted = np.zeros(count, bool)
    wanted[rings.owner[inside]] = wanted[rings.owner[near]] = True
    with stage(0.1, 0.7):
        if made is None:
            chosen = np.flatnonzero(wanted[rings.owner])
            if rows is not None:
                _, chosen = unpack_pairs(np.sort(pack_pairs(rows[rings.owner[chosen]], chosen)))
            polygons = polygons_from(rings.select(chosen), count)
        else:
            polygons = np.where(wanted, made, EMPTY)
    broken = np.empty(0, np.intp) if suspects is None else np.flatnonzero(suspects & wanted)
    sound = shapely.is_valid(polygons[broken])
    if made is None:  # rounding may have turned a speck inside out
        sound &= shapely.is_ccw(shapely.get_exterior_ring(polygons[broken]))
    broken = broken[~sound]
    with stage(0.7, 1.0):
        cut = None if len(broken) else cut_rings(rings, near, region.rings, region.boundary)
        result = None if cut is None else _traced(rings, inside, near, region, cut, polygons)
        if result is None:
            result = Clipped(*renode(polygons, np.unique(rings.owner[near]), broken, region))
    polygons[result.changed] = result.polygons
    return Clipped(polygons, result.changed | ~wanted)


def clip_polygons(polygons: Array, region: Region) -> Array:
    """`clip` for valid single polygons."""
    return clip(rings_from(polygons), len(polygons), region).polygons if len(polygons) else polygons
