"""Choosing the ground among a drawing's layers. On numpy and shapely, so it runs in QGIS."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from itertools import compress
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
import shapely

from ...analysis.geometry.rings import join_lines, where_loose
from ...analysis.terrain.building.contour_map import is_at_a_step
from ...analysis.terrain.building.placeholders import zero_is_astray
from ...analysis.terrain.frame import SurfaceFrame
from ...core.arrays.points import Array
from ...core.errors import InputError, option
from ...core.feedback import warn
from ..meshes import prj
from ..meshes.dxf import UNITS
from ..meshes.mesh_data import as_triangles
from ..meshes.notes import noted_frame

CadLayers: TypeAlias = str | Iterable[str]
"""Names of CAD layers, as a list or with commas between them. `*` stands for any letters."""

Corners = Sequence[Sequence[float]]
_HEADER_BYTES = 2**16
_FACES_SAMPLED = 2000
_WIDEST_SYMBOL = 0.25  # of the ground's width
_TEMPLATE_UNITS = {0.0254: "inch", 0.001: "millimetre"}


@dataclass
class CadLayer:
    """The x, y and z of what is on one layer. `others` counts text, symbols and the like.

    `blocks` are where blocks are placed, and `widest_block` is their greatest `raised_width`.
    `with_round_contours` moves the `circles` that are contours to the lines.
    """

    points: list[Sequence[float]] = field(default_factory=list)
    lines: list[Corners] = field(default_factory=list)
    faces: list[Corners] = field(default_factory=list)
    others: int = 0
    widest_block: float = 0.0
    circles: list[Corners] = field(default_factory=list)
    blocks: list[Sequence[float]] = field(default_factory=list)

    @property
    def spot_blocks(self) -> list[Sequence[float]]:
        """Blocks that may be spot heights: they stand at heights, with nothing beside them."""
        has_more = self.points or self.lines or self.faces
        return self.blocks if not has_more and any(xyz[2] for xyz in self.blocks) else []

    @property
    def corners(self) -> Array:
        shapes = self.points, *self.lines, *self.faces
        return np.array([xyz for shape in shapes for xyz in shape], np.float64).reshape(-1, 3)

    @property
    def heights(self) -> Array:
        return self.corners[:, 2]

    @property
    def raised_width(self) -> float:
        """Its longer side in plan; 0 if it has no heights."""
        xyz = self.corners
        return float(np.ptp(xyz[:, :2], axis=0).max()) if xyz[:, 2].any() else 0.0

    def triangles(self) -> Array:
        """(m, 3, 3) corners. Larger faces than four-sided ones are cut as fans."""
        quads = [
            [face[0], face[i], face[i + 1], face[min(i + 2, len(face) - 1)]]
            for face in self.faces
            for i in range(1, len(face) - 1, 2)
        ]
        corners = np.array(quads, np.float64).reshape(-1, 3)
        numbers = np.arange(len(corners)).reshape(-1, 4)
        is_three = (corners[2::4] == corners[3::4]).all(axis=1)
        halves = corners[as_triangles(corners, [numbers[is_three, :3], numbers[~is_three]])]
        return np.asarray(halves[(halves != np.roll(halves, 1, axis=1)).any(axis=2).all(axis=1)])


Drawing = dict[str, CadLayer]


class Ground(NamedTuple):
    """Either (3 m, 3) `corners` of triangles, or `shapes`: points and lines with z."""

    corners: Array | None
    shapes: Array | None


def new_drawing() -> defaultdict[str, CadLayer]:
    return defaultdict(CadLayer)


def _levels(lines: Iterable[Corners]) -> list[float]:
    """The heights of those that keep one, other than 0."""
    return [line[0][2] for line in lines if line[0][2] and all(p[2] == line[0][2] for p in line)]


def _are_concentric(circles: list[Corners]) -> bool:
    """Whether they make one mound or hollow: each inside the next, and at another height."""
    if len(circles) < 2 or len(set(_levels(circles))) < len(circles):
        return False
    discs = np.array([shapely.Polygon(circle) for circle in circles])
    discs = discs[np.argsort(shapely.area(discs))]
    return bool(shapely.within(discs[:-1], discs[1:]).all())


def _continue_levels(z: Array, known: Array) -> Array:
    """Which heights are at the interval of the `known` levels, and one step from another."""
    heights = np.append(z, known)
    fits = is_at_a_step(heights)
    if not fits.any():
        return fits[: len(z)]
    levels = np.unique(heights[fits])
    gaps = np.diff(levels)
    is_step = gaps < 1.5 * np.median(gaps)
    return np.isin(z, np.append(levels[1:][is_step], levels[:-1][is_step]))


def with_round_contours(drawing: Drawing) -> Drawing:
    """Circles are lines where they keep to the contours' interval, and else symbols.

    On a layer that has points or faces they always mark something, such as a tree or a manhole.
    """
    has_circles = any(layer.circles for layer in drawing.values())
    levels = {name: _levels(layer.lines) for name, layer in drawing.items() if has_circles}
    known = np.unique([z for some in levels.values() for z in some])
    for name, layer in drawing.items():
        circles = [] if layer.points or layer.faces else [c for c in layer.circles if _levels([c])]
        if circles and not _are_concentric(circles):
            z = np.array(_levels(circles))
            fits = _continue_levels(z, known) | np.isin(z, levels[name])
            circles = list(compress(circles, fits)) if levels[name] or fits.all() else []
        layer.lines += circles
        layer.others += len(layer.circles) - len(circles)
        taken = set(map(id, circles))
        layer.circles = [circle for circle in layer.circles if id(circle) not in taken]
    return dict(drawing)


def is_drawing(path: Path) -> bool:
    """Whether a file is a DXF. Its closed sibling is refused."""
    if path.suffix.lower() == ".dwg":
        raise InputError(f"DWG files are not read. Save {path} as DXF in a CAD program.")
    return path.suffix.lower() == ".dxf"


def drawing_frame(path: Path, *, has_crs: bool = False) -> SurfaceFrame:
    """From the header, our own comments, and a .prj file."""
    with path.open("rb") as file:
        head = file.read(_HEADER_BYTES).decode("latin-1")
    frame = replace(noted_frame(head.partition("SECTION")[0]), wkt=prj.read(path))
    as_text = re.search(r"\$INSUNITS\s+70\s+(\d+)", head)
    as_bytes = re.search(r"(?s)\$INSUNITS\x00F\x00?([^\x00]?)\x00", head)
    code = int(as_text[1]) if as_text else ord(as_bytes[1] or "\0") if as_bytes else 0
    unit = UNITS.get(code)
    if unit and unit in _TEMPLATE_UNITS and not (frame.length_unit or frame.wkt or has_crs):
        warn(
            f"{path} says that its unit is the {_TEMPLATE_UNITS[unit]}, as CAD templates do "
            f"whatever is drawn on them. If it is another, give {option('crs')}."
        )
    return replace(frame, length_unit=frame.length_unit or unit)


def describe(drawing: Drawing, names: Iterable[str]) -> str:
    """Layers with what is on them, as in "SPOT (12 points), TIN (40 faces)"."""

    def contents(layer: CadLayer) -> str:
        counts = {"faces": len(layer.faces), "lines": len(layer.lines), "points": len(layer.points)}
        counts["blocks"] = len(layer.spot_blocks)
        return ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)

    listed = (f"{name} ({contents(drawing[name]) or 'no heights'})" for name in sorted(names))
    return ", ".join(listed) or "none"


def _patterns(wanted: CadLayers) -> list[str]:
    return [
        str(name).strip() for name in (wanted.split(",") if isinstance(wanted, str) else wanted)
    ]


def matching(drawing: Drawing, wanted: CadLayers | None, path: Path) -> list[str]:
    """The layers that the names stand for, or all. As in CAD, case does not matter."""
    if wanted is None:
        return sorted(drawing)
    found: set[str] = set()
    for pattern in _patterns(wanted):
        plain = pattern.lower().replace("[", "[[]")
        if not (names := [name for name in drawing if fnmatchcase(name.lower(), plain)]):
            raise InputError(
                f"{path} has no CAD layer {pattern!r}. It has: {describe(drawing, drawing)}."
            )
        found.update(names)
    return sorted(found)


def _overlaps(groups: list[Array]) -> tuple[bool, bool]:
    """Whether faces lie over those of another group, and whether over those of their own."""
    corners = np.concatenate(groups)[:, :, :2]
    group = np.repeat(np.arange(len(groups)), [len(some) for some in groups])
    faces = shapely.polygons(corners)
    sample = np.flatnonzero(shapely.area(faces) > 0)[:: len(faces) // _FACES_SAMPLED + 1]
    middles = shapely.points(corners[sample].mean(axis=1))
    asked, under = shapely.STRtree(faces).query(middles, "within")
    is_apart = group[sample[asked]] != group[under]
    between, within = (
        len(np.unique(asked[is_over])) > len(sample) / 100
        for is_over in (is_apart, ~is_apart & (sample[asked] != under))
    )
    return between, within


def _faces_of(drawing: Drawing, names: list[str], path: Path) -> Array:
    groups = [drawing[name].triangles() for name in names]
    if not all(np.isfinite(group).all() for group in groups):
        raise InputError(f"Faces of {path} have corners that are not numbers. Export it again.")
    between, within = _overlaps(groups)
    if between:
        raise InputError(
            f"The faces of {path} lie over each other, as several surfaces do: "
            f"{describe(drawing, names)}. Choose with {option('cad_layers')}."
        )
    if within:
        warn(
            f"Faces on one layer of {path} lie over each other, so areas and volumes count that "
            "ground twice. In CAD, give each surface a layer of its own."
        )
    return np.concatenate(groups).reshape(-1, 3)


def _line_shapes(lines: list[Corners]) -> Array:
    if not lines:
        return np.empty(0, object)
    owners = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    corners = np.array([tuple(corner) for line in lines for corner in line], np.float64)
    return np.asarray(shapely.linestrings(corners, indices=owners))


def lines_of(drawing: Drawing, wanted: CadLayers | None, path: Path) -> Array:
    """The lines of some layers, to use as breaklines."""
    names = matching(drawing, wanted, path)
    if not (lines := [line for name in names for line in drawing[name].lines]):
        raise InputError(f"There are no such lines in {path}: {describe(drawing, drawing)}.")
    return _line_shapes(lines)


def outlines_of(
    drawing: Drawing, wanted: CadLayers | None, path: Path, flag: str
) -> tuple[Array, list[str]]:
    """The polygons that each layer's lines and circles enclose, and the layer of each."""
    polygons: list[shapely.Polygon] = []
    names: list[str] = []
    chosen = matching(drawing, wanted, path)
    for name in chosen:
        lines = _line_shapes(drawing[name].lines + drawing[name].circles)
        joined = join_lines(lines[shapely.length(lines) > 0])
        if (joined.ring < 0).any():
            choose = f" Or choose with {flag}, from: {describe(drawing, chosen)}."
            raise InputError(
                f"There are open lines on the layer {name} of {path}.{where_loose(joined)} "
                f"Close them, or remove them.{choose * (len(chosen) > 1)}"
            )
        polygons += [shapely.Polygon(ring.coords) for ring in joined.rings]
        names += [name] * len(joined.rings)
    if not polygons and wanted is not None:
        raise InputError(f"There are no such outlines in {path}: {describe(drawing, drawing)}.")
    return np.array(polygons, object), names


