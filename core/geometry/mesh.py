"""`Mesh`: a surface with the numbering and the metadata of its source file."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Array, Floats, Ints
from core.geometry.globe_grid import GlobeGrid
from core.geometry.surface import Surface

Affine = tuple[tuple[float, ...], ...]
"""Three rows of four: a matrix, and then an offset."""


def as_affine(rows: ArrayLike) -> Affine:
    """Or a `ValueError`, unless it can be inverted."""
    matrix = np.array(rows, float)
    if matrix.shape != (3, 4) or not np.isfinite(matrix).all() or np.linalg.matrix_rank(matrix[:, :3]) < 3:
        raise ValueError("a transform cannot be inverted")
    return tuple(map(tuple, matrix.tolist()))


@dataclass(frozen=True, eq=False)
class FileOrder:
    """The file's own numbering, kept when repair welded or dropped vertices."""

    vertices: Floats
    """(F, 3): every vertex of the file, in its order."""
    triangles: Ints
    """The mesh's triangles, row for row, in the file's vertex numbers."""
    to_mesh: Ints
    """(F,): the mesh vertex that each became, or -1 if it was dropped."""


@dataclass(frozen=True, eq=False)
class FileFaces:
    """The file's own faces or cells, which may be polygons, and of which repair may have dropped some."""

    count: int
    of_triangle: Ints
    """For each triangle of the mesh, the face that it was cut from."""


class MeshFile(NamedTuple):
    """One of the files that a `Mesh` was read from."""

    name: str
    """The name of the file."""
    vertex_count: int
    """The number of vertices in the file; after a remeshing, on its part of the new mesh."""
    face_count: int
    """The number of faces, counted likewise."""
    structure: str = ""
    """The part of the brain that the file or its name gives, as GIFTI spells it: "CortexLeft"."""
    distortion: str = ""
    """One of "inflated", "flat" or "spherical", if the file or its name says so."""
    to_scanner: Affine | None = None
    """Three rows of four, which take the file's (x, y, z, 1) to the scanner's coordinates, if they differ."""
    up: str = ""
    """The direction that is up, such as "z", if the format or the program that wrote the file tells."""


@dataclass(frozen=True, eq=False, repr=False)
class Mesh(Surface):
    """A repaired triangle surface, which remembers the numbering of the file that it came from."""

    name: str = "mesh"
    """The name of that file."""
    report: tuple[str, ...] = ()
    """What repair did or found, one short sentence each."""
    file_order: FileOrder | None = None
    """The file's own vertices, if repair welded or dropped some. None if the numbering is the same."""
    file_faces: FileFaces | None = None
    """Which face of the file each triangle was cut from."""
    is_anatomical: bool = False
    """Whether it is from a brain format, where x points right, y to the front and z up."""
    files: tuple[MeshFile, ...] = ()
    """The files that it was read from. With several, "the file" is all of them, end to end."""
    grid: tuple[int, ...] = ()
    """If it is a structured grid of VTK's: the number of points along each axis."""
    colours: Floats | None = None
    """(V, 3), from 0 to 1: those of its file's vertices or faces. A new project takes them over."""
    globe: GlobeGrid | None = None
    """Internal: the raster of the Earth whose cells are the first vertices of its file."""
    normals: Floats | None = None
    """Internal: (T, 3, 3), those that it is shaded by if it was made from a coarser mesh."""

    def __repr__(self) -> str:
        return f"<Mesh {self.name!r}: {len(self.vertices):,} vertices, {len(self.triangles):,} triangles>"

    @property
    def structure(self) -> str:
        """The brain structure of its file, such as "CortexLeft"; empty if unknown, or with several files."""
        return self.files[0].structure if len(self.files) == 1 else ""

    @cached_property
    def file_of_vertex(self) -> Ints:
        """(V,): which of `files` each vertex came from."""
        if len(self.files) <= 1:
            return np.zeros(len(self.vertices), np.int64)
        in_file = np.repeat(np.arange(len(self.files)), [file.vertex_count for file in self.files])
        return self.from_file_order(in_file.astype(float)).astype(np.int64)

    @property
    def faces_in_file(self) -> FileFaces:
        """The faces of its file: `file_faces`, or else its own triangles."""
        return self.file_faces or FileFaces(len(self.triangles), np.arange(len(self.triangles)))

    @property
    def as_in_file(self) -> Surface:
        """The same triangles on the file's vertices."""
        order = self.file_order
        return self if order is None else Surface(order.vertices, order.triangles)

    def to_file_order(self, values: Array) -> Array:
        """Reorder per-vertex `values` (first axis) to the file's vertices; dropped vertices get 0."""
        if self.file_order is None:
            return values
        spread = values[self.file_order.to_mesh]
        spread[self.file_order.to_mesh < 0] = 0
        return spread

    def from_file_order(self, values: Floats) -> Floats:
        """Reorder values from the file's vertices to the mesh's; welded copies are averaged."""
        if self.file_order is None:
            return values
        kept = self.file_order.to_mesh >= 0
        targets, count = self.file_order.to_mesh[kept], len(self.vertices)
        return np.bincount(targets, values[kept], count) / np.bincount(targets, minlength=count)


def mesh_of(surface: Surface) -> Mesh:
    """Itself, or a mesh of the same arrays that came from no file."""
    return surface if isinstance(surface, Mesh) else Mesh(surface.vertices, surface.triangles)


def file_to_mesh(mesh: Mesh) -> Ints:
    """The vertex that each of the file's became, or -1 if it was dropped."""
    return np.arange(len(mesh.vertices)) if mesh.file_order is None else mesh.file_order.to_mesh
