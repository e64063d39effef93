"""Giving polygon sites their own land exactly, whatever the sampled cells made of it."""

from __future__ import annotations

import numpy as np
import shapely

from ...core.arrays.points import Array, rounding_at
from ..cells.renoding import renode
from ..geometry.polygons import edge_lines, gather, merge, single_parts
from ..inputs.study_area import Region
from ..spaces.space import ProjectedSpace, Space

_ROUND_TRIP = 4096  # the units of rounding that projecting there and back may cost


def copies_in(shapes: Array, box: Array, space: Space) -> tuple[Array, Array]:
    """The shapes that come into a box, in its range of longitude, and the index of each."""
    wrap = space.wrap if isinstance(space, ProjectedSpace) else None
    low, high = np.hsplit(shapely.bounds(shapes), 2)
    copies, sources = [], []
    for shift in (0.0,) if wrap is None else (0.0, -wrap.period, wrap.period):
        step = np.array([shift, 0])
        near = np.flatnonzero(((low + step <= box[2:]) & (high + step >= box[:2])).all(axis=1))
        copies.append(shapely.transform(shapes[near], step.__add__) if shift else shapes[near])
        sources.append(near)
    order = np.argsort(np.concatenate(sources), kind="stable")
    return np.concatenate(copies)[order], np.concatenate(sources)[order]


def _positions(geometries: Array) -> Array:
    return np.asarray(shapely.get_coordinates(geometries).view(np.complex128).ravel())


def _without_stray_vertices(zones: Array, held: Array, region: Region) -> Array:
    """Noding leaves a vertex wherever a sampled border crossed a wall. Those are taken out."""
    parts, owner = single_parts(zones, 2)
    rings, part = shapely.get_rings(parts, return_index=True)
    coords, ring = shapely.get_coordinates(rings, return_index=True)
    places, vertex = np.unique(coords.view(np.complex128).ravel(), return_inverse=True)
    starts = np.flatnonzero(ring[1:] == ring[:-1])
    ahead = np.column_stack([vertex[starts], vertex[starts + 1]])
    here, there = np.divmod(
        np.unique(np.vstack([ahead, ahead[:, ::-1]]) @ [len(places), 1]), len(places)
    )
    is_given = np.isin(places, _positions(np.append(held, region.parts)))
    loose = np.flatnonzero((np.bincount(here) == 2) & ~is_given)
    walls = edge_lines(held)
    points, noise = shapely.points(places.real, places.imag), rounding_at(coords)
    on, wall = shapely.STRtree(walls).query(points[loose], "dwithin", noise)
    first = np.searchsorted(here, loose[on])
    gaps = shapely.distance(points[there[[first, first + 1]]], walls[wall])
    kept = starts[~np.isin(vertex[starts], loose[on[(gaps <= noise).all(axis=0)]])]
    if len(kept) == len(starts) or np.bincount(ring[kept], minlength=len(rings)).min() < 3:
        return zones
    rings = shapely.linearrings(coords[kept], indices=ring[kept])
    plain = gather(shapely.polygons(rings, indices=part), owner, len(zones))
    return plain if shapely.is_valid(plain).all() else zones


def _onto_corners(polygons: Array, held: Array, noise: float) -> Array:
    """A corner that has been to the plane and back is put where it was."""
    corners, xy = shapely.get_coordinates(held), shapely.get_coordinates(polygons)
    vertex, corner = shapely.STRtree(shapely.points(corners)).query(
        shapely.points(xy), "dwithin", noise
    )
    xy[vertex] = corners[corner]
    return np.asarray(shapely.set_coordinates(polygons.copy(), xy))


def with_held_land(
    zones: Array, held: Array, holder: Array, region: Region, space: Space
) -> tuple[Array, Array]:
    """The zones with each single polygon given to its holder, and which of them that changed.

    Of polygons that overlap, the first has the land.
    """
    held, source = copies_in(held, np.array(region.bounds), space)
    changed = np.zeros(len(zones), bool)
    if len(held) == 0:
        return zones, changed
    parts, owner = single_parts(zones, 2)
    noise = rounding_at(np.reshape(region.bounds, (2, 2)), _ROUND_TRIP)
    boxes = shapely.box(*(shapely.bounds(held) + noise * np.array([-1, -1, 1, 1])).T)
    near = len(held) + np.unique(shapely.STRtree(parts).query(boxes)[1])
    parts, owner = np.append(held, parts), np.append(holder[source], owner)
    if isinstance(space, ProjectedSpace):
        parts[near] = _onto_corners(parts[near], held, noise)
    rebuilt, is_new = renode(parts, np.append(np.arange(len(held)), near), near[:0], region)
    parts[is_new], changed[owner[is_new]] = rebuilt, True
    zones, mine = zones.copy(), changed[owner]
    joined = merge(parts[mine], owner[mine], len(zones))[changed]
    zones[changed] = (
        joined if shapely.is_empty(joined).all() else _without_stray_vertices(joined, held, region)
    )
    return zones, changed
