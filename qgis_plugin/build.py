"""Build the QGIS plugin's zip, with the library's numpy-and-shapely layers inside."""

from __future__ import annotations

import argparse
import re
import runpy
import zipfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
PLUGIN = CHECKOUT / "qgis_plugin" / "geovoronoi_qgis"
LIBRARY = CHECKOUT / "geovoronoi_tools"
BUNDLED = (
    "core/**/*.py",
    "analysis/**/*.py",
    "io/meshes/*.py",
    "io/drawings/__init__.py",
    "io/drawings/damage.py",
    "io/drawings/drawing.py",
    "io/drawings/writing.py",
    "io/__init__.py",
    "io/common/__init__.py",
    "io/elevation/__init__.py",
    "io/elevation/cut_short.py",
    "io/elevation/dem.py",
    "io/elevation/side_headers.py",
    "io/elevation/tiff_keys.py",
    "io/common/output.py",
    "io/common/process_state.py",
    "io/elevation/point_cloud.py",
)
VERSION_LINE = re.compile(r"^version=[^\r\n]*", re.MULTILINE)


def project_version() -> str:
    return str(runpy.run_path(str(LIBRARY / "version.py"))["__version__"])


def contents(version: str) -> dict[str, bytes]:
    """The plugin's files, by their path inside its folder."""
    files = {
        path.relative_to(PLUGIN).as_posix(): path.read_bytes()
        for path in PLUGIN.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts and not path.name.startswith(".")
    }
    for pattern in BUNDLED:
        for path in LIBRARY.glob(pattern):
            files[f"library/{path.relative_to(LIBRARY).as_posix()}"] = path.read_bytes()
    files["library/__init__.py"] = b""  # The real one names layers that need geopandas.
    files["LICENSE"] = (CHECKOUT / "LICENSE").read_bytes()
    metadata, stamped = VERSION_LINE.subn(f"version={version}", files["metadata.txt"].decode())
    if stamped != 1:
        raise SystemExit("metadata.txt needs exactly one version= line.")
    files["metadata.txt"] = metadata.encode()
    return files


def build(folder: Path) -> Path:
    version = project_version()
    files = contents(version)
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"geovoronoi_tools-{version}.zip"
    with zipfile.ZipFile(target, "w") as archive:
        for name, data in sorted(files.items()):
            entry = zipfile.ZipInfo(f"{PLUGIN.name}/{name}")  # Undated, so that builds repeat.
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return target


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=CHECKOUT / "dist")
    print(build(parser.parse_args().folder))
