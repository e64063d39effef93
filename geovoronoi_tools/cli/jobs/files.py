"""A command's inputs and outputs, checked against each other before any work starts."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import geopandas as gpd
import pandas as pd

from ...core.errors import InputError
from ...io.common.output import check_writable, require_suffix, same_file
from ...io.common.process_state import leave_to_the_system
from ...io.common.source import Source
from ...io.maps.canvas.formats import MAP_SUFFIXES, NO_WEB_RELIEF
from ...io.maps.canvas.popups import collect_tables, offer_table
from ...io.vector.geopackage import existing_tables
from ...io.vector.raster_cells import VALUE, is_cell_file
from ...io.vector.reading import read_source, require_comparable
from ...io.vector.writing import check_layer_output, write_layer
from ..console.summary import Summary, counted

if TYPE_CHECKING:
    from ...io.maps.canvas.frame import Page


class Target(NamedTuple):
    """A layer to write."""

    path: Path
    layer: str | None = None

    @property
    def table(self) -> str:
        """The layer's name as a GeoPackage compares it."""
        return (self.layer or self.path.stem).lower()


def optional_target(output: Path | None, layer: str | None) -> Target | None:
    """For a command that only prints its result, unless it is given -o."""
    if layer is not None and output is None:
        raise InputError("--output-layer needs -o. Give both, or neither.")
    return None if output is None else Target(output, layer)


def check_outputs(
    sources: Sequence[Source | None],
    targets: Sequence[Target | None],
    plot: Path | None,
    overwrite: bool,
    *,
    other: Path | None = None,
    relief: bool = False,
) -> None:
    """Refuse outputs that would replace an input or each other, or that cannot be written.

    `other` is an output that is no layer, such as a raster. `relief` says that the plot is one.
    """
    wanted = [target for target in targets if target is not None]
    for target in wanted:
        for source in sources:
            if source is not None and _replaces(target, source):
                remedy = "Choose another name"
                if _is_geopackage(target.path):
                    remedy += ", or a new layer with --output-layer"
                raise InputError(f"Writing {target.path} would replace an input. {remedy}.")
        check_layer_output(target.path, layer=target.layer, overwrite=overwrite)
    for first, second in combinations(wanted, 2):
        separate_layers = _is_geopackage(first.path) and first.table != second.table
        if same_file(first.path, second.path) and not separate_layers:
            raise InputError(f"Two results would both go to {first.path}. Give each its own name.")
    is_web_map = plot is not None and require_suffix(plot, MAP_SUFFIXES) == ".html"
    if is_web_map and relief:
        raise InputError(NO_WEB_RELIEF)
    collect_tables(is_web_map)
    for path in filter(None, (plot, other)):
        if any(source is not None and same_file(path, source.path) for source in sources):
            raise InputError(f"Writing {path} would replace an input. Choose another name.")
        check_writable(path, overwrite=overwrite)


def read(
    source: Source,
    summary: Summary,
    *,
    needs: Collection[str | None] = (),
    numeric: str | None = None,
    height: str | None = None,
    keep: Callable[[str], bool] | None = None,
) -> gpd.GeoDataFrame:
    """Read an input, check that it has the columns it `needs`, and note how it was understood.

    The columns `numeric` and `height` must hold numbers.
    Columns whose names `keep` rejects may be left unread.
    """
    numbers, heights = [*filter(None, (numeric, height))], [*filter(None, [height])]
    features = read_source(source, numeric=numbers, keep=keep, heights=heights)
    if not len(features):
        raise InputError(f"{source.path} has no rows. Check that it is the right file.")
    columns = column_names(features)
    for name in (*needs, *numbers):
        if name is not None and name not in columns:
            raise InputError(
                f"{source.path} has no column {name!r}. It has: {', '.join(columns) or 'none'}."
            )
    summary.inputs.append((source, features))
    require_comparable(summary.inputs)
    facts = [counted(len(features), "row")]
    if "read_as" in features.attrs:
        facts.append(features.attrs.pop("read_as"))
    elif source.layer is not None:
        facts.append(f"layer {source.layer}")
    facts.append("no CRS" if features.crs is None else features.crs.name)
    summary.add(f"Read {source.path}: {', '.join(facts)}")
    offer_table(source.path.name, features)
    leave_to_the_system(features)
    return features


def weight_column(demand: Source | None, named: str | None) -> str | None:
    """The column of demand to add up. Nobody means a raster's cells to be counted."""
    return VALUE if named is None and demand is not None and is_cell_file(demand) else named


def column_names(features: gpd.GeoDataFrame) -> list[str]:
    """The columns of the file that `features` came from, read or not."""
    names = [name for name in features.columns if name != features.geometry.name]
    return [*names, *features.attrs.get("unread_columns", ())]


def write(features: gpd.GeoDataFrame, target: Target, summary: Summary, overwrite: bool) -> None:
    """Write a result, and note where it went."""
    write_layer(features, target.path, layer=target.layer, overwrite=overwrite)
    offer_table(target.layer or target.path.name, features)
    leave_to_the_system(features)
    line = _wrote(features, target)
    if target.path.suffix.lower() in (".csv", ".xlsx") and features.crs is not None:
        line += f", in {features.crs.name}"  # which the file itself cannot say
    elif features.crs is None:
        line += ", with no CRS. To place it on a map, give --crs"
    summary.add(line)


def write_rows(table: pd.DataFrame, target: Target, summary: Summary, overwrite: bool) -> None:
    """Write a table that has no geometry, and note where it went."""
    write_layer(table, target.path, layer=target.layer, overwrite=overwrite)
    summary.add(_wrote(table, target))


def _wrote(table: pd.DataFrame, target: Target) -> str:
    layer = "" if target.layer is None else f", layer {target.layer}"
    return f"Wrote {target.path}{layer}: {counted(len(table), 'row')}"


def save_map(page: Page, path: Path, summary: Summary, overwrite: bool) -> None:
    """Save a map, and note where it went."""
    page.save(path, overwrite=overwrite)
    summary.add(f"Wrote {path}")


def _is_geopackage(path: Path) -> bool:
    return path.suffix.lower() == ".gpkg"


def _replaces(target: Target, source: Source) -> bool:
    if source.path.is_dir():  # GDAL reads a folder of shapefiles as one dataset
        inside = target.path.exists() and same_file(target.path.resolve().parent, source.path)
        return inside and target.path.suffix == ".shp" and source.layer in (None, target.path.stem)
    if source.path.suffix.lower() in (".dbf", ".shx"):
        return same_file(target.path, source.path.with_suffix(".shp"))
    if not same_file(target.path, source.path):
        return False
    tables = existing_tables(target.path)
    if tables is None:
        return True
    inputs = tables if source.layer is None else [source.layer]
    return target.table in {name.lower() for name in inputs}
