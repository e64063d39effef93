"""Point layouts that are hard for geometry code, shared by the tests of every layer."""

import json
import os
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

EFFORT = int(os.environ.get("GEOVORONOI_TEST_EFFORT", "1"))
"""Seeded tests try so many times their usual number of examples."""

UTM = np.array([500_000.0, 6_220_000.0])

CASES = {
    path.stem: json.loads(path.read_text())
    for path in sorted((Path(__file__).parent / "cases").glob("*.json"))
}
ROBUSTNESS = ["issue13", "issue43", "issue44", "ukraine", *(f"robustness{i}" for i in range(1, 5))]


def robustness_points(shared_data, name):
    return np.array(json.loads((shared_data / "robustness" / f"{name}.json").read_text()), float)


def uniform(count, seed=0, size=1.0):
    return np.random.default_rng(seed).random((count, 2)) * size


def grid(columns, rows=None):
    return np.array([(x, y) for x in range(columns) for y in range(rows or columns)], float)


def ring(count, radius=1.0):
    angles = np.arange(count) * 2 * np.pi / count
    return radius * np.column_stack([np.cos(angles), np.sin(angles)])


def exact_ring(radius=65):
    """The whole-number points of a circle: 36 for the default radius."""
    square = grid(2 * radius + 1) - radius
    return square[(square**2).sum(axis=1) == radius**2]


def rotated(xy, degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    x, y = np.asarray(xy, float).T
    return np.column_stack([cos * x - sin * y, sin * x + cos * y])


def box_around(xy, margin=0.5):
    pad = margin * (np.ptp(xy, axis=0).max() or 1.0)
    return (*(xy.min(axis=0) - pad), *(xy.max(axis=0) + pad))


HARD = {
    "one": np.array([[3.0, 4.0]]),
    "one_repeated": np.array([[3.0, 4.0]] * 3),
    "two": np.array([[0.0, 0.0], [2.0, 1.0]]),
    "signed_zeros": np.array([[0.0, 0.0], [-0.0, 0.0], [1.0, -0.0], [1.0, 0.0], [0.0, 1.0]]),
    "horizontal": grid(7, 1)[[3, 0, 6, 1, 5, 2, 4]],
    "vertical": grid(1, 7)[[3, 0, 6, 1, 5, 2, 4, 3]],
    "diagonal": np.outer([4, 0, 2, 9, 1], [3.0, -2.0]),
    "line_and_one": np.vstack([grid(30, 1), [[11.5, 0.25]]]),
    "rotated_line": rotated(grid(20, 1), 37),
    "grid": grid(6),
    "grid_twice": np.vstack([grid(4), grid(4)[::-1]]),
    "rotated_grid": rotated(grid(6), 30),
    "exact_ring": exact_ring(),
    "ring": ring(24),
    "ring_and_centre": np.vstack([ring(24), [[0, 0]]]),
    "nested_rings": np.vstack([ring(12), ring(12, 2), ring(12, 3)]),
    "parabola": np.array([(x, x * x) for x in range(-12, 13)], float),
    "utm_centimetres": UTM + grid(6) * 0.01,
    "utm_rotated_centimetres": UTM + rotated(grid(6), 17) * 0.01,
    "adjacent_floats": np.vstack([1 + grid(3) * np.spacing(1.0), [[0, 0], [2, 0.5], [0.7, 2]]]),
    "many_scales": uniform(30) * np.logspace(-9, 3, 30)[:, None],
    "uniform": uniform(30),
}


def small_grids(max_size=20):
    """Few positions, so that repeats, collinear triples and cocircular quadruples are common."""
    point = st.tuples(st.integers(0, 6), st.integers(0, 6))
    return st.lists(point, min_size=1, max_size=max_size).map(lambda rows: np.array(rows, float))


@st.composite
def motions(draw):
    """A rotation, scaling and shift, whose rounding turns exact ties into near ties."""
    degrees = draw(st.sampled_from([30, 45, 90, 1e-7]) | st.integers(0, 359))
    scale = draw(st.sampled_from([1.0, 0.01, 0.1, 1000.0]))
    shift = draw(st.sampled_from([(0.0, 0.0), (0.1, -0.7), tuple(UTM)]))
    return lambda xy: rotated(xy, degrees) * scale + shift


@st.composite
def moved_grids(draw):
    return draw(motions())(draw(small_grids()))
