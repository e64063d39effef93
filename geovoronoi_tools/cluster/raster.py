"""A raster of the linear TIN of many files of points."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..adapter.crs import plane_crs
from ..analysis.layers import Layer
from ..analysis.polygons import repair
from ..analysis.raster_grid import MOST_CELLS, Grid, Window, default_cell_size, grid_over
from ..analysis.space import Space
from ..analysis.study_area import Region
from ..analysis.terrain.build import heights_at_vertices
from ..analysis.terrain.cutting import cut_surface, region_in_plane
from ..analysis.terrain.model import Terrain
from ..core.errors import InputError, require_choice, require_count
from ..core.feedback import Progress, listening, stage, warn
from ..core.jit import job_of_size
from ..core.points import Array, Box, bounds
from ..core.surface import Surface
from ..core.trimming import peel_rim, without_long_edges
from ..io import lidar
from ..io.mosaic import mosaic_windows, write_vrt
from ..io.output import PathLike, check_writable, require_suffix
from ..io.rasters import GEOTIFF_SUFFIXES, write_geotiff
from .halo import grow_halo
from .ledger import check_folder, open_ledger, publish_folder
from .running import connected, run_steps
from .setting import Setting, digest, survey_files, whole_polygon
from .sources import CHUNK, PARQUET_SUFFIXES, find_files, is_parquet, parquet_chunks
from .store import Index, block_size, build_index, write_chunk
from .tiling import density_of, raster_tiles

DUPLICATES = ("mean", "min", "max", "error")
_MOST_CELLS_IN_TILES = 250 * MOST_CELLS
_TILES = "tile-*.tif"


class RasterRun(NamedTuple):
    """What was made. `most_loaded` is the most points that one tile needed at once."""

    grid: Grid
    points: int
    tiles: int
    most_loaded: int


class _Reading(NamedTuple):
    ledger: Path
    setting: Setting
    block: int
    z: str | None
    classes: Any


class _Filling(NamedTuple):
    store: Index
    margin: float
    grid: Grid
    crs_wkt: str | None
    boundary: Any
    max_edge: float | None
    duplicates: str


def _chunks(path: Path, reading: _Reading) -> Iterator[Array]:
    if not is_parquet(path):
        yield from lidar.lidar_chunks(path, reading.classes, chunk_size=CHUNK)
        return
    for xyz, table in parquet_chunks(path, [reading.z] if reading.z else []):
        if reading.z:
            layer = Layer(xyz[:, :2], str(path))
            xyz[:, 2] = layer.numbers(table.column(0).to_numpy(), f"The z column of {path}")
        yield xyz


def _sort_file(reading: _Reading, numbered: tuple[int, Path]) -> dict[str, Any]:
    (number, path), space = numbered, reading.setting.space()
    chunks, unusable = [], 0
    for i, xyz in enumerate(_chunks(path, reading)):
        usable = np.isfinite(xyz[:, 2]) & ~np.isnan(xyz[:, 0] + xyz[:, 1])
        records, unusable = xyz if usable.all() else xyz[usable], unusable + int((~usable).sum())
        if len(records):
            records[:, :2] = space.to_plane(records[:, :2])
            chunks.append(
                write_chunk(reading.ledger, f"{number}-{i}", records, reading.block, path)[1]
            )
    if unusable:
        warn(f"{path} has {unusable:,} rows with no height or no position: left out.")
    return {"chunks": chunks}


def _meets(points: Array, triangles: Array, box: Box) -> Array:
    """Whether each triangle's box meets this one, and no side of it has all of this one beyond."""
    corners = points[triangles]
    near = (corners.min(axis=1) <= box[2:]).all(axis=1) & (corners.max(axis=1) >= box[:2]).all(
        axis=1
    )
    dx, dy = (np.roll(corners, -1, axis=1) - corners).transpose(2, 0, 1)
    x, y = (
        np.where(dy > 0, box[0], box[2]) - corners[..., 0],
        np.where(dx > 0, box[3], box[1]) - corners[..., 1],
    )
    return np.asarray(
        near & (dx * y - dy * x >= -1e-12 * (np.abs(dx * y) + np.abs(dy * x))).all(axis=1)
    )


