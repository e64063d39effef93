"""A TIN, and reading heights from it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from ...core.arrays.points import Array, as_points
from ...core.errors import InputError, require_choice
from ...core.feedback import stage
from ...core.jit import job_of_size
from ...core.surfaces.field import METHODS, Field
from ...core.surfaces.integrals import measure
from ...core.surfaces.locate import locate
from ...core.surfaces.scanline import sample_grid
from ...core.surfaces.surface import Surface
from ..geometry.densify import Transform
from ..inputs.raster_grid import Grid, Window, windows_of
from ..spaces.space import Space

Outside = Literal["nan", "nearest"]
OUTSIDE: tuple[Outside, ...] = get_args(Outside)


@dataclass(frozen=True, eq=False)
class Terrain:
    """One or more columns of values on one triangulation.

    Attributes:
        whole: the triangulation of all the data, on which the smooth methods work.
        values: (columns, points) at its points.
        kept: what `max_edge` and the boundary leave. Its points start with those of `whole`.
        is_delaunay: false for triangles that were read from a file.
        z_factor: units of length in one unit of height.
        added: (n, 2) the points that shape the flats between contours. Nobody measured them.
    """

    space: Space
    whole: Surface
    values: Array
    kept: Surface
    is_delaunay: bool = True
    z_factor: float = 1.0
    column: int = 0
    added: Array | None = None

    def is_added(self, xy: Array) -> Array:
        """Which of some (n, 2) vertices were put in to shape the flats."""
        if self.added is None or not len(self.added):
            return np.zeros(len(xy), bool)
        ours, theirs = (np.ascontiguousarray(p).view(np.complex128)[:, 0] for p in (self.added, xy))
        return np.isin(theirs, ours)

    @cached_property
    def data(self) -> Field:
        return Field(self.whole, self.values[self.column])

    @cached_property
    def field(self) -> Field:
        """The linear surface that products are made from."""
        if self.kept is self.whole:
            return self.data
        return extend(self.data, self.kept)

    @cached_property
    def areas(self) -> tuple[float, float]:
        """The plan area and the surface area."""
        _, _, plan, sloped = measure(self.field, z_factor=self.z_factor)
        return float(plan), float(sloped)

    def check_method(self, method: str, outside: str) -> None:
        require_choice("method", method, METHODS)
        require_choice("outside", outside, OUTSIDE)
        if method == "natural" and not self.is_delaunay:
            raise InputError(
                "Natural neighbours need Delaunay triangles, and these are the file's own. "
                "Use another method, or build a new TIN from the vertices."
            )

    def heights(self, xy: Array, method: str = "linear", outside: str = "nan") -> Array:
        """The heights at (n, 2) points of the plane. A point that is NaN gets NaN."""
        self.check_method(method, outside)
        if len(xy) and np.isnan(xy.min()):
            placed, heights = ~np.isnan(xy).any(axis=1), np.full(len(xy), np.nan)
            heights[placed] = self.heights(xy[placed], method, outside)
            return heights
        points = as_points(xy, "query points")
        with stage(0.0, 0.9, "Interpolating"):
            heights = (self.field if method == "linear" else self.data).at(points, method)
        with stage(0.9, 1.0):
            if method != "linear" and self.kept is not self.whole:
                heights[locate(self.kept, points) < 0] = np.nan
            if outside == "nearest" and len(missing := np.flatnonzero(np.isnan(heights))):
                heights[missing] = self.data.nearest(points[missing])
        return heights

    def block(
        self, xs: Array, ys: Array, step: float, method: str = "linear", outside: str = "nan"
    ) -> Array:
        """Rows by columns of heights, at xs that rise and ys that fall by the step."""
        values = sample_grid(self.field, xs, ys[::-1], step)[::-1]
        if method != "linear" or outside != "nan":
            is_outside = np.isnan(values)
            redone = is_outside if method == "linear" else ~is_outside | (outside != "nan")
            rows, columns = np.nonzero(redone)
            values[redone] = self.heights(np.column_stack([xs[columns], ys[rows]]), method, outside)
        return values

    def raster_windows(
        self,
        grid: Grid,
        method: str = "linear",
        outside: str = "nan",
        to_plane: Transform | None = None,
    ) -> Iterator[Window]:
        """The heights at a grid's cell centres. `to_plane` is for a grid in another CRS."""
        cells, done = grid.rows * grid.columns, 0
        for row, column, end_row, end_column in windows_of(grid):
            xs, ys = grid.x(column, end_column), grid.y(row, end_row)
            start, done = done / cells, done + len(xs) * len(ys)
            with job_of_size(cells // 100), stage(start, done / cells, "Filling the raster"):
                if to_plane is None:
                    values = self.block(xs, ys, grid.cell_size, method, outside)
                else:
                    xy = to_plane(np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2))
                    values = self.heights(np.where(np.isfinite(xy), xy, np.nan), method, outside)
            yield Window(row, column, values.astype(np.float32).reshape(len(ys), len(xs)))


def extend(field: Field, surface: Surface) -> Field:
    """The field on a surface that lies within its own, and whose points start with its points."""
    added = surface.points[len(field.z) :]
    return Field(surface, np.append(field.z, on_or_near(field, added)) if len(added) else field.z)


def on_or_near(field: Field, points: Array) -> Array:
    """Linear values; or, off the surface, those of the nearest vertex."""
    values = field.at(points)
    if len(missing := np.flatnonzero(np.isnan(values))):
        values[missing] = field.nearest(points[missing])
    return values
