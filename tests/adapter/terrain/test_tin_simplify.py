"""Simplified surfaces: the bound, checked without our own search, and all that must stay."""

import numpy as np
import pytest
import rasterio
import shapely
from command_line import run
from hypothesis import given
from hypothesis import strategies as st

import geovoronoi_tools as gvt
from layers import METERS, layer
from layouts import grid
from terrains import (
    METHODS,
    check_constrained,
    corners,
    edge_set,
    footprint,
    hills,
    lines,
    plane,
    read_survey,
    scattered,
    surface,
)

UTM = np.array([512_345.678, 4_123_456.789])


def errors(vertices, faces, xyz):
    """Each point's distance in height from the triangle that GEOS finds under it."""
    triangles = vertices[faces]
    tree = shapely.STRtree(shapely.polygons(triangles[:, :, :2]))
    (_, found), gaps = tree.query_nearest(
        shapely.points(xyz[:, :2]), all_matches=False, return_distance=True
    )
    assert gaps.max() <= 64 * np.spacing(np.abs(xyz[:, :2]).max()), "a point is off the surface"
    a, b, c = (triangles[found] - xyz[:, None]).swapaxes(0, 1)
    normals = np.cross(b - a, c - a)
    assert (normals[:, 2] > 0).all()
    return np.abs((normals * a).sum(axis=1) / normals[:, 2])


def simplified(tin, max_error, slack=0.0):
    """The simplified TIN, once its bound, its vertices and its outline are checked."""
    small = tin.simplify(max_error)
    worst = errors(small.vertices, small.faces, tin.vertices).max()
    assert worst <= max_error + slack
    assert small.largest_error == pytest.approx(worst, abs=1e-6)
    assert set(map(tuple, small.vertices.tolist())) <= set(map(tuple, tin.vertices.tolist()))
    assert small.plan_area == pytest.approx(tin.plan_area, rel=1e-9)
    assert (small.crs, small.work_crs, small.z_factor) == (tin.crs, tin.work_crs, tin.z_factor)
    return small


def turned(xy):
    return xy @ np.array([[0.8, 0.6], [-0.6, 0.8]]) + UTM


@pytest.mark.parametrize("xy", [scattered(400), grid(20) * 5], ids=["scattered", "grid"])
def test_every_point_is_within_the_error_of_few_delaunay_triangles(xy, both_speeds):
    tin = surface(xy, hills)
    small = simplified(tin, 1.5)
    assert len(small.faces) < len(tin.faces) / 3
    check_constrained(small, small.vertices[:, :2], [])


def test_the_vertices_are_those_of_greedy_insertion_by_brute_force():
    xy = scattered(100)
    xyz, chosen = np.column_stack([xy, hills(xy)]), [0, 1, 2, 3]
    while True:
        coarse = surface(xy[chosen], hills)
        if (off := errors(coarse.vertices, coarse.faces, xyz)).max() <= 2:
            break
        chosen.append(off.argmax())
    assert edge_set(surface(xy, hills).simplify(2)) == edge_set(coarse)


@given(
    st.dictionaries(st.tuples(*[st.integers(0, 6)] * 2), st.integers(0, 4)),
    st.sampled_from([0, 0.5, 1, 2]),
    st.sampled_from([None, 3.0]),
    st.booleans(),
)
def test_small_whole_numbers_with_many_ties(heights, max_error, max_edge, is_turned):
    heights |= {(0, 0): 0, (1, 0): 1, (0, 1): 2}
    xy = np.array(list(heights), float)
    tin = surface(turned(xy) if is_turned else xy, list(heights.values()), max_edge=max_edge)
    # Turning rounds the points of a straight side off it, by 1e-9, and the ground there slopes.
    simplified(tin, max_error, slack=0 if max_error else 1e-8 if is_turned else 1e-12)


def test_neither_row_order_nor_the_compiler_changes_a_triangle(monkeypatch):
    xy, results = grid(24) * 4, []
    for seed, compiled in enumerate("011"):
        monkeypatch.setenv("GEOVORONOI_JIT", compiled)
        rows = np.random.default_rng(seed).permutation(len(xy))
        results.append(corners(surface(xy[rows], hills(xy[rows]).round()).simplify(1)).tolist())
    assert results[0] == results[1] == results[2]


def test_a_grid_large_enough_to_be_finished_in_tiles(monkeypatch):
    monkeypatch.setenv("GEOVORONOI_JIT", "1")
    xy = grid(200)
    simplified(surface(xy, hills(3 * xy).round(1)), 0.3)


@pytest.mark.parametrize("move", [np.asarray, turned])
def test_a_plane_needs_only_the_corners_of_its_grid(move):
    xy = grid(15) * 3
    assert len(simplified(surface(move(xy), plane(xy)), 1e-4).faces) == 2


