"""A raster from LAZ tiles on local Dask workers: their memory, and how the time scales."""

import math
import tempfile
import warnings
from pathlib import Path

import numpy as np
import rasterio

import geovoronoi_tools as gvt
from geovoronoi_tools.cluster.running import connected

from ..harness import Row, Skipped, import_peer, scaled, timed

FILE_POINTS = 1_000_000
FILE_SIDE = 500  # metres, so four points to a cell of 1 m


def height(x, y):
    return 100 + 20 * np.sin(x / 90) * np.cos(y / 70)


def write_tiles(folder, count):
    laspy, crs = import_peer("laspy"), import_peer("pyproj").CRS(32634)
    folder.mkdir()
    files = math.ceil(count / FILE_POINTS)
    across = max(n for n in range(1, math.isqrt(files) + 1) if files % n == 0)
    for i in range(files):
        header = laspy.LasHeader(point_format=6, version="1.4")
        header.scales = [0.001] * 3
        header.add_crs(crs)
        xy = np.random.default_rng(i).random((count // files, 2))
        xy = xy[np.argsort(np.floor(xy[:, 1] * 1000) + xy[:, 0])]  # in scan lines
        x, y = ((xy + divmod(i, across)) * FILE_SIDE).T
        cloud = laspy.LasData(header)
        cloud.x, cloud.y, cloud.z = x, y, height(x, y)
        cloud.classification = np.full(len(x), 2)
        cloud.write(folder / f"{i}.laz")
    return folder


def peak_gigabytes():
    """Linux only. `ru_maxrss` would include the peak of the process that started this one."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9


def measure(source, warm_up, workers):
    """The seconds of a run on workers that have started, and the peak memory of each."""
    path = source.with_suffix(".tif")
    with connected(workers=workers) as client, warnings.catch_warnings():
        warnings.simplefilter("ignore", gvt.DataWarning)  # a few random positions repeat
        gvt.tiled_raster(warm_up, path, 10, client=client, tile_points=10_000, overwrite=True)
        seconds, run = timed(
            lambda: gvt.tiled_raster(source, path, 1, client=client, overwrite=True)
        )
        peaks = sorted(client.run(peak_gigabytes).values())
    with rasterio.open(path) as raster:
        values = raster.read(1)[20:-20, 20:-20]
    x, y = run.grid.x(20, run.grid.columns - 20), run.grid.y(20, run.grid.rows - 20)
    np.testing.assert_allclose(values, height(x, y[:, None]), atol=0.1)
    return seconds, peaks


def run(scale):
    import_peer("distributed")
    if not Path("/proc/self/status").exists():
        raise Skipped("peak memory is read from /proc")
    small, large = (max(100_000, scaled(count, scale)) for count in (5_000_000, 50_000_000))
    with tempfile.TemporaryDirectory() as folder:
        warm_up, few, many = (
            write_tiles(Path(folder, name), count)
            for name, count in (("warm", 80_000), ("few", small), ("many", large))
        )
        short, _ = measure(few, warm_up, 2)
        two, peaks = measure(many, warm_up, 2)
        work = f"`tiled_raster`, {large:,} points from LAZ"
        memory = " and ".join(f"{peak:.2f} GB" for peak in peaks)
        yield Row(f"{work}: memory", f"{two:.1f} s", "", memory, "under 1.5 GB", peaks[-1] < 1.5)
        each, base = two / large * 1e6, short / small * 1e6
        yield Row(
            f"{work}: time per million",
            f"{each:.2f} s",
            f"{small:,} points: {base:.2f} s",
            f"{each / base:.2f} x as long",
            "at most 1.3 x",
            each <= 1.3 * base,
        )
        one, _ = measure(many, warm_up, 1)
        yield Row(
            f"{work}: two workers",
            f"{two:.1f} s",
            f"one worker: {one:.1f} s",
            f"{one / two:.2f} x faster",
            "1.6 x",
            one >= 1.6 * two,
        )
