"""The executor that `--jobs` or `--scheduler` asks for."""

import logging
import os
import re
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from core.errors import SettingsError
from core.series.distances.processes import LocalProcesses
from dots_viewer.commands.terminal import warn

_LIBRARY_THREADS = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"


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


@contextmanager
def dask_workers(address: str) -> Iterator[Executor]:
    if not re.fullmatch(r".+:\d{1,5}", address):
        raise SettingsError(f"--scheduler is {address!r}; give HOST:PORT, as 'dask scheduler' prints it.")
    try:
        from distributed import Client
    except ImportError as error:
        raise SettingsError("--scheduler needs Dask. Install it: pip install 'dots-viewer[dask]'.") from error
    # If the scheduler is lost, this would print a traceback for each task. The pairs' notes say it in a line.
    logging.getLogger("tornado.application").disabled = True
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise SettingsError(
            f"No Dask scheduler answers at {address!r} ({' '.join(str(error).split())}). Give the address "
            "that 'dask scheduler' prints."
        ) from error
    with client:
        if not client.nthreads():
            warn(f"The scheduler has no workers yet. Waiting for one: dask worker {address}")
        yield client.get_executor()
