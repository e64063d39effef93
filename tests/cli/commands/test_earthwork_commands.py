"""`stockpile` and `stages`, and the maps of cut and fill."""

from pathlib import Path

import ezdxf
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from command_line import run

import geovoronoi_tools as gvt
from geovoronoi_tools.cli.jobs import terrain_plots
from terrains import SQUARE, surface

PIT = "pit.csv --crs EPSG:2263"


@pytest.fixture(autouse=True)
def pit(tmp_path, monkeypatch):
    """An upturned pyramid, 100 feet wide and 9 deep."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(terrain_plots, "_CELLS_ACROSS", 40)
    x, y = np.vstack([SQUARE, (50, 50)]).T + 1e6 * np.array([[1], [0.2]])
    pd.DataFrame({"x": x, "y": y, "z": [9, 9, 9, 9, 0]}).to_csv("pit.csv", index=False)
    rim = shapely.box(x.min(), y.min(), x.max(), y.max())
    gpd.GeoDataFrame({"name": ["=Mill"]}, geometry=[rim], crs=2263).to_file("rim.gpkg")
    return rim


def test_a_pit_is_measured_written_and_drawn():
    result = run(f"stockpile {PIT} --polygons rim.gpkg -o pits.gpkg --plot pits.svg")
    assert "cubic and square US survey feet" in result.stdout
    assert result.stdout.partition("=Mill")[2].split()[:5] == [
        "0",
        "30,000",
        "-30,000",
        "10,000",
        "-1,111",
    ]
    assert gpd.read_file("pits.gpkg").net.tolist() == pytest.approx([-30_000])
    assert "Stockpiles" in Path("pits.svg").read_text()


def test_the_map_gives_each_net_volume():
    tin = surface([*SQUARE, (50, 50)], [1, 1, 1, 1, 10])
    frame = terrain_plots.plot_piles(tin, tin.stockpile(shapely.box(0, 0, 100, 100)), "")
    assert "30,000 m³" in [text.get_text() for text in frame.axes.texts]


@pytest.mark.parametrize(("z_factor", "unit"), [(None, "m"), (0.3048, "ft")])
def test_the_map_shows_the_ground_round_the_piles(z_factor, unit):
    """A pile 9 high, in a corner of a site that has a hill of 500 elsewhere."""
    xy = np.vstack([SQUARE, (50, 50), SQUARE * 3 - 100, (5000, 0), (0, 5000), (5000, 5000)])
    z = [1, 1, 1, 1, 10, 1, 1, 1, 1, 1, 1, 500]
    tin = gvt.Tin.from_points(xy + np.array([5e5, 0]), z, crs=32631, z_factor=z_factor)
    axes = terrain_plots.plot_piles(tin, tin.stockpile(shapely.box(5e5, 0, 500_100, 100)), "").axes
    assert -50 < axes.get_ylim()[0] < 0 < 100 < axes.get_ylim()[1] < 150
    assert axes.child_axes[-1].get_xlim() == pytest.approx((1, 10), abs=0.5)
    assert axes.child_axes[-1].get_xlabel() == f"Height ({unit}); contours every 0.5 {unit}"


def test_a_column_that_may_be_no_length_gets_no_unit():
    gauges = gpd.GeoDataFrame({"rain": [0, 5, 10, 5]}, geometry=shapely.points(SQUARE), crs=2263)
    frame = terrain_plots.plot_surface(gvt.Tin.from_points(gauges, "rain"), "")
    assert frame.axes.child_axes[-1].get_xlabel() == "Rain; contours every 0.5"


def test_a_drawing_in_millimetres_is_summed_up_in_them():
    drawing = ezdxf.new(units=4)
    drawing.modelspace().add_3dface([(0, 0, 1), (4, 0, 1), (0, 3, 1)])
    drawing.saveas("small.dxf")
    assert "6 sq mm in plan" in run("volume small.dxf --base 0").stdout


def test_toes_come_from_one_layer_of_a_drawing(pit):
    drawing = ezdxf.new(units=0)
    space = drawing.modelspace()
    space.add_lwpolyline(pit.exterior.coords[:-1], close=True, dxfattribs={"layer": "TOE"})
    space.add_line((0, 0), (5, 5), dxfattribs={"layer": "FENCE"})
    drawing.saveas("plan.dxf")
    line = f"stockpile {PIT} --polygons plan.dxf --base plane"
    assert "-30,000" in run(f"{line} --polygons-layer toe").stdout
    refusal = run(line, status=2).stderr
    assert "open lines on the layer FENCE" in refusal
    assert "--polygons-layer" in refusal


def test_a_drawing_may_have_exploded_toes_arcs_and_circles():
    drawing = ezdxf.new(units=0)
    space, (x, y) = drawing.modelspace(), (1e6 + 30, 2e5 + 30)
    space.add_line((x - 20, y), (x, y), dxfattribs={"layer": "A"})
    space.add_arc((x, y), 20, 0, 180, dxfattribs={"layer": "A"})
    space.add_line((x + 20, y), (x, y), dxfattribs={"layer": "A"})
    space.add_text("Gravel", dxfattribs={"layer": "A"})
    space.add_circle((x + 40, y + 40), 10, dxfattribs={"layer": "B"})
    drawing.saveas("plan.dxf")
    for command in "stockpile", "volume --base 9":
        run(f"{command} {PIT} --polygons plan.dxf -o out.gpkg --overwrite")
        found = gpd.read_file("out.gpkg")
        assert found.cad_layer.tolist() == ["A", "B"]
        assert found.plan_area.tolist() == pytest.approx([200 * np.pi, 100 * np.pi], rel=1e-3)


@pytest.mark.filterwarnings("ignore:.crs. was not provided")
def test_polygons_that_a_gis_wrote_to_a_drawing_are_read(pit):
    gpd.GeoSeries([pit]).to_file("plan.dxf")
    assert "-30,000" in run(f"stockpile {PIT} --polygons plan.dxf --polygons-crs EPSG:2263").stdout


@pytest.mark.parametrize("header", ["", "0 SECTION 2 HEADER 9 $ACADVER 1 AC1009 0 ENDSEC"])
def test_a_light_polyline_keeps_its_level_and_closure_under_no_header_or_an_old_one(header):
    tags = f"""{header} 0 SECTION 2 ENTITIES 0 LWPOLYLINE 100 AcDbEntity 8 TOP 100 AcDbPolyline
    90 3 70 1 38 7 10 0 20 0 10 400 20 0 10 0 20 300 0 ENDSEC 0 EOF"""
    Path("bare.dxf").write_text("\n".join(tags.split()))
    tin = gvt.Tin.from_points("bare.dxf", crs=2263)
    assert tin.vertices[:, 2].tolist() == [7, 7, 7]
    run("stockpile bare.dxf --polygons bare.dxf")


@pytest.mark.parametrize(
    ("suffix", "read"),
    [
        (".csv", pd.read_csv),
        (".xlsx", lambda path: pd.read_excel(path, engine="openpyxl")),
        (".gpkg", gpd.read_file),
        (".parquet", pd.read_parquet),
    ],
)
def test_a_stage_table_is_written_with_no_geometry(suffix, read):
    line = f"stages {PIT} --interval 4.5 --polygons rim.gpkg -o table{suffix}"
    run(line)
    table = read(f"table{suffix}")
    assert list(table) == ["polygon", "name", "level", "plan_area", "volume"]
    assert table.volume.tolist() == pytest.approx([0, 3750, 30_000])
    assert table.name[0] == ("'=Mill" if suffix == ".csv" else "=Mill")
    assert "--overwrite" in run(line, status=2).stderr


def test_a_stage_table_joins_a_geopackage_and_is_drawn():
    result = run(f"stages {PIT} --levels 9,10 -o rim.gpkg --output-layer stages --plot curve.svg")
    assert "Levels are in US survey feet" in result.stdout
    assert "when it holds 30,000 cu ft" in result.stdout
    assert "0.6887" in result.stdout  # acre-feet
    assert "Above 9, water reaches the edge" in result.stderr
    assert gpd.list_layers("rim.gpkg").name.tolist() == ["rim", "stages"]
    assert gpd.read_file("rim.gpkg", layer="stages").volume.tolist() == pytest.approx([3e4, 4e4])
    for words in "Stored volume (cubic US survey feet)", "Water reaches the edge":
        assert words in Path("curve.svg").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("stockpile absent.csv", "Give --polygons"),
        ("stockpile absent.csv --polygons rim.gpkg --base 5", "lowest"),
        ("stockpile absent.csv --polygons rim.gpkg -o rim.gpkg --overwrite", "replace an input"),
        ("stages absent.csv -o a.shp", ".xlsx"),
        ("stages absent.csv --plot a.html", ".svg"),
        ("stages absent.csv --interval 1 --levels 2", "--interval"),
        ("stages absent.csv --output-layer a", "needs -o"),
    ],
)
def test_mistakes_are_refused_before_any_work(line, message):
    assert message in run(line, status=2).stderr


def test_fill_is_positive_and_blue_and_lies_over_the_contours():
    ground = surface(SQUARE, SQUARE[:, 0] / 10)
    frame = terrain_plots.plot_volume(ground, surface(SQUARE, [12] * 4), None, "")
    under, over = frame.axes.images
    red, _, blue, opacity = over.get_array()[20, 2]
    assert blue > red
    assert opacity > 0.5
    assert under.zorder < frame.axes.patches[0].zorder < over.zorder
    bar = frame.axes.child_axes[-1]
    assert bar.get_xlabel() == "Cut (-) and fill (+) in m; ground contours every 0.5 m"
    red, _, blue, _ = bar.collections[-1].to_rgba(10.0)
    assert blue > red


def test_contour_labels_keep_off_the_slivers_along_the_hull(sample_data):
    tin = gvt.Tin.from_points(sample_data / "spot_heights.gpkg", "elevation")
    texts = terrain_plots.plot_surface(tin, "").axes.texts
    labels = shapely.points([text.get_position() for text in texts if text.get_text().isdigit()])
    hull = shapely.MultiPoint(tin.vertices[:, :2]).convex_hull
    labels = labels[shapely.dwithin(labels, hull, 500)]  # the others are on the scale bar
    assert len(labels) > 10
    assert shapely.distance(labels, hull.exterior).min() > 300
