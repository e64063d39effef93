"""Voronoi cells, triangles and edges on the globe, for lon/lat and Web Mercator of any extent.

They are exact on the sphere onto which the ellipsoid maps conformally, so a city and a continent
go the same way. Borders are great circles of that sphere.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from ...core.arrays.pair_keys import pack_pairs, unpack_pairs
from ...core.arrays.points import Array, Box
from ...core.arrays.ring_sets import Rings, triangle_rings
from ...core.constructions.methods import convex_hull
from ...core.constructions.sphere import Arcs, SphereMesh, axes_facing, dots, unit
from ...core.constructions.sphere_reach import within_reach
from ...core.diagrams.outlines import join_edges
from ...core.errors import InputError, option
from ...core.feedback import stage
from ...core.proximity.proximity_graphs import proximity_edges
from ...core.triangulations.triangulation import first_at_position
from ..geometry.densify import Bend
from ..geometry.polygons import rings_from
from ..inputs.study_area import Region
from ..spaces.ground import GroundSpace

_GUARDS = 8
_WIDEST_GUARDED = math.radians(80)
_ONE_SITE = 1e-13  # radians: under a micrometre on the Earth
MOST_REACH = 8_000_000.0

Corners = Callable[[], tuple[Array, Array]]
"""Gives the vertices that cells had before their edges were bent, and a site of each."""


class Cap(NamedTuple):
    """A unit vector, and the angle round it."""

    center: Array
    radius: float


def _angles(vectors: Array, center: Array) -> Array:
    return np.asarray(
        2 * np.arcsin(np.minimum(np.sqrt(dots(vectors - center, vectors - center)) / 2, 1))
    )


def cap_of(vectors: Array) -> Cap:
    center = np.array([column.min() + column.max() for column in vectors.T])
    center = unit(center[None])[0] if np.abs(center).max() > 1e-9 else vectors[0]
    return Cap(center, float(_angles(vectors, center).max()))


def region_cap(region: Region, space: GroundSpace) -> Cap:
    """A cap that holds the region, if it is under a quarter turn; a wider one tells nothing."""
    x0, y0, x1, y1 = region.bounds
    outline = shapely.segmentize(
        region.polygon, min(math.hypot(x1 - x0, y1 - y0), space.graticule.wrap.period) / 200
    )
    center, radius = cap_of(space.graticule.to_sphere(shapely.get_coordinates(outline)))
    return Cap(center, 1.02 * radius)


def way_from_sphere(space: GroundSpace, radius: float, near: Region | None = None) -> Bend:
    """For shapes within this angle of their middle."""
    extent = 2 * min(radius, 1.5) / space.graticule.radians_per_unit
    return Bend(space.graticule.from_sphere, extent, space.wrap_round(near))


class _Cells(NamedTuple):
    """The edges of the cells that may meet a region. Their sites are rows of the input."""

    arcs: Arcs
    representative: Array
    owners: Array
    way_back: Bend


def _arcs_of_distinct(vectors: Array, method: str) -> tuple[Arcs, Array]:
    """As `SphereMesh.arcs`, but sites that only rounding parts are one: no border can be aimed."""
    while True:
        arcs, first = SphereMesh(vectors, method).arcs()
        a, b = arcs.site, arcs.neighbor
        for column in vectors.T:
            close = np.abs(column[a] - column[b]) < _ONE_SITE
            a, b = a[close], b[close]
        if len(a) == 0:
            return arcs, first
        holder = np.arange(len(vectors))
        while (holder[a] != holder[b]).any():
            np.minimum.at(holder, a, holder[b])
            holder = holder[holder]
        vectors = vectors[holder[first]]


def _cell_arcs(
    xy: Array, region: Region, cap: Cap, space: GroundSpace, reach: float | None, method: str
) -> _Cells:
    """Where the region is small, guard sites keep the cells from running round the world."""
    vectors = space.graticule.to_sphere(xy)
    angles = _angles(vectors, cap.center)
    farthest = 2 * cap.radius + float(angles.min())  # no site beyond this is nearest anywhere in it
    rows, guards = np.arange(len(xy)), np.empty((0, 3))
    if (ring := 1.25 * farthest + 1e-9) < _WIDEST_GUARDED:
        turns = np.arange(_GUARDS) * (2 * math.pi / _GUARDS) + 0.1
        around = np.column_stack(
            [np.cos(turns), np.sin(turns), np.full(_GUARDS, 1 / math.tan(ring))]
        )
        rows, guards = np.flatnonzero(angles <= farthest), unit(around @ axes_facing(cap.center))
    used = np.vstack([vectors[rows], guards])
    with stage(0.0, 0.8, "Triangulating"):
        arcs, first = _arcs_of_distinct(used, method)
    representative = np.arange(len(xy))
    if len(rows) < len(xy):
        representative = first_at_position(
            np.column_stack([first_at_position(vectors[:, :2]), vectors[:, 2]])
        )
    representative[rows] = rows[first[: len(rows)]]
    owners = np.flatnonzero(first[: len(rows)] == np.arange(len(rows)))
    is_real = arcs.site < len(rows)
    arcs = Arcs(arcs.vertices, *(field[is_real] for field in arcs[1:]))
    if reach is not None:
        if reach > MOST_REACH:
            raise InputError(
                f"{option('max_distance')} on the globe may be {MOST_REACH / 1000:,.0f} km at most."
            )
        # The scale is taken at the far end, and may differ this much from its mean on the way.
        reach *= 1 - 0.0017 * reach / space.graticule.ellipsoid.major
        arcs = within_reach(
            arcs, used, owners, lambda places: reach / space.meters_per_radian(places)
        )
    names = np.append(rows, np.full(len(guards) + 1, -1))
    arcs = arcs._replace(site=names[arcs.site], neighbor=names[arcs.neighbor])
    return _Cells(
        arcs,
        representative,
        rows[owners],
        way_from_sphere(space, max(cap.radius, farthest / 1000), region),
    )


def globe_cells(
    xy: Array,
    region: Region,
    cap: Cap,
    space: GroundSpace,
    reach: float | None,
    method: str,
    focus: Box | None = None,
) -> tuple[Rings, Array, Array, Corners]:
    """Cells in the layers' CRS, each polygon's site, each site's representative, and corners."""
    (vertices, start, end, site, _), representative, owners, way_back = _cell_arcs(
        xy, region, cap, space, reach, method
    )

    def corners() -> tuple[Array, Array]:
        used, first = np.unique(start, return_index=True)
        return way_back.points(vertices[used]), site[first]

    if len(site) == 0 and way_back.wrap is not None:  # one site has the whole globe
        whole = rings_from(np.array([way_back.wrap.window(margin=0.01)]))
        return whole, owners, representative, corners
    with stage(0.8, 1.0, "Building cells"):
        loops = join_edges(vertices, start, end, site)
        count, bend = len(loops.owner), replace(way_back, focus=focus)
        rings, source = bend.rings(loops._replace(owner=np.arange(count)), count)
    return rings, loops.owner[source], representative, corners


