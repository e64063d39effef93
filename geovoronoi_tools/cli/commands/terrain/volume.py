"""The `volume` command."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from ....io.common.source import Source
from ...console import summary
from ...console.reporting import Reporter, reporting
from ...options import shared
from ...options.groups import Input, Prefixed
from ...options.surface_options import SurfaceOptions, SurfaceSource

if TYPE_CHECKING:
    from ....adapter.tin import Tin


def volume(
    source: SurfaceSource,
    surface: SurfaceOptions,
    design_options: Annotated[SurfaceOptions, Prefixed("design")],
    base: Annotated[
        str | None, shared.text("LEVEL", "Measure above and below this, such as 250 or 812ft.")
    ] = None,
    design: Annotated[
        Source | None,
        Input(
            "Measure cut and fill to this surface. It takes each surface option behind its "
            "name, such as --design-z and --design-surface."
        ),
    ] = None,
    polygons: Annotated[
        Source | None, Input("Measure inside each polygon or closed line.", tables=False)
    ] = None,
    output: Annotated[
        Path | None, shared.output_path("The polygons with their volumes.", "--output", "-o")
    ] = None,
    output_layer: shared.OutputLayer = None,
    plot: shared.StillPlot = None,
    title: shared.Title = "Volumes",
    overwrite: shared.Overwrite = False,
) -> None:
    """Measure the volume above and below a level, or cut and fill to a design."""
    notes = summary.Summary()
    with reporting() as reporter:
        from ....core.errors import InputError
        from ...jobs import files, surface_input
        from ...jobs.levels import check_height, height

        if (base is None) == (design is None):
            raise InputError("Give either --base with a level, or --design with another surface.")
        if base is not None:
            check_height(base, "base")
        if design is None and design_options != SurfaceOptions():
            raise InputError("The options that start with --design- need --design.")
        if output is not None and polygons is None:
            raise InputError("-o needs --polygons. Without both, the volumes are only printed.")
        target = files.optional_target(output, output_layer)
        sources = [source, design, polygons, *surface.sources, *design_options.sources]
        files.check_outputs(sources, [target], plot, overwrite, relief=True)

        plots = None if polygons is None else surface_input.read_outlines(polygons, notes)
        ground = surface_input.build(source, surface, notes, reporter)
        planned, level = None, None if base is None else height(ground, base, "base", notes)
        result: Any  # a tuple of totals, or the rows of the polygons
        if design is not None:
            planned = _build_design(design, design_options, notes, reporter)
            result = ground.difference(planned, polygons=plots, progress=reporter.progress)
            labels = {"cut": "Cut", "fill": "Fill", "net": "Net (fill - cut)"}
        elif level is not None:
            result = ground.volume(level, polygons=plots, progress=reporter.progress)
            labels = {
                "above": f"Above {level:,.10g}",
                "below": f"Below {level:,.10g}",
                "net": "Net (above - below)",
            }
        if plots is None:
            totals = result._asdict()
        else:
            totals = {name: result[own].sum() for name, own in result.attrs["columns"].items()}
            notes.add(f"Summed over {summary.counted(len(plots), 'polygon')}:")
        unit = ground.length_unit
        for name, words in labels.items():
            notes.add(f"{words}: {summary.volume(totals[name], unit)}")
        notes.add(f"Measured over {summary.area(totals['plan_area'], unit)} in plan")

        if target is not None:
            reporter.step("Writing")
            notes.add(f"In the file, volumes are in cubic {summary.unit_name(unit)}")
            files.write(result, target, notes, overwrite)
        if plot is not None:
            reporter.step("Drawing the map")
            from ...jobs.terrain_plots import plot_volume

            reference = planned if level is None else level
            page = plot_volume(ground, reference, plots, title)
            files.save_map(page, plot, notes, overwrite)
    notes.show()


def _build_design(
    design: Source, surface: SurfaceOptions, notes: summary.Summary, reporter: Reporter
) -> Tin:
    from ....core.errors import InputError
    from ....core.feedback import prefixing
    from ...jobs import surface_input

    try:
        with prefixing("design_", [*vars(surface), *shared.READING_OPTIONS]):
            return surface_input.build(design, surface, notes, reporter)
    except InputError as error:
        if "--design-" in str(error):
            raise
        raise InputError(
            f"{error.template} This is about --design, whose options start with --design-."
        ) from error
