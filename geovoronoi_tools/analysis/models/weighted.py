"""Zones of weighted sites, and of sites in other metrics."""

from __future__ import annotations

import copy
import math
from abc import abstractmethod
from typing import Literal, get_args

import numpy as np
import shapely

from ...core.arrays.points import Array, Box, bounds
from ...core.arrays.ring_sets import Rings
from ...core.constructions.duplicates import holders_within
from ...core.diagrams.power import GUARDS, guard_sites
from ...core.diagrams.reach import unit_circle
from ...core.errors import InputError, option
from ...core.feedback import stage, warn
from ...core.metrics import distance
from ...core.metrics.borders import curved_borders, manhattan_outlines
from ...core.metrics.diagram_vertices import TooIntricate
from ...core.metrics.distance import SiteMetric
from ...core.metrics.probed_cells import probed_cells
from ...core.metrics.search import MetricIndex
from ...core.triangulations.triangulation import first_at_position
from ..cells.renoding import well_inside
from ..geometry.polygons import empty_polygons, merge
from ..spaces.space import Space
from .model import Model, polygons_of
from .power_zones import power_cells

Weighting = Literal["multiplicative", "additive", "power"]
WEIGHTINGS: dict[str, int] = dict(
    zip(
        get_args(Weighting),
        (distance.MULTIPLICATIVE, distance.ADDITIVE, distance.POWER),
        strict=True,
    )
)
_WHOLE_NUMBERS = 2.0**49
_WELDS = (1e-10, 1e-8, 1e-6)  # of the unit square
_CLOSEST = 1e-8  # of the extent; the curves of closer sites meet where rounding says


def _in_unit_square(xy: Array, frame: Box) -> tuple[Array, Array, float]:
    """Sites and guards moved and scaled so that the sites' cells are within 1 of the origin.

    The scale is a power of two, and the centre a round number, so round coordinates stay exact.
    """
    sites = np.vstack([xy, guard_sites(xy, frame)])
    x0, y0, x1, y1 = bounds(sites)
    scale = 2.0 ** math.ceil(math.log2(0.8 * (x1 - x0)))
    center = np.round(np.array([x0 + x1, y0 + y1]) / 2 / (scale / 64)) * (scale / 64)
    return (sites - center) / scale, center, scale


def _on_lattice(xy: Array, step: int, noise: float) -> Array:
    """Sites on multiples of `step`, and exactly on one diagonal if they are within noise of it.

    Such sites tie over whole quadrants, which the tie rule must share out, and not rounding.
    """
    x, y = (2 * step * np.round(xy / (2 * step))).T
    rising, falling = x - y, x + y
    for values in (rising, falling):
        order = np.argsort(values)
        is_new = np.diff(values[order], prepend=-np.inf) > noise + 4 * step
        values[order] = values[order][is_new][np.cumsum(is_new) - 1]
    return np.column_stack([(falling + rising) / 2, (falling - rising) / 2])


def _told_apart(xy: Array, weights: Array, frame: Box) -> Array:
    """The sites, but of any that are too close for curved borders, only the heaviest."""
    closest = _CLOSEST * np.ptp(np.vstack([xy, np.reshape(frame, (2, 2))]), axis=0).max()
    by_weight = np.argsort(-weights, kind="stable")
    kept = np.sort(by_weight[holders_within(xy[by_weight], closest) == np.arange(len(xy))])
    if len(kept) < len(xy):
        warn(
            f"Some sites are within {closest:.2g} of another, too close to draw a curved border "
            "between them: one has the land of both. "
            f"Set {option('duplicate_tolerance')} to choose how."
        )
    return kept


def _holds_its_sites(
    index: MetricIndex, faces: Array, owner: Array, places: Array, slack: float
) -> bool:
    """Whether no border is lost. That would leave a site in no face, or deep in another's."""
    metric, holder = index.metric, np.full(len(places), -1)
    face, site = shapely.STRtree(shapely.points(places)).query(faces, "intersects")
    holder[site] = owner[face]
    if (holder < 0).any():
        return False
    xy, own = np.asarray(metric.xy)[: len(places)], np.arange(len(places))
    excess = index.distances(holder, xy) - index.distances(own, xy)
    if metric.kind == distance.MULTIPLICATIVE:
        excess *= np.asarray(metric.weights)[own]
    return bool(excess.max() <= slack)


