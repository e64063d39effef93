"""Carrying the sites' rows from the input, through the store, to the files of zones."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..analysis.geometry.polygons import empty_polygons
from ..core.arrays.pair_keys import unpack_pairs
from ..core.arrays.points import Array
from ..core.feedback import warn
from ..io.vector.parquet_reader import parquet_chunks
from ..io.vector.parquet_writer import GeometryColumn, write_geoparquet
from .ledger.receipts import replacing
from .setting import Setting
from .shared_sphere import for_sorting, landmarks
from .store import Index, write_chunk

PARTS = "part-*.parquet"


class ZoneRun(NamedTuple):
    """A record is x and y in the plane, x and y in the CRS, and the site's row among all files."""

    ledger: Path
    setting: Setting
    names: dict[str, str]
    block: int
    area: Any
    middle: Array | None
    reach: float | None
    duplicates: str


def write_part(
    job: ZoneRun,
    name: str,
    attributes: Any,
    rows: Array,
    same_as: Array,
    measures: tuple[Array, Array, Array],
) -> None:
    import pyarrow

    polygons, area, max_dist = measures
    columns = (
        pyarrow.array(rows, pyarrow.int64()),
        pyarrow.array(area),
        pyarrow.array(max_dist, mask=np.isnan(max_dist)),
        pyarrow.array(same_as, pyarrow.int64(), mask=same_as < 0),
        pyarrow.nulls(len(polygons)),
    )
    table = pyarrow.Table.from_arrays(
        [*attributes.columns, *columns], [*attributes.column_names, *job.names.values()]
    )
    zones = GeometryColumn(polygons, job.setting.crs, names_types=False)
    with replacing(job.ledger / PARTS.replace("*", name)) as temporary:
        write_geoparquet(table, {job.names["geometry"]: zones}, temporary)


def positions(path: Path) -> Iterator[Array]:
    return (xyz for xyz, _ in parquet_chunks(path, []))


def sort_sites(job: ZoneRun, numbered: tuple[int, Path, int]) -> dict[str, Any]:
    import pyarrow.feather

    number, path, first_row = numbered
    space, chunks, unplaced = for_sorting(job.setting.space()), [], 0
    for i, (xyz, table) in enumerate(parquet_chunks(path, None)):
        name, rows, xy = f"{number}-{i}", first_row + np.arange(len(xyz)), xyz[:, :2]
        first_row, placed = first_row + len(xyz), ~np.isnan(xy[:, 0] + xy[:, 1])
        if count := int((~placed).sum()):
            nothing = empty_polygons(count), np.zeros(count), np.full(count, np.nan)
            write_part(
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
            chunks.append(chunk | {"landmarks": landmarks(records, job.middle, space).tolist()})
    if unplaced:
        warn(f"{path} has no position in {unplaced:,} rows: their zones are empty.")
    return {"chunks": chunks, "rows": unplaced}


def attributes_at(index: Index, places: Array) -> Any:
    """The other columns of the records at these places, in this order."""
    import pyarrow
    import pyarrow.feather

    order = np.argsort(places)
    chunk_of, row_of = unpack_pairs(places[order])
    chunks, starts = np.unique(chunk_of, return_index=True)
    tables = [
        pyarrow.feather.read_table(
            index.folder / f"{index.names[chunk]}.arrow", memory_map=True
        ).take(rows)
        for chunk, rows in zip(chunks, np.split(row_of, starts[1:]), strict=True)
    ]
    return (
        pyarrow.concat_tables(tables).take(np.argsort(order))
        if tables[0].num_columns
        else tables[0]
    )
