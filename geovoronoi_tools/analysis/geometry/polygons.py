"""Between flat rings and shapely polygons, and joining polygons up."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from shapely import GeometryType

from ...core.arrays.points import Array, offsets_of, ranges
from ...core.arrays.ring_sets import Rings
from ...core.feedback import report
from ...core.runtime.collector import collector_paused

EMPTY = shapely.Polygon()
_CHUNK = 100_000


def empty_polygons(count: int) -> Array:
    return np.full(count, EMPTY, dtype=object)


def polygons_from(rings: Rings, count: int) -> Array:
    """`count` polygons; those that own no ring are empty."""
    polygons = empty_polygons(count)
    first_rings = np.append(np.flatnonzero(np.diff(rings.owner, prepend=-1)), len(rings.owner))
    with collector_paused():
        for start in range(0, len(first_rings) - 1, _CHUNK):
            firsts = first_rings[start : start + _CHUNK + 1]
            offsets = rings.offsets[firsts[0] : firsts[-1] + 1].astype(np.int64)
            polygons[rings.owner[firsts[:-1]]] = shapely.from_ragged_array(
                GeometryType.POLYGON,
                rings.coords[offsets[0] : offsets[-1]],
                (offsets - offsets[0], firsts - firsts[0]),
            )
            report(firsts[-1] / len(rings.owner))
    return polygons


def turn_left(rings: Array, coords: Array, offsets: Array) -> Array:
    """Which rings are counter-clockwise, given their coordinates too.

    GEOS looks only at the top of a ring, where rounding may have twisted it; the area tells more,
    unless the whole ring is a sliver.
    """
    if len(rings) == 0:
        return np.zeros(0, bool)
    x, y = (coords - np.repeat(coords[offsets[:-1]], np.diff(offsets), axis=0)).T
    ahead, behind = x * np.roll(y, -1), y * np.roll(x, -1)
    area, size = (
        np.add.reduceat(v, offsets[:-1]) for v in (ahead - behind, np.abs(ahead) + np.abs(behind))
    )
    is_left = np.asarray(area > 0)
    if len(slivers := np.flatnonzero(~(np.abs(area) > 1e-12 * size))):
        outlines = rings[slivers]
        is_polygon = shapely.get_type_id(outlines) == GeometryType.POLYGON
        outlines[is_polygon] = shapely.get_exterior_ring(outlines[is_polygon])
        is_left[slivers] = shapely.is_ccw(outlines)
    return is_left


def _uncopied_rings(polygons: Array) -> tuple[Array, Array]:
    """As `get_rings` with its index, but a polygon with no hole stands for its ring."""
    counts = shapely.get_num_interior_rings(polygons) + 1
    counts[(shapely.get_type_id(polygons) != GeometryType.POLYGON) | shapely.is_empty(polygons)] = 0
    owner = np.repeat(np.arange(len(polygons)), counts)
    rings = polygons[owner]
    rings[counts[owner] > 1] = shapely.get_rings(polygons[counts > 1])
    return rings, owner


def rings_from(polygons: Array) -> Rings:
    """The rings of single polygons, turned to have the inside on their left, with no repeats."""
    rings, owner = _uncopied_rings(np.asarray(polygons, object))
    coords, ring = shapely.get_coordinates(rings, return_index=True)
    moved = np.ones(len(coords), bool)
    moved[1:] = (coords[1:, 0] != coords[:-1, 0]) | (coords[1:, 1] != coords[:-1, 1])
    moved[1:] |= ring[1:] != ring[:-1]
    if not moved.all():
        coords, ring = coords[moved], ring[moved]
    sizes = np.bincount(ring, minlength=len(rings))
    offsets = offsets_of(sizes)
    backwards = turn_left(rings, coords, offsets) != (np.diff(owner, prepend=-1) != 0)
    places = np.arange(len(coords))
    turned = ranges(offsets[:-1][backwards], sizes[backwards])
    places[turned] = (
        np.repeat((offsets[:-1] + offsets[1:] - 1)[backwards], sizes[backwards]) - turned
    )
    return Rings(coords.take(places, axis=0), offsets, owner)


def single_parts(geometries: Array, dimension: int) -> tuple[Array, Array]:
    """The points, lines or polygons in some geometries, and the index of their sources."""
    parts, index = geometries, np.arange(len(geometries))
    while (is_multi := shapely.get_type_id(parts) >= GeometryType.MULTIPOINT).any():
        counts = np.where(is_multi, shapely.get_num_geometries(parts), 1)
        inside = shapely.get_parts(parts[is_multi])  # It would copy the single ones too.
        parts, index = parts.repeat(counts), index.repeat(counts)
        parts[is_multi.repeat(counts)] = inside
    kept = (shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)
    return parts[kept], index[kept]


def prepared_copies(shapes: Any) -> Any:
    """For many tests of each. Preparing the shapes themselves would change the user's geometry."""
    copies = shapely.reverse(shapes)
    shapely.prepare(copies)
    return copies


