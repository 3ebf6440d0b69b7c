"""The edges along which a gradient flow moves its mass, and how well each conducts."""

from functools import cached_property
from typing import Any

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Floats
from core.geometry.delaunay import delaunay
from core.geometry.operators import face_mean, gradient_matrix, gradient_weights
from core.reporting import Report
from core.transport.descent.fluxes import Edges, Valleys
from core.transport.ground.domain import Domain
from core.transport.ground.obstacles import slowness_of

_CLEARLY = 4
"""A corner is clearly the highest if it has the inverse of this share of its triangle's drop to itself."""
_NO_WEIGHT = 1e-9


class Network:
    """It has the vertices of `domain.unit` in a downhill `order`, so that one sweep solves a drift."""

    def __init__(self, domain: Domain, potential: Floats, report: Report) -> None:
        self.domain, unit, count = domain, domain.unit, len(potential)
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
            points[heads] - points[tails],
        )

        lowest = np.arange(len(corners)), (corners.argmin(axis=1) + 1) % 3
        top, middle, bottom = np.sort(corners, axis=1).T
        steepness = (heights[top] - heights[middle]) / (heights[top] - heights[bottom] + 1e-300)
        lacking = np.maximum(mesh.areas / mesh.lengths[lowest] ** 2 - mesh.weights[lowest], 0) * ease
        gains = lacking * np.minimum(_CLEARLY * steepness, 1)
        kept = gains > _NO_WEIGHT
        self.valleys = Valleys(edge_of.reshape(-1, 3)[lowest][kept], top[kept], gains[kept])

        in_space = self._in_frames(domain.frames.transpose(2, 0, 1) * unit.face_areas[:, None])
        means = face_mean(unit).T.tocsr()[self.order] / self.areas[:, None]
        gradients = gradient_matrix(unit, gradient_weights(unit))[:, self.order]
        self.slopes = scipy.sparse.vstack([means @ axis @ gradients for axis in in_space]).tocsr()
        """(3V, V): the gradient at the vertices, axis by axis."""

    def momentum(self, fluxes: Floats) -> Floats:
        """(T, 2): the solver's m that brings each vertex what these fluxes along the edges do."""
        along_sides = ((fluxes[self._edge_of] * self._shares) @ self._mesh.routes).reshape(-1, 3)
        return np.einsum("ts,tsa->ta", along_sides, self._sides)

    @cached_property
    def _sides(self) -> Floats:
        domain, corners = self.domain, self.domain.unit.vertices[self.domain.unit.triangles]
        sides = np.einsum("tsd,tad->tsa", np.roll(corners, -1, axis=1) - corners, domain.frames)
        return sides * (domain.slowness / domain.unit.face_areas)[:, None, None]

    @staticmethod
    def _in_frames(axes: Floats) -> list[Any]:
        """For each axis of space, (T, 2T): its part of a vector in each triangle's frame."""
        places = np.arange(axes[0].size), np.arange(0, axes[0].size + 1, 2)
        return [scipy.sparse.csr_array((axis.ravel(), *places)) for axis in axes]
