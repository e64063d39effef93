"""The cells of lines and polygons, through points sampled on them.

Samples are dense only where features are close, and their spacing guarantees the tolerance. Two
more rules keep each feature in its own cell, however close another comes:

- No other feature has a sample in the circle whose diameter joins two neighbouring samples.
- Where features meet there is no sample, but one on each segment, all at the same short distance.
  The borders then leave that very point, and halve the angles between the segments.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays.hilbert import spatial_order
from ..arrays.points import Array, Box, bounds, ranges, rounding_at
from ..arrays.ring_sets import Rings
from ..constructions.methods import build_diagram
from ..diagrams.diagram import VoronoiDiagram
from ..diagrams.outlines import join_edges
from ..diagrams.power import GUARDS, guard_sites
from ..errors import option
from ..feedback import report, stage, warn
from ..triangulations.mesh import NONE
from .distance import ADDITIVE, SiteMetric
from .features import Features, near_frame, nearest_of_others
from .search import MetricIndex

_MOST_ROUNDS = 40
_SPARE_SAMPLES = 1_000_000
_SAMPLES_A_SEGMENT = 1_000
_MOST_SAMPLES = 20_000_000
_SPOKE = 0.02  # of the tolerance


class _Samples(NamedTuple):
    xy: Array
    labels: Array


class _Pieces(NamedTuple):
    """The stretches between neighbouring samples."""

    a: Array
    b: Array
    labels: Array


class _Junctions(NamedTuple):
    """Where features meet, how far from there the samples are, and which junction each rings."""

    xy: Array
    radius: Array
    spokes: Array
    spoke_of: Array


def _room_round(xy: Array, degree: Array, segments: Array) -> Array:
    """From each junction of so many segments to the nearest segment that passes it by."""
    room = np.full(len(xy), np.inf)
    if len(xy):
        index = Features(segments, np.arange(len(segments))).index
        for count in np.unique(degree[degree < len(segments)]).tolist():
            room[degree == count] = index.nearest(xy[degree == count], count + 1)[1][:, -1]
    return np.asarray(np.maximum(room, rounding_at(segments.reshape(-1, 2), 4096)))


def _drawn_back(features: Features, radius: float) -> tuple[_Pieces, _Junctions]:
    """The segments, stopping short of the ends that they share with another feature."""
    ends, labels = features.segments.reshape(-1, 2).copy(), features.labels.repeat(2)
    places, first, place = np.unique(
        ends.view(np.complex128).ravel(), return_index=True, return_inverse=True
    )
    steps = (features.segments[:, ::-1] - features.segments).reshape(-1, 2)
    lengths = np.hypot(*steps.T)
    is_shared = np.bincount(place, labels != labels[first][place]) > 0
    moved = np.flatnonzero(is_shared[place] & (lengths > 0))
    shared, junction = np.unique(place[moved], return_inverse=True)
    xy = np.column_stack([places[shared].real, places[shared].imag])
    radii = np.minimum(radius, _room_round(xy, np.bincount(junction), features.segments) / 3)
    np.minimum.at(radii, junction, lengths[moved] / 3)
    ends[moved] += steps[moved] * (radii[junction] / lengths[moved])[:, None]
    return _Pieces(ends[::2], ends[1::2], features.labels), _Junctions(
        xy, radii, ends[moved], junction
    )


def _face_a_wall(features: Features, pieces: _Pieces, reach: float) -> Array:
    """Which pieces of polygons have one edge of another polygon within reach all along, and no
    third feature so near that its samples could claim the crack."""
    a, b, labels = pieces
    middle = (a + b) / 2
    wall = features.nearest_other(middle, labels)[0]
    (dx, dy), (x, y) = (b - a).T, (features.feet(wall, middle) - middle).T
    gap = np.maximum(features.index.distances(wall, a), features.index.distances(wall, b))
    is_crack = features.solid[wall] & (gap <= reach) & (dx * y <= dy * x)
    if is_crack.any() and len(np.unique(features.labels)) > 2:
        third = features.index.nearest(middle[is_crack], 3)[1][:, 2]
        is_crack[is_crack] = third >= np.hypot(dx, dy)[is_crack]
    return np.asarray(is_crack)


def _spaced_samples(
    features: Features, segments: _Pieces, tolerance: float, budget: int
) -> tuple[_Samples, _Pieces] | None:
    """Samples, and the pieces that come close to another feature. None if over the budget.

    A border is at least d / 2 from a piece that is d from other features. From there, samples
    2 √(t (d - t)) apart are at most t farther than the piece itself, as are those 2 t apart.
    A crack between two polygons needs none: either of them is near enough to all of it.
    """
    (a, b, labels), solid = segments, features.solid
    is_last = np.append((b[:-1] != a[1:]).any(axis=1) | (np.diff(labels) != 0), True)
    found, close, count = [_Samples(b[is_last], labels[is_last])], [], 0.0
    while len(a):
        middle, length = (a + b) / 2, np.hypot(*(b - a).T)
        room = features.room_at(middle, labels, length**2 / (4 * tolerance) + length + tolerance)
        spare = np.maximum(room - length / 2 - tolerance, tolerance)
        pieces = np.maximum(np.ceil(length / (2 * np.sqrt(tolerance * spare))), 1)
        crack = np.flatnonzero(solid & (room <= tolerance / 2) & (pieces > 1))
        facing = _Pieces(a[crack], b[crack], labels[crack])
        pieces[crack[_face_a_wall(features, facing, tolerance / 2)]] = 1
        done = (pieces <= 2) | (length <= room)
        if (count := count + pieces[done].sum()) + 2 * np.count_nonzero(~done) > budget:
            return None
        counts = pieces[done].astype(np.int64)
        piece = np.flatnonzero(done).repeat(counts)
        step = (b - a)[piece] / pieces[piece, None]
        xy = a[piece] + ranges(np.zeros_like(counts), counts)[:, None] * step
        found.append(_Samples(xy, labels[piece]))
        near = (room - length / 2 <= tolerance)[piece]
        close.append(_Pieces(xy[near], xy[near] + step[near], labels[piece[near]]))
        a, b = np.vstack([a[~done], middle[~done]]), np.vstack([middle[~done], b[~done]])
        labels, solid = np.tile(labels[~done], 2), np.tile(solid[~done], 2)
    return (
        _Samples(*(np.concatenate(field) for field in zip(*found, strict=True))),
        _Pieces(*(np.concatenate(field) for field in zip(*close, strict=True))),
    )


def _index_of(samples: _Samples) -> MetricIndex:
    return MetricIndex(SiteMetric(ADDITIVE, samples.xy, np.zeros(len(samples.xy))), samples.labels)


def _facing_samples(pieces: _Pieces, samples: _Samples, budget: int) -> _Samples:
    """Split each piece opposite any sample of another feature that is in its circle."""
    (a, b, labels), added = pieces, _Samples(pieces.a[:0], pieces.labels[:0])
    if len(a) == 0:
        return added
    indexes, noise, is_open = [_index_of(samples)], rounding_at(samples.xy), np.ones(len(a), bool)
    for _ in range(_MOST_ROUNDS):
        report(0.0)
        tried = np.flatnonzero(is_open)
        middle, least = (a + b)[tried] / 2, np.hypot(*(b - a)[tried].T) / 2 - noise
        rival = np.full_like(middle, np.nan)
        for index in indexes:
            found, distance = nearest_of_others(index, middle, labels[tried])
            rival[distance < least] = np.asarray(index.metric.xy)[found[distance < least]]
            least = np.minimum(least, distance)
        is_open[tried] = is_inside = ~np.isnan(rival[:, 0])
        split = tried[is_inside]
        if len(split) == 0 or len(added.xy) + len(split) > budget:
            break
        step, offset = (b - a)[split], rival[is_inside] - a[split]
        feet = a[split] + step * ((offset * step).sum(axis=1) / (step * step).sum(axis=1))[:, None]
        fresh = _Samples(feet, labels[split])
        added = _Samples(*(np.concatenate(pair) for pair in zip(added, fresh, strict=True)))
        indexes[1:] = [_index_of(added)]
        a, b = np.vstack([a, feet]), np.vstack([b, b[split]])
        b[split], labels = feet, np.append(labels, fresh.labels)
        # The halves are tried again, and any piece that one of the new samples has come near.
        away = _index_of(fresh).nearest((a + b) / 2)[1][:, 0]
        is_open = away <= np.hypot(*(b - a).T) / 2 + noise
    if is_open.any():
        warn(
            f"Sites run too close together to be told apart at up to {is_open.sum():,} places: "
            "a border there may cross a line, or miss the tolerance in a crack between polygons."
        )
    return added


def _outlines(
    diagram: VoronoiDiagram, labels: Array, junction_of: Array, junctions: _Junctions
) -> Rings:
    """As `outline_labels`, with the borders at a junction going exactly through it."""
    own = labels[diagram.site]
    edges = np.flatnonzero((own != labels[diagram.neighbor]) & (own != NONE))
    starts, ends, own = diagram.origin[edges], diagram.destination[edges], own[edges]
    points, first = np.vstack([diagram.vertices, junctions.xy]), len(diagram.vertices)
    junction = junction_of[diagram.site[edges]]
    at = np.flatnonzero((junction != NONE) & (junction == junction_of[diagram.neighbor[edges]]))
    junction, moved = junction[at], np.arange(len(points))
    away = [points[vertex[at]] - junctions.xy[junction] for vertex in (starts, ends)]
    is_there = [np.hypot(*steps.T) <= junctions.radius[junction] / 100 for steps in away]
    for vertex, there in zip((starts, ends), is_there, strict=True):
        moved[vertex[at[there]]] = first + junction[there]
    starts, ends = moved[starts], moved[ends]
    # Between just two segments, the junction is part way along a border.
    passes = ((away[0] * away[1]).sum(axis=1) < 0) & (starts[at] != first + junction)
    passes &= ends[at] != first + junction
    at, middle = at[passes], first + junction[passes]
    starts = np.append(starts, middle)
    ends = np.append(ends, ends[at])
    own = np.append(own, own[at])
    ends[at] = middle
    kept = starts != ends
    return join_edges(points, starts[kept], ends[kept], own[kept])


def feature_outlines(features: Features, frame: Box, tolerance: float) -> Rings:
    """The cells of features whose segments meet only at their ends.

    Within the frame and outside polygons, a point is at most the tolerance farther from the
    feature of its cell than from the nearest.
    """
    features = near_frame(features, frame)
    budget = min(_SPARE_SAMPLES + _SAMPLES_A_SEGMENT * len(features.labels), _MOST_SAMPLES)
    budget, reached = max(budget, 4 * len(features.labels)), tolerance
    segments, junctions = _drawn_back(features, _SPOKE * tolerance)
    with stage(0.0, 0.3):
        while (spaced := _spaced_samples(features, segments, 0.9 * reached, budget)) is None:
            reached *= 4
    if reached > tolerance:
        warn(
            f"Borders are within {reached:.3g}, not {tolerance:.3g}, which would take over "
            f"{budget:,} points on the sites. Raise {option('tolerance')}, or split the job."
        )
    samples, close = spaced
    with stage(0.3, 0.4):
        facing = _facing_samples(close, samples, budget)
    guards = guard_sites(samples.xy, bounds(np.vstack([samples.xy, np.reshape(frame, (2, 2))])))
    xy = np.vstack([samples.xy, facing.xy, guards])
    labels = np.concatenate([samples.labels, facing.labels, np.full(GUARDS, NONE)])
    order = spatial_order(xy)
    xy, labels = xy[order], labels[order]
    with stage(0.4, 1.0):
        diagram = build_diagram(xy, "incremental", is_ordered=True)
    junction_of = np.full(len(xy), NONE)
    if len(junctions.xy):
        spokes, places = (values.view(np.complex128).ravel() for values in (junctions.spokes, xy))
        by_place = np.argsort(spokes)
        spoke = by_place[np.searchsorted(spokes[by_place], places) % len(spokes)]
        junction_of = np.where(spokes[spoke] == places, junctions.spoke_of[spoke], NONE)
    return _outlines(diagram, labels, junction_of, junctions)
