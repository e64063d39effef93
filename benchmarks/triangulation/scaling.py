"""Time and memory for ten million points, beside our own time for one million."""

import multiprocessing
import re
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from geovoronoi_tools import core

from ..harness import Row, Skipped, best_times, scaled, uniform

STATUS = Path("/proc/self/status")


def resident_bytes(field):
    return 1024 * int(re.search(rf"{field}:\s*(\d+) kB", STATUS.read_text())[1])


def peak_bytes_a_point(count):
    """How far a process grows, from having the compiler loaded, to hold the input and the work."""
    core.delaunay(uniform(min(count, 100_000)))
    before = resident_bytes("VmRSS")
    mesh = core.delaunay(uniform(count))
    peak = resident_bytes("VmHWM")
    np.testing.assert_equal(len(mesh.triangles), 2 * count - 2 - len(mesh.hull))
    return (peak - before) / count


def run(scale):
    count = scaled(10_000_000, scale)
    work = f"`core.delaunay`, {count:,} points"
    large, small = best_times(
        partial(core.delaunay, uniform(count)), partial(core.delaunay, uniform(count // 10))
    )
    beside = f"ours on {count // 10:,}: {small:.3f} s"
    ratio = large / small
    yield Row(work, f"{large:.3f} s", beside, f"{ratio:.1f} x the time", "at most 14", ratio <= 14)

    if not STATUS.exists():
        raise Skipped("peak memory is measured on Linux only")
    # A fresh process, because the peak of this one includes the other topics.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        peak = pool.submit(peak_bytes_a_point, count).result()
    total, each = f"{peak * count / 1e6:,.0f} MB", f"{peak:.0f} bytes a point"
    yield Row(f"{work}: peak memory, input included", total, "", each, "at most 120", peak <= 120)
