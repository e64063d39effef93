"""Large jobs are done in blocks, and must give what small ones do."""

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import shapely

import geovoronoi_tools as gvt
from geovoronoi_tools.analysis.geometry import densify
from layouts import uniform


def test_zones_on_the_globe_do_not_depend_on_blocks(monkeypatch):
    xy = np.random.default_rng(0).uniform((0, 40), (30, 60), (9000, 2))
    sites, area = gpd.GeoSeries(shapely.points(xy), crs=4326), shapely.box(0, 40, 30, 60)
    zones = gvt.service_areas(sites, area)
    monkeypatch.setattr(densify, "_MANY_EDGES", 10**9)
    assert zones.geom_equals_exact(gvt.service_areas(sites, area), 0).all()
    earth = pyproj.Geod(ellps="WGS84")
    for row in range(0, len(xy), 450):
        outline = shapely.segmentize(zones.geometry[row], 0.001)
        corners = shapely.get_coordinates(outline)
        reach = earth.inv(*corners.T, *np.broadcast_to(xy[row], corners.shape).T)[2].max()
        expected = abs(earth.geometry_area_perimeter(outline)[0]), reach
        np.testing.assert_allclose(
            zones.loc[row, ["zone_area", "max_dist"]].tolist(), expected, 1e-6
        )


def test_heights_at_many_scattered_places_come_back_in_order():
    xy = np.vstack([uniform(500), [(0, 0), (0, 1), (1, 0), (1, 1)]]) * 1000
    places = np.random.default_rng(1).random((300_000, 2)) * 1000
    tin = gvt.Tin.from_points(np.column_stack([xy, xy @ [2, 3]]))
    np.testing.assert_allclose(tin.heights(places), places @ [2, 3])


@pytest.mark.filterwarnings("ignore::geovoronoi_tools.DataWarning")  # of distortion
def test_areas_in_another_crs_do_not_depend_on_the_order_of_rows():
    xy = np.random.default_rng(0).uniform((-130, 45), (-60, 75), (300, 2))
    sites = gpd.GeoSeries(shapely.points(xy), crs=4326)
    forth, back = (gvt.service_areas(rows, work_crs=3978) for rows in (sites, sites[::-1]))
    np.testing.assert_allclose(back["zone_area"][::-1], forth["zone_area"], rtol=1e-12)
