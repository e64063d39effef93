"""Balanced zones beside plain ones, buildings as sites beside libpysal, and demand's growth."""

import warnings

import geopandas
import numpy as np
import shapely

import geovoronoi_tools as gvt

from ..harness import Row, best_times, import_peer, scaled, shared_file, timed, uniform
from .plain import points_inside

PLOT = 30.0
STEP = 0.5


def balanced(scale):
    boroughs = geopandas.read_file(shared_file("boundaries/nybb_16a.zip"))
    xy = points_inside(boroughs.union_all(), scaled(1_000, scale))
    sites = geopandas.GeoDataFrame(geometry=shapely.points(xy), crs=boroughs.crs)
    areas = gvt.balanced_areas(sites, boroughs).area
    np.testing.assert_allclose(areas, boroughs.area.sum() / len(xy), rtol=1e-3)
    ours, plain = best_times(
        lambda: gvt.balanced_areas(sites, boroughs), lambda: gvt.service_areas(sites, boroughs)
    )
    return Row(
        f"`balanced_areas`, {len(xy):,} sites in New York's boroughs",
        f"{ours:.3f} s",
        f"`service_areas`: {plain:.3f} s",
        f"{ours / plain:.1f} x the time",
        "100 x",
        ours <= 100 * plain,
    )


def town(count):
    """Oblong and L-shaped houses, each turned at random on a plot of its own."""
    rng, side = np.random.default_rng(0), int(np.ceil(np.sqrt(count)))
    oblong = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
    ell = [(-1, -1), (1, -1), (1, 0), (0, 0), (0, 1), (-1, 1)]
    houses = []
    for i in range(count):
        x, y = (np.array(oblong if i % 3 else ell) * rng.uniform(4, 9, 2)).T
        middle = complex(*((np.array(divmod(i, side)) + 0.5) * PLOT + rng.uniform(-2, 2, 2)))
        corners = (x + 1j * y) * np.exp(1j * rng.uniform(0, 2 * np.pi)) + middle
        houses.append(shapely.Polygon(np.column_stack([corners.real, corners.imag])))
    area = shapely.box(0, 0, np.ceil(count / side) * PLOT, side * PLOT)
    return geopandas.GeoSeries(houses, crs=32634), area


def worst_error(houses, zones):
    """The most by which a zone's vertex is farther from its own house than from the nearest."""
    houses = houses.to_numpy()
    xy, owner = shapely.get_coordinates(zones.geometry.to_numpy(), return_index=True)
    points = shapely.points(xy)
    nearest = shapely.STRtree(houses).query_nearest(points, return_distance=True, all_matches=False)
    return (shapely.distance(points, houses[owner]) - nearest[1]).max()


def buildings(scale):
    """libpysal samples the walls at a fixed step. Its measured error is our tolerance."""
    voronoi_frames = import_peer("libpysal.cg").voronoi_frames
    houses, area = town(scaled(10_000, scale))

    their_time, theirs = timed(
        lambda: voronoi_frames(houses, clip=area, segment=STEP, return_input=False, as_gdf=False)
    )
    error = worst_error(houses, theirs.sort_index())
    our_error = worst_error(houses, gvt.service_areas(houses, area, tolerance=error))
    np.testing.assert_array_less(our_error, error)
    (ours,) = best_times(lambda: gvt.service_areas(houses, area, tolerance=error))
    return Row(
        f"`service_areas`, {len(houses):,} buildings",
        f"{ours:.3f} s, within {our_error:.3f} m",
        f"libpysal: {their_time:.3f} s, within {error:.3f} m",
        f"{their_time / ours:.2f} x faster",
        "5 x",
        their_time >= 5 * ours,
    )


def island_job(side):
    """side² tracts over an island with a ragged coast of 20 vertices for each, and five sites."""
    angle = np.linspace(0, 2 * np.pi, 20 * side**2, endpoint=False)
    waves = 2 ** np.arange(int(np.log2(len(angle))) - 3)
    radius = 4e4 + sum(6e3 / k**1.1 * np.sin(3 * k * angle + k) for k in waves)
    coast = shapely.Polygon(radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)]))
    x, y = np.mgrid[:side, :side].reshape(2, -1) * 1e5 / side - 5e4
    tracts = geopandas.GeoSeries(shapely.box(x, y, x + 1e5 / side, y + 1e5 / side), crs=3035)
    sites = geopandas.GeoSeries(shapely.points(uniform(5) * 1e5 - 5e4), crs=3035)

    def job():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", gvt.DataWarning)  # many tracts are at sea
            return gvt.service_areas(sites, coast, demand=tracts)

    np.testing.assert_allclose(job().demand.sum(), coast.area * side**2 / 1e10)
    return job


def demand_growth(scale):
    sides = [round(np.sqrt(times * scaled(1_000, scale))) for times in (1, 10)]
    small, large = best_times(*map(island_job, sides))
    return Row(
        f"`service_areas`, {sides[1] ** 2:,} demand polygons, "
        f"{20 * sides[1] ** 2:,} coast vertices",
        f"{large:.3f} s",
        f"a tenth of both: {small:.3f} s",
        f"{large / small:.1f} x the time",
        "15 x",
        large <= 15 * small,
    )


def run(scale):
    yield balanced(scale)
    yield buildings(scale)
    yield demand_growth(scale)
