"""Making a `Shape` of another surface with the same vertex numbers: its cuts, size and place."""

from dataclasses import replace
from itertools import permutations, product
from typing import Any

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Array, Floats, Ints
from core.errors import MeshError, PartOfShapeError
from core.geometry.joined_mesh import halves_of, joined_mesh, parts_of
from core.geometry.matching import first_equal_row
from core.geometry.mesh import Mesh, file_to_mesh
from core.geometry.mesh_objects import as_mesh
from core.geometry.shapes.shape import Shape, flat_side
from core.geometry.sides import describe_structure, disagree
from core.geometry.surface import Surface

_TORN_STRETCH, _TORN_LENGTH = 4.0, 0.25
"""Of the usual stretch, and of the size of the shape."""
_TURNS = [
    turn
    for axes, signs in product(permutations(range(3)), product([1, -1], repeat=3))
    if np.linalg.det(turn := np.eye(3)[list(axes)] * signs) > 0
]
"""The 24 rotations that keep the axes. The first is none."""
_WORTH_A_TURN = 1.2
_COVERED = 0.85
"""Of a face's area, which changes a little where it is joined along a curve."""


def shape_for(mesh: Mesh, other: Mesh) -> Shape:
    """Or a `MeshError`. It gets the mesh's size and place, so that one camera suits both."""
    other = _with_sides_in_order(mesh, other)
    own, theirs, faces, to_mesh = _in_one_numbering(mesh, other)
    is_kept = _shared_triangles(own, mesh.faces_in_file.of_triangle, theirs, faces)
    if is_kept.sum() < 0.9 * min(len(theirs.triangles), len(own.triangles)):
        raise MeshError(
            f"{other.name} has as many vertices as {mesh.name}, but other triangles, so they are numbered "
            "differently. Give another shape of the same mesh."
        )
    # Copies of a vertex along a seam are one again, unless the shape parts them.
    places = np.unique(theirs.vertices, axis=0, return_inverse=True)[1].ravel()
    first = first_equal_row(np.column_stack([to_mesh, places]))
    surface = Surface(theirs.vertices, first[own.triangles])
    normals = other.normals if np.array_equal(own.triangles, theirs.triangles) else None
    shape = Shape(mesh, surface, to_mesh, np.arange(len(is_kept)), other.name, inherited=normals).part(
        is_kept
    )
    if not shape.surface.area > 0:
        raise MeshError(f"{other.name} has no area. Give a surface, not points or lines.")
    return _aligned(mesh, shape.part(~_torn(shape)))


def with_positions(mesh: Mesh, positions: Any) -> Mesh:
    """Its triangles at a caller's positions, which are for its own vertices or for those of its file."""
    for own in mesh, mesh.as_in_file:
        if len(positions) == len(own.vertices):
            return as_mesh(Surface(positions, own.triangles))
    raise MeshError(
        f"The positions do not fit the mesh; give a row for each of its {len(mesh.vertices):,} vertices, "
        "or a mesh."
    )


def _with_sides_in_order(mesh: Mesh, other: Mesh) -> Mesh:
    """Whichever order its hemispheres came in."""
    own, parts = parts_of(mesh), parts_of(other)
    if len(own) > 1 == len(parts) and any(_count(part) == _count(other) for part in own):
        raise PartOfShapeError(
            f"{other.name} is for one of the mesh's {len(own)} files. Give one for each, together."
        )
    if len(own) != len(parts):
        return other
    for ordered in (parts, parts[::-1]):
        wrong = [(a, b) for a, b in zip(own, ordered, strict=True) if disagree(a.structure, b.structure)]
        if not wrong:
            return joined_mesh(ordered)
    mine, theirs = wrong[0]
    raise MeshError(
        f"{theirs.name} is {describe_structure(theirs.structure)}, and {mine.name} is "
        f"{describe_structure(mine.structure)}. Give the shape of the same side."
    )


def _count(mesh: Mesh) -> int:
    return len(mesh.as_in_file.vertices)


