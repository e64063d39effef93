"""LAS and LAZ point clouds, read in chunks."""

from __future__ import annotations

import struct
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from numbers import Integral
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from pyproj import CRS

from ...analysis.terrain.frame import SurfaceFrame
from ...core.arrays.array_types import Integer
from ...core.arrays.points import Array
from ...core.errors import Cancelled, InputError, option
from ...core.feedback import report, warn
from ..common.extras import import_extra
from ..common.output import PathLike
from . import las_checks
from .las_frame import stated_by
from .point_cloud import GROUND, NOISE, PointCloud, gather

Classes: TypeAlias = Literal["all"] | Integer | Iterable[Integer] | None

_CHUNK = 500_000
_CLASS_COUNT = 256


class LidarHeader(NamedTuple):
    """What a file says of all its points: their `bounds`, `point_count` and `crs`.

    Bounds are left, bottom, right and top.

    >>> import laspy
    >>> cloud = laspy.create()
    >>> cloud.x, cloud.y, cloud.z = [0.0, 4.0], [0.0, 3.0], [7.0, 8.0]
    >>> cloud.write("pair.las")
    >>> read_lidar_header("pair.las").bounds
    (0.0, 0.0, 4.0, 3.0)
    """

    bounds: tuple[float, float, float, float]
    point_count: int
    crs: CRS | None


def read_lidar_header(path: PathLike) -> LidarHeader:
    """Describe a file without reading its points.

    Args:
        path: a LAS or LAZ file.

    >>> import laspy
    >>> cloud = laspy.create()
    >>> cloud.x, cloud.y, cloud.z = [0.0, 4.0], [0.0, 3.0], [7.0, 8.0]
    >>> cloud.write("pair.las")
    >>> read_lidar_header("pair.las").point_count
    2
    """
    return describe_lidar(Path(path))[0]


def describe_lidar(path: Path) -> tuple[LidarHeader, SurfaceFrame]:
    """The header, and what the file states beside its CRS."""
    with _opened(path) as reader:
        header = reader.header
    if header.number_of_evlrs and header.evlrs is None:
        warn(
            f"{path} lacks the records after its points, which may state its CRS. Is it cut short?"
        )
    left, bottom, right, top = map(float, (*header.mins[:2], *header.maxs[:2]))
    crs, frame = stated_by(header, path)
    return LidarHeader((left, bottom, right, top), header.point_count, crs), frame


def read_lidar(path: PathLike, classes: Classes = None) -> PointCloud:
    """The points of some classes: ground if there is any, "all" but noise, or those listed."""
    path = Path(path)
    header, frame = describe_lidar(path)
    if not header.point_count:
        raise InputError(f"{path} has no points.")
    chosen = choose_classes(path, classes)
    xyz = gather(lidar_chunks(path, chosen))
    if chosen == list(GROUND):
        kind = "ground"
    elif chosen == _all_but_noise():
        kind = "all classes but noise"
    else:
        kind = f"class {', '.join(map(str, chosen))}"
    if not len(xyz):
        raise InputError(f"{path} has no points of the kind asked for ({kind}). {_census(path)}")
    if classes is None and chosen != list(GROUND):
        warn(
            f"{path} has no ground points (class 2), so all classes but noise are used: "
            "the surface includes any trees and buildings."
        )
    taken = f"{len(xyz):,} of {header.point_count:,} points ({kind})"
    return PointCloud(xyz, header.crs, taken, frame)


