"""The accuracy of carried values against a known shift, and of flows between regions against POT."""

from functools import partial

import numpy as np

import dots_viewer as dots
from benchmarks.cases import timed
from benchmarks.report import table
from tests.reference.exact_plan import flows_between, random_problem
from tests.shapes import gaussian, grid

_WIDTH, _SHIFT = 0.1, 0.8


def _carry_row(cells: int) -> tuple[object, ...]:
    """`cells` to the blob's width."""
    sheet = grid(20 * cells + 1, 10 * cells + 1, 2, 1)
    initial, terminal = (gaussian(sheet, (x, 0.5), _WIDTH) for x in (0.6, 0.6 + _SHIFT))
    solution = dots.solve(sheet, initial, terminal, focus=False)
    seconds, carried = timed(partial(solution.carry, sheet.vertices))
    errors = np.linalg.norm(carried + np.array([_SHIFT, 0, 0]) - sheet.vertices, axis=1) / _SHIFT
    mean = np.nansum(errors * solution.density_at(1) * sheet.vertex_areas)
    return cells, f"{mean:.1%}", f"{errors[terminal > 0.1].max():.1%}", f"{seconds / solution.seconds:.1%}"


def _table_row(side: int) -> tuple[object, ...]:
    errors, times = [], []
    for seed in range(10):
        sheet, ends, labels = random_problem(side, seed)
        solution = dots.solve(sheet, *ends, focus=False)
        seconds, found = timed(partial(solution.flows_between, labels))
        errors.append(np.abs(found - flows_between(sheet, ends, labels)).sum())
        times.append(seconds)
    return f"{side} × {side}", f"{np.mean(errors):.1%}", f"{max(errors):.1%}", f"{np.median(times):.2f}"


def run() -> None:
    header = "cells to a width", "mean", "worst above 10 % of the peak", "time, of the solve's"
    table(
        "Error of the carried position of a Gaussian, as a share of its shift",
        header,
        map(_carry_row, (2, 3, 6)),
    )
    header = "sheet", "mean", "worst", "seconds"
    table("L1 error of the table of 8 regions, in ten random problems", header, map(_table_row, (21, 31, 51)))
