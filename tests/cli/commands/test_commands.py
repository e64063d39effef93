"""The commands, run on real files and checked against arithmetic or a peer."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from command_line import run

from geovoronoi_tools import __version__

PROGRAM = [sys.executable, "-m", "geovoronoi_tools"]
ZONES = "service-areas sites.csv --crs EPSG:32631 --area area.gpkg"


@pytest.fixture(autouse=True)
def strip_of_land(tmp_path, monkeypatch):
    """Three shops 2 km apart along a strip of 6 km by 1 km, and four homes."""
    monkeypatch.chdir(tmp_path)
    Path("sites.csv").write_text("code,brand,x,y\n007,A,1000,500\nNA,B,3000,500\n009,A,5000,500\n")
    Path("homes.csv").write_text("x,y,people\n900,500,1\n1500,500,2\n3000,800,4\n5900,500,8\n")
    gpd.GeoSeries([shapely.box(0, 0, 6000, 1000)], crs=32631).to_file("area.gpkg")


def test_the_demo_writes_zones_a_map_and_a_summary(sample_data):
    result = run(
        "service-areas -o out/zones.gpkg --plot out/zones.png --demand-weight population",
        *(sample_data / "airports.csv", "--area", sample_data / "greece.geojson"),
        *("--demand", sample_data / "towns.csv"),
    )
    zones = gpd.read_file("out/zones.gpkg")
    assert zones["iata"].tolist() == pd.read_csv(sample_data / "airports.csv")["iata"].tolist()
    land = gpd.read_file(sample_data / "greece.geojson").to_crs(3035).area.sum()
    assert zones["zone_area"].sum() == pytest.approx(land, rel=0.005)
    busiest = zones.loc[zones["demand"].idxmax()]
    first_listed = result.stdout.split("Largest by demand:\n")[1].splitlines()[1].split()
    assert first_listed[:2] == [busiest["iata"], f"{busiest['demand']:,.0f}"]
    assert "square metres" in result.stdout
    assert Path("out/zones.png").read_bytes().startswith(b"\x89PNG")


def test_the_makefiles_demo_starts_with_what_was_read_and_has_no_warning(sample_data):
    makefile = (sample_data.parent / "Makefile").read_text(encoding="utf-8")
    recipe = makefile.partition("\ndemo:")[2].partition("\n\n")[0].partition("\n")[2]
    program, *words = recipe.replace("\\", "").split()
    assert program == "@$(BIN)/geovoronoi-tools"  # make itself prints nothing
    shutil.copytree(sample_data, "sample_data")
    result = run("", *words)
    assert result.stdout.startswith("Read sample_data/airports.csv")
    assert not result.stderr


def test_the_demo_never_waits_for_the_compiler(sample_data, monkeypatch):
    monkeypatch.delenv("GEOVORONOI_JIT", raising=False)
    words = ["service-areas", sample_data / "airports.csv", "-o", "zones.gpkg"]
    words += ["--area", sample_data / "greece.geojson", "--demand", sample_data / "towns.csv"]
    done = subprocess.run(
        [PROGRAM[0], "-X", "importtime", *PROGRAM[1:], *words], capture_output=True, text=True
    )
    assert done.returncode == 0
    assert " shapely\n" in done.stderr
    assert " numba\n" not in done.stderr


def test_zones_merge_by_a_column_and_sum_demand():
    demand = "--demand homes.csv --demand-crs EPSG:32631 --demand-weight people"
    run(f"{ZONES} --by brand {demand} -o zones.fgb --plot zones.svg")
    zones = gpd.read_file("zones.fgb").set_index("brand")
    assert zones["zone_area"].to_dict() == pytest.approx({"A": 4e6, "B": 2e6})
    assert zones["demand"].to_dict() == {"A": 11, "B": 4}


def test_uncovered_land_can_share_the_geopackage():
    run(f"{ZONES} --max-distance 0.4km -o out.gpkg --uncovered out.gpkg --plot out.pdf")
    served, rest = (gpd.read_file("out.gpkg", layer=name).area for name in ("out", "uncovered"))
    assert served.tolist() == pytest.approx([np.pi * 400**2] * 3, rel=0.005)
    assert served.sum() + rest.sum() == pytest.approx(6e6)


def test_a_duplicate_is_named_by_id_and_warned_of_in_one_plain_line():
    Path("sites.csv").write_text("code,x,y\n007,1000,500\n008,1001,500\n009,5000,500\n")
    result = run(f"{ZONES} --id code --duplicate-tolerance 5m -o zones.shp --uncovered rest.shp")
    assert gpd.read_file("zones.shp")["same_as"].fillna("").tolist() == ["", "007", ""]
    assert [line.split()[0] for line in result.stderr.splitlines()] == ["Warning:"]


def test_nearest_lists_k_sites_within_reach():
    crs = "--crs EPSG:32631 --sites-crs EPSG:32631"
    run(f"nearest homes.csv sites.csv {crs} --k 2 --max-distance 2km --id code -o n.gpkg")
    found = gpd.read_file("n.gpkg").dropna()
    assert list(zip(found["people"], found["site_id"], found["site_dist"], strict=True)) == [
        (1, "007", 100),
        (2, "007", 500),
        (2, "NA", 1500),
        (4, "NA", 300),
        (8, "009", 900),
    ]


def test_nearest_measures_lon_lat_on_the_ground(sample_data):
    towns, airports = sample_data / "towns.csv", sample_data / "airports.csv"
    run("nearest -o n.geojson --plot n.png", towns, airports)
    found = gpd.read_file("n.geojson")
    site = pd.read_csv(airports).iloc[found["site_id"]]
    ground = pyproj.Geod(ellps="WGS84").inv(found["lon"], found["lat"], site["lon"], site["lat"])
    assert found["site_dist"].to_numpy() == pytest.approx(ground[2], rel=0.005)


def test_a_single_site_and_a_blank_row_can_be_mapped():
    Path("sites.csv").write_text("n,x,y\nblank,,\nonly,1000,500\n")
    run("nearest homes.csv sites.csv --max-distance 600 -o n.gpkg --plot n.svg")
    assert gpd.read_file("n.gpkg")["site_id"].fillna(-1).tolist() == [1, 1, -1, -1]


def test_the_nearest_map_joins_layers_in_different_crs_with_some_rivals_out_of_reach():
    homes = gpd.GeoSeries(shapely.points([(900, 500), (2100, 500), (9000, 0)]), crs=32631)
    homes.to_crs(4326).to_file("homes.gpkg")
    run(
        "nearest homes.gpkg sites.csv --sites-crs 32631 --max-distance 1.5km -o n.gpkg --plot n.svg"
    )
    assert gpd.read_file("n.gpkg")["site_id"].fillna(-1).tolist() == [0, 1, -1]
    assert "<!-- 2 km -->" in Path("n.svg").read_text()  # the scale bar of a 9 km map


def test_delaunay_names_the_corners():
    Path("kite.csv").write_text("n,e,north\nW,0,0\nN,900,200\nE,1800,0\nS,900,-200\n")
    run("delaunay kite.csv --x e --y north --id n -o t.gpkg --plot t.svg")
    corners = gpd.read_file("t.gpkg")[["site_a", "site_b", "site_c"]].to_numpy()
    assert sorted("".join(sorted(row)) for row in corners) == ["ENS", "NSW"]


def test_a_result_can_join_its_input_as_a_new_layer():
    run(f"{ZONES} -o area.gpkg --output-layer zones")
    assert [len(gpd.read_file("area.gpkg", layer=name)) for name in ("area", "zones")] == [1, 3]
    assert "--area-layer" in run(f"{ZONES} -o z.gpkg", status=2).stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-o z.gpkg --plot old.png", "old.png already exists"),
        ("-o z.gpkg --plot map.bmp", ".png, .svg, .pdf"),
        ("-o z.docx", ".gpkg, .geojson"),
        ("-o area.gpkg --overwrite", "would replace an input"),
        ("-o z.shp --uncovered z.shp", "would both go to"),
        ("-o old.png/z.gpkg", "not a writable folder"),
        ("-o z.shp --output-layer zones", "Only a GeoPackage"),
        ("-o z.gpkg --by owner", "It has: code, brand, x, y"),
        ("-o z.gpkg --max-distance far", "'far'"),
        ("-o z.gpkg --duplicates last", "first, share, error"),
        ("-o z.gpkg --demand-x lon", "--demand-x needs --demand"),
        ("-o z.gpkg --demand-weight people", "--demand-weight needs"),
        ("-o z.gpkg --area-crs mars", "--area-crs"),
    ],
)
def test_bad_input_gives_one_line_and_changes_no_file(options, message):
    Path("old.png").write_text("old")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = run(f"{ZONES} {options}", status=2)
    (line,) = result.stderr.splitlines()
    assert line.startswith("Error: ")
    assert message in line
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", *PROGRAM[1:], "service-areas", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "pandas", "shapely", "matplotlib", "numba"}


def test_version_is_shown():
    assert run("--version").stdout == f"geovoronoi-tools {__version__}\n"


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_ctrl_c_gives_one_line():
    os.mkfifo("slow.csv")
    process = subprocess.Popen(
        [*PROGRAM, "delaunay", "slow.csv", "-o", "t.gpkg"],
        stderr=subprocess.PIPE,
        text=True,
        # A suite that runs in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while process.poll() is None:
        try:
            pipe = os.open("slow.csv", os.O_WRONLY | os.O_NONBLOCK)
        except OSError:  # the command is not reading yet
            time.sleep(0.02)
        else:
            process.send_signal(signal.SIGINT)
            os.close(pipe)
            break
    _, errors = process.communicate(timeout=60)
    assert (process.returncode, errors) == (130, "Interrupted. No file was left half written.\n")
