"""Finding the roads in a file: an OpenStreetMap extract, or any other with lines."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePosixPath

import pyogrio
from pyogrio.errors import DataSourceError

from ..common.source import Source
from .gdal_checks import require_plain_path
from .gdal_reader import gis_members

_OSM_SUFFIXES = (".pbf", ".osm")
_LAYERED_SUFFIXES = (".gpkg", ".sqlite", ".gdb")
_GEOFABRIK_ROADS = re.compile(r"gis[._]osm_roads_free(_\d+)?")


def _line_layers(source: Source) -> list[str]:
    """The layers that may be roads. Geofabrik's downloads have railways and rivers beside them."""
    suffix, lines, names = source.path.suffix.lower(), [], []
    if suffix == ".zip":
        names = [PurePosixPath(member.name or "").stem for member in gis_members(source.path)]
    elif suffix in _LAYERED_SUFFIXES or source.path.is_dir():
        require_plain_path(source.path)
        with suppress(DataSourceError):  # reading it will say what is wrong
            layers = pyogrio.list_layers(source.path.resolve())
            names = lines = [str(name) for name, kind in layers if "LineString" in (kind or "")]
    return [name for name in names if _GEOFABRIK_ROADS.fullmatch(name)] or lines


def road_source(source: Source) -> Source:
    """The source with its layer chosen, if only one can be meant."""
    if source.layer is not None or not source.path.exists():
        return source
    if source.path.suffix.lower() in _OSM_SUFFIXES:
        return replace(source, layer="lines")
    names = _line_layers(source)
    return replace(source, layer=names[0]) if len(names) == 1 else source
