"""The part of a surface that mass can move on, scaled to the unit box."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import Array, Floats, Ints
from core.errors import MeshError
from core.geometry.operators import frames, longest_edge_first
from core.geometry.surface import Surface

FLATTEST = 1e-12
"""A triangle whose height is less than this share of its length has no gradient in float64."""
_EXTREME = 1e60


@dataclass(frozen=True, eq=False)
class Domain:
    """`unit` is `surface` without flat triangles and unused vertices, divided by `scale`."""

    surface: Surface
    unit: Surface
    vertex_ids: Ints
    """For each vertex of `unit`, its number in `surface`."""
    triangle_ids: Ints
    scale: float

    @classmethod
    def of(cls, surface: Surface) -> "Domain":
        if not 1 / _EXTREME < (scale := surface.scale or 1.0) < _EXTREME:
            raise MeshError(
                f"The mesh is {scale:g} across, too extreme for its areas; give it in other units."
            )
        origin = surface.vertices[surface.triangles[0, 0]]
        scaled = longest_edge_first(Surface((surface.vertices - origin) / scale, surface.triangles))
        base = scaled.vertices[scaled.triangles[:, 1]] - scaled.vertices[scaled.triangles[:, 0]]
        solid = 2 * scaled.face_areas > FLATTEST * np.einsum("ti,ti->t", base, base)
        if not solid.any():
            raise MeshError("No triangle of the mesh has any area; check its coordinates.")
        unit, vertex_ids = scaled.subset(solid)
        if not solid.all():  # What was left out may have stretched the box.
            unit, scale = Surface(unit.vertices / unit.scale, unit.triangles), scale * unit.scale
        return cls(surface, unit, vertex_ids, np.flatnonzero(solid), scale)

    @cached_property
    def frames(self) -> Floats:
        return frames(self.unit)

    def on_vertices(self, values: Array) -> Array:
        """(V, ...) values of `unit` for the caller's vertices, with 0 on those left out."""
        return _spread(values, self.vertex_ids, len(self.surface.vertices))

    def on_triangles(self, values: Array) -> Array:
        """(T, ...) values of `unit` for the caller's triangles, with 0 on those left out."""
        return _spread(values, self.triangle_ids, len(self.surface.triangles))


def _spread(values: Array, ids: Ints, count: int) -> Array:
    spread = np.zeros((count, *values.shape[1:]), values.dtype)
    spread[ids] = values
    return spread
