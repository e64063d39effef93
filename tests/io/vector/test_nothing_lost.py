"""Rival writers, threads, and what Windows does differently, imitated."""

import csv
import os
import sys
import types
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path, PureWindowsPath

import geopandas as gpd
import numpy as np
import pyogrio
import pytest
import rasterio
import shapely
import typer.core
from rasterio.env import get_gdal_config

import geovoronoi_tools as gvt
from geovoronoi_tools import cli
from geovoronoi_tools.io.common import output
from geovoronoi_tools.io.elevation.raster_kinds import is_raster
from geovoronoi_tools.io.vector.reading import read_layer
from geovoronoi_tools.io.vector.writing import write_layer

ZONES = gpd.GeoDataFrame(
    {"name": ["west", "east"]}, geometry=shapely.box([0, 1], 0, [1, 2], 1), crs=2100
)


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("exists", [False, True])
def test_layers_added_at_once_all_arrive(tmp_path, exists):
    path, names = tmp_path / "project.gpkg", list("abcdef")
    if exists:
        write_layer(ZONES, path, layer=names[0])
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda name: write_layer(ZONES, path, layer=name), names[exists:]))
    assert sorted(pyogrio.list_layers(path)[:, 0]) == names
    assert list(tmp_path.iterdir()) == [path]


def test_a_lock_that_is_never_freed_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(output, "_SECONDS_FOR_LOCK", 0)
    (tmp_path / ".a.gpkg.lock").mkdir()
    with pytest.raises(gvt.InputError, match=r"delete .*\.a\.gpkg\.lock"):
        write_layer(ZONES, tmp_path / "a.gpkg")


@pytest.mark.parametrize("locked", [".shp", ".dbf", ".prj", ".qix"])
def test_a_locked_file_leaves_the_whole_old_shapefile(tmp_path, monkeypatch, locked):
    write_layer(ZONES, tmp_path / "a.shp")
    (tmp_path / "a.qix").write_text("index")
    before, usual = contents(tmp_path), Path.replace

    def replace(file, place):  # Windows moves neither an open file nor another onto it
        if tmp_path / f"a{locked}" in (file, place):
            raise PermissionError(13, "Access is denied")
        return usual(file, place)

    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr(output, "_PAUSES", (0,))
    with pytest.raises(gvt.InputError, match="no other program has the file open"):
        write_layer(ZONES.iloc[::-1].to_crs(4326), tmp_path / "a.shp", overwrite=True)
    assert contents(tmp_path) == before


def test_a_geopackage_on_a_share_takes_another_layer(tmp_path, monkeypatch):
    write_layer(ZONES, path := tmp_path / "a.gpkg")
    # The first folder stands for the server.
    monkeypatch.setattr(Path, "as_uri", lambda file: PureWindowsPath(f"/{file}").as_uri())
    write_layer(ZONES, path, layer="b")
    assert sorted(pyogrio.list_layers(path)[:, 0]) == ["a", "b"]


def test_a_raster_in_a_geopackage_on_a_share_is_recognized(tmp_path, monkeypatch):
    grid = {"width": 2, "height": 2, "count": 1, "transform": rasterio.Affine(2, 0, 5, 0, -2, 9)}
    with rasterio.open(path := tmp_path / "a.gpkg", "w", dtype="float32", **grid) as raster:
        raster.write(np.ones((1, 2, 2), "float32"))
    as_share = PureWindowsPath(f"/{path}").as_uri()
    monkeypatch.setattr(Path, "as_uri", lambda _: as_share)
    assert is_raster(path)


def test_outputs_are_made_in_a_folder_with_the_usual_permissions(tmp_path):
    (tmp_path / "usual").mkdir()
    with output.staged(tmp_path / "a.txt") as temporary:
        temporary.write_text("text")
        assert temporary.parent.stat().st_mode == (tmp_path / "usual").stat().st_mode


def test_a_pattern_reaches_the_command_whole_on_windows(tmp_path, monkeypatch, capsys):
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_text("x,y\n0,0")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(typer.core, "os", types.SimpleNamespace(**{**vars(os), "name": "nt"}))
    monkeypatch.setattr(cli, "gc", types.SimpleNamespace(set_threshold=id, freeze=list))
    monkeypatch.setattr(sys, "argv", ["geovoronoi-tools", "delaunay", "*.csv", "-o", "c.gpkg"])
    with pytest.raises(SystemExit):
        cli.main()
    assert "*.csv does not exist" in capsys.readouterr().err


def test_threads_leave_the_process_as_it_was(tmp_path):
    tin = gvt.Tin.from_points(np.random.default_rng(0).random((20, 3)) * 1000 + 1000)

    def work(number):
        tin.to_raster(tmp_path / f"{number}.tif", 20)
        write_layer(ZONES, tmp_path / f"{number}.csv")
        read_layer(tmp_path / f"{number}.csv")

    def state():
        return os.fstat(2)[1:3], get_gdal_config("GDAL_CACHEMAX"), csv.field_size_limit()

    before = state()
    with rasterio.Env():
        work(0)
    filters = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda number: tin.to_raster(tmp_path / f"{number}.tif", 20), range(1, 20)))
        assert warnings.filters == filters
        list(pool.map(work, range(20, 30)))
    assert state() == before
