"""Advecting particles through one solution, forwards or backwards in time."""

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats, Ints
from core.geometry.operators import gradient_weights, hat_gradients
from core.geometry.paths.places import Places
from core.transport.ground.domain import Domain
from core.transport.particles import lives
from core.transport.particles.fans import VertexFans, fans_of
from core.transport.particles.fluxes import Stream
from core.transport.particles.ride import ride
from core.transport.particles.scattering import scattered
from core.transport.problem import Problem
from core.transport.settings import Settings
from core.transport.unknowns.compact import CompactVariables
from core.transport.unknowns.mixed import MixedVariables, legs_of
from core.transport.unknowns.variables import Variables

_BATCH = 2048
"""Particles that ride together, which bounds the memory beside the result."""


class Solved(Protocol):
    """The part of `Solution` that particles need. It is a protocol, since `Solution` imports this package."""

    @property
    def problem(self) -> Problem: ...
    @property
    def settings(self) -> Settings: ...
    @property
    def variables(self) -> Variables | CompactVariables | MixedVariables: ...
    @property
    def ends(self) -> tuple[Floats, Floats]: ...
    @property
    def times(self) -> Floats: ...
    @property
    def flows(self) -> tuple["Solved", ...]: ...
    def density_at(self, time: float) -> Floats: ...


def weighted_flows(barycentre: Solved) -> list[tuple[float, Solved]]:
    """Without those of weight 0. Particles ride each flow alone, since the flows pass through each other."""
    return [each for each in zip(barycentre.problem.weights, barycentre.flows, strict=True) if each[0]]


class Course:
    """Advects particles on `domain.unit`, with stops at the solution's known times and at `times`."""

    def __init__(self, solution: Solved, times: ArrayLike) -> None:
        self._solution, self._unit = solution, solution.problem.domain.unit
        self.fans, pulls = _terrain(solution.problem.domain)
        self.stops = np.union1d(times, solution.times)
        self._stream = _stream(solution, pulls)
        self._in_steps = np.interp(self.stops, solution.times, np.arange(len(solution.times)))

    def density_at(self, time: float) -> Floats:
        step = self._in_steps[self._stop(time)]
        before, after = self._stream.rho[:, [math.floor(step), math.ceil(step)]].T.astype(float)
        return before + step % 1 * (after - before)

    def between(self, places: Places, start: float, end: float) -> tuple[Places, Ints, Floats]:
        """Where they arrive; and at each stop their triangles (stops, count) and points (stops, count, 3)."""
        first, last = self._stop(start), self._stop(end)
        stream, in_steps = self._stream, self._in_steps[first : last + 1]
        if last < first:
            stream, in_steps = self._reversed, self._in_steps[-1] - self._in_steps[last : first + 1][::-1]
        triangles, weights = np.tile(places.triangles, (len(in_steps), 1)), places.weights.copy()
        track = np.empty((*triangles.shape, 3))
        ride(stream, self.fans, self._unit.vertices, in_steps, weights, triangles, track)
        return Places(triangles[-1], weights), triangles, track

    def through(self, places: Places, time: float) -> tuple[Ints, Floats]:
        """The triangles and points, from t = 0 to 1, of particles that pass `places` at `time`."""
        earlier, later = (self.between(places, time, end) for end in (0, 1))
        return np.concatenate([earlier[1][:0:-1], later[1]]), np.concatenate([earlier[2][:0:-1], later[2]])

    def halfway_places(self, count: int) -> Places:
        """For particles that are born and die."""
        density = self.density_at(0.5)
        candidates = scattered(
            self._unit, density if density.any() else density + 1, lives.CANDIDATES * count
        )
        peaks = [self.masses_along(self.through(each, 0.5)[0]).max(axis=0) for _, each in batches(candidates)]
        kept = lives.chosen(np.concatenate(peaks), count)
        return Places(candidates.triangles[kept], candidates.weights[kept])

    def masses_along(self, triangles: Ints) -> Floats:
        """(stops, count): the mass on each path, over its mass halfway."""
        phi, corners = self._solution.variables.phi, self._unit.triangles[triangles]
        places = self.stops[:, None, None] * (phi.shape[1] - 1)
        before = np.minimum(places.astype(int), phi.shape[1] - 2)
        along = (before + 1 - places) * phi[corners, before] + (places - before) * phi[corners, before + 1]
        return lives.relative_masses(self._solution.problem.growth**2 * along.mean(axis=2), self.stops)

    def _stop(self, time: float) -> int:
        return int(np.searchsorted(self.stops, time))

    @cached_property
    def _reversed(self) -> Stream:
        stream = self._stream
        return stream._replace(
            rho=stream.rho[:, ::-1].copy(),
            m=np.ascontiguousarray(-stream.m[..., ::-1]),
            outflow=np.zeros_like(stream.outflow),
            steps=np.full_like(stream.steps, -1),
        )


def batches(places: Places, size: int = _BATCH) -> Iterator[tuple[Ints, Places]]:
    for first in range(0, len(places.triangles), size):
        numbers = np.arange(first, min(first + size, len(places.triangles)))
        yield numbers, Places(places.triangles[numbers], places.weights[numbers])


@lru_cache(maxsize=1)
def _terrain(domain: Domain) -> tuple[VertexFans, Floats]:
    """The fans, and each triangle's area times the gradients of its barycentric weights, over r."""
    weights = gradient_weights(domain.unit) * (domain.unit.face_areas / domain.slowness)[:, None]
    return fans_of(domain.unit), np.ascontiguousarray(hat_gradients(weights).swapaxes(1, 2))


def _stream(solution: Solved, pulls: Floats) -> Stream:
    unit = solution.problem.domain.unit
    rho = np.empty((len(unit.vertices), len(solution.times)), np.float32)
    rho[:, 0], rho[:, -1] = solution.ends
    np.fmax(solution.variables.rho[:, : solution.settings.steps], 0, out=rho[:, 1:-1], casting="same_kind")
    # The first and last steps are half as long, and m there is half the momentum.
    return Stream(
        unit.triangles,
        unit.face_areas,
        pulls / solution.settings.steps,
        rho,
        np.ascontiguousarray(legs_of(solution.variables)[0].m, np.float32),
        outflow=np.zeros(2 * unit.triangles.size),
        steps=np.full(len(unit.vertices), -1),
    )
