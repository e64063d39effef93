"""`tin` and `service-areas` on folders and patterns."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import rasterio
from typer.testing import CliRunner

import geovoronoi_tools as gvt
from geovoronoi_tools.cli import app

pytestmark = pytest.mark.filterwarnings("ignore::geovoronoi_tools.DataWarning")


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(app, line.split(), catch_exceptions=False)


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("tin in -o a.tif --method cubic --plot a.png", "--method or --plot"),
        ("tin in/*.parquet -o a.tif --breaklines b.gpkg --layer a", "--breaklines or --layer"),
        ("tin in/0.parquet -o a.vrt --max-edge 5 --max-edge-mode rim", "--max-edge-mode"),
        (
            "service-areas in -o a --weight h --id n --demand d.csv",
            "--demand or --site-id or --weight",
        ),
        ("service-areas in/0.parquet -o a --workers 2 --districts", "--districts"),
    ],
)
def test_other_options_are_refused_by_name(command, places, write_tiles, line, named):
    write_tiles(places["gridded"])
    result = command(line)
    assert result.exit_code == 2
    assert f"does not support {named}." in result.stderr


def test_zones_on_a_scheduler(command, client, places, write_tiles):
    points = write_tiles(places["gridded"])
    line = f"service-areas in/*.parquet --max-distance 2m --scheduler {client.scheduler.address}"
    assert "Name a folder" in command(f"{line} -o out.gpkg").stderr
    assert f"Wrote out: {len(points)} rows" in command(f"{line} -o out").stdout
    zones = gpd.read_parquet("out").sort_values("site_row")
    np.testing.assert_allclose(zones.area, gvt.service_areas(points, max_distance=2).area)
    assert "already exists" in command(f"{line} -o out").stderr


@pytest.mark.skipif(os.name != "posix", reason="signals a process group")
def test_ctrl_c_gives_one_line_and_the_run_resumes(command, client, places, write_tiles, tmp_path):
    points = write_tiles(places["holed"], ".laz")
    line = "tin in -o out.vrt --cell-size 1 --tile-points 40"
    with subprocess.Popen(
        [sys.executable, "-m", "geovoronoi_tools", *line.split(), "--workers", "1"],
        env={**os.environ, "PYTHONPATH": str(Path(gvt.__file__).parent.parent)},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not any(tmp_path.glob("_*/*/fill_tile-*.json")):
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does, to its workers too
        said = process.communicate(timeout=60)[0]
    assert said == "Interrupted. Run the same command with --resume to go on.\n"
    assert process.returncode == 130
    assert not list(tmp_path.glob("out*"))
    assert command(f"{line} --resume --scheduler {client.scheduler.address}").exit_code == 0
    with rasterio.open("out.vrt") as raster:
        heights = raster.read(1, masked=True).filled(np.nan)
    np.testing.assert_array_equal(heights, gvt.Tin.from_points(points, "h").to_grid(1)[0])


def test_an_idle_option_is_named_as_a_flag(command, client, places, write_tiles):
    write_tiles(places["gridded"])
    result = command(f"tin in -o a.tif --classes 2 --scheduler {client.scheduler.address}")
    assert "None of the files is LAS or LAZ. Leave out --classes." in result.stderr
