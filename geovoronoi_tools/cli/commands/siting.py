"""The `siting`, `choose-sites` and `enclosing-circle` commands."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from ...io.common.source import Source
from ..console import summary
from ..console.choice_summary import coordinate_columns, describe_choice
from ..console.reporting import reporting
from ..jobs.circle_outputs import CircleOutputs
from ..jobs.outputs import Outputs
from ..jobs.road_input import MaxTime, RoadOptions, lines_to_draw
from ..options import shared
from ..options.groups import Input, study_area

if TYPE_CHECKING:
    import geopandas as gpd

_CANDIDATES_LISTED = 5


def siting(
    source: Annotated[Source, Input("Existing points, lines or polygons.", "SITES", main=True)],
    outputs: CircleOutputs,
    area: Annotated[
        Source | None, study_area("Where a centre may be. Default: the sites' hull.")
    ] = None,
    exclude: Annotated[
        Source | None, Input("Polygons in which nothing can be built.", tables=False)
    ] = None,
    count: Annotated[int, shared.text("NUMBER", "How many candidates. Default: 10.")] = 10,
    mode: Annotated[
        str, shared.text("NAME", "gaps (default), or sequential: each pick becomes a site.")
    ] = "gaps",
    min_spacing: Annotated[
        str | None, shared.text("LENGTH", "Least distance between picks, such as 5km.")
    ] = None,
    whole_circle: Annotated[
        bool, typer.Option("--whole-circle", help="Keep all of each circle inside the area.")
    ] = False,
    tolerance: Annotated[
        str | None,
        shared.text(
            "LENGTH",
            "How much too small a radius may be, with --whole-circle or with lines or polygons "
            "as sites. Default: 0.01%.",
        ),
    ] = None,
    demand: Annotated[
        Source | None, Input("Points, polygons or a GeoTIFF: what each pick would take over.")
    ] = None,
    demand_weight: shared.DemandWeight = None,
    demand_outside: shared.DemandOutside = "ignore",
    rank_by: Annotated[str, shared.text("NAME", "radius (default) or demand.")] = "radius",
    site_id: shared.SiteId = None,
    work_crs: shared.WorkCrs = None,
    title: shared.Title = "Candidates for a new site",
    label: shared.Label = None,
) -> None:
    """Find where the next facility should go: the largest circles that hold no site."""
    notes = summary.Summary()
    with reporting() as reporter:
        from ...adapter import siting as adapter
        from ..jobs import files

        outputs.check(source, area, exclude, demand)
        demand_weight = files.weight_column(demand, demand_weight)
        sites = files.read(source, notes, needs=[site_id, label])
        land = files.read(area, notes) if area else None
        closed = files.read(exclude, notes) if exclude else None
        picks = adapter.siting_candidates(
            sites,
            land,
            count=count,
            mode=shared.choice(mode),
            exclude=closed,
            min_spacing=min_spacing,
            whole_circle=whole_circle,
            tolerance=tolerance,
            demand=files.read(demand, notes, numeric=demand_weight) if demand else None,
            demand_weight=demand_weight,
            demand_outside=shared.choice(demand_outside),
            rank_by=shared.choice(rank_by),
            site_id=site_id,
            work_crs=work_crs,
            progress=reporter.progress,
        )
        circles = adapter.circles(picks, work_crs=work_crs)
        _list_best(notes, picks, count)

        reporter.step("Writing")
        outputs.write(picks, circles, notes)
        if outputs.plot is not None:
            reporter.step("Drawing the map")
            from ...io.maps.circles import map_candidates

            page = map_candidates(
                picks,
                circles,
                sites,
                area=land,
                exclude=closed,
                label=label or site_id,
                title=title,
            )
            files.save_map(page, outputs.plot, notes, outputs.overwrite)
    notes.show()


def choose_sites(
    demand: Annotated[
        Source, Input("Who is to be served: points, polygons or a GeoTIFF.", "DEMAND", main=True)
    ],
    outputs: Outputs,
    network: RoadOptions,
    candidates: Annotated[
        Source | None, Input("Where a site may go. Default: the demand's own places.")
    ] = None,
    existing: Annotated[Source | None, Input("Sites that are open already, and stay so.")] = None,
    count: Annotated[
        int | None,
        shared.text(
            "NUMBER", "How many sites to add. For coverage, by default the fewest that do."
        ),
    ] = None,
    objective: Annotated[
        str,
        shared.text(
            "NAME",
            "median (default): the least mean distance. coverage: the most demand in reach. "
            "center: the least worst distance.",
        ),
    ] = "median",
    max_distance: Annotated[
        str | None, shared.text("LENGTH", "For coverage, how far a site reaches, such as 5km.")
    ] = None,
    max_time: MaxTime = None,
    demand_weight: Annotated[
        str | None, shared.text("COLUMN", "How much demand each row has. Default: 1.")
    ] = None,
    effort: Annotated[
        float, shared.text("NUMBER", "Multiplies the budget of work, to narrow a gap. Default: 1.")
    ] = 1.0,
    work_crs: shared.WorkCrs = None,
    title: shared.Title = "Chosen sites",
    label: shared.Label = None,
) -> None:
    """Choose the sites that serve the demand best, and prove how good the choice is."""
    notes = summary.Summary()
    with reporting() as reporter:
        from ...adapter.choosing import choose_with_outcome, zones_of
        from ...core.feedback import listening
        from ...io.common.column_names import default_label_column
        from ..jobs import files

        outputs.check(demand, candidates, existing, network.roads)
        demand_weight = files.weight_column(demand, demand_weight)
        needs = [] if candidates else [label]
        people = files.read(demand, notes, needs=needs, numeric=demand_weight)
        offered = files.read(candidates, notes, needs=[label]) if candidates else None
        old = files.read(existing, notes) if existing else None
        if network.roads and (max_time or max_distance):  # so the map's zones go by the limit too
            network = replace(network, cost="time" if max_time else "length")
        roads = network.build(notes, reporter, work_crs)
        rules = {"max_distance": max_distance, "max_time": max_time, "work_crs": work_crs}
        with listening(reporter.progress):
            chosen, outcome = choose_with_outcome(
                people,
                offered,
                count=count,
                objective=objective,
                existing=old,
                demand_weight=demand_weight,
                roads=roads,
                effort=effort,
                **rules,
            )
        # Among the few rows chosen, even a column of regions may seem to be their names.
        label = label or default_label_column(people if offered is None else offered)
        describe_choice(notes, chosen, outcome, label)

        outputs.write(chosen, notes, reporter)
        if outputs.plot is not None:
            reporter.step("Drawing the map")
            from ...io.maps.chosen_sites import map_chosen_sites

            zones = zones_of(outcome, chosen.crs, roads=roads, **rules)
            lines = lines_to_draw(roads, chosen.crs)
            page = map_chosen_sites(
                outcome,
                chosen,
                zones,
                roads=lines,
                label=label,
                title=title,
                are_discs=bool(max_distance) and roads is None,
            )
            files.save_map(page, outputs.plot, notes, outputs.overwrite)
    notes.show()


def enclosing_circle(
    source: Annotated[Source, Input("Points, lines or polygons.", "POINTS", main=True)],
    outputs: CircleOutputs,
    site_id: shared.SiteId = None,
    work_crs: shared.WorkCrs = None,
    title: shared.Title = "Smallest enclosing circle",
    label: shared.Label = None,
) -> None:
    """Find the one place whose distance to the farthest point is least."""
    notes = summary.Summary()
    with reporting() as reporter:
        from ...adapter import siting as adapter
        from ..jobs import files

        outputs.check(source)
        points = files.read(source, notes, needs=[site_id, label])
        center = adapter.enclosing_circle(
            points, site_id=site_id, work_crs=work_crs, progress=reporter.progress
        )
        circle = adapter.circles(center, work_crs=work_crs)
        unit, place = center.attrs["length_unit"], center.geometry.iloc[0]
        notes.add(f"Centre: x = {place.x:.9g}, y = {place.y:.9g}")
        notes.add(f"Radius: {summary.length(center['radius'].iloc[0], unit)}")
        notes.add(f"In the file, radius is in {summary.unit_name(unit)}")

        reporter.step("Writing")
        outputs.write(center, circle, notes)
        if outputs.plot is not None:
            reporter.step("Drawing the map")
            from ...io.maps.circles import map_enclosing_circle

            page = map_enclosing_circle(center, circle, points, label=label or site_id, title=title)
            files.save_map(page, outputs.plot, notes, outputs.overwrite)
    notes.show()


def _list_best(notes: summary.Summary, picks: gpd.GeoDataFrame, wanted: int) -> None:
    unit, best = picks.attrs["length_unit"], picks.head(_CANDIDATES_LISTED)
    line = summary.counted(len(picks), "candidate")
    notes.add(line if len(picks) == wanted else f"{line} of {wanted:,}: no other gap is left")
    if not len(picks):
        return
    columns = {
        "rank": [str(rank) for rank in best["rank"]],
        **coordinate_columns(best.geometry),
        "radius": [summary.length(radius, unit) for radius in best["radius"]],
    }
    if "demand" in best:
        columns["demand"] = [summary.number(value) for value in best["demand"]]
    notes.add_table(list(columns), list(zip(*columns.values(), strict=True)))
    notes.add(f"In the file, radius is in {summary.unit_name(unit)}")
