"""The terrain commands, on a ramp whose answers are arithmetic."""

import runpy
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from command_line import run

from geovoronoi_tools.analysis.inputs.raster_grid import Grid
from geovoronoi_tools.cli.jobs import terrain_plots
from geovoronoi_tools.io.maps.terrain.relief import Relief, illumination, usual_range

RAMP = "ramp.csv --crs EPSG:3035"


@pytest.fixture(autouse=True)
def ramp(tmp_path, monkeypatch):
    """A square of 100 m that rises eastward from 0 to 10 m, and a level design at 4 m."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(terrain_plots, "_CELLS_ACROSS", 40)
    x, y = np.mgrid[0:101:20, 0:101:20].reshape(2, -1)
    table = pd.DataFrame({"x": x, "y": y, "z": x / 10, "planned": 4, "note": "peg"})
    table.to_csv("ramp.csv", index=False)
    return table


def save(path, *shapes, **columns):
    gpd.GeoDataFrame(columns, geometry=list(shapes), crs=3035).to_file(path)


def test_a_raster_holds_the_ramp_and_another_lines_up_with_it():
    result = run(f"tin {RAMP} --cell-size 500cm -o dem.tif --plot dem.svg")
    assert "20 x 20 cells of 5 m" in result.stdout
    assert "Heights are from the column z" in result.stdout
    assert "contours every 0.5" in Path("dem.svg").read_text()
    run("tin dem.tif --align-to dem.tif --outside nearest -o again.tif")
    for name in ("dem.tif", "again.tif"):
        with rasterio.open(name) as raster:
            assert raster.crs.to_epsg() == 3035
            assert np.allclose(raster.read(1), np.tile(np.arange(0.25, 10, 0.5), (20, 1)))


def test_triangles_follow_the_surface_options():
    save("ridge.gpkg", shapely.LineString([(10, 10), (30, 10)]), top=[50.0])
    save("site.gpkg", shapely.box(0, 0, 50, 100))
    shaping = "--breaklines ridge.gpkg --breakline-z top --boundary site.gpkg --z-factor 10"
    run(f"tin {RAMP} {shaping} -o facets.gpkg")
    facets = gpd.read_file("facets.gpkg")
    assert facets.area.sum() == pytest.approx(5000)
    assert facets.get_coordinates(include_z=True)["z"].max() == 50
    assert np.allclose(facets["slope"][facets.centroid.y > 40], 45)


def test_residuals_single_out_a_blunder(ramp):
    ramp.loc[14, "z"] += 30
    ramp.to_csv("ramp.csv", index=False)
    result = run(f"tin {RAMP} --z z --method natural -o t.gpkg --residuals r.csv")
    table = pd.read_csv("r.csv")
    assert table["note"].tolist() == ["peg"] * 36
    assert table["residual"][14] == pytest.approx(30)
    assert f"RMSE {np.sqrt((table['residual'] ** 2).mean()):.3f}" in result.stdout
    worst = result.stdout.split("Largest residuals:\n")[1].splitlines()[1]
    assert worst.split() == ["14", "40", "40", "34", "4", "30"]


def test_points_get_heights_and_one_outside_keeps_its_row():
    Path("pegs.csv").write_text("name,x,y\na,25,30\nb,500,30\n")
    result = run(f"heights {RAMP} pegs.csv --features-crs 3035 -o h.csv --plot h.png")
    assert pd.read_csv("h.csv")["height"].tolist() == pytest.approx([2.5, np.nan], nan_ok=True)
    assert "for 1 of 2 rows" in result.stdout


def test_lines_get_a_profile_table_and_chart():
    save("roads.gpkg", None, shapely.LineString([(10, 5), (90, 5)]), name=["lost", "High St"])
    run(f"heights {RAMP} roads.gpkg -o d.gpkg --profile p.csv --plot p.svg")
    assert gpd.read_file("d.gpkg")["length_3d"][1] == pytest.approx(np.hypot(80, 8))
    table = pd.read_csv("p.csv")
    assert set(table["line"]) == {1}
    assert np.allclose(table["height"], 1 + table["distance"] / 10)
    assert "Distance (metres)" in Path("p.svg").read_text()


@pytest.mark.parametrize("levels", ["--interval 4 --base 1", "--levels 1,5,9"])
def test_contours_of_a_mesh_file_lie_at_their_levels(levels):
    run(f"tin {RAMP} -o ramp.xml")
    run(f"contours ramp.xml {levels} -o c.gpkg --plot c.pdf")
    lines = gpd.read_file("c.gpkg").sort_values("level")
    assert lines["level"].tolist() == [1, 5, 9]
    assert np.allclose(lines.bounds, [[x, 0, x, 100] for x in (10, 50, 90)])


def test_contours_have_a_default_interval_and_a_web_map():
    run(f"contours {RAMP} --base 0.5 -o c.gpkg --plot c.html")
    assert sorted(gpd.read_file("c.gpkg")["level"]) == [level + 0.5 for level in range(10)]
    assert '"level"' in Path("c.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("chain", "volume"), [("1-3", "Above 0: 400"), ("002-4 # ridge", "Above 0: 800")]
)
def test_a_chain_of_point_numbers_is_a_breakline(chain, volume):
    Path("p.asc").write_text("1,0,0,0,a\n2,0,1000,0.0012,b\n3,1000,1000,0,c\n4,1000,0,0.0012,d\n")
    Path("p.brk").write_text(chain)
    assert volume in run("volume p.asc --columns PNEZD --breaklines p.brk --base 0").stdout


@pytest.mark.parametrize(
    ("chain", "message"),
    [("1-9", "no positions"), ("1-3", "2 positions"), ("5.0 7.0 1.5", "not a chain")],
)
def test_a_chain_that_leaves_doubt_is_refused(chain, message):
    Path("p.asc").write_text("1,0,0,0,a\n2,0,1000,1,b\n3,1000,1000,0,c\n3,1000,0,1,d\n")
    Path("p.brk").write_text(f"1-2\n{chain}")
    error = run("tin p.asc --columns PNEZD --breaklines p.brk -o a.tif", status=2).stderr
    assert "line 2" in error
    assert message in error


def test_one_blunder_does_not_take_the_colour_scale():
    heights = np.linspace(600, 700, 10_000)
    assert usual_range(heights) == (600, 700)
    assert usual_range(np.append(heights, 0)) == pytest.approx((600, 700), abs=0.5)


def test_volumes_of_two_wedges():
    result = run(f"volume {RAMP} --base 4 --plot v.png")
    assert "Above 4: 18,000 m³\nBelow 4: 8,000 m³" in result.stdout
    save("lots.gpkg", shapely.box(0, 0, 40, 50), shapely.box(40, 0, 100, 50), cut=["a", "b"])
    design = "--design ramp.csv --design-z planned --design-crs 3035"
    result = run(f"volume {RAMP} {design} --polygons lots.gpkg -o v.gpkg --plot v.svg")
    assert "Cut: 9,000 m³\nFill: 4,000 m³" in result.stdout
    lots = gpd.read_file("v.gpkg")
    assert lots["cut"].tolist() == ["a", "b"]
    assert lots["net"].tolist() == pytest.approx([4000, -9000])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("tin absent.csv -o a.jpg", ".tif"),
        ("tin absent.csv -o a.tif --cell-size 0", "--cell-size must be more than zero"),
        ("tin absent.csv -o a.tif --method spline", "natural"),
        ("tin absent.csv -o a.obj --cell-size 5", "--cell-size is for rasters"),
        ("tin absent.tif -o absent.tif --overwrite", "would replace an input"),
        ("tin ramp.csv -o a.tif --residuals ramp.csv --overwrite", "would replace an input"),
        (f"tin {RAMP} -o a.tif --cell-size 0.1mm", "1,000,000 x 1,000,000"),
        ("tin ramp.csv -o a.tif --z top", "planned, note"),
        ("tin ramp.csv -o a.tif --z note", "line 2"),
        ("tin ramp.csv -o a.tif --classes 2", "Leave out --classes"),
        ("tin ramp.csv -o a.tif --boundary-crs 3035", "--boundary-crs needs --boundary"),
        ("tin absent.xml -o a.tif --max-edge 5", "Leave out --max-edge"),
        ("heights ramp.csv ramp.csv -o a.csv --profile p.csv", "--profile needs lines"),
        ("contours ramp.csv -o a.gpkg --interval 1 --levels 2", "--interval"),
        ("contours ramp.csv -o a.gpkg --levels 1;2", "100,102.5"),
        ("contours ramp.csv -o a.gpkg --levels nan,2", "--levels must be a number"),
        ("volume ramp.csv --base 1 --design ramp.csv", "either"),
        ("volume ramp.csv --base 1 --design-z planned", "need --design"),
        ("volume ramp.csv --base 1 -o a.gpkg", "-o needs --polygons"),
    ],
)
def test_bad_options_are_explained_and_nothing_is_written(line, message):
    assert message in run(line, status=2).stderr
    assert [path.name for path in Path().iterdir()] == ["ramp.csv"]


def test_columns_that_were_not_read_are_still_offered():
    save("p.gpkg", *shapely.points([(0, 0), (1, 0), (0, 1)]), top=[1, 2, 3], code=[4, 5, 6])
    assert "with --z. It has: top, code." in run("tin p.gpkg -o a.tif", status=2).stderr


def test_slopes_that_face_north_west_are_the_bright_ones():
    rows, columns = np.mgrid[:5, :5]
    for rise in (rows, columns):
        lit, dark = (
            illumination(Relief(rise * sign, Grid(0, 0, 1, 5, 5), None)) for sign in (1, -1)
        )
        assert (lit > 1).all()
        assert (dark < 1).all()


def test_a_raster_needs_no_matplotlib():
    command = ["-X", "importtime", "-m", "geovoronoi_tools", "tin", "ramp.csv", "-o", "a.tif"]
    done = subprocess.run(
        [sys.executable, *command, "--cell-size", "10"], capture_output=True, text=True, check=True
    )
    assert "rasterio" in done.stderr
    assert "matplotlib" not in done.stderr


def test_the_example_script_runs(sample_data):
    runpy.run_path(str(sample_data.parent / "examples" / "terrain.py"))["main"](Path("results"))
    heights = gpd.read_file(sample_data / "spot_heights.gpkg")["elevation"]
    assert pd.read_csv("results/profile.csv")["height"].between(heights.min(), heights.max()).all()
    assert set(gpd.read_file("results/contours.gpkg")["level"] % 100) == {0}
    with rasterio.open("results/dem.tif") as raster:
        assert raster.res == (100, 100)
