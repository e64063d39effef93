"""CAD drawings, in and out."""

import ezdxf
import geopandas as gpd
import numpy as np
import pytest
import shapely
from command_line import run

import geovoronoi_tools as gvt

# An L of 7,500 m2 on the plane z = 100 + x / 10, which holds 31,250 m3 above 100.
SQUARES = [
    [(x + i, y + j, 100 + (x + i) / 10) for i, j in [(0, 0), (50, 0), (50, 50), (0, 50)]]
    for x, y in [(0, 0), (50, 0), (0, 50)]
]


def drawing(path, draw, kind="asc"):
    """With what a survey drawing has beside its ground, all far above it."""
    document = ezdxf.new(setup=["dimstyles"], units=6)
    space, on = document.modelspace(), {"layer": "SPOT"}
    draw(space)
    space.add_text("12.5", dxfattribs=on | {"insert": (10, 10, 900)})
    space.add_mtext("note", dxfattribs=on | {"insert": (20, 10, 900)})
    space.add_linear_dim((0, 30, 900), (0, 20, 900), (50, 20, 900), dxfattribs=on).render()
    space.add_circle((30, 30, 900), 2, dxfattribs=on)
    document.blocks.new("TREE").add_3dface([(0, 0, 0), (1, 0, 0), (0, 1, 9)])
    space.add_blockref("TREE", (5, 5, 900), dxfattribs=on)
    space.add_lwpolyline([(-50, -50), (500, -50), (500, 500)], dxfattribs={"layer": "BORDER"})
    document.layout().add_point((1, 1, 900), dxfattribs=on)
    document.saveas(path, fmt=kind)
    return path


def faces(space, layer="TIN", lift=0):
    for square in SQUARES:
        space.add_3dface(np.add(square, (0, 0, lift)).tolist(), dxfattribs={"layer": layer})


def polyface(space):
    space.add_polyface().append_faces(SQUARES)


def survey(space):
    for y in 0, 100:
        space.add_point((100, y, 110), dxfattribs={"layer": "SPOT"})
    space.add_lwpolyline([(0, 0), (0, 100)], dxfattribs={"layer": "CONT-1", "elevation": 100})
    space.add_polyline3d([(20, 0, 102), (70, 100, 107)], dxfattribs={"layer": "CONT-3D"})


@pytest.mark.parametrize(("draw", "kind"), [(faces, "asc"), (faces, "bin"), (polyface, "asc")])
def test_faces_keep_their_own_triangles(draw, kind, tmp_path):
    tin = gvt.Tin.read(drawing(tmp_path / "a.dxf", draw, kind))
    assert tin.volume(100) == pytest.approx((31_250, 0, 31_250, 7_500))
    assert tin.length_unit == "metre"
    assert gvt.Tin.from_points(tin.triangles()).volume(100) == pytest.approx(tin.volume(100))
    half = gvt.Tin.from_points(tmp_path / "a.dxf", boundary=shapely.box(25, 0, 100, 100))
    assert half.plan_area == pytest.approx(5_000)


def test_points_and_lines_are_ground_and_notes_are_not(tmp_path):
    path = drawing(tmp_path / "a.dxf", survey)
    with pytest.warns(gvt.DataWarning, match=r"CONT-1 \(1 lines\), CONT-3D .*SPOT \(2 points\)"):
        assert gvt.Tin.from_points(path).volume(100) == pytest.approx((5e4, 0, 5e4, 1e4))
    assert gvt.Tin.from_points(path, cad_layers="cont*").plan_area == pytest.approx(4_500)
    assert "4,500 m²" in run("volume --base 0 --cad-layers CONT-1,CONT-3D", path).stdout
    with pytest.raises(gvt.InputError, match=r"no CAD layer 'ROAD'.*SPOT"):
        gvt.Tin.from_points(path, cad_layers=["ROAD"])


def test_layers_can_be_listed(tmp_path):
    path = drawing(tmp_path / "a.dxf", survey)
    assert gvt.cad_layers(path).loc["SPOT"].tolist() == [0, 0, 2, 5, 110, 110]
    assert "CONT-3D 0 1 0 0 102 107" in " ".join(run("cad-layers", path).stdout.split())


def test_two_surfaces_in_one_drawing_need_a_choice(tmp_path):
    path = drawing(tmp_path / "a.dxf", lambda space: (faces(space), faces(space, "DESIGN", 2)))
    with pytest.raises(gvt.InputError, match=r"DESIGN.*TIN.*cad_layers"):
        gvt.Tin.read(path)
    ground, design = (gvt.Tin.read(path, cad_layers=name) for name in ("TIN", "DESIGN"))
    assert ground.difference(design).fill == pytest.approx(15_000)


def test_a_drawing_cut_short_is_refused(tmp_path):
    path = drawing(tmp_path / "a.dxf", faces)
    text = path.read_text()
    path.write_text(text[: text.rindex("3DFACE")])
    with pytest.raises(gvt.InputError, match="cut short"):
        gvt.Tin.read(path)


def test_gdal_reads_contours_and_draped_lines_with_their_heights(tmp_path):
    path = drawing(tmp_path / "a.dxf", faces)
    road = gpd.GeoSeries([shapely.LineString([(10, 10), (90, 20)]), shapely.Point(7, 7)], crs=2100)
    road.to_file(tmp_path / "road.gpkg")
    run("contours --interval 3", path, "-o", tmp_path / "contours.dxf")
    run("heights", path, tmp_path / "road.gpkg", "-o", tmp_path / "road.dxf")
    for name, count in ("contours", 3), ("road", 2):
        shapes = gpd.read_file(tmp_path / f"{name}.dxf").geometry
        x, _, z = shapely.get_coordinates(shapes, include_z=True).T
        assert len(shapes) == count
        assert z == pytest.approx(100 + x / 10)


