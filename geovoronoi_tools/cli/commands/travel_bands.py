"""The `travel-bands` command."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING, Annotated

from ...io.common.source import Source
from ..console import summary
from ..console.reporting import reporting
from ..console.zone_summary import describe_demand
from ..jobs.outputs import Outputs
from ..jobs.road_input import RoadOptions, lines_to_draw
from ..options import shared
from ..options.groups import Input, study_area

if TYPE_CHECKING:
    import geopandas as gpd


def travel_bands(
    source: Annotated[Source, Input("Facilities: points.", "SITES", main=True)],
    *,
    breaks: Annotated[
        str, shared.text("LIST", "Where the bands end, such as 5min,10min,15min or 500m,1km.")
    ],
    area: Annotated[Source | None, study_area("Study area. Default: bands are not cut.")] = None,
    network: RoadOptions,
    demand: Annotated[Source | None, Input(shared.DEMAND_HELP)] = None,
    demand_weight: shared.DemandWeight = None,
    work_crs: shared.WorkCrs = None,
    outputs: Outputs,
    title: shared.Title = "Travel bands",
    label: shared.Label = None,
) -> None:
    """Split each facility's zone into bands of travel time or distance."""
    notes = summary.Summary()
    with reporting() as reporter:
        from ...adapter.roads import jobs
        from ..jobs import files

        outputs.check(source, area, demand, network.roads)
        sites = files.read(source, notes, needs=[label])
        land = None if area is None else files.read(area, notes)
        demand_weight = files.weight_column(demand, demand_weight)
        wanted = None if demand is None else files.read(demand, notes, numeric=demand_weight)
        roads = network.build(notes, reporter, work_crs)
        bands = jobs.travel_bands(
            sites,
            land,
            breaks=breaks,
            roads=roads,
            demand=wanted,
            demand_weight=demand_weight,
            work_crs=work_crs,
            progress=reporter.progress,
        )
        if wanted is not None:
            served = bands[bands.attrs["columns"]["demand"]].sum()
            describe_demand(notes, "bands", served, wanted, demand_weight)
        names = _describe(notes, bands)
        outputs.write(bands, notes, reporter)
        if outputs.plot is not None:
            reporter.step("Drawing the map")
            from ...io.maps.bands import map_bands

            lines = lines_to_draw(roads, bands.crs)
            shore = None if land is None else land.geometry
            if shore is not None and shore.crs is not None and bands.crs is not None:
                shore = shore.to_crs(bands.crs)
            page = map_bands(bands, sites, names, land=shore, roads=lines, label=label, title=title)
            files.save_map(page, outputs.plot, notes, outputs.overwrite)
    notes.show()


def _describe(notes: summary.Summary, bands: gpd.GeoDataFrame) -> list[str]:
    """Note each band's totals over all sites. Returns what the bands are called."""
    unit, columns = bands.attrs["length_unit"], bands.attrs["columns"]
    is_time = bands.attrs["band_unit"] == "minute"
    summed = [name for name in ("zone_area", "demand") if name in columns]
    totals = bands.groupby(columns["band_to"])[[columns[name] for name in summed]].sum()
    ends = [f"{end:g} min" if is_time else summary.length(end, unit) for end in totals.index]
    # "To 10 min" for each would read as a running total.
    names = [f"To {ends[0]}", *(f"{start} to {end}" for start, end in pairwise(ends))]
    rows = [
        [name, summary.area(area, unit), *map(summary.number, rest)]
        for name, (area, *rest) in zip(names, totals.to_numpy().tolist(), strict=True)
    ]
    notes.add_table(["band", *totals.columns], rows)
    units = summary.unit_name(unit)
    notes.add(
        f"In the file, {columns['band_from']} and {columns['band_to']} are in "
        f"{'minutes' if is_time else units}, {columns['zone_area']} in square {units}"
    )
    return names
