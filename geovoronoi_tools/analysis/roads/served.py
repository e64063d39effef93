"""The roads as lines, each with its site and its costs."""

from __future__ import annotations

import numpy as np
import shapely

from ...core.errors import InputError, option
from ...core.feedback import stage
from ...core.jit import job_of_size
from ...core.networks.graph import NONE
from ..inputs.layers import Layer
from ..inputs.results import Result
from .catchments import Catchments
from .nearest import lines_from_plane
from .routing import Limits, Routing, refuse_without_roads
from .stretches import COST, EXTRA


def check_served_roads(has_roads: bool, districts: bool, islands: str) -> None:
    """For front ends that write the roads beside zones: the two must agree."""
    if not has_roads:
        refuse_without_roads(served_roads=True)
    if districts or islands == "own":
        other = option("districts") if districts else option("islands", "own")
        raise InputError(
            f"{option('served_roads')} gives each road to the nearest of all sites, which would "
            f"not match zones made with {other}. Leave out one of the two."
        )


def served_roads(sites: Layer, routing: Routing, limits: Limits) -> Result:
    """A line for each run of a road along which one site's cost rises, drawn that way.

    What no site reaches is there too, with no site. The rows are those of the roads.
    """
    with job_of_size(routing.size):
        catchments = Catchments(sites, routing, limits, routing.space, "they serve no road")
        segments, (start, end, site, side) = catchments.search(
            np.arange(len(catchments.points.xy)), with_access=False
        )
    row, is_turned, has_site = segments.row[side >> 1], (side & 1)[:, None] == 1, site != NONE
    # From here each stretch is taken in its line's own direction.
    start, end = np.where(is_turned, end, start), np.where(is_turned, start, end)
    is_turned = is_turned[:, 0] & has_site
    start[~has_site, COST:] = end[~has_site, COST:] = 0.0
    goes_on = (row[1:] == row[:-1]) & (site[1:] == site[:-1]) & (is_turned[1:] == is_turned[:-1])
    goes_on &= (start[1:, :EXTRA] == end[:-1, :EXTRA]).all(axis=1)
    first = np.flatnonzero(np.append(True, ~goes_on))
    last = np.append(first[1:], len(row)) - 1
    with stage(0.5, 1.0, "Making lines"):
        xy = np.insert(start[:, :2], last + 1, end[last, :2], axis=0)
        lines = shapely.linestrings(xy, indices=np.arange(len(first)).repeat(last - first + 2))
        is_turned = is_turned[first]
        lines[is_turned] = shapely.reverse(lines[is_turned])
        lines = lines_from_plane(routing, lines)
    ends = np.where(has_site[first, None], np.stack([start[first], end[last]]), np.nan)
    ends[:, is_turned] = ends[::-1, is_turned]
    length, minutes = routing.measures(ends[..., COST], ends[..., EXTRA])
    if not routing.tells_time(limits):
        minutes = np.full_like(minutes, np.nan)
    columns = {
        "site_id": np.append(catchments.points.rows, NONE)[site[first]],
        "start_dist": length[0],
        "end_dist": length[1],
        "start_time": minutes[0],
        "end_time": minutes[1],
    }
    return Result(lines, row[first], columns, ("site_id",))
