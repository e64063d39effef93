"""What a program can rely on, as flat facts: a release may add facts, and never change one.

To record a release, run `python tests/release_surface.py` on its commit. That makes a folder named
for the version in tests/release, with the facts and a file in each format that stores results.
"""

import dataclasses
import importlib
import inspect
import json
import os
import subprocess
import tempfile
import typing
import warnings
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import shapely
import typer

import geovoronoi_tools as gvt
from geovoronoi_tools.cli import app
from geovoronoi_tools.cluster.running import connected

RELEASES = Path(__file__).with_name("release")
PACKAGE = Path(gvt.__file__).parent
# Newer functions are public by their short names alone, so that their modules may move.
KEPT_ADAPTERS = [
    *("centerlines", "crs", "edges", "graphs", "nearest", "other_zones", "siting", "tables"),
    *("tin", "tin_input", "triangles", "workspace", "zones"),
]
KEPT_PATHS = {
    "core.errors": ["Cancelled", "DataWarning", "InputError"],
    "core.feedback": ["Progress"],
    "core.jit": [
        *("Bytes", "Floats", "Ints", "Longs", "Scratch"),
        *("inlined", "kernel", "run", "run_range"),
    ],
    "io.lidar": ["lidar_chunks", "read_lidar_header"],
}

EAST, NORTH = 500_000.25, 4_200_000.125
# The plane z = 10 + x / 4 over a square of 100 m, so that every figure has a closed form.
HEIGHTS = [
    (EAST + x, NORTH + y, 10 + x / 4)
    for x, y in [(0, 0), (100, 0), (100, 100), (0, 100), (30, 40), (70, 55)]
]
BREAKLINE = [(EAST + 20, NORTH + 80, 15), (EAST + 80, NORTH + 20, 30)]
NAMES = ["Αθήνα", "007", 'a "quoted", name', "d", "e", "f"]

LIST_ALGORITHMS = """
import json
from geovoronoi_qgis.provider import Provider
from geovoronoi_qgis.algorithms import ALGORITHMS
facts = {}
for kind in ALGORITHMS:
    tool = kind().create()
    name = f"{Provider().id()}:{tool.name()}"
    needed = []
    for option in tool.parameterDefinitions():
        facts[f"{name} {option.name()}"] = f"{option.type()} = {option.defaultValue()!r}"
        for choice in option.options() if option.type() == "enum" else ():
            facts[f"{name} {option.name()} takes {choice}"] = True
        if not option.flags() & option.Flag.FlagOptional and option.defaultValue() is None:
            needed.append(option.name())
    facts[f"{name} needs"] = sorted(needed)
    for output in tool.outputDefinitions():
        facts[f"{name} gives {output.name()}"] = output.type()
print(json.dumps(facts))
"""


def signature_facts(name, function):
    needed = []
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        is_optional = parameter.default is not parameter.empty
        where = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"argument {place}"
        yield f"{name}({parameter.name})", where + (f" = {parameter.default!r}" * is_optional)
        if not is_optional:
            needed.append(parameter.name)
    yield f"{name} needs", needed


def member_facts(name, member):
    yield name, True
    if inspect.isfunction(member) or inspect.ismethod(member):
        yield from signature_facts(name, member)
    elif inspect.isclass(member):
        yield from class_facts(name, member)
    elif isinstance(member, tuple):
        yield from ((f"{name} has {item}", True) for item in member)
    elif typing.get_origin(member) is typing.Literal:
        yield from ((f"{name} takes {choice}", True) for choice in typing.get_args(member))


def class_facts(name, kind):
    for base in kind.__mro__[1:-1]:
        if base.__module__ == "builtins":
            yield f"{name} is a {base.__name__}", True
    if hasattr(kind, "_fields"):
        yield f"{name} unpacks to", list(kind._fields)
    if dataclasses.is_dataclass(kind):
        for field in dataclasses.fields(kind):
            if not field.name.startswith("_"):
                yield f"{name}.{field.name}", True
    for attribute in vars(kind):
        if not attribute.startswith("_"):
            yield from member_facts(f"{name}.{attribute}", getattr(kind, attribute))


