"""Noticing 0, 0 where it stands for an unknown position."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from ...core.feedback import name_rows, warn

_DEGREES_TO_LAND = 4  # from 0, 0 in the Gulf of Guinea
_FEWEST_TO_SHOW_AN_EXTENT = 3


def warn_of_zero_points(path: Path, shapes: NDArray[np.object_], crs: Any) -> None:
    """As `warn_of_zeros`, if all the shapes are points."""
    if (shapely.get_type_id(shapes) <= shapely.GeometryType.POINT).all():
        xs, ys = shapely.bounds(shapes)[:, :2].T
        warn_of_zeros(path, xs, ys, crs is not None and crs.is_geographic)


def warn_of_zeros(
    path: Path, xs: NDArray[np.float64], ys: NDArray[np.float64], in_degrees: bool
) -> None:
    """Name the rows at 0, 0 if all others are far away. A local grid may well start there."""
    at_zero = (xs == 0) & (ys == 0)
    if not at_zero.any():
        return
    others = np.column_stack([xs, ys])[~at_zero & np.isfinite(xs + ys)]
    if len(others) < (1 if in_degrees else _FEWEST_TO_SHOW_AN_EXTENT):
        return
    far = _DEGREES_TO_LAND if in_degrees else 2 * np.ptp(others, axis=0).max()
    if np.abs(others).max(axis=1).min() > far:
        warn(
            f"{path} has the position 0, 0 in {name_rows(np.flatnonzero(at_zero))}, far from all "
            "other rows. It is used as it is. If it means unknown, leave the coordinates empty."
        )
