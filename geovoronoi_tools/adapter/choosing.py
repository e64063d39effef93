"""The best sites for the demand."""

from __future__ import annotations

from typing import Any

import geopandas as gpd
import numpy as np

from ..analysis.choosing import allocation
from ..analysis.choosing.outcome import Outcome
from ..analysis.inputs.durations import Duration
from ..analysis.inputs.lengths import Length
from ..core.arrays.array_types import Integer, Number
from ..core.feedback import Progress, listening
from ..core.location.objectives import Objective
from ..io.common.crs_like import CRSLike
from .argument_types import LayerLike, Values
from .roads.network import RoadsLike
from .roads.workspace import RoadWorkspace
from .tables import as_table, optional_table
from .zones import service_areas


def choose_sites(
    demand: LayerLike,
    candidates: LayerLike | None = None,
    *,
    count: Integer | None = None,
    objective: Objective = "median",
    existing: LayerLike | None = None,
    max_distance: Length | None = None,
    max_time: Duration | None = None,
    demand_weight: Values | None = None,
    roads: RoadsLike | None = None,
    effort: Number = 1.0,
    work_crs: CRSLike | None = None,
    progress: Progress | None = None,
) -> gpd.GeoDataFrame:
    """The candidates that serve the demand best, with a proof of how good that choice is.

    Returns the chosen rows, in their order, with the `demand` that each serves and its `mean_dist`
    and `max_dist`; and `mean_time` and `max_time`, in minutes, if the choice goes by time.

    In `attrs`, `value` is what the choice reaches and `bound` what none can pass. `gap` is their
    difference as a share, and `optimal` says whether it is nil. `value_before` is that of the
    existing sites alone. `unreached_demand` is the part of `total_demand` that no site could reach.

    Args:
        demand: points or polygons. A polygon, here and in the other layers, is at its centre.
        candidates: where a site may go. By default, the demand's own places, each once. A polygon
            comes back as its centre; the index leads to the polygon itself.
        count: how many sites to add. For coverage, None finds the fewest that cover all that can
            be covered, and the value is then their number.
        objective: "median" for the least sum of weight times distance, "coverage" for the most
            demand within `max_distance` or `max_time`, or "center" for the least worst distance.
        existing: sites that are open already, and stay so.
        max_distance: for coverage, how far a site reaches: a number, or text such as "5km".
        max_time: for coverage by road, in its place: minutes, or text such as "90s".
        demand_weight: a column of `demand`, or values. By default each row counts 1.
        roads: a `Roads`, or lines, to travel by in place of straight lines.
        effort: multiplies the budget of work. Raise it to narrow a gap.
        work_crs: a projected CRS to measure in.
        progress: called with the fraction done and the step's name; return False to cancel.

    >>> homes = [(0, 0), (100, 0), (200, 0), (900, 0), (1000, 0)]
    >>> best = choose_sites(homes, count=1, existing=[(1000, 0)])
    >>> best.index.tolist(), best.demand.tolist(), best.max_dist.tolist()
    ([1], [3.0], [100.0])
    >>> best.attrs["value_before"], best.attrs["value"], best.attrs["optimal"]
    (2800.0, 300.0, True)
    """
    with listening(progress):
        return choose_with_outcome(
            demand,
            candidates,
            count=count,
            objective=objective,
            existing=existing,
            max_distance=max_distance,
            max_time=max_time,
            demand_weight=demand_weight,
            roads=roads,
            effort=effort,
            work_crs=work_crs,
        )[0]


def choose_with_outcome(
    demand: Any,
    candidates: Any,
    *,
    count: Any,
    objective: str,
    existing: Any,
    max_distance: Any,
    max_time: Any,
    demand_weight: Any,
    roads: Any,
    effort: Any,
    work_crs: Any,
) -> tuple[gpd.GeoDataFrame, Outcome]:
    """`choose_sites`, and all that a summary or a map needs, in the result's CRS."""
    wanted, offered = as_table(demand, "demand"), optional_table(candidates, "candidates")
    old = optional_table(existing, "existing sites")
    weights = wanted.numbers(demand_weight, "demand_weight")
    if offered is None:
        work = RoadWorkspace(roads, wanted, old, work_crs=work_crs)
    else:
        work = RoadWorkspace(roads, offered, old, demand=wanted, work_crs=work_crs)
    limits = work.limits(max_distance, max_time)
    outcome = allocation.choose_sites(
        work.layer(wanted),
        work.optional_layer(offered),
        work.space,
        allocation.Question(count, objective, limits, effort),
        existing=work.optional_layer(old),
        demand_weight=weights,
        routing=work.routing,
    )
    frame = work.frame(outcome.result)
    frame.attrs.update(outcome.figures())
    return frame, outcome


def zones_of(outcome: Outcome, crs: Any, **rules: Any) -> gpd.GeoSeries:
    """For a map: the service areas of the existing sites and then the chosen, round the demand."""
    xy = np.vstack([outcome.existing, outcome.sites])
    area = outcome.space.default_area(np.vstack([outcome.sites, outcome.demand]))
    sites = gpd.GeoSeries.from_xy(*xy.T, crs=crs)
    if len(sites) == 0:
        return sites
    with listening(None, on_warning=lambda warning: None):  # the choice has given those that matter
        return service_areas(sites, gpd.GeoSeries(area.shapes, crs=crs), **rules).geometry
