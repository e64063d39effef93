"""The `stockpile` command."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from ....io.common.source import Source
from ...console import summary
from ...console.reporting import reporting
from ...options import shared
from ...options.groups import Input
from ...options.surface_options import SurfaceOptions, SurfaceSource


def stockpile(
    source: SurfaceSource,
    surface: SurfaceOptions,
    polygons: Annotated[
        Source | None, Input("The toe of each pile or pit: polygons or closed lines.", tables=False)
    ] = None,
    base: Annotated[
        str,
        shared.text(
            "RULE",
            "toe (default), plane (fitted to the toe) or lowest (level).",
        ),
    ] = "toe",
    output: Annotated[
        Path | None, shared.output_path("The polygons with their volumes.", "--output", "-o")
    ] = None,
    output_layer: shared.OutputLayer = None,
    plot: shared.StillPlot = None,
    title: shared.Title = "Stockpiles",
    overwrite: shared.Overwrite = False,
) -> None:
    """Measure each pile or pit against a base through its own toe."""
    notes = summary.Summary()
    with reporting() as reporter:
        from ....analysis.terrain.products.pile_bases import PILE_BASES
        from ....core.errors import InputError, require_choice
        from ...console.earthwork_summary import describe_piles
        from ...jobs import files, surface_input

        if polygons is None:
            raise InputError("Give --polygons, with the toe of each pile or pit.")
        require_choice("base", base, PILE_BASES)
        target = files.optional_target(output, output_layer)
        sources = [source, polygons, *surface.sources]
        files.check_outputs(sources, [target], plot, overwrite, relief=True)

        toes = surface_input.read_outlines(polygons, notes)
        ground = surface_input.build(source, surface, notes, reporter)
        piles = ground.stockpile(toes, base=shared.choice(base), progress=reporter.progress)
        describe_piles(notes, piles, base)

        if target is not None:
            reporter.step("Writing")
            notes.add(f"In the file, volumes are in cubic {summary.unit_name(ground.length_unit)}")
            files.write(piles, target, notes, overwrite)
        if plot is not None:
            reporter.step("Drawing the map")
            from ...jobs.terrain_plots import plot_piles

            files.save_map(plot_piles(ground, piles, title), plot, notes, overwrite)
    notes.show()
