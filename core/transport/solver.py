"""The way in: a reusable solver for one mesh, and a function for one solve."""

import threading
from collections.abc import Callable
from functools import cached_property
from typing import Unpack

from numpy.typing import ArrayLike

from core.arrays import Floats
from core.errors import SettingsError
from core.geometry.mesh_objects import MeshObject, accepts_mesh, as_surface
from core.transport.domain import Domain
from core.transport.engine import Watch
from core.transport.focus.search import Search
from core.transport.obstacles import checked_obstacles
from core.transport.problem import Problem
from core.transport.progress import Progress
from core.transport.runner import Runner
from core.transport.settings import KeywordSettings, Settings, takes_settings
from core.transport.solution import Solution


class Solver:
    """Solves many problems on one mesh, one at a time, and reuses work between them.

    It keeps its factorisation while N and the method are unchanged. The same problem, with a tighter tol or
    after a stop, continues where it was; a slightly different one starts from the last solution.
    """

    def __init__(self, vertices: ArrayLike | MeshObject, triangles: ArrayLike | None = None) -> None:
        self.surface = as_surface(vertices, triangles)
        self._runner = Runner()
        self._search: Search | None = None
        self._busy = threading.Lock()

    @cached_property
    def _domain(self) -> Domain:
        return Domain.of(self.surface)

    def _search_among(self, obstacles: Floats | None) -> Search:
        if self._search is None or not self._search.ground.has_obstacles(obstacles):
            self._search = Search(self._domain.among(obstacles), self._runner)
        return self._search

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
        _check_helpers(progress, stop, start)
        watch = Watch(progress, stop or threading.Event())
        settings = Settings(steps, tol, theta, method, **keywords)
        levels = checked_obstacles(obstacles, len(self.surface.vertices))
        if start is not None and not start.problem.domain.surface.is_like(self.surface):
            raise SettingsError("The start is a solution on another mesh; leave it out.")
        with self._busy:
            search, runner = self._search_among(levels), self._runner
            whole = Problem.of(search.ground, initial, terminal, settings.tol, settings.reach)
            if settings.focus:
                return search.solve(whole, settings, start, watch)
            first = runner.start(whole, settings, runner.earlier(whole, start))
            return runner.run(whole, settings, first, watch)

    def forget(self) -> None:
        """Drop the last solution, so that the next solve starts afresh. The factorisation stays."""
        self._runner.forget()


def _check_helpers(progress: object, stop: object, start: object) -> None:
    if progress and not callable(progress):
        raise SettingsError(f"progress is {progress!r}; give a function that takes a Progress.")
    if stop and not hasattr(stop, "is_set"):
        raise SettingsError(f"stop is {stop!r}; give a threading.Event.")
    if start is not None and not isinstance(start, Solution):
        raise SettingsError(f"start is a {type(start).__name__}; give an earlier Solution.")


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
    """Carry `initial` to `terminal` along the surface with the least kinetic energy ½ ∫∫ ρ |v|².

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
