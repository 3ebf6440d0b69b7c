"""The public functions for mean-field games and gradient flows, which have no given terminal density."""

import threading
from collections.abc import Callable
from dataclasses import asdict
from typing import Unpack

from numpy.typing import ArrayLike

from core.errors import SettingsError
from core.geometry.mesh_objects import accepts_mesh
from core.transport.costs import Costs
from core.transport.crowd_settings import Coefficients
from core.transport.game import Game
from core.transport.gradient_flow import GradientFlow
from core.transport.input_warnings import warn_of_inputs
from core.transport.problem import Problem
from core.transport.progress import Progress
from core.transport.settings import KeywordSettings, Settings, takes_settings
from core.transport.solution import Solution
from core.transport.solver import Solver


@accepts_mesh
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
    method: str = Settings.method,
    *,
    obstacles: ArrayLike | None = None,
    progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
    start: Solution | None = None,
    **keywords: Unpack[KeywordSettings],
) -> Game:
    """A mean-field game: the flow from `initial` of least ½ ∫∫ ρ |v|² + ∫∫ V ρ + ∫ g ρ(1), for t from 0 to 1.

    `terminal_cost` is g and `running_cost` is V: one number for each vertex, in the square of the mesh's
    units. It takes the settings of `solve`, such as `capacity`, but for the method "socp". `start` is an
    earlier game, to continue or to start near.
    """
    solver, settings = Solver(vertices, triangles), Settings(steps, tol, theta, method, **keywords)
    costs = Costs.of(len(solver.surface.vertices), terminal_cost, running_cost, Coefficients())
    problem = _posed(solver, initial, costs, obstacles, settings)
    result = solver.solve_problem(problem, progress=progress, stop=stop, start=start)
    assert isinstance(result, Game)
    return result


@accepts_mesh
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
    theta: float = Settings.theta,
    method: str = Settings.method,
    *,
    obstacles: ArrayLike | None = None,
    progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
    start: Solution | None = None,
    **keywords: Unpack[KeywordSettings],
) -> GradientFlow:
    """Follow ∂ₜρ = div(ρ ∇V) + diffusion · Δρ + pressure · Δρ² for the `duration`, with ρ ≤ `capacity`.

    `potential` is V, one number for each vertex. `initial` is scaled to mass 1, and all else is in the mesh's
    units. Each step is one of Jordan, Kinderlehrer and Otto. `tol` sets their lengths and their residuals,
    and `steps` the number of densities that are kept. It has no θ and no reach, and always solves on the
    whole surface. `start` is a flow that was stopped, to go on from.
    """
    solver, settings = Solver(vertices, triangles), Settings(steps, tol, theta, method, **keywords)
    coefficients = Coefficients(duration, diffusion, pressure)
    if coefficients.duration is None:
        raise SettingsError(f"The duration is {duration!r}; give a positive number.")
    costs = Costs.of(len(solver.surface.vertices), potential, None, coefficients)
    problem = _posed(solver, initial, costs, obstacles, settings)
    result = solver.solve_problem(problem, progress=progress, stop=stop, start=start)
    assert isinstance(result, GradientFlow)
    return result


def _posed(
    solver: Solver, initial: ArrayLike, costs: Costs, obstacles: ArrayLike | None, settings: Settings
) -> Problem:
    problem = solver.pose_crowd(initial, costs, obstacles=obstacles, **asdict(settings))
    warn_of_inputs(problem.domain, {"initial": problem.given[0]})
    return problem
