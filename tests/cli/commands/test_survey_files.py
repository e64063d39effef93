"""What surveyors' files bring with them: grids with northing first, odd names, loose lines."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import shapely
from command_line import run

import geovoronoi_tools as gvt

MOUND = np.array([(0, 0, 0), (10, 0, 0), (10, 10, 0), (0, 10, 0), (5, 5, 3)], float)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("suffix", [".ply", ".2dm", ".dxf", ".xml"])
@pytest.mark.parametrize(
    ("code", "corner"),
    [("2193", (1.7e6, 5.9e6, 0)), ("31467", (3.5e6, 5.5e6, 0)), ("2193+7839", (1.7e6, 5.9e6, 0))],
)
def test_a_grid_with_northing_first_keeps_its_code(suffix, code, corner):
    gvt.Tin.from_points(MOUND + corner, crs=f"EPSG:{code}").write(f"mound{suffix}")
    assert not run(f"contours mound{suffix} --levels 1 -o lines.gpkg").stderr
    lines = gpd.read_file("lines.gpkg")
    assert gvt.Tin.from_points(f"mound{suffix}").crs == pyproj.CRS(f"EPSG:{code}")
    flat = (lines.crs.sub_crs_list or [lines.crs])[0]
    assert flat.to_json_dict()["id"]["code"] == int(code.partition("+")[0])
    assert lines.total_bounds[:2] == pytest.approx(np.add(corner[:2], 5 / 3), abs=1e-6)


def test_control_codes_in_names_do_not_reach_the_terminal():
    gvt.Tin.from_points(MOUND, crs=32631).write("mound.ply")
    names = {"na\x1b[2Jme": ["\x1b[31mSand\x07"]}
    gpd.GeoDataFrame(names, geometry=[shapely.box(0, 0, 10, 10)], crs=32631).to_file("toe.gpkg")
    said = run("stockpile mound.ply --polygons toe.gpkg").stdout
    said += run("contours toe.gpkg -o lines.gpkg", status=2).stderr
    assert r"\x1b[31mSand\x07" in said
    assert r"na\x1b[2Jme" in said
    assert "\x1b" not in said


def test_the_lines_of_a_survey_with_no_surface_are_not_dropped_silently():
    points = "".join(f"<CgPoint>{y} {x} {z}</CgPoint>" for x, y, z in MOUND)
    Path("job.xml").write_text(
        f'<LandXML><Units><Metric linearUnit="meter"/></Units><CgPoints>{points}</CgPoints>'
        '<PlanFeatures><PlanFeature name="TOP"/></PlanFeatures></LandXML>'
    )
    assert "without its lines" in run("volume job.xml --base 0").stderr


@pytest.mark.parametrize("crs", [32631, 4326, 3857])
def test_a_raster_is_sized_on_the_ground_before_any_triangulation(crs):
    """The points are on a line, so a triangulation would be refused in other words."""
    line = gpd.GeoSeries.from_xy([5e5, 5e5], [6.6e6, 6.7e6], [1, 2], crs=32631)
    line.to_crs(crs).to_file("line.gpkg")
    refusal = run("tin line.gpkg --cell-size 0.00001m -o dem.tif", status=2).stderr
    rows = int(refusal.partition(" x ")[2].split()[0].replace(",", ""))
    assert rows == pytest.approx(1e10, rel=5e-3)
