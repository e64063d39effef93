"""Triangulating a million points, beside the Delaunay_triangulation_2 of CGAL."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from unittest.mock import patch

import numpy as np

from geovoronoi_tools import core

from ..harness import CHECKOUT, REPEATS, Row, Skipped, scaled, timed, uniform

DRIVER = CHECKOUT / "benchmarks" / "peers" / "cgal_delaunay.cpp"


def build(program):
    if not shutil.which("g++") or not Path("/usr/include/CGAL").is_dir():
        raise Skipped("CGAL is missing; apt-get install g++ libcgal-dev")
    flags = ["-O3", "-march=native", "-DNDEBUG", "-std=c++17"]
    subprocess.run(["g++", *flags, DRIVER, "-o", program, "-lgmp", "-lmpfr"], check=True)


def run(scale):
    xy = uniform(scaled(1_000_000, scale))
    with tempfile.TemporaryDirectory() as folder:
        program, points = Path(folder, "cgal"), Path(folder, "points")
        build(program)
        xy.tofile(points)
        runs = [subprocess.check_output([program, points]).split() for _ in range(REPEATS)]
    theirs, triangles, perimeters = min(tuple(map(float, words)) for words in runs)
    corners = xy[core.delaunay(xy).triangles]
    np.testing.assert_equal(len(corners), triangles)
    sides = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)
    np.testing.assert_allclose(sides.sum(), perimeters, rtol=1e-10)
    for threads, label in (("", "all threads"), ("1", "one thread")):
        with patch.dict(os.environ, GEOVORONOI_THREADS=threads):
            ours = min(timed(lambda: core.delaunay(xy))[0] for _ in range(REPEATS))
        work, ratio = f"`core.delaunay`, {len(xy):,} uniform points, {label}", theirs / ours
        beside = f"CGAL: {theirs:.3f} s"
        yield Row(work, f"{ours:.3f} s", beside, f"{ratio:.2f} x faster", "1 x", ratio >= 1)
