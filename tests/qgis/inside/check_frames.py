"""Units, signs, voids and drawings."""

import math
from itertools import product
from pathlib import Path

import numpy as np
from kit import PROJECT, layer, log_of, ramp, refusal, run, scratch
from osgeo import gdal, ogr, osr
from qgis import core

FEET = 500_000 * 1200 / 3937


def above(**surface):
    return run("tinvolume", BASE=0, **surface)["NET"]


def reference(text):
    made = osr.SpatialReference()
    made.SetFromUserInput(text)
    return made


def raster(cells, crs="EPSG:32634", unit=""):
    path = scratch("dem.tif")
    file = gdal.GetDriverByName("GTiff").Create(path, *cells.shape[::-1], 1, gdal.GDT_Float32)
    file.SetGeoTransform((5e5, 10, 0, 4e6, 0, -10))
    file.SetSpatialRef(reference(crs))
    file.WriteRaster(0, 0, *cells.shape[::-1], cells.astype(np.float32).tobytes())
    file.GetRasterBand(1).SetNoDataValue(-9999)
    if unit:
        file.GetRasterBand(1).SetUnitType(unit)
    del file
    return path


def points_file(crs):
    path = scratch("points.gpkg")
    file = ogr.GetDriverByName("GPKG").CreateDataSource(path)
    table = file.CreateLayer("points", reference(crs), ogr.wkbPoint25D)
    for x, y in (0, 0), (100, 0), (100, 100), (0, 100):
        feature = ogr.Feature(table.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(f"POINT Z ({x + 5e5} {y + 4e6} {x})"))
        table.CreateFeature(feature)
    del table, file
    return path


def check_a_layers_vertical_crs_counts():
    assert math.isclose(above(INPUT=points_file("EPSG:32634+6360")), FEET)
    points = ramp()
    if hasattr(points, "setVerticalCrs"):
        assert points.setVerticalCrs(core.QgsCoordinateReferenceSystem("EPSG:6360"))[0]
        assert round(above(INPUT=points), 1) == 152_400.3


def check_feet_and_depths_survive_each_format_and_mdal_agrees():
    for crs, volume in ("EPSG:32634+6360", FEET), ("EPSG:32634+5715", -500_000):
        points = points_file(crs)
        for suffix in "xml", "dxf", "2dm", "ply":
            path = run("tinmesh", INPUT=points, OUTPUT=scratch(f"a.{suffix}"))["OUTPUT"]
            assert math.isclose(above(MESH=path), volume), (crs, suffix)
            if suffix in ("2dm", "ply"):
                mesh = PROJECT.addMapLayer(core.QgsMeshLayer(path, "mesh", "mdal"))
                assert mesh.extent().xMinimum() == 5e5
                assert math.isclose(above(MESH_LAYER=mesh, CRS="EPSG:32634"), volume), (crs, suffix)
        path = run("tintoraster", INPUT=points, PIXEL_SIZE=10)["OUTPUT"]
        assert math.isclose(above(DEM=path), 0.81 * volume, rel_tol=1e-6), crs
        path = scratch("triangles.gpkg")
        log = log_of("tinmesh", INPUT=points, TRIANGLES=path)
        assert "Z_FACTOR of 0.3048" in log or math.isclose(above(INPUT=path), volume), crs


def check_a_rasters_unit_sign_and_voids_count():
    cells = np.full((11, 11), 100.0)
    assert math.isclose(above(DEM=raster(cells, unit="ft")), 304_800)
    assert math.isclose(above(DEM=raster(cells, "EPSG:32634+5715")), -1e6)
    cells[0, 5] = cells[5, 5] = -9999
    assert "over 200 square metres" in log_of("tinvolume", DEM=raster(cells), BASE=0)
    assert math.isclose(above(DEM=raster(cells)), 990_000)
    assert math.isclose(above(DEM=raster(cells), VOIDS="open"), 970_000)


