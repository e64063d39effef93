"""A surface's frame, from and to pyproj's CRSs."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

from pyproj import CRS
from pyproj.exceptions import CRSError

from ...analysis.terrain.frame import Settled, SurfaceFrame, settle
from ...core.errors import InputError, option
from ...core.feedback import warn
from ...io.elevation.crs_parts import (
    epsg_code,
    flat_part,
    frame_of,
    places_alike,
    with_heights,
    without_stale_codes,
)
from ..crs import horizontal


def parse_crs(crs: Any) -> CRS | None:
    if crs is not None:
        horizontal(crs)
    return None if crs is None else without_stale_codes(CRS.from_user_input(crs))


def stated_crs(frame: SurfaceFrame, name: str, *, is_needed: bool = True) -> CRS | None:
    """The CRS of a file that may give both WKT and a code. The WKT wins, if it can be read."""
    texts, found = [text for text in (frame.wkt, frame.epsg) if text], []
    for text in texts:
        with suppress(CRSError):
            found.append(without_stale_codes(CRS.from_user_input(text)))
    found = [crs for crs in found if len(crs.axis_info) > 1]
    if is_needed and texts and not found:
        raise InputError(f"The CRS of {name} is not known. Give it with {option('crs')}.")
    if is_needed and len(found) < len(texts):
        warn(f"Of the two CRSs in {name} only one can be understood, and is used: {found[0].name}.")
    if is_needed and len(found) == 2 and not places_alike(*found):
        warn(
            f"The WKT in {name} says {found[0].name}, which is used, but its code is that of "
            f"{found[1].name}. To choose, give {option('crs')}."
        )
    return found[0] if found else None


def settled(stated: SurfaceFrame, own: CRS | None, given: CRS | None, name: str) -> Settled:
    return settle(stated, frame_of(own), frame_of(given), name)


def crs_of_heights(crs: CRS | None, frame: SurfaceFrame) -> CRS | None:
    """The CRS, with a vertical part wherever it would be wrong or say too little without."""
    own = frame_of(crs)
    if crs is None or own is None or frame.height_unit is None:
        return crs
    implied = own.length_unit or 1.0
    if own.height_unit or frame.datum or abs(frame.height_unit / implied - 1) > 1e-8:
        return with_heights(crs, frame.height_unit, frame.datum)
    return crs


def frame_to_store(crs: CRS | None, frame: SurfaceFrame, *, as_wkt1: bool = False) -> SurfaceFrame:
    """The frame of a file whose positions are in this CRS."""
    whole = crs_of_heights(crs, frame)
    if whole is None:
        return frame
    epsg = epsg_code(whole.srs, 100) or epsg_code(flat_part(whole).srs, 100) if as_wkt1 else None
    wkt = None
    with suppress(CRSError):
        wkt = whole.to_wkt("WKT1_GDAL") if as_wkt1 else None
    return replace(frame, wkt=wkt or whole.to_wkt(), epsg=epsg)
