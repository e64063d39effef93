"""A TIN of fewer triangles, with the same outline and breaklines."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....core.arrays.hilbert import spatial_order
from ....core.arrays.pair_keys import pack_pairs
from ....core.arrays.points import Array, rounding_at
from ....core.constructions.methods import delaunay
from ....core.errors import InputError
from ....core.feedback import stage
from ....core.jit import job_of_size
from ....core.surfaces.field import Field
from ....core.surfaces.simplifying.forced_edges import forced_edges
from ....core.surfaces.simplifying.greedy import refine
from ....core.surfaces.simplifying.outline import thin_outline
from ....core.surfaces.surface import Surface
from ....core.surfaces.trimming import left_of_segments
from ....core.triangulations.constraints import constrain
from ....core.triangulations.flips import FREE
from ....core.triangulations.mesh import NONE
from ....core.triangulations.triangulation import first_at_position
from ..terrain import Terrain

# Of the error allowed. Whole-number heights often miss by exactly that, and rounding in whatever
# reads the mesh would then take them over it.
_MARGIN = 1e-6
_ROUNDS = 8  # of holding the forced edges that turn out to matter; after them, all are held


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


def _rim_of(surface: Surface) -> Array:
    return surface.ends(np.flatnonzero(surface.halfedges == NONE))


def _is_among(edges: Array, others: Array) -> Array:
    ours, theirs = (pack_pairs(some.min(axis=1), some.max(axis=1)) for some in (edges, others))
    return np.isin(ours, theirs)


def _enclose_the_same(xy: Array, first: Array, second: Array) -> bool:
    """Whether two sets of edges go round one area, to within rounding."""
    ends = xy[np.concatenate([first, second[:, ::-1]])]
    (x, y), (dx, dy) = (ends[:, 0] - ends[0, 0]).T, (ends[:, 1] - ends[:, 0]).T
    return abs(math.fsum(x * dy - y * dx)) <= rounding_at(ends, 64) * math.fsum(np.hypot(dx, dy))


def _fill_outline(xy: Array, outline: Array, lines: Array) -> Surface | None:
    """The constrained Delaunay triangles of an outline and the lines in it; None if edges cross.

    They go in by position, so that not even the triangles' order depends on that of the rows.
    """
    used, ends = np.unique(np.concatenate([outline, lines, lines[:, ::-1]]), return_inverse=True)
    order = np.lexsort(xy[used].T)
    used, ends = used[order].astype(np.int32), np.argsort(order)[ends.reshape(-1, 2)]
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


def _compacted(surface: Surface, z: Array, lines: Array) -> Field:
    """Without the points that are no vertices. Of the rim, only `lines` stay fixed."""
    outer, fixed = np.flatnonzero(surface.halfedges == NONE), surface.fixed.copy()
    fixed[outer] = _is_among(surface.ends(outer), lines)
    fixed = fixed if len(lines) else fixed[:0]
    return _in_spatial_order(Field(replace(surface, fixed=fixed), z))


def _within_outline(job: _Job, outline: Array, lines: Array) -> tuple[Field, float] | None:
    """The simplified surface and its error; None if this outline will not do."""
    xy, z = job.field.surface.points, job.field.z
    with stage(0.0, 0.05):
        coarse = _fill_outline(xy, outline, lines[~_is_among(lines, job.rim)])
    if coarse is None or not _enclose_the_same(xy, job.rim, _rim_of(coarse)):
        return None
    is_inner = np.ones(len(z), bool)
    is_inner[job.rim] = is_inner[lines] = False
    with stage(0.05, 0.95):
        surface, error, strays = refine(coarse, z, is_inner, job.limit)
    with stage(0.95, 1.0):
        field, unchecked = _compacted(surface, z, lines), np.append(strays, job.rim[:, 0])
        on_edges = float(np.abs(field.at(xy[unchecked]) - z[unchecked]).max())
    return (field, max(error, on_edges)) if on_edges <= job.allowed else None


def _overlap_error() -> InputError:
    return InputError(
        "The mesh overlaps itself or has upright steps, so some places have two heights, and it "
        "cannot be simplified. Build a new TIN from its vertices first."
    )


def _with_lines(job: _Job, lines: Array) -> tuple[Field, float]:
    """Straightening the rim moves it by rounding. Where even that is too much, it stays whole."""
    thinned = thin_outline(job.field.surface.points, job.field.z, job.rim, lines, job.limit)
    for outline in (thinned, job.rim):
        if result := _within_outline(job, outline, lines):
            return result
    raise _overlap_error()


def _holding_forced_edges(job: _Job, lines: Array) -> tuple[Field, float]:
    """Files seldom say which edges are breaklines. Those that shape the ground become so."""
    surface, z = job.field.surface, job.field.z
    forced = forced_edges(surface)
    forced = forced[~_is_among(forced, lines)]
    middles, heights = surface.points[forced].mean(axis=1), z[forced].mean(axis=1)
    is_held = np.zeros(len(forced), bool)
    for turn in range(_ROUNDS):
        with stage(1 - 0.5**turn, 1 - 0.5 ** (turn + 1)):
            field, error = _with_lines(job, np.concatenate([lines, forced[is_held]]))
            is_lost = ~is_held & (np.abs(field.at(middles) - heights) > job.allowed)
        if not is_lost.any():
            return field, error
        is_held |= is_lost
    return _with_lines(job, np.concatenate([lines, forced]))


def _in_spatial_order(field: Field) -> Field:
    """Without the points that are no vertices."""
    surface, used = field.surface, np.zeros(len(field.z), bool)
    used[surface.triangles] = True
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


def simplify(terrain: Terrain, max_error: float) -> Simplified:
    """Few of the vertices, with all of them within `max_error` in height, for the chosen column."""
    with job_of_size(len(terrain.kept.triangles)), stage(0.0, 1.0, "Simplifying"):
        job = _job_of(terrain, max_error)
        is_cut = len(terrain.kept.points) > len(terrain.whole.points)
        run = _with_lines if terrain.is_delaunay and not is_cut else _holding_forced_edges
        field, error = run(job, job.field.surface.breaklines())
    surface = field.surface
    simpler = Terrain(terrain.space, surface, field.z[None], surface, z_factor=terrain.z_factor)
    return Simplified(simpler, error)
