"""The result of a pair that is solved for its potential. Its distance is the discrete one."""

import math

import numpy as np

from core.arrays import dot
from core.series.distances.short_move import short_move
from core.series.distances.table import Outcome, Result
from core.transport.iterate import Status
from core.transport.problem import Problem
from core.transport.results.caveats import ACCURACY_IN_TOLS, of_the_solve
from core.transport.results.solution import Solution


def with_potential(problem: Problem, solution: Solution) -> Result:
    """`problem` is on the whole ground. `Solution.error` is slow, so only a failure's note reads it."""
    figures = solution.discrete_distance, solution.residual, solution.iterations, solution.seconds
    outcome = Outcome(solution.status.value, *figures, error=solution.solver_error)
    if solution.status == Status.UNCERTAIN:
        settled = outcome._replace(status=Status.CONVERGED.value)
        if move := short_move(problem):
            settled = settled._replace(distance=move.distance, error=move.error)
            return Result(settled, move.potential.astype(np.float32))
        if outcome.distance * outcome.error <= _negligible(problem):
            outcome = settled
    if not outcome.is_converged:
        caveat = of_the_solve(solution, can_go_on=False)
        return Result(outcome._replace(note=caveat.text if caveat else ""))
    domain = solution.problem.domain
    in_the_box = solution.potential_at(0) / (domain.scale * domain.zoom) ** 2
    return Result(outcome, np.where(solution.region, in_the_box, np.nan).astype(np.float32))


def _negligible(problem: Problem) -> float:
    """The error, as a distance, that a converged move of one edge may have. A shorter one may have it too."""
    square = dot(problem.ends[0], problem.domain.unit.vertex_areas**2)
    edge = math.sqrt(min(square, 1 / (problem.growth**2 or 1)) * problem.mass) * problem.domain.scale
    return ACCURACY_IN_TOLS * problem.settings.tol * edge
