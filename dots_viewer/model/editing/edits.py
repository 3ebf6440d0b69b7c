"""Edits of a whole painting. Each returns a new one."""

from dataclasses import replace

import numpy as np

from core.arrays import Array, Floats
from core.geometry.joined_mesh import parts_of, side_filled_by
from core.geometry.mesh import FileFaces, FileOrder, Mesh, MeshFile
from core.geometry.remesh.remeshed import Remeshed
from core.geometry.shapes.shape import Shape
from core.geometry.surface import Surface
from core.transport.ground.balance import is_unbalanced, piece_masses
from core.transport.ground.balance_pieces import can_balance, with_equal_pieces
from core.transport.ground.obstacles import is_wall
from core.values.regions import majority, relabelled
from dots_viewer.model.editing.carried_keyframes import carried_keyframes
from dots_viewer.model.editing.carried_obstacles import carried_obstacles
from dots_viewer.model.ground import open_ground
from dots_viewer.model.layers import COLOURS, COST, RUNNING_COST
from dots_viewer.model.painting import Painting
from dots_viewer.model.project import Project

WAYS_CHANGED = "A door has closed or a wall has opened. Check the obstacles, or undo and keep more vertices."


def swapped(painting: Painting) -> Painting:
    return painting.rearranged(range(len(painting.keyframes))[::-1])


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
    """The `unbalanced_vertices` that keep it from being solved: none with a reach, or for a crowd."""
    if project.used_settings.reach or project.kind.problem_type.ends_anywhere:
        return np.zeros(len(project.mesh.vertices), bool)
    return unbalanced_vertices(project.painting, project.settings.tol)


def unbalanced_side(mesh: Mesh, unbalanced: Array) -> str:
    """Such as "the left hemisphere", if the mask of `out_of_balance` is of whole hemispheres."""
    return side_filled_by(mesh, np.flatnonzero(unbalanced & (mesh.file_of_vertex == 0)))


def is_walled_off(painting: Painting, tol: float) -> bool:
    """Whether walls are why pieces are out of balance."""
    if painting.obstacles is None or not unbalanced_vertices(painting, tol).any():
        return False
    return not unbalanced_vertices(replace(painting, obstacles=None), tol).any()


def can_be_balanced(painting: Painting) -> bool:
    return can_balance(_ground(painting), painting.keyframes)


def with_pieces_balanced(painting: Painting) -> tuple[Painting, str]:
    """Give each piece the mean of its masses. The sentence tells of those that are cleared instead."""
    keyframes, cleared = with_equal_pieces(_ground(painting), painting.keyframes)
    return painting.with_keyframes(keyframes, painting.kind), cleared


def largest_piece(painting: Painting) -> Painting:
    """Drop every other piece. Files of values keep the numbering of the file that it came from."""
    whole = painting.mesh
    number = whole.file_of_vertex[whole.pieces.argmin()]
    mesh, in_whole = parts_of(whole)[number], np.flatnonzero(whole.file_of_vertex == number)
    kept = whole.pieces[in_whole][mesh.triangles[:, 0]] == 0
    surface, old_vertices = mesh.subset(kept)
    new_numbers = np.zeros(len(mesh.vertices), np.int64)
    new_numbers[old_vertices] = np.arange(1, len(old_vertices) + 1)
    original, faces = mesh.as_in_file, mesh.faces_in_file
    piece = replace(
        mesh,
        vertices=surface.vertices,
        triangles=surface.triangles,
        report=(*whole.report, f"Kept the largest of {whole.piece_count} pieces."),
        file_order=FileOrder(
            original.vertices, original.triangles[kept], mesh.to_file_order(new_numbers) - 1
        ),
        file_faces=FileFaces(faces.count, faces.of_triangle[kept]),
        colours=None,
        normals=None if whole.normals is None else whole.normals[whole.pieces[whole.triangles[:, 0]] == 0],
    )
    vertices = in_whole[old_vertices]
    shape = painting.shape and painting.shape.within(piece, vertices)
    return replace(painting.moved_to(piece, vertices), shape=shape)


