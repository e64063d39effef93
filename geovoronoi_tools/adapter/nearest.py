"""The nearest facilities to each demand point."""

from __future__ import annotations

from typing import cast

import geopandas as gpd

from ..analysis.inputs.durations import Duration
from ..analysis.inputs.lengths import Length
from ..analysis.models.choice import DistanceRule, Metric
from ..analysis.models.weighted import Weighting
from ..analysis.roads.nearest import nearest_by_road
from ..analysis.roads.routing import refuse_with_roads, refuse_without_roads
from ..analysis.zones import nearest as analysis
from ..core.arrays.array_types import Integer, Number
from ..core.feedback import Progress, listening, stage
from ..core.runtime.collector import collector_paused
from ..io.common.crs_like import CRSLike
from .argument_types import Column, LayerLike, Values
from .roads.network import RoadsLike
from .roads.workspace import RoadWorkspace
from .tables import as_table


def nearest_facility(
    demand: LayerLike,
    sites: LayerLike,
    *,
    k: Integer = 1,
    max_distance: Length | None = None,
    weight: Values | None = None,
    weighting: Weighting = "multiplicative",
    metric: Metric = "euclidean",
    rotation: Number = 0.0,
    site_id: Column | None = None,
    work_crs: CRSLike | None = None,
    progress: Progress | None = None,
    roads: RoadsLike | None = None,
    max_time: Duration | None = None,
    routes: bool = False,
) -> gpd.GeoDataFrame:
    """The demand rows with their nearest site: `site_id`, `site_dist` and `rank`.

    Each row is repeated for its `k` nearest sites, nearest first, or for as many as are within
    `max_distance`. A row with no site in reach stays, with nulls. Of equally near sites, the one
    with the least x (then y) comes first. `site_id` is the site's index label, or its value in
    the column given. The result is in the sites' CRS.

    Sites, weights and metrics are as in `service_areas`. Weights decide the order, while
    `site_dist` stays the plain distance, or that of the metric. It is 0 inside a polygon.

    Args:
        demand: the points to find sites for.
        sites: points, lines or polygons, as in `service_areas`.
        k: how many sites for each point.
        max_distance: how far a site reaches, in the working unit or as text such as "5km".
        weight: a column or values, by which a heavier site reaches farther.
        weighting: "multiplicative", "additive" or "power".
        metric: "euclidean", "manhattan", "chebyshev", or a Minkowski p from 1 to 32.
        rotation: the street grid's angle in degrees, counter-clockwise from east.
        site_id: the column that names the sites. By default, the index.
        work_crs: a projected CRS to measure in.
        progress: called with the fraction done and the step's name; return False to cancel.
        roads: a `Roads`, or lines to build one from. `site_dist` is then along the route, with
            its minutes in `site_time`, and the point's leg to the road in `snap_dist`.
        max_time: how long a route may take, in minutes or as text such as "90s".
        routes: give each row its route as a line, in place of its point.

    >>> found = nearest_facility([(0, 3), (9, 0)], [(0, 0), (10, 0)])
    >>> found.site_id.tolist(), found.site_dist.tolist()
    ([0, 1], [3.0, 1.0])
    """
    points, table = as_table(demand, "demand points"), as_table(sites, "sites")
    ids = table.ids(site_id)
    distance = DistanceRule(table.numbers(weight, "weight"), weighting, metric, rotation)
    with listening(progress), collector_paused():
        work = RoadWorkspace(roads, table, points, work_crs=work_crs)
        layers = work.layer(points), work.layer(table)
        limits = work.limits(max_distance, max_time)
        if work.routing is None:
            refuse_without_roads(max_time=max_time, routes=routes)
            result = analysis.nearest_facility(
                *layers, work.space, cast(int, k), limits.length, distance
            )
        else:
            refuse_with_roads(distance)
            with stage(work.begun, 1.0):
                result = nearest_by_road(*layers, work.routing, cast(int, k), limits, routes)
        return work.frame(result, ids, source=points)
