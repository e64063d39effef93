"""Simplifying a TIN, beside pydelatin, and how its cost grows."""

import numpy as np

import geovoronoi_tools as gvt

from ..harness import Row, best_times, import_peer, race, scaled, shared_file, uniform

CRS = "EPSG:32634"
MAX_ERROR = 20


def pyrenees(scale):
    """Heights with the voids filled, since pydelatin takes nothing but a whole grid."""
    with import_peer("rasterio").open(shared_file("terrain/pyrenees_N42E001.tif")) as raster:
        cells = raster.read(1, masked=True)
    filled = import_peer("rasterio.fill").fillnodata(cells.data.astype(np.float32), ~cells.mask)
    side = max(20, round(len(filled) * scale**0.5))
    return np.ascontiguousarray(filled[:side, :side])


def as_points(cells):
    rows, columns = np.indices(cells.shape)
    return np.column_stack([columns.ravel(), rows.ravel(), cells.ravel()]).astype(float)


def beside_pydelatin(scale):
    delatin, cells = import_peer("pydelatin").Delatin, pyrenees(scale)
    xyz = as_points(cells)
    tin, counts = gvt.Tin.from_points(xyz, crs=CRS), []

    def theirs():
        return delatin(cells, max_error=MAX_ERROR)

    def check(small, peer):
        errors = np.abs(small.heights(xyz[:, :2]) - xyz[:, 2])
        np.testing.assert_equal((errors <= MAX_ERROR).all() and peer.error <= MAX_ERROR, True)
        counts[:] = len(small.faces), len(peer.triangles)

    work = f"`simplify`, a {len(cells)} x {len(cells)} DEM to {MAX_ERROR} m"
    yield race(work, lambda: tin.simplify(MAX_ERROR), "pydelatin", theirs, check=check, target=1)
    yield race(
        f"{work}, with building the TIN of every cell first",
        lambda: gvt.Tin.from_points(xyz, crs=CRS).simplify(MAX_ERROR),
        "pydelatin",
        theirs,
        check=check,
        target=1,
    )
    ours, peer = counts
    more = ours / peer - 1
    beside = f"pydelatin: {peer:,}"
    yield Row(f"{work}: triangles", f"{ours:,}", beside, f"{more:+.1%}", "+5%", more <= 0.05)


def rolling_ground(count):
    """A point to each square metre, so more points are more ground, and keep the same share."""
    x, y = (uniform(count) * count**0.5).T
    z = 8 * np.sin(x / 23) * np.cos(y / 31) + np.sin(x / 5 + y / 7)
    return gvt.Tin.from_points(np.column_stack([x, y, z]), crs=CRS)


def growth(scale):
    count = scaled(200_000, scale)
    small, large = rolling_ground(count), rolling_ground(10 * count)
    large.simplify(0.1)  # Any compiling happens here.
    short, long = best_times(lambda: small.simplify(0.1), lambda: large.simplify(0.1))
    return Row(
        f"`simplify`, {10 * count:,} scattered points",
        f"{long:.3f} s",
        f"{count:,} points: {short:.3f} s",
        f"{long / short:.1f} x the time",
        "at most 15 x",
        long <= 15 * short,
    )


def run(scale):
    yield growth(scale)
    yield from beside_pydelatin(scale)
