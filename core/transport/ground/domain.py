"""The part of a surface that mass can move on, scaled to the unit box."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Array, Floats, Ints
from core.errors import MeshError, ObstacleError
from core.geometry.operators import frames, longest_edge_first
from core.geometry.surface import Surface
from core.transport.ground.fingerprint import Fingerprinter
from core.transport.ground.obstacles import slowness_of, touches_wall

FLATTEST = 1e-12
"""A triangle whose height is less than this share of its length has no gradient in float64."""
_EXTREME = 1e60


@dataclass(frozen=True, eq=False)
class Domain:
    """The computational domain of a problem.

    `unit` is `surface` divided by `scale`, without flat triangles, walls and what a focus leaves out.
    """

    surface: Surface
    unit: Surface
    vertex_ids: Ints
    """For each vertex of `unit`, its number in `surface`."""
    triangle_ids: Ints
    scale: float
    slowness: Floats
    """r for each triangle of `unit`: how many times its lengths count."""
    obstacles: Floats | None = None
    """On the vertices of `surface`."""
    zoom: float = 1.0
    """The whole mesh's `scale` over this one."""
    share: float = 1.0
    """Of the area between the walls; under 1 if a focus has left anything out."""
    rim: Array | None = None
    """Of a part: which vertices of `unit` also lie on a triangle that it leaves out."""
    part_of: "Domain | None" = None
    """Of a part: all the open ground."""

    is_coarse: ClassVar[bool] = False

    @classmethod
    def of(cls, surface: Surface) -> "Domain":
        if not 1 / _EXTREME < (scale := surface.scale or 1.0) < _EXTREME:
            raise MeshError(
                f"The mesh is {scale:g} across, too extreme for its areas; give it in other units."
            )
        origin = surface.vertices[surface.triangles[0, 0]]
        scaled = longest_edge_first(Surface((surface.vertices - origin) / scale, surface.triangles))
        base = np.subtract(*(scaled.vertices.take(corner, axis=0) for corner in scaled.triangles.T[:2]))
        solid = 2 * scaled.face_areas > FLATTEST * np.einsum("ti,ti->t", base, base)
        if not solid.any():
            raise MeshError("No triangle of the mesh has any area; check its coordinates.")
        unit, vertex_ids = scaled.subset(solid)
        if not solid.all():  # What was left out may have stretched the box.
            unit, scale = Surface(unit.vertices / unit.scale, unit.triangles), scale * unit.scale
        elif len(vertex_ids) == len(scaled.vertices):
            unit = scaled  # Its areas are known.
        return cls(surface, unit, vertex_ids, np.flatnonzero(solid), scale, np.ones(len(unit.triangles)))

    def among(self, obstacles: Floats | None) -> "Domain":
        """With walls cut out and slow ground laid. The box stays, so that a wall does not change θ."""
        if obstacles is None:
            return self
        levels = obstacles[self.vertex_ids]
        is_open = ~touches_wall(levels, self.unit.triangles)
        if not is_open.any():
            raise ObstacleError("Every triangle touches a wall, so nothing can move; erase some walls.")
        unit, kept = self.unit.subset(is_open)
        ids = self.vertex_ids[kept], self.triangle_ids[is_open]
        return Domain(
            self.surface, unit, *ids, self.scale, slowness_of(levels[kept], unit.triangles), obstacles
        )

    def triangles_within(self, inside: Array) -> Array:
        """Which triangles of `unit` have all their corners in a mask of its vertices."""
        first, second, third = self.unit.triangles.T
        return inside[first] & inside[second] & inside[third]

    def part(self, inside: Array) -> "Domain":
        """The triangles within a mask of the vertices of `unit`, scaled to their own box."""
        is_kept = self.triangles_within(inside)
        part, kept = self.unit.subset(is_kept)
        is_outer = np.zeros(len(inside), bool)
        is_outer[self.unit.triangles[~is_kept]] = True
        return Domain(
            self.surface,
            Surface((part.vertices - part.vertices[0]) / part.scale, part.triangles),
            self.vertex_ids[kept],
            self.triangle_ids[is_kept],
            self.scale * part.scale,
            self.slowness[is_kept],
            self.obstacles,
            self.zoom / part.scale,
            min(self.share * part.area / self.unit.area, np.nextafter(1, 0)),
            is_outer[kept],
            self.whole,
        )

    def congestion(self, theta: float) -> float:
        """The θ that gives the same flow in this box: the energy grows by zoom², and ∫ρ² falls by it."""
        return theta * self.zoom**4

    def is_like(self, other: "Domain") -> bool:
        """Whether two domains of one surface pose the same equations."""
        return self is other or (
            self.scale == other.scale
            and np.array_equal(self.vertex_ids, other.vertex_ids)
            and np.array_equal(self.triangle_ids, other.triangle_ids)
            and np.array_equal(self.slowness, other.slowness)
        )

    @property
    def whole(self) -> "Domain":
        return self.part_of or self

    @property
    def region(self) -> Array:
        """Which of the caller's vertices it covers."""
        return self.on_vertices(np.ones(len(self.vertex_ids), bool))

    @cached_property
    def fingerprinter(self) -> Fingerprinter:
        return Fingerprinter(self.surface)

    @cached_property
    def edge_graph(self) -> "scipy.sparse.csr_array":
        """The adjacency of `unit`, with the length of each edge."""
        edges, squares = self.unit.adjacency, 0.0
        for axis in np.ascontiguousarray(self.unit.vertices.T):
            squares += (np.repeat(axis, np.diff(edges.indptr)) - axis.take(edges.indices)) ** 2
        return scipy.sparse.csr_array((np.sqrt(squares), edges.indices, edges.indptr), edges.shape)

    @cached_property
    def slow_edge_graph(self) -> "scipy.sparse.csr_array":
        """`edge_graph`, with each length counted as often as its slow ground says."""
        if self.obstacles is None:
            return self.edge_graph
        edges, levels = self.edge_graph, self.obstacles[self.vertex_ids]
        speeds = 1 - (np.repeat(levels, np.diff(edges.indptr)) + levels[edges.indices]) / 2
        return scipy.sparse.csr_array((edges.data / speeds, edges.indices, edges.indptr), edges.shape)

    @cached_property
    def frames(self) -> Floats:
        return frames(self.unit)

    @property
    def open_areas(self) -> Floats:
        """Of the caller's vertices: the area that their mass lies on, which leaves out walls."""
        return self.on_vertices(self.unit.vertex_areas * self.scale**2)

    @cached_property
    def from_unit(self) -> "scipy.sparse.csr_array":
        """For each of the caller's vertices, a row with a 1 at the vertex of `unit` that stands for it."""
        return scipy.sparse.eye_array(len(self.surface.vertices), format="csc")[:, self.vertex_ids].tocsr()

    def on_vertices(self, values: Array) -> Array:
        """(V, ...) values of `unit` for the caller's vertices, with 0 on those left out."""
        return _spread(values, self.vertex_ids, len(self.surface.vertices))

    def on_triangles(self, values: Array) -> Array:
        """(T, ...) values of `unit` for the caller's triangles, with 0 on those left out."""
        return _spread(values, self.triangle_ids, len(self.surface.triangles))

    def density_on_vertices(self, density: Floats) -> Floats:
        """Like `on_vertices`, keeping the mass."""
        return self.on_vertices(density)

    def density_from_vertices(self, density: Floats) -> Floats:
        """The part of a density on the caller's vertices that lies on `unit`."""
        return density[self.vertex_ids]


def _spread(values: Array, ids: Ints, count: int) -> Array:
    spread = np.zeros((count, *values.shape[1:]), values.dtype)
    spread[ids] = values
    return spread
