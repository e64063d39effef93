"""The diagram of lines and polygons, through points sampled on them.

The samples' diagram is checked against the true distances all along its borders. Where it is off,
the nearest point of the nearest feature becomes a sample too, so samples are dense only where
features are close.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..diagram import VoronoiDiagram
from ..feedback import stage, warn
from ..hilbert import spatial_order
from ..mesh import NONE
from ..methods import build_diagram
from ..points import Array, Box
from ..power import GUARDS, guard_sites
from .distance import SEGMENTS, Metric
from .search import MetricIndex

_MOST_ROUNDS = 40
MOST_SAMPLES = 20_000_000


class Features:
    """(m, 2, 2) segments, each with its feature's number. A point is a segment of no length."""

    def __init__(self, segments: Array, labels: Array) -> None:
        self.segments, self.labels = np.ascontiguousarray(segments), labels
        self.index = MetricIndex(Metric(SEGMENTS, self.segments, np.zeros(len(labels))), labels)

    def feet(self, segments: Array, points: Array) -> Array:
        """The point of each segment that is nearest to each point."""
        a, b = self.segments[segments, 0], self.segments[segments, 1]
        squared = ((b - a) ** 2).sum(axis=1)
        along = (((points - a) * (b - a)).sum(axis=1) / np.where(squared > 0, squared, 1))[:, None]
        return np.asarray(np.where(along >= 1, b, a + np.maximum(along, 0) * (b - a)))


class _Samples(NamedTuple):
    xy: Array
    labels: Array


def _with_mirrors(features: Features, samples: _Samples, reach: float) -> _Samples:
    """Samples face each other across a shared wall, so that the border runs straight along it."""
    found, distance = features.index.nearest(samples.xy, 2)
    close = (distance <= reach) & (features.labels[found] != samples.labels[:, None])
    sample, _ = np.nonzero(close)
    feet = features.feet(found[close], samples.xy[sample])
    return _Samples(
        np.vstack([samples.xy, feet]), np.append(samples.labels, features.labels[found[close]])
    )


def _better_samples(
    features: Features,
    diagram: VoronoiDiagram,
    labels: Array,
    is_new: Array,
    frame: Box,
    tolerance: float,
) -> _Samples:
    site, other = diagram.site, diagram.neighbor
    has_changed = np.bincount(site, is_new[other], len(labels)) + is_new > 0
    edges = np.flatnonzero(
        (labels[site] != labels[other]) & (site < other) & (has_changed[site] | has_changed[other])
    )
    edges = edges[np.minimum(labels[site[edges]], labels[other[edges]]) != NONE]
    edges, ends = diagram.segments(frame, edges)
    a, step = ends[:, 0], ends[:, 1] - ends[:, 0]
    own = diagram.sites[site[edges]]
    closest = ((own - a) * step).sum(axis=1) / np.maximum((step * step).sum(axis=1), 1e-300)
    along = np.column_stack(
        [np.zeros(len(a)), np.ones(len(a)), np.full(len(a), 0.5), np.clip(closest, 0, 1)]
    )
    probes = (a[:, None] + along[..., None] * step[:, None]).reshape(-1, 2)
    found, distance = features.index.nearest(probes)
    excess = np.hypot(*(probes - own.repeat(4, axis=0)).T) - distance[:, 0]
    # Along a wall that both features share, the border is right however few the samples are.
    on_wall = (distance.reshape(-1, 4).max(axis=1) <= tolerance / 5).repeat(4)
    doubtful = np.flatnonzero((excess > tolerance) & on_wall)
    rivals, reach = features.index.nearest(probes[doubtful], 3)
    tied = np.where(reach <= reach[:, :1] + tolerance, features.labels[rivals], NONE)
    sides = (labels[side[edges[doubtful // 4]], None] for side in (site, other))
    excess[doubtful[np.logical_and(*((tied == side).any(axis=1) for side in sides))]] = 0
    worst = 4 * np.arange(len(a)) + excess.reshape(-1, 4).argmax(axis=1)
    worst = worst[excess[worst] > tolerance]
    return _Samples(features.feet(found[worst, 0], probes[worst]), features.labels[found[worst, 0]])


def feature_diagram(
    features: Features, frame: Box, tolerance: float
) -> tuple[VoronoiDiagram, Array]:
    """A diagram of samples, and each one's feature. Within the frame, a point's distance to the
    feature of its cell is at most the tolerance more than to the nearest."""
    corners = features.segments.reshape(-1, 2)
    samples = _Samples(guard_sites(corners, frame), np.full(GUARDS, NONE))
    fresh = _Samples(corners, features.labels.repeat(2))
    for attempt in range(_MOST_ROUNDS):
        with stage(1 - 0.8**attempt, 1 - 0.8 ** (attempt + 1)):
            fresh, old = _with_mirrors(features, fresh, tolerance / 10), len(samples.xy)
            xy, labels = (np.concatenate(pair) for pair in zip(samples, fresh, strict=True))
            order = np.argsort(labels, kind="stable")  # at one position, the first feature wins
            order = order[spatial_order(xy[order])]
            diagram = build_diagram(xy[order], "incremental", is_ordered=True)
            labels, distinct = labels[order], diagram.representative == np.arange(len(order))
            samples = _Samples(diagram.sites[distinct], labels[distinct])
            fresh = _better_samples(
                features, diagram, labels, (order >= old) & distinct, frame, tolerance / 2
            )
        if len(fresh.xy) == 0:
            return diagram, labels
        if len(xy) > MOST_SAMPLES:
            break
    warn(f"Borders are not within the tolerance at {len(fresh.xy):,} places. Use a larger one.")
    return diagram, labels
