"""Paths of particles: placed like the initial mass, carried by the fluxes, and smoothed."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.errors import SettingsError
from core.free_memory import require_bytes
from core.geometry.paths.places import Places, nearest_places
from core.transport.particles import lives
from core.transport.particles.course import Course, Solved, batches, weighted_flows
from core.transport.particles.scattering import scattered
from core.transport.particles.smoothing import settle, smoothed

_SAMPLES = np.linspace(0, 1, 65)


def trace(solution: Solved, particles: int | ArrayLike, times: ArrayLike, at: float = 0.0) -> Floats:
    """(times, count, 3), in the mesh's units. `particles` is their number, or the points that they pass `at`.

    With a reach, a number of particles are born and die, and are NaN while they are not alive.
    """
    if solution.problem.has_several_legs:
        return _trace_legs(solution, particles, times, at)
    domain, wanted = solution.problem.domain, checked_times(times)
    unit, course = domain.unit, Course(solution, np.append(_SAMPLES, at))
    origin = domain.surface.vertices[domain.vertex_ids[0]] - domain.scale * unit.vertices[0]
    starts = _starts(solution, particles, origin, len(wanted))
    are_mortal = bool(solution.problem.growth) and isinstance(particles, Integral)
    if are_mortal:
        starts, at = course.halfway_places(len(starts.triangles)), 0.5
    sampled = np.searchsorted(course.stops, _SAMPLES)
    nearest = sampled[np.rint(wanted * (len(_SAMPLES) - 1)).astype(int)]

    paths = np.empty((len(wanted), len(starts.triangles), 3))
    for numbers, batch in batches(starts):
        triangles, track = course.through(batch, at)
        points = smoothed(track[sampled], wanted)
        settle(unit.vertices, unit.triangles, course.fans, triangles[nearest].ravel(), points.reshape(-1, 3))
        if are_mortal:
            points[~lives.are_alive(course.masses_along(triangles), numbers)[nearest]] = np.nan
        paths[:, numbers] = origin + domain.scale * points
    return paths


def _trace_legs(barycentre: Solved, particles: int | ArrayLike, times: ArrayLike, at: float) -> Floats:
    """`trace` for each flow of a barycentre. See `Barycentre`."""
    flows, surface = weighted_flows(barycentre), barycentre.problem.domain.surface
    densities = np.array([weight * flow.density_at(at) for weight, flow in flows])
    if isinstance(particles, Integral) and int(particles) > 0:
        totals = np.cumsum([0, *(densities * surface.vertex_areas).sum(axis=1)])
        counts = np.diff(np.rint(int(particles) * totals / totals[-1])).astype(int).tolist()
        shared = zip(flows, counts, strict=True)
        return np.concatenate([trace(flow, count, times) for (_, flow), count in shared if count], axis=1)
    points = _checked_points(particles, surface.vertices[0], barycentre.problem.domain.scale)
    places = nearest_places(surface, points)
    owners = (densities[:, surface.triangles[places.triangles]] * places.weights).sum(axis=2).argmax(axis=0)
    paths = np.empty((len(checked_times(times)), len(points), 3))
    for owner in np.unique(owners):
        paths[:, owners == owner] = trace(flows[owner][1], points[owners == owner], times, at)
    return paths


def require_points(particles: int | ArrayLike, at: float) -> None:
    if at and isinstance(particles, Integral):
        raise SettingsError(
            "`at` is the time at which given points are passed; give points, or leave it out."
        )


def _starts(solution: Solved, particles: int | ArrayLike, origin: Floats, times: int) -> Places:
    domain = solution.problem.domain
    if isinstance(particles, Integral) and int(particles) > 0:
        require_bytes((24 * times + 200) * int(particles), f"{particles:,} particles", "Ask for fewer.")
        return scattered(domain.unit, solution.ends[0], int(particles))
    return nearest_places(
        domain.unit, (_checked_points(particles, origin, domain.scale) - origin) / domain.scale
    )


def _checked_points(particles: int | ArrayLike, origin: Floats, scale: float) -> Floats:
    points = _numbers(particles)
    if points.ndim != 2 or points.shape[1] != 3 or not (np.abs(points - origin) < 1e6 * scale).all():
        raise SettingsError(
            "Give the particles as a whole number from 1, or as rows of x, y, z on the surface."
        )
    return points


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
