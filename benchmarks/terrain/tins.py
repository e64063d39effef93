"""TINs beside SciPy, startinpy, gdal_grid and Triangle, and the memory that a large one takes."""

import compileall
import math
import multiprocessing
import shutil
import subprocess
import sysconfig
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import geopandas
import numpy as np
import shapely

import geovoronoi_tools as gvt

from ..harness import Row, Skipped, import_peer, race, scaled, uniform
from ..triangulation.scaling import STATUS, resident_bytes

CRS = "EPSG:32634"


def hills(xy, side):
    return 100 + 50 * np.sin(9 * xy[:, 0] / side) * np.cos(7 * xy[:, 1] / side)


def survey(count, side):
    """Points whose hull is a square of `side` cells of one metre."""
    xy = uniform(count) * side
    xy[:4] = [(0, 0), (0, side), (side, 0), (side, side)]
    return np.column_stack([xy, hills(xy, side)])


def grid_side(scale):
    return max(20, round(2000 * math.sqrt(scale)))


def cell_centers(side):
    steps = np.arange(side) + 0.5
    return np.stack(np.meshgrid(steps, steps[::-1]), axis=-1)


def read_raster(path):
    with import_peer("rasterio").open(path) as raster:
        return raster.read(1, masked=True).filled(np.nan)


def same_heights(ours, theirs):
    np.testing.assert_allclose(ours, theirs, rtol=1e-6, equal_nan=False)


def linear(scale):
    interpolate = import_peer("scipy.interpolate")
    count, side = scaled(1_000_000, scale), grid_side(scale)
    xyz, centers = survey(count, side), cell_centers(side)
    return race(
        f"`Tin`, {count:,} points to a {side} x {side} grid, linear",
        lambda: gvt.Tin.from_points(xyz, crs=CRS).to_grid(1)[0],
        "SciPy",
        lambda: interpolate.LinearNDInterpolator(xyz[:, :2], xyz[:, 2])(centers),
        check=same_heights,
        target=40,
    )


def at_places(scale):
    interpolate = import_peer("scipy.interpolate")
    count, side = scaled(1_000_000, scale), grid_side(scale)
    xyz, centers = survey(count, side), cell_centers(side).reshape(-1, 2)
    return race(
        f"`Tin`, {count:,} points to `heights` at {len(centers):,} places",
        lambda: gvt.Tin.from_points(xyz, crs=CRS).heights(centers),
        "SciPy",
        lambda: interpolate.LinearNDInterpolator(xyz[:, :2], xyz[:, 2])(centers),
        check=same_heights,
        target=40,
    )


def natural(scale):
    startinpy = import_peer("startinpy")
    count, side = scaled(250_000, scale), grid_side(scale / 4)
    xyz, centers = survey(count, side), cell_centers(side).reshape(-1, 2)

    def theirs():
        peer = startinpy.DT()
        peer.snap_tolerance = 1e-12  # Or it merges close points.
        peer.insert(xyz, insertionstrategy="BBox")
        # Its `precompute` option is a hundred times slower.
        return peer.interpolate({"method": "NNI", "precompute": False}, centers).reshape(side, side)

    return race(
        f"`Tin`, {count:,} points to a {side} x {side} grid, natural neighbour",
        lambda: gvt.Tin.from_points(xyz, crs=CRS).to_grid(1, method="natural")[0],
        "startinpy",
        theirs,
        check=same_heights,
        target=10,
    )


def command(scale):
    if not shutil.which("gdal_grid"):
        raise Skipped("gdal_grid is missing; install GDAL's tools")
    compileall.compile_dir(Path(gvt.__file__).parent, quiet=1)  # As installing does.
    count, side = scaled(200_000, scale), grid_side(scale)
    ours = [shutil.which("geovoronoi-tools", path=sysconfig.get_path("scripts"))]
    ours += ["tin", "points.gpkg", "--cell-size", "1", "-o"]
    theirs = ["gdal_grid", "-a", "linear", "-ot", "Float32", "-txe", 0, side, "-tye", side, 0]
    theirs += ["-outsize", side, side, "points.gpkg"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def run_to(output, words):
            (folder / output).unlink(missing_ok=True)
            subprocess.run([*map(str, words), output], cwd=folder, check=True, capture_output=True)
            return folder / output

        points = geopandas.GeoSeries(shapely.points(survey(count, side)), crs=CRS)
        points.to_file(folder / "points.gpkg")
        return race(
            f"the `tin` command, {count:,} points in a GeoPackage to a {side} x {side} GeoTIFF",
            partial(run_to, "ours.tif", ours),
            "gdal_grid",
            partial(run_to, "theirs.tif", theirs),
            check=lambda *paths: same_heights(*map(read_raster, paths)),
            target=2,
        )


def sorted_faces(xy, faces):
    """Faces in a form that does not depend on how the vertices are numbered."""
    rank = np.argsort(np.lexsort(xy.T))
    faces = np.sort(rank[faces], axis=1)
    return faces[np.lexsort(faces.T)]


def breaklines(scale):
    triangle = import_peer("triangle")
    count, side = scaled(1_000_000, scale), 2000
    xyz = survey(count, side)
    # Wavy lines in bands of their own; each segment crosses about six Delaunay edges.
    steps = round(math.sqrt(count / 10))
    along, across = np.meshgrid(np.arange(steps + 1), np.arange(steps))
    xy = np.column_stack([along.ravel(), across.ravel()]) + 0.1 + 0.8 * uniform(along.size, 1)
    xy *= side / (steps + 1)
    paths = np.column_stack([xy, hills(xy, side)]).reshape(steps, steps + 1, 3)
    lines = geopandas.GeoSeries(shapely.linestrings(paths), crs=CRS)
    starts = count + np.arange(len(xy)).reshape(steps, -1)[:, :-1].ravel()
    graph = {"vertices": np.vstack([xyz[:, :2], xy]), "segments": np.add.outer(starts, [0, 1])}

    def check(tin, theirs):
        np.testing.assert_array_equal(
            sorted_faces(tin.vertices[:, :2], tin.faces),
            sorted_faces(theirs["vertices"], theirs["triangles"]),
        )

    return race(
        f"`Tin`, {len(starts):,} breakline segments among {count:,} points",
        lambda: gvt.Tin.from_points(xyz, breaklines=lines, crs=CRS),
        "Triangle",
        lambda: triangle.triangulate(graph, "pc"),
        check=check,
        target=1,
    )


def peak_bytes(count, side):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "dem.tif"
        gvt.Tin.from_points(survey(count, side), crs=CRS).to_raster(path, 1)
        peak = resident_bytes("VmHWM")
        errors = read_raster(path).ravel() - hills(cell_centers(side).reshape(-1, 2), side)
    # Linear interpolation errs by the curvature times the square of the spacing.
    np.testing.assert_array_less(np.median(np.abs(errors)), 1e4 / count)
    np.testing.assert_equal(np.isnan(errors).sum(), 0)
    return peak


def memory(scale):
    if not STATUS.exists():
        raise Skipped("peak memory is measured on Linux only")
    count, side = scaled(10_000_000, scale), grid_side(scale * 4)
    # A fresh process, because the peak of this one includes the other rows.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        peak = pool.submit(peak_bytes, count, side).result()
    work = f"`Tin`, {count:,} points to a {side} x {side} GeoTIFF: peak memory of the process"
    each = f"{peak / count:.0f} bytes a point"
    return Row(work, f"{peak / 1e6:,.0f} MB", "", each, "at most 2 GB", peak <= 2e9)


def run(scale):
    for measure in (linear, at_places, natural, breaklines, memory, command):
        yield measure(scale)
