"""A tiled run gives what the run in memory gives, without loading everything."""

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely

import geovoronoi_tools as gvt
from invariants import check_coverage

pytestmark = pytest.mark.filterwarnings("ignore::geovoronoi_tools.DataWarning")
RING = shapely.Point(45, 45).buffer(48).difference(shapely.box(20, 30, 41.5, 50))


def check_raster(path, points, cell_size, **options):
    whole = path.with_name("whole.tif")
    gvt.Tin.from_points(points, "h", **options).to_raster(whole, cell_size)
    with rasterio.open(path) as tiled, rasterio.open(whole) as expected:
        assert (tiled.crs, tiled.nodata) == (expected.crs, expected.nodata)
        assert tiled.transform == expected.transform
        assert expected.read(masked=True).count() > 100
        np.testing.assert_array_equal(tiled.read(), expected.read())


def check_zones(path, points, area, **options):
    zones = gpd.read_parquet(path).sort_values("site_row", ignore_index=True)
    expected = gvt.service_areas(points, area, **options)
    if "same_as" not in expected:  # in memory, it is there only if some site repeats
        expected["same_as"] = np.nan
    assert zones.crs == points.crs
    assert zones.site_row.tolist() == zones.n.tolist() == points.n.tolist()
    for name in ("zone_area", "max_dist", "same_as"):
        ours, theirs = (z[name].to_numpy(float, na_value=np.nan) for z in (zones, expected))
        np.testing.assert_allclose(ours, theirs, rtol=1e-9, err_msg=name)
    ours, theirs = zones.geometry.to_numpy(), expected.geometry.to_numpy()
    assert shapely.area(shapely.symmetric_difference(ours, theirs)).sum() < 1e-9
    if options.get("duplicates") != "share":
        check_coverage(ours)


@pytest.mark.parametrize(
    ("layout", "suffix", "name", "tile_points", "options"),
    [
        ("clustered", ".laz", "out.tif", 100, {}),
        ("clustered", ".parquet", "out.vrt", 300, {"max_edge": 12, "duplicates": "max"}),
        ("gridded", ".parquet", "out.tif", 90, {}),
        ("gridded", ".laz", "out.tif", 250, {"boundary": RING}),
        ("holed", ".laz", "out.vrt", 100, {"max_edge": 9, "boundary": RING.boundary}),
        ("holed", ".parquet", "out.tif", 10_000, {}),
    ],
)
def test_rasters(client, places, write_tiles, tmp_path, layout, suffix, name, tile_points, options):
    points = write_tiles(places[layout], suffix)
    z = "h" if suffix == ".parquet" else None
    run = gvt.tiled_raster(
        tmp_path / "in", tmp_path / name, 1, client=client, z=z, tile_points=tile_points, **options
    )
    assert run.points == len(points)
    assert (run.tiles > 1) == (tile_points < len(points))
    check_raster(tmp_path / name, points, 1, **options)
    assert not list(tmp_path.glob("_*"))


@pytest.mark.parametrize(
    ("layout", "tile_points", "area", "options"),
    [
        ("clustered", 100, None, {}),
        ("clustered", 300, RING, {"max_distance": 6}),
        ("gridded", 90, RING, {}),
        ("holed", 200, RING, {"duplicates": "share"}),
    ],
)
def test_zones(client, places, write_tiles, tmp_path, layout, tile_points, area, options):
    points = write_tiles(places[layout])
    run = gvt.tiled_service_areas(
        tmp_path / "in", tmp_path / "out", area, client=client, tile_points=tile_points, **options
    )
    assert run.tiles > 1
    check_zones(tmp_path / "out", points, area, **options)


@pytest.mark.parametrize("area", [None, shapely.Point(21, 41).buffer(1.2)], ids=["default", "disc"])
def test_zones_in_lon_lat(client, places, write_tiles, tmp_path, area):
    points = write_tiles(places["holed"][:300] / 50 + (20, 40), crs=4326)
    gvt.tiled_service_areas(tmp_path / "in", tmp_path / "out", area, client=client, tile_points=90)
    check_zones(tmp_path / "out", points, area)


