"""A medial axis as a graph: its main line, its straight pieces, and its way to the outline."""

from __future__ import annotations

import heapq
from typing import Any, NamedTuple

import numpy as np
import shapely

from ...core.arrays.points import Array, ranges, rounding_at
from ..geometry.polygons import edge_lines

Neighbors = list[list[tuple[int, float]]]

_STRAIGHT = 0.006  # of the radius; the axis of samples zigzags by 0.005


class Skeleton(NamedTuple):
    """Centres of inscribed circles, their radii, and (k, 2) the links between them."""

    xy: Array
    radius: Array
    links: Array

    def neighbors(self) -> Neighbors:
        """Each node's neighbours, and the distances to them."""
        found: Neighbors = [[] for _ in self.radius]
        lengths = np.hypot(*(self.xy[self.links[:, 0]] - self.xy[self.links[:, 1]]).T)
        for (a, b), length in zip(self.links.tolist(), lengths.tolist(), strict=True):
            found[a].append((b, length))
            found[b].append((a, length))
        return found


def _farthest_from(neighbors: Neighbors, start: int) -> list[int]:
    """The shortest path to the node that is farthest along the graph (Dijkstra)."""
    came_from: dict[int, int] = {}
    waiting, last = [(0.0, start, start)], start
    while waiting:
        distance, node, before = heapq.heappop(waiting)
        if node not in came_from:
            came_from[node], last = before, node
            for other, length in neighbors[node]:
                heapq.heappush(waiting, (distance + length, other, node))
    path = [last]
    while path[-1] != start:
        path.append(came_from[path[-1]])
    return path


def main_line(skeleton: Skeleton) -> Skeleton:
    """The way between the two ends that are farthest apart. A ring with no ends stays whole."""
    if not (np.bincount(skeleton.links.ravel()) == 1).any():
        return skeleton
    neighbors = skeleton.neighbors()
    path = _farthest_from(neighbors, _farthest_from(neighbors, int(skeleton.links[0, 0]))[0])
    return skeleton._replace(links=np.column_stack([path[:-1], path[1:]]))


def _chains(skeleton: Skeleton) -> list[list[int]]:
    """The paths between forks and ends, and the loops that have neither."""
    left = [[other for other, _ in links] for links in skeleton.neighbors()]
    is_stop = [len(links) != 2 for links in left]
    chains = []
    for start in sorted(np.unique(skeleton.links).tolist(), key=lambda node: not is_stop[node]):
        while left[start]:
            chain = [start]
            while len(chain) == 1 or not (is_stop[chain[-1]] or chain[-1] == start):
                chain.append(left[chain[-1]].pop())
                left[chain[-1]].remove(chain[-2])
            chains.append(chain)
    return chains


def straightened(skeleton: Skeleton, least: float) -> Skeleton:
    """Long links wherever the line is straight and its width changes evenly (Douglas-Peucker).

    Errors of `least` are allowed too, but never half the room there, so the line stays inside.
    """
    chains = _chains(skeleton)
    if not chains:
        return skeleton
    nodes, sizes = np.concatenate(chains), np.array([len(chain) for chain in chains])
    xy, radius = skeleton.xy[nodes], skeleton.radius[nodes]
    allowed = np.maximum(_STRAIGHT * radius, np.minimum(least, radius / 2)) + np.spacing(least)
    a, b, links = np.cumsum(sizes) - sizes, np.cumsum(sizes) - 1, []
    while len(a):
        span, at = np.arange(len(a)).repeat(b - a), ranges(a, b - a)
        step, offset = (xy[b] - xy[a])[span], xy[at] - xy[a][span]
        squared = (step * step).sum(axis=1)
        along = np.clip((offset * step).sum(axis=1) / np.where(squared > 0, squared, 1), 0, 1)
        uneven = np.abs(radius[at] - radius[a][span] - along * (radius[b] - radius[a])[span])
        error = np.maximum(np.hypot(*(offset - along[:, None] * step).T), uneven)
        firsts = np.cumsum(b - a) - (b - a)
        is_bent = np.logical_or.reduceat(error > allowed[at], firsts)
        worst = at[np.lexsort((-error, span))[firsts]][is_bent]
        links.append(nodes[np.column_stack([a, b])[~is_bent]])
        a, b = np.append(a[is_bent], worst), np.append(worst, b[is_bent])
    return skeleton._replace(links=np.vstack(links))


def _heading(skeleton: Skeleton, neighbors: Neighbors, end: int) -> Array:
    """The way that the line runs over its last radius, or from its last fork."""
    before, (node, length), left = end, neighbors[end][0], skeleton.radius[end]
    while length < left and len(neighbors[node]) == 2:
        onward = next(link for link in neighbors[node] if link[0] != before)
        before, (node, length), left = node, onward, left - length
    behind = skeleton.xy[node]
    if length > left > 0:
        behind = skeleton.xy[before] + (behind - skeleton.xy[before]) * left / length
    return np.asarray(skeleton.xy[end] - behind)


def extended(skeleton: Skeleton, polygon: Any) -> Skeleton:
    """With each free end run straight on to the outline, at the width that it has."""
    ends, neighbors = np.flatnonzero(np.bincount(skeleton.links.ravel()) == 1), skeleton.neighbors()
    headings = np.reshape([_heading(skeleton, neighbors, end) for end in ends.tolist()], (-1, 2))
    ends, headings = ends[headings.any(axis=1)], headings[headings.any(axis=1)]
    if len(ends) == 0:
        return skeleton
    headings /= np.hypot(*headings.T)[:, None]
    corners, edges = shapely.get_coordinates(polygon), edge_lines(polygon)
    starts, room = skeleton.xy[ends], np.full(len(ends), np.inf)
    span = np.hypot(*np.ptp(corners, axis=0))
    rays = shapely.linestrings(np.stack([starts, starts + span * headings], axis=1))
    ray, edge = shapely.STRtree(edges).query(rays, "intersects")
    hits = shapely.intersection(rays[ray], edges[edge])
    np.fmin.at(room, ray, shapely.distance(shapely.points(starts[ray]), hits))
    room -= rounding_at(corners, 256)  # so that rounding leaves the tip inside
    moves = (room > 0) & (room < np.inf)
    tips = starts[moves] + room[moves, None] * headings[moves]
    links = np.column_stack([ends[moves], len(skeleton.xy) + np.arange(len(tips))])
    return Skeleton(
        np.vstack([skeleton.xy, tips]),
        np.append(skeleton.radius, skeleton.radius[ends[moves]]),
        np.vstack([skeleton.links, links]),
    )
