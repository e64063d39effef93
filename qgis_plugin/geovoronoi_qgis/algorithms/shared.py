"""Options that several algorithms have."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..options import (
    LINES,
    POINTS,
    POLYGONS,
    Choice,
    Crs,
    Distance,
    FieldInput,
    File,
    LayerInput,
    MeshLayer,
    Number,
    Numbers,
    Option,
    PointCloud,
    Raster,
    Switch,
    Text,
)

if TYPE_CHECKING:
    from ..bridge.job import Job
    from ..bridge.workspace import QgisWorkspace

SITE_KINDS = (POINTS, LINES, POLYGONS)
WORK_CRS = Crs(
    "WORK_CRS",
    "Projected CRS to work in",
    help="By default the layer's own. Lon/lat and Web Mercator are worked out on the ground.",
)
INTERVAL = Number(
    "INTERVAL",
    "Interval",
    help="In the unit of the heights. By default, a round one that gives ten or more.",
    optional=True,
)
LEVELS = Numbers("LEVELS", "Levels, in place of an interval", help="Such as: 100 150.5 200")
DEMAND = LayerInput(
    "DEMAND",
    "Demand",
    help="Points to count, or polygons to share out by area, in the field demand. For a raster "
    'of population, run "Raster pixels to points" first.',
    optional=True,
    noun="demand",
    kinds=(POINTS, POLYGONS),
)
DEMAND_WEIGHT = FieldInput(
    "DEMAND_WEIGHT", "Demand weight", help="Added up in place of counting.", of="DEMAND"
)
DEMAND_OUTSIDE = Choice(
    "DEMAND_OUTSIDE",
    "Demand outside the study area",
    "ignore",
    help="ignore: it is not counted. nearest: it counts too, as for a town just off a simplified "
    "coast.",
    choices=("ignore", "nearest"),
)
CONSTRUCTION = Choice(
    "METHOD",
    "Construction",
    "incremental",
    help="The algorithm that does the work. All give the same result.",
    advanced=True,
    choices=("incremental", "fortune", "divide_and_conquer", "lifting"),
)
METHOD = Choice(
    "METHOD",
    "Interpolation",
    "linear",
    help="linear: flat triangles. natural and cubic: smooth. nearest: the nearest point's height.",
    choices=("linear", "natural", "cubic", "nearest"),
)
OUTSIDE = Choice(
    "OUTSIDE",
    "Outside the surface",
    "nan",
    help="nan: no value. nearest: the height of the nearest point.",
    choices=("nan", "nearest"),
)


def study_area(default: str) -> LayerInput:
    return LayerInput(
        "STUDY_AREA",
        "Study area",
        help=f"By default, {default}.",
        optional=True,
        noun="study area",
        kinds=(POLYGONS,),
    )


def site_id(of: str = "INPUT", *, advanced: bool = False) -> FieldInput:
    return FieldInput(
        "SITE_ID", "ID field", help="By default, the feature id.", advanced=advanced, of=of
    )


def demand(job: Job, work: QgisWorkspace) -> dict[str, Any]:
    """DEMAND and its options as the library's keywords."""
    return {
        "demand": work.optional_layer(job["DEMAND"]),
        "demand_weight": job.numbers("DEMAND_WEIGHT"),
        "demand_outside": job["DEMAND_OUTSIDE"],
    }


def distance_options(of: str = "INPUT") -> tuple[Option, ...]:
    """What `distance` reads, for the sites in the source `of`."""
    return (
        FieldInput("WEIGHT", "Site weight", help="A heavier site wins more.", of=of),
        Choice(
            "WEIGHTING",
            "Weighting",
            "multiplicative",
            help="multiplicative: distance / weight. additive: distance - weight. power: "
            "distance² - weight. The distance is in the working unit, which the log states.",
            choices=("multiplicative", "additive", "power"),
        ),
        Text(
            "METRIC",
            "Metric: euclidean, manhattan, chebyshev or a Minkowski p",
            "euclidean",
            help="p is a number from 1 to 32. Not with weights, nor lines or polygons as sites.",
            advanced=True,
        ),
        Number(
            "ROTATION",
            "Angle of the street grid",
            0.0,
            help="For the metric: degrees counter-clockwise from east.",
            advanced=True,
        ),
    )


def distance(job: Job, tolerance: float | None = None) -> Any:
    """The library's `DistanceRule`."""
    from ..library.analysis.models import choice

    metric = (job["METRIC"] or "euclidean").replace(",", ".")  # p is at most 32: no thousands
    return choice.DistanceRule(
        job.numbers("WEIGHT"), job["WEIGHTING"], metric, job["ROTATION"], tolerance
    )


