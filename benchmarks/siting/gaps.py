"""Gaps and picks in turn in New York, beside `service_areas` on the same input."""

import geopandas
import numpy as np
import shapely

import geovoronoi_tools as gvt

from ..harness import Row, best_times, import_peer, scaled, shared_file
from ..zones.plain import points_inside


def check(picks, count, zones, xy, in_turn):
    """The first circle reaches as far as any zone, and each is just empty."""
    centers = shapely.get_coordinates(picks.geometry)
    nearest = import_peer("scipy.spatial").KDTree(xy).query(centers)[0]
    for i in range(1, len(centers)) if in_turn else ():
        nearest[i] = min(nearest[i], np.hypot(*(centers[:i] - centers[i]).T).min())
    np.testing.assert_equal(len(picks), count)
    np.testing.assert_allclose(picks.radius, nearest, rtol=1e-9)
    np.testing.assert_allclose(picks.radius[0], zones.max_dist.max(), rtol=1e-9)


def beside_zones(work, sites, boroughs, *, count, mode, limit):
    def ours():
        return gvt.siting_candidates(sites, boroughs, count=count, mode=mode)

    def zones():
        return gvt.service_areas(sites, boroughs)

    check(ours(), count, zones(), shapely.get_coordinates(sites.geometry), mode == "sequential")
    our_time, zone_time = best_times(ours, zones)
    return Row(
        f"`siting_candidates`, {work}, {len(sites):,} sites in New York's boroughs",
        f"{our_time:.3f} s",
        f"`service_areas`: {zone_time:.3f} s",
        f"{our_time / zone_time:.2f} x as long",
        f"at most {limit} x",
        our_time <= limit * zone_time,
    )


def run(scale):
    boroughs = geopandas.read_file(shared_file("boundaries/nybb_16a.zip"))
    xy = points_inside(boroughs.union_all(), scaled(100_000, scale))
    sites = geopandas.GeoDataFrame(geometry=shapely.points(xy), crs=boroughs.crs)
    yield beside_zones("top 10 gaps", sites, boroughs, count=10, mode="gaps", limit=1)
    yield beside_zones("100 picks in turn", sites, boroughs, count=100, mode="sequential", limit=2)
