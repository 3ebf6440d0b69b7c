"""Mapping values that are given on vertices, on faces or elsewhere onto a surface's vertices."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from core.arrays import Array, Floats, Ints
from core.geometry.mesh import mesh_of
from core.geometry.remesh.remeshed import ratio
from core.geometry.surface import Surface
from core.values.smoothing import Smoothing

GivenOn = Literal["vertex", "face", "region", "cell", "point", "source"]


@dataclass(frozen=True, eq=False)
class Placement:
    """A sparse map from values to vertices: link k brings value `rows[k]` to vertex `targets[k]`."""

    surface: Surface
    given_on: GivenOn
    rows: Ints
    targets: Ints
    weights: Floats
    """A vertex's density is the mean of its links with these; a value's mass is shared out by them."""
    holes: Array | None = None
    """(V,) bool: the vertices that no value is for, and that are missing rather than zero."""
    totals: Floats | None = None
    """(V,): what that mean divides by, in place of the sum of the weights. The areas keep the mass."""
    width: float = 0.0
    """The standard deviation by which the density is then smoothed along the surface."""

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

    @classmethod
    def of_regions(cls, surface: Surface, rows: Ints) -> "Placement":
        """Vertex k takes value `rows[k]`, or with −1 none."""
        targets = np.flatnonzero((rows >= 0) & (surface.vertex_areas > 0))
        weights = surface.vertex_areas[targets]
        return cls(surface, "region", rows[targets], targets, weights, unreached(surface, targets))

    @classmethod
    def joined(cls, surface: Surface, parts: Sequence["Placement"], counts: Sequence[int]) -> "Placement":
        """`surface` has the vertices of the parts end to end, and so has the list their `counts` values."""
        sizes = [len(part.surface.vertices) for part in parts]
        starts = list(zip(parts, np.cumsum([0, *counts]), np.cumsum([0, *sizes]), strict=False))
        has_totals = any(part.totals is not None for part in parts)
        return cls(
            surface,
            max(parts, key=lambda part: len(part.rows)).given_on,
            np.concatenate([part.rows + row for part, row, _ in starts]),
            np.concatenate([part.targets + vertex for part, _, vertex in starts]),
            np.concatenate([part.weights for part in parts]),
            np.concatenate([part.hole_mask for part in parts]),
            np.concatenate([part._totals(part.weights) for part in parts]) if has_totals else None,
            max(part.width for part in parts),
        )

    @property
    def is_of_masses(self) -> bool:
        """Whether each value is a mass, whatever the user says."""
        return self.given_on in ("point", "source")

    @property
    def hole_mask(self) -> Array:
        return np.zeros(len(self.surface.vertices), bool) if self.holes is None else self.holes

    @cached_property
    def smoothing(self) -> Smoothing | None:
        return Smoothing(self.surface, self.width) if self.width else None

    def density(self, linked: Floats, as_mass: bool = False) -> Floats:
        """(V,) per unit area, from a value for each link. NaN is 0, unless the mean has other values."""
        weights = self.weights if self.given_on == "face" else self.weights * ~np.isnan(linked)
        linked = np.nan_to_num(linked)
        if as_mass:
            density = ratio(self._sum(linked * self._shares()), self.surface.vertex_areas)
        elif len(self.rows) and self.totals is None and np.bincount(self.targets).max() == 1:
            density = self._sum(linked)  # To the last digit.
        else:
            density = ratio(self._sum(linked * weights), self._totals(weights))
        return self.smoothing(density) if self.smoothing else density

    def mean(self, linked: Floats) -> Floats:
        """(V,): of the values that reach each vertex and are not NaN; NaN if there are none."""
        is_known = ~np.isnan(linked)
        shares = self.density(np.where(is_known, 1.0, np.nan))
        return np.where(self.reached_by(is_known), ratio(self.density(linked), shares), np.nan)

    @property
    def link_by_link(self) -> "Placement":
        """One in which each link has its own vertex, as labels need, which cannot be added up."""
        return self

    def masses(self, linked: Floats, as_mass: bool = False) -> Floats:
        """The mass that each link brings."""
        if as_mass:
            return linked * self._shares()
        areas = ratio(self.surface.vertex_areas, self._totals(self.weights))
        return linked * self.weights * areas[self.targets]

    def reached_by(self, links: Array) -> Array:
        """The vertices at which one of the masked links ends."""
        return self._sum(1.0 * links) > 0

    def _shares(self) -> Floats:
        return ratio(self.weights, np.bincount(self.rows, self.weights)[self.rows])

    def _totals(self, weights: Floats) -> Floats:
        return self._sum(weights) if self.totals is None else self.totals

    def _sum(self, linked: Floats) -> Floats:
        return np.asarray(np.bincount(self.targets, linked, len(self.surface.vertices)), float)


def unreached(surface: Surface, targets: Ints) -> Array:
    """(V,) bool: the vertices that have an area, and are not among `targets`."""
    return (np.bincount(targets, minlength=len(surface.vertices)) == 0) & (surface.vertex_areas > 0)


def value_counts(surface: Surface) -> list[int]:
    """The lengths that a list of values may have, the likeliest meaning first."""
    mesh = mesh_of(surface)
    return [len(mesh.as_in_file.vertices), len(mesh.vertices), mesh.faces_in_file.count, len(mesh.triangles)]


def vertex_targets(surface: Surface, count: int) -> Ints | None:
    """The vertex of each of `count` values in the file's order, or else in the surface's own."""
    order = mesh_of(surface).file_order
    if order and count == len(order.to_mesh):
        return order.to_mesh
    return np.arange(count) if count == len(surface.vertices) else None


def face_placement(surface: Surface, count: int) -> Placement | None:
    """Of `count` values on the file's faces, or else on the surface's own triangles."""
    faces = mesh_of(surface).file_faces
    if faces and count == faces.count:
        return Placement.of_faces(surface, surface.triangles, faces.of_triangle)
    if count == len(surface.triangles):
        return Placement.of_faces(surface, surface.triangles, np.arange(count))
    return None


def describe_counts(surface: Surface) -> str:
    in_file, vertices, faces, _ = value_counts(surface)
    repaired = "" if in_file == vertices else f" in its file and {vertices} after repair,"
    return f"{in_file} vertices{repaired} and {faces} faces"
