"""The task that a worker runs. Each of its threads keeps the last mesh that it was sent, and its solver."""

import math
import secrets
import socket
import threading
from dataclasses import replace
from typing import NamedTuple

from core.arrays import Floats
from core.errors import DotsError, ProblemTooLargeError
from core.free_memory import allowing
from core.geometry.surface import Surface
from core.parallel.team import one_thread
from core.series.distances.potential import with_potential
from core.series.distances.table import FAILED, Outcome, Result
from core.series.distances.version import exact_version, other_version
from core.series.distances.worker_memory import DaskLimit
from core.transport.iterate import Status
from core.transport.kinds.transport import TransportProblem
from core.transport.settings import Settings
from core.transport.solver import Solver

_kept = threading.local()


class Shared(NamedTuple):
    """The ground, settings, version and memory need that all pairs of one run share."""

    surface: Surface
    obstacles: Floats | None
    settings: Settings
    version: str
    memory: int
    """The estimate for one pair."""


class Request(NamedTuple):
    initial: Floats
    terminal: Floats
    keeps_potential: bool


class Reply(NamedTuple):
    worker: str
    result: Result | DotsError | None
    """None asks for what the pairs share. An error says why this worker can solve none of them."""


def solve_pair(
    solver: Solver,
    request: Request,
    obstacles: Floats | None,
    settings: Settings,
    stop: threading.Event | None = None,
) -> Result:
    if request.keeps_potential:
        settings = settings.without("sharp")  # Measuring the true distance would not change the potential.
    try:
        problem = TransportProblem.of(solver.among(obstacles), request.initial, request.terminal, settings)
        solution = solver.solve_problem(problem.checked(), stop=stop)
        if request.keeps_potential:
            return with_potential(problem, solution)
        solution = solution.with_error(stop, settings.time_limit)
        if stop and stop.is_set() and solution.error == math.inf:  # Or a journal would keep it so.
            solution = replace(solution, status=Status.STOPPED)
        return Result(Outcome.of(solution))
    except DotsError as error:
        limit = DaskLimit.of_this_thread() if isinstance(error, ProblemTooLargeError) else None
        return Result(Outcome(FAILED, note=f"{error} {limit.description}." if limit else str(error)))
    except Exception as error:
        return Result(Outcome(FAILED, note=repr(error)))
    finally:
        solver.forget()  # A warm start would make a distance depend on which pair came before.


def work(run: str, shared: Shared | None, request: Request | None, serial: int) -> Reply:
    """`serial` makes each call unique: Dask answers a call that it has seen with the earlier reply."""
    if not hasattr(_kept, "name"):
        _kept.name, _kept.run = secrets.token_hex(8), None
    limit = DaskLimit.of_this_thread()
    if _kept.run != run and shared:
        try:
            if shared.version != exact_version():
                raise other_version(socket.gethostname(), f"dots-viewer {exact_version()}", shared.version)
            if limit:
                limit.require(shared.memory)
        except DotsError as error:
            return Reply(_kept.name, error)
        _kept.solver, _kept.run, _kept.shared = Solver(shared.surface), run, shared
    if _kept.run != run or request is None:
        return Reply(_kept.name, None)
    with one_thread(), allowing(limit.for_a_pair if limit else None):  # The rest is the other workers'.
        result = solve_pair(_kept.solver, request, _kept.shared.obstacles, _kept.shared.settings)
    return Reply(_kept.name, result)
