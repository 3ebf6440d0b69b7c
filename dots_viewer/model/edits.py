"""Edits of a whole painting. Each returns a new one."""

from dataclasses import replace

import numpy as np

from core.arrays import Array, Floats
from core.errors import DensityError
from core.geometry.mesh import FileFaces, FileOrder, Mesh
from core.geometry.remesh.remeshed import Remeshed
from core.geometry.surface import Surface
from core.transport.balance import is_unbalanced, piece_masses
from core.transport.obstacles import is_wall
from dots_viewer.model.carried_keyframes import carried_keyframes
from dots_viewer.model.carried_obstacles import carried_obstacles
from dots_viewer.model.ground import open_ground
from dots_viewer.model.painting import Painting
from dots_viewer.model.project import Project

WAYS_CHANGED = "A door has closed or a wall has opened. Check the obstacles, or undo and keep more vertices."


def swapped(painting: Painting) -> Painting:
    return replace(painting, keyframes=painting.keyframes[::-1])


def inverted(values: Floats, full: float = 1.0) -> Floats:
    return max(values.max(), full) - values


def unbalanced_vertices(painting: Painting, tol: float) -> Array:
    """A mask of the pieces between the walls whose mass differs between keyframes, once all are painted."""
    ground = _ground(painting)
    if ground.piece_count == 1 or not _has_mass_throughout(painting):
        return np.zeros(len(ground.vertices), bool)
    masses = _masses(painting)
    return is_unbalanced(np.array([masses.min(axis=0), masses.max(axis=0)]), tol)[ground.pieces]


def out_of_balance(project: Project) -> Array:
    """The `unbalanced_vertices` that keep it from being solved: none, if mass may grow and decay."""
    if project.settings.reach:
        return np.zeros(len(project.mesh.vertices), bool)
    return unbalanced_vertices(project.painting, project.settings.tol)


def is_walled_off(painting: Painting, tol: float) -> bool:
    """Whether walls are why pieces are out of balance."""
    if painting.obstacles is None or not unbalanced_vertices(painting, tol).any():
        return False
    return not unbalanced_vertices(replace(painting, obstacles=None), tol).any()


def can_balance(painting: Painting) -> bool:
    return _has_mass_throughout(painting) and bool((_masses(painting) > 0).all(axis=0).any())


def with_pieces_balanced(painting: Painting) -> Painting:
    """Give each piece the mean of its masses. A piece that some keyframe leaves empty is cleared."""
    if not can_balance(painting):
        raise DensityError("No piece is painted at both ends; paint a start and an end on the same piece.")
    pieces, masses = _ground(painting).pieces, _masses(painting)
    factors = masses.mean(axis=0) * (masses > 0).all(axis=0) / np.where(masses > 0, masses, 1)
    factors[:, ~masses.any(axis=0)] = 1  # What lies under walls stays.
    keyframes = (
        density * factor[pieces] for density, factor in zip(painting.keyframes, factors, strict=True)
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
        mesh.is_anatomical,
    )
    return painting.moved_to(piece, lambda values: values[old_vertices])


def carried_over(painting: Painting, remeshed: Remeshed) -> Painting:
    """The new mesh's report says what was done, and ends in `WAYS_CHANGED` if they did."""
    old, new, obstacles, has_same_ways = painting.mesh, remeshed.surface, None, True
    if painting.obstacles is not None:
        obstacles, has_same_ways = carried_obstacles(painting.obstacles, remeshed)
    if painting.obstacles is not None and is_wall(painting.obstacles).any():
        grounds = _ground(painting), open_ground(new, obstacles)
        keyframes, has_same_rooms = carried_keyframes(painting.keyframes, remeshed, *grounds)
    else:
        keyframes, has_same_rooms = tuple(map(remeshed.carry, painting.keyframes)), True
    report = [
        f"Remeshed from {len(old.vertices):,} to {len(new.vertices):,} vertices, which are numbered anew."
    ]
    report += [] if has_same_ways and has_same_rooms else [WAYS_CHANGED]
    mesh = Mesh(new.vertices, new.triangles, old.name, tuple(report), is_anatomical=old.is_anatomical)
    maps = {name: remeshed.mean(values) for name, values in painting.maps.items()}
    return Painting(mesh, keyframes, obstacles, painting.is_loop, maps)


def _ground(painting: Painting) -> Surface:
    return open_ground(painting.mesh, painting.obstacles)


def _has_mass_throughout(painting: Painting) -> bool:
    return all(density @ _ground(painting).vertex_areas > 0 for density in painting.keyframes)


def _masses(painting: Painting) -> Floats:
    return np.array([piece_masses(_ground(painting), density) for density in painting.keyframes])
