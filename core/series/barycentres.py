"""The public function that finds a barycentre."""

import threading
from collections.abc import Callable, Iterable
from dataclasses import asdict
from typing import Unpack

from numpy.typing import ArrayLike

from core.geometry.density import by_ordinal
from core.geometry.mesh_objects import accepts_mesh
from core.series.inputs import checked_densities
from core.transport.barycentre import Barycentre
from core.transport.input_warnings import warn_of_inputs
from core.transport.progress import Progress
from core.transport.settings import KeywordSettings, Settings, takes_settings
from core.transport.solution import Solution
from core.transport.solver import Solver


@accepts_mesh
@takes_settings
def barycentre(
    vertices: ArrayLike,
    triangles: ArrayLike,
    densities: Iterable[ArrayLike],
    weights: ArrayLike | None = None,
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
) -> Barycentre:
    """The Wasserstein barycentre: the density ν that minimises Σ wₖ W2²(ρₖ, ν), with no entropic blur.

    `densities` is a list or a (K, V) array. `weights` are K numbers from 0 up, which are scaled to add up to
    1; by default they are equal. It takes the settings of `solve`, but for the method "socp". With a `reach`
    the distance is Wasserstein–Fisher–Rao, which suits measured maps on a folded surface. `start` is an
    earlier barycentre, to continue or to start near.
    """
    settings, solver = Settings(steps, tol, theta, method, **keywords), Solver(vertices, triangles)
    rows = checked_densities(densities, solver.surface)
    problem = solver.pose_barycentre(rows, weights, obstacles=obstacles, **asdict(settings))
    warn_of_inputs(problem.domain, by_ordinal(rows))
    result = solver.solve_problem(problem, progress=progress, stop=stop, start=start)
    assert isinstance(result, Barycentre)
    return result


barycenter = barycentre
