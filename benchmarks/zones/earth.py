"""The world's airports on the globe, beside the same job taken as planar."""

import warnings

import geopandas
import numpy as np
import shapely

import geovoronoi_tools as gvt

from ..harness import Row, best_times, import_peer, scaled, shared_file


def run(scale):
    warnings.simplefilter("ignore", gvt.DataWarning)  # Some airports are at sea, or listed twice.
    countries = geopandas.read_file(shared_file("boundaries/naturalearth_lowres.shp"))
    xy = np.array(
        [(port["lon"], port["lat"]) for port in import_peer("airportsdata").load().values()]
    )
    sites = geopandas.GeoDataFrame(geometry=shapely.points(xy[: scaled(len(xy), scale)]), crs=4326)
    flat = [layer.set_crs(4087, allow_override=True) for layer in (sites, countries)]
    for zones in (gvt.service_areas(sites, countries), gvt.service_areas(*flat)):
        covered = shapely.area(zones.geometry.to_numpy()).sum()
        np.testing.assert_allclose(covered, countries.union_all().area)
    globe, plane = best_times(
        lambda: gvt.service_areas(sites, countries), lambda: gvt.service_areas(*flat)
    )
    work = f"`service_areas`, the world's {len(sites):,} airports on the globe"
    result = f"{globe / plane:.2f} x as long"
    yield Row(
        work,
        f"{globe:.3f} s",
        f"as planar: {plane:.3f} s",
        result,
        "at most 5 x",
        globe <= 5 * plane,
    )
