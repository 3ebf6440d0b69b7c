"""Paths of particles: placed like the initial mass, carried by the fluxes, and smoothed."""

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache
from numbers import Integral
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats, Ints
from core.errors import SettingsError
from core.free_memory import require_bytes
from core.geometry.operators import gradient_weights
from core.transport.compact import CompactVariables
from core.transport.domain import Domain
from core.transport.particles import lives
from core.transport.particles.fans import Fans, fans_of
from core.transport.particles.fluxes import Stream
from core.transport.particles.places import Places, nearest_places, scattered
from core.transport.particles.ride import ride
from core.transport.particles.smoothing import settle, smoothed
from core.transport.problem import Problem
from core.transport.settings import Settings
from core.transport.variables import Variables

_SAMPLES = np.linspace(0, 1, 65)
_BATCH = 2048
"""Particles that ride together, which bounds the memory beside the result."""


class Solved(Protocol):
    """What tracing needs of a `Solution`, which imports this module."""

    @property
    def problem(self) -> Problem: ...
    @property
    def settings(self) -> Settings: ...
    @property
    def variables(self) -> Variables | CompactVariables: ...
    @property
    def ends(self) -> tuple[Floats, Floats]: ...
    @property
    def times(self) -> Floats: ...


def trace(solution: Solved, particles: int | ArrayLike, times: ArrayLike) -> Floats:
    """(times, count, 3), in the mesh's units. `particles` is their number, or the points to start from.

    With a reach, a number of particles are born and die, and are NaN while they are not alive.
    """
    domain, wanted = solution.problem.domain, checked_times(times)
    unit, course = domain.unit, _Course(solution)
    origin = domain.surface.vertices[domain.vertex_ids[0]] - domain.scale * unit.vertices[0]
    starts = _starts(solution, particles, origin, len(wanted))
    are_mortal = bool(solution.problem.growth) and isinstance(particles, Integral)
    if are_mortal:
        starts = course.halfway_places(len(starts.triangles))
    sampled = np.searchsorted(course.stops, _SAMPLES)
    nearest = sampled[np.rint(wanted * (len(_SAMPLES) - 1)).astype(int)]

    paths = np.empty((len(wanted), len(starts.triangles), 3))
    for numbers, batch in _batches(starts):
        triangles, track = course.through_halfway(batch) if are_mortal else course.from_start(batch)
        points = smoothed(track[sampled], wanted)
        settle(unit.vertices, unit.triangles, course.fans, triangles[nearest].ravel(), points.reshape(-1, 3))
        if are_mortal:
            points[~lives.are_alive(course.masses_along(triangles), numbers)[nearest]] = np.nan
        paths[:, numbers] = origin + domain.scale * points
    return paths


