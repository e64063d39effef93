"""The page of a map: its size, title, legend and scale bar, and saving it."""

from __future__ import annotations

import io
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import matplotlib
import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from matplotlib.text import Text

from ....core.errors import InputError
from ....core.feedback import warn
from ...common.output import PathLike, require_suffix, staged
from ...common.process_state import ignoring
from .colors import INK
from .formats import MAP_SUFFIXES, PICTURE_SUFFIXES
from .scale_bar import draw_scale_bar
from .view import choose_view
from .web import write_web_map

# Lengths on the page are in inches.
_LONGEST_SIDE = 8.0
_NARROWEST_MAP = 6.0
_LOWEST_MAP = 3.0
_SETTINGS_LOCK = threading.Lock()  # `rc_context` changes the whole process
_MARGIN = 0.25
_TITLE_BAND = 0.6
_FOOT_BAND = 0.6
_LEGEND_ROW = 0.2
_LEGEND_COLUMNS = 2
_LEGEND_TEXT_LENGTH = 24
_COLOR_BAR_BAND = 0.75
_COLOR_BAR_SIZE = (2.8, 0.11)
_CHART_BAND = 2.6
_CHART_INSETS = (0.55, 0.55, 0.3)  # left, bottom and top
_PADDING = 1.08
_DOTS_PER_INCH = 200


class Page:
    """A figure to save."""

    def __init__(self, figure: Figure) -> None:
        self.figure = figure

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write it as PNG, SVG or PDF, by the path's extension."""
        suffix = require_suffix(Path(path), PICTURE_SUFFIXES)
        with (
            staged(path, overwrite=overwrite) as temporary,
            ignoring(message="Glyph"),
            _SETTINGS_LOCK,
            # A user's own matplotlibrc must not crop the page or change its resolution.
            matplotlib.rc_context({"savefig.bbox": "standard", "pdf.fonttype": 42}),
        ):
            page = io.BytesIO()  # on a full disk, the PDF writer fails again as it tidies up
            self.figure.savefig(page, format=suffix[1:], dpi=_DOTS_PER_INCH)
            temporary.write_bytes(page.getvalue())
        if any(map(_lacks_letters, self.figure.findobj(Text))):
            warn(f"The font lacks some letters in {path}. Label it with another column.")


class MapFrame(Page):
    """A page that shows all of `layers`, which share a CRS, at one scale in both directions.

    `unit` names the unit of layers that have no CRS.
    """

    def __init__(
        self, layers: Sequence[gpd.GeoSeries], title: str, unit: str | None = None
    ) -> None:
        xy = np.concatenate([shapely.get_coordinates(layer.to_numpy()) for layer in layers])
        xy = xy[np.isfinite(xy).all(axis=1)]
        if not len(xy):
            raise InputError("There is nothing to draw: every geometry is empty.")
        self.crs = layers[0].crs
        self.drawn: list[tuple[str, Any, dict[str, Any]]] = []  # kind, shapes, style; for HTML
        self.view = choose_view(layers[0].crs, xy, unit)
        xy = self.view.project(xy)
        low, high = xy.min(axis=0), xy.max(axis=0)
        self.coordinates_per_inch = float((high - low).max() or 1.0) * _PADDING / _LONGEST_SIDE
        inches = (high - low) * _PADDING / self.coordinates_per_inch
        self._size = np.maximum(inches, (_NARROWEST_MAP, _LOWEST_MAP))
        center, reach = (low + high) / 2, self._size * self.coordinates_per_inch / 2

        super().__init__(Figure(dpi=_DOTS_PER_INCH, facecolor="white"))
        self.canvas = FigureCanvasAgg(self.figure)
        self.axes = self.figure.add_axes((0, 0, 1, 1), xticks=[], yticks=[], facecolor="white")
        self.axes.set_xlim(center[0] - reach[0], center[0] + reach[0])
        self.axes.set_ylim(center[1] - reach[1], center[1] + reach[1])
        self.axes.spines[:].set(color="#b5b9be", linewidth=0.6)
        self.axes.set_title(title, loc="left", size=13, color=INK, pad=10, parse_math=False)
        self._lay_out(_FOOT_BAND)
        draw_scale_bar(self.axes, self.view)

    def _lay_out(self, foot: float) -> None:
        width, height = self._size
        page_width, page_height = width + 2 * _MARGIN, height + foot + _TITLE_BAND
        self.figure.set_size_inches(page_width, page_height)
        self.axes.set_position(
            (_MARGIN / page_width, foot / page_height, width / page_width, height / page_height)
        )

    def add_legend(self, entries: Sequence[tuple[Artist, str]]) -> None:
        """Explain symbols below the map, where the legend hides nothing."""
        rows = -(-len(entries) // _LEGEND_COLUMNS)
        self._lay_out(max(_FOOT_BAND, _MARGIN + rows * _LEGEND_ROW))
        legend = self.axes.legend(
            [symbol for symbol, _ in entries],
            [shorten(text, _LEGEND_TEXT_LENGTH) for _, text in entries],
            loc="upper right",
            bbox_to_anchor=(1, 0),
            ncols=_LEGEND_COLUMNS,
            frameon=False,
            fontsize=8,
            labelcolor=INK,
        )
        for text in legend.get_texts():
            text.set_parse_math(False)

    def add_color_bar(self, scale: ScalarMappable, label: str, extend: str) -> None:
        """Explain colours below the map's right corner. `extend` is matplotlib's: the open ends."""
        self._lay_out(_COLOR_BAR_BAND)
        width, height = np.divide(_COLOR_BAR_SIZE, self._size)
        place = self.axes.inset_axes((0.98 - width, -2.1 * height, width, height))
        bar = self.figure.colorbar(scale, cax=place, orientation="horizontal", extend=extend)
        place.locator_params(nbins=6)
        place.ticklabel_format(axis="x", style="plain", useOffset=False)
        place.tick_params(labelsize=8, length=2, width=0.6, colors=INK)
        place.spines[:].set(linewidth=0.4)
        bar.set_label(label, size=8, color=INK, parse_math=False)

    def add_chart(self) -> Axes:
        """Lengthen the page by a chart below the map and its colour bar. Call it last."""
        self._lay_out(_COLOR_BAR_BAND + _CHART_BAND)
        left, bottom, top = _CHART_INSETS
        box = (_MARGIN + left, bottom, self._size[0] - left, _CHART_BAND - bottom - top)
        x, y, width, height = box / np.tile(self.figure.get_size_inches(), 2)
        return self.figure.add_axes((x, y, width, height))

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the map as PNG, SVG, PDF or HTML, by the path's extension."""
        if require_suffix(Path(path), MAP_SUFFIXES) == ".html":
            write_web_map(self, path, overwrite=overwrite)
        else:
            super().save(path, overwrite=overwrite)


def _lacks_letters(text: Text) -> bool:
    """Whether one of the letters is in none of the fonts that matplotlib would try."""
    missing = {letter for letter in text.get_text() if not letter.isascii()}
    style = text.get_fontproperties().copy()
    for family in style.get_family() if missing else ():
        style.set_family(family)
        font = get_font(findfont(style))
        missing = {letter for letter in missing if not font.get_char_index(ord(letter))}
    return bool(missing) and text.get_visible()


def shorten(text: str, length: int) -> str:
    """One line of at most `length` characters."""
    text = " ".join(text.split())
    return text if len(text) <= length else text[: length - 1] + "…"
