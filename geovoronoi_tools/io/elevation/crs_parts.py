"""The vertical part of a CRS, and its codes, as pyproj knows them."""

from __future__ import annotations

import math
import re
import zlib
from contextlib import suppress
from functools import lru_cache
from typing import Any

from pyproj import CRS
from pyproj.exceptions import CRSError

from ...analysis.inputs.lengths import unit_name
from ...analysis.terrain.frame import SurfaceFrame, same_unit, vertical_wkt


def _unbound(crs: CRS) -> CRS:
    return crs.source_crs if crs.is_bound and crs.source_crs else crs


def flat_part(crs: CRS) -> CRS:
    """The CRS without its heights."""
    if _unbound(crs).is_compound:
        return _unbound(crs).sub_crs_list[0]
    has_heights = any(axis.direction in ("up", "down") for axis in crs.axis_info)
    return crs.to_2d() if has_heights and hasattr(crs, "to_2d") else crs  # pyproj 3.6 added it


def datum_shift(crs: CRS) -> str | None:
    """The numbers of the CRS's TOWGS84, unless it has none or they are all 0."""
    bound = crs if crs.is_bound else flat_part(crs)
    step = bound.coordinate_operation if bound.is_bound else None
    return ", ".join(f"{n:g}" for n in step.towgs84) if step and any(step.towgs84) else None


@lru_cache(maxsize=32)
def epsg_code(srs: str, min_confidence: int) -> int | None:
    """Remembered, as PROJ takes a tenth of a second to find that a CRS has none."""
    return CRS(srs).to_epsg(min_confidence)


@lru_cache(maxsize=32)
def _registered(wkt: str) -> CRS:
    """The registry's own entry for a vertical CRS, if it has one."""
    crs = CRS(wkt)
    is_named = crs.datum is not None and crs.datum.name.lower() != "unknown"
    known = CRS(crs.to_epsg(70) or crs) if is_named else crs
    ours, theirs = crs.axis_info[0], known.axis_info[0]
    is_like = same_unit(ours.unit_conversion_factor, theirs.unit_conversion_factor)
    return known if is_like and ours.direction == theirs.direction else crs


def frame_of(crs: CRS | None) -> SurfaceFrame | None:
    """What a CRS says of units and heights."""
    if crs is None:
        return None
    crs = _unbound(crs)
    length = None if crs.is_geographic else crs.axis_info[0].unit_conversion_factor
    axis = crs.axis_info[-1]
    if axis.direction not in ("up", "down"):
        return SurfaceFrame(length_unit=length)
    datum: str | None = "the ellipsoid" if crs.ellipsoid else None
    if crs.is_compound:
        level = _registered(_unbound(crs.sub_crs_list[1]).to_wkt()).datum
        datum = level.name if level else None
    unit, is_depth = axis.unit_conversion_factor, axis.direction == "down"
    return SurfaceFrame(length_unit=length, height_unit=unit, is_depth=is_depth, datum=datum)


def with_heights(crs: CRS, unit: float, datum: str | None, *, is_depth: bool = False) -> CRS:
    """The CRS with such heights in place of any others."""
    own = frame_of(crs)
    if own and same_unit(own.height_unit or 0, unit) and own.is_depth == is_depth:
        return crs
    flat, vertical = flat_part(crs), _registered(vertical_wkt(unit, datum, is_depth=is_depth))
    name = f"{flat.name} + {vertical.name}".replace('"', "'")
    return CRS(f'COMPOUNDCRS["{name}",{flat.to_wkt()},{vertical.to_wkt()}]')


def _placement(crs: CRS) -> list[float]:
    """The numbers that decide where a coordinate lies, in metres and radians."""
    crs = _unbound(crs)
    sizes = [crs.axis_info[0].unit_conversion_factor]
    if crs.is_vertical:
        return [*sizes, crs.axis_info[0].direction == "down"]
    sizes += [crs.ellipsoid.semi_major_metre] if crs.ellipsoid else []
    steps = crs.coordinate_operation.params if crs.coordinate_operation else []
    return sizes + sorted(float(p.value) * p.unit_conversion_factor for p in steps if p.value)


