"""Names beside points, placed so that they cover neither each other nor any point."""

from __future__ import annotations

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from matplotlib.font_manager import FontProperties
from matplotlib.patheffects import withStroke
from matplotlib.textpath import text_to_path
from numpy.typing import NDArray

from ...common.column_names import default_label_column
from ...common.process_state import ignoring
from .colors import INK
from .frame import MapFrame, shorten

MAX_LABELS = 60
# Lengths are in typographic points.
_FONT_SIZE = 7.5
_DOT_RADIUS = 2.2
_GAP = 3.2
_LONGEST_LABEL = 28
_LINE_TYPES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)
_DIRECTIONS = ((1, 1), (1, 0), (1, -1), (-1, 1), (-1, 0), (-1, -1), (0, 1), (0, -1))


def label_sites(frame: MapFrame, sites: gpd.GeoDataFrame, column: str | None = None) -> None:
    """Label the sites if they are few. A label for which there is no room is left out."""
    if len(sites) > MAX_LABELS or (column := column or default_label_column(sites)) is None:
        return
    xy, rows = shapely.get_coordinates(_anchors(sites.geometry.to_numpy()), return_index=True)
    values = sites[column].iloc[rows]
    texts = ["" if pd.isna(value) else shorten(str(value), _LONGEST_LABEL) for value in values]
    place_labels(frame, frame.view.project(xy), texts)


def _anchors(sites: NDArray[np.object_]) -> NDArray[np.object_]:
    """Points as they are, the middle of a line, and a point inside a polygon."""
    anchors = np.where(shapely.get_dimensions(sites) > 0, shapely.point_on_surface(sites), sites)
    lines = np.isin(shapely.get_type_id(sites), _LINE_TYPES) & ~shapely.is_empty(sites)
    anchors[lines] = shapely.line_interpolate_point(sites[lines], 0.5, normalized=True)
    return anchors


def place_labels(
    frame: MapFrame, xy: NDArray[np.float64], texts: Sequence[str], *, centered: bool = False
) -> None:
    """Put each text beside its position on the map's plane, or `centered`, if there is room."""
    corners = np.transpose([frame.axes.get_xlim(), frame.axes.get_ylim()])
    points_per_coordinate = 72 / frame.coordinates_per_inch
    anchors = (xy - corners[0]) * points_per_coordinate
    page = (corners[1] - corners[0]) * points_per_coordinate
    occupied = np.hstack([anchors - _DOT_RADIUS, anchors + _DOT_RADIUS])
    directions = np.array([(0, 0), *_DIRECTIONS] if centered else _DIRECTIONS)
    occupied = occupied[:0] if centered else occupied  # there are no dots to keep clear of
    font = FontProperties(size=_FONT_SIZE)
    for position, anchor, text in zip(xy, anchors, texts, strict=True):
        if not text:
            continue
        half = np.array([_width(text, font) + 1, _FONT_SIZE + 1]) / 2
        for direction in directions:
            offset = direction * (half + _GAP / max(1, np.hypot(*direction)))
            low, high = anchor + offset - half, anchor + offset + half
            overlaps = ((low < occupied[:, 2:]) & (high > occupied[:, :2])).all(axis=1)
            if overlaps.any() or (low < 0).any() or (high > page).any():
                continue
            occupied = np.vstack([occupied, [*low, *high]])
            x, y = position + offset / points_per_coordinate
            frame.axes.text(
                x,
                y,
                text,
                ha="center",
                va="center",
                color=INK,
                fontproperties=font,
                parse_math=False,
                path_effects=[withStroke(linewidth=1.6, foreground="white", alpha=0.85)],
                zorder=4,
            )
            break


def _width(text: str, font: FontProperties) -> float:
    with ignoring(message="Glyph"):  # reported once, when the map is saved
        return text_to_path.get_text_width_height_descent(text, font, False)[0]
