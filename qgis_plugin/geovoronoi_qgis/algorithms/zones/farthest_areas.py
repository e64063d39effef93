"""The farthest-point diagram."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ... import styles
from ...options import LayerInput, Sink
from .. import shared
from ..base import Algorithm

if TYPE_CHECKING:
    from ...bridge.job import Job


class FarthestAreas(Algorithm):
    key = "farthestareas"
    title = "Farthest-site areas"
    section = "zones"
    keywords = "voronoi, thiessen, farthest point, furthest, worst case, polygons"
    description = """Gives each site the land from which it is the farthest of all.

    Each zone has its site's fields, zone_area and max_dist. Only the corners of the sites' convex
    hull have any land. The others keep their rows, with no geometry."""
    options = (
        LayerInput("INPUT", "Sites", noun="sites", copied_to=("OUTPUT",)),
        shared.study_area("the sites' extent plus 10% on each side"),
        shared.DEMAND,
        shared.DEMAND_WEIGHT,
        shared.site_id(advanced=True),
        shared.WORK_CRS,
        shared.DEMAND_OUTSIDE,
        Sink("OUTPUT", "Farthest-site areas", multipart=True, style=styles.zones),
    )

    def compute(self, job: Job) -> None:
        from ...library.analysis.zones.service_areas import service_areas
        from ...library.analysis.zones.zone_rules import ZoneRules

        work = job.workspace("INPUT", "STUDY_AREA", demand="DEMAND")
        layers = work.layer(job["INPUT"]), work.optional_layer(job["STUDY_AREA"])
        rules = ZoneRules(farthest=True)
        zones = service_areas(*layers, work.space, rules, **shared.demand(job, work))
        job.output("OUTPUT", zones, work)
