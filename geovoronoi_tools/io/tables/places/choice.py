"""Choosing the columns that place a table's rows, by their names and by what they hold."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ....core.errors import DataWarning, InputError
from ....core.feedback import listening, name_rows, warn
from ...common.source import Source
from ..cells.byte_columns import is_full, sample
from ..cells.contents import hold_positions, is_coordinate, is_wkt, mostly, position_halves
from ..cells.coordinate_names import Claim, Pair, appended_pair, coordinate_pairs, names_position
from ..cells.text_table import NoCoordinates, TextTable
from ..cells.values import one_number
from .geometry import Placed, from_pair, from_positions, from_wkt

_FINE = re.compile(r"[.,][0-9]{4}|[°'NSEW]")  # finer than anybody gives a length
_SAME_SHARE_OF_EXTENT = 2e-3
_ROWS_FOR_A_FIT = 6
_DECIMALS_OF_A_METER = 5


@dataclass(eq=False)
class _Way:
    """One reading of the table, with the warnings that are due if it is the one chosen."""

    pair: Pair
    placed: Placed
    xy: Any
    warnings: list[DataWarning]

    @property
    def says_degrees(self) -> bool:
        return self.pair.in_degrees or bool(self.placed.crs and self.placed.crs.is_geographic)

    @property
    def fits_degrees(self) -> bool:
        return bool(2 * (np.abs(self.xy) > 360).any(axis=1).sum() <= _count(self.xy))


def place_rows(source: Source, table: TextTable) -> Placed:
    """The shapes. Where columns offer several places that differ, the user has to choose."""
    pairs = _candidates(source, table)
    if len(pairs) == 1:
        placed = _read(source, table, pairs[0])
        _warn_if_doubtful(source, table, pairs[0])
        return placed
    ways, faults = [], {}
    for pair in pairs:
        try:
            ways.append(_try(source, table, pair))
        except InputError as error:
            # In a table of ours, text that is only partly WKT is one of the attributes.
            if pair.x != pair.y or not _ends_like_ours(table):
                faults[pair] = error
    # Beside a zone's outline, lon and lat are those of its site.
    if outlines := [way for way in ways if (shapely.get_type_id(way.placed.shapes) > 0).any()]:
        ways, faults = outlines, {}
    singles = [way for way in ways if way.pair.x == way.pair.y]
    ways = _strongest(table, ways)
    for pair, fault in faults.items():
        # A faulty cell in the likeliest columns must be mended, and not got round.
        if all((pair.claim, pair.in_degrees) >= (way.pair.claim, way.says_degrees) for way in ways):
            raise fault
    best = _choose(source, table, ways)
    for warning in best.warnings:
        warn(warning.template)
    for way in singles:
        if len(rows := np.flatnonzero(np.isnan(best.xy[:, 0]) & ~np.isnan(way.xy[:, 0]))):
            warn(
                f"{source.path}: {way.pair.x!r} has a position for {name_rows(rows)} that "
                f"{best.pair} lacks. To use that column, give its name to {_options(source)}."
            )
    _warn_if_doubtful(source, table, best.pair)
    return best.placed


def _options(source: Source) -> str:
    return f"{source.option('x')} and {source.option('y')}"


def _say_choice(source: Source, pair: Pair) -> None:
    warn(
        f"{source.path} is placed by {pair.x} and {pair.y}. For other columns, "
        f"give {_options(source)}."
    )


def _ends_like_ours(table: TextTable) -> bool:
    """We put x, y and z last: on the sheet Result, or between commas and as Python prints them."""
    if not re.search(r"\0x\0y(\0z(_\d+)?)?$", "\0".join(table.columns)):
        return False
    cells = sample(table.columns["x"]) + sample(table.columns["y"])
    is_printed = all(cell == repr(one_number(cell, ".")) for cell in cells)
    return table.sheet == "Result" or (table.separator == "," and is_printed)


def _candidates(source: Source, table: TextTable) -> list[Pair]:
    """The pairs of columns, and the single ones, whose cells bear out that they are places."""
    names = list(table.columns)
    named = coordinate_pairs(source, names)
    if source.x is not None and named:
        return named
    if source.x is None and names and (own := appended_pair(names)):
        _say_choice(source, own)
        return [own]
    cells = {name: sample(column) for name, column in table.columns.items()}
    pairs = [pair for pair in named if all(mostly(is_coordinate, cells[name]) for name in pair[:2])]
    shapes = [name for name in names if mostly(is_wkt, cells[name])]
    if shapes and shapes[-1] == names[-1] and re.fullmatch(r"WKT(_\d+)?", names[-1]):
        shapes = shapes[-1:]  # as we write it
    pairs += [Pair(name, name, False) for name in shapes]
    plain = [pair for pair in pairs if pair.in_degrees and pair.claim == Claim.PLAIN]
    if not any(is_full(table.columns[pair.x]) for pair in plain):
        for name in (name for name in names if name not in shapes):
            if names_position(name) and hold_positions(cells[name]):
                pairs.append(Pair(name, name, False, Claim.QUALIFIED))
            elif (
                not pairs
                and any(map(_is_fine_position, cells[name]))
                and hold_positions(cells[name])
            ):
                pairs.append(Pair(name, name, False, Claim.DOUBTFUL))
    # With nothing better, reading the named columns shows what is wrong with them.
    blank = [Pair(name, name, False) for name in names[-1:] if name == "WKT"]
    pairs = pairs or sorted(named, key=lambda pair: -pair.claim)[:1] or blank
    if source.x is not None or not pairs:
        wanted = "lon/lat, x/y or WKT" if source.x is None else f"{source.x!r} and {source.y!r}"
        raise NoCoordinates(
            f"{source.path} has no {wanted} columns. Its columns are: {', '.join(names)}. "
            f"Name the two that hold coordinates with {_options(source)}"
            + (f", or the separator with {source.option('sep')}." if len(names) == 1 else ".")
        )
    return pairs


def _is_fine_position(cell: str) -> bool:
    return len(_FINE.findall(cell)) > 1 and all(map(_FINE.search, position_halves(cell) or [""]))


def _read(source: Source, table: TextTable, pair: Pair) -> Placed:
    if pair.x != pair.y:
        return from_pair(source, table, pair)
    cells = sample(table.columns[pair.x])
    if mostly(is_wkt, cells) is not False:
        return from_wkt(source, table, pair.x)
    if hold_positions(cells):
        return from_positions(source, table, pair.x)
    raise InputError(
        f"{source.path}: the column {pair.x!r} holds neither WKT nor two coordinates. "
        f"Name two different columns with {_options(source)}."
    )


def _try(source: Source, table: TextTable, pair: Pair) -> _Way:
    warnings: list[DataWarning] = []
    with listening(None, warnings.append):
        placed = _read(source, table, pair)
    xy = shapely.bounds(placed.shapes)[:, :2]
    xy[(xy == 0).all(axis=1) & (len(xy) > 1)] = np.nan  # "unknown" is no evidence
    return _Way(pair, placed, xy, warnings)


def _count(xy: Any) -> int:
    return int(np.isfinite(xy[:, 0]).sum())


def _strongest(table: TextTable, ways: list[_Way]) -> list[_Way]:
    """Those with the best claim among the degrees, and likewise among projected coordinates."""
    ways = [way for way in ways if _count(way.xy)] or ways[:1]
    ways = [
        way
        for way in ways
        if way.pair.claim > Claim.DOUBTFUL or not way.fits_degrees or _is_fine(table, way.pair)
    ] or ways
    kept = []
    for fits in (True, False):
        group = [way for way in ways if way.fits_degrees == fits]
        top = max((way.pair.claim for way in group), default=0)
        kept += [way for way in group if way.pair.claim == top]
    return kept


def _choose(source: Source, table: TextTable, ways: list[_Way]) -> _Way:
    small = [way for way in ways if way.fits_degrees]
    large = [way for way in ways if not way.fits_degrees]
    rivals = ways
    if small and large and source.crs is not None:
        rivals = small if source.crs.is_geographic else large
    elif any(way.says_degrees and _is_credible(way, large) for way in small):
        rivals = small
    stated = next((way for way in rivals if way.placed.crs is not None), rivals[0])
    # X and Y are often latitude and longitude, in that order.
    swapped = [
        way
        for way in rivals
        if not way.says_degrees
        and stated.says_degrees
        and _agree(stated, way, swapped=True)
        and not _agree(stated, way)
    ]
    rivals = [way for way in rivals if way not in swapped]
    best = max(rivals, key=_merit)
    if not all(way is best or _agree(best, way) for way in rivals):
        own = [way for way in rivals if way.pair[:2] == ("x", "y") and _ends_like_ours(table)]
        if own:
            _say_choice(source, own[0].pair)
            return own[0]
        single = any(way.pair.x == way.pair.y for way in rivals)
        raise InputError(
            f"{source.path} has coordinates in {' and '.join(str(way.pair) for way in rivals)}. "
            f"Choose with {_options(source)}"
            + ("; for a single column, give its name to both." if single else ".")
        )
    others = [way for way in ways if not np.array_equal(way.xy, best.xy, equal_nan=True)]
    if others:
        names = " and ".join(str(way.pair) for way in others)
        apart = sorted({row for way in rivals for row in _rows_apart(best, way)})
        warn(
            f"{source.path} is placed by {best.pair}, and not by {names}"
            + (f", which disagree in {name_rows(apart)}" if apart else "")
            + f". For other columns, give {_options(source)}."
        )
    best.placed = best.placed._replace(crs=stated.placed.crs)
    return best


def _merit(way: _Way) -> tuple[int, ...]:
    """Among copies: the fullest, not a coarse one, x and y as we write them, and then lon/lat."""
    places, is_ours = _fineness(way), way.pair[:2] == ("x", "y")
    return _count(way.xy), min(places, _DECIMALS_OF_A_METER), is_ours, way.says_degrees, places


def _is_credible(degrees: _Way, projected: list[_Way]) -> bool:
    """Under a doubtful name, degrees must vary with the projected coordinates."""
    if degrees.pair.claim > Claim.DOUBTFUL or not projected:
        return True
    both = np.hstack([degrees.xy, projected[0].xy])
    both = both[np.isfinite(both).all(axis=1)]
    if len(both) < _ROWS_FOR_A_FIT:
        return False
    angles, plane = np.hsplit(both - both.mean(axis=0), 2)
    misfit = angles - plane @ np.linalg.lstsq(plane, angles, rcond=None)[0]
    return bool(np.median(np.abs(misfit)) <= 0.05 * np.median(np.abs(angles)))


def _fineness(way: _Way) -> int:
    """How many decimals the coordinates have, up to the 12 that every format keeps."""
    values = way.xy[np.isfinite(way.xy)]
    return next((places for places in range(12) if (values.round(places) == values).all()), 12)


def _rows_apart(first: _Way, second: _Way, swapped: bool = False) -> Any:
    """Where the two differ by more than rounding, and more than a trifle of the whole extent."""
    places = min(_fineness(first), _fineness(second))
    rounding = 10.0**-places * (1.001 if places > 1 else 0.501)  # some programs cut the digits
    known = first.xy[np.isfinite(first.xy[:, 0])]
    extent = np.ptp(np.quantile(known, (0.05, 0.95), axis=0), axis=0).max() if len(known) else 0
    allowed = max(
        rounding, min(_SAME_SHARE_OF_EXTENT * extent, 0.001 if first.fits_degrees else 100)
    )
    gaps = np.abs(first.xy - (second.xy[:, ::-1] if swapped else second.xy)).max(axis=1)
    return np.flatnonzero(gaps > allowed)


def _agree(first: _Way, second: _Way, swapped: bool = False) -> bool:
    """Whether one is a copy of the other, perhaps rounded, or corrected in a few rows."""
    shared = _count(first.xy + second.xy)
    return shared > 0 and 5 * len(_rows_apart(first, second, swapped)) <= shared


def _is_fine(table: TextTable, pair: Pair) -> bool:
    return all(mostly(_FINE.search, sample(table.columns[name])) for name in pair[:2])


def _warn_if_doubtful(source: Source, table: TextTable, pair: Pair) -> None:
    if pair.claim <= Claim.DOUBTFUL and not _is_fine(table, pair):
        warn(
            f"{source.path}: {pair.x!r} and {pair.y!r} are taken for the coordinates. If they are "
            f"something else, such as lengths, name the right columns with {_options(source)}."
        )
