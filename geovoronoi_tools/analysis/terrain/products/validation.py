"""Leave-one-out cross-validation.

Points that are not neighbours do not affect each other's linear, natural or nearest prediction, so
about seven triangulations, each without a set of such points, give the exact answer for all. A
cubic patch also depends, weakly, on points further off; for it the sets are thinner.
"""

from __future__ import annotations

import math

import numpy as np

from ....core.arrays.points import Array
from ....core.errors import InputError
from ....core.feedback import stage
from ....core.jit import job_of_size
from ....core.surfaces.coloring import color_vertices
from ....core.surfaces.field import Field
from ....core.surfaces.surface import Surface
from ....core.triangulations.mesh import NONE
from ..building.build import mesh_points
from ..terrain import Terrain

_ONE_BY_ONE_UP_TO = 64


def leave_each_out(terrain: Terrain, method: str) -> Array:
    """Each vertex's height as the others predict it; NaN on the hull, and on a breakline.

    The points that shape flats take no part: their heights come from those that are left out.
    """
    terrain.check_method(method, "nan")
    surface, z = terrain.whole, terrain.data.z
    measured = ~terrain.is_added(surface.points)
    measured[surface.breaklines()] = True
    if measured.all():
        return _predictions(surface, z, method)
    rest, values, vertex = _without(surface, z, surface.breaklines(), measured)
    predicted = np.full(len(z), np.nan)
    predicted[measured] = _predictions(rest, values, method)[vertex]
    return predicted


def _without(surface: Surface, z: Array, lines: Array, kept: Array) -> tuple[Surface, Array, Array]:
    """The surface of the `kept` vertices, its heights, and the new number of each."""
    rest, vertex, _ = mesh_points(surface.points[kept], (np.cumsum(kept) - 1)[lines])
    values = np.empty(len(vertex))
    values[vertex] = z[kept]
    return rest, values, vertex


def _predictions(surface: Surface, z: Array, method: str) -> Array:
    lines, halfedges = surface.breaklines(), surface.halfedges
    if method == "cubic" and len(z) <= _ONE_BY_ONE_UP_TO:
        colors = np.arange(len(z))
    else:
        edges = surface.ends(np.flatnonzero(halfedges < np.arange(len(halfedges))))
        colors = color_vertices(len(z), edges, two_deep=method == "cubic")
    colors[lines] = colors[surface.ends(np.flatnonzero(halfedges == NONE))] = NONE
    predicted, used = np.full(len(z), np.nan), np.unique(colors[colors != NONE])
    with job_of_size(len(z) * len(used)):
        for i, color in enumerate(used):
            with stage(i / len(used), (i + 1) / len(used), "Cross-validating"):
                kept = colors != color
                rest, values, _ = _without(surface, z, lines, kept)
                predicted[~kept] = Field(rest, values).at(surface.points[~kept], method)
    return predicted


def residuals(
    predicted: Array, heights: Array, rows: Array | None, count: int
) -> tuple[dict[str, Array], float]:
    """Columns for `count` rows, and the RMSE of all points. A multipoint shows its worst point."""
    errors = heights - predicted
    checked = np.flatnonzero(~np.isnan(errors))
    checked = checked[np.argsort(np.abs(errors[checked]))]
    if len(checked) == 0:
        raise InputError("Every point is on the hull or on a breakline, so none can be left out.")
    columns = np.full((2, count), np.nan)
    columns[:, checked if rows is None else rows[checked]] = predicted[checked], errors[checked]
    return {"predicted": columns[0], "residual": columns[1]}, math.sqrt(
        np.mean(errors[checked] ** 2)
    )
