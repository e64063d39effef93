"""From the user's options, and the kind of their sites, to a model."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from ...core.arrays.array_types import Number
from ...core.arrays.points import Array
from ...core.errors import InputError, option, require_choice
from ...core.feedback import warn
from ..inputs.layers import Layer, Points
from ..inputs.lengths import parse_number
from ..spaces.space import Space
from .feature_sites import FeatureSites, checked_shapes
from .weighted import WEIGHTINGS, Minkowski, Weighted

MetricName = Literal["euclidean", "manhattan", "chebyshev"]
Metric: TypeAlias = MetricName | Number
METRICS: dict[str, float] = dict(zip(get_args(MetricName), (2.0, 1.0, math.inf), strict=True))
LARGEST_P = 32
_WIDEST_RATIO = 1e6


@dataclass(frozen=True, eq=False)
class DistanceRule:
    """How the distance to a site is measured. `weight` has a value for each row."""

    weight: Any = None
    weighting: str = "multiplicative"
    metric: str | Number = "euclidean"
    rotation: Number = 0.0
    tolerance: float | None = None

    @property
    def p(self) -> float:
        try:
            p = METRICS.get(str(self.metric).lower()) or float(self.metric)
        except (TypeError, ValueError):
            p = math.nan
        if not (1 <= p <= LARGEST_P or p == math.inf):
            raise InputError(
                f"{option('metric')} cannot be {self.metric!r}. "
                f"Choose from: {', '.join(METRICS)}, or a Minkowski p from 1 to {LARGEST_P}."
            )
        return p


def _checked_weights(sites: Layer, rows: Array, distance: DistanceRule) -> Array:
    weights = sites.numbers(distance.weight, option("weight"))[rows]
    if len(blank := np.unique(rows[np.isnan(weights)])):
        raise InputError(
            f"{option('weight')} is missing in {sites.name_rows(blank)}. Give every site one."
        )
    if distance.weighting == "multiplicative":
        if len(wrong := np.unique(rows[weights <= 0])):
            raise InputError(
                f"A multiplicative weight must be more than zero, which it is not in "
                f"{sites.name_rows(wrong)}."
            )
        if weights.max() > _WIDEST_RATIO * weights.min():
            raise InputError(
                f"Multiplicative weights may differ by {_WIDEST_RATIO:,.0f} times at most."
            )
    return np.asarray(weights)


def read_sites(
    sites: Layer, space: Space, distance: DistanceRule, if_missing: str
) -> tuple[Points, Weighted | Minkowski | FeatureSites | None]:
    """The sites' positions, and their model; None for plain points at plain distances."""
    require_choice("weighting", distance.weighting, tuple(WEIGHTINGS))
    p, rotation = distance.p, parse_number(distance.rotation, "rotation")
    if distance.weight is None and distance.weighting != "multiplicative":
        warn(
            f"{option('weighting')} is {distance.weighting!r}, but there is no {option('weight')}, "
            "so all sites are equal."
        )
    if rotation and p == 2:
        warn(f"{option('rotation')} has no effect on straight-line distances. Choose a metric.")
    has_features = sites.has_lines_or_polygons()
    if has_features + (distance.weight is not None) + (p != 2) > 1:
        raise InputError(
            "Weights, another metric, and lines or polygons as sites cannot be combined. Choose "
            "one."
        )
    if has_features:
        shapes, present = checked_shapes(sites), sites.dimensions() >= 0
        if not present.all():
            warn(
                f"The {sites.name} have no position in "
                f"{sites.name_rows(np.flatnonzero(~present))}: {if_missing}."
            )
        features = FeatureSites(shapes[present], space, distance.tolerance)
        return Points(features.xy, np.flatnonzero(present)), features
    points = sites.points(if_missing)
    if distance.weight is not None:
        weights = _checked_weights(sites, points.rows, distance)
        return points, Weighted(points.xy, space, distance.tolerance, weights, distance.weighting)
    if p == 2:
        return points, None
    angle = space.plane_angle(rotation, points.xy)
    return points, Minkowski(points.xy, space, distance.tolerance, p, angle)
