"""Service areas, and the land that they leave uncovered."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ... import styles
from ...options import LINES, Choice, Distance, FieldInput, LayerInput, Sink, Switch
from .. import road_options, shared
from ..base import Algorithm

if TYPE_CHECKING:
    from ...bridge.job import Job


class ServiceAreas(Algorithm):
    key = "serviceareas"
    title = "Service areas (Voronoi)"
    section = "zones"
    keywords = (
        "voronoi, thiessen, catchment, trade area, market area, territory, dirichlet, nearest, "
        "polygons, weighted, manhattan, network, road, drive time"
    )
    description = """Gives each site the land that is nearer to it than to any other, cut to a
    study area.

    Each zone has its site's fields, its area in zone_area, and the distance to its farthest point
    in max_dist. A site that serves no land keeps its row, with no geometry.

    Lines and polygons count by the distance to the whole feature. Points can have weights, or
    another metric.

    With roads, land goes to the site that has its nearest road, and max_time has the longest trip.

    Longitude and latitude, and Web Mercator, are worked out on the ground, in metres."""
    options = (
        LayerInput("INPUT", "Sites", noun="sites", kinds=shared.SITE_KINDS, copied_to=("OUTPUT",)),
        shared.study_area("the sites' extent plus 10% on each side, or that of their reach"),
        Distance("MAX_DISTANCE", "Maximum distance", help="How far a site reaches.", optional=True),
        FieldInput("BY", "Merge zones by", help="Gives one row for each value, with n_sites."),
        shared.DEMAND,
        shared.DEMAND_WEIGHT,
        *shared.distance_options(),
        Distance(
            "TOLERANCE",
            "Tolerance for curved borders",
            help="How far one may be from the true border. By default a thousandth of the sites' "
            "spacing, and at most 1/50,000 of the area's extent.",
            optional=True,
            advanced=True,
        ),
        Switch("DISTRICTS", "Split each feature of the study area among its own sites"),
        Choice(
            "ISLANDS",
            "Islands",
            "nearest",
            help="nearest: all land goes to the nearest site. own: a part of the study area that "
            "has sites is for those alone.",
            advanced=True,
            choices=("nearest", "own"),
        ),
        Choice(
            "DUPLICATES",
            "Sites at one position",
            "first",
            help="first: it has the zone, and the others name it in same_as. share: all have the "
            "zone, and equal parts of its demand. error: refuse them.",
            advanced=True,
            choices=("first", "share", "error"),
        ),
        Distance(
            "DUPLICATE_TOLERANCE",
            "Tolerance for sites at one position",
            0,
            help="Sites this near to an earlier one are at its position.",
            advanced=True,
        ),
        shared.site_id(advanced=True),
        shared.CONSTRUCTION,
        shared.WORK_CRS,
        shared.DEMAND_OUTSIDE,
        *road_options.OPTIONS,
        road_options.MAX_TIME,
        Sink("OUTPUT", "Service areas", multipart=True, style=styles.zones),
        Sink("UNCOVERED", "Uncovered land", optional=True, style=styles.gaps),
        Sink("SERVED_ROADS", "Roads with their sites", optional=True, kind=LINES),
    )

    def compute(self, job: Job) -> None:
        from ...library.analysis.roads.served import check_served_roads, served_roads
        from ...library.analysis.zones import service_areas as analysis
        from ...library.analysis.zones.zone_rules import ZoneRules
        from ...library.core.feedback import stage

        work = job.workspace("INPUT", "STUDY_AREA", demand="DEMAND")
        if job["SERVED_ROADS"]:
            check_served_roads(job["ROADS"] is not None, job["DISTRICTS"], job["ISLANDS"])
        routing, limits = road_options.routing(job, work), road_options.limits(job, work)
        rules = ZoneRules(
            districts=job["DISTRICTS"],
            islands=job["ISLANDS"],
            distance=shared.distance(job, job.length("TOLERANCE", work)),
            max_distance=limits.length,
            roads=routing,
            max_time=limits.minutes,
            duplicates=job["DUPLICATES"],
            duplicate_tolerance=job.length("DUPLICATE_TOLERANCE", work, zero_allowed=True),
            method=job["METHOD"],
        )
        layers = work.layer(job["INPUT"]), work.optional_layer(job["STUDY_AREA"])
        with stage(0.0, 0.5 if job["UNCOVERED"] else 1.0):
            zones = analysis.service_areas(
                *layers,
                work.space,
                rules,
                groups=None if job["BY"] is None else job["INPUT"].groups(job["BY"]),
                **shared.demand(job, work),
            )
        job.output("OUTPUT", zones, work, only=job["BY"])
        if job["SERVED_ROADS"]:
            lines = served_roads(layers[0], routing, limits)
            job.output("SERVED_ROADS", lines, work, source=job["ROADS"])
        if job["UNCOVERED"]:
            with stage(0.5, 1.0):
                job.output("UNCOVERED", analysis.uncovered_land(*layers, work.space, rules), work)