def test_no_error_drops_only_what_lies_in_a_plane():
    xy = grid(11)
    tin = surface(xy, 5 - np.abs(xy - 5).max(axis=1))
    assert len(simplified(tin, 0, slack=1e-12).faces) == 4
    rough = surface(scattered(), hills)
    assert edge_set(rough.simplify(0)) == edge_set(rough)


def test_breaklines_stay_edges_and_are_written(tmp_path):
    paths = [[(5, 5, 3), (50, 50, 3), (95, 95, 3)], [(10, 80, 3), (80, 20, 3)]]
    tin = surface(scattered(200), hills, breaklines=lines(*paths))
    small = simplified(tin, 30)
    assert len(small.vertices) == 10
    segments = np.array([path[i : i + 2] for path in paths for i in range(len(path) - 1)])
    check_constrained(small, small.vertices[:, :2], segments[:, :, :2])
    small.write(tmp_path / "small.xml")
    assert len(gvt.Tin.read(tmp_path / "small.xml").simplify(30).vertices) == 10


def test_contours_that_leave_little_to_drop_are_pointed_out():
    paths = [[(x, y + np.sin(x) / 9, y) for x in range(200)] for y in (1, 10, 19)]
    with pytest.warns(gvt.DataWarning, match="600 of the 600 vertices.*as points"):
        gvt.Tin.from_points(lines(*paths)).simplify(5)
    assert len(gvt.Tin.from_points(np.concatenate(paths)).simplify(5).vertices) < 60
    xy = scattered(2000) * (2, 0.2)
    surface(xy, xy[:, 1], breaklines=lines(*paths)).simplify(5)  # most vertices go: no warning


def test_a_breakline_that_the_boundary_cuts_stays():
    ditch = lines([(1, 3, -1), (99, 92, -1)])
    tin = surface(scattered(), plane, breaklines=ditch, boundary=layer([shapely.box(9, 0, 80, 99)]))
    along = np.linspace((1, 3), (99, 92), 30)[4:23]
    np.testing.assert_allclose(simplified(tin, 100).heights(along), -1)


@pytest.mark.parametrize("move", [np.asarray, turned])
def test_holes_parts_and_pinches_of_a_boundary_keep_their_shape(move):
    holed = shapely.box(3, 3, 60, 90) - shapely.Polygon([(10, 10), (50, 50), (10, 50)])
    area = shapely.transform(holed | shapely.box(60, 90, 80, 93) | shapely.box(70, 5, 90, 60), move)
    xy = grid(20) * 5
    tin = surface(move(xy), hills(xy), boundary=layer([area]))
    small = simplified(tin, 3)
    assert (footprint(small) ^ area).area < 1e-6
    assert len(small.faces) < len(tin.faces) / 5
    for method in METHODS:
        found = small.heights(move(np.array([(15.0, 40.0), (80.0, 30.0)])), method=method)
        assert np.isnan(found).tolist() == [True, False]


@pytest.mark.parametrize("suffix", [".xml", ".2dm", ".ply", ".dxf", ".obj"])
def test_the_bound_holds_for_a_lonlat_dem_with_a_void_in_every_format(suffix, tmp_path):
    cells = (1000 + 3 * hills(grid(20) * 5)).round().reshape(20, 20)
    cells[5:9, 6:12] = -9999
    place = rasterio.Affine(1 / 1024, 0, 1.5, 0, -1 / 1024, 42.5)
    profile = {"crs": "EPSG:4326", "transform": place, "nodata": -9999, "dtype": "int16"}
    with rasterio.open(tmp_path / "dem.tif", "w", "GTiff", 20, 20, 1, **profile) as raster:
        raster.write(cells, 1)
    tin, path = gvt.Tin.from_points(tmp_path / "dem.tif", voids="open"), tmp_path / f"small{suffix}"
    small = simplified(tin, 4)
    rows, columns = np.nonzero(cells > 0)
    lonlat = np.column_stack([1.5 + (columns + 0.5) / 1024, 42.5 - (rows + 0.5) / 1024])
    assert np.abs(small.heights(lonlat) - cells[rows, columns]).max() <= 4
    small.write(path)
    if suffix == ".obj":
        words = [line.split() for line in path.read_text().splitlines()]
        vertices, faces = (np.array([w[1:] for w in words if w[:1] == [key]]) for key in "vf")
        mesh = vertices.astype(float), faces.astype(int) - 1
    else:
        mesh = (back := gvt.Tin.read(path)).vertices, back.faces
    assert errors(*mesh, tin.vertices).max() <= 4
    assert len(mesh[1]) == len(small.faces) < len(tin.faces) / 2


def faces(*triangles):
    return gvt.Tin.from_points(layer(shapely.polygons(np.array(triangles, float))))


