"""Zones by other rules than the nearest site: balanced, of order k, and farthest."""

from __future__ import annotations

from typing import Any, cast

import geopandas as gpd

from ..analysis.cells.demand import DemandOutside
from ..analysis.zones import balanced, order_k, service_areas
from ..analysis.zones.zone_rules import ZoneRules
from ..core.arrays.array_types import Integer
from ..core.errors import InputError
from ..core.feedback import Progress, listening
from ..io.common.crs_like import CRSLike
from .argument_types import Column, LayerLike, Values
from .tables import as_table, optional_table
from .workspace import Workspace


class _ZoneInputs:
    """The inputs that these tools share."""

    def __init__(
        self,
        sites: Any,
        study_area: Any,
        demand: Any,
        demand_weight: Any,
        demand_outside: str,
        work_crs: Any,
    ) -> None:
        self.table, area = as_table(sites, "sites"), optional_table(study_area, "study area")
        wanted = optional_table(demand, "demand")
        self.work = work = Workspace(self.table, area, demand=wanted, work_crs=work_crs)
        self.sites = work.layer(self.table)
        self.area = work.optional_layer(area)
        self.space = work.space
        weights = (
            demand_weight if wanted is None else wanted.numbers(demand_weight, "demand_weight")
        )
        self.demand: dict[str, Any] = {
            "demand": work.optional_layer(wanted),
            "demand_weight": weights,
            "demand_outside": demand_outside,
        }


def balanced_areas(
    sites: LayerLike,
    study_area: LayerLike,
    *,
    capacity: Values | None = None,
    demand: LayerLike | None = None,
    demand_weight: Values | None = None,
    work_crs: CRSLike | None = None,
    progress: Progress | None = None,
    demand_outside: DemandOutside = "ignore",
) -> gpd.GeoDataFrame:
    """The most compact zones that give each site its share of the area, or of the demand.

    Shares are equal, or in proportion to `capacity`, a column or values. Each row gets `zone_area`,
    `max_dist`, its power `weight`, its `target`, and its `imbalance`: 0.01 is 1% over the target.
    A warning says so if any is beyond 0.1%, as is usual when demand is a few points. A site need
    not lie in its zone. Sites at one position are refused.

    Args:
        sites: points, as a GeoDataFrame, GeoSeries or (n, 2) array.
        study_area: the polygons to share out.
        capacity: a column or values, for each site's share.
        demand: points or polygons to share out in place of the area.
        demand_weight: a column of `demand`, or values, to add up in place of counting.
        work_crs: a projected CRS to measure in.
        progress: called with the fraction done and the step's name; return False to cancel.
        demand_outside: for demand outside the study area. "ignore" leaves it out; "nearest" counts
            it for the nearest zone.

    >>> import shapely
    >>> zones = balanced_areas([(1, 1), (2, 1)], shapely.box(0, 0, 10, 2), capacity=[3, 1])
    >>> zones.zone_area.round(1).tolist()
    [15.0, 5.0]
    """
    with listening(progress):
        job = _ZoneInputs(sites, study_area, demand, demand_weight, demand_outside, work_crs)
        if job.area is None:
            raise InputError("balanced_areas needs a study area to share out.")
        shares = job.table.numbers(capacity, "capacity")
        return job.work.frame(
            balanced.balanced_areas(job.sites, job.area, job.space, capacity=shares, **job.demand)
        )


def order_k_areas(
    sites: LayerLike,
    study_area: LayerLike | None = None,
    *,
    k: Integer = 2,
    kth: bool = False,
    demand: LayerLike | None = None,
    demand_weight: Values | None = None,
    site_id: Column | None = None,
    work_crs: CRSLike | None = None,
    progress: Progress | None = None,
    demand_outside: DemandOutside = "ignore",
) -> gpd.GeoDataFrame:
    """The regions that share the same k nearest sites: `site_1` to `site_k`, in row order.

    With `kth`, a row for each site instead, as in `service_areas`, with the land for which it is
    the k-th nearest: with k=2, where it takes over if the nearest is out. Sites at one position
    count once.

    Args:
        sites: points, as a GeoDataFrame, GeoSeries or (n, 2) array.
        study_area: polygons. By default, the sites' extent plus 10% on each side.
        k: how many nearest sites.
        kth: a row for each site, not for each set of them.
        demand: points to count, or polygons to share out by area, in the column `demand`.
        demand_weight: a column of `demand`, or values, to add up in place of counting.
        site_id: the column that names the sites. By default, the index.
        work_crs: a projected CRS to measure in.
        progress: called with the fraction done and the step's name; return False to cancel.
        demand_outside: for demand outside the study area. "ignore" leaves it out; "nearest" counts
            it for its k nearest sites.

    >>> import shapely
    >>> regions = order_k_areas([(1, 1), (5, 1), (9, 1)], shapely.box(0, 0, 10, 2))
    >>> regions[["site_1", "site_2"]].to_numpy().tolist()
    [[0, 1], [1, 2]]
    """
    with listening(progress):
        job = _ZoneInputs(sites, study_area, demand, demand_weight, demand_outside, work_crs)
        ids = job.table.ids(site_id)
        if kth:
            rules = ZoneRules(rank=cast(int, k))
            result = service_areas.service_areas(
                job.sites, job.area, job.space, rules, **job.demand
            )
        else:
            result = order_k.order_k_regions(
                job.sites, job.area, job.space, cast(int, k), **job.demand
            )
        return job.work.frame(result, ids)


def farthest_areas(
    sites: LayerLike,
    study_area: LayerLike | None = None,
    *,
    demand: LayerLike | None = None,
    demand_weight: Values | None = None,
    site_id: Column | None = None,
    work_crs: CRSLike | None = None,
    progress: Progress | None = None,
    demand_outside: DemandOutside = "ignore",
) -> gpd.GeoDataFrame:
    """A row for each site, as in `service_areas`, with the land from which it is the farthest.

    Only the corners of the sites' convex hull have any; the others' zones are empty.

    Args:
        sites: points, as a GeoDataFrame, GeoSeries or (n, 2) array.
        study_area: polygons. By default, the sites' extent plus 10% on each side.
        demand: points to count, or polygons to share out by area, in the column `demand`.
        demand_weight: a column of `demand`, or values, to add up in place of counting.
        site_id: the column that names the sites. By default, the index.
        work_crs: a projected CRS to measure in.
        progress: called with the fraction done and the step's name; return False to cancel.
        demand_outside: for demand outside the study area. "ignore" leaves it out; "nearest" counts
            it for its farthest site.

    >>> import shapely
    >>> zones = farthest_areas([(1, 1), (2, 1), (5, 1)], shapely.box(0, 0, 10, 2))
    >>> zones.zone_area.round(9).tolist()
    [14.0, 0.0, 6.0]
    """
    with listening(progress):
        job = _ZoneInputs(sites, study_area, demand, demand_weight, demand_outside, work_crs)
        ids, rules = job.table.ids(site_id), ZoneRules(farthest=True)
        return job.work.frame(
            service_areas.service_areas(job.sites, job.area, job.space, rules, **job.demand), ids
        )
