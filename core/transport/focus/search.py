"""A solve with focus: solve coarsely, choose a region, solve there, and widen it while it is too small."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from core.arrays import Array
from core.transport.discrete.poisson import FactorCache
from core.transport.focus.affordable import affordable
from core.transport.focus.draft import Drafter, announce
from core.transport.focus.region import joined_region, loads, support, surroundings, widened
from core.transport.focus.shortcuts import shortcuts
from core.transport.ground.domain import Domain
from core.transport.iterate import Status
from core.transport.iteration.loop import Loop
from core.transport.iteration.memory_estimate import require_memory
from core.transport.iteration.monitor import Monitor
from core.transport.iteration.start import Start, choose_start, cross_fade
from core.transport.problem import Problem
from core.transport.results.solution import Solution
from core.transport.unknowns.mixed import legs_of

LARGEST_REGION = 0.75
"""Of the vertices. A larger region saves too little, unless its box is much smaller than the mesh's."""
_ZOOM_WORTH_HAVING = 2
_MOST_CONGESTION = 100
"""With a larger θ in a region's own box, mass would fill the region."""
_SMALL_SURROUNDINGS = 0.2
"""Of the mesh's box. Where all the mass stays within this radius, the draft is of that part alone."""
_SPARE = 1.5
"""The last region is kept, with its factorisation, while it is at most this many times too large."""
_LEAST_LEAK, _GROSS_LEAK = 1e-4, 0.02
"""Shares of the load on the rim. A flow that was grossly squeezed is a worse start than the cross-fade."""
_MARGIN_OF_A_DRAFT = 1.2
_HARD_WON = 500
"""After this many iterations, even such a flow is the better start."""
_CRUDE_UNTIL = 40
"""For this many iterations from a fresh start, the draft is nearer to the true flow."""


class RegionSearch:
    """Finds the region of each problem on one ground, and keeps that ground's coarse copy."""

    def __init__(self, ground: Domain, cache: FactorCache) -> None:
        self.ground, self._cache = ground, cache

    @cached_property
    def _drafter(self) -> Drafter:
        return Drafter(self.ground)

    def solve(self, whole: Problem, earlier: Solution | None, monitor: Monitor, has_draft: bool) -> Solution:
        """With `has_draft` the caller goes on from a draft, and must get further however short the time."""
        ground, held = self.ground, support(whole)
        inside = widened(ground, held, 1)
        if earlier and _has_found_region(earlier, whole):
            problem = _on_region(whole, earlier.region[ground.vertex_ids] | inside)
            return self._widening(whole, problem, choose_start(problem, earlier), monitor)
        if monitor.stop.is_set():
            return placeholder(whole)
        if whole.has_several_legs:  # The draft of many legs is long, so what cannot fit is refused before it.
            require_memory(ground.part(inside).unit, whole.settings, legs=len(whole.weights))

        near = (
            None
            if whole.takes_detours
            else surroundings(ground, held, whole.settings.theta, _SMALL_SURROUNDINGS)
        )
        is_watched = monitor.progress or monitor.time_limit
        if near is None and not is_watched and _is_most(ground, inside):  # A draft would only be a preview.
            return self._widening(whole, whole, choose_start(whole, earlier), monitor)
        drafter = self._drafter if near is None else Drafter(ground.part(near))
        draft = drafter.draft(whole, monitor)
        if draft.status in (Status.STOPPED, Status.TIME_LIMIT):
            return draft
        announce(draft, monitor)
        inside |= drafter.routes(draft)[ground.vertex_ids]
        if whole.takes_detours:
            inside |= _better_ways(ground, draft)
        elif inside.mean() <= LARGEST_REGION or near is not None:
            inside |= drafter.rival_routes(draft, monitor)[ground.vertex_ids]
        problem = _on_region(whole, self._kept_if_it_serves(earlier, inside))
        start = choose_start(problem, earlier)
        cut_short = [Status.RUNNING, Status.STOPPED] + ([] if has_draft else [Status.TIME_LIMIT])

        def best(solution: Solution) -> Solution:
            is_better = solution.status in cut_short and _is_crude(solution, start, solution.iterations)
            return replace(draft, status=solution.status) if is_better else solution

        if progress := monitor.progress:
            monitor.progress = lambda now: progress(replace(now, snapshot=lambda: best(now.snapshot())))
        return best(self._widening(whole, problem, start, monitor))

    def _kept_if_it_serves(self, earlier: Solution | None, needed: Array) -> Array:
        """The earlier region; or else what is needed, with a ring to spare."""
        if earlier:
            last = earlier.region[self.ground.vertex_ids]
            if last[needed].all() and last.sum() <= _SPARE * needed.sum():
                return last
        return widened(self.ground, needed, 1)

    def _widening(self, whole: Problem, problem: Problem, start: Start, monitor: Monitor) -> Solution:
        """Solved on `problem`'s region, and again on a larger one for as long as that could be cheaper."""
        ground, rings = self.ground, 0
        solution = Loop(problem, self._cache, monitor).run(start)
        while solution.region_share < 1 and solution.status in (Status.CONVERGED, Status.UNCERTAIN):
            inside = solution.region[ground.vertex_ids]
            pressure = loads(solution) * np.asarray(solution.problem.domain.rim)[:, None]
            wanted, leak = _better_ways(ground, solution) & ~inside, pressure.sum(axis=0).max()
            is_good_start = (leak < _GROSS_LEAK and not wanted.any()) or solution.iterations > _HARD_WON
            if leak > max(10 * whole.settings.tol, _LEAST_LEAK):
                pressed = solution.problem.domain.on_vertices(pressure.max(axis=1) > pressure.max() / 1000)
                rings = max(2 * rings, 3, round(np.sqrt(inside.sum()) / 4))
                wanted |= widened(ground, pressed[ground.vertex_ids], rings)
            if not wanted.any():
                break
            if status := monitor.interruption():
                return replace(solution, status=status, solver_error=math.inf)
            problem = _on_region(whole, inside | wanted)
            start = choose_start(problem, solution if is_good_start else None)
            wider = Loop(problem, self._cache, monitor).run(start._replace(history=solution.history))
            if wider.status == Status.STOPPED and _is_crude(
                wider, start, wider.iterations - solution.iterations
            ):
                return replace(solution, status=Status.STOPPED, solver_error=math.inf)
            solution = wider
        return solution


