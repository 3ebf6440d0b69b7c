"""Paths of particles: placed like the initial mass, carried by the fluxes, and pulled taut.

In a sharp flow a path is taut from end to end. In any other it is taut between the places that it has at
evenly spaced times, which takes out only the jitter of the mesh.
"""

from functools import partial
from itertools import pairwise
from numbers import Integral

import numpy as np
import scipy  # Its subpackages load at their first use.
from numpy.typing import ArrayLike

from core.arrays import Floats, Ints
from core.errors import SettingsError
from core.free_memory import require_bytes
from core.geometry.paths.places import Places, nearest_places
from core.geometry.paths.taut import pulled_taut
from core.parallel.mapping import mapped
from core.transport.particles import lives
from core.transport.particles.cloud import Cloud, Sharpened
from core.transport.particles.course import Course, batches, weighted_flows
from core.transport.particles.scattering import scattered, triangle_masses
from core.transport.particles.tilting import untilted

_KNOTS = np.linspace(0, 1, 17)
_SAMPLES = np.linspace(0, 1, 65)
"""The times at which particles can be born and die."""
_BATCH = 256


def trace(solution: Sharpened, particles: int | ArrayLike, times: ArrayLike, at: float = 0.0) -> Floats:
    """(times, count, 3), in the mesh's units. `particles` is their number, or the points that they pass `at`.

    With a reach, a number of particles are born and die, and are NaN while they are not alive.
    """
    if solution.problem.has_several_legs:
        return _trace_legs(solution, particles, times, at)
    domain, wanted, is_sown = solution.problem.domain, checked_times(times), isinstance(particles, Integral)
    origin = domain.surface.vertices[domain.vertex_ids[0]] - domain.scale * domain.unit.vertices[0]
    places = _starts(solution, particles, origin, len(wanted))
    needs_the_cloud = solution.is_sharp and (
        0 < at < 1 or solution.problem.growth or solution.has_sharpened_end
    )
    if needs_the_cloud and is_sown:
        return origin + domain.scale * _of_the_cloud(solution, len(places.triangles), wanted)
    if needs_the_cloud:
        return origin + domain.scale * _with_the_cloud(solution, solution.cloud(), places, wanted, at)
    if solution.is_sharp:
        follow = partial(_along_geodesics, solution, Course(solution), wanted, int(at), is_sown)
    else:
        are_mortal = bool(solution.problem.growth) and is_sown
        course = Course(solution, np.append(_SAMPLES if are_mortal else _KNOTS, at))
        if are_mortal:
            places, at = course.halfway_places(len(places.triangles)), 0.5
        follow = partial(_along_the_flux, solution, course, wanted, at, are_mortal)
    paths = np.empty((len(wanted), len(places.triangles), 3))

    def fill(batch: tuple[Ints, Places]) -> None:
        paths[:, batch[0]] = origin + domain.scale * follow(*batch)

    mapped(fill, [*batches(places, _BATCH)])
    return paths


def _along_geodesics(
    solution: Sharpened, course: Course, times: Floats, end: int, is_sown: bool, numbers: Ints, places: Places
) -> Floats:
    unit = solution.problem.domain.unit
    seeds = places if is_sown else untilted(unit, solution.ends[end], places)
    ride = course.routed(seeds, end, 1 - end)
    starts, goals = course.in_the_densities(seeds, ride, end)
    paths = pulled_taut(course.corners, starts if is_sown else places, ride.routes, goals)
    return paths.at(course.corners, np.abs(times - end)).on(unit)


def _of_the_cloud(solution: Sharpened, count: int, times: Floats) -> Floats:
    cloud = solution.cloud()
    places, masses = cloud.paths_of(lives.chosen(cloud.peaks, count), times)
    points = places.on(solution.problem.domain.unit)
    points[~lives.are_alive(masses, np.arange(count))] = np.nan
    return points