def globe_edges(
    xy: Array, region: Region, space: GroundSpace, method: str
) -> tuple[Array, Array, Array]:
    """Voronoi edges as lines, (k, 2) the sites on their left and right, and the representatives."""
    arcs, representative, _, way_back = _cell_arcs(
        xy, region, region_cap(region, space), space, None, method
    )
    once = arcs.site < arcs.neighbor
    sides, which = np.unique(
        np.column_stack([arcs.site, arcs.neighbor])[once], axis=0, return_inverse=True
    )
    ends = arcs.vertices[np.column_stack([arcs.start, arcs.end])[once].ravel()]
    lines = way_back.lines(ends, np.arange(0, len(ends) + 1, 2), which.ravel(), len(sides))
    return shapely.line_merge(lines, directed=True), sides, representative


def _is_small(vectors: Array, triangles: Array) -> Array:
    """Whether a triangle's circle is under a hemisphere. The others span the data's far side."""
    a, b, c = (vectors.take(corner, axis=0) for corner in triangles.T)
    normal = np.cross(b - a, c - a)
    return np.asarray(dots(normal, a) > 1e-15 * np.sqrt(dots(b - a, b - a) + dots(c - a, c - a)))


def _triangles(mesh: SphereMesh) -> tuple[Array, Array]:
    triangulation = mesh.triangulation()
    triangles = triangulation.triangles
    if len(triangles) == 0:  # all on one circle, so any fan will do
        ring = mesh.ring()
        fan = np.column_stack([np.repeat(ring[-1], len(ring[2:])), ring[:-2], ring[1:-1]])
        triangles = np.vstack([fan, fan[:, ::-1]])
    return triangles[_is_small(mesh.vectors, triangles)], triangulation.representative


