"""`refine` and `simplify`, and their schedule of splits, collapses, flips and relaxation."""

import math

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Floats, Ints
from core.compiled import kernel
from core.errors import MeshError, ProblemTooLargeError, SettingsError
from core.geometry.remesh.advice import edge_length_for, vertex_count_for
from core.geometry.remesh.chunks import in_chunks
from core.geometry.remesh.collapse import Limits, collapse_edges
from core.geometry.remesh.fans import SMOOTH, Fans, after, fans_of, live_triangles, stands_for_edge
from core.geometry.remesh.features import drop_stubs, mark_edges, mark_tips
from core.geometry.remesh.flip import flip_edges
from core.geometry.remesh.nearest import BoxTree, box_tree, locate
from core.geometry.remesh.relax import relax_vertices
from core.geometry.remesh.remeshed import Remeshed, sampled_overlap
from core.geometry.remesh.split import split_edges
from core.geometry.remesh.vectors import minus, norm, row
from core.geometry.surface import Surface
from core.reporting import Report, silent

# In units of the target edge length.
_LONG, _SHORT, _NEGLIGIBLE, _FLIP_TOLERANCE = 1.45, 0.7, 0.25, 0.25
_STUB, _DEGENERATE = 0.5, 1e-6
_ROUNDS = 8
_MOST_PASSES = 40
_GENTLE_MOVE = Limits(longest=math.inf, negligible=0.0, fair_quality=0.5, least_cosine=0.5)
MOST_VERTICES = 1_000_000