@pytest.mark.parametrize("is_3d", [False, True])
def test_the_frame_of_a_smoothed_contour_is_not_ground(is_3d, tmp_path):
    def contour(space):
        line = space.add_polyline3d([]) if is_3d else space.add_polyline2d([])
        line.dxf.elevation = (0, 0, 0 if is_3d else 3)
        frame, fitted = [(-500, -500), (500, 900)], [(0, 0), (100, 0), (100, 100)]
        for corners, flag in (frame[:1], 16), (fitted, 8), (frame[1:], 16):
            line.append_vertices([(*xy, 3 * is_3d) for xy in corners], {"flags": flag})

    tin = gvt.Tin.from_points(drawing(tmp_path / "a.dxf", contour), cad_layers="0")
    assert tin.volume(0) == pytest.approx((15_000, 0, 15_000, 5_000))


@pytest.mark.parametrize("levels", [(3, 3, 3), (3, 4, 8)])
def test_a_polyline_not_marked_3d_keeps_the_heights_that_gdal_finds(levels, tmp_path):
    corners = np.column_stack([[0, 100, 100], [0, 0, 100], levels]).tolist()
    document = ezdxf.new(units=6)
    document.modelspace().add_polyline2d(corners)
    document.saveas(path := tmp_path / "a.dxf")
    assert shapely.get_coordinates(gpd.read_file(path).geometry, include_z=True).tolist() == corners
    assert sorted(gvt.Tin.from_points(path).vertices.tolist()) == corners


def ground_in_a_block(space):
    faces(space.doc.blocks.new("INNER"))
    space.doc.blocks.new("OUTER").add_blockref("INNER", (0, 0))
    space.add_blockref("OUTER", (200, 0), dxfattribs={"layer": "EAST"})


@pytest.mark.parametrize(
    ("more", "said"),
    [
        (ground_in_a_block, "large ones with heights on EAST"),
        (survey, r"not used: CONT-1 \(1 lines\)"),
        (lambda space: faces(space, lift=2), "count that ground twice"),
    ],
)
def test_what_else_may_be_ground_is_pointed_out(more, said, tmp_path):
    path = drawing(tmp_path / "a.dxf", lambda space: (faces(space), more(space)))
    with pytest.warns(gvt.DataWarning, match=said):
        gvt.Tin.read(path)


def test_blocks_are_spot_heights_once_their_layer_is_named(tmp_path):
    def pyramid(space):
        space.add_polyline3d([(0, 0, 9), (60, 0, 9), (60, 60, 15), (0, 60, 15)], close=True)
        space.doc.blocks.new("CROSS").add_line((-0.1, 0), (0.1, 0))
        mirrored = {"layer": "GCD", "extrusion": (0, 0, -1)}  # so x and z change sign
        space.add_blockref("CROSS", (-30, 30, -17), dxfattribs=mirrored)

    path = drawing(tmp_path / "a.dxf", pyramid)
    for layers in None, "0,G*":
        with pytest.warns(gvt.DataWarning, match=r"not used: GCD \(1 blocks\)"):
            plane = gvt.Tin.from_points(path, cad_layers=layers)
    peaked = gvt.Tin.from_points(path, cad_layers="0,gcd")
    assert plane.difference(peaked).fill == pytest.approx(60 * 60 * 5 / 3)


def test_a_layer_at_0_beside_low_ground_is_not_dropped_in_silence(tmp_path):
    def shore(space):
        for z, layer in enumerate(["MAJOR", "MINOR", "MINOR", "MINOR"]):
            space.add_polyline3d([(10 * z, 0, z), (10 * z, 50, z)], dxfattribs={"layer": layer})

    with pytest.warns(gvt.DataWarning, match="wholly at 0.*MAJOR"):
        assert gvt.Tin.from_points(drawing(tmp_path / "a.dxf", shore)).plan_area == 1_000


def test_a_face_with_no_position_is_refused(tmp_path):
    corners = [(np.nan, 0, 1), (1, 0, 1), (0, 1, 1)]
    with pytest.raises(gvt.InputError, match="not numbers"):
        gvt.Tin.read(drawing(tmp_path / "a.dxf", lambda space: space.add_3dface(corners)))


@pytest.mark.filterwarnings("ignore:All these layers", "ignore:.*terraces")
@pytest.mark.parametrize(
    ("rings", "top"),
    [
        ([(30, 30, 25, 102), (70, 70, 20, 102), (30, 30, 10, 104)], 104),
        ([(50, 50, 30, 101.3), (50, 50, 10, 107)], 107),
        ([(30, 30, 5, 101.37), (60, 30, 4, 103.9), (60, 70, 4, 102.11)], 100),
    ],
    ids=["at the interval", "one mound", "trees"],
)
def test_circles_are_contours_unless_they_are_symbols(tmp_path, rings, top):
    def draw(space):
        outline = [(0, 0), (100, 0), (100, 100), (0, 100)]
        space.add_lwpolyline(outline, close=True, dxfattribs={"layer": "CONT", "elevation": 100})
        for x, y, radius, z in rings:
            space.add_circle((x, y, z), radius, dxfattribs={"layer": "ROUND"})

    tin = gvt.Tin.from_points(drawing(tmp_path / "a.dxf", draw))
    assert tin.vertices[:, 2].max() == top
    for x, y, radius, z in rings:
        assert tin.heights((x + radius, y)) == pytest.approx([z if top > 100 else 100])
