"""Brushes that follow the surface."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from core.arrays import Array, Floats
from core.geometry.paths.geodesic import Patch, SurfacePoint, geodesics
from core.geometry.surface import Surface
from core.transport.ground.obstacles import WALL
from core.values.regions import Regions
from dots_viewer.model.layers import INITIAL, OBSTACLES, Layer

RADIUS_RANGE = 0.005, 0.5
_GAUSSIAN_REACH = 1.75
"""In radii. The Gaussian's width is half the radius, so this is 3.5 widths."""
_TRACE = 1e-4
"""Erasing leaves nothing where it would leave less than this."""


class Tool(StrEnum):
    PAINT = "paint"
    ERASE = "erase"
    SMOOTH = "smooth"
    FILL = "fill"
    TURN = "turn"


@dataclass(frozen=True)
class Brush:
    layer: Layer = INITIAL
    tool: Tool = Tool.PAINT
    radius: float = 0.06
    """As a share of the mesh's longest side."""
    wall_radius: float = 0.012
    strength: float = 1.0
    """On densities."""
    obstacle_strength: float = 1.0
    """Kept apart, or a faint brush for densities would draw slow ground in place of a wall."""
    hardness: float = 0.3
    """The share of the radius that gets the full strength."""
    mirror: int | None = None
    """The axis across whose middle every dab is repeated."""
    by_region: bool = True
    """Whether Fill takes a region, if there are regions, rather than a whole piece."""

    @property
    def radius_field(self) -> str:
        """The name of the radius that applies. Walls have a thin brush of their own."""
        return "wall_radius" if self.is_for_walls else "radius"

    @property
    def layer_radius(self) -> float:
        return getattr(self, self.radius_field)

    @property
    def strength_field(self) -> str:
        """The name of the strength that applies to this layer."""
        return "obstacle_strength" if self.layer == OBSTACLES else "strength"

    @property
    def layer_strength(self) -> float:
        return getattr(self, self.strength_field)

    @property
    def is_for_walls(self) -> bool:
        """Then a stroke has a sharp edge, and leaves no slow ground beside a wall or in a door."""
        return self.layer == OBSTACLES and self.obstacle_strength >= WALL and self.tool != Tool.SMOOTH


def nearest_vertex(surface: Surface, point: SurfacePoint) -> int:
    corners = surface.triangles[point.triangle]
    return int(corners[np.linalg.norm(surface.vertices[corners] - point.position, axis=1).argmin()])


def filled_from(surface: Surface, point: SurfacePoint, regions: Regions | None) -> Array:
    """A mask. What lies in no region on a piece, such as a medial wall, is filled like a region."""
    vertex = nearest_vertex(surface, point)
    is_on_piece = surface.pieces == surface.pieces[vertex]
    if regions is None:
        return is_on_piece
    return (regions.labels == regions.labels[vertex]) & (is_on_piece | (regions.labels >= 0))


class Stroke:
    """One brush stroke. Paint and erase take the strongest dab at each vertex, whatever the speed."""

    def __init__(self, surface: Surface, density: Floats, brush: Brush, full: float = 1.0) -> None:
        self._full = full
        self._surface, self._before, self.brush = surface, density, brush
        self._coverage = np.zeros(len(density))
        self.density = density.copy()
        self.radius = brush.layer_radius * surface.scale

    def dab(self, centre: SurfacePoint) -> None:
        patch = geodesics(self._surface).patch(centre, self.radius)
        ramp = np.clip((1 - patch.distances / self.radius) / max(1 - self.brush.hardness, 1e-6), 0, 1)
        if self.brush.is_for_walls:  # However thin, it shuts each triangle that it passes.
            ramp[patch.vertices == nearest_vertex(self._surface, centre)] = 1
        self._apply(patch, ramp * ramp * (3 - 2 * ramp))

    def touch(self, point: SurfacePoint) -> None:
        """Only the nearest vertex, which is enough to shut a triangle between two dabs of a wall."""
        self._apply(Patch(np.array([nearest_vertex(self._surface, point)]), np.zeros(1)), np.ones(1))

    def drop_gaussian(self, centre: SurfacePoint) -> None:
        """exp(−d² / 2s²) with s half the radius, lowered so that it ends at zero."""
        patch = geodesics(self._surface).patch(centre, _GAUSSIAN_REACH * self.radius)
        rim = np.exp(-2 * _GAUSSIAN_REACH**2)
        self._apply(patch, np.maximum(np.exp(-2 * (patch.distances / self.radius) ** 2) - rim, 0) / (1 - rim))

    def fill(self, centre: SurfacePoint, regions: Regions | None = None) -> None:
        """Cover the whole region, or without regions the whole piece."""
        members = np.flatnonzero(filled_from(self._surface, centre, regions))
        self._apply(Patch(members, np.zeros(len(members))), np.ones(len(members)))

    def _apply(self, patch: Patch, falloff: Floats) -> None:
        strength = self.brush.layer_strength
        if self.brush.is_for_walls:
            strength, falloff = 1.0, falloff.round()
        if not falloff.any():  # The brush fits between the vertices.
            falloff[patch.distances.argmin()] = 1
        vertices, amount = patch.vertices[falloff > 0], strength * falloff[falloff > 0]
        if self.brush.tool == Tool.SMOOTH:
            neighbours = self._surface.adjacency[vertices]
            for _ in range(3):
                mean = neighbours @ self.density / neighbours.sum(axis=1)
                self.density[vertices] += 0.7 * amount * (mean - self.density[vertices])
            return
        self._coverage[vertices] = coverage = np.maximum(self._coverage[vertices], amount)
        left = self._before[vertices] * (1 - coverage)
        self.density[vertices] = (
            np.where(left < _TRACE * self._full, 0, left)
            if self.brush.tool == Tool.ERASE
            else left + self._full * coverage
        )
