"""A TIN as a mesh file, and as 3D triangles."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import QgsProcessingContext, QgsProcessingUtils

from ... import styles
from ...options import Figure, FileOutput, Sink, Switch
from .. import shared
from ..base import Algorithm

if TYPE_CHECKING:
    from ...bridge.job import Job


class TinMesh(Algorithm):
    key = "tinmesh"
    title = "TIN mesh"
    section = "terrain"
    keywords = "triangles, 3d, slope, aspect, 2dm, landxml, ply, obj, dxf, surface, dtm, lidar"
    description = """Triangulates heights, and saves the surface as a mesh.

    2DM and PLY files open as mesh layers. LandXML, OBJ and DXF are for CAD and 3D programs.
    Longitude and latitude, and Web Mercator, give a mesh in a local projection, unless you choose
    a CRS to work in.

    The 3D triangles have their slope in degrees, and their aspect clockwise from north."""
    options = (
        *shared.surface_options(),
        Switch("LOAD_MESH", "Open a 2DM or PLY mesh as a layer", True),
        FileOutput(
            "OUTPUT",
            "Mesh",
            formats="2DM (*.2dm);;PLY (*.ply);;LandXML (*.xml);;OBJ (*.obj);;DXF (*.dxf)",
        ),
        Sink("TRIANGLES", "3D triangles", optional=True, style=styles.triangles),
        Figure("PLAN_AREA", "Area as seen from above"),
        Figure("SURFACE_AREA", "Area along the slopes"),
    )

    def compute(self, job: Job) -> None:
        from ...bridge.terrain.surfaces import build_tin
        from ...library.analysis.terrain.products.slopes import sloped_triangles
        from ...library.core.feedback import stage

        tin, path = build_tin(job, 0.0, 0.5), job["OUTPUT"]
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
