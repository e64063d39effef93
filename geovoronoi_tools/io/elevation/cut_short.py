"""Rasters that GDAL reads without a word though their end is lost. It runs in QGIS too."""

from __future__ import annotations

import os

from ..common.output import PathLike
from .tiff_keys import has_cut_tags


def is_cut_short(path: PathLike, driver: str, cell_bytes: int) -> bool:
    """GDAL skips a GeoTIFF's lost tags, and gives 0 for the lost cells of ENVI and netCDF."""
    if driver not in ("ENVI", "netCDF"):
        return has_cut_tags(path)
    with open(path, "rb") as file:
        start = file.read(3)
    # Gzipped ENVI and netCDF 4 are compressed, and notice a cut themselves.
    is_plain = start != b"\x1f\x8b\x08" if driver == "ENVI" else start == b"CDF"
    return is_plain and os.path.getsize(path) < cell_bytes
