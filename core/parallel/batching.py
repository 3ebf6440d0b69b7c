"""Choosing the number of iterations in a batch, and of threads. Neither changes the result."""

import math
import time
from collections.abc import Callable

from core.parallel.team import Team

_BATCH_SECONDS = 0.02
"""Short enough for a stop to be prompt."""
_MEMORY_SECONDS = 0.1
_BATCHES_BETWEEN_TRIALS = {True: 6, False: 3}
"""By whether the helpers take part. What takes their cores, such as a redraw, is mostly soon over."""


class BatchScheduler:
    """Times batches on one thread and on all, and uses the faster.

    Threads in lock step are slower than one while other work takes their cores.
    """

    def __init__(self, team: Team) -> None:
        self._team, self._batches = team, 0
        self._records = {True: [0.0, 0.0], False: [0.0, 0.0]}
        """Recent seconds and iterations, with helpers and without."""

    def run(self, advance: Callable[[int], None], most: int) -> int:
        """Call `advance` with up to `most` iterations, and return how many."""
        self._batches += 1
        rates = {
            shared: count / seconds if seconds else 0 for shared, (seconds, count) in self._records.items()
        }
        best = rates[True] >= rates[False] or not rates[True]
        is_trial = self._batches % _BATCHES_BETWEEN_TRIALS[best] == 0
        self._team.is_shared = best != is_trial
        count = min(max(int(rates[best] * _BATCH_SECONDS / (10 if is_trial else 1)), 1), most)
        began = time.perf_counter()
        advance(count)
        spent, (seconds, iterations) = time.perf_counter() - began, self._records[self._team.is_shared]
        # The first batch also pays for touching the memory, and perhaps for loading the kernels.
        kept = 0 if self._batches == 2 else 0.5 if is_trial else math.exp(-spent / _MEMORY_SECONDS)
        self._records[self._team.is_shared] = [kept * seconds + spent, kept * iterations + count]
        self._team.is_shared = best
        return count
