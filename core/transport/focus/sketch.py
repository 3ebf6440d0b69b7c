"""A rough barycentre within a few hundredths of a second, to follow weights that are being dragged."""

import threading
from dataclasses import replace

from core.transport.discrete.poisson import FactorCache
from core.transport.focus.cells import cells_of
from core.transport.focus.coarse import CoarseDomain
from core.transport.ground.domain import Domain
from core.transport.iterate import Status
from core.transport.iteration.loop import Loop
from core.transport.iteration.monitor import Monitor
from core.transport.iteration.start import choose_start
from core.transport.problem import Problem
from core.transport.results.solution import Solution

SKETCH_STEPS = 3
_CELLS, _ITERATIONS, _TOL = 1200, 40, 1e-3
_SMALL_MESH = 1700
"""Up to so many vertices, each is a cell."""


class Sketcher:
    """Solves rough barycentres on a coarse copy of one domain, each warm-started from the one before."""

    def __init__(self, ground: Domain) -> None:
        self.ground, self._cache = ground, FactorCache()
        size = len(ground.unit.vertices)
        # Cells of only one or two vertices are so uneven that the sketch would be speckled.
        count = size if size <= _SMALL_MESH else min(size // 4, _CELLS)
        self._coarse = CoarseDomain.of_cells(ground, cells_of(ground, count))
        self._last: Solution | None = None

    def sketch(self, whole: Problem, stop: threading.Event) -> Solution:
        """A draft of `whole`, with its fingerprint but with fewer steps."""
        problem = replace(whole, domain=self._coarse, settings=replace(whole.settings, steps=SKETCH_STEPS))
        loop = Loop(problem, self._cache, Monitor(None, stop, _ITERATIONS, None), _TOL)
        self._last = replace(loop.run(choose_start(problem, self._last)), status=Status.RUNNING)
        return self._last
