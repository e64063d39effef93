"""The `edges` command."""

from __future__ import annotations

from typing import Annotated

from ..io.source import Source
from . import options, summary
from .groups import Input
from .reporting import reporting


def edges(
    source: Annotated[Source, Input("Sites: a GIS or CSV file.", "SITES", main=True)],
    output: options.Output,
    area: Annotated[
        Source | None, Input("Study area. Default: the sites' extent plus 10%.", tables=False)
    ] = None,
    method: options.Construction = "incremental",
    site_id: options.SiteId = None,
    work_crs: options.WorkCrs = None,
    output_layer: options.OutputLayer = None,
    plot: options.Plot = None,
    title: options.Title = "Voronoi edges",
    label: options.Label = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Draw each border between two zones once, with the site on either side."""
    notes = summary.Summary()
    with reporting() as reporter:
        from ..adapter.edges import voronoi_edges
        from . import files

        options.check_construction(method)
        target = files.Target(output, output_layer)
        files.check_outputs([source, area], [target], plot, overwrite)

        sites = files.read(source, notes, needs=[site_id, label])
        land = area and files.read(area, notes)
        lines = voronoi_edges(
            sites,
            land,
            method=method,
            site_id=site_id,
            work_crs=work_crs,
            progress=reporter.progress,
        )
        unit = lines.attrs["length_unit"]
        total = summary.length(lines["edge_len"].sum(), unit)
        notes.add(f"{summary.counted(len(lines), 'edge')}, {total} in all")
        notes.add(f"In the file, edge_len is in {summary.unit_name(unit)}")

        reporter.step("Writing")
        files.write(lines, target, notes, overwrite)
        if plot is not None:
            reporter.step("Drawing the map")
            from ..io.maps.edges import map_edges

            page = map_edges(lines, sites, area=land, label=label or site_id, title=title)
            page.save(plot, overwrite=overwrite)
            notes.add(f"Wrote {plot}")
    notes.show()
