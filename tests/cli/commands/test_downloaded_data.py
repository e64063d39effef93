"""Population and roads as they are downloaded: a GeoTIFF of counts, and Geofabrik's shapefiles."""

import shutil
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import rasterio
from command_line import run

import geovoronoi_tools as gvt
from geovoronoi_tools.io.vector import raster_cells
from streets import ORIGIN, land, places, streets

COUNTS = np.array([[1, 2, -99, 8], [0, np.nan, 16, 32]], np.float32)
SITES = places((0, 0), (400, 0))


def write_grid(counts, nodata=-99, scale=1.0):
    """Cells of 100 m, either side of the street."""
    counts = counts.reshape(-1, 2, 4)
    corner = rasterio.Affine(100, 0, ORIGIN[0], 0, -100, ORIGIN[1] + 100)
    shape = {"width": 4, "height": 2, "count": len(counts), "dtype": counts.dtype}
    with rasterio.open(
        "people.tif", "w", crs=SITES.crs, transform=corner, nodata=nodata, **shape
    ) as raster:
        raster.write(counts)
        raster.scales = [scale] * len(counts)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_grid(COUNTS)
    SITES.to_file("sites.gpkg")
    land(0, -100, 400, 100).to_file("area.gpkg")
    Path("free").mkdir()
    streets([(0, 0), (400, 0)], fclass="primary").to_file("free/gis_osm_roads_free_1.shp")
    streets([(0, 9), (50, 9)], fclass="river").to_file("free/gis_osm_waterways_free_1.shp")
    shutil.make_archive("free.shp", "zip", "free")


def test_cells_are_points_at_their_centres(monkeypatch):
    monkeypatch.setattr("geovoronoi_tools.io.elevation.dem._CELLS_PER_READ", 4)
    write_grid(COUNTS, scale=0.5)
    cells = gvt.read_points("people.tif")
    assert cells.crs == SITES.crs
    assert cells["value"].tolist() == [0.5, 1, 4, 0, 8, 16]
    centers = [(50, 50), (150, 50), (350, 50), (50, -50), (250, -50), (350, -50)]
    np.testing.assert_array_equal(cells.get_coordinates() - ORIGIN, centers)


@pytest.mark.parametrize(
    "command",
    ["service-areas --area area.gpkg", "travel-bands --breaks 1min --roads free.shp.zip"],
)
def test_a_raster_is_added_up_and_not_counted(command):
    said = run(f"{command} sites.gpkg --demand people.tif -o out.gpkg").stdout
    assert gpd.read_file("out.gpkg").demand.tolist() == [3, 56]
    assert "total value of 59" in said
    assert "59 of 59" in said


def test_sites_are_chosen_for_the_people_and_not_the_cells():
    said = run("choose-sites people.tif --count 1 -o out.gpkg").stdout
    chosen = gpd.read_file("out.gpkg")
    assert (chosen["value"][0], chosen.demand[0]) == (32, 59)
    assert f"{ORIGIN[0] + 350:.2f}" in said


def test_doubtful_rasters_are_pointed_out(monkeypatch):
    write_grid(COUNTS, nodata=None)
    with pytest.warns(gvt.DataWarning, match="a_nodata -99"):
        gvt.read_points("people.tif")
    write_grid(np.ones((2, 2, 4), np.float32))
    with pytest.warns(gvt.DataWarning, match="2 bands"):
        gvt.read_points("people.tif")
    write_grid(np.ones((3, 2, 4), np.uint8), nodata=None)
    with pytest.raises(gvt.InputError, match="is a picture"):
        gvt.read_points("people.tif")
    write_grid(COUNTS)
    with pytest.raises(gvt.InputError, match="Leave out"):
        gvt.read_points("people.tif", x="lon")
    monkeypatch.setattr(raster_cells, "MOST_CELLS", 5)
    with pytest.raises(gvt.InputError, match="over 5 cells"):
        gvt.read_points("people.tif")


@pytest.mark.parametrize("download", ["free.shp.zip", "free"])
def test_the_roads_are_found_among_geofabriks_layers(download):
    said = run(f"nearest people.tif sites.gpkg --roads {download} -o out.gpkg").stdout
    assert "layer gis_osm_roads_free_1" in said
    np.testing.assert_allclose(gpd.read_file("out.gpkg").site_dist, [50, 150, 50, 50, 150, 50])
