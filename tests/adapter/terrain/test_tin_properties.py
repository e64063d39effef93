"""Stages, stockpiles and shaped contours on ground of random small integers so that ties abound."""

from fractions import Fraction

import geopandas as gpd
import numpy as np
import pytest
import shapely

import geovoronoi_tools as gvt
from layouts import EFFORT, UTM, grid

CRS = 32634
SEEDS = range(5 * EFFORT)
ENDS_ON_THE_RIM = (13, 207, 264)
pytestmark = pytest.mark.filterwarnings("ignore::geovoronoi_tools.DataWarning")


def flooded(corners, level):
    """The exact area and volume of water over one triangle, by cutting it at the level."""
    shore = []
    for a, b in zip(corners, corners[1:] + corners[:1], strict=True):
        if a[2] < level:
            shore.append(a)
        if (a[2] < level) != (b[2] < level):
            along = (level - a[2]) / (b[2] - a[2])
            shore.append([p + along * (q - p) for p, q in zip(a, b, strict=True)])
    area = volume = 0
    for a, b, c in ((shore[0], shore[i], shore[i + 1]) for i in range(1, len(shore) - 1)):
        part = abs((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])) / 2
        area, volume = area + part, volume + part * (level - (a[2] + b[2] + c[2]) / 3)
    return area, volume


@pytest.mark.parametrize("seed", SEEDS)
def test_stages_are_those_of_exact_arithmetic(seed):
    rng = np.random.default_rng(seed)
    xy = grid(6)[rng.permutation(36)[:20]] + UTM
    tin = gvt.Tin.from_points(xy, rng.integers(-2, 3, 20), crs=CRS)
    levels = np.arange(-2.5, 3, 0.5)
    faces = [[list(map(Fraction, xyz)) for xyz in face] for face in tin.vertices[tin.faces]]
    true = [np.sum([flooded(face, Fraction(level)) for face in faces], 0) for level in levels]
    table = tin.stages(levels=levels)
    np.testing.assert_allclose(table[["plan_area", "volume"]], np.array(true, float), atol=1e-11)


@pytest.mark.parametrize("base", ["toe", "plane"])
@pytest.mark.parametrize("seed", SEEDS)
def test_heaps_and_holes_inside_any_toe_on_a_slope(seed, base):
    """The toe runs along the grid's lines, or across them, and may be concave and have holes."""
    rng = np.random.default_rng(seed)
    x, y = rng.integers(2, 11, (2, 5))
    toe = shapely.union_all(shapely.box(x, y, *(np.array([x, y]) + rng.integers(4, 8, (2, 5)))))
    toe = toe.buffer(0.37) if seed % 2 else toe
    xy = grid(21)
    is_inside = shapely.contains_xy(toe.buffer(-1.9), *xy.T)
    relief = np.where(is_inside, rng.integers(-3, 6, len(xy)), 0)
    tin = gvt.Tin.from_points(xy + UTM, xy @ rng.uniform(-0.3, 0.3, 2) + relief, crs=CRS)
    pile = tin.stockpile(gpd.GeoSeries([toe], crs=CRS).translate(*UTM), base=base).iloc[0]
    # Each triangle is half a cell, and holds its area times its corners' mean relief.
    column, row = (tin.vertices[:, :2] - UTM).astype(int).T
    true = relief[21 * column + row][tin.faces].mean(axis=1).sum() / 2
    assert (pile["net"], pile["plan_area"]) == pytest.approx((true, toe.area), abs=1e-6)


@pytest.mark.parametrize("seed", sorted({*SEEDS, *ENDS_ON_THE_RIM}))
def test_shaped_ground_keeps_its_contours_and_stays_within_a_level_of_them(seed):
    rng = np.random.default_rng(seed)
    xy = 10 * grid(7) + (rng.uniform(-4, 4, (49, 2)) if seed % 2 else 0) + UTM
    contours = gvt.Tin.from_points(xy, rng.integers(0, 16, 49) + 0.5, crs=CRS).contours(4)
    level = contours.attrs["columns"]["level"]
    plain = gvt.Tin.from_points(contours, z=level)
    shaped = gvt.Tin.from_points(contours, z=level, fix_flats=True)
    places, line = shapely.get_coordinates(contours.segmentize(1.0), return_index=True)
    errors = np.abs(shaped.heights(places) - contours[level].to_numpy()[line])
    assert np.nanmax(errors) < 1e-5
    assert np.isnan(errors).mean() < 0.1  # rounding may put a place off the rim
    assert shaped.plan_area == pytest.approx(plain.plan_area)
    corners = shaped.vertices[shaped.faces][..., 2]
    bands = np.floor(corners.mean(axis=1, keepdims=True) / 4)
    assert (np.abs(corners - (4 * bands + 2)) <= 2 + 1e-9).all()
    added = shaped.vertices[shaped.is_added]
    assert len(added)
    assert not (np.abs(added[:, 2] - plain.heights(added[:, :2])) >= 4).any()
