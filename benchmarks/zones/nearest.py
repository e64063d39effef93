"""The nearest site for a million points, index building included, beside SciPy's k-d tree."""

import numpy as np

from geovoronoi_tools import core

from ..harness import import_peer, race, scaled, uniform


def same_sites(ours, theirs):
    (rows, distances), (their_distances, their_rows) = ours, theirs
    np.testing.assert_array_equal(rows[:, 0], their_rows)
    np.testing.assert_allclose(distances[:, 0], their_distances, rtol=1e-14)


def run(scale):
    spatial = import_peer("scipy.spatial")
    sites, queries = uniform(scaled(100_000, scale)), uniform(scaled(1_000_000, scale), seed=1)
    yield race(
        f"nearest of {len(sites):,} sites for {len(queries):,} points, build included",
        lambda: core.SiteIndex(sites).nearest(queries),
        "cKDTree, 2 workers",
        lambda: spatial.cKDTree(sites).query(queries, workers=2),
        check=same_sites,
        target=1.5,
    )