def _levelled_shapes(layers: list[CadLayer], path: Path) -> Array:
    """Points and lines, without those that were drawn in plan among others far above them."""
    points = np.array([tuple(p) for layer in layers for p in layer.points]).reshape(-1, 3)
    lines = _line_shapes([line for layer in layers for line in layer.lines])
    shapes = np.append(shapely.points(points), lines)
    xyz, owner = shapely.get_coordinates(shapes, include_z=True, return_index=True)
    is_flat = np.bincount(owner, xyz[:, 2] != 0) == 0
    if is_flat.any() and zero_is_astray(xyz[xyz[:, 2] != 0, 2]):
        warn(f"{is_flat.sum():,} points and lines of {path} are at 0, far from the rest: left out.")
        return np.asarray(shapes[~is_flat])
    return shapes


def _with_spot_blocks(drawing: Drawing, patterns: list[str]) -> Drawing:
    """Blocks become points only on a layer that is named in full, as a `*` may catch trees too."""
    named = {pattern.lower() for pattern in patterns}
    return drawing | {
        name: replace(layer, points=layer.spot_blocks)
        for name, layer in drawing.items()
        if name.lower() in named and layer.spot_blocks
    }


def _stands_near(places: list[Sequence[float]], heights: Array) -> bool:
    """Whether most are no farther from the ground's heights than its own range."""
    if not places or not len(heights):
        return False
    middle = float(np.median([xyz[2] for xyz in places]))
    return bool(heights.min() - np.ptp(heights) <= middle <= heights.max() + np.ptp(heights))


