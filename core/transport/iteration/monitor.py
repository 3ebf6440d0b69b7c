"""The progress callback, the stop event and the limits of one solve, which may run on several regions."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from core.parallel.batching import BatchScheduler
from core.reporting import Cancelled
from core.transport.iterate import Status
from core.transport.iteration.clock import work_time
from core.transport.results.progress import Progress


@dataclass
class Monitor:
    progress: Callable[[Progress], object] | None
    stop: threading.Event
    iterations_left: int
    time_limit: float | None
    began: float = field(default_factory=work_time)
    seconds_recorded: float = 0.0

    @property
    def seconds(self) -> float:
        return work_time() - self.began

    def unrecorded_seconds(self) -> float:
        """The time since this was last asked, or else since the solve began."""
        before, self.seconds_recorded = self.seconds_recorded, self.seconds
        return self.seconds_recorded - before

    def interruption(self) -> Status | None:
        if self.stop.is_set():
            return Status.STOPPED
        if self.seconds > (self.time_limit or math.inf):
            return Status.TIME_LIMIT
        return None if self.iterations_left else Status.ITERATION_LIMIT

    def iterate(self, scheduler: BatchScheduler, advance: Callable[[int], None], count: int) -> int:
        """Run `count` iterations in batches, and return how many ran before any interruption."""
        done = 0
        while True:
            batch = scheduler.run(advance, min(count - done, self.iterations_left))
            done += batch
            self.iterations_left -= batch
            if done == count or self.interruption():
                return done

    def checkpoint(self) -> None:
        """For work that has nothing to show if it is interrupted."""
        if self.interruption():
            raise Cancelled
