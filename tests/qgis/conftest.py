"""One scratch profile, taken through a new user's steps: no shapely, then `installlibraries`."""

import os
import subprocess
from types import SimpleNamespace

import pytest

from qgis_plugin.scratch_profile import QgisFailed, ScratchProfile, find_qgis_process


def unavailable(reason):
    (pytest.fail if os.environ.get("GEOVORONOI_REQUIRE_QGIS") else pytest.skip)(reason)


def add_package(profile, name, source):
    (profile.system_packages / name).mkdir(exist_ok=True)
    (profile.system_packages / name / "__init__.py").write_text(source)


@pytest.fixture(scope="session")
def first_start(tmp_path_factory, sample_data):
    """What QGIS lists, and what a tool says, before there is a shapely 2."""
    if find_qgis_process() is None:
        unavailable("QGIS is not installed (on Debian: qgis python3-qgis qgis-providers)")
    profile = ScratchProfile(tmp_path_factory.mktemp("qgis"))
    old_shapely = '__version__ = "1.8.5"\n'
    probe = [profile.python, "-c", "import shapely"]
    if subprocess.run(probe, env=profile.environment, capture_output=True).returncode == 0:
        add_package(profile, "shapely", old_shapely)  # Hide the system's own.
    listed = profile.ask("list")["providers"]["geovoronoi"]["algorithms"]
    with pytest.raises(QgisFailed) as refusal:
        profile.run("geovoronoi:delaunay", INPUT=sample_data / "spot_heights.gpkg", OUTPUT="t.gpkg")
    # From here on, every run has to prefer the profile's shapely and the zip's library to these.
    add_package(profile, "shapely", old_shapely)
    add_package(profile, "geovoronoi_tools", '__version__ = "installed with pip"\n')
    # These crash QGIS. The tripwire ends the process, so no `except ImportError` can hide it.
    for name in ("geopandas", "pyogrio", "pyproj", "rasterio"):
        add_package(profile, name, f"import os; os.write(2, b'{name} was imported'); os._exit(9)")
    names = {name.removeprefix("geovoronoi:") for name in listed}
    return SimpleNamespace(profile=profile, algorithms=names, refusal=str(refusal.value))


@pytest.fixture(scope="session")
def profile(first_start):
    """The profile with shapely installed."""
    try:
        first_start.profile.run("geovoronoi:installlibraries")
    except QgisFailed as failure:
        if "pip failed" not in str(failure) and "has no pip" not in str(failure):
            raise
        unavailable(f"shapely could not be installed for QGIS: {failure}")
    return first_start.profile
