"""A TIN as a mesh file, and as 3D triangles."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import QgsProcessingContext, QgsProcessingUtils

from ... import styles
from ...options import Figure, FileOutput, Number, Sink, Switch
from .. import shared
from ..base import Algorithm

if TYPE_CHECKING:
    from ...bridge.job import Job


class TinMesh(Algorithm):
    key = "tinmesh"
    title = "TIN mesh"
    section = "terrain"
    keywords = (
        "triangles, 3d, slope, aspect, 2dm, landxml, ply, obj, dxf, surface, dtm, lidar, "
        "simplify, decimate, thin"
    )
    description = """Triangulates heights, and saves the surface as a mesh.

    2DM and PLY files open as mesh layers. LandXML, OBJ and DXF are for CAD and 3D programs.
    Longitude and latitude, and Web Mercator, give a mesh in a local projection, unless you choose
    a CRS to work in.

    With a largest error, the mesh has far fewer triangles, and every point is within that height
    of it. Breaklines, the outline and holes stay.

    The 3D triangles have their slope in degrees, and their aspect clockwise from north."""
    options = (
        *shared.surface_options(),
        Switch("LOAD_MESH", "Open a 2DM or PLY mesh as a layer", True),
        Number(
            "MAX_ERROR",
            "Simplify, to this largest error in height",
            help="In the unit of the heights. By default every point is a vertex.",
            optional=True,
        ),
        FileOutput(
            "OUTPUT",
            "Mesh",
            formats="2DM (*.2dm);;PLY (*.ply);;LandXML (*.xml);;OBJ (*.obj);;DXF (*.dxf)",
        ),
        Sink("TRIANGLES", "3D triangles", optional=True, style=styles.triangles),
        Figure("PLAN_AREA", "Area as seen from above"),
        Figure("SURFACE_AREA", "Area along the slopes"),
        Figure("LARGEST_ERROR", "Largest error in height"),
    )

    def compute(self, job: Job) -> None:
        from ...bridge.terrain.surfaces import build_tin
        from ...library.analysis.inputs.lengths import parse_length
        from ...library.analysis.terrain.building.simplifying import simplify
        from ...library.analysis.terrain.products.slopes import sloped_triangles
        from ...library.core.feedback import stage

        path, max_error = job["OUTPUT"], job["MAX_ERROR"]
        if max_error is None:
            tin = build_tin(job, 0.0, 0.5)
        else:
            max_error = parse_length(max_error, "max_error", None, zero_allowed=True)
            whole = build_tin(job, 0.0, 0.25)
            with stage(0.25, 0.5):
                terrain, error = simplify(whole.terrain, max_error)
            tin = whole._replace(terrain=terrain, survey=None, vertex=None)
            before, after = len(whole.terrain.kept.triangles), len(terrain.kept.triangles)
            job.feedback.pushInfo(f"Kept {after:,} triangles in place of {before:,}.")
            job.figure("LARGEST_ERROR", error)
        with stage(0.5, 0.6, "Measuring"):
            job.figure("PLAN_AREA", tin.terrain.areas[0])
            job.figure("SURFACE_AREA", tin.terrain.areas[1])
        if job["TRIANGLES"]:
            with stage(0.6, 0.7):
                if (drawing := job.destination("TRIANGLES")).lower().endswith(".dxf"):
                    tin.write(drawing)
                    job.results["TRIANGLES"] = drawing
                else:
                    tin.output(job, "TRIANGLES", sloped_triangles(tin.terrain))
        with stage(0.7, 1.0, "Writing the mesh"):
            tin.write(path)
        job.results["OUTPUT"] = path
        if job["LOAD_MESH"] and path.lower().endswith((".2dm", ".ply")):
            details = QgsProcessingContext.LayerDetails(
                "Mesh", job.context.project(), "OUTPUT", QgsProcessingUtils.LayerHint.Mesh
            )
            job.context.addLayerToLoadOnCompletion(path, details)
            style = styles.terrain_mesh(*tin.height_range, tin.work.plane_crs)
            styles.style_on_load(job.context, path, style)
