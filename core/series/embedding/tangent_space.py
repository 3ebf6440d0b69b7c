"""The vectors of linearised transport: from a potential to a vector, and from a vector to a density.

A flow from the reference ν starts with the velocity ∇φ / r² and the growth rate φ / δ². Its vector has
√(ν · area) ∇φ / r for each triangle, and with a reach √(ν · area) φ / δ for each vertex. Then the vector's
length is the distance from ν.
"""

import math
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from core.arrays import Array, Floats, Ints, weighted_quantiles
from core.geometry.operators import face_mean, gradient_matrix, gradient_weights
from core.geometry.paths.places import Places
from core.geometry.paths.shooting import Shooter
from core.geometry.surface import Surface
from core.geometry.triangulation import ranges
from core.reporting import Report, silent
from core.transport.particles.scattering import spread_weights
from core.transport.problem import Problem

_PARTICLES, _MOST_A_TRIANGLE = 600_000, 3000
_AT_ONCE = 16_384
_FLOAT32_RANGE = 1e20
_THIN = 1e-3
"""Of the mass."""


class TangentSpace:
    """The tangent space at the initial density of `problem`, whose domain is all the open surface."""

    def __init__(self, problem: Problem) -> None:
        self.ground, self._growth, self._density = problem.domain, problem.growth, problem.ends[0]
        self._mass, unit = problem.mass, problem.domain.unit
        masses = self._density[unit.triangles].mean(axis=1) * unit.face_areas
        self._triangles = np.flatnonzero(masses)
        self._vertices = np.flatnonzero(self._density * self._growth)
        self._triangle_masses = masses[self._triangles]
        self._vertex_masses = (self._density * unit.vertex_areas)[self._vertices]
        self._unit = math.sqrt(self._mass) * self.ground.scale
        """What a length of 1 in the unit box, at mass 1, is in the caller's units."""
        self.dtype = np.float32 if 1 / _FLOAT32_RANGE < self._unit < _FLOAT32_RANGE else np.float64
        self.dimension = 2 * len(self._triangles) + len(self._vertices)

    @property
    def reference(self) -> Floats:
        return self._in_callers_units(self._density)

    @property
    def masses(self) -> Floats:
        """(dimension,): weights that `to_vertices` turns into the reference's mass around each vertex."""
        return self._mass * np.r_[np.repeat(self._triangle_masses / 2, 2), np.zeros(len(self._vertices))]

    @cached_property
    def has_mass(self) -> Array:
        """(V,) bool. In thin tails the potential is arbitrary, since it hardly changes the cost."""
        least = weighted_quantiles(self._density, self._density * self.ground.unit.vertex_areas, _THIN)[0]
        return self.ground.on_vertices((self._density >= least * (1 - 1e-9)) & (self._density > 0))

    @property
    def blur(self) -> float:
        """About how far `density` is from the true one, only for being on vertices: an edge."""
        areas = self.ground.unit.vertex_areas
        return self._unit * math.sqrt(self._density @ areas**2)

    def vector(self, potential: Floats, distance: float) -> Floats:
        """Of a `Result.potential`. What focus left out holds next to no mass, and gets 0.

        With few time steps the first velocity is too slow, so the vector gets the length that it should have.
        """
        vector = np.nan_to_num(self._from_potential @ potential[self.ground.vertex_ids].astype(float))
        return vector * (distance / (np.linalg.norm(vector) or 1))

    @cached_property
    def to_vertices(self) -> sp.csr_array:
        """(V, dimension): shares each coordinate among the caller's vertices that it belongs to."""
        unit = self.ground.unit
        shares = face_mean(unit)[np.repeat(self._triangles, 2)], self._own_vertices
        return (self.ground.from_unit @ sp.vstack(shares).T).tocsr()

    def density(self, vector: Floats, report: Report = silent) -> Floats:
        """The reference after the flow that starts with this vector. Particles carry it straight on."""
        unit, shooter = self.ground.unit, Shooter(self.ground.unit, self.ground.slowness)
        momenta, rates = self._at_vertices(vector / self._unit)
        corners = unit.triangles[self._triangles]
        at_corners = _in_plane(momenta[corners], self.ground.frames[self._triangles])
        counts, masses = self._particle_counts(at_corners), np.zeros(len(unit.vertices))
        batches = np.array_split(np.arange(len(counts)), -(-counts.sum() // _AT_ONCE))
        for done, batch in enumerate(batches):
            report(done / len(batches))
            owners, within = np.repeat(batch, counts[batch]), _spread(counts[batch])
            triangles, own_corners = self._triangles[owners], corners[owners]
            densities = (self._density[own_corners] * within).sum(axis=1)
            weights = densities * unit.face_areas[triangles] / counts[owners]
            moves = (at_corners[owners] * within).sum(axis=1)
            if self._growth:
                # In the plane of √mass · exp(i · distance / 2δ), a particle's path is a straight line from 1.
                rate = (rates[own_corners] * within).sum(axis=1)
                end = np.maximum(1 + rate / 2, 0) + 0.5j * self._growth * np.abs(moves)
                weights, moves = weights * np.abs(end) ** 2, 2 / self._growth * np.angle(end) * np.sign(moves)
            ends = shooter.shoot(Places(triangles, within), moves / self.ground.slowness[triangles])
            shares = weights[:, None] * ends.weights
            masses += np.bincount(unit.triangles[ends.triangles].ravel(), shares.ravel(), len(masses))
        return self._in_callers_units(masses / unit.vertex_areas)

    def _particle_counts(self, at_corners: Array) -> Ints:
        """Multiples of three. A triangle that is stretched far gets more, or it would leave a row of dots."""
        edges = np.sqrt(self.ground.unit.face_areas[self._triangles])
        stretch = 1 + np.abs(at_corners - np.roll(at_corners, 1, axis=1)).max(axis=1) / edges
        wanted = stretch * np.sqrt(self._triangle_masses)
        threes = np.clip(wanted * (_PARTICLES / 3 / wanted.sum()), 1, _MOST_A_TRIANGLE // 3)
        return 3 * threes.round().astype(int)

    def _at_vertices(self, vector: Floats) -> tuple[Floats, Floats]:
        """∇φ / r in space, and the growth rate. Continuous fields keep the particles from leaving gaps."""
        unit, held = self.ground.unit, self._triangles
        on_triangles, on_vertices = np.split(vector, [2 * len(held)])
        planar = on_triangles.reshape(-1, 2) / np.sqrt(self._triangle_masses)[:, None]
        around = face_mean(unit)[held].T @ sp.diags_array(self._triangle_masses)
        momenta = around @ np.einsum("ta,tad->td", planar, self.ground.frames[held])
        totals, rates = around.sum(axis=1), np.zeros(len(unit.vertices))
        rates[self._vertices] = self._growth * on_vertices / np.sqrt(self._vertex_masses)
        return momenta / np.where(totals > 0, totals, 1)[:, None], rates

    def _in_callers_units(self, density: Floats) -> Floats:
        return self.ground.on_vertices(density * (self._mass / self.ground.scale**2))

    @property
    def _own_vertices(self) -> sp.csr_array:
        return sp.eye_array(len(self._density), format="csr")[self._vertices]

    @cached_property
    def _from_potential(self) -> sp.csr_array:
        unit, held = self.ground.unit, self._triangles
        factors = np.sqrt(self._triangle_masses) / self.ground.slowness[held]
        weights = gradient_weights(unit)[held] * factors[:, None]
        gradients = gradient_matrix(Surface(unit.vertices, unit.triangles[held]), weights)
        growth = sp.diags_array(self._growth * np.sqrt(self._vertex_masses)) @ self._own_vertices
        return sp.vstack([gradients, growth], format="csr")


def _spread(counts: Ints) -> Floats:
    """Barycentric places, so many in each triangle. They come in threes, so that no corner is favoured."""
    threes = spread_weights(counts.max(initial=0) // 3)[ranges(np.zeros_like(counts), counts // 3)]
    return threes[:, [0, 1, 2, 1, 2, 0, 2, 0, 1]].reshape(-1, 3)


def _in_plane(vectors: Floats, frames: Floats) -> Array:
    """(T, 3) complex: the vectors at each triangle's corners, in its frame."""
    planar = np.einsum("tcd,tad->tca", vectors, frames)
    return planar[..., 0] + 1j * planar[..., 1]
