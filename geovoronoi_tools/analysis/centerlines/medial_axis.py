"""A polygon's medial axis as a graph."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import shapely

from ...core.arrays.points import Array, rounding_at
from ...core.constructions.methods import delaunay
from ...core.diagrams.circumcenters import circumcenters
from ...core.feedback import report
from ...core.surfaces.trimming import left_of_segments
from ...core.triangulations.constraints import constrain
from ...core.triangulations.flips import ALONG, FREE
from ...core.triangulations.triangulation import following
from ..geometry.polygons import prepared_copies, rings_from
from ..geometry.sampling import sample_edges
from .skeleton import Skeleton

_STEP = 0.2  # of the local radius: the axis is then within half a percent of that
_SAG = _STEP**2 / 8
_MOST_ROUNDS = 24
_SPARE_SAMPLES = 300_000
_SAMPLES_A_VERTEX = 100


def medial_axis(polygon: Any, shortest: float) -> tuple[Skeleton, bool]:
    """The dual of the inner triangles of samples on the outline, which are closer where it narrows.

    The triangles are constrained to the outline, so the axis is connected, and has a loop round
    each hole, however narrow the polygon gets. Also says whether the budget sufficed.
    """
    rings = rings_from(np.array([polygon]))
    starts = rings.edges(np.arange(len(rings.owner)))
    a, b = rings.coords[starts], rings.coords[starts + 1]
    shore = shapely.STRtree(shapely.linestrings(np.stack([a, b], axis=1)))
    polygon = prepared_copies(polygon)
    budget, noise = _SPARE_SAMPLES + _SAMPLES_A_VERTEX * len(a), rounding_at(a)
    for _ in range(_MOST_ROUNDS):
        report(0.0)
        whole = delaunay(np.vstack([a, b]))
        if len(whole.triangles) == 0:
            return Skeleton(a[:0], np.empty(0), np.empty((0, 2), np.intp)), True
        segments = whole.representative.reshape(2, -1).T
        triangles, twins, marks, _ = constrain(
            whole.points, whole.triangles, whole.halfedges, segments
        )
        centers = circumcenters(whole.points, triangles)
        radius = np.hypot(*(centers - whole.points[triangles[:, 0]]).T)
        outline = np.flatnonzero(marks == ALONG)
        a, b = whole.points[triangles.ravel()[[outline, following(outline)]]]
        length, beside = np.hypot(*(b - a).T), outline // 3
        # A circle that reaches over the outline says nothing of the width beside its triangle.
        is_inside = shapely.contains_xy(polygon, *centers[beside].T)
        step = _STEP * radius[beside]
        doubtful = np.flatnonzero(is_inside & (length <= step) & (length > shortest))
        is_false = ~is_inside
        room = _clearance(shore, centers[beside[doubtful]])
        is_false[doubtful] = room < (1 - 4 * _SAG) * radius[beside[doubtful]]
        step[is_false] = np.minimum(step, length / 2)[is_false]
        step = np.maximum(step, np.where(is_inside, shortest, shortest / 16))
        pieces = np.minimum(np.ceil(length / step), 8)
        pieces[length < 64 * noise] = 1
        if is_done := bool(pieces.max() <= 1):
            break
        if pieces.sum() > budget:
            break
        count, (a, edge) = len(a), sample_edges(a, b, pieces)
        # In a hairline spike or slit, rounding could put a sample across the other side.
        new = np.flatnonzero(np.diff(edge, prepend=-1) == 0)
        sides = shore.query(shapely.box(*(a[new] - noise).T, *(a[new] + noise).T), "intersects")[0]
        unsafe = new[np.bincount(sides, minlength=len(new)) > 1]
        a, edge = np.delete(a, unsafe, axis=0), np.delete(edge, unsafe)
        if is_done := len(a) == count:
            break
        b = np.where(np.diff(edge, append=-1)[:, None] != 0, b[edge], np.roll(a, -1, axis=0))
    inside = left_of_segments(twins, marks)
    inner = np.flatnonzero((marks == FREE) & np.repeat(inside, 3) & (twins > np.arange(len(twins))))
    links = (np.cumsum(inside) - 1)[np.column_stack([inner, twins[inner]]) // 3]
    gates = whole.points[triangles.ravel()[[inner, following(inner)]]].mean(axis=0)
    middles = whole.points[triangles[inside]].mean(axis=1)
    xy, links = _kept_inside(polygon, centers[inside], links, middles, gates)
    skeleton = Skeleton(xy, _clearance(shore, xy), links)
    skeleton, is_even = _with_even_widths(skeleton, shore, shortest, 2 * budget)
    return skeleton, is_done and is_even


def _kept_inside(
    polygon: Any, xy: Array, links: Array, middles: Array, gates: Array
) -> tuple[Array, Array]:
    """At a sharp tip, or a neck thinner than a step, a link can leave the polygon. It then goes
    from the middle of one triangle to the next, if need be by the middle of the side they share."""
    is_moved = ~shapely.contains_xy(polygon, *xy.T)
    leaves, tried = np.zeros(len(links), bool), np.arange(len(links))
    while len(tried):  # each round moves a node, and none moves twice
        xy = np.where(is_moved[:, None], middles, xy)
        ends = xy[links[tried]]
        has_length = (ends[:, 0] != ends[:, 1]).any(axis=1)
        leaves[tried] = has_length & ~shapely.covers(polygon, shapely.linestrings(ends))
        moves = np.setdiff1d(links[leaves], np.flatnonzero(is_moved))
        is_moved[moves], tried = True, np.flatnonzero(np.isin(links, moves).any(axis=1))
    new = len(xy) + np.arange(np.count_nonzero(leaves))
    halves = np.column_stack([links[leaves].ravel(), new.repeat(2)])
    return np.vstack([xy, gates[leaves]]), np.vstack([links[~leaves], halves])


def _clearance(shore: Any, xy: Array) -> Array:
    found = shore.query_nearest(shapely.points(xy), return_distance=True, all_matches=False)
    return np.asarray(found[1])


def _with_even_widths(
    skeleton: Skeleton, shore: Any, shortest: float, budget: int
) -> tuple[Skeleton, bool]:
    """Halve links until the width changes evenly along each, as it does not between two capes."""
    (xy, radius, links), even = skeleton, []
    for _ in range(_MOST_ROUNDS):
        length = np.hypot(*(xy[links[:, 0]] - xy[links[:, 1]]).T)
        long = np.flatnonzero(length > np.maximum(_STEP * radius[links].min(axis=1), shortest))
        middle = xy[links[long]].mean(axis=1)
        room = _clearance(shore, middle)
        uneven = np.abs(radius[links[long]].mean(axis=1) - room) > _SAG * room
        even.append(np.delete(links, long[uneven], axis=0))
        new = len(xy) + np.arange(np.count_nonzero(uneven))
        links = np.column_stack([links[long[uneven]].ravel(), new.repeat(2)])
        xy, radius = np.vstack([xy, middle[uneven]]), np.append(radius, room[uneven])
        if len(links) == 0 or len(xy) > budget:
            break
    return Skeleton(xy, radius, np.vstack([*even, links])), len(links) == 0


def default_step(polygon: Any) -> float:
    """The shortest step along the outline: a fiftieth of the mean width."""
    return float(max(polygon.area / polygon.length / 25, polygon.length / 2e6, math.ulp(0.0)))
