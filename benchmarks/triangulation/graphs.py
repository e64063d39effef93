"""Proximity graphs beside libpysal, and the spanning tree beside SciPy."""

import numpy as np

import geovoronoi_tools as gvt

from ..harness import import_peer, race, scaled, uniform


def edge_keys(a, b):
    return np.unique(np.minimum(a, b).astype(np.int64) << 32 | np.maximum(a, b))


def same_edges(ours, matrix):
    keys = edge_keys(ours.from_id.to_numpy(), ours.to_id.to_numpy())
    np.testing.assert_array_equal(keys, edge_keys(*matrix.nonzero()))


def beside_libpysal(kind, method, count):
    build = import_peer("libpysal.graph").Graph.build_triangulation
    build(uniform(100), method=method)  # It compiles on first use.
    xy = uniform(count) * 10_000
    return race(
        f"`proximity_graph`, {kind}, {len(xy):,} points",
        lambda: gvt.proximity_graph(xy, kind),
        "libpysal",
        lambda: build(xy, method=method),
        check=lambda ours, theirs: same_edges(ours, theirs.sparse),
        target=10,
    )


def scipy_tree(xy):
    start, neighbor = import_peer("scipy.spatial").Delaunay(xy).vertex_neighbor_vertices
    site = np.repeat(np.arange(len(xy), dtype=neighbor.dtype), np.diff(start))
    a, b = site[site < neighbor], neighbor[site < neighbor]
    lengths = np.hypot(*(xy[a] - xy[b]).T)
    matrix = import_peer("scipy.sparse").csr_matrix((lengths, (a, b)), shape=(len(xy), len(xy)))
    return import_peer("scipy.sparse.csgraph").minimum_spanning_tree(matrix)


def spanning_tree(scale):
    scipy_tree(uniform(100))  # Keeps the imports off the clock.
    xy = uniform(scaled(1_000_000, scale)) * 10_000
    return race(
        f"`proximity_graph`, spanning tree, {len(xy):,} points",
        lambda: gvt.proximity_graph(xy, "mst"),
        "SciPy",
        lambda: scipy_tree(xy),
        check=same_edges,
        target=10,
    )


def run(scale):
    yield spanning_tree(scale)
    yield beside_libpysal("gabriel", "gabriel", scaled(100_000, scale))
    # libpysal takes quadratic time here: 100,000 points would need most of an hour.
    yield beside_libpysal("relative", "relative_neighborhood", scaled(5_000, scale))