def _with_the_cloud(solution: Sharpened, cloud: Cloud, places: Places, times: Floats, at: float) -> Floats:
    """Each point goes beside the particle that is nearest at its time. With none near, it stays."""
    unit = solution.problem.domain.unit
    points, present = places.on(unit), cloud.places_at(at)
    alive = np.flatnonzero(cloud.masses_at(at))
    gaps, nearest = scipy.spatial.KDTree(present.of(alive).on(unit), balanced_tree=False).query(points)
    nearest = alive[nearest]
    sides = cloud.corners.bases.reshape(-1, 3).max(axis=1)[places.triangles]
    followed = cloud.paths_of(nearest, times)[0].on(unit)
    fading = np.interp(times, [-1e-9, at, 1 + 1e-9], [0, 1, 0])[:, None, None]
    beside = np.where(
        (gaps < 2 * sides)[:, None], followed + fading * (points - present.of(nearest).on(unit)), points
    )
    return nearest_places(unit, beside).on(unit)


def _along_the_flux(
    solution: Sharpened,
    course: Course,
    times: Floats,
    at: float,
    are_mortal: bool,
    numbers: Ints,
    places: Places,
) -> Floats:
    unit = solution.problem.domain.unit
    points = np.empty((len(times), len(numbers), 3))
    for knots in _KNOTS[at > _KNOTS][::-1], _KNOTS[at < _KNOTS]:
        starts = places
        for first, last in pairwise([at, *knots]):
            goals, _, routes = course.routed(starts, first, last)
            shares = (times - first) / (last - first)
            if (is_here := (shares >= 0) & (shares <= 1)).any():
                paths = pulled_taut(course.corners, starts, routes, goals)
                points[is_here] = paths.at(course.corners, shares[is_here]).on(unit)
            starts = goals
    if are_mortal:
        nearest = np.searchsorted(course.stops, _SAMPLES[np.rint(times * (len(_SAMPLES) - 1)).astype(int)])
        masses = course.masses_along(course.through(places, at))
        points[~lives.are_alive(masses / masses.max(axis=0), numbers)[nearest]] = np.nan
    return points


def _trace_legs(barycentre: Sharpened, particles: int | ArrayLike, times: ArrayLike, at: float) -> Floats:
    """`trace` for each flow of a barycentre. See `Barycentre`."""
    flows, surface = weighted_flows(barycentre), barycentre.problem.domain.surface
    densities = np.array([weight * flow.density_at(at) for weight, flow in flows])
    if isinstance(particles, Integral) and int(particles) > 0:
        totals = np.cumsum([0, *(densities * surface.vertex_areas).sum(axis=1)])
        counts = np.diff(np.rint(int(particles) * totals / totals[-1])).astype(int).tolist()
        shared = zip(flows, counts, strict=True)
        return np.concatenate([trace(flow, count, times) for (_, flow), count in shared if count], axis=1)
    points = _checked_points(particles, surface.vertices[0], barycentre.problem.domain.scale)
    _require_room(len(points), len(checked_times(times)))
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


def _starts(solution: Sharpened, particles: int | ArrayLike, origin: Floats, times: int) -> Places:
    domain = solution.problem.domain
    if isinstance(particles, Integral) and int(particles) > 0:
        _require_room(int(particles), times)
        return scattered(domain.unit, triangle_masses(domain.unit, solution.ends[0]), int(particles))
    points = _checked_points(particles, origin, domain.scale)
    _require_room(len(points), times)
    return nearest_places(domain.unit, (points - origin) / domain.scale)


def _require_room(count: int, times: int) -> None:
    require_bytes((24 * times + 200) * count, f"{count:,} particles at {times:,} times", "Ask for fewer.")


def _checked_points(particles: int | ArrayLike, origin: Floats, scale: float) -> Floats:
    points = _numbers(particles)
    if points.ndim != 2 or points.shape[1] != 3 or not (np.abs(points - origin) < 1e6 * scale).all():
        raise SettingsError(
            "Give the particles as a whole number from 1 up, or as rows of x, y, z on the surface."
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
