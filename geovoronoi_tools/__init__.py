"""Exact Voronoi and Delaunay tools for GIS.

Names load on first use, so that `core` and `analysis` work where geopandas is missing.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from .version import __version__ as __version__

if TYPE_CHECKING:
    from . import core as core
    from .adapter.argument_types import Column as Column
    from .adapter.argument_types import Heights as Heights
    from .adapter.argument_types import LayerLike as LayerLike
    from .adapter.argument_types import Values as Values
    from .adapter.centerlines import centerlines as centerlines
    from .adapter.choosing import choose_sites as choose_sites
    from .adapter.edges import voronoi_edges as voronoi_edges
    from .adapter.graphs import proximity_graph as proximity_graph
    from .adapter.nearest import nearest_facility as nearest_facility
    from .adapter.other_zones import balanced_areas as balanced_areas
    from .adapter.other_zones import farthest_areas as farthest_areas
    from .adapter.other_zones import order_k_areas as order_k_areas
    from .adapter.roads.jobs import served_roads as served_roads
    from .adapter.roads.jobs import travel_bands as travel_bands
    from .adapter.roads.network import Roads as Roads
    from .adapter.roads.network import RoadsLike as RoadsLike
    from .adapter.siting import circles as circles
    from .adapter.siting import enclosing_circle as enclosing_circle
    from .adapter.siting import siting_candidates as siting_candidates
    from .adapter.terrain.cad import cad_layers as cad_layers
    from .adapter.tin import Tin as Tin
    from .adapter.triangles import delaunay as delaunay
    from .adapter.zones import service_areas as service_areas
    from .adapter.zones import uncovered_land as uncovered_land
    from .analysis.cells.demand import DemandOutside as DemandOutside
    from .analysis.inputs.durations import Duration as Duration
    from .analysis.inputs.lengths import Length as Length
    from .analysis.inputs.raster_grid import Grid as Grid
    from .analysis.models.choice import Metric as Metric
    from .analysis.models.weighted import Weighting as Weighting
    from .analysis.roads.network import RoadCost as RoadCost
    from .analysis.roads.network import RoadDirection as RoadDirection
    from .analysis.roads.network import RoadJoin as RoadJoin
    from .analysis.roads.tags import Travel as Travel
    from .analysis.siting.gaps import Ranking as Ranking
    from .analysis.siting.gaps import SitingMode as SitingMode
    from .analysis.terrain.building.build import HeightDuplicates as HeightDuplicates
    from .analysis.terrain.building.build import MaxEdgeMode as MaxEdgeMode
    from .analysis.terrain.building.voids import Voids as Voids
    from .analysis.terrain.products.pile_bases import PileBase as PileBase
    from .analysis.terrain.products.volumes import CutFill as CutFill
    from .analysis.terrain.products.volumes import Volume as Volume
    from .analysis.terrain.terrain import Outside as Outside
    from .analysis.zones.territories import Islands as Islands
    from .analysis.zones.zone_rules import SiteDuplicates as SiteDuplicates
    from .cluster.raster import RasterRun as RasterRun
    from .cluster.raster import TiledHeightDuplicates as TiledHeightDuplicates
    from .cluster.raster import tiled_raster as tiled_raster
    from .cluster.running import DaskClient as DaskClient
    from .cluster.sources import Files as Files
    from .cluster.zones import ZonesRun as ZonesRun
    from .cluster.zones import tiled_service_areas as tiled_service_areas
    from .core.ahead import compile_kernels as compile_kernels
    from .core.arrays.array_types import Coordinates as Coordinates
    from .core.arrays.array_types import Indices as Indices
    from .core.arrays.array_types import Integer as Integer
    from .core.arrays.array_types import Number as Number
    from .core.arrays.array_types import Numbers as Numbers
    from .core.constructions.methods import Construction as Construction
    from .core.errors import Cancelled as Cancelled
    from .core.errors import DataWarning as DataWarning
    from .core.errors import InputError as InputError
    from .core.feedback import Progress as Progress
    from .core.location.objectives import Objective as Objective
    from .core.proximity.proximity_graphs import GraphKind as GraphKind
    from .core.surfaces.field import Interpolation as Interpolation
    from .io.common.crs_like import CRSLike as CRSLike
    from .io.common.output import PathLike as PathLike
    from .io.drawings.drawing import CadLayers as CadLayers
    from .io.elevation.las import Classes as Classes
    from .io.vector.reading import read_points as read_points

_HOMES = {
    "Cancelled": "core.errors",
    "DataWarning": "core.errors",
    "InputError": "core.errors",
    "Roads": "adapter.roads.network",
    "Tin": "adapter.tin",
    "balanced_areas": "adapter.other_zones",
    "cad_layers": "adapter.terrain.cad",
    "centerlines": "adapter.centerlines",
    "choose_sites": "adapter.choosing",
    "circles": "adapter.siting",
    "compile_kernels": "core.ahead",
    "delaunay": "adapter.triangles",
    "enclosing_circle": "adapter.siting",
    "farthest_areas": "adapter.other_zones",
    "nearest_facility": "adapter.nearest",
    "order_k_areas": "adapter.other_zones",
    "proximity_graph": "adapter.graphs",
    "read_points": "io.vector.reading",
    "served_roads": "adapter.roads.jobs",
    "service_areas": "adapter.zones",
    "siting_candidates": "adapter.siting",
    "tiled_raster": "cluster.raster",
    "tiled_service_areas": "cluster.zones",
    "travel_bands": "adapter.roads.jobs",
    "uncovered_land": "adapter.zones",
    "voronoi_edges": "adapter.edges",
    # Types, of results and of arguments.
    "CRSLike": "io.common.crs_like",
    "CadLayers": "io.drawings.drawing",
    "Classes": "io.elevation.las",
    "Column": "adapter.argument_types",
    "Construction": "core.constructions.methods",
    "Coordinates": "core.arrays.array_types",
    "CutFill": "analysis.terrain.products.volumes",
    "DaskClient": "cluster.running",
    "DemandOutside": "analysis.cells.demand",
    "Duration": "analysis.inputs.durations",
    "Files": "cluster.sources",
    "GraphKind": "core.proximity.proximity_graphs",
    "Grid": "analysis.inputs.raster_grid",
    "HeightDuplicates": "analysis.terrain.building.build",
    "Heights": "adapter.argument_types",
    "Indices": "core.arrays.array_types",
    "Integer": "core.arrays.array_types",
    "Interpolation": "core.surfaces.field",
    "Islands": "analysis.zones.territories",
    "LayerLike": "adapter.argument_types",
    "Length": "analysis.inputs.lengths",
    "MaxEdgeMode": "analysis.terrain.building.build",
    "Metric": "analysis.models.choice",
    "Number": "core.arrays.array_types",
    "Numbers": "core.arrays.array_types",
    "Objective": "core.location.objectives",
    "Outside": "analysis.terrain.terrain",
    "PathLike": "io.common.output",
    "PileBase": "analysis.terrain.products.pile_bases",
    "Progress": "core.feedback",
    "Ranking": "analysis.siting.gaps",
    "RasterRun": "cluster.raster",
    "RoadCost": "analysis.roads.network",
    "RoadDirection": "analysis.roads.network",
    "RoadJoin": "analysis.roads.network",
    "RoadsLike": "adapter.roads.network",
    "SiteDuplicates": "analysis.zones.zone_rules",
    "SitingMode": "analysis.siting.gaps",
    "TiledHeightDuplicates": "cluster.raster",
    "Travel": "analysis.roads.tags",
    "Values": "adapter.argument_types",
    "Voids": "analysis.terrain.building.voids",
    "Volume": "analysis.terrain.products.volumes",
    "Weighting": "analysis.models.weighted",
    "ZonesRun": "cluster.zones",
}

# A type checker that saw these would take any misspelt name for a real one.
if not TYPE_CHECKING:
    __all__ = ["core", *_HOMES]

    def __getattr__(name: str) -> object:
        if name == "core":
            return import_module(".core", __name__)
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return sorted(__all__)
