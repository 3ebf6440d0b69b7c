"""Compiling on several cores, into an empty cache."""

import os
import subprocess
import sys

from core.kernel_list import listed_kernels
from tests.kernel_list import recorded

WITH_TWO_CORES = """
import multiprocessing, numba.core.event, psutil
from core.parallel import compiling
from core.reporting import Cancelled
from dots_viewer.model.warm_up import warm_up

def cancel(fraction):
    raise Cancelled

def note(fraction):
    fractions.append(fraction)
    if len(fractions) == 1 and "fork" in multiprocessing.get_all_start_methods():
        pools.append(multiprocessing.get_context("fork").Pool(1))  # It inherits the children's pipes.

pools = []
compiling.core_count, compiling._SECONDS_A_PROCESS, fractions = lambda: 2, 0, []
try:
    compiling.compile_ahead("mesh tools", cancel)
except Cancelled:
    assert not psutil.Process().children()
    with numba.core.event.install_recorder("numba:compile") as recorder:
        warm_up("mesh tools", note)
for pool in pools:
    pool.terminate(), pool.join()
assert not recorder.buffer and not psutil.Process().children()
assert fractions == sorted(fractions) and len(set(fractions)) > 3 and 0.5 < fractions[-1] <= 1
"""


def test_the_list_of_kernels_is_current():
    """If this fails, run `make kernels`."""
    listed, found = ([each._replace(seconds=0) for each in own] for own in (listed_kernels(), recorded()))
    assert listed == found


def test_other_processes_compile_all_of_a_stage_and_can_be_cancelled(tmp_path, request):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    words = [sys.executable, "-c", WITH_TWO_CORES]
    subprocess.run(words, check=True, cwd=request.config.rootpath, env=environment, timeout=600)
