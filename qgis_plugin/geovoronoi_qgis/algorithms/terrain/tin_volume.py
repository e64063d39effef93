"""Volumes to a level, and cut and fill to a design surface."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...options import ANY_TABLE, LINES, POLYGONS, Figure, LayerInput, Number, Sink
from .. import shared
from ..base import Algorithm

if TYPE_CHECKING:
    from ...bridge.job import Job


class TinVolume(Algorithm):
    key = "tinvolume"
    title = "TIN volume, cut and fill"
    section = "terrain"
    keywords = (
        "cut and fill, dtm, dem, earthworks, stockpile, difference, design, excavation, reservoir"
    )
    description = """Measures the exact volume between a surface and a level, or a design surface.

    With a base level, the fields are above, below, and net, which is above less below. With a
    design surface, they are cut, fill, and net, which is fill less cut. plan_area is the area that
    was measured.

    The result is a table of one row; or, with polygons, their rows. The figures that are returned
    for models are the sums over those rows."""
    options = (
        *shared.surface_options(),
        Number("BASE", "Base level", help="Give this or a design surface.", optional=True),
        *shared.surface_options("DESIGN"),
        LayerInput(
            "POLYGONS",
            "Polygons or closed lines to measure in",
            optional=True,
            noun="polygons",
            kinds=(POLYGONS, LINES),
            copied_to=("OUTPUT",),
        ),
        Sink("OUTPUT", "Volumes", kind=ANY_TABLE),
        Figure("ABOVE", "Volume above the level"),
        Figure("BELOW", "Volume below the level"),
        Figure("CUT", "Cut"),
        Figure("FILL", "Fill"),
        Figure("NET", "Net volume"),
        Figure("PLAN_AREA", "Area measured"),
    )

    def compute(self, job: Job) -> None:
        import numpy as np

        from ...bridge.terrain.surfaces import build_tin, given_sources
        from ...library.analysis.inputs.results import Result
        from ...library.analysis.terrain.products import volumes
        from ...library.core.errors import InputError
        from ...library.core.feedback import stage

        has_design = bool(given_sources(job, "DESIGN"))
        if has_design == (job["BASE"] is not None):
            raise InputError(
                "Give either a level in BASE or a design surface, as in DESIGN or DESIGN_DEM."
            )
        tin, polygons = build_tin(job, 0.0, 0.35 if has_design else 0.7), job["POLYGONS"]
        if has_design:
            design = build_tin(job, 0.35, 0.7, "DESIGN").terrain_beside(tin)
            gauge = volumes.design_gauge(tin.terrain, design)
        else:
            gauge = volumes.level_gauge(tin.terrain, job["BASE"])
        with stage(0.7, 1.0):
            if polygons is None:
                total = volumes.total(tin.terrain, gauge)._asdict()
                result = Result(None, None, {name: np.array([total[name]]) for name in total})
            else:
                result = volumes.by_polygon(tin.terrain, gauge, tin.work.layer(polygons))
        job.output("OUTPUT", result, tin.work, source=polygons)
        for name, values in result.columns.items():
            job.figure(name.upper(), np.nansum(values))
