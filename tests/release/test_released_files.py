"""Files that each release wrote open whole. They hold the plane z = 10 + x / 4 on a square."""

import numpy as np
import pytest
import shapely

import geovoronoi_tools as gvt
from geovoronoi_tools.io.vector.reading import read_layer
from release_surface import BREAKLINE, EAST, HEIGHTS, NAMES, NORTH, RELEASES

FOLDERS = sorted(record.parent for record in RELEASES.glob("*/python.json"))
pytestmark = [
    pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name),
    pytest.mark.filterwarnings("error::geovoronoi_tools.DataWarning"),
]


@pytest.mark.parametrize("suffix", ["xml", "2dm", "ply", "dxf"])
def test_a_mesh_keeps_its_vertices_triangles_and_crs(folder, suffix):
    if (folder.name, suffix) == ("0.1.0", "dxf"):
        pytest.skip("that release wrote no DXF")
    tin = gvt.Tin.read(folder / f"surface.{suffix}")
    assert sorted(map(tuple, tin.vertices)) == sorted(HEIGHTS + BREAKLINE)
    assert (len(tin.faces), tin.crs.to_epsg()) == (10, 32634)
    assert tin.volume(0).above == pytest.approx(100 * 100 * 22.5, rel=1e-12)
    corners = [set(map(tuple, tin.vertices[face])) for face in tin.faces]
    assert sum(face >= set(BREAKLINE) for face in corners) == 2


def test_landxml_keeps_its_breakline(folder, tmp_path):
    gvt.Tin.read(folder / "surface.xml").write(tmp_path / "again.xml")
    assert (tmp_path / "again.xml").read_text(encoding="utf-8").count("<Breakline ") == 1


def test_a_geotiff_keeps_its_cells_and_crs(folder):
    tin = gvt.Tin.from_points(folder / "surface.tif")
    x, y, z = tin.vertices.T
    assert (len(z), tin.crs.to_epsg()) == (100, 32634)
    assert (x.min(), y.min(), x.max()) == (500_005, 4_200_005, 500_095)
    np.testing.assert_allclose(z, 10 + (x - EAST) / 4, rtol=1e-7)


def test_a_csv_of_points_keeps_its_rows_and_places(folder):
    rows = gvt.read_points(folder / "nearest.csv", crs=32634)
    assert rows["name"].tolist() == NAMES
    assert rows["site_dist"].tolist() == [0] * 6
    assert shapely.get_coordinates(rows.geometry).tolist() == [[x, y] for x, y, _ in HEIGHTS]


def test_a_csv_of_zones_keeps_its_rows_and_shapes(folder):
    zones = read_layer(folder / "zones.csv", crs=32634)
    assert zones["name"].tolist() == NAMES
    np.testing.assert_allclose(zones.area, zones["zone_area"], rtol=1e-9)
    assert zones.union_all().bounds == (EAST, NORTH, EAST + 100, NORTH + 100)
    assert zones.area.sum() == pytest.approx(10_000, rel=1e-9)
