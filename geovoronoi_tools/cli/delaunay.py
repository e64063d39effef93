"""The `delaunay` command."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from . import options, summary
from .reporting import reporting


def delaunay(
    points_path: Annotated[Path, options.input_path("POINTS", "Points: a GIS or CSV file.")],
    output: options.Output,
    site_id: options.SiteId = None,
    work_crs: options.WorkCrs = None,
    output_layer: options.OutputLayer = None,
    plot: options.Plot = None,
    title: options.Title = "Delaunay triangulation",
    label: options.Label = None,
    overwrite: options.Overwrite = False,
    layer: Annotated[str | None, options.layer_of("POINTS")] = None,
    crs: Annotated[str | None, options.crs_of("POINTS")] = None,
    x: Annotated[str | None, options.x_of("POINTS")] = None,
    y: Annotated[str | None, options.y_of("POINTS")] = None,
    encoding: Annotated[str | None, options.encoding_of("POINTS")] = None,
) -> None:
    """Join points into Delaunay triangles, each with the ids of its three corners."""
    notes = summary.Summary()
    with reporting() as reporter:
        from ..adapter import triangles as adapter
        from ..io.source import Source
        from . import files

        source = Source(points_path, layer, x, y, crs, encoding, "--{}")
        target = files.Target(output, output_layer)
        files.check_outputs([source], [target], plot, overwrite)

        points = files.read(source, notes, needs=[site_id, label])
        triangles = adapter.delaunay(
            points, site_id=site_id, work_crs=work_crs, progress=reporter.progress
        )
        unit = summary.unit_name(triangles.attrs["length_unit"])
        notes.add(f"{summary.counted(len(triangles), 'triangle')}, worked out in {unit}")

        reporter.step("Writing")
        files.write(triangles, target, notes, overwrite)
        if plot is not None:
            reporter.step("Drawing the map")
            from ..io.maps.triangles import map_triangles

            page = map_triangles(triangles, points, label=label or site_id, title=title)
            page.save(plot, overwrite=overwrite)
            notes.add(f"Wrote {plot}")
    notes.show()
