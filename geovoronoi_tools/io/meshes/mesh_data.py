"""A mesh as files hold it, and the steps that the readers share. Bad data raises ValueError."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...analysis.terrain.frame import UNSTATED, SurfaceFrame
from ...core.arrays.points import Array


class MeshData(NamedTuple):
    """(n, 3) x, y and z; (m, 3) triangles and (k, 2) breakline segments as rows of those.

    With no triangles, the vertices are survey points.
    """

    vertices: Array
    triangles: Array
    frame: SurfaceFrame = UNSTATED
    name: str = ""
    breaklines: Array = np.empty((0, 2), dtype=np.int64)


def loose_faces(corners: Array) -> MeshData:
    """Each three corners in turn as a triangle."""
    return MeshData(corners, np.arange(len(corners)).reshape(-1, 3))


def checked(mesh: MeshData) -> MeshData:
    """The mesh with float64 and int64 arrays, if it is whole."""
    vertices = np.asarray(mesh.vertices, dtype=np.float64)
    triangles = np.asarray(mesh.triangles, dtype=np.int64)
    breaklines = np.asarray(mesh.breaklines, dtype=np.int64).reshape(-1, 2)
    if not triangles.size:
        raise ValueError("it has no triangles")
    if vertices.shape[1:] != (3,) or triangles.shape[1:] != (3,):
        raise ValueError("vertices and triangles must have three columns")
    if not np.isfinite(vertices).all():
        row = np.argwhere(~np.isfinite(vertices))[0, 0]
        raise ValueError(f"vertex {row + 1:,} has a coordinate that is not a finite number")
    require_rows(triangles, len(vertices))
    require_rows(breaklines, len(vertices))
    return mesh._replace(vertices=vertices, triangles=triangles, breaklines=breaklines)


def require_rows(rows: Array, count: int) -> None:
    """Refuse references to vertices that are not there."""
    outside = rows[(rows < 0) | (rows >= count)]
    if len(outside):
        raise ValueError(f"it refers to vertex {outside[0]}, but has only {count:,} vertices")


def rows_of(wanted: Array, ids: Array) -> Array:
    """Where each wanted id is among the ids, which may have gaps and be in any order."""
    if np.array_equal(ids, np.arange(1, len(ids) + 1)):
        missing = wanted[(wanted < 1) | (wanted > len(ids))]
        rows: Array = wanted - 1
    else:
        distinct, first, counts = np.unique(ids, return_index=True, return_counts=True)
        if len(distinct) < len(ids):
            raise ValueError(f"two points have the id {distinct[counts > 1][0]}")
        rows = first[np.minimum(np.searchsorted(distinct, wanted), len(ids) - 1)]
        missing = wanted[ids[rows] != wanted]
    if len(missing):
        raise ValueError(f"a face uses point {missing[0]}, which is not in the file")
    return rows


def as_triangles(vertices: Array, groups: Iterable[Array]) -> Array:
    """Triangles from arrays of faces with three or four corners."""
    parts = [np.empty((0, 3), dtype=np.int64)]
    for faces in groups:
        if faces.shape[1] not in (3, 4):
            raise ValueError(f"a face has {faces.shape[1]} corners, not three or four")
        require_rows(faces, len(vertices))
        parts.append(faces if faces.shape[1] == 3 else _split_quads(vertices, faces))
    return np.concatenate(parts)


@np.errstate(invalid="ignore", over="ignore")  # `checked` reports coordinates that are not finite
def _split_quads(vertices: Array, quads: Array) -> Array:
    """Cut from the first corner to the third, unless that diagonal is not inside."""
    b, c, d = (vertices[quads[:, i], :2] - vertices[quads[:, 0], :2] for i in (1, 2, 3))
    side_of_b, side_of_d = (np.sign(c[:, 0] * p[:, 1] - c[:, 1] * p[:, 0]) for p in (b, d))
    inside = side_of_b * side_of_d < 0
    quads = np.where(inside[:, np.newaxis], quads, np.roll(quads, -1, axis=1))
    halves = quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    # Some programs write a triangle as a quad with one corner twice.
    return np.asarray(halves[(halves != np.roll(halves, 1, axis=1)).all(axis=1)])
