"""The result of a pair that is solved for its potential. Its distance is the discrete one."""

import numpy as np

from core.series.distances.short_move import short_move
from core.series.distances.table import Outcome, Result
from core.transport.iterate import Status
from core.transport.problem import Problem
from core.transport.results.caveats import of_the_solve
from core.transport.results.solution import Solution


def with_potential(problem: Problem, solution: Solution) -> Result:
    """`problem` is on the whole ground. `Solution.error` is slow, so only a failure's note reads it."""
    figures = solution.discrete_distance, solution.residual, solution.iterations, solution.seconds
    outcome = Outcome(solution.status.value, *figures, error=solution.solver_error)
    if outcome.is_converged:
        domain = solution.problem.domain
        in_the_box = solution.potential_at(0) / (domain.scale * domain.zoom) ** 2
        return Result(outcome, np.where(solution.region, in_the_box, np.nan).astype(np.float32))
    if solution.status == Status.UNCERTAIN and (move := short_move(problem)):
        outcome = outcome._replace(status=Status.CONVERGED.value, distance=move.distance, error=move.error)
        return Result(outcome, move.potential.astype(np.float32))
    caveat = of_the_solve(solution, can_go_on=False)
    return Result(outcome._replace(note=caveat.text if caveat else ""))