def python_facts():
    for prefix, owner in (("gvt", gvt), ("core", gvt.core)):
        for name in owner.__all__:
            yield from member_facts(f"{prefix}.{name}", getattr(owner, name))
    yield from signature_facts("core.SiteIndex", gvt.core.SiteIndex)
    yield from signature_facts("gvt.Roads", gvt.Roads)
    for module in KEPT_ADAPTERS:
        home = importlib.import_module(f"geovoronoi_tools.adapter.{module}")
        yield home.__name__, True
        for name in gvt.__all__:
            if getattr(getattr(gvt, name), "__module__", None) == home.__name__:
                yield f"{home.__name__}.{name}", True
    for path, names in KEPT_PATHS.items():
        home = importlib.import_module(f"geovoronoi_tools.{path}")
        for name in names:
            yield from member_facts(f"{home.__name__}.{name}", getattr(home, name))


def command_facts():
    program = typer.main.get_command(app)
    for name, command in {"geovoronoi-tools": program, **program.commands}.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        options = [each for each in command.params if each not in arguments]
        yield f"{name} arguments", [each.metavar for each in arguments]
        yield f"{name} needs", sorted(each.opts[0] for each in options if each.required)
        for option in options:
            value = "switch" if option.is_flag else repr(option.default)
            yield from (
                (f"{name} {flag}", value) for flag in [*option.opts, *option.secondary_opts]
            )


def ask_qgis(python, script):
    """The JSON that a script prints. `python` is the interpreter that QGIS runs on."""
    listing = subprocess.run(
        [python, "-B", "-E", "-c", script],
        cwd=PACKAGE.parent / "qgis_plugin",
        env=os.environ | {"QT_QPA_PLATFORM": "offscreen"},
        capture_output=True,
        text=True,
    )
    assert listing.returncode == 0, listing.stderr
    return json.loads(listing.stdout)


def qgis_facts(python):
    return ask_qgis(python, LIST_ALGORITHMS).items()


def frame(geometries, **columns):
    return geopandas.GeoDataFrame(columns, geometry=list(geometries), crs=32634)


def sites():
    return frame(shapely.points(np.array(HEIGHTS)[:, :2]), name=NAMES, size=[3, 1, 4, 1, 5, 9])


def square():
    return frame([shapely.box(EAST, NORTH, EAST + 100, NORTH + 100)])


def surface():
    lines = frame([shapely.LineString(BREAKLINE)])
    return gvt.Tin.from_points(np.array(HEIGHTS), breaklines=lines, crs=32634)


