"""Service areas of many files of sites, written as many files."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..adapter.argument_types import LayerLike
from ..adapter.tables import as_table
from ..analysis.cells.nearest_cells import cell_frame
from ..analysis.inputs.layers import Layer, Points
from ..analysis.inputs.lengths import Length
from ..analysis.inputs.results import free_names
from ..analysis.inputs.study_area import Region, frame_around, whole_region
from ..analysis.spaces.mismatch import warn_if_missed
from ..analysis.spaces.outliers import most_outliers, warn_of_jump
from ..analysis.spaces.space import Space
from ..analysis.zones.default_area import default_area
from ..analysis.zones.zone_rules import DUPLICATES, SiteDuplicates
from ..core.arrays.array_types import Integer
from ..core.arrays.points import bounds
from ..core.errors import InputError, option, require_choice, require_count
from ..core.feedback import Progress, listening, stage, warn
from ..io.common.crs_like import CRSLike
from ..io.common.output import PathLike
from ..io.common.suffixes import PARQUET_SUFFIXES
from ..io.vector.writing import LAYER_SUFFIXES
from .extremes import with_extremes
from .ledger import check_folder, close_ledger, open_ledger, publish_folder
from .ledger.receipts import checked_files
from .running import DaskClient, connected, run_steps
from .setting import digest, survey_files
from .shared_sphere import FAR_FRAME, for_sorting, landmarks, middle_of
from .sources import Description, Files, find_files
from .store import block_size, build_index, farthest_records
from .tiling import density_of, point_tiles
from .zone_rows import PARTS, ZoneRun, positions, sort_sites
from .zone_tile import Cutting, cut_tile

_COLUMNS = ("site_row", "zone_area", "max_dist", "same_as", "geometry")
_MOST_OUTLIERS = 20


class ZonesRun(NamedTuple):
    """What `tiled_service_areas` made: `rows` in `tiles`, and their total `zone_area`.

    That is in the square of `length_unit`. `most_loaded` is the most sites that one tile needed at
    once.

    >>> run = ZonesRun(rows=4, zone_area=144.0, length_unit="metre", tiles=1, most_loaded=4)
    >>> run.zone_area / run.rows
    36.0
    """

    rows: int
    zone_area: float
    length_unit: str | None
    tiles: int
    most_loaded: int


def _common_columns(files: list[Path], about: list[Description]) -> list[str]:
    for file, description in zip(files, about, strict=True):
        if odd := set(description.columns) ^ set(about[0].columns):
            raise InputError(
                f"{file} and {files[0]} differ in the column {min(odd)[0]!r}. Give all files the "
                "same columns and types."
            )
        if description.columns != about[0].columns:
            raise InputError(
                f"{file} and {files[0]} have their columns in different orders. Make them the same."
            )
    return [name for name, _ in about[0].columns]


def _check_output(folder: Path, files: list[Path], *, overwrite: bool) -> None:
    if any(folder in file.parents for file in files):
        raise InputError(f"{folder} holds the input. Choose another folder for the output.")
    if folder.suffix.lower() in set(LAYER_SUFFIXES) - set(PARQUET_SUFFIXES):
        raise InputError(
            f"A tiled run writes a folder of GeoParquet files, not {folder.name}. Name a folder."
        )
    check_folder(folder, PARTS, overwrite=overwrite)


def _sort_into_store(
    client: Any, job: ZoneRun, files: list[Path], about: list[Description]
) -> list[dict[str, Any]]:
    """The outcome for each file."""
    first_rows = np.cumsum([0, *(description.rows for description in about)]).tolist()
    numbered = [(i, file, first_rows[i]) for i, file in enumerate(files)]
    with stage(0.02, 0.2):
        return run_steps(client, "Reading files", sort_sites, job, numbered, job.ledger)


def _warn_of_outliers(job: ZoneRun, space: Space, chunks: list[dict[str, Any]]) -> None:
    """As in memory, but only of a handful, so that little has to be loaded."""
    most = min(most_outliers(sum(chunk["count"] for chunk in chunks)), _MOST_OUTLIERS)
    if most > 0:
        middle = np.median(density_of(chunks)[0].xy, axis=0)
        records = farthest_records(build_index(job.ledger, chunks, job.block), middle, most + 1)
        far = Points(records[:, 2:4], records[:, 4].astype(np.int64))
        warn_of_jump(Layer(far.xy, "sites"), far, space.points_from_plane(middle[None])[0], space)


def _cut_tiles(
    client: Any, job: ZoneRun, space: Space, chunks: list[dict[str, Any]], tile_points: int
) -> list[dict[str, Any]]:
    """Share the sites among tiles, and write the zones of each. Returns each tile's outcome."""
    index, (density, margin) = build_index(job.ledger, chunks, job.block), density_of(chunks)
    warn_if_missed(space.points_from_plane(density.xy), np.array([job.area]), space)
    extent = bounds(index.rim[:, :2])
    if job.middle is None:
        frame, common = frame_around(cell_frame(Region(job.area), space), extent), index.rim[:0]
    else:
        marks = landmarks(np.vstack([c["landmarks"] for c in chunks]), job.middle, space)
        frame = frame_around(FAR_FRAME, extent)
        common = np.unique(np.vstack([index.rim, marks]), axis=0)
    tiles = point_tiles(density, frame_around(extent), tile_points)
    cutting = Cutting(job, index, margin, frame, common)
    with stage(0.2, 1.0):
        return run_steps(client, "Tiles", cut_tile, cutting, list(enumerate(tiles)), job.ledger)


