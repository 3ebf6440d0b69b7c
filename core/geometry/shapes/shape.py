"""A display surface: another shape on which a mesh is shown, such as its inflated surface or a flat map."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Array, Floats, Ints
from core.geometry.mesh import mesh_of
from core.geometry.paths.places import Places, nearest_places
from core.geometry.shapes.contours import Crossings, border_lines, level_crossings
from core.geometry.shapes.normals import at_vertices, remeshed_normals, tangents
from core.geometry.shapes.shading import Shading, shading
from core.geometry.surface import Surface, unit_vectors

_JUMP = 2.5
"""A step that is stretched this many times more than the triangles at its ends has crossed a cut."""


@dataclass(frozen=True, eq=False, repr=False)
class Shape:
    """The triangles of `mesh` in other positions. Where it is cut open, it lacks some or doubles vertices.

    The methods take what belongs to the mesh, and give it on this shape.
    """

    mesh: Surface
    surface: Surface
    sources: Ints
    """For each vertex of `surface`, that of the mesh."""
    faces: Ints
    """For each triangle of `surface`, that of the mesh, whose corners are in the same order."""
    name: str = ""
    facing: Floats | None = None
    """(2, 3), for a flat map: the side from which it is meant to be seen, and its top."""
    moved_from: "Shape | None" = None
    """A shape with the same triangles, which knows the cuts and the creases."""
    inherited: Floats | None = None
    """The `corner_normals`, if they are those of a coarser shape."""

    def __repr__(self) -> str:
        return f"<Shape {self.name!r}: {len(self.faces):,} of {len(self.mesh.triangles):,} triangles>"

    @classmethod
    def of(cls, mesh: Surface) -> "Shape":
        """The mesh's own."""
        numbers = np.arange(len(mesh.vertices)), np.arange(len(mesh.triangles))
        return cls(mesh, mesh, *numbers, inherited=mesh_of(mesh).normals)

    @property
    def is_true(self) -> bool:
        return self.surface is self.mesh

    @property
    def original(self) -> "Shape":
        return self.moved_from or self

    def moved(self, vertices: Floats, inherited: Floats | None) -> "Shape":
        surface = Surface(vertices, self.surface.triangles)
        return replace(self, surface=surface, moved_from=self.original, inherited=inherited)

    def morphed(self, share: float) -> "Shape":
        """From 0, the mesh's positions, to 1, its own."""
        start = Surface(self.mesh.vertices[self.sources], self.surface.triangles)
        normals = mesh_of(self.mesh).normals
        if normals is not None:
            ends = tangents(start, normals[self.faces]), tangents(self.surface, self.corner_normals)
            normals = unit_vectors(np.cross(*((1 - share) * ends[0] + share * ends[1])))
        return self.moved((1 - share) * start.vertices + share * self.surface.vertices, normals)

    def part(self, kept: Array) -> "Shape":
        """With the triangles that a mask of its own keeps."""
        surface, vertices = self.surface.subset(kept)
        sources, faces = self.sources[vertices], self.faces[kept]
        normals = None if self.inherited is None else self.inherited[kept]
        return replace(
            self, surface=surface, sources=sources, faces=faces, moved_from=None, inherited=normals
        )

    @cached_property
    def shading(self) -> Shading:
        """Its `sources` and `rim` are vertices of `surface`."""
        known = shading(self.original.surface)
        if self.moved_from is None:
            return known
        return known._replace(surface=Surface(self.surface.vertices[known.sources], known.surface.triangles))

    @cached_property
    def normals(self) -> Floats:
        """For each vertex of the `shading`'s surface."""
        cut = self.shading.surface
        return cut.vertex_normals if self.inherited is None else at_vertices(cut, self.inherited)

    @property
    def corner_normals(self) -> Floats:
        """(R, 3, 3): the same, at the corners of each triangle."""
        return self.normals[self.shading.surface.triangles] if self.inherited is None else self.inherited

    def normals_for(self, remeshed: Surface) -> Floats | None:
        """What a remeshing of it inherits. A coarser one is smoother by its own normals."""
        if self.inherited is None and len(remeshed.triangles) <= len(self.faces):
            return None
        return remeshed_normals(self.surface, self.corner_normals, remeshed)

    def level_lines(self, values: Floats, levels: Iterable[float], within: Ints | None = None) -> Floats:
        """(S, 2, 3). `within` lists the triangles of the mesh to look at."""
        return self.level_crossings(values, levels, within).on(self.surface.vertices)

    def level_crossings(
        self, values: Floats, levels: Iterable[float], within: Ints | None = None
    ) -> Crossings:
        """The same lines, for any shape that is `moved` from the same one."""
        triangles = self.surface.triangles
        if within is not None:
            own = self.original._triangle_of[within]
            triangles = triangles[own[own >= 0]]
        return level_crossings(triangles, values if self.is_true else values[self.sources], levels)

    def border_lines(self, labels: Ints) -> Floats:
        return border_lines(self.surface, labels[self.sources])

    def edges_within(self, inside: Array) -> Floats:
        """(S, 2, 3): those between the vertices of a mask."""
        edges = self.original.surface.edges
        return self.surface.vertices[edges[inside[self.sources][edges].all(axis=1)]]

    def positions(self, places: Places) -> Floats:
        """NaN where the shape has no triangle."""
        own = self.original._triangle_of[places.triangles]
        return np.where(own[..., None] < 0, np.nan, Places(own, places.weights).on(self.surface))

    def paths(self, places: Places) -> Floats:
        """The `positions` of (times, count) places. A path is NaN where it meets a cut."""
        points, beside_a_cut = self.positions(places), self.original._beside_a_cut
        if beside_a_cut.any():
            has_jumped = self._jumps(places, points, np.s_[:-1], np.s_[1:])
            points[1:][has_jumped] = points[beside_a_cut[places.triangles]] = np.nan
        return points

    def directions(self, vectors: Floats, vertices: Ints) -> Floats:
        """Tangent `vectors` of the mesh, at `vertices` of `surface`, turned as the shape turns them."""
        if self.is_true:
            return vectors
        rows = np.full(len(self.sources), -1)
        rows[vertices] = np.arange(len(vertices))
        triangles, corners = np.nonzero(rows[self.surface.triangles] >= 0)
        around = self.surface.triangles[triangles]
        row = rows[around[np.arange(len(around)), corners]]
        true = np.diff(self.mesh.vertices[self.sources[around]], axis=1)
        shown = np.diff(self.surface.vertices[around], axis=1)
        total = np.zeros_like(vectors)
        np.add.at(total, row, (vectors[row, None] @ np.linalg.pinv(true) @ shown)[:, 0])
        return unit_vectors(total) * np.linalg.norm(vectors, axis=1, keepdims=True)

    def within(self, piece: Surface, vertices: Ints) -> "Shape | None":
        """For a whole piece of the mesh, which has these `vertices`. None if nothing is left."""
        is_kept = np.isin(self.mesh.triangles[:, 0], vertices)
        if not is_kept[self.faces].any():
            return None
        part = self.part(is_kept[self.faces])
        sources, faces = np.searchsorted(vertices, part.sources), (np.cumsum(is_kept) - 1)[part.faces]
        return replace(part, mesh=piece, sources=sources, faces=faces)

    def carried_to(self, mesh: Surface, pieces: Ints) -> "Shape | None":
        """For a remeshing, whose vertices lie on these `pieces` of the old mesh. None if nothing is left."""
        middles = mesh.vertices[mesh.triangles].mean(axis=1)
        on_pieces = np.concatenate([pieces, pieces[mesh.triangles[:, 0]]])
        places = nearest_places(self.mesh, np.vstack([mesh.vertices, middles]), on_pieces)
        points, count = self.positions(places), len(mesh.vertices)
        is_cut = np.isnan(points[count:, 0] + points[mesh.triangles, 0].sum(axis=1))
        if self._beside_a_cut.any():
            has_jumped = self._jumps(places, points, mesh.triangles, np.roll(mesh.triangles, 1, axis=1))
            is_cut |= has_jumped.any(axis=1)
        surface = Surface(points[:count], mesh.triangles)
        if is_cut.all():
            return None
        whole = replace(Shape.of(mesh), surface=surface, name=self.name, facing=self.facing)
        part = whole.part(~is_cut)
        return replace(part, inherited=self.normals_for(part.surface))

    def _jumps(self, places: Places, points: Floats, tails: slice | Ints, heads: slice | Ints) -> Array:
        true, own = places.on(self.mesh), self.original._triangle_of[places.triangles]
        stretches = self.edge_stretches(own).max(axis=-1)
        shown_steps = np.linalg.norm(points[heads] - points[tails], axis=-1)
        true_steps = np.linalg.norm(true[heads] - true[tails], axis=-1)
        allowed = _JUMP * np.maximum(stretches[heads], stretches[tails]) * true_steps
        return shown_steps > allowed + 1e-9 * self.original.surface.scale

    def edge_stretches(self, triangles: Ints | slice) -> Floats:
        """(..., 3): how many times longer than on the mesh the sides of these triangles of `surface` are."""
        corners = self.surface.triangles[triangles]
        shown, true = (
            np.linalg.norm(each - np.roll(each, 1, axis=-2), axis=-1)
            for each in (self.surface.vertices[corners], self.mesh.vertices[self.sources[corners]])
        )
        return shown / np.maximum(true, 1e-12 * self.mesh.scale)

    @cached_property
    def _triangle_of(self) -> Ints:
        """For each triangle of the mesh, that of `surface`, or −1."""
        own = np.full(len(self.mesh.triangles), -1)
        own[self.faces] = np.arange(len(self.faces))
        return own

    @cached_property
    def distances_from_cuts(self) -> Floats:
        """For each vertex of `surface`, in a straight line; infinite if there is no cut."""
        vertices = self.surface.vertices
        return scipy.spatial.KDTree(vertices[self._on_a_cut[self.sources]]).query(vertices)[0]

    @cached_property
    def _on_a_cut(self) -> Array:
        """A mask of the mesh's vertices."""
        on_a_cut = np.bincount(self.sources, minlength=len(self.mesh.vertices)) > 1
        on_a_cut[self.mesh.triangles[self._triangle_of < 0]] = True
        return on_a_cut

    @cached_property
    def _beside_a_cut(self) -> Array:
        """A mask of the mesh's triangles."""
        return self._on_a_cut[self.mesh.triangles].sum(axis=1) > 0


def flat_side(surface: Surface) -> Floats | None:
    """The normal of a surface that lies in a plane, or nearly."""
    total = surface.area_vectors.sum(axis=0)
    if (length := np.linalg.norm(total)) <= 1e-6 * surface.area:
        return None
    heights = surface.vertices[surface.triangles[:, 0]] @ (total / length)
    return total / length if np.ptp(heights) < 0.02 * surface.scale else None
