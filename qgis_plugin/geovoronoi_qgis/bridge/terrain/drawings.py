"""Reading DXF with GDAL, since QGIS has no ezdxf."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

from osgeo import gdal

from ...library.core.errors import InputError
from ...library.core.feedback import report
from ...library.io.drawings.damage import point_out_unread, scan_entities
from ...library.io.drawings.drawing import CadLayer, Drawing, new_drawing, with_round_contours
from .frames import gdal_setting

_NEVER_GROUND = ("Text", "Dimension", "Leader", "Hatch", "Trace", "Block", "Ellipse", "Mline")


def _is_ground(feature: Any) -> bool:
    kinds = feature["SubClasses"] or ""
    is_anchor = (feature["Layer"] or "").lower() == "defpoints"
    is_note = feature["Text"] or feature["BlockName"] or is_anchor
    return not (is_note or any(word in kinds for word in _NEVER_GROUND))


def _add(layer: CadLayer, shape: Any, is_face: bool = False) -> None:
    name = shape.GetGeometryName()
    for i in range(shape.GetGeometryCount()):
        _add(layer, shape.GetGeometryRef(i), name in ("POLYGON", "TRIANGLE"))
    if name in ("POINT", "LINESTRING", "LINEARRING") and not shape.IsEmpty():
        corners = [shape.GetPoint(i) for i in range(shape.GetPointCount())]
        if is_face:
            layer.faces.append(corners[:-1] if corners[0] == corners[-1] else corners)
        elif len(corners) > 1:
            layer.lines.append(corners)
        else:
            layer.points += corners


def _add_feature(layer: CadLayer, feature: Any) -> None:
    if (feature["SubClasses"] or "").endswith("AcDbCircle"):
        _add(circle := CadLayer(), feature.GetGeometryRef())
        layer.circles += [[*ring[:-1], ring[0]] for ring in circle.lines if len(ring) > 3]
    else:
        _add(layer, feature.GetGeometryRef())


def _features(path: Path, part: str = "entities") -> Iterator[Any]:
    """GDAL raises or returns nothing, as another plugin may have chosen, so look for both."""
    file = gdal.OpenEx(str(path), gdal.OF_VECTOR, allowed_drivers=["DXF"])
    if file is None:
        raise RuntimeError(gdal.GetLastErrorMsg())
    entities = file.GetLayerByName(part)
    while True:
        gdal.ErrorReset()
        if (feature := entities.GetNextFeature()) is None:
            if gdal.GetLastErrorType() >= gdal.CE_Failure:
                raise RuntimeError(gdal.GetLastErrorMsg())
            return
        yield feature


def _block_widths(path: Path) -> dict[str, float]:
    blocks = new_drawing()
    for feature in _features(path, "blocks"):
        if feature.GetGeometryRef() is not None and _is_ground(feature):
            _add_feature(blocks[feature["Block"]], feature)
    return {name: contents.raised_width for name, contents in blocks.items()}


def read_drawing(path: Path) -> Drawing:
    """What is in model space, by layer. Blocks are only placed and measured, not opened."""
    drawing = new_drawing()
    gdal.PushErrorHandler("CPLQuietErrorHandler")  # it warns of an open ring for every face
    try:
        with gdal_setting("DXF_INLINE_BLOCKS", "FALSE"):
            widths = _block_widths(path)
            # A dimension comes as several plain lines and texts, which share its handle.
            for _, group in groupby(_features(path), lambda f: f["EntityHandle"] or f.GetFID()):
                first, *more = group
                if first["PaperSpace"]:
                    continue
                layer, shape = drawing[first["Layer"] or "0"], first.GetGeometryRef()
                if more or shape is None or not _is_ground(first):
                    layer.others += 1
                else:
                    _add_feature(layer, first)
                if first["BlockName"] and shape is not None and shape.GetPointCount() == 1:
                    layer.blocks.append(shape.GetPoint(0))
                if width := widths.get(first["BlockName"]):
                    width *= abs((first["BlockScale"] or [1])[0])
                    layer.widest_block = max(layer.widest_block, width)
                if first.GetFID() % 10_000 == 0:
                    report(0.0)
    except RuntimeError as error:
        raise InputError(
            f"GDAL cannot read all of {path}: {error}. In CAD, explode any polygon meshes, "
            "and save it as a text DXF."
        ) from error
    finally:
        gdal.PopErrorHandler()
    point_out_unread(scan_entities(path), path)
    return with_round_contours(drawing)
