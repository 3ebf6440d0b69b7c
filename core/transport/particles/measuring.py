"""The distance along the particles' geodesics, with its error; see docs/explanation/sharp.md."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, dot
from core.geometry.paths.places import Places
from core.geometry.surface import Surface
from core.parallel.mapping import mapped
from core.transport.iterate import TrueDistance
from core.transport.particles.course import Course, Pairs, Solved, batches
from core.transport.particles.scattering import scattered, triangle_masses

_FIRST_COUNT, _BATCH = 256, 512
"""At each end."""
_WANTED, _WORK, _WORK_A_TRIANGLE, _WORK_OF_A_PATH = 3e-4, 80_000, 12, 50
"""The standard error to aim at, as far as this work allows, in crossings of an edge."""
_LOOSE_TOL = 1e-3
"""Beyond it the standard error may grow with tol, so the sample shrinks by its square."""
_STANDARD_ERRORS = 2
_SHARE_OF_THE_SPREAD = 0.12
"""With the true plan and potentials, every path would have the same surplus. A worse plan costs up to this
share of their standard deviation more, by `make bench PARTS=sharp`. On stretched triangles it is more."""
_OF_THE_GAINS = 0.04
"""Over N: the error from the particles' growth, if the distance is the most that the reach allows."""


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


Tracer = Callable[[Places, int], Sequence[Pairs]]
"""For even seeds at the time 0 or 1: their geodesics in each leg."""


def measure(solution: Solved, courses: Sequence[Course], meeting: Tracer | None = None) -> TrueDistance:
    """The potentials are a control variate: their means are known, and they pay nearly each path's cost.

    That also cancels, to first order, what the particles miss of the densities. Legs need a `meeting`.
    """
    problem, sampler = solution.problem, _Sampler(solution, courses, meeting)
    found, *legs = sampler.estimates(_FIRST_COUNT)
    work = _WORK + _WORK_A_TRIANGLE * len(problem.domain.unit.triangles)
    worst = max((each.standard_error / each.square for each in (found, *legs) if each.square), default=0)
    needed = _FIRST_COUNT * (worst / (2 * _WANTED)) ** 2
    count = min(needed, work / (2 * (found.crossings + _WORK_OF_A_PATH)))
    if (count := count * min(_LOOSE_TOL / problem.settings.tol, 1) ** 2) > 1.5 * _FIRST_COUNT:
        found, *legs = sampler.estimates(int(count))
    share = _SHARE_OF_THE_SPREAD * max(stretch_of(solution) / 2, 1) ** (1 / 3)

    def judged(each: _Estimate) -> TrueDistance:
        if not each.square:
            return TrueDistance(0.0, solution.solver_error, 0.0)
        of_the_plan = share * each.spread / (2 * each.square)
        of_the_sample = _STANDARD_ERRORS * each.standard_error / (2 * each.square)
        of_the_gains = _OF_THE_GAINS * each.square * problem.growth**2 / (8 * problem.steps)
        error = math.hypot(solution.solver_error, of_the_truth(of_the_plan + of_the_sample + of_the_gains))
        return TrueDistance(
            problem.domain.scale * math.sqrt(each.square * problem.mass), error, float(of_the_plan)
        )

    return judged(found)._replace(of_legs=tuple(map(judged, legs)))


def of_the_truth(error: float) -> float:
    """A relative error, from one that is relative to an estimate which may be too large by that much."""
    return error / max(1 - error, 0.01)


def stretch_of(solution: Solved) -> float:
    """Length over height, in the geometric mean over the triangles under the mass. A half square has 2."""
    unit = solution.problem.domain.unit
    longest = np.subtract(*(unit.vertices[corner] for corner in unit.triangles.T[:2]))
    stretches = np.einsum("ti,ti->t", longest, longest) / (2 * unit.face_areas)
    return math.exp(dot(triangle_masses(unit, np.add(*solution.ends) / 2), np.log(stretches)))


