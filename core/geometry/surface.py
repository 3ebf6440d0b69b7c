"""A triangle surface and its measures."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy  # Its subpackages load at their first use.
from numpy.typing import ArrayLike

from core.arrays import Array, Floats, Ints
from core.errors import MeshError
from core.geometry.matching import group_numbers

_BATCH = 8192

_FOR_POLYGONS = "For quads, polygons or pyvista's flat list of faces, give a pyvista mesh."


@dataclass(frozen=True, eq=False)
class Surface:
    """A triangle surface, whose arrays are never changed."""

    vertices: Floats
    """(V, 3), float64."""
    triangles: Ints
    """(T, 3), int64."""

    @cached_property
    def scale(self) -> float:
        """The longest side of the bounding box of the vertices that triangles use."""
        used = np.zeros(len(self.vertices), bool)
        used[self.triangles] = True
        return float(max(np.ptp(axis[used]) for axis in self.vertices.T))

    @cached_property
    def area_vectors(self) -> Floats:
        """Each triangle's normal times its area."""
        vectors = np.empty((len(self.triangles), 3))
        for rows in self.batches():
            a, b, c = (self.vertices.take(corner, axis=0) for corner in self.triangles[rows].T)
            vectors[rows] = np.cross(b - a, c - a) / 2
        return vectors

    @cached_property
    def face_areas(self) -> Floats:
        """The area of each triangle."""
        return np.linalg.norm(self.area_vectors, axis=1)

    @cached_property
    def vertex_areas(self) -> Floats:
        """A third of the area of the triangles around each vertex."""
        return self.sum_at_vertices(self.face_areas) / 3

    @property
    def area(self) -> float:
        """The total area."""
        return float(self.face_areas.sum())

    @cached_property
    def vertex_normals(self) -> Floats:
        """Area-weighted unit normals; zero where the triangles' normals cancel."""
        return unit_vectors(np.column_stack([self.sum_at_vertices(axis) for axis in self.area_vectors.T]))

    @cached_property
    def adjacency(self) -> scipy.sparse.csr_array:
        """The symmetric (V, V) adjacency matrix, with sorted indices: each edge's number of triangles."""
        count = len(self.vertices)
        tails = self.triangles.ravel().astype(np.int32)
        heads = self.triangles[:, [1, 2, 0]].ravel().astype(np.int32)
        directed = scipy.sparse.csr_array((np.ones(len(tails), np.int32), (tails, heads)), (count, count))
        return (directed + directed.T).tocsr()

    @cached_property
    def edges(self) -> Ints:
        """(E, 2), each edge once, with the smaller index first."""
        upper = scipy.sparse.triu(self.adjacency, k=1, format="coo")
        return np.column_stack([upper.row, upper.col]).astype(np.int64)

    @cached_property
    def edge_lengths(self) -> Floats:
        """The length of each of `edges`."""
        return np.linalg.norm(self.vertices[self.edges[:, 0]] - self.vertices[self.edges[:, 1]], axis=1)

    @cached_property
    def pieces(self) -> Ints:
        """For each vertex, the number of its connected piece; 0 is the piece of the largest area."""
        tails, heads = self.triangles[:, :2].ravel(), self.triangles[:, 1:].ravel()
        labels = group_numbers(len(self.vertices), tails, heads)
        by_area = np.argsort(-np.bincount(labels, self.vertex_areas), kind="stable")
        return np.argsort(by_area)[labels]

    @property
    def piece_count(self) -> int:
        """The number of connected pieces."""
        return int(self.pieces.max()) + 1

    def batches(self) -> list[slice]:
        """Slices of the triangles, short enough that arrays over them stay in the processor's cache."""
        return [slice(start, start + _BATCH) for start in range(0, len(self.triangles), _BATCH)]

    def is_like(self, other: Surface) -> bool:
        """Whether both have the same vertices and triangles."""
        has_same_vertices = np.array_equal(self.vertices, other.vertices)
        return has_same_vertices and np.array_equal(self.triangles, other.triangles)

    def avoiding(self, is_avoided: Array) -> Surface:
        """Internal: the same vertices, with only the triangles that have none of a mask of them."""
        first, second, third = is_avoided[self.triangles].T
        return Surface(self.vertices, self.triangles[~(first | second | third)])

    def sum_at_vertices(self, face_values: Floats) -> Floats:
        """For each vertex, the sum of `face_values` over the triangles around it."""
        total = np.bincount(self.triangles.ravel(), np.repeat(face_values, 3), len(self.vertices))
        return np.asarray(total, dtype=float)

    def subset(self, kept_triangles: ArrayLike) -> tuple[Surface, Ints]:
        """The surface of the triangles that a mask keeps, and the old index of each of its vertices."""
        triangles = self.triangles.compress(np.asarray(kept_triangles), axis=0)
        used = np.zeros(len(self.vertices), bool)
        used[triangles] = True
        return Surface(self.vertices[used], (np.cumsum(used) - 1)[triangles]), np.flatnonzero(used)


def unit_vectors(vectors: Floats) -> Floats:
    """Along the last axis. Zero stays zero."""
    length = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(length > 0, length, 1)


def checked_surface(vertices: ArrayLike, triangles: ArrayLike) -> Surface:
    """A surface from copies of a caller's arrays, or a `MeshError`. Plane vertices get z = 0."""
    try:
        if np.iscomplexobj(vertices):
            raise MeshError("The vertices are complex; give real coordinates.")
        points = np.array(np.ma.array(vertices, dtype=np.float64).filled(np.nan), order="C")
        corners = np.asarray(triangles)
    except MeshError:
        raise
    except (TypeError, ValueError, RuntimeError) as error:
        raise MeshError(
            f"The vertices and triangles must be rectangular arrays of numbers. {_FOR_POLYGONS}"
        ) from error
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise MeshError(f"The vertices have shape {points.shape}; give one row of x, y, z for each.")
    if corners.size == 0:
        raise MeshError("The mesh has no faces; give a surface, not a point cloud.")
    if corners.ndim != 2 or corners.shape[1] != 3:
        raise MeshError(
            f"The triangles have shape {corners.shape}; give one row of 3 indices for each. {_FOR_POLYGONS}"
        )
    if corners.dtype.kind not in "iu" and (corners.dtype.kind != "f" or (corners != corners.round()).any()):
        raise MeshError("The triangles hold values that are not whole numbers; give vertex indices.")
    if corners.min() < 0 or corners.max() >= len(points):
        worst = corners.min() if corners.min() < 0 else corners.max()
        from_one = " If yours count from 1, subtract 1." if corners.min() > 0 and worst == len(points) else ""
        raise MeshError(
            f"A triangle has an index out of range: {worst}, with {len(points)} vertices counted from 0."
            + from_one
        )
    if not np.isfinite(points).all():
        row = int(np.flatnonzero(~np.isfinite(points).all(axis=1))[0])
        raise MeshError(f"Vertex {row} has a non-finite coordinate; correct or remove it.")
    if points.shape[1] == 2:
        points = np.column_stack([points, np.zeros(len(points))])
    return Surface(points, np.array(corners, dtype=np.int64, order="C"))
