"""From a command's SURFACE and its options to a `Tin`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

import geopandas as gpd
import shapely

from ...adapter.terrain.inputs import drawn_lines, drawn_outlines
from ...adapter.tin import Tin
from ...core.errors import InputError, option
from ...core.feedback import listening, warn
from ...io.common.source import Source
from ...io.common.suffixes import LIDAR_SUFFIXES
from ...io.drawings.drawing import is_drawing
from ...io.elevation.point_chains import NUMBER_COLUMN, is_chain_file, read_chains
from ...io.elevation.raster_kinds import is_raster
from ...io.meshes import READABLE_SUFFIXES, read_mesh
from ..console import summary
from ..console.reporting import Reporter
from ..options.shared import READING_OPTIONS
from ..options.surface_options import SurfaceOptions
from . import files

HEIGHT_NAMES = ("z", "height", "elevation", "elev", "altitude", "level")
_PASSED_ON = (
    *("breakline_z", "max_edge", "max_edge_mode", "duplicates", "z_factor", "work_crs"),
    *("voids", "cad_layers", "surface", "fix_flats", "contour_z"),
)
_FOR_LAYERS = {"z", *READING_OPTIONS} - {"crs"}
_FOR_POINTS = {
    *("duplicates", "breaklines", "breakline_z", "boundary", "max_edge", "max_edge_mode"),
    *("fix_flats", "contours", "contour_z"),
}
_KEEP_NO_HEIGHT_UNIT = (".geojson", ".json", ".csv", ".xlsx")
_IDLE = {
    "a mesh": {"classes", "voids", "cad_layers", *_FOR_LAYERS},
    "a drawing": {"classes", "voids", "surface", *_FOR_LAYERS} - {"layer"},
    "a point cloud": {"surface", "voids", "cad_layers", *_FOR_LAYERS},
    "a raster": {"classes", "cad_layers", *_FOR_LAYERS} - {"layer"},
    "a layer of features": {"surface", "classes", "voids", "cad_layers"},
}


def build(
    source: Source,
    options: SurfaceOptions,
    notes: summary.Summary,
    reporter: Reporter,
    *,
    all_columns: bool = False,
    check: Callable[[gpd.GeoDataFrame], None] | None = None,
) -> Tin:
    """Read or triangulate a surface. `check` sees a layer before the work on it starts."""
    kind = _kind_of(source, options)
    _refuse_idle_options(source, options, kind)
    keywords = {name: getattr(options, name) for name in _PASSED_ON}
    keywords = {name: value for name, value in keywords.items() if value is not None}
    points: Any = source.path
    if is_layer := kind == "a layer of features":
        points, keywords["z"] = _read_heights(source, options.z, notes, all_columns)
        if check is not None:
            check(points)
    else:
        keywords.update(crs=source.crs, classes=class_numbers(source, options.classes))
        if source.layer not in (None, "entities"):  # GDAL's name for the whole of a drawing
            keywords.setdefault("cad_layers" if kind == "a drawing" else "surface", source.layer)
    if options.breaklines is not None:
        keywords["breaklines"] = _read_lines(options.breaklines, options, points, notes)
    if (lines := options.contours) is not None and is_drawing(lines.path):
        keywords["contours"] = _read_lines(lines, options, points, notes)
    elif lines is not None:
        found = _read_heights(lines, options.contour_z, notes, False, source.option("contour-z"))
        keywords["contours"], keywords["contour_z"] = found
    if options.boundary is not None:
        keywords["boundary"] = read_boundary(options.boundary, notes)
    tin = Tin.from_points(points, progress=reporter.progress, **keywords)
    if not is_layer:
        _note_file(notes, source, tin)
    heights = tin.vertices[:, 2]
    notes.add(
        f"Surface: {len(heights):,} vertices, {summary.counted(len(tin.faces), 'triangle')}, "
        f"{summary.area(tin.plan_area, tin.length_unit)} in plan, "
        f"heights from {summary.height(heights.min())} to {summary.height(heights.max())}"
    )
    if added := int(tin.is_added.sum()):
        notes.add(f"Of those vertices, {added:,} are not measured: they shape the flats")
    if tin.z_factor != 1:
        unit = summary.unit_name(tin.length_unit)
        notes.add(f"One unit of height is {tin.z_factor:.7g} {unit}")
    return tin


def _kind_of(source: Source, options: SurfaceOptions) -> str:
    suffix = source.path.suffix.lower()
    if suffix in READABLE_SUFFIXES:
        return "a mesh"
    if suffix in LIDAR_SUFFIXES:
        return "a point cloud"
    if is_drawing(source.path):
        return "a drawing"
    is_grid = is_raster(source.path, options.surface or source.layer)
    return "a raster" if is_grid else "a layer of features"


def _read_lines(lines: Source, options: SurfaceOptions, points: Any, notes: summary.Summary) -> Any:
    if is_chain_file(lines.path):
        count = len(read_chains(lines.path, points))
        notes.add(f"Read {lines.path}: {summary.counted(count, 'chain')}")
        return lines.path
    if not is_drawing(lines.path):
        return files.read(lines, notes, height=options.breakline_z)
    drawn = drawn_lines(lines.path, _cad_layers(lines), lines.crs)
    notes.add(f"Read {lines.path}: {summary.counted(len(drawn), 'line')}")
    return drawn


def read_outlines(
    source: Source, notes: summary.Summary, *, as_lines: bool = False
) -> gpd.GeoDataFrame:
    """A layer; or what the lines of a drawing enclose."""
    if not is_drawing(source.path):
        return files.read(source, notes)
    drawn = drawn_outlines(source.path, _cad_layers(source), source.crs, source.option("layer"))
    if drawn.empty:  # GIS programs write polygons as hatches, which GDAL reads
        return files.read(source, notes)
    notes.add(f"Read {source.path}: {summary.counted(len(drawn), 'outline')}")
    return drawn.set_geometry(drawn.exterior) if as_lines else drawn


def read_boundary(source: Source, notes: summary.Summary) -> gpd.GeoDataFrame:
    """A drawing's outlines stay lines, so that one inside another is a hole."""
    return read_outlines(source, notes, as_lines=True)


