"""Each tool and option of the Python API is in the CLI and in QGIS, with one name and default."""

import inspect

import pytest
import typer

import geovoronoi_tools as gvt
from geovoronoi_tools.cli import app
from release_surface import ask_qgis

# These are named as in Python: order_k_areas is the command order-k-areas, and orderkareas in QGIS.
# The others are steps of a job there. Each has its command, and its algorithm if QGIS can have one.
STEPS = {
    "uncovered_land": ("service-areas", "serviceareas"),
    "served_roads": ("service-areas", "serviceareas"),
    "Tin.from_points": ("tin", "tinmesh"),
    "Tin.read": ("tin", "tinmesh"),
    "Tin.write": ("tin", "tinmesh"),
    "Tin.simplify": ("tin", "tinmesh"),
    "Tin.triangles": ("tin", "tinmesh"),
    "Tin.to_raster": ("tin", "tintoraster"),
    "Tin.to_grid": ("tin", "tintoraster"),
    "Tin.cross_validate": ("tin", "tintoraster"),
    "Tin.contours": ("contours", "tincontours"),
    "Tin.heights": ("heights", "tinheights"),
    "Tin.drape": ("heights", "tinheights"),
    "Tin.profile": ("heights", "tinheights"),
    "Tin.volume": ("volume", "tinvolume"),
    "Tin.difference": ("volume", "tinvolume"),
    "Tin.stockpile": ("stockpile", "tinstockpile"),
    "Tin.stages": ("stages", "tinstages"),
    "Tin.write_dxf": ("contours", "tincontours"),
    "cad_layers": ("cad-layers", None),  # QGIS lists them in the log of a run
    "compile_kernels": ("compile", None),  # in QGIS, a box to tick in Install libraries
    "read_points": ("service-areas", None),  # QGIS reads its own layers
    "tiled_raster": ("tin", None),  # QGIS has no Dask
    "tiled_service_areas": ("service-areas", None),
}
PYTHON_ONLY = {
    "circles",  # siting writes them as a second output
    "Tin.with_column",  # a command takes one --z
}
NO_OPTION = {"self", "progress"}
NOT_IN_QGIS = {
    "overwrite",  # Processing always does
}
OUTPUTS_IN_QGIS = {"routes": None}  # a second layer, which is not made by default
AS_IN_QGIS = {"cell_size": "pixel_size"}  # the name that users' models know
RENAMED = {
    "other": "design",  # the second surface of a difference
    "client": "scheduler",  # a command cannot be handed an object
}
# The data that a function starts from: a command's arguments, and INPUT or the like in QGIS.
DATA = {"sites", "points", "polygons", "demand", "source", "path", "features", "lines", "xy"}
# A command leaves these unset, to tell whether they were given, and the library fills them in.
LEFT_TO_THE_LIBRARY = {"max_edge_mode", "duplicates", "duplicate_tolerance", "tile_points", "voids"}

LIST_ALGORITHMS = """
import json
from geovoronoi_qgis.algorithms import ALGORITHMS
print(json.dumps({
    tool.key: {option.name.lower(): option.default for option in tool.options}
    for tool in ALGORITHMS if hasattr(tool, "options")
}))
"""


def python_tools():
    members = {name: getattr(gvt, name) for name in gvt.__all__}
    members |= {f"Tin.{name}": getattr(gvt.Tin, name) for name in dir(gvt.Tin) if name[0] != "_"}
    return {name: tool for name, tool in members.items() if inspect.isroutine(tool)}


TOOLS = {name: tool for name, tool in python_tools().items() if name not in PYTHON_ONLY}


def homes(tool):
    return STEPS.get(tool, (tool.replace("_", "-"), tool.replace("_", "")))


def options_of(tool):
    """Each option's default; None if it has none."""
    options = {}
    for name, parameter in inspect.signature(TOOLS[tool]).parameters.items():
        is_required = parameter.default is parameter.empty
        if name not in NO_OPTION and not (is_required and name in DATA):
            options[RENAMED.get(name, name)] = None if is_required else parameter.default
    return options


@pytest.fixture(scope="module")
def commands():
    return typer.main.get_command(app).commands


@pytest.fixture(scope="module")
def algorithms(qgis_python):
    return ask_qgis(qgis_python, LIST_ALGORITHMS)


@pytest.mark.parametrize("tool", TOOLS)
def test_the_command_has_each_option_and_default(tool, commands):
    parameters = commands[homes(tool)[0]].params
    offered = {flag: parameter.default for parameter in parameters for flag in parameter.opts}
    for name, default in options_of(tool).items():
        found = offered["--" + name.replace("_", "-")]
        assert found == default or (found is None and name in LEFT_TO_THE_LIBRARY), name


@pytest.mark.parametrize("tool", [tool for tool in TOOLS if homes(tool)[1]])
def test_the_algorithm_has_each_option_and_default(tool, algorithms):
    offered = algorithms[homes(tool)[1]]
    wanted = {name: value for name, value in options_of(tool).items() if name not in NOT_IN_QGIS}
    wanted = {name: OUTPUTS_IN_QGIS.get(name, value) for name, value in wanted.items()}
    assert {name: offered.get(AS_IN_QGIS.get(name, name), "missing") for name in wanted} == wanted


def test_whatever_takes_roads_has_each_option_and_default_of_roads(commands, algorithms):
    parameters = inspect.signature(gvt.Roads).parameters.values()
    wanted = {p.name: p.default for p in parameters if p.name not in NO_OPTION | DATA}
    by_road = [homes(tool) for tool in TOOLS if "roads" in options_of(tool)]
    assert by_road
    for command, algorithm in by_road:
        for offered in (
            {p.name: p.default for p in commands[command].params},
            algorithms[algorithm],
        ):
            assert {name: offered[name] for name in wanted} == wanted


def test_no_exception_outlives_its_cause():
    assert {*STEPS, *PYTHON_ONLY} <= set(python_tools())
    names = {name for tool in TOOLS.values() for name in inspect.signature(tool).parameters}
    assert {*NOT_IN_QGIS, *OUTPUTS_IN_QGIS, *RENAMED, *DATA, *LEFT_TO_THE_LIBRARY} <= names
