"""Each call that docs/migrating.md offers gives what the peer's call beside it does."""

import re
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import shapely
from scipy import interpolate, spatial

import geovoronoi_tools as gvt

PAGE = Path(__file__).resolve().parents[2] / "docs" / "migrating.md"
ROWS = dict(re.findall(r"(?m)^\| ([^|]*`[^|]*) \| `([^`]*)`", PAGE.read_text(encoding="utf-8")))
RANDOM = np.random.default_rng(0)
XY, Z, QUERIES = RANDOM.uniform(0, 900, (30, 2)), RANDOM.random(30), RANDOM.uniform(0, 900, (50, 2))
AREA = shapely.Point(450, 450).buffer(600)
SITES = gpd.GeoDataFrame({"brand": list("abc") * 10}, geometry=shapely.points(XY), crs=2100)
LAYERS = {"sites": SITES, "points": SITES, "area": AREA, "shapely": shapely, "gvt": gvt}
ARRAYS = {"xy": XY, "z": Z, "points": QUERIES, "gvt": gvt, "core": gvt.core}
ARRAYS |= {"griddata": interpolate.griddata, **vars(spatial)}


def both(call, names, **more):
    """What the peer's call gives, and what the page's does."""
    return eval(call, names | more), eval(ROWS[f"`{call}`"], names | more)


def test_zones_are_the_joined_and_clipped_cells():
    cells = SITES.voronoi_polygons(extend_to=AREA).to_frame("geometry").sjoin(SITES).clip(AREA)
    zones = eval(ROWS["`sites.voronoi_polygons()`, then `sjoin` and `clip`"], dict(LAYERS))
    assert zones.hausdorff_distance(cells.sort_values("index_right"), align=False).max() < 1e-6
    merged = eval(ROWS['The same, then `dissolve("brand")`'], dict(LAYERS))
    np.testing.assert_allclose(merged.area, cells.dissolve("brand").area)


def test_edges_triangles_and_the_circle_are_geopandas_own():
    theirs, ours = both("sites.voronoi_polygons(only_edges=True)", LAYERS)
    assert ours.length.sum() == pytest.approx(theirs.clip(AREA).length.sum())
    for call in ("points.delaunay_triangles()", "points.delaunay_triangles(only_edges=True)"):
        theirs, ours = both(call, LAYERS)
        assert sorted(ours.normalize().to_wkb()) == sorted(theirs.normalize().to_wkb())
    theirs, ours = both("shapely.minimum_bounding_circle(points.union_all())", LAYERS)
    assert ours.total_bounds == pytest.approx(theirs.bounds)


def test_the_nearest_site_is_that_of_the_join():
    demand = gpd.GeoDataFrame(geometry=shapely.points(QUERIES), crs=2100)
    theirs, ours = both("demand.sjoin_nearest(sites)", LAYERS, demand=demand)
    assert ours["site_id"].tolist() == theirs["index_right"].tolist()


def test_each_corner_faces_the_neighbour_that_it_does_in_scipy():
    def facing(triangles, neighbors):
        names = [*map(frozenset, triangles.tolist()), None]
        return {(names[t], triangles[t, i]): names[n] for (t, i), n in np.ndenumerate(neighbors)}

    triangles = both("Delaunay(xy).simplices", ARRAYS)
    theirs, ours = map(facing, triangles, both("Delaunay(xy).neighbors", ARRAYS))
    assert ours == theirs


def test_the_diagram_hull_and_search_are_scipys():
    theirs, ours = both("Voronoi(xy)", ARRAYS)
    np.testing.assert_allclose(np.sort(ours.vertices, axis=0), np.sort(theirs.vertices, axis=0))
    theirs, ours = both("ConvexHull(xy).vertices", ARRAYS)
    assert sorted(ours) == sorted(theirs)
    theirs, ours = both("KDTree(xy).query(points, k)", ARRAYS, k=3)
    np.testing.assert_allclose(ours[::-1], theirs)


def test_heights_are_griddatas():
    call = "griddata(xy, z, points, method)"
    theirs, ours = both(call, ARRAYS, method="linear")
    np.testing.assert_allclose(ours, theirs)
    inside = np.isfinite(theirs)
    theirs, ours = both(call, ARRAYS, method="nearest")
    assert not inside.all()
    np.testing.assert_allclose(ours, np.where(inside, theirs, np.nan))
    everywhere = gvt.Tin.from_points(XY, Z).heights(QUERIES, method="nearest", outside="nearest")
    np.testing.assert_allclose(everywhere, theirs)
