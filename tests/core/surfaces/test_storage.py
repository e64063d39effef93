"""Flooded area and volume at many levels, against clipping each triangle in exact arithmetic."""

from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

from geovoronoi_tools.core.surfaces import storage as module
from geovoronoi_tools.core.surfaces.storage import storage


def wet_part(heights, level):
    """The share of a triangle that is lower than the level, and the mean depth over all of it."""
    depths = [Fraction(level) - Fraction(height) for height in heights]
    corners, ring = list(zip((0, 1, 0), (0, 0, 1), depths, strict=True)), []
    for p, q in zip(corners, corners[1:] + corners[:1], strict=True):
        if p[2] > 0:
            ring.append(p)
        if (p[2] > 0) != (q[2] > 0):
            ring.append([a + p[2] / (p[2] - q[2]) * (b - a) for a, b in zip(p, q, strict=True)])
    share = depth = Fraction(0)
    for q, r in pairwise(ring[1:]):
        p = ring[0]
        part = (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0])
        share, depth = share + part, depth + part * (p[2] + q[2] + r[2]) / 3
    return share, depth


HEIGHTS = {
    "whole numbers": lambda rng, shape: rng.integers(0, 6, shape) * 1.0,
    "any": lambda rng, shape: rng.uniform(-50, 50, shape),
    "high and nearly flat": lambda rng, shape: (
        8e6 + rng.integers(0, 3, shape) + rng.integers(0, 9, shape) * np.spacing(8e6)
    ),
    "every scale": lambda rng, shape: rng.choice([-1, 1], shape) * 10 ** rng.uniform(-90, 3, shape),
}


@pytest.mark.parametrize("count", [1, 2, 7, 32, 45])
@pytest.mark.parametrize("kind", HEIGHTS)
def test_each_level_is_right_to_rounding(kind, count, monkeypatch):
    monkeypatch.setattr(module, "_CHUNK", 16)
    rng = np.random.default_rng(count)
    corners, areas = HEIGHTS[kind](rng, (40, 3)), 10 ** rng.uniform(-3, 3, 40)
    levels = np.unique(HEIGHTS[kind](rng, count))
    expected = [
        np.array([wet_part(z, level) for z in corners]).T @ [*map(Fraction, areas)]
        for level in levels
    ]
    found = np.transpose(storage(corners, areas, levels))
    np.testing.assert_allclose(found, np.array(expected, float), rtol=1e-13)


def test_steep_triangles_are_not_visited_at_every_level():
    """That would be five thousand million visits."""
    levels = np.linspace(0, 1, 100_001)
    area, volume = storage(np.tile([0.0, 1, 1], (50_000, 1)), np.full(50_000, 2e-5), levels)
    np.testing.assert_allclose([area, volume], [levels**2, levels**3 / 3], rtol=1e-10)
