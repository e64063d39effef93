"""What a GeoPackage already holds, so that writing one layer leaves the others alone."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from pathlib import Path

from ...core.errors import InputError
from ..common.output import sqlite_address

_SQLITE_SIGNATURE = b"SQLite format 3\0"


def _opened(path: Path) -> sqlite3.Connection:
    # "immutable" keeps SQLite from creating journal files beside it.
    return sqlite3.connect(f"{sqlite_address(path)}?immutable=1", uri=True)


def existing_tables(path: Path) -> dict[str, str] | None:
    """Each table's name and kind ("features", "tiles", ...). None if this is no GeoPackage."""
    if not path.is_file():
        return None
    try:
        with path.open("rb") as file:
            if file.read(len(_SQLITE_SIGNATURE)) != _SQLITE_SIGNATURE:
                return None
        with closing(_opened(path)) as database:
            return dict(database.execute("SELECT table_name, data_type FROM gpkg_contents"))
    except (sqlite3.Error, OSError) as error:
        raise InputError(
            f"Cannot list the layers in {path} ({error}), so they could not be kept. "
            "Choose another name, or delete the file."
        ) from error


def has_spatial_index(path: Path, layer: str) -> bool:
    """GDAL builds it as it closes the file, and gives it up without a word if there is no room."""
    with closing(_opened(path)) as database:
        query = "SELECT 1 FROM sqlite_master, gpkg_geometry_columns WHERE table_name = ? AND "
        query += "name = 'rtree_' || table_name || '_' || column_name"
        return database.execute(query, [layer]).fetchone() is not None


def require_closed(path: Path) -> None:
    """Refuse a file with a live journal: swapping it under another program would corrupt it."""
    real = path.resolve()
    for ending in ("-wal", "-journal"):
        if real.with_name(real.name + ending).exists():
            raise InputError(
                f"{path} is open in another program (there is a {real.name}{ending} beside it). "
                "Close it there, or choose another name."
            )
