"""A raster of the linear TIN of many files of points."""

from __future__ import annotations

from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
import shapely
from pyproj import CRS

from ..adapter.argument_types import LayerLike
from ..adapter.crs import plane_crs
from ..adapter.tables import as_table
from ..adapter.terrain.frames import crs_of_heights, frame_to_store
from ..analysis.inputs.lengths import Length
from ..analysis.inputs.raster_grid import MOST_CELLS, Grid, default_cell_size, grid_over
from ..analysis.inputs.study_area import whole_region
from ..analysis.terrain.cropping import region_in_plane
from ..analysis.terrain.frame import Settled, SurfaceFrame, in_plane
from ..analysis.terrain.products.outlines import as_boundary
from ..analysis.terrain.raster_size import refuse_absurd_raster
from ..core.arrays.array_types import Integer, Number
from ..core.errors import InputError, option, require_choice, require_count
from ..core.feedback import Progress, listening, stage, warn
from ..io.common.crs_like import CRSLike
from ..io.common.output import PathLike, check_writable, require_suffix
from ..io.common.suffixes import LIDAR_SUFFIXES, PARQUET_SUFFIXES
from ..io.elevation import las
from ..io.elevation.las import Classes
from ..io.elevation.mosaic import write_vrt
from ..io.elevation.point_cloud import GROUND
from ..io.elevation.raster_kinds import GEOTIFF_SUFFIXES
from .extremes import with_extremes
from .ledger import check_folder, close_ledger, open_ledger, publish_folder
from .ledger.receipts import checked_files
from .raster_input import Reading, common_meaning, points_with_heights, sort_heights
from .raster_tile import TILES, Filling, fill_tile, join_tiles, tile_name
from .running import DaskClient, connected, run_steps
from .setting import Setting, digest, survey_files
from .sources import Files, find_files, is_parquet
from .store import Index, block_size, build_index
from .tiling import density_of, raster_tiles

TiledHeightDuplicates = Literal["mean", "min", "max", "error"]
DUPLICATES: tuple[TiledHeightDuplicates, ...] = get_args(TiledHeightDuplicates)
_MOST_CELLS_IN_TILES = 250 * MOST_CELLS


class RasterRun(NamedTuple):
    """What `tiled_raster` made: a `grid` in a `crs` and `length_unit`, from `points` in `tiles`.

    `most_loaded` is the most points that one tile needed at once.

    >>> run = RasterRun(Grid(0, 10, 2, 5, 5), None, None, points=900, tiles=4, most_loaded=300)
    >>> run.grid.cell_size, run.points // run.tiles
    (2, 225)
    """

    grid: Grid
    crs: CRS | None
    length_unit: str | None
    points: int
    tiles: int
    most_loaded: int


class _Output(NamedTuple):
    """Only a .vrt has a `tile_folder`."""

    path: Path
    tile_folder: Path | None
    most_cells: int
    overwrite: bool


class _Plan(NamedTuple):
    """The plane that the raster is in, with the boundary and the lengths as they are there."""

    setting: Setting
    crs: Any
    frame: SurfaceFrame
    length_unit: str | None
    boundary: Any
    cell_size: float | None
    max_edge: float | None


def _grid_for(index: Index, boundary: Any, cell_size: float | None, most: int) -> Grid:
    covered = shapely.convex_hull(shapely.multipoints(index.rim[:, :2]))
    if covered.area == 0:
        raise InputError("The points are fewer than three, or collinear, so they span no surface.")
    covered = covered if boundary is None else shapely.intersection(covered, boundary)
    if covered.area == 0:
        raise InputError("The boundary does not overlap the points. Check the CRS of both.")
    return grid_over(
        covered.bounds, cell_size or default_cell_size(covered.bounds), most_cells=most
    )


def _files_of_heights(source: Any, z: str | None, classes: Any) -> list[Path]:
    files = find_files(source, (*LIDAR_SUFFIXES, *PARQUET_SUFFIXES))
    for name, value, is_for_parquet in (("z", z, True), ("classes", classes, False)):
        if value is not None and is_for_parquet not in map(is_parquet, files):
            kind = "GeoParquet" if is_for_parquet else "LAS or LAZ"
            raise InputError(f"None of the files is {kind}. Leave out {option(name)}.")
    return files


