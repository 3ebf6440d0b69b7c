"""The vectors of linearised transport: from a potential to a vector, and from a vector to a density.

A flow from the reference ν starts with the velocity ∇φ / r² and the growth rate φ / δ². Its vector has
√(ν · area) ∇φ / r for each triangle, and with a reach √(ν · area) φ / δ for each vertex. Then the vector's
length is the distance from ν.
"""

import math
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from core.arrays import Array, Floats
from core.geometry.operators import face_mean, gradient_weights
from core.geometry.places import Places
from core.geometry.shooting import Shooter
from core.reporting import Report, silent
from core.transport.particles.scattering import spread_weights
from core.transport.problem import Problem

_PARTICLES, _FEWEST_A_TRIANGLE, _MOST_A_TRIANGLE = 200_000, 6, 400
_AT_ONCE = 16_384
_FLOAT32_RANGE = 1e20


class TangentSpace:
    """At the initial density of `problem`, which is on a whole ground."""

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
        count = int(np.clip(_PARTICLES // len(self._triangles), _FEWEST_A_TRIANGLE, _MOST_A_TRIANGLE))
        within = spread_weights(-(-count // 3))
        within = np.vstack([np.roll(within, turn, axis=1) for turn in range(3)])  # No corner is favoured.
        masses, step = np.zeros(len(unit.vertices)), _AT_ONCE // len(within)
        for first in range(0, len(self._triangles), step):
            report(first / len(self._triangles))
            triangles = self._triangles[first : first + step]
            corners, frames = unit.triangles[triangles], self.ground.frames[triangles]
            weights = self._density[corners] @ within.T * (unit.face_areas[triangles, None] / len(within))
            moves = _in_plane(momenta[corners], frames) @ within.T
            if self._growth:
                # In the plane of √mass · exp(i · distance / 2δ), a particle's path is a straight line from 1.
                end = np.maximum(1 + rates[corners] @ within.T / 2, 0) + 0.5j * self._growth * np.abs(moves)
                weights, moves = weights * np.abs(end) ** 2, 2 / self._growth * np.angle(end) * np.sign(moves)
            starts = Places(np.repeat(triangles, len(within)), np.tile(within, (len(triangles), 1)))
            ends = shooter.shoot(starts, (moves / self.ground.slowness[triangles, None]).ravel())
            shares = weights.reshape(-1, 1) * ends.weights
            masses += np.bincount(unit.triangles[ends.triangles].ravel(), shares.ravel(), len(masses))
        return self._in_callers_units(masses / unit.vertex_areas)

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
        a, b, c = gradient_weights(unit)[held].T * (
            np.sqrt(self._triangle_masses) / self.ground.slowness[held]
        )
        entries = np.column_stack([-a, a, np.zeros_like(a), -b - c, b, c]).ravel()
        layout = np.tile(unit.triangles[held], 2).ravel(), np.arange(0, len(entries) + 1, 3)
        gradients = sp.csr_array((entries, *layout), (2 * len(held), len(unit.vertices)))
        growth = sp.diags_array(self._growth * np.sqrt(self._vertex_masses)) @ self._own_vertices
        return sp.vstack([gradients, growth], format="csr")


def _in_plane(vectors: Floats, frames: Floats) -> Array:
    """(T, 3) complex: the vectors at each triangle's corners, in its frame."""
    planar = np.einsum("tcd,tad->tca", vectors, frames)
    return planar[..., 0] + 1j * planar[..., 1]
