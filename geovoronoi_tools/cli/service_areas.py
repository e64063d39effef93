"""The `service-areas` command."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..io.source import Source
from . import options, summary
from .groups import Input
from .reporting import reporting

if TYPE_CHECKING:
    import geopandas as gpd

_ZONES_LISTED = 5


def service_areas(
    source: Annotated[Source, Input("Facilities: a GIS or CSV file.", "SITES", main=True)],
    output: options.Output,
    area: Annotated[
        Source | None, Input("Study area. Default: the sites' extent plus 10%.", tables=False)
    ] = None,
    by: Annotated[str | None, options.text("COLUMN", "Merge the zones by this column.")] = None,
    districts: Annotated[
        bool, typer.Option("--districts", help="Split each area feature among its own sites.")
    ] = False,
    max_distance: Annotated[
        str | None, options.text("LENGTH", "Farthest reach of a site, such as 5km or 300ft.")
    ] = None,
    demand: Annotated[
        Source | None, Input("Points to count, or polygons to share out by area.")
    ] = None,
    demand_weight: Annotated[
        str | None, options.text("COLUMN", "Sum this demand column instead of counting.")
    ] = None,
    duplicates: Annotated[
        str, options.text("RULE", "Sites at one position: first (default), share or error.")
    ] = "first",
    duplicate_tolerance: Annotated[
        str | None, options.text("LENGTH", "Sites this close count as one position.")
    ] = None,
    islands: Annotated[
        str, options.text("RULE", "Who serves an island: nearest (default), or its own sites: own.")
    ] = "nearest",
    method: options.Construction = "incremental",
    site_id: options.SiteId = None,
    work_crs: options.WorkCrs = None,
    output_layer: options.OutputLayer = None,
    uncovered: Annotated[
        Path | None, options.output_path("Also write the land that no site serves.")
    ] = None,
    plot: options.Plot = None,
    title: options.Title = "Service areas",
    label: options.Label = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Find the zone that each facility serves, cut to a study area."""
    notes = summary.Summary()
    with reporting() as reporter:
        from ..adapter import zones as adapter
        from ..io.output import same_file
        from . import files

        options.check_construction(method)
        target = files.Target(output, output_layer)
        gaps_target = None
        if uncovered is not None:
            shared = same_file(uncovered, output) and output.suffix.lower() == ".gpkg"
            gaps_target = files.Target(uncovered, "uncovered" if shared else None)
        files.check_outputs([source, area, demand], [target, gaps_target], plot, overwrite)

        sites = files.read(source, notes, needs=[by, site_id, label])
        land = area and files.read(area, notes)
        customers = demand and files.read(demand, notes, numeric=demand_weight)
        rules: dict[str, Any] = {
            "districts": districts,
            "max_distance": max_distance,
            "islands": islands,
            "duplicate_tolerance": duplicate_tolerance or 0,
            "work_crs": work_crs,
            "progress": reporter.progress,
        }
        zones = adapter.service_areas(
            sites,
            land,
            by=by,
            demand=customers,
            demand_weight=demand_weight,
            duplicates=duplicates,
            method=method,
            site_id=site_id,
            **rules,
        )
        gaps = None
        if uncovered is not None or (plot is not None and (districts or max_distance is not None)):
            gaps = adapter.uncovered_land(sites, land, **rules)
        _describe_totals(notes, zones, gaps, customers, demand_weight)
        _list_largest(notes, zones, by or label or site_id)

        reporter.step("Writing")
        files.write(zones, target, notes, overwrite)
        if gaps_target is not None:
            files.write(gaps, gaps_target, notes, overwrite)
        if plot is not None:
            reporter.step("Drawing the map")
            from ..io.maps.zones import map_zones

            page = map_zones(
                zones, sites, uncovered=gaps, by=by, label=label or site_id, title=title
            )
            page.save(plot, overwrite=overwrite)
            notes.add(f"Wrote {plot}")
    notes.show()


def _describe_totals(
    notes: summary.Summary,
    zones: gpd.GeoDataFrame,
    gaps: gpd.GeoDataFrame | None,
    demand: gpd.GeoDataFrame | None,
    demand_weight: str | None,
) -> None:
    from pandas import to_numeric

    unit, names = zones.attrs["length_unit"], zones.attrs["columns"]
    areas = zones[names["zone_area"]]
    filled = int((areas > 0).sum())
    line = f"{summary.counted(filled, 'zone')}, {summary.area(areas.sum(), unit)} in all"
    if filled < len(zones):
        line += f"; {summary.counted(len(zones) - filled, 'row')} with an empty zone"
    notes.add(line)
    if gaps is not None:
        notes.add(
            f"Not served: {summary.area(gaps[gaps.attrs['columns']['zone_area']].sum(), unit)}"
        )
    if demand is not None:
        total = (
            len(demand)
            if demand_weight is None
            else to_numeric(demand[demand_weight], errors="coerce").sum()
        )
        served = zones[names["demand"]].sum()
        notes.add(f"Demand in the zones: {summary.number(served)} of {summary.number(total)}")
    units = summary.unit_name(unit)
    notes.add(f"In the file, {names['max_dist']} is in {units}, {areas.name} in square {units}")


def _list_largest(notes: summary.Summary, zones: gpd.GeoDataFrame, label: str | None) -> None:
    from ..io.names import default_label_column

    unit, names = zones.attrs["length_unit"], zones.attrs["columns"]
    formats: dict[str, Callable[[float], str]] = {
        "zone_area": lambda value: summary.area(value, unit),
        "max_dist": lambda value: summary.length(value, unit),
    }
    if "demand" in names:
        formats = {"demand": summary.number, **formats}
    label = label or default_label_column(zones)
    filled = zones[zones[names["zone_area"]] > 0]
    largest = filled.nlargest(_ZONES_LISTED, names[next(iter(formats))])
    if not len(largest):
        return
    columns = [
        [str(value) for value in (largest.index if label is None else largest[label])],
        *([show(value) for value in largest[names[name]]] for name, show in formats.items()),
    ]
    notes.add(f"Largest by {'demand' if 'demand' in names else 'area'}:")
    header = [label or "row", *(names[name] for name in formats)]
    notes.add_table(header, list(zip(*columns, strict=True)))