class _Course:
    """Rides through one solution. Each gives triangles (stops, count) and points (stops, count, 3)."""

    def __init__(self, solution: Solved) -> None:
        self._solution, self._unit = solution, solution.problem.domain.unit
        self.fans, pulls = _terrain(solution.problem.domain)
        self.stops = np.union1d(_SAMPLES, solution.times)
        self._stream = _stream(solution, pulls)
        self._in_steps = np.interp(self.stops, solution.times, np.arange(len(solution.times)))
        self._half = int(np.searchsorted(self.stops, 0.5))

    def from_start(self, places: Places) -> tuple[Ints, Floats]:
        return self._ride(self._stream, self._in_steps, places)

    def through_halfway(self, places: Places) -> tuple[Ints, Floats]:
        earlier = self._ride(self._reversed, self._in_steps[-1] - self._in_steps[self._half :: -1], places)
        later = self._ride(self._stream, self._in_steps[self._half :], places)
        return np.concatenate([earlier[0][:0:-1], later[0]]), np.concatenate([earlier[1][:0:-1], later[1]])

    def halfway_places(self, count: int) -> Places:
        step = self._in_steps[self._half]
        density = self._stream.rho[:, [math.floor(step), math.ceil(step)]].mean(axis=1, dtype=float)
        candidates = scattered(
            self._unit, density if density.any() else density + 1, lives.CANDIDATES * count
        )
        peaks = [
            self.masses_along(self.through_halfway(each)[0]).max(axis=0) for _, each in _batches(candidates)
        ]
        kept = lives.chosen(np.concatenate(peaks), count)
        return Places(candidates.triangles[kept], candidates.weights[kept])

    def masses_along(self, triangles: Ints) -> Floats:
        phi, corners = self._solution.variables.phi, self._unit.triangles[triangles]
        places = self.stops[:, None, None] * (phi.shape[1] - 1)
        before = np.minimum(places.astype(int), phi.shape[1] - 2)
        along = (before + 1 - places) * phi[corners, before] + (places - before) * phi[corners, before + 1]
        return lives.relative_masses(self._solution.problem.growth**2 * along.mean(axis=2), self.stops)

    @cached_property
    def _reversed(self) -> Stream:
        stream = self._stream
        return stream._replace(
            rho=stream.rho[:, ::-1].copy(),
            m=np.ascontiguousarray(-stream.m[..., ::-1]),
            outflow=np.zeros_like(stream.outflow),
            steps=np.full_like(stream.steps, -1),
        )

    def _ride(self, stream: Stream, in_steps: Floats, places: Places) -> tuple[Ints, Floats]:
        triangles = np.tile(places.triangles, (len(in_steps), 1))
        track = np.empty((*triangles.shape, 3))
        ride(stream, self.fans, self._unit.vertices, in_steps, places.weights.copy(), triangles, track)
        return triangles, track


def _batches(places: Places) -> Iterator[tuple[Ints, Places]]:
    for first in range(0, len(places.triangles), _BATCH):
        numbers = np.arange(first, min(first + _BATCH, len(places.triangles)))
        yield numbers, Places(places.triangles[numbers], places.weights[numbers])


@lru_cache(maxsize=1)
def _terrain(domain: Domain) -> tuple[Fans, Floats]:
    """The fans, and each triangle's area times the gradients of its barycentric weights, over r."""
    a, b, c = gradient_weights(domain.unit).T * (domain.unit.face_areas / domain.slowness)
    return fans_of(domain.unit), np.column_stack([-a, -b - c, a, b, np.zeros_like(a), c]).reshape(-1, 3, 2)


def _stream(solution: Solved, pulls: Floats) -> Stream:
    unit = solution.problem.domain.unit
    rho = np.empty((len(unit.vertices), len(solution.times)), np.float32)
    rho[:, 0], rho[:, -1] = solution.ends
    np.fmax(solution.variables.rho, 0, out=rho[:, 1:-1], casting="same_kind")
    # The first and last steps are half as long, and m there is half the momentum.
    return Stream(
        unit.triangles,
        unit.face_areas,
        pulls / solution.settings.steps,
        rho,
        np.ascontiguousarray(solution.variables.m, np.float32),
        outflow=np.zeros(2 * unit.triangles.size),
        steps=np.full(len(unit.vertices), -1),
    )


def _starts(solution: Solved, particles: int | ArrayLike, origin: Floats, times: int) -> Places:
    domain = solution.problem.domain
    if isinstance(particles, Integral) and int(particles) > 0:
        require_bytes((24 * times + 200) * int(particles), f"{particles:,} particles", "Ask for fewer.")
        return scattered(domain.unit, solution.ends[0], int(particles))
    points = _numbers(particles)
    if points.ndim != 2 or points.shape[1] != 3 or not (np.abs(points - origin) < 1e6 * domain.scale).all():
        raise SettingsError(
            "Give the particles as a whole number from 1, or as rows of x, y, z on the surface."
        )
    return nearest_places(domain.unit, np.ascontiguousarray((points - origin) / domain.scale))


def checked_times(times: ArrayLike) -> Floats:
    wanted = _numbers(times)
    if wanted.ndim != 1 or not ((wanted >= 0) & (wanted <= 1)).all():
        raise SettingsError("Give the times as a list of numbers from 0 to 1.")
    return wanted


def _numbers(values: int | ArrayLike) -> Floats:
    """NaN for what is no array of numbers."""
    try:
        return np.asarray(values, float)
    except (TypeError, ValueError):
        return np.array(np.nan)
