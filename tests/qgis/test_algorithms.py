"""In QGIS, every algorithm gives what the Python API gives. Add a row to CASES."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import geovoronoi_tools as gvt

pytestmark = pytest.mark.filterwarnings("ignore::geovoronoi_tools.DataWarning")

SURFACE = {"INPUT": "heights", "Z": "elevation", "BREAKLINES": "road", "BOUNDARY": "plot"}
THROUGH_QGIS_PROCESS = ("serviceareas", "tintoraster")  # The others share one process.
DEMAND = {"DEMAND": "towns", "DEMAND_WEIGHT": "population", "DEMAND_OUTSIDE": "nearest"}


def call(function, *positional):
    """The API call that has the algorithm's parameters as its keywords."""

    def outputs(given):
        keywords = {name.lower(): value for name, value in given.items() if name not in positional}
        return {"OUTPUT": function(*(given[name] for name in positional), **keywords)}

    return outputs


def by_road(given, *own):
    """The keywords of an API call: a `Roads` with its options, and the parameters named."""
    options = ("COST", "DIRECTION", "TRAVEL", "SPEED", "ONEWAY", "JOIN", "MAX_SNAP")
    roads = gvt.Roads(given["ROADS"], **{n.lower(): given[n] for n in options if n in given})
    return {"roads": roads, **{name.lower(): given[name] for name in own}}


def tin(given, *more):
    keywords = {name.lower(): given[name] for name in (*SURFACE, *more) if name != "INPUT"}
    return gvt.Tin.from_points(given["INPUT"], **keywords)


