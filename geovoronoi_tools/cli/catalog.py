"""Every command, by job, with the example and the options that its `--help` shows."""

from __future__ import annotations

from .commands.centerlines import centerlines
from .commands.compile import compile_kernels
from .commands.delaunay import delaunay
from .commands.edges import edges
from .commands.graph import graph
from .commands.nearest import nearest
from .commands.other_zones import balanced_areas, farthest_areas, order_k_areas
from .commands.service_areas import service_areas
from .commands.siting import choose_sites, enclosing_circle, siting
from .commands.sweep import sweep
from .commands.terrain.cad_layers import cad_layers
from .commands.terrain.contours import contours
from .commands.terrain.heights import heights
from .commands.terrain.stages import stages
from .commands.terrain.stockpile import stockpile
from .commands.terrain.tin import tin
from .commands.terrain.volume import volume
from .commands.travel_bands import travel_bands
from .console.help_pages import Entry

# tests/cli/test_help.py runs each example, and holds each page to one screen.
JOBS = {
    "Zones (Thiessen polygons, catchments, drive times)": {
        "service-areas": Entry(
            service_areas,
            "clinics.csv --area county.shp -o zones.gpkg",
            "--demand --demand-weight --max-distance --roads --plot --overwrite",
            brief="The zone that each facility serves, cut to a study area.",
        ),
        "travel-bands": Entry(
            travel_bands,
            "clinics.csv --roads roads.gpkg --breaks 5min,10min,15min -o bands.gpkg",
            "--area --travel --demand --demand-weight --plot",
            brief="Bands of travel time or distance round each facility.",
        ),
        "nearest": Entry(
            nearest,
            "towns.csv clinics.csv --site-id name -o trips.xlsx",
            "--k --max-distance --roads --plot",
            brief="The nearest facilities to each customer, and how far.",
        ),
        "balanced-areas": Entry(
            balanced_areas,
            "clinics.csv --area county.shp --capacity beds -o zones.gpkg",
            "--demand --demand-weight --plot --overwrite",
        ),
        "order-k-areas": Entry(
            order_k_areas,
            "clinics.csv --area county.shp -k 2 --kth -o backup.gpkg",
            "--site-id --plot --overwrite",
        ),
        "farthest-areas": Entry(
            farthest_areas, "clinics.csv --area county.shp -o farthest.gpkg", "--plot --overwrite"
        ),
        "edges": Entry(
            edges,
            "clinics.csv --area county.shp --site-id name -o borders.gpkg",
            "--plot --overwrite",
        ),
    },
    "Siting (site selection)": {
        "choose-sites": Entry(
            choose_sites,
            "towns.csv --demand-weight population --existing clinics.csv --count 3 -o new.gpkg",
            "--candidates --objective --roads --plot",
            brief="The places that serve the demand best.",
        ),
        "siting": Entry(
            siting,
            "clinics.csv --area county.shp --count 3 -o gaps.gpkg",
            "--exclude --min-spacing --demand --plot --overwrite",
            brief="The largest gaps between the sites that you have.",
        ),
        "enclosing-circle": Entry(enclosing_circle, "towns.csv -o hub.gpkg", "--plot --overwrite"),
    },
    "Terrain (TIN, DTM, earthworks)": {
        "tin": Entry(
            tin,
            "survey.csv --crs EPSG:32616 --cell-size 1m -o dtm.tif",
            "--z --breaklines --fix-flats --boundary --max-edge --plot",
            brief="A surface from heights, as a raster or a mesh.",
        ),
        "contours": Entry(
            contours,
            "survey.csv --interval 0.5 -o contours.dxf",
            "--z --crs --breaklines --max-edge",
            brief="Contour lines.",
        ),
        "volume": Entry(
            volume,
            "survey.csv --design design.xml",
            "--base --polygons --output --z --crs",
            brief="Cut and fill, to a level or a design.",
        ),
        "stockpile": Entry(
            stockpile, "survey.csv --polygons toes.dxf", "--base --output --plot --z --crs"
        ),
        "stages": Entry(
            stages, "pond.csv --interval 0.5 -o stages.xlsx", "--levels --polygons --plot --crs"
        ),
        "heights": Entry(heights, "survey.csv pegs.csv -o levels.csv", "--z --crs --profile"),
        "cad-layers": Entry(cad_layers, "site.dxf"),
    },
    "Other": {
        "delaunay": Entry(delaunay, "towns.csv -o triangles.gpkg", "--site-id --plot --overwrite"),
        "graph": Entry(graph, "towns.csv --kind mst -o tree.gpkg", "--site-id --plot --overwrite"),
        "centerlines": Entry(
            centerlines,
            "river.shp --main-line -o middle.gpkg",
            "--prune --split --extend --plot --overwrite",
        ),
        "sweep": Entry(sweep, "clinics.csv -o sweep.gif", "--overwrite"),
        "compile": Entry(compile_kernels, ""),
    },
}
# The short commands also answer to the names that they have in Python and QGIS.
LONG_NAMES = {
    "edges": "voronoi-edges",
    "nearest": "nearest-facility",
    "siting": "siting-candidates",
    "graph": "proximity-graph",
}
