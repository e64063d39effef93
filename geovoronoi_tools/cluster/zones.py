"""Service areas of many files of sites, written as many files."""

from __future__ import annotations

import json
import shutil
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..analysis.cells import cell_frame, nearest_zones
from ..analysis.mismatch import warn_if_missed
from ..analysis.polygons import collector_paused, empty_polygons
from ..analysis.results import free_names
from ..analysis.study_area import Region, frame_around, whole_region
from ..analysis.zone_rules import DUPLICATES
from ..core.errors import InputError, require_choice, require_count
from ..core.feedback import Progress, listening, stage, warn
from ..core.jit import job_of_size
from ..core.points import Array, Box, bounds
from ..core.power import guard_sites
from ..io.output import PathLike
from .halo import grow_halo
from .ledger import check_folder, open_ledger, publish_folder, replacing
from .running import connected, run_steps
from .setting import Setting, digest, survey_files, whole_polygon
from .sources import PARQUET_SUFFIXES, Description, find_files, parquet_chunks
from .store import Index, block_size, build_index, write_chunk
from .tiling import density_of, point_tiles

_PARTS = "part-*.parquet"
_COLUMNS = ("site_row", "zone_area", "max_dist", "same_as", "geometry")


class ZonesRun(NamedTuple):
    """What was made. `most_loaded` is the most sites that one tile needed at once."""

    rows: int
    zone_area: float
    length_unit: str | None
    tiles: int
    most_loaded: int


class _Job(NamedTuple):
    """A record is x and y in the plane, x and y in the CRS, and the site's row among all files."""

    ledger: Path
    setting: Setting
    names: dict[str, str]
    block: int
    area: Any
    reach: float | None
    duplicates: str


def _write_part(
    job: _Job,
    name: str,
    attributes: Any,
    rows: Array,
    same_as: Array,
    measures: tuple[Array, Array, Array],
) -> None:
    import pyarrow
    import pyarrow.parquet

    polygons, area, max_dist = measures
    columns = (
        pyarrow.array(rows, pyarrow.int64()),
        pyarrow.array(area),
        pyarrow.array(max_dist, mask=np.isnan(max_dist)),
        pyarrow.array(same_as, pyarrow.int64(), mask=same_as < 0),
        pyarrow.array(shapely.to_wkb(polygons), pyarrow.binary()),
    )
    table = pyarrow.Table.from_arrays(
        [*attributes.columns, *columns], [*attributes.column_names, *job.names.values()]
    )
    crs, geometry = job.setting.crs, job.names["geometry"]
    about: dict[str, Any] = {
        "encoding": "WKB",
        "geometry_types": [],
        "crs": None if crs is None else crs.to_json_dict(),
    }
    if not shapely.is_empty(polygons).all():
        about["bbox"] = shapely.total_bounds(polygons).tolist()
    geo = {"version": "1.0.0", "primary_column": geometry, "columns": {geometry: about}}
    with replacing(job.ledger / _PARTS.replace("*", name)) as temporary:
        pyarrow.parquet.write_table(
            table.replace_schema_metadata({"geo": json.dumps(geo)}), temporary
        )


def _sort_file(job: _Job, numbered: tuple[int, Path, int]) -> dict[str, Any]:
    import pyarrow.feather

    (number, path, first_row), space, chunks, unplaced = numbered, job.setting.space(), [], 0
    for i, (xyz, table) in enumerate(parquet_chunks(path, None)):
        name, rows, xy = f"{number}-{i}", first_row + np.arange(len(xyz)), xyz[:, :2]
        first_row, placed = first_row + len(xyz), ~np.isnan(xy[:, 0] + xy[:, 1])
        if count := int((~placed).sum()):
            nothing = empty_polygons(count), np.zeros(count), np.full(count, np.nan)
            _write_part(
                job,
                f"unplaced-{name}",
                table.filter(~placed),
                rows[~placed],
                np.full(count, -1),
                nothing,
            )
            unplaced += count
        if placed.any():
            records = np.column_stack([space.to_plane(xy[placed]), xy[placed], rows[placed]])
            order, chunk = write_chunk(job.ledger, name, records, job.block, path)
            with replacing(job.ledger / f"{name}.arrow") as temporary:
                pyarrow.feather.write_feather(
                    table.take(np.flatnonzero(placed)[order]), temporary, compression="uncompressed"
                )
            chunks.append(chunk)
    if unplaced:
        warn(f"{path} has no position in {unplaced:,} rows: their zones are empty.")
    return {"chunks": chunks}


def _attributes(index: Index, places: Array) -> Any:
    """The other columns of the records at these places, in this order."""
    import pyarrow
    import pyarrow.feather

    order = np.argsort(places)
    chunks, starts = np.unique(places[order] >> 32, return_index=True)
    tables = [
        pyarrow.feather.read_table(
            index.folder / f"{index.names[chunk]}.arrow", memory_map=True
        ).take(rows)
        for chunk, rows in zip(
            chunks, np.split(places[order] & 0xFFFFFFFF, starts[1:]), strict=True
        )
    ]
    return (
        pyarrow.concat_tables(tables).take(np.argsort(order))
        if tables[0].num_columns
        else tables[0]
    )


def _is_in(xy: Array, box: Box) -> Array:
    x, y = xy[..., 0], xy[..., 1]
    return np.asarray((x >= box[0]) & (x < box[2]) & (y >= box[1]) & (y < box[3]))