def ground_of(drawing: Drawing, wanted: CadLayers | None, path: Path) -> Ground:
    """The faces of the chosen layers if they have any, or else their points and lines.

    Unless they are asked for, layers that lie wholly at 0 are taken for plan work.
    """
    wanted = None if wanted is None else _patterns(wanted)
    asked, drawing = matching(drawing, wanted, path), _with_spot_blocks(drawing, wanted or [])
    if_spots = f"If blocks mark spot heights, name their layer in full in {option('cad_layers')}."
    heights = {name: z for name in asked if len(z := drawing[name].heights)}
    names = list(heights)
    if wanted is None:
        raised = [name for name in names if heights[name].any()]
        names = raised or [name for name in names if drawing[name].faces]
    if not names:
        raise InputError(
            f"{path} has no faces, points or lines with heights"
            f"{'' if wanted is None else ' on those layers'}. Text and blocks are not read: in "
            f"CAD, explode any that hold the ground. {if_spots} "
            f"Its layers: {describe(drawing, drawing)}."
        )
    faced = [name for name in names if drawing[name].faces]
    used, choose = faced or names, f"Choose with {option('cad_layers')}."
    if faced:
        xyz = _faces_of(drawing, faced, path)
        ground = Ground(xyz, None)
    else:
        ground = Ground(None, _levelled_shapes([drawing[name] for name in used], path))
        xyz = shapely.get_coordinates(ground.shapes, include_z=True)
    if wanted is None and len(used) > 1:
        warn(
            f"All these layers of {path} are taken for ground: {describe(drawing, used)}. {choose}"
        )
    if idle := set(names) - set(used):
        warn(
            f"The faces of {path} keep their own triangles, so these are not used: "
            f"{describe(drawing, idle)}. {choose}"
        )
    flat = [name for name in heights if name not in names and (drawing[name].faces or not faced)]
    if flat and not zero_is_astray(xyz[:, 2]):
        warn(
            f"These layers of {path} lie wholly at 0, and are left out as plan work: "
            f"{describe(drawing, flat)}. {choose}"
        )
    spots = [name for name in asked if _stands_near(drawing[name].spot_blocks, xyz[:, 2])]
    if spots and not faced:
        warn(
            f"Blocks in {path} stand near the ground's heights, and are not used: "
            f"{describe(drawing, spots)}. {if_spots}"
        )
    widest = _WIDEST_SYMBOL * np.ptp(xyz[:, :2], axis=0).max() if len(xyz) else 0
    if blocked := [name for name in asked if drawing[name].widest_block > widest]:
        warn(
            f"Blocks are not read, but {path} has large ones with heights on {', '.join(blocked)}. "
            "If they hold ground, explode them in CAD."
        )
    return ground