def test_zones_of_a_lon_lat_grid(client, write_tiles, tmp_path):
    points = write_tiles(np.mgrid[:15, :15].reshape(2, -1).T / 8 + (20, 40), crs=4326)
    gvt.tiled_service_areas(tmp_path / "in", tmp_path / "out", client=client, tile_points=60)
    check_zones(tmp_path / "out", points, None)


def test_zones_of_a_turned_grid(client, tmp_path):
    xy = np.mgrid[:18, :18].reshape(2, -1).T @ np.array([[0.6, 0.8], [-0.8, 0.6]])
    points = gpd.GeoDataFrame({"n": range(len(xy))}, geometry=shapely.points(xy), crs=32634)
    points.to_parquet(source := tmp_path / "in.parquet")
    gvt.tiled_service_areas(source, tmp_path / "out", client=client, tile_points=40)
    check_zones(tmp_path / "out", points, None)


def test_zones_round_the_world(client, places, write_tiles, tmp_path, recwarn):
    points = write_tiles((places["holed"][:300] - 50) * (3.5, 1.5), crs=4326)
    area = shapely.box(-180, -90, 180, 90)
    gvt.tiled_service_areas(tmp_path / "in", tmp_path / "out", area, client=client, tile_points=90)
    assert not [warning for warning in recwarn if "projection" in str(warning.message)]
    check_zones(tmp_path / "out", points, area)


def test_across_the_antimeridian(client, places, write_tiles, tmp_path):
    lon, lat = places["holed"][:300].T / 10
    points = write_tiles(np.column_stack([(lon + 355) % 360 - 180, lat]), crs=4326)
    keywords = {"client": client, "tile_points": 90}
    gvt.tiled_service_areas(tmp_path / "in", tmp_path / "out", **keywords)
    check_zones(tmp_path / "out", points, None)
    gvt.tiled_raster(tmp_path / "in", tmp_path / "out.tif", "20km", z="h", **keywords)
    check_raster(tmp_path / "out.tif", points, "20km")


def test_a_raster_of_lon_lat_points(client, places, write_tiles, tmp_path):
    points, path = write_tiles(places["holed"] / 50 + (20, 40), crs=4326), tmp_path / "out.tif"
    gvt.tiled_raster(
        tmp_path / "in", path, "3km", client=client, z="h", work_crs=32634, tile_points=200
    )
    check_raster(path, points, "3km", work_crs=32634)


def test_no_tile_loads_everything_beside_a_lake_or_a_bay(client, write_tiles, tmp_path):
    xy = np.random.default_rng(2).random((12_000, 2)) * 100
    xy = xy[(np.hypot(*(xy - (35, 50)).T) > 25) & (np.hypot(*(xy - (110, 50)).T) > 35)]
    points, keywords = write_tiles(xy), {"client": client, "tile_points": 600}
    raster = gvt.tiled_raster(tmp_path / "in", tmp_path / "out.tif", 1, z="h", **keywords)
    zones = gvt.tiled_service_areas(tmp_path / "in", tmp_path / "out", **keywords)
    assert max(raster.most_loaded, zones.most_loaded) < len(points) / 3
    check_raster(tmp_path / "out.tif", points, 1)
    check_zones(tmp_path / "out", points, None)


@pytest.mark.parametrize(("crs", "scale"), [(32634, 1), (4326, 0.02)])
def test_a_far_outlier_is_named_as_in_memory(client, places, write_tiles, tmp_path, crs, scale):
    points = write_tiles(np.vstack([places["holed"][:200], [[3000, 40]]]) * scale, crs=crs)
    with pytest.warns(gvt.DataWarning) as in_memory:
        gvt.service_areas(points)
    with pytest.warns(gvt.DataWarning) as tiled:
        gvt.tiled_service_areas(tmp_path / "in", tmp_path / "out", client=client, tile_points=300)
    (expected,) = (str(one.message) for one in in_memory if "lie far" in str(one.message))
    assert expected in [str(one.message) for one in tiled]
