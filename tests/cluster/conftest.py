"""One real cluster of two processes, and files of points for it."""

import geopandas as gpd
import laspy
import numpy as np
import pyproj
import pytest
import shapely

from geovoronoi_tools.cluster.running import connected


@pytest.fixture(scope="package")
def client():
    """Not kept for the session: even an idle cluster keeps the processor busy."""
    with connected(workers=2) as client:
        yield client


@pytest.fixture(scope="session")
def places():
    """Positions from 0 to 100, by the name of their layout."""
    random = np.random.default_rng(0)
    even = random.random((1200, 2)) * 100
    towns = random.normal(random.random((6, 2)) * 80 + 10, 2, (100, 6, 2)).reshape(-1, 2)
    return {
        "clustered": towns,
        "gridded": np.mgrid[:25, :25].reshape(2, -1).T * 4.0,
        "holed": even[np.hypot(*(even - 50).T) > 32],
    }


def write_laz(path, points):
    header = laspy.LasHeader(point_format=6, version="1.4")
    header.scales, header.offsets = [1 / 1024] * 3, [0, 0, 0]
    header.add_crs(pyproj.CRS(points.crs))
    cloud = laspy.LasData(header)
    cloud.x, cloud.y, cloud.z = (
        np.array(v) for v in (points.geometry.x, points.geometry.y, points.h)
    )
    cloud.classification = np.full(len(points), 2)
    cloud.write(path)


@pytest.fixture
def write_tiles(tmp_path):
    """Write three strips that overlap, and an empty file, in `in`. Returns all their rows."""

    def write(xy, suffix=".parquet", crs=32634, name="in"):
        (tmp_path / name).mkdir()
        xy = np.round(xy * 1024) / 1024  # which LAZ keeps exactly
        strips = np.array_split(np.argsort(xy[:, 0], kind="stable"), 3)
        strips = [strips[0], strips[0][:0], np.append(strips[1], strips[0][-25:]), strips[2]]
        xy = xy[np.concatenate(strips)]
        columns = {"h": np.random.default_rng(1).integers(0, 400, len(xy)) / 8, "n": range(len(xy))}
        points = gpd.GeoDataFrame(columns, geometry=shapely.points(xy), crs=crs)
        ends = np.cumsum([len(strip) for strip in strips])
        for i, (start, end) in enumerate(zip([0, *ends], ends, strict=False)):
            writer = write_laz if suffix == ".laz" else lambda path, rows: rows.to_parquet(path)
            writer(tmp_path / name / f"{i}{suffix}", points.iloc[start:end])
        return points

    return write