def _cut_tile(shared: tuple[_Job, Index, float, Box], numbered: tuple[int, Box]) -> dict[str, Any]:
    (job, index, margin, frame), (number, box) = shared, numbered
    guards = guard_sites(index.rim[:, :2], frame)
    records, places, whole = grow_halo(
        index, box, margin, lambda xy, some: np.asarray(_is_in(xy[some], box).any(axis=1)), guards
    )
    loaded, is_own = len(records), _is_in(records[:, :2], box)
    if not is_own.any():
        return {"loaded": loaded, "area": 0.0, "repeats": 0, "empty": 0}
    # Only its own sites and their neighbours shape the tile's cells.
    is_needed = np.append(is_own, np.zeros(len(guards), bool))
    is_needed[whole.triangles[is_needed[whole.triangles].any(axis=1)]] = True
    needed = np.flatnonzero(is_needed[:loaded])
    needed = needed[np.argsort(records[needed, 4])]  # so that the first row at a position holds it
    del whole
    records, places, is_own = records[needed], places[needed], is_own[needed]
    rows, space = records[:, 4].astype(np.int64), job.setting.space()
    with job_of_size(loaded), collector_paused():
        zones = nearest_zones(
            np.ascontiguousarray(records[:, 2:4]),
            Region(job.area),
            space,
            job.reach,
            only=is_own,
            frame=frame,
        )
    place = np.argsort(zones.site)
    own, holder = np.flatnonzero(is_own), zones.holder[place][is_own]
    same_as = np.where(holder == own, -1, rows[holder])
    if job.duplicates == "error" and (same_as >= 0).any():
        raise InputError(
            f"The site in row {rows[own[same_as >= 0][0]]:,} repeats an earlier position. "
            'Remove it, or set duplicates to "first".'
        )
    source = place[holder if job.duplicates == "share" else own]
    measures = zones.polygons[source], zones.area[source], zones.max_dist[source]
    _write_part(job, f"{number:05}", _attributes(index, places[own]), rows[own], same_as, measures)
    empty = (measures[1] == 0) & (same_as < 0)
    return {
        "loaded": loaded,
        "area": float(zones.area.sum()),
        "repeats": int((same_as >= 0).sum()),
        "empty": int(empty.sum()),
    }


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


def tiled_service_areas(
    source: Any,
    path: PathLike,
    study_area: Any = None,
    *,
    client: Any = None,
    max_distance: float | str | None = None,
    duplicates: str = "first",
    crs: Any = None,
    work_crs: Any = None,
    tile_points: int = 500_000,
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
        client: a `distributed.Client` whose workers see the same paths. By default a local one.
        tile_points: about how many sites a worker holds at once.
        resume: go on with a run that was stopped, if its inputs and options are the same.
    """
    require_choice("duplicates", duplicates, DUPLICATES)
    require_count("tile_points", tile_points)
    files, path = find_files(source, PARQUET_SUFFIXES), Path(path).resolve()
    if any(path in file.parents for file in files):
        raise InputError(f"{path} holds the input. Choose another folder for the output.")
    check_folder(path, _PARTS, overwrite=overwrite)
    with listening(progress), connected(client) as client:
        with stage(0.0, 0.02):
            setting, about = survey_files(client, files, crs, work_crs)
        work, names = setting.workspace(), free_names(_COLUMNS, _common_columns(files, about))
        space, reach = work.space, work.optional_length(max_distance, "max_distance")
        if study_area is None:
            area = whole_region(space.default_area(setting.corners)).polygon
        else:
            area = whole_polygon(study_area, "study area", work)
        options = {
            "study_area": digest(area),
            "max_distance": reach,
            "duplicates": duplicates,
            "tile_points": int(tile_points),
        }
        options["crs"] = str((setting.crs and setting.crs.to_wkt(), work_crs))
        ledger = open_ledger(path, files, options, resume=resume, overwrite=overwrite)
        job = _Job(ledger, setting, names, block_size(tile_points), area, reach, duplicates)
        first_rows = np.cumsum([0, *(description.rows for description in about)]).tolist()
        with stage(0.02, 0.2):
            numbered = [(i, file, first_rows[i]) for i, file in enumerate(files)]
            found = run_steps(client, "Reading files", _sort_file, job, numbered, ledger)
        chunks = [chunk for file in found for chunk in file["chunks"]]
        index, (density, margin) = build_index(ledger, chunks, job.block), density_of(chunks)
        warn_if_missed(space.points_from_plane(density.xy), np.array([area]), space)
        extent = bounds(index.rim[:, :2])
        frame, tiles = (
            frame_around(cell_frame(Region(area), space), extent),
            point_tiles(density, frame_around(extent), tile_points),
        )
        with stage(0.2, 1.0):
            cut = run_steps(
                client,
                "Tiles",
                _cut_tile,
                (job, index, margin, frame),
                list(enumerate(tiles)),
                ledger,
            )
        publish_folder(ledger, _PARTS, path)
        shutil.rmtree(ledger, ignore_errors=True)
        if duplicates == "first" and (repeats := sum(tile["repeats"] for tile in cut)):
            warn(
                f"{repeats:,} sites repeat an earlier position: the first has the zone, and the "
                "column same_as names it."
            )
        if empty := sum(tile["empty"] for tile in cut):
            warn(f"{empty:,} sites serve no land of the study area: their zones are empty.")
    return ZonesRun(
        first_rows[-1],
        sum(tile["area"] for tile in cut),
        space.unit,
        len(tiles),
        max(tile["loaded"] for tile in cut),
    )
