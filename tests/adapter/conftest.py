"""Layers for the tests of the public functions."""

import geopandas
import pandas as pd
import pytest


def pytest_itemcollected(item):
    """In this folder, a warning about the data fails any test that does not expect it."""
    item.add_marker(pytest.mark.filterwarnings("error::geovoronoi_tools.DataWarning"), append=False)


def read_lonlat(path):
    table = pd.read_csv(path)
    points = geopandas.points_from_xy(table["lon"], table["lat"], crs=4326)
    return geopandas.GeoDataFrame(table, geometry=points)


@pytest.fixture
def airports(sample_data):
    return read_lonlat(sample_data / "airports.csv").set_index("iata")


@pytest.fixture
def towns(sample_data):
    return read_lonlat(sample_data / "towns.csv")


@pytest.fixture
def greece(sample_data):
    return geopandas.read_file(sample_data / "greece.geojson")
