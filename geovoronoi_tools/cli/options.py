"""Options that several commands share.

The main input takes --layer, --crs, --x, --y and --encoding. Any other input takes the same
options behind its own name, such as --area-layer.
"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

_READING = "Reading the inputs"
_WRITING = "Writing the results"


def text(metavar: str, explanation: str, *names: str, panel: str | None = None) -> Any:
    """An option that takes a word or a path."""
    return typer.Option(
        *names, metavar=metavar, help=explanation, rich_help_panel=panel, show_default=False
    )


def output_path(explanation: str, *names: str) -> Any:
    """An option that names a file to write."""
    return text("PATH", explanation, *names, panel=_WRITING)


def input_path(metavar: str, explanation: str) -> Any:
    """An argument that names a file to read."""
    return typer.Argument(metavar=metavar, help=explanation, show_default=False)


def layer_of(which: str) -> Any:
    """The option that picks an input's layer."""
    return text("NAME", f"Layer of {which}, if the file has several.", panel=_READING)


def crs_of(which: str) -> Any:
    """The option that states an input's CRS."""
    return text("CRS", f"What the coordinates of {which} are in.", panel=_READING)


def x_of(which: str) -> Any:
    """The option that names a table's x column."""
    return text("COLUMN", f"Longitude or easting column of {which} (CSV).", panel=_READING)


def y_of(which: str) -> Any:
    """The option that names a table's y column."""
    return text("COLUMN", f"Latitude or northing column of {which} (CSV).", panel=_READING)


def encoding_of(which: str) -> Any:
    """The option that states an input's text encoding."""
    return text("NAME", f"Text encoding of {which}, such as cp1252.", panel=_READING)


Output = Annotated[Path, output_path("Result: .gpkg, .geojson, .shp or .fgb.", "--output", "-o")]
OutputLayer = Annotated[
    str | None, text("NAME", "Layer name in a GeoPackage. Default: the file's.", panel=_WRITING)
]
Overwrite = Annotated[
    bool,
    typer.Option("--overwrite", help="Replace existing results.", rich_help_panel=_WRITING),
]
Plot = Annotated[Path | None, output_path("Also draw a map: .png, .svg or .pdf.")]
Title = Annotated[str, text("TEXT", "Title of the map.", panel=_WRITING)]
Label = Annotated[
    str | None, text("COLUMN", "Names for the sites in the map and summary.", panel=_WRITING)
]
SiteId = Annotated[
    str | None,
    text("COLUMN", "Column that identifies a site. Default: its row number, from 0.", "--id"),
]
WorkCrs = Annotated[str | None, text("CRS", "Measure in this projected CRS.")]
