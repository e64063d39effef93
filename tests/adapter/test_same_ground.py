"""The same ground gives the same answer, however it is described.

Each tool runs on a flat survey in metres, and again on that survey put somewhere awkward, with its
layers in other CRSs, more vertices, reversed rings and shuffled rows. A new tool needs one entry.
"""

import inspect
import os
import tempfile
import warnings
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

import geovoronoi_tools as gvt
from grounds import PACIFIC_MAP, RADIUS, WORLD_MAPS, Ground, describe

EFFORT = int(os.environ.get("GEOVORONOI_TEST_EFFORT", "1"))
DESCRIPTIONS_PER_SURVEY = 20
CUT_MAPS = {*WORLD_MAPS, PACIFIC_MAP} - {"EPSG:3857"}
POWERS = {  # of the unit of length, in each column that is compared
    **dict.fromkeys(["demand", "rank", "height", "level", "predicted", "slope", "z"], 0),
    **dict.fromkeys(
        ["max_dist", "mean_dist", "site_dist", "radius", "edge_len", "line_len", "width"], 1
    ),
    **dict.fromkeys(["zone_area", "plan_area"], 2),
    **dict.fromkeys(["above", "below", "cut", "fill", "volume"], 3),
}


class Entry(NamedTuple):
    """`run` takes the `layers`, main one first, and `work_crs`. It returns a table.

    Rows are matched by the columns in `sets`, in any order; else by index, or all are one shape.
    """

    tool: str
    layers: str
    run: Callable
    sets: str = ""
    accuracy: float = 3e-3
    examples: float = 2
    at_poles: bool = True


def using(tool, *keywords, **options):
    """A call whose last layers go by keyword."""

    def run(*layers, work_crs):
        first = len(layers) - len(keywords)
        named = dict(zip(keywords, layers[first:], strict=True))
        return tool(*layers[:first], **named, **options, work_crs=work_crs)

    return run


def as_one(run):
    """For a tool whose rows have no names."""
    return lambda *layers, **options: summed(run(*layers, **options))


def summed(rows):
    total = rows[[name for name in rows if POWERS.get(name)]].sum().to_frame().T
    shape = shapely.GeometryCollection(list(rows.geometry))
    return geopandas.GeoDataFrame(total, geometry=[shape], crs=rows.crs)


def meters_in(crs, work_crs):
    crs = geopandas.GeoSeries(crs=work_crs or crs).crs
    return 1.0 if crs.is_geographic else crs.axis_info[0].unit_conversion_factor


def on_tin(use, *keywords):
    def run(samples, *layers, work_crs):
        options = {"work_crs": work_crs, "z_factor": 1 / meters_in(samples.crs, work_crs)}
        named = dict(zip(keywords, layers, strict=False))
        return use(gvt.Tin.from_points(samples, "z", **named, **options), *layers[len(keywords) :])

    return run


def shaped_heights(samples, towns, work_crs):
    """On the surface that the samples' contours give. In lon/lat they have more vertices."""
    tin = on_tin(lambda tin: tin)(samples, work_crs=work_crs)
    drawn = tin.contours(20)
    if samples.crs.srs in CUT_MAPS:  # Across such a map's side, ours would be centimetres off.
        drawn = gvt.Tin.from_points(tin.vertices, crs=tin.work_crs).contours(20)
        drawn = drawn.assign(geometry=drawn.segmentize(900)).to_crs(samples.crs)
    shaped = gvt.Tin.from_points(drawn, "level", fix_flats=True, work_crs=work_crs)
    return pd.DataFrame({"height": shaped.heights(towns)}, towns.index)


def siting_circles(sites, area, work_crs):
    picks = gvt.siting_candidates(sites, area, count=1, work_crs=work_crs)
    return gvt.circles(picks, work_crs=work_crs)


def along_streets(sites, towns, work_crs):
    """They run at 20 degrees from true east, and `rotation` counts from a map's own grid."""
    crs, lean = pyproj.CRS(work_crs or sites.crs), 0.0
    if crs.is_projected:
        middle = shapely.get_coordinates(sites.to_crs(crs.geodetic_crs).geometry[4])
        to_map = pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform
        here, east, north = (
            complex(*to_map(*middle[0] + step)) for step in ((0, 0), (1e-5, 0), (0, 1e-5))
        )
        lean = np.angle(east - here, deg=True) * np.sign(((north - here) / (east - here)).imag)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "rotation counts from the grid")
        options = {"metric": "manhattan", "rotation": 20 + lean, "work_crs": work_crs}
        return gvt.nearest_facility(towns, sites, **options)


