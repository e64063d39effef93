"""Surfaces from contours: the shape of their flats, and which flats are real."""

import numpy as np
import pandas as pd
import pytest
import shapely
from command_line import run
from numpy.testing import assert_allclose, assert_array_equal

import geovoronoi_tools as gvt
from layers import layer
from layouts import UTM, grid, rotated, uniform
from terrains import corners, edge_set, hills, lines, scattered, surface

terraces_allowed = pytest.mark.filterwarnings("ignore:.*in terraces")


def flat_share(tin):
    triangles = corners(tin)
    area = shapely.area(shapely.polygons(triangles[:, :, :2]))
    return area[np.ptp(triangles[:, :, 2], axis=1) == 0].sum() / area.sum()


def ring(radius, center=(0, 0), sides=40):
    turns = np.arange(sides + 1) % sides * 2 * np.pi / sides
    return radius * np.column_stack([np.cos(turns), np.sin(turns)]) + center + UTM


def rings(radii, levels):
    return lines(*map(ring, radii), level=levels)


def spots(*xyz):
    return layer(shapely.points(np.add(xyz, (*UTM, 0))))


def fixed(contours, **options):
    return gvt.Tin.from_points(contours, "level", fix_flats=True, **options)


def at(tin, *xy):
    return tin.heights(np.array(xy, float) + UTM)


def valley():
    """The contours of z = x / 10 + |y|, which rises along its floor."""
    paths = [[(-100, z + 10), (10 * z, 0), (-100, -z - 10)] for z in (0, 10, 20, 30)]
    contours = lines(*(np.add(path, UTM) for path in paths), level=[0, 10, 20, 30])
    return contours.assign(geometry=contours.segmentize(4))


def ground(xy):
    return hills(xy - UTM) + (xy[:, 0] - UTM[0]) / 9


@pytest.fixture(scope="module")
def contours():
    xy = scattered(900) + UTM
    return surface(xy, ground).contours(4)


def test_contours_stay_edges_and_come_back_whole(contours, both_speeds):
    tin = fixed(contours)
    xy, line = shapely.get_coordinates(contours.geometry, return_index=True)
    starts = np.flatnonzero(line[1:] == line[:-1])
    assert {frozenset(map(tuple, xy[i : i + 2].tolist())) for i in starts} <= edge_set(tin)
    assert_array_equal(tin.heights(xy), contours.level.to_numpy()[line])
    assert flat_share(tin) < 0.001
    assert len(tin.vertices) - tin.is_added.sum() == len(np.unique(xy, axis=0))
    inside = shapely.box(*UTM, *np.add(UTM, 100)).buffer(-8)
    again = tin.contours(4).clip(inside)
    assert again.length.sum() == pytest.approx(contours.clip(inside).length.sum())


