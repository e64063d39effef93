"""The `stages` command."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from ....io.common.source import Source
from ...console import summary
from ...console.reporting import reporting
from ...options import shared
from ...options.groups import Input
from ...options.surface_options import SurfaceOptions, SurfaceSource


def stages(
    source: SurfaceSource,
    surface: SurfaceOptions,
    interval: shared.Interval = None,
    levels: shared.Levels = None,
    polygons: Annotated[
        Source | None, Input("A table for each of these polygons or closed lines.", tables=False)
    ] = None,
    output: Annotated[
        Path | None,
        shared.output_path("The table: .csv, .xlsx, .gpkg or .parquet.", "--output", "-o"),
    ] = None,
    output_layer: shared.OutputLayer = None,
    plot: Annotated[
        Path | None, shared.output_path("Also draw the curves: .png, .svg or .pdf.")
    ] = None,
    title: shared.Title = "Stage and storage",
    overwrite: shared.Overwrite = False,
) -> None:
    """Tabulate the flooded area and stored volume of a pond or reservoir at each level."""
    notes = summary.Summary()
    with reporting() as reporter:
        from ....analysis.inputs.results import free_names
        from ....io.common.output import require_suffix
        from ....io.maps.canvas.formats import PICTURE_SUFFIXES
        from ....io.vector.writing import TABLE_SUFFIXES
        from ...console.earthwork_summary import describe_stages, row_names
        from ...jobs import files, surface_input
        from ...jobs.levels import check_steps, steps

        check_steps(interval, levels)
        target = files.optional_target(output, output_layer)
        for path, suffixes in ((output, TABLE_SUFFIXES), (plot, PICTURE_SUFFIXES)):
            if path is not None:
                require_suffix(path, suffixes)
        files.check_outputs([source, polygons, *surface.sources], [target], plot, overwrite)

        ponds = None if polygons is None else surface_input.read_outlines(polygons, notes)
        ground = surface_input.build(source, surface, notes, reporter)
        step, chosen = steps(ground, interval, levels, notes)
        table = ground.stages(step, levels=chosen, polygons=ponds, progress=reporter.progress)
        names = None if ponds is None else row_names(ponds)
        describe_stages(notes, table, names, in_full=target is None)

        if target is not None:
            reporter.step("Writing")
            written = table.copy()
            if ponds is not None:  # a file has no index
                written.insert(0, free_names(["polygon"], table.columns)["polygon"], table.index)
            files.write_rows(written, target, notes, overwrite)
        if plot is not None:
            reporter.step("Drawing the curves")
            from ...jobs.terrain_plots import plot_stages

            files.save_map(plot_stages(table, names, title), plot, notes, overwrite)
    notes.show()
