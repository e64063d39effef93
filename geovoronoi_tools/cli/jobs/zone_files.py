"""The inputs and outputs that every command which makes zones has."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from ...io.common.source import Source
from ..console import zone_summary
from ..console.reporting import Reporter
from ..console.summary import Summary
from ..options import shared
from ..options.groups import Input, study_area

if TYPE_CHECKING:
    import geopandas as gpd

    from .files import Target

StudyArea = Annotated[Source | None, study_area("Study area. Default: the sites' extent plus 10%.")]


class ZoneLayers(NamedTuple):
    """The inputs, once read."""

    sites: gpd.GeoDataFrame
    area: gpd.GeoDataFrame | None
    demand: gpd.GeoDataFrame | None
    demand_weight: str | None


@dataclass(frozen=True)
class ZoneFiles:
    """Call `read`, make the zones with its layers and `keywords`, then `write` and `draw`."""

    output: shared.Output
    demand: Annotated[Source | None, Input(shared.DEMAND_HELP)] = None
    demand_weight: shared.DemandWeight = None
    demand_outside: shared.DemandOutside = "ignore"
    work_crs: shared.WorkCrs = None
    output_layer: shared.OutputLayer = None
    plot: shared.Plot = None
    label: shared.Label = None
    overwrite: shared.Overwrite = False

    def beside(self, path: Path | None, layer: str) -> Target | None:
        """Where a further result goes. In the zones' own GeoPackage it is this layer."""
        from ...io.common.output import same_file
        from .files import Target

        if path is None:
            return None
        is_shared = same_file(path, self.output) and self.output.suffix.lower() == ".gpkg"
        return Target(path, layer if is_shared else None)

    def read(
        self,
        sites: Source,
        area: Source | None,
        notes: Summary,
        *,
        needs: tuple[str | None, ...] = (),
        numeric: str | None = None,
        more_targets: Sequence[Target | None] = (),
        roads: Source | None = None,
    ) -> ZoneLayers:
        """Refuse what could not be written after the work, and then read the inputs."""
        from . import files

        targets = [files.Target(self.output, self.output_layer), *more_targets]
        files.check_outputs([sites, area, self.demand, roads], targets, self.plot, self.overwrite)
        weight = files.weight_column(self.demand, self.demand_weight)
        return ZoneLayers(
            files.read(sites, notes, needs=[*needs, self.label], numeric=numeric),
            area and files.read(area, notes),
            self.demand and files.read(self.demand, notes, numeric=weight),
            weight,
        )

    def keywords(self, layers: ZoneLayers, reporter: Reporter) -> dict[str, Any]:
        """The keywords that all of the library's zone functions take."""
        return {
            "demand": layers.demand,
            "demand_weight": layers.demand_weight,
            "demand_outside": self.demand_outside,
            "work_crs": self.work_crs,
            "progress": reporter.progress,
        }

    def describe(
        self,
        zones: gpd.GeoDataFrame,
        layers: ZoneLayers,
        notes: Summary,
        label: str | None,
        gaps: gpd.GeoDataFrame | None = None,
    ) -> None:
        """Note the totals, and the largest zones by their `label`."""
        zone_summary.describe_totals(notes, zones, gaps, layers.demand, layers.demand_weight)
        zone_summary.list_largest(notes, zones, label)

    def write(self, zones: gpd.GeoDataFrame, notes: Summary, reporter: Reporter) -> None:
        """Write the zones."""
        from . import files

        reporter.step("Writing")
        files.write(zones, files.Target(self.output, self.output_layer), notes, self.overwrite)

    def draw(
        self,
        zones: gpd.GeoDataFrame,
        layers: ZoneLayers,
        notes: Summary,
        reporter: Reporter,
        **look: Any,
    ) -> None:
        """Save the map, if one is wanted. `look` is for `map_zones`."""
        if self.plot is not None:
            reporter.step("Drawing the map")
            from ...io.maps.zones import map_zones
            from . import files

            page = map_zones(zones, layers.sites, **look)
            files.save_map(page, self.plot, notes, self.overwrite)
