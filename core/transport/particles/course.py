"""Advecting particles through one solution, forwards or backwards in time."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple, Protocol, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Array, Floats, Ints
from core.geometry.operators import gradient_weights, hat_gradients
from core.geometry.paths.places import Places
from core.geometry.paths.strips import Corners, corners_of
from core.geometry.paths.taut import Routes, TautPaths, pulled_taut
from core.transport.ground.domain import Domain
from core.transport.particles import lives
from core.transport.particles.cone import Cone
from core.transport.particles.fluxes import Stream
from core.transport.particles.ride import ride
from core.transport.particles.scattering import scattered, triangle_masses
from core.transport.particles.tilting import left_to_growth, tilted
from core.transport.problem import Problem
from core.transport.settings import Settings
from core.transport.unknowns.compact import CompactVariables
from core.transport.unknowns.mixed import MixedVariables, legs_of
from core.transport.unknowns.variables import Variables

_BATCH = 2048
"""Particles that ride together, which bounds the memory beside the result."""
_NOTHING_LEFT = 1e-9
_FEW_EDGES, _SHORT_STEP = 4, 0.1
"""The step's square is in areas of its triangle."""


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
    def solver_error(self) -> float: ...
    @property
    def times(self) -> Floats: ...
    @property
    def flows(self) -> tuple[Self, ...]: ...
    def density_at(self, time: float) -> Floats: ...


class Ride(NamedTuple):
    arrivals: Places
    triangles: Ints
    """(stops, count)."""
    routes: Routes


class Pairs(NamedTuple):
    starts: Places
    goals: Places
    paths: TautPaths
    crossings: Ints
    """The edges that each has crossed on its ride."""
    cone: Cone | None = None
    """Only with a reach."""


_Solved = TypeVar("_Solved", bound=Solved)


def weighted_flows(barycentre: _Solved) -> list[tuple[float, _Solved]]:
    """Without those of weight 0. Particles ride each flow alone, since the flows pass through each other."""
    return [each for each in zip(barycentre.problem.weights, barycentre.flows, strict=True) if each[0]]


