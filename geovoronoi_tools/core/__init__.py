"""Exact planar geometry on flat arrays. Needs numpy alone."""

from .cells import Cells
from .diagram import VoronoiDiagram
from .fortune.replay import SweepState, sweep_states
from .halfplanes import halfplane_cell
from .legalization import angle_vector, legalize
from .lifting import farthest_delaunay, regular_triangulation
from .methods import METHODS, convex_hull, delaunay, voronoi
from .predicates import incircle, orient2d
from .site_index import SiteIndex
from .triangulation import Triangulation

__all__ = [
    "METHODS",
    "Cells",
    "SiteIndex",
    "SweepState",
    "Triangulation",
    "VoronoiDiagram",
    "angle_vector",
    "convex_hull",
    "delaunay",
    "farthest_delaunay",
    "halfplane_cell",
    "incircle",
    "legalize",
    "orient2d",
    "regular_triangulation",
    "sweep_states",
    "voronoi",
]
