"""Fixtures and settings for the whole suite."""

import functools
import gc
import os
import sys
from pathlib import Path

import pytest
import typer
from hypothesis import HealthCheck, settings

from geovoronoi_tools.core import jit
from geovoronoi_tools.core.runtime.payoff import Accounts
from qgis_plugin.scratch_profile import find_qgis_process

pytest.register_assert_rewrite("invariants")

CHECKOUT = Path(__file__).resolve().parent.parent

# GEOVORONOI_TEST_EFFORT=20 tries twenty times as many examples; each run tries the same ones.
settings.register_profile(
    "repeatable",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40 * int(os.environ.get("GEOVORONOI_TEST_EFFORT", "1")),
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("repeatable")

# Without bytecode, each of the many processes that the tests start compiles our source again.
sys.dont_write_bytecode = False
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

# Typer would build every command anew for each of hundreds of command lines.
typer.main.get_group = functools.cache(typer.main.get_group)

# The collector would scan the libraries and the thousands of tests again and again.
gc.set_threshold(100_000)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_make_scheduler(config, log):
    """With `--dist loadfile`, only one worker starts QGIS, and only one a cluster."""
    from xdist.scheduler import LoadFileScheduling

    class Scheduling(LoadFileScheduling):
        def _split_scope(self, nodeid):
            folder = nodeid.partition("/test_")[0]
            is_shared = folder in ("tests/qgis", "tests/cluster")
            return folder if is_shared else super()._split_scope(nodeid)

    return Scheduling(config, log) if config.getvalue("dist") == "loadfile" else None


@pytest.fixture(scope="session")
def sample_data():
    """The folder of data that ships with the project."""
    return CHECKOUT / "sample_data"


@pytest.fixture(scope="session")
def shared_data():
    """The folder of third-party data beside the checkout, which the project may not ship."""
    folder = CHECKOUT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("../shared/data is not beside this checkout")
    return folder


@pytest.fixture(autouse=True)
def own_accounts(monkeypatch):
    """Whether a test's kernels are compiled must not depend on the time that others have taken."""
    monkeypatch.setattr(jit, "accounts", Accounts())


@pytest.fixture(params=["0", "1"], ids=["uncompiled", "compiled"])
def both_speeds(request, monkeypatch):
    """Run the test once with plain Python kernels and once with compiled ones."""
    monkeypatch.setenv("GEOVORONOI_JIT", request.param)


@pytest.fixture
def compiled(monkeypatch):
    """For work that is slow in plain Python, unless the run has asked for that."""
    monkeypatch.setenv("GEOVORONOI_JIT", os.environ.get("GEOVORONOI_JIT", "1"))


@pytest.fixture(scope="session")
def qgis_python():
    """The interpreter that the system's QGIS runs on."""
    if (program := find_qgis_process()) is None:
        stop = pytest.fail if os.environ.get("GEOVORONOI_REQUIRE_QGIS") else pytest.skip
        stop("QGIS is not installed")
    return program.with_name("python3")