def globe_triangles(xy: Array, space: GroundSpace, method: str) -> tuple[Array, Array, Array]:
    """Delaunay triangles as polygons and as (m, 3) sites, and each site's representative."""
    vectors = space.graticule.to_sphere(xy)
    with stage(0.0, 0.3):
        triangles, representative = _triangles(SphereMesh(vectors, method))
    rings, exact = triangle_rings(vectors, triangles), triangle_rings(xy, triangles).coords
    way_back = way_from_sphere(space, cap_of(vectors).radius)
    return way_back.polygons(rings, rings.owner, len(triangles), exact), triangles, representative


def globe_graph(xy: Array, space: GroundSpace, kind: str) -> tuple[Array, Array]:
    """(k, 2) the sites of a proximity graph's edges, and each site's representative."""
    mesh = SphereMesh(space.graticule.to_sphere(xy))
    triangulation = mesh.triangulation()
    edges = proximity_edges(
        mesh.vectors, mesh.stars(triangulation), "gabriel" if kind == "delaunay" else kind
    )
    if kind == "delaunay":  # with the sides of the triangles that `delaunay` gives
        corners = _triangles(mesh)[0]
        sides = np.vstack(
            [edges, np.column_stack([corners.ravel(), np.roll(corners, 1, axis=1).ravel()])]
        )
        keys = np.unique(pack_pairs(sides.min(axis=1), sides.max(axis=1)))
        edges = np.column_stack(unpack_pairs(keys))
    return edges, triangulation.representative


def globe_lines(xy: Array, edges: Array, space: GroundSpace) -> Array:
    """Great circles between (k, 2) sites, which start and end at their very coordinates."""
    vectors = space.graticule.to_sphere(xy)
    a, b = vectors[edges[:, 0]], vectors[edges[:, 1]]
    middles = a + b
    opposite = dots(middles, middles) < 1e-20  # any way round is as short
    middles[opposite] = np.cross(a[opposite], (0.6, 0.48, 0.64))
    is_long = dots(a, b) < 0
    kept = np.column_stack([np.ones_like(is_long), is_long, np.ones_like(is_long)])
    path = np.stack([a, unit(middles), b], axis=1)[kept]
    exact = np.stack(
        [xy[edges[:, 0]], space.graticule.from_sphere(middles), xy[edges[:, 1]]], axis=1
    )[kept]
    offsets = np.append(0, np.cumsum(2 + is_long))
    way_back = way_from_sphere(space, cap_of(vectors).radius)
    return way_back.lines(path, offsets, np.arange(len(edges)), len(edges), exact)


def globe_hull(xy: Array, space: GroundSpace) -> shapely.Geometry:
    """The convex hull, with great circles for sides; the whole globe if no hemisphere holds all."""
    vectors = space.graticule.to_sphere(xy)
    center, radius = cap_of(vectors)
    for step in range(1, 200):  # lean towards whichever site is over the horizon
        if (height := vectors @ center).min() > 1e-3:
            break
        center = unit((center + vectors[np.argmin(height)] / (step + 1))[None])[0]
    else:
        return space.graticule.wrap.window()
    east, north, up = (dots(vectors, axis[None]) for axis in axes_facing(center))
    flat = np.column_stack([east / up, north / up])
    flat[np.abs(flat) < 1e-50] = 0.0
    corners, way_back = convex_hull(flat), way_from_sphere(space, radius)
    if len(corners) == 1:
        return shapely.Point(xy[0])
    ring = np.append(corners, corners[0])
    if len(corners) == 2 or shapely.Polygon(flat[ring]).area <= 1e-14 * np.ptp(flat, axis=0).max():
        along = flat[:, np.argmax(np.ptp(flat, axis=0))]
        return globe_lines(xy, np.array([[np.argmin(along), np.argmax(along)]]), space)[0]
    rings = Rings(vectors[ring], np.array([0, len(ring)]), np.zeros(1, np.intp))
    return way_back.polygons(rings, rings.owner, 1, xy[ring])[0]
