"""A TIN of fewer triangles, with the same outline and breaklines."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....core.arrays.hilbert import spatial_order
from ....core.arrays.points import Array, rounding_at
from ....core.constructions.methods import delaunay
from ....core.errors import InputError
from ....core.feedback import stage, warn
from ....core.jit import job_of_size
from ....core.surfaces.field import Field
from ....core.surfaces.simplifying.greedy import refine
from ....core.surfaces.simplifying.outline import thin_outline
from ....core.surfaces.surface import Surface, edge_keys
from ....core.surfaces.trimming import left_of_segments
from ....core.triangulations.constraints import constrain
from ....core.triangulations.flips import FREE
from ....core.triangulations.mesh import NONE
from ....core.triangulations.triangulation import first_at_position
from ..terrain import Terrain

# Of the error allowed. Whole-number heights often miss by exactly that, and rounding in whatever
# reads the mesh would then take them over it.
_MARGIN = 1e-6
_ROUNDS = 40  # of mending the edges whose middles have moved; after them, all edges stay
# Lines get the blame for a poor result if they have this many vertices, and these shares of all.
_MANY_ON_LINES, _OF_THE_ORIGINAL, _OF_THE_RESULT = 500, 1 / 3, 3 / 4


class Simplified(NamedTuple):
    """`error` is the largest difference in height at a vertex of the original."""

    terrain: Terrain
    error: float


class _Job(NamedTuple):
    """A field whose points are all vertices, in spatial order. Errors above `limit` are mended."""

    field: Field
    rim: Array
    limit: float
    allowed: float


class _Kept(NamedTuple):
    """Vertices and (k, 2) edges that are to stay."""

    vertices: Array
    lines: Array


def _rim_of(surface: Surface) -> Array:
    return surface.ends(np.flatnonzero(surface.halfedges == NONE))


def _is_among(edges: Array, others: Array) -> Array:
    return np.isin(edge_keys(edges), edge_keys(others))


def _mask_of(count: int, *numbers: Array) -> Array:
    """In place of a union, which takes a third of the time on a large mesh."""
    mask = np.zeros(count, bool)
    for some in numbers:
        mask[some] = True
    return mask


def _enclose_the_same(xy: Array, first: Array, second: Array) -> bool:
    """Whether two sets of edges go round one area, to within rounding."""
    ends = xy[np.concatenate([first, second[:, ::-1]])]
    (x, y), (dx, dy) = (ends[:, 0] - ends[0, 0]).T, (ends[:, 1] - ends[:, 0]).T
    return abs(math.fsum(x * dy - y * dx)) <= rounding_at(ends, 64) * math.fsum(np.hypot(dx, dy))


def _fill_outline(xy: Array, outline: Array, kept: _Kept) -> Surface | None:
    """The constrained Delaunay triangles of an outline and what is in it; None if edges cross.

    They go in by position, so that not even the triangles' order depends on that of the rows.
    """
    edges = np.concatenate([outline, kept.lines, kept.lines[:, ::-1]])
    used = np.flatnonzero(_mask_of(len(xy), edges, kept.vertices)).astype(np.int32)
    order = np.lexsort(xy[used].T)
    used, ends = used[order], np.argsort(order)[np.searchsorted(used, edges)]
    if len(used) < 3 or len((bare := delaunay(xy[used])).triangles) == 0:
        return None
    try:
        triangles, halfedges, marks, _ = constrain(
            bare.points, bare.triangles, bare.halfedges, np.unique(ends, axis=0), snap=False
        )
    except InputError:
        return None
    hull = Surface(xy, used[triangles], halfedges, marks != FREE)
    return hull.only(left_of_segments(halfedges, marks))


def _within_outline(job: _Job, outline: Array, kept: _Kept) -> tuple[Field, float] | None:
    """The simplified surface, over the same points, and its error. None if the outline won't do."""
    xy, z = job.field.surface.points, job.field.z
    with stage(0.0, 0.05):
        inside = kept._replace(lines=kept.lines[~_is_among(kept.lines, job.rim)])
        coarse = _fill_outline(xy, outline, inside)
    if coarse is None or not _enclose_the_same(xy, job.rim, _rim_of(coarse)):
        return None
    is_settled = _mask_of(len(z), job.rim, kept.vertices)
    with stage(0.05, 0.95):
        surface, error, strays = refine(coarse, z, ~is_settled, job.limit)
    outer = np.flatnonzero(surface.halfedges == NONE)
    surface.fixed[outer] = _is_among(surface.ends(outer), kept.lines)
    field = Field(surface if len(kept.lines) else replace(surface, fixed=surface.fixed[:0]), z)
    with stage(0.95, 1.0):
        is_settled[coarse.triangles] = False
        unchecked = np.append(strays, np.flatnonzero(is_settled))
        on_edges = float(np.abs(field.at(xy[unchecked]) - z[unchecked]).max(initial=0))
    return (field, max(error, on_edges)) if on_edges <= job.allowed else None


def _overlap_error() -> InputError:
    return InputError(
        "The mesh overlaps itself or has upright steps, so some places have two heights, and it "
        "cannot be simplified. Build a new TIN from its vertices first."
    )


