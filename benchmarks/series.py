"""Pairs a second of a table of distances, against a loop over `solve`; and the memory of a long flow."""

import tracemalloc
from collections.abc import Callable
from functools import partial
from itertools import combinations

import numpy as np

import dots_viewer as dots
from benchmarks.cases import example, timed
from benchmarks.report import table
from core.arrays import Floats
from core.geometry.surface import Surface
from core.parallel.team import core_count
from dots_viewer.cli.running.workers import local_workers
from tests.shared_data import SHARED


def cortex() -> tuple[str, Surface]:
    path = SHARED / "brain" / "pial_left.gii.gz"
    if path.exists():
        return "cortex", dots.load_mesh(path)
    case = example("hills")
    return case.name, Surface(*case.arrays[:2])


def smooth_maps(surface: Surface, count: int) -> list[Floats]:
    """Positive everywhere, as a study's maps are: each is the exponential of a few random waves."""
    random, points = np.random.default_rng(0), surface.vertices / surface.scale
    waves = (points @ random.normal(0, 5, (3, 6)) + random.uniform(0, 7, 6) for _ in range(count))
    return [np.exp(np.sin(phases).sum(axis=1) / 3) for phases in waves]


def pairs_a_second(name: str, surface: Surface, count: int) -> None:
    maps, jobs = smooth_maps(surface, count), core_count()

    def in_processes() -> Floats:
        with local_workers(jobs) as executor:
            return dots.distances(surface, maps, executor=executor, focus=False)

    seconds, expected = timed(
        lambda: [dots.solve(surface, *pair, focus=False).distance for pair in combinations(maps, 2)]
    )
    rows = [("a loop over solve", f"{len(expected) / seconds:.2f}", "1.00", "")]
    ways: dict[str, Callable[[], Floats]] = {
        "distances": partial(dots.distances, surface, maps),
        f"{jobs} jobs, with their start": in_processes,
    }
    for way, work in ways.items():
        spent, found = timed(work)
        difference = np.abs(found[np.triu_indices(count, 1)] / expected - 1).max()
        rows.append((way, f"{len(expected) / spent:.2f}", f"{seconds / spent:.2f}", f"{difference:.0e}"))
    table(
        f"{len(expected)} pairs ({name}, {len(surface.vertices):,} vertices)",
        ("way", "pairs a second", "times the loop", "largest relative difference"),
        rows,
    )


def memory_of_keyframes(name: str, surface: Surface, count: int) -> None:
    """The memory does not depend on the iterations, so a few will do."""
    maps, rows = smooth_maps(surface, count), []
    for compact in None, False:
        tracemalloc.start()
        flow = dots.solve_sequence(surface, maps, compact=compact, max_iterations=10, focus=False)
        for time in np.linspace(0, 1, 2 * count):
            flow.density_at(time), flow.velocity_at(time)
        held, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        rows.append((f"compact={compact}", f"{held / 1e6:.0f}", f"{peak / 1e6:.0f}"))
    table(f"MB of {count} keyframes, solved and played ({name})", ("segments", "held", "peak"), rows)


def run() -> None:
    hand = example("hand")
    pairs_a_second(hand.name, Surface(*hand.arrays[:2]), 16)
    pairs_a_second(*cortex(), 8)
    memory_of_keyframes(*cortex(), 50)
