"""W2 as the root mean square of the particles' geodesics, with its error; see docs/explanation/sharp.md."""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, dot
from core.geometry.paths.places import Places
from core.geometry.surface import Surface
from core.parallel.mapping import mapped
from core.transport.iterate import TrueDistance
from core.transport.particles.course import Course, Solved, batches
from core.transport.particles.scattering import scattered, triangle_masses

_FIRST_COUNT, _BATCH = 256, 512
"""At each end."""
_WANTED, _WORK, _WORK_A_TRIANGLE, _WORK_OF_A_PATH = 3e-4, 80_000, 12, 50
"""The standard error to aim at, as far as this work allows, in crossings of an edge."""
_STANDARD_ERRORS = 2
_SHARE_OF_THE_SPREAD = 0.12
"""With the true plan and potentials, every path would have the same surplus. A worse plan costs up to this
share of their standard deviation more, by `make bench PARTS=sharp`. On stretched triangles it is more."""


class _Price(NamedTuple):
    """What is paid for mass at a place at one end: a linear part, and a constant on each triangle."""

    on_vertices: Floats
    on_triangles: Floats

    def at(self, unit: Surface, places: Places) -> Floats:
        return places.values(unit, self.on_vertices) + self.on_triangles[places.triangles]

    def of(self, unit: Surface, density: Floats) -> float:
        a, b = self.on_vertices[unit.triangles], density[unit.triangles]
        linear = dot(unit.face_areas, np.einsum("tc,tc->t", a, b + (b @ np.ones(3))[:, None])) / 12
        return linear + dot(self.on_triangles, triangle_masses(unit, density))


class _Estimate(NamedTuple):
    """Of W2². The one of the least spread is the best."""

    spread: float
    square: float
    standard_error: float
    crossings: float


def measure(solution: Solved) -> TrueDistance:
    """The potentials are a control variate: their means are known, and they pay nearly each path's cost.

    That also cancels, to first order, what the particles miss of the densities.
    """
    domain, course = solution.problem.domain, Course(solution)
    sampler = _Sampler(solution, course)
    found = sampler.estimate(_FIRST_COUNT)
    if not found.square:
        return TrueDistance(0.0, solution.solver_error, 0.0)
    work = _WORK + _WORK_A_TRIANGLE * len(domain.unit.triangles)
    needed = _FIRST_COUNT * (found.standard_error / (2 * found.square * _WANTED)) ** 2
    if (count := min(needed, work / (2 * (found.crossings + _WORK_OF_A_PATH)))) > 1.5 * _FIRST_COUNT:
        found = sampler.estimate(int(count))
    of_the_plan = (
        _SHARE_OF_THE_SPREAD * max(stretch_of(solution) / 2, 1) ** (1 / 3) * found.spread / (2 * found.square)
    )
    of_the_sample = _STANDARD_ERRORS * found.standard_error / (2 * found.square)
    error = math.hypot(solution.solver_error, of_the_truth(of_the_plan + of_the_sample))
    return TrueDistance(domain.scale * math.sqrt(found.square), error, float(of_the_plan))


def of_the_truth(error: float) -> float:
    """A relative error, from one that is relative to an estimate which may be too large by that much."""
    return error / max(1 - error, 0.01)


def stretch_of(solution: Solved) -> float:
    """Length over height, in the geometric mean over the triangles under the mass. A half square has 2."""
    unit = solution.problem.domain.unit
    longest = np.subtract(*(unit.vertices[corner] for corner in unit.triangles.T[:2]))
    stretches = np.einsum("ti,ti->t", longest, longest) / (2 * unit.face_areas)
    return math.exp(dot(triangle_masses(unit, np.add(*solution.ends) / 2), np.log(stretches)))


class _Sampler:
    def __init__(self, solution: Solved, course: Course) -> None:
        self._course, self._unit = course, (unit := solution.problem.domain.unit)
        first, last = solution.variables.phi[:, [0, -1]].T.astype(float)
        self._masses = [triangle_masses(unit, end) for end in solution.ends]
        self._speeds = [course.squared_slopes(each) for each in (first, last)]
        # In a very short move, the solver's φ is exact in space but not in time. There ∂ₜφ = −|∇φ|² / 2.
        mean, none = first + last, np.zeros(len(unit.triangles))
        kinetic = -course.squared_slopes(mean) / 8
        self._prices = (
            (_Price(-2 * first, none), _Price(2 * last, none)),
            (_Price(-mean, kinetic), _Price(mean, kinetic)),
        )
        self._paid = [
            start.of(unit, solution.ends[0]) + end.of(unit, solution.ends[1]) for start, end in self._prices
        ]

    def estimate(self, count: int) -> _Estimate:
        """From so many paths at each end. Half go by mass, and half by cost, which a light part can have."""
        tasks = []
        for end, (masses, speeds) in enumerate(zip(self._masses, self._speeds, strict=True)):
            chances = 1 + speeds / (dot(masses, speeds) or 1)
            weights = dot(masses, chances) / (2 * count * chances)
            seeds = batches(scattered(self._unit, masses * chances, count), _BATCH)
            tasks += [(end, each, weights[each.triangles]) for _, each in seeds]
        weights, crossings, squares, *pays = np.hstack(mapped(self._of_batch, tasks))

        def with_prices(paid: float, pay: Floats) -> _Estimate:
            surplus = dot(weights, squares - pay) / weights.sum()
            terms = (weights * (squares - pay - surplus)).reshape(2, -1)
            # The sample is stratified, so neighbours tell its error.
            spread, error = (
                math.sqrt(2 * count * (terms**2).sum()),
                math.sqrt((np.diff(terms) ** 2).sum() / 2),
            )
            square = max(paid + surplus, dot(weights, squares) / 4)
            return _Estimate(spread, square, error, crossings.mean())

        return min(map(with_prices, self._paid, pays))

    def _of_batch(self, task: tuple[int, Places, Floats]) -> Floats:
        end, seeds, weights = task
        starts, goals, paths, crossings = self._course.geodesics(seeds, end)
        first, last = (goals, starts) if end else (starts, goals)
        pays = (start.at(self._unit, first) + goal.at(self._unit, last) for start, goal in self._prices)
        return np.array([weights, crossings, paths.lengths**2, *pays])
