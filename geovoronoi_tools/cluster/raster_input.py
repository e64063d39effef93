"""Sorting one file of heights into the store."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..adapter.terrain.frames import parse_crs, settled
from ..analysis.inputs.layers import Layer
from ..analysis.terrain.building.placeholders import warn_of_placeholders
from ..analysis.terrain.frame import Settled, same_unit
from ..core.arrays.points import Array
from ..core.errors import InputError, option
from ..core.feedback import warn
from ..io.elevation import las
from ..io.vector.parquet_reader import parquet_chunks
from .setting import Setting
from .sources import Description, is_parquet
from .store import write_chunk

_CHUNK = 2_000_000


class Reading(NamedTuple):
    ledger: Path
    setting: Setting
    block: int
    z: str | None
    classes: Any
    sign: float


def common_meaning(files: list[Path], descriptions: list[Description], crs: Any) -> Settled:
    """What the numbers of all the files mean. Their heights must be of one kind."""
    kinds: dict[Any, Path] = {}
    for file, about in zip(files, descriptions, strict=True):
        kinds.setdefault((about.frame, about.crs and about.crs.srs), file)
    found = {
        file: settled(frame, parse_crs(own), parse_crs(crs), str(file))
        for (frame, own), file in kinds.items()
    }
    first, meaning = next(iter(found.items()))
    for file, other in found.items():
        units = [m.frame.height_unit or m.frame.length_unit or 1.0 for m in (meaning, other)]
        if other.sign != meaning.sign or not same_unit(units[0], units[1], 1e-5):
            raise InputError(
                f"{file} and {first} have heights in different units or directions. Convert "
                f"them to one, or give a {option('crs')} with a vertical part that holds for all."
            )
    return meaning


def _chunks(path: Path, z: str | None, classes: Any) -> Iterator[Array]:
    if not is_parquet(path):
        yield from las.lidar_chunks(path, classes, chunk_size=_CHUNK)
        return
    for xyz, table in parquet_chunks(path, [z] if z else []):
        if z:
            layer = Layer(xyz[:, :2], str(path))
            xyz[:, 2] = layer.numbers(table.column(0).to_numpy(), f"The z column of {path}")
        yield xyz


def points_with_heights(path: Path, z: str | None, classes: Any) -> Iterator[Array]:
    return (xyz[np.isfinite(xyz[:, 2])] for xyz in _chunks(path, z, classes))


def sort_heights(reading: Reading, numbered: tuple[int, Path]) -> dict[str, Any]:
    (number, path), space = numbered, reading.setting.space()
    chunks, unusable, is_told = [], 0, False
    for i, xyz in enumerate(_chunks(path, reading.z, reading.classes)):
        usable = np.isfinite(xyz[:, 2]) & ~np.isnan(xyz[:, 0] + xyz[:, 1])
        records, unusable = xyz if usable.all() else xyz[usable], unusable + int((~usable).sum())
        if len(records):
            if not is_told:
                is_told = warn_of_placeholders(records[:, 2], str(path))
            records[:, 2] *= reading.sign
            records[:, :2] = space.to_plane(records[:, :2])
            chunks.append(
                write_chunk(reading.ledger, f"{number}-{i}", records, reading.block, path)[1]
            )
    if unusable:
        warn(f"{path} has {unusable:,} rows with no height or no position: left out.")
    return {"chunks": chunks}
