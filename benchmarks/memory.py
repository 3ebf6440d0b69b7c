"""Peak resident memory, each solve in a process of its own."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import psutil

import dots_viewer as dots
from benchmarks.cases import Arrays, cortex, paper_case, square
from benchmarks.child_process import apart
from benchmarks.report import table
from core.transport.iteration.memory_estimate import memory_needed
from core.transport.kinds.transport import TransportProblem
from core.transport.settings import Settings
from core.transport.stages import stage_for
from dots_viewer.model.warm_up import warm_up

SIZES = (5_000, 31), (50_000, 31), (5_000, 310)


@contextmanager
def resident_bytes() -> Iterator[list[int]]:
    """Samples of this process's memory, from now to the end of the block."""
    process, is_done = psutil.Process(), threading.Event()
    samples = [process.memory_info().rss]

    def sample() -> None:
        while not is_done.wait(0.002):
            samples.append(process.memory_info().rss)

    sampler = threading.Thread(target=sample)
    sampler.start()
    try:
        yield samples
    finally:
        is_done.set()
        sampler.join()


def measure(arrays: Arrays, settings: Settings) -> tuple[int, int, int, float]:
    """Resident bytes with the imports and kernels loaded, and at the peak; iterations; seconds."""
    warm_up(stage_for(settings, TransportProblem))
    with resident_bytes() as samples:
        solution = dots.solve(*arrays, **vars(settings))
    return samples[0], max(samples), solution.iterations, solution.seconds


def run() -> None:
    jobs = [
        (case, Settings(focus=False, sharp=False))
        for case in (paper_case("armadillo"), *map(cortex, range(3)))
    ]
    jobs += [(cortex(1), Settings(steps, focus=False, sharp=False)) for steps in (15, 7, 3)]
    jobs += [
        (square(vertices), Settings(steps, focus=False, sharp=False, max_iterations=400))
        for vertices, steps in SIZES
    ]
    rows = []
    for case, settings in jobs:
        before, peak, iterations, seconds = apart(measure, case.arrays, settings)
        sizes = peak, peak - before, memory_needed(len(case.arrays[0]), len(case.arrays[1]), settings)
        rows.append(
            (
                case.name,
                settings.steps,
                *(f"{size / 1e6:.0f}" for size in sizes),
                f"{(peak - before) / len(case.arrays[0]) / 1e3:.1f}",
                iterations,
                f"{seconds:.1f}",
            )
        )
    table(
        "Memory in MB",
        (
            "case",
            "N",
            "whole process",
            "above the imports",
            "estimate",
            "kB a vertex",
            "iterations",
            "seconds",
        ),
        rows,
    )