class Remesher:
    """Remeshes a copy of `surface`, which is centred and scaled so that the target edge length is 1."""

    def __init__(self, surface: Surface, edge_length: float, report: Report) -> None:
        self._original, self._unit, self._report, self._progress = surface, edge_length, report, 0.0
        self._random = np.random.default_rng(0)
        self._origin = surface.vertices[surface.triangles[0, 0]]
        points, triangles = (surface.vertices - self._origin) / edge_length, surface.triangles
        pieces = surface.pieces.astype(np.int64)
        self._faces = box_tree(points, pieces, np.asarray(triangles, np.int64), self._pulse)
        no_tips, no_kinds = np.zeros(len(points), bool), np.zeros(triangles.shape, np.int8)
        self._mesh = fans_of(points, pieces, no_tips, triangles, no_kinds, 0, self._pulse)
        self._features = self._find_features()

    @property
    def vertex_count(self) -> int:
        return int(np.count_nonzero(self._mesh.degree))

    def even_out(self, vertex_count: int) -> None:
        """Bring the edges near the target length, and with that the vertices near `vertex_count`."""
        self._approach()
        self._sort_by_place()
        for done in range(_ROUNDS):
            self._advance(0.4 + 0.4 * done / _ROUNDS)
            self._mark_edges(find_creases=False)
            self._split(_LONG)
            self._collapse(_SHORT, Limits(_LONG, _NEGLIGIBLE, 0.3, 0.7))
            # Any mesh between the two thresholds would stay as it is, so the count steers too.
            excess = self.vertex_count - vertex_count
            if excess > 0:
                self._collapse(1.0, Limits(1.25 * _LONG, _NEGLIGIBLE, 0.3, 0.7), excess)
            else:
                self._split(1.0, -excess)
            self._smooth(2)

    def force_count(self, vertex_count: int) -> None:
        """Reach `vertex_count` if the topology allows, giving up ever larger details."""
        while self.vertex_count < vertex_count and self._split(0.0, vertex_count - self.vertex_count):
            self._smooth(1)
        limits = Limits(math.inf, _NEGLIGIBLE, 0.3, 0.7)
        for _ in range(_MOST_PASSES):
            excess = self.vertex_count - vertex_count
            if excess <= 0:
                return
            if self._collapse(3 * limits.negligible, limits, excess) < excess / 4:
                limits = Limits(
                    math.inf, 1.5 * limits.negligible, 0.9 * limits.fair_quality, 0.8 * limits.least_cosine
                )
            self._smooth(1)

    def finish(self) -> Remeshed:
        self._advance(0.8)
        self._smooth(3)
        self._compact(0)
        self._advance(0.9)
        mesh, old = self._mesh, self._original
        new = Surface(mesh.points * self._unit + self._origin, live_triangles(mesh)[0])
        new_faces = box_tree(mesh.points, mesh.pieces, new.triangles, self._pulse)
        # Each surface samples the other, so that the finer one is seen whole, whichever it is.
        pulled = self._overlap(new, new_faces, old, self._faces)
        pushed = self._overlap(old, self._faces, new, new_faces)
        remeshed = Remeshed(new, old, (pulled + pushed.T).tocsr(), mesh.pieces)
        self._advance(1.0)
        return remeshed

    def _find_features(self) -> BoxTree:
        # Triangles without area have no normal, and would hide creases or feign them.
        self._mark_edges(find_creases=False)
        self._collapse(_DEGENERATE, Limits(math.inf, _DEGENERATE, 0.0, 0.0))
        self._flip(_DEGENERATE)
        self._mark_edges(find_creases=True)
        mesh = self._mesh
        in_chunks(mark_tips, len(mesh.points), self._pulse, mesh)
        triangles, kinds = live_triangles(mesh)
        face, side = np.nonzero(kinds != SMOOTH)
        tails, heads = triangles[face, side], triangles[face, (side + 1) % 3]
        return box_tree(mesh.points.copy(), mesh.pieces, np.column_stack([tails, heads, heads]), self._pulse)

    def _approach(self) -> None:
        """Halve the long edges and merge the short ones, a step at a time so that slivers never multiply."""
        for done in range(_MOST_PASSES):
            self._advance(0.4 - 0.3 * 0.7**done)
            longest = max(float(np.nanmax(self._lengths())), _LONG)
            splits = self._split(max(longest / 2, _LONG))
            # While triangles are large, to merge the two sides of a thin wall would flatten all of it.
            negligible = _NEGLIGIBLE if longest < 2 * _LONG else 0.0
            collapses = self._collapse(_SHORT, Limits(longest, negligible, 0.2, 0.7))
            self._mark_edges(find_creases=False)
            self._flip(0.6)
            if longest < 2 * _LONG and splits + collapses < 0.05 * self.vertex_count:
                return

    def _split(self, longer_than: float, most: int | None = None) -> int:
        lengths = self._lengths()
        edges = self._edges(np.flatnonzero(lengths > longer_than), -lengths)[:most]
        if len(edges) == 0:
            return 0
        edges = self._compact(3 * len(edges) + 64)[edges]
        return in_chunks(split_edges, len(edges), self._pulse, self._mesh, edges)

    def _collapse(self, shorter_than: float, limits: Limits, most: int | None = None) -> int:
        if self.vertex_count < 0.7 * self._mesh.used[0]:
            self._compact(0)
        lengths, mesh = self._lengths(), self._mesh
        edges = self._edges(np.flatnonzero(lengths < shorter_than), lengths)
        grown, budget = np.zeros(len(mesh.points), bool), np.array([len(edges) if most is None else most])
        return in_chunks(collapse_edges, len(edges), self._pulse, mesh, edges, limits, grown, budget)

    def _flip(self, below_quality: float) -> None:
        mesh = self._mesh
        for _ in range(_MOST_PASSES):
            flips = in_chunks(flip_edges, mesh.used[1], self._pulse, mesh, below_quality, _FLIP_TOLERANCE)
            if flips <= mesh.used[1] // 200:
                return

    def _smooth(self, passes: int) -> None:
        mesh = self._mesh
        for _ in range(passes):
            self._flip(1.0)
            arguments = mesh, self._faces, self._features, _GENTLE_MOVE
            in_chunks(relax_vertices, mesh.used[0], self._pulse, *arguments)

    def _mark_edges(self, find_creases: bool) -> None:
        in_chunks(mark_edges, self._mesh.used[1], self._pulse, self._mesh, find_creases)
        in_chunks(drop_stubs, self._mesh.used[1], self._pulse, self._mesh, _STUB)

    def _lengths(self) -> Floats:
        """For each corner, the length of the edge that it stands for, or NaN."""
        lengths = np.full(self._mesh.used[1], np.nan)
        in_chunks(_measure, len(lengths), self._pulse, self._mesh, lengths)
        return lengths

    def _edges(self, corners: Ints, keys: Floats) -> Ints:
        """The corners' edges by rising key; shaken a little, or a budget would go to one region."""
        keys = keys[corners] * self._random.uniform(0.97, 1.03, len(corners))
        ranks = (keys * (100 / (np.abs(keys).max(initial=0) + 1e-300))).astype(np.int8)
        corners = corners[np.argsort(ranks, kind="stable")]  # A radix sort, for so small a type.
        self._pulse(0)
        heads = corners + np.where(corners % 3 == 2, -2, 1)
        return np.column_stack([self._mesh.vertex[corners], self._mesh.vertex[heads]])

    def _compact(self, room: int) -> Ints:
        """Drop what is gone and make room for more triangles; returns each vertex's new number."""
        mesh = self._mesh
        self._mesh = fans_of(mesh.points, mesh.pieces, mesh.tips, *live_triangles(mesh), room, self._pulse)
        return np.cumsum(mesh.degree > 0) - 1

    def _sort_by_place(self) -> None:
        """Splits scatter neighbours over the memory, where every visit would miss the cache."""
        mesh, (triangles, kinds) = self._mesh, live_triangles(self._mesh)
        cells = (mesh.points - mesh.points.min(axis=0)) * (31 / np.ptp(mesh.points, axis=0).max())
        keys = np.ravel_multi_index(tuple(cells.astype(int).T), (32, 32, 32)).astype(np.int16)
        order, faces = np.argsort(keys, kind="stable"), np.argsort(keys[triangles[:, 0]], kind="stable")
        self._pulse(0)
        vertices = mesh.points[order], mesh.pieces[order], mesh.tips[order]
        self._mesh = fans_of(*vertices, np.argsort(order)[triangles[faces]], kinds[faces], 0, self._pulse)

    def _overlap(
        self, source: Surface, source_tree: BoxTree, target: Surface, target_tree: BoxTree
    ) -> "scipy.sparse.csr_array":
        self._pulse(0)
        rows = np.flatnonzero(source.vertex_areas > 0)
        samples = source_tree.points[rows], source.vertex_normals[rows], source_tree.pieces[rows]
        return sampled_overlap(source, target, rows, *locate(target_tree, *samples, self._pulse))

    def _advance(self, progress: float) -> None:
        self._progress = progress
        self._report(progress)

    def _pulse(self, _fraction: float) -> None:
        """Gives the caller a chance to cancel; how many passes are still to come is not known."""
        self._report(self._progress)


