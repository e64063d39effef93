"""The regions that share their k nearest sites, and backup zones."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ... import styles
from ...options import Count, LayerInput, Sink, Switch
from .. import shared
from ..base import Algorithm

if TYPE_CHECKING:
    from ...bridge.job import Job


class OrderKAreas(Algorithm):
    key = "orderkareas"
    title = "Order-k areas (backup cover)"
    section = "zones"
    keywords = "voronoi, thiessen, higher order, second nearest, backup, redundancy, cover"
    description = """Finds the regions that share the same k nearest sites, and names those in
    site_1 to site_k, in the layer's order.

    Or gives each site the land for which it is the k-th nearest: with k = 2, where it takes over if
    the nearest is out. Sites at one position count once."""
    options = (
        LayerInput("INPUT", "Sites", noun="sites", copied_to=("OUTPUT",)),
        shared.study_area("the sites' extent plus 10% on each side"),
        Count("K", "Number of nearest sites (k)", 2),
        Switch("KTH", "A zone for each site: where it is the k-th nearest"),
        shared.site_id(),
        shared.DEMAND,
        shared.DEMAND_WEIGHT,
        shared.WORK_CRS,
        shared.DEMAND_OUTSIDE,
        Sink("OUTPUT", "Order-k areas", multipart=True, style=styles.zones),
    )

    def compute(self, job: Job) -> None:
        from ...library.analysis.zones.order_k import order_k_regions
        from ...library.analysis.zones.service_areas import service_areas
        from ...library.analysis.zones.zone_rules import ZoneRules

        work = job.workspace("INPUT", "STUDY_AREA", demand="DEMAND")
        layers = work.layer(job["INPUT"]), work.optional_layer(job["STUDY_AREA"])
        demand = shared.demand(job, work)
        if job["KTH"]:
            zones = service_areas(*layers, work.space, ZoneRules(rank=job["K"]), **demand)
        else:
            zones = order_k_regions(*layers, work.space, job["K"], **demand)
        job.output("OUTPUT", zones, work)
