"""The .prj file that holds the CRS for formats with no place of their own for one."""

from __future__ import annotations

from pathlib import Path

from ...core.feedback import warn

_ALSO_USE_PRJ = (".shp", ".asc", ".bil", ".flt", ".csv", ".dwg", ".dxf", ".2dm", ".ply", ".sdat")


def beside(path: Path) -> Path:
    """The name of a file's .prj."""
    return path.resolve().with_suffix(".prj")


def read(path: Path) -> str | None:
    """The WKT beside a file, if there is any."""
    if not beside(path).is_file():
        return None
    text = beside(path).read_text(encoding="utf-8-sig", errors="replace").strip()
    if text.endswith("]"):
        return text
    warn(f"{beside(path)} does not hold a CRS as WKT, so it is ignored.")
    return None


def may_replace(path: Path, wkt: str | None) -> bool:
    """Whether the .prj is this file's to write or delete: site.shp and site.dxf share one."""
    sidecar = beside(path)
    try:
        if sidecar.read_bytes() == (wkt or "").encode():
            return False
    except OSError:
        return True  # there is none, or writing will name what is wrong
    others = [ending for ending in _ALSO_USE_PRJ if ending != path.suffix.lower()]
    shared = any(sidecar.with_suffix(e).exists() for end in others for e in (end, end.upper()))
    if path.exists() and not shared:
        return True
    warn(
        f"{sidecar} belongs to another file, so it is left as it is, and programs will take "
        f"it for the CRS of {path.name} too. If that is wrong, choose another name."
    )
    return False