def carried_over(painting: Painting, remeshed: Remeshed) -> Painting:
    """The new mesh's report says what was done, and ends in `WAYS_CHANGED` if they did."""
    remeshed, files = _by_file(painting.mesh, remeshed)
    old, new, obstacles, has_same_ways = painting.mesh, remeshed.surface, None, True
    if painting.obstacles is not None:
        obstacles, has_same_ways = carried_obstacles(painting.obstacles, remeshed)
    if painting.obstacles is not None and is_wall(painting.obstacles).any():
        grounds = _ground(painting), open_ground(new, obstacles)
        keyframes, has_same_rooms = carried_keyframes(painting.keyframes, remeshed, *grounds)
    else:
        keyframes, has_same_rooms = tuple(map(remeshed.carry, painting.keyframes)), True
    report = [
        f"Remeshed from {len(old.vertices):,} to {len(new.vertices):,} vertices, which are numbered anew. "
        + _describe_distances(old, new)
    ]
    if regions := painting.regions:
        shared = remeshed.overlap.tocoo()
        regions = relabelled(
            regions, majority(len(new.vertices), shared.row, regions.labels[shared.col], shared.data)
        )
        if lost := len(painting.regions.names) - len(regions.names):
            report[0] += f" {lost:,} of the regions were too small to stay."
    report += [] if has_same_ways and has_same_rooms else [WAYS_CHANGED]
    mesh = Mesh(
        new.vertices, new.triangles, old.name, tuple(report), is_anatomical=old.is_anatomical, files=files
    )
    mesh = replace(mesh, normals=Shape.of(old).normals_for(new))
    maps = {name: remeshed.mean(values) for name, values in painting.maps.items()}
    if painting.obstacles is not None:
        for name in maps.keys() & {COST, RUNNING_COST}:
            maps[name] = _carried_cost(painting.maps[name], _ground(painting).vertex_areas > 0, remeshed)
    if COLOURS in maps:  # Rounding can take a mean past 1.
        maps[COLOURS] = maps[COLOURS].clip(0, 1)
    shape = painting.shape and painting.shape.carried_to(mesh, remeshed.original_pieces)
    carried = replace(painting, mesh=mesh, obstacles=obstacles, maps=maps, regions=regions, shape=shape)
    return carried.with_keyframes(keyframes, painting.kind)


def _describe_distances(old: Surface, new: Surface) -> str:
    """Exact geodesics would take too long. The manual compares them with the area."""
    change = 100 * abs(new.area / old.area - 1)
    amount = f"{change:.2f} %" if change >= 0.01 else "under 0.01 %"
    return f"The area has changed by {amount}, and distances typically by less."


def _carried_cost(cost: Floats, is_open: Array, remeshed: Remeshed) -> Floats:
    """What lies under walls means nothing. Ground that was all wall gets the highest cost."""
    shares, known = remeshed.mean(1.0 * is_open), np.where(is_open, cost, 0)
    highest = np.full(len(shares), cost[is_open].max() if is_open.any() else 0.0)
    return np.divide(remeshed.mean(known), shares, out=highest, where=shares > 0)


def _by_file(old: Mesh, remeshed: Remeshed) -> tuple[Remeshed, tuple[MeshFile, ...]]:
    """With the vertices that lie on each file's surface together, so that it keeps its side."""
    of_piece = np.zeros(old.piece_count, np.int64)
    of_piece[old.pieces] = old.file_of_vertex
    if len(old.files) > 1:
        remeshed = remeshed.sorted_by(of_piece[remeshed.original_pieces])
    of_vertex = of_piece[remeshed.original_pieces]
    of_triangle = of_vertex[remeshed.surface.triangles[:, 0]]
    return remeshed, tuple(
        file._replace(vertex_count=int((of_vertex == k).sum()), face_count=int((of_triangle == k).sum()))
        for k, file in enumerate(old.files)
    )


def _ground(painting: Painting) -> Surface:
    return open_ground(painting.mesh, painting.obstacles)


def _has_mass_throughout(painting: Painting) -> bool:
    return all(density @ _ground(painting).vertex_areas > 0 for density in painting.keyframes)


def _masses(painting: Painting) -> Floats:
    return np.array([piece_masses(_ground(painting), density) for density in painting.keyframes])