# algorithm: its parameters, in which a name from `layers` stands for that layer; and a function
# from them to the expected outputs, each a table, a (cells, grid) pair or a Tin. A further case
# of an algorithm has a hyphen and a word after its name.
CASES = {
    "serviceareas": (
        {
            "INPUT": "airports",
            "STUDY_AREA": "greece",
            "MAX_DISTANCE": 90_000,
            "METHOD": "fortune",
            **DEMAND,
        },
        call(gvt.service_areas, "INPUT"),
    ),
    "serviceareas-weights": (
        {"INPUT": "depots", "WEIGHT": "size", "WEIGHTING": "additive", "TOLERANCE": 5},
        call(gvt.service_areas, "INPUT"),
    ),
    "serviceareas-metric": (
        {"INPUT": "depots", "METRIC": "manhattan", "ROTATION": 30},
        call(gvt.service_areas, "INPUT"),
    ),
    "serviceareas-features": (
        {"INPUT": "yards", "STUDY_AREA": "plot", "TOLERANCE": 20},
        call(gvt.service_areas, "INPUT"),
    ),
    "serviceareas-roads": (
        {"INPUT": "pharmacies", "ROADS": "streets", "COST": "time", "MAX_TIME": "90s"},
        lambda given: {
            "OUTPUT": gvt.service_areas(given["INPUT"], **by_road(given, "MAX_TIME")),
            "UNCOVERED": gvt.uncovered_land(given["INPUT"], **by_road(given, "MAX_TIME")),
            "SERVED_ROADS": gvt.served_roads(given["INPUT"], **by_road(given, "MAX_TIME")),
        },
    ),
    "nearestfacility-roads": (
        {"INPUT": "homes", "SITES": "pharmacies", "ROADS": "streets", "DIRECTION": "to", "K": 2},
        lambda given: {
            name: gvt.nearest_facility(
                given["INPUT"], given["SITES"], routes=name == "ROUTES", **by_road(given, "K")
            )
            for name in ("OUTPUT", "ROUTES")
        },
    ),
    "travelbands": (
        {
            "INPUT": "pharmacies",
            "ROADS": "streets",
            "TRAVEL": "walk",
            "MAX_SNAP": 80,
            "BREAKS": "4min, 8min",
            "DEMAND": "homes",
        },
        lambda given: {
            "OUTPUT": gvt.travel_bands(given["INPUT"], **by_road(given, "BREAKS", "DEMAND"))
        },
    ),
    "travelbands-rings": (
        {"INPUT": "depots", "BREAKS": "1000 2500"},
        call(gvt.travel_bands, "INPUT"),
    ),
    "balancedareas": (
        {"INPUT": "depots", "STUDY_AREA": "plot", "CAPACITY": "size"},
        call(gvt.balanced_areas, "INPUT"),
    ),
    "orderkareas": (
        {"INPUT": "airports", "K": 3, "SITE_ID": "iata", **DEMAND},
        call(gvt.order_k_areas, "INPUT"),
    ),
    "orderkareas-kth": ({"INPUT": "depots", "KTH": True}, call(gvt.order_k_areas, "INPUT")),
    "farthestareas": ({"INPUT": "airports", **DEMAND}, call(gvt.farthest_areas, "INPUT")),
    "centerlines": (
        {"INPUT": "yards", "PRUNE": 0.2, "MAIN_LINE": True, "EXTEND": True},
        call(gvt.centerlines, "INPUT"),
    ),
    "nearestfacility-weights": (
        {"INPUT": "heights", "SITES": "depots", "WEIGHT": "size"},
        call(gvt.nearest_facility, "INPUT"),
    ),
    "nearestfacility-features": (
        {"INPUT": "depots", "SITES": "yards"},
        call(gvt.nearest_facility, "INPUT"),
    ),
    "sitingcandidates-features": (
        {"INPUT": "yards", "STUDY_AREA": "plot", "COUNT": 1},
        call(gvt.siting_candidates, "INPUT"),
    ),
    "voronoiedges": (
        {
            "INPUT": "airports",
            "STUDY_AREA": "greece",
            "SITE_ID": "iata",
            "METHOD": "divide_and_conquer",
        },
        call(gvt.voronoi_edges, "INPUT"),
    ),
    "nearestfacility": (
        {"INPUT": "towns", "SITES": "airports", "K": 2, "MAX_DISTANCE": 60_000, "SITE_ID": "iata"},
        call(gvt.nearest_facility, "INPUT"),
    ),
    "sitingcandidates": (
        {"INPUT": "airports", "STUDY_AREA": "greece", "COUNT": 4, "MODE": "sequential", **DEMAND},
        call(gvt.siting_candidates, "INPUT"),
    ),
    "choosesites": (
        {"INPUT": "towns", "DEMAND_WEIGHT": "population", "EXISTING": "airports", "COUNT": 3},
        call(gvt.choose_sites, "INPUT"),
    ),
    "choosesites-polygons": (
        {"INPUT": "heights", "CANDIDATES": "yards", "OBJECTIVE": "center", "COUNT": 1},
        call(gvt.choose_sites, "INPUT"),
    ),
    "choosesites-roads": (
        {
            "INPUT": "homes",
            "CANDIDATES": "pharmacies",
            "ROADS": "streets",
            "OBJECTIVE": "coverage",
            "MAX_TIME": "90s",
        },
        call(gvt.choose_sites, "INPUT"),
    ),
    "enclosingcircle": ({"INPUT": "towns"}, call(gvt.enclosing_circle, "INPUT")),
    "delaunay": (
        {"INPUT": "airports", "WORK_CRS": "EPSG:32634", "METHOD": "lifting"},
        call(gvt.delaunay, "INPUT"),
    ),
    "proximitygraph": ({"INPUT": "towns", "KIND": "mst"}, call(gvt.proximity_graph, "INPUT")),
    "tintoraster": (
        {**SURFACE, "PIXEL_SIZE": 200, "METHOD": "natural"},
        lambda given: {"OUTPUT": tin(given).to_grid(200, method="natural")},
    ),
    "tincontours-dem": (
        {"DEM": "dem", "BOUNDARY": "plot", "INTERVAL": 50},
        lambda given: {
            "OUTPUT": gvt.Tin.from_points(given["DEM"], boundary=given["BOUNDARY"]).contours(50)
        },
    ),
    "tinmesh": (SURFACE, lambda given: {"OUTPUT": tin(given), "TRIANGLES": tin(given).triangles()}),
    "tinmesh-simplified": (
        {**SURFACE, "MAX_ERROR": 25},
        lambda given: {"OUTPUT": tin(given).simplify(25)},
    ),
    "tinmesh-flats": (
        {**SURFACE, "INPUT": "spots", "CONTOURS": "map", "CONTOUR_Z": "level", "FIX_FLATS": True},
        lambda given: {"OUTPUT": tin(given, "CONTOURS", "CONTOUR_Z", "FIX_FLATS")},
    ),
    "tincontours": (
        {**SURFACE, "INTERVAL": 100, "BASE": 25},
        lambda given: {"OUTPUT": tin(given).contours(100, base=25)},
    ),
    "tinheights": (
        {**SURFACE, "FEATURES": "trail"},
        lambda given: {
            "OUTPUT": tin(given).drape(given["FEATURES"]),
            "PROFILE": tin(given).profile(given["FEATURES"]),
        },
    ),
    "tinvolume": (
        {**SURFACE, "BASE": 500, "POLYGONS": "plot"},
        lambda given: {"OUTPUT": tin(given).volume(500, given["POLYGONS"])},
    ),
    "tinstockpile": (
        {**SURFACE, "POLYGONS": "yards"},
        lambda given: {"OUTPUT": tin(given).stockpile(given["POLYGONS"])},
    ),
    "tinstockpile-lines": (
        {**SURFACE, "POLYGONS": "toe", "BASE": "plane"},
        lambda given: {"OUTPUT": tin(given).stockpile(given["POLYGONS"], base="plane")},
    ),
    "tinstages": (
        {**SURFACE, "INTERVAL": 100},
        lambda given: {"OUTPUT": tin(given).stages(100)},
    ),
    "tinstages-polygons": (
        {**SURFACE, "LEVELS": "500 650", "POLYGONS": "yards"},
        lambda given: {
            "OUTPUT": tin(given)
            .stages(levels=[500, 650], polygons=given["POLYGONS"])
            .assign(polygon=[0, 0, 1, 1])[["name", "polygon", "level", "plan_area", "volume"]]
        },
    ),
}