def check_a_datum_shift_is_kept_or_pointed_out():
    code, shift = ',AUTHORITY["EPSG","6277"]', ",TOWGS84[100,200,300,0,0,0,0]"
    coded = reference("EPSG:27700").ExportToWkt().replace(code, shift + code)
    own = reference("+proj=tmerc +lon_0=24 +ellps=intl +towgs84=100,200,300").ExportToWkt()
    for wkt, vertical in product((coded, own), (None, "EPSG:5703")):
        points, path = ramp(), scratch("a.tif")
        points.setCrs(core.QgsCoordinateReferenceSystem.fromWkt(wkt))
        if vertical and hasattr(points, "setVerticalCrs"):
            assert points.setVerticalCrs(core.QgsCoordinateReferenceSystem(vertical))[0]
        log = log_of("tintoraster", INPUT=points, PIXEL_SIZE=50, OUTPUT=path)
        is_kept = "+towgs84=100,200,300" in core.QgsRasterLayer(path).crs().toProj()
        assert is_kept != ("states (100, 200, 300" in log), (wkt, vertical)
        mesh = run("tinmesh", INPUT=points, OUTPUT=scratch("a.2dm"))["OUTPUT"]
        assert shift in Path(mesh).with_suffix(".prj").read_text(), (wkt, vertical)
        for name in "a.gpkg", "a.shp", "a.fgb":
            log = log_of("tincontours", INPUT=points, INTERVAL=50, OUTPUT=(path := scratch(name)))
            is_kept = "+towgs84=100,200,300" in core.QgsVectorLayer(path).crs().toProj()
            assert is_kept != ("states (100, 200, 300" in log), (wkt, vertical, name)
        for path in "TEMPORARY_OUTPUT", scratch("a.kml"):
            assert "states" not in log_of("tincontours", INPUT=points, INTERVAL=50, OUTPUT=path)


def check_a_format_that_names_a_code_keeps_the_place_or_says_so():
    feet, own = raster(np.eye(3), unit="ft"), raster(np.eye(3), "+proj=tmerc +lon_0=24.5")
    for name in "a.geojson", "a.gml":
        log = log_of("tincontours", DEM=feet, INTERVAL=0.5, OUTPUT=(path := scratch(name)))
        assert core.QgsVectorLayer(path).crs().authid() == "EPSG:32634", name
        assert "Z_FACTOR of 0.3048" in log
        assert "no code" not in log
        assert "no code" in log_of("tincontours", DEM=own, INTERVAL=0.5, OUTPUT=scratch(name))


def check_triangles_stay_as_they_are():
    apart = [
        "POLYGON Z ((0 0 1, 10 0 1, 0 10 1, 0 0 1))",
        "POLYGON Z ((90 90 1, 80 90 1, 90 80 1, 90 90 1))",
    ]
    assert math.isclose(above(INPUT=layer("PolygonZ", apart)), 100)


def check_ground_in_a_block_is_pointed_out():
    def face(side):
        corners = enumerate([(0, 0), (side, 0), (0, side), (0, side)])
        return "0\n3DFACE\n8\n0\n" + "".join(
            f"1{i}\n{x}\n2{i}\n{y}\n3{i}\n5\n" for i, (x, y) in corners
        )

    for side, is_ground in (80, True), (2, False):
        Path(path := scratch(f"block{side}.dxf")).write_text(
            "0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n0\nENDSEC\n"
            f"0\nSECTION\n2\nBLOCKS\n0\nBLOCK\n2\nB\n{face(side)}0\nENDBLK\n0\nENDSEC\n"
            f"0\nSECTION\n2\nENTITIES\n{face(100)}0\nINSERT\n8\nEAST\n2\nB\n10\n200\n20\n0\n"
            "0\nENDSEC\n0\nEOF\n"
        )
        assert ("heights on EAST" in log_of("tinvolume", MESH=path, BASE=0)) == is_ground


def check_a_drawing_gives_its_ground_by_layer():
    path = run("tincontours", INPUT=ramp(), LEVELS="20 70", OUTPUT=scratch("levels.dxf"))["OUTPUT"]
    notes = "0\nTEXT\n8\nlevels\n10\n50\n20\n50\n30\n900\n40\n1\n1\nnote\n"
    notes += "0\nPOINT\n8\nMAST\n10\n50\n20\n40\n30\n300\n"
    Path(path).write_text(
        Path(path).read_text().replace("0\nENDSEC\n0\nEOF", f"{notes}0\nENDSEC\n0\nEOF")
    )
    for option in "MESH", "INPUT":
        assert math.isclose(above(CAD_LAYERS="lev*", **{option: path}), 225_000), option
    assert "MAST (1 points)" in refusal("tinvolume", MESH=path, BASE=0, CAD_LAYERS="road")
