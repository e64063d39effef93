"""What real lists of facilities and grids of people bring: strays, and homes far from any road."""

import itertools
import warnings

import numpy as np
import pytest

import geovoronoi_tools as gvt
from geovoronoi_tools import DataWarning, InputError
from geovoronoi_tools.analysis.choosing import road_costs
from streets import land, places, streets, town, true_costs

pytestmark = pytest.mark.filterwarnings("error::geovoronoi_tools.DataWarning")
STREET = streets([(0, 0), (3000, 0)], maxspeed=60)
CLINIC = places((0, 0))
# In reach; beyond two minutes; away from the road; outside the study area.
HOMES = places((500, 10), (2500, 10), (500, 600), (500, -150), people=[1, 20, 300, 4000])
AREA = land(-100, -100, 3100, 1000)


def said(job, *given, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = job(*given, **options)
    return result, " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("crs", [None, 4326])
def test_a_site_far_off_the_network_serves_nobody(crs):
    sites, home = places((0, 0), (3000, 90_000), (0, 1500)), places((2900, 0))
    sites = sites if crs is None else sites.to_crs(crs)
    found, text = said(gvt.nearest_facility, home, sites, roads=STREET)
    assert found.site_dist[0] == pytest.approx(2900, rel=2e-3)
    assert "farther than 20 km (the default max_snap) from a road in 1 row (1)" in text
    assert "up to 1.5 km from a road in 1 row (2)" in text
    allowed = gvt.Roads(STREET, max_snap="100km")
    assert gvt.nearest_facility(home, sites, roads=allowed).site_id[0] == 1


def test_a_stray_site_is_named_once():
    sites = places((0, 0), (900, 0), (2000, 0), (3000, 0), (0, 900_000))
    assert said(gvt.service_areas, sites, roads=STREET)[1].count("row (4)") == 1
    assert said(gvt.travel_bands, sites, breaks="1min", roads=STREET)[1].count("row (4)") == 1


def test_roads_of_another_place_are_refused():
    with pytest.raises(InputError, match="None of the sites is within 20 km"):
        said(gvt.service_areas, places((0, 90_000)), roads=STREET)


def test_bands_say_why_demand_is_in_none():
    options = {"breaks": "1min,2min", "roads": STREET, "demand": HOMES, "demand_weight": "people"}
    bands, text = said(gvt.travel_bands, CLINIC, AREA, **options)
    assert bands.demand.tolist() == [1, 0]
    assert (
        "4,000 is outside the study area; 300 is over 250 m from a road; 20 is beyond the last band"
    ) in text
    assert "raise max_snap" in text
    options["roads"] = gvt.Roads(STREET, max_snap="1km")
    bands, text = said(gvt.travel_bands, CLINIC, **options)
    assert bands.demand.tolist() == [4301, 0]
    assert text.endswith("It is beyond the last band.")


def test_bands_name_the_causes_for_polygons():
    _, text = said(gvt.travel_bands, CLINIC, breaks="2min", roads=STREET, demand=AREA)
    assert "It is over 250 m from a road, or beyond the last band" in text


@pytest.mark.parametrize("roads", [None, STREET], ids=["straight", "by road"])
def test_zones_tell_demand_out_of_reach_from_demand_outside(roads):
    options = {"max_distance": 2000, "roads": roads, "demand_weight": "people"}
    _, text = said(gvt.service_areas, CLINIC, AREA, demand=HOMES, **options)
    assert "4,000 is outside the study area; 20 is out of every site's reach" in text
    _, text = said(gvt.service_areas, CLINIC, AREA, demand=HOMES[:3], **options)
    assert "demand_outside" not in text


@pytest.mark.parametrize("breaks", [[5, 10, 15], "5m,10m,15m"])
def test_minutes_that_were_read_as_metres_are_pointed_out(breaks):
    with pytest.warns(DataWarning, match="end after 15 metres. For minutes, write min"):
        gvt.travel_bands(CLINIC, breaks=breaks, roads=STREET)


def test_islands_of_an_extract_are_not_to_be_joined_at_crossings():
    lines = streets([(0, 0), (900, 0)], [(0, 5000), (900, 5000)], fclass="primary")
    assert "Unless they are on islands" in said(gvt.Roads, lines)[1]
    assert "crossings" in said(gvt.Roads, lines.geometry)[1]


def test_of_candidates_that_join_at_one_place_the_nearest_to_the_road_is_chosen():
    cells = places((3900, 0), (3600, 300), (3020, 0), (3300, -300))
    assert gvt.choose_sites(cells, count=1, existing=CLINIC, roads=STREET).index.tolist() == [2]
    assert len(said(gvt.choose_sites, cells, count=3, roads=STREET)[0]) == 3


@pytest.mark.parametrize("count", [2, None])
def test_of_equal_covers_the_one_beside_the_road_is_chosen(count):
    homes = places((100, 0), (500, 0), (2400, 0), (2800, 0))
    # Far from the road and covering two homes; beside it and covering one; beside it and two.
    offered = places((300, 900), (2600, 800), (100, 5), (2800, 5), (310, 40), (2590, 30))
    options = {"objective": "coverage", "max_distance": 250, "count": count, "roads": STREET}
    for order in (slice(None), slice(None, None, -1)):
        best = gvt.choose_sites(homes, offered[order], **options)
        assert (sorted(best.index), best.demand.sum()) == ([4, 5], 4)


def test_a_chosen_site_far_from_the_road_is_pointed_out():
    _, text = said(gvt.choose_sites, places((0, 0), (2000, 4000)), count=2, roads=STREET)
    assert "The chosen sites are up to 4.0 km from a road in 1 row (1)" in text


@pytest.mark.parametrize("direction", ["from", "to"])
def test_passing_over_candidates_that_reach_nobody_loses_nothing(direction, monkeypatch):
    monkeypatch.setattr(road_costs, "MOST_PAIRS", 0)
    monkeypatch.setattr(road_costs, "_AT_ONCE", 8)
    lines, _, points = town(2)
    demand, candidates = points[:6], points[6:].reset_index(drop=True)
    true = true_costs(lines, candidates, demand, "length", direction)
    limit = float(np.quantile(true, 0.1)) + 0.01
    covers = true <= limit
    assert not covers.any(axis=0).all()
    pairs = itertools.combinations(range(len(candidates)), 2)
    best = max(covers[:, pair].any(axis=1).sum() for pair in pairs)
    roads = gvt.Roads(lines, direction=direction)
    options = {"objective": "coverage", "count": 2, "max_distance": limit, "roads": roads}
    chosen, _ = said(gvt.choose_sites, demand, candidates, **options)
    assert covers[:, chosen.index].any(axis=1).sum() == chosen.attrs["value"] == best
