"""Which sites compete for which land: districts, and islands that keep to their own sites."""

from __future__ import annotations

from typing import Literal, NamedTuple, get_args

import numpy as np
import shapely

from ...core.arrays.points import Array, rounding_at
from ...core.feedback import warn
from ..cells.demand import zones_holding
from ..cells.site_finder import nearest_positions
from ..geometry.polygons import dissolve, repair, single_parts
from ..geometry.shared_vertices import share_touching_vertices
from ..inputs.layers import Layer
from ..inputs.study_area import Region, area_features, box_round
from ..models.held_land import copies_in
from ..spaces.mismatch import region_for, warn_if_missed
from ..spaces.space import Space

Islands = Literal["nearest", "own"]
ISLANDS: tuple[Islands, ...] = get_args(Islands)


class Territory(NamedTuple):
    """Land, and the positions that compete for it, in order. There may be none."""

    region: Region
    members: Array


def _homes_of_points(polygons: Array, xy: Array, space: Space) -> tuple[Array, Array]:
    """Polygons, and the points in them. One on a shared border goes to the first."""
    home = zones_holding(xy, polygons, space)
    return home[home >= 0], np.flatnonzero(home >= 0)


def _homes_of_features(polygons: Array, shapes: Array, space: Space) -> tuple[Array, Array]:
    """Polygons, and the features that have some of their area, length or points in them."""
    box = shapely.total_bounds(polygons)
    points, point_of = single_parts(shapes, 0)
    home, point = _homes_of_points(polygons, shapely.get_coordinates(points), space)
    pairs, touches = [(home, point_of[point])], []
    noise = rounding_at(box.reshape(2, 2))
    for dimension in (1, 2):
        parts, part_of = single_parts(shapes, dimension)
        parts, source = copies_in(parts, box, space)
        tree, owner = shapely.STRtree(parts), part_of[source]
        home, part = tree.query(polygons, "intersects")
        inside = np.isin(
            home * len(parts) + part, np.array([len(parts), 1]) @ tree.query(polygons, "covers")
        )
        shared = shapely.intersection(polygons[home[~inside]], parts[part[~inside]])
        length = shapely.length(shared)
        inside[~inside] = (
            length > noise if dimension == 1 else shapely.area(shared) > noise * length
        )
        pairs.append((home[inside], owner[part[inside]]))
        touches.append((home, owner[part]))
    home, site = np.hstack(touches)
    homeless = ~np.isin(site, np.hstack(pairs)[1])  # what only touches has nowhere else to be
    home, site = np.unique(np.hstack([*pairs, (home[homeless], site[homeless])]), axis=1)
    return home, site


def _members_of(polygons: Array, sites: Array, space: Space) -> list[Array]:
    """The sites in each polygon, in order. They are coordinates, or features."""
    find = _homes_of_features if sites.dtype == object else _homes_of_points
    home, site = find(polygons, sites, space)
    order = np.argsort(home, kind="stable")
    return np.split(site[order], np.searchsorted(home[order], np.arange(1, len(polygons))))


def _without_overlaps(features: Array, layer: Layer) -> Array:
    later, earlier = shapely.STRtree(features).query(features, "intersects")
    later, earlier = later[earlier < later], earlier[earlier < later]
    overlap = shapely.relate_pattern(features[later], features[earlier], "2********")
    later, earlier = later[overlap], earlier[overlap]
    rows, trimmed = np.unique(later), features.copy()
    for row in rows:
        trimmed[row] = shapely.difference(features[row], dissolve(features[earlier[later == row]]))
    trimmed[rows] = repair(trimmed[rows])
    # Rounding along a shared border is not worth a warning.
    rows = rows[shapely.area(trimmed[rows]) < (1 - 1e-9) * shapely.area(features[rows])]
    if len(rows):
        warn(
            f"Districts overlap earlier ones in {layer.name_rows(rows)}: the first keeps the land."
        )
    return trimmed


def _districts(layer: Layer, xy: Array, sites: Array, space: Space) -> list[Territory]:
    features = _without_overlaps(share_touching_vertices(area_features(layer)), layer)
    warn_if_missed(xy, features, space)
    members = _members_of(features, sites, space)
    has_land = ~shapely.is_empty(features)
    unserved = np.flatnonzero(has_land & (np.array([len(inside) for inside in members]) == 0))
    if len(unserved):
        warn(f"Districts have no site in {layer.name_rows(unserved)}: no zone covers them.")
    return [Territory(Region(features[row]), members[row]) for row in np.flatnonzero(has_land)]


def _split_islands(territory: Territory, sites: Array, space: Space) -> list[Territory]:
    parts, everyone = space.islands(territory.region), territory.members
    members = _members_of(parts, sites[everyone], space)
    served = np.array([len(inside) > 0 for inside in members])
    split = [Territory(Region(parts[i]), everyone[members[i]]) for i in np.flatnonzero(served)]
    if not served.all():
        rest = shapely.multipolygons(shapely.get_parts(parts[~served]))
        split.append(Territory(Region(rest), everyone))
    return split


def divide(
    study_area: Layer,
    xy: Array,
    space: Space,
    districts: bool,
    islands: str,
    features: Array | None = None,
) -> list[Territory]:
    """The study area as territories that do not overlap. `features` are sites that have extent."""
    sites = xy if features is None else features
    if districts:
        territories = _districts(study_area, xy, sites, space)
    else:
        territories = [Territory(region_for(xy, study_area, space), np.arange(len(xy)))]
    if islands == "own":
        return [
            piece for territory in territories for piece in _split_islands(territory, sites, space)
        ]
    return territories


def serving_positions(
    wanted: Array, xy: Array, territories: list[Territory], space: Space, reach: float | None
) -> Array:
    """The position that serves each demand point, or -1. By distance, so a border counts once."""
    serving = np.full(len(wanted), -1)
    places = space.beside(wanted, box_round([region.polygon for region, _ in territories]))
    by_x = np.argsort(places[:, 0]) if len(territories) > 1 else np.arange(len(places))
    sorted_x = places[by_x, 0]
    for region, members in territories:
        points = by_x
        if len(territories) > 1:
            x0, _, x1, _ = region.bounds
            points = by_x[np.searchsorted(sorted_x, x0) : np.searchsorted(sorted_x, x1, "right")]
        points = points[(serving[points] < 0) & region.covers(places[points])]
        if len(members) and len(points):
            nearest, distance = nearest_positions(xy[members], places[points], space)
            in_reach = distance[:, 0] <= (np.inf if reach is None else reach)
            serving[points[in_reach]] = members[nearest[in_reach, 0]]
    return serving
