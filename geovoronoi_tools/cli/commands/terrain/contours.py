"""The `contours` command."""

from __future__ import annotations

from typing import Annotated

from ...console import summary
from ...console.reporting import reporting
from ...jobs.outputs import Outputs
from ...options import shared
from ...options.surface_options import SurfaceOptions, SurfaceSource


def contours(
    source: SurfaceSource,
    outputs: Outputs,
    surface: SurfaceOptions,
    interval: shared.Interval = None,
    base: Annotated[str, shared.text("LEVEL", "Count the steps from here. Default: 0.")] = 0.0,  # type: ignore[assignment]  # the released default, which arrives as text
    levels: shared.Levels = None,
    title: shared.Title = "Contours",
) -> None:
    """Trace the contour lines of a surface, as a layer or a .dxf drawing."""
    notes = summary.Summary()
    with reporting() as reporter:
        from ....core.errors import InputError
        from ...jobs import files, surface_input
        from ...jobs.levels import check_height, check_steps, height, steps

        check_steps(interval, levels)
        if check_height(base, "base") and levels is not None:
            raise InputError("--base goes with --interval. Leave it out when you give --levels.")
        target = surface_input.layer_target(outputs.output, outputs.output_layer)
        drawing = outputs.output if target is None else None
        sources = [source, *surface.sources]
        files.check_outputs(sources, [target], outputs.plot, outputs.overwrite, other=drawing)

        model = surface_input.build(source, surface, notes, reporter)
        step, chosen = steps(model, interval, levels, notes)
        start = height(model, base, "base", notes)
        lines = model.contours(step, base=start, levels=chosen, progress=reporter.progress)
        found = lines["level"]
        line = (
            f"{summary.counted(len(lines), 'line')} at {summary.counted(found.nunique(), 'level')}"
        )
        if len(lines):
            line += f", from {found.min():,.10g} to {found.max():,.10g}"
        notes.add(line)

        reporter.step("Writing")
        surface_input.write_result(model, lines, target or outputs.output, notes, outputs.overwrite)
        if outputs.plot is not None:
            reporter.step("Drawing the map")
            from ...jobs.terrain_plots import plot_contours

            if step is None and chosen is None and found.nunique() > 1:
                step = float(found.drop_duplicates().sort_values().diff().min())
            page = plot_contours(
                model, lines, step, start, title, relief=outputs.plot.suffix.lower() != ".html"
            )
            files.save_map(page, outputs.plot, notes, outputs.overwrite)
    notes.show()
