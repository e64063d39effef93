"""What a file keeps of a CRS."""

from __future__ import annotations

import os
from contextlib import suppress
from typing import Any

from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsProviderRegistry

from ..library.core.feedback import warn
from .crs import described

_NAME_A_CODE = (".geojson", ".json", ".gml")
_MOVED_TO_WGS84 = (".kml", ".kmz", ".gpx", ".geojsonl", ".geojsons")


def stored_reference(source: str, suffixes: tuple[str, ...] = ("",)) -> Any:
    """GDAL's view of the CRS of a vector layer whose file has one of the suffixes; or None."""
    parts = QgsProviderRegistry.instance().decodeUri("ogr", source)
    if not str(parts.get("path")).lower().endswith(suffixes):
        return None
    with suppress(RuntimeError):
        if (file := gdal.OpenEx(parts["path"], gdal.OF_VECTOR)) is not None:
            layer = file.GetLayer(parts.get("layerName") or parts.get("layerId") or 0)
            if layer is not None and (reference := layer.GetSpatialRef()) is not None:
                return reference.Clone()
    return None


def datum_shift(reference: Any) -> str | None:
    """The numbers of the CRS's TOWGS84, unless it has none or they are all 0."""
    if reference is None:
        return None
    flat = reference.Clone()
    flat.DemoteTo2D(None)
    numbers = flat.GetTOWGS84() if flat.HasTOWGS84() else ()
    return ", ".join(f"{number:g}" for number in numbers) if any(numbers) else None


def check_shift(name: str, shift: str, stored: Any, remedy: str) -> None:
    """A shapefile has no room for a TOWGS84, and other formats lose one beside a code."""
    if stored is not None and not datum_shift(stored):
        warn(
            f"{name} does not keep the shift to WGS 84 that its CRS states ({shift}), so "
            f"programs will choose their own. Set the layer's CRS, or {remedy}."
        )


def storable_crs(crs: Any, destination: str) -> Any:
    """A format that names its CRS by a code would drop all of a compound one that has none."""
    if crs is None:
        return QgsCoordinateReferenceSystem()
    if not destination.lower().endswith(_NAME_A_CODE) or crs.authid().startswith("EPSG:"):
        return crs
    flat = described(crs)
    flat.DemoteTo2D(None)
    return QgsCoordinateReferenceSystem.fromWkt(flat.ExportToWkt(["FORMAT=WKT2_2018"]))


def check_layer(name: str, crs: Any, destination: str) -> None:
    """Warn if the layer that was written will be read as lying somewhere else."""
    path = destination.partition("|")[0]
    if not (crs.isValid() and os.path.exists(path)) or path.lower().endswith(_MOVED_TO_WGS84):
        return
    shift = datum_shift(described(crs))
    may_be_lost = path.lower().endswith(_NAME_A_CODE) and not crs.authid().startswith("EPSG:")
    stored = stored_reference(destination) if shift or may_be_lost else None
    if may_be_lost and (stored is None or bool(stored.IsGeographic()) != crs.isGeographic()):
        warn(f"{name} cannot name a CRS that has no code. Set the layer's CRS, or write a .gpkg.")
    elif shift:
        check_shift(name, shift, stored, "reproject the input first")
