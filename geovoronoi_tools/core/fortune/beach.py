"""The beach line: its arcs in order, as an AVL tree and a linked list at once. No geometry.

An arc is the place of its fields in one array. Place 0 stands for no arc, and holds the tree's
root as its `UPPER` child, and the first removed arc as its `ABOVE`.
"""

from __future__ import annotations

from ..jit import Ints, inlined, kernel

LOWER, UPPER, PARENT, HEIGHT, BELOW, ABOVE, SITE, EDGE, EVENT = range(9)
FIELDS = 9
NO_ARC = 0
_USED = SITE  # of place 0: the last place that has ever been used


@inlined
def root_of(arcs: Ints) -> int:
    return arcs[NO_ARC + UPPER]


@inlined
def _replace_child(arcs: Ints, old: int, new: int) -> None:
    parent = arcs[old + PARENT]
    arcs[parent + (UPPER if arcs[parent + UPPER] == old else LOWER)] = new
    arcs[new + PARENT] = parent


@inlined
def _measure(arcs: Ints, arc: int) -> None:
    arcs[arc + HEIGHT] = 1 + max(arcs[arcs[arc + LOWER] + HEIGHT], arcs[arcs[arc + UPPER] + HEIGHT])


@kernel
def _rotate(arcs: Ints, arc: int, side: int) -> int:
    """Lift the child on this side into the arc's place."""
    child = arcs[arc + side]
    inner = arcs[child + 1 - side]
    _replace_child(arcs, arc, child)
    arcs[arc + side], arcs[inner + PARENT] = inner, arc
    arcs[child + 1 - side], arcs[arc + PARENT] = arc, child
    _measure(arcs, arc)
    _measure(arcs, child)
    return child


@kernel
def _rebalance(arcs: Ints, arc: int) -> None:
    while arc != NO_ARC:
        before = arcs[arc + HEIGHT]
        lean = arcs[arcs[arc + UPPER] + HEIGHT] - arcs[arcs[arc + LOWER] + HEIGHT]
        if abs(lean) > 1:
            side = UPPER if lean > 0 else LOWER
            child = arcs[arc + side]
            if arcs[arcs[child + 1 - side] + HEIGHT] > arcs[arcs[child + side] + HEIGHT]:
                _rotate(arcs, child, 1 - side)
            arc = _rotate(arcs, arc, side)
        _measure(arcs, arc)
        if arcs[arc + HEIGHT] == before:
            return
        arc = arcs[arc + PARENT]


@kernel
def insert_above(arcs: Ints, below: int, site: int) -> int:
    """A new arc just above another; or the first of all, above `NO_ARC`."""
    arc = arcs[NO_ARC + ABOVE]
    if arc != NO_ARC:
        arcs[NO_ARC + ABOVE] = arcs[arc + ABOVE]
    else:
        arc = arcs[NO_ARC + _USED] + FIELDS
        arcs[NO_ARC + _USED] = arc
    above = arcs[below + ABOVE] if below != NO_ARC else NO_ARC
    parent, side = (below, UPPER) if arcs[below + UPPER] == NO_ARC else (above, LOWER)
    arcs[arc + LOWER] = arcs[arc + UPPER] = NO_ARC
    arcs[arc + PARENT], arcs[arc + HEIGHT], arcs[parent + side] = parent, 1, arc
    arcs[arc + BELOW], arcs[arc + ABOVE], arcs[arc + SITE], arcs[arc + EVENT] = (
        below,
        above,
        site,
        0,
    )
    if below != NO_ARC:
        arcs[below + ABOVE] = arcs[above + BELOW] = arc
    _rebalance(arcs, parent)
    return arc


@kernel
def remove_arc(arcs: Ints, arc: int) -> None:
    """Take out an arc that has a neighbour on each side."""
    below, above = arcs[arc + BELOW], arcs[arc + ABOVE]
    is_fork = arcs[arc + LOWER] != NO_ARC and arcs[arc + UPPER] != NO_ARC
    unhooked = above if is_fork else arc  # the next arc has no lower child, and can stand in
    parent = arcs[unhooked + PARENT]
    _replace_child(arcs, unhooked, arcs[unhooked + LOWER] + arcs[unhooked + UPPER])
    if is_fork:
        _replace_child(arcs, arc, above)
        for side in range(2):
            arcs[above + side], arcs[arcs[arc + side] + PARENT] = arcs[arc + side], above
        arcs[above + HEIGHT] = arcs[arc + HEIGHT]
    _rebalance(arcs, above if parent == arc else parent)
    arcs[below + ABOVE], arcs[above + BELOW] = above, below
    arcs[arc + ABOVE], arcs[NO_ARC + ABOVE] = arcs[NO_ARC + ABOVE], arc
