"""A surface that knows the file that it came from."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Array, Floats, Ints
from core.geometry.surface import Surface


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


@dataclass(frozen=True, eq=False)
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

    @property
    def as_in_file(self) -> Surface:
        """The same triangles on the file's vertices."""
        order = self.file_order
        return self if order is None else Surface(order.vertices, order.triangles)

    def to_file_order(self, values: Array) -> Array:
        """Per-vertex `values` (first axis) for the file's vertices; dropped vertices get 0."""
        if self.file_order is None:
            return values
        spread = values[self.file_order.to_mesh]
        spread[self.file_order.to_mesh < 0] = 0
        return spread

    def from_file_order(self, values: Floats) -> Floats:
        """One value for each file vertex, brought to the mesh; welded copies are averaged."""
        if self.file_order is None:
            return values
        kept = self.file_order.to_mesh >= 0
        targets, count = self.file_order.to_mesh[kept], len(self.vertices)
        return np.bincount(targets, values[kept], count) / np.bincount(targets, minlength=count)
