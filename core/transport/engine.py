"""The driver at work on one domain, with what its next run can use again."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

from core.transport.discrete.grid import Layout
from core.transport.discrete.poisson import PoissonCache
from core.transport.domain import Domain
from core.transport.iteration.driver import Driver
from core.transport.iteration.start import Start
from core.transport.problem import Problem
from core.transport.progress import Progress
from core.transport.settings import Settings
from core.transport.solution import Solution


@dataclass(frozen=True)
class Watch:
    """The caller's hold on a solve."""

    progress: Callable[[Progress], object] | None
    stop: threading.Event
    began: float = field(default_factory=time.perf_counter)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.began

    def showing(self, change: Callable[[Solution], Solution]) -> "Watch":
        """With every snapshot passed through `change`."""
        if (progress := self.progress) is None:
            return self
        return replace(
            self, progress=lambda now: progress(replace(now, snapshot=lambda: change(now.snapshot())))
        )


class Engine:
    def __init__(self, domain: Domain) -> None:
        self.domain, self._poisson = domain, PoissonCache()

    @cached_property
    def _layout(self) -> Layout:
        return Layout(self.domain.unit)

    def run(self, problem: Problem, settings: Settings, start: Start, watch: Watch) -> Solution:
        def as_asked(solution: Solution) -> Solution:
            return replace(solution, settings=settings)

        in_own_box = replace(settings, theta=self.domain.congestion(settings.theta))
        watch = watch.showing(as_asked)
        driver = Driver(
            problem, in_own_box, lambda: self._layout, self._poisson, watch.began, watch.progress, watch.stop
        )
        return as_asked(driver.run(start))
