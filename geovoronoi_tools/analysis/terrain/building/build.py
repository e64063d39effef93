"""Building a TIN from a survey."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np

from ....core.arrays.hilbert import spatial_order
from ....core.arrays.points import Array, rounding_at
from ....core.constructions.noding import height_along, position_along, split_at_crossings
from ....core.errors import InputError, option, require_choice
from ....core.feedback import listening, stage, warn
from ....core.jit import job_of_size
from ....core.surfaces.field import Field
from ....core.surfaces.locate import locate
from ....core.surfaces.surface import Surface
from ....core.surfaces.trimming import peel_rim, without_long_edges
from ....core.triangulations.constraints import constrain
from ....core.triangulations.flips import FREE
from ....core.triangulations.triangulation import triangulate_in_order
from ...inputs.layers import Layer
from ...inputs.study_area import whole_region
from ...spaces.space import Space
from ..cropping import cut_surface, region_in_plane
from ..terrain import Terrain, on_or_near
from .contour_map import ContourMap, contour_map
from .flats import points_in_flats, warn_of_terraces
from .following import cut_at_edges
from .straightening import straightened
from .survey import Survey
from .voids import VOIDS, Coverage, without_voids

HeightDuplicates = Literal["mean", "min", "max", "first", "error"]
DUPLICATES: tuple[HeightDuplicates, ...] = get_args(HeightDuplicates)
MaxEdgeMode = Literal["all", "rim"]
MAX_EDGE_MODES: tuple[MaxEdgeMode, ...] = get_args(MaxEdgeMode)
_SAME_HEIGHT = 1e-6  # of the largest height: a millimetre in a kilometre
_NO_POINTS = np.empty((0, 3))


@dataclass(frozen=True)
class TinRules:
    """Lengths are in the plane's unit.

    Attributes:
        lines_follow: whether breaklines with no height follow the ground between their vertices.
    """

    max_edge: float | None = None
    max_edge_mode: str = "all"
    duplicates: str = "mean"
    z_factor: float = 1.0
    voids: str = "bridge"
    lines_follow: bool = True
    fix_flats: bool = False

    def __post_init__(self) -> None:
        require_choice("max_edge_mode", self.max_edge_mode, MAX_EDGE_MODES)
        require_choice("duplicates", self.duplicates, DUPLICATES)
        require_choice("voids", self.voids, VOIDS)


class Meshed(NamedTuple):
    """A surface over the distinct points, each point's vertex, and where segments pass vertices."""

    surface: Surface
    vertex: Array
    passes: Array


def mesh_points(xy: Array, segments: Array) -> Meshed:
    """Triangulate points, with (k, 2) of their numbers as breaklines. There may be no triangles."""
    with stage(0.0, 0.1):
        order = spatial_order(xy)
        points = xy.take(order, axis=0)
    with stage(0.1, 0.8):
        triangulation = triangulate_in_order(points)
    triangles, halfedges = triangulation.triangles, triangulation.halfedges
    numbers = np.arange(len(xy), dtype=np.int32)
    if not (distinct := triangulation.representative == numbers).all():
        numbers = (np.cumsum(distinct, dtype=np.int32) - 1)[triangulation.representative]
        points, triangles = points[distinct], numbers[triangles]
    vertex = np.empty_like(numbers)
    vertex[order] = numbers
    fixed, passes = np.empty(0, bool), np.empty((0, 2), np.int32)
    if len(segments) and len(triangles):
        with stage(0.8, 1.0, "Adding breaklines"):
            triangles, halfedges, marks, passes = constrain(
                points, triangles, halfedges, vertex[segments]
            )
        fixed = marks != FREE
    return Meshed(peel_rim(Surface(points, triangles, halfedges, fixed)), vertex, passes)


