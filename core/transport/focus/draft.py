"""A quick solve on a coarse copy, which shows the flow at once and tells where it goes."""

from dataclasses import replace

import numpy as np

from core.arrays import Array, Floats
from core.transport.discrete.poisson import FactorCache
from core.transport.focus.cells import cells_of
from core.transport.focus.coarse import CoarseDomain
from core.transport.focus.region import loads, widened
from core.transport.ground.domain import Domain
from core.transport.iterate import Status
from core.transport.iteration.loop import Loop
from core.transport.iteration.monitor import Monitor
from core.transport.iteration.start import choose_start
from core.transport.problem import Problem
from core.transport.results.progress import Progress
from core.transport.results.solution import Solution

_FEWEST_CELLS, _MOST_CELLS, _VERTICES_A_CELL = 200, 2000, 4
_TOL, _MOST_ITERATIONS = 1e-3, 300
_LEFT_OUT = 0.01
"""The share of the load that may lie off the routes. Most of it is the draft's noise."""
_HANDICAP = 1.12
"""A route is kept if it would win were the chosen one this much longer: more than a coarse copy's error."""
_COLLAR_RINGS = 2


class Drafter:
    """Solves drafts on the coarse copy of one domain, and keeps that copy and its factorisation."""

    def __init__(self, fine: Domain) -> None:
        count = np.clip(len(fine.unit.vertices) // _VERTICES_A_CELL, _FEWEST_CELLS, _MOST_CELLS)
        self.coarse = CoarseDomain.of_cells(fine, cells_of(fine, int(count)))
        self._cache = FactorCache()

    def draft(self, whole: Problem, monitor: Monitor) -> Solution:
        return _solved(whole.on(self.coarse), self._cache, monitor)

    def routes(self, draft: Solution) -> Array:
        """Which of the caller's vertices the draft's mass passes."""
        return self.coarse.on_vertices(_traffic(draft)) >= 1

    def rival_routes(self, draft: Solution, monitor: Monitor) -> Array:
        """Where mass would go if the draft's routes were slower. No rim shows a shorter way elsewhere."""
        coarse = self.coarse
        taken = widened(coarse, _traffic(draft) >= 1, _COLLAR_RINGS)
        slowness = coarse.slowness * (1 + (_HANDICAP - 1) * taken[coarse.unit.triangles].mean(axis=1))
        slowed = replace(coarse, slowness=slowness)
        rival = _solved(draft.problem.on(slowed), FactorCache(), monitor)
        has_left = loads(rival)[~taken].sum(axis=0).max() > 2 * _LEFT_OUT
        return self.routes(rival) & has_left


def announce(draft: Solution, monitor: Monitor) -> None:
    """As iteration 0: the solve proper has yet to begin."""
    if monitor.progress:
        history = np.array([[0, monitor.seconds, *draft.history[-1, 2:]]])
        figures = 0, monitor.seconds, draft.residual, draft.discrete_distance, draft.settings.tol, history
        monitor.progress(Progress(*figures, lambda: replace(draft, status=Status.RUNNING), is_draft=True))


def _solved(problem: Problem, cache: FactorCache, monitor: Monitor) -> Solution:
    unwatched = replace(monitor, progress=None, iterations_left=_MOST_ITERATIONS)
    return Loop(problem, cache, unwatched, _TOL).run(choose_start(problem, None))


def _traffic(draft: Solution) -> Floats:
    """At least 1 on the vertices that at some time are among the densest, which bear nearly all the load."""
    shares = loads(draft)
    densities = shares / draft.problem.domain.unit.vertex_areas[:, None]
    order = np.argsort(densities, axis=0)
    lightest = (np.cumsum(np.take_along_axis(shares, order, 0), axis=0) > _LEFT_OUT).argmax(axis=0)
    times = np.arange(shares.shape[1])
    return (densities / (densities[order[lightest, times], times] + np.finfo(np.float32).tiny)).max(axis=1)
