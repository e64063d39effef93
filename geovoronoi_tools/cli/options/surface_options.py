"""The options with which every terrain command makes its surface."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Any

import typer

from ...io.common.source import Source
from .groups import Input
from .shared import text

_PANEL = "Making the surface"
SURFACE_KINDS = (
    "Points, contour lines, LAS/LAZ, a DEM, a DXF drawing, or a LandXML, 2DM or PLY mesh."
)
SurfaceSource = Annotated[Source, Input(SURFACE_KINDS, "SURFACE", main=True)]
Method = Annotated[str, text("NAME", "Interpolation: linear (default), natural, cubic or nearest.")]
OutsideRule = Annotated[str, text("RULE", "Heights beyond the surface: nan (default) or nearest.")]


def _option(metavar: str, explanation: str) -> Any:
    return text(metavar, explanation, panel=_PANEL)


@dataclass(frozen=True)
class SurfaceOptions:
    """The keywords of `Tin.from_points` and `Tin.read`. None leaves a default to them."""

    z: Annotated[
        str | None, _option("COLUMN", "Heights. Default: the geometry's z, or a column like z.")
    ] = None
    breaklines: Annotated[
        Source | None,
        Input(
            "Lines that triangles must follow, or a .brk file of point numbers: 12-13-20.",
            tables=False,
            panel=_PANEL,
        ),
    ] = None
    breakline_z: Annotated[
        str | None, _option("COLUMN", "Their heights. Default: their z, or the surface's.")
    ] = None
    boundary: Annotated[
        Source | None, Input("Polygons or closed lines to cut it to.", tables=False, panel=_PANEL)
    ] = None
    max_edge: Annotated[
        str | None, _option("LENGTH", "Drop triangles with a longer edge, such as 50m.")
    ] = None
    max_edge_mode: Annotated[
        str | None, _option("RULE", "Drop all of them (default), or only from the rim: rim.")
    ] = None
    duplicates: Annotated[
        str | None,
        _option("RULE", "Heights at one position: mean (default), min, max, first or error."),
    ] = None
    z_factor: Annotated[
        float | None, _option("NUMBER", "Horizontal units per height unit, such as 0.3048.")
    ] = None
    classes: Annotated[
        str | None, _option("LIST", "LAS classes, such as 2,9, or all. Default: 2 and 8, if any.")
    ] = None
    surface: Annotated[
        str | None, _option("NAME", "The surface to read, if a file has several.")
    ] = None
    work_crs: Annotated[str | None, _option("CRS", "Measure in this projected CRS.")] = None
    voids: Annotated[
        str | None, _option("RULE", "Nodata inside a DEM: bridge (default) or open.")
    ] = None
    cad_layers: Annotated[
        str | None, _option("LIST", "DXF layers, such as SPOT,CONT*. See the cad-layers command.")
    ] = None
    fix_flats: Annotated[
        bool,
        typer.Option(
            "--fix-flats",
            help="Give the flats between contours their shape.",
            rich_help_panel=_PANEL,
        ),
    ] = False
    contours: Annotated[
        Source | None, Input("Contour lines, beside the points.", tables=False, panel=_PANEL)
    ] = None
    contour_z: Annotated[
        str | None, _option("COLUMN", "Their heights. Default: their z, or a column like z.")
    ] = None

    @property
    def sources(self) -> list[Source | None]:
        """The further files that are read."""
        return [self.breaklines, self.boundary, self.contours]