def places_alike(a: CRS, b: CRS) -> bool:
    """Whether two CRSs have one unit and one projection, whatever they call their datums."""
    first, second = _placement(flat_part(a)), _placement(flat_part(b))
    # Dialects of WKT repeat or leave out a parallel, or a scale of 1.
    return same_unit(first[0], second[0]) and all(
        size == 1 or any(math.isclose(size, other, rel_tol=1e-7) for other in others)
        for sizes, others in ((first[1:], second[1:]), (second[1:], first[1:]))
        for size in sizes
    )


def _is_described_by(code: dict[str, Any], crs: CRS) -> bool:
    try:
        registered = CRS.from_authority(code["authority"], code["code"])
    except CRSError:
        return True  # newer than this registry, perhaps
    if crs.is_vertical or registered.is_vertical:
        sizes = zip(_placement(crs), _placement(registered), strict=False)
        return all(same_unit(ours, theirs, 1e-5) for ours, theirs in sizes)
    return places_alike(crs, registered)


def _passes_for_utm(crs: CRS) -> bool:
    """GDAL writes a UTM zone in feet to a GeoPackage as the metric one, unless it has some id."""
    sizes = _placement(crs) if crs.is_projected else [1.0]
    return sizes[0] != 1 and 0.9996 in sizes and any(math.isclose(n, 5e5) for n in sizes)


def _with_registered_axes(node: dict[str, Any]) -> dict[str, Any]:
    """WKT 1 leaves out that a grid has northing first. Without that, GDAL disowns its code."""
    axes = node.get("coordinate_system", {}).get("axis", [])
    if "id" not in node or [axis["direction"] for axis in axes] != ["east", "north"]:
        return node
    turned = node | {"coordinate_system": node["coordinate_system"] | {"axis": axes[::-1]}}
    with suppress(CRSError):
        registered = CRS.from_authority(node["id"]["authority"], node["id"]["code"])
        if registered.axis_info[0].direction == "north" and registered == CRS.from_json_dict(
            turned
        ):
            return dict(registered.to_json_dict())
    return node


def _corrected(node: dict[str, Any]) -> dict[str, Any]:
    if "source_crs" in node:
        return node | {"source_crs": _corrected(node["source_crs"])}
    plain = {key: value for key, value in node.items() if key not in ("id", "ids")}
    if "components" in node:
        parts = [_corrected(part) for part in node["components"]]
        return node if parts == node["components"] else plain | {"components": parts}
    code, crs = node.get("id"), CRS.from_json_dict(node)
    if _is_described_by(code, crs) if code else not _passes_for_utm(crs):
        return _with_registered_axes(node)
    unit = unit_name(crs.axis_info[0].unit_conversion_factor)
    own = CRS.from_json_dict(plain | {"name": f"{crs.name} ({unit})"})
    match = epsg_code(own.srs, 70)
    if match and _is_described_by({"authority": "EPSG", "code": match}, own):
        return dict(CRS(match).to_json_dict())
    if _passes_for_utm(own):
        code = {"authority": "NONE", "code": zlib.crc32(own.to_wkt().encode()) // 2}
        return dict(own.to_json_dict()) | {"id": code}
    return dict(own.to_json_dict())


def without_stale_codes(crs: CRS) -> CRS:
    """A CRS that was edited, as from metres to feet, often keeps its code. Others trust that."""
    if re.fullmatch(r"(?i)[a-z]+:[\w+]+", crs.srs):
        return crs
    with suppress(CRSError):
        node = crs.to_json_dict()
        if (corrected := _corrected(node)) != node:
            return CRS(CRS.from_json_dict(corrected).to_wkt())
    return crs
