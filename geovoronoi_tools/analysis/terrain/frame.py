"""What a surface's numbers mean: their CRS, their units, and which way is up.

A reader gives all that its file states. `settle` weighs that against the CRS, and `in_plane` gives
the frame of the finished surface, which the writers store. Depths become heights on the way in.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, NamedTuple

from ...core.errors import InputError, option
from ...core.feedback import warn
from ..inputs.lengths import unit_name

US_FOOT = 1200 / 3937
_UNIT_CODES = {1.0: 9001, 0.3048: 9002, US_FOOT: 9003}
_UNIT_WORDS = {
    r"m|met(er|re)s?": 1.0,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
    r"km|kilomet(er|re)s?": 1000.0,
    r"(international|intl)?(ft|foot|feet)(international|intl)?": 0.3048,
    r"(us|survey|ussurvey)(ft|foot|feet)|(ft|foot|feet)(us|survey|ussurvey)|sft": US_FOOT,
    r"in|inch(es)?": 0.0254,
    r"yd|yards?": 0.9144,
    r"fath|fathoms?": 1.8288,
    r"mi|miles?": 1609.344,
}
# The two feet differ by 2 parts in a million: metres in an easting, but nothing in a height.
_EITHER_FOOT = 1e-5


@dataclass(frozen=True)
class SurfaceFrame:
    """Units are in metres. None stands for what is not stated.

    Attributes:
        wkt, epsg: the CRS.
        is_depth: whether z grows downwards.
        datum: the name of the level that heights are counted from.
        z_factor: units of length in one unit of height, which holds without either unit.
        outranks_crs: whether to trust the unit of length over that of the file's own CRS.
    """

    wkt: str | None = None
    epsg: int | None = None
    length_unit: float | None = None
    height_unit: float | None = None
    is_depth: bool = False
    datum: str | None = None
    z_factor: float | None = None
    outranks_crs: bool = False

    @property
    def is_mixed(self) -> bool:
        """Whether heights are in another unit than lengths."""
        return self.z_factor not in (None, 1)


UNSTATED = SurfaceFrame()


class Settled(NamedTuple):
    """The input's frame once x and y are multiplied by `scale`, and z by `sign`."""

    frame: SurfaceFrame
    scale: float
    sign: float


def same_unit(a: float, b: float, tolerance: float = 1e-8) -> bool:
    return math.isclose(a, b, rel_tol=tolerance)


def unit_of_words(words: str | None) -> float | None:
    """The size of a unit as files spell it: "ft", "Foot_US", "0.5 m". None if it is no length."""
    if sized := re.fullmatch(r"(\d[\d.]*(?:e-?\d+)?) m", words or ""):
        return float(sized[1]) or None
    plain = re.sub(r"[\W_]", "", (words or "").lower())
    return next((size for name, size in _UNIT_WORDS.items() if re.fullmatch(name, plain)), None)


def unit_words(meters: float) -> str:
    """The reverse of `unit_of_words`."""
    name = unit_name(meters)
    return name if same_unit(unit_of_words(name) or 0, meters, 1e-12) else f"{meters!r} m"


def unit_code(meters: float) -> int | None:
    """EPSG's number for the metre or either foot."""
    return next((code for size, code in _UNIT_CODES.items() if same_unit(size, meters)), None)


def vertical_wkt(unit: float, datum: str | None, *, is_depth: bool = False) -> str:
    """WKT2 for heights or depths."""
    name, code = unit_name(unit), unit_code(unit)
    datum = (datum or "unknown").replace('"', "'")
    kind, axis = ("Depth", '"depth (D)",down') if is_depth else ("Height", '"height (H)",up')
    kind = kind if datum == "unknown" else f"{datum} {kind.lower()}"
    identity = f',ID["EPSG",{code}]' if code else ""
    return (
        f'VERTCRS["{kind} ({name})",VDATUM["{datum}"],CS[vertical,1],'
        f'AXIS[{axis},LENGTHUNIT["{name}",{unit!r}{identity}]]]'
    )


def _settle_lengths(stated: SurfaceFrame, unit: float | None, name: str, is_given: bool) -> float:
    """What brings x and y to the CRS's unit."""
    if not unit or not stated.length_unit or same_unit(unit, stated.length_unit):
        return 1.0
    clash = (
        f"The unit of {name} is the {unit_name(stated.length_unit)}, but that of "
        f"{option('crs') if is_given else 'its CRS'} is the {unit_name(unit)}"
    )
    if is_given or not stated.outranks_crs or same_unit(unit, stated.length_unit, _EITHER_FOOT):
        warn(f"{clash}: positions are taken to be in the CRS's unit.")
        return 1.0
    warn(f"{clash}: positions are converted. If they were right, name the CRS in {option('crs')}.")
    return stated.length_unit / unit


