"""The one invariant checker: whole numbers, fractions and brute force, never the package."""

from fractions import Fraction
from itertools import pairwise

import numpy as np
import shapely

BRUTE_FORCE_LIMIT = 40


def whole_numbers(xy):
    """The points scaled by one power of two, so that Python's integers hold them exactly."""
    ratios = [value.as_integer_ratio() for value in np.asarray(xy, float).ravel().tolist()]
    scale = max((denominator for _, denominator in ratios), default=1)
    values = [numerator * (scale // denominator) for numerator, denominator in ratios]
    return list(zip(values[::2], values[1::2], strict=True))


def cross(a, b, c):
    """Positive when a, b, c turn left."""
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def squared_distance(a, b):
    return (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2


def circle_side(a, b, c, d):
    """Positive when d is inside the counter-clockwise circle through a, b, c."""
    return (
        squared_distance(a, d) * cross(d, b, c)
        + squared_distance(b, d) * cross(d, c, a)
        + squared_distance(c, d) * cross(d, a, b)
    )


def first_rows(xy):
    """For each row, the first row at the same position."""
    seen = {}
    points = np.asarray(xy, float).tolist()
    return [seen.setdefault(tuple(point), row) for row, point in enumerate(points)]


def hull_rows(xy, *, corners_only):
    """The hull by Andrew's monotone chain, counter-clockwise from the smallest point."""
    points = whole_numbers(xy)
    rows = sorted(set(first_rows(xy)), key=points.__getitem__)
    if all(cross(points[rows[0]], points[rows[-1]], points[row]) == 0 for row in rows):
        return [rows[0], rows[-1]] if corners_only and len(rows) > 2 else rows
    least_turn = 1 if corners_only else 0
    hull = []
    for sweep in (rows, rows[::-1]):
        chain = []
        for row in sweep:
            while len(chain) > 1 and (
                cross(points[chain[-2]], points[chain[-1]], points[row]) < least_turn
            ):
                chain.pop()
            chain.append(row)
        hull += chain[:-1]
    return hull


def cycle_edges(rows):
    rows = list(rows)
    return set(pairwise(rows + rows[:1]))


def check_triangulation(xy, mesh):
    """`mesh` is exactly a Delaunay triangulation of every distinct point."""
    points = whole_numbers(xy)
    assert np.array_equal(mesh.points, xy)
    assert mesh.representative.tolist() == first_rows(xy)
    distinct = set(first_rows(xy))
    hull = hull_rows(xy, corners_only=False)
    triangles, twins = mesh.triangles.tolist(), mesh.halfedges.tolist()
    edges = sorted(tuple(sorted(edge)) for edge in mesh.edges().tolist())
    assert mesh.triangles.shape == (len(triangles), 3)
    assert len(twins) == 3 * len(triangles)

    if len(hull_rows(xy, corners_only=True)) < 3:
        assert not triangles
        assert mesh.hull.tolist() in (hull, hull[::-1])
        assert edges == sorted(tuple(sorted(pair)) for pair in pairwise(hull))
        return

    assert len(mesh.hull) == len(hull)
    assert cycle_edges(mesh.hull.tolist()) == cycle_edges(hull)
    assert len(triangles) == 2 * len(distinct) - 2 - len(hull)
    assert {row for triangle in triangles for row in triangle} == distinct
    corners = [[points[row] for row in triangle] for triangle in triangles]
    assert all(cross(*triangle) > 0 for triangle in corners)

    ends = [(t[i], t[(i + 1) % 3]) for t in triangles for i in range(3)]
    assert len(set(ends)) == len(ends)
    assert edges == sorted({tuple(sorted(pair)) for pair in ends})
    assert {ends[edge] for edge, twin in enumerate(twins) if twin == -1} == cycle_edges(hull)
    for edge, twin in enumerate(twins):
        if twin != -1:
            assert twins[twin] == edge
            assert ends[twin] == ends[edge][::-1]
            # Delaunay's lemma: empty across every edge means empty of every point.
            apex = corners[twin // 3][(twin + 2) % 3]
            assert circle_side(*corners[edge // 3], apex) <= 0, f"edge {ends[edge]} is illegal"
    if len(distinct) <= BRUTE_FORCE_LIMIT:
        assert all(circle_side(*t, points[row]) <= 0 for t in corners for row in distinct)


def check_voronoi(xy, diagram):
    """`diagram` is a consistent edge list whose edges lie between their two nearest sites."""
    xy = np.asarray(xy, float)
    distinct = sorted(set(first_rows(xy)))
    n, edge = len(distinct), np.arange(len(diagram.origin))
    site, twin, following = diagram.site, diagram.twin, diagram.next
    assert np.array_equal(diagram.sites, xy)
    assert len(diagram.vertices) <= max(2 * n - 5, 0)
    assert len(edge) // 2 <= max(3 * n - 6, n - 1)
    faces = max(len(set(site)), 1)
    assert len(diagram.vertices) + 1 - len(edge) // 2 + faces == 2, "Euler's formula, with infinity"

    assert np.array_equal(site, np.repeat(np.arange(len(xy)), np.diff(diagram.cell_start)))
    assert set(site) <= set(distinct)
    for row in set(distinct) - set(site) if n > 1 else ():
        # Only a cell hemmed in to a few floats across may have its vertices merged into one.
        hemming = np.hypot(*(xy[distinct] - xy[row]).T) <= 8 * np.spacing(np.abs(xy[row]).max())
        assert hemming.sum() >= 4, f"row {row} has no cell"
    assert np.array_equal(twin[twin], edge)
    assert np.array_equal(site[twin], diagram.neighbor)
    assert np.all(site != diagram.neighbor)
    assert np.array_equal(diagram.origin[twin], diagram.destination)
    assert np.array_equal(diagram.prev[following], edge)
    assert np.array_equal(site[following], site)
    assert np.array_equal(diagram.origin[following], diagram.destination)
    assert set(site[diagram.origin == -1]) == (
        set(hull_rows(xy, corners_only=False)) if n > 1 else set()
    )

    starts = diagram.origin != -1
    origin = diagram.origin[starts]
    assert np.all(np.bincount(origin, minlength=len(diagram.vertices)) >= 3)
    bounded = starts & (diagram.destination != -1)
    ends = diagram.vertices[diagram.origin[bounded]], diagram.vertices[diagram.destination[bounded]]
    assert np.all(np.any(ends[0] != ends[1], axis=1)), "an edge has no length"

    nearest = np.array([np.hypot(*(xy - vertex).T).min() for vertex in diagram.vertices])
    own = np.hypot(*(diagram.vertices[origin] - xy[site[starts]]).T)
    assert np.all(own - nearest[origin] <= 1e-11 * own + 64 * np.spacing(np.abs(xy).max()))


def exact_cell_areas(xy, box):
    """Each site's share of the box, by cutting it with every bisector in rational arithmetic."""
    sites = [tuple(map(Fraction, point)) for point in np.asarray(xy, float).tolist()]
    west, south, east, north = (Fraction(float(side)) for side in box)
    areas = []
    for row, site in enumerate(sites):
        ring = [(west, south), (east, south), (east, north), (west, north)]
        if site in sites[:row]:
            ring = []
        for rival in sorted(sites, key=lambda other: squared_distance(site, other)):
            ring = _nearer_part(ring, site, rival)
        areas.append(float(sum(cross(site, a, b) for a, b in pairwise(ring + ring[:1])) / 2))
    return np.array(areas)


def _nearer_part(ring, site, rival):
    dx, dy = rival[0] - site[0], rival[1] - site[1]
    limit = (dx * (site[0] + rival[0]) + dy * (site[1] + rival[1])) / 2
    marked = [(point, dx * point[0] + dy * point[1] - limit) for point in ring]
    kept = []
    for (a, past_a), (b, past_b) in pairwise(marked + marked[:1]):
        if past_a <= 0:
            kept.append(a)
        if past_a * past_b < 0:
            share = past_a / (past_a - past_b)
            kept.append((a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])))
    return kept


def rounding_of(geometry):
    """How far rounding may move a constructed point of this geometry."""
    return 64 * np.spacing(np.abs(shapely.bounds(geometry)).max())


def check_coverage(zones, area=None):
    """Valid polygons that share their borders vertex for vertex and, together, are `area`."""
    zones = np.asarray(zones, object)
    zones = zones[~shapely.is_empty(zones) & ~shapely.is_missing(zones)]
    assert {zone.geom_type for zone in zones} <= {"Polygon", "MultiPolygon"}
    assert shapely.is_valid(zones).all(), set(shapely.is_valid_reason(zones))
    if hasattr(shapely, "coverage_is_valid"):  # New in shapely 2.1.
        assert shapely.coverage_is_valid(zones), [
            edges.wkt[:200] for edges in shapely.coverage_invalid_edges(zones) if edges.length
        ][:2]
    if area is not None:
        slack = rounding_of(area) * shapely.length(zones).sum()
        assert abs(shapely.area(zones).sum() - area.area) <= slack
        whole = shapely.union_all(zones)
        # GEOS may misplace the crossing of nearly parallel edges, and so invent a sliver.
        assert whole.symmetric_difference(area).area <= slack or (
            shapely.hausdorff_distance(whole.boundary, area.boundary, 0.25) <= rounding_of(area)
        )


def probe_points(area, count=300):
    """Seeded random points inside `area`."""
    west, south, east, north = area.bounds
    probes = np.random.default_rng(0).uniform((west, south), (east, north), (count, 2))
    probes = probes[shapely.contains_xy(area, *probes.T)]
    assert len(probes), "no probe fell in the area"
    return probes


def holders(zones, points):
    """The one zone that each point is in."""
    point, zone = shapely.STRtree(zones.geometry).query(shapely.points(points), "intersects")
    assert point.tolist() == list(range(len(points)))
    return zone


def check_zones(xy, zones, area):
    """The zones tile `area`, and each probe point lies in the zone of a nearest site."""
    xy, zones = np.asarray(xy, float), np.asarray(zones, object)
    assert len(zones) == len(xy)
    check_coverage(zones, area)
    probes = probe_points(area)
    probe, zone = shapely.STRtree(zones).query(shapely.points(probes), "intersects")
    assert len(set(probe)) == len(probes), "a probe is in no zone"
    nearest = np.array([np.hypot(*(xy - point).T).min() for point in probes])
    own = np.hypot(*(probes[probe] - xy[zone]).T)
    assert np.all(own - nearest[probe] <= rounding_of(area) + 1e-14 * own)
