"""Service areas, and the land that they leave uncovered."""

from __future__ import annotations

from dataclasses import replace

import geopandas as gpd
import pandas as pd

from ..analysis.cells.demand import DemandOutside
from ..analysis.inputs.durations import Duration
from ..analysis.inputs.lengths import Length
from ..analysis.models.choice import DistanceRule, Metric
from ..analysis.models.weighted import Weighting
from ..analysis.zones import service_areas as analysis
from ..analysis.zones.territories import Islands
from ..analysis.zones.zone_rules import SiteDuplicates, ZoneRules
from ..core.arrays.array_types import Number
from ..core.constructions.methods import Construction
from ..core.feedback import Progress, listening, stage
from ..io.common.crs_like import CRSLike
from .argument_types import Column, LayerLike, Values
from .roads.network import RoadsLike
from .roads.workspace import RoadWorkspace
from .tables import Table, as_table, optional_table
from .workspace import Workspace


def _distance(
    sites: Table,
    work: Workspace,
    weight: Values | None,
    weighting: Weighting,
    metric: Metric,
    rotation: Number,
    tolerance: Length | None,
) -> DistanceRule:
    weights = sites.numbers(weight, "weight")
    length = work.optional_length(tolerance, "tolerance")
    return DistanceRule(weights, weighting, metric, rotation, length)


def service_areas(
    sites: LayerLike,
    study_area: LayerLike | None = None,
    *,
    by: Column | None = None,
    districts: bool = False,
    max_distance: Length | None = None,
    demand: LayerLike | None = None,
    demand_weight: Values | None = None,
    duplicates: SiteDuplicates = "first",
    duplicate_tolerance: Length = 0,
    islands: Islands = "nearest",
    weight: Values | None = None,
    weighting: Weighting = "multiplicative",
    metric: Metric = "euclidean",
    rotation: Number = 0.0,
    tolerance: Length | None = None,
    method: Construction = "incremental",
    site_id: Column | None = None,
    work_crs: CRSLike | None = None,
    progress: Progress | None = None,
    demand_outside: DemandOutside = "ignore",
    roads: RoadsLike | None = None,
    max_time: Duration | None = None,
) -> gpd.GeoDataFrame:
    """Each site's nearest-facility zone, cut to a study area.

    Returns a row for each site, in order, with its index and attributes, `zone_area` and
    `max_dist`. A site that serves no land keeps its row, with an empty polygon. One site gets the
    whole area, and collinear sites get strips.

    Args:
        sites: points, as a GeoDataFrame, GeoSeries or (n, 2) array; or lines and polygons, which
            count by the distance to the whole feature.
        study_area: polygons. By default, the sites' extent plus 10% on each side, and more if
            that is needed to hold all land within `max_distance`.
        by: a column whose values merge the zones: one row for each value, with `n_sites`.
        districts: split each feature of the study area among the sites inside it.
        max_distance: how far a site reaches, in the working unit or as text such as "5km".
        demand: points to count, or polygons to share out by area, in the column `demand`.
        demand_weight: a column of `demand`, or values, to add up in place of counting.
        duplicates: for sites at one position. "first" gives the first the zone, and names it in
            the others' `same_as`; "share" gives all the zone and equal parts of its demand;
            "error" refuses them.
        duplicate_tolerance: sites within this distance of an earlier one are at its position.
        islands: "nearest" gives all land to the nearest site; "own" keeps a part of the study
            area that has sites for those alone.
        weight: a column or values, by which a heavier site gets more land.
        weighting: "multiplicative" (distance / weight), "additive" (distance - weight) or
            "power" (distance² - weight).
        metric: "euclidean", "manhattan", "chebyshev", or a Minkowski p from 1 to 32. Land that
            ties goes to the site that is nearer in a straight line.
        rotation: the street grid's angle in degrees, counter-clockwise from east.
        tolerance: how far a curved border may be from the true one. By default a thousandth of
            the sites' spacing, and at most 1/50,000 of the area's extent. For lines and
            polygons, how much farther a zone's own feature may be than the nearest.
        method: the construction, one of `core.METHODS`. All give the same zones.
        site_id: the column that `same_as` takes its values from. By default, the index.
        work_crs: a projected CRS to measure in.
        progress: called with the fraction done and the step's name; return False to cancel.
        demand_outside: for demand outside the study area. "ignore" leaves it out; "nearest" counts
            it for the nearest site, if that is within `max_distance`.
        roads: a `Roads`, or lines to build one from. Land then goes to the site that has its
            nearest road, `max_distance` and `max_dist` are along the roads, and the column
            `max_time` has the longest trip. The default area is the extent of the roads reached.
        max_time: how long a route may take, in minutes or as text such as "90s".

    >>> import shapely
    >>> service_areas([(1, 1), (5, 1)], shapely.box(0, 0, 10, 2)).zone_area.tolist()
    [6.0, 14.0]
    """
    table = as_table(sites, "sites")
    area, wanted = optional_table(study_area, "study area"), optional_table(demand, "demand")
    groups = None if by is None else pd.factorize(table.column(by, "by"), use_na_sentinel=False)[0]
    weights = demand_weight if wanted is None else wanted.numbers(demand_weight, "demand_weight")
    ids = table.ids(site_id)
    with listening(progress):
        work = RoadWorkspace(roads, table, area, demand=wanted, work_crs=work_crs)
        rules = ZoneRules(
            districts=districts,
            islands=islands,
            distance=_distance(table, work, weight, weighting, metric, rotation, tolerance),
            max_distance=work.optional_length(max_distance, "max_distance"),
            duplicates=duplicates,
            roads=work.routing,
            max_time=work.limits(None, max_time).minutes,
            method=method,
            duplicate_tolerance=work.length(
                duplicate_tolerance, "duplicate_tolerance", zero_allowed=True
            ),
        )
        with stage(work.begun, 0.95):
            result = analysis.service_areas(
                work.layer(table),
                work.optional_layer(area),
                work.space,
                rules,
                groups=groups,
                demand=work.optional_layer(wanted),
                demand_weight=weights,
                demand_outside=demand_outside,
            )
        if by is None:
            return work.frame(result, ids)
        keys = replace(table, attributes=table.attributes[[by]], geometry_place=None)
        return work.frame(result, source=keys).reset_index(drop=True)


