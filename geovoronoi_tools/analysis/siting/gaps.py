"""The siting job: the land, the search, and its results as rows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

import numpy as np
import shapely

from ...core.arrays.points import Array, rounding_at
from ...core.errors import InputError, option, require_choice, require_count
from ...core.feedback import stage, warn
from ...core.jit import job_of_size
from ..cells.demand import optional_demand
from ..cells.globe import globe_hull
from ..cells.site_finder import Finder
from ..geometry.polygons import dissolve
from ..geometry.seams import coast_of
from ..inputs.layers import Layer
from ..inputs.results import Result
from ..inputs.study_area import Region, Track, valid_polygons, whole_region
from ..models.feature_sites import checked_shapes, segments_of
from ..spaces.ground import GroundSpace
from ..spaces.maps import ChosenSpace
from ..spaces.mismatch import region_for
from ..spaces.outliers import warn_of_outliers
from ..spaces.space import Space
from .candidates import Candidates
from .captured_demand import Market
from .circles import BOUNDING, bounding_columns
from .line_samples import FENCE, Obstacles, Posts
from .placed_sites import Network
from .ripples import are_ripples
from .search import Pick, Search

SitingMode = Literal["gaps", "sequential"]
MODES: tuple[SitingMode, ...] = get_args(SitingMode)
Ranking = Literal["radius", "demand"]
RANKINGS: tuple[Ranking, ...] = get_args(Ranking)
_SMALLEST_GAP = 1 / 200  # of the widest, among posts
MOST_PICKS = 100_000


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
        require_choice("rank_by", self.rank_by, RANKINGS)
        if self.mode == "sequential" and self.count > MOST_PICKS:
            raise InputError(
                f"{option('count')} is {self.count:,}; the limit for picks in turn is "
                f"{MOST_PICKS:,}."
            )


def _hull(xy: Array, space: Space) -> Region:
    hull = globe_hull(xy, space) if isinstance(space, GroundSpace) else space.convex_hull(xy)
    if hull.length == 0:
        raise InputError(
            "The sites are all at one position, so they enclose nothing. Give a study area."
        )
    if hull.area > rounding_at(xy) * hull.length:
        return Region(hull)
    if hull.geom_type == "Polygon":  # collinear but for rounding
        hull = shapely.LineString(xy[np.argsort(xy[:, np.argmax(np.ptp(xy, axis=0))])[[0, -1]]])
    return Track(hull)


def _buildable(area: Region, exclude: Layer | None, space: Space) -> Region:
    if exclude is None:
        return area
    closed = dissolve(space.polygons_beside(valid_polygons(exclude), area))
    left = shapely.difference(area.polygon, closed)
    if left.is_empty:
        raise InputError(
            f"The {exclude.name} cover all of the study area, so there is nowhere to build. "
            f"Check {option('exclude')}."
        )
    return Region(left) if area.has_area else Track(left)


def _choose(
    network: Network,
    land: Region,
    market: Market | None,
    rules: SitingRules,
    posts: Posts | None = None,
) -> list[Pick]:
    def are_true(peaks: Candidates) -> Array:
        if posts is None:
            return np.ones(len(peaks.xy), bool)
        # A slope's ripple may be its top once a later pick has cut the slope short.
        return ~are_ripples(peaks, posts, land, network, on_slopes=rules.mode == "gaps")

    with stage(0.0, 0.5, "Finding gaps"):
        search = Search(network, land, market, rules.min_spacing, are_true)
    for i in range(rules.count):
        with stage(0.5 + i / rules.count / 2, 0.5 + (i + 1) / rules.count / 2, "Choosing"):
            if not search.pick(rules.rank_by == "demand", rules.mode == "sequential"):
                break
    return search.picks


def _obstacles(sites: Layer, area: Region, space: Space, whole_circle: bool) -> Obstacles:
    segments, rows = segments_of(checked_shapes(sites))
    if whole_circle:
        fence, _ = segments_of(area.parts)
        if (seam := space.seam(area)) is not None:
            fence = coast_of(fence, seam)
        elif isinstance(space, ChosenSpace) and space.at_own_edge(area.rings.coords).any():
            whole = space.shapes_to_plane(np.array([area.polygon]))
            fence, _ = segments_of(space.shapes_from_plane(shapely.boundary(whole)))
        segments, rows = np.vstack([segments, fence]), np.append(rows, np.full(len(fence), FENCE))
    return Obstacles(segments, rows)


def _choose_among_posts(
    posts: Posts,
    area: Region,
    land: Region,
    make_market: Callable[[Array], Market | None],
    space: Space,
    rules: SitingRules,
) -> list[Pick]:
    """Radii are made small enough that the circles surely clear the lines between the posts."""
    while True:  # each round at least doubles the posts, up to their budget
        with job_of_size(len(posts.xy)):
            network = Network(posts.xy, area, space)
            picks = _choose(network, land, None, replace(rules, rank_by="radius"), posts)
        widest = max((pick.radius for pick in picks), default=0.0)
        least = min(_SMALLEST_GAP * widest, 4 * posts.step)
        picks = [pick for pick in picks if pick.radius > least]
        if not picks:  # the land may be narrower than the posts are apart
            if land.has_area and posts.refine_to(posts.step / 8):
                continue
            if land.has_area:
                warn(f"There is no gap with a radius of {posts.step:.3g} or more.")
            else:
                warn(
                    "The sites lie along one straight line and leave no gap on it, so there are "
                    "no candidates. Give a study area."
                )
            return []
        smallest = min(pick.radius for pick in picks)
        hidden = np.inf if len(picks) == rules.count else 4 * _SMALLEST_GAP * widest
        if not posts.refine_to(min(posts.step_for(smallest), hidden)):
            break
    posts.warn_if_coarse(smallest)
    with job_of_size(len(posts.xy)):
        if market := make_market(posts.xy[posts.rows != FENCE]):
            picks = _choose(Network(posts.xy, area, space), land, market, rules, posts)
            picks = [pick for pick in picks if pick.radius > least]
        if len(posts.along_lines) == 0:
            return picks
        centers = np.reshape([pick.xy for pick in picks], (-1, 2))
        to_post = Finder(posts.along_lines, space, by_boxes=True).nearest(centers)[1][:, 0]
    clear = np.sqrt(np.maximum(to_post**2 - posts.step**2 / 4, 0))
    sure = [
        pick._replace(radius=min(pick.radius, room))
        for pick, room in zip(picks, clear, strict=True)
    ]
    return sorted(sure, key=lambda pick: -pick.radius) if rules.is_by_size else sure


def _rows_on_circle(pick: Pick, xy: Array, rows: Array) -> Array:
    """The first row at each position."""
    sites = pick.sites[pick.sites < len(xy)]
    sites = sites[rows[sites] != FENCE]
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
    demand_outside: str = "ignore",
) -> Result:
    """Up to `count` points, best first."""
    if demand is None and (demand_weight is not None or rules.rank_by == "demand"):
        raise InputError(f"{option('demand_weight')}, and ranking by demand, need a demand layer.")
    has_lines = sites.has_lines_or_polygons()
    if rules.tolerance is not None and not (rules.whole_circle or has_lines):
        raise InputError(
            f"{option('tolerance')} is for {option('whole_circle')}, "
            "and for lines or polygons as sites. Else the answer is exact."
        )
    xy, rows = sites.coordinates() if has_lines else sites.points("they bound no circle")
    warn_of_outliers(sites, study_area, space)
    wanted = optional_demand(demand, demand_weight, demand_outside)

    def make_market(rivals: Array) -> Market | None:
        if wanted is None:
            return None
        extent = area
        if study_area is None:  # the hull limits where to build, but not who is served
            extent = whole_region(
                space.default_area(np.vstack([xy, wanted.layer.coordinates().xy]))
            )
        return Market(wanted, rivals, extent, space)

    with job_of_size(len(xy) + 20 * rules.count * (rules.mode == "sequential")):
        with stage(0.0, 0.1, "Preparing the study area"):
            area = _hull(xy, space) if study_area is None else region_for(xy, study_area, space)
            land = _buildable(area, exclude, space)
            if has_lines:
                land = _buildable(land, sites.only(sites.dimensions() == 2), space)
            if rules.whole_circle and not area.has_area:
                raise InputError(
                    "The sites are collinear, so no circle fits their hull. Give a study area."
                )
        with stage(0.1, 1.0):
            if rules.whole_circle or has_lines:
                posts = Posts(
                    _obstacles(sites, area, space, rules.whole_circle), space, rules.tolerance
                )
                picks = _choose_among_posts(posts, area, land, make_market, space, rules)
                xy, rows = posts.xy, posts.rows
            else:
                picks = _choose(Network(xy, area, space), land, make_market(xy), rules)
    bounding = [_rows_on_circle(pick, xy, rows) for pick in picks]
    columns = {
        "rank": np.arange(1, len(picks) + 1),
        "radius": np.array([pick.radius for pick in picks]),
        **bounding_columns(bounding),
        "n_sites": np.array([len(found) for found in bounding], dtype=np.int64),
    }
    if demand is not None:
        columns["demand"] = np.array([pick.demand for pick in picks])
    return Result(
        shapely.points(np.reshape([pick.xy for pick in picks], (-1, 2))), None, columns, BOUNDING
    )
