"""The driver at work on one domain, with what its next run can use again."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from core.arrays import Floats
from core.transport.discrete.layout import Layout
from core.transport.discrete.poisson import PoissonCache
from core.transport.domain import Domain
from core.transport.iteration.clock import work_time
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
    began: float = field(default_factory=work_time)
    earlier: Floats | None = None
    """The history of this solve's runs on smaller regions."""
    earlier_seconds: float = 0.0
    """Spent in the calls that this one goes on from."""

    @property
    def seconds(self) -> float:
        return work_time() - self.began

    def showing(self, change: Callable[[Solution], Solution]) -> "Watch":
        """With every snapshot passed through `change`."""
        return self._telling(lambda now: replace(now, snapshot=lambda: change(now.snapshot())))

    def after(self, solution: Solution) -> "Watch":
        """For a run that counts on from where `solution`, which has just ended, left off."""
        watch = replace(
            self, earlier=solution.history, earlier_seconds=max(solution.seconds - self.seconds, 0)
        )

        def counted_on(now: Progress) -> Progress:
            history = watch.whole_history(now.history)
            return replace(now, iteration=int(history[-1, 0]), seconds=history[-1, 1], history=history)

        return watch._telling(counted_on)

    def whole_history(self, history: Floats) -> Floats:
        if self.earlier is None:
            return history
        shifted = history.copy()
        shifted[:, :2] += self.earlier[-1, 0], self.earlier_seconds
        return np.vstack([self.earlier[:-1], shifted])

    def _telling(self, change: Callable[[Progress], Progress]) -> "Watch":
        progress = self.progress
        return replace(self, progress=progress and (lambda now: progress(change(now))))


class Engine:
    def __init__(self, domain: Domain) -> None:
        self.domain, self._poisson = domain, PoissonCache()

    @cached_property
    def _layout(self) -> Layout:
        return Layout(self.domain)

    def run(self, problem: Problem, settings: Settings, start: Start, watch: Watch) -> Solution:
        def as_asked(solution: Solution) -> Solution:
            return replace(solution, settings=settings, history=watch.whole_history(solution.history))

        in_own_box = replace(settings, theta=self.domain.congestion(settings.theta))
        watch = watch.showing(as_asked)
        driver = Driver(
            problem, in_own_box, lambda: self._layout, self._poisson, watch.began, watch.progress, watch.stop
        )
        return as_asked(driver.run(start))