def _curved_cells(
    metric: SiteMetric, count: int, center: Array, scale: float, tolerance: float
) -> Array:
    """Faces between the borders, each given to the site that is nearest well inside it.

    Curves drawn to a tolerance may cross where a cell is thinner than that, so they are noded.
    Where many nearly meet, rounding may leave a gap, which a wider weld closes.
    """
    index, places = MetricIndex(metric), center + scale * np.asarray(metric.xy)[:count]
    for attempt, weld in enumerate(_WELDS):
        if attempt and weld > tolerance / scale:
            break
        with stage(1 - 0.1**attempt, 1 - 0.1 ** (attempt + 1)):
            with stage(0.0, 0.5):
                coords, offsets, reached = curved_borders(index, count, tolerance / scale, weld)
            line = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
            with stage(0.5, 0.8):
                lines = shapely.linestrings(center + scale * coords, indices=line)
                noded = shapely.union_all(shapely.multilinestrings(lines))
            faces = shapely.get_parts(shapely.polygonize([noded]))
        marks = shapely.get_coordinates(well_inside(faces, reached * scale))
        owner = index.nearest((marks - center) / scale)[0][:, 0]
        if _holds_its_sites(index, faces, owner, places, 4 * reached):
            if reached * scale > 1.001 * tolerance:
                warn(
                    f"Borders are within {reached * scale:.3g}, not {tolerance:.3g}, which would "
                    f"take too many vertices. Raise {option('tolerance')}."
                )
            return merge(faces[owner < count], owner[owner < count], count)
    raise InputError(
        f"The sites so nearly tie that their borders cannot be drawn. Raise {option('tolerance')}; "
        "or, in place of a Minkowski p that is large or near 1, choose chebyshev or manhattan."
    )


class _Searched(Model):
    """A model whose diagram is found by a search, which may run out of its budget."""

    @abstractmethod
    def _solved_cells(self, sites: Array, frame: Box) -> Array | Rings: ...

    @abstractmethod
    def _owners_in_plane(self, sites: Array, flat: Array) -> Array:
        """The place among the sites of each point's owner."""

    def cells(self, sites: Array, frame: Box) -> Array | Rings:
        try:
            return self._solved_cells(sites, frame)
        except TooIntricate:
            tolerance = self.tolerance_for(len(sites), frame)
        rings, reached = probed_cells(
            lambda flat: self._owners_in_plane(sites, flat), self.flat[sites], frame, tolerance
        )
        warn(
            "The sites so nearly tie, as along a line or a circle, that solving their borders "
            f"would take too long. They are drawn roughly, to about {reached:.3g}, and a thinner "
            "zone may be lost in part. Use fewer sites, or a smaller study area."
        )
        return polygons_of(rings, len(sites))


class Weighted(_Searched):
    def __init__(
        self, xy: Array, space: Space, tolerance: float | None, weights: Array, weighting: str
    ) -> None:
        super().__init__(xy, space, tolerance)
        self.weights, self.kind = weights, WEIGHTINGS[weighting]

    def nearest(self, xy: Array, k: int, rows: Array) -> tuple[Array, Array]:
        """(n, k) sites of different rows in weighted order, and the plain distances to them."""
        index = MetricIndex(SiteMetric(self.kind, self.flat, self.weights), rows)
        found, _ = index.nearest(self.space.to_plane(xy), k)
        return found, self.space.distances(xy.repeat(k, axis=0), self.xy[found.ravel()]).reshape(
            -1, k
        )

    def owners(self, sites: Array, xy: Array) -> tuple[Array, Array]:
        rivals = copy.copy(self)
        rivals.xy = self.xy[sites]
        rivals.flat = self.flat[sites]
        rivals.weights = self.weights[sites]
        found, away = rivals.nearest(xy, 1, np.arange(len(sites)))
        return sites[found[:, 0]], away[:, 0]

    def moved_to(self, holder: Array) -> Weighted:
        """The same sites, each at the position of its holder."""
        moved = copy.copy(self)
        moved.xy, moved.flat = self.xy[holder], self.flat[holder]
        return moved

    def holders(self, sites: Array) -> Array:
        """A lighter site at the same position is no repeat: it is dominated."""
        return first_at_position(np.column_stack([super().holders(sites), self.weights[sites]]))

    def _undominated(self, xy: Array, weights: Array) -> Array:
        """Those that are the nearest, by more than rounding, at their own position."""
        if self.kind == distance.MULTIPLICATIVE:
            position, heaviest = first_at_position(xy), np.zeros(len(xy))
            np.maximum.at(heaviest, position, weights)
            return np.flatnonzero(weights == heaviest[position])
        found, reach = MetricIndex(SiteMetric(self.kind, xy, weights)).nearest(xy, 2)
        margin = 1e-11 * (weights[found[:, 1]] - weights)
        return np.flatnonzero(
            (found[:, 0] == np.arange(len(xy))) & (reach[:, 1] + weights > margin)
        )

    def _owners_in_plane(self, sites: Array, flat: Array) -> Array:
        metric = SiteMetric(self.kind, self.flat[sites], self.weights[sites])
        return MetricIndex(metric).nearest(flat)[0][:, 0]

    def _solved_cells(self, sites: Array, frame: Box) -> Array | Rings:
        xy, weights = self.flat[sites], self.weights[sites]
        if self.kind == distance.POWER:
            return power_cells(xy, weights, frame)
        is_additive = self.kind == distance.ADDITIVE
        weights = weights - weights.max() if is_additive else weights / weights.max()
        kept, cells = self._undominated(xy, weights), empty_polygons(len(xy))
        kept = kept[_told_apart(xy[kept], weights[kept], frame)]
        placed, center, scale = _in_unit_square(xy[kept], frame)
        weights = np.append(weights[kept], np.full(GUARDS, weights.max())) / (
            scale if is_additive else 1
        )
        tolerance = self.tolerance_for(len(kept), frame)
        cells[kept] = _curved_cells(
            SiteMetric(self.kind, placed, weights), len(kept), center, scale, tolerance
        )
        return cells