def write_tilted_dem(path):
    """With a turned grid, scaled integers and nodata."""
    cells = np.random.default_rng(0).integers(0, 2000, (1, 12, 15), dtype="int16")
    cells[0, 5, 6:9] = -1
    grid = {
        "width": 15,
        "height": 12,
        "transform": rasterio.Affine(900, 70, 738e3, 50, -800, 4057e3),
    }
    with rasterio.open(path, "w", count=1, dtype="int16", crs=32616, nodata=-1, **grid) as dem:
        dem.write(cells)
        dem.scales, dem.offsets = [0.1], [300.03]


@pytest.fixture(scope="module")
def layers(sample_data, tmp_path_factory):
    """GeoPackages of the sample data, and of some shapes on its terrain."""

    def shape(geometry):
        return gpd.GeoDataFrame({"name": ["one"]}, geometry=[geometry], crs=32616)

    depots = shapely.points([742e3, 748e3, 745e3, 746e3], [4050e3, 4049e3, 4056e3, 4052e3])
    yards = shapely.box([741e3, 746e3], [4050e3, 4051e3], [744e3, 746.5e3], [4051e3, 4055e3])
    homes = np.random.default_rng(0).uniform((24.937, 60.165), (24.952, 60.177), (30, 2))
    frames = {
        "depots": gpd.GeoDataFrame({"size": [900, 500, 700, 300]}, geometry=depots, crs=32616),
        "yards": gpd.GeoDataFrame({"name": ["west", "east"]}, geometry=yards, crs=32616),
        "streets": gpd.read_file(sample_data / "helsinki_roads.gpkg"),
        "pharmacies": gvt.read_points(sample_data / "helsinki_pharmacies.csv").to_crs(3067),
        "homes": gpd.GeoDataFrame(geometry=shapely.points(homes), crs=4326),
        "airports": gvt.read_points(sample_data / "airports.csv"),
        "towns": gvt.read_points(sample_data / "towns.csv"),
        "greece": gpd.read_file(sample_data / "greece.geojson"),
        "heights": gpd.read_file(sample_data / "spot_heights.gpkg"),
        "road": shape(shapely.LineString([(738e3, 4046e3, 400), (750e3, 4057e3, 450)])),
        "plot": shape(shapely.Point(745e3, 4052e3).buffer(6000)),
        "toe": shape(shapely.LineString(yards[0].exterior)).to_crs(4326),
        "trail": shape(shapely.LineString([(741e3, 4054e3), (748e3, 4050e3)])).to_crs(4326),
    }
    frames["spots"] = frames["heights"][::100]
    frames["map"] = gvt.Tin.from_points(frames["heights"][::20], "elevation").contours(100)
    folder = tmp_path_factory.mktemp("layers")
    for name, frame in frames.items():
        frame.to_file(folder / f"{name}.gpkg")
    write_tilted_dem(folder / "dem.tif")
    return {name: folder / f"{name}.gpkg" for name in frames} | {"dem": folder / "dem.tif"}


