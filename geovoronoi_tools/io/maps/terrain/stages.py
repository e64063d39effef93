"""A chart of stored volume and flooded area against the level of the water."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from ....core.errors import InputError
from ..canvas.colors import GRAY, INK
from ..canvas.frame import Page
from .profile import LINE_COLORS, style_chart

_MOST_MARKED = 40


def chart_stages(
    basins: Sequence[tuple[str, pd.DataFrame, float]], title: str, labels: dict[str, str]
) -> Page:
    """Each basin is a name, its table and the level of its edge. `labels` are by column."""
    if not basins:
        raise InputError("There is nothing to draw: no polygon is on the surface.")
    figure = Figure((8.5, 4.6), facecolor="white", layout="constrained")
    FigureCanvasAgg(figure)
    figure.suptitle(title, x=0.01, ha="left", size=13, color=INK, parse_math=False)
    charts = dict(zip(("volume", "plan_area"), figure.subplots(1, 2, sharey=True), strict=True))
    legend = []
    for i, (name, table, edge) in enumerate(basins):
        levels, color = table["level"].to_numpy(), LINE_COLORS[(i + 1) % len(LINE_COLORS)]
        held = np.count_nonzero(levels <= edge)
        marker = "o" if len(levels) <= _MOST_MARKED else ""
        style = {"color": color, "linewidth": 1.3, "marker": marker, "markersize": 3}
        for column, chart in charts.items():
            values, walled = table[column].to_numpy(), slice(max(0, held - 1), None)
            chart.plot(values[walled], levels[walled], "--", markerfacecolor="white", **style)
            chart.plot(values[:held], levels[:held], **style)
        if name and len(basins) <= len(LINE_COLORS):
            legend.append((Line2D([], [], color=color), name))
    if any(table["level"].max() > edge for _, table, edge in basins):
        legend.append((Line2D([], [], color=GRAY, linestyle="--"), "Water reaches the edge"))
    for column, chart in charts.items():
        style_chart(chart, labels[column], labels["level"] if column == "volume" else "")
        chart.set_xlim(left=0)
        chart.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
        chart.xaxis.set_major_formatter(StrMethodFormatter("{x:,.15g}"))
    if legend:
        key = charts["volume"].legend(*zip(*legend, strict=True), fontsize=8, edgecolor="none")
        for text in key.get_texts():
            text.set_parse_math(False)
    return Page(figure)
