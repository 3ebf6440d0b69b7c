"""A solution as it is shown: with the painting that it answers, its colour range and its particles."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.arrays import Floats
from core.errors import ProjectError
from core.series.sequence import SequenceSolution
from core.transport.solution import Solution, Status
from dots_viewer.model import particles
from dots_viewer.model.painting import Painting

_FEWEST_PARTICLES, _MOST_PARTICLES = 120, 500
_PARTICLES_A_UNIT_AREA = 9000
_HOT_VERTICES = 6
_MOST_OVER_KEYFRAMES = 1.5
"""Mass that shrinks to a line on its way would otherwise leave its start and its end pale."""
_LEAST_GROWTH_LIMIT = 0.05
"""Or the colours would magnify noise where nothing grows."""


@dataclass(frozen=True, eq=False)
class Flow:
    segments: tuple[Solution, ...]
    """One for each of `painting.pairs`."""
    painting: Painting
    """As it was solved, before each density was scaled to mass 1."""

    def __post_init__(self) -> None:
        if len(self.segments) != len(self.painting.pairs):
            raise ProjectError(
                f"The number of segments is {len(self.segments)}, and the keyframes make "
                f"{len(self.painting.pairs)}; give the solution of these keyframes."
            )

    @cached_property
    def sequence(self) -> SequenceSolution:
        """All the segments on one time from 0 to 1. Drawing and exports read this."""
        return SequenceSolution(self.segments, self.painting.is_loop)

    @property
    def solution(self) -> Solution:
        """The only segment."""
        if (count := len(self.segments)) > 1:
            raise ProjectError(f"The flow has {count} segments, not one; choose one of its segments.")
        return self.segments[0]

    def index_at(self, time: float) -> int:
        return self.sequence.locate(time)[0]

    def segment_at(self, time: float) -> Solution:
        return self.segments[self.index_at(time)]

    @property
    def initial(self) -> Floats:
        return self.painting.keyframes[0]

    @property
    def terminal(self) -> Floats:
        return self.painting.keyframes[-1]

    @property
    def stretch(self) -> float:
        """How many times longer it plays than one segment alone: four take twice as long."""
        return len(self.segments) ** 0.5

    @cached_property
    def ceiling(self) -> float:
        """The top of the colour range for the whole animation: what three frames in four stay under."""
        tops = [self.ceiling_of(self.sequence.density_at(time)) for time in self._times(10, 3)]
        keyframes = [self.ceiling_of(self.sequence.density_at(time)) for time in self.sequence.keyframe_times]
        return float(min(np.quantile(tops, 0.75), _MOST_OVER_KEYFRAMES * max(keyframes)))

    def ceiling_of(self, density: Floats) -> float:
        """The level that 95 % of the mass stays under, leaving the few hottest vertices out."""
        areas, held = self.painting.mesh.vertex_areas, np.flatnonzero(density > 0)
        if not len(held):
            return 1.0
        order = held[np.argsort(density[held])]
        if len(order) > _HOT_VERTICES and density[order[-_HOT_VERTICES - 1]] > 1e-4 * density[order[-1]]:
            order = order[:-_HOT_VERTICES]
        masses = np.cumsum(density[order] * areas[order])
        return float(density[order[np.searchsorted(masses, 0.95 * masses[-1])]])

    @cached_property
    def potential_range(self) -> tuple[float, float]:
        values = [self.sequence.potential_at(time) for time in self._times(4, 2)]
        return float(np.min(values)), float(np.max(values))

    @property
    def can_grow(self) -> bool:
        return self.sequence.settings.reach is not None

    @cached_property
    def masses(self) -> Floats:
        """The total mass at evenly spaced times."""
        return np.array([self.sequence.mass_at(time) for time in self._times(32, 8)])

    @cached_property
    def growth_limit(self) -> float:
        """The end of the colour range for the whole animation: what three frames in four stay within."""
        return float(np.quantile([self.growth_limit_at(time) for time in self._times(10, 3)], 0.75))

    def growth_limit_at(self, time: float) -> float:
        """The size of the growth rate that 90 % of the mass stays within."""
        masses = self.sequence.density_at(time) * self.painting.mesh.vertex_areas
        held = masses > 0
        rates = np.abs(self.sequence.growth_at(time)[held])
        order = np.argsort(rates)
        totals = np.cumsum(masses[held][order])
        rate = rates[order[np.searchsorted(totals, 0.9 * totals[-1])]] if held.any() else 0
        return float(max(rate, _LEAST_GROWTH_LIMIT))

    @cached_property
    def generations(self) -> list[particles.Generation]:
        """Of particles; they share the time evenly. A small mass, which they would hide, gets fewer.

        1 / ∫ρ² is the area that it covers.
        """
        problem = self.segments[0].problem
        area = 2 / ((problem.initial**2 + problem.terminal**2) @ problem.domain.unit.vertex_areas)
        area /= problem.domain.zoom**2
        count = int(np.clip(_PARTICLES_A_UNIT_AREA * area, _FEWEST_PARTICLES, _MOST_PARTICLES))
        trace = particles.mortal if self.can_grow else particles.lasting
        return trace(self.segments, self.painting.is_loop, count, max(128 // len(self.segments), 32))

    def stopped(self) -> "Flow":
        """A snapshot whose solve has ended."""
        segments = (
            replace(each, status=Status.STOPPED) if each.status == Status.RUNNING else each
            for each in self.segments
        )
        return replace(self, segments=tuple(segments))

    def prepared(self, with_particles: bool) -> "Flow":
        """Do now, on the caller's thread, what drawing would otherwise have to wait for."""
        _ = self.ceiling, with_particles and self.generations
        return self

    def _times(self, in_all: int, in_each_segment: int) -> Floats:
        """From 0 to 1 in at least so many equal steps."""
        return np.linspace(0, 1, max(in_all, in_each_segment * len(self.segments)) + 1)
