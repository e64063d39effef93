"""Options that several commands share."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

READING_PANEL = "Reading the inputs"
_WRITING = "Writing the results"
# Every input takes these. Each is a field of `Source`, with its metavar and its help.
READING_OPTIONS = {
    "layer": ("NAME", "Layer or sheet of {}, if the file has several."),
    "crs": ("CRS", "What the coordinates of {} are in."),
    "x": ("COLUMN", "Longitude or easting column of {} (table)."),
    "y": ("COLUMN", "Latitude or northing column of {} (table)."),
    "encoding": ("NAME", "Text encoding of {}, such as cp1252."),
    "sep": ("CHAR", "Separator in {}: a character, tab or space."),
    "columns": ("ORDER", "Columns of {} if it has no header, such as PNEZD."),
}
TABLE_OPTIONS = ("x", "y", "sep", "columns")


def text(metavar: str, explanation: str, *names: str, panel: str | None = None) -> Any:
    """An option that takes a word or a path."""
    return typer.Option(
        *names, metavar=metavar, help=explanation, rich_help_panel=panel, show_default=False
    )


def output_path(explanation: str, *names: str) -> Any:
    """An option that names a file to write."""
    return text("PATH", explanation, *names, panel=_WRITING)


Output = Annotated[
    Path,
    output_path("Result: .gpkg, .geojson, .shp, .fgb, .parquet, .csv or .xlsx.", "--output", "-o"),
]
OutputLayer = Annotated[
    str | None, text("NAME", "Layer name in a GeoPackage. Default: the file's.", panel=_WRITING)
]
Overwrite = Annotated[
    bool,
    typer.Option("--overwrite", help="Replace existing results.", rich_help_panel=_WRITING),
]
Plot = Annotated[Path | None, output_path("Also draw a map: .png, .svg, .pdf or .html.")]
StillPlot = Annotated[Path | None, output_path("Also draw a map: .png, .svg or .pdf.")]
Title = Annotated[str, text("TEXT", "Title of the map.", panel=_WRITING)]
Label = Annotated[
    str | None, text("COLUMN", "Names for the sites in the map and summary.", panel=_WRITING)
]
DEMAND_HELP = "Points to count, polygons to share out by area, or a GeoTIFF of counts."
DemandWeight = Annotated[str | None, text("COLUMN", "Sum this demand column instead of counting.")]
DemandOutside = Annotated[
    str, text("RULE", "Demand outside the area: ignore (default), or count it for the nearest.")
]
SiteId = Annotated[
    str | None,
    text(
        "COLUMN",
        "Column that identifies a site. Default: its row number, from 0.",
        "--site-id",
        "--id",
    ),
]
Interval = Annotated[
    str | None,
    text("HEIGHT", "Step between levels, such as 0.5 or 2ft. Default: a round one."),
]
Levels = Annotated[str | None, text("LIST", "Only these levels, such as 100,102.5.")]
WorkCrs = Annotated[str | None, text("CRS", "Measure in this projected CRS.")]
ConstructionName = Annotated[
    str,
    text("NAME", "incremental (default), fortune, divide_and_conquer or lifting. All agree."),
]


def choice(word: str) -> Any:
    """A flag's word, for a parameter that is a `Literal`. The library refuses a wrong one."""
    return word


def check_construction(method: str) -> None:
    """Refuse a mistyped `--method` before the inputs are read."""
    from ...core.constructions.methods import METHODS
    from ...core.errors import require_choice

    require_choice("method", method, METHODS)
