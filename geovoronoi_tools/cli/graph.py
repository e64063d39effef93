"""The `graph` command."""

from __future__ import annotations

from typing import Annotated

from ..io.source import Source
from . import options, summary
from .groups import Input
from .reporting import reporting

_TITLES = {
    "delaunay": "Delaunay graph",
    "gabriel": "Gabriel graph",
    "relative": "Relative neighbourhood graph",
    "mst": "Minimum spanning tree",
    "nearest": "Nearest-neighbour graph",
}


def graph(
    source: Annotated[Source, Input("Points: a GIS or CSV file.", "POINTS", main=True)],
    output: options.Output,
    kind: Annotated[
        str, options.text("NAME", "delaunay (default), gabriel, relative, mst or nearest.")
    ] = "delaunay",
    site_id: options.SiteId = None,
    work_crs: options.WorkCrs = None,
    output_layer: options.OutputLayer = None,
    plot: options.Plot = None,
    title: options.Title = "",
    label: options.Label = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Join neighbouring points by lines: a proximity graph or the minimum spanning tree."""
    notes = summary.Summary()
    with reporting() as reporter:
        from ..adapter import graphs as adapter
        from . import files

        target = files.Target(output, output_layer)
        files.check_outputs([source], [target], plot, overwrite)

        points = files.read(source, notes, needs=[site_id, label])
        edges = adapter.proximity_graph(
            points, kind, site_id=site_id, work_crs=work_crs, progress=reporter.progress
        )
        unit = edges.attrs["length_unit"]
        total = summary.length(edges["edge_len"].sum(), unit)
        notes.add(f"{_TITLES[kind]}: {summary.counted(len(edges), 'edge')}, {total} in all")
        notes.add(f"In the file, edge_len is in {summary.unit_name(unit)}")

        reporter.step("Writing")
        files.write(edges, target, notes, overwrite)
        if plot is not None:
            reporter.step("Drawing the map")
            from ..io.maps.graphs import map_graph

            page = map_graph(edges, points, label=label or site_id, title=title or _TITLES[kind])
            page.save(plot, overwrite=overwrite)
            notes.add(f"Wrote {plot}")
    notes.show()
