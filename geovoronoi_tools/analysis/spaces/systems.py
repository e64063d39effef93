"""A CRS as the jobs need to know it. A front end supplies the few facts; the rest is measured."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from ...core.arrays.points import Array
from ..geometry.densify import Transform
from ..geometry.wrapping import Wrap
from .ellipsoid import Ellipsoid
from .ground import WEB_MERCATOR, Graticule

DEGREES = Wrap(360.0, 90.0)
ROUND_TRIP = 200.0  # metres: datum shifts may differ each way by less than this
_LEAST_TEAR = 1000.0  # metres
_STEP = 1e-5  # radians
_INWARDS = (1e-12, 1e-9, 1e-7, 1e-5)


class System(ABC):
    """A horizontal CRS. `size` is its unit in metres, or in radians if it is geographic."""

    name: str
    unit: str
    size: float
    ellipsoid: Ellipsoid | None
    is_geographic: bool

    @abstractmethod
    def is_same(self, other: System) -> bool:
        """Whether the two place things alike."""

    @abstractmethod
    def way_to(self, other: System) -> Transform:
        """Infinite where there is no answer. Raises `InputError` if there is no way at all."""

    @abstractmethod
    def unprojected(self) -> System | None:
        """The longitude and latitude that it is a projection of, if it is one."""

    @abstractmethod
    def wgs84(self) -> System:
        """EPSG:4326."""

    @cached_property
    def projection(self) -> Projection | None:
        base = self.unprojected()
        return None if base is None else Projection(self, base)

    @cached_property
    def graticule(self) -> Graticule | None:
        """None for a CRS that is taken as flat. Web Mercator is known by what it does."""
        if self.ellipsoid is not None and self.is_geographic:
            return Graticule(self.ellipsoid, self.size)
        radius = WEB_MERCATOR.ellipsoid.major
        if self.projection is None or self.ellipsoid is None or self.ellipsoid.major != radius:
            return None
        mercator = WEB_MERCATOR._replace(radians_per_unit=self.size / radius)
        xy = np.array([(-2.0, 1.0), (0.5, -0.3)]) / mercator.radians_per_unit
        is_web = np.allclose(self.projection.project(mercator.degrees(xy)), xy, rtol=1e-10)
        return mercator if is_web else None

    @property
    def edge(self) -> Wrap | None:
        """For a flat map of the world, the degrees between its two sides."""
        return None if self.graticule or not self.projection else self.projection.edge

    def is_cut_at(self, longitude: float) -> bool:
        """Whether the two sides of this meridian are drawn apart."""
        edge = DEGREES if self.graticule else self.edge
        return edge is not None and abs((longitude - edge.center) % 360 - 180) < 0.1


class Projection:
    """Between a map and degrees on its own datum."""

    def __init__(self, system: System, base: System) -> None:
        self.system, self.base = system, base
        self.degrees_per_unit = round(math.degrees(base.size), 12)
        self._forward, self._inverse = base.way_to(system), system.way_to(base)

    def project(self, degrees: Array) -> Array:
        return self._forward(degrees / self.degrees_per_unit)

    def degrees(self, xy: Array) -> Array:
        return self._inverse(xy) * self.degrees_per_unit

    def degrees_to_edge(self, xy: Array) -> Array:
        """As `degrees`, also for the points that rounding has put just off a map of the world."""
        found, edge = self.degrees(xy), self.edge
        if edge is None:
            return found
        middle = self.project(np.array([(edge.center, 0.0)]))
        for share in _INWARDS:
            if len(lost := np.flatnonzero(~np.isfinite(found).all(axis=1))):
                found[lost] = self.degrees(xy[lost] + share * (middle - xy[lost]))
        return found

    def degrees_between_sides(self, xy: Array) -> Array:
        """As `degrees_to_edge`, with longitudes between the map's sides. Off the map they are 0."""
        degrees = np.nan_to_num(self.degrees_to_edge(xy), posinf=0)
        return degrees if self.edge is None else self.edge.into_window(degrees)

    def holds(self, xy: Array) -> Array:
        """Which points are on the map. Off it, many an inverse gives some other place."""
        with np.errstate(invalid="ignore"):
            strayed = np.abs(self.project(self.degrees(xy)) - xy).max(axis=1)
        return np.asarray(strayed <= ROUND_TRIP / self.system.size)

    @cached_property
    def latitudes(self) -> tuple[float, float]:
        """How far south and north the map goes. A pole that is infinitely far is left off."""
        places = np.array([(0, -90), (0, 90), (0, -89.9), (0, 89.9)], np.float64)
        poles, near = self.project(places).reshape(2, 2, 2) * self.system.size
        with np.errstate(invalid="ignore"):
            south, north = np.where(np.hypot(*(poles - near).T) < 1e6, 90.0, 89.9999)
        return -float(south), float(north)

    @cached_property
    def antimeridian(self) -> Array:
        """Points along as much of 180 degrees as is on the map."""
        xy = self.project(np.column_stack([np.full(361, 180.0), np.linspace(-90, 90, 361)]))
        return np.asarray(xy[np.isfinite(xy).all(axis=1)])

    def _tear_along(self, latitude: float) -> float | None:
        west, east = -180.3, 179.7
        for _ in range(8):
            longitudes = np.linspace(west, east, 65)
            xy = self.project(np.column_stack([longitudes, np.full(65, latitude)]))
            if not np.isfinite(xy).all():
                return None
            jumps = np.hypot(*np.diff(xy, axis=0).T)
            at = int(np.argmax(jumps))
            if jumps[at] * self.system.size < _LEAST_TEAR:
                return None
            west, east = longitudes[at : at + 2]
        return round(float(west), 9)

    @cached_property
    def edge(self) -> Wrap | None:
        """Cylinders and cones are slit along a meridian. This is the window whose side that is."""
        tear = self._tear_along(45.0)
        if tear is None or tear != self._tear_along(-45.0):
            return None
        return DEGREES._replace(center=tear - math.copysign(180, tear))

    def compass(self, degrees: Array) -> Array:
        """(n, 2, 2) the metres on the map of a metre to the east, and of one to the north."""
        major, minor = self.system.ellipsoid or Ellipsoid()
        lon, lat = degrees[:, 0], np.clip(degrees[:, 1], -89.9, 89.9)
        squeeze = 1 - (1 - (minor / major) ** 2) * np.sin(np.radians(lat)) ** 2
        radii = major * np.cos(np.radians(lat)) / squeeze**0.5, minor**2 / major / squeeze**1.5
        here = np.column_stack([lon, lat])
        start, steps = self.project(here), []
        for axis, radius in zip(np.eye(2) * math.degrees(_STEP), radii, strict=True):
            ahead, behind = self.project(here + axis) - start, start - self.project(here - axis)
            is_torn = np.hypot(*ahead.T) > 2 * np.hypot(*behind.T)
            step = np.where(is_torn[:, None], behind, ahead)
            steps.append(step * self.system.size / (_STEP * radius[:, None]))
        return np.stack(steps, axis=1)