class _Prices:
    """Two sets for one leg. The second is for a very short move, where φ is exact in space but not time."""

    def __init__(self, course: Course) -> None:
        solution, growth = course.solution, course.solution.problem.growth
        self._unit, self._growth = (unit := solution.problem.domain.unit), growth
        first, last = solution.variables.phi[:, [0, -1]].T.astype(float)
        self.speeds = [course.squared_slopes(each) for each in (first, last)]
        # ∂ₜφ = −(|∇φ|² + φ² / δ²) / 2
        mean, none = first + last, np.zeros(len(unit.triangles))
        kinetic, grown = -course.squared_slopes(mean) / 8, -((growth * mean) ** 2) / 8
        self._sets = (
            (_Price(-2 * first, none), _Price(2 * last, none)),
            (_Price(grown - mean, kinetic), _Price(grown + mean, kinetic)),
        )
        self.paid = [
            start.of(unit, solution.ends[0]) + end.of(unit, solution.ends[1]) for start, end in self._sets
        ]

    def of(self, pairs: Pairs, end: int) -> list[Floats]:
        """Of paths from the time `end`: their crossings, moved shares and costs, and what each set pays."""
        starts, goals, paths, crossings, cone = pairs
        costs, own, other = paths.lengths**2, np.ones(1), np.ones(1)
        moved = np.ones(len(costs))
        if cone:
            # A path is sampled from both ends, by its mass at each.
            shares = 2 / (1 + cone.ratios)
            moved = shares**2 * cone.ratios
            costs = shares * np.abs(2 * (cone.goals - cone.starts) / self._growth) ** 2
            own, other = shares * cone.starts**2, shares * np.abs(cone.goals) ** 2
        pays = (
            own * each[end].at(self._unit, starts) + other * each[1 - end].at(self._unit, goals)
            for each in self._sets
        )
        return [1.0 * crossings, moved, costs, *pays]


class _Sampler:
    def __init__(self, solution: Solved, courses: Sequence[Course], meeting: Tracer | None) -> None:
        self._solution, self._legs, self._ends = (
            solution,
            [*map(_Prices, courses)],
            (1,) if meeting else (0, 1),
        )
        self._trace = meeting or (lambda seeds, end: [courses[0].geodesics(seeds, end)])

    def estimates(self, count: int) -> list[_Estimate]:
        """Of the whole, and of each of several legs, from twice so many paths.

        Half go by mass, and half by cost, which a light part can have.
        """
        problem, tasks, count = self._solution.problem, [], 2 * count // len(self._ends)
        for end in self._ends:
            masses = triangle_masses(problem.domain.unit, self._solution.ends[end])
            speeds = np.average([leg.speeds[end] for leg in self._legs], axis=0, weights=problem.weights)
            chances = 1 + speeds * (masses.sum() / (dot(masses, speeds) or 1))
            weights = dot(masses, chances) / (len(self._ends) * count * chances)
            seeds = batches(scattered(problem.domain.unit, masses * chances, count), _BATCH)
            tasks += [(end, each, weights[each.triangles]) for _, each in seeds]
        weights = np.concatenate([each for *_, each in tasks])

        def with_prices(rows: Floats, paid: float, pay: Floats) -> _Estimate:
            crossings, moved, squares = rows[:3]
            surplus = dot(weights, squares - pay) / weights.sum()
            terms = (weights * (squares - pay - surplus)).reshape(len(self._ends), -1)
            # The sample is stratified, so neighbours tell its error.
            error = math.sqrt((np.diff(terms) ** 2).sum() / 2)
            # Mass that fades has a surplus at any finite N, which says nothing of the pairing.
            usual = dot(weights * moved, squares - pay) / (dot(weights, moved) or 1)
            spread = math.sqrt(len(weights) * ((weights * moved * (squares - pay - usual)) ** 2).sum())
            square = max(paid + surplus, dot(weights, squares) / 4) if squares.any() else 0
            return _Estimate(spread, square, error, crossings.mean())

        def best(rows: Floats, paid: Iterable[float]) -> _Estimate:
            return min(with_prices(rows, *each) for each in zip(paid, rows[3:], strict=True))

        rows, paid = np.concatenate(mapped(self._of_batch, tasks), axis=2), [leg.paid for leg in self._legs]
        whole = best(np.average(rows, 0, problem.weights), np.average(paid, 0, problem.weights))
        return [whole, *map(best, rows, paid)] if problem.has_several_legs else [whole]

    def _of_batch(self, task: tuple[int, Places, Floats]) -> Floats:
        end, seeds, _ = task
        return np.array(
            [leg.of(pairs, end) for leg, pairs in zip(self._legs, self._trace(seeds, end), strict=True)]
        )
