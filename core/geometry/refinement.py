"""A whole `Mesh` with each triangle cut into four: its files, their numbering, and its other shapes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.arrays import Array, Floats, Ints
from core.free_memory import require_bytes
from core.geometry.mesh import FileOrder, Mesh
from core.geometry.shapes.normals import subdivided_normals
from core.geometry.shapes.shape import Shape
from core.geometry.subdivision import subdivided
from core.geometry.surface import Surface


class _Cut(NamedTuple):
    surface: Surface
    """The triangles 4t to 4t + 3 are the parts of the old triangle t."""
    ends: Ints
    """(V, 2): the old vertices that each new one lies between. An old one is both of its own ends."""

    @property
    def is_old(self) -> Array:
        return self.ends[:, 0] == self.ends[:, 1]


class Refinement:
    """In each of the mesh's files the old vertices come first, in their order, and then the new ones."""

    def __init__(self, old: Mesh) -> None:
        self._old, self._cut = old, _cut(old, old.file_of_vertex)
        new = self._cut.surface
        of_vertex = old.file_of_vertex[self._cut.ends[:, 0]]
        of_triangle, order = of_vertex[new.triangles[:, 0]], None
        if old.file_order:
            order, of_vertex = self._in_file(old.file_order)
        files = tuple(
            file._replace(vertex_count=int((of_vertex == k).sum()), face_count=int((of_triangle == k).sum()))
            for k, file in enumerate(old.files)
        )
        news = (
            f"Subdivided from {len(old.vertices):,} to {len(new.vertices):,} vertices. Distances along the "
            "surface are exactly the same."
        )
        self.mesh = Mesh(
            new.vertices,
            new.triangles,
            old.name,
            (*old.report, news),
            order,
            is_anatomical=old.is_anatomical,
            files=files,
            colours=None if old.colours is None else self.linear(old.colours),
            globe=old.globe,
            normals=subdivided_normals(Shape.of(old).corner_normals),
        )

    def linear(self, values: Floats) -> Floats:
        """Per-vertex `values` (first axis) as the same function on each triangle, so with the same mass."""
        return values[self._cut.ends].mean(axis=1)

    def larger(self, values: Array) -> Array:
        """Each new vertex takes the larger of its two ends' values, so none are mixed."""
        return values[self._cut.ends].max(axis=1)

    def shape(self, old: Shape) -> Shape:
        """It keeps its cuts."""
        cut = _cut(old.surface, np.zeros(len(old.sources), int))
        faces = (4 * old.faces[:, None] + np.arange(4)).ravel()
        sources = self._on_the_mesh(cut, old.sources, faces)
        normals = subdivided_normals(old.corner_normals)
        return replace(
            old, mesh=self.mesh, surface=cut.surface, sources=sources, faces=faces, inherited=normals
        )

    def _in_file(self, old: FileOrder) -> tuple[FileOrder, Ints]:
        """And which file each of its vertices is in."""
        counts = [file.vertex_count for file in self._old.files[:-1]]
        files = np.searchsorted(np.cumsum(counts), np.arange(len(old.vertices)), side="right")
        cut = _cut(self._old.as_in_file, files)
        to_mesh = self._on_the_mesh(cut, old.to_mesh, np.s_[:])
        return FileOrder(cut.surface.vertices, cut.surface.triangles, to_mesh), files[cut.ends[:, 0]]

    def _on_the_mesh(self, cut: _Cut, old_numbers: Ints, faces: Ints | slice) -> Ints:
        """The new mesh's vertex for each of another surface, whose triangles are its `faces`. −1 stays."""
        numbers = np.append(np.flatnonzero(self._cut.is_old), -1)[old_numbers[cut.ends[:, 0]]]
        numbers[cut.surface.triangles] = self._cut.surface.triangles[faces]
        return numbers


def memory_of_a_mesh(triangles: int, layers: int) -> int:
    """An estimate in bytes, with its areas and edges, which any use of it computes."""
    return triangles * (440 + 12 * layers)


def require_room_to_refine(mesh: Surface, layers: int) -> None:
    count, remedy = 4 * len(mesh.triangles), "Keep this mesh, or free some memory."
    require_bytes(memory_of_a_mesh(count, layers), f"The {count:,} triangles of the subdivided mesh", remedy)


def _cut(old: Surface, file_of_vertex: Ints) -> _Cut:
    new, _ = subdivided(old)
    parts = new.triangles.reshape(4, -1, 3)
    # A caller's triangle may name a vertex twice. That side has no middle, and the parts stay without area.
    is_collapsed = (old.triangles == np.roll(old.triangles, 1, axis=1)).any(axis=1)
    parts = np.where(is_collapsed[:, None], old.triangles, parts)
    ends = np.vstack([np.arange(len(old.vertices)).repeat(2).reshape(-1, 2), old.edges])
    order = np.argsort(file_of_vertex[ends[:, 0]], kind="stable")
    triangles = np.argsort(order)[parts.swapaxes(0, 1).reshape(-1, 3)]
    return _Cut(Surface(new.vertices[order], triangles), ends[order])
