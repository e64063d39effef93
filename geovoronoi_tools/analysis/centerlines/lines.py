"""The centrelines of polygons."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from ...core.arrays.points import Array, rounding_at
from ...core.constructions.duplicates import holders_within
from ...core.errors import InputError, option
from ...core.feedback import stage, warn
from ...core.jit import job_of_size
from ..geometry.polygons import prepared_copies, single_parts
from ..geometry.shared_vertices import share_touching_vertices
from ..inputs.layers import Layer
from ..inputs.lengths import parse_number
from ..inputs.results import Result
from ..inputs.study_area import Region, valid_polygons
from ..spaces.space import ProjectedSpace, Space
from . import skeleton
from .medial_axis import default_step, medial_axis
from .pruning import pruned

_HALVINGS = 30
_THINNEST = 1e-4  # of the mean edge; samples are a tenth of the width apart


def _are_slivers(parts: Array) -> Array:
    """Which polygons are so thin that each of their edges would take a great many samples."""
    outline = shapely.length(parts)
    edge = outline / shapely.get_num_coordinates(parts)
    return np.asarray(2 * shapely.area(parts) < _THINNEST * edge * outline)


def _line_of(
    polygon: Any, prune: float, main_line: bool, extend: bool
) -> tuple[Array, Array, Array, float, bool]:
    """One polygon's pieces, their widths, and which of them end at the outline; its greatest
    width; and whether all is accurate."""
    step = default_step(polygon)
    axis, is_accurate = medial_axis(polygon, step)
    widest = 2 * float(axis.radius.max(initial=0))
    axis = pruned(axis, prune)
    axis = skeleton.straightened(skeleton.main_line(axis) if main_line else axis, step / 8)
    inner = len(axis.xy)
    axis = skeleton.extended(axis, polygon) if extend else axis
    ends = axis.xy[axis.links]
    if len(ends):  # centres of one circle differ by rounding
        ends = ends.reshape(-1, 2)
        ends = ends[holders_within(ends, rounding_at(ends, 1024))].reshape(-1, 2, 2)
    moved = (ends[:, 0] != ends[:, 1]).any(axis=1)
    links = axis.links[moved]
    return ends[moved], 2 * axis.radius[links], links[:, 1] >= inner, widest, is_accurate


def _tips_on_outline(ends: Array, polygons: Array, rows: Array, space: Space) -> Array:
    """Where pieces meet the outline as the layer has it, which the plane's only approximates."""
    polygons = prepared_copies(space.polygons_beside(polygons, Region(shapely.box(0, 0, 1, 1))))

    def at(along: Array) -> Array:
        return np.asarray(ends[:, 0] + along[:, None] * (ends[:, 1] - ends[:, 0]))

    def is_inside(along: Array) -> Array:
        return np.asarray(
            shapely.contains_xy(polygons[rows], *space.points_from_plane(at(along)).T)
        )

    low, high = np.full((2, len(ends)), [[0.0], [1.01]])
    low[is_inside(high)] = high[is_inside(high)] = 1.0
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        inside = is_inside(middle)
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    return at(low)


def _without_near_touches(parts: Array) -> tuple[Array, Array]:
    """Single polygons, and their sources. What rounding alone holds apart is joined."""
    if len(parts) == 0:
        return parts, np.empty(0, np.intp)
    noise = rounding_at(shapely.total_bounds(parts))
    parts = parts.copy()
    for i in np.flatnonzero(shapely.minimum_clearance(parts) <= noise):
        parts[i] = share_touching_vertices(parts[i : i + 1])[0]
    return single_parts(parts, 2)


