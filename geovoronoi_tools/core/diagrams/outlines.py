"""Joining directed edges, each with its owner on the left, into simple rings."""

from __future__ import annotations

import numpy as np

from ..arrays.pair_keys import pack_pairs
from ..arrays.points import Array
from ..arrays.ring_sets import Rings
from ..jit import Bytes, Ints, kernel, run
from ..triangulations.mesh import NONE
from .diagram import VoronoiDiagram


def follow_edges(points: Array, starts: Array, ends: Array, owner: Array) -> Array:
    """Each edge's successor. Where an owner touches itself, it is the one round the same corner."""
    leaving, arriving = pack_pairs(starts, owner), pack_pairs(ends, owner)
    # Vertices come roughly in order, which makes this kind of sort twice as quick.
    out, into = np.argsort(leaving, kind="stable"), np.argsort(arriving, kind="stable")
    keys = leaving[out]
    if (keys != arriving[into]).any():
        raise RuntimeError("The edges of a diagram do not close up.")
    same = np.concatenate([[False], keys[1:] == keys[:-1], [False]])
    places = np.flatnonzero(same[1:] | same[:-1])
    angles = []
    for edges, here, there in ((out, starts, ends), (into, ends, starts)):
        x, y = (points[there[edges[places]]] - points[here[edges[places]]]).T[:2]
        order = np.lexsort((np.arctan2(y, x), keys[places]))
        edges[places] = edges[places][order]
        angles.append(np.arctan2(y, x)[order])
    first, end = (np.searchsorted(keys[places], keys[places], side) for side in ("left", "right"))
    turned = np.arange(len(places)) - (angles[0][first] > angles[1][first])
    out[places] = out[places][np.where(turned < first, end - 1, turned)]
    following = np.empty(len(starts), np.int32)
    following[into] = out
    return following


@kernel
def _trace(
    starts: Ints,
    ends: Ints,
    following: Ints,
    seen: Bytes,
    depth: Ints,
    stack: Ints,
    path: Ints,
    offsets: Ints,
) -> int:
    """List each ring's edges, and its first again. A ring closes when a vertex comes twice."""
    count = rings = 0
    for first in range(len(starts)):
        edge, size = first, 0
        while not seen[edge]:
            seen[edge], stack[size], depth[starts[edge]] = 1, edge, size
            size += 1
            back = depth[ends[edge]]
            if back != NONE:
                for i in range(back, size):
                    path[count], depth[starts[stack[i]]] = stack[i], NONE
                    count += 1
                path[count] = stack[back]
                count += 1 if size - back > 2 else back - size
                rings += size - back > 2
                offsets[rings], size = count, back
            edge = following[edge]
    return rings


def join_edges(points: Array, starts: Array, ends: Array, owner: Array) -> Rings:
    """Outer rings and holes, in no order."""
    starts, ends = starts.astype(np.int32), ends.astype(np.int32)
    following = follow_edges(points, starts, ends, owner)
    count, depth = len(starts), np.full(len(points), NONE, np.int32)
    path, offsets = np.empty(2 * count + 1, np.int32), np.zeros(count + 1, np.int32)
    state = np.zeros(count, bool), depth, np.empty_like(starts)
    rings = run(_trace, count // 6, starts, ends, following, *state, path, offsets)
    coords = points.take(starts[path[: offsets[rings]]], axis=0)
    return Rings(coords, offsets[: rings + 1], owner[path[offsets[:rings]]])


def outline_labels(diagram: VoronoiDiagram, labels: Array) -> Rings:
    """The outlines of the cells that share each label. Unbounded cells must be labelled -1."""
    own, other = labels[diagram.site], labels[diagram.neighbor]
    edges = np.flatnonzero((own != other) & (own != NONE))
    return join_edges(
        diagram.vertices, diagram.origin[edges], diagram.destination[edges], own[edges]
    )
