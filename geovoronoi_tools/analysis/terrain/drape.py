"""Laying points and lines on a TIN."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from ...core.arrays.points import Array, as_points, bounds
from ...core.arrays.ring_sets import triangle_rings
from ...core.arrays.segment_tree import build_segment_tree
from ...core.constructions.noding import position_along
from ...core.errors import InputError
from ...core.feedback import stage, warn
from ...core.overlay.boundary_tracing import NEAR
from ...core.overlay.crossings import find_crossings
from ...core.surfaces.locate import locate
from ...core.surfaces.surface import Surface
from ..geometry.polygons import gather, single_parts
from ..inputs.layers import Layer
from ..inputs.results import Result
from .cropping import place_triangles
from .terrain import Terrain


class _Draped(NamedTuple):
    """The vertices of lines that are on the surface. A new `run` starts after each gap."""

    row: Array
    run: Array
    placed: Array
    distance: Array
    slant: Array


def with_crossings(surface: Surface, coords: Array, line: Array) -> tuple[Array, Array, Array]:
    """Lines with a vertex at each TIN edge: positions, lines, and old vertex numbers or -1."""
    tree = build_segment_tree(
        coords, np.append(np.flatnonzero(np.diff(line, prepend=-1)), len(line))
    )
    chosen = surface.triangles_in(bounds(coords))
    near = chosen[place_triangles(surface, chosen, tree) == NEAR]
    rings = triangle_rings(surface.points, surface.triangles[near])
    _, segment, _, points = find_crossings(tree, rings.coords, rings.edges(rings.owner))
    # A line along the rim may pass a hair outside its vertices, and so cross nothing.
    tolerance, starts = surface.facets.tolerance, np.flatnonzero(line[1:] == line[:-1])
    edges = (3 * near[:, None] + np.arange(3)).ravel()
    rim = surface.points[np.unique(surface.ends(edges[surface.halfedges[edges] < 0]))]
    steps = shapely.linestrings(np.stack([coords[starts], coords[starts + 1]], axis=1))
    step, passed = shapely.STRtree(shapely.points(rim)).query(steps, "dwithin", tolerance)
    segment, points = np.append(segment, starts[step]), np.vstack([points, rim[passed]])
    ends = np.stack([coords[segment], coords[segment + 1]], axis=1)
    between = (np.abs(ends - points[:, None]).max(axis=2) > tolerance).all(axis=1)
    between &= (ends[:, 0] != ends[:, 1]).any(axis=1)
    segment, points = segment[between], points[between]
    order = np.lexsort((position_along(ends[between], points), segment))
    segment, points = segment[order], points[order]
    is_new = np.diff(segment, prepend=-1) != 0
    is_new[1:] |= np.abs(np.diff(points, axis=0)).max(axis=1) > tolerance
    at, points = segment[is_new] + 1, points[is_new]
    old = np.insert(np.arange(len(line)), at, -1)
    return np.insert(coords, at, points, axis=0), np.insert(line, at, line[at - 1]), old


def _drape_lines(terrain: Terrain, layer: Layer, method: str, outside: str) -> _Draped:
    lines, line_row = single_parts(layer.geometries(), 1)
    given, line = shapely.get_coordinates(lines, return_index=True)
    flat = terrain.space.to_plane(as_points(given, layer.name, line_row[line], layer.labels))
    with stage(0.0, 0.7, "Draping"):
        xy, line, old = with_crossings(terrain.field.surface, flat, line)
    z, row = terrain.heights(xy, method, outside), line_row[line]
    is_step = line[1:] == line[:-1]
    steps = np.hypot(*np.diff(xy, axis=0).T) * is_step
    travelled = np.append(0, np.cumsum(steps))
    on_surface = is_step & ~np.isnan(z[1:] + z[:-1])
    if outside == "nan":
        on_surface &= locate(terrain.field.surface, (xy[1:] + xy[:-1]) / 2) >= 0
    if len(cut := np.unique(row[1:][is_step & ~on_surface])):
        warn(f"Lines leave the surface in {layer.name_rows(cut)}: only what is on it is kept.")
    arrives, leaves = np.append(False, on_surface), np.append(on_surface, False)
    starts = given[np.maximum.accumulate(old)]
    crossings = terrain.space.alongside(terrain.space.points_from_plane(xy), starts)
    placed = np.where(old[:, None] >= 0, starts, crossings)
    slant = np.where(arrives, np.append(0, np.hypot(steps, terrain.z_factor * np.diff(z))), 0)
    distance = travelled - travelled[np.searchsorted(row, row)]
    fields = row, np.cumsum(leaves & ~arrives) - 1, np.column_stack([placed, z]), distance, slant
    return _Draped(*(field[arrives | leaves] for field in fields))


def _drape_points(terrain: Terrain, layer: Layer, method: str, outside: str) -> tuple[Array, Array]:
    xy, rows = layer.points(None, required=False)
    z = terrain.heights(terrain.space.to_plane(xy), method, outside)
    on = ~np.isnan(z)
    if not on.all():
        warn(f"Points are off the surface in {layer.name_rows(np.unique(rows[~on]))}: no height.")
    heights, shapes = np.full(len(layer), np.nan), layer.geometries().copy()
    alone = np.bincount(rows)[rows] == 1 if len(rows) else on
    heights[rows[alone]] = z[alone]
    lifted = gather(
        shapely.points(xy[on, 0], xy[on, 1], z[on]), rows[on], len(layer), shapely.multipoints
    )
    shapes[rows[~on]] = shapely.force_2d(shapes[rows[~on]])
    whole = np.setdiff1d(rows[on], rows[~on])
    shapes[whole] = lifted[whole]
    return shapes, heights


def _dimensions(layer: Layer, allowed: tuple[int, ...], kinds: str) -> Array:
    dimensions = layer.dimensions()
    if len(others := np.flatnonzero(~np.isin(dimensions, (-1, *allowed)))):
        raise InputError(
            f"The {layer.name} must be {kinds}, which they are not in {layer.name_rows(others)}. "
            "For polygons, use their outlines."
        )
    if len(missing := np.flatnonzero(dimensions < 0)):
        warn(f"The {layer.name} have no geometry in {layer.name_rows(missing)}: no height.")
    return dimensions


def drape(terrain: Terrain, layer: Layer, method: str = "linear", outside: str = "nan") -> Result:
    """Each row with the surface's heights. A point that is off the surface stays, with none."""
    terrain.check_method(method, outside)
    dimensions = _dimensions(layer, (0, 1), "points or lines")
    is_line = dimensions == 1
    shapes, heights = _drape_points(terrain, layer.only(~is_line), method, outside)
    columns = {"height": heights} if (dimensions == 0).any() or not is_line.any() else {}
    if is_line.any():
        row, run, placed, _, slant = _drape_lines(terrain, layer, method, outside)
        shapes[is_line] = shapely.LineString()
        if len(row):
            runs, run_row = (
                shapely.linestrings(placed, indices=run),
                row[np.diff(run, prepend=-1) > 0],
            )
            shapes[run_row] = gather(runs, run_row, len(layer), shapely.multilinestrings)[run_row]
        columns["length_3d"] = np.where(is_line, np.bincount(row, slant, len(layer)), np.nan)
    return Result(shapes, np.arange(len(layer)), columns)


def profile(terrain: Terrain, layer: Layer, method: str = "linear", outside: str = "nan") -> Result:
    """A point for each vertex of the draped lines, with its plan distance from the row's start."""
    terrain.check_method(method, outside)
    if not (_dimensions(layer, (1,), "lines") == 1).any():
        raise InputError(f"There are no {layer.name} to take a profile along.")
    row, run, placed, distance, _ = _drape_lines(terrain, layer, method, outside)
    part = run - run[np.searchsorted(row, row)]
    return Result(
        shapely.points(placed), row, {"part": part, "distance": distance, "height": placed[:, 2]}
    )