def _tile_terrain(job: _Filling, box: Box) -> tuple[Terrain | None, int, int]:
    """The TIN as far as it matters in the box, the points loaded, and the repeats that disagree."""
    land = None if job.boundary is None else shapely.intersection(job.boundary, shapely.box(*box))
    hull = shapely.convex_hull(shapely.multipoints(job.store.rim[:, :2]))
    if (land is not None and land.area == 0) or not hull.intersects(shapely.box(*box)):
        return None, 0, 0
    records, _, whole = grow_halo(
        job.store, box, job.margin, lambda points, some: _meets(points, some, box)
    )
    z = np.append(records[:, 2], np.zeros(len(whole.points) - len(records)))  # no anchor matters
    z, clashes = heights_at_vertices(z, whole.representative, job.duplicates)
    places = whole.points[clashes]
    places = places[((places >= box[:2]) & (places <= box[2:])).all(axis=1)]
    if len(places) and job.duplicates == "error":
        raise InputError(
            f'Points repeat the position {tuple(places[0].tolist())}. Set duplicates to "mean".'
        )
    # The store's blocks are in spatial order, which is close enough.
    surface = kept = peel_rim(
        Surface(whole.points, whole.triangles, whole.halfedges, np.empty(0, bool))
    )
    if job.max_edge is not None:
        kept = without_long_edges(kept, job.max_edge)
    if land is not None and len(kept.triangles) and not job.boundary.covers(shapely.box(*box)):
        kept = cut_surface(kept, Region(repair(np.array([land]))[0]))
    terrain = Terrain(Space(), surface, z[None], kept) if len(kept.triangles) else None
    return terrain, len(records), len(places)


def _fill_tile(job: _Filling, tile: tuple[int, int, int, int]) -> dict[str, Any]:
    (c0, r0, c1, r1), grid = tile, job.grid
    x, y, hair = grid.x(c0, c1), grid.y(r0, r1), grid.cell_size / 1000
    terrain, loaded, clashes = _tile_terrain(
        job, (x[0] - hair, y[-1] - hair, x[-1] + hair, y[0] + hair)
    )
    has_values = False
    if terrain is not None:
        with job_of_size(loaded):
            values = terrain.block(x, y, grid.cell_size).astype(np.float32)
        has_values = not np.isnan(values).all()
    if has_values:
        own = Grid(
            grid.left + c0 * grid.cell_size,
            grid.top - r0 * grid.cell_size,
            grid.cell_size,
            c1 - c0,
            r1 - r0,
        )
        write_geotiff(
            job.store.folder / _tile_name(tile),
            own,
            job.crs_wkt,
            [Window(0, 0, values)],
            overwrite=True,
        )
    return {"has_values": has_values, "loaded": loaded, "clashes": clashes}


def _tile_name(tile: tuple[int, int, int, int]) -> str:
    return _TILES.replace("*", f"{tile[1]}-{tile[0]}")


def _join_tiles(
    job: tuple[Path, Grid, str | None, bool], tiles: dict[Path, tuple[int, int, int, int]]
) -> None:
    path, grid, crs_wkt, overwrite = job
    write_geotiff(path, grid, crs_wkt, mosaic_windows(grid, tiles), overwrite=overwrite)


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


