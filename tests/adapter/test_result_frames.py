"""A result is the user's own to change, whatever the input's columns are called."""

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal

import geovoronoi_tools as gvt


def sites_with(columns):
    table = pd.DataFrame([[1.5, 2.5], [3.5, 4.5], [5.5, 6.5]], [7, 7, 0], columns)
    return gpd.GeoDataFrame(table, geometry=shapely.points([0, 900, 300], [0, 0, 800]), crs=2263)


@pytest.mark.parametrize("columns", [["a", "b"], [0, 1], pd.Index(["a", "b"], name="year")])
def test_changing_a_result_leaves_the_input(columns):
    sites = sites_with(columns)
    zones = gvt.service_areas(sites)
    assert list(zones.columns[:2]) == list(columns)
    assert zones.columns.name == sites.columns.name
    zones.iloc[0, 0] = -1.0
    zones.geometry.array[0] = None
    assert_geodataframe_equal(sites, sites_with(columns))


def test_columns_on_several_levels_are_explained():
    sites = sites_with(pd.MultiIndex.from_tuples([("beds", "min"), ("beds", "max")]))
    with pytest.raises(gvt.InputError, match="several levels"):
        gvt.service_areas(sites)
