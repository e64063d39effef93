"""Stockpiles and stage tables, from and to the user's tables."""

from __future__ import annotations

from typing import Any

import geopandas as gpd
import pandas as pd

from ...analysis.inputs.lengths import unit_name
from ...analysis.inputs.results import free_names
from ...analysis.terrain.products.stages import polygon_stages, surface_stages
from ...analysis.terrain.products.stockpiles import stockpiles
from ..tables import as_table
from .building import Built


def measure_piles(built: Built, polygons: Any, base: str) -> gpd.GeoDataFrame:
    table = as_table(polygons, "polygons")
    result = stockpiles(built.terrain, built.work.add(table), table.layer, base)
    return built.work.frame(result, source=table)


def stage_table(built: Built, interval: Any, levels: Any, polygons: Any) -> pd.DataFrame:
    interval, levels = built.steps(interval, levels)
    if polygons is None:
        result, edges, held = surface_stages(built.terrain, interval, levels)
        rows = pd.DataFrame()
    else:
        table = as_table(polygons, "polygons")
        result, edges, held = polygon_stages(built.terrain, built.work.add(table), interval, levels)
        rows = table.attributes.take(result.rows)
    names = free_names(result.columns, rows.columns)
    rows = rows.assign(**{names[name]: values for name, values in result.columns.items()})
    height_unit = built.frame.height_unit
    rows.attrs = {
        "length_unit": built.work.space.unit,
        "height_unit": unit_name(height_unit) if height_unit else None,
        "columns": names,
        "edge_levels": edges.tolist(),
        "edge_volumes": held.tolist(),
    }
    return rows
