"""`tin` and `service-areas` for many files, tile by tile on Dask.

Each refuses every option that was given and that it does not know. So an option added to a command
can never be silently ignored here.
"""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from ...io.common.source import Source
from ...io.common.suffixes import LIDAR_SUFFIXES, PARQUET_SUFFIXES
from ..console import summary
from ..console.reporting import Reporter, reporting
from ..options.groups import Given
from ..options.shared import READING_OPTIONS, choice, text
from ..options.surface_options import SurfaceOptions
from .zone_files import ZoneFiles

_PANEL = "Jobs larger than memory"
_IF_INTERRUPTED = "Run the same command with --resume to go on."
_KNOWN_TO_ALL = ("source", "output", "overwrite", "crs", "work_crs", "duplicates")
_TILE_SUFFIXES = (*LIDAR_SUFFIXES, *PARQUET_SUFFIXES)


@dataclass(frozen=True)
class TileOptions:
    """Any of these makes a run tiled, as does a folder or a glob pattern as its input."""

    workers: Annotated[
        int | None, text("N", "Work in tiles, on this many local processes.", panel=_PANEL)
    ] = None
    scheduler: Annotated[
        str | None, text("ADDRESS", "Work in tiles, on this Dask cluster.", panel=_PANEL)
    ] = None
    tile_points: Annotated[
        int | None, text("N", "About how many points a worker holds at once.", panel=_PANEL)
    ] = None
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on with a stopped run.", rich_help_panel=_PANEL)
    ] = False

    def applies(self, source: Source) -> bool:
        """Whether the run is tiled. A folder may also be one dataset, such as a geodatabase."""
        path = source.path
        if self != TileOptions():
            return True
        if not path.is_dir():
            return not path.exists() and any(sign in str(path) for sign in "*?[")
        is_dataset = source.layer is not None or any(path.glob("*.shp"))
        return not is_dataset and any(f.suffix.lower() in _TILE_SUFFIXES for f in path.rglob("*"))

    @contextmanager
    def keywords(self, reporter: Reporter) -> Iterator[dict[str, Any]]:
        """What both of the library's tiled functions take, with a client that lasts as long."""
        from ...cluster.running import connected

        reporter.step("Starting workers" if self.scheduler is None else "Connecting")
        logging.disable(logging.CRITICAL)  # Dask logs what it recovers from, and raises the rest
        try:
            with connected(workers=self.workers, scheduler=self.scheduler) as client:
                size = _given(tile_points=self.tile_points)
                yield dict(size, client=client, resume=self.resume, progress=reporter.progress)
        finally:
            logging.disable(logging.NOTSET)


def _given(**keywords: Any) -> dict[str, Any]:
    return {name: value for name, value in keywords.items() if value is not None}


def _refuse_others(given: Given, source: Source, known: str) -> None:
    from ...core.errors import InputError, option

    reading = {name for name in READING_OPTIONS if getattr(source, name) is not None}
    names = (given | reading) - {*_KNOWN_TO_ALL, *asdict(TileOptions()), *known.split()}
    if names:
        raise InputError(
            f"A tiled run does not support {' or '.join(map(option, sorted(names)))}. Leave "
            f"{'it' if len(names) == 1 else 'them'} out, or run on one file in memory."
        )


def tin(
    source: Source,
    output: Path,
    surface: SurfaceOptions,
    cell_size: str | None,
    overwrite: bool,
    tiling: TileOptions,
    given: Given,
) -> None:
    """Write the raster of many files of heights."""
    notes = summary.Summary()
    with reporting(_IF_INTERRUPTED) as reporter:
        from ...cluster.raster import tiled_raster
        from . import surface_input

        _refuse_others(given, source, "z classes boundary max_edge cell_size z_factor")
        classes = surface_input.class_numbers(source, surface.classes)
        boundary = (
            surface_input.read_boundary(surface.boundary, notes) if surface.boundary else None
        )
        with tiling.keywords(reporter) as keywords:
            run = tiled_raster(
                source.path,
                output,
                cell_size,
                z=surface.z,
                classes=classes,
                boundary=boundary,
                max_edge=surface.max_edge,
                z_factor=surface.z_factor,
                crs=source.crs,
                work_crs=surface.work_crs,
                overwrite=overwrite,
                **_given(duplicates=surface.duplicates),
                **keywords,
            )
    notes.add(f"Read {source.path}: {summary.counted(run.points, 'point')}")
    notes.add(
        f"Wrote {output}: {run.grid.columns:,} x {run.grid.rows:,} cells of "
        f"{summary.length(run.grid.cell_size, run.length_unit)}, linear, "
        f"from {summary.counted(run.tiles, 'tile')}"
    )
    notes.add("It has no CRS" if run.crs is None else f"It is in {run.crs.name}")
    notes.show()


def service_areas(
    source: Source,
    area: Source | None,
    max_distance: str | None,
    duplicates: str,
    job: ZoneFiles,
    tiling: TileOptions,
    given: Given,
) -> None:
    """Write the zones of many files of sites."""
    notes = summary.Summary()
    with reporting(_IF_INTERRUPTED) as reporter:
        from ...cluster.zones import tiled_service_areas
        from . import files

        _refuse_others(given, source, "area max_distance")
        study_area = files.read(area, notes) if area else None
        with tiling.keywords(reporter) as keywords:
            run = tiled_service_areas(
                source.path,
                job.output,
                study_area,
                max_distance=max_distance,
                duplicates=choice(duplicates),
                crs=source.crs,
                work_crs=job.work_crs,
                overwrite=job.overwrite,
                **keywords,
            )
    notes.add(
        f"Wrote {job.output}: {summary.counted(run.rows, 'row')} serving "
        f"{summary.area(run.zone_area, run.length_unit)}, from {summary.counted(run.tiles, 'tile')}"
    )
    notes.show()
