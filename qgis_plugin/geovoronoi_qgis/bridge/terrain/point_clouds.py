"""A point-cloud layer as a table of points."""

from __future__ import annotations

import math
from collections.abc import Iterator
from operator import itemgetter
from typing import Any

import numpy as np
from qgis import core
from qgis.core import QgsGeometry, QgsRectangle

from ...library.core.arrays.points import Array
from ...library.core.errors import InputError
from ...library.core.feedback import report, warn
from ...library.io.elevation.point_cloud import GROUND, NOISE, gather
from ..tables import FeatureTable, table_of_points, take_apart

_WITHHELD, _WITHHELD_FLAG = -1, 4
_FLAGS = ("Classification", "Withheld", "ClassificationFlags")
_POINT_Z = np.dtype([("header", "V5"), ("xyz", "<f8", 3)])
_POINTS_AT_ONCE = 100_000
_NO_LIMIT = 2**31 - 1


def _chosen_classes(text: str | None, option: str) -> list[int] | None:
    """None stands for all but noise."""
    if text is None or text.lower() == "all":
        return None
    words = text.replace(",", " ").replace(";", " ").split()
    if not words or not all(word.isdecimal() and int(word) < 256 for word in words):
        raise InputError(f'{option} cannot be {text!r}. Give "all", or class numbers such as 2 9.')
    return [int(word) for word in words]


def _identified(layer: Any, tile: Any, names: list[str]) -> Array:
    """For QGIS before 3.28. It never frees what this returns, which is 2 kB a point."""
    points = layer.dataProvider().identify(0, QgsGeometry.fromRect(tile), pointsLimit=_NO_LIMIT)
    return np.array(list(map(itemgetter("X", "Y", "Z", *names), points)), np.float64)


def _exported(layer: Any, tile: Any, names: list[str]) -> Array:
    exporter = core.QgsPointCloudLayerExporter(layer)
    exporter.setFormat(exporter.ExportFormat.Memory)
    exporter.setFilterExtent(tile)
    exporter.setAttributes(names)
    exporter.prepareExport()
    exporter.doExport()
    points = exporter.takeExportedLayer()
    _, blobs, rows = take_apart(points.getFeatures(), math.inf, with_values=True)
    points.dataProvider().truncate()  # The layer itself is freed only when QGIS is next idle.
    xyz = np.frombuffer(b"".join(blobs), _POINT_Z)["xyz"]
    values = np.array(rows, np.float64).reshape(len(xyz), len(names))
    return np.column_stack([xyz, values[:, [points.fields().indexOf(name) for name in names]]])


def _points_in(layer: Any, tile: Any) -> Array:
    """x, y, z and class. Withheld points, which the format defines as deleted, have none."""
    names = [name for name in _FLAGS if layer.attributes().indexOf(name) >= 0]
    read = _exported if hasattr(core, "QgsPointCloudLayerExporter") else _identified
    table = read(layer, tile, names).reshape(-1, 3 + len(names))
    kind, withheld, bits = (
        table[:, 3 + names.index(name)].astype(int) if name in names else np.zeros(len(table), int)
        for name in _FLAGS
    )
    kind = np.where(withheld | (bits & _WITHHELD_FLAG), _WITHHELD, kind % 256)  # a signed byte
    return np.column_stack([table[:, :3], kind])


def _tiles(layer: Any) -> Iterator[Array]:
    """Every point once. QGIS makes an object of each, so few are held at a time."""
    provider = layer.dataProvider()
    box, total, done = provider.extent(), max(1, provider.pointCount()), 0
    margin = 1e-6 * max(box.width(), box.height()) or 1.0  # QGIS leaves out a tile's border.
    across = int(np.ceil(np.sqrt(total / _POINTS_AT_ONCE)))
    xs = np.linspace(box.xMinimum(), box.xMaximum(), across + 1)
    ys = np.linspace(box.yMinimum(), box.yMaximum(), across + 1)
    for ends in (xs, ys):  # A header's bounds may be rounded.
        ends[[0, -1]] += np.array([-1, 1]) * 1e6 * margin
    for i, j in np.ndindex(across, across):
        tile = QgsRectangle(xs[i], ys[j], xs[i + 1], ys[j + 1]).buffered(margin)
        rows = _points_in(layer, tile)
        x, y = rows[:, :2].T
        rows = rows[(xs[i] <= x) & (x < xs[i + 1]) & (ys[j] <= y) & (y < ys[j + 1])]
        done += len(rows)
        yield rows[np.lexsort(rows.T)]  # QGIS's own order varies.
        report(min(1.0, done / total))


def read_point_cloud(layer: Any, classes: str | None, option: str) -> tuple[FeatureTable, str]:
    """The ground, or the classes that `option` lists; and a phrase that says which were taken."""
    name, provider, chosen = layer.name(), layer.dataProvider(), _chosen_classes(classes, option)
    if layer.providerType() == "vpc":
        raise InputError(f'{name} is many files. Run "Merge" on it, or give one of the files.')
    if layer.isEditable():  # from QGIS 3.42
        raise InputError(f"{name} is being edited. Save it and stop editing first.")
    if not provider.hasValidIndex():
        raise InputError(
            f"{name} is not indexed yet. Add it to a project, and wait until it shows."
        )
    kinds: list[Array] = [np.empty(0, np.int16)]

    def positions() -> Iterator[Array]:
        for rows in _tiles(layer):
            kinds.append(rows[:, 3].astype(np.int16))
            yield rows[:, :3]

    xyz, kind, total = gather(positions()), np.concatenate(kinds), provider.pointCount()
    if len(xyz) < total and not (hasattr(layer, "subsetString") and layer.subsetString()):
        raise InputError(
            f"QGIS could read only {len(xyz):,} of the {total:,} points of {name}. Get a new copy."
        )
    if classes is None and np.isin(kind, GROUND).any():
        chosen = list(GROUND)
    elif classes is None:
        warn(
            f"{name} has no ground points (class 2), so all classes but noise are used: "
            "the surface includes any trees and buildings."
        )
    xyz = xyz[~np.isin(kind, (*NOISE, _WITHHELD)) if chosen is None else np.isin(kind, chosen)]
    if not len(xyz):
        present = ", ".join(map(str, np.unique(kind[kind >= 0]))) or "none"
        raise InputError(f"{name} has no points of the classes in {option}. It has: {present}.")
    shown = layer.elevationProperties()
    if (shown.zScale(), shown.zOffset()) != (1, 0):
        warn(f"The heights of {name} are used as stored, without the layer's scale and offset.")
    which = "all classes but noise" if chosen is None else f"class {', '.join(map(str, chosen))}"
    table = table_of_points(xyz, layer.crs())
    return table, f"{len(xyz):,} of the {total:,} points of {name} ({which})"