def results():
    points, area, tin = sites(), square(), surface()
    strip = frame([shapely.box(EAST, NORTH, EAST + 100, NORTH + 10)])
    line = frame([shapely.LineString(np.array(BREAKLINE)[:, :2])])
    centers = gvt.siting_candidates(points, area, demand=points)
    roads = gvt.Roads(frame([area.geometry[0].exterior], maxspeed=[30]), cost="time")
    corners, pile = points.iloc[:4], frame([area.geometry[0].buffer(-20)])
    return {
        "service_areas": gvt.service_areas(points, area, demand=points),
        "service_areas by": gvt.service_areas(points, area, by="size"),
        "service_areas repeated": gvt.service_areas(points.iloc[[0, 0, 1]], area),
        "uncovered_land": gvt.uncovered_land(points, area, max_distance=5),
        "balanced_areas": gvt.balanced_areas(points, area),
        "order_k_areas": gvt.order_k_areas(points, area),
        "order_k_areas kth": gvt.order_k_areas(points, area, kth=True),
        "farthest_areas": gvt.farthest_areas(points, area),
        "nearest_facility": gvt.nearest_facility(points, points),
        "siting_candidates": centers,
        "circles": gvt.circles(centers),
        "enclosing_circle": gvt.enclosing_circle(points),
        "voronoi_edges": gvt.voronoi_edges(points, area),
        "delaunay": gvt.delaunay(points),
        "proximity_graph": gvt.proximity_graph(points),
        "centerlines": gvt.centerlines(strip),
        "centerlines split": gvt.centerlines(strip, split=True),
        "service_areas by road": gvt.service_areas(corners, area, roads=roads),
        "nearest_facility by road": gvt.nearest_facility(points, corners, roads=roads),
        "served_roads": gvt.served_roads(corners, roads=roads),
        "travel_bands": gvt.travel_bands(points, area, breaks=[10, 20], demand=points),
        "choose_sites": gvt.choose_sites(points, count=2),
        "choose_sites by time": gvt.choose_sites(points, count=2, roads=roads),
        "roads": roads,
        "tin": tin,
        "tin.cross_validate": tin.cross_validate(),
        "tin.to_grid": tin.to_grid(10)[1],
        "tin.contours": tin.contours(5),
        "tin.triangles": tin.triangles(),
        "tin.drape points": tin.drape(points),
        "tin.drape lines": tin.drape(line),
        "tin.profile": tin.profile(line),
        "tin.volume": tin.volume(0),
        "tin.volume polygons": tin.volume(0, area),
        "tin.difference": tin.difference(tin),
        "tin.difference polygons": tin.difference(tin, area),
        "tin.stockpile": tin.stockpile(pile),
        "tin.stages": tin.stages(5),
        "tin.stages polygons": tin.stages(5, polygons=pile),
    }


def drawing_results(folder):
    surface().write(folder / "surface.dxf")
    return {"cad_layers": gvt.cad_layers(folder / "surface.dxf")}


def tiled_results(folder):
    source = folder / "sites.parquet"
    sites().to_parquet(source)
    with connected(workers=1) as client:
        raster = gvt.tiled_raster(source, folder / "dem.tif", 10, z="size", client=client)
        zones = gvt.tiled_service_areas(source, folder / "zones", square(), client=client)
    return {
        "tiled_raster": raster,
        "tiled_service_areas": zones,
        "tiled_service_areas files": geopandas.read_parquet(folder / "zones"),
    }


def result_facts():
    with warnings.catch_warnings(), tempfile.TemporaryDirectory() as folder:
        warnings.simplefilter("ignore", gvt.DataWarning)
        made = results() | drawing_results(Path(folder)) | tiled_results(Path(folder))
    for name, result in made.items():
        if isinstance(result, pd.DataFrame):
            yield from ((f"{name} column {column}", True) for column in result)
            yield from ((f"{name} attrs {key}", True) for key in result.attrs)
        elif hasattr(result, "_fields"):
            yield f"{name} unpacks to", list(result._fields)
        else:
            yield from ((f"{name}.{key}", True) for key in dir(result) if key[0] != "_")


def write_files(folder):
    tin = surface()
    for suffix in ("xml", "2dm", "ply", "dxf"):
        tin.write(folder / f"surface.{suffix}")
    tin.to_raster(folder / "surface.tif", 10)
    with tempfile.TemporaryDirectory() as scratch:
        source = str(Path(scratch, "layers.gpkg"))
        sites().to_file(source, layer="sites")
        square().to_file(source, layer="area")
        for command, other, name in [
            ("service-areas", ["--area", source, "--area-layer", "area"], "zones.csv"),
            ("nearest", [source, "--sites-layer", "sites"], "nearest.csv"),
        ]:
            words = [command, source, *other, "--layer", "sites", "-o", str(folder / name)]
            app(words, standalone_mode=False)


def record():
    folder = RELEASES / gvt.__version__
    folder.mkdir()
    write_files(folder)
    for name, facts in {
        "python": python_facts(),
        "commands": command_facts(),
        "results": result_facts(),
        "qgis": qgis_facts("/usr/bin/python3"),
    }.items():
        lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in facts)
        (folder / f"{name}.json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


if __name__ == "__main__":
    record()
