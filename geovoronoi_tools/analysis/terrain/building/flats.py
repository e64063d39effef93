"""Giving the flats between contours their shape, by points along their medial axes.

After Thibault and Gold (2000), "Terrain reconstruction from contours by skeleton construction".
A new point only ever makes edges that end at it, so one round leaves no chord and no flat.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....core.arrays.points import Array, rounding_at
from ....core.errors import option
from ....core.feedback import report, warn
from ....core.networks.graph import build_graph
from ....core.networks.nearest_segment import SegmentIndex
from ....core.networks.search import nearest_sources
from ....core.networks.tapering import tapered
from ....core.surfaces.field import Field
from ....core.surfaces.storage import plan_areas
from ....core.surfaces.surface import Surface
from ....core.triangulations.mesh import NONE
from ..terrain import Terrain
from .contour_map import ContourMap
from .flat_axes import Axes, flat_axes, lie_on, opposite, without_rim_slivers

_MUCH_FLAT = 0.1  # of the area
_MUCH_TERRACED = 0.02  # the same, but without what a contour encloses, which may be a pad
_CLEAR_MAJORITY = 0.5  # three to one
_MOST_NESTED = 8
_STEEPER = 2.0  # times the ground outside: the steepest that the side of a flat is made


class _Banks(NamedTuple):
    """For each wall with ground behind it: its flat, and the slope of that ground away from it.

    Where that is flat too, it has a `node`; else -1.
    """

    flat: Array
    length: Array
    rise: Array
    run: Array
    node: Array

    def total(self, values: Array, count: int) -> Array:
        """For each of `count` flats, the sum along its walls."""
        return np.bincount(self.flat, self.length * values, count)


def _banks(surface: Surface, axes: Axes) -> _Banks:
    walls = axes.walls[surface.halfedges[axes.walls] != NONE]
    behind = surface.halfedges[walls]
    a, b = surface.points[surface.ends(behind)].swapaxes(0, 1)
    (ux, uy), (vx, vy) = (b - a).T, (opposite(surface, behind) - a).T
    length = np.hypot(ux, uy)
    run = np.abs(ux * vy - uy * vx) / length
    flat = axes.flat[axes.node[walls // 3]]
    return _Banks(flat, length, axes.rise[behind], run, axes.node[behind // 3])


def _outlets(axes: Axes, banks: _Banks) -> Array:
    """Which exits lead to other heights; but not round a contour's end to its other side."""
    count, sign = len(axes.xy), np.sign(axes.rise[axes.exits])
    flat, outside = axes.flat[axes.exit_node], np.sign(banks.rise)
    is_torn = np.bincount(axes.flat, axes.is_torn, count) > 0
    agreeing = sign * banks.total(outside, count)[flat]
    leaks = is_torn[flat] & (agreeing > _CLEAR_MAJORITY * banks.total(abs(outside), count)[flat])
    return np.asarray((sign != 0) & ~leaks)


def _ridges_and_valleys(
    surface: Surface, axes: Axes, outlets: Array, clearance: Array, drawn: ContourMap
) -> Array:
    """How far each node rises or sinks: evenly, from the tip of its flat to the nearest outlet."""
    exits, nodes, count = axes.exits[outlets], axes.exit_node[outlets], len(axes.xy)
    xy = np.concatenate([axes.xy, opposite(surface, exits)])
    sources = np.arange(count, len(xy))
    links = np.concatenate([axes.links, np.column_stack([sources, nodes])])
    length = np.hypot(*(xy[links[:, 0]] - xy[links[:, 1]]).T)[:, None] + rounding_at(xy)
    graph = build_graph(len(xy), links, np.ones(links.shape, bool), length, length)
    routes = nearest_sources(graph, sources)
    share = tapered(routes, np.append(clearance, np.zeros(len(exits))))[:count]
    rise = axes.rise[exits]
    room = drawn.room(drawn.level_of(axes.height[nodes]), rise)
    return np.asarray(share * np.append(np.clip(rise, -room, room), 0)[routes.source[:count, 0]])


