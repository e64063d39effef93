"""The packages that the plugin needs beyond QGIS: where they are kept, and what is missing.

This module has to load on Python 3.9 and without shapely, since it explains those cases.
"""

from __future__ import annotations

import importlib
import importlib.util
import sys
from pathlib import Path

from qgis.core import QgsApplication

PACKAGES = ("shapely", "numba")
OLDEST_PYTHON = (3, 10)
OLDEST_NUMPY = (1, 24)


def numpy_release() -> tuple[int, int]:
    """The major and minor version of QGIS's own numpy."""
    major, minor = importlib.import_module("numpy").__version__.split(".")[:2]
    return int(major), int(minor)


def folder_for(package: str) -> Path:
    """Where the profile keeps a package: outside the plugin, so that it outlives an update.

    Wheels suit one Python and one numpy, so a QGIS with others starts from an empty folder.
    """
    host = "python{}.{}-numpy{}.{}".format(*sys.version_info[:2], *numpy_release())
    profile = Path(QgsApplication.qgisSettingsDirPath())
    return profile / "python" / "geovoronoi_libraries" / host / package


def prepare() -> None:
    """Put the profile's packages ahead of the system's, whose shapely may be too old."""
    if host_problem():
        return
    for package in PACKAGES:
        folder = folder_for(package)
        if folder.is_dir() and str(folder) not in sys.path:
            sys.path.insert(0, str(folder))
            importlib.invalidate_caches()


def host_problem() -> str | None:
    """What is wrong that installing into the profile cannot mend."""
    if sys.version_info < OLDEST_PYTHON:
        return (
            "These tools need Python 3.10 or later, and this QGIS has Python {}.{}. "
            "Install a newer QGIS.".format(*sys.version_info[:2])
        )
    if importlib.util.find_spec("numpy") is None or numpy_release() < OLDEST_NUMPY:
        return (
            "These tools need numpy 1.24 or later, which this QGIS lacks. A second numpy would "
            "crash QGIS, so update QGIS or the system's numpy package."
        )
    return None


def finds_shapely_2() -> bool:
    """Look without importing: once an old shapely is loaded, only a restart replaces it."""
    spec = importlib.util.find_spec("shapely")
    return bool(spec and spec.origin and Path(spec.origin).with_name("set_operations.py").exists())


def problem() -> str | None:
    """Why the tools cannot run and what to do about it, or None if they can."""
    if message := host_problem():
        return message
    prepare()
    if finds_shapely_2():
        try:
            importlib.import_module("shapely")
        except ImportError as error:
            return f"shapely is installed but does not load ({error}). Reinstall it."
        return None
    if folder_for("shapely").is_dir():
        return (
            "shapely 2 is installed, but QGIS has already loaded an older one. Restart QGIS. "
            "If this message comes back, disable the plugin that loads shapely first."
        )
    return (
        'These tools need shapely 2, which this QGIS lacks. Run "Install libraries" from this '
        "toolbox (geovoronoi:installlibraries) once; it puts shapely into your QGIS profile."
    )
