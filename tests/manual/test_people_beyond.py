"""The commands of docs/roads.md for the people beyond a travel time, on the sample roads."""

import re
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
from command_line import run

import geovoronoi_tools as gvt

PAGE = Path(__file__).resolve().parents[2] / "docs" / "roads.md"
MINUTES = 1  # in place of 15, as the sample is a city centre
pytestmark = pytest.mark.filterwarnings("ignore::geovoronoi_tools.DataWarning")


@pytest.fixture
def roads(sample_data, tmp_path, monkeypatch):
    """Beside the other files that the page names. Some people live beyond the roads' extent."""
    monkeypatch.chdir(tmp_path)
    lines = gpd.read_file(sample_data / "helsinki_roads.gpkg").to_crs(4326)
    lines.to_file("country.gpkg")
    pd.read_csv(sample_data / "helsinki_pharmacies.csv").to_excel("clinics.xlsx", index=False)
    left, bottom, right, top = lines.total_bounds
    width, height = (right - left) / 8, (top - bottom) / 8
    place = rasterio.Affine(width, 0, left - 2 * width, 0, -height, top + 2 * height)
    with rasterio.open(
        "population.tif", "w", "GTiff", 12, 12, 1, lines.crs, place, "int32"
    ) as file:
        file.write(np.random.default_rng(0).integers(1, 100, (12, 12), np.int32), 1)
    return lines


def people_within(sites, roads):
    people = gvt.read_points("population.tif")
    trips = gvt.nearest_facility(people, sites, roads=roads)
    return people["value"][trips.site_time <= MINUTES].sum()


def test_the_commands_count_those_whose_own_trips_are_in_time(roads):
    section = PAGE.read_text(encoding="utf-8").partition("## People beyond a travel time")[2]
    code = re.search(r"(?s)```text\n(.*?)```", section)[1].replace("\\\n", " ")
    code = code.replace("country.osm.pbf", "country.gpkg").replace("15min", f"{MINUTES}min")
    _, said = (run(line.removeprefix("geovoronoi-tools")).stdout for line in code.splitlines())

    network = gvt.Roads(roads, cost="time", direction="to")
    old, new = gvt.read_points("clinics.xlsx").geometry, gpd.read_file("new.gpkg").geometry
    before, after = (people_within(sites, network) for sites in (old, pd.concat([old, new])))
    assert len(new) == 3
    assert 0 < before < after
    assert gpd.read_file("zones.gpkg", layer="zones").demand.sum() == before
    assert re.search(rf"covered: {before:,.0f} .* before, {after:,.0f} .* after", said)


@pytest.mark.parametrize("max_snap", ["50m", "2km"])
def test_zones_and_bands_agree_at_one_max_snap(roads, max_snap):
    network = gvt.Roads(roads, cost="time", direction="to", max_snap=max_snap)
    clinics, people = gvt.read_points("clinics.xlsx"), gvt.read_points("population.tif")
    job = {"roads": network, "demand": people, "demand_weight": "value"}
    zones = gvt.service_areas(clinics, max_time=MINUTES, demand_outside="nearest", **job)
    bands = gvt.travel_bands(clinics, breaks=[MINUTES], **job)
    assert zones.demand.sum() == bands.demand.sum() == people_within(clinics, network) > 0
