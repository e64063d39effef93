"""Piles and pits whose volumes are known."""

import numpy as np
import pandas as pd
import pytest
import shapely

import geovoronoi_tools as gvt
from layers import METERS, layer
from layouts import grid
from terrains import SQUARE, hills, plane, scattered, surface

FAR = np.array([5e5, 4e6])
BOX = shapely.box(30, 30, 70, 70)
PYRAMID = 40 * 40 * 9 / 3
C_SHAPE = shapely.box(12, 11, 88, 86) - shapely.box(35, 33, 99, 64)
FIGURES = ["above", "below", "net", "plan_area"]


def pyramid_xyz(height=9.0):
    """On sloping ground, with the toe `BOX`."""
    xy = np.vstack([SQUARE, shapely.get_coordinates(BOX)[:4], (50, 50)])
    return np.column_stack([xy, plane(xy) + np.append(np.zeros(8), height)])


def pyramid(height=9.0, **options):
    return gvt.Tin.from_points(pyramid_xyz(height), crs=METERS, **options)


def figures(tin, toe, **options):
    return tin.stockpile(toe, **options)[FIGURES].to_numpy()[0]


@pytest.fixture(scope="module")
def hilly():
    return surface(scattered(300), hills)


@pytest.mark.parametrize("base", ["toe", "plane"])
def test_a_cone_on_a_tilted_plane(base):
    turns = np.exp(2j * np.pi * np.arange(180) / 180)
    places = np.concatenate([[0], *(radius * turns for radius in (10, 30, 40))])
    xy = np.column_stack([places.real, places.imag]) + 50
    tin = surface(xy + FAR, plane(xy) + np.maximum(12 - 0.4 * abs(places), 0))
    for radius in (30, 36):
        toe = shapely.Point(5e5 + 50, 4e6 + 50).buffer(radius, quad_segs=45)
        above, below, _, plan = figures(tin, toe, base=base)
        assert above == pytest.approx(np.pi * 30**2 * 12 / 3, rel=1e-3)
        assert (below, plan) == pytest.approx((0, toe.area), abs=1e-4)


def test_a_pile_and_a_pit_against_each_base():
    assert figures(pyramid(), BOX) == pytest.approx([PYRAMID, 0, PYRAMID, 1600], abs=1e-8)
    assert figures(pyramid(-9), BOX) == pytest.approx([0, PYRAMID, -PYRAMID, 1600], abs=1e-8)
    wedge = 1600 * (0.3 + 0.4) * 20
    assert figures(pyramid(), BOX, base="lowest")[2] == pytest.approx(PYRAMID + wedge)
    with pytest.raises(gvt.InputError, match="lowest"):
        pyramid().stockpile(BOX, base="mean")


def test_a_concave_toe_and_a_hole_take_only_their_own_ground():
    holed = C_SHAPE - shapely.Polygon([(12, 40), (25, 30), (25, 50)])  # which touches the toe
    for toe in C_SHAPE, holed, shapely.LineString([(5, 5), (95, 90)]).buffer(0.01):
        found = figures(surface(scattered(), plane), toe)
        assert found == pytest.approx([0, 0, 0, toe.area], abs=1e-8)


@pytest.mark.parametrize("toe", [C_SHAPE, shapely.Point(50, 50).buffer(45) - BOX])
def test_the_base_is_a_membrane_and_so_follows_a_saddle(toe):
    """x x - y y solves Laplace's equation, so there is nothing but the error of the triangles."""
    xy = grid(41) * 2.5
    tin = surface(xy, ((xy[:, 0] - 30) ** 2 - (xy[:, 1] - 55) ** 2) / 200)
    found, flat = figures(tin, toe), figures(tin, toe, base="plane")
    assert found[:2].sum() < 0.002 * flat[:2].sum()


def test_the_base_is_the_mean_of_its_neighbours(hilly):
    """By brute force, on a grid whose rim is the toe."""
    xy = grid(81) / 2 + 30
    ground = hilly.heights(xy).reshape(81, 81)
    base = ground.copy()
    for _ in range(8000):
        base[1:-1, 1:-1] = (base[2:, 1:-1] + base[:-2, 1:-1] + base[1:-1, 2:] + base[1:-1, :-2]) / 4
    expected = np.array([np.maximum(sign * (ground - base), 0).sum() / 4 for sign in (1, -1)])
    assert figures(hilly, BOX)[:2] == pytest.approx(expected, abs=5e-3 * expected.sum())


