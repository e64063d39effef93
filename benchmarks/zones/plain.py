"""Cells as polygons, in a box and cut to New York's coastline, beside shapely."""

import geopandas
import numpy as np
import shapely

import geovoronoi_tools as gvt

from ..harness import race, scaled, shared_file, uniform


def shapely_cells(xy, area):
    diagram = shapely.voronoi_polygons(shapely.multipoints(xy), extend_to=area, ordered=True)
    return shapely.get_parts(diagram)


def shapely_zones(xy, area):
    """The quick way with shapely: intersect only the cells that reach the border."""
    cells = shapely_cells(xy, area)
    shapely.prepare(area)
    border = ~shapely.contains_properly(area, cells)
    cells[border] = shapely.intersection(cells[border], area)
    shapely.destroy_prepared(area)
    return cells


def same_zones(ours, theirs):
    ours = ours.geometry.to_numpy()
    areas = shapely.area(theirs)
    np.testing.assert_allclose(shapely.area(ours), areas, rtol=1e-6, atol=1e-6 * areas.mean())
    slack = 1e-4 * np.sqrt(areas.mean())
    np.testing.assert_allclose(shapely.bounds(ours), shapely.bounds(theirs), rtol=0, atol=slack)


def points_inside(area, count):
    rng = np.random.default_rng(0)
    found = np.empty((0, 2))
    while len(found) < count:
        tries = rng.uniform(area.bounds[:2], area.bounds[2:], (count, 2))
        found = np.vstack([found, tries[shapely.contains_xy(area, *tries.T)]])
    return found[:count]


def in_a_box(scale):
    xy, box = uniform(scaled(1_000_000, scale)) * 10_000, shapely.box(0, 0, 10_000, 10_000)
    return race(
        f"`service_areas`, {len(xy):,} cells as polygons in a box",
        lambda: gvt.service_areas(xy, box),
        "shapely",
        lambda: shapely_zones(xy, box),
        check=same_zones,
        target=6,
    )


def in_new_york(scale):
    boroughs = geopandas.read_file(shared_file("boundaries/nybb_16a.zip"))
    # The peer is handed the boroughs already merged; we merge them on the clock.
    city = boroughs.union_all()
    xy = points_inside(city, scaled(100_000, scale))
    sites = geopandas.GeoDataFrame(geometry=shapely.points(xy), crs=boroughs.crs)
    return race(
        f"`service_areas`, {len(xy):,} sites in New York's boroughs",
        lambda: gvt.service_areas(sites, boroughs),
        "shapely",
        lambda: shapely_zones(xy, city),
        check=same_zones,
        target=30,
    )


def run(scale):
    yield in_a_box(scale)
    yield in_new_york(scale)
