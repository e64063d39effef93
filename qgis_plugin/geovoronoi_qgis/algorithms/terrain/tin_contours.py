"""Contour lines of a TIN."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ... import styles
from ...options import LINES, Number, Sink
from .. import shared
from ..base import Algorithm

if TYPE_CHECKING:
    from ...bridge.job import Job


class TinContours(Algorithm):
    key = "tincontours"
    title = "TIN contours"
    section = "terrain"
    keywords = "isolines, elevation, levels, survey, dtm, dem, lidar"
    description = """Draws contour lines straight from the triangles, with no raster between.

    Each line has its height in level. Lines never cross. A flat at a level gives its outline."""
    options = (
        *shared.surface_options(),
        shared.INTERVAL,
        Number("BASE", "Base level", 0, help="Levels are this plus multiples of the interval."),
        shared.LEVELS,
        Sink("OUTPUT", "Contours", kind=LINES, style=styles.contours),
    )

    def compute(self, job: Job) -> None:
        from ...bridge.terrain.surfaces import build_tin
        from ...library.analysis.terrain.products.contours import contour_lines
        from ...library.core.feedback import stage

        levels = job["LEVELS"]
        tin = build_tin(job, 0.0, 0.6)
        with stage(0.6, 1.0):
            lines = contour_lines(tin.terrain, job["INTERVAL"], job["BASE"], levels)
        tin.output(job, "OUTPUT", lines)
