"""The `tin` command."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from ....io.common.source import Source
from ...console import summary
from ...console.reporting import Reporter, reporting
from ...jobs import tiled
from ...options import shared
from ...options.groups import Given, Input
from ...options.surface_options import SURFACE_KINDS, Method, OutsideRule, SurfaceOptions

if TYPE_CHECKING:
    import geopandas as gpd

    from ....adapter.tin import Tin
    from ...jobs.files import Target

_RESIDUALS_LISTED = 5


class _RasterOptions(NamedTuple):
    cell_size: str | None
    method: str
    outside: str
    align_to: Path | None


def tin(
    source: Annotated[Source, Input(SURFACE_KINDS, "POINTS", main=True)],
    output: Annotated[
        Path,
        shared.output_path(
            "A raster (.tif), a mesh (.xml, .2dm, .ply, .obj, .dxf) or triangles (.gpkg, ...).",
            "--output",
            "-o",
        ),
    ],
    surface: SurfaceOptions,
    cell_size: Annotated[
        str | None, shared.text("LENGTH", "Side of a cell. Default: 1,000 cells across, or more.")
    ] = None,
    method: Method = "linear",
    outside: OutsideRule = "nan",
    align_to: Annotated[
        Path | None, shared.text("PATH", "A raster whose cells to line up with.")
    ] = None,
    residuals: Annotated[
        Path | None, shared.output_path("Also predict each point from the others, as a layer.")
    ] = None,
    max_error: Annotated[
        str | None, shared.text("HEIGHT", "Simplify, keeping every point this near, as in 20cm.")
    ] = None,
    output_layer: shared.OutputLayer = None,
    plot: shared.StillPlot = None,
    title: shared.Title = "Terrain",
    overwrite: shared.Overwrite = False,
    *,
    tiling: tiled.TileOptions,
    given: Given,
) -> None:
    """Triangulate heights, and write the surface as a raster, a mesh or triangles."""
    if tiling.applies(source) or output.suffix.lower() == ".vrt":
        tiled.tin(source, output, surface, cell_size, overwrite, tiling, given)
        return
    notes = summary.Summary()
    with reporting() as reporter:
        from ....analysis.inputs.lengths import parse_length
        from ....io.elevation.rasters import read_grid
        from ...jobs import files, surface_input

        raster = _RasterOptions(cell_size, method, outside, align_to)
        is_raster = _check_options(output, raster, has_residuals=residuals is not None)
        if max_error is not None:
            parse_length(max_error, "max_error", 1.0, zero_allowed=True)
        target, errors_target = _layer_targets(output, output_layer, residuals)
        sources = [source, *surface.sources, None if align_to is None else Source(align_to)]
        other = output if target is None else None
        files.check_outputs(
            sources, [target, errors_target], plot, overwrite, other=other, relief=True
        )
        if align_to is not None:
            read_grid(align_to)

        def check_size(points: gpd.GeoDataFrame) -> None:
            if cell_size is not None and not (surface.boundary or surface.max_edge or align_to):
                _check_raster_size(points, cell_size, surface.work_crs)

        model = surface_input.build(
            source, surface, notes, reporter, all_columns=residuals is not None, check=check_size
        )
        errors = None
        if residuals is not None:
            errors = model.cross_validate(shared.choice(method), progress=reporter.progress)
            _describe_residuals(notes, errors, method)
        if max_error is not None:
            model = _simplify(model, max_error, notes, reporter)

        reporter.step("Writing")
        if is_raster:
            _write_raster(model, output, raster, notes, reporter, overwrite)
        elif target is None:
            model.write(output, overwrite=overwrite)
            notes.add(f"Wrote {output}")
        else:
            surface_input.write_result(model, model.triangles(), target, notes, overwrite)
        if target is None and align_to is None and model.work_crs and model.work_crs != model.crs:
            notes.add(f"It is in {model.work_crs.name}; --work-crs chooses another CRS")
        if errors_target is not None:
            files.write(errors, errors_target, notes, overwrite)
        if plot is not None:
            reporter.step("Drawing the map")
            from ...jobs.terrain_plots import plot_surface

            page = plot_surface(model, title, method=method)
            files.save_map(page, plot, notes, overwrite)
    notes.show()


def _check_options(output: Path, raster: _RasterOptions, *, has_residuals: bool) -> bool:
    """Refuse options that do not suit the output. Returns whether that is a raster."""
    from ....analysis.inputs.lengths import parse_length
    from ....analysis.terrain.terrain import OUTSIDE
    from ....core.errors import InputError, require_choice
    from ....core.surfaces.field import METHODS
    from ....io.common.output import require_suffix
    from ....io.elevation.raster_kinds import GEOTIFF_SUFFIXES
    from ....io.meshes import WRITABLE_SUFFIXES
    from ....io.vector.writing import LAYER_SUFFIXES

    cell_size, method, outside, align_to = raster
    suffix = require_suffix(output, (*GEOTIFF_SUFFIXES, *WRITABLE_SUFFIXES, *LAYER_SUFFIXES))
    is_raster = suffix in GEOTIFF_SUFFIXES
    require_choice("method", method, METHODS)
    require_choice("outside", outside, OUTSIDE)
    for option, is_given in {
        "--cell-size": cell_size is not None,
        "--align-to": align_to is not None,
        "--outside": outside != "nan",
        "--method": method != "linear" and not has_residuals,
    }.items():
        if is_given and not is_raster:
            raise InputError(f"{option} is for rasters. Leave it out, or write a .tif file.")
    if cell_size is not None:
        parse_length(cell_size, "cell_size", 1.0)
    return is_raster


def _layer_targets(
    output: Path, output_layer: str | None, residuals: Path | None
) -> tuple[Target | None, Target | None]:
    """Where the triangles go, if they are the output, and where the residuals go."""
    from ....core.errors import InputError
    from ....io.common.output import same_file
    from ....io.vector.writing import LAYER_SUFFIXES
    from ...jobs.files import Target

    suffix = output.suffix.lower()
    target = Target(output, output_layer) if suffix in LAYER_SUFFIXES else None
    if target is None and output_layer is not None:
        raise InputError(f"Only a GeoPackage has named layers, and {output} is not one.")
    if residuals is None:
        return target, None
    is_shared = same_file(residuals, output) and suffix == ".gpkg"
    return target, Target(residuals, "residuals" if is_shared else None)


def _simplify(model: Tin, max_error: str, notes: summary.Summary, reporter: Reporter) -> Tin:
    small = model.simplify(max_error, progress=reporter.progress)
    error, share = small.largest_error or 0.0, 100 * len(small.faces) / len(model.faces)
    reached = summary.length(round(error, 9), small.length_unit)
    if small.z_factor != 1:
        reached = f"{summary.number(round(error, 9))} units of height"
    notes.add(
        f"Simplified to {len(small.vertices):,} vertices and "
        f"{summary.counted(len(small.faces), 'triangle')} ({share:.3g}%), "
        f"with a largest error of {reached}"
    )
    return small


def _write_raster(
    model: Tin,
    output: Path,
    raster: _RasterOptions,
    notes: summary.Summary,
    reporter: Reporter,
    overwrite: bool,
) -> None:
    cell_size, method, outside, align_to = raster
    grid = model.to_raster(
        output,
        cell_size,
        method=shared.choice(method),
        outside=shared.choice(outside),
        align_to=align_to,
        overwrite=overwrite,
        progress=reporter.progress,
    )
    size = summary.length(grid.cell_size, model.length_unit)
    side = f"of {size}" if align_to is None else f"lined up with {align_to}"
    notes.add(f"Wrote {output}: {grid.columns:,} x {grid.rows:,} cells {side}, {method}")


def _check_raster_size(points: gpd.GeoDataFrame, cell_size: str, work_crs: str | None) -> None:
    """Before the triangulation, from the outermost rows."""
    from ....adapter.tables import as_table
    from ....adapter.workspace import Workspace
    from ....analysis.terrain.raster_size import refuse_absurd_raster
    from ....core.errors import InputError
    from ....core.feedback import listening

    # A row with a blank will be left out, and may lie anywhere.
    boxes = points.bounds[points.notna().all(axis=1)].dropna()
    if boxes.empty:
        return
    table = as_table(points.loc[sorted({*boxes.idxmin(), *boxes.idxmax()})], "points")
    with listening(None, lambda _: None):  # the real job gives the warnings
        try:
            work = Workspace(table, work_crs=work_crs)
        except InputError:  # and says better what is wrong
            return
    size = work.length(cell_size, "cell_size")
    refuse_absurd_raster(work.layer(table).coordinates().xy, work.space, size)


def _describe_residuals(notes: summary.Summary, errors: gpd.GeoDataFrame, method: str) -> None:
    names = errors.attrs["columns"]
    sizes = errors[names["residual"]].abs().dropna()
    if not len(sizes):
        notes.add("No point could be cross-validated: all are on the rim or on breaklines")
        return
    notes.add(
        f"Cross-validation ({method}): RMSE {summary.number(errors.attrs['rmse'])} "
        f"over {len(sizes):,} of {summary.counted(len(errors), 'row')}. Largest residuals:"
    )
    worst = errors.loc[sizes.nlargest(_RESIDUALS_LISTED).index]
    predicted, residual = worst[names["predicted"]], worst[names["residual"]]
    places = worst.geometry.representative_point()
    columns = {
        "row": map(str, worst.index),
        "x": (f"{x:.10g}" for x in places.x),
        "y": (f"{y:.10g}" for y in places.y),
        "height": map(summary.height, predicted + residual),
        "predicted": map(summary.height, predicted),
        "residual": map(summary.height, residual),
    }
    notes.add_table(list(columns), list(zip(*columns.values(), strict=True)))
