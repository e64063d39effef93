"""Keeping a DEM's nodata out of its TIN."""

from __future__ import annotations

from typing import Literal, NamedTuple, get_args

import numpy as np

from ....core.arrays.points import Array
from ....core.errors import InputError, option
from ....core.feedback import warn
from ....core.surfaces.surface import Surface
from ....core.surfaces.trimming import reached_from
from ....core.triangulations.mesh import NONE
from ...spaces.space import Space

Voids = Literal["bridge", "open"]
VOIDS: tuple[Voids, ...] = get_args(Voids)
_CHUNK = 1_000_000
_NEXT_CELL = 1.001


class Coverage(NamedTuple):
    """Which cells have a height, in the order of the DEM's points; and its `Dem.affine`."""

    valid: Array
    affine: tuple[float, ...]


def _cells_of(surface: Surface, vertex: Array, coverage: Coverage, space: Space) -> Array:
    """The column and row of each vertex. Those of breaklines lie between whole numbers."""
    cells = np.full((len(surface.points), 2), np.nan)
    cells[vertex] = np.argwhere(coverage.valid)[:, ::-1]
    if (added := np.isnan(cells[:, 0])).any():
        matrix = np.reshape(coverage.affine, (2, 3))
        offsets = space.points_from_plane(surface.points[added]) - matrix[:, 2]
        cells[added] = np.linalg.solve(matrix[:, :2], offsets.T).T - 0.5
    return cells


def _is_ground(corners: Array, padded: Array) -> Array:
    """Ground lies between four neighbouring centres that have heights, or between three."""
    places, (ab, ac) = corners.mean(axis=1), (corners[:, 1:] - corners[:, :1]).swapaxes(0, 1)
    corner = np.floor(places)
    u, v = (places - corner).T
    column, row = (np.clip(corner, -1, np.array(padded.shape[::-1]) - 3).astype(int) + 1).T
    missing = np.zeros(len(places), np.int8)
    # A projection bends the DEM's edge, and slivers then join cells of one row.
    is_clear = ab[:, 0] * ac[:, 1] != ab[:, 1] * ac[:, 0]
    for across, down in np.ndindex(2, 2):
        is_blank = ~padded[row + down, column + across]
        missing += is_blank
        is_clear &= ~is_blank | (np.abs(u - across) + np.abs(v - down) > 1)
    return np.asarray(is_clear & (missing < 2))


def without_voids(
    surface: Surface, vertex: Array, coverage: Coverage, space: Space, voids: str
) -> Surface:
    """Drop the triangles over nodata that reaches the edge, and on request those over the rest."""
    cells, padded = _cells_of(surface, vertex, coverage, space), np.pad(coverage.valid, 1)
    chunks = np.array_split(surface.triangles, len(surface.triangles) // _CHUNK + 1)
    kept = np.concatenate([_is_ground(cells[some], padded) for some in chunks])
    if voids == "bridge" and not kept.all():
        gaps, numbers = surface.only(~kept), np.flatnonzero(~kept)
        corners = cells[gaps.triangles]
        # An edge between neighbouring cells is ground, however thin, and shuts a void in.
        is_open = np.abs(corners - np.roll(corners, -1, axis=1)).max(axis=2) > _NEXT_CELL
        on_rim = surface.halfedges.reshape(-1, 3)[numbers] == NONE
        inner = ~reached_from((is_open & on_rim).any(axis=1), gaps.halfedges, is_open.ravel())
        kept[numbers[inner]] = True
        if inner.any():
            a, b, c = surface.points[gaps.triangles[inner]].transpose(1, 2, 0)
            area = ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])).sum() / 2
            unit = (space.unit or "unit").replace("foot", "feet")
            warn(
                f"Nodata inside the DEM is bridged by triangles, over {float(f'{area:.6g}'):,.12g} "
                f"square {unit if 'feet' in unit else unit + 's'}. To leave it out, give "
                f"{option('voids', 'open')}."
            )
    if not kept.any():
        raise InputError(
            "No three neighbouring cells of the DEM have heights, so it covers no ground. "
            "To interpolate between them, convert its cells to points first."
        )
    return surface.only(kept)
