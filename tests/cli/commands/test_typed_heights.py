"""Heights that have a unit, and a boundary from a drawing, on a ramp from 0 to 10 m."""

from pathlib import Path

import ezdxf
import geopandas as gpd
import pandas as pd
import pytest
from command_line import run

RAMP = "ramp.csv --crs EPSG:3035"


@pytest.fixture(autouse=True)
def ramp(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("ramp.csv").write_text("x,y,z\n0,0,0\n100,0,10\n100,100,10\n0,100,0\n")


def test_heights_may_have_a_unit_and_the_summary_says_what_it_came_to():
    said = run(f"contours {RAMP} --interval 10ft --base 50cm -o c.gpkg").stdout
    assert "Heights are in metres, so 10ft is 3.048" in said
    assert gpd.read_file("c.gpkg")["level"].tolist() == [0.5, 3.548, 6.596, 9.644]
    run(f"stages {RAMP} --levels 10ft,5m -o table.csv")
    assert pd.read_csv("table.csv")["plan_area"].tolist() == pytest.approx([3048, 5000])
    assert "Below 2: 2,000" in run(f"volume {RAMP} --base 200cm").stdout


def test_a_map_rounds_the_heights_that_a_unit_came_to():
    run("contours ramp.csv --crs EPSG:2263 --interval 1m -o c.gpkg --plot c.svg")
    drawn = Path("c.svg").read_text(encoding="utf-8")
    assert "every 3.280833 ft" in drawn


@pytest.mark.parametrize("words", ["--interval 5fot", "--interval -5ft", "--base high"])
def test_a_bad_height_is_refused_before_any_reading(words):
    said = run(f"contours absent.csv {words} -o c.gpkg", status=2).stderr
    assert f"{words.split()[0]} must be a number" in said


def test_a_unit_after_only_some_levels_is_refused():
    assert "every level" in run(f"stages {RAMP} --levels 2,5ft", status=2).stderr


def test_a_drawings_closed_polylines_are_a_boundary_with_holes():
    drawing = ezdxf.new(units=6)
    for low, high in (10, 90), (20, 30):
        corners = [(low, low), (high, low), (high, high), (low, high)]
        drawing.modelspace().add_lwpolyline(corners, close=True, dxfattribs={"layer": "LIMIT"})
    drawing.modelspace().add_line((0, 0), (5, 5), dxfattribs={"layer": "FENCE"})
    drawing.saveas("site.dxf")
    line = f"stages {RAMP} --levels 10 -o table.csv --boundary site.dxf"
    assert "--boundary-layer" in run(line, status=2).stderr
    assert "holes" in run(f"{line} --boundary-layer LIMIT").stderr
    assert pd.read_csv("table.csv")["plan_area"].tolist() == pytest.approx([6400 - 100])
