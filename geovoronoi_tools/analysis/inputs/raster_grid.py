"""The cells of a raster, and the windows in which it is filled."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core.arrays.points import Array, Box
from ...core.errors import InputError
from ...core.feedback import warn

MOST_CELLS = 4_000_000_000
TILE = 256
_WINDOW_ROWS = 2 * TILE
_WINDOW_COLUMNS = 16 * TILE
_DEFAULT_SIDE = 1_000


class Window(NamedTuple):
    """Values whose top left cell is at this row and column: float32, NaN where there is none."""

    row: int
    column: int
    values: Array


class Grid(NamedTuple):
    """Square cells of `cell_size`, north up: `columns` from the `left` and `rows` from the `top`.

    >>> grid = Grid(left=0, top=10, cell_size=5, columns=3, rows=2)
    >>> grid.left + grid.columns * grid.cell_size
    15
    """

    left: float
    top: float
    cell_size: float
    columns: int
    rows: int

    def x(self, start: int, stop: int) -> Array:
        """The centres of the columns from `start` up to `stop`.

        >>> grid = Grid(left=0, top=10, cell_size=5, columns=3, rows=2)
        >>> grid.x(0, 3).tolist()
        [2.5, 7.5, 12.5]
        """
        return self.left + (np.arange(start, stop) + 0.5) * self.cell_size

    def y(self, start: int, stop: int) -> Array:
        """The centres of the rows from `start` up to `stop`.

        >>> grid = Grid(left=0, top=10, cell_size=5, columns=3, rows=2)
        >>> grid.y(0, 2).tolist()
        [7.5, 2.5]
        """
        return self.top - (np.arange(start, stop) + 0.5) * self.cell_size


def windows_of(grid: Grid) -> Iterator[tuple[int, int, int, int]]:
    """First row, first column, end row and end column of blocks of whole tiles."""
    for row in range(0, grid.rows, _WINDOW_ROWS):
        for column in range(0, grid.columns, _WINDOW_COLUMNS):
            end_row = min(row + _WINDOW_ROWS, grid.rows)
            yield row, column, end_row, min(column + _WINDOW_COLUMNS, grid.columns)


def round_step(most: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that is no more than this."""
    power = 10.0 ** math.floor(math.log10(most))
    return float(
        f"{max(step for step in (1, 2, 5) if step == 1 or step * power <= most) * power:g}"
    )


def default_cell_size(extent: Box) -> float:
    """A round size that gives at least a thousand cells along the longer side."""
    return round_step(max(extent[2] - extent[0], extent[3] - extent[1]) / _DEFAULT_SIDE)


def grid_over(
    extent: Box,
    cell_size: float,
    origin: tuple[float, float] = (0, 0),
    most_cells: float = MOST_CELLS,
) -> Grid:
    """The cells that cover an extent, with corners a whole number of cells from the origin."""
    x0, y0, x1, y1 = ((side - origin[i % 2]) / cell_size for i, side in enumerate(extent))
    columns, rows = max(1.0, x1 - x0), max(1.0, y1 - y0)
    if not columns * rows <= most_cells:
        raise InputError(
            f"A cell size of {cell_size:g} would make a raster of {columns:,.0f} x {rows:,.0f} "
            f"cells ({columns * rows * 4 / 1e9:,.0f} GB). The limit is {most_cells:,.0f} cells: "
            "use larger cells, or a smaller boundary."
        )
    left, bottom = math.floor(x0 + 1e-9), math.floor(y0 + 1e-9)
    right, top = max(math.ceil(x1 - 1e-9), left + 1), max(math.ceil(y1 - 1e-9), bottom + 1)
    x, y = origin[0] + left * cell_size, origin[1] + top * cell_size
    return Grid(x, y, cell_size, right - left, top - bottom)


def warn_if_blank(windows: Iterator[Window]) -> Iterator[Window]:
    """Pass windows on, and point out a raster in which no cell has a value."""
    is_blank = True
    for window in windows:
        is_blank = is_blank and bool(np.isnan(window.values).all())
        yield window
    if is_blank:
        warn("No cell centre lies on the surface. Use smaller cells, or check the CRS.")