def tiled_raster(
    source: Any,
    path: PathLike,
    cell_size: float | str | None = None,
    *,
    client: Any = None,
    z: str | None = None,
    classes: Any = None,
    boundary: Any = None,
    max_edge: float | str | None = None,
    duplicates: str = "mean",
    crs: Any = None,
    work_crs: Any = None,
    tile_points: int = 2_000_000,
    resume: bool = False,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> RasterRun:
    """What `Tin.from_points(...).to_raster(...)` writes, for more points than fit in memory.

    Args:
        source: a folder, a glob pattern or a list of LAS, LAZ or GeoParquet files.
        path: one GeoTIFF; or a .vrt, whose tiles go in a folder beside it.
        client: a `distributed.Client` whose workers see the same paths. By default a local one.
        z: a GeoParquet column. By default the points' own z.
        classes: LiDAR classes, or "all". By default ground, if any file has some.
        tile_points: about how many points a worker holds at once.
        resume: go on with a run that was stopped, if its inputs and options are the same.
    """
    require_choice("duplicates", duplicates, DUPLICATES)
    require_count("tile_points", tile_points)
    files, path = (
        find_files(source, (*lidar.LIDAR_SUFFIXES, *PARQUET_SUFFIXES)),
        Path(path).resolve(),
    )
    is_vrt = require_suffix(path, (*GEOTIFF_SUFFIXES, ".vrt")) == ".vrt"
    folder, most = (
        path.with_name(f"{path.stem}_tiles"),
        _MOST_CELLS_IN_TILES if is_vrt else MOST_CELLS,
    )
    check_writable(path, overwrite=overwrite)
    if is_vrt:
        check_folder(folder, _TILES, overwrite=overwrite or resume)
    with listening(progress), connected(client) as client:
        with stage(0.0, 0.02):
            setting, about = survey_files(client, files, crs, work_crs, find_ground=classes is None)
        if classes is None and not all(map(is_parquet, files)):
            classes = [lidar.GROUND] if any(file.has_ground for file in about) else "all"
            if classes == "all":
                warn("No file has ground points (class 2), so all classes but noise are used.")
        classes = classes if classes is None else lidar.choose_classes(files[0], classes)
        work = setting.workspace()
        size, longest = (
            work.optional_length(cell_size, "cell_size"),
            work.optional_length(max_edge, "max_edge"),
        )
        if boundary is not None:
            boundary = region_in_plane(
                whole_polygon(boundary, "boundary", work), work.space
            ).polygon
        elif size is not None:  # refuse an absurd raster before any point is read
            grid_over(bounds(work.space.to_plane(setting.corners)), size, most_cells=most)
        plane = plane_crs(setting.crs, work_crs, work.space)
        wkt = None if plane is None else plane.to_wkt()
        options = {
            "cell_size": size,
            "z": z,
            "classes": classes,
            "boundary": digest(boundary),
            "max_edge": longest,
        }
        options |= {
            "duplicates": duplicates,
            "crs": [str(setting.crs), wkt],
            "tile_points": int(tile_points),
        }
        ledger = open_ledger(path, files, options, resume=resume, overwrite=overwrite)
        with stage(0.02, 0.35):
            reading = _Reading(ledger, setting, block_size(tile_points), z, classes)
            found = run_steps(
                client, "Reading files", _sort_file, reading, list(enumerate(files)), ledger
            )
        chunks = [chunk for file in found for chunk in file["chunks"]]
        if not chunks:
            shutil.rmtree(ledger)
            raise InputError(
                "None of the points has a height, or is of the classes asked for. Check z and "
                "classes."
            )
        index, (density, margin) = build_index(ledger, chunks, reading.block), density_of(chunks)
        grid = _grid_for(index, boundary, size, most)
        tiles = raster_tiles(density, grid, tile_points)
        with stage(0.35, 0.95):
            filling = _Filling(index, margin, grid, wkt, boundary, longest, duplicates)
            filled = run_steps(client, "Tiles", _fill_tile, filling, tiles, ledger)
        written = [
            tile for tile, outcome in zip(tiles, filled, strict=True) if outcome["has_values"]
        ]
        with stage(0.95, 1.0):
            if is_vrt:
                path.unlink(missing_ok=True)  # it must never stand for a mix of old and new tiles
                publish_folder(ledger, _TILES, folder)
                write_vrt(path, grid, wkt, {folder / _tile_name(tile): tile for tile in written})
            else:
                parts = {ledger / _tile_name(tile): tile for tile in written}
                run_steps(
                    client, "Joining tiles", _join_tiles, (path, grid, wkt, overwrite), [parts]
                )
        shutil.rmtree(ledger, ignore_errors=True)
        if not written:
            warn("No cell centre lies on the surface. Use smaller cells, or a larger max_edge.")
        if clashes := sum(outcome["clashes"] for outcome in filled):
            warn(
                f"Points repeat about {clashes:,} positions with other heights: the {duplicates} "
                "is used."
            )
    return RasterRun(
        grid, sum(chunk["count"] for chunk in chunks), len(tiles), max(o["loaded"] for o in filled)
    )
