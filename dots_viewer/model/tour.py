"""A blend whose weights go round the pad, from a few solves.

Between two corners the barycentre is the flow from one density to the other. Between the middle and a corner
it is solved at a few weights, and flows from each to the next.
"""

from dataclasses import dataclass, replace

from core.arrays import Floats
from core.reporting import Report
from core.transport.kinds.transport import TransportProblem
from core.transport.quantities import Total
from core.transport.results.solution import Solution
from core.transport.solver import Solver
from dots_viewer.model.blends import require_blend, solved_at, warn_unless_converged
from dots_viewer.model.flow import Flow
from dots_viewer.model.kinds.blend import Blend
from dots_viewer.model.pad import Weights, tour_stops
from dots_viewer.model.project import Project

_HOPS = 3
"""From the middle to a corner."""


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
    """It solves what a frame needs, once."""

    def __init__(self, project: Project) -> None:
        self._count = require_blend(project, "A tour")
        self._project, self._solver = replace(project, time=1.0, trace=None), Solver(project.mesh)
        self._barycentres: dict[Weights, Floats] = {}
        self._hops: dict[tuple[Weights, Weights], Solution] = {}

    def at(self, time: float, report: Report) -> Project:
        """`report` is called meanwhile, with 0."""
        first, last, share = tour_stops(self._count, time)
        weights, hops = (1 - share) * first + share * last, 1 if first.max() == last.max() == 1 else _HOPS
        index = min(int(share * hops), hops - 1)
        start, end = (
            tuple((first + (last - first) * (k / hops)).round(12).tolist()) for k in (index, index + 1)
        )
        hop, own = self._hop(start, end, 1 / hops, report), self._project.required_flow()
        kind, passed = Blend(tuple(weights.tolist())), min(share * hops - index, 1.0)
        stop = _Stop(
            own.segments,
            settings=own.settings,
            painting=replace(own.painting, kind=kind),
            density=hop.density_at(passed),
            mass=hop.mass_at(passed),
        )
        return replace(self._project, kind=kind, flow=stop)

    def _hop(self, start: Weights, end: Weights, length: float, report: Report) -> Solution:
        if (start, end) not in self._hops:
            project, ends = self._project, [self._barycentre(each, report) for each in (start, end)]
            # It is a part of a longer flow, whose energy θ was weighed against.
            settings = replace(project.used_settings, theta=project.settings.theta * length**2)
            settings = settings.without("sharp") if project.why_not_sharp else settings
            problem = TransportProblem.of(self._solver.among(project.obstacles), ends[0], ends[1], settings)
            solution = self._solver.solve_problem(problem, progress=lambda _: report(0.0))
            warn_unless_converged(solution.status)
            self._hops[start, end] = solution = solution.compacted()
            if solution.is_sharp:
                solution.cloud(lambda _: report(0.0))
        return self._hops[start, end]

    def _barycentre(self, weights: Weights, report: Report) -> Floats:
        if 1 in weights:
            return self._project.painting.keyframes[weights.index(1)]
        if weights not in self._barycentres:
            [solved] = solved_at(self._project, [weights], report)
            self._barycentres[weights] = solved.required_flow().density_at(1)
        return self._barycentres[weights]
