"""How a list of values, given on vertices or on faces, comes to lie on a surface's vertices."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.arrays import Array, Floats, Ints
from core.geometry.mesh import Mesh
from core.geometry.surface import Surface


@dataclass(frozen=True, eq=False)
class Placement:
    """Links from values to vertices: link k brings value `rows[k]` to vertex `targets[k]`."""

    surface: Surface
    given_on: Literal["vertex", "face"]
    rows: Ints
    targets: Ints
    weights: Floats
    """A vertex's density is the mean of its links with these; a value's mass is shared out by them."""

    @classmethod
    def of_vertices(cls, surface: Surface, targets: Ints) -> "Placement":
        """Value k belongs to vertex `targets[k]`, or with −1 to none."""
        rows = np.flatnonzero(targets >= 0)
        return cls(surface, "vertex", rows, targets[rows], np.ones(len(rows)))

    @classmethod
    def of_faces(cls, surface: Surface, triangles: Ints, faces: Ints) -> "Placement":
        """Triangle k is a part of face `faces[k]`. Each corner takes a third of its mass."""
        areas = Surface(surface.vertices, triangles).face_areas
        kept = (triangles >= 0).all(axis=1) & (areas > 0)
        return cls(surface, "face", faces[kept].repeat(3), triangles[kept].ravel(), areas[kept].repeat(3))

    def density(self, linked: Floats, as_mass: bool = False) -> Floats:
        """(V,) per unit area, from a value for each link. NaN is 0, unless a welded copy has a value."""
        weights = self.weights * ~np.isnan(linked) if self.given_on == "vertex" else self.weights
        linked = np.nan_to_num(linked)
        if as_mass:
            return _ratio(self._sum(linked * self._shares()), self.surface.vertex_areas)
        return _ratio(self._sum(linked * weights), self._sum(weights))

    def masses(self, linked: Floats, as_mass: bool = False) -> Floats:
        """The mass that each link brings."""
        if as_mass:
            return linked * self._shares()
        return (
            linked * self.weights * _ratio(self.surface.vertex_areas, self._sum(self.weights))[self.targets]
        )

    def reached_by(self, links: Array) -> Array:
        """The vertices at which one of the masked links ends."""
        return self._sum(1.0 * links) > 0

    def _shares(self) -> Floats:
        return self.weights / np.bincount(self.rows, self.weights)[self.rows]

    def _sum(self, linked: Floats) -> Floats:
        return np.asarray(np.bincount(self.targets, linked, len(self.surface.vertices)), float)


def value_counts(surface: Surface) -> list[int]:
    """The lengths that a list of values may have, the likeliest meaning first."""
    mesh = _as_mesh(surface)
    faces = mesh.file_faces.count if mesh.file_faces else len(mesh.triangles)
    return [len(mesh.as_in_file.vertices), len(mesh.vertices), faces, len(mesh.triangles)]


def vertex_targets(surface: Surface, count: int) -> Ints | None:
    """The vertex of each of `count` values in the file's order, or else in the surface's own."""
    order = _as_mesh(surface).file_order
    if order and count == len(order.to_mesh):
        return order.to_mesh
    return np.arange(count) if count == len(surface.vertices) else None


def face_placement(surface: Surface, count: int) -> Placement | None:
    """Of `count` values on the file's faces, or else on the surface's own triangles."""
    faces = _as_mesh(surface).file_faces
    if faces and count == faces.count:
        return Placement.of_faces(surface, surface.triangles, faces.of_triangle)
    if count == len(surface.triangles):
        return Placement.of_faces(surface, surface.triangles, np.arange(count))
    return None


def describe_counts(surface: Surface) -> str:
    in_file, vertices, faces, _ = value_counts(surface)
    repaired = "" if in_file == vertices else f" in its file and {vertices} after repair,"
    return f"{in_file} vertices{repaired} and {faces} faces"


def _as_mesh(surface: Surface) -> Mesh:
    return surface if isinstance(surface, Mesh) else Mesh(surface.vertices, surface.triangles)


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.divide(above, below, out=np.zeros_like(above), where=below > 0)