def _checked_output(path: Path, *, overwrite: bool, resume: bool) -> _Output:
    is_vrt = require_suffix(path, (*GEOTIFF_SUFFIXES, ".vrt")) == ".vrt"
    check_writable(path, overwrite=overwrite)
    if not is_vrt:
        return _Output(path, None, MOST_CELLS, overwrite)
    folder = path.with_name(f"{path.stem}_tiles")
    check_folder(folder, TILES, overwrite=overwrite or resume)
    return _Output(path, folder, _MOST_CELLS_IN_TILES, overwrite)


def _survey(
    client: Any, files: list[Path], z: str | None, classes: Any, crs: Any, work_crs: Any
) -> tuple[Setting, Any, Settled]:
    """Where the points are, the numbers of the LiDAR classes to use, and what heights mean."""
    with stage(0.0, 0.02):
        setting, about = survey_files(client, files, crs, work_crs, find_ground=classes is None)
    if classes is None and not all(map(is_parquet, files)):
        classes = list(GROUND) if any(file.has_ground for file in about) else "all"
        if classes == "all":
            warn("No file has ground points (class 2), so all classes but noise are used.")
    classes = classes if classes is None else las.choose_classes(files[0], classes)
    with stage(0.02, 0.02):
        read = partial(points_with_heights, z=z, classes=classes)
        return (
            with_extremes(client, setting, files, read),
            classes,
            common_meaning(files, about, crs),
        )


def _plan(
    setting: Setting,
    frame: SurfaceFrame,
    boundary: Any,
    cell_size: Length | None,
    max_edge: Length | None,
    most_cells: int,
    z_factor: Number | None,
) -> _Plan:
    if boundary is not None:  # which also has a say in where a local plane touches the ground
        outline = setting.workspace().add(as_table(boundary, "boundary"))
        boundary = whole_region(as_boundary(outline)).polygon
        corners = np.vstack([setting.corners, shapely.get_coordinates(boundary)])
        setting = setting._replace(corners=corners)
    work = setting.workspace()
    size = work.optional_length(cell_size, "cell_size")
    longest = work.optional_length(max_edge, "max_edge")
    if boundary is not None:
        boundary = region_in_plane(boundary, work.space).polygon
    elif size is not None:
        refuse_absurd_raster(setting.corners, work.space, size, most_cells)
    plane = plane_crs(setting.crs, setting.work_crs, work.space)
    frame = in_plane(frame, work.space.unit_in_meters or frame.length_unit, z_factor)
    plane = crs_of_heights(plane, frame) if frame.datum else plane
    stored = frame_to_store(plane, frame)
    return _Plan(setting, plane, stored, work.space.unit, boundary, size, longest)


def _sort_into_store(client: Any, reading: Reading, files: list[Path]) -> list[dict[str, Any]]:
    """The summary of each chunk that was stored."""
    numbered = list(enumerate(files))
    with stage(0.02, 0.35):
        found = run_steps(client, "Reading files", sort_heights, reading, numbered, reading.ledger)
    chunks = [chunk for file in found for chunk in file["chunks"]]
    if not chunks:
        close_ledger(reading.ledger)
        raise InputError(
            "None of the points has a height, or is of the classes asked for. "
            f"Check {option('z')} and {option('classes')}."
        )
    return chunks


def _publish(
    client: Any, ledger: Path, filling: Filling, tiles: list[Any], output: _Output
) -> None:
    """Make the output of the tiles that have values."""
    path, folder, grid, frame = output.path, output.tile_folder, filling.grid, filling.frame
    if folder is None:
        parts = {ledger / tile_name(tile): tile for tile in tiles}
        run_steps(
            client, "Joining tiles", join_tiles, (path, grid, frame, output.overwrite), [parts]
        )
    else:
        path.unlink(missing_ok=True)  # it must never stand for a mix of old and new tiles
        publish_folder(ledger, [ledger / tile_name(tile) for tile in tiles], folder)
        write_vrt(path, grid, frame, {folder / tile_name(tile): tile for tile in tiles})


def _warn_of(filled: list[dict[str, Any]], duplicates: str) -> None:
    if not any(outcome["has_values"] for outcome in filled):
        warn(
            "No cell centre lies on the surface. Use smaller cells, "
            f"or a larger {option('max_edge')}."
        )
    if clashes := sum(outcome["clashes"] for outcome in filled):
        warn(
            f"Points with different heights share positions (about {clashes:,} of them): the "
            f"{duplicates} is used."
        )


