"""The `geovoronoi-tools` command: read, call the adapter, write, report.

Commands import what is heavy inside their bodies, so that `--help` answers at once.
"""

from __future__ import annotations

import gc
import io
import os
import sys
from typing import Annotated

import typer

from ..io.common.process_state import stop_freeing
from ..version import __version__
from .commands.centerlines import centerlines
from .commands.delaunay import delaunay
from .commands.edges import edges
from .commands.graph import graph
from .commands.nearest import nearest
from .commands.other_zones import balanced_areas, farthest_areas, order_k_areas
from .commands.service_areas import service_areas
from .commands.siting import choose_sites, enclosing_circle, siting
from .commands.sweep import sweep
from .commands.terrain.cad_layers import cad_layers
from .commands.terrain.contours import contours
from .commands.terrain.heights import heights
from .commands.terrain.tin import tin
from .commands.terrain.volume import volume
from .commands.travel_bands import travel_bands
from .console.reporting import reporting
from .options.groups import expanded

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    service_areas,
    travel_bands,
    balanced_areas,
    order_k_areas,
    farthest_areas,
    edges,
    centerlines,
    nearest,
    siting,
    choose_sites,
    enclosing_circle,
    delaunay,
    graph,
    tin,
    heights,
    contours,
    volume,
    cad_layers,
    sweep,
):
    app.command()(expanded(command))
# The short commands also answer to the names that they have in Python and QGIS.
app.command("voronoi-edges", hidden=True)(expanded(edges))
app.command("nearest-facility", hidden=True)(expanded(nearest))
app.command("siting-candidates", hidden=True)(expanded(siting))
app.command("proximity-graph", hidden=True)(expanded(graph))


@app.command("compile")
def compile_kernels() -> None:
    """Compile everything now, so that no later job waits. For images and clusters too."""
    with reporting("What is compiled so far is kept.") as reporter:
        from ..core import ahead

        folder = ahead.compile_kernels(progress=reporter.progress)
    print(f"The compiled kernels are in {folder}")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"geovoronoi-tools {__version__}")
        raise typer.Exit


@app.callback()
def _common_options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Exact Voronoi and Delaunay tools for GIS."""


def main() -> None:
    """Run the command line."""
    # A place name that the console's code page lacks must not fail a finished job.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    # Most of a small job is importing, and the collector would scan those objects again and again.
    gc.set_threshold(500_000)
    stop_freeing()
    try:
        # Typer would expand "tiles/*.laz" on Windows, quoted or not. No shell there expands "~".
        words = list(map(os.path.expanduser, sys.argv[1:])) if os.name == "nt" else None
        app(words, prog_name="geovoronoi-tools", windows_expand_args=False)
    finally:
        gc.freeze()  # nor need it scan them at exit
