"""Mesh repair: turning a file's triangles into a surface that can be solved on, with a report."""

from contextlib import suppress

import numpy as np

from core.arrays import Array, Floats, Ints
from core.errors import MeshError
from core.geometry.matching import HalfEdges, first_equal_row, match_sides
from core.geometry.mesh import FileFaces, FileOrder, Mesh, mesh_of
from core.geometry.repair.junctions import find_junctions, split_at
from core.geometry.repair.layers import count_pillows, first_alike_faces, second_layer
from core.geometry.repair.orientation import faces_to_turn
from core.geometry.repair.welding import weld
from core.geometry.surface import Surface
from core.reporting import Report, part_of, silent

FLAT = 1e-10
"""A triangle is degenerate if its height is below this much of its longest side."""
MAX_COORDINATE = 1e50
"""Beyond it, squares of areas overflow."""
BLOCK = 8192
ONE_LAYER = "Kept one layer where the surface was doubled."
NEAR_MISSES = "Boundaries run closely along each other at {}, and are not joined; mass cannot cross there."
PILLOWS = "{} next to nothing, and may be a doubled surface whose two layers both remain."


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
    """Close seams and T-junctions, drop what is degenerate, doubled or unused, and orient the faces."""
    check_coordinates(surface.vertices)
    draft = _Draft(mesh_of(surface))
    # Faces go before welding too: a needle or a second copy of a face would hide a seam.
    draft.drop_unsound(part_of(report, 0, 0.2))
    draft.weld(part_of(report, 0.2, 0.65))
    draft.keep_one_layer(part_of(report, 0.65, 0.8))
    draft.join_junctions(part_of(report, 0.8, 0.85))
    clean, sources, sides = draft.surface, draft.sources, draft.sides
    turn, one_sided = faces_to_turn(clean, sides, part_of(report, 0.85, 0.9))
    report(0.9)

    def turned(triangles: Ints) -> Ints:
        return np.where(turn[:, None], triangles[:, [0, 2, 1]], triangles)

    to_mesh = np.full(len(surface.vertices), -1)
    to_mesh[sources] = np.arange(len(sources))
    order = FileOrder(surface.vertices, turned(draft.in_file), to_mesh[draft.target])
    notes = (
        *_counted("Welded {} along seams and cracks.", int(draft.is_copy.sum()), "vertex", "vertices"),
        *draft.changes,
        *([] if draft.is_searched else ["The boundary is too tangled to find all T-junctions."]),
        *_counted("Dropped {}.", int((order.to_mesh < 0).sum()), "unused vertex", "unused vertices"),
        *_counted("Dropped {}.", draft.degenerate, "degenerate face", "degenerate faces"),
        *_counted("Dropped {}.", draft.duplicate, "duplicate face", "duplicate faces"),
        *_counted("Turned {} over.", int(turn.sum()), "face", "faces"),
        *_findings(clean, sides, one_sided),
        *_counted(NEAR_MISSES, draft.near_misses, "vertex", "vertices"),
        *_counted(PILLOWS, count_pillows(clean, sides, turn), "piece encloses", "pieces enclose"),
    )
    report(1.0)
    same_vertices = len(sources) == len(surface.vertices)
    faces = FileFaces(draft.face_count, draft.of_triangle)
    return Mesh(clean.vertices, turned(clean.triangles), name, notes, None if same_vertices else order, faces)


def has_junctions_or_layers(surface: Surface) -> bool:
    """Whether `repair` would join T-junctions or keep one of two layers, if it has no seam to weld."""
    if not (is_irregular := _irregular_vertices(surface)).any():
        return False
    around = surface.triangles[np.logical_or.reduce(is_irregular[surface.triangles.T])]
    draft = _Draft(Mesh(surface.vertices, around))
    with suppress(MeshError):  # Repair would refuse it.
        check_coordinates(surface.vertices)
        draft.drop_unsound(silent)
        draft.settle(silent)
        draft.keep_one_layer(silent)
        draft.join_junctions(silent)
    return bool(draft.changes)


def _irregular_vertices(surface: Surface) -> Array:
    """A mask of those that share a place, or are on an edge without exactly two sides."""
    places = first_equal_row(surface.vertices)
    is_irregular = np.bincount(places)[places] > 1
    tails, heads = surface.triangles.astype(np.int64, copy=False), surface.triangles[:, [1, 2, 0]]
    edges = np.sort(np.minimum(tails, heads) << 32 | np.maximum(tails, heads), axis=None)
    starts = np.flatnonzero(np.append(True, edges[1:] != edges[:-1]))
    for ends in np.divmod(edges[starts[np.diff(starts, append=len(edges)) != 2]], 1 << 32):
        is_irregular[ends] = True
    return is_irregular


