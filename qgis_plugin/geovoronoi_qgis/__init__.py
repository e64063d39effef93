"""GeoVoronoi Tools as a QGIS Processing provider."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """QGIS's entry point. A headless start has no `iface`, and the plugin needs none."""
    from .plugin import Plugin

    return Plugin()
