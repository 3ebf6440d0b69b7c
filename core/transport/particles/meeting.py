"""The true barycentre: each particle of the solver's goes to the weighted mean of its origins.

The solver's barycentre is smeared, but it groups the mass of the legs nearly right. On a surface, the mean is
one step along Σ wₖ · lengthₖ · directionₖ. A trial step measures how far curvature and walls let it go.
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

_FLAT, _LEAST_CURVE = 0.02, 0.5
"""Of half the second derivative of Σ wₖ lengthₖ² along the step, which is 1 in the plane."""
_SHORT_STEP = 1e-4
"""Its square, in areas of its triangle. Rounding swamps what a shorter one measures."""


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
            self._traced = _Traced(corners, legs, Cloud(self._legs[0], corners, legs[0], None).terminal)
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
        ends = [
            each.in_the_densities(seeds, ride, end) for each, ride in zip(self.courses, rides, strict=True)
        ]

        def pulled(starts: Places, way: Routes | None = None) -> list[TautPaths]:
            routes = (way.backwards_before(each.routes) if way else each.routes for each in rides)
            corners = self.courses[0].corners
            return [
                pulled_taut(corners, starts, route, goals)
                for route, (_, goals) in zip(routes, ends, strict=True)
            ]

        def cost(paths: list[TautPaths]) -> Floats:
            return np.average([each.lengths**2 for each in paths], axis=0, weights=self._weights)

        first = pulled(seeds)
        step = np.average([each.logarithms for each in first], axis=0, weights=self._weights)
        paths = pulled(*self._shooter.shoot_with_routes(seeds, step))
        squares = (Places(seeds.triangles, step).on(self._unit) ** 2).sum(axis=1)
        is_long = squares > _SHORT_STEP * self._unit.face_areas[seeds.triangles]
        curves = np.where(is_long, 2 - (cost(first) - cost(paths)) / (squares + 1e-300), 1)
        if np.abs(curves - 1).max() > _FLAT:
            paths = pulled(
                *self._shooter.shoot_with_routes(seeds, step / np.maximum(curves, _LEAST_CURVE)[:, None])
            )
        return [
            Pairs(*pair, own, ride.routes.sizes) for pair, own, ride in zip(ends, paths, rides, strict=True)
        ]
