"""The plugin beside QGIS's own tools: whole `qgis_process` runs, start-up and files included."""

import tempfile
from functools import partial
from pathlib import Path

import geopandas
import numpy as np
import rasterio
import shapely

from qgis_plugin.scratch_profile import ScratchProfile, find_qgis_process

from .harness import Row, Skipped, best_times, scaled, timed, uniform

SIDE = 20_000
CORNER = np.array([500_000, 4_000_000])


def write_points(path, count):
    """Heights on rolling hills. Four of the points are the square's corners."""
    xy = np.vstack([uniform(count - 4), [(0, 0), (1, 0), (1, 1), (0, 1)]])
    heights = 100 * np.sin(5 * xy[:, 0]) * np.cos(4 * xy[:, 1])
    points = shapely.points(CORNER + SIDE * xy)
    geopandas.GeoDataFrame({"z": heights}, geometry=points, crs=32616).to_file(path)
    return path


def job(profile, algorithm, output, **parameters):
    def run_once():
        output.unlink(missing_ok=True)
        profile.run(algorithm, OUTPUT=output, **parameters)
        return output

    return run_once


def row(work, our_time, peer, their_time, target):
    ratio = their_time / our_time
    beside, result = f"{peer}: {their_time:.1f} s", f"{ratio:.2f} x faster"
    return Row(work, f"{our_time:.1f} s", beside, result, f"{target} x", ratio >= target)


def checked_times(ours, theirs, check):
    first, outputs = zip(timed(ours), timed(theirs), strict=True)
    check(*outputs)
    return best_times(ours, theirs, first=first)


def same_zones(ours, theirs):
    inner = shapely.box(*CORNER, *CORNER + SIDE)
    areas = [
        geopandas.read_file(path).sort_values("z").intersection(inner).area
        for path in (ours, theirs)
    ]
    # Not all: the two tools bound the outer cells in their own ways.
    np.testing.assert_array_less(0.9, np.isclose(*areas, rtol=1e-6).mean())


def same_heights(ours, theirs):
    with rasterio.open(ours) as one, rasterio.open(theirs) as other:
        difference = np.abs(one.read(1, masked=True) - other.read(1, masked=True))
    np.testing.assert_array_less(0.99, (difference.filled(np.inf) < 0.01).mean())


def zones(profile, scale):
    count, peer = scaled(20_000, scale), "qgis:voronoipolygons"
    sites = write_points(profile.home / "sites.gpkg", count)
    ours = job(profile, "geovoronoi:serviceareas", profile.home / "ours.gpkg", INPUT=sites)
    theirs = job(profile, peer, profile.home / "theirs.gpkg", INPUT=sites, BUFFER=10)
    our_time, their_time = checked_times(ours, theirs, same_zones)
    yield row(f"QGIS, zones of {count:,} sites, uncompiled", our_time, peer, their_time, 3)


def rasters(profile, scale):
    count, peer = scaled(200_000, scale), "qgis:tininterpolation"
    # A cell size that divides the corner's coordinates puts both rasters on one grid.
    cells = min((100, 200, 500, 1000, 2000, 4000), key=lambda n: abs(n - 2000 * scale**0.5))
    points = write_points(profile.home / "points.gpkg", count)
    (left, bottom), (right, top) = CORNER, CORNER + SIDE
    raster_job = partial(job, profile, PIXEL_SIZE=SIDE / cells)
    ours = raster_job("geovoronoi:tintoraster", profile.home / "ours.tif", INPUT=points, Z="z")
    theirs = raster_job(
        peer,
        profile.home / "theirs.asc",
        INTERPOLATION_DATA=f"{points}::~::0::~::1::~::0",  # Heights in field 1, after fid.
        METHOD=0,
        EXTENT=f"{left},{right},{bottom},{top} [EPSG:32616]",
    )
    work = f"QGIS, {count:,} points to a {cells} x {cells} raster"
    our_time, their_time = checked_times(ours, theirs, same_heights)
    yield row(f"{work}, uncompiled", our_time, peer, their_time, 2)

    profile.run("geovoronoi:installlibraries", NUMBA="true")
    profile.configure(GEOVORONOI_COMPILED="true")
    same_heights(ours(), profile.home / "theirs.asc")  # Compiling happens here.
    if not any(profile.home.glob("kernels/*")):
        raise Skipped("nothing was compiled inside QGIS")
    yield row(f"{work}, compiled", *best_times(ours), peer, their_time, 8)


def run(scale):
    if find_qgis_process() is None:
        raise Skipped("QGIS is not installed")
    with tempfile.TemporaryDirectory() as folder:
        profile = ScratchProfile(Path(folder))
        profile.run("geovoronoi:installlibraries")
        yield from zones(profile, scale)
        yield from rasters(profile, scale)
