"""The last step of a sharp solve: measuring its true distance, on better triangles if need be."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from core.arrays import Floats, dot
from core.errors import DotsError
from core.geometry.paths.places import nearest_places
from core.geometry.remesh.remesher import Remeshed, edge_length_for, refine
from core.geometry.surface import Surface
from core.reporting import Cancelled
from core.transport.discrete.poisson import FactorCache
from core.transport.focus.search import RegionSearch
from core.transport.iterate import Status, TrueDistance
from core.transport.iteration.clock import work_time
from core.transport.iteration.monitor import Monitor
from core.transport.particles.measuring import of_the_truth, stretch_of
from core.transport.particles.scattering import sown
from core.transport.results.solution import Solution
from core.transport.settings import Settings

_WORTH_REFINING, _WORTH_IN_TOLS = (0.005, 0.012), 5
"""The error that the plan may have on this mesh: 5 · tol, within this range. More would bring a caveat."""
_STEPS, _TOLS, _MOST_ITERATIONS = (7, 15), (2e-4, 1e-3), 2000
"""The ranges for the further solves. Within them it keeps its own N, whose kernels are compiled."""
_MOST_TRIANGLES = 600_000, 50_000, 50_000
"""For each further solve."""
_MOST_STRETCH, _FEWEST_VERTICES, _POINTS_A_VERTEX = 5, 4000, 20
"""Subdividing keeps the shape of longer triangles, so those are remeshed."""
_SHIFT_OF_SAMPLING = 0.15
"""In edges of the new mesh."""


def sharpened(solution: Solution, monitor: Monitor) -> Solution:
    """If a stop or the time limit cuts it short, so is the solve. Going on then needs no iteration."""
    if not solution.is_sharp or solution.measured:
        return solution
    began, unwatched = work_time(), replace(monitor, progress=None, iterations_left=_MOST_ITERATIONS)
    best, status = solution.measure(), solution.status
    allowed = np.clip(_WORTH_IN_TOLS * solution.settings.tol, *_WORTH_REFINING)
    if best.plan_error >= allowed:
        # Where there is no room or it does not converge, the distance keeps the error that it has.
        with suppress(Cancelled, DotsError):
            for found in _on_finer_meshes(solution, unwatched):
                best = min(best, found, key=lambda each: each.error)
                if best.plan_error < allowed:
                    break
        if (ending := unwatched.interruption()) in (Status.STOPPED, Status.TIME_LIMIT):
            status = ending
    history = solution.history.copy()
    history[-1, 1] += work_time() - began
    return replace(
        solution, status=status, measured=best if status == solution.status else None, history=history
    )


def _on_finer_meshes(solution: Solution, monitor: Monitor) -> Iterator[TrueDistance]:
    own, shift = solution.settings, 0.0
    settings = Settings(int(np.clip(own.steps, *_STEPS)), float(np.clip(own.tol, *_TOLS)), reach=own.reach)
    for most in _MOST_TRIANGLES:
        problem, domain = solution.problem, solution.problem.domain
        if 4 * len(domain.unit.triangles) > most:
            return
        monitor.checkpoint()
        if stretch_of(solution) < _MOST_STRETCH:
            problem = problem.subdivided(settings)
        else:
            even, moved = _remeshed(domain.unit, solution.ends, monitor)
            problem, shift = (
                problem.carried_to(even.surface, even.carry, settings),
                shift + moved * domain.scale,
            )
        solution = RegionSearch(problem.domain, FactorCache()).solve(problem.checked(), None, monitor, False)
        if not solution.has_geodesics:
            return
        if (found := solution.measure()).distance:
            doubt = of_the_truth(shift * math.sqrt(problem.mass) / found.distance)
            yield found._replace(error=found.error + doubt)


def _remeshed(unit: Surface, ends: Sequence[Floats], monitor: Monitor) -> tuple[Remeshed, float]:
    """And how far that may have moved the mass."""
    edge = edge_length_for(unit, max(4 * len(unit.vertices), _FEWEST_VERTICES))
    even = refine(unit, edge, lambda _: monitor.checkpoint())
    # Its own overlap is sampled at the vertices, which says little of a long triangle.
    counts = np.ceil(_POINTS_A_VERTEX * len(even.surface.vertices) * unit.face_areas / unit.area).astype(int)
    old, pieces = sown(unit, counts), np.zeros(unit.piece_count, np.int64)
    pieces[even.original_pieces] = even.surface.pieces
    points, own = old.on(unit), pieces[unit.pieces[unit.triangles[old.triangles, 0]]]
    new = nearest_places(even.surface, points, own, unit.area_vectors[old.triangles])
    areas = (unit.face_areas / counts)[old.triangles]
    even = replace(even, overlap=(new.shares(even.surface).T @ (old.shares(unit) * areas[:, None])).tocsr())
    shift = dot(
        areas * old.values(unit, np.add(*ends) / 2), np.linalg.norm(new.on(even.surface) - points, axis=1)
    )
    return even, shift + _SHIFT_OF_SAMPLING * edge
