"""Weighted, order-2 and Manhattan zones in New York, as multiples of the time for plain ones."""

import warnings
from functools import partial

import geopandas
import numpy as np
import shapely

import geovoronoi_tools as gvt

from ..harness import Row, best_times, scaled, shared_file
from .plain import points_inside

MOST_GROWTH = 15


def weighted(weighting, power):
    """Weights from 1 to 3, in units that grow with the sites' spacing so that they matter."""

    def job(sites, area):
        unit = (np.sqrt(area.area.sum() / len(sites)) / 4) ** power
        return gvt.service_areas(sites, area, weight=sites.pull * unit, weighting=weighting)

    return job


VARIANTS = (
    ("Power weights", weighted("power", 2), 100_000, 3),
    ("Order 2", gvt.order_k_areas, 100_000, 10),
    ("Manhattan", partial(gvt.service_areas, metric="manhattan"), 100_000, 10),
    ("Additive weights", weighted("additive", 1), 10_000, 25),
    ("Multiplicative weights", weighted("multiplicative", 0), 10_000, 25),
)


def multiple(work, ours, name, theirs, limit):
    ratio, beside = ours / theirs, f"{name}: {theirs:.3f} s"
    result = f"{ratio:.1f} x the time"
    return Row(work, f"{ours:.3f} s", beside, result, f"at most {limit}", ratio <= limit)


def run(scale):
    boroughs = geopandas.read_file(shared_file("boundaries/nybb_16a.zip"))
    city = boroughs.union_all()
    for name, job, size, limit in VARIANTS:
        count = scaled(size, scale)
        sites = geopandas.GeoDataFrame(
            {"pull": np.random.default_rng(1).uniform(1, 3, count)},
            geometry=shapely.points(points_inside(city, count)),
            crs=boroughs.crs,
        )
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sites serve no land")
            np.testing.assert_allclose(job(sites, boroughs).area.sum(), city.area, rtol=1e-9)
            ours, plain, tenth = best_times(
                partial(job, sites, boroughs),
                partial(gvt.service_areas, sites, boroughs),
                partial(job, sites[: count // 10], boroughs),
            )
        work = f"{name}, {count:,} sites in New York"
        yield multiple(work, ours, "plain zones", plain, limit)
        yield multiple(f"{work}: growth", ours, f"ours on {count // 10:,}", tenth, MOST_GROWTH)