class Course:
    """Advects particles on `domain.unit`, with stops at the solution's known times and at `times`.

    Several threads can use it at once.
    """

    def __init__(self, solution: Solved, times: ArrayLike = ()) -> None:
        self.solution, self._unit = solution, solution.problem.domain.unit
        self.corners, pulls, shapes = _terrain(solution.problem.domain)
        self._of_phi = np.linspace(0, 1, solution.settings.steps + 1 if solution.problem.growth else 0)
        self.stops = np.unique(np.r_[times, solution.times, self._of_phi])
        self._stream = _stream(solution, pulls, shapes)
        self._in_steps = np.interp(self.stops, solution.times, np.arange(len(solution.times)))
        self._room = 4 * math.isqrt(len(self._unit.triangles))
        """For the triangles of a route. It grows when one is longer."""

    def density_at(self, time: float) -> Floats:
        step = self._in_steps[self._stop(time)]
        before, after = self._stream.rho[:, [math.floor(step), math.ceil(step)]].T.astype(float)
        return before + step % 1 * (after - before)

    def between(self, places: Places, start: float, end: float, room: int = 0) -> Ride:
        first, last = self._stop(start), self._stop(end)
        stream, in_steps = self._stream, self._in_steps[first : last + 1]
        if last < first:
            stream, in_steps = self._reversed, self._in_steps[-1] - self._in_steps[last : first + 1][::-1]
        stream = stream._replace(
            outflow=np.empty(2 * stream.corners.size), steps=np.full(len(stream.rho), -1)
        )
        triangles, weights = np.tile(places.triangles, (len(in_steps), 1)), places.weights.copy()
        routes = Routes(np.empty((len(weights), room), np.int32), np.zeros(len(weights), np.int64))
        ride(stream, self.corners.fans, in_steps, weights, triangles, routes)
        return Ride(Places(triangles[-1].copy(), weights), triangles, routes)

    def routed(self, places: Places, start: float, end: float) -> Ride:
        """Like `between`, with the whole routes."""
        found = self.between(places, start, end, self._room)
        if (longest := int(found.routes.sizes.max(initial=0))) <= found.routes.spokes.shape[1]:
            return found
        self._room = max(self._room, 2 * longest)
        return self.between(places, start, end, longest)

    def barely_cross(self, seeds: Places, ride: Ride) -> Array:
        """A mask. Two triangles tilt their edge differently, which would swamp a very short step over it."""
        unit, arrivals = self._unit, ride.arrivals
        are_near = (seeds.triangles != arrivals.triangles) & (ride.routes.sizes < _FEW_EDGES)
        steps = ((arrivals.of(are_near).on(unit) - seeds.of(are_near).on(unit)) ** 2).sum(axis=1)
        are_near[are_near] = steps < _SHORT_STEP * unit.face_areas[seeds.triangles[are_near]]
        return are_near

    def in_the_densities(
        self, seeds: Places, ride: Ride, end: int, stay_even: Array | None = None
    ) -> tuple[Places, Places]:
        """Where even `seeds` lie in the density at the time `end`, and where their ride ends in the other."""
        unit, ends, arrivals = self._unit, self.solution.ends, ride.arrivals
        starts = tilted(unit, ends[end], seeds, self._moved_shares(seeds))
        goals = tilted(unit, ends[1 - end], arrivals, self._moved_shares(arrivals))
        near = self.barely_cross(seeds, ride) if stay_even is None else stay_even
        starts.weights[near], goals.weights[near] = seeds.weights[near], arrivals.weights[near]
        return starts, goals

    def geodesics(self, seeds: Places, end: int) -> Pairs:
        """The shortest ways to the other end, of even `seeds` at the time `end`, which is 0 or 1."""
        ride = self.routed(seeds, end, 1 - end)
        starts, goals = self.in_the_densities(seeds, ride, end)
        paths = pulled_taut(self.corners, starts, ride.routes, goals)
        if not (growth := self.solution.problem.growth):
            return Pairs(starts, goals, paths, ride.routes.sizes)
        ends = self.solution.ends[:: 1 - 2 * end]
        own, other = (
            left_to_growth(self._unit, density, each, self._moved_shares(each))
            for density, each in zip(ends, (starts, goals), strict=True)
        )
        ratios = np.clip(self._gains(ride.triangles, end), *self._bounds_of_gains(ride, ends, paths.lengths))
        ratios *= goals.values(self._unit, ends[1]) > 0
        return Pairs(
            starts, goals, paths, ride.routes.sizes, Cone.of(own, other, ratios, growth * paths.lengths / 2)
        )

    def squared_slopes(self, values: Floats) -> Floats:
        """On each triangle, of values at the vertices."""
        own = values[self._unit.triangles]
        pulls = np.einsum("tc,tca->ta", own - own[:, :1], self._stream.pulls)
        return (
            np.einsum("ta,ta->t", pulls, pulls) * (self.solution.settings.steps / self._unit.face_areas) ** 2
        )

    def through(self, places: Places, time: float) -> Ints:
        """(stops, count): the triangles, from t = 0 to 1, of particles that pass `places` at `time`."""
        earlier, later = (self.between(places, time, end).triangles for end in (0, 1))
        return np.concatenate([earlier[:0:-1], later])

    def halfway_places(self, count: int) -> Places:
        """For particles that are born and die."""
        density = self.density_at(0.5)
        masses = triangle_masses(self._unit, density if density.any() else density + 1)
        candidates = scattered(self._unit, masses, lives.CANDIDATES * count)
        peaks = [self.masses_along(self.through(each, 0.5)).max(axis=0) for _, each in batches(candidates)]
        kept = lives.chosen(np.concatenate(peaks), count)
        return candidates.of(kept)

    def masses_along(self, triangles: Ints) -> Floats:
        """(stops, count): the mass on each path, over its mass halfway."""
        phi, corners = self.solution.variables.phi, self._unit.triangles[triangles]
        places = self.stops[:, None, None] * (phi.shape[1] - 1)
        before = np.minimum(places.astype(int), phi.shape[1] - 2)
        along = (before + 1 - places) * phi[corners, before] + (places - before) * phi[corners, before + 1]
        return lives.relative_masses(self.solution.problem.growth**2 * along.mean(axis=2), self.stops)

    def _moved_shares(self, places: Places) -> Floats:
        """Of a slope within a triangle, this share is cheaper to make by moving than by growing."""
        return 1 / (
            1 + 2 * (self.solution.problem.growth / np.pi) ** 2 * self._unit.face_areas[places.triangles]
        )

    def _gains(self, triangles: Ints, end: int) -> Floats:
        """The mass at the end of rides from the time `end` over that at their start, as the solver has it.

        A step multiplies the mass by (1 + g Δt / 2) / (1 − g Δt / 2). The first step has only the divisor and
        the last only the factor, so these can reach nothing at all.
        """
        problem, rho = self.solution.problem, self._stream.rho
        corners = self._unit.triangles[triangles[:: 1 - 2 * end][np.searchsorted(self.stops, self._of_phi)]]
        steps = np.arange(problem.steps + 1)[:, None, None]
        weights = (
            rho[corners, np.maximum(steps, 1)] + rho[corners, np.minimum(steps + 1, problem.steps)] + 1e-20
        )
        rates = (self.solution.variables.phi[corners, steps] * weights).sum(
            axis=2, dtype=float
        ) / weights.sum(axis=2)
        rates *= problem.growth**2 / (2 * problem.steps)
        logarithms = np.log(np.maximum([1 + rates[1:], 1 - rates[:-1]], _NOTHING_LEFT)).sum(axis=1)
        return np.exp(np.minimum(logarithms[end] - logarithms[1 - end], 30))

    def _bounds_of_gains(self, ride: Ride, ends: Sequence[Floats], lengths: Floats) -> tuple[Floats, Floats]:
        """No triangle's mass spreads over more ground than its ways can reach, nor gathers from more.

        They narrow where one density is far under the other, since the solver's growth is mostly noise there.
        """
        triangles = ride.triangles[[0, -1]]
        here, there = (
            each[self._unit.triangles[own]].sum(axis=1) for each, own in zip(ends, triangles, strict=True)
        )
        in_place = np.clip(there / (here + 1e-300), 1e-30, 1e30)
        spread = 1 + 4 * np.pi * (
            lengths**2 / self._unit.face_areas[triangles].min(axis=0)
            + np.minimum(in_place, 1 / in_place) ** 0.5
        )
        return in_place / spread, in_place * spread

    def _stop(self, time: float) -> int:
        return int(np.searchsorted(self.stops, time))

    @cached_property
    def _reversed(self) -> Stream:
        stream = self._stream
        return stream._replace(
            rho=stream.rho[:, ::-1].copy(),
            m=np.ascontiguousarray(-stream.m[..., ::-1]),
        )


