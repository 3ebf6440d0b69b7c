"""Paths of particles: placed like the initial mass, carried by the fluxes, and smoothed."""

from functools import lru_cache
from numbers import Integral
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.errors import SettingsError
from core.free_memory import require_bytes
from core.geometry.operators import gradient_weights
from core.transport.compact import CompactVariables
from core.transport.domain import Domain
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
    def times(self) -> Floats: ...


def trace(solution: Solved, particles: int | ArrayLike, times: ArrayLike) -> Floats:
    """(times, count, 3), in the mesh's units. `particles` is their number, or the points to start from."""
    domain, wanted = solution.problem.domain, checked_times(times)
    unit, (fans, pulls) = domain.unit, _terrain(domain)
    origin = domain.surface.vertices[domain.vertex_ids[0]] - domain.scale * unit.vertices[0]
    starts = _starts(solution, particles, origin, len(wanted))
    stream = _stream(solution, pulls)
    stops = np.union1d(_SAMPLES, solution.times)
    sampled = np.searchsorted(stops, _SAMPLES)
    nearest = sampled[np.rint(wanted * (len(_SAMPLES) - 1)).astype(int)]
    in_steps = np.interp(stops, solution.times, np.arange(len(solution.times)))

    paths = np.empty((len(wanted), len(starts.triangles), 3))
    for first in range(0, len(starts.triangles), _BATCH):
        batch = slice(first, first + _BATCH)
        triangles = np.tile(starts.triangles[batch], (len(stops), 1))
        track = np.empty((*triangles.shape, 3))
        ride(stream, fans, unit.vertices, in_steps, starts.weights[batch], triangles, track)
        points = smoothed(track[sampled], wanted)
        settle(unit.vertices, unit.triangles, fans, triangles[nearest].ravel(), points.reshape(-1, 3))
        paths[:, batch] = origin + domain.scale * points
    return paths


@lru_cache(maxsize=1)
def _terrain(domain: Domain) -> tuple[Fans, Floats]:
    """The fans, and each triangle's area times the gradients of its barycentric weights, over r."""
    a, b, c = gradient_weights(domain.unit).T * (domain.unit.face_areas / domain.slowness)
    return fans_of(domain.unit), np.column_stack([-a, -b - c, a, b, np.zeros_like(a), c]).reshape(-1, 3, 2)


def _stream(solution: Solved, pulls: Floats) -> Stream:
    problem, unit = solution.problem, solution.problem.domain.unit
    rho = np.empty((len(unit.vertices), len(solution.times)), np.float32)
    rho[:, 0], rho[:, -1] = problem.initial, problem.terminal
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
        return scattered(domain.unit, solution.problem.initial, int(particles))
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
