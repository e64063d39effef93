"""A full disk, a locked folder and Ctrl-C give one line, and leave the old files as they were.

Each `job` runs the real command in a forked child, which alone takes the limit or the signal.
"""

import gc
import os
import signal
import sys
import tempfile
import threading
import traceback
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import shapely

from geovoronoi_tools import InputError
from geovoronoi_tools.cli import app
from geovoronoi_tools.io.vector.writing import write_layer

resource = pytest.importorskip("resource")
pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")

LAYERS = ["gpkg", "geojson", "shp", "fgb", "csv", "xlsx", "parquet"]
SURFACES = ["tif", "xml", "2dm", "ply", "obj", "dxf"]
MAPS = ["png", "svg", "pdf", "html"]
NOBODY = 65534


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module", params=[*LAYERS, *SURFACES, *MAPS, "gif"])
def job(request):
    """A command's words, and the folder in which it has already written once."""
    suffix = request.param
    with tempfile.TemporaryDirectory() as name:  # pytest's own folders are closed to other users
        top = Path(name)
        top.chmod(0o755)
        count = 60 if suffix in (*LAYERS, *SURFACES) else 3
        points = np.random.default_rng(1).random((count, 3)) * 100 + (500_000, 4_000_000, 0)
        np.savetxt(top / "in.csv", points, delimiter=",", header="x,y,z", comments="")
        output = top / "out" / f"result.{suffix}"
        command = "tin" if suffix in SURFACES else "sweep" if suffix == "gif" else "delaunay"
        words = [command, top / "in.csv", "--crs", "EPSG:32634", "--overwrite", "-o"]
        words += [top / "small.csv", "--plot", output] if suffix in MAPS else [output]
        words += ["--cell-size", "1"] if suffix == "tif" else []
        words = list(map(str, words))
        assert not app(words, standalone_mode=False)
        yield words, output.parent


def run(words, prepare):
    """The exit status and the lines on stderr, those of C libraries too."""
    reading, writing = os.pipe()
    if (child := os.fork()) == 0:
        status = 1
        try:
            os.dup2(writing, 2)
            sys.stderr, sys.unraisablehook = os.fdopen(2, "w"), sys.__unraisablehook__
            gc.freeze()
            prepare()
            status = app(words, standalone_mode=False) or 0
            gc.collect()
        except BaseException:
            traceback.print_exc()
        finally:
            sys.stderr.flush()
            os._exit(status)
    os.close(writing)
    with os.fdopen(reading) as errors:
        lines = errors.read().splitlines()
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), lines


def check_fails(job, prepare, status, start):
    words, folder = job
    before = contents(folder)
    code, lines = run(words, prepare)
    assert (code, len(lines)) == (status, 1), "\n".join(lines)
    assert lines[0].startswith(start)
    assert ".writing-" not in lines[0]
    assert contents(folder) == before


@pytest.mark.parametrize("share", [0.3, 0.99])
def test_a_full_disk(job, share):
    size = int(share * max(map(len, contents(job[1]).values())))
    check_fails(
        job,
        lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
        2,
        f"Error: Cannot write {job[1]}",
    )


def test_a_geopackage_never_loses_its_spatial_index(tmp_path):
    """The index is half of this file, so giving it up leaves room for all else."""
    points = np.random.default_rng(1).random((8_000, 2))
    layer = gpd.GeoDataFrame(geometry=gpd.points_from_xy(*points.T), crs=2263)
    write_layer(layer, path := tmp_path / "a.gpkg")
    size = int(0.8 * path.stat().st_size)

    def write():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
        with pytest.raises(InputError, match="Cannot write"):
            write_layer(layer, tmp_path / "b.gpkg")
        os._exit(0)

    assert run([], write) == (0, [])
    assert os.listdir(tmp_path) == ["a.gpkg"]


@pytest.mark.skipif(not hasattr(shapely, "has_m"), reason="this shapely has no measures")
@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_measures_are_named_as_the_cause(tmp_path, suffix):
    layer = gpd.GeoDataFrame(geometry=shapely.from_wkt(["POINT ZM (1 2 3 4)"]), crs=2263)
    with pytest.raises(InputError, match=r"have measures.*\.parquet"):
        write_layer(layer, tmp_path / f"a.{suffix}")


def test_a_folder_that_cannot_be_written(job):
    def become_a_user():
        if os.geteuid() == 0:
            os.setuid(NOBODY)

    _, folder = job
    for path in (*folder.iterdir(), *folder.parent.glob("small.csv")):
        path.chmod(0o666)
    folder.parent.chmod(0o777)
    folder.chmod(0o555)
    try:
        check_fails(job, become_a_user, 2, f"Error: Cannot write {folder}")
    finally:
        folder.chmod(0o755)


def interrupting(event, when):
    """Send a real SIGINT at an audit event of the interpreter, so that no timing is involved."""
    sent = threading.Event()

    def listen(name, arguments):
        if name == event and not sent.is_set() and when(*arguments):
            sent.set()
            signal.raise_signal(signal.SIGINT)

    def prepare():
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.addaudithook(listen)

    return prepare


def test_ctrl_c_with_the_new_file_on_disk(job):
    prepare = interrupting("shutil.copymode", lambda old, new: Path(old).parent == job[1])
    check_fails(job, prepare, 130, "Interrupted.")


@pytest.mark.parametrize("job", ["shp", "2dm", "dxf"], indirect=True)
def test_ctrl_c_never_mixes_old_and_new_companion_files(job):
    words, folder = job
    words = [word.replace("32634", "32635") for word in words]  # so that the .prj changes too
    old = {path.name: path.stat().st_ino for path in folder.iterdir()}
    assert len(old) > 1
    last = interrupting("os.rename", lambda new, *_: len(os.listdir(Path(new).parent)) == 1)
    assert run(words, last)[0] == 130
    assert sorted(os.listdir(folder)) == sorted(old)
    assert all((folder / name).stat().st_ino != number for name, number in old.items())
