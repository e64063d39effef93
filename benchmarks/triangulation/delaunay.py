"""Triangulating a million points, beside shull."""

import math
from functools import partial

import numpy as np

from geovoronoi_tools import core

from ..harness import import_peer, race, scaled, uniform


def grid(count):
    side = math.isqrt(count)
    return np.column_stack(np.divmod(np.arange(side * side), side)).astype(float)


def clusters(count):
    """A hundred Gaussian clusters, whose widths differ by up to a hundred times."""
    rng = np.random.default_rng(0)
    centers, widths = rng.random((100, 2)), 10 ** rng.uniform(-4, -2, (100, 1))
    cluster = rng.integers(100, size=count)
    return centers[cluster] + widths[cluster] * rng.normal(size=(count, 2))


def in_order(triangles):
    triangles = np.sort(triangles)
    return triangles[np.lexsort(triangles.T)]


def same_triangles(ours, theirs):
    np.testing.assert_array_equal(in_order(ours.triangles), in_order(theirs.simplices))


def same_squares(ours, theirs):
    """Either diagonal of a grid square is right, so compare the squares that triangles halve."""
    squares = []
    for triangles in (ours.triangles, theirs.simplices):
        corners = ours.points[triangles]
        np.testing.assert_array_equal(np.ptp(corners, axis=1), 1)
        south_west = corners.min(axis=1)
        squares.append(south_west[np.lexsort(south_west.T)])
    np.testing.assert_array_equal(*squares)


def run(scale):
    shull = import_peer("shull")
    for name, make, check, target in [
        ("uniform", uniform, same_triangles, 3),
        ("grid", grid, same_squares, 1.5),
        ("clustered", clusters, same_triangles, 1.5),
    ]:
        xy = make(scaled(1_000_000, scale))
        yield race(
            f"`core.delaunay`, {len(xy):,} {name} points",
            partial(core.delaunay, xy),
            "shull",
            partial(shull.Delaunay, xy),
            check=check,
            target=target,
        )
