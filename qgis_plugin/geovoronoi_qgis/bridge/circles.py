"""Results that are centres, drawn as their circles."""

from __future__ import annotations

from dataclasses import replace

from ..library.analysis.circles import circle_polygons
from ..library.analysis.layers import Layer
from ..library.analysis.results import Result
from ..library.analysis.space import Space


def as_circles(centers: Result, space: Space) -> Result:
    """The same rows, each as a polygon of its `radius`."""
    xy = Layer(centers.geometry, "centres").single_points()
    return replace(centers, geometry=circle_polygons(xy, centers.columns["radius"], space))