@terraces_allowed
def test_new_heights_are_in_the_band_of_the_true_ground_and_nearer_to_it(contours):
    tin, true = fixed(contours), surface(scattered(900) + UTM, ground)
    added = tin.vertices[tin.is_added]
    added = added[(np.abs(added[:, :2] - UTM - 50) < 45).all(axis=1)]
    assert len(added) > 200
    assert_array_equal(added[:, 2] // 4, true.heights(added[:, :2]) // 4)
    probes = uniform(2000, 1, 90) + 5 + UTM
    before, after = (
        np.nanmean((t.heights(probes) - true.heights(probes)) ** 2) ** 0.5
        for t in (gvt.Tin.from_points(contours, "level"), tin)
    )
    assert after < 0.7 * before


def test_a_valley_floor_falls_evenly():
    x = np.linspace(5, 295, 59)
    floor = at(fixed(valley()), *np.column_stack([x, 0 * x]))
    assert (np.diff(floor) > 0).all()
    assert_allclose(floor, x / 10, atol=1)


@pytest.mark.parametrize("sign", [1, -1], ids=["summit", "pit"])
def test_a_closed_contour_carries_on_the_slope_but_not_to_the_next_level(sign):
    tin = fixed(rings([100, 60, 20], sign * np.array([10, 20, 30])))
    middle, aside = sign * at(tin, (0, 0), (12, 0))
    assert 30 < aside < middle <= 35  # the cone's own tip


def test_a_crater_sinks_inside_a_rim_that_rises():
    floor, rim = at(fixed(rings([100, 70, 40, 20], [10, 20, 30, 30])), (0, 0), (30, 0))
    assert 20 < floor < 30 < rim < 40


def test_a_saddle_lies_between_its_levels_and_below_both_ends():
    waist = shapely.union_all(
        [shapely.Polygon(ring(50, (x, 0))) for x in (-70, 70)]
        + [shapely.box(*np.add(UTM, (-70, -12)), *np.add(UTM, (70, 12)))]
    )
    outline = waist.exterior.segmentize(5).coords
    tin = fixed(lines(outline, ring(15, (-70, 0)), ring(15, (70, 0)), level=[10, 20, 20]))
    west, col, east = at(tin, (-35, 0), (0, 0), (35, 0))
    assert 10 < col < min(west, east) <= max(west, east) < 20


@pytest.mark.parametrize("sign", [1, -1], ids=["ridge", "valley"])
def test_a_contour_that_all_but_touches_itself_gets_no_spike(sign):
    """Contouring a DEM of whole numbers leaves such necks, at each cell that is on a level."""
    side = [(0, 40), (30, 30), (50, 1e-5), (70, 20), (90, 1e-5)]
    outline = np.add([(-40, 0), *side, *np.multiply(side[::-1], (1, -1)), (-40, 0)], UTM)
    tin = fixed(lines(ring(150), outline, ring(10), level=sign * np.array([0, 10, 20])))
    assert_allclose(sign * at(tin, (50, 0)), 10, atol=1e-3)
    assert sign * at(tin, (70, 0)) > 10.5
    assert tin.triangles().slope.max() < 70


def test_a_gap_for_a_label_does_not_turn_a_summit_over():
    tin = fixed(lines(ring(100), ring(60), ring(30)[2:-2], level=[10, 20, 30]))
    assert 32 < at(tin, (0, 0))[0] < 40


def test_a_spot_height_sets_its_summit_and_one_at_the_level_keeps_it_flat():
    for z in 31, 30:
        tin = gvt.Tin.from_points(
            spots((3, 2, z)),
            contours=rings([100, 60, 20], [10, 20, 30]),
            contour_z="level",
            fix_flats=True,
        )
        assert tin.vertices[:, 2].max() == z


@pytest.mark.parametrize(("radius", "z"), [(15, 7), (30, 10)], ids=["between levels", "on one"])
def test_a_lake_that_a_breakline_bounds_stays_level(radius, z):
    shore = lines(ring(radius), z=[z])
    tin = fixed(rings([100, 60, 30], [30, 20, 10]), breaklines=shore, breakline_z="z")
    assert_allclose(at(tin, *uniform(30, 0, 20) - 10), z)


def test_breaklines_at_an_interval_are_contours_but_for_a_pad_among_them():
    both = pd.concat([valley(), lines(ring(2, (-50, 20)), level=[14.3])])
    points = spots((-100, 45, 35), (320, 0, 32))
    tin = gvt.Tin.from_points(points, breaklines=both, breakline_z="level", fix_flats=True)
    assert_allclose(at(tin, (150, 0), (-50, 20)), [15, 14.3], atol=1)
    assert np.ptp(at(tin, (-50, 20), (-49, 20), (-50, 21))) < 1e-9


def test_a_2d_stream_follows_the_shaped_floor():
    stream, probes = lines(np.add([(20, 0.5), (280, 0.5)], UTM)), [(50, 0.5), (170, 0.5)]
    assert_allclose(at(fixed(valley(), breaklines=stream), *probes), at(fixed(valley()), *probes))


def test_a_2d_line_is_not_straight_between_the_contours_that_it_crosses():
    hill = lines(*(ring(radius, sides=3) for radius in (100, 60, 20)), level=[10, 20, 30])
    track = lines(np.add([(0, -40), (1, 40)], UTM))
    assert at(fixed(hill, breaklines=track), (0.5, 0)) > 32


def test_the_same_ground_gets_the_same_shape(contours):
    probes = uniform(500, 2, 80) + 10 + UTM
    expected = fixed(contours).heights(probes)
    turned = contours.sample(frac=1, random_state=0)
    turned = turned.assign(geometry=turned.reverse())
    assert_allclose(fixed(turned).heights(probes), expected, atol=1e-12)
    upside_down = fixed(contours.assign(level=contours.level / -0.3048))
    assert_allclose(upside_down.heights(probes) * -0.3048, expected, atol=1e-9)

    def move(xy):
        return rotated(xy - UTM, 25) / 0.3048

    feet = contours.assign(geometry=shapely.transform(contours.geometry.to_numpy(), move))
    feet = feet.set_crs(2263, allow_override=True)
    assert_allclose(fixed(feet).heights(move(probes)), expected, atol=0.01)
    in_degrees = fixed(contours.to_crs(4326)).heights(layer(shapely.points(probes)))
    assert_allclose(in_degrees, expected, atol=0.01)


@pytest.mark.parametrize("method", ["linear", "natural", "cubic"])
def test_more_vertices_on_the_same_contours_change_nothing(contours, method):
    probes = uniform(500, 2, 80) + 10 + UTM
    denser = fixed(contours.assign(geometry=contours.segmentize(0.4)))
    expected = fixed(contours).heights(probes, method=method)
    assert_allclose(denser.heights(probes, method=method), expected)


@pytest.mark.parametrize("lon", [20, 180])
def test_vertices_that_are_idle_in_degrees_change_nothing(lon):
    """There a long edge is a curve on the ground, and may be cut at 180 degrees."""
    paths = [(ring(r, sides=7) - UTM) * (2e-4, 1e-4) + (lon, 60) for r in (100, 60, 20)]
    whole = layer(shapely.linestrings(paths), 4326, level=[10, 20, 30])
    west = whole.segmentize(0.002).clip_by_rect(0, 0, 180, 90)
    east = whole.segmentize(0.002).clip_by_rect(180, 0, 360, 90).translate(-360)
    probes = layer(shapely.points((uniform(200, 1, 120) - 60) * (2e-4, 1e-4) + (lon, 60)), 4326)
    denser = fixed(whole.assign(geometry=west.union(east)))
    assert_allclose(denser.heights(probes), fixed(whole).heights(probes), atol=1e-3)


def test_a_curve_of_tiny_bends_keeps_its_vertices():
    turn = np.linspace(-0.01, 0.01, 4001)
    arcs = [r * np.column_stack([np.sin(turn), np.cos(turn)]) for r in (5000, 5010)]
    tin = fixed(lines(*arcs, level=[1, 2]))
    assert_array_equal(tin.heights(np.vstack(arcs)), np.repeat([1, 2], len(turn)))


def test_a_point_or_a_line_on_a_straight_contour_keeps_its_vertex():
    x, y = shapely.get_coordinates(valley().geometry[2])[[7, 20]].T
    point = layer(shapely.points([(x[0], y[0], 20.5)]))
    stream = lines([(x[1], y[1]), (x[1], y[1] - 5)])
    with pytest.warns(gvt.DataWarning, match="conflict.* 1 place.*up to 0.5 "):
        tin = gvt.Tin.from_points(
            point, contours=valley(), contour_z="level", breaklines=stream, fix_flats=True
        )
    assert {(x[0], y[0], 20), (x[1], y[1], 20)} <= set(map(tuple, tin.vertices.tolist()))


@terraces_allowed
def test_max_edge_drops_no_more_for_the_straight_contours():
    plain = gvt.Tin.from_points(valley(), "level", max_edge=30)
    assert fixed(valley(), max_edge=30).plan_area == pytest.approx(plain.plan_area)


def test_the_vertices_that_let_triangles_pass_max_edge_stay():
    """Between the corners alone, every diagonal would be too long."""
    zigzag = np.column_stack([12.0 * np.arange(9), np.arange(9) % 2 / 10]) + UTM
    drawn = lines(zigzag, np.add(zigzag, (0, 28)), level=[1, 2])
    tin = fixed(drawn.assign(geometry=drawn.segmentize(2)), max_edge=30)
    assert tin.plan_area == pytest.approx(96 * 28, rel=0.01)


def test_a_chord_along_a_bent_map_edge_drags_no_ground_down():
    x = np.arange(-4, 5) * 100.0
    paths = [
        np.add([(at, -1e-7 * (400**2 - at**2)), (at, -300)], UTM) for at in x + 30 * (x != 400)
    ]
    contours = lines(*paths, level=[0, 10, 20, 30, 40, 30, 20, 10, 0])
    assert_allclose(at(fixed(contours), (-20, -5), (80, -5)), 35)
    ridge = contours.iloc[[0, 4, 8]].assign(level=[0, 10, 0])
    assert_allclose(at(fixed(ridge), (-10, -5)), 9)


def test_simplifying_keeps_the_mark_on_added_points():
    small = fixed(valley()).simplify(0.01)
    assert_array_equal(small.is_added, small.vertices[:, 2] % 10 != 0)
    assert small.is_added.any()


def test_max_edge_leaves_a_wide_flat_out_and_no_terraces_in():
    tin = fixed(rings([100, 90, 80], [1, 2, 3]), max_edge=50)
    assert np.isnan(at(tin, (0, 0), (30, 30))).all()
    assert flat_share(tin) == 0


@terraces_allowed
def test_added_points_take_no_part_in_cross_validation(contours):
    xy = uniform(25, 3, 80) + 10 + UTM
    points = layer(shapely.points(np.column_stack([xy, ground(xy)])))
    plain, shaped = (
        gvt.Tin.from_points(points, contours=contours, contour_z="level", fix_flats=fix)
        for fix in (False, True)
    )
    assert shaped.is_added.any()
    assert_allclose(shaped.cross_validate().residual, plain.cross_validate().residual)


def test_terraces_get_a_warning_that_names_the_option():
    with pytest.warns(gvt.DataWarning, match="terraces.*fix_flats") as caught:
        tin = gvt.Tin.from_points(valley(), "level")
    assert str(caught[0].message).startswith(f"{flat_share(tin):.0%}")


def test_real_flats_get_no_advice():
    xy = grid(20) * 5.0 + UTM
    assert flat_share(surface(xy, np.round(ground(xy) / 8))) > 0.3
    assert flat_share(gvt.Tin.from_points(rings([100, 90, 80], [1, 2, 3]), "level")) > 0.5
    pads = lines(*(ring(14, (x, 50)) for x in (18, 50, 82)), z=[1, 2, 3])
    assert flat_share(surface(scattered(0) + UTM, [0] * 4, breaklines=pads, breakline_z="z")) > 0.1


def test_with_no_contours_the_option_says_that_it_changes_nothing():
    with pytest.warns(gvt.DataWarning, match="fix_flats changes nothing"):
        assert not surface(grid(3), [1] * 9, fix_flats=True).is_added.any()


def test_contours_need_heights():
    points = spots((0, 0, 1))
    with pytest.raises(gvt.InputError, match=r"no heights.*contour_z"):
        gvt.Tin.from_points(points, contours=valley())
    with pytest.raises(gvt.InputError, match="contour_z needs contours"):
        gvt.Tin.from_points(points, contour_z="level")


def test_a_command_takes_points_contours_and_breaklines_together(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    points, bank = spots((320, 0, 33)), lines(np.add([(-90, 24, 17), (-60, 22, 18)], (*UTM, 0)))
    points.to_file("spots.gpkg")
    bank.to_file("bank.gpkg")
    valley().to_crs(4326).to_file("map.gpkg")
    line = "tin spots.gpkg --contours map.gpkg --breaklines bank.gpkg --fix-flats -o a.ply"
    said, tin = run(line).stdout, gvt.Tin.read("a.ply")
    assert_allclose(at(tin, (320, 0), (-90, 24), (150, 0)), [33, 17, 15], atol=0.5)
    given = 3 * len(valley()) + 3
    assert f"{len(tin.vertices) - given} are not measured" in said
    assert "--fix-flats" in run("volume map.gpkg --base 0").output
    assert "--fix-flats" not in run("volume map.gpkg --fix-flats --design a.ply").output
    assert "use --design-fix-flats" in run("volume a.ply --design map.gpkg").output
    assert "fix-flats" not in run("volume a.ply --design map.gpkg --design-fix-flats").output
    assert "Leave out --fix-flats" in run("volume a.ply --base 0 --fix-flats", status=2).output


def test_a_drawing_of_lines_in_another_unit_is_pointed_out(tmp_path):
    ezdxf = pytest.importorskip("ezdxf")
    document = ezdxf.new(units=2)
    document.modelspace().add_line((10, 10, 5), (90, 90, 5))
    document.saveas(path := tmp_path / "bank.dxf")
    with pytest.warns(gvt.DataWarning) as caught:
        surface(scattered(), hills, breaklines=path)
    assert any("unit is the foot" in str(warning.message) for warning in caught)


def test_the_contours_of_a_real_dem_lose_their_terraces(shared_data):
    dem = gvt.Tin.from_points(shared_data / "terrain/dem_01.tif")
    contours, cells = dem.contours(50), dem.vertices
    with pytest.warns(gvt.DataWarning, match="36% of the surface"):
        plain = gvt.Tin.from_points(contours, "level")
    tin = fixed(contours)
    before, after = (
        np.nanmean((t.heights(cells[:, :2]) - cells[:, 2]) ** 2) ** 0.5 for t in (plain, tin)
    )
    assert flat_share(tin) < 0.01
    assert after < 0.74 * before
    assert len(tin.contours(50)) < 1.1 * len(contours)
