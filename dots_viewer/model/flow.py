"""A solved sequence with its display data: its colour range and its particles."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.arrays import Floats, dot, weighted_quantiles
from core.errors import ProjectError
from core.geometry.mesh import Mesh
from core.series.sequence import SequenceSolution
from core.transport.barycentre import Barycentre
from core.transport.capacity import FULL
from core.transport.fingerprint import Fingerprinter
from core.transport.gradient_flow import GradientFlow
from core.transport.solution import Solution, Status
from dots_viewer.model import particles
from dots_viewer.model.crowds import Motive, motive_of, painting_of
from dots_viewer.model.painting import Painting

_FEWEST_PARTICLES, _MOST_PARTICLES = 120, 500
_PARTICLES_A_UNIT_AREA = 9000
_HOT_VERTICES = 6
_MOST_OVER_KEYFRAMES = 1.5
"""Mass that shrinks to a line on its way would otherwise leave its start and its end pale."""
_LEAST_GROWTH_LIMIT = 0.05
"""Or the colours would magnify noise where nothing grows."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Flow(SequenceSolution):
    mesh: Mesh
    """The segments' surface, with the name and the order of its file."""

    @classmethod
    def of(cls, result: Solution | SequenceSolution, mesh: Mesh) -> "Flow":
        sequence = result if isinstance(result, SequenceSolution) else SequenceSolution((result,))
        if not mesh.is_like(sequence.segments[0].problem.domain.surface):
            raise ProjectError("The solution is not of this mesh; give the mesh that it was solved on.")
        return cls(sequence.segments, sequence.is_loop, sequence.requested, mesh=mesh)

    @cached_property
    def painting(self) -> Painting:
        """What was solved."""
        if mean := self.barycentre:
            return Painting(self.mesh, mean.problem.given, mean.obstacles, weights=mean.problem.weights)
        if self.crowd:
            return painting_of(self.segments[0].problem, self.mesh)
        keyframes = [segment.problem.given[0] for segment in self.segments]
        keyframes += [] if self.is_loop else [self.segments[-1].problem.given[1]]
        return Painting(self.mesh, tuple(keyframes), self.segments[0].obstacles, self.is_loop)

    @cached_property
    def fingerprinter(self) -> Fingerprinter:
        """For the projects that hold it. A new flow starts anew, in case an array was changed in place."""
        return Fingerprinter(self.mesh)

    @property
    def sequence(self) -> SequenceSolution:
        """Itself. Release 0.2.0 has this name for it."""
        return self

    @property
    def solution(self) -> Solution:
        """The only segment."""
        if (count := len(self.segments)) > 1:
            raise ProjectError(f"The flow has {count} segments, not one; choose one of its segments.")
        return self.segments[0]

    def index_at(self, time: float) -> int:
        return self.locate(time)[0]

    def segment_at(self, time: float) -> Solution:
        return self.segments[self.index_at(time)]

    @property
    def barycentre(self) -> Barycentre | None:
        """The only segment, if it is one."""
        return self.segments[0] if isinstance(self.segments[0], Barycentre) else None

    @property
    def crowd(self) -> Motive | None:
        """What moved the crowd, if it is a game or a gradient flow."""
        return motive_of(self.segments[0].problem)

    @property
    def gradient_flow(self) -> GradientFlow | None:
        """The only segment, if it is one."""
        return self.segments[0] if isinstance(self.segments[0], GradientFlow) else None

    @cached_property
    def reaches_capacity(self) -> bool:
        """Whether any place is ever full."""
        capacity = self.settings.capacity
        return any(capacity and self.density_at(time).max() > FULL * capacity for time in self._times(16, 4))

    @cached_property
    def initial(self) -> Floats:
        return self.density_at(0) if self.barycentre else self.painting.keyframes[0]

    @cached_property
    def terminal(self) -> Floats:
        return self.density_at(1) if self.barycentre or self.crowd else self.painting.keyframes[-1]

    @property
    def stretch(self) -> float:
        """How many times longer it plays than one segment alone: four take twice as long."""
        return len(self.segments) ** 0.5

    @cached_property
    def ceiling(self) -> float:
        """The top of the colour range for the whole animation: what three frames in four stay under.

        For a blend it is what three of its densities in four stay under, so that it holds for any weights.
        A capacity that is reached is the top.
        """
        if mean := self.barycentre:
            given, areas = mean.problem.given, mean.problem.domain.surface.vertex_areas
            scaled = (
                given
                if self.can_grow
                else (each / each.max() / dot(each / each.max(), areas) for each in given)
            )
            return float(np.quantile([self.ceiling_of(each) for each in scaled], 0.75))
        if self.settings.capacity and self.reaches_capacity:
            return self.settings.capacity
        tops = [self.ceiling_of(self.density_at(time)) for time in self._times(10, 3)]
        keyframes = [self.ceiling_of(self.density_at(time)) for time in self.keyframe_times]
        return float(min(np.quantile(tops, 0.75), _MOST_OVER_KEYFRAMES * max(keyframes)))

    def ceiling_of(self, density: Floats) -> float:
        """The level that 95 % of the mass stays under, leaving the few hottest vertices out."""
        areas, held = self.mesh.vertex_areas, np.flatnonzero(density > 0)
        if not len(held):
            return 1.0
        order = held[np.argsort(density[held])]
        if len(order) > _HOT_VERTICES and density[order[-_HOT_VERTICES - 1]] > 1e-4 * density[order[-1]]:
            order = order[:-_HOT_VERTICES]
        masses = np.cumsum(density[order] * areas[order])
        return float(density[order[np.searchsorted(masses, 0.95 * masses[-1])]])

    @cached_property
    def potential_range(self) -> tuple[float, float]:
        values = [self.potential_at(time) for time in self._times(4, 2)]
        return float(np.min(values)), float(np.max(values))

    @property
    def can_grow(self) -> bool:
        return self.settings.reach is not None

    @cached_property
    def masses(self) -> Floats:
        """The total mass at evenly spaced times."""
        return np.array([self.mass_at(time) for time in self._times(32, 8)])

    @cached_property
    def growth_limit(self) -> float:
        """The end of the colour range for the whole animation: what three frames in four stay within."""
        return float(np.quantile([self.growth_limit_at(time) for time in self._times(10, 3)], 0.75))

    def growth_limit_at(self, time: float) -> float:
        """The size of the growth rate that 90 % of the mass stays within."""
        masses = self.density_at(time) * self.mesh.vertex_areas
        held = masses > 0
        rates = np.abs(self.growth_at(time)[held])
        rate = weighted_quantiles(rates, masses[held], 0.9)[0] if held.any() else 0
        return float(max(rate, _LEAST_GROWTH_LIMIT))

    @cached_property
    def generations(self) -> list[particles.Generation]:
        """Of particles; they share the time evenly. A small mass, which they would hide, gets fewer.

        1 / ∫ρ² is the area that it covers.
        """
        (initial, terminal), domain = self.segments[0].ends, self.segments[0].problem.domain
        area = 2 / ((initial**2 + terminal**2) @ domain.unit.vertex_areas) / domain.zoom**2
        count = int(np.clip(_PARTICLES_A_UNIT_AREA * area, _FEWEST_PARTICLES, _MOST_PARTICLES))
        trace = particles.mortal if self.can_grow else particles.lasting
        return trace(self.segments, self.is_loop, count, max(128 // len(self.segments), 32))

    def stopped(self) -> "Flow":
        """A snapshot whose solve has ended. Any other flow stays the same object, and so stays saved."""
        if self.status != Status.RUNNING:
            return self
        segments = (
            replace(each, status=Status.STOPPED) if each.status == Status.RUNNING else each
            for each in self.segments
        )
        return replace(self, segments=tuple(segments))

    def _times(self, in_all: int, in_each_segment: int) -> Floats:
        """From 0 to 1 in at least so many equal steps."""
        return np.linspace(0, 1, max(in_all, in_each_segment * len(self.segments)) + 1)
