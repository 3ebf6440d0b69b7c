"""A solve with focus: draft, choose a region, solve there, and widen it while mass presses on its rim."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from core.arrays import Array, Floats
from core.errors import UnbalancedPiecesError
from core.transport.domain import Domain
from core.transport.engine import Engine, Watch
from core.transport.focus.draft import Drafter, announce
from core.transport.focus.region import corridors, loads, rim, support, surroundings, widened
from core.transport.iteration.start import Start
from core.transport.problem import Problem
from core.transport.runner import Runner
from core.transport.settings import Settings
from core.transport.solution import Solution, Status

_MOST = 0.75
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
_CRUDE_UNTIL = 40
"""For this many iterations from a fresh start, the draft is nearer to the true flow."""
_SOUND_GAP = 0.01
"""A result with a wider gap, as a project of format 1 may hold, has still to be focused."""


class Search:
    """Solves on one ground: a whole mesh among its obstacles."""

    def __init__(self, ground: Domain, runner: Runner) -> None:
        self.ground, self._runner = ground, runner

    @cached_property
    def _drafter(self) -> Drafter:
        return Drafter(self.ground)

    def solve(self, whole: Problem, settings: Settings, start: Solution | None, watch: Watch) -> Solution:
        ground, runner, earlier = self.ground, self._runner, self._runner.earlier(whole, start)
        held = support(whole, settings.tol)
        inside = widened(ground, held, 1)
        if earlier and _has_found_region(earlier, whole, settings):
            problem = self._posed(whole, earlier.region[ground.vertex_ids] | inside, settings)
            return self._refined(whole, problem, settings, runner.start(problem, settings, earlier), watch)
        if watch.stop.is_set():  # The cross-fade; the last region keeps its factorisation.
            problem = self._posed(whole, inside, settings)
            return Engine(problem.domain).run(problem, settings, runner.start(problem, settings, None), watch)

        near = surroundings(ground, held, settings.theta, _SMALL_SURROUNDINGS)
        drafter = self._drafter if near is None else Drafter(ground.part(near))
        draft = drafter.draft(whole, settings, watch)
        if draft.status in (Status.STOPPED, Status.TIME_LIMIT):
            return draft
        announce(draft, watch)
        inside |= drafter.routes(draft)[ground.vertex_ids]
        if inside.mean() <= _MOST or near is not None:
            inside |= drafter.rival_routes(draft, watch)[ground.vertex_ids]
        problem = self._posed(whole, self._kept_if_it_serves(earlier, inside), settings)
        first = runner.start(problem, settings, earlier)
        cut_short = [Status.RUNNING, Status.STOPPED]
        if not (start and start.is_draft):  # To go on from a draft must get further, however short the time.
            cut_short.append(Status.TIME_LIMIT)

        def best(solution: Solution) -> Solution:
            is_better = solution.status in cut_short and _is_crude(solution, first, solution.iterations)
            return replace(draft, status=solution.status) if is_better else solution

        return best(self._refined(whole, problem, settings, first, watch.showing(best)))

    def _kept_if_it_serves(self, earlier: Solution | None, needed: Array) -> Array:
        """The earlier region; or else what is needed, with a ring to spare."""
        if earlier:
            last = earlier.region[self.ground.vertex_ids]
            if last[needed].all() and last.sum() <= _SPARE * needed.sum():
                return last
        return widened(self.ground, needed, 1)

    def _posed(self, whole: Problem, inside: Array, settings: Settings) -> Problem:
        """The problem on a set of vertices, whose pieces are joined until they balance."""
        ground, ids = self.ground, self.ground.vertex_ids
        while not inside.all():
            domain = ground.part(inside)
            is_most = inside.mean() > _MOST and domain.zoom < _ZOOM_WORTH_HAVING
            if is_most or domain.congestion(settings.theta) > _MOST_CONGESTION:
                break
            try:
                return whole.on(domain, settings.tol)
            except UnbalancedPiecesError as error:
                joined = corridors(ground, error.pieces[ids], error.unbalanced[ids])
            if inside[joined].all():
                break
            inside = inside | joined
        return whole

    def _refined(
        self, whole: Problem, problem: Problem, settings: Settings, start: Start, watch: Watch
    ) -> Solution:
        """Solved on `problem`'s region, and again on a larger one for as long as it leaks."""
        ground, runner, rings = self.ground, self._runner, 0
        last_iteration = settings.max_iterations + (int(start.history[-1, 0]) if len(start.history) else 0)
        solution = runner.run(problem, settings, start, watch)
        while solution.region_share < 1 and solution.status in (Status.CONVERGED, Status.UNCERTAIN):
            inside = solution.region[ground.vertex_ids]
            leak, pressure = _on_rim(solution, rim(ground, inside)[inside])
            if leak <= max(10 * settings.tol, _LEAST_LEAK):
                break
            if solution.iterations >= last_iteration:
                return replace(solution, status=Status.ITERATION_LIMIT)
            pressed = solution.problem.domain.on_vertices(pressure > pressure.max() / 1000)[ground.vertex_ids]
            rings = max(2 * rings, 3, round(np.sqrt(inside.sum()) / 4))
            problem = self._posed(whole, inside | widened(ground, pressed, rings), settings)
            start = runner.start(problem, settings, solution if leak < _GROSS_LEAK else None)
            allowed = replace(settings, max_iterations=last_iteration - solution.iterations)
            wider = runner.run(
                problem, allowed, start._replace(history=start.history[:0]), watch.after(solution)
            )
            if wider.status == Status.STOPPED and _is_crude(
                wider, start, wider.iterations - solution.iterations
            ):
                return replace(solution, status=Status.STOPPED)
            solution = replace(wider, settings=settings)
        return solution


def _is_crude(solution: Solution, start: Start, iterations: int) -> bool:
    """Whether it is still near the cross-fade. A stop during the set-up gives that even to a warm start."""
    return iterations < _CRUDE_UNTIL and not (start.variables.phi.any() and solution.variables.phi.any())


def _on_rim(solution: Solution, is_rim: Array) -> tuple[float, Floats]:
    """The most load that is ever on the rim, and on each of its vertices."""
    shares = loads(solution) * is_rim[:, None]
    return shares.sum(axis=0).max(), shares.max(axis=1)


def _has_found_region(earlier: Solution, whole: Problem, settings: Settings) -> bool:
    """Whether it is of the same problem, and got under way with focus or ended well without."""
    is_finished = earlier.status == Status.CONVERGED and earlier.gap < _SOUND_GAP
    is_sound = is_finished or (earlier.settings.focus and earlier.iterations > 0)
    return is_sound and earlier.settings.is_like(settings) and earlier.problem.has_ends_of(whole)
