"""A surface of fewer triangles, in the same frame."""

from __future__ import annotations

from dataclasses import replace

from ...analysis.inputs.lengths import Length, parse_length
from ...analysis.terrain.building.simplifying import simplify
from .building import Built


def simplified(built: Built, max_error: Length) -> Built:
    """The other columns go, since the bound would not hold for them."""
    height = parse_length(max_error, "max_error", built.frame.height_unit, zero_allowed=True)
    terrain, error = simplify(built.terrain, height)
    columns = [built.columns[built.terrain.column]]
    return replace(built, terrain=terrain, columns=columns, samples=None, largest_error=error)
