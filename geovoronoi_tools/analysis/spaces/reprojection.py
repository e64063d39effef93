"""Bringing a job's layers to the main input's CRS, and choosing its space."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely

from ...core.arrays.points import Array
from ...core.errors import InputError
from ...core.feedback import listening
from ..geometry.densify import Transform
from ..geometry.seams import close_cut
from ..geometry.shared_vertices import share_touching_vertices
from ..inputs.layers import Layer
from ..inputs.study_area import valid_polygons
from .distortion import sample_of, warn_if_distorted
from .ellipsoid import Ellipsoid
from .ground import Geodesic, ground_space
from .maps import ChosenSpace, MapSpace
from .routes import Route, WayBack
from .space import Space
from .systems import DEGREES, System


def _reproject(layer: Layer, route: Route) -> Layer:
    """The layer in another CRS, with enough vertices to keep its edges where they were."""
    xy, rows = layer.coordinates()
    moved = route.transform(xy)
    if len(failed := np.flatnonzero(~np.isfinite(moved).all(axis=1))):
        raise InputError(
            f"The {layer.name} cannot be brought to the CRS of the other layers in "
            f"{layer.name_rows(np.unique(rows[failed]))}, such as {tuple(xy[failed[0]].tolist())}. "
            "Check that its CRS is right, and that the axes are not swapped."
        )
    shapes: Array = layer.shapes.copy()
    if layer.is_coordinates:
        shapes[rows] = moved
    elif len(moved):
        dimensions = layer.dimensions()
        if (is_polygon := dimensions == 2).any():
            # A vertex on a neighbour's edge would part from it as the edge bends.
            polygons = valid_polygons(layer.only(is_polygon))[is_polygon]
            shapes[is_polygon] = (
                share_touching_vertices(polygons) if len(polygons) > 1 else polygons
            )
        shapes[(dimensions == 0) & ~np.isin(np.arange(len(layer)), rows)] = shapely.Point()
        shapes = route.shapes(shapes)
    return replace(layer, shapes=shapes)


def _has_polygons(layer: Layer) -> bool:
    return layer.has_lines_or_polygons() and bool((layer.dimensions() == 2).any())


def _without_cut(layer: Layer, system: System) -> Layer:
    """A projected layer keeps the cut at 180 degrees of the file that it was made from."""
    if system.graticule or not system.projection or not _has_polygons(layer):
        return layer
    meridian = system.projection.antimeridian
    x0, y0, x1, y1 = shapely.total_bounds(layer.shapes)
    slack = 5_000 / system.size  # for a datum shift, and the meridian's curve
    box = shapely.box(x0 - slack, y0 - slack, x1 + slack, y1 + slack)
    if len(meridian) < 2 or not box.intersects(shapely.LineString(meridian)):
        return layer
    if system.is_cut_at(180) or not np.isfinite(shapely.get_coordinates(layer.shapes)).all():
        return layer
    try:
        to_degrees = system.way_to(system.wgs84())
    except InputError:  # another planet
        to_degrees = system.projection.degrees
    closed = close_cut(layer.shapes, to_degrees, DEGREES, at_poles=system.edge is None)
    return layer if closed is layer.shapes else replace(layer, shapes=closed)


def bring(layer: Layer, own: System, target: System) -> Layer:
    """A checked layer in the job's CRS: the very same one, if nothing had to change."""
    if own.graticule:
        own.graticule.check(layer)
    layer = _without_cut(layer, own)
    return layer if own.is_same(target) else _reproject(layer, Route(own, target))


def untorn(layer: Layer, moved: Array, own: System, target: System) -> Array:
    """Shapes that were `moved` vertex by vertex; those that this smeared round the map, mended."""
    is_world = any(system.graticule or system.edge for system in (own, target))
    if not is_world or not layer.has_lines_or_polygons():
        return moved
    with listening(None, lambda _: None):  # the job has warned of its faults already
        whole = bring(layer, own, target).shapes
    true, drawn = (np.array([shapely.length(s), shapely.area(s)]) for s in (whole, moved))
    is_spoiled = shapely.is_valid(layer.shapes) & ~shapely.is_valid(moved)
    is_torn = ~(np.abs(drawn - true) <= 0.02 * true).all(axis=0)
    return np.where((is_torn | is_spoiled) & (true[0] > 0), whole, moved)


def beside_area(layer: Layer, area: Layer | None, system: System) -> Layer:
    """Polygons in the study area's range of longitude: 0 to 360, say. Without one, the usual."""
    if system.graticule is None or not _has_polygons(layer):
        return layer
    wrap = system.graticule.wrap
    if area is not None and len(x := area.coordinates().xy[:, 0]):
        wrap = wrap.round_about(x.min(), x.max())
        if np.ptp(x) > wrap.period * (1 + 1e-9):  # its features differ in that
            wrap = system.graticule.wrap
    x0, _, x1, _ = shapely.bounds(layer.shapes).T - wrap.center
    astray = (layer.dimensions() == 2) & (np.maximum(-x0, x1) > wrap.period * (0.5 + 1e-9))
    if not astray.any():
        return layer
    shapes = layer.shapes.copy()
    shapes[astray] = wrap.polygons_into_window(valid_polygons(layer.only(astray))[astray])
    return replace(layer, shapes=shapes)


def choose_space(
    system: System,
    work: System | None,
    layers: list[Layer],
    geodesic_on: Callable[[Ellipsoid], Geodesic],
) -> Space:
    """The space of layers that are all in this CRS. `work` is the user's choice, if any."""
    graticule = system.graticule
    if work is None and graticule is not None:
        return ground_space(graticule, geodesic_on(graticule.ellipsoid), layers)
    if work is None or work.is_same(system):
        return MapSpace(system.unit, system.size, system=system)
    there = Route(system, work)
    back = WayBack(there)
    return ChosenSpace(
        work.unit,
        work.size,
        forward=there.transform,
        inverse=back.transform,
        scale=work.size / system.size / (Ellipsoid().major if system.is_geographic else 1.0),
        wrap=graticule.wrap if graticule else None,
        there=there,
        back=back,
    )


def check_scale(space: Space, layers: list[Layer]) -> None:
    """Warn if the job is measured on a map that is far from true at these layers."""
    if not isinstance(space, MapSpace | ChosenSpace):
        return
    xy = np.vstack([sample_of(layer) for layer in layers])
    if isinstance(space, MapSpace):
        warn_if_distorted(space.system, xy)
    else:
        warn_if_distorted(space.there.target, space.forward(xy))


def move_vertices(layer: Layer, transform: Transform) -> Layer:
    """Geometries with the same vertices and heights, in another CRS."""

    def move(xyz: Array) -> Array:
        return np.column_stack([transform(xyz[:, :2]), xyz[:, 2]])

    return replace(layer, shapes=shapely.transform(layer.shapes, move, include_z=True))
