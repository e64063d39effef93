"""What a tiled run knows before it reads any point: the files, the CRS and the space."""

from __future__ import annotations

import hashlib
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..adapter.crs import horizontal, space_for
from ..adapter.tables import as_table
from ..adapter.terrain.frames import parse_crs
from ..adapter.workspace import Workspace
from ..analysis.inputs.layers import Layer
from ..analysis.spaces.space import Space
from ..core.arrays.points import Array
from ..core.errors import InputError
from .running import run_steps
from .sources import Description, common_crs, describe


class Setting(NamedTuple):
    """Enough for a worker to make the same space as every other. `corners` span the job."""

    crs: Any
    work_crs: Any
    corners: Array

    def space(self) -> Space:
        if self.crs is None:
            return Space()
        return space_for(horizontal(self.crs), self.work_crs, [Layer(self.corners, "points")])

    def workspace(self) -> Workspace:
        return Workspace(
            replace(as_table(self.corners, "points"), crs=self.crs), work_crs=self.work_crs
        )


def survey_files(
    client: Any, files: list[Path], crs: Any, work_crs: Any, *, find_ground: bool = False
) -> tuple[Setting, list[Description]]:
    descriptions = run_steps(client, "Checking files", describe, find_ground, files)
    crs = common_crs(files, descriptions, parse_crs(crs))
    corners = np.reshape(
        [description.bounds for description in descriptions if description.bounds], (-1, 2)
    )
    if len(corners) == 0:
        raise InputError(f"There are no points in the {len(files):,} files, such as {files[0]}.")
    return Setting(crs, work_crs, corners), descriptions


def digest(polygon: Any) -> str | None:
    return None if polygon is None else hashlib.sha256(shapely.to_wkb(polygon)).hexdigest()
