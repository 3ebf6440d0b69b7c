"""Runs on the domains of one mesh, each starting from what the last one left."""

import numpy as np

from core.transport.carry import carried
from core.transport.engine import Engine, Watch
from core.transport.iteration.start import Start, choose_start
from core.transport.memory_estimate import require_memory
from core.transport.problem import Problem
from core.transport.settings import Settings
from core.transport.solution import Solution


class Runner:
    """Keeps the last solution, and the engine of the last domain."""

    def __init__(self) -> None:
        self._engine: Engine | None = None
        self._last: Solution | None = None

    def forget(self) -> None:
        self._last = None

    def earlier(self, problem: Problem, start: Solution | None) -> Solution | None:
        """The solution to build on: the caller's, or else the last. None if its obstacles differ."""
        chosen = self._last if start is None or start.is_draft else start
        return chosen if chosen and problem.domain.has_obstacles(chosen.obstacles) else None

    def start(self, problem: Problem, settings: Settings, earlier: Solution | None) -> Start:
        domain = problem.domain
        require_memory(len(domain.unit.vertices), len(domain.unit.triangles), settings)
        if earlier and not earlier.problem.domain.is_like(domain):
            is_near = earlier.settings.is_like(settings) and np.mean(earlier.region[domain.vertex_ids]) > 0.5
            earlier = carried(earlier, domain) if is_near else None
        return choose_start(problem, settings, earlier)

    def run(self, problem: Problem, settings: Settings, start: Start, watch: Watch) -> Solution:
        if self._engine is None or not self._engine.domain.is_like(problem.domain):
            self._engine = Engine(problem.domain)
        self._last = self._engine.run(problem, settings, start, watch)
        return self._last