def _require_area(surface: Surface) -> None:
    points = surface.points
    if len(points) < 3:
        raise InputError(
            f"A TIN needs at least three distinct points, and there are {len(points)}."
        )
    for sample in (points[:: len(points) // 100 + 1], points):
        offsets = sample - sample[0]
        dx, dy = offsets[np.argmax(np.abs(offsets).sum(axis=1))]
        aside = np.abs(dx * offsets[:, 1] - dy * offsets[:, 0]).max()
        if len(surface.triangles) and aside > rounding_at(sample) * math.hypot(dx, dy):
            return
    raise InputError("The points are collinear, so they span no surface. Add one off their line.")


def heights_at_vertices(z: Array, vertex: Array, rule: str, count: int = 0) -> tuple[Array, Array]:
    """Each vertex's value, NaN if no point is at it; and the points that clash with an earlier one.

    With the rule "error" every repeat clashes, and else only those whose heights differ.
    """
    values = np.full(count or len(z), np.nan)
    values[vertex] = z
    if len(vertex) == np.count_nonzero(~np.isnan(values)):
        return values, np.empty(0, np.intp)
    shared = np.flatnonzero(np.bincount(vertex)[vertex] > 1)
    shared = shared[np.argsort(vertex[shared], kind="stable")]
    vertices, starts, sizes = np.unique(vertex[shared], return_index=True, return_counts=True)
    given = z[shared]
    low, high = np.minimum.reduceat(given, starts), np.maximum.reduceat(given, starts)
    mean = np.clip(np.add.reduceat(given, starts) / sizes, low, high)
    values[vertices] = {"min": low, "max": high, "first": given[starts]}.get(rule, mean)
    clashes = np.repeat((low < high) | (rule == "error"), sizes)
    clashes[starts] = False
    return values, shared[clashes]


def _point_values(survey: Survey, vertex: Array, count: int, rule: str) -> Array:
    """(columns, vertices), NaN at a vertex that only a breakline has."""
    columns, clashes = zip(
        *(heights_at_vertices(z, vertex, rule, count) for z in survey.values), strict=True
    )
    if len(later := np.unique(np.concatenate(clashes))):
        named = survey.layer.name_rows(
            np.unique(later if survey.rows is None else survey.rows[later])
        )
        repeats = f"Points repeat an earlier position in {named}"
        if rule == "error":
            raise InputError(
                f'{repeats}. Remove them, or set {option("duplicates")} to "mean" or "first".'
            )
        warn(f"{repeats}, with other heights: the {rule} is used.")
    return columns[0][None] if len(columns) == 1 else np.array(columns)


def _apply_line_heights(
    z: Array, meshed: Meshed, segments: Array, ends: Array, space: Space
) -> None:
    """Lines overrule points, and meet each other half way."""
    points, (passing, passed) = meshed.surface.points, meshed.passes.T
    on_the_way = height_along(segments[passing], position_along(segments[passing], points[passed]))
    heights = np.append(segments[:, :, 2].ravel(), on_the_way)
    known = ~np.isnan(heights)
    vertices, which = np.unique(np.append(meshed.vertex[ends], passed)[known], return_inverse=True)
    low, high = np.full(len(vertices), np.inf), np.full(len(vertices), -np.inf)
    np.minimum.at(low, which, heights[known])
    np.maximum.at(high, which, heights[known])
    spread = np.fmax(high, z[vertices]) - np.fmin(low, z[vertices])
    conflicts = spread > _SAME_HEIGHT * np.abs(heights[known]).max(initial=0)
    if conflicts.any():
        worst = points[vertices[np.argmax(spread)]]
        x, y = space.points_from_plane(worst[None])[0]
        warn(
            f"Breakline heights conflict with points or other lines at {conflicts.sum():,} "
            f"place(s), by up to {spread.max():.6g} at ({x:.10g}, {y:.10g}). A line overrules a "
            "point, and two lines get their mean."
        )
    z[vertices] = (low + high) / 2


def _fill_from_surface(z: Array, surface: Surface) -> None:
    """Give the vertices that have no value that of the surface through those that have."""
    known = ~np.isnan(z)
    if known.all():
        return
    lines = surface.breaklines()
    without = mesh_points(
        surface.points[known], (np.cumsum(known) - 1)[lines[known[lines].all(axis=1)]]
    )
    _require_area(without.surface)
    values = np.empty(len(without.vertex))
    values[without.vertex] = z[known]
    field, wanted = Field(without.surface, values), surface.points[~known]
    if beyond := int(np.isnan(field.at(wanted)).sum()):
        warn(
            f"Breaklines with no height reach beyond the points, at {beyond:,} of their vertices: "
            "those take the height of the nearest point."
        )
    z[~known] = on_or_near(field, wanted)


def trim(surface: Surface, rules: TinRules, boundary: Layer | None, space: Space) -> Surface:
    """What `max_edge` and the boundary leave of a surface."""
    if rules.max_edge is not None:
        shorten = peel_rim if rules.max_edge_mode == "rim" else without_long_edges
        surface = shorten(surface, rules.max_edge)
        if len(surface.triangles) == 0:
            raise InputError(
                f"{option('max_edge')} of {rules.max_edge:g} leaves no triangle. Raise it."
            )
    if boundary is not None:
        with stage(0.0, 1.0, "Cutting to the boundary"):
            surface = cut_surface(surface, region_in_plane(whole_region(boundary).polygon, space))
        if len(surface.triangles) == 0:
            raise InputError("The boundary does not overlap the points. Check the CRS of both.")
    return surface


def _following_the_ground(
    survey: Survey, added: Array, segments: Array, given: Array, space: Space
) -> Array:
    """Segments that lack a height get a vertex on each edge of the surface that is there anyway."""
    is_flat = np.isnan(segments[:, :, 2]).any(axis=1)
    if not is_flat.any():
        return segments
    firm = segments[~is_flat]
    ground, vertex, _ = _mesh_all(survey, added, firm)
    if not len(ground.triangles):
        return segments
    z = np.empty(len(ground.points))
    z[vertex] = np.concatenate([survey.values[0], added[:, 2], firm[:, :, 2].ravel()])
    pieces = cut_at_edges(segments[is_flat], given, Field(ground, z), space)
    return split_at_crossings(np.concatenate([firm, pieces]))


def _mesh_all(survey: Survey, added: Array, segments: Array) -> Meshed:
    """Of the survey's points, the (n, 3) added ones, and the segments' ends, in that order."""
    xy = survey.xy
    if len(segments):
        xy = np.concatenate([xy, added[:, :2], segments[:, :, :2].reshape(-1, 2)])
    return mesh_points(xy, np.arange(len(xy) - 2 * len(segments), len(xy)).reshape(-1, 2))


def _values(
    survey: Survey, added: Array, segments: Array, meshed: Meshed, space: Space, rule: str
) -> Array:
    """(columns, vertices) for what `_mesh_all` made."""
    count, firm = len(survey.xy), len(survey.xy) + len(added)
    values = _point_values(survey, meshed.vertex[:count], len(meshed.surface.points), rule)
    values[0, meshed.vertex[count:firm]] = added[:, 2]
    if len(segments):
        ends = np.arange(firm, len(meshed.vertex)).reshape(-1, 2)
        _apply_line_heights(values[0], meshed, segments, ends, space)
        for column in values:
            _fill_from_surface(column, meshed.surface)
    return values


def _draft(survey: Survey, added: Array, segments: Array, space: Space, rules: TinRules) -> Field:
    """A surface on the way to the real one, which gives the warnings."""
    meshed = _mesh_all(survey, added, segments)
    _require_area(meshed.surface)
    with listening(None, on_warning=lambda _: None):
        z = _values(survey, added, segments, meshed, space, rules.duplicates)[0]
    return Field(meshed.surface, z)


def _shape_flats(
    survey: Survey, segments: Array, drawn: ContourMap, space: Space, rules: TinRules
) -> Array:
    """The (n, 3) points to add. Lines that follow the ground wait until it has its shape."""
    if rules.lines_follow:
        segments = segments[~np.isnan(segments[:, :, 2]).any(axis=1)]
    with stage(0.0, 0.3):
        ground = _draft(survey, _NO_POINTS, segments, space, rules)
    with stage(0.3, 1.0):
        added = points_in_flats(ground, drawn)
    if rules.max_edge is not None:  # estimates must not fill the gaps that it is to leave
        added = added[locate(trim(ground.surface, rules, None, space), added[:, :2].copy()) >= 0]
    return added


def warn_of_no_contours() -> None:
    warn(
        f"{option('fix_flats')} changes nothing here: it shapes the flats between contour lines, "
        f"and none are given. If the breaklines are contours, give them in {option('contours')}."
    )


def build_terrain(
    survey: Survey,
    breaklines: Array | None,
    boundary: Layer | None,
    space: Space,
    rules: TinRules,
    coverage: Coverage | None = None,
) -> tuple[Terrain, Array]:
    """The TIN of a survey and some more segments, and the vertex of each of the survey's points.

    `coverage` is for the cells of a DEM that has nodata.
    """
    given = survey.segments if breaklines is None else np.concatenate([survey.segments, breaklines])
    count, added, start = len(survey.xy), _NO_POINTS, 0.05
    drawn = contour_map(survey.segments, breaklines)
    with job_of_size(count + len(given)):
        if rules.fix_flats and drawn is not None:
            longest = (rules.max_edge or math.inf) / 10  # longer ones would cost it triangles
            given, first = straightened(given, survey.xy, space, longest)
            is_surveyed = first < len(survey.segments)
            drawn = contour_map(given[is_surveyed], given[~is_surveyed])
        with stage(0.0, start, "Crossing breaklines" if len(given) else None):
            segments = split_at_crossings(given)
        if rules.fix_flats and drawn is None:
            warn_of_no_contours()
        elif rules.fix_flats and drawn is not None:
            with stage(start, start := 0.45, "Shaping the flats"):
                added = _shape_flats(survey, segments, drawn, space, rules)
        if rules.lines_follow:
            with stage(start, start):
                segments = _following_the_ground(survey, added, segments, given, space)
        with stage(start, 0.8, "Triangulating"):
            meshed = _mesh_all(survey, added, segments)
        whole, vertex = meshed.surface, meshed.vertex[:count]
        _require_area(whole)
        with stage(0.8, 0.9, "Adding breaklines" if len(segments) else None):
            values = _values(survey, added, segments, meshed, space, rules.duplicates)
        with stage(0.9, 1.0):
            kept = whole
            if coverage is not None:
                kept = without_voids(whole, vertex, coverage, space, rules.voids)
            kept = trim(kept, rules, boundary, space)
            terrain = Terrain(
                space, whole, values, kept, z_factor=float(rules.z_factor), added=added[:, :2]
            )
            if drawn is not None and not rules.fix_flats:
                warn_of_terraces(terrain, drawn)
    return terrain, vertex