def assert_same_table(path, expected):
    found = gpd.read_file(path)
    assert type(found) is type(expected)
    assert len(found) == len(expected) > 0
    # Where `fid` cannot be the key, because rows repeat, it is kept under another name.
    columns = found.drop(columns=["geometry", "fid_1"], errors="ignore")
    assert list(columns) == list(expected.drop(columns="geometry", errors="ignore"))
    for name, values in columns.items():
        if pd.api.types.is_numeric_dtype(values):
            wanted = expected[name].astype("Float64").to_numpy(float, na_value=np.nan)
            np.testing.assert_allclose(values, wanted, rtol=1e-7, atol=1e-6, err_msg=name)
        else:
            assert values.fillna("").tolist() == expected[name].fillna("").tolist(), name
    if "geometry" not in expected:
        return
    assert found.crs == expected.crs
    ours, theirs = (
        shapely.get_coordinates(shapely.normalize(table.geometry.values), include_z=True)
        for table in (found, expected)
    )
    np.testing.assert_allclose(ours, theirs, rtol=1e-9)


def assert_same_raster(path, expected):
    cells, grid = expected
    with rasterio.open(path) as raster:
        assert raster.crs == "EPSG:32616"
        assert raster.transform[:6] == (grid.cell_size, 0, grid.left, 0, -grid.cell_size, grid.top)
        np.testing.assert_allclose(raster.read(1, masked=True).filled(np.nan), cells, rtol=1e-6)


def assert_same_mesh(path, expected):
    found = gvt.Tin.read(path)
    assert (found.crs, len(found.faces)) == (expected.crs, len(expected.faces))
    assert found.volume(0).above == pytest.approx(expected.volume(0).above, rel=1e-9)


KINDS = {
    gpd.GeoDataFrame: (".gpkg", assert_same_table),
    pd.DataFrame: (".gpkg", assert_same_table),
    tuple: (".tif", assert_same_raster),
    gvt.Tin: (".2dm", assert_same_mesh),
}


def test_no_algorithm_is_missing_from_the_table(first_start):
    assert first_start.algorithms == {case.split("-")[0] for case in CASES} | {"installlibraries"}


@pytest.mark.filterwarnings("ignore:Breakline heights conflict")  # the road crosses contours
@pytest.mark.parametrize("case", CASES)
def test_an_algorithm_agrees_with_the_python_api(case, profile, pyqgis, layers, tmp_path):
    parameters, api = CASES[case]
    files = {name: layers[value] for name, value in parameters.items() if value in layers}
    frames = {
        name: path if name == "DEM" else gpd.read_file(path, fid_as_index=True)
        for name, path in files.items()
    }
    expected = api(parameters | frames)
    outputs = {name: tmp_path / (name + KINDS[type(expected[name])][0]) for name in expected}
    if case in THROUGH_QGIS_PROCESS:
        profile.run(f"geovoronoi:{case}", **parameters | files | outputs)
    else:
        pyqgis.run(case.split("-")[0], **parameters | files | outputs)
    for name, wanted in expected.items():
        KINDS[type(wanted)][1](outputs[name], wanted)