def network_of(lines, max_snap, work_crs):
    """On a world map alone, a cut road is two. A job that takes it elsewhere must not warn so."""
    with warnings.catch_warnings():
        if work_crs is None and lines.crs.srs in CUT_MAPS:
            warnings.filterwarnings("ignore", "The roads fall apart")
        return gvt.Roads(lines, max_snap=max_snap, work_crs=work_crs)


def farthest_by_road(sites, lines, work_crs):
    roads = network_of(lines, "50km", work_crs)
    served = gvt.served_roads(sites, roads=roads, work_crs=work_crs)
    return served.groupby("site_id").agg(max_dist=("end_dist", "max"))


def by_road(tool, max_snap, **options):
    """For sites, a study area and lines. The sites are on the lines, so that none repeat."""

    def run(sites, area, lines, work_crs):
        roads = network_of(lines, max_snap, work_crs)
        return tool(sites, area, roads=roads, work_crs=work_crs, **options)

    return run


def choice_value(column, **options):
    """Many choices may be equally good, but all have one value."""
    run = using(gvt.choose_sites, **options)
    return lambda *layers, **crs: pd.DataFrame({column: [run(*layers, **crs).attrs["value"]]})


def tin_difference(samples, towns, tracts, work_crs):
    other = gvt.Tin.from_points(towns.to_crs(4326), "people")
    return on_tin(lambda tin: tin.difference(other, tracts))(samples, work_crs=work_crs)


def mean_height(heights):
    return pd.DataFrame({"height": [np.nanmean(heights)]})


def raster_mean(write):
    import rasterio

    with tempfile.TemporaryDirectory() as folder:
        write(Path(folder))
        with rasterio.open(Path(folder, "out.tif")) as raster:
            return mean_height(raster.read(1, masked=True).filled(np.nan))


def local_client():
    from distributed import Client

    return Client(
        processes=False,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
    )


def tiled_zones(sites, area, work_crs):
    with tempfile.TemporaryDirectory() as name, local_client() as client:
        source, out = Path(name, "sites.parquet"), Path(name, "zones")
        sites.assign(label=sites.index).to_parquet(source, index=False)
        gvt.tiled_service_areas(source, out, area, client=client, work_crs=work_crs, tile_points=5)
        return geopandas.read_parquet(out).set_index("label")


def tiled_heights(samples, work_crs):
    def write(folder):
        source = folder / "samples.parquet"
        samples.to_parquet(source, index=False)
        with local_client() as client:
            options = {"z": "z", "client": client, "work_crs": work_crs}
            gvt.tiled_raster(source, folder / "out.tif", "500m", **options)

    return raster_mean(write)


