"""Contour lines of a TIN."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import shapely

from ....core.arrays.points import Array, offsets_of
from ....core.errors import InputError, option
from ....core.feedback import report, stage, warn
from ....core.jit import job_of_size
from ....core.surfaces.isolines import trace_level
from ...inputs.lengths import parse_number
from ...inputs.raster_grid import round_step
from ...inputs.results import Result
from ..terrain import Terrain

MOST_LEVELS = 100_000
MOST_PIECES = 200_000_000
_DEFAULT_LEVELS = 10


def choose_levels(low: float, high: float, interval: Any, base: Any, levels: Any) -> Array:
    """The sorted levels; by default, ten or more at a round interval."""
    if levels is not None:
        if interval is not None:
            raise InputError("Give an interval or a list of levels, not both.")
        return np.unique([parse_number(level, "levels") for level in np.ravel(levels).tolist()])
    if interval is None:
        interval = round_step((high - low) / _DEFAULT_LEVELS) if high > low else 1.0
    step, base = parse_number(interval, "interval"), parse_number(base, "base")
    if step <= 0:
        raise InputError(f"{option('interval')} must be more than zero, not {step:g}.")
    if (high - low) / step > MOST_LEVELS:
        raise InputError(
            f"An interval of {step:g} would give {(high - low) / step:,.0f} levels between "
            f"{low:g} and {high:g}. The limit is {MOST_LEVELS:,}: use a larger interval."
        )
    counts = range(math.floor((low - base) / step), math.ceil((high - base) / step) + 1)
    # So that three times 0.1 is the 0.3 that a height may have been typed as.
    return np.unique([round(base + step * i, 11 - math.floor(math.log10(step))) for i in counts])


def contour_lines(
    terrain: Terrain, interval: Any = None, base: Any = 0, levels: Any = None
) -> Result:
    """Joined lines, by rising level."""
    field = terrain.field
    a, b, c = (field.z[corner] for corner in field.surface.triangles.T)
    low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    heights = choose_levels(float(low.min()), float(high.max()), interval, base, levels)
    first, end = np.searchsorted(heights, low), np.searchsorted(heights, high, "right")
    if (pieces := int((end - first).sum())) > MOST_PIECES:
        raise InputError(f"These contours would have {pieces:,} vertices. Use a larger interval.")
    by_first = np.flatnonzero(first < end)
    by_first = by_first[np.argsort(first[by_first], kind="stable")]
    joining = offsets_of(np.bincount(first[by_first], minlength=len(heights)))
    reaching, lines, line_levels = by_first[:0], [np.empty(0, object)], [np.empty(0)]
    with job_of_size(pieces // 20), stage(0.0, 1.0, "Tracing contours"):
        for i, level in enumerate(heights):
            reaching = np.append(reaching[end[reaching] > i], by_first[joining[i] : joining[i + 1]])
            coords, offsets = trace_level(field, reaching, level)
            if len(coords):
                line = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
                traced = shapely.linestrings(coords, indices=line)
                lines.append(traced[shapely.length(traced) > 0])
                line_levels.append(np.full(len(lines[-1]), level))
            report(i / len(heights))
    found = np.concatenate(lines)
    if len(found) == 0:
        warn(f"No contour lies between the heights {low.min():g} and {high.max():g}.")
    return Result(
        terrain.space.shapes_from_plane(found), None, {"level": np.concatenate(line_levels)}
    )
