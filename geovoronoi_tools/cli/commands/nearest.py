"""The `nearest` command."""

from __future__ import annotations

import warnings
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...io.common.source import Source
from ..console import summary
from ..console.reporting import reporting
from ..jobs.outputs import Outputs
from ..jobs.road_input import PANEL, MaxTime, RoadOptions, lines_to_draw
from ..options import shared
from ..options.distance_options import DistanceOptions
from ..options.groups import Input

if TYPE_CHECKING:
    import geopandas as gpd

    from ...io.maps.canvas.frame import MapFrame


def nearest(
    demand: Annotated[Source, Input("Customers: points or a GeoTIFF.", "DEMAND", main=True)],
    sites: Annotated[Source, Input("Facilities: points, lines or polygons.", "SITES")],
    outputs: Outputs,
    distance: DistanceOptions,
    network: RoadOptions,
    max_time: MaxTime = None,
    routes: Annotated[
        bool,
        typer.Option("--routes", help="Write each route as a line.", rich_help_panel=PANEL),
    ] = False,
    k: Annotated[int, typer.Option("--k", "-k", help="How many sites to list for a point.")] = 1,
    max_distance: Annotated[
        str | None, shared.text("LENGTH", "Ignore sites beyond this, such as 5km or 300ft.")
    ] = None,
    site_id: shared.SiteId = None,
    work_crs: shared.WorkCrs = None,
    title: shared.Title = "Nearest facility",
    label: shared.Label = None,
) -> None:
    """Find the nearest facilities to each demand point, and how far they are."""
    notes = summary.Summary()
    with reporting() as reporter:
        from ...adapter.nearest import nearest_facility
        from ..jobs import files

        outputs.check(demand, sites, network.roads)

        customers = files.read(demand, notes)
        facilities = files.read(sites, notes, needs=[site_id, label], numeric=distance.weight)
        rules: dict[str, Any] = {
            **asdict(distance),
            "max_distance": max_distance,
            "roads": network.build(notes, reporter, work_crs),
            "max_time": max_time,
            "work_crs": work_crs,
            "progress": reporter.progress,
        }
        result = nearest_facility(
            customers, facilities, k=k, site_id=site_id, routes=routes, **rules
        )
        _describe(notes, result, len(customers))

        outputs.write(result, notes, reporter)
        if outputs.plot is not None:
            reporter.step("Drawing the map")
            page = _map(customers, facilities, k, rules, label or site_id, title)
            files.save_map(page, outputs.plot, notes, outputs.overwrite)
    notes.show()


def _describe(notes: summary.Summary, result: gpd.GeoDataFrame, demand_count: int) -> None:
    unit, column = result.attrs["length_unit"], result.attrs["columns"]["site_dist"]
    distances = result.loc[~result.index.duplicated(), column].dropna()
    notes.add(f"Found a site for {len(distances):,} of {summary.counted(demand_count, 'point')}")
    if len(distances):
        notes.add(
            f"Distance to the nearest: median {summary.length(distances.median(), unit)}, "
            f"longest {summary.length(distances.max(), unit)}"
        )
    if (timed := result.attrs["columns"].get("site_time")) is None:
        notes.add(f"In the file, {column} is in {summary.unit_name(unit)}")
        return
    if len(times := result.loc[~result.index.duplicated(), timed].dropna()):
        notes.add(
            f"Time to the nearest: median {summary.number(times.median())} min, "
            f"longest {summary.number(times.max())} min"
        )
    notes.add(f"In the file, {column} is in {summary.unit_name(unit)}, {timed} in minutes")


def _map(
    demand: gpd.GeoDataFrame,
    sites: gpd.GeoDataFrame,
    k: int,
    rules: dict[str, Any],
    label: str | None,
    title: str,
) -> MapFrame:
    import numpy as np

    from ...adapter.nearest import nearest_facility
    from ...core.errors import DataWarning
    from ...io.maps.canvas.drawing import is_crowded
    from ...io.maps.nearest import map_nearest

    # The map needs row numbers, since ids may repeat, and the runner-up shows which sites compete.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)  # the main run has given them
        routed = rules["roads"] is not None and not is_crowded(len(demand))
        pairs = nearest_facility(demand.geometry, sites, k=max(k, 2), routes=routed, **rules)
    found, rank = (
        pairs[pairs.attrs["columns"][name]].fillna(-1).to_numpy(int) for name in ("site_id", "rank")
    )
    later = pairs.index.duplicated()
    runner_up = later & (rank == 2)
    rivals = np.stack([found[~later][pairs.index[runner_up]], found[runner_up]])
    # With weights, the runner-up can be in reach when the first choice is not.
    site_rows = np.where(rank <= k, found, -1)[~later]
    places = demand.geometry
    if places.crs is not None and sites.crs is not None:
        places = places.to_crs(sites.crs)
    elif places.crs is not None:
        sites = sites.set_crs(places.crs)
    return map_nearest(
        places,
        sites,
        site_rows,
        rivals,
        label=label,
        title=title,
        roads=lines_to_draw(rules["roads"], pairs.crs),
        routes=pairs.geometry.to_numpy()[~later] if routed else None,
    )
