"""The demo as a new user meets it: a new process, with no kernel cache and no font cache."""

import os
import shutil
import subprocess
import sysconfig
import tempfile
import time
from pathlib import Path

import geopandas
import numpy as np

from ..harness import CHECKOUT, REPEATS, Row

DATA = CHECKOUT / "sample_data"


def first_run(folder):
    """The seconds taken, and whether anything was compiled."""
    command = [shutil.which("geovoronoi-tools", path=sysconfig.get_path("scripts"))]
    command += ["service-areas", DATA / "airports.csv", "--area", DATA / "greece.geojson"]
    command += ["--demand", DATA / "towns.csv", "--demand-weight", "population"]
    command += ["--demand-outside", "nearest", "-o", "zones.gpkg", "--plot", "zones.png"]
    caches = {"GEOVORONOI_CACHE": str(folder / "kernels"), "MPLCONFIGDIR": str(folder / "fonts")}
    start = time.perf_counter()
    subprocess.run(command, cwd=folder, env=os.environ | caches, check=True, capture_output=True)
    seconds = time.perf_counter() - start
    airports, zones = CHECKOUT / "sample_data" / "airports.csv", folder / "zones.gpkg"
    np.testing.assert_equal(len(geopandas.read_file(zones)), len(geopandas.read_file(airports)))
    return seconds, any(folder.rglob("*.kernel"))


def run(scale):
    runs = []
    for _ in range(REPEATS):
        with tempfile.TemporaryDirectory() as folder:
            runs.append(first_run(Path(folder)))
    # A user gets only one first run, so the slowest counts.
    seconds, compiled = map(max, zip(*runs, strict=True))
    yield Row(
        f"the demo with empty caches, slowest of {REPEATS}",
        f"{seconds:.2f} s",
        "",
        "compiled" if compiled else "no compilation",
        "3 s, no compilation",
        seconds <= 3 and not compiled,
    )
