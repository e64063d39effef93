"""How outputs look when they are loaded into a project."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Sequence
from itertools import count
from typing import Any

from qgis import core
from qgis.PyQt.QtGui import QColor

from .layer_order import put_under_sites

Style = Callable[[Any], None]

_TERRAIN = ("#3f7f5f", "#8fbc6f", "#ecdf9b", "#c4975c", "#8c6248", "#f5f2ee")
# Steps of the golden angle keep hues apart however many zones there are.
_ZONE_COLOR = "color_hsva(floor(@shade * 137.508) % 360, 35 + @shade % 3 * 12, 92, 200)"
# Styling holds up the main thread, so larger layers are coloured by feature id alone.
_MOST_ZONES_COMPARED = 5_000


class _Styler(core.QgsProcessingLayerPostProcessorInterface):
    """QGIS calls this on the main thread, once the layer is loaded."""

    def __init__(self, style: Style, inputs: Sequence[str]) -> None:
        super().__init__()
        self._style, self._inputs = style, inputs

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        self._style(layer)
        if self._inputs:
            put_under_sites(layer, self._inputs, context.project())
        layer.triggerRepaint()


def style_on_load(context: Any, destination: str, style: Style, inputs: Sequence[str] = ()) -> None:
    """`inputs` are the ids of layers that the result is not to hide."""
    if context.willLoadLayerOnCompletion(destination):
        styler = _Styler(style, inputs)
        # QGIS owns the C++ half alone. Without a reference, the Python half is collected.
        _stylers.append(styler)
        context.layerToLoadOnCompletionDetails(destination).setPostProcessor(styler)


_stylers: list[_Styler] = []


def _draw_with(layer: Any, symbol: Any) -> None:
    layer.setRenderer(core.QgsSingleSymbolRenderer(symbol))


def _fill(color: str, outline: str, width: float) -> Any:
    return core.QgsFillSymbol.createSimple(
        {"color": color, "outline_color": outline, "outline_width": str(width)}
    )


def _shades(layer: Any) -> dict[int, int]:
    """A small number for each feature id, unlike those of the zones whose boxes meet its own."""
    if layer.featureCount() > _MOST_ZONES_COMPARED:
        return {}
    index = core.QgsSpatialIndex()
    shades: dict[int, int] = {}
    for zone in layer.getFeatures(core.QgsFeatureRequest().setNoAttributes()):
        if zone.hasGeometry():
            box = zone.geometry().boundingBox()
            box.grow(1e-6 * box.width())  # borders between districts agree only up to rounding
            taken = set(map(shades.get, index.intersects(box)))
            shades[zone.id()] = next(shade for shade in count() if shade not in taken)
            index.addFeature(zone.id(), box)
    return shades


def zones(layer: Any) -> None:
    shade = (
        f"coalesce(map_get(from_json('{json.dumps(_shades(layer))}'), to_string($id)), abs($id))"
    )
    symbol = _fill("124,192,224,200", "60,70,85", 0.2)
    symbol.symbolLayer(0).setDataDefinedProperty(
        core.QgsSymbolLayer.Property.PropertyFillColor,
        core.QgsProperty.fromExpression(f"with_variable('shade', {shade}, {_ZONE_COLOR})"),
    )
    _draw_with(layer, symbol)


def _new_field(layer: Any, name: str) -> str:
    """It is `band_1` or the like if the sites had a `band` of their own."""
    numbered = rf"{name}|{name[:8]}_\d+"
    return str([own for own in layer.fields().names() if re.fullmatch(numbered, own)][-1])


def bands(layer: Any) -> None:
    """Paler outwards, with a line in the legend for each."""
    field = _new_field(layer, "band_to")
    ends = sorted(layer.uniqueValues(layer.fields().lookupField(field)))
    ranges = []
    for band, (start, end) in enumerate(zip([0, *ends], ends, strict=False)):
        symbol = _fill("124,192,224", "255,255,255", 0.1)
        symbol.setColor(QColor.fromHsvF(0.56, 1 - 0.85 * band / max(len(ends) - 1, 1), 0.85, 0.85))
        ranges.append(core.QgsRendererRange(start, end, symbol, f"{start:g} to {end:g}"))
    layer.setRenderer(core.QgsGraduatedSymbolRenderer(field, ranges))


def gaps(layer: Any) -> None:
    """Hatched, since any tint passes for one more zone."""
    symbol = _fill("255,255,255,200", "90,90,90", 0.2)
    hatch = {"color": "90,90,90", "style": "b_diagonal", "outline_style": "no"}
    symbol.appendSymbolLayer(core.QgsSimpleFillSymbolLayer.create(hatch))
    _draw_with(layer, symbol)


def circles(layer: Any) -> None:
    _draw_with(layer, _fill("214,69,51,35", "214,69,51", 0.4))


def triangles(layer: Any) -> None:
    _draw_with(layer, _fill("124,192,224,50", "39,55,74", 0.15))


def picks(layer: Any) -> None:
    look = {"name": "star", "color": "214,69,51", "outline_color": "white", "size": "5"}
    _draw_with(layer, core.QgsMarkerSymbol.createSimple(look))


def edges(layer: Any) -> None:
    _draw_with(layer, core.QgsLineSymbol.createSimple({"color": "39,55,74", "width": "0.3"}))


def contours(layer: Any) -> None:
    _draw_with(layer, core.QgsLineSymbol.createSimple({"color": "150,95,50", "width": "0.2"}))


def _terrain_ramp(low: float, high: float) -> Any:
    high = high if high > low else low + 1
    colors, last = [QColor(color) for color in _TERRAIN], len(_TERRAIN) - 1
    stops = [core.QgsGradientStop(i / last, colors[i]) for i in range(1, last)]
    ramp = core.QgsColorRampShader(
        low, high, core.QgsGradientColorRamp(colors[0], colors[-1], False, stops)
    )
    heights = [low + (high - low) * i / last for i in range(last + 1)]
    item = core.QgsColorRampShader.ColorRampItem
    ramp.setColorRampItemList([item(z, colors[i], f"{z:g}") for i, z in enumerate(heights)])
    return ramp


def terrain_raster(low: float, high: float) -> Style:
    def style(layer: Any) -> None:
        shader = core.QgsRasterShader(low, high)
        shader.setRasterShaderFunction(_terrain_ramp(low, high))
        renderer = core.QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
        renderer.setClassificationMin(low)
        renderer.setClassificationMax(high)
        layer.setRenderer(renderer)

    return style


def terrain_mesh(low: float, high: float, crs: Any) -> Style:
    """It also sets the CRS, which QGIS does not find in every mesh format."""

    def style(layer: Any) -> None:
        if crs is not None:
            layer.setCrs(crs)
        settings = layer.rendererSettings()
        heights = settings.scalarSettings(0)
        heights.setClassificationMinimumMaximum(low, high)
        heights.setColorRampShader(_terrain_ramp(low, high))
        settings.setScalarSettings(0, heights)
        settings.setActiveScalarDatasetGroup(0)
        layer.setRendererSettings(settings)

    return style
