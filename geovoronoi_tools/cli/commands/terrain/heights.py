"""The `heights` command."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from ....io.common.source import Source
from ...console import summary
from ...console.reporting import reporting
from ...options import shared
from ...options.groups import Input
from ...options.surface_options import Method, OutsideRule, SurfaceOptions, SurfaceSource

if TYPE_CHECKING:
    import geopandas as gpd


def heights(
    source: SurfaceSource,
    features: Annotated[Source, Input("Points or lines to give heights to.", "FEATURES")],
    output: shared.Output,
    surface: SurfaceOptions,
    method: Method = "linear",
    outside: OutsideRule = "nan",
    profile: Annotated[
        Path | None, shared.output_path("Also write distances and heights along the lines.")
    ] = None,
    output_layer: shared.OutputLayer = None,
    plot: shared.StillPlot = None,
    title: shared.Title = "Heights",
    label: Annotated[str | None, shared.text("COLUMN", "Names for FEATURES in the plot.")] = None,
    overwrite: shared.Overwrite = False,
) -> None:
    """Give points their heights on a surface, or drape lines over it."""
    notes = summary.Summary()
    with reporting() as reporter:
        import warnings

        import shapely

        from ....analysis.terrain.terrain import OUTSIDE
        from ....core.errors import DataWarning, InputError, require_choice
        from ....core.surfaces.field import METHODS
        from ....io.common.output import same_file
        from ...jobs import files, surface_input

        require_choice("method", method, METHODS)
        require_choice("outside", outside, OUTSIDE)
        target = surface_input.layer_target(output, output_layer)
        profile_target = None
        if profile is not None:
            is_shared = same_file(profile, output) and output.suffix.lower() == ".gpkg"
            profile_target = files.Target(profile, "profile" if is_shared else None)
        sources = [source, features, *surface.sources]
        targets, drawing = [target, profile_target], output if target is None else None
        files.check_outputs(sources, targets, plot, overwrite, other=drawing, relief=True)

        shapes = files.read(features, notes, needs=[label])
        lines = shapes[shapely.get_dimensions(shapes.geometry.to_numpy()) == 1]
        if profile is not None and not len(lines):
            raise InputError(f"--profile needs lines, and {features.path} has none. Leave it out.")
        model = surface_input.build(source, surface, notes, reporter)
        draped = model.drape(
            shapes,
            method=shared.choice(method),
            outside=shared.choice(outside),
            progress=reporter.progress,
        )
        _describe(notes, draped, model.length_unit)
        stations = None
        if len(lines) and (profile is not None or plot is not None):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", DataWarning)  # draping has given them
                stations = model.profile(
                    lines, method=shared.choice(method), outside=shared.choice(outside)
                )

        reporter.step("Writing")
        surface_input.write_result(model, draped, target or output, notes, overwrite)
        if profile_target is not None and stations is not None:
            files.write(_with_line_numbers(stations), profile_target, notes, overwrite)
        if plot is not None:
            reporter.step("Drawing the map")
            from ...jobs.terrain_plots import plot_heights

            page = plot_heights(model, shapes, stations, label, title, method=shared.choice(method))
            files.save_map(page, plot, notes, overwrite)
    notes.show()


def _with_line_numbers(stations: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Files hold no index, and lines need not have a column that tells them apart."""
    from ....io.common.column_names import distinct_names

    return stations.reset_index(names=distinct_names(["line"], reserved=stations.columns))


def _describe(notes: summary.Summary, draped: gpd.GeoDataFrame, unit: str | None) -> None:
    import numpy as np
    import shapely

    xyz, rows = shapely.get_coordinates(
        draped.geometry.to_numpy(), include_z=True, return_index=True
    )
    known = np.isfinite(xyz[:, 2])
    line = f"Found heights for {len(np.unique(rows[known])):,} of "
    line += summary.counted(len(draped), "row")
    if known.any():
        low, high = xyz[known, 2].min(), xyz[known, 2].max()
        line += f", from {summary.height(low)} to {summary.height(high)}"
    notes.add(line)
    if (column := draped.attrs["columns"].get("length_3d")) is not None:
        notes.add(f"Length over the surface: {summary.length(draped[column].sum(), unit)}")
        notes.add(f"In the file, {column} is in {summary.unit_name(unit)}")
