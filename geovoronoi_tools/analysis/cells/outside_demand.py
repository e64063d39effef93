"""The demand of polygons that lies outside the study area, as points that stand for it."""

from __future__ import annotations

import numpy as np
import shapely

from ...core.arrays.points import Array, ranges
from ..geometry.polygons import prepared_copies, single_parts
from ..spaces.space import Space
from .demand import NOTICEABLE_LOSS, Demand, overlap_areas, zones_holding

_POINTS_A_POLYGON = 1_000
_POINTS_IN_ALL = 50_000
_EMPTIEST_BOX = 20  # the most points tried for one that falls in a thin, slanting polygon
_GOLDEN = (5**0.5 - 1) / 2


def _even_points(polygons: Array, counts: Array, space: Space) -> tuple[Array, Array, Array]:
    """About so many points in each polygon, and one at least in each part, on a golden lattice.

    Gives the points, their polygons, and the area on the ground that each stands for.
    """
    parts, owner = single_parts(polygons, 2)
    areas, (low, high) = space.areas(parts), np.hsplit(shapely.bounds(parts), 2)
    size = high - low
    wanted = counts[owner] * shapely.area(parts) / shapely.area(polygons)[owner]
    emptiness = np.minimum(size.prod(axis=1) / shapely.area(parts), _EMPTIEST_BOX)
    tries = (wanted * emptiness).astype(int)
    part, step = np.arange(len(parts)).repeat(tries), ranges(np.zeros_like(tries), tries) + 0.5
    xy = low[part] + size[part] * np.column_stack([step / tries[part], step * _GOLDEN % 1])
    inside = shapely.contains_xy(prepared_copies(parts)[part], *xy.T)
    xy, part = xy[inside], part[inside]
    scale = np.ones(len(part))
    if not space.is_flat and len(part):
        half = size[part] / 100
        corners = np.maximum(xy - half, low[part]), np.minimum(xy + half, high[part])
        boxes = shapely.box(*np.hstack(corners).T)
        scale = np.maximum(space.areas(boxes) / shapely.area(boxes), np.finfo(float).tiny)
    missed = np.setdiff1d(np.arange(len(parts)), part)
    xy = np.vstack([xy, shapely.get_coordinates(shapely.point_on_surface(parts[missed]))])
    part, scale = np.append(part, missed), np.append(scale, np.ones(len(missed)))
    return xy, owner[part], areas[part] * (scale / np.bincount(part, scale)[part])


def with_outside_as_points(
    demand: Demand, land: Array, space: Space, *, draw_in: bool = False
) -> Demand:
    """If demand outside counts, each polygon's share off the land is moved to points there.

    With `draw_in`, a polygon that has a part on the land has all its demand in that instead.
    """
    if not demand.counts_outside or len(demand.polygons) == 0:
        return demand
    weights, whole = demand.polygon_weights, space.areas(demand.polygons)
    polygon, _, areas = overlap_areas(demand.polygons, land, space)
    shares = np.ones(len(whole))
    np.divide(np.bincount(polygon, areas, len(whole)), whole, out=shares, where=whole > 0)
    is_drawn = draw_in & (shares > NOTICEABLE_LOSS)
    demand = demand._replace(
        polygon_weights=weights / np.where(is_drawn, shares, 1), polygon_shares=shares
    )
    off = np.flatnonzero(~is_drawn & (shares < 1 - NOTICEABLE_LOSS) & (weights != 0))
    if len(off) == 0:
        return demand
    outside = (weights * (1 - shares))[off]
    counts = np.minimum(_POINTS_IN_ALL * np.abs(outside) / np.abs(outside).sum(), _POINTS_A_POLYGON)
    xy, source, ground = _even_points(demand.polygons[off], counts, space)
    is_off = zones_holding(xy, land, space) < 0
    # A fringe so thin that no point falls in it goes with the rest of its polygon.
    kept = is_off | (np.bincount(source, is_off)[source] == 0)
    xy, source, ground = xy[kept], source[kept], ground[kept]
    return demand._replace(
        xy=np.vstack([demand.xy, xy]),
        point_rows=np.append(demand.point_rows, demand.polygon_rows[off[source]]),
        point_weights=np.append(
            demand.point_weights, outside[source] * ground / np.bincount(source, ground)[source]
        ),
    )