ZONES, SITING, PEOPLE = gvt.service_areas, gvt.siting_candidates, {"demand_weight": "people"}
ENTRIES = {
    "zones": Entry("service_areas", "sites area tracts", using(ZONES, "demand", **PEOPLE)),
    "districts": Entry(
        "service_areas", "sites districts towns", using(ZONES, "demand", districts=True, **PEOPLE)
    ),
    "islands": Entry("service_areas", "sites area", using(ZONES, islands="own")),
    "weights": Entry("service_areas", "sites area", using(ZONES, weight="size")),
    "streets": Entry(
        "nearest_facility", "sites towns", along_streets, accuracy=1e-2, at_poles=False
    ),
    "features": Entry("service_areas", "features area", using(ZONES), examples=1),
    "reach": Entry(
        "uncovered_land", "sites area", as_one(using(gvt.uncovered_land, max_distance="7km"))
    ),
    "balance": Entry(
        "balanced_areas", "sites area", using(gvt.balanced_areas), accuracy=1e-2, examples=1
    ),
    "pairs": Entry("order_k_areas", "sites area", using(gvt.order_k_areas, kth=True)),
    "farthest": Entry("farthest_areas", "sites area", using(gvt.farthest_areas)),
    "nearest": Entry(
        "nearest_facility",
        "sites towns",
        lambda sites, towns, **options: gvt.nearest_facility(towns, sites, **options),
    ),
    "gaps": Entry(
        "siting_candidates",
        "sites area parks tracts",
        using(SITING, "exclude", "demand", count=4, **PEOPLE),
    ),
    "plan": Entry("siting_candidates", "sites area", using(SITING, count=3, mode="sequential")),
    "whole circle": Entry(
        "siting_candidates", "sites area", using(SITING, count=1, whole_circle=True), examples=1
    ),
    "gaps among features": Entry(
        "siting_candidates", "features area", using(SITING, count=1), examples=1
    ),
    "choice": Entry(
        "choose_sites",
        "sites towns",
        lambda sites, towns, **options: gvt.choose_sites(towns, sites, count=3, **options),
        examples=1,
    ),
    "bands": Entry(
        "travel_bands", "sites area", using(gvt.travel_bands, breaks=["3km", "6km"]), examples=1
    ),
    "served roads": Entry("served_roads", "stops roads", farthest_by_road, examples=1),
    "served roads from afar": Entry(  # by a pole, each lon/lat edge bows, which moves a far foot
        "served_roads", "sites roads", farthest_by_road, examples=1, at_poles=False
    ),
    "road zones": Entry("service_areas", "stops area roads", by_road(ZONES, None), examples=1),
    "road bands": Entry(
        "travel_bands",
        "stops area roads",
        by_road(gvt.travel_bands, "2km", breaks=["3km", "6km"]),
        examples=1,
    ),
    "best additions": Entry(
        "choose_sites", "towns sites", using(gvt.choose_sites, "existing", count=3, **PEOPLE)
    ),
    "best sites for polygons": Entry(
        "choose_sites",
        "sites tracts",
        lambda sites, tracts, **crs: gvt.choose_sites(tracts, sites, count=2, **PEOPLE, **crs),
    ),
    "best coverage": Entry(
        "choose_sites",
        "towns",
        choice_value("demand", count=2, objective="coverage", max_distance="9km", **PEOPLE),
    ),
    "best centres": Entry(
        "choose_sites", "towns", choice_value("max_dist", count=3, objective="center")
    ),
    "best site by road": Entry(
        "choose_sites", "stops roads", using(gvt.choose_sites, "roads", count=1), examples=1
    ),
    "hub": Entry("enclosing_circle", "sites", using(gvt.enclosing_circle)),
    "circles": Entry("circles", "sites area", siting_circles),
    "edges": Entry("voronoi_edges", "sites area", using(gvt.voronoi_edges), "left_id right_id"),
    "triangles": Entry("delaunay", "sites", using(gvt.delaunay), "site_a site_b site_c"),
    "graph": Entry(
        "proximity_graph", "sites", using(gvt.proximity_graph, kind="gabriel"), "from_id to_id"
    ),
    "centrelines": Entry("centerlines", "river", using(gvt.centerlines), accuracy=2e-2, examples=1),
    "boundary": Entry(
        "Tin.from_points",
        "samples area",
        on_tin(lambda tin: pd.DataFrame({"plan_area": [tin.plan_area]}), "boundary"),
    ),
    "heights": Entry(
        "Tin.heights",
        "samples towns",
        on_tin(lambda tin, towns: pd.DataFrame({"height": tin.heights(towns)}, towns.index)),
    ),
    "residuals": Entry("Tin.cross_validate", "samples", on_tin(lambda tin: tin.cross_validate())),
    "contours": Entry("Tin.contours", "samples", on_tin(lambda t: summed(t.contours(levels=[50])))),
    "flats": Entry("Tin.from_points", "samples towns", shaped_heights),
    "faces": Entry("Tin.triangles", "samples", on_tin(lambda tin: summed(tin.triangles()))),
    "simplified": Entry(
        "Tin.simplify", "samples tracts", on_tin(lambda tin, by: tin.simplify(0.1).volume(50, by))
    ),
    "drape": Entry("Tin.drape", "samples roads", on_tin(lambda tin, roads: tin.drape(roads))),
    "profile": Entry(
        "Tin.profile",
        "samples roads",
        on_tin(lambda tin, roads: tin.profile(roads)[["height"]].agg(["min", "max"])),
    ),
    "volume": Entry("Tin.volume", "samples tracts", on_tin(lambda tin, by: tin.volume(50, by))),
    "difference": Entry("Tin.difference", "samples towns tracts", tin_difference),
    "piles": Entry("Tin.stockpile", "samples tracts", on_tin(gvt.Tin.stockpile)),
    "stages": Entry(
        "Tin.stages",
        "samples tracts",
        on_tin(lambda tin, by: tin.stages(levels=[40, 50, 60], polygons=by)),
    ),
    "grid": Entry(
        "Tin.to_grid", "samples", on_tin(lambda tin: mean_height(tin.to_grid("500m")[0]))
    ),
    "raster": Entry(
        "Tin.to_raster",
        "samples",
        on_tin(lambda tin: raster_mean(lambda folder: tin.to_raster(folder / "out.tif", "500m"))),
        examples=1,
    ),
    "tiled zones": Entry("tiled_service_areas", "sites area", tiled_zones, examples=0.2),
    "tiled raster": Entry("tiled_raster", "samples", tiled_heights, examples=0.2),
}
MEASURE_NOTHING = {
    "compile_kernels",
    "cad_layers",
    "read_points",
    "Tin.read",
    "Tin.with_column",
    "Tin.write",
    "Tin.write_dxf",
}


