"""Stage tables of ponds and reservoirs."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...options import ANY_TABLE, LINES, POLYGONS, LayerInput, Sink
from .. import shared
from ..base import Algorithm

if TYPE_CHECKING:
    from ...bridge.job import Job

_MOST_LOGGED = 30


class TinStages(Algorithm):
    key = "tinstages"
    title = "TIN stage and storage table"
    section = "terrain"
    keywords = (
        "reservoir, pond, lake, basin, dam, capacity, elevation area volume curve, water level, "
        "flood, hypsometry, bathymetry, dem"
    )
    description = """Tabulates the flooded area and the stored volume at each level of the water.

    The fields are level, plan_area and volume. With polygons, each has its own rows, with its
    fields and with its place in the layer, from 0, in polygon.

    All ground that is lower than a level counts as flooded, joined up or not, so draw a polygon
    round the basin. The log says when water reaches the edge of that or of the surface: higher
    levels are measured as if a wall stood there."""
    options = (
        *shared.surface_options(),
        shared.INTERVAL,
        shared.LEVELS,
        LayerInput(
            "POLYGONS",
            "Basins: polygons or closed lines",
            optional=True,
            noun="polygons",
            kinds=(POLYGONS, LINES),
            copied_to=("OUTPUT",),
        ),
        Sink("OUTPUT", "Stages", kind=ANY_TABLE, has_geometry=False),
    )

    def compute(self, job: Job) -> None:
        import numpy as np

        from ...bridge.terrain.surfaces import build_tin
        from ...library.analysis.inputs.lengths import unit_name
        from ...library.analysis.terrain.products.stages import polygon_stages, surface_stages
        from ...library.core.feedback import stage

        steps = job["INTERVAL"], job["LEVELS"]
        tin, ponds = build_tin(job, 0.0, 0.7), job["POLYGONS"]
        with stage(0.7, 1.0):
            if ponds is None:
                table, edges, held = surface_stages(tin.terrain, *steps)
            else:
                table, edges, held = polygon_stages(tin.terrain, tin.work.layer(ponds), *steps)
                table.columns = {"polygon": table.rows, **table.columns}
        job.output("OUTPUT", table, tin.work, source=ponds)
        heights = unit_name(tin.frame.height_unit) if tin.frame.height_unit else "unknown"
        job.feedback.pushInfo(
            f"Unit of levels: {heights}. Of volumes: cubic {tin.work.space.unit or 'map unit'}."
        )
        for row in np.flatnonzero(~np.isnan(edges))[:_MOST_LOGGED]:
            job.feedback.pushInfo(
                f"{'The surface' if ponds is None else f'Polygon {row}'} holds {held[row]:,.7g} "
                f"when water reaches its edge, at {edges[row]:,.7g}."
            )
