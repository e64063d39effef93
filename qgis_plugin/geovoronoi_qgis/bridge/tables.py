"""QGIS layers as the library's layers, with their fields."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely
from osgeo import ogr
from qgis.core import (
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QVariant

from ..library.analysis.geometry.polygons import repair
from ..library.analysis.inputs.layers import Layer
from ..library.core.arrays.points import Array
from ..library.core.errors import InputError
from ..library.core.feedback import name_rows, report

BATCH = 5_000
"""Features between two looks at the Cancel button."""

_POINT_HEADERS = {  # little-endian WKB; and whether the third number is a height
    b"\x01\x01\x00\x00\x00": False,
    b"\x01\xe9\x03\x00\x00": True,
    b"\x01\x01\x00\x00\x80": True,
    b"\x01\xd1\x07\x00\x00": False,
    b"\x01\xb9\x0b\x00\x00": True,
}
_HEADER = 5
# The library repairs invalid polygons and says so, where QGIS would stop or drop them.
_UNCHECKED = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
_FACETED_TYPES = (15, 16, 17)  # PolyhedralSurface, TIN and Triangle
_LAST_SIMPLE_TYPE, _LAST_SIMPLE_Z_TYPE = 6, 1006


def is_null(value: Any) -> bool:
    """A missing value is NULL on Qt5, and None on Qt6."""
    return value is None or (isinstance(value, QVariant) and value.isNull())


@dataclass(frozen=True, eq=False)
class FeatureTable:
    """One input. Its layer's labels are the feature ids.

    Attributes:
        columns: the values of the fields that options name.
        rows, blobs: all the values and the WKB of each row, if an output copies it.
        heights: the z of a layer that is held as coordinates.
        faceted: the rows that were a TIN or PolyhedralSurface, and are now its faces as parts.
    """

    layer: Layer
    crs: Any
    fields: Any = field(default_factory=QgsFields)
    wkb_type: Any = QgsWkbTypes.Type.PointZ
    columns: dict[str, list[Any]] = field(default_factory=dict)
    rows: list[list[Any]] = field(default_factory=list)
    blobs: list[bytes] = field(default_factory=list)
    heights: Array | None = None
    faceted: list[int] = field(default_factory=list)

    def as_footprints(self) -> FeatureTable:
        """With the faces of each faceted row joined into the land that they cover."""
        if not self.faceted:
            return self
        shapes = self.layer.shapes.copy()
        shapes[self.faceted] = repair(shapely.force_2d(shapes[self.faceted]))
        return replace(self, layer=Layer(shapes, self.layer.name, self.layer.labels), faceted=[])

    def values(self, name: str) -> list[Any]:
        return [None if is_null(value) else value for value in self.columns[name]]

    def numbers(self, name: str) -> Array:
        """A float for each row; NaN if it is missing."""
        values = self.columns[name]
        if not set(map(type, values)) <= {float, int}:
            return self.layer.numbers(np.fromiter(self.values(name), object), f"The field {name!r}")
        return self.layer.numbers(values, f"The field {name!r}")

    def groups(self, name: str) -> Array:
        """A number for each distinct value, in order of appearance. NULL is a value too."""
        seen: dict[Any, int] = {}
        keys = (repr(v) if isinstance(v, list | dict) else v for v in self.values(name))
        return np.array([seen.setdefault(key, len(seen)) for key in keys], np.intp)


def table_of_points(xyz: Array, crs: Any, name: str = "points") -> FeatureTable:
    crs = crs if crs is not None and crs.isValid() else None
    return FeatureTable(Layer(xyz[:, :2].copy(), name), crs, heights=xyz[:, 2].copy())


def _as_points(blobs: list[bytes]) -> tuple[Array, Array | None] | None:
    """The positions and heights, if every row is a single point of one type or is missing."""
    present = list(filter(None, blobs))
    header = present[0][:_HEADER] if present else b""
    if header not in _POINT_HEADERS or len(set(map(len, present))) > 1:
        return None
    raw = np.frombuffer(b"".join(present), np.uint8).reshape(len(present), -1)
    if (raw[:, :_HEADER] != raw[0, :_HEADER]).any():
        return None
    numbers = np.ascontiguousarray(raw[:, _HEADER:]).view("<f8")
    placed = np.full((len(blobs), numbers.shape[1]), np.nan)
    placed[np.fromiter(map(bool, blobs), bool, len(blobs))] = numbers
    return placed[:, :2].copy(), placed[:, 2].copy() if _POINT_HEADERS[header] else None


def _is_faceted(blob: bytes) -> bool:
    return int.from_bytes(blob[1:_HEADER], "little") % 1000 in _FACETED_TYPES


def _plain(blob: bytes) -> bytes | None:
    """WKB without the curves, facets and measures that shapely does not take."""
    if not blob:
        return None
    code = int.from_bytes(blob[1:_HEADER], "little")
    if code <= _LAST_SIMPLE_Z_TYPE and code % 1000 <= _LAST_SIMPLE_TYPE:
        return blob
    if _is_faceted(blob):
        faces = ogr.ForceToMultiPolygon(ogr.CreateGeometryFromWkb(blob))
        faces.SetMeasured(False)
        return bytes(faces.ExportToIsoWkb(ogr.wkbNDR))
    geometry = QgsGeometry()
    geometry.fromWkb(blob)
    # convertToStraightSegment leaves a curve type as it is if it happens to have no arc.
    straight = geometry.constGet().segmentize()
    straight.dropMValue()
    return bytes(straight.asWkb())


def _as_shapes(blobs: list[bytes], name: str, ids: list[int]) -> Array:
    shapes = np.empty(len(blobs), object)
    for start in range(0, len(blobs), BATCH):
        batch = np.array([_plain(blob) for blob in blobs[start : start + BATCH]], object)
        try:
            shapes[start : start + BATCH] = shapely.from_wkb(batch, on_invalid="ignore")
        except NotImplementedError:
            raise InputError(
                f'The curves of the {name} cannot be read. Run "Segmentize" on the layer first.'
            ) from None
        report(0.0)
    broken = [row for row in np.flatnonzero(shapely.is_missing(shapes)) if blobs[row]]
    if broken:
        raise InputError(
            f"The geometry of the {name} cannot be read in {name_rows(broken, ids)}. "
            'Run "Fix geometries" on the layer first.'
        )
    return shapes


def _field_index(fields: Any, wanted: str, name: str) -> int:
    index: int = fields.lookupField(wanted)
    if index < 0:
        raise InputError(
            f"There is no field {wanted!r} in the {name}. "
            f"The fields are: {', '.join(fields.names()) or 'none'}."
        )
    return index


def _in_order_of(whole: Any, selected: Any) -> Any:
    """QGIS hands over a selection in the order of a hash table, and ties go to the first row."""
    features = {feature.id(): feature for feature in selected}
    request = QgsFeatureRequest().setNoAttributes().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    for number, row in enumerate(whole.getFeatures(request, _UNCHECKED)):
        if not features:
            return
        if number % BATCH == 0:
            report(0.0)
        if row.id() in features:
            yield features.pop(row.id())
    yield from features.values()


def _fits(field: Any, value: Any) -> bool:
    """Until a feature is saved, a field may hold a stand-in such as the text "Autogenerate"."""
    if type(value).__name__ == "QgsUnsetAttributeValue":
        return False
    try:
        return not isinstance(value, str) or field.convertCompatible(value) is not None
    except ValueError:
        return False


def _unsaved_last(stream: Any, fields: Any) -> Any:
    """As saving would leave them: at the end, in the order drawn, each with the next `fid`."""
    unsaved, key, highest = [], fields.lookupField("fid"), 0
    for feature in stream:
        if feature.id() < 0:
            unsaved.append(feature)
            continue
        if key >= 0 and type(fid := feature.attribute(key)) is int:
            highest = max(highest, fid)
        yield feature
    for feature in sorted(unsaved, key=lambda feature: -feature.id()):
        pairs = zip(fields, feature.attributes(), strict=False)
        feature.setAttributes([value if _fits(field, value) else None for field, value in pairs])
        if key >= 0 and fields.at(key).isNumeric() and is_null(feature.attribute(key)):
            highest += 1
            feature.setAttribute(key, highest)
        yield feature


def take_apart(
    stream: Any, expected: float, *, with_values: bool
) -> tuple[list[int], list[bytes], list[list[Any]]]:
    """Each feature's id, WKB and values. Keeping the features themselves takes twice as long."""
    ids, blobs, rows = [], [], []
    for number, feature in enumerate(stream):
        ids.append(feature.id())
        blobs.append(feature.geometry().asWkb().data())
        if with_values:
            rows.append(feature.attributes())
        if number % BATCH == 0:
            report(min(1.0, number / expected))
    return ids, blobs, rows


