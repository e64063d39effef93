"""Reading DXF with ezdxf. GDAL breaks dimensions into plain lines, and stops at a polygon mesh."""

from __future__ import annotations

import io
import math
import struct
from codecs import BOM_UTF8
from collections import Counter
from pathlib import Path
from typing import Any

from ...core.errors import Cancelled, InputError
from ...core.feedback import report, warn
from .damage import GROUND_KINDS, point_out_unread, scan_entities
from .drawing import CadLayer, Drawing, new_drawing, with_round_contours

_CURVES = ("LWPOLYLINE", "POLYLINE", "SPLINE", "ARC")
_NEWER_HEADER = "SECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1015\n0\nENDSEC\n0\n"
_SPLINE_FRAME = 16
_SAG = 1e-4  # of a curve's size
_CIRCLE_SIDES = 90  # as GDAL draws one in QGIS
# ezdxf checks little, so damage shows as whatever its next step raises.
_DAMAGE = (
    OSError,
    ValueError,
    TypeError,
    LookupError,
    ArithmeticError,
    AttributeError,
    AssertionError,
    StopIteration,
    struct.error,
)


def _add_mesh(layer: CadLayer, entity: Any) -> None:
    from ezdxf.render.mesh import MeshBuilder

    is_plain = entity.dxftype() == "MESH"
    mesh: Any = MeshBuilder.from_mesh(entity) if is_plain else MeshBuilder.from_polyface(entity)
    layer.faces += [[corner.xyz for corner in face] for face in mesh.tessellation(4)]


def _require_numbers(corners: list[Any], kind: str) -> None:
    """No number of straight pieces is near enough to such a curve, so ezdxf would never stop."""
    if not all(math.isfinite(corner.magnitude_square) for corner in corners):
        raise ValueError(f"a curve ({kind}) has coordinates that are not numbers")


def _add_curve(layer: CadLayer, entity: Any) -> None:
    from ezdxf.path import make_path

    if entity.dxftype() == "POLYLINE":
        # A smoothed line also lists the frame that steers it, which is not on the line.
        entity.vertices[:] = [v for v in entity.vertices if not v.dxf.flags & _SPLINE_FRAME]
        if entity.is_2d_polyline and not entity.dxf.elevation[2]:
            # Many programs leave out the flag for 3D, or put the level on the vertices.
            levels = {vertex.dxf.location[2] for vertex in entity.vertices}
            if len(levels) == 1:
                entity.dxf.elevation = (0, 0, *levels)
            else:
                entity.dxf.flags |= entity.POLYLINE_3D
    elif entity.dxftype() == "SPLINE" and not all(map(math.isfinite, entity.knots)):
        raise ValueError("a spline has knots that are not numbers")
    path = make_path(entity)
    corners = path.control_vertices()
    if path.has_curves:
        _require_numbers(corners, entity.dxftype())
    if path.has_curves and (size := max(corner.distance(corners[0]) for corner in corners)):
        corners = list(path.flattening(_SAG * size))
    if len(corners) > 1:
        layer.lines.append([corner.xyz for corner in corners])


def _add(layer: CadLayer, entity: Any) -> None:
    kind, values = entity.dxftype(), entity.dxf
    if values.layer.lower() == "defpoints":  # where dimensions keep their anchors
        layer.others += 1
    elif kind == "3DFACE":
        layer.faces.append([corner.xyz for corner in entity.wcs_vertices()])
    elif kind == "POINT":
        layer.points.append(values.location.xyz)
    elif kind == "LINE":
        layer.lines.append([values.start.xyz, values.end.xyz])
    elif kind == "MESH" or (
        kind == "POLYLINE" and (entity.is_poly_face_mesh or entity.is_polygon_mesh)
    ):
        _add_mesh(layer, entity)
    elif kind == "CIRCLE" and values.radius > 0:
        turns = (360 * i / _CIRCLE_SIDES for i in range(_CIRCLE_SIDES))
        _require_numbers(ring := list(entity.vertices(turns)), kind)
        layer.circles.append([corner.xyz for corner in (*ring, ring[0])])
    elif kind in _CURVES:
        _add_curve(layer, entity)
    else:
        layer.others += 1


def _block_width(insert: Any, widths: dict[str, float]) -> float:
    """How far what has heights in a block, or in one inside it, reaches in plan."""
    if (name := insert.dxf.name) not in widths:
        widths[name], contents, inner = 0.0, CadLayer(), []  # a block may hold itself
        for entity in insert.block() or ():
            if entity.dxftype() == "INSERT":
                inner.append(_block_width(entity, widths))
            elif entity.dxf.is_supported("layer"):
                _add(contents, entity)
        widths[name] = max([contents.raised_width, *inner])
    return widths[name] * abs(float(insert.dxf.xscale))


def _document(path: Path) -> Any:
    from ezdxf import recover
    from ezdxf.filemanagement import readfile
    from ezdxf.lldxf.const import DXFStructureError

    try:
        return readfile(path)
    except (DXFStructureError, OSError) as error:
        with path.open("rb") as file:
            if isinstance(error, OSError) and file.read(len(BOM_UTF8)) != BOM_UTF8:
                raise  # ezdxf also takes a drawing with a byte-order mark for no DXF at all
            file.seek(max(0, path.stat().st_size - 64))  # recovery would pass over a missing end
            if b"EOF" not in file.read():
                raise
    kinds, document = scan_entities(path), recover.readfile(path)[0]
    kept = sum(entity.dxftype() in GROUND_KINDS for entity in document.entities)
    if (lost := sum(kinds[kind] for kind in GROUND_KINDS) - kept) > 0:
        warn(f"{path} is damaged, and {lost:,} of its entities are left out. Export it again.")
    return document


def _model_space(path: Path) -> Any:
    """Scripts write newer entities under no header, or R12's. ezdxf then drops their attributes."""
    from ezdxf.filemanagement import read

    document = _document(path)
    if document.dxfversion == "AC1009" and document.modelspace().query("LWPOLYLINE SPLINE MESH"):
        body, end, _ = path.read_text(document.encoding, "surrogateescape").rpartition("EOF")
        document = read(io.StringIO(f"{body}{_NEWER_HEADER}{end}\n"))  # the last header counts
    return document.modelspace()


def read_drawing(path: Path) -> Drawing:
    """What is in model space, by layer. Blocks are only placed and measured, not opened."""
    from ezdxf.lldxf.const import DXFError

    if not path.exists():
        raise InputError(f"{path} does not exist. Check the name and the folder.")
    drawing = new_drawing()
    widths: dict[str, float] = {}
    try:
        entities = _model_space(path)
        for number, entity in enumerate(entities):
            if entity.dxf.is_supported("layer"):
                _add(layer := drawing[entity.dxf.layer], entity)
                if entity.dxftype() == "INSERT":
                    layer.widest_block = max(layer.widest_block, _block_width(entity, widths))
                    layer.blocks.append(entity.ocs().to_wcs(entity.dxf.insert).xyz)
            else:  # an application's own object, such as a Civil 3D surface
                drawing[entity.graphic_properties().get("layer", "0")].others += 1
            if number % 10_000 == 0:
                report(0.0)
    except (Cancelled, InputError):
        raise
    except (DXFError, *_DAMAGE) as error:
        raise InputError(
            f"{path} is cut short, damaged, or not a DXF file: {str(error).rstrip('.')}. "
            "Export it again."
        ) from error
    point_out_unread(Counter(entity.dxftype() for entity in entities), path)
    return with_round_contours(drawing)
