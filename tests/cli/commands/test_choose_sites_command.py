"""The `choose-sites` command."""

import geopandas
import numpy as np
import pytest
import shapely
from command_line import run

from geovoronoi_tools.analysis.choosing.outcome import Outcome, Service
from geovoronoi_tools.core import SiteChoice
from geovoronoi_tools.io.maps.canvas.frame import MapFrame
from layers import layer
from layouts import UTM, uniform

HOMES = UTM + np.array([(0, 0), (100, 0), (200, 0), (900, 0), (1000, 0)])
BY_ROAD = "--roads ferry.gpkg --objective coverage --max-distance 500m"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    layer(HOMES, name=list("abcde"), people=[1, 3, 1, 1, 4]).to_file("homes.gpkg")
    layer(HOMES[[4]]).to_crs(4326).to_file("old.geojson")
    layer(HOMES[[0]]).to_file("plots.gpkg")
    layer([shapely.LineString(HOMES)]).to_file("roads.gpkg")


def test_the_summary_gives_the_verdict_and_the_figures_before_and_after(tmp_path):
    said = run(
        "choose-sites homes.gpkg --demand-weight people --existing old.geojson --count 1 "
        "-o best.gpkg --plot best.svg"
    ).stdout
    assert "1 site chosen: optimal" in said
    assert "Mean distance: 460.0 m before, 30.00 m after" in said
    best = geopandas.read_file("best.gpkg")
    assert best[["name", "demand", "mean_dist", "max_dist"]].values.tolist() == [["b", 5, 40, 100]]
    drawn = (tmp_path / "best.svg").read_text(encoding="utf-8")
    assert all(words in drawn for words in ("New site", "Existing site", "Other zones", "Demand"))


def test_coverage_by_road_reports_what_no_site_could_reach(tmp_path):
    said = run(
        "choose-sites homes.gpkg --candidates plots.gpkg --objective coverage --max-time 15s "
        "--roads roads.gpkg --speed 60 -o best.gpkg --plot best.html"
    ).stdout
    assert "Demand covered: 3 (60.0%)" in said
    assert "Demand that no site could reach: 2 (40.0%)" in said
    best = geopandas.read_file("best.gpkg")
    assert [*best.max_time, *best.max_dist] == pytest.approx([0.2, 200])
    assert "Not served" in (tmp_path / "best.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("corners", "width", "crs", "more"),
    [
        ([UTM, np.add(UTM, 1000)], 100, 32634, ""),
        ([UTM, np.add(UTM, 1000)], 100, 32634, BY_ROAD),
        ([(179.5, 0), (-179.5, 1)], 0.1, 4326, ""),
    ],
    ids=["straight", "by road, with a limit", "across 180 degrees"],
)
def test_zones_are_drawn_only_near_the_demand(monkeypatch, corners, width, crs, more):
    islands = np.random.default_rng(0).uniform(0, width, (200, 2)) + np.tile(corners, (100, 1))
    layer(islands, crs).to_file("islands.gpkg")
    layer([shapely.LineString(np.add(corners, width / 2))], crs).to_file("ferry.gpkg")
    frames = []
    monkeypatch.setattr(MapFrame, "save", lambda frame, *_, **__: frames.append(frame))
    run(f"choose-sites islands.gpkg --count 2 -o best.gpkg --plot best.png {more}")
    zones = [shapes for kind, shapes, _ in frames[0].drawn if kind == "polygons"]
    drawn = shapely.union_all(np.hstack(zones))
    assert shapely.contains_xy(drawn, *islands.T).all()
    assert drawn.area < 2 * (2 * width) ** 2


def test_a_choice_of_no_sites_is_written_and_drawn():
    said = run(
        "choose-sites homes.gpkg --existing old.geojson --objective coverage --max-distance 2km "
        "-o best.gpkg --plot best.png"
    ).stdout
    assert "0 sites chosen: optimal" in said
    assert len(geopandas.read_file("best.gpkg")) == 0


def test_a_missing_count_is_named_as_a_flag():
    assert "--count" in run("choose-sites homes.gpkg -o best.gpkg", status=2).stderr


def test_the_summary_says_that_polygons_are_points_and_names_them_by_a_column_of_names():
    squares = list(shapely.buffer(shapely.points(HOMES), 10))
    layer(squares, side=["west"] * 3 + ["east"] * 2, name=list("abcde")).to_file("blocks.gpkg")
    said = run("choose-sites blocks.gpkg --count 2 -o best.gpkg").stdout
    assert "Each polygon counts as one point" in said
    assert "west" not in said
    assert "polygon" not in run("choose-sites homes.gpkg --count 2 -o other.gpkg").stdout


def test_a_site_that_serves_nobody_has_no_distance():
    said = run("choose-sites homes.gpkg --existing homes.gpkg --count 1 -o best.gpkg").stdout
    assert ["a", "0", "-", "-"] in map(str.split, said.splitlines())


@pytest.mark.parametrize(
    ("objective", "bound", "verdict", "limit"),
    [
        ("median", 997.09, "within 0.3% of", "has a mean distance under 0.99709."),
        ("center", 800, "within 25% of", "has a greatest distance under 800."),
        ("coverage", 1250, "within 20% of", "covers more than 1250 (62.5%)."),
        ("center", 0, "is not known", "Mean distance"),
    ],
)
def test_the_words_claim_no_more_than_is_proven(objective, bound, verdict, limit):
    """The value is 1,000, and the best possible may be as good as the bound."""
    fields = dict.fromkeys(Outcome.__dataclass_fields__) | {
        "choice": SiteChoice(np.arange(1), 1000.0, bound),
        "objective": objective,
        "after": Service(1000.0, 1000.0, 1000.0),
        "sites": HOMES[:1],
        "weights": [2000.0],
    }
    first, *_, last = Outcome(**fields).sentences("{:g}".format, "{:g}".format)
    assert verdict in first
    assert limit in last


def test_a_choice_that_is_not_proven_names_the_option_that_helps():
    layer(UTM + uniform(200, size=1000)).to_file("many.gpkg")
    said = run("choose-sites many.gpkg --count 7 --effort 0.003 -o best.gpkg").stdout
    assert "Raise --effort to narrow the gap." in said
