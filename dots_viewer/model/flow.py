"""A solved sequence with its display data: what was solved, its colour range, and what is traced."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from core.arrays import Floats, dot, weighted_quantiles
from core.errors import ProjectError
from core.geometry.mesh import Mesh
from core.series.sequence import SequenceSolution
from core.transport.ground.capacity import FULL
from core.transport.ground.fingerprint import Fingerprinter
from core.transport.iterate import Status
from core.transport.results.solution import Solution
from dots_viewer.model.kinds.known import kind_of
from dots_viewer.model.layers import keyframe_layers
from dots_viewer.model.painting import Painting
from dots_viewer.model.tracing import particles
from dots_viewer.model.tracing.traced import Traced

_FEWEST_PARTICLES, _MOST_PARTICLES = 120, 500
_PARTICLES_A_UNIT_AREA = 9000
_HOT_VERTICES = 6
_MOST_OVER_KEYFRAMES = 1.5
"""Mass that shrinks to a line on its way would otherwise leave its start and its end pale."""
_LEAST_GROWTH_LIMIT = 0.05
"""Or the colours would magnify noise where nothing grows."""


def as_sequence(result: Solution | SequenceSolution) -> SequenceSolution:
    if isinstance(result, Solution):
        return SequenceSolution((result.on_its_own(),), settings=result.settings)
    if not isinstance(result, SequenceSolution):
        raise ProjectError(f"A {type(result).__name__} is no result; give what a solve has returned.")
    return result


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Flow(SequenceSolution):
    painting: Painting
    """What was solved. Its mesh is the segments' surface, with the name and the order of its file."""
    traced: Traced = field(default_factory=Traced)

    @classmethod
    def of(cls, result: Solution | SequenceSolution, mesh: Mesh, earlier: "Flow | None" = None) -> "Flow":
        """What has been traced of an `earlier` flow's segments is not traced again."""
        whole = as_sequence(result)
        first = whole.segments[0]
        if not mesh.is_like(first.problem.domain.surface):
            raise ProjectError("The solution is not of this mesh; give the mesh that it was solved on.")
        kind, keyframes, maps = kind_of([each.problem for each in whole.segments], whole.is_loop)
        layers = dict(zip(keyframe_layers(len(keyframes)), keyframes, strict=True))
        painting = replace(Painting.of(mesh, layers, kind), obstacles=first.obstacles, maps=maps)
        earlier = result if isinstance(result, Flow) else earlier
        traced = earlier.traced.shared_with(whole.segments) if earlier else Traced()
        return cls(whole.segments, whole.is_loop, settings=whole.settings, painting=painting, traced=traced)

    @property
    def mesh(self) -> Mesh:
        return self.painting.mesh

    @cached_property
    def fingerprinter(self) -> Fingerprinter:
        """For the projects that hold it."""
        return Fingerprinter(self.mesh)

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

    @cached_property
    def reaches_capacity(self) -> bool:
        """Whether any place is ever full."""
        capacity = self.settings.capacity
        return any(capacity and self.density_at(time).max() > FULL * capacity for time in self._times(16, 4))

    @cached_property
    def initial(self) -> Floats:
        """The density in which the colours by origin start."""
        problem = self.segments[0].problem
        return self.density_at(0) if problem.has_several_legs else problem.given[0]

    @property
    def stretch(self) -> float:
        """How many times longer it plays than one segment alone: four take twice as long."""
        return len(self.segments) ** 0.5

    @cached_property
    def ceiling(self) -> float:
        """The top of the colour range for the whole animation: what three frames in four stay under.

        For several legs it is what three of their densities in four stay under, which holds for any weights.
        A capacity that is reached is the top.
        """
        if self.segments[0].problem.has_several_legs:
            given, areas = self.painting.keyframes, self.mesh.vertex_areas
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
    def mean_mass(self) -> float:
        return float(np.mean([self.mass_at(time) for time in self._times(32, 8)]))

    @cached_property
    def totals(self) -> Floats:
        """Of its `total`, at each of its `times`."""
        return np.array([*map(self.total.at, self.times)] if self.total else [])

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
        steps = max(128 // len(self.segments), 32)
        return trace(self.segments, self.is_loop, count, steps, self.traced.particles_of)

    def stopped(self) -> "Flow":
        """A snapshot whose solve has ended. Any other flow stays the same object, and so stays saved."""
        if self.status != Status.RUNNING:
            return self
        segments = (
            replace(each, status=Status.STOPPED) if each.status == Status.RUNNING else each
            for each in self.segments
        )
        return replace(self, segments=tuple(segments))

    def without_sharp(self) -> "Flow":
        """The same solves, as discrete flows."""
        segments = tuple(each.with_sharp(False) for each in self.segments)
        return replace(self, segments=segments, settings=self.settings.without("sharp"), traced=Traced())

    def _times(self, in_all: int, in_each_segment: int) -> Floats:
        """From 0 to 1 in at least so many equal steps."""
        return np.linspace(0, 1, max(in_all, in_each_segment * len(self.segments)) + 1)