def tiled_raster(
    source: Files,
    path: PathLike,
    cell_size: Length | None = None,
    *,
    client: DaskClient | None = None,
    z: str | None = None,
    classes: Classes | None = None,
    boundary: LayerLike | None = None,
    max_edge: Length | None = None,
    duplicates: TiledHeightDuplicates = "mean",
    crs: CRSLike | None = None,
    work_crs: CRSLike | None = None,
    tile_points: Integer = 2_000_000,
    resume: bool = False,
    overwrite: bool = False,
    progress: Progress | None = None,
    z_factor: Number | None = None,
) -> RasterRun:
    """What `Tin.from_points(...).to_raster(...)` writes, for more points than fit in memory.

    Args:
        source: a folder, a glob pattern or a list of LAS, LAZ or GeoParquet files.
        path: one GeoTIFF; or a .vrt, whose tiles go in a folder beside it.
        cell_size: in the working unit, or as text such as "2m".
        client: a `distributed.Client` whose workers see the same paths. By default a local one.
        z: a GeoParquet column. By default the points' own z.
        classes: LiDAR classes, or "all". By default ground, if any file has some.
        boundary: polygons or closed lines to which the surface is cut.
        max_edge: drop the triangles that have a longer edge.
        duplicates: for heights at one position: "mean", "min", "max" or "error".
        crs: what the points are in, for files that do not say.
        work_crs: a projected CRS to work in.
        tile_points: about how many points a worker holds at once.
        resume: go on with a run that was stopped, if its inputs and options are the same.
        overwrite: replace the output if it exists.
        progress: called with the fraction done and the step's name; return False to cancel.
        z_factor: horizontal units per height unit, in place of what the files say.

    >>> import geopandas, geovoronoi_tools as gvt
    >>> from distributed import Client
    >>> xyz = geopandas.points_from_xy([0, 10, 10, 0], [0, 0, 10, 10], [1, 2, 2, 1], crs=2100)
    >>> geopandas.GeoDataFrame(geometry=xyz).to_parquet("spots.parquet")
    >>> local = dict(processes=False, host="127.0.0.1", protocol="tcp", dashboard_address=None)
    >>> with Client(**local) as client:
    ...     run = gvt.tiled_raster("spots.parquet", "ground.tif", "2m", client=client)
    >>> run.points, run.grid.columns
    (4, 5)
    """
    require_choice("duplicates", duplicates, DUPLICATES)
    require_count("tile_points", tile_points)
    tile_points = int(tile_points)
    files = _files_of_heights(source, z, classes)
    output = _checked_output(Path(path).resolve(), overwrite=overwrite, resume=resume)
    with listening(progress), connected(client) as client, ExitStack() as stack:
        setting, class_numbers, meaning = _survey(client, files, z, classes, crs, work_crs)
        plan = _plan(
            setting, meaning.frame, boundary, cell_size, max_edge, output.most_cells, z_factor
        )
        options = {
            "cell_size": plan.cell_size,
            "z": z,
            "classes": class_numbers,
            "boundary": digest(plan.boundary),
            "max_edge": plan.max_edge,
            "duplicates": duplicates,
            "crs": [str(setting.crs), plan.frame.wkt],
            "tile_points": tile_points,
        } | ({} if z_factor is None else {"z_factor": plan.frame.z_factor})
        opened = open_ledger(output.path, files, options, resume=resume, overwrite=overwrite)
        ledger = stack.enter_context(opened)
        reading = Reading(
            ledger, plan.setting, block_size(tile_points), z, class_numbers, meaning.sign
        )
        chunks = _sort_into_store(client, reading, files)
        index, (density, margin) = build_index(ledger, chunks, reading.block), density_of(chunks)
        grid = _grid_for(index, plan.boundary, plan.cell_size, output.most_cells)
        tiles = raster_tiles(density, grid, tile_points)
        filling = Filling(index, margin, grid, plan.frame, plan.boundary, plan.max_edge, duplicates)
        with stage(0.35, 0.95):
            filled = run_steps(client, "Tiles", fill_tile, filling, tiles, ledger)
        written = [tile for tile, made in zip(tiles, filled, strict=True) if made["has_values"]]
        with stage(0.95, 1.0):
            checked_files(ledger, filled, TILES)
            check_writable(output.path, overwrite=overwrite)  # It may have been made meanwhile.
            _publish(client, ledger, filling, written, output)
        close_ledger(ledger)
        _warn_of(filled, duplicates)
    points = sum(chunk["count"] for chunk in chunks)
    most_loaded = max(outcome["loaded"] for outcome in filled)
    return RasterRun(grid, plan.crs, plan.length_unit, points, len(tiles), most_loaded)