def _in_one_numbering(mesh: Mesh, other: Mesh) -> tuple[Surface, Surface, Ints, Ints]:
    """Both as in their files, or else as repaired.

    Then the face of each of `other`'s triangles, and the vertex of `mesh` that each number stands for.
    """
    numberings = [(mesh.as_in_file, file_to_mesh(mesh)), (mesh, np.arange(len(mesh.vertices)))]
    for (own, to_mesh), theirs in product(numberings, [other.as_in_file, other]):
        if len(own.vertices) == len(theirs.vertices):
            return own, theirs, other.faces_in_file.of_triangle, to_mesh
    raise MeshError(
        f"{other.name} has {_count(other):,} vertices, and {mesh.name} has {_count(mesh):,}. Give "
        "another shape of the same mesh, with the same vertex numbers."
    )


def _shared_triangles(own: Surface, own_faces: Ints, other: Surface, faces: Ints) -> Array:
    """A mask. A polygon may be cut along other diagonals there, or lack the T-junctions that split it."""
    is_shared = np.zeros(len(own.triangles), bool)
    is_shared[_within_faces(own.triangles, other, faces)[0]] = True
    if is_shared.all():
        return is_shared
    inner, around = _within_faces(other.triangles, own, own_faces)
    areas = np.bincount(own_faces, own.face_areas)
    covered = np.bincount(around, Surface(own.vertices, other.triangles).face_areas[inner], len(areas))
    return is_shared | (covered > _COVERED * areas)[own_faces]


def _within_faces(triangles: Ints, other: Surface, faces: Ints) -> tuple[Ints, Ints]:
    """Pairs of a triangle and a face of `other` that has all its corners."""

    def corners(of: Ints, rows: Ints) -> "scipy.sparse.csr_array":
        shape = rows.max() + 1, len(other.vertices)
        counts = scipy.sparse.csr_array((np.ones(of.size, np.int8), (rows.repeat(3), of.ravel())), shape)
        return counts.astype(bool).astype(np.int8)

    shared = (corners(triangles, np.arange(len(triangles))) @ corners(other.triangles, faces).T).tocoo()
    return shared.row[shared.data == 3], shared.col[shared.data == 3]


def _torn(shape: Shape) -> Array:
    """The triangles that reach across a map projection, from one side of its seam to the other."""
    surface, stretches = shape.surface, shape.edge_stretches(np.s_[:])
    corners = surface.vertices[surface.triangles]
    lengths = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)
    is_stretched = stretches > _TORN_STRETCH * np.median(stretches[stretches > 0])
    is_torn = (is_stretched & (lengths > _TORN_LENGTH * surface.scale)).any(axis=1)
    if (front := flat_side(Surface(surface.vertices, surface.triangles[~is_torn]))) is None:
        return is_torn
    return is_torn | (is_stretched.any(axis=1) & (surface.area_vectors @ front < 0))


def _aligned(mesh: Mesh, shape: Shape) -> Shape:
    """Each hemisphere by itself, since inflated ones lie on each other."""
    true, points, halves = mesh.vertices[shape.sources], shape.surface.vertices, halves_of(mesh)
    turn = _best_turn(true, points) if halves is None else _TURNS[0]
    points = points @ turn.T
    half_of = np.zeros(len(points), int) if halves is None else halves[shape.sources]
    groups = [half_of == half for half in np.unique(half_of)]
    true_size, size = (max(np.ptp(each[group], axis=0).max() for group in groups) for each in (true, points))
    for group in groups:
        points[group] = _middle(true[group]) + (points[group] - _middle(points[group])) * (true_size / size)
    # A map over its xy plane is seen from above, whichever way its faces are wound.
    front = flat_side(shape.part(groups[0][shape.surface.triangles[:, 0]]).surface)
    front = np.eye(3)[2] if front is None or abs(front[2]) > 0.999 else front
    facing = np.array([front, np.eye(3)[2 if abs(front[1]) > 0.7 else 1]]) @ turn.T
    normals = None if shape.inherited is None else shape.inherited @ turn.T
    return replace(shape, surface=Surface(points, shape.surface.triangles), facing=facing, inherited=normals)


def _best_turn(true: Floats, points: Floats) -> Floats:
    """Only quarter turns, so that a map stays upright."""
    covariance = (true - true.mean(axis=0)).T @ (points - points.mean(axis=0))
    scores = np.array([(turn * covariance).sum() for turn in _TURNS])
    scores[0] *= _WORTH_A_TURN
    return _TURNS[int(scores.argmax())]


def _middle(points: Floats) -> Floats:
    return (points.min(axis=0) + points.max(axis=0)) / 2