class Minkowski(_Searched):
    """p is 1 for Manhattan and infinite for Chebyshev, which is Manhattan turned by 45 degrees."""

    def __init__(
        self, xy: Array, space: Space, tolerance: float | None, p: float, rotation: float
    ) -> None:
        super().__init__(xy, space, tolerance)
        self.p, self.kind = (
            (1.0, distance.MANHATTAN) if p in (1, math.inf) else (p, distance.MINKOWSKI)
        )
        self.noise = 8 * float(np.spacing(np.abs(self.flat).max()))
        angle = math.radians(rotation % 90)  # a quarter turn changes no distance
        self.turn = complex(math.cos(angle), -math.sin(angle)) * (
            0.5 + 0.5j if p == math.inf else 1
        )

    def along_streets(self, xy: Array, *, back: bool = False) -> Array:
        turn = (
            self.turn.conjugate() / (self.turn * self.turn.conjugate()).real if back else self.turn
        )
        x, y = xy.T
        return np.column_stack([x * turn.real - y * turn.imag, x * turn.imag + y * turn.real])

    def _metric(self, xy: Array) -> SiteMetric:
        return SiteMetric(self.kind, xy, np.zeros(len(xy)), self.p)

    def nearest(self, xy: Array, k: int, rows: Array) -> tuple[Array, Array]:
        """(n, k) sites of different rows, and the distances to them in this metric."""
        return self._nearest_in_plane(self.flat, self.space.to_plane(xy), k, rows)

    def _nearest_in_plane(
        self, sites: Array, points: Array, k: int, rows: Array | None
    ) -> tuple[Array, Array]:
        sites, points = (self.along_streets(xy - sites[0]) for xy in (sites, points))
        if self.kind == distance.MINKOWSKI:
            return MetricIndex(self._metric(sites), rows).nearest(points, k)
        extent = max(np.abs(sites).max(), np.abs(points).max(initial=0))
        unit = 2.0 ** math.frexp(extent)[1] / _WHOLE_NUMBERS
        index = MetricIndex(self._metric(_on_lattice(sites / unit, 1, self.noise / unit)), rows)
        found, _ = index.nearest(np.round(points / unit), k)
        return found, np.abs(points[:, None] - sites[found]).sum(axis=2)

    def _owners_in_plane(self, sites: Array, flat: Array) -> Array:
        return self._nearest_in_plane(self.flat[sites], flat, 1, None)[0][:, 0]

    def _solved_cells(self, sites: Array, frame: Box) -> Array | Rings:
        corners = self.along_streets(shapely.get_coordinates(shapely.box(*frame)))
        placed, center, scale = _in_unit_square(
            self.along_streets(self.flat[sites]), bounds(corners)
        )
        if self.kind == distance.MINKOWSKI:
            tolerance = self.tolerance_for(len(sites), frame)
            kept = _told_apart(self.flat[sites], np.zeros(len(sites)), frame)
            metric = self._metric(np.vstack([placed[kept], placed[-GUARDS:]]))
            cells = empty_polygons(len(sites))
            cells[kept] = _curved_cells(metric, len(kept), center, scale, tolerance)
            return np.asarray(
                shapely.transform(cells, lambda xy: self.along_streets(xy, back=True))
            )
        placed = _on_lattice(placed * _WHOLE_NUMBERS, 64, self.noise * _WHOLE_NUMBERS / scale)
        kept = np.flatnonzero(first_at_position(placed) == np.arange(len(placed)))
        rings = manhattan_outlines(
            MetricIndex(self._metric(placed[kept])), len(kept) - GUARDS, _WHOLE_NUMBERS
        )
        coords = self.along_streets(center + rings.coords * (scale / _WHOLE_NUMBERS), back=True)
        return rings._replace(coords=coords, owner=kept[rings.owner]).select(
            np.argsort(rings.owner)
        )

    def owners(self, sites: Array, xy: Array) -> tuple[Array, Array]:
        rivals = copy.copy(self)
        rivals.flat = self.flat[sites]
        found, away = rivals.nearest(xy, 1, np.arange(len(sites)))
        return sites[found[:, 0]], away[:, 0]

    def stretch(self) -> float:
        return float(2 ** max(0.5 - 1 / self.p, 0) / abs(self.turn))

    def within_reach(self, sites: Array, reach: float) -> Array:
        around = np.array([(1.0, 0), (0, 1), (-1, 0), (0, -1)]) if self.p == 1 else unit_circle()
        around = around / np.linalg.norm(around, self.p, axis=1)[:, None]
        return np.asarray(
            shapely.polygons(self.flat[sites, None] + reach * self.along_streets(around, back=True))
        )

    def farthest(self, polygons: Array, sites: Array) -> Array:
        coords, owner = shapely.get_coordinates(polygons, return_index=True)
        steps = self.along_streets(self.space.to_plane(coords) - self.flat[sites[owner]])
        distances = np.full(len(sites), np.nan)
        np.fmax.at(distances, owner, np.linalg.norm(steps, self.p, axis=1))
        return distances
