"""The outputs of a command that finds circles: their centres, their outlines and a map."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from ...io.common.source import Source
from ..console.summary import Summary
from ..options import shared

if TYPE_CHECKING:
    import geopandas as gpd

    from .files import Target

_CIRCLES_LAYER = "circles"


@dataclass(frozen=True)
class CircleOutputs:
    """Where the results go. A GeoPackage always gets the circles as a second layer."""

    output: shared.Output
    output_layer: shared.OutputLayer = None
    circles: Annotated[
        Path | None,
        shared.output_path("Also write the circles. A GeoPackage always gets them as a layer."),
    ] = None
    plot: shared.Plot = None
    overwrite: shared.Overwrite = False

    def check(self, *sources: Source | None) -> None:
        """Refuse now what could not be written after the work."""
        from . import files

        files.check_outputs(sources, self._targets(), self.plot, self.overwrite)

    def write(self, centers: gpd.GeoDataFrame, circles: gpd.GeoDataFrame, notes: Summary) -> None:
        """Write both layers."""
        from . import files

        first, *others = self._targets()
        files.write(centers, first, notes, self.overwrite)
        for target in others:
            files.write(circles, target, notes, self.overwrite)

    def _targets(self) -> list[Target]:
        """That of the centres, and then those of the circles."""
        from ...core.errors import InputError
        from ...io.common.output import same_file
        from .files import Target

        centers = Target(self.output, self.output_layer)
        elsewhere = [] if self.circles is None else [Target(self.circles)]
        if self.output.suffix.lower() != ".gpkg":
            return [centers, *elsewhere]
        if centers.table == _CIRCLES_LAYER:
            if self.output_layer is not None:
                raise InputError(
                    f"The layer {_CIRCLES_LAYER!r} is for the circles. "
                    "Give their centres another --output-layer."
                )
            centers = Target(self.output, "centers")
        elsewhere = [target for target in elsewhere if not same_file(target.path, self.output)]
        return [centers, Target(self.output, _CIRCLES_LAYER), *elsewhere]
