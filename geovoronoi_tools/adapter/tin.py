"""The public TIN."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, overload

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS

from ..analysis.inputs.lengths import Length
from ..analysis.inputs.raster_grid import Grid
from ..analysis.terrain import drape
from ..analysis.terrain.building.build import HeightDuplicates, MaxEdgeMode, TinRules
from ..analysis.terrain.building.voids import Voids
from ..analysis.terrain.faces import used_faces
from ..analysis.terrain.products import volumes
from ..analysis.terrain.products.contours import contour_lines
from ..analysis.terrain.products.pile_bases import PileBase
from ..analysis.terrain.products.slopes import sloped_triangles
from ..analysis.terrain.terrain import Outside
from ..core.arrays.array_types import Number, Numbers
from ..core.arrays.points import Array, Box
from ..core.errors import InputError
from ..core.feedback import Progress, listening
from ..core.surfaces.field import Interpolation
from ..io.common.crs_like import CRSLike
from ..io.common.output import PathLike
from ..io.drawings.drawing import CadLayers
from ..io.elevation.las import Classes
from .argument_types import Heights, LayerLike, Values
from .tables import as_table
from .terrain import earthworks, outputs
from .terrain.building import Built, build
from .terrain.simplifying import simplified
from .tin_input import Choices, require_mesh_file, tin_input


class Tin:
    """A terrain surface of triangles. Make one with `from_points` or `read`.

    Arrays that its methods take, and layers that they return, are in `crs`. Rasters, meshes,
    `vertices` and `bounds` are in `work_crs`, which differs for lon/lat and Web Mercator.
    Heights point up, and one unit of them is `z_factor` times the `length_unit`.

    >>> tin = Tin.from_points([(0, 0, 0), (10, 0, 10), (10, 10, 10), (0, 10, 0)])
    >>> tin.heights([(4, 5), (20, 5)]).tolist(), round(tin.volume(0).above)
    ([4.0, nan], 500)
    """

    def __init__(self, built: Built) -> None:
        self._built, self._terrain, self._work = built, built.terrain, built.work
        self.columns = built.columns
        self.crs: CRS | None = built.crs
        self.work_crs = self.crs if built.plane == built.work.crs else built.plane
        self.length_unit = built.work.space.unit
        self.z_factor = built.terrain.z_factor
        self.largest_error = built.largest_error

    @classmethod
    def from_points(
        cls,
        points: LayerLike | PathLike,
        z: Heights | None = None,
        *,
        breaklines: LayerLike | PathLike | None = None,
        breakline_z: Values | None = None,
        boundary: LayerLike | None = None,
        max_edge: Length | None = None,
        max_edge_mode: MaxEdgeMode = "all",
        duplicates: HeightDuplicates = "mean",
        z_factor: Number | None = None,
        classes: Classes | None = None,
        crs: CRSLike | None = None,
        work_crs: CRSLike | None = None,
        progress: Progress | None = None,
        voids: Voids = "bridge",
        cad_layers: CadLayers | None = None,
        surface: str | None = None,
        fix_flats: bool = False,
        contours: LayerLike | PathLike | None = None,
        contour_z: Values | None = None,
    ) -> Tin:
        """Triangulate points. Fewer than three, or collinear ones, raise `InputError`.

        Args:
            points: points or contour lines, an (n, 2) or (n, 3) array, or the path of such a
                layer, or of a LAS, LAZ, DEM, DXF or LandXML file. 3D triangles stay as they are.
            z: a column or an array; or several, of which the first is the height. By default,
                the geometry's z or the array's third column.
            breaklines: lines that become edges. Where they disagree with a point, they win.
                Or the path of a DXF, or of a .brk file of chains (12-13-20) of the column `point`.
            breakline_z: their height column. By default their z, or else they follow the ground.
            boundary: polygons or closed lines to which the surface is cut, without changing it.
            max_edge: drop the triangles that have a longer edge.
            max_edge_mode: "all" drops them everywhere; "rim" only peels them from the outside.
            duplicates: for heights at one position: "mean", "min", "max", "first" or "error".
            z_factor: units of length in one unit of height, for slopes, areas and volumes.
                By default what the file or the CRS says, or else 1.
            classes: LiDAR classes, or "all". By default ground, if there is any.
            crs: what the points are in, if they do not say.
            work_crs: a projected CRS to work in.
            progress: called with the fraction done and the step's name; return False to cancel.
            voids: "bridge" a DEM's inner nodata, or leave it "open". At its edge it is left out.
            cad_layers: the layers of a DXF file to use. By default its faces, or all with heights.
            surface: the name of one of a file's surfaces or rasters.
            fix_flats: add points that give the flats between contours their shape.
            contours: contour lines, or their path, to use beside `points`.
            contour_z: their height column. By default their z.

        >>> Tin.from_points([(0, 0), (4, 0), (0, 3)], z=[5, 6, 7]).plan_area
        6.0
        """
        with listening(progress):
            rules = TinRules(
                max_edge_mode=max_edge_mode, duplicates=duplicates, voids=voids, fix_flats=fix_flats
            )
            built = build(
                tin_input(points, z, crs, Choices(classes, surface, cad_layers)),
                rules,
                breaklines=breaklines,
                breakline_z=breakline_z,
                boundary=boundary,
                max_edge=max_edge,
                z_factor=z_factor,
                work_crs=work_crs,
                contours=contours,
                contour_z=contour_z,
            )
        return cls(built)

    @classmethod
    def read(
        cls,
        path: PathLike,
        *,
        surface: str | None = None,
        crs: CRSLike | None = None,
        z_factor: Number | None = None,
        cad_layers: CadLayers | None = None,
    ) -> Tin:
        """Open a LandXML, 2DM, PLY or DXF file with its own triangles, or else join its points.

        Args:
            path: the file.
            surface: the name of one of a LandXML file's surfaces.
            crs: what the coordinates are in, in place of what the file says.
            z_factor: units of length in one unit of height, as in `from_points`.
            cad_layers: the layers of a DXF file to use, as in `from_points`.

        >>> Tin.from_points([(0, 0, 5), (4, 0, 6), (0, 3, 7)]).write("survey.ply")
        >>> Tin.read("survey.ply").plan_area
        6.0
        """
        require_mesh_file(path)
        source = tin_input(path, None, crs, Choices(None, surface, cad_layers))
        return cls(build(source, TinRules(), z_factor=z_factor))

    def write(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Save as LandXML (.xml), 2DM, PLY, OBJ or DXF, by the extension.

        Args:
            path: the file to write.
            overwrite: replace the output if it exists.

        >>> tin = Tin.from_points([(0, 0, 0), (10, 0, 10), (10, 10, 10), (0, 10, 0)])
        >>> tin.write("slope.2dm")
        >>> Tin.read("slope.2dm")
        <Tin of 2 triangles>
        """
        outputs.save_mesh(self._built, path, overwrite)

    def write_dxf(
        self, features: gpd.GeoDataFrame, path: PathLike, *, overwrite: bool = False
    ) -> None:
        """Save what `contours` or `drape` gave as 3D polylines and points, in `work_crs`.

        Args:
            features: lines with a `level`, or points and lines with z.
            path: the file to write.
            overwrite: replace the output if it exists.

        >>> tin = Tin.from_points([(0, 0, 0), (10, 0, 10), (10, 10, 10), (0, 10, 0)])
        >>> tin.write_dxf(tin.contours(levels=[2, 7]), "contours.dxf")
        >>> Tin.read("contours.dxf").plan_area
        50.0
        """
        outputs.save_drawing(self._built, features, path, overwrite)

    def __repr__(self) -> str:
        return f"<Tin of {len(self._terrain.kept.triangles):,} triangles>"

    @cached_property
    def _faces(self) -> tuple[Array, Array, Array]:
        return used_faces(self._terrain)

    @property
    def vertices(self) -> Array:
        """(n, 3) x, y and height."""
        return self._faces[0]

    @property
    def is_added(self) -> Array:
        """(n,) which of the `vertices` were added by `fix_flats`, and so are no measurements."""
        return self._terrain.is_added(self.vertices[:, :2])

    @property
    def faces(self) -> Array:
        """(m, 3) rows of `vertices`, counter-clockwise."""
        return self._faces[1]

    @property
    def bounds(self) -> Box:
        """Left, bottom, right and top."""
        return self._terrain.kept.bounds

    @property
    def plan_area(self) -> float:
        """The area as seen from above."""
        return self._terrain.areas[0]

    @property
    def surface_area(self) -> float:
        """The area along the slopes."""
        return self._terrain.areas[1]

    def with_column(self, name: str) -> Tin:
        """The same triangles, with another of the `columns` as their height.

        Args:
            name: one of `columns`.

        >>> tin = Tin.from_points([(0, 0), (4, 0), (0, 4)], z=[(1, 7), (2, 8), (3, 9)])
        >>> tin.columns, tin.with_column("z1").heights((4, 0)).tolist()
        (['z0', 'z1'], [8.0])
        """
        if name not in self.columns:
            raise InputError(
                f"There is no column {name!r}. The columns are: {', '.join(self.columns)}."
            )
        terrain = replace(self._terrain, column=self.columns.index(name))
        return type(self)(replace(self._built, terrain=terrain))

    def simplify(self, max_error: Length, *, progress: Progress | None = None) -> Tin:
        """A surface of far fewer triangles, within `max_error` in height of every vertex of this.

        It keeps the outline, holes, breaklines and CRS, and of the `columns` only the one in use.
        Its `largest_error` is what was reached.

        Args:
            max_error: in the unit of the heights, or as text such as "20cm".
            progress: called with the fraction done and the step's name; return False to cancel.

        >>> tin = Tin.from_points([(0, 0, 0), (8, 0, 0), (0, 8, 0), (2, 2, 3), (4, 1, 1.75)])
        >>> small = tin.simplify(0.5)
        >>> tin, small, small.largest_error
        (<Tin of 5 triangles>, <Tin of 3 triangles>, 0.25)
        """
        with listening(progress):
            return type(self)(simplified(self._built, max_error))

    def heights(
        self,
        xy: LayerLike | Numbers,
        *,
        method: Interpolation = "linear",
        outside: Outside = "nan",
        progress: Progress | None = None,
    ) -> Array:
        """The height at each point.

        A data point gets its own height, and a point within rounding of the rim is inside.

        Args:
            xy: points, or one pair of x and y.
            method: "linear", "natural", "cubic" or "nearest" interpolation.
            outside: beyond the surface, "nan", or the height of the "nearest" data point.
            progress: called with the fraction done and the step's name; return False to cancel.

        >>> tin = Tin.from_points([(0, 0, 0), (10, 0, 10), (10, 10, 10), (0, 10, 0)])
        >>> tin.heights([(4, 5), (20, 1)], outside="nearest").tolist()
        [4.0, 10.0]
        """
        is_pair = isinstance(xy, tuple | list | np.ndarray) and len(xy) == 2 and np.isscalar(xy[0])
        with listening(progress):
            layer = self._work.add(as_table([xy] if is_pair else xy, "query points"))
            flat = self._work.space.to_plane(layer.single_points())
            return self._terrain.heights(flat, method, outside)

    def cross_validate(
        self, method: Interpolation = "linear", *, progress: Progress | None = None
    ) -> gpd.GeoDataFrame:
        """The input's rows, with each height as the other points predict it.

        `residual` is the height less `predicted`, and `attrs["rmse"]` their root mean square.
        Points on the hull or on a breakline are not left out, and get nulls.

        Args:
            method: "linear", "natural", "cubic" or "nearest" interpolation.
            progress: called with the fraction done and the step's name; return False to cancel.

        >>> tin = Tin.from_points([(0, 0, 0), (8, 0, 0), (0, 8, 0), (2, 2, 3)])
        >>> tin.cross_validate().residual.tolist()
        [nan, nan, nan, 3.0]
        """
        with listening(progress):
            return self._built.cross_validate(method)

    def to_grid(
        self,
        cell_size: Length | None = None,
        *,
        method: Interpolation = "linear",
        outside: Outside = "nan",
        progress: Progress | None = None,
    ) -> tuple[Array, Grid]:
        """What `to_raster` writes, as a float32 array from the top left, and its grid.

        Args:
            cell_size: in the working unit, or as text such as "2m".
            method: "linear", "natural", "cubic" or "nearest" interpolation.
            outside: beyond the surface, "nan", or the height of the "nearest" data point.
            progress: called with the fraction done and the step's name; return False to cancel.

        >>> tin = Tin.from_points([(0, 0, 0), (10, 0, 10), (10, 10, 10), (0, 10, 0)])
        >>> cells, grid = tin.to_grid(5)
        >>> cells.tolist(), grid.top
        ([[2.5, 7.5], [2.5, 7.5]], 10.0)
        """
        with listening(progress):
            return outputs.cells_of(self._built, cell_size, method, outside)

    def to_raster(
        self,
        path: PathLike,
        cell_size: Length | None = None,
        *,
        method: Interpolation = "linear",
        outside: Outside = "nan",
        align_to: PathLike | None = None,
        overwrite: bool = False,
        progress: Progress | None = None,
    ) -> Grid:
        """Write a GeoTIFF of the heights at the centres of square cells. Returns its grid.

        Cell corners are at multiples of the size, which by default gives a thousand or more across.

        Args:
            path: the file to write.
            cell_size: in the working unit, or as text such as "2m".
            method: "linear", "natural", "cubic" or "nearest" interpolation.
            outside: beyond the surface, "nan", or the height of the "nearest" data point.
            align_to: a raster whose very grid is taken; with a `cell_size`, only its corner.
            overwrite: replace the output if it exists.
            progress: called with the fraction done and the step's name; return False to cancel.

        >>> tin = Tin.from_points([(0, 0, 0), (10, 0, 10), (10, 10, 10), (0, 10, 0)])
        >>> grid = tin.to_raster("slope.tif", 2)
        >>> grid.columns, grid.rows
        (5, 5)
        """
        with listening(progress):
            return outputs.save_raster(
                self._built, path, cell_size, method, outside, align_to, overwrite
            )

    def triangles(self, *, progress: Progress | None = None) -> gpd.GeoDataFrame:
        """3D polygons with `slope` in degrees, and `aspect` clockwise from north; null if flat.

        Args:
            progress: called with the fraction done and the step's name; return False to cancel.

        >>> tin = Tin.from_points([(0, 0, 0), (10, 0, 10), (10, 10, 10), (0, 10, 0)])
        >>> tin.triangles().slope.round().tolist()
        [45.0, 45.0]
        """
        with listening(progress):
            return self._built.layer(sloped_triangles(self._terrain))

    def contours(
        self,
        interval: Length | None = None,
        *,
        base: Length = 0,
        levels: Numbers | Sequence[Length] | Length | None = None,
        progress: Progress | None = None,
    ) -> gpd.GeoDataFrame:
        """Lines with their `level`: at `base` plus multiples of the interval, or at `levels`.

        They never cross. A flat at a level gives its outline, and a single peak nothing.

        Args:
            interval: the step between lines, in the unit of the heights or as text such as "5ft".
            base: a height that the steps are counted from.
            levels: the heights to trace, in place of an interval.
            progress: called with the fraction done and the step's name; return False to cancel.

        >>> tin = Tin.from_points([(0, 0, 0), (10, 0, 10), (10, 10, 10), (0, 10, 0)])
        >>> tin.contours(4, base=1).level.tolist()
        [1.0, 5.0, 9.0]
        """
        with listening(progress):
            step, chosen = self._built.steps(interval, levels)
            start = self._built.height(base, "base")
            return self._built.layer(contour_lines(self._terrain, step, start, chosen))

    def drape(
        self,
        features: LayerLike,
        *,
        method: Interpolation = "linear",
        outside: Outside = "nan",
        progress: Progress | None = None,
    ) -> gpd.GeoDataFrame:
        """Points with their `height`, and lines with a vertex at each TIN edge and `length_3d`.

        Args:
            features: points or lines.
            method: "linear", "natural", "cubic" or "nearest" interpolation.
            outside: beyond the surface, "nan", or the height of the "nearest" data point.
            progress: called with the fraction done and the step's name; return False to cancel.

        >>> tin = Tin.from_points([(0, 0, 0), (10, 0, 10), (10, 10, 10), (0, 10, 0)])
        >>> tin.drape([(4, 5)]).height.tolist()
        [4.0]
        """
        table = as_table(features, "features")
        with listening(progress):
            result = drape.drape(self._terrain, self._work.add(table), method, outside)
            return self._built.layer(result, table)

    def profile(
        self,
        lines: LayerLike,
        *,
        method: Interpolation = "linear",
        outside: Outside = "nan",
        progress: Progress | None = None,
    ) -> gpd.GeoDataFrame:
        """A point for each vertex of the draped lines, with `part`, `distance` and `height`.

        Args:
            lines: a GeoDataFrame, a GeoSeries or shapely lines.
            method: "linear", "natural", "cubic" or "nearest" interpolation.
            outside: beyond the surface, "nan", or the height of the "nearest" data point.
            progress: called with the fraction done and the step's name; return False to cancel.

        >>> import shapely
        >>> tin = Tin.from_points([(0, 0, 0), (10, 0, 10), (10, 10, 10), (0, 10, 0)])
        >>> tin.profile(shapely.LineString([(1, 5), (9, 5)])).height.tolist()
        [1.0, 5.0, 9.0]
        """
        table = as_table(lines, "lines")
        with listening(progress):
            result = drape.profile(self._terrain, self._work.add(table), method, outside)
            return self._built.layer(result, table)

    def _measure(self, gauge: volumes.Gauge, polygons: Any, progress: Progress | None) -> Any:
        with listening(progress):
            if polygons is None:
                return volumes.total(self._terrain, gauge)
            table = as_table(polygons, "polygons")
            result = volumes.by_polygon(self._terrain, gauge, self._work.add(table))
            return self._work.frame(result, source=table)

    @overload
    def volume(
        self, base: Length, polygons: None = None, *, progress: Progress | None = None
    ) -> volumes.Volume: ...

    @overload
    def volume(
        self, base: Length, polygons: LayerLike, *, progress: Progress | None = None
    ) -> gpd.GeoDataFrame: ...

    def volume(
        self, base: Length, polygons: LayerLike | None = None, *, progress: Progress | None = None
    ) -> volumes.Volume | gpd.GeoDataFrame:
        """The volumes `above` and `below` a level, their `net`, and the `plan_area`.

        A named tuple; or, with `polygons`, their rows with those columns.

        Args:
            base: the level's height, in the unit of the heights or as text such as "812ft".
            polygons: the areas to measure, each on its own. By default, the whole surface.
            progress: called with the fraction done and the step's name; return False to cancel.

        >>> tin = Tin.from_points([(0, 0, 0), (10, 0, 10), (10, 10, 10), (0, 10, 0)])
        >>> volume = tin.volume(5)
        >>> round(volume.above), round(volume.below)
        (125, 125)
        """
        gauge = volumes.level_gauge(self._terrain, self._built.height(base, "base"))
        return self._measure(gauge, polygons, progress)

    @overload
    def difference(
        self, other: Tin, polygons: None = None, *, progress: Progress | None = None
    ) -> volumes.CutFill: ...

    @overload
    def difference(
        self, other: Tin, polygons: LayerLike, *, progress: Progress | None = None
    ) -> gpd.GeoDataFrame: ...

    def difference(
        self, other: Tin, polygons: LayerLike | None = None, *, progress: Progress | None = None
    ) -> volumes.CutFill | gpd.GeoDataFrame:
        """The exact `cut` and `fill` that turn this surface into the other, where both exist.

        Also `net`, which is fill less cut, and `plan_area`: a named tuple; or, with `polygons`,
        their rows with those columns.

        Args:
            other: the surface to reach, such as a design.
            polygons: the areas to measure, each on its own. By default, the whole surface.
            progress: called with the fraction done and the step's name; return False to cancel.

        >>> tin = Tin.from_points([(0, 0, 0), (10, 0, 10), (10, 10, 10), (0, 10, 0)])
        >>> design = Tin.from_points(tin.vertices + (0, 0, 2))
        >>> round(tin.difference(design).fill)
        200
        """
        if not isinstance(other, Tin):
            raise InputError(f"difference takes another Tin, not a {type(other).__name__}.")
        design = other._built.beside(self._built)
        return self._measure(volumes.design_gauge(self._terrain, design), polygons, progress)

    def stockpile(
        self, polygons: LayerLike, *, base: PileBase = "toe", progress: Progress | None = None
    ) -> gpd.GeoDataFrame:
        """The rows, with the volumes `above` and `below` their own base, `net` and `plan_area`.

        A toe that leaves the surface gets a warning, and null volumes if most of it does.

        Args:
            polygons: the toe of each pile or pit, or closed lines. It is laid on the surface.
            base: a sheet through the "toe", a "plane" fitted to it, or its "lowest" level.
            progress: called with the fraction done and the step's name; return False to cancel.

        >>> import shapely
        >>> tin = Tin.from_points([(0, 0, 0), (10, 0, 2), (10, 10, 2), (0, 10, 0), (5, 5, 4)])
        >>> tin.stockpile(shapely.box(0, 0, 10, 10)).net.round().tolist()
        [100.0]
        """
        with listening(progress):
            return earthworks.measure_piles(self._built, polygons, base)

    def stages(
        self,
        interval: Length | None = None,
        *,
        levels: Numbers | Sequence[Length] | Length | None = None,
        polygons: LayerLike | None = None,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """A table of each `level` of the water, the flooded `plan_area` and the stored `volume`.

        All ground that is lower than a level is flooded, joined up or not. If water reaches the
        edge there is a warning; `attrs["edge_levels"]` says from what level, for each polygon.

        Args:
            interval: the step, such as 0.5 or "1ft". By default a round one, for ten or more.
            levels: the levels, in place of an interval.
            polygons: basins, whose rows get their index and columns. By default, the whole surface.
            progress: called with the fraction done and the step's name; return False to cancel.

        >>> tin = Tin.from_points([(0, 0, 9), (10, 0, 9), (10, 10, 9), (0, 10, 9), (5, 5, 3)])
        >>> tin.stages(3).round().to_numpy().tolist()
        [[3.0, 0.0, 0.0], [6.0, 25.0, 25.0], [9.0, 100.0, 200.0]]
        """
        with listening(progress):
            return earthworks.stage_table(self._built, interval, levels, polygons)


def height_unit_of(tin: Tin) -> float | None:
    """Its size in metres, if that is known."""
    return tin._built.frame.height_unit