def _is_level_ground(surface: Surface, axes: Axes, shores: Array) -> Array:
    """Which flats the other data call level: by a point at their height, or a line round them."""
    count, flat = len(axes.xy), axes.flat[axes.node[axes.walls // 3]]
    a, b = surface.points[surface.ends(axes.walls)].swapaxes(0, 1)
    side = np.where(lie_on(shores, (a + b) / 2), 1, -1) * np.hypot(*(b - a).T)
    is_level = np.bincount(flat, side, count) > 0
    is_level[axes.flat[axes.exit_node[axes.rise[axes.exits] == 0]]] = True
    return np.asarray(is_level)


def _add_summits_and_pits(
    lift: Array, axes: Axes, banks: _Banks, is_closed: Array, clearance: Array, drawn: ContourMap
) -> None:
    """A flat with no outlet carries on the slope that leads to it, and rounds off."""
    count, is_flat = len(lift), banks.node != NONE
    radius = np.zeros(count)
    np.maximum.at(radius, axes.flat, clearance)
    run, level = np.where(is_flat, clearance[banks.node], banks.run), drawn.level_of(axes.height)
    for _ in range(_MOST_NESTED):  # a crater learns which way it goes from its rim
        rise = np.where(is_flat, lift[banks.node], banks.rise)
        sign = -np.sign(banks.total(np.sign(rise), count))
        nodes = np.flatnonzero((is_closed & (sign != 0))[axes.flat] & (lift == 0))
        if not len(nodes):
            return
        flat = axes.flat[nodes]
        climb, across = banks.total(abs(rise), count), banks.total(run * (rise != 0), count)
        room = drawn.room(level[nodes], sign[flat])
        cone = radius[flat] * climb[flat] / np.maximum(across[flat], np.finfo(float).tiny)
        # Where that slope would soon pass the next level, the ground must be a plain or water.
        top = cone / (1 + (cone / room) ** 2)
        lift[nodes] = sign[flat] * top * (1 - (1 - clearance[nodes] / radius[flat]) ** 2)


def _steepest(axes: Axes, banks: _Banks) -> Array:
    """A bound on the slope at each node, from its flat's banks or else the whole map's."""
    count = len(axes.xy)
    climb, across = banks.total(abs(banks.rise), count), banks.total(banks.run, count)
    if not climb.any():
        return np.full(count, np.inf)
    own = np.divide(climb, across, out=np.zeros(count), where=across > 0)
    return np.asarray(_STEEPER * np.maximum(own, climb.sum() / across.sum())[axes.flat])


def points_in_flats(ground: Field, drawn: ContourMap) -> Array:
    """(n, 3) points that give ridges, valleys, saddles, summits and pits their shape."""
    surface = without_rim_slivers(ground.surface)
    axes = flat_axes(Field(surface, ground.z), drawn)
    if not len(axes.xy):
        return np.empty((0, 3))
    report(0.4)
    lines, noise = ground.surface.breaklines(), rounding_at(axes.xy, 256)
    feet = SegmentIndex(surface.points[lines]).nearest(axes.xy)
    clearance = np.maximum(feet.distance, noise)
    banks = _banks(surface, axes)
    outlets = _outlets(axes, banks)
    lift = _ridges_and_valleys(surface, axes, outlets, clearance, drawn)
    is_closed = ~_is_level_ground(surface, axes, drawn.shores)
    is_closed[axes.flat[axes.exit_node[outlets]]] = False
    _add_summits_and_pits(lift, axes, banks, is_closed, clearance, drawn)
    # Where a contour all but touches itself, as those of whole-number DEMs do, a lift is a spike.
    most = clearance * _steepest(axes, banks)
    z = axes.height + np.clip(lift, -most, most)
    # A chord across a bay in the map's outline may pass contours that are far above or below it.
    own, beside = drawn.level_of(axes.height), drawn.level_of(ground.z[lines[feet.segment]])
    is_astray = ((beside != NONE) & (np.abs(beside - own[:, None]) > 1)).all(axis=1)
    is_used = (z != axes.height) & (clearance > noise) & ~is_astray
    return np.column_stack([axes.xy, z]).compress(is_used, 0)


def _areas(surface: Surface, which: Array | slice) -> float:
    return float(plan_areas(surface.points, surface.triangles[which]).sum())


def warn_of_terraces(terrain: Terrain, drawn: ContourMap) -> None:
    """Flats that lead on to the next contour are the mark of terraces. A pad or lake has none."""
    if len(drawn.levels) < 3:
        return
    ground, surface = terrain.field, terrain.kept
    a, b, c = (ground.z[corner] for corner in surface.triangles.T)
    whole = _areas(surface, slice(None))
    if _areas(surface, (a == b) & (b == c)) < _MUCH_FLAT * whole:
        return
    axes = flat_axes(ground, drawn)
    is_open = np.zeros(len(axes.xy), bool)
    is_open[axes.flat[axes.exit_node[axes.rise[axes.exits] != 0]]] = True
    flats = np.flatnonzero(axes.node != NONE)
    flat = axes.flat[axes.node[flats]]
    share = _areas(surface, flats[(is_open | ~_is_level_ground(surface, axes, drawn.shores))[flat]])
    terraced = _areas(surface, flats[is_open[flat]])
    if share >= _MUCH_FLAT * whole and terraced >= _MUCH_TERRACED * whole:
        warn(
            f"{share / whole:.0%} of the surface is flat, in terraces where a triangle's corners "
            "are all on one contour. To give ridges, valleys and summits their shape, use "
            f"{option('fix_flats')}."
        )