def _cad_layers(drawing: Source) -> str | None:
    return None if drawing.layer == "entities" else drawing.layer  # GDAL's name for the whole


def layer_target(output: Path, layer: str | None) -> files.Target | None:
    """Where a result goes; None for a drawing, which is no layer."""
    if not is_drawing(output):
        return files.Target(output, layer)
    if layer is not None:
        raise InputError(f"Only a GeoPackage has named layers, and {output} is not one.")
    return None


def write_result(
    tin: Tin,
    features: gpd.GeoDataFrame,
    to: files.Target | Path,
    notes: summary.Summary,
    overwrite: bool,
) -> None:
    """Write features that have the surface's heights, as a layer or a drawing."""
    if isinstance(to, Path):
        tin.write_dxf(features, to, overwrite=overwrite)
        notes.add(f"Wrote {to}: 3D geometry, without columns")
        return
    files.write(features, to, notes, overwrite)
    is_in_crs = features.crs is not None and to.path.suffix.lower() not in _KEEP_NO_HEIGHT_UNIT
    if tin.z_factor != 1 and not is_in_crs:
        warn(
            f"{to.path} cannot say that its heights are in another unit than its positions. "
            f"To read it as a surface, give {option('z_factor')}."
        )


def class_numbers(source: Source, text: str | None) -> Any:
    """The LiDAR classes of --classes."""
    if text is None or text == "all":
        return text
    try:
        return [int(word) for word in text.split(",")]
    except ValueError:
        raise InputError(
            f"{source.option('classes')} cannot be {text!r}. Write it like 2,9 or all."
        ) from None


def _note_file(notes: summary.Summary, source: Source, tin: Tin) -> None:
    notes.add(f"Read {source.path}: {'no CRS' if tin.crs is None else tin.crs.name}")


def _read_heights(
    source: Source, z: str | None, notes: summary.Summary, all_columns: bool, flag: str = ""
) -> tuple[gpd.GeoDataFrame, str | None]:
    """The layer, and the column of its heights: None if they are in the geometry."""

    def may_hold_heights(name: str) -> bool:
        return name.lower() in HEIGHT_NAMES if z is None else name == z

    def is_needed(name: str) -> bool:
        return may_hold_heights(name) or name.lower() == NUMBER_COLUMN

    layer = files.read(source, notes, height=z, keep=None if all_columns else is_needed)
    if z is not None:
        return layer, z
    flag = flag or source.option("z")
    likely = [name for name in layer.columns if may_hold_heights(name)]
    shapes = layer.geometry.to_numpy()
    if shapely.has_z(shapes).any():
        if likely and not shapely.get_coordinates(shapes, include_z=True)[:, 2].any():
            warn(f"Every z in {source.path} is 0. For its column, add {flag} {likely[0]}.")
        return layer, None
    if len(likely) != 1:
        raise InputError(
            f"Name the column of heights in {source.path} with {flag}. "
            f"It has: {', '.join(files.column_names(layer)) or 'no columns'}."
        )
    if layer[likely[0]].dtype.kind == "O":  # read as numbers, a table reports the faulty line
        layer, _ = _read_heights(source, likely[0], summary.Summary(), all_columns)
    notes.add(f"Heights are from the column {likely[0]}")
    return layer, likely[0]


def _has_faces(source: Source, options: SurfaceOptions) -> bool:
    """LandXML may hold only survey points."""
    if not source.path.suffix.lower().endswith("xml") or not source.path.exists():
        return True
    with listening(None, on_warning=lambda _: None):  # the real reading gives them
        return bool(len(read_mesh(source.path, options.surface).triangles))


def _refuse_idle_options(source: Source, options: SurfaceOptions, kind: str) -> None:
    """An option that would be ignored means that the user expects another result."""
    given = {f.name for f in fields(options) if getattr(options, f.name) is not f.default}
    given |= {name for name in READING_OPTIONS if getattr(source, name) is not None}
    idle: Iterable[str] = given & _IDLE[kind]
    if kind == "a mesh" and (shaping := given & _FOR_POINTS) and _has_faces(source, options):
        kind, idle = "a mesh, which keeps its own triangles", {*idle, *shaping}

    def spelled(name: str) -> str:
        return source.option(name.replace("_", "-"))

    if idle:
        names = " and ".join(map(spelled, sorted(idle)))
        raise InputError(f"{source.path} is {kind}. Leave out {names}.")
    if (lines := options.breaklines) is not None and is_chain_file(lines.path):
        idle = [lines.option(name) for name in READING_OPTIONS if getattr(lines, name) is not None]
        idle += [spelled("breakline_z")] if "breakline_z" in given else []
        if idle:
            raise InputError(f"{lines.path} only joins the points. Leave out {' and '.join(idle)}.")
    needs = {"breakline_z": "breaklines", "contour_z": "contours", "max_edge_mode": "max_edge"}
    for name, needed in needs.items():
        if name in given and needed not in given:
            raise InputError(f"{spelled(name)} needs {spelled(needed)}. Give both, or neither.")
