"""The four constructions beside SciPy and Triangle, and how their times grow."""

from fractions import Fraction
from functools import partial

import numpy as np

from geovoronoi_tools import core

from ..harness import Row, import_peer, scaled, timed, uniform
from .delaunay import grid

MOST_GROWTH = 15


def parabola(count):
    x = np.random.default_rng(0).uniform(-1, 1, count)
    return np.column_stack([x, x * x])


def sorted_by_x(count):
    xy = uniform(count)
    return xy[np.argsort(xy[:, 0])]


def fingerprint(triangles):
    """The same for equal sets of triangles, and far quicker than putting them in order."""
    a, b, c = np.random.default_rng(0).integers(2**63, size=triangles.max() + 1)[triangles.T] | 1
    return len(triangles), int((a * b * c).sum())


def time_methods(xy, runs):
    """Each method's shortest time, and the triangles that they all give."""
    seconds, answers = dict.fromkeys(core.METHODS, np.inf), set()
    for _ in range(runs):
        for method in core.METHODS:
            took, mesh = timed(partial(core.delaunay, xy, method=method))
            seconds[method] = min(seconds[method], took)
            answers.add(fingerprint(mesh.triangles))
    np.testing.assert_equal(len(answers), 1, "the methods disagree")
    return seconds, mesh.triangles


def holds_any(corners, points):
    """Whether a triangle's circle has any of the points strictly inside, in exact arithmetic."""
    exact = np.vectorize(Fraction, otypes=[object])
    for point in exact(points):
        x, y = (exact(corners) - point).T
        areas = np.roll(x, -1) * np.roll(y, 1) - np.roll(y, -1) * np.roll(x, 1)
        if (x * x + y * y) @ areas * areas.sum() > 0:
            return True
    return False


def count_wrong(xy, ours, theirs):
    """Qhull rounds, so a few triangles may differ; but each of those must be proved wrong."""
    np.testing.assert_equal(len(ours), len(theirs))
    keys = [np.ravel_multi_index(np.sort(table).T, [len(xy)] * 3) for table in (theirs, ours)]
    odd = theirs[~np.isin(*keys)]
    np.testing.assert_array_less(len(odd), 100)
    proved = sum(holds_any(xy[triangle], xy[np.unique(odd)]) for triangle in odd)
    np.testing.assert_equal(proved, len(odd), "the peer may be right")
    return len(odd)


def beside_peers(xy, seconds, triangles):
    spatial, triangle = import_peer("scipy.spatial"), import_peer("triangle")
    for peer, job, methods, target in [
        ("SciPy", lambda: spatial.Delaunay(xy).simplices, core.METHODS, 3),
        ("Triangle", partial(triangle.delaunay, xy), ["divide_and_conquer"], 1),
    ]:
        took, theirs = timed(job)
        wrong = count_wrong(xy, triangles, theirs)
        for method in methods:
            ratio = took / seconds[method]
            yield Row(
                f"`{method}`, {len(xy):,} uniform points",
                f"{seconds[method]:.3f} s",
                f"{peer}: {took:.3f} s" + (f", {wrong} triangles wrong" if wrong else ""),
                f"{ratio:.2f} x faster",
                f"{target} x",
                ratio >= target,
            )


def run(scale):
    for name, make in [
        ("uniform", uniform),
        ("grid", grid),
        ("parabola", parabola),
        ("sorted", sorted_by_x),
    ]:
        few, many = make(scaled(100_000, scale)), make(scaled(1_000_000, scale))
        before, _ = time_methods(few, runs=3)  # Any compiling happens in the first.
        after, triangles = time_methods(many, runs=2)
        if make is uniform:
            yield from beside_peers(many, after, triangles)
        for method in core.METHODS:
            growth = after[method] / before[method]
            yield Row(
                f"`{method}`, growth to {len(many):,} {name} points",
                f"{after[method]:.3f} s",
                f"{len(few):,} points: {before[method]:.3f} s",
                f"{growth:.1f} x the time",
                f"at most {MOST_GROWTH} x",
                growth <= MOST_GROWTH,
            )