def check_has_area(surface: Surface) -> None:
    if not 0 < surface.area < math.inf:
        raise MeshError("The surface has no measurable area; give one with triangles that are not flat.")


@kernel
def _measure(start: int, stop: int, mesh: Fans, lengths: Floats) -> None:
    for corner in range(start, stop):
        if stands_for_edge(mesh, corner):
            tail, head = mesh.vertex[corner], mesh.vertex[after(corner)]
            lengths[corner] = norm(minus(row(mesh.points, tail), row(mesh.points, head)))


def refine(surface: Surface, edge_length: float, report: Report = silent) -> Remeshed:
    """The same shape in well-shaped triangles with sides near `edge_length`, in the surface's units."""
    report(0.0)
    check_has_area(surface)
    vertex_count = vertex_count_for(surface, edge_length)
    if edge_length > surface.scale:
        raise SettingsError(
            f"An edge length of {edge_length:g} exceeds the whole surface; give less than {surface.scale:g}."
        )
    if vertex_count > MOST_VERTICES:
        raise ProblemTooLargeError(
            f"An edge length of {edge_length:g} makes about {vertex_count:,} vertices, and the limit is "
            f"{MOST_VERTICES:,}; give at least {1.01 * edge_length_for(surface, MOST_VERTICES):.3g}."
        )
    remesher = Remesher(surface, float(edge_length), report)
    remesher.even_out(vertex_count)
    return remesher.finish()


def simplify(surface: Surface, vertex_count: int, report: Report = silent) -> Remeshed:
    """The same shape in even triangles on `vertex_count` vertices, or as few as its topology allows."""
    report(0.0)
    check_has_area(surface)
    if not 4 <= vertex_count < len(surface.vertices) or vertex_count % 1:
        raise SettingsError(
            f"Cannot simplify {len(surface.vertices):,} vertices to {vertex_count:,}; "
            f"give a whole number from 4 to {len(surface.vertices) - 1:,}."
        )
    remesher = Remesher(surface, edge_length_for(surface, vertex_count), report)
    remesher.even_out(int(vertex_count))
    remesher.force_count(int(vertex_count))
    return remesher.finish()