def public_tools():
    for name in gvt.__all__:
        value = getattr(gvt, name)
        if inspect.isfunction(value):
            yield name
        elif inspect.isclass(value) and value.__module__.startswith("geovoronoi_tools.adapter"):
            members = inspect.getmembers(value, inspect.isroutine)
            yield from (f"{name}.{member}" for member, _ in members if member[0] != "_")


def test_every_public_tool_has_an_entry():
    assert set(public_tools()) == {entry.tool for entry in ENTRIES.values()} | MEASURE_NOTHING


def answer(entry, ground):
    """The tool's table in metres, in an order of its own, and its shapes on the survey."""
    layers = [getattr(ground, name) for name in entry.layers.split()]
    table = entry.run(*layers, work_crs=ground.work_crs)
    if entry.sets:
        table.index = [str(sorted(row)) for row in table[entry.sets.split()].to_numpy().tolist()]
    table, meters = table.sort_index(kind="stable"), meters_in(layers[0].crs, ground.work_crs)
    measures = {name: table[name] * meters ** POWERS[name] for name in table if name in POWERS}
    shapes = None
    if isinstance(table, geopandas.GeoDataFrame):
        parts = shapely.get_parts(table.geometry[table.geom_type == "GeometryCollection"].array)
        whole = table.geometry[table.geom_type != "GeometryCollection"].to_numpy()
        is_polygon = shapely.get_dimensions(whole) == 2
        is_handed_back = "tracts" in entry.layers and entry.tool.startswith("Tin")
        assert is_handed_back or shapely.is_valid([*parts, *whole[is_polygon]]).all()
        shapes = ground.on_survey(table)
    return pd.DataFrame(measures, table.index).astype(float), shapes


@cache
def plain_answer(name, seed):
    return answer(ENTRIES[name], Ground(seed))


def check_same_shape(found, expected, accuracy):
    if shapely.get_dimensions(expected) == 2 and not expected.is_empty:
        found, expected = (
            shapely.union_all(shapely.buffer(shapely.make_valid(shapely.get_parts(shape)), 0))
            for shape in (found, expected)
        )
        assert (found ^ expected).area <= accuracy * RADIUS * expected.length / 10
    elif found.is_empty or expected.is_empty:
        assert found.length + expected.length <= accuracy * RADIUS
    else:
        for a, b in ((found, expected), (expected, found)):
            strays = shapely.distance(shapely.points(shapely.get_coordinates(a)), b)
            assert strays.max() <= accuracy * RADIUS


ONCE_FAILED = [("bands", 70), ("tiled raster", 16), ("flats", 25), ("flats", 80)]


def cases():
    """All tools advance together, so that a long run that is stopped has tried each."""
    counts = {name: max(1, round(entry.examples * EFFORT)) for name, entry in ENTRIES.items()}
    pairs = [(name, example) for name, count in counts.items() for example in range(count)]
    pairs += [pair for pair in ONCE_FAILED if pair not in pairs]
    return sorted(pairs, key=lambda pair: pair[1] / counts[pair[0]])


@pytest.mark.filterwarnings(
    "ignore:.*(no land|no zone|outside the|not cover):geovoronoi_tools.DataWarning",
    "ignore:.*(reaches the edge|polygons overlap):geovoronoi_tools.DataWarning",
)
@pytest.mark.parametrize(("name", "example"), cases())
def test_the_same_ground_gives_the_same_answer(name, example):
    entry, seed = ENTRIES[name], example // DESCRIPTIONS_PER_SURVEY
    rng = np.random.default_rng([zlib.crc32(name.encode()), example])
    ground = describe(seed, rng, entry.layers.split(), at_poles=entry.at_poles)
    print(ground)
    (expected, plain_shapes), (found, shapes) = plain_answer(name, seed), answer(entry, ground)
    assert len(expected) > 0
    assert expected.size or plain_shapes is not None
    assert found.index.tolist() == expected.index.tolist()
    for column, values in expected.items():
        slack = entry.accuracy * values.abs().max()
        np.testing.assert_allclose(found[column], values, rtol=0, atol=slack, err_msg=column)
    if plain_shapes is not None:
        for shape, plain in zip(shapes, plain_shapes, strict=True):
            check_same_shape(shape, plain, entry.accuracy)