def _keeping(job: _Job, kept: _Kept) -> tuple[Field, float]:
    """Straightening the rim moves it by rounding. Where even that is too much, it stays whole."""
    kept = kept._replace(vertices=np.flatnonzero(_mask_of(len(job.field.z), *kept)))
    thinned = thin_outline(job.field.surface.points, job.field.z, job.rim, kept.vertices, job.limit)
    for outline in (thinned, job.rim):
        if result := _within_outline(job, outline, kept):
            return result
    raise _overlap_error()


def _following_edges(job: _Job, edges: Array) -> tuple[Field, float]:
    """Keep the middles of these edges within the error too, as well as the vertices.

    Losing one vertex of a sparse design can turn a long edge across a kerb or a ridge. An edge is
    mended by keeping its ends; or, if they do not join by themselves, by making it a breakline.
    """
    xy, z, lines = job.field.surface.points, job.field.z, job.field.surface.breaklines()
    middles, heights = xy[edges].mean(axis=1), z[edges].mean(axis=1)
    is_kept, share = np.zeros(len(z), bool), 0.6 if len(edges) else 0.0
    # A middle is rounded, and so lies a little up or down the slope.
    allowed = max(job.allowed, 1e-9 * float(np.ptp(z)))
    for turn in range(_ROUNDS):
        with stage(1 - share**turn, 1 - share ** (turn + 1)):
            field, error = _keeping(job, _Kept(np.flatnonzero(is_kept), lines))
            is_lost = np.abs(field.at(middles) - heights) > allowed
        if not is_lost.any():
            return field, error
        is_kept[field.surface.triangles] = True
        is_free = ~(is_lost & is_kept[edges].all(axis=1))
        is_kept[edges[is_lost]], lines = True, np.concatenate([lines, edges[~is_free]])
        edges, middles, heights = edges[is_free], middles[is_free], heights[is_free]
    return _keeping(job, _Kept(np.flatnonzero(is_kept), np.concatenate([lines, edges])))


def _chosen_edges(terrain: Terrain, job: _Job) -> Array:
    """The inner edges that the vertices alone may not give: a file's, or those along a cut."""
    surface = job.field.surface
    if terrain.is_delaunay and len(terrain.kept.points) == len(terrain.whole.points):
        return job.rim[:0]
    is_inner = surface.halfedges > np.arange(len(surface.halfedges), dtype=np.int32)
    is_inner[np.flatnonzero(surface.fixed)] = False
    edges = surface.ends(np.flatnonzero(is_inner))
    return edges[np.isin(edges, job.rim).any(axis=1)] if terrain.is_delaunay else edges


def _in_spatial_order(field: Field) -> Field:
    """Without the points that are no vertices."""
    surface, used = field.surface, _mask_of(len(field.z), field.surface.triangles)
    if surface.is_ordered and used.all():
        return field
    order, numbers = np.flatnonzero(used), np.empty(len(used), np.int32)
    if not surface.is_ordered:
        order = order[spatial_order(surface.points.take(order, axis=0))]
    numbers[order] = np.arange(len(order), dtype=np.int32)
    points, triangles = surface.points.take(order, axis=0), numbers[surface.triangles]
    return Field(Surface(points, triangles, surface.halfedges, surface.fixed), field.z[order])


def _job_of(terrain: Terrain, max_error: float) -> _Job:
    is_all = terrain.kept is terrain.whole and terrain.is_delaunay and terrain.whole.is_ordered
    field = terrain.field if is_all else _in_spatial_order(terrain.field)
    surface = field.surface
    if not terrain.is_delaunay:
        repeats = first_at_position(surface.points) != np.arange(len(surface.points))
        if repeats.any() or surface.is_folded():
            raise _overlap_error()
    noise = rounding_at(field.z, 64)
    limit = max(max_error * (1 - _MARGIN) - 2 * noise, noise)
    return _Job(field, _rim_of(surface), limit, max(max_error, 2 * noise))


def _warn_of_dense_lines(original: Field, left: int) -> None:
    count = len(original.z)
    on_lines = int(_mask_of(count, original.surface.breaklines()).sum())
    if on_lines >= max(_MANY_ON_LINES, _OF_THE_ORIGINAL * count, _OF_THE_RESULT * left):
        warn(
            f"Simplifying keeps contours and breaklines whole, and {on_lines:,} of the {left:,} "
            "vertices that are left are on them. For fewer triangles, generalise the lines first, "
            "or give their vertices as points."
        )


def simplify(terrain: Terrain, max_error: float) -> Simplified:
    """Few of the vertices, with all of them within `max_error` in height, for the chosen column."""
    with job_of_size(len(terrain.kept.triangles)), stage(0.0, 1.0, "Simplifying"):
        job = _job_of(terrain, max_error)
        field, error = _following_edges(job, _chosen_edges(terrain, job))
        field = _in_spatial_order(field)
        _warn_of_dense_lines(job.field, len(field.z))
    surface = field.surface
    simpler = Terrain(
        terrain.space,
        surface,
        field.z[None],
        surface,
        z_factor=terrain.z_factor,
        added=terrain.added,
    )
    return Simplified(simpler, error)
