"""Damaged drawings and meshes are refused by name, and lose no faces without a word."""

import ezdxf
import pytest
from surface_files import block

from geovoronoi_tools import DataWarning, InputError
from geovoronoi_tools.io.drawings.reading import read_drawing
from geovoronoi_tools.io.meshes import MeshData, read_mesh, write_mesh


def drawing(path, form):
    document = ezdxf.new("R12")
    document.modelspace().add_polyface().append_face([(7, 0, 1), (6, 0, 1), (6, 1, 2)])
    document.saveas(path, fmt=form)
    return path.read_bytes().replace(b"\r\n", b"\n") if form == "asc" else path.read_bytes()


def test_a_binary_drawing_is_refused_wherever_it_is_cut(tmp_path):
    data = drawing(path := tmp_path / "a.dxf", "bin")
    for length in range(len(data) - 120, len(data) - 10, 7):
        path.write_bytes(data[:length])
        with pytest.raises(InputError, match=r"a\.dxf is cut short"):
            read_drawing(path)


@pytest.mark.parametrize(
    ("old", "new"), [(b" 10\n7.0\n 20\n0.0\n 30\n1.0\n", b""), (b" 70\n192\n", b" 70\ninf\n")]
)
def test_a_damaged_vertex_is_refused(tmp_path, old, new):
    data = drawing(path := tmp_path / "a.dxf", "asc")
    path.write_bytes(data.replace(old, new))
    with pytest.raises(InputError, match=r"a\.dxf is cut short, damaged"):
        read_drawing(path)


def three_points(path, old, new):
    points = "".join(f"0\nPOINT\n8\nSPOT\n10\n{x}\n20\n2\n30\n{x}2.5\n" for x in (1, 2, 3))
    head = "0\nSECTION\n2\nHEADER\n9\n$ELEVATION\n40\n0.0\n0\nENDSEC\n0\nSECTION\n2\nENTITIES\n"
    path.write_text(f"{head}{points}0\nENDSEC\n0\nEOF\n".replace(old, new, 1))
    return path


@pytest.mark.parametrize("number", ["22,5", "2#.5"])
def test_a_garbled_height_is_not_guessed(tmp_path, number):
    path = three_points(tmp_path / "a.dxf", "22.5", number)
    line = path.read_text().splitlines().index(number) + 1
    with pytest.raises(InputError, match=f"line {line} has '{number}' in place of a number"):
        read_drawing(path)


def test_a_drawing_may_have_a_byte_order_mark(tmp_path):
    path = three_points(tmp_path / "a.dxf", "", "")
    path.write_text(path.read_text(), "utf-8-sig")
    assert read_drawing(path)["SPOT"].heights.tolist() == [12.5, 22.5, 32.5]


def test_a_garbled_setting_does_no_harm(tmp_path):
    path = three_points(tmp_path / "a.dxf", "0.0", "1.#QNAN")
    assert read_drawing(path)["SPOT"].heights.tolist() == [12.5, 22.5, 32.5]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("POINT", "PO#NT", "1 in all: 1 of 'PO#NT'"),
        ("POINT", "AECC_COGO_POINT", "1 of 'AECC_COGO_POINT'.*LandXML"),
    ],
)
def test_entities_that_are_not_read_are_counted(tmp_path, old, new, said):
    with pytest.warns(DataWarning, match=said):
        assert len(read_drawing(three_points(tmp_path / "a.dxf", old, new))["SPOT"].points) == 2


def test_entities_that_recovery_deletes_are_counted(tmp_path):
    path = three_points(tmp_path / "a.dxf", "0.0", "1.#QNAN")
    path.write_text(path.read_text().replace("POINT", "INSERT\n2\nNO_SUCH_BLOCK", 1))
    with pytest.warns(DataWarning, match="1 of its entities are left out"):
        read_drawing(path)


@pytest.mark.parametrize(("old", "new"), [("E3T 2", "E#T 2"), ("E3T 2", "2"), ("\nE3T 2", "E3T 2")])
def test_a_garbled_element_is_pointed_out_and_settings_are_not(tmp_path, old, new):
    write_mesh(path := tmp_path / "a.2dm", MeshData(block(5), [(0, 1, 2), (0, 2, 3)]))
    path.write_text(text := path.read_text() + "NS 1 2 3 4 -1\nBEG2DMBC\nBCS 1 1 2 3 4\nEND2DMBC\n")
    assert len(read_mesh(path).triangles) == 2
    path.write_text(text.replace(old, new))
    with pytest.warns(DataWarning, match="cannot be read, 1 in all"):
        assert len(read_mesh(path).triangles) == 1


@pytest.mark.parametrize("bad", [float("nan"), float("inf"), 1e300])
@pytest.mark.parametrize(
    "add",
    [
        lambda space, bad: space.add_open_spline([(0, 0, 9), (4, bad, 9), (9, 1, 9), (12, 5, 9)]),
        lambda space, bad: space.add_arc((0, 0, bad), 3, 0, 90),
        lambda space, bad: space.add_circle((0, bad, 9), 3),
    ],
)
def test_a_curve_with_no_place_is_refused(tmp_path, add, bad):
    document = ezdxf.new()
    add(document.modelspace(), bad)
    document.saveas(tmp_path / "a.dxf")
    with pytest.raises(InputError, match=r"a\.dxf.*not numbers"):
        read_drawing(tmp_path / "a.dxf")


@pytest.mark.parametrize("is_text", [False, True])
def test_faces_beyond_a_ply_files_count_are_pointed_out(tmp_path, is_text):
    write_mesh(path := tmp_path / "a.ply", MeshData(block(5), [(0, 1, 2), (0, 2, 3)]))
    data = path.read_bytes().replace(b"element face 2", b"element face 1")
    if is_text:
        head = data.partition(b"end_header")[0].replace(b"binary_little_endian", b"ascii")
        data = head + b"end_header\n0 0 5\n1 0 5\n1 1 5\n0 1 5\n3 0 1 2\n3 0 2 3\n"
    path.write_bytes(data)
    with pytest.warns(DataWarning, match="goes on after"):
        assert len(read_mesh(path).triangles) == 1