def edge_lines(polygons: Any) -> Array:
    """Each edge of some single polygons as a line."""
    corners, ring = shapely.get_coordinates(shapely.get_rings(polygons), return_index=True)
    ends = np.stack([corners[:-1], corners[1:]], axis=1)
    return np.asarray(shapely.linestrings(ends[np.diff(ring) == 0]))


def gather(
    parts: Array, owner: Array, count: int, make_multi: Any = shapely.multipolygons
) -> Array:
    """Each owner's single parts as one geometry, with no check that they are apart."""
    gathered = empty_polygons(count)
    alone = np.bincount(owner, minlength=count)[owner] == 1
    gathered[owner[alone]] = parts[alone]
    if not alone.all():
        order = np.flatnonzero(~alone)[np.argsort(owner[~alone], kind="stable")]
        make_multi(parts[order], indices=owner[order], out=gathered)
    return gathered


def dissolve(polygons: Array) -> Any:
    """The union of valid polygons."""
    polygons = polygons[~shapely.is_empty(polygons)]
    if len(polygons) < 2:
        return polygons[0] if len(polygons) else EMPTY
    # Cancelling shared edges is several times quicker than an overlay, and right if it is valid.
    try:
        joined = shapely.coverage_union_all(polygons)
    except shapely.errors.GEOSException:
        return shapely.union_all(polygons)
    same_area = abs(joined.area - shapely.area(polygons).sum()) <= 1e-12 * joined.area
    return joined if same_area and joined.is_valid else shapely.union_all(polygons)


def merge(polygons: Array, group: Array, count: int) -> Array:
    """The union of each group's valid polygons."""
    merged = empty_polygons(count)
    sizes = np.bincount(group, minlength=count)
    alone = sizes[group] == 1
    only = np.empty(count, np.intp)
    only[group] = np.arange(len(group))
    merged[sizes == 1] = polygons[only[sizes == 1]]
    shared = np.flatnonzero(~alone)
    shared = shared[np.argsort(group[shared], kind="stable")]
    offsets = offsets_of(sizes[sizes > 1])
    for g, start, end in zip(np.flatnonzero(sizes > 1), offsets, offsets[1:], strict=False):
        merged[g] = dissolve(polygons[shared[start:end]])
        report(end / len(shared))
    return merged


def repair(polygons: Array) -> Array:
    """Valid polygons that cover what invalid ones were meant to: overlapping parts count once."""
    parts, owner = single_parts(polygons, 2)
    valid = shapely.make_valid(parts)
    holed = np.flatnonzero(shapely.get_num_interior_rings(parts) > 0)
    for row in holed[~shapely.is_valid(parts[holed])]:
        valid[row] = _inside_an_odd_number(shapely.get_rings(parts[row]))
    pieces, part = single_parts(valid, 2)
    return merge(pieces, owner[part], len(polygons))


def repair_in_place(polygons: Array) -> None:
    """`repair` those that are invalid."""
    invalid = ~shapely.is_valid(polygons)
    polygons[invalid] = repair(polygons[invalid])


def _inside_an_odd_number(rings: Array) -> Any:
    """What GEOS's repair means to give. It fills a hole that shares an edge with another ring."""
    areas = repair(shapely.polygons(rings))
    while len(areas) > 1:
        half = len(areas) // 2
        paired = shapely.symmetric_difference(areas[:half], areas[half : 2 * half])
        areas = np.append(paired, areas[2 * half :])
    return areas[0]
