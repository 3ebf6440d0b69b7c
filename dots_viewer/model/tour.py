"""A blend whose weights go round the pad, from a few solves.

Between two weights the barycentre is often the flow from one to the other, and between two corners always.
That is checked half-way. Where it fails, as when mass changes sides of a wall, the way is halved.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Floats, dot
from core.reporting import Report
from core.transport.kinds.transport import TransportProblem
from core.transport.quantities import Total
from core.transport.solver import Solver
from dots_viewer.model.blends import require_blend, solved_at
from dots_viewer.model.flow import Flow
from dots_viewer.model.kinds.blend import Blend
from dots_viewer.model.pad import Weights, tour_stops
from dots_viewer.model.project import Project

_ALLOWED = 0.07
"""In L1, over the mass. That is about a sharp barycentre's own error, which no halving would mend."""
_SHORTEST = 1 / 32
"""Of the way between two stops. Over this, about two frames, the barycentres are cross-faded."""
_Densities = Callable[[float], Floats]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Stop(Flow):
    """Stands for the blend at other weights, of which only the barycentre is known."""

    density: Floats
    mass: float

    def density_at(self, time: float) -> Floats:
        return self.density

    @property
    def total(self) -> Total | None:
        return (total := super().total) and total._replace(at=lambda _: self.mass)


class Tour:
    """It solves what a frame needs, once. `report` is called meanwhile, with 0."""

    def __init__(self, project: Project, report: Report) -> None:
        self._count, self._report = require_blend(project, "A tour"), lambda _: report(0.0)
        # The project's own result may be out of date.
        [self._project] = solved_at(project, [middle := (1 / self._count,) * self._count], report)
        self._solver = Solver(project.mesh)
        self._ground = self._solver.among(project.obstacles)
        self._barycentres = {middle: self._project.required_flow().density_at(1)}
        self._hops: dict[tuple[Weights, Weights], _Densities | None] = {}

    def at(self, time: float) -> Project:
        first, last, share = tour_stops(self._count, time)
        kind, own = Blend(tuple(((1 - share) * first + share * last).tolist())), self._project.required_flow()
        density = self._between(tuple(first.tolist()), tuple(last.tolist()), 1.0, share)
        painting, mass = replace(own.painting, kind=kind), self._mass_of(density)
        stop = _Stop(own.segments, settings=own.settings, painting=painting, density=density, mass=mass)
        return replace(self._project, kind=kind, flow=stop)

    def _between(self, start: Weights, end: Weights, length: float, share: float) -> Floats:
        if share in (0, 1) or length <= _SHORTEST:
            return (1 - share) * self._barycentre(start) + share * self._barycentre(end)
        middle = tuple((np.add(start, end) / 2).tolist())
        if (start, end) not in self._hops:
            hop, true = self._flow(start, end, length), self._barycentre(middle)
            is_near = self._mass_of(np.abs(hop(0.5) - true)) <= _ALLOWED * self._mass_of(true)
            self._hops[start, end] = hop if is_near else None
        if known := self._hops[start, end]:
            return known(share)
        if share < 0.5:
            return self._between(start, middle, length / 2, 2 * share)
        return self._between(middle, end, length / 2, 2 * share - 1)

    def _flow(self, start: Weights, end: Weights, length: float) -> _Densities:
        project = self._project
        # It is a part of a longer flow, whose energy θ was weighed against.
        settings = replace(project.used_settings, theta=project.settings.theta * length**2)
        settings = settings.without("sharp") if project.why_not_sharp else settings
        problem = TransportProblem.of(self._ground, self._barycentre(start), self._barycentre(end), settings)
        solution = self._solver.solve_problem(problem, progress=self._report).compacted()
        if solution.is_sharp:
            solution.cloud(self._report)
        return solution.density_at

    def _barycentre(self, weights: Weights) -> Floats:
        if weights not in self._barycentres:
            [solved] = solved_at(self._project, [weights], self._report)
            self._barycentres[weights] = solved.required_flow().density_at(1)
        return self._barycentres[weights]

    def _mass_of(self, density: Floats) -> float:
        return dot(density, self._ground.open_areas)
