"""Choosing the CRS to work in, bringing inputs to it, and results back."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import reduce
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from ..analysis.layers import Layer
from ..analysis.lengths import parse_length
from ..analysis.plane import Plane, Transform, local_projection, reproject, warn_if_degrees
from ..analysis.results import Result
from ..core.errors import InputError
from ..core.feedback import warn
from ..core.points import Array
from .tables import Table, to_frame


def horizontal(crs: Any, option: str = "crs") -> CRS:
    """The part of a CRS that places things on the map."""
    try:
        parsed = CRS.from_user_input(crs)
    except CRSError:
        raise InputError(f"{option} {crs!r} is not known. Give one such as EPSG:32634.") from None
    return parsed.sub_crs_list[0] if parsed.is_compound else parsed


def _is_web_mercator(crs: CRS) -> bool:
    crs = crs.source_crs if crs.is_bound and crs.source_crs else crs
    method = crs.coordinate_operation.method_name if crs.coordinate_operation else ""
    sphere = crs.ellipsoid is not None and crs.ellipsoid.semi_minor_metre == 6378137
    return "Pseudo Mercator" in method or (method.startswith("Mercator") and sphere)


def _unit_in_metres(crs: CRS) -> float | None:
    """None for degrees."""
    return None if crs.is_geographic else float(crs.axis_info[0].unit_conversion_factor)


def _half_turn(crs: CRS) -> float | None:
    if crs.is_geographic:
        return round(math.pi / float(crs.axis_info[0].unit_conversion_factor), 6)
    return math.pi * 6378137 if _is_web_mercator(crs) else None


def transformation(source: CRS, target: CRS) -> Transform:
    try:
        transformer = Transformer.from_crs(source, target, always_xy=True)
    except ProjError:
        raise InputError(
            f"There is no way from the CRS {source.name!r} to {target.name!r}. "
            "Give all layers in one CRS."
        ) from None
    return lambda xy: np.column_stack(transformer.transform(xy[:, 0], xy[:, 1]))


def _chain(first: Transform, second: Transform) -> Transform:
    return lambda xy: second(first(xy))


class Workspace:
    """The plane for one job. The main table's CRS is the one that results come back in."""

    def __init__(self, main: Table, *others: Table | None, work_crs: Any = None) -> None:
        self.main = main
        tables = [main, *(table for table in others if table is not None)]
        known = next((table for table in tables if table.crs is not None), None)
        if known is None:
            if work_crs is not None:
                raise InputError(f"work_crs needs the {main.layer.name} to have a CRS. Set it.")
            warn_if_degrees(main.layer)
            self.crs = self.work_crs = None
            self.plane = Plane()
            return
        for table in tables:
            # Arrays and bare geometries cannot carry a CRS, so there is nothing to point out.
            if table.crs is None and table.geometry_place is not None:
                warn(
                    f"There is no CRS on the {table.layer.name}: that of the {known.layer.name} is used."
                )
        self.main = replace(main, crs=known.crs)
        self.crs = crs = horizontal(known.crs)
        if work_crs is not None:
            self.work_crs = horizontal(work_crs, "work_crs")
            if not self.work_crs.is_projected:
                raise InputError(f"work_crs must be a projected CRS, which {work_crs!r} is not.")
        elif crs.is_geographic or _is_web_mercator(crs):
            self.work_crs = self._local_crs(crs, tables)
        else:
            self.work_crs = crs
        back = None if self.work_crs == crs else transformation(self.work_crs, crs)
        unit = self.work_crs.axis_info[0].unit_name
        self.plane = Plane(unit, _unit_in_metres(self.work_crs), back, _half_turn(crs))

    def _to_main(self, table: Table) -> Transform | None:
        if self.crs is None or table.crs is None:
            return None
        own = horizontal(table.crs)
        return (
            None if own.equals(self.crs, ignore_axis_order=True) else transformation(own, self.crs)
        )

    def _local_crs(self, crs: CRS, tables: list[Table]) -> CRS:
        earth = (CRS(4326) if _is_web_mercator(crs) else crs).ellipsoid
        axes = (earth.semi_major_metre, earth.semi_minor_metre) if earth else (6378137.0,) * 2
        to_degrees = transformation(crs, CRS(f"+proj=longlat +a={axes[0]!r} +b={axes[1]!r}"))
        positions = [np.zeros((0, 2))]
        for table in tables:
            xy, to_main = table.layer.coordinates().xy, self._to_main(table)
            xy = xy if to_main is None else to_main(xy)
            positions.append(xy if _half_turn(crs) == 180 else to_degrees(xy))
        lonlat = np.concatenate(positions)
        lonlat = lonlat[np.isfinite(lonlat).all(axis=1)]
        return CRS(local_projection(lonlat if len(lonlat) else np.zeros((1, 2)), *axes))

    def bring(self, table: Table) -> Layer:
        """The table's geometry in the plane."""
        if self.crs is None or self.work_crs is None:
            return table.layer
        own = self.crs if table.crs is None else horizontal(table.crs)
        if own.equals(self.work_crs, ignore_axis_order=True):
            return table.layer
        steps = [self._to_main(table)]
        if self.plane.to_source is not None:
            steps.append(transformation(self.crs, self.work_crs))
        return reproject(table.layer, reduce(_chain, filter(None, steps)), _unit_in_metres(own))

    def bring_optional(self, table: Table | None) -> Layer | None:
        return None if table is None else self.bring(table)

    def length(self, value: Any, option: str, *, zero_allowed: bool = False) -> float:
        """A length option in the plane's unit."""
        return parse_length(value, option, self.plane.unit_in_metres, zero_allowed=zero_allowed)

    def optional_length(self, value: Any, option: str) -> float | None:
        return None if value is None else self.length(value, option)

    def frame(
        self, result: Result, ids: pd.Index | None = None, source: Table | None = None
    ) -> gpd.GeoDataFrame:
        """A result for the user. Its rows are those of `source`, by default the main table."""
        source = self.main if source is None else source
        geometry: Array
        if result.geometry is None:
            geometry = source.layer.geometries()[result.rows]
        else:
            geometry = self.plane.bring_back(result.geometry)
        if source.crs is None:
            source = replace(source, crs=self.main.crs)
        return to_frame(result, geometry, source, ids, self.plane.unit)