def surface_options(name: str = "INPUT", copied_to: tuple[str, ...] = ()) -> tuple[Option, ...]:
    """What `build_tin` reads. Those of a second surface start with its name, as in DESIGN_Z."""
    is_second = name != "INPUT"
    prefix, lead = (f"{name}_", f"{name.title()}: ") if is_second else ("", "")

    def named(option: str, label: str) -> tuple[str, str]:
        return prefix + option, lead + label

    return (
        LayerInput(
            name,
            f"{lead}Points, contour lines or 3D faces",
            help="Leave it blank to use a DEM, a point cloud or a mesh.",
            optional=True,
            noun=f"{name.lower()} points" if is_second else "points",
            kinds=SITE_KINDS,
            has_faces=True,
            copied_to=copied_to,
        ),
        FieldInput(*named("Z", "Height field"), help="By default, the geometry's Z.", of=name),
        LayerInput(
            *named("BREAKLINES", "Breaklines"),
            help="Lines that become edges. Where they disagree with a point, they win.",
            optional=True,
            advanced=is_second,
            noun="breaklines",
            kinds=(LINES, POLYGONS),
            has_faces=True,
        ),
        FieldInput(
            *named("BREAKLINE_Z", "Height field of the breaklines"),
            help="By default their Z, or else they follow the ground.",
            advanced=is_second,
            of=f"{prefix}BREAKLINES",
        ),
        LayerInput(
            *named("BOUNDARY", "Boundary"),
            help="Polygons or closed lines to which the surface is cut, without changing it.",
            optional=True,
            advanced=is_second,
            noun="boundary",
            kinds=(POLYGONS, LINES),
        ),
        Distance(
            *named("MAX_EDGE", "Longest edge"),
            help="Triangles with a longer edge are dropped.",
            optional=True,
            advanced=True,
        ),
        Choice(
            *named("MAX_EDGE_MODE", "Where to drop long triangles"),
            "all",
            help="all: everywhere. rim: only peel them from the outside.",
            advanced=True,
            choices=("all", "rim"),
        ),
        Choice(
            *named("DUPLICATES", "Heights at one position"),
            "mean",
            advanced=True,
            choices=("mean", "min", "max", "first", "error"),
        ),
        Number(
            *named("Z_FACTOR", "Z factor"),
            help="Units of length in one unit of height. By default 1, or what the CRS says.",
            optional=True,
            advanced=True,
        ),
        Raster(
            *named("DEM", "DEM, in place of points"),
            help="The centre of each cell that has a height becomes a point.",
            optional=True,
            advanced=is_second,
        ),
        PointCloud(
            *named("POINT_CLOUD", "Point cloud, in place of points"),
            help="Its ground points are used. A filter on the layer counts.",
            optional=True,
            advanced=is_second,
        ),
        Text(
            *named("CLASSES", "Classes of the point cloud"),
            help='Numbers such as 2 9, or "all" but noise. By default the ground: 2 and 8.',
            advanced=True,
        ),
        MeshLayer(
            *named("MESH_LAYER", "Mesh layer, in place of points"),
            help="Its own faces are kept.",
            optional=True,
            advanced=is_second,
        ),
        File(
            *named("MESH", "Mesh or CAD file, in place of points"),
            help="A LandXML, 2DM, PLY or DXF file. Its own triangles are kept, if it has any.",
            optional=True,
            advanced=True,
            formats="Meshes (*.xml *.landxml *.2dm *.ply *.dxf)",
        ),
        Text(
            *named("SURFACE", "Name of the LandXML surface, or of the mesh layer's heights"),
            advanced=True,
        ),
        Crs(*named("CRS", "CRS of the points, DEM or mesh, if they do not say")),
        *(() if is_second else (WORK_CRS,)),
        Choice(
            *named("VOIDS", "Nodata inside the DEM"),
            "bridge",
            help="Bridge it with triangles, or leave it open. At the edge it is always left out.",
            advanced=True,
            choices=("bridge", "open"),
        ),
        Text(
            *named("CAD_LAYERS", "Layers of the DXF file"),
            help="Such as SPOT,CONT*. The log lists them. By default the faces, or all heights.",
            advanced=True,
        ),
        Switch(
            *named("FIX_FLATS", "Give the flats between contours their shape"),
            help="Adds points along ridges, valleys and summits, which are otherwise terraces.",
            advanced=is_second,
        ),
        LayerInput(
            *named("CONTOURS", "Contour lines, beside the points"),
            optional=True,
            advanced=True,
            noun="contours",
            kinds=(LINES, POLYGONS),
        ),
        FieldInput(
            *named("CONTOUR_Z", "Height field of the contours"),
            help="By default, their Z.",
            advanced=True,
            of=f"{prefix}CONTOURS",
        ),
    )