def placeholder(whole: Problem) -> Solution:
    """The cross-fade that stands for a problem until it is solved. With focus it covers the mass alone."""
    problem = whole
    if whole.has_focus:
        problem = _on_region(whole, widened(whole.domain, support(whole), 1))
    require_memory(problem.domain.unit, whole.settings, legs=len(problem.legs))
    return cross_fade(problem)


def _better_ways(ground: Domain, solution: Solution) -> Array:
    """Where the mass might go for less."""
    if solution.problem.takes_detours:
        margin = _MARGIN_OF_A_DRAFT if solution.is_draft else 1
        return np.any([affordable(ground, flow, margin) for flow in solution.flows], axis=0)
    return np.any([shortcuts(ground, flow, solution.discrete_distance) for flow in solution.flows], axis=0)


def _on_region(whole: Problem, inside: Array) -> Problem:
    """The problem on a set of vertices and the ways between its pieces; or on all, if that is as good."""
    if _is_most(whole.domain, inside) or _is_most(whole.domain, inside := joined_region(whole, inside)):
        return whole
    domain = whole.domain.part(inside)
    return whole if domain.congestion(whole.settings.theta) > _MOST_CONGESTION else whole.on(domain)


def _is_most(ground: Domain, inside: Array) -> bool:
    """Whether a region would save too little, and so would every larger one."""
    if inside.mean() <= LARGEST_REGION:
        return False
    longest_side = np.ptp(ground.unit.vertices[inside], axis=0).max()
    return bool(inside.all() or ground.zoom < _ZOOM_WORTH_HAVING * longest_side)


def _is_crude(solution: Solution, start: Start, iterations: int) -> bool:
    """Whether it is still near the cross-fade. A stop during the set-up gives that even to a warm start."""
    return iterations < _CRUDE_UNTIL and (
        start.is_fresh or not any(leg.phi.any() for leg in legs_of(solution.variables))
    )


def _has_found_region(earlier: Solution, whole: Problem) -> bool:
    """Whether it is of the same problem, and got under way with focus. Older projects cannot tell that."""
    has_focus = earlier.region_share < 1 or (earlier.settings.focus and earlier.solver_error < math.inf)
    return has_focus and earlier.iterations > 0 and earlier.problem.fingerprint == whole.fingerprint
