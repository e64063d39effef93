"""The input files of a tiled run: finding them, describing them, and reading them in chunks."""

from __future__ import annotations

import glob
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pyproj import CRS

from ..adapter.crs import is_same
from ..analysis.terrain.frame import UNSTATED, SurfaceFrame
from ..core.arrays.points import Box, bounds
from ..core.errors import InputError, option
from ..io.common.output import PathLike
from ..io.common.suffixes import PARQUET_SUFFIXES
from ..io.elevation import las
from ..io.elevation.point_cloud import GROUND
from ..io.vector.parquet_reader import open_geoparquet, parquet_chunks
from .ledger import UNFINISHED

Files = PathLike | Iterable[PathLike]
"""A file, a folder or a glob pattern; or several."""


class Description(NamedTuple):
    """`bounds` is None if the file has no points. `rows` counts those that will not be used too."""

    crs: CRS | None
    bounds: Box | None
    rows: int
    has_ground: bool = False
    columns: tuple[tuple[str, str], ...] = ()
    frame: SurfaceFrame = UNSTATED


def is_parquet(path: Path) -> bool:
    return path.suffix.lower() in PARQUET_SUFFIXES


def find_files(source: Any, suffixes: tuple[str, ...]) -> list[Path]:
    """The files of a folder and its subfolders, of a glob pattern, or of a list; sorted by name."""
    if not isinstance(source, str | os.PathLike):
        return list(dict.fromkeys(file for one in source for file in find_files(one, suffixes)))
    path = Path(source)
    if path.is_dir():
        found = [
            f
            for f in path.rglob("*")
            if not any(p.startswith((".", "_")) for p in f.relative_to(path).parts)
        ]
    elif path.exists():
        found = [path]
    else:
        found = [Path(name) for name in glob.glob(str(path), recursive=True)]
    found = [f for f in found if not any(part.endswith(UNFINISHED) for part in f.parts)]
    files = sorted(
        file.resolve() for file in found if file.suffix.lower() in suffixes and file.is_file()
    )
    if not files:
        raise InputError(f"{source} has no file that ends in {', '.join(suffixes)}.")
    return files


def describe(find_ground: bool, path: Path) -> Description:
    if not is_parquet(path):
        (box, rows, crs), frame = las.describe_lidar(path)
        has_ground = find_ground and las.choose_classes(path) == list(GROUND)
        return Description(crs, box if rows else None, rows, has_ground, frame=frame)
    with open_geoparquet(path) as (file, geometry, about):
        stated, rows = about.get("crs", "OGC:CRS84"), file.metadata.num_rows
        crs = None if stated is None else CRS.from_user_input(stated)
        columns = tuple(
            (field.name, str(field.type)) for field in file.schema_arrow if field.name != geometry
        )
        corners = np.reshape(about.get("bbox", []), (2, -1))[:, :2]
    if corners.size == 0 or not np.isfinite(corners).all():
        placed = (
            xyz[np.isfinite(xyz[:, 0] + xyz[:, 1]), :2] for xyz, _ in parquet_chunks(path, [])
        )
        corners = np.reshape([bounds(xy) for xy in placed if len(xy)], (-1, 2))
    return Description(crs, bounds(corners) if len(corners) else None, rows, columns=columns)


def common_crs(files: list[Path], descriptions: list[Description], given: CRS | None) -> CRS | None:
    """The CRS of all the files. One that is given stands in where a file has none."""
    systems = [description.crs or given for description in descriptions]
    names = ["no CRS" if crs is None else crs.name for crs in systems]
    usual = names.index(max(sorted(set(names)), key=names.count))
    for file, crs, name in zip(files, systems, names, strict=True):
        other = systems[usual]
        if (crs is None) != (other is None) or (crs and other and not is_same(crs, other)):
            raise InputError(
                f"{file} has {name}, but {files[usual]} has {names[usual]}. Bring all the files "
                f"to one CRS, or give the {option('crs')} of those that have none."
            )
    return given or systems[usual]
