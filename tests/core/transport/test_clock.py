from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from core.transport.iteration import clock


def test_a_compilation_stops_only_the_clock_of_the_thread_that_waits_for_it(monkeypatch):
    now = 0
    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=lambda: now))

    def compile_for_a_minute():
        nonlocal now
        with global_compiler_lock, event.trigger_event("numba:compile"), global_compiler_lock:
            now += 60
        return clock.work_time()

    began = clock.work_time()
    with ThreadPoolExecutor(1) as other:
        assert other.submit(compile_for_a_minute).result() == 0
    assert round(clock.work_time() - began) == 60
