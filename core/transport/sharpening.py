"""The last step of a sharp solve: measuring its true distance, on finer triangles if the moves are short."""

from dataclasses import replace

import numpy as np

from core.errors import ProblemTooLargeError
from core.geometry.subdivision import subdivided
from core.transport.discrete.poisson import FactorCache
from core.transport.focus.search import RegionSearch
from core.transport.ground.domain import Domain
from core.transport.iterate import Status
from core.transport.iteration.clock import work_time
from core.transport.iteration.monitor import Monitor
from core.transport.kinds.transport import TransportProblem
from core.transport.results.solution import Solution
from core.transport.settings import Settings

_WORTH_SUBDIVIDING = 0.005
"""The error that the plan may have on this mesh."""
_STEPS, _TOLS = 7, (2e-4, 1e-3)
_MOST_ITERATIONS = 2000
_MOST_SUBDIVISIONS, _MOST_TRIANGLES, _MOST_TRIANGLES_AGAIN = 3, 600_000, 50_000
"""The last is for a second or third time."""


def sharpened(solution: Solution, monitor: Monitor) -> Solution:
    """If it is interrupted, the distance keeps the error that it has by then."""
    if not solution.is_sharp or solution.measured:
        return solution
    began, best, finest, scale = work_time(), solution.true_distance, solution, 1.0
    unwatched = replace(monitor, progress=None, iterations_left=_MOST_ITERATIONS)
    settings = Settings(_STEPS, float(np.clip(solution.settings.tol, *_TOLS)))
    for done in range(_MOST_SUBDIVISIONS):
        domain = finest.problem.domain
        is_too_large = 4 * len(domain.unit.triangles) > (_MOST_TRIANGLES_AGAIN if done else _MOST_TRIANGLES)
        if best.plan_error < _WORTH_SUBDIVIDING or is_too_large or unwatched.interruption():
            break
        surface, (initial, terminal) = subdivided(domain.unit, *finest.ends)
        problem = TransportProblem.of(Domain.of(surface), initial, terminal, settings)
        try:
            finest = RegionSearch(problem.domain, FactorCache()).solve(problem, None, unwatched, False)
        except ProblemTooLargeError:
            break
        if finest.status != Status.CONVERGED:
            break
        scale *= domain.scale
        if (found := finest.true_distance).error < best.error:
            best = found._replace(distance=scale * found.distance)
    history = solution.history.copy()
    history[-1, 1] += work_time() - began
    return replace(solution, measured=best, history=history)
