"""Mesh repair: turning a file's triangles into a surface that can be solved on, with a report."""

import numpy as np

from core.arrays import Array, Floats, Ints
from core.errors import MeshError
from core.geometry.matching import HalfEdges, first_equal_row, match_sides
from core.geometry.mesh import FileFaces, FileOrder, Mesh, mesh_of
from core.geometry.repair.orientation import faces_to_turn
from core.geometry.repair.welding import weld
from core.geometry.surface import Surface
from core.reporting import Report, part_of, silent

FLAT = 1e-10
"""A triangle is degenerate if its height is below this much of its longest side."""
MAX_COORDINATE = 1e50
"""Beyond it, squares of areas overflow."""
BLOCK = 100_000


def check_coordinates(vertices: Floats) -> None:
    wild = np.flatnonzero(~(np.abs(vertices) <= MAX_COORDINATE).all(axis=1))
    if len(wild):
        kind = "a huge" if np.isfinite(vertices[wild[0]]).all() else "a non-finite"
        values = " ".join(f"{x:g}" for x in vertices[wild[0]])
        raise MeshError(
            f"vertex {wild[0] + 1:,} of {len(vertices):,} has {kind} coordinate ({values}). "
            "Correct it, or export the mesh again."
        )


def repair(surface: Surface, name: str = "mesh", report: Report = silent) -> Mesh:
    """Weld seams and cracks, drop what is degenerate, duplicate or unused, and orient the faces."""
    points = surface.vertices
    check_coordinates(points)
    # Faces go before welding too: a needle or a second copy of a face would hide a seam.
    in_file = surface.triangles.astype(np.int64, copy=False)
    kept, degenerate, duplicate = _sound_faces(points, in_file, part_of(report, 0, 0.2))
    faces = mesh_of(surface).faces_in_file
    in_file, of_triangle = in_file[kept], faces.of_triangle[kept]
    target = weld(Surface(points, in_file), part_of(report, 0.2, 0.6))
    welded = int((target != np.arange(len(points))).sum())
    kept = np.ones(len(in_file), bool)
    if welded:
        kept, collapsed, doubled = _sound_faces(points, target[in_file], part_of(report, 0.6, 0.75))
        degenerate, duplicate = degenerate + collapsed, duplicate + doubled
    clean, sources = Surface(points, target[in_file]).subset(kept)
    report(0.8)
    sides = match_sides(clean.triangles)
    report(0.85)
    turn, one_sided = faces_to_turn(clean, sides, part_of(report, 0.85, 0.9))
    report(0.9)

    def turned(triangles: Ints) -> Ints:
        return np.where(turn[:, None], triangles[:, [0, 2, 1]], triangles)

    to_mesh = np.full(len(points), -1)
    to_mesh[sources] = np.arange(len(sources))
    order = FileOrder(points, turned(in_file[kept]), to_mesh[target])
    notes = (
        *_counted("Welded {} along seams and cracks.", welded, "vertex", "vertices"),
        *_counted("Dropped {}.", int((order.to_mesh < 0).sum()), "unused vertex", "unused vertices"),
        *_counted("Dropped {}.", degenerate, "degenerate face", "degenerate faces"),
        *_counted("Dropped {}.", duplicate, "duplicate face", "duplicate faces"),
        *_counted("Turned {} over.", int(turn.sum()), "face", "faces"),
        *_findings(clean, sides, one_sided),
    )
    report(1.0)
    same_vertices = len(sources) == len(points)
    faces = FileFaces(faces.count, of_triangle[kept])
    return Mesh(clean.vertices, turned(clean.triangles), name, notes, None if same_vertices else order, faces)


def _sound_faces(points: Floats, triangles: Ints, report: Report) -> tuple[Array, int, int]:
    """A mask of the faces to keep, and the numbers of degenerate and of duplicate ones."""
    solid = np.empty(len(triangles), bool)
    for start in range(0, len(triangles), BLOCK):
        report(0.7 * start / len(triangles))
        a, b, c = points.take(triangles[start : start + BLOCK].T, axis=0)
        longest = np.linalg.norm([b - a, c - b, a - c], axis=2).max(axis=0)
        rounding = 4 * np.finfo(float).eps * np.linalg.norm(a, axis=1)
        twice_area = 2 * np.linalg.norm(np.cross(b - a, c - a) / 2, axis=1)
        solid[start : start + BLOCK] = twice_area > longest * (FLAT * longest + rounding)
    if not solid.any():
        raise MeshError("no face has an area. Give a surface, not points or lines.")
    report(0.7)
    first = first_equal_row(np.sort(triangles, axis=1)) == np.arange(len(triangles))
    return solid & first, int((~solid).sum()), int((solid & ~first).sum())


def _counted(sentence: str, count: int, one: str, many: str) -> list[str]:
    return [sentence.format(f"{count:,} {one if count == 1 else many}")] if count else []


def _findings(surface: Surface, sides: HalfEdges, one_sided: bool) -> list[str]:
    crowded = ("non-manifold edge", "non-manifold edges")
    notes = [
        *_counted("The surface is open: it has {}.", len(sides.lone), "boundary edge", "boundary edges"),
        *_counted("More than two faces meet at {}.", sides.crowded_edges, *crowded),
    ]
    if one_sided:
        notes.append("The surface is one-sided, so its shading has a seam.")
    if (count := surface.piece_count) > 1:
        notes.append(f"The surface has {count:,} separate pieces; mass cannot move between them.")
    return notes
