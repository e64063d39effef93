"""The provider's name, its icon, and its setting in Options > Processing > Providers."""

from __future__ import annotations

import os
from pathlib import Path

from qgis.core import QgsSettings
from qgis.PyQt.QtGui import QIcon

TITLE = "GeoVoronoi Tools"
ICON_PATH = str(Path(__file__).with_name("icon.svg"))
COMPILED = "GEOVORONOI_COMPILED"
COMPILED_LABEL = "Use compiled kernels (needs numba)"


def compiler_is_allowed() -> bool:
    """Off unless asked for: importing numba crashes some Linux builds (qgis/QGIS#63594)."""
    chosen = QgsSettings().value(f"Processing/Configuration/{COMPILED}", False, type=bool)
    return bool(chosen) or os.environ.get("GEOVORONOI_JIT") == "1"


def add_to_options() -> None:
    from processing.core.ProcessingConfig import ProcessingConfig, Setting

    ProcessingConfig.settingIcons[TITLE] = QIcon(ICON_PATH)
    ProcessingConfig.addSetting(Setting(TITLE, COMPILED, COMPILED_LABEL, False))
    ProcessingConfig.readSettings()


def remove_from_options() -> None:
    from processing.core.ProcessingConfig import ProcessingConfig

    ProcessingConfig.removeSetting(COMPILED)
