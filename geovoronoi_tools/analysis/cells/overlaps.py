"""The land that two sets of polygons share, at a cost in proportion to their size."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from ...core.arrays.points import Array
from ...core.feedback import report
from ...core.runtime.threads import map_with_progress
from ..geometry.polygons import prepared_copies, single_parts
from ..inputs.study_area import box_round
from ..spaces.space import Space

_CHUNK = 2_000
_FEW_VERTICES = 128
_FEW_PARTNERS = 16
_DEEPEST = 40


def _cut_small(polygons: Array, partners: Array) -> tuple[Array, Array]:
    """Single polygons, and their sources. A detailed one with many partners is halved until it is
    not, as each of those would have to go through all its vertices."""
    tree, (pieces, source), done = shapely.STRtree(partners), single_parts(polygons, 2), []
    for _ in range(_DEEPEST):
        is_large = shapely.get_num_coordinates(pieces) > _FEW_VERTICES
        is_large[is_large] = (
            np.bincount(tree.query(pieces[is_large])[0], minlength=is_large.sum()) > _FEW_PARTNERS
        )
        done.append((pieces[~is_large], source[~is_large]))
        pieces, source = pieces[is_large], source[is_large]
        if len(pieces) == 0:
            break
        low, high = np.hsplit(shapely.bounds(pieces), 2)
        size = high - low
        across = np.where(np.arange(2) == size.argmax(axis=1)[:, None], (low + high) / 2, np.nan)
        # The boxes stand well clear of the other three sides, so only the cut needs working out.
        low, high = low - size, high + size
        halves = [np.hstack([low, np.fmin(high, across)]), np.hstack([np.fmax(low, across), high])]
        cut = shapely.intersection(np.tile(pieces, 2), shapely.box(*np.vstack(halves).T))
        pieces, half = single_parts(cut, 2)
        source = np.tile(source, 2)[half]
        report(0.0)
    pieces, source = (np.concatenate(field) for field in zip(*done, (pieces, source), strict=True))
    return pieces, source


def overlaps(polygons: Array, zones: Array, space: Space) -> tuple[Array, Array, Array]:
    """Pieces of the land that a polygon and a zone share: the polygon, the zone and the piece."""
    if shapely.is_empty(zones).all():
        return np.empty(0, np.intp), np.empty(0, np.intp), zones[:0]
    polygons = space.polygons_beside(polygons, box_round(zones))
    zones, zone_of = _cut_small(zones, polygons)
    polygons, polygon_of = _cut_small(polygons, zones)
    polygon, zone = shapely.STRtree(zones).query(polygons, "intersects")
    # Most pairs have one inside the other, which is far quicker to see than to intersect.
    shared = np.full(len(zone), None, object)
    for outer, outers, inner, inners in (
        (polygon, polygons, zone, zones),
        (zone, zones, polygon, polygons),
    ):
        boxes = shapely.bounds(outers)[outer] - shapely.bounds(inners)[inner]
        pairs = np.flatnonzero((boxes * [1, 1, -1, -1] <= 0).all(axis=1))
        used, which = np.unique(outer[pairs], return_inverse=True)
        prepared = prepared_copies(outers[used])
        pairs = pairs[shapely.covers(prepared[which], inners[inner[pairs]])]
        shared[pairs] = inners[inner[pairs]]

    def intersect(pairs: Array) -> Any:
        return shapely.intersection(polygons[polygon[pairs]], zones[zone[pairs]])

    rest = np.flatnonzero(shapely.is_missing(shared))
    chunks = np.array_split(rest, len(rest) // _CHUNK + 1)
    shared[rest] = np.concatenate(map_with_progress(intersect, chunks, threads=True))
    return polygon_of[polygon], zone_of[zone], shared
