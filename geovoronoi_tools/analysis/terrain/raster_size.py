"""Refusing a raster that would be too large, before the surface is built."""

from __future__ import annotations

from ...core.arrays.points import Array, bounds
from ...core.errors import InputError
from ..inputs.raster_grid import MOST_CELLS, grid_over
from ..spaces.space import Space


def refuse_absurd_raster(
    xy: Array, space: Space, size: float, most_cells: int = MOST_CELLS
) -> None:
    """From a few places that it must cover. If they are off the map, the job itself says so."""
    try:
        extent = bounds(space.to_plane(xy))
    except InputError:
        return
    grid_over(extent, size, most_cells=most_cells)
