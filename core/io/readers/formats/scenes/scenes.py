"""Flattening a scene graph of shapes and nested groups into one mesh, for 3MF and COLLADA."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from core.arrays import Floats, Ints
from core.errors import MeshError
from core.io.readers.files.mesh_data import MeshData, check_size, damaged, with_gaps
from core.reporting import Report

Group = TypeVar("Group", bound=Hashable)
IDENTITY = np.eye(4)
MAX_PLACEMENTS = 1_000_000
MAX_NOTES = 10
ANIMATED = "Skipped its animations: the mesh is read at rest."


@dataclass(frozen=True, eq=False)
class SceneMesh:
    vertices: Floats
    corners: Ints
    sizes: Ints
    colours: Floats | None = None
    pieces: Ints | None = None
    """For each face of the file, how many of these faces it was cut into. By default one."""

    def __post_init__(self) -> None:
        check_indices(self.corners, len(self.vertices))


def check_indices(corners: Ints, vertex_count: int) -> None:
    if ((corners < 0) | (corners >= vertex_count)).any():
        raise damaged(f"a face has an index out of range, in a part with {vertex_count:,} vertices")


def check_placements(count: int) -> None:
    if count > MAX_PLACEMENTS:
        raise MeshError(
            f"it places its parts more than {MAX_PLACEMENTS:,} times. Export fewer, or join them."
        )


def placed_shapes(
    root: Group, members_of: Callable[[Group], Sequence[tuple[Group | SceneMesh, Floats]]], report: Report
) -> list[tuple[SceneMesh, Floats]]:
    """Each shape under `root` with its matrix in the scene, depth first. Each group is opened once."""
    members = _measured(root, members_of, report)
    placed: list[tuple[SceneMesh, Floats]] = []
    waiting: list[tuple[Group | SceneMesh, Floats]] = [(root, IDENTITY)]
    while waiting:
        report(1)
        member, matrix = waiting.pop()
        if isinstance(member, SceneMesh):
            placed.append((member, matrix))
        else:
            waiting += [(inner, matrix @ own) for inner, own in reversed(members[member])]
    return placed


def _measured(
    root: Group, members_of: Callable[[Group], Sequence[tuple[Group | SceneMesh, Floats]]], report: Report
) -> dict[Group, Sequence[tuple[Group | SceneMesh, Floats]]]:
    """The members of each group. Sizes are added up before anything is copied, as nesting multiplies them."""
    members: dict[Group, Sequence[tuple[Group | SceneMesh, Floats]]] = {}
    totals: dict[Group | SceneMesh, tuple[int, int, int]] = {}
    waiting: list[tuple[Group | SceneMesh, bool]] = [(root, False)]
    while waiting:
        report(0)
        member, is_leaving = waiting.pop()
        if member in totals:
            continue
        if isinstance(member, SceneMesh):
            totals[member] = len(member.vertices), int(np.maximum(member.sizes - 2, 1).sum()), 0
        elif is_leaving:
            inside = [totals[inner] for inner, _ in members[member]]
            vertices, triangles, placements = map(sum, zip((0, 0, 1), *inside, strict=True))
            check_size(vertices, triangles)
            check_placements(placements)
            totals[member] = vertices, triangles, placements
        elif member in members:
            raise damaged("its parts contain one another")
        else:
            members[member] = members_of(member)
            waiting += [(member, True), *((inner, False) for inner, _ in reversed(members[member]))]
    return members


def scene_mesh(
    placed: list[tuple[SceneMesh, Floats]], notes: Iterable[str], up: str, report: Report
) -> MeshData:
    """The shapes end to end. `notes` say what was skipped, and explain a scene that is left empty."""
    said = list(dict.fromkeys(notes))
    if not any(len(shape.sizes) for shape, _ in placed):
        reason = f"{said[0]} " if said else ""
        raise MeshError(f"its scene has no faces. {reason}Export it again as one file of triangles.")
    if len(said) > MAX_NOTES:
        said[MAX_NOTES - 1 :] = [f"Skipped {len(said) - MAX_NOTES + 1:,} more things."]
    vertices, corners, count = list[Floats](), list[Ints](), 0
    for done, (shape, matrix) in enumerate(placed):
        report(done / len(placed))
        vertices.append(shape.vertices @ matrix[:3, :3].T + matrix[:3, 3])
        corners.append(shape.corners + count)
        count += len(shape.vertices)
    shapes = [shape for shape, _ in placed]
    cells = _cells(shapes)
    return MeshData(
        np.concatenate(vertices),
        np.concatenate(corners),
        np.concatenate([shape.sizes for shape in shapes]),
        colours=_colours(shapes),
        cells=cells,
        cell_count=0 if cells is None else int(cells[-1]) + 1,
        notes=tuple(said),
        up=up,
    )


def _colours(shapes: list[SceneMesh]) -> Floats | None:
    if all(each.colours is None for each in shapes):
        return None
    return with_gaps([each.colours for each in shapes], [len(each.vertices) for each in shapes])


def _cells(shapes: list[SceneMesh]) -> Ints | None:
    if all(each.pieces is None for each in shapes):
        return None
    each_shape = [np.ones_like(each.sizes) if each.pieces is None else each.pieces for each in shapes]
    pieces = np.concatenate(each_shape)
    return np.arange(len(pieces)).repeat(pieces)
