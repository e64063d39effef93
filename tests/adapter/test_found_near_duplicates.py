"""Near-duplicates, tight clusters and slivers that once gave a hang or a wrong answer."""

import numpy as np
import pytest
import shapely

import geovoronoi_tools as gvt
from geovoronoi_tools.analysis.terrain.building.build import mesh_points
from invariants import check_coverage, probe_points
from layers import layer, shapes
from layouts import uniform
from terrains import plane, scattered, surface


def test_breaklines_among_vertices_a_few_floats_apart_come_to_an_end():
    x = [79635, 7817, 8075, 793, 7997, 7965, 8119, 78753, 7961]
    y = [289, 2715, 279, 281, 289, 309, 277, 275, 27]
    cluster = [
        (float(f"-446287721.951{a}"), float(f"7298695742.879{b}"))
        for a, b in zip(x, y, strict=True)
    ]
    far = [(-1e10, 0), (-8606999658.628536, 3321398633.6553507), (-1e10, 1e10), (0, 1e10)]
    xy = np.array([*far, *cluster, (0, 0)])
    segments = np.array([[12, 6], [6, 10], [10, 12], [5, 13], [4, 5], [1, 10], [2, 10]])
    mesh, vertex, _ = mesh_points(xy, segments)
    edges = set(map(frozenset, mesh.breaklines().tolist()))
    assert edges == set(map(frozenset, vertex[segments].tolist()))


@pytest.mark.parametrize("gap", [1e-13, 1e-9, 1e-5])
def test_a_point_surveyed_twice_does_not_throw_the_cubic_surface(gap):
    xy = scattered()
    twice = np.vstack([xy, xy[9] + gap])
    tin = surface(twice, np.append(plane(xy), plane(xy)[9] + 0.01))
    spokes = ((xy + xy[9]) / 2 + gap / 4)[4:]  # some are in the slivers at the pair
    probes = np.vstack([uniform(500, 1, 100), spokes])
    assert np.abs(tin.heights(probes, method="cubic") - plane(probes)).max() < 0.02


def test_sites_on_the_globe_that_only_rounding_parts_are_one():
    sites = [
        (62.783603611548216, -4.954583305967829),
        (-119.35025513053205, -11.26383553018485),
        (-151.3960736270489, 6.754349228417394),
        (12.166231130145377, 16.633373952458896),
        (29.53647589754391, 0.858382146106952),
        (62.78360361154822, -4.954583305967842),
        (62.78360361154823, -4.954583305967845),
        (62.78360361154821, -4.9545833059678355),
        (-119.35025513053206, -11.26383553018484),
    ]
    world = shapely.box(-180, -90, 180, 90)
    with pytest.warns(gvt.DataWarning, match="Sites repeat"):
        zones = gvt.service_areas(layer(sites, 4326), layer([world], 4326))
    check_coverage(shapes(zones), world)
    assert zones.same_as[5:].tolist() == [0, 0, 0, 1]


@pytest.mark.filterwarnings("ignore:Sites serve no land")
def test_a_tight_cluster_gets_its_manhattan_strips():
    cluster = 500 + np.column_stack([np.arange(9), np.arange(9) % 2 / 3]) * 1e-6
    xy, area = np.vstack([cluster, (100, 150)]), shapely.box(0, 0, 1000, 1000)
    zones = shapes(gvt.service_areas(layer(xy), layer([area]), metric="manhattan"))
    check_coverage(zones, area)
    probes = np.vstack([probe_points(area), cluster + np.array([0, 300])])
    nearest = np.abs(probes[:, None] - xy).sum(axis=2).argmin(axis=1)
    assert shapely.intersects_xy(zones[nearest], *probes.T).all()


def test_a_sliver_is_named_and_the_other_parts_keep_their_centrelines():
    sliver = shapely.Polygon([(0, 50), (100, 50), (30, 50 + 1e-9)])
    both = shapely.MultiPolygon([sliver, shapely.box(0, 0, 100, 10)])
    with pytest.warns(gvt.DataWarning, match="slivers in 2 rows"):
        lines = gvt.centerlines(layer([sliver, both]))
    assert lines.line_len.tolist() == pytest.approx([0, 90], rel=0.02)


def test_spaces_between_boundary_samples_are_not_offered_as_gaps():
    found = gvt.siting_candidates(
        layer([(0, 30), (100, 60)]), layer([shapely.box(0, 0, 100, 100)]), whole_circle=True
    )
    assert found.radius.tolist() == pytest.approx([50], rel=1e-3)


def test_natural_neighbours_do_not_depend_on_how_few_floats_part_two_points():
    xy, probes = scattered(12) - 50, uniform(500, 1, 100) - 50
    heights = []
    for gap in (2.0**-55, 2.0**-30):
        points = np.vstack([xy, (0.1, 0.1), (0.1 + gap, 0.1 + 2 * gap)])
        tin = surface(points, np.append(np.zeros(len(xy) + 1), 1.0))
        heights.append(tin.heights(probes, method="natural"))
    np.testing.assert_allclose(*heights, atol=1e-6)