def test_a_base_does_not_reach_across_a_gap_in_the_toe():
    """A horseshoe's arms lie on two benches, and only its bend crosses the step."""
    corners = [(x, y, 6 * (y > 50)) for x in (0, 100) for y in (0, 49, 51, 100)]
    tin = gvt.Tin.from_points(corners, crs=METERS)
    arms = shapely.box(2, 40, 98, 60) - shapely.box(4, 48, 99, 52)
    assert figures(tin, arms)[:2].sum() < 10


def test_the_plane_is_fitted_along_the_toe_and_not_to_its_vertices(hilly):
    along = shapely.line_interpolate_point(C_SHAPE.exterior, np.arange(0.01, C_SHAPE.length, 0.02))
    xy = shapely.get_coordinates(along)
    fit = np.linalg.lstsq(np.column_stack([xy, np.ones(len(xy))]), hilly.heights(xy), rcond=None)[0]
    expected = hilly.difference(surface(SQUARE, SQUARE @ fit[:2] + fit[2]), C_SHAPE)
    found = figures(hilly, C_SHAPE, base="plane")
    assert found[:2] == pytest.approx([expected.cut[0], expected.fill[0]], rel=1e-5)
    lowest = hilly.volume(hilly.heights(xy).min(), C_SHAPE)[FIGURES].to_numpy()[0]
    assert figures(hilly, C_SHAPE, base="lowest") == pytest.approx(lowest, rel=1e-3, abs=1)


@pytest.mark.parametrize("toe", [BOX, C_SHAPE, shapely.Point(50, 50).buffer(35, quad_segs=4)])
def test_how_a_toe_is_drawn_changes_nothing(hilly, toe):
    ring = shapely.get_coordinates(toe)[:-1]
    dense = shapely.get_coordinates(toe.segmentize(1.7))[:-1]
    drawn = [shapely.Polygon(xy) for xy in (ring[::-1], np.roll(ring, 3, 0), np.roll(dense, 5, 0))]
    expected = figures(hilly, toe)
    for shape in *drawn, toe.exterior:
        assert figures(hilly, shape) == pytest.approx(expected, rel=1e-9)


def test_a_round_toe_on_a_saddle_has_no_tie_to_break():
    """Chords between the toe's vertices would ride the ridge or the valley, by chance."""
    xy = grid(21) * 5 - 50
    for angle in 0, 0.4:
        turned = (xy @ [1, 1j]) * np.exp(1j * angle)
        tin = surface(xy, turned.real * turned.imag / 200)
        toe = shapely.Point(0, 0).buffer(40)
        (above, _, net, _), flat = figures(tin, toe), figures(tin, toe, base="plane")[0]
        assert abs(net) < 0.002 * flat
        assert above < 0.1 * flat


def test_rows_keep_their_place_and_each_part_has_its_own_base(hilly):
    west, east = shapely.box(5, 5, 40, 60), shapely.box(55, 20, 95, 90)
    toes = layer([west, None, east, west | east], index=list("dcba"), net=[1, 2, 3, 4])
    with pytest.warns(gvt.DataWarning) as caught:
        piles = hilly.stockpile(toes)
    said = " ".join(str(warning.message) for warning in caught)
    assert "enclose nothing in 1 row (c)" in said
    assert "overlap in 3 rows (d, b, a)" in said
    pd.testing.assert_frame_equal(piles[list(toes)], toes)
    assert piles.net_1["a"] == pytest.approx(piles.net_1["d"] + piles.net_1["b"])
    assert np.isnan(piles.above["c"])
    assert hilly.stockpile(toes[:0].drop(columns="net")).empty


def test_lines_from_cad_enclose_a_toe_but_do_not_set_its_heights():
    ring = shapely.get_coordinates(BOX)
    pieces = shapely.MultiLineString([ring[:3], ring[2:][::-1]])
    for toe in pieces, shapely.force_3d(BOX.exterior):
        assert figures(pyramid(), toe)[2] == pytest.approx(PYRAMID)
    with pytest.warns(gvt.DataWarning, match="heights of the polygons are not used"):
        assert figures(pyramid(), shapely.force_3d(BOX, 7))[2] == pytest.approx(PYRAMID)
    nested = shapely.MultiLineString([ring, shapely.box(20, 20, 80, 80).exterior.coords])
    assert figures(pyramid(), nested) == pytest.approx([0, 0, 0, 2000], abs=1e-8)
    for shape in shapely.LineString(ring[:4]), shapely.Point(50, 50):
        with pytest.raises(gvt.InputError, match=r"open lines in 1 row \(1\)"):
            pyramid().stockpile([BOX, shape])