def read_table(
    source: Any,
    name: str,
    wanted: Sequence[str],
    *,
    keep: bool,
    whole: Any = None,
    is_edited: bool = False,
) -> FeatureTable:
    """A source's geometry and the fields `wanted`; with `keep`, all its values and its WKB too.

    `whole` is the layer that the source is a selection from.
    """
    if source.wkbType() == QgsWkbTypes.Type.NoGeometry:
        raise InputError(
            f"The layer of {name} is a table with no geometry. If it has columns of coordinates, "
            'run "Create points layer from table" on it first.'
        )
    fields, request = source.fields(), QgsFeatureRequest()
    places = {column: _field_index(fields, column, name) for column in wanted}
    if not keep:
        request.setSubsetOfAttributes(list(places.values()))
    stream = source.getFeatures(request, _UNCHECKED)
    if is_edited and whole is not None:  # The next fid depends on rows that are not selected.
        selected = {feature.id() for feature in stream}
        everything = _unsaved_last(whole.getFeatures(request, _UNCHECKED), fields)
        stream = (feature for feature in everything if feature.id() in selected)
    elif is_edited:
        stream = _unsaved_last(stream, fields)
    elif whole is not None:
        stream = _in_order_of(whole, stream)
    expected = max(1, source.featureCount())
    ids, blobs, rows = take_apart(stream, expected, with_values=keep or bool(places))
    shapes, heights = _as_points(blobs) or (_as_shapes(blobs, name, ids), None)
    layer, kind = Layer(shapes, name, ids), source.wkbType()
    faceted = [] if layer.is_coordinates else [i for i, b in enumerate(blobs) if _is_faceted(b)]
    if keep and faceted:  # QGIS cannot write these types to a file.
        for row in faceted:
            blobs[row] = _plain(blobs[row]) or b""
        if kind != QgsWkbTypes.Type.Unknown:
            flat = QgsWkbTypes.Type.MultiPolygon
            kind = QgsWkbTypes.addZ(flat) if QgsWkbTypes.hasZ(kind) else flat
    return FeatureTable(
        layer,
        source.sourceCrs() if source.sourceCrs().isValid() else None,
        fields,
        kind,
        columns={column: [row[place] for row in rows] for column, place in places.items()},
        rows=rows if keep else [],
        blobs=blobs if keep else [],
        heights=heights,
        faceted=faceted,
    )
