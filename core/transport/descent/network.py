"""The edges along which a gradient flow moves its mass, and how well each conducts."""

from functools import cached_property

import numpy as np

from core.arrays import Floats
from core.geometry.delaunay import delaunay
from core.reporting import Report
from core.transport.descent.fluxes import Edges, Valleys
from core.transport.descent.upstream import upstream_of
from core.transport.ground.domain import Domain
from core.transport.ground.obstacles import slowness_of

_NO_WEIGHT = 1e-9


class Network:
    """It has the vertices of `domain.unit` in a downhill `order`, so that one sweep solves a drift."""

    def __init__(self, domain: Domain, potential: Floats, report: Report) -> None:
        self._domain, unit, count = domain, domain.unit, len(potential)
        self._mesh = mesh = delaunay(unit, potential, report)
        self.order = np.argsort(-potential, kind="stable")
        self.ranks = np.argsort(self.order)
        self.areas, self.pieces = unit.vertex_areas[self.order], unit.pieces[self.order]
        heights, points, corners = (
            potential[self.order],
            unit.vertices[self.order],
            self.ranks[mesh.triangles],
        )
        levels = np.zeros(count) if domain.obstacles is None else domain.obstacles[domain.vertex_ids]
        ease = slowness_of(levels, mesh.triangles) ** -2

        following = np.roll(corners, -1, axis=1)
        keys = np.minimum(corners, following) * count + np.maximum(corners, following)
        keys, edge_of = np.unique(keys.ravel(), return_inverse=True)
        tails, heads = np.divmod(keys, count)
        weights = np.maximum(np.bincount(edge_of, (mesh.weights * ease[:, None]).ravel()), 0)
        self._shares = np.sign(following - corners).ravel() * mesh.areas.repeat(3)
        self._shares /= np.bincount(edge_of, mesh.areas.repeat(3))[edge_of]
        self._edge_of = edge_of
        self.edges = Edges(
            tails.astype(np.uint32),
            heads.astype(np.uint32),
            weights * (weights > _NO_WEIGHT),
            heights[tails] - heights[heads],
        )

        # The foot of the third corner divides a side in the ratio of the cotangents at its ends.
        tops, at_start, at_end = (
            np.roll(corners, 1, axis=1),
            *(np.roll(mesh.weights, k, axis=1) for k in (-1, 1)),
        )
        feet = heights[corners] + (heights[following] - heights[corners]) * at_start / (at_start + at_end)
        is_valley = np.bincount(edge_of, (heights[tops] <= feet).ravel()) == 0
        gains = ((mesh.areas[:, None] / mesh.lengths**2 - mesh.weights) * ease[:, None]).ravel()
        kept = is_valley[edge_of] & (gains > _NO_WEIGHT)
        self.valleys = Valleys(edge_of[kept], tops.ravel()[kept], gains[kept])
        self.upstream = upstream_of(np.column_stack([tails, heads]), points, self.ranks[unit.triangles])

    def momentum(self, fluxes: Floats) -> Floats:
        """(T, 2): the solver's m that brings each vertex what these fluxes along the edges do."""
        along_sides = ((fluxes[self._edge_of] * self._shares) @ self._mesh.routes).reshape(-1, 3)
        return np.einsum("ts,tsa->ta", along_sides, self._sides)

    @cached_property
    def _sides(self) -> Floats:
        domain, corners = self._domain, self._domain.unit.vertices[self._domain.unit.triangles]
        sides = np.einsum("tsd,tad->tsa", np.roll(corners, -1, axis=1) - corners, domain.frames)
        return sides * (domain.slowness / domain.unit.face_areas)[:, None, None]
