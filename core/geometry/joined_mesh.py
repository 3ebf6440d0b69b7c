"""The meshes of several files as one, and that mesh taken apart again. Nothing is welded between files."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from core.arrays import Floats, Ints
from core.geometry.mesh import FileFaces, FileOrder, Mesh, file_to_mesh
from core.geometry.sides import describe_structure, side_of
from core.geometry.surface import Surface

Shifts = tuple[Floats, Floats]
"""(V, 3) for each of two meshes."""


def joined_mesh(parts: Sequence[Mesh]) -> Mesh:
    """`parts` come from one file each."""
    if len(parts) == 1:
        return parts[0]
    counts, in_files = [len(part.vertices) for part in parts], [part.as_in_file for part in parts]
    order = None
    if any(part.file_order for part in parts):
        order = FileOrder(
            np.vstack([each.vertices for each in in_files]),
            renumbered([each.triangles for each in in_files], [len(each.vertices) for each in in_files]),
            renumbered([file_to_mesh(part) for part in parts], counts),
        )
    faces = [part.faces_in_file for part in parts]
    face_counts = [each.count for each in faces]
    colours = [part.colours for part in parts if part.colours is not None]
    return Mesh(
        np.vstack([part.vertices for part in parts]),
        renumbered([part.triangles for part in parts], counts),
        " + ".join(part.name for part in parts),
        tuple(f"{part.name}: {line}" for part in parts for line in part.report),
        order,
        FileFaces(sum(face_counts), renumbered([each.of_triangle for each in faces], face_counts)),
        all(part.is_anatomical for part in parts),
        tuple(file for part in parts for file in part.files),
        colours=np.vstack(colours) if len(colours) == len(parts) else None,
    )


def parts_of(mesh: Mesh) -> list[Mesh]:
    """The mesh of each of its files. Their vertices, end to end, are its own."""
    if len(mesh.files) <= 1:
        return [mesh]
    parts, first_in_file, first_face = [], 0, 0
    for number, file in enumerate(mesh.files):
        is_own = mesh.file_of_vertex == number
        kept, first = is_own[mesh.triangles[:, 0]], int(is_own.argmax())
        order, in_file = mesh.file_order, slice(first_in_file, first_in_file + file.vertex_count)
        if order:
            to_part = np.maximum(order.to_mesh[in_file] - first, -1)
            order = FileOrder(order.vertices[in_file], order.triangles[kept] - first_in_file, to_part)
        faces = mesh.file_faces and FileFaces(file.face_count, mesh.file_faces.of_triangle[kept] - first_face)
        surface = mesh.vertices[is_own], mesh.triangles[kept] - first
        parts.append(Mesh(*surface, file.name, (), order, faces, mesh.is_anatomical, (file,)))
        first_in_file, first_face = in_file.stop, first_face + file.face_count
    return parts


@lru_cache(maxsize=2)
def halves_of(surface: Surface) -> Ints | None:
    """For a cortex of two hemispheres: 0 for each vertex of the left one, and 1 for the right."""
    if not isinstance(surface, Mesh):
        return None
    sides = [side_of(file.structure) for file in surface.files]
    if sides in (["left", "right"], ["right", "left"]):
        return surface.file_of_vertex ^ (sides[0] == "right")
    if not surface.is_anatomical or any(sides) or surface.piece_count != 2:
        return None
    first, second = (surface.vertices[surface.pieces == piece, 0].mean() for piece in (0, 1))
    return surface.pieces ^ (first > second)


def side_filled_by(surface: Surface, vertices: Ints) -> str:
    """Such as "the left hemisphere", if the vertices are most of one of a mesh's several files."""
    if not (isinstance(surface, Mesh) and len(surface.files) > 1 and len(vertices)):
        return ""
    number = surface.file_of_vertex[vertices[0]]
    structure = surface.files[number].structure
    is_most = 2 * len(vertices) > (surface.file_of_vertex == number).sum()
    return describe_structure(structure) if structure and is_most else ""


def shifts_of_sides(first: Surface, second: Mesh) -> Shifts | None:
    """What moves the left and the right of two meshes apart, if they know their sides and one has both.

    Inflated hemispheres lie on each other, and folded ones touch.
    """
    meshes = [each for each in (first, second) if isinstance(each, Mesh)]
    sides = [[side_of(file.structure) for file in mesh.files] or [None] for mesh in meshes]
    if len(meshes) < 2 or any(None in own for own in sides) or all(len(set(own)) < 2 for own in sides):
        return None
    step = np.array([2 * max(first.scale, second.scale), 0, 0])
    on_right = [
        (np.array(own) == "right")[mesh.file_of_vertex] for mesh, own in zip(meshes, sides, strict=True)
    ]
    return np.outer(on_right[0], step), np.outer(on_right[1], step)


def renumbered(numbers: Sequence[Ints], counts: Sequence[int]) -> Ints:
    """End to end, each counted on from those before it. −1 stays."""
    with_starts = zip(numbers, np.cumsum([0, *counts[:-1]]), strict=True)
    return np.concatenate([np.where(each < 0, -1, each + start) for each, start in with_starts])
