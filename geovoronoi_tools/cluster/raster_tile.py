"""One tile of a raster, made on a worker."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..analysis.geometry.polygons import repair
from ..analysis.inputs.raster_grid import Grid, Window
from ..analysis.inputs.study_area import Region
from ..analysis.spaces.space import Space
from ..analysis.terrain.building.build import heights_at_vertices
from ..analysis.terrain.cropping import cut_surface
from ..analysis.terrain.frame import SurfaceFrame
from ..analysis.terrain.terrain import Terrain
from ..core.arrays.points import Array, Box
from ..core.errors import InputError, option
from ..core.jit import job_of_size
from ..core.surfaces.surface import Surface
from ..core.surfaces.trimming import peel_rim, without_long_edges
from ..io.elevation.mosaic import mosaic_windows
from ..io.elevation.rasters import write_geotiff
from .halo import grow_halo
from .ledger.receipts import keep
from .store import Index

TILES = "tile-*.tif"


class Filling(NamedTuple):
    store: Index
    margin: float
    grid: Grid
    frame: SurfaceFrame
    boundary: Any
    max_edge: float | None
    duplicates: str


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


def _tile_terrain(job: Filling, box: Box) -> tuple[Terrain | None, int, int]:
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
            f"Points repeat the position {tuple(places[0].tolist())}. "
            f'Set {option("duplicates")} to "mean".'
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


def fill_tile(job: Filling, tile: tuple[int, int, int, int]) -> dict[str, Any]:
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
            job.store.folder / tile_name(tile),
            own,
            job.frame,
            [Window(0, 0, values)],
            overwrite=True,
        )
        keep(job.store.folder / tile_name(tile))
    return {"has_values": has_values, "loaded": loaded, "clashes": clashes}


def tile_name(tile: tuple[int, int, int, int]) -> str:
    return TILES.replace("*", f"{tile[1]}-{tile[0]}")


def join_tiles(
    job: tuple[Path, Grid, SurfaceFrame, bool], tiles: dict[Path, tuple[int, int, int, int]]
) -> None:
    path, grid, frame, overwrite = job
    write_geotiff(path, grid, frame, mosaic_windows(grid, tiles), overwrite=overwrite)