def choose_classes(path: PathLike, classes: Classes = None) -> list[int]:
    """The class numbers that `classes` stands for. None reads up to the first ground point."""
    if classes is None:
        for points, _ in _records(Path(path), _CHUNK // 5):
            if np.any(_usable_classes(points) == GROUND[0]):
                return list(GROUND)
        return _all_but_noise()
    if isinstance(classes, str) and classes == "all":
        return _all_but_noise()
    listed: list[Any] = list(classes) if isinstance(classes, Iterable) else [classes]
    if not listed or not all(
        isinstance(n, Integral) and 0 <= int(n) < _CLASS_COUNT for n in listed
    ):
        raise InputError(
            f"{option('classes')} cannot be {classes!r}. "
            'Give "all", or numbers from 0 to 255 such as [2, 9].'
        )
    return sorted({int(number) for number in listed})


def lidar_chunks(
    path: PathLike, classes: Classes = None, *, chunk_size: int = _CHUNK
) -> Iterator[Array]:
    """Yield the chosen points as (k, 3) arrays in file order. Withheld points are left out.

    Args:
        path: a LAS or LAZ file.
        classes: class numbers, or "all" but noise. By default ground, if there is any.
        chunk_size: how many points to read at once.

    >>> import laspy
    >>> cloud = laspy.create()
    >>> cloud.x, cloud.y, cloud.z = [0.0, 4.0], [0.0, 3.0], [7.0, 8.0]
    >>> cloud.write("pair.las")
    >>> [chunk.tolist() for chunk in lidar_chunks("pair.las", "all", chunk_size=1)]
    [[[0.0, 0.0, 7.0]], [[4.0, 3.0, 8.0]]]
    """
    chosen = choose_classes(path, classes)
    for points, done in _records(Path(path), chunk_size):
        keep = np.isin(_usable_classes(points), chosen)
        stored = np.column_stack([points.array[axis][keep] for axis in "XYZ"])
        yield stored * points.scales + points.offsets
        report(done)


def _all_but_noise() -> list[int]:
    return [number for number in range(_CLASS_COUNT) if number not in NOISE]


def _usable_classes(points: Any) -> Array:
    """Each point's class, or -1 if it is withheld, which the format defines as deleted."""
    classes = np.array(points.classification, dtype=np.int16)
    classes[np.asarray(points.withheld, dtype=bool)] = -1
    return classes


def _census(path: Path) -> str:
    counts = np.zeros(_CLASS_COUNT + 1, dtype=np.int64)
    for points, _ in _records(path, _CHUNK):
        counts += np.bincount(_usable_classes(points) + 1, minlength=len(counts))
    present = [f"{number} ({count:,} points)" for number, count in enumerate(counts[1:]) if count]
    return f"Choose from its classes: {', '.join(present)}." if present else "All are withheld."


def _records(path: Path, chunk_size: int) -> Iterator[tuple[Any, float]]:
    """Chunks of point records, each with the fraction of the file read so far."""
    with _opened(path) as reader:
        total = reader.header.point_count
        if total and reader.header.are_points_compressed:
            lazrs = import_extra("lazrs", extra="lidar", purpose=f"Reading {path}")
            with path.open("rb") as file:
                las_checks.require_room_for_chunks(file, reader.header, lazrs)
        for start in range(0, total, chunk_size):
            yield reader.read_points(chunk_size), min(1.0, (start + chunk_size) / total)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    laspy = import_extra("laspy", extra="lidar", purpose=f"Reading {path}")
    try:
        with laspy.open(path, **_options_for(path, laspy)) as reader:
            header = reader.header
            if header.are_points_compressed:
                import_extra("lazrs", extra="lidar", purpose=f"Reading {path}")
            else:
                # laspy itself returns fewer points, with no error.
                space = max(0, path.stat().st_size - header.offset_to_point_data)
                present = space // header.point_format.size
                if present < header.point_count:
                    raise ValueError(f"it holds {present:,} of its {header.point_count:,} points")
            yield reader
    except (InputError, Cancelled):
        raise
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error
    except (laspy.LaspyException, ValueError, ArithmeticError, RuntimeError, struct.error) as error:
        raise InputError(
            f"{path} is cut short, damaged, or not a LAS or LAZ file: {error}. Get a new copy."
        ) from error
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # lazrs raises it, but does not export it
            raise
        raise InputError(f"{path} cannot be decompressed: {error}. Get a new copy.") from error


def _options_for(path: Path, laspy: Any) -> dict[str, Any]:
    """Look first for what laspy and lazrs do not survive."""
    with path.open("rb") as file:
        las_checks.require_room_for_records(file)
        options: dict[str, Any] = {"read_evlrs": las_checks.has_whole_ending(file)}
        if not las_checks.is_pointwise(file):
            if las_checks.has_huge_chunks(file):
                options["laz_backend"] = laspy.LazBackend.Lazrs
            return options
    if not laspy.LazBackend.Laszip.is_available():
        raise InputError(
            f"{path} is in the oldest form of LAZ, which needs another decoder. "
            "Run: pip install laszip"
        )
    return {**options, "laz_backend": laspy.LazBackend.Laszip}