def batches(places: Places, size: int = _BATCH) -> Iterator[tuple[Ints, Places]]:
    for first in range(0, len(places.triangles), size):
        numbers = np.arange(first, min(first + size, len(places.triangles)))
        yield numbers, places.of(numbers)


@lru_cache(maxsize=1)
def _terrain(domain: Domain) -> tuple[Corners, Floats, Floats]:
    """The corners; each triangle's area times the gradients of its weights, over r; and `Stream.shapes`."""
    weights = gradient_weights(domain.unit) * (domain.unit.face_areas / domain.slowness)[:, None]
    corners, pulls = corners_of(domain.unit), np.ascontiguousarray(hat_gradients(weights).swapaxes(1, 2))
    return corners, pulls, np.column_stack([corners.bases**2, (corners.shapes.real - 0.5) / 3])


def _stream(solution: Solved, pulls: Floats, shapes: Floats) -> Stream:
    unit = solution.problem.domain.unit
    rho = np.empty((len(unit.vertices), len(solution.times)), np.float32)
    rho[:, 0], rho[:, -1] = solution.ends
    np.fmax(solution.variables.rho[:, : solution.settings.steps], 0, out=rho[:, 1:-1], casting="same_kind")
    # The first and last steps are half as long, and m there is half the momentum.
    return Stream(
        unit.triangles,
        unit.face_areas,
        pulls / solution.settings.steps,
        shapes,
        rho,
        np.ascontiguousarray(legs_of(solution.variables)[0].m, np.float32),
    )
