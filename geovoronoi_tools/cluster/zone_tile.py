"""The zones of one tile's sites, made on a worker."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..analysis.cells.nearest_cells import nearest_zones
from ..analysis.inputs.study_area import Region
from ..core.arrays.points import Array, Box
from ..core.diagrams.circumcenters import circumcenters
from ..core.diagrams.power import guard_sites
from ..core.errors import InputError, option
from ..core.jit import job_of_size
from ..core.runtime.collector import collector_paused
from ..core.triangulations.triangulation import Triangulation
from .halo import grow_halo
from .shared_sphere import for_sorting
from .store import Index
from .zone_rows import ZoneRun, attributes_at, write_part

_RADIUS_SLACK, _POSITION_SLACK = 1e-5, 1e-12  # generous: a site too many does no harm


def _is_in(xy: Array, box: Box) -> Array:
    x, y = xy[..., 0], xy[..., 1]
    return np.asarray((x >= box[0]) & (x < box[2]) & (y >= box[1]) & (y < box[3]))


def _shaping(whole: Triangulation, is_own: Array) -> Array:
    """The triangles at some sites, and those that all but share a circle with one of them.

    The centres of such triangles are merged into one vertex, which every tile must place alike.
    """
    points, triangles, twins = whole.points, whole.triangles, whole.halfedges.reshape(-1, 3)
    is_taken = np.asarray(is_own[triangles].any(axis=1))
    newest = np.flatnonzero(is_taken)
    while len(newest):
        across = twins[newest] // 3
        rows, sides = np.nonzero((across >= 0) & ~is_taken[across])
        inner, outer = newest[rows], across[rows, sides]
        a, b = circumcenters(points, triangles[inner]), circumcenters(points, triangles[outer])
        radii = np.hypot(*(a - points[triangles[inner, 0]]).T)
        slack = _RADIUS_SLACK * radii + _POSITION_SLACK * np.abs(a).max(axis=1)
        newest = np.unique(outer[np.hypot(*(a - b).T) <= slack])
        is_taken[newest] = True
    return is_taken


class Cutting(NamedTuple):
    """`common` are records that every tile includes."""

    job: ZoneRun
    store: Index
    margin: float
    frame: Box
    common: Array


def cut_tile(shared: Cutting, numbered: tuple[int, Box]) -> dict[str, Any]:
    (job, index, margin, frame, common), (number, box) = shared, numbered
    guards = guard_sites(index.rim[:, :2], frame)
    records, places, whole = grow_halo(
        index, box, margin, lambda xy, some: np.asarray(_is_in(xy[some], box).any(axis=1)), guards
    )
    loaded, is_own = len(records), _is_in(records[:, :2], box)
    if not is_own.any():
        return {"loaded": loaded, "rows": 0, "area": 0.0, "repeats": 0, "empty": 0}
    is_needed = np.append(is_own, np.zeros(len(guards), bool))
    is_needed[whole.triangles[_shaping(whole, is_needed)]] = True
    needed = np.flatnonzero(is_needed[:loaded])
    del whole
    records, places, is_own = records[needed], places[needed], is_own[needed]
    common = common[~np.isin(common[:, 4], records[:, 4])]
    records = np.vstack([records, common])
    order = np.argsort(records[:, 4])  # so that the first row at a position holds it
    records = records[order]
    places, is_own = (np.pad(values, (0, len(common)))[order] for values in (places, is_own))
    rows, space = records[:, 4].astype(np.int64), for_sorting(job.setting.space())
    with job_of_size(loaded), collector_paused():
        zones = nearest_zones(
            np.ascontiguousarray(records[:, 2:4]),
            Region(job.area),
            space,
            job.reach,
            only=is_own,
            frame=frame,
        )
    own, holder = np.flatnonzero(is_own), zones.holder[is_own]
    same_as = np.where(holder == own, -1, rows[holder])
    if job.duplicates == "error" and (same_as >= 0).any():
        raise InputError(
            f"The site in row {rows[own[same_as >= 0][0]]:,} repeats an earlier position. "
            f'Remove it, or set {option("duplicates")} to "first".'
        )
    source = holder if job.duplicates == "share" else own
    measures = zones.polygons[source], zones.area[source], zones.max_dist[source]
    write_part(job, f"{number:05}", attributes_at(index, places[own]), rows[own], same_as, measures)
    empty = (measures[1] == 0) & (same_as < 0)
    return {
        "loaded": loaded,
        "rows": len(own),
        "area": float(zones.area.sum()),
        "repeats": int((same_as >= 0).sum()),
        "empty": int(empty.sum()),
    }