def centerlines(
    layer: Layer,
    space: Space,
    *,
    prune: float = 1.0,
    main_line: bool = False,
    split: bool = False,
    extend: bool = False,
) -> Result:
    """A feature for each row; or, with `split`, for each straight piece of its centreline."""
    if (prune := parse_number(prune, "prune")) < 0:
        raise InputError(f"{option('prune')} must be zero or more, not {prune:g}.")
    polygons = valid_polygons(layer)
    parts, part_rows = single_parts(space.shapes_to_plane(polygons), 2)
    slivers = _are_slivers(parts)
    if len(thin := np.unique(part_rows[slivers])):
        warn(
            f"The {layer.name} have slivers in {layer.name_rows(thin)}, over {1 / _THINNEST:,.0f} "
            "times thinner than their edges are long: those parts get no centreline."
        )
    parts, source = _without_near_touches(parts[~slivers])
    part_rows, rough, count = part_rows[~slivers][source], [], len(layer)
    round_width = np.full(count, np.nan)  # of the parts whose axis is pruned to a point
    found = [(np.empty((0, 2, 2)), np.empty((0, 2)), np.empty(0, bool), np.empty(0, np.intp))]
    with job_of_size(4 * int(shapely.get_num_coordinates(parts).sum()) + 500 * len(parts)):
        for i, (part, row) in enumerate(zip(parts, part_rows, strict=True)):
            with stage(i / len(parts), (i + 1) / len(parts), "Finding centrelines"):
                ends, widths, is_tip, widest, is_accurate = _line_of(part, prune, main_line, extend)
            if len(ends) == 0:
                round_width[row] = np.fmax(round_width[row], widest)
            rough += [] if is_accurate else [row]
            found.append((ends, widths, is_tip, np.full(len(ends), row)))
    if rough:
        warn(
            f"The {layer.name} are too long and thin to follow closely in "
            f"{layer.name_rows(np.unique(rough))}: their lines are inside, but may be off the "
            "middle, and their widths too low. Cut them into shorter pieces."
        )
    ends, widths, is_tip, rows = (np.concatenate(field) for field in zip(*found, strict=True))
    if is_tip.any() and isinstance(space, ProjectedSpace):
        ends[is_tip, 1] = _tips_on_outline(ends[is_tip], polygons, rows[is_tip], space)
    lengths = space.distances(*(space.points_from_plane(ends[:, end]) for end in (0, 1)))
    pieces = shapely.linestrings(ends)
    blank = np.setdiff1d(np.arange(count), rows)
    if len(unexplained := np.setdiff1d(blank, thin)):
        warn(
            f"The {layer.name} have no centreline in {layer.name_rows(unexplained)}: they are "
            "empty, or so round or square that no branch is left. "
            f"A lower {option('prune')} keeps more."
        )
    if len(partial := np.setdiff1d(np.flatnonzero(round_width > 0), blank)):
        warn(
            f"The {layer.name} have parts in {layer.name_rows(partial)} so round or square that "
            f"they get no line. A lower {option('prune')} keeps more."
        )
    if split:
        order = np.argsort(np.append(rows, blank), kind="stable")
        lines = np.append(
            space.shapes_from_plane(pieces), np.full(len(blank), shapely.LineString())
        )
        columns = {
            "line_len": np.append(lengths, np.full(len(blank), np.nan)),
            "width": np.append(widths.mean(axis=1), round_width[blank]),
        }
        return Result(
            lines[order], np.append(rows, blank)[order], {k: v[order] for k, v in columns.items()}
        )
    lines = np.full(count, shapely.MultiLineString())
    if len(rows):
        shapely.multilinestrings(pieces, indices=rows, out=lines)
    lines = np.where(shapely.is_empty(lines), shapely.LineString(), shapely.line_merge(lines))
    total, (least, most) = np.bincount(rows, lengths, count), np.full((2, count), np.nan)
    np.fmin.at(least, rows, widths.min(axis=1))
    np.fmax.at(most, rows, widths.max(axis=1))
    mean = np.bincount(rows, lengths * widths.mean(axis=1), count) / np.where(
        total > 0, total, np.nan
    )
    mean[blank] = least[blank] = most[blank] = round_width[blank]
    columns = {
        "line_len": total.astype(np.float64),
        "width": mean,
        "min_width": least,
        "max_width": most,
    }
    return Result(space.shapes_from_plane(lines), np.arange(count), columns)
