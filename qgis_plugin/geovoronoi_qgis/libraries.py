"""The packages that the plugin needs beyond QGIS: where they are kept, and what is missing.

This module has to load on Python 3.9 and without shapely, since it explains those cases.
"""

from __future__ import annotations

import ctypes
import importlib
import importlib.util
import os
import sys
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsApplication

PACKAGES = ("shapely", "numba")
OLDEST_PYTHON = (3, 10)
OLDEST_NUMPY = (1, 24)
# A mark on shapely itself, which stays loaded when this plugin is updated or reloaded.
_DEEPLY_BOUND = "_geovoronoi_deeply_bound"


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
    if folder_for("shapely").is_dir():
        with suppress(ImportError):  # `problem` reports it.
            load_shapely()  # Now, or another plugin could import this copy the ordinary way.


def load_shapely() -> None:
    """Import shapely so that it calls its own GEOS.

    On Linux the GEOS that QGIS links to takes precedence over the one in shapely's wheel, and a
    mix of two releases crashes. Deep binding makes the wheel look in its own libraries first.
    """
    if "shapely" in sys.modules or not hasattr(os, "RTLD_DEEPBIND") or not _is_linux_wheel():
        importlib.import_module("shapely")
        return
    usual = sys.getdlopenflags()
    sys.setdlopenflags(usual | os.RTLD_DEEPBIND)
    try:
        setattr(importlib.import_module("shapely"), _DEEPLY_BOUND, True)
    finally:
        sys.setdlopenflags(usual)


def _is_linux_wheel() -> bool:
    spec = importlib.util.find_spec("shapely")
    if sys.platform != "linux" or spec is None or spec.origin is None:
        return False
    return any(Path(spec.origin).parent.parent.glob("[Ss]hapely.libs"))


def _mixes_two_geos() -> bool:
    """Whether a wheel was imported the ordinary way, beside QGIS's GEOS of another release."""
    if hasattr(sys.modules["shapely"], _DEEPLY_BOUND) or not _is_linux_wheel():
        return False
    hosts_version = getattr(ctypes.CDLL(None), "GEOSversion", None)
    if hosts_version is None:  # A PyQGIS script, where each library keeps to its own.
        return False
    hosts_version.restype = ctypes.c_char_p
    own = "{}.{}.".format(*sys.modules["shapely"].geos_version)
    return not hosts_version().decode().startswith(own)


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
            load_shapely()
        except ImportError as error:
            return f"shapely is installed but does not load ({error}). Reinstall it."
        if _mixes_two_geos():
            return (
                "Another plugin has loaded a shapely from pip whose GEOS clashes with QGIS's, and "
                'using it could crash QGIS. Remove that copy ("pip uninstall shapely"), restart '
                'QGIS, and run "Install libraries" if these tools ask for it.'
            )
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
