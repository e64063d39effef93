"""GeoTIFF tiles of one grid as a whole: a VRT that lists them, or their values window by window.

A tile's place is its first column, first row, end column and end row.
"""

from __future__ import annotations

from collections.abc import Iterator
from html import escape
from pathlib import Path

import numpy as np

from ...analysis.inputs.raster_grid import Grid, Window, windows_of
from ...analysis.terrain.frame import SurfaceFrame, unit_words
from ..common.output import staged
from .dem import frame_tags
from .rasters import NODATA

Tiles = dict[Path, tuple[int, int, int, int]]


def mosaic_windows(grid: Grid, tiles: Tiles) -> Iterator[Window]:
    import rasterio

    for row, column, end_row, end_column in windows_of(grid):
        values = np.full((end_row - row, end_column - column), np.nan, np.float32)
        for path, (c0, r0, c1, r1) in tiles.items():
            top, bottom, left, right = (
                max(row, r0),
                min(end_row, r1),
                max(column, c0),
                min(end_column, c1),
            )
            if top < bottom and left < right:
                with rasterio.open(path) as tile:
                    part = tile.read(1, window=((top - r0, bottom - r0), (left - c0, right - c0)))
                    part[part == tile.nodata] = np.nan
                values[top - row : bottom - row, left - column : right - column] = part
        yield Window(row, column, values)


def write_vrt(path: Path, grid: Grid, frame: SurfaceFrame, tiles: Tiles) -> None:
    """The tiles must be in a folder beside the VRT."""
    import rasterio

    sources, nodata = [], NODATA
    for file, (c0, r0, c1, r1) in tiles.items():
        with rasterio.open(file) as tile:
            nodata = nodata if tile.nodata == NODATA else tile.nodata
            size = f'xSize="{c1 - c0}" ySize="{r1 - r0}"'
            sources.append(
                f'    <ComplexSource>\n      <SourceFilename relativeToVRT="1">'
                f"{escape(file.relative_to(path.parent).as_posix())}</SourceFilename>\n"
                f'      <SourceBand>1</SourceBand>\n      <SrcRect xOff="0" yOff="0" {size}/>\n'
                f'      <DstRect xOff="{c0}" yOff="{r0}" {size}/>\n'
                f"      <NODATA>{tile.nodata}</NODATA>\n    </ComplexSource>\n"
            )
    transform = ", ".join(
        repr(float(n)) for n in (grid.left, grid.cell_size, 0, grid.top, 0, -grid.cell_size)
    )
    tags = "".join(f'<MDI key="{key}">{value}</MDI>' for key, value in frame_tags(frame).items())
    with staged(path, overwrite=True) as temporary:
        temporary.write_text(
            f'<VRTDataset rasterXSize="{grid.columns}" rasterYSize="{grid.rows}">\n'
            + (f"  <SRS>{escape(frame.wkt)}</SRS>\n" if frame.wkt else "")
            + f"  <Metadata>{tags}</Metadata>\n"
            + f"  <GeoTransform>{transform}</GeoTransform>\n"
            f'  <VRTRasterBand dataType="Float32" band="1">\n'
            f"    <NoDataValue>{nodata}</NoDataValue>\n"
            "    "
            f"<UnitType>{unit_words(frame.height_unit) if frame.height_unit else ''}</UnitType>\n"
            f"{''.join(sources)}  </VRTRasterBand>\n</VRTDataset>\n",
            encoding="utf-8",
        )
