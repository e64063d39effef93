"""What users run: a first command, a command on a large file, and a loop of small jobs.

Every run is a new process. The peer is `peers/zones_script.py`.
"""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import geopandas
import numpy as np
import pyogrio
import shapely

from ..harness import CHECKOUT, Row, Skipped, scaled, shared_file
from .plain import points_inside

PEERS = CHECKOUT / "benchmarks" / "peers"
OURS = ("-m", "geovoronoi_tools", "service-areas")
LOOP_JOBS = 400
SAMPLED_ROWS = 20_000


def measured(*arguments, **variables):
    """The seconds that Python takes on these arguments, its peak memory in GB, and its output."""
    command = [sys.executable, *map(str, arguments)]
    settings = os.environ | {"PYTHONPATH": str(CHECKOUT)} | variables
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, env=settings, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, status
        output.seek(0)
        if status:
            raise RuntimeError(output.read())
        return seconds, usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6), output.read()


class NewYork:
    """Files of sites in the boroughs, and runs on them."""

    def __init__(self, folder):
        self.folder = folder
        self.boroughs = geopandas.read_file(shared_file("boundaries/nybb_16a.zip"))

    def write(self, count, crs=None):
        points = shapely.points(points_inside(self.boroughs.union_all(), count))
        sites = geopandas.GeoDataFrame({"n": range(count)}, geometry=points, crs=self.boroughs.crs)
        for name, layer in (("sites", sites), ("area", self.boroughs)):
            (self.folder / f"{name}.gpkg").unlink(missing_ok=True)
            layer.to_crs(crs or layer.crs).to_file(self.folder / f"{name}.gpkg")

    def _paths(self, output):
        (self.folder / output).unlink(missing_ok=True)
        return (self.folder / name for name in ("sites.gpkg", "area.gpkg", output))

    def ours(self, output="ours.gpkg", **variables):
        sites, area, zones = self._paths(output)
        return measured(*OURS, sites, "--area", area, "-o", zones, **variables)

    def first(self, **variables):
        with tempfile.TemporaryDirectory() as empty:
            return self.ours(GEOVORONOI_CACHE=empty, **variables)[0]

    def peer(self):
        """Its time, once its zones are found to be those of our last run."""
        seconds = measured(PEERS / "zones_script.py", *self._paths("peer.gpkg"))[0]
        files = self.folder / "ours.gpkg", self.folder / "peer.gpkg"
        np.testing.assert_equal(*(pyogrio.read_info(file)["features"] for file in files))
        ours, theirs = (geopandas.read_file(file, rows=SAMPLED_ROWS).area for file in files)
        np.testing.assert_allclose(ours, theirs, rtol=1e-6, atol=1e-6 * theirs.mean())
        return seconds


def faster(work, ours, peer, theirs, target):
    ratio = theirs / ours
    beside, result = f"{peer}: {theirs:.2f} s", f"{ratio:.2f} x faster"
    return Row(work, f"{ours:.2f} s", beside, result, f"{target:g} x", ratio >= target)


def within(work, ours, other, theirs, target):
    ratio = ours / theirs
    beside, result = f"{other}: {theirs:.2f} s", f"{ratio:.2f} x the time"
    return Row(work, f"{ours:.2f} s", beside, result, f"at most {target:g} x", ratio <= target)


def first_commands(city, scale):
    for count in (scaled(1_000, scale), scaled(10_000, scale)):
        city.write(count)
        ours, theirs = map(min, zip(*[(city.first(), city.peer()) for _ in range(2)], strict=True))
        yield faster(f"first command, {count:,} sites", ours, "a shapely script", theirs, 1)
    for count in (scaled(60_000, scale), scaled(200_000, scale)):
        city.write(count)
        best = min(city.first(GEOVORONOI_JIT=forced) for forced in "01")
        yield within(
            f"first command, {count:,} sites", city.first(), "the better speed, forced", best, 1.3
        )


def warm_commands(city, scale):
    city.write(100, 4326)
    city.ours(GEOVORONOI_JIT="1")
    count = scaled(1_000_000, scale)
    work = f"the command, warm, {count:,} sites"
    city.write(count // 100 + 100)
    city.ours(GEOVORONOI_JIT="1")
    city.write(count)
    planar = min(city.ours()[0] for _ in range(2))
    yield faster(work, planar, "a shapely script", city.peer(), 4)
    yield within(f"{work}, to GeoParquet", city.ours("ours.parquet")[0], "GeoPackage", planar, 0.5)
    city.write(count, 4326)
    seconds, memory, _ = city.ours()
    yield within(f"{work} in lon/lat", seconds, "planar", planar, 1.5)
    yield Row(f"{work} in lon/lat, memory", f"{memory:.2f} GB", "", "", "2 GB", memory <= 2)


def small_jobs(scale):
    def seconds_and_area(*arguments, **variables):
        output = measured(PEERS / "zones_loop.py", *arguments, **variables)[2]
        return map(float, output.split()[-2:])

    jobs, count = max(2, round(LOOP_JOBS * scale)), scaled(20_000, scale)
    seconds_and_area("ours", 1, 500, GEOVORONOI_JIT="1")
    (ours, area), (theirs, same) = (seconds_and_area(who, jobs, 500) for who in ("ours", "peer"))
    np.testing.assert_allclose(area, same, rtol=1e-9)
    yield faster(f"a loop of {jobs} jobs of 500 sites in a disc", ours, "geopandas", theirs, 3)
    plain, _ = seconds_and_area("ours", 1, count, GEOVORONOI_JIT="0")
    yield Row(f"uncompiled, {count:,} sites in a disc", f"{plain:.2f} s", "", "", "1 s", plain <= 1)


def run(scale):
    if not hasattr(os, "wait4"):
        raise Skipped("this system does not report a process's memory")
    # As pip does on installing, and has done for the peer's libraries.
    compileall.compile_dir(CHECKOUT / "geovoronoi_tools", quiet=1)
    yield from small_jobs(scale)
    with tempfile.TemporaryDirectory() as folder:
        city = NewYork(Path(folder))
        yield from first_commands(city, scale)
        yield from warm_commands(city, scale)
