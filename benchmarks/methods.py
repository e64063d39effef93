"""The four constructions beside SciPy and Triangle, and how their times grow."""

from functools import partial

import numpy as np

from geovoronoi_tools import core

from .delaunay import grid, in_order
from .harness import Row, import_peer, scaled, timed, uniform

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


def beside_peers(xy, seconds, triangles):
    spatial, triangle = import_peer("scipy.spatial"), import_peer("triangle")
    expected = in_order(triangles)
    for peer, job, methods, target in [
        ("SciPy", lambda: spatial.Delaunay(xy).simplices, core.METHODS, 3),
        ("Triangle", partial(triangle.delaunay, xy), ["divide_and_conquer"], 1),
    ]:
        took, theirs = timed(job)
        np.testing.assert_array_equal(in_order(theirs), expected)
        for method in methods:
            ratio = took / seconds[method]
            yield Row(
                f"`{method}`, {len(xy):,} uniform points",
                f"{seconds[method]:.3f} s",
                f"{peer}: {took:.3f} s",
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