def _checked_rows(outcomes: list[dict[str, Any]], about: list[Description]) -> int:
    written, given = sum(step["rows"] for step in outcomes), sum(file.rows for file in about)
    if written != given:
        raise InputError(
            f"The input had {given:,} rows, but {written:,} were written, so there is no output. "
            f"See that nothing changes the files, and start again with {option('overwrite', True)}."
        )
    return given


def _warn_of(cut: list[dict[str, Any]], duplicates: str) -> None:
    if duplicates == "first" and (repeats := sum(tile["repeats"] for tile in cut)):
        warn(
            f"{repeats:,} sites repeat an earlier position: the first has the zone, and the "
            "column same_as names it."
        )
    if empty := sum(tile["empty"] for tile in cut):
        warn(f"{empty:,} sites serve no land of the study area: their zones are empty.")


def tiled_service_areas(
    source: Files,
    path: PathLike,
    study_area: LayerLike | None = None,
    *,
    client: DaskClient | None = None,
    max_distance: Length | None = None,
    duplicates: SiteDuplicates = "first",
    crs: CRSLike | None = None,
    work_crs: CRSLike | None = None,
    tile_points: Integer = 500_000,
    resume: bool = False,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> ZonesRun:
    """The zones of `service_areas`, for more sites than fit in memory.

    Rows are grouped by tile. `site_row` is each one's number among all the input's rows, with the
    files in order of name, and `same_as` is that of the site that holds its position.

    Args:
        source: a folder, a glob pattern or a list of GeoParquet files of points.
        path: the folder to write GeoParquet files in.
        study_area: polygons. By default, the sites' extent plus 10% on each side.
        client: a `distributed.Client` whose workers see the same paths. By default a local one.
        max_distance: how far a site reaches, in the working unit or as text such as "5km".
        duplicates: for sites at one position: "first", "share" or "error".
        crs: what the points are in, for files that do not say.
        work_crs: a projected CRS to measure in.
        tile_points: about how many sites a worker holds at once.
        resume: go on with a run that was stopped, if its inputs and options are the same.
        overwrite: replace the output if it exists.
        progress: called with the fraction done and the step's name; return False to cancel.

    >>> import geopandas, geovoronoi_tools as gvt
    >>> from distributed import Client
    >>> xyz = geopandas.points_from_xy([0, 10, 10, 0], [0, 0, 10, 10], [1, 2, 2, 1], crs=2100)
    >>> geopandas.GeoDataFrame(geometry=xyz).to_parquet("sites.parquet")
    >>> local = dict(processes=False, host="127.0.0.1", protocol="tcp", dashboard_address=None)
    >>> with Client(**local) as client:
    ...     run = gvt.tiled_service_areas("sites.parquet", "zones", client=client)
    >>> run.rows, round(run.zone_area)
    (4, 144)
    """
    require_choice("duplicates", duplicates, DUPLICATES)
    require_count("tile_points", tile_points)
    tile_points = int(tile_points)
    files, path = find_files(source, PARQUET_SUFFIXES), Path(path).resolve()
    _check_output(path, files, overwrite=overwrite)
    with listening(progress), connected(client) as client, ExitStack() as stack:
        with stage(0.0, 0.02):
            setting, about = survey_files(client, files, crs, work_crs)
            setting = with_extremes(client, setting, files, positions)
        work, names = setting.workspace(), free_names(_COLUMNS, _common_columns(files, about))
        space, reach = for_sorting(work.space), work.optional_length(max_distance, "max_distance")
        if study_area is None:
            area = whole_region(default_area(setting.corners, space, reach)).polygon
        else:
            area = whole_region(work.add(as_table(study_area, "study area"))).polygon
        options = {
            "study_area": digest(area),
            "max_distance": reach,
            "duplicates": duplicates,
            "tile_points": tile_points,
            "crs": str((setting.crs and setting.crs.to_wkt(), work_crs)),
        }
        opened = open_ledger(path, files, options, resume=resume, overwrite=overwrite)
        ledger = stack.enter_context(opened)
        middle = middle_of(area, space)
        job = ZoneRun(
            ledger, setting, names, block_size(tile_points), area, middle, reach, duplicates
        )
        stored = _sort_into_store(client, job, files, about)
        chunks = [chunk for file in stored for chunk in file["chunks"]]
        if study_area is None:
            _warn_of_outliers(job, space, chunks)
        cut = _cut_tiles(client, job, space, chunks, tile_points)
        rows = _checked_rows([*stored, *cut], about)
        check_folder(path, PARTS, overwrite=overwrite)  # It may have been made meanwhile.
        publish_folder(ledger, checked_files(ledger, [*stored, *cut], PARTS), path)
        close_ledger(ledger)
        _warn_of(cut, duplicates)
    return ZonesRun(
        rows,
        sum(tile["area"] for tile in cut),
        space.unit,
        len(cut),
        max(tile["loaded"] for tile in cut),
    )