class _Draft:
    """A mesh under repair. Its triangles stay on the file's vertices, which `target` welds."""

    surface: Surface
    sources: Ints
    """The file's vertex for each of `surface`'s."""
    sides: HalfEdges

    def __init__(self, mesh: Mesh) -> None:
        self.points = mesh.vertices
        self.target: Ints = np.arange(len(mesh.vertices))
        self.in_file = mesh.triangles.astype(np.int64, copy=False)
        self.face_count, self.of_triangle = mesh.faces_in_file.count, mesh.faces_in_file.of_triangle
        # Found now, while each face still has all its triangles.
        self.first_faces = first_alike_faces(mesh, self.of_triangle)
        self.degenerate = self.duplicate = self.near_misses = 0
        self.changes: list[str] = []
        self.is_searched = False

    @property
    def is_copy(self) -> Array:
        return self.target != np.arange(len(self.target))

    def drop_unsound(self, report: Report) -> None:
        kept, degenerate, duplicate = _sound_faces(self.points, self.target[self.in_file], report)
        if degenerate or duplicate:
            self._take(kept)
        self.degenerate, self.duplicate = self.degenerate + degenerate, self.duplicate + duplicate

    def weld(self, report: Report) -> None:
        self.settle(part_of(report, 0, 0.15))
        step = np.arange(len(self.points))
        step[self.sources] = self.sources[weld(self.surface, self.sides, part_of(report, 0.15, 0.6))]
        self.target = step[self.target]
        if self.is_copy.any():
            self.drop_unsound(part_of(report, 0.6, 0.85))
            self.settle(part_of(report, 0.85, 1))

    def keep_one_layer(self, report: Report) -> None:
        """Layers that are cut in several ways take a round each."""
        while layer := second_layer(
            self.surface, self.sides, self.of_triangle, self.first_faces, part_of(report, 0, 0.4)
        ):
            (is_dropped, originals), step = layer, np.arange(len(self.points))
            step[self.sources] = self.sources[originals]
            self.target = step[self.target]
            self._take(~is_dropped)
            self.duplicate += int(is_dropped.sum())
            self.changes += [] if ONE_LAYER in self.changes else [ONE_LAYER]
            self.weld(part_of(report, 0.4, 0.7))  # The second layer hid the seams.
            report = part_of(report, 0.7, 1)

    def join_junctions(self, report: Report) -> None:
        is_welded = np.bincount(self.target)[self.sources] > 1
        junctions = find_junctions(self.surface, self.sides, is_welded, part_of(report, 0, 0.6))
        self.is_searched, self.near_misses = junctions.is_complete, junctions.near_misses
        if count := len(np.unique(junctions.vertices)):
            triangles, parents = split_at(self.surface, junctions)
            self._take(parents)
            self.in_file = np.where(
                triangles == self.surface.triangles[parents], self.in_file, self.sources[triangles]
            )
            self.changes += _counted("Joined {} by splitting faces.", count, "T-junction", "T-junctions")
            self.drop_unsound(part_of(report, 0.6, 0.7))
            self.settle(part_of(report, 0.7, 0.8))
            self.keep_one_layer(part_of(report, 0.8, 1))  # Layers that are cut differently now share a rim.

    def _take(self, rows: Array) -> None:
        self.in_file, self.of_triangle = self.in_file[rows], self.of_triangle[rows]
        self.first_faces = self.first_faces[rows]

    def settle(self, report: Report) -> None:
        welded = Surface(self.points, self.target[self.in_file])
        self.surface, self.sources = welded.subset(np.ones(len(self.in_file), bool))
        report(0.5)
        self.sides = match_sides(self.surface.triangles)


def _sound_faces(points: Floats, triangles: Ints, report: Report) -> tuple[Array, int, int]:
    """A mask of the faces to keep, and the numbers of degenerate and of duplicate ones."""
    solid = np.empty(len(triangles), bool)
    for start in range(0, len(triangles), BLOCK):
        report(0.7 * start / len(triangles))
        a, b, c = points.take(triangles[start : start + BLOCK].T, axis=0)
        longest = np.maximum.reduce([_lengths(b - a), _lengths(c - b), _lengths(a - c)])
        rounding, twice_area = 4 * np.finfo(float).eps * _lengths(a), _lengths(np.cross(b - a, c - a))
        solid[start : start + BLOCK] = twice_area > longest * (FLAT * longest + rounding)
    if not solid.any():
        raise MeshError("no face has an area. Give a surface, not points or lines.")
    report(0.7)
    first = first_equal_row(np.sort(triangles, axis=1)) == np.arange(len(triangles))
    return solid & first, int((~solid).sum()), int((solid & ~first).sum())


def _lengths(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("ti,ti->t", vectors, vectors))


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
