"""Exact planar geometry on flat arrays. Needs numpy alone."""

from .cells import Cells
from .diagram import VoronoiDiagram, voronoi
from .predicates import incircle, orient2d
from .site_index import SiteIndex
from .triangulation import Triangulation, convex_hull, delaunay

__all__ = [
    "Cells",
    "SiteIndex",
    "Triangulation",
    "VoronoiDiagram",
    "convex_hull",
    "delaunay",
    "incircle",
    "orient2d",
    "voronoi",
]