def uncovered_land(
    sites: LayerLike,
    study_area: LayerLike | None = None,
    *,
    districts: bool = False,
    max_distance: Length | None = None,
    duplicate_tolerance: Length = 0,
    islands: Islands = "nearest",
    weight: Values | None = None,
    weighting: Weighting = "multiplicative",
    metric: Metric = "euclidean",
    rotation: Number = 0.0,
    tolerance: Length | None = None,
    work_crs: CRSLike | None = None,
    progress: Progress | None = None,
    roads: RoadsLike | None = None,
    max_time: Duration | None = None,
) -> gpd.GeoDataFrame:
    """The land that `service_areas` gives to no site, as single polygons with `zone_area`.

    That is the land beyond `max_distance`, and the districts with no site. If there is none, the
    result has no rows.

    Args:
        sites: points, lines or polygons, as in `service_areas`.
        study_area: polygons. By default, the sites' extent plus 10% on each side, and more if
            that is needed to hold all land within `max_distance`.
        districts: split each feature of the study area among the sites inside it.
        max_distance: how far a site reaches, in the working unit or as text such as "5km".
        duplicate_tolerance: sites within this distance of an earlier one are at its position.
        islands: "nearest" or "own", as in `service_areas`.
        weight: a column or values, by which a heavier site reaches farther.
        weighting: "multiplicative", "additive" or "power".
        metric: "euclidean", "manhattan", "chebyshev", or a Minkowski p from 1 to 32.
        rotation: the street grid's angle in degrees, counter-clockwise from east.
        tolerance: how far a curved border may be from the true one.
        work_crs: a projected CRS to measure in.
        progress: called with the fraction done and the step's name; return False to cancel.
        roads: a `Roads`, or lines to build one from. Land is then uncovered if no site reaches
            its nearest road.
        max_time: how long a route may take, in minutes or as text such as "90s".

    >>> import shapely
    >>> len(uncovered_land([(5, 1)], shapely.box(0, 0, 10, 2), max_distance=3))
    2
    """
    table, area = as_table(sites, "sites"), optional_table(study_area, "study area")
    with listening(progress):
        work = RoadWorkspace(roads, table, area, work_crs=work_crs)
        rules = ZoneRules(
            districts=districts,
            islands=islands,
            distance=_distance(table, work, weight, weighting, metric, rotation, tolerance),
            max_distance=work.optional_length(max_distance, "max_distance"),
            roads=work.routing,
            max_time=work.limits(None, max_time).minutes,
            duplicate_tolerance=work.length(
                duplicate_tolerance, "duplicate_tolerance", zero_allowed=True
            ),
        )
        layers = work.layer(table), work.optional_layer(area)
        return work.frame(analysis.uncovered_land(*layers, work.space, rules))