def settle(
    stated: SurfaceFrame, own: SurfaceFrame | None, given: SurfaceFrame | None, name: str
) -> Settled:
    """One frame from what the input `name` states, its `own` CRS, and a CRS `given` in its place.

    A given CRS that says nothing of heights leaves them as the input has them.
    """
    crs, own = given or own, own or UNSTATED
    length = stated.length_unit if crs is None else crs.length_unit
    scale = _settle_lengths(stated, length, name, given is not None)
    noted = stated.z_factor and (own.length_unit or stated.length_unit)
    height = stated.height_unit or (noted and noted * (stated.z_factor or 1)) or None
    height = height or (stated.length_unit if scale != 1 else None)
    if height and length and same_unit(height, length, _EITHER_FOOT) and not stated.z_factor:
        height = length
    vertical, is_depth = own, stated.is_depth or own.is_depth
    if given is not None and given.height_unit:
        vertical, is_depth, height = given, given.is_depth, height or own.height_unit
    elif stated.is_depth and own.height_unit and not own.is_depth:
        warn(f"{name} says that it holds depths, but its CRS says heights. Depths are taken.")
    if unit := vertical.height_unit:
        agree = not height or same_unit(height, unit, _EITHER_FOOT)
        taken = unit if agree or vertical is given else height
        if height and taken and not agree:
            warn(
                f"The unit of heights in {name} is the {unit_name(height)}, but that of "
                f"{option('crs') if vertical is given else 'its CRS'} is the {unit_name(unit)}: "
                f"the {unit_name(taken)} is used. To choose, give {option('z_factor')}."
            )
        height = taken
    if is_depth:
        warn(f"The z values of {name} are depths. They become heights: a depth of 5 is -5.")
    frame = SurfaceFrame(
        length_unit=1.0 if crs is not None and length is None else length,  # lon/lat has metres
        height_unit=height,
        datum=vertical.datum,
        z_factor=stated.z_factor,
    )
    return Settled(frame, scale, -1.0 if is_depth else 1.0)


def in_plane(frame: SurfaceFrame, unit: float | None, z_factor: Any = None) -> SurfaceFrame:
    """A settled frame in a plane of this unit. A `z_factor` that the user gave has the last word.

    Heights whose unit nothing states are in that of the input's positions.
    """
    height = frame.height_unit
    if z_factor is not None:
        if not isinstance(z_factor, Real) or not 0 < float(z_factor) < math.inf:
            raise InputError(f"{option('z_factor')} must be a number above zero, not {z_factor!r}.")
        z_factor = float(z_factor)
        if height and unit and not same_unit(height, z_factor * unit, 1e-4):
            warn(
                f"The input gives its heights in the {unit_name(height)}, which is a factor of "
                f"{height / unit:.7g}. It is overruled by {option('z_factor', z_factor)}."
            )
        height = z_factor * unit if unit else height
    elif unit and (height or not frame.z_factor):
        height = height or frame.length_unit or unit
        z_factor = 1.0 if same_unit(height, unit) else height / unit
    elif frame.z_factor:
        z_factor, height = frame.z_factor, frame.z_factor * unit if unit else height
    elif height and height != 1:
        warn(
            f"Heights are in the {unit_name(height)}, and with no CRS positions are taken to be "
            f"so too. If they are not, give {option('crs')} or {option('z_factor')}."
        )
    return replace(frame, length_unit=unit, height_unit=height, z_factor=z_factor or 1.0)


def _spellings(datum: str) -> set[str]:
    """Files give "North American Vertical Datum 1988" also with "of", or as NAVD88."""
    words = [word for word in re.findall(r"[a-z]+|\d+", datum.lower()) if word != "of"]
    initials = "".join(word[0] for word in words if word.isalpha())
    year = "".join(word for word in words if word.isdigit())
    return {"".join(words), initials + year, initials + year[-2:]}


def _is_one_datum(first: str, second: str) -> bool:
    """Two long names may share their initials, so one must be a spelling of the other."""
    return any(
        re.sub(r"\bof\b|[\W_]", "", a.lower().replace("_", " ")) in _spellings(b)
        for a, b in ((first, second), (second, first))
    )


def require_same_datum(first: SurfaceFrame, second: SurfaceFrame) -> None:
    """Going from one datum to another takes a grid of shifts, which is not applied to heights."""
    names = {(frame.datum or "unknown").lower() for frame in (first, second)} - {"unknown"}
    if len(names) > 1 and not _is_one_datum(*names):
        raise InputError(
            f"One surface's heights are counted from {first.datum}, and the other's from "
            f"{second.datum}. Convert one first; or, if they are the same, give both one "
            f"{option('crs')}."
        )


def compare_drawn_unit(name: str, unit: float | None, surface: SurfaceFrame) -> None:
    """For lines from a drawing with no CRS, which are laid on the surface number for number."""
    if unit and surface.length_unit and not same_unit(unit, surface.length_unit, 1e-4):
        warn(
            f"The drawing of the {name} says that its unit is the {unit_name(unit)}, but it has no "
            f"CRS, so its numbers are taken to be in the {unit_name(surface.length_unit)}, like "
            "the surface's. If they are not, scale the drawing."
        )


def line_scale(lines: SurfaceFrame | None, surface: SurfaceFrame, sign: float) -> float:
    """What brings breaklines' z to the surface's. Unless their CRS says, it is like the points'."""
    if lines is None or not lines.height_unit or not surface.height_unit:
        return sign
    require_same_datum(surface, lines)
    return lines.height_unit / surface.height_unit * (-1 if lines.is_depth else 1)
