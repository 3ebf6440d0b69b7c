"""Edits of a whole painting. Each returns a new one."""

import numpy as np

from core.arrays import Array, Floats
from core.errors import DensityError
from core.geometry.mesh import FileOrder, Mesh
from core.geometry.remesh.remeshed import Remeshed
from core.transport.problem import is_unbalanced, piece_masses
from dots_viewer.model.project import of_peak_one
from dots_viewer.model.undo import Painting


def swapped(painting: Painting) -> Painting:
    return Painting(painting.mesh, painting.terminal, painting.initial)


def inverted(density: Floats) -> Floats:
    return max(density.max(), 1) - density


def unbalanced_vertices(painting: Painting, tol: float) -> Array:
    """A mask of the pieces whose mass differs between two painted ends."""
    mesh = painting.mesh
    if mesh.piece_count == 1 or not (painting.initial.any() and painting.terminal.any()):
        return np.zeros(len(mesh.vertices), bool)
    return is_unbalanced(_masses(painting), tol)[mesh.pieces]


def can_balance(painting: Painting) -> bool:
    return bool((_masses(painting) > 0).all(axis=0).any())


def balanced(painting: Painting) -> Painting:
    """Give each piece the mean of its two masses. A piece that is painted at one end only is cleared."""
    if not can_balance(painting):
        raise DensityError("No piece is painted at both ends; paint a start and an end on the same piece.")
    mesh, masses = painting.mesh, _masses(painting)
    factors = masses.mean(axis=0) * (masses > 0).all(axis=0) / np.where(masses > 0, masses, 1)
    ends = (
        of_peak_one(density * factor[mesh.pieces])
        for density, factor in zip(painting[1:], factors, strict=True)
    )
    return Painting(mesh, *ends)


def largest_piece(painting: Painting) -> Painting:
    """Drop every other piece. Per-vertex files keep the numbering of the mesh's file."""
    mesh = painting.mesh
    kept = mesh.pieces[mesh.triangles[:, 0]] == 0
    surface, old_vertices = mesh.subset(kept)
    new_numbers = np.zeros(len(mesh.vertices), np.int64)
    new_numbers[old_vertices] = np.arange(1, len(old_vertices) + 1)
    original = mesh.as_in_file
    order = FileOrder(original.vertices, original.triangles[kept], mesh.to_file_order(new_numbers) - 1)
    report = *mesh.report, f"Kept the largest of {mesh.piece_count} pieces."
    piece = Mesh(surface.vertices, surface.triangles, mesh.name, report, order)
    return Painting(piece, painting.initial[old_vertices], painting.terminal[old_vertices])


def carried_over(painting: Painting, remeshed: Remeshed) -> Painting:
    old, new = painting.mesh, remeshed.surface
    note = f"Remeshed from {len(old.vertices):,} to {len(new.vertices):,} vertices, which are numbered anew."
    ends = (remeshed.carry(density) for density in painting[1:])
    return Painting(
        Mesh(new.vertices, new.triangles, old.name, (note,)), *(end / max(end.max(), 1) for end in ends)
    )


def _masses(painting: Painting) -> Floats:
    return np.array([piece_masses(painting.mesh, density) for density in painting[1:]])
