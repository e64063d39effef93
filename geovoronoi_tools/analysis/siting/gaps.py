"""The siting job: the land, the search, and its results as rows."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ...core.errors import InputError, require_choice, require_count
from ...core.feedback import stage, warn
from ...core.jit import job_of_size
from ...core.points import Array, rounding_at
from ..circles import BOUNDING, bounding_columns
from ..demand import read_demand
from ..finder import Finder
from ..layers import Layer
from ..polygons import dissolve
from ..results import Result
from ..sampling import sample_edges
from ..space import Space
from ..study_area import Region, Track, valid_polygons, whole_region
from .market import Market
from .network import Network
from .search import Pick, Search

MODES = ("gaps", "sequential")
RANKINGS = ("radius", "demand")
MOST_PICKS = 100_000
_RADIUS_TOLERANCE = 1e-4
_FIRST_POSTS = 2_000
_MOST_POSTS = 2_000_000


@dataclass(frozen=True)
class SitingRules:
    """Lengths are in the space's unit."""

    count: int = 10
    mode: str = "gaps"
    min_spacing: float | None = None
    whole_circle: bool = False
    tolerance: float | None = None
    rank_by: str = "radius"

    @property
    def is_by_size(self) -> bool:
        return self.mode == "gaps" and self.rank_by == "radius"

    def __post_init__(self) -> None:
        require_count("count", self.count)
        require_choice("mode", self.mode, MODES)
        if self.tolerance is not None and not self.whole_circle:
            raise InputError("tolerance is for whole_circle. Without that, the answer is exact.")
        require_choice("rank_by", self.rank_by, RANKINGS)
        if self.mode == "sequential" and self.count > MOST_PICKS:
            raise InputError(
                f"count is {self.count:,}; the limit for picks in turn is {MOST_PICKS:,}."
            )


def _hull(xy: Array, space: Space) -> Region:
    hull = space.convex_hull(xy)
    if hull.length == 0:
        raise InputError(
            "The sites are all at one position, so they enclose nothing. Give a study area."
        )
    if hull.area > rounding_at(xy) * hull.length:
        return Region(hull)
    if hull.geom_type == "Polygon":  # collinear but for rounding
        hull = shapely.LineString(xy[np.argsort(xy[:, np.argmax(np.ptp(xy, axis=0))])[[0, -1]]])
    return Track(hull)


def _buildable(area: Region, exclude: Layer | None) -> Region:
    if exclude is None:
        return area
    left = shapely.difference(area.polygon, dissolve(valid_polygons(exclude)))
    if left.is_empty:
        raise InputError("exclude covers all of the study area, so there is nowhere to build.")
    return type(area)(left)


def _choose(
    network: Network, land: Region, market: Market | None, rules: SitingRules
) -> list[Pick]:
    with stage(0.0, 0.5, "Finding gaps"):
        search = Search(network, land, market, rules.min_spacing)
    for i in range(rules.count):
        with stage(0.5 + i / rules.count / 2, 0.5 + (i + 1) / rules.count / 2, "Choosing"):
            if not search.pick(rules.rank_by == "demand", rules.mode == "sequential"):
                break
    return search.picks


def _choose_within_fence(
    xy: Array, area: Region, land: Region, market: Market | None, space: Space, rules: SitingRules
) -> list[Pick]:
    """Posts along the boundary stand in for it.

    A circle of radius r sags by step² / 8r between two posts, so the step follows the answer.
    """
    coords, _, owner = area.rings
    starts = area.rings.edges(np.arange(len(owner)))
    lengths = space.distances(coords[starts], coords[starts + 1])
    step, finest = lengths.sum() / _FIRST_POSTS, lengths.sum() / _MOST_POSTS
    while True:
        posts, _ = sample_edges(coords[starts], coords[starts + 1], np.ceil(lengths / step))
        with job_of_size(len(posts) // 2):
            network = Network(np.vstack([xy, posts]), area, space)
            picks = _choose(network, land, market, rules)
        least = min((pick.radius for pick in picks), default=step)
        wanted = math.sqrt(
            8 * least * min(rules.tolerance or _RADIUS_TOLERANCE * least, least / 100)
        )
        if step <= wanted or step == finest:
            break
        step = max(0.9 * wanted, finest)
    if step > wanted:
        warn(
            f"The boundary is long, so radii are only within {step**2 / 8 / least:.3g} of the best."
        )
    centers = np.reshape([pick.xy for pick in picks], (-1, 2))
    to_fence = np.sqrt(
        np.maximum(Finder(posts, space).nearest(centers)[1][:, 0] ** 2 - step**2 / 4, 0)
    )
    sure = [
        pick._replace(radius=min(pick.radius, room))
        for pick, room in zip(picks, to_fence, strict=True)
    ]
    return sorted(sure, key=lambda pick: -pick.radius) if rules.is_by_size else sure


def _rows_on_circle(pick: Pick, xy: Array, rows: Array) -> Array:
    """The first row at each position."""
    sites = pick.sites[pick.sites < len(xy)]
    return np.unique(rows[sites[np.unique(xy[sites], axis=0, return_index=True)[1]]])


def siting_candidates(
    sites: Layer,
    study_area: Layer | None,
    space: Space,
    rules: SitingRules,
    *,
    exclude: Layer | None = None,
    demand: Layer | None = None,
    demand_weight: Any = None,
) -> Result:
    """Up to `count` points, best first."""
    if demand is None and (demand_weight is not None or rules.rank_by == "demand"):
        raise InputError("demand_weight, and ranking by demand, need a demand layer.")
    xy, rows = sites.points("they bound no circle")
    with job_of_size(len(xy) + 20 * rules.count * (rules.mode == "sequential")):
        with stage(0.0, 0.1, "Preparing the study area"):
            area = _hull(xy, space) if study_area is None else whole_region(study_area)
            land, market = _buildable(area, exclude), None
            if rules.whole_circle and not area.has_area:
                raise InputError(
                    "The sites are collinear, so no circle fits their hull. Give a study area."
                )
        if demand is not None:
            extent = area
            if study_area is None:  # the hull limits where to build, but not who is served
                everything = np.vstack([xy, demand.coordinates().xy])
                extent = whole_region(space.default_area(everything))
            market = Market(read_demand(demand, demand_weight), xy, extent, space)
        with stage(0.1, 1.0):
            if rules.whole_circle:
                picks = _choose_within_fence(xy, area, land, market, space, rules)
            else:
                picks = _choose(Network(xy, area, space), land, market, rules)
    bounding = [_rows_on_circle(pick, xy, rows) for pick in picks]
    columns = {
        "rank": np.arange(1, len(picks) + 1),
        "radius": np.array([pick.radius for pick in picks]),
        **bounding_columns(bounding),
        "n_sites": np.array([len(found) for found in bounding], dtype=np.int64),
    }
    if market is not None:
        columns["demand"] = np.array([pick.demand for pick in picks])
    return Result(
        shapely.points(np.reshape([pick.xy for pick in picks], (-1, 2))), None, columns, BOUNDING
    )
