"""The executor that `--jobs`, `--scheduler` or `--scheduler-file` asks for."""

import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import AbstractContextManager, contextmanager, nullcontext

from core.errors import SettingsError
from core.free_memory import require_bytes
from core.series.distances.processes import LocalProcesses
from core.series.distances.worker_memory import BYTES_A_PROCESS, memory_of_a_pair
from dots_viewer.cli.running.cluster import address_in, dask_workers
from dots_viewer.cli.running.solving import load_kernels
from dots_viewer.cli.running.terminal import warn
from dots_viewer.model.project import Project

_LIBRARY_THREADS = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"
_MOST_JOBS_ON_WINDOWS = 61
"""Python's process pool refuses more there."""


def workers_for(options: Namespace, project: Project, pairs: int) -> AbstractContextManager[Executor | None]:
    """For so many pairs of the project's keyframes."""
    if options.scheduler_file is not None:
        return dask_workers(address_in(options.scheduler_file))
    if options.scheduler is not None:
        return dask_workers(options.scheduler)
    if options.jobs is not None and options.jobs < 1:
        raise SettingsError(f"--jobs is {options.jobs}; give a number of processes from 1 up.")
    jobs = min(options.jobs or 1, pairs)
    if sys.platform == "win32" and jobs > _MOST_JOBS_ON_WINDOWS:
        jobs = _MOST_JOBS_ON_WINDOWS
        warn(f"Using {jobs} jobs, the most that Python allows on Windows. For more, use --scheduler.")
    if jobs > 1:
        of_a_pair = memory_of_a_pair(project.mesh, project.settings, project.painting.keyframes)
        require_bytes(jobs * (BYTES_A_PROCESS + of_a_pair), f"{jobs:,} jobs", "Give fewer --jobs.")
    load_kernels(project.settings)  # Or each worker would compile them.
    return local_workers(jobs) if jobs > 1 else nullcontext()


@contextmanager
def local_workers(count: int) -> Iterator[Executor]:
    """NumPy's libraries would start a thread for each core in each worker, unless the environment forbids."""
    added = [name for name in _LIBRARY_THREADS if name not in os.environ]
    os.environ.update(dict.fromkeys(added, "1"))
    try:
        with LocalProcesses(count) as executor:
            yield executor
    finally:
        for name in added:
            del os.environ[name]