def test_heights_that_are_the_surfaces_own_get_no_warning():
    toe = shapely.Polygon(pyramid_xyz()[4:8])
    assert figures(pyramid(), toe)[2] == pytest.approx(PYRAMID)


def sides(polygon):
    ring = shapely.get_coordinates(polygon)
    return list(shapely.linestrings(np.stack([ring[:-1], ring[1:]], axis=1)))


def test_a_toe_may_be_in_pieces_in_any_order_and_direction():
    a, b, c, d = sides(BOX)
    nudged = shapely.transform(c, lambda xy: xy + 1e-7)
    rows = [shapely.box(1, 1, 9, 9), nudged, a.reverse(), d, b]
    with pytest.warns(gvt.DataWarning, match=r"lines in 3 rows \(2, 3, 4\)") as caught:
        piles, plots = pyramid().stockpile(rows), pyramid().volume(0, rows)
    assert len(caught) == 2
    assert piles.net.tolist() == pytest.approx([0, PYRAMID, *[np.nan] * 3], abs=1e-3, nan_ok=True)
    assert plots.plan_area.tolist() == pytest.approx([64, 1600, 0, 0, 0])


def test_pieces_that_stop_short_or_branch_are_refused_with_the_place():
    short = shapely.LineString([(30, 30), (69, 30)])
    spur = shapely.LineString([(70, 70), (90, 90)])
    for rows, place in ([short, *sides(BOX)[:3]], "69, 30"), ([*sides(BOX), spur], "70, 70"):
        with pytest.raises(gvt.InputError, match=place):
            pyramid().stockpile(rows)


def test_a_hole_up_on_the_pile_is_reported():
    with pytest.warns(gvt.DataWarning, match="Its edge counts as toe too"):
        found = figures(pyramid(), BOX - shapely.box(45, 45, 55, 55))
    assert found[3] == pytest.approx(1500)


def test_a_toe_that_leaves_the_surface_is_reported():
    cut = pyramid(boundary=shapely.box(0, 0, 60, 100))
    with pytest.warns(gvt.DataWarning, match=r"toe leaves the surface in 1 row \(0\)"):
        found = figures(cut, BOX)
    assert found == pytest.approx([PYRAMID - 750, 0, PYRAMID - 750, 1200], abs=1e-8)
    for toe in (
        shapely.box(55, 30, 99, 70),
        shapely.box(-9, -9, 199, 199),
        shapely.box(200, 0, 210, 9),
    ):
        with pytest.warns(gvt.DataWarning, match="Most of the toe is off the surface"):
            assert figures(cut, toe) == pytest.approx([np.nan] * 3 + [0], nan_ok=True)


def test_a_toe_may_run_along_the_rim():
    assert figures(pyramid(boundary=BOX), BOX)[2] == pytest.approx(PYRAMID)


def test_a_void_in_the_pile_is_reported():
    holed = pyramid(boundary=shapely.box(0, 0, 100, 100) - shapely.box(40, 40, 60, 60))
    with pytest.warns(gvt.DataWarning, match="gaps inside the toe"):
        assert figures(holed, BOX)[2:] == pytest.approx([PYRAMID - 400 * 6, 1200])


def test_units_depths_and_longitudes():
    shift = np.array([5e5, 4e6, 0])
    xyz, toe = pyramid_xyz() + shift, layer([shapely.transform(BOX, lambda xy: xy + shift[:2])])
    feet = gvt.Tin.from_points(xyz / (1, 1, 0.3048), crs=f"{METERS}+8228")
    with pytest.warns(gvt.DataWarning, match="depths"):
        depths = gvt.Tin.from_points(xyz * (1, 1, -1), crs=f"{METERS}+5715")
    for tin in feet, depths:
        assert figures(tin, toe.to_crs(4326))[2] == pytest.approx(PYRAMID, rel=1e-5)
    degrees = gvt.Tin.from_points(layer(shapely.points(xyz)).to_crs(4326))
    assert figures(degrees, toe)[2] == pytest.approx(PYRAMID / 0.9996**2, rel=1e-5)
    assert degrees.stockpile(toe).attrs["length_unit"] == "metre"
