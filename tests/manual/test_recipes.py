"""The code of docs/recipes.md, on its own layers and on awkward ones, against brute force."""

import itertools
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import shapely

PAGE = Path(__file__).resolve().parents[2] / "docs" / "recipes.md"
pytestmark = pytest.mark.filterwarnings("ignore:Sites serve no land")


def awkward_layers(layer):
    """Nested and holed catchments, a gauge that none needs, and parcels that were drawn badly."""
    random = np.random.default_rng(0)
    places = shapely.points([*random.uniform(-1000, 9000, (11, 2)), (40_000, 0)])
    names = list("LKJIHGFEDCBA")
    basin = shapely.Point(4000, 4000).buffer(4000) - shapely.box(3000, 3000, 5000, 4000)
    squares = [shapely.box(x, y, x + 30, y + 30) for x in (0, 30, 60) for y in (0, 30)]
    return {
        "gauges": layer(places, gauge=names, rain=random.uniform(0, 50, 12)),
        "catchments": layer([basin, basin & shapely.box(0, 0, 4500, 6000)], basin=["All", "Upper"]),
        "shops": layer(places, name=names),
        "parcels": layer(
            [
                shapely.Polygon(each.exterior.coords[:4] + random.normal(0, 1, (4, 2)))
                for each in squares
            ],
            lot=range(6),
        ),
        "outline": shapely.box(0, 0, 90, 60),
    }


@pytest.fixture(scope="module", params=["the page's", "awkward"])
def page(request):
    """The names that the page's code leaves."""
    setup, *recipes = re.findall(r"(?ms)^```python\n(.*?)^```", PAGE.read_text(encoding="utf-8"))
    names = {}
    exec(setup, names)
    if request.param == "awkward":
        names |= awkward_layers(names["layer"])
    exec("\n".join(recipes), names)
    return SimpleNamespace(**names)


def samples_in(shape, count):
    x0, y0, x1, y1 = shape.bounds
    steps = (np.arange(count) + 0.5) / count
    x, y = np.meshgrid(x0 + steps * (x1 - x0), y0 + steps * (y1 - y0))
    return np.stack([x, y], axis=-1)[shapely.contains_xy(shape, x, y)]


def distances(xy, features):
    return shapely.distance(shapely.points(xy)[:, None], features.geometry.to_numpy())


def holders(xy, zones):
    """For each point and zone, whether the one is in the other."""
    return shapely.contains_xy(zones.geometry.to_numpy(), xy[:, :1], xy[:, 1:])


def test_weights_are_the_shares_of_sample_points_nearest_to_each_gauge(page):
    for basin, shape in zip(page.catchments["basin"], page.catchments.geometry, strict=True):
        nearest = distances(samples_in(shape, 150), page.gauges).argmin(axis=1)
        shares = np.bincount(nearest, minlength=len(page.gauges)) / len(nearest)
        found = page.weights.loc[basin].reindex(page.gauges["gauge"], fill_value=0)
        np.testing.assert_allclose(found, shares, atol=0.003)
        assert page.rainfall[basin] == pytest.approx(shares @ page.gauges["rain"], rel=0.003)


def test_a_place_is_in_the_buffer_of_its_nearest_shop_alone_if_that_is_in_reach(page):
    xy = np.random.default_rng(1).uniform(-4000, 12_000, (4000, 2))
    away = distances(xy, page.shops)
    nearest = away.min(axis=1, keepdims=True)
    clear = np.abs(nearest[:, 0] - 2500) > 1  # circles have 128 sides
    expected = (away == nearest) & (nearest < 2500)
    np.testing.assert_array_equal(holders(xy, page.buffers)[clear], expected[clear])


def test_gaps_go_to_the_nearest_parcel_and_overlaps_to_the_first(page):
    assert page.filled.area.sum() == pytest.approx(page.outline.area)
    assert page.filled.union_all().symmetric_difference(page.outline).area < 1e-9
    xy = samples_in(page.outline, 90)
    away, held = distances(xy, page.parcels), holders(xy, page.filled)
    assert (held.sum(axis=1) == 1).all()
    in_gap = away.min(axis=1) > 0
    assert in_gap.sum() > 50
    assert (away[held] <= away.min(axis=1) + 0.01).all()
    np.testing.assert_array_equal(held.argmax(axis=1)[~in_gap], away.argmin(axis=1)[~in_gap])


def test_neighbours_share_the_stretch_of_their_bisector_that_no_other_shop_wins(page):
    land, xy = page.catchments.union_all(), page.shops.get_coordinates().to_numpy()
    along = np.arange(-20_000, 20_000, 4.0)[:, None]
    expected = {}
    for a, b in itertools.permutations(range(len(xy)), 2):
        dx, dy = (xy[b] - xy[a]) / np.hypot(*(xy[b] - xy[a]))
        line = (xy[a] + xy[b]) / 2 + along * (-dy, dx)
        line = line[shapely.contains_xy(land, *line.T)]
        away = np.linalg.norm(line[:, None] - xy, axis=2)
        if length := 4.0 * np.isin(away.argmin(axis=1), (a, b)).sum():
            expected[page.shops["name"][a], page.shops["name"][b]] = length
    found = page.neighbors.set_index(["left_id", "right_id"])["edge_len"].to_dict()
    assert found == pytest.approx(expected, abs=10)


def test_the_join_finds_the_zones_that_have_a_vertex_in_common(page):
    corners = {
        lot: set(map(tuple, shapely.get_coordinates(zone)))
        for lot, zone in zip(page.filled["lot"], page.filled.geometry, strict=True)
    }
    expected = [(a, b) for a, b in itertools.permutations(corners, 2) if corners[a] & corners[b]]
    assert sorted(page.touching.itertuples(index=False, name=None)) == expected
