"""Zones by road beside networkx, the search beside SciPy's, and how both grow."""

import math
import multiprocessing
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import pairwise

import geopandas as gpd
import numpy as np
import shapely

import geovoronoi_tools as gvt
from geovoronoi_tools.core.networks.search import nearest_sources

from ..harness import Row, best_times, import_peer, race, scaled, shared_file, uniform
from ..triangulation.scaling import STATUS, resident_bytes

PORTO_ZONE = 32629
BLOCK = 50.0
BLOCKS_A_LINE = 7  # as many segments as Porto's ways have


def zones_by_road(sites, lines):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gvt.DataWarning)
        return gvt.service_areas(sites, roads=gvt.Roads(lines))


def networkx_cells(sites, lines):
    """The nodes of each site, from the same lines. Sites join at their nearest node."""
    networkx, spatial = import_peer("networkx"), import_peer("scipy.spatial")
    graph = networkx.DiGraph()
    for line, oneway in zip(lines.geometry, lines.oneway, strict=True):
        for a, b in pairwise(line.coords):
            length = math.dist(a, b)
            if oneway != "-1":
                graph.add_edge(a, b, weight=length)
            if oneway not in ("yes", "1"):
                graph.add_edge(b, a, weight=length)
    nodes = list(graph)
    _, nearest = spatial.cKDTree(nodes).query(sites.get_coordinates())
    centers = [nodes[i] for i in nearest]
    cells = networkx.voronoi_cells(graph, set(centers))
    return [cells[center] for center in centers]


def mostly_same_nodes(zones, cells):
    """networkx's sites may start on a motorway or a private road, so the two differ in places."""
    polygons = zones.geometry.to_numpy()
    shapely.prepare(polygons)
    inside = [
        shapely.intersects_xy(zone, np.array(list(cell)))
        for zone, cell in zip(polygons, cells, strict=True)
    ]
    np.testing.assert_array_less(0.75, np.concatenate(inside).mean())


def search_alone(name, lines):
    sparse, csgraph = import_peer("scipy.sparse"), import_peer("scipy.sparse.csgraph")
    graph = gvt.Roads(lines)._network.segments.graph(by_time=False)
    count = len(graph.start) - 1
    matrix = sparse.csr_array((graph.cost, graph.head, graph.start), (count, count))
    sources = np.random.default_rng(0).choice(count, 100, replace=False)
    return race(
        f"the search alone, {count:,} nodes of {name}",
        lambda: nearest_sources(graph, sources).cost[:, 0],
        "SciPy's `dijkstra(min_only=True)`",
        lambda: csgraph.dijkstra(matrix, indices=sources, min_only=True),
        check=np.testing.assert_array_equal,
        target=1,
    )


def growth(work, beside, large, small, most):
    large, small = best_times(large, small)
    result, met = f"{large / small:.1f} x the time", large <= most * small
    return Row(work, f"{large:.3f} s", f"{beside}: {small:.3f} s", result, f"at most {most}", met)


def street_grid(segments):
    """100 sites, and a bent grid of about this many segments with every third line one-way."""
    side = BLOCKS_A_LINE * max(1, round(math.sqrt(segments / 2) / BLOCKS_A_LINE))
    nodes = np.dstack(np.mgrid[: side + 1, : side + 1]).astype(float)
    nodes = BLOCK * (nodes + 0.5 * uniform(nodes.size // 2).reshape(nodes.shape))
    runs = np.arange(0, side, BLOCKS_A_LINE)[:, None] + np.arange(BLOCKS_A_LINE + 1)
    lines = [shapely.linestrings(grid[:, runs]).ravel() for grid in (nodes, nodes.swapaxes(0, 1))]
    lines = gpd.GeoDataFrame(geometry=np.concatenate(lines), crs=PORTO_ZONE)
    lines["oneway"] = np.random.default_rng(0).choice(["yes", "-1", *["no"] * 4], len(lines))
    return gpd.GeoSeries(shapely.points(BLOCK * side * uniform(100, 1)), crs=PORTO_ZONE), lines


def peak_bytes(segments):
    zones = zones_by_road(*street_grid(segments))
    np.testing.assert_array_less(0, zones.zone_area.sum())
    return resident_bytes("VmHWM")


def on_porto():
    path = shared_file("roads/porto.gpkg")
    layers = [gpd.read_file(path, layer=name) for name in ("sites", "roads", "demand")]
    sites, lines, many = (layer.to_crs(PORTO_ZONE) for layer in layers)
    for name, job in (("UTM", (sites, lines)), ("lon/lat", layers[:2])):
        yield race(
            f"Porto in {name}, from {len(lines):,} lines to {len(sites)} zones",
            lambda job=job: zones_by_road(*job).to_crs(PORTO_ZONE),
            "networkx's graph and `voronoi_cells`, in UTM and with no polygons",
            lambda: networkx_cells(sites, lines),
            check=mostly_same_nodes,
            target=10,
        )
    yield search_alone("Porto", lines)
    for name, (few, roads, lots) in (("UTM", (sites, lines, many)), ("lon/lat", layers)):
        jobs = (partial(zones_by_road, points, roads) for points in (lots[:1000], few))
        yield growth(f"Porto in {name}, 1,000 zones", "ours for 100", *jobs, most=2)


def run(scale):
    count = scaled(5_000_000, scale)
    large, small = street_grid(count), street_grid(count // 10)
    work = f"100 zones on a grid of {count:,} segments"
    jobs = lambda: zones_by_road(*large), lambda: zones_by_road(*small)
    yield growth(work, f"ours on {count // 10:,}", *jobs, most=13)
    yield search_alone("a grid", small[1])
    if STATUS.exists():
        # A fresh process, because the peak of this one includes the other topics.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            peak = pool.submit(peak_bytes, count).result()
        total = f"{peak / 1e9:.2f} GB"
        yield Row(f"{work}: peak memory, input included", total, "", "", "3 GB", peak <= 3e9)
    yield from on_porto()
