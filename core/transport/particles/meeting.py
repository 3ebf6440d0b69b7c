"""The true barycentre: each particle of the solver's goes to the weighted mean of its origins.

The solver's barycentre is smeared, but it groups the mass of the legs nearly right. In the plane, the mean is
one step along Σ wₖ · lengthₖ · directionₖ. Curvature and walls need further steps, each of which must gain.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.arrays import Floats
from core.geometry.paths.places import Places
from core.geometry.paths.shooting import Shooter
from core.geometry.paths.strips import Corners
from core.geometry.paths.taut import Routes, TautPaths, pulled_taut
from core.parallel.mapping import mapped
from core.reporting import Report
from core.transport.iterate import TrueDistance
from core.transport.particles.cloud import Batch, Cloud, sowing
from core.transport.particles.course import Course, Pairs, Solved, batches
from core.transport.particles.measuring import measure

_MOST_ROUNDS, _SHORT_STEP, _NO_GAIN = 8, 0.005, 1e-4
"""A step is not taken if its square is under these shares of both its triangle's area and the cost."""
_ROUNDING = 1e-18


class _Traced(NamedTuple):
    corners: Corners
    legs: list[Sequence[Batch]]
    barycentre: Floats


class Meeting:
    """What the legs of one barycentre share. Each part is found at its first use."""

    def __init__(self, whole: Solved, legs: Sequence[Solved]) -> None:
        self._whole, self._legs = whole, legs
        self._traced: _Traced | None = None

    @cached_property
    def truth(self) -> TrueDistance:
        tracer = _Tracer(self._whole, self._legs)
        return measure(self._whole, tracer.courses, tracer.geodesics)

    def cloud(self, report: Report) -> Cloud:
        """Of all the legs at once."""
        corners, legs, barycentre = self._trace(report)
        weighted = zip(self._whole.problem.weights, legs, strict=True)
        parts = [
            each._replace(crowds=each.crowds / weight)
            for weight, leg in weighted
            if weight > 1e-12
            for each in leg
        ]
        return Cloud(self._whole, corners, parts, barycentre)

    def cloud_of_a_leg(self, index: int, report: Report) -> Cloud:
        corners, legs, barycentre = self._trace(report)
        return Cloud(self._legs[index], corners, legs[index], barycentre)

    def _trace(self, report: Report) -> _Traced:
        if self._traced is None:
            tracer = _Tracer(self._whole, self._legs)
            ((seeds, crowds),), corners = sowing(tracer.courses, [1]), tracer.courses[0].corners

            def traced(own: Places) -> list[Batch]:
                counts = np.array([crowds[own.triangles], np.zeros(len(own.triangles))], np.float32)
                return [Batch(1, each.paths, counts) for each in tracer.geodesics(own, 1)]

            found = mapped(traced, [each for _, each in batches(seeds)], report)
            legs: list[Sequence[Batch]] = [*zip(*found, strict=True)]
            weighted = zip(self._whole.problem.weights, self._legs, legs, strict=True)
            ends = [
                weight * Cloud(leg, corners, own, None).terminal for weight, leg, own in weighted if weight
            ]
            self._traced = _Traced(corners, legs, np.sum(ends, axis=0))
        return self._traced


class _Tracer:
    def __init__(self, whole: Solved, legs: Sequence[Solved]) -> None:
        self.courses, self._weights, domain = (
            [*map(Course, legs)],
            whole.problem.weights,
            whole.problem.domain,
        )
        self._unit, self._shooter = domain.unit, Shooter(domain.unit, domain.slowness)

    def geodesics(self, seeds: Places, end: int) -> list[Pairs]:
        """Their paths begin at the mean, but their `starts` remain in the solver's barycentre."""
        rides = [each.routed(seeds, end, 1 - end) for each in self.courses]
        # The legs must agree on that, or the origins of a particle that stays would lie apart.
        stay_even = np.any(
            [each.barely_cross(seeds, ride) for each, ride in zip(self.courses, rides, strict=True)], axis=0
        )
        ends = [
            each.in_the_densities(seeds, ride, end, stay_even)
            for each, ride in zip(self.courses, rides, strict=True)
        ]
        places, routes, goals = (
            seeds.of(np.arange(len(seeds.triangles))),
            [each.routes for each in rides],
            [each[1] for each in ends],
        )
        costs, steps = self._judged(self._pulled(places, routes, goals))
        scales = np.ones(len(costs))
        for _ in range(_MOST_ROUNDS):
            squares = (Places(places.triangles, steps).on(self._unit) ** 2).sum(axis=1)
            least = np.minimum(_SHORT_STEP * self._unit.face_areas[places.triangles], _NO_GAIN * costs)
            active = np.flatnonzero(scales**2 * squares > least + _ROUNDING)
            if not len(active):
                break
            scale = scales[active]
            tried, way = self._shooter.shoot_with_routes(places.of(active), steps[active] * scale[:, None])
            longer = [way.backwards_before(each.of(active)) for each in routes]
            new_costs, new_steps = self._judged(
                self._pulled(tried, longer, [each.of(active) for each in goals])
            )
            # Along a step s, the cost falls by (2s − Hs²) |step|², and 1 / H would have been the best.
            fall = (costs[active] - new_costs) / squares[active]
            scales[active] = np.minimum(scale**2 / np.maximum(2 * scale - fall, 1e-9), 2 * scale).clip(max=2)
            is_better, moved = fall > 0, active[fall > 0]
            costs[moved], steps[moved] = new_costs[is_better], new_steps[is_better]
            places.triangles[moved], places.weights[moved] = tried.of(is_better)
            taken = Routes(np.zeros((len(costs), way.spokes.shape[1]), np.int32), np.zeros(len(costs), int))
            taken.spokes[moved], taken.sizes[moved] = way.of(is_better)
            routes = [taken.backwards_before(each) for each in routes]
        paths = self._pulled(places, routes, goals)
        return [
            Pairs(*pair, own, ride.routes.sizes) for pair, own, ride in zip(ends, paths, rides, strict=True)
        ]

    def _pulled(self, places: Places, routes: list[Routes], goals: list[Places]) -> list[TautPaths]:
        return [
            pulled_taut(self.courses[0].corners, places, *each) for each in zip(routes, goals, strict=True)
        ]

    def _judged(self, paths: list[TautPaths]) -> tuple[Floats, Floats]:
        """Σ wₖ lengthₖ², and the step to the mean if the surface were flat."""
        costs = np.average([each.lengths**2 for each in paths], axis=0, weights=self._weights)
        return costs, np.average([each.logarithms for each in paths], axis=0, weights=self._weights)
