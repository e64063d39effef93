"""The volume of each pile or pit against its own toe."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...options import ANY_TABLE, LINES, POLYGONS, Choice, Figure, LayerInput, Sink
from .. import shared
from ..base import Algorithm

if TYPE_CHECKING:
    from ...bridge.job import Job


class TinStockpile(Algorithm):
    key = "tinstockpile"
    title = "TIN stockpile volumes"
    section = "terrain"
    keywords = (
        "pile, heap, spoil, pit, quarry, toe, base plane, inventory, drone, earthworks, dem, lidar"
    )
    description = """Measures each pile or pit against a base through its own toe line, on sloping
    ground too.

    Draw a polygon or a closed line on the bare ground round each. It is laid on the surface, and
    any heights of its own are not used. Each part has its own base, and the edge of a hole is toe.
    Lines that meet end to end are joined, and the first of them gets the figures.

    The fields are above and below the base, net, which is above less below, and plan_area, the
    area that was measured. A toe that leaves the surface is reported, and one that is mostly off
    it gets no volume. The figures that are returned for models are the sums over the rows."""
    options = (
        *shared.surface_options(),
        LayerInput(
            "POLYGONS",
            "Toes: polygons or closed lines",
            noun="polygons",
            kinds=(POLYGONS, LINES),
            copied_to=("OUTPUT",),
        ),
        Choice(
            "BASE",
            "Base",
            "toe",
            help="A membrane across the toe, a plane fitted to it, or its lowest level.",
            choices=("toe", "plane", "lowest"),
        ),
        Sink("OUTPUT", "Stockpiles", kind=ANY_TABLE),
        Figure("ABOVE", "Volume above the bases"),
        Figure("BELOW", "Volume below the bases"),
        Figure("NET", "Net volume"),
        Figure("PLAN_AREA", "Area measured"),
    )

    def compute(self, job: Job) -> None:
        import numpy as np

        from ...bridge.terrain.surfaces import build_tin
        from ...library.analysis.terrain.products.stockpiles import stockpiles
        from ...library.core.feedback import stage

        tin, toes = build_tin(job, 0.0, 0.6), job["POLYGONS"]
        with stage(0.6, 1.0):
            piles = stockpiles(tin.terrain, tin.work.layer(toes), toes.layer, job["BASE"])
        job.output("OUTPUT", piles, tin.work, source=toes)
        job.feedback.pushInfo(f"Unit of volumes: cubic {tin.work.space.unit or 'map unit'}.")
        for name, values in piles.columns.items():
            job.figure(name.upper(), np.nansum(values))
