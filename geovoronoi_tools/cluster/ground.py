"""What tiles of lon/lat sites must share, so that their zones fit together.

Cells are made on the sphere, and a curved edge is halved from its two ends, however far outside the
study area those lie. So tiles must agree on whole cells. They do if each has its sites' neighbours
on the plane, which keeps circles; the hull's corners, which are neighbours round the back of the
globe; and the site nearest the middle of the study area, by which the sphere's guards are placed.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..analysis.globe import region_cap
from ..analysis.ground import GroundSpace
from ..analysis.space import Space
from ..analysis.study_area import Region
from ..core.points import Array, Box

_FAR = 1e9  # metres on the plane: all but the point opposite its middle
FAR_FRAME: Box = (-_FAR, -_FAR, _FAR, _FAR)


def for_sorting(space: Space) -> Space:
    """The plane only finds neighbours, so its scale error is nothing to warn of."""
    if isinstance(space, GroundSpace):
        space.plane.warned = True
    return space


def middle_of(area: Any, space: Space) -> Array | None:
    """The study area's middle as a unit vector. None if the job is not on the globe."""
    return region_cap(Region(area), space).center if isinstance(space, GroundSpace) else None


def nearest_record(records: Array, middle: Array | None, space: Space) -> Array:
    """The one record nearest the middle, or none if the job is not on the globe."""
    if middle is None or not isinstance(space, GroundSpace):
        return records[:0]
    chords = space.graticule.to_sphere(records[:, 2:4]) - middle
    return records[[np.argmin((chords * chords).sum(axis=1))]]
