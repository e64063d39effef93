"""What a user sees: progress, the log, help, and the look of results."""

import re
from itertools import combinations
from pathlib import Path
from urllib.parse import unquote, urlparse

from kit import (
    APP,
    PROJECT,
    algorithm,
    layer,
    load,
    log_of,
    new_context,
    ramp,
    run,
    scatter,
    scratch,
    square,
)
from qgis import core, gui
from qgis.PyQt.QtCore import QModelIndex


def check_neighbouring_zones_differ_clearly_in_colour():
    zones = load("serviceareas", INPUT=scatter(150))
    fill = zones.renderer().symbol().symbolLayer(0).dataDefinedProperties()
    context, drawn = zones.createExpressionContext(), []
    for zone in zones.getFeatures():
        context.setFeature(zone)
        color, is_valid = fill.valueAsColor(core.QgsSymbolLayer.Property.PropertyFillColor, context)
        assert is_valid
        drawn.append((zone.geometry(), color.hue()))
    gaps = [abs(a - b) for (one, a), (other, b) in combinations(drawn, 2) if one.intersects(other)]
    assert 15 < min(gaps) <= max(gaps) < 345, (min(gaps), max(gaps))


def check_bands_grow_paler_outwards():
    bands = load("travelbands", INPUT=layer("Point", ["POINT (500000 0)"]), BREAKS="1km 2km 3km")
    renderer, context = bands.renderer(), core.QgsRenderContext()
    labels = [item.label() for item in renderer.legendSymbolItems()]
    assert labels == ["0 to 1000", "1000 to 2000", "2000 to 3000"], labels
    renderer.startRender(context, bands.fields())
    symbols = [renderer.symbolForFeature(band, context) for band in bands.getFeatures()]
    strengths = [symbol.color().saturation() for symbol in symbols]
    renderer.stopRender(context)
    assert strengths[0] > strengths[1] > strengths[2] > 0, strengths


def check_progress_moves_forward():
    feedback, seen = core.QgsProcessingFeedback(), []
    feedback.progressChanged.connect(seen.append)
    run("serviceareas", feedback, INPUT=scatter(6000))
    assert seen == sorted(seen)
    assert len({percent // 10 for percent in seen}) >= 5, seen


def check_cancel_stops_the_work_and_leaves_no_raster():
    feedback, seen = core.QgsProcessingFeedback(), []
    feedback.progressChanged.connect(seen.append)
    feedback.progressChanged.connect(lambda percent: percent > 56 and feedback.cancel())
    path = Path(scratch("cancelled.tif"))
    parameters = {"INPUT": ramp(), "PIXEL_SIZE": 0.02, "OUTPUT": str(path)}
    algorithm("tintoraster").run(parameters, new_context(), feedback)
    assert 56 < max(seen) < 70, seen
    assert not path.exists()


def check_outputs_load_with_a_style():
    zones = load("serviceareas", INPUT=scatter(5))
    assert zones.renderer().symbol().hasDataDefinedProperties()
    raster = load("tintoraster", INPUT=ramp(), PIXEL_SIZE=10)
    assert raster.renderer().type() == "singlebandpseudocolor"


def check_the_mesh_opens_as_a_mesh_layer():
    mesh = load("tinmesh", INPUT=ramp())
    assert isinstance(mesh, core.QgsMeshLayer)
    assert (mesh.dataProvider().faceCount(), mesh.crs().authid()) == (2, "EPSG:32634")


def check_every_algorithm_has_a_group_and_help_that_opens_offline():
    tools = APP.processingRegistry().providerById("geovoronoi").algorithms()
    assert tools
    for tool in tools:
        assert tool.shortHelpString(), tool.id()
        assert tool.group(), tool.id()
        address = urlparse(tool.helpUrl())
        assert address.scheme == "file"
        page = Path(unquote(address.path)).read_text(encoding="utf-8")
        assert all(f"<td>{option.name()}</td>" in page for option in tool.parameterDefinitions())


def check_the_toolbox_finds_tools_by_the_words_that_people_use():
    def ids_below(parent):
        for row in range(toolbox.rowCount(parent)):
            index = toolbox.index(row, 0, parent)
            if tool := toolbox.toolboxModel().algorithmForIndex(toolbox.mapToSource(index)):
                yield tool.id()
            yield from ids_below(index)

    toolbox = gui.QgsProcessingToolboxProxyModel()
    wanted = dict.fromkeys(("Thiessen", "catchment", "trade area"), "serviceareas")
    wanted |= {"heap": "tinstockpile", "reservoir capacity": "tinstages"}
    for words, name in (wanted | {"DTM": "tintoraster", "cut and fill": "tinvolume"}).items():
        toolbox.setFilterString(words)
        assert f"geovoronoi:{name}" in set(ids_below(QModelIndex())), words


def check_zones_load_under_their_sites_and_over_the_study_area():
    area, sites, root = square(), scatter(5), PROJECT.layerTreeRoot()
    for layers in ([sites, area], [area, sites]):
        PROJECT.layerTreeRegistryBridge().setEnabled(False)
        root.removeAllChildren()
        PROJECT.layerTreeRegistryBridge().setEnabled(True)
        for one in layers:
            root.addLayer(one)
        zones = load("serviceareas", INPUT=sites, STUDY_AREA=area)
        order = [node.layer() for node in root.findLayers()]
        assert order == ([sites, zones, area] if layers[0] is sites else [zones, area, sites])
        PROJECT.removeMapLayer(zones)


def check_the_log_names_only_steps_that_happen_and_has_readable_numbers():
    class Steps(core.QgsProcessingFeedback):
        def setProgressText(self, text):
            steps.append(text)

    steps = []
    run("serviceareas", Steps(), INPUT=scatter(9))
    assert len(set(steps)) == len(steps) > 3
    run("tincontours", Steps(), INPUT=ramp())
    assert [step for step in steps if re.search("Merg|demand|breakl|boundary|Compil", step)] == []
    wide = layer("PointZ", [f"POINT Z ({x} {y} 300)" for x in (0, 1e5) for y in (0, 1e5)])
    assert "level: 3,000,000,000,000\n" in log_of("tinvolume", INPUT=wide, BASE=0)
