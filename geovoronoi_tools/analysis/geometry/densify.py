"""Carrying straight edges through a transformation that bends them.

Edges are halved until the bend is within a tolerance. Halving is the same from either end, so
neighbours keep identical vertices. Where the target goes round the Earth, shapes that cross the
antimeridian or hold a pole are cut and laid flat.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely

from ...core.arrays.points import Array, Box, in_blocks, offsets_of
from ...core.arrays.ring_sets import Rings
from ...core.errors import InputError, option
from ...core.feedback import stage, warn
from .polygons import (
    gather,
    merge,
    polygons_from,
    repair,
    repair_in_place,
    rings_from,
    single_parts,
)
from .wrapping import Wrap, flatten_polygon, is_inside_out, torn_paths, turned_copies

Transform = Callable[[Array], Array]
"""From rows of coordinates to (n, 2) coordinates, infinite where there is no answer."""

BEND_TOLERANCE = 1e-6  # of the job's extent
_LONGEST_STEP = 1 / 32  # of the job's extent: an S-shaped edge has no bend at its middle
_MOST_HALVINGS = 44
_MOST_ADDED = 2_000_000  # vertices, and this many more for each edge:
_ADDED_PER_EDGE = 32
_MANY_EDGES = 50_000
_FEW_VERTICES = 5_000
_WIDEST_JOG = 10_000.0  # where one datum shift gives way to another; more is a tear in the map


@dataclass(frozen=True)
class Bend:
    """A transformation, the job's extent in the target's unit, and how the target wraps.

    With a `focus`, edges that keep clear of that box of the target are left coarse.
    """

    transform: Transform
    extent: float
    wrap: Wrap | None = None
    focus: Box | None = None

    def points(self, coords: Array) -> Array:
        moved = in_blocks(self.transform, coords)
        if not np.isfinite(moved).all():
            raise InputError(
                "Part of the job lies where the CRS is not defined. Check each layer's CRS, "
                f"or choose a {option('work_crs')} that covers all the data."
            )
        return moved if self.wrap is None else self.wrap.into_window(moved)

    def _is_bent(self, start: Array, middle: Array, end: Array) -> Array:
        (ax, ay), (bx, by) = (start - middle).T, (end - middle).T
        is_wide = np.zeros(len(ax), bool)
        if self.wrap is not None:
            ax, bx = (dx - self.wrap.period * self.wrap.turns(dx) for dx in (ax, bx))
            is_wide = np.abs(ax) + np.abs(bx) > _LONGEST_STEP * self.wrap.period
            narrowing = self.wrap.narrowing(middle[:, 1])
            ax, bx = ax * narrowing, bx * narrowing
        chord = np.sqrt((ax - bx) ** 2 + (ay - by) ** 2)
        strays = np.abs(ax * by - ay * bx) > BEND_TOLERANCE * self.extent * chord
        # The ends of an edge that goes right round a pole are one point.
        longest = np.maximum(chord, np.sqrt(ax * ax + ay * ay))
        is_bent = strays | (longest > _LONGEST_STEP * self.extent)
        if self.focus is not None:
            reach = 1.5 * np.maximum(np.abs(start - middle), np.abs(end - middle))
            reach += 0.1 * reach.max(axis=1, keepdims=True)
            is_clear = (middle + reach < self.focus[:2]) | (middle - reach > self.focus[2:])
            is_bent &= ~is_clear.any(axis=1)
        return np.asarray(is_bent | is_wide)

    def paths(
        self, coords: Array, offsets: Array, exact: Array | None = None
    ) -> tuple[Array, Array]:
        """The transformed vertices of some lines, with more where needed, and their offsets.

        `exact` are the vertices as the user gave them, to use in place of a round trip.
        """
        moved = self.points(coords) if exact is None else exact
        moved = moved if exact is None or self.wrap is None else self.wrap.into_window(exact)
        edge = np.delete(np.arange(len(coords)), offsets[1:] - 1)
        budget = _MOST_ADDED + _ADDED_PER_EDGE * len(edge)

        def ends_of(edges: Array) -> list[Array]:
            return [xy.take(at, axis=0) for xy in (coords, moved) for at in (edges, edges + 1)]

        def bends(edges: Array) -> Array:
            a, b, moved_a, moved_b = ends_of(edges)
            return self._is_bent(moved_a, self.points(0.5 * (a + b)), moved_b)

        if len(edge) > _MANY_EDGES:  # Most are then short and stay straight.
            edge = edge[in_blocks(bends, edge)]
            if len(edge) == 0:
                return moved, offsets
        ends, along, added = ends_of(edge), np.full(len(edge), 0.5), []
        for halving in range(2, _MOST_HALVINGS):
            a, b, moved_a, moved_b = ends
            middle = 0.5 * (a + b)
            moved_middle = self.points(middle)
            bent = np.flatnonzero(self._is_bent(moved_a, moved_middle, moved_b))
            a, b, moved_a, moved_b, middle, moved_middle, edge, along = (
                values.take(bent, axis=0) for values in (*ends, middle, moved_middle, edge, along)
            )
            added.append((edge, along, moved_middle))
            budget -= len(bent)
            if len(bent) == 0:
                break
            if budget < 2 * len(bent):
                warn(
                    "Edges bend too much between the CRSs to be followed in full: some are drawn "
                    f"in only {2 ** (halving - 1):,} straight pieces. Give all layers in one CRS "
                    "that suits the place."
                )
                break
            halves = (a, middle), (middle, b), (moved_a, moved_middle), (moved_middle, moved_b)
            ends = [np.concatenate(pair) for pair in halves]
            edge, along = np.tile(edge, 2), np.append(along - 0.5**halving, along + 0.5**halving)
        else:
            jump = np.hypot(*(ends[2] - ends[3]).T).max()
            if self.wrap is None and jump > max(_WIDEST_JOG, _LONGEST_STEP * self.extent):
                raise InputError(
                    "An edge crosses a place where the CRS's map is torn apart. Use a CRS, or a "
                    f"{option('work_crs')}, that shows all the data in one piece."
                )
        edge, along, points = (np.concatenate(field) for field in zip(*added, strict=True))
        order = np.lexsort((along, edge))
        edge = edge[order]
        grown = offsets + np.searchsorted(edge, offsets).astype(np.int32)
        return np.insert(moved, edge + 1, points.take(order, axis=0), axis=0), grown

    def rings(self, rings: Rings, count: int, exact: Array | None = None) -> tuple[Rings, Array]:
        """The polygons transformed, and the input polygon of each. A cut one may become several.

        Cut ones reach a little beyond the antimeridian and the poles, to be trimmed later.
        """
        coords, offsets = self.paths(rings.coords, rings.offsets, exact)
        if is_mirror(self.transform, rings.coords, self.wrap):  # keep the inside on the left
            coords = _reversed(coords, offsets)
        moved, source = Rings(coords, offsets, rings.owner), np.arange(count)
        if self.wrap is None:
            return moved, source
        is_shell = np.diff(rings.owner, prepend=-1) != 0
        torn = np.union1d(
            rings.owner[torn_paths(coords, offsets, self.wrap)],
            rings.owner[is_shell & is_inside_out(coords, offsets, self.wrap)],
        )
        if len(torn) == 0:
            return moved, source
        laid_flat = np.array([flatten_polygon(moved, owner, self.wrap) for owner in torn])
        parts, part_of = single_parts(laid_flat, 2)
        kept, extra = moved.select(~np.isin(rings.owner, torn)), rings_from(parts)
        joined = Rings(
            np.concatenate([kept.coords, extra.coords]),
            np.append(kept.offsets, extra.offsets[1:] + kept.offsets[-1]),
            np.append(kept.owner, extra.owner + count),
        )
        return joined, np.append(source, torn[part_of])

    def polygons(self, rings: Rings, owner: Array, count: int, exact: Array | None = None) -> Array:
        """Valid geometries for `count` owners, given the owner of each of the rings' polygons."""
        with stage(0.0, 0.0):
            rings, source = self.rings(rings, len(owner), exact)
            moved = polygons_from(rings, len(source))
        repair_in_place(moved)
        if self.wrap is not None:
            moved[len(owner) :] = repair(
                shapely.intersection(moved[len(owner) :], self.wrap.window())
            )
        return merge(moved, owner[source], count)

    def lines(
        self, coords: Array, offsets: Array, owner: Array, count: int, exact: Array | None = None
    ) -> Array:
        """As `polygons`, for paths."""
        if len(owner) == 0:
            return np.full(count, shapely.LineString())
        coords, offsets = self.paths(coords, offsets, exact)
        moved = shapely.linestrings(
            coords, indices=np.repeat(np.arange(len(owner)), np.diff(offsets))
        )
        if self.wrap is not None:
            for line in torn_paths(coords, offsets, self.wrap):
                copies = turned_copies(coords[offsets[line] : offsets[line + 1]], self.wrap)
                moved[line] = shapely.intersection(
                    shapely.multilinestrings(copies), self.wrap.window()
                )
        parts, part_of = single_parts(moved, 1)
        lines = gather(parts, owner[part_of], count, shapely.multilinestrings)
        return np.where(shapely.is_empty(lines), shapely.LineString(), lines)

    def _polygons(self, shapes: Array) -> Array:
        parts, owner = single_parts(shapes, 2)
        return self.polygons(rings_from(parts), owner, len(shapes))

    def _lines(self, shapes: Array) -> Array:
        parts, owner = single_parts(shapes, 1)
        offsets = offsets_of(shapely.get_num_coordinates(parts))
        return self.lines(shapely.get_coordinates(parts), offsets, owner, len(shapes))

    def shapes(self, shapes: Array) -> Array:
        """Any geometries transformed, flat. Valid polygons stay valid."""
        moved = shapes.copy()
        dimensions = np.where(shapely.is_empty(shapes), -1, shapely.get_dimensions(shapes))
        moved[dimensions == 0] = shapely.transform(shapes[dimensions == 0], self.points)
        for dimension, move in ((1, self._lines), (2, self._polygons)):
            if (chosen := dimensions == dimension).any():
                moved[chosen] = move(shapes[chosen])
        return moved


