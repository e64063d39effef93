"""The examples of docs/scaling.md, on small files with the names that it uses."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from command_line import run

import geovoronoi_tools as gvt

CHECKOUT = Path(__file__).resolve().parents[2]
PAGE = (CHECKOUT / "docs" / "scaling.md").read_text(encoding="utf-8")
LAND = shapely.box(5, 5, 95, 90)
pytestmark = pytest.mark.filterwarnings("ignore::geovoronoi_tools.DataWarning")


@pytest.fixture
def points(places, write_tiles, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("county.gpkg", "country.gpkg"):
        gpd.GeoSeries([LAND], crs=32634).to_file(name)
    write_tiles(places["holed"], name="addresses")
    return write_tiles(places["holed"], ".laz", name="lidar")


def check_raster(path, points, cell_size, **options):
    gvt.Tin.from_points(points, "h", **options).to_raster("whole.tif", cell_size, overwrite=True)
    with rasterio.open(path) as tiled, rasterio.open("whole.tif") as whole:
        assert tiled.transform == whole.transform
        np.testing.assert_allclose(tiled.read(), whole.read(), atol=1e-4)


def check_zones(path, points):
    zones = gpd.read_parquet(path).sort_values("site_row")
    np.testing.assert_allclose(zones["zone_area"], gvt.service_areas(points, LAND)["zone_area"])


def test_the_commands_give_what_a_run_in_memory_does(points, client):
    lines = re.findall(r"(?m)^geovoronoi-tools (.*)", PAGE)
    assert len(lines) == 3
    for line in lines:
        # Starting workers is most of the time, so only the line that asks for its own does it.
        shared = [] if "--workers" in line else ["--scheduler", client.scheduler.address]
        run("", *shlex.split(line), *shared)
    check_raster("dem.tif", points, 1)
    check_raster("dem.vrt", points, 0.5, max_edge=30, boundary=LAND)
    check_zones("zones", points)


def test_the_python_calls_do_too(points, client):
    raster, zones = re.findall(r"`(gvt\.tiled_.*?)`", PAGE)
    names = {"gvt": gvt, "client": client, "cell_size": 2, "study_area": LAND}
    eval(raster, names | {"source": "lidar", "path": "dem.tif"})
    eval(zones, names | {"source": "addresses", "path": "zones"})
    check_raster("dem.tif", points, 2)
    check_zones("zones", points)


def test_compiling_ahead_fills_the_folder_that_is_named(tmp_path):
    setting, words = re.search(r"(?m)^(\w+)=\S+ geovoronoi-tools (.*)", PAGE).groups()
    one_kernel_of_all = """
from geovoronoi_tools.cli import main
from geovoronoi_tools.core import ahead
smallest = min(ahead.entry_kernels(), key=lambda k: (len(k.__code__.co_names), k.__name__))
ahead.entry_kernels = lambda: [smallest]
main()
"""
    environment = os.environ | {setting: str(tmp_path), "GEOVORONOI_JIT": "1"}
    command = [sys.executable, "-c", one_kernel_of_all, *words.split()]
    done = subprocess.run(command, env=environment, cwd=CHECKOUT, capture_output=True, text=True)
    assert f"The compiled kernels are in {tmp_path}" in done.stdout, done.stderr
    assert any(path.is_file() for path in tmp_path.rglob("*"))
