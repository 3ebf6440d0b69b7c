"""A solver for one mesh, which reuses work between its solves."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any, TypeVar, Unpack, cast

import numpy as np
from numpy.typing import ArrayLike

from core.errors import SettingsError
from core.geometry.mesh_objects import MeshObject, as_surface
from core.parallel.compiling import compile_ahead
from core.reporting import Cancelled
from core.transport.descending import descend
from core.transport.discrete.poisson import FactorCache
from core.transport.focus.search import RegionSearch
from core.transport.ground.domain import Domain
from core.transport.ground.obstacles import checked_obstacles
from core.transport.ground.walled import takes_walls
from core.transport.input_warnings import warn_of_problem, warn_of_seams
from core.transport.iteration.loop import Loop
from core.transport.iteration.monitor import Monitor
from core.transport.iteration.start import choose_start
from core.transport.kinds.gradient_flow import GradientFlowProblem
from core.transport.kinds.transport import TransportProblem
from core.transport.problem import Problem
from core.transport.results.progress import Progress
from core.transport.results.solution import Solution
from core.transport.settings import KeywordSettings, Settings, takes_settings
from core.transport.sharpening import sharpened
from core.transport.stages import stage_for

_Result = TypeVar("_Result", bound=Solution)


class Solver:
    """Solves many problems on one mesh, one at a time, and reuses work between them.

    It keeps its factorisation while N and the method are unchanged. The same problem, with a tighter tol or
    after a stop, continues where it was; a slightly different one starts from the last solution.
    """

    def __init__(self, vertices: ArrayLike | MeshObject, triangles: ArrayLike | None = None) -> None:
        self.surface = as_surface(vertices, triangles)
        warn_of_seams(self.surface)
        self._cache, self._busy = FactorCache(), threading.Lock()
        self._ground: Domain | None = None
        self._search: RegionSearch | None = None
        self._last: Solution | None = None
        self._has_draft = False

    @cached_property
    def _domain(self) -> Domain:
        return Domain.of(self.surface)

    @takes_walls
    def pose(
        self, initial: ArrayLike, terminal: ArrayLike, *, obstacles: ArrayLike | None = None, **settings: Any
    ) -> Problem[Solution]:
        """Check a problem without solving it, and return it for `solve_problem`. See `solve`."""
        return TransportProblem.of(self.among(obstacles), initial, terminal, Settings(**settings)).checked()

    def among(self, obstacles: ArrayLike | None) -> Domain:
        """Internal: the ground on which to pose a problem for `solve_problem`."""
        ground, levels = self._ground, checked_obstacles(obstacles, len(self.surface.vertices))
        if ground is None or not np.array_equal(ground.obstacles, levels):  # type: ignore[arg-type]
            ground = self._ground = self._domain.among(levels)
        return ground

    @takes_walls
    @takes_settings
    def solve(
        self,
        initial: ArrayLike,
        terminal: ArrayLike,
        steps: int = Settings.steps,
        tol: float = Settings.tol,
        theta: float = Settings.theta,
        method: str = Settings.method,
        *,
        obstacles: ArrayLike | None = None,
        progress: Callable[[Progress], object] | None = None,
        stop: threading.Event | None = None,
        start: Solution | None = None,
        **keywords: Unpack[KeywordSettings],
    ) -> Solution:
        """Like the function `solve`, on this solver's mesh."""
        settings = Settings(steps, tol, theta, method, **keywords)
        problem = TransportProblem.of(self.among(obstacles), initial, terminal, settings)
        return self.check_and_solve(problem, progress, stop, start)

    def check_and_solve(
        self,
        problem: Problem[_Result],
        progress: Callable[[Progress], object] | None,
        stop: threading.Event | None,
        start: Solution | None,
    ) -> _Result:
        """Internal: `solve_problem` for a user's new problem, which is checked and warned of first."""
        warn_of_problem(problem.checked())
        return self.solve_problem(problem, progress=progress, stop=stop, start=start)

    def solve_problem(
        self,
        problem: Problem[_Result],
        *,
        progress: Callable[[Progress], object] | None = None,
        stop: threading.Event | None = None,
        start: Solution | None = None,
    ) -> _Result:
        """Solve a problem that `pose` returned."""
        if not (isinstance(problem, Problem) and problem.domain.surface is self.surface):
            raise SettingsError("This solver did not pose the problem; call its `pose` first.")
        check_watchers(progress, stop)
        _check_start(start, problem)
        settings = problem.settings
        _compile_unless_stopped(stage_for(settings, type(problem)), stop)
        with self._busy:
            monitor = Monitor(
                progress, stop or threading.Event(), settings.max_iterations, settings.time_limit
            )
            has_draft = start.is_draft if start else self._has_draft
            earlier = self._last if start is None or start.is_draft else start
            solution: Solution
            if isinstance(problem, GradientFlowProblem):  # It steps through time, in a loop of its own.
                solution = descend(problem, earlier, monitor)
            elif problem.has_focus:
                if self._search is None or self._search.ground is not problem.domain:
                    self._search = RegionSearch(problem.domain, self._cache)
                solution = self._search.solve(problem, earlier, monitor, has_draft)
            else:
                solution = Loop(problem, self._cache, monitor).run(choose_start(problem, earlier))
            solution = sharpened(solution, monitor)
            self._has_draft = solution.is_draft
            if solution.iterations and not solution.is_draft:
                self._last = solution
            return cast(_Result, solution)

    def forget(self) -> None:
        """Drop the last solution, so that the next solve starts afresh. The factorisation stays."""
        self._last, self._has_draft = None, False


def _compile_unless_stopped(stage: str, stop: threading.Event | None) -> None:
    def check(_: float) -> None:
        if stop and stop.is_set():
            raise Cancelled

    with suppress(Cancelled):
        compile_ahead(stage, check)


def check_watchers(progress: object, stop: object) -> None:
    if progress and not callable(progress):
        raise SettingsError(f"progress is {progress!r}; give a function that takes a Progress.")
    if stop and not hasattr(stop, "is_set"):
        raise SettingsError(f"stop is {stop!r}; give a threading.Event.")


def _check_start(start: Solution | None, problem: Problem) -> None:
    if start is not None and not isinstance(start, Solution):
        raise SettingsError(f"start is a {type(start).__name__}; give an earlier Solution.")
    if start is not None:
        require_same_mesh(start, problem)


def require_same_mesh(start: Solution, problem: Problem) -> None:
    if start.problem.fingerprint.mesh != problem.fingerprint.mesh:
        raise SettingsError("The start is a solution on another mesh; leave it out.")
