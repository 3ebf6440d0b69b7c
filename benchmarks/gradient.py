"""`Solution.gradient` against finite differences, and its time against the solve's."""

from functools import partial

import numpy as np

import dots_viewer as dots
from benchmarks.cases import bunny, cortex, example, paper_case, timed
from benchmarks.report import table
from core.geometry.surface import Surface
from tests.reference.finite_differences import dab, slopes

_DABS, _EDGES = 12, 3


def run() -> None:
    rows = []
    for case in (
        *map(example, ("hills", "trefoil")),
        *map(paper_case, ("hand", "armadillo")),
        cortex(),
        bunny(),
    ):
        surface, ends = Surface(*case.arrays[:2]), case.arrays[2:]
        seconds, solution = timed(partial(dots.solve, surface, *ends))
        spent, (_, gradient) = min((timed(solution.gradient) for _ in range(2)), key=lambda each: each[0])
        centres, radius = (
            np.random.default_rng(0).choice(surface.vertices, _DABS),
            _EDGES * np.sqrt(surface.vertex_areas.mean()),
        )
        directions, rates = slopes(surface, ends, 1, [dab(surface, each, radius) for each in centres])
        errors = np.abs(directions @ gradient - rates) / np.ptp(rates)
        rough = (dots.solve(surface, *ends, steps).gradient()[1] for steps in (7, 3))
        worst = (f"{np.abs(directions @ each - rates).max() / np.ptp(rates):.1%}" for each in rough)
        rows.append(
            (case.name, f"{np.median(errors):.1%}", f"{errors.max():.1%}", *worst, f"{spent / seconds:.2f}")
        )
    header = "case", "median", "worst", "worst at N = 7", "at N = 3", "its time, in solves"
    table("The gradient's error, over its range", header, rows)
