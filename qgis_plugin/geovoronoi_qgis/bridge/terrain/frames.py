"""A surface's frame, from and to QGIS's CRSs.

Heights are looked up with GDAL, because QGIS 3.22 drops the vertical part of a CRS.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from osgeo import gdal, osr
from qgis.core import QgsCoordinateReferenceSystem

from ...library.analysis.terrain.frame import SurfaceFrame, same_unit, vertical_wkt
from ...library.core.errors import InputError, option
from ...library.core.feedback import warn
from ..crs import described, unit_size, wkt_of
from ..stored_crs import datum_shift, stored_reference

_WKT2 = ["FORMAT=WKT2_2018"]


@contextmanager
def gdal_setting(key: str, value: str) -> Iterator[None]:
    """For this thread alone."""
    before = gdal.GetThreadLocalConfigOption(key, None)
    gdal.SetThreadLocalConfigOption(key, value)
    try:
        yield
    finally:
        gdal.SetThreadLocalConfigOption(key, before)


def parsed(text: str | None) -> Any:
    """GDAL's view of WKT or of a code; None if it has none."""
    reference = osr.SpatialReference()
    with suppress(RuntimeError):
        if text and text.startswith("EPSG:"):
            return None if reference.SetFromUserInput(text) else reference
        if text and not reference.ImportFromWkt(text):
            return reference
    return None


def _heights_in(reference: Any) -> SurfaceFrame | None:
    if reference is None:
        return None
    wkt = reference.ExportToWkt(_WKT2)
    if reference.IsCompound() or reference.IsVertical():
        unit, datum = (
            reference.GetTargetLinearUnits("VERT_CS"),
            reference.GetAttrValue("VERT_DATUM"),
        )
        is_depth = bool(re.search(r",\s*down\b", wkt))
        return SurfaceFrame(height_unit=unit, is_depth=is_depth, datum=datum)
    is_3d = "ellipsoidal height" in wkt
    return SurfaceFrame(height_unit=1.0, datum="the ellipsoid") if is_3d else None


def frame_of(crs: Any, *verticals: str | None) -> SurfaceFrame | None:
    """What a CRS says of units. Heights are those of the first WKT that has any, or its own."""
    if crs is None:
        return None
    found = (_heights_in(parsed(text)) for text in (*verticals, wkt_of(crs), crs.authid()))
    heights = next(filter(None, found), None)
    return replace(
        heights or SurfaceFrame(), length_unit=None if crs.isGeographic() else unit_size(crs)
    )


def wkt_in_file(source: str) -> str | None:
    """The whole CRS of a vector layer's file."""
    reference = stored_reference(source, (".gpkg", ".shp", ".fgb"))
    return None if reference is None else str(reference.ExportToWkt(_WKT2))


def _places_alike(a: Any, b: Any) -> bool:
    def terms(reference: Any) -> set[str]:
        kept = ("+proj", "+zone", "+south", "+lon_0", "+lat_0", "+units")
        return {term for term in reference.ExportToProj4().split() if term.startswith(kept)}

    return same_unit(a.GetLinearUnits(), b.GetLinearUnits()) and terms(a) == terms(b)


def _without_stale_code(reference: Any) -> Any:
    """A CRS that was edited, as from metres to feet, often keeps its code. QGIS trusts that."""
    code = reference.GetAuthorityCode("PROJCS") if reference.IsProjected() else None
    if not code or (known := parsed(f"EPSG:{code}")) is None or _places_alike(reference, known):
        return reference
    return parsed(re.sub(rf',AUTHORITY\["EPSG","{code}"\]', "", reference.ExportToWkt()))


def stated_crs(frame: SurfaceFrame, name: str, *, is_needed: bool) -> tuple[Any, str | None]:
    """The CRS of a file that may give both WKT and a code, and its whole WKT."""
    texts = [text for text in (frame.wkt, frame.epsg and f"EPSG:{frame.epsg}") if text]
    found = [_without_stale_code(known) for known in map(parsed, texts) if known is not None]
    if is_needed and texts and not found:
        raise InputError(f"The CRS of {name} is not known. Give it in {option('crs')}.")
    if not found:
        return None, None
    if is_needed and (len(found) < len(texts) or not _places_alike(found[0], found[-1])):
        warn(f"The WKT and the code in {name} do not agree: {found[0].GetName()} is used.")
    wkt = found[0].ExportToWkt(_WKT2)
    crs = QgsCoordinateReferenceSystem.fromWkt(wkt)
    return crs if crs.isValid() else None, wkt


def frame_to_store(crs: Any, frame: SurfaceFrame, *, as_wkt1: bool = False) -> SurfaceFrame:
    """The frame of a file whose positions are in this CRS."""
    if crs is None:
        return replace(frame, wkt=None)
    whole = flat = _without_stale_code(described(crs))
    flat.DemoteTo2D(None)
    code = flat.GetAuthorityCode(None) if flat.GetAuthorityName(None) == "EPSG" else None
    implied, unit = 1.0 if crs.isGeographic() else unit_size(crs), frame.height_unit
    if unit and (frame.datum or not same_unit(unit, implied)):
        is_registered = code and not datum_shift(flat)
        flat_wkt = (parsed(f"EPSG:{code}") if is_registered else flat).ExportToWkt(_WKT2)
        name, vertical = flat.GetName().replace('"', "'"), vertical_wkt(unit, frame.datum)
        whole = parsed(f'COMPOUNDCRS["{name} + heights",{flat_wkt},{vertical}]') or flat
    wkt = None
    with suppress(RuntimeError):
        wkt = whole.ExportToWkt() if as_wkt1 else None
    return replace(frame, wkt=wkt or whole.ExportToWkt(_WKT2), epsg=int(code) if code else None)
