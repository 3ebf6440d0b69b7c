"""The memory that a worker needs for its pairs, and what a Dask worker may use."""

import sys
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from core.arrays import Floats
from core.errors import ProblemTooLargeError
from core.free_memory import describe_bytes
from core.geometry.surface import Surface
from core.transport.focus.search import LARGEST_REGION
from core.transport.iteration.memory_estimate import memory_needed
from core.transport.settings import Settings

BYTES_A_PROCESS = 150_000_000
"""Python and its libraries."""
_BYTES_A_DASK_WORKER = 350_000_000
"""It has Dask too, and may have to compile the kernels."""
_USABLE = 0.8
"""Of its limit. Above this Dask pauses a worker, and soon after it kills it."""


def memory_of_a_pair(surface: Surface, settings: Settings, densities: Sequence[Floats]) -> int:
    """With focus, only the drafts can tell how much more than the two widest densities will be solved."""
    share = float(np.any(sorted(densities, key=np.count_nonzero)[-2:], axis=0).mean())
    share = share if settings.focus and share <= LARGEST_REGION else 1
    vertices, triangles = round(share * len(surface.vertices)), round(share * len(surface.triangles))
    return memory_needed(vertices, triangles, settings)


class DaskLimit(NamedTuple):
    """The memory limit of one worker, which its threads share."""

    address: str
    limit: int
    threads: int

    @classmethod
    def of_this_thread(cls) -> "DaskLimit | None":
        try:
            worker = sys.modules["distributed"].get_worker()
        except (KeyError, ValueError):
            return None
        limit = worker.memory_manager.memory_limit
        return cls(worker.address, limit, worker.state.nthreads) if limit else None

    @property
    def for_a_pair(self) -> int:
        return max(int(_USABLE * self.limit - _BYTES_A_DASK_WORKER) // self.threads, 0)

    @property
    def description(self) -> str:
        threads = f"{self.threads} thread{'s' if self.threads > 1 else ''}"
        return f"The worker {self.address} has a memory limit of {describe_bytes(self.limit)} for {threads}"

    def require(self, needed: int) -> None:
        if needed > self.for_a_pair:
            enough = 1.05 * (_BYTES_A_DASK_WORKER + self.threads * needed) / _USABLE  # The text is rounded.
            raise ProblemTooLargeError(
                f"{self.description}, and a pair needs about {describe_bytes(needed)}. Start the workers "
                f"with a --memory-limit of {describe_bytes(enough)} or more, "
                f"{'or with fewer --nthreads, ' if self.threads > 1 else ''}or reduce N."
            )
