"""One file for each algorithm, in a folder for each group of the toolbox.

They load without numpy or shapely, and on Python 3.9.
"""

from .graphs.delaunay import Delaunay
from .graphs.proximity_graph import ProximityGraph
from .install_libraries import InstallLibraries
from .siting.choose_sites import ChooseSites
from .siting.enclosing_circle import EnclosingCircle
from .siting.siting_candidates import SitingCandidates
from .terrain.tin_contours import TinContours
from .terrain.tin_heights import TinHeights
from .terrain.tin_mesh import TinMesh
from .terrain.tin_stages import TinStages
from .terrain.tin_stockpile import TinStockpile
from .terrain.tin_to_raster import TinToRaster
from .terrain.tin_volume import TinVolume
from .zones.balanced_areas import BalancedAreas
from .zones.centerlines import Centerlines
from .zones.farthest_areas import FarthestAreas
from .zones.nearest_facility import NearestFacility
from .zones.order_k_areas import OrderKAreas
from .zones.service_areas import ServiceAreas
from .zones.travel_bands import TravelBands
from .zones.voronoi_edges import VoronoiEdges

ALGORITHMS = (
    ServiceAreas,
    TravelBands,
    BalancedAreas,
    OrderKAreas,
    FarthestAreas,
    VoronoiEdges,
    Centerlines,
    NearestFacility,
    SitingCandidates,
    ChooseSites,
    EnclosingCircle,
    Delaunay,
    ProximityGraph,
    TinToRaster,
    TinMesh,
    TinContours,
    TinHeights,
    TinVolume,
    TinStockpile,
    TinStages,
    InstallLibraries,
)
