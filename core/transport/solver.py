"""The public functions that solve: a reusable solver for one mesh, and a function for one solve."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import cached_property
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from core.errors import SettingsError
from core.geometry.mesh_objects import MeshObject, accepts_mesh, as_surface
from core.transport.costs import Costs, Goal
from core.transport.descent.run import descend
from core.transport.discrete.poisson import FactorCache
from core.transport.domain import Domain
from core.transport.focus.search import RegionSearch
from core.transport.goal import towards_goal
from core.transport.input_warnings import warn_of_inputs, warn_of_seams
from core.transport.iteration.loop import Loop
from core.transport.iteration.monitor import Monitor
from core.transport.iteration.start import choose_start
from core.transport.obstacles import checked_obstacles
from core.transport.problem import Problem
from core.transport.progress import Progress
from core.transport.settings import KeywordSettings, Settings, takes_settings
from core.transport.solution import Solution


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

    def pose(
        self, initial: ArrayLike, terminal: ArrayLike, *, obstacles: ArrayLike | None = None, **settings: Any
    ) -> Problem:
        """Check a problem without solving it, and return it for `solve_problem`. See `solve`."""
        problem = Problem.of(self._among(obstacles), initial, terminal, Settings(**settings))
        problem.check()
        return problem

    def pose_barycentre(
        self,
        densities: Sequence[ArrayLike],
        weights: ArrayLike | None = None,
        *,
        obstacles: ArrayLike | None = None,
        **settings: Any,
    ) -> Problem:
        """Like `pose`, for the function `barycentre`. `solve_problem` then returns a `Barycentre`."""
        problem = Problem.of_barycentre(self._among(obstacles), densities, weights, Settings(**settings))
        problem.check()
        return problem

    def pose_crowd(
        self, initial: ArrayLike, aim: Costs | Goal, *, obstacles: ArrayLike | None = None, **settings: Any
    ) -> Problem:
        """Internal: like `pose`, for `solve_game` and `gradient_flow`."""
        ground, chosen = self._among(obstacles), Settings(**settings)
        if isinstance(aim, Goal):
            problem = towards_goal(ground, initial, aim, chosen)
        else:
            problem = Problem.of_crowd(ground, initial, aim, chosen)
        problem.check()
        return problem

    def _among(self, obstacles: ArrayLike | None) -> Domain:
        ground, levels = self._ground, checked_obstacles(obstacles, len(self.surface.vertices))
        if ground is None or not np.array_equal(ground.obstacles, levels):  # type: ignore[arg-type]
            ground = self._ground = self._domain.among(levels)
        return ground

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
        settings = asdict(Settings(steps, tol, theta, method, **keywords))
        problem = self.pose(initial, terminal, obstacles=obstacles, **settings)
        warn_of_inputs(problem.domain, dict(zip(("initial", "terminal"), problem.given, strict=True)))
        return self.solve_problem(problem, progress=progress, stop=stop, start=start)

    def solve_problem(
        self,
        problem: Problem,
        *,
        progress: Callable[[Progress], object] | None = None,
        stop: threading.Event | None = None,
        start: Solution | None = None,
    ) -> Solution:
        """Solve a problem that `pose` returned."""
        if not (isinstance(problem, Problem) and problem.domain.surface is self.surface):
            raise SettingsError("This solver did not pose the problem; call its `pose` first.")
        _check_arguments(problem, progress, stop, start)
        settings = problem.settings
        with self._busy:
            monitor = Monitor(
                progress, stop or threading.Event(), settings.max_iterations, settings.time_limit
            )
            has_draft = start.is_draft if start else self._has_draft
            earlier = self._last if start is None or start.is_draft else start
            solution: Solution
            if problem.is_gradient_flow:
                solution = descend(problem, earlier, self._cache, monitor)
            elif problem.has_focus:
                if self._search is None or self._search.ground is not problem.domain:
                    self._search = RegionSearch(problem.domain, self._cache)
                solution = self._search.solve(problem, earlier, monitor, has_draft)
            else:
                solution = Loop(problem, self._cache, monitor).run(choose_start(problem, earlier))
            self._has_draft = solution.is_draft
            if solution.iterations and not solution.is_draft:
                self._last = solution
            return solution

    def forget(self) -> None:
        """Drop the last solution, so that the next solve starts afresh. The factorisation stays."""
        self._last, self._has_draft = None, False


def _check_arguments(problem: Problem, progress: object, stop: object, start: Solution | None) -> None:
    if progress and not callable(progress):
        raise SettingsError(f"progress is {progress!r}; give a function that takes a Progress.")
    if stop and not hasattr(stop, "is_set"):
        raise SettingsError(f"stop is {stop!r}; give a threading.Event.")
    if start is not None and not isinstance(start, Solution):
        raise SettingsError(f"start is a {type(start).__name__}; give an earlier Solution.")
    if start is not None:
        require_same_mesh(start, problem)


def require_same_mesh(start: Solution, problem: Problem) -> None:
    if start.problem.fingerprint.mesh != problem.fingerprint.mesh:
        raise SettingsError("The start is a solution on another mesh; leave it out.")


@accepts_mesh
@takes_settings
def solve(
    vertices: ArrayLike,
    triangles: ArrayLike,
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
    """Transport `initial` to `terminal` along the surface with the least kinetic energy ½ ∫∫ ρ |v|².

    One mesh object (a `Mesh`, or trimesh's or pyvista's) can replace `vertices` and `triangles`.
    A density has one non-negative value for each vertex, in mass per unit area, and is scaled to mass 1.
    `steps` is N, `tol` bounds the paper's η_dot, `theta` penalises congestion, and `method` is "fast"
    or "socp" (Algorithm 1 of Chen, Lin and Zhou). The solve also ends after `max_iterations` or
    `time_limit` seconds, or once `stop` is set; `Solution.status` says which. `progress` is called
    whenever the residuals are measured. `start` is an earlier solution to continue from.

    `obstacles` is a level from 0 to 1 for each vertex: from 0.95 up a wall, and below that slow ground,
    whose lengths count 1 / (1 − level) times. With `focus`, a draft on a coarse copy finds where the mass
    goes, and only that `Solution.region` is solved.

    With a `reach` R, the densities keep their own masses, and what would have to go farther than R fades and
    grows instead: ∂ₜρ + div ρv = ρg, at the cost ½ ∫∫ ρ (|v|² + (R/π)² g²) of Wasserstein–Fisher–Rao.

    With a `capacity`, in the units of `Solution.density_at`, the density never exceeds it.
    """
    return Solver(vertices, triangles).solve(
        initial,
        terminal,
        steps,
        tol,
        theta,
        method,
        obstacles=obstacles,
        progress=progress,
        stop=stop,
        start=start,
        **keywords,
    )
