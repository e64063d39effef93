"""`--help` fits a screen, its examples run, and `--help-all` leaves nothing out."""

import re
import shlex
from pathlib import Path

import ezdxf
import geopandas as gpd
import pytest
import shapely
import typer
from command_line import run

import geovoronoi_tools as gvt
from geovoronoi_tools.cli import app
from geovoronoi_tools.cli.catalog import JOBS

# A terminal opens at 80 by 24, and the next prompt takes a line.
COLUMNS, LINES = 80, 23
COMMANDS = typer.main.get_command(app).commands
ENTRIES = {name: entry for entries in JOBS.values() for name, entry in entries.items()}


@pytest.fixture(autouse=True)
def _terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", str(COLUMNS))


def flags_in(text):
    return set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", text))


def write_inputs():
    """The files that the examples name."""
    Path("clinics.csv").write_text(
        "name,lon,lat,beds\nA,9.01,50.01,5\nB,9.08,50.03,9\nC,9.04,50.08,7\n"
    )
    towns = "".join(f"t{i},9.0{i},50.0{i * 4 % 9},{i}00\n" for i in range(1, 9))
    Path("towns.csv").write_text("name,lon,lat,population\n" + towns)
    streets = [[(9.01, 50.01), (9.08, 50.03)], [(9.08, 50.03), (9.04, 50.08)]]
    gpd.GeoDataFrame(
        {"highway": ["primary"] * 2}, geometry=shapely.linestrings(streets), crs=4326
    ).to_file("roads.gpkg")
    gpd.GeoSeries([shapely.box(9, 50, 9.1, 50.1)], crs=4326).to_file("county.shp")
    gpd.GeoSeries([shapely.box(0, 0, 90, 10)], crs=32631).to_file("river.shp")

    corners = [(500_000 + x, 4_000_000 + y) for x in (0, 40) for y in (0, 40)]
    survey = [*((x, y, 10) for x, y in corners), (500_020, 4_000_020, 14)]
    Path("survey.csv").write_text("x,y,z\n" + "".join(f"{x},{y},{z}\n" for x, y, z in survey))
    Path("pond.csv").write_text("x,y,z\n" + "".join(f"{x},{y},{-z}\n" for x, y, z in survey))
    toes = ezdxf.new()
    toes.modelspace().add_lwpolyline([*corners[:2], *corners[:1:-1]], close=True)
    toes.saveas("toes.dxf")
    Path("pegs.csv").write_text("x,y\n500010,4000015\n")
    gvt.Tin.from_points([(x, y, 11) for x, y in corners]).write("design.xml")
    drawing = ezdxf.new()
    for point in survey:
        drawing.modelspace().add_point(point)
    drawing.saveas("site.dxf")


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_help_fits_a_screen(name):
    page = run(f"{name} --help").stdout
    assert len(page.splitlines()) <= LINES
    assert max(map(len, page.splitlines())) <= COLUMNS
    assert "<" not in page


# Compiling everything takes a minute.
@pytest.mark.parametrize("name", ["", *(name for name in ENTRIES if name != "compile")])
@pytest.mark.filterwarnings("ignore:LandXML must state a unit")
def test_the_example_runs_as_it_is_printed(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_inputs()
    example = run(f"{name} --help").stdout.partition("Example:\n")[2].partition("\n\n")[0]
    program, *words = shlex.split(example.replace("\\\n", ""))
    assert (program, words[0]) == ("geovoronoi-tools", name or "service-areas")
    result = run("", *words)
    assert result.stdout
    assert not result.stderr


@pytest.mark.parametrize("name", ENTRIES)
def test_every_option_can_be_found(name):
    short, whole = (run(f"{name} {flag}").stdout for flag in ("--help", "--help-all"))
    assert flags_in(ENTRIES[name].common) <= flags_in(short)
    assert short == whole or "--help-all" in short
    assert not re.search(r"<|  None$", whole, re.M)
    real = {flag for each in COMMANDS[name].params for flag in each.opts if flag[0] == "-"}
    listed = flags_in(" ".join(re.findall(r"(?m)^  (-\S+(?: -\S+)*)", whole)))
    # What --design says of itself covers these.
    assert {flag for flag in real - listed if not flag.startswith("--design-")} == {"--help-all"}


@pytest.mark.parametrize("flag", ["--help", "-h", "--help-all"])
def test_the_program_names_every_command_under_its_job(flag):
    _, *sections = re.split(r"(?m)^(?:Zones|Siting|Terrain|Other|Example)\b", run(flag).stdout)
    for section, entries in zip(sections, JOBS.values(), strict=False):
        assert set(entries) <= set(re.findall(r"[\w-]+", section))
    assert len(sections) == len(JOBS) + 1
