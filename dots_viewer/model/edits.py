"""Edits of a whole painting. Each returns a new one."""

from dataclasses import replace

import numpy as np

from core.arrays import Array, Floats
from core.errors import DensityError
from core.geometry.mesh import FileFaces, FileOrder, Mesh
from core.geometry.remesh.remeshed import Remeshed
from core.transport.balance import is_unbalanced, piece_masses
from core.transport.obstacles import is_wall
from dots_viewer.model.painting import OBSTACLES, Layer, Painting, of_peak_one


def swapped(painting: Painting) -> Painting:
    return replace(painting, keyframes=painting.keyframes[::-1])


def inverted(values: Floats) -> Floats:
    return max(values.max(), 1) - values


def unbalanced_vertices(painting: Painting, tol: float) -> Array:
    """A mask of the pieces whose mass differs between keyframes, once all are painted."""
    mesh = painting.mesh
    if mesh.piece_count == 1 or painting.empty_densities:
        return np.zeros(len(mesh.vertices), bool)
    masses = _masses(painting)
    return is_unbalanced(np.array([masses.min(axis=0), masses.max(axis=0)]), tol)[mesh.pieces]


def can_balance(painting: Painting) -> bool:
    return bool((_masses(painting) > 0).all(axis=0).any())


def balanced(painting: Painting) -> Painting:
    """Give each piece the mean of its masses. A piece that some keyframe leaves empty is cleared."""
    if not can_balance(painting):
        raise DensityError("No piece is painted at both ends; paint a start and an end on the same piece.")
    mesh, masses = painting.mesh, _masses(painting)
    factors = masses.mean(axis=0) * (masses > 0).all(axis=0) / np.where(masses > 0, masses, 1)
    keyframes = (
        of_peak_one(density * factor[mesh.pieces])
        for density, factor in zip(painting.keyframes, factors, strict=True)
    )
    return replace(painting, keyframes=tuple(keyframes))


def largest_piece(painting: Painting) -> Painting:
    """Drop every other piece. Files of values keep the numbering of the mesh's file."""
    mesh = painting.mesh
    kept = mesh.pieces[mesh.triangles[:, 0]] == 0
    surface, old_vertices = mesh.subset(kept)
    new_numbers = np.zeros(len(mesh.vertices), np.int64)
    new_numbers[old_vertices] = np.arange(1, len(old_vertices) + 1)
    original = mesh.as_in_file
    order = FileOrder(original.vertices, original.triangles[kept], mesh.to_file_order(new_numbers) - 1)
    report = *mesh.report, f"Kept the largest of {mesh.piece_count} pieces."
    faces = mesh.file_faces or FileFaces(len(kept), np.arange(len(kept)))
    piece = Mesh(
        surface.vertices,
        surface.triangles,
        mesh.name,
        report,
        order,
        FileFaces(faces.count, faces.of_triangle[kept]),
    )
    return painting.moved_to(piece, lambda _, values: values[old_vertices])


def carried_over(painting: Painting, remeshed: Remeshed) -> Painting:
    old, new = painting.mesh, remeshed.surface
    note = f"Remeshed from {len(old.vertices):,} to {len(new.vertices):,} vertices, which are numbered anew."

    def carry(layer: Layer, values: Floats) -> Floats:
        if layer == OBSTACLES:
            return _carried_obstacles(values, remeshed)
        density = remeshed.carry(values)
        return density / max(density.max(), 1)

    return painting.moved_to(Mesh(new.vertices, new.triangles, old.name, (note,)), carry)


def _carried_obstacles(obstacles: Floats, remeshed: Remeshed) -> Floats:
    """A local mean would thin a wall to slow ground, so whatever overlaps a wall becomes one."""
    overlap = remeshed.overlap
    mean = overlap @ obstacles / np.maximum(overlap.sum(axis=1), np.finfo(float).tiny)
    return np.where(overlap @ is_wall(obstacles) > 0, 1.0, mean)


def _masses(painting: Painting) -> Floats:
    return np.array([piece_masses(painting.mesh, density) for density in painting.keyframes])