def test_a_files_own_ridge_stays_unless_it_is_within_the_error():
    west, east, north, south = (0, 0, 5), (100, 0, 5), (50, 10, 0), (50, -10, 0)
    ridge = faces([west, east, north], [west, south, east])
    assert simplified(ridge, 4).heights((50, 0)) == 5
    assert simplified(ridge, 6).heights((50, 0)) == 0


def test_faces_that_meet_in_the_middle_of_an_edge_are_joined():
    left, middle, right, foot = (0, 0, 0), (4, 0, 1), (8, 0, 2), (4, -5, 3)
    tin = faces([left, right, (4, 5, 0)], [left, foot, middle], [middle, foot, right])
    assert len(simplified(tin, 0.1).faces) == 2


@pytest.mark.parametrize(
    "second",
    [
        [(9, 0, 1), (9, 9, 1), (0, 9, 1)],
        [(1, 1, 1), (3, 1, 1), (1, 3, 1)],
        [(1, 1, 1), (20, 1, 1), (1, 20, 1)],
    ],
    ids=["step", "inside", "across"],
)
def test_a_mesh_with_two_heights_in_one_place_is_refused(second):
    with pytest.raises(gvt.InputError, match="two heights"):
        faces([(0, 0, 0), (9, 0, 0), (0, 9, 0)], second).simplify(5)


def test_only_the_column_in_use_is_kept():
    xy = scattered()
    tin = surface(xy, np.column_stack([plane(xy), hills(xy)]))
    first, second = simplified(tin, 1), simplified(tin.with_column("z1"), 1)
    assert (first.columns, second.columns, tin.largest_error) == (["z0"], ["z1"], None)
    assert len(first.faces) == 2 < len(second.faces)
    with pytest.raises(gvt.InputError, match="before simplifying"):
        second.cross_validate()


def test_lengths_are_converted_to_the_unit_of_the_heights():
    feet = surface(scattered(200), hills, z_factor=0.3048)
    assert edge_set(feet.simplify("30.48cm")) == edge_set(feet.simplify(1))
    assert edge_set(feet.simplify("2ft")) == edge_set(feet.simplify(2))
    with pytest.raises(gvt.InputError, match="unit is unknown"):
        gvt.Tin.from_points(feet.vertices).simplify("1m")


@pytest.mark.parametrize("bad", [-1, np.nan, np.inf, None, "near", [1, 2]])
def test_a_bad_error_is_refused(bad):
    with pytest.raises(gvt.InputError, match="max_error"):
        surface(scattered(), hills).simplify(bad)


def test_progress_rises_and_can_cancel():
    tin, seen = surface(scattered(200), hills), []
    tin.simplify(1, progress=lambda done, step: seen.append(done))
    assert seen == sorted(seen)
    with pytest.raises(gvt.Cancelled):
        tin.simplify(1, progress=lambda done, step: not 0.2 < done < 1)


def test_a_real_survey_keeps_its_breaklines(shared_data):
    table, chains = read_survey(shared_data)
    tin = surface(table[["x", "y"]], table["z"], breaklines=lines(*chains))
    small = simplified(tin, 1)
    links = {
        frozenset(map(tuple, chain[i : i + 2, :2].tolist()))
        for chain in chains
        for i in range(len(chain) - 1)
    }
    assert links <= edge_set(small)
    assert len(small.faces) < len(tin.faces) / 2


@pytest.mark.parametrize("name", ["EG", "FG"])
def test_a_real_design_keeps_its_shape_between_its_sparse_vertices(name, shared_data):
    tin = gvt.Tin.read(shared_data / "terrain/subdivision.xml", surface=name)
    small, middles = simplified(tin, 0.5), (corners(tin) + np.roll(corners(tin), 1, axis=1)) / 2
    assert errors(small.vertices, small.faces, middles.reshape(-1, 3)).max() <= 0.5 + 1e-9
    assert len(small.faces) < 0.95 * len(tin.faces)


def test_the_command_writes_the_small_mesh_and_says_what_it_reached(tmp_path):
    xy = scattered(200)
    points, mesh = tmp_path / "points.gpkg", tmp_path / "small.ply"
    layer(shapely.points(xy), z=hills(xy)).to_file(points)
    residuals = tmp_path / "residuals.csv"
    said = run("tin --max-error 150cm", points, "-o", mesh, "--residuals", residuals).output
    small = gvt.Tin.read(mesh)
    worst = errors(small.vertices, small.faces, np.column_stack([xy, hills(xy)])).max()
    assert 1 < worst <= 1.5
    assert small.crs == METERS
    assert f"{len(small.vertices)} vertices and {len(small.faces)} triangles" in said
    assert f"largest error of {worst:.3f} m" in said
    assert "--max-error" in run("tin --max-error=-1", points, "-o", mesh, status=2).output
