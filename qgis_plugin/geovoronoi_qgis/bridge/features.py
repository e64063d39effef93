"""A result of the library as QGIS features."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from qgis.core import Qgis, QgsFeature, QgsField, QgsFields, QgsGeometry, QgsWkbTypes
from qgis.PyQt.QtCore import QMetaType, QVariant

from ..library.analysis.inputs.results import Result, free_names
from ..library.core.arrays.points import Array
from ..library.core.feedback import report, warn
from ..options import LINES, POINTS, POLYGONS, Sink
from .crs import is_same, qgis_transform
from .tables import BATCH, FeatureTable
from .workspace import QgisWorkspace

_TYPES = QMetaType.Type if Qgis.QGIS_VERSION_INT >= 33800 else QVariant
_WKB = QgsWkbTypes.Type
_BY_DIMENSION = (_WKB.Point, _WKB.LineString, _WKB.Polygon)
_DIMENSIONS = {POINTS: 0, LINES: 1, POLYGONS: 2}
_FIRST_MULTIPART_ID = 4
_FIRST_Z_TYPE = 1000
_ONE_PART_HEADERS = {  # what to put before the WKB of a point, line or polygon, flat or with z
    struct.pack("<BI", 1, code): struct.pack("<BII", 1, code + 3, 1)
    for code in (1, 2, 3, 1001, 1002, 1003)
}


def _new_field(name: str, values: Array) -> Any:
    kinds = {"f": _TYPES.Double, "i": _TYPES.LongLong, "b": _TYPES.Bool}
    text = _TYPES.String if _TYPES is QVariant else _TYPES.QString
    return QgsField(name, kinds.get(values.dtype.kind, text))


def _with_z(blob: bytes | None) -> bytes | None:
    """Flat WKB gets heights of NaN, to suit its layer."""
    if blob is None or int.from_bytes(blob[1:5], "little") >= _FIRST_Z_TYPE:
        return blob
    geometry = QgsGeometry()
    geometry.fromWkb(blob)
    geometry.get().addZValue(np.nan)
    return bytes(geometry.asWkb())


def _as_multipart(blob: bytes | None) -> bytes | None:
    return blob and _ONE_PART_HEADERS.get(blob[:5], b"") + blob


def _cells(values: Array, ids: list[Any] | None) -> list[Any]:
    """None stands for NaN, and for -1 among whole numbers."""
    if ids is not None:
        return [None if row < 0 else ids[row] for row in values.tolist()]
    cells = values.astype(object)
    if values.dtype.kind in "fi":
        cells[np.isnan(values) if values.dtype.kind == "f" else values < 0] = None
    return list(cells.tolist())


@dataclass(frozen=True)
class OutputFeatures:
    """A result, and what is needed to write it.

    Attributes:
        source: the table that the result's rows are of.
        only: the one field of the source to copy, in place of all.
        id_field: the field of the main table that references take their values from.
    """

    sink: Sink
    result: Result
    work: QgisWorkspace
    source: FeatureTable
    only: str | None
    id_field: str | None

    def __len__(self) -> int:
        result = self.result
        given = (result.geometry, result.rows, *result.columns.values())
        return len(next(values for values in given if values is not None))

    def _fid_is_key(self, place: int) -> bool:
        """Whether a GeoPackage can take the copied field `fid` as its primary key."""
        values = [self.source.rows[row][place] for row in self.result.rows.tolist()]
        return len({v for v in values if type(v) is int and v >= 0}) == len(values)

    def _copied_fields(self) -> list[Any]:
        if self.result.rows is None:
            return []
        fields, copied = self.source.fields, []
        for place in range(len(fields)) if self.only is None else [fields.lookupField(self.only)]:
            field = QgsField(fields.at(place))
            if field.name().lower() == "fid" and not self._fid_is_key(place):
                names = {name.lower() for name in fields.names()}
                free = next(n for i in range(1, len(names) + 2) if (n := f"fid_{i}") not in names)
                warn(f"The field 'fid' cannot be a key of the result, so it is named {free!r}.")
                field.setName(free)
            copied.append(field)
        return copied

    def fields(self) -> Any:
        fields, main = self._copied_fields(), self.work.main
        names = free_names(self.result.columns, [field.name() for field in fields])
        for name, values in self.result.columns.items():
            if name in self.result.references and self.id_field is not None:
                like = main.fields.at(main.fields.lookupField(self.id_field))
                size = like.length(), like.precision()
                fields.append(QgsField(names[name], like.type(), like.typeName(), *size))
            else:
                fields.append(_new_field(names[name], values))
        joined = QgsFields()
        for field in fields:
            joined.append(field)
        return joined

    @cached_property
    def _mended(self) -> dict[int, Any]:
        is_moved = self.result.rows is not None and self._transform() is not None
        return self.work.mended(self.source) if is_moved else {}

    def wkb_type(self) -> Any:
        shapes = self.result.geometry
        if not self.sink.has_geometry:
            return _WKB.NoGeometry
        if self._mended:  # they may have been cut in two
            return QgsWkbTypes.multiType(self.source.wkb_type)
        if shapes is None:
            return _WKB.NoGeometry if self.result.rows is None else self.source.wkb_type
        shapes = shapes[~(shapely.is_missing(shapes) | shapely.is_empty(shapes))]
        if self.sink.kind in _DIMENSIONS:
            kind = _BY_DIMENSION[_DIMENSIONS[self.sink.kind]]
        elif len(dimensions := np.unique(shapely.get_dimensions(shapes))) == 1:
            kind = _BY_DIMENSION[dimensions[0]]
        else:
            return _WKB.Unknown if len(shapes) else self.source.wkb_type
        if self.sink.multipart or (shapely.get_type_id(shapes) >= _FIRST_MULTIPART_ID).any():
            kind = QgsWkbTypes.multiType(kind)
        return QgsWkbTypes.addZ(kind) if shapely.has_z(shapes).any() else kind

    def _new_blobs(self, part: slice, kind: Any) -> list[bytes | None]:
        shapes: Array = self.result.geometry[part].copy()
        shapes[shapely.is_empty(shapes)] = None
        blobs = shapely.to_wkb(shapes, flavor="iso", byte_order=1).tolist()
        if QgsWkbTypes.hasZ(kind):
            blobs = list(map(_with_z, blobs))
        return list(map(_as_multipart, blobs)) if QgsWkbTypes.isMultiType(kind) else blobs

    def _blobs(self, part: slice, kind: Any, count: int) -> list[Any]:
        """New geometries; or the input's, with their curves, heights and measures."""
        if kind == _WKB.NoGeometry:
            return [None] * count
        if self.result.geometry is not None:
            return self._new_blobs(part, kind)
        return [self.source.blobs[row] for row in self.result.rows[part].tolist()]

    def _transform(self) -> Any:
        """What takes the input's own geometries to the job's CRS, if anything must."""
        own, crs = self.source.crs, self.work.crs
        if self.result.geometry is not None or own is None or crs is None or is_same(own, crs):
            return None
        return qgis_transform(own, crs, self.work.context)

    def _move(self, geometry: Any, row: int, transform: Any, kind: Any) -> None:
        """Take an input's own geometry to the job's CRS."""
        if row in self._mended:
            geometry.fromWkb(shapely.to_wkb(self._mended[row], flavor="iso"))
            if QgsWkbTypes.hasZ(kind):
                geometry.get().addZValue(np.nan)
            if QgsWkbTypes.hasM(kind):
                geometry.get().addMValue(np.nan)
        else:
            geometry.transform(transform)
        if QgsWkbTypes.isMultiType(kind):
            geometry.convertToMultiType()

    def _copied_values(self, part: slice, count: int) -> list[list[Any]]:
        if self.result.rows is None:
            return [[]] * count
        rows = self.result.rows[part].tolist()
        if self.only is not None:
            return [[self.source.columns[self.only][row]] for row in rows]
        return [self.source.rows[row] for row in rows]

    def batches(self, fields: Any, kind: Any) -> Iterator[list[Any]]:
        """Every batch is the same features, filled anew: making each takes 2.6 times as long."""
        result, main, total = self.result, self.work.main, len(self)
        ids = main.layer.labels if self.id_field is None else main.columns[self.id_field]
        features = [QgsFeature(fields) for _ in range(min(total, BATCH))]
        geometry, transform = QgsGeometry(), self._transform()
        for start in range(0, total, BATCH):
            part, batch = slice(start, start + BATCH), features[: total - start]
            columns = [
                _cells(values[part], ids if name in result.references else None)
                for name, values in result.columns.items()
            ]
            copied = self._copied_values(part, len(batch))
            blobs = self._blobs(part, kind, len(batch))
            for place, (feature, blob, old, *new) in enumerate(
                zip(batch, blobs, copied, *columns, strict=True), start
            ):
                feature.setAttributes(old + new)
                if not blob:
                    feature.clearGeometry()
                    continue
                geometry.fromWkb(blob)
                if transform is not None:
                    self._move(geometry, int(result.rows[place]), transform, kind)
                feature.setGeometry(geometry)
            report(start / total)
            yield batch