def is_mirror(transform: Transform, xy: Array, wrap: Wrap | None = None) -> bool:
    """Whether a transformation swaps left and right at these places, as Krovak's axes do."""
    if xy.shape[1] != 2 or len(xy) == 0:
        return False
    sample = xy[:: len(xy) // 16 + 1]
    low, high = xy.min(axis=0), xy.max(axis=0)
    size = 1e-5 * float((high - low).max()) + 1e-7 * float(np.abs(sample).max()) or 1e-6
    steps = np.where(sample > (low + high) / 2, -size, size)  # inwards, where it is defined
    here = transform(sample)
    with np.errstate(invalid="ignore"):
        (ax, ay), (bx, by) = ((transform(sample + steps * axis) - here).T for axis in np.eye(2))
        if wrap is not None:
            ax, bx = (dx - wrap.period * wrap.turns(dx) for dx in (ax, bx))
        return bool(np.nansum(np.sign((ax * by - ay * bx) * steps.prod(axis=1))) < 0)


def extent_after(transform: Transform, shapes: Array, wrap: Wrap | None = None) -> float:
    """How far the shapes span once transformed. The corners alone may all meet, as round a pole."""
    xy = shapely.get_coordinates(shapes)
    xy = xy[np.isfinite(xy).all(axis=1)]
    if 1 < len(xy) < _FEW_VERTICES:
        xy = np.vstack([xy, *(xy[:-1] + along * np.diff(xy, axis=0) for along in (0.3, 0.6))])
    moved = transform(xy[:: len(xy) // (4 * _FEW_VERTICES) + 1])
    moved = moved[np.isfinite(moved).all(axis=1)]
    if len(moved) == 0:
        return 0.0
    return float(np.hypot(*np.ptp(moved, axis=0))) if wrap is None else wrap.extent_of(moved)


def _reversed(coords: Array, offsets: Array) -> Array:
    mirror = np.repeat(offsets[:-1] + offsets[1:] - 1, np.diff(offsets))
    return np.asarray(coords.take(mirror - np.arange(len(coords)), axis=0))
