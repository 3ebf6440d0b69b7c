"""The public functions for one solve, of each kind."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Unpack

from numpy.typing import ArrayLike

from core.errors import WeightsError
from core.geometry.mesh_objects import accepts_mesh
from core.series.inputs import labelled_densities
from core.series.labels import by_label
from core.transport.crowd_settings import Coefficients
from core.transport.ground.walled import takes_walls
from core.transport.kinds.barycentre import Barycentre, BarycentreProblem
from core.transport.kinds.game import Game, GameProblem
from core.transport.kinds.gradient_flow import GradientFlow, GradientFlowProblem
from core.transport.kinds.transport import TransportProblem
from core.transport.results.progress import Progress
from core.transport.results.solution import Solution
from core.transport.settings import (
    GameKeywords,
    GradientFlowKeywords,
    KeywordSettings,
    Settings,
    takes_settings,
)
from core.transport.solver import Solver


@accepts_mesh
@takes_walls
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
    goes, and only that `Solution.region` is solved; `focus=False` solves the whole surface.

    With a `reach` R, the densities keep their own masses, and what would have to go farther than R fades and
    grows instead: ∂ₜρ + div ρv = ρg, at the cost ½ ∫∫ ρ (|v|² + (R/π)² g²) of Wasserstein–Fisher–Rao.

    With `sharp` the mass moves along geodesics; without it, the result is the paper's discrete solution.
    With a `capacity`, in the units of `Solution.density_at`, the density never exceeds it.
    """
    solver, settings = Solver(vertices, triangles), Settings(steps, tol, theta, method, **keywords)
    problem = TransportProblem.of(solver.among(obstacles), initial, terminal, settings)
    return solver.check_and_solve(problem, progress, stop, start)


@accepts_mesh
@takes_walls
@takes_settings
def barycentre(
    vertices: ArrayLike,
    triangles: ArrayLike,
    densities: Iterable[ArrayLike],
    weights: ArrayLike | Mapping[Any, float] | None = None,
    steps: int = Settings.steps,
    tol: float = Settings.tol,
    theta: float = Settings.theta,
    *,
    obstacles: ArrayLike | None = None,
    progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
    start: Solution | None = None,
    **keywords: Unpack[KeywordSettings],
) -> Barycentre:
    """The Wasserstein barycentre: the density ν that minimises Σ wₖ W2²(ρₖ, ν), with no entropic blur.

    `densities` is a list, a (K, V) array or a DataFrame. `weights` are K numbers from 0 up, which are scaled
    to add up to 1; by default they are equal. A dictionary or a pandas Series of them is matched to the
    DataFrame's labels. It takes the settings of `solve`, but for `method`. With a `reach`
    the distance is Wasserstein–Fisher–Rao, which suits measured maps on a folded surface. `start` is an
    earlier barycentre, to continue or to start near.
    """
    solver, settings = Solver(vertices, triangles), Settings(steps, tol, theta, **keywords)
    rows, labels = labelled_densities(densities, solver.surface)
    ordered = by_label(weights, labels, "weights", WeightsError)
    problem = BarycentreProblem.of(solver.among(obstacles), rows, ordered, settings)
    return solver.check_and_solve(problem, progress, stop, start)


barycenter = barycentre


@accepts_mesh
@takes_walls
@takes_settings
def solve_game(
    vertices: ArrayLike,
    triangles: ArrayLike,
    initial: ArrayLike,
    terminal_cost: ArrayLike | None,
    running_cost: ArrayLike | None = None,
    steps: int = Settings.steps,
    tol: float = Settings.tol,
    theta: float = Settings.theta,
    *,
    obstacles: ArrayLike | None = None,
    progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
    start: Solution | None = None,
    **keywords: Unpack[GameKeywords],
) -> Game:
    """A mean-field game: the flow from `initial` of least ½ ∫∫ ρ |v|² + ∫∫ V ρ + ∫ g ρ(1), for t from 0 to 1.

    `terminal_cost` is g and `running_cost` is V: one number for each vertex, in the square of the mesh's
    units. It takes the settings of `solve`, such as `capacity`, but for `method` and `sharp`.
    `start` is an earlier game, to continue or to start near.
    """
    solver, settings = Solver(vertices, triangles), Settings(steps, tol, theta, **keywords)
    problem = GameProblem.of(solver.among(obstacles), initial, (terminal_cost, running_cost), settings)
    return solver.check_and_solve(problem, progress, stop, start)


@accepts_mesh
@takes_walls
@takes_settings
def gradient_flow(
    vertices: ArrayLike,
    triangles: ArrayLike,
    initial: ArrayLike,
    duration: float,
    potential: ArrayLike | None = None,
    diffusion: float = Coefficients.diffusion,
    pressure: float = Coefficients.pressure,
    steps: int = Settings.steps,
    tol: float = Settings.tol,
    *,
    obstacles: ArrayLike | None = None,
    progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
    start: Solution | None = None,
    **keywords: Unpack[GradientFlowKeywords],
) -> GradientFlow:
    """Follow ∂ₜρ = div(ρ ∇V) + diffusion · Δρ + pressure · Δρ² for the `duration`, with ρ ≤ `capacity`.

    `potential` is V, one number for each vertex. `initial` is scaled to mass 1, and all else is in the mesh's
    units. It takes implicit steps of finite volumes. `tol` sets their lengths and their residuals,
    and `steps` the number of densities that are kept. It has no θ and no reach, and always solves on the
    whole surface. `start` is a flow that was stopped, to go on from.
    """
    solver, settings = Solver(vertices, triangles), Settings(steps, tol, **keywords)
    ground, coefficients = solver.among(obstacles), Coefficients(duration, diffusion, pressure)
    problem = GradientFlowProblem.of(ground, initial, (potential, None), settings, coefficients)
    return solver.check_and_solve(problem, progress, stop, start)
