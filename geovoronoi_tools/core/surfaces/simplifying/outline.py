"""Which vertices an outline needs: its corners, and enough of the rest to follow the ground.

Heights along an edge depend on its ends alone, so a straight side is settled before the inside,
by splitting it at its worst point (Douglas and Peucker, 1973).
"""

from __future__ import annotations

import numpy as np

from ...arrays.points import Array, rounding_at
from ...jit import Bytes, Floats, Ints, kernel, run
from ...triangulations.mesh import NONE
from ..locate import nearest_on_edge


@kernel
def _worst_between(
    xy: Floats, z: Floats, side: Ints, low: int, high: int, blur: float, limit: float
) -> int:
    """The place on a side that is farthest off the chord, in plan or else in height; or `NONE`."""
    a, b, middle = side[low], side[high], (low + high) // 2
    widest, width, worst, largest = NONE, blur * blur, NONE, limit
    if a == b:
        return middle
    for i in range(low + 1, high):
        v = side[i]
        along, squared = nearest_on_edge(xy, a, b, xy[2 * v], xy[2 * v + 1])
        error = abs(z[v] - z[a] - along * (z[b] - z[a]))
        if squared > width:
            widest, width = i, squared
        if error > largest or (error == largest and worst != NONE and i <= middle):
            worst, largest = i, error
    return worst if widest == NONE else widest


@kernel
def _mark_corners(xy: Floats, ends: Ints, onward: Ints, blur: float, is_kept: Bytes) -> None:
    for edge in range(len(ends) // 2):
        a, v = ends[2 * edge], ends[2 * edge + 1]
        b = onward[v]
        if a == b or nearest_on_edge(xy, a, b, xy[2 * v], xy[2 * v + 1])[1] > blur * blur:
            is_kept[v] = 1


@kernel
def _thin_sides(
    xy: Floats,
    z: Floats,
    starts: Ints,
    onward: Ints,
    is_kept: Bytes,
    blur: float,
    limit: float,
    side: Ints,
    stack: Ints,
    chords: Ints,
) -> int:
    """`starts` has the first edge of each side. Returns the number of chords."""
    count = 0
    for edge in range(len(starts) // 2):
        side[0], side[1], high = starts[2 * edge], starts[2 * edge + 1], 1
        while not is_kept[side[high]]:
            side[high + 1] = onward[side[high]]
            high += 1
        low, stack[0], waiting = 0, high, 1
        while waiting:
            high = stack[waiting - 1]
            worst = NONE if high == low + 1 else _worst_between(xy, z, side, low, high, blur, limit)
            if worst == NONE:
                chords[2 * count], chords[2 * count + 1] = side[low], side[high]
                low, waiting, count = high, waiting - 1, count + 1
            else:
                stack[waiting] = worst
                waiting += 1
    return count


def thin_outline(xy: Array, z: Array, rim: Array, pinned: Array, limit: float) -> Array:
    """Fewer (k, 2) edges for those of a rim: the same within rounding, and within the limit in z.

    The `pinned` vertices stay, and so do those where the rim touches itself.
    """
    rim, blur = np.ascontiguousarray(rim, np.int32), rounding_at(xy[rim[:, 0]])
    onward, is_kept = np.empty(len(xy), np.int32), np.zeros(len(xy), bool)
    onward[rim[:, 0]] = rim[:, 1]
    vertices, visits = np.unique(rim[:, 0], return_counts=True)
    is_kept[pinned] = is_kept[vertices[visits > 1]] = True
    run(_mark_corners, len(rim) // 4, xy, rim, onward, blur, is_kept)
    side, stack = np.empty((2, len(rim) + 1), np.int32)
    starts, chords = rim[is_kept[rim[:, 0]]], np.empty_like(rim)
    arguments = xy, z, starts, onward, is_kept, blur, limit, side, stack, chords
    return chords[: run(_thin_sides, len(rim), *arguments)]
