"""The sharp flow: its distance and its density against the truth, its error estimate, and its cost."""

from functools import partial
from typing import Any

import numpy as np

import dots_viewer as dots
from benchmarks.cases import Arrays, Case, cortex, painted, paper_case, task_maps, timed
from benchmarks.child_process import apart
from benchmarks.exact import exact_cases
from benchmarks.memory import resident_bytes
from benchmarks.report import table
from dots_viewer.model.warm_up import warm_up
from tests import true_scenes
from tests.crowds import l1, of_mass_one
from tests.reference.static_fisher_rao import static_flow

_ROUGH: dict[str, Any] = {"steps": 3, "tol": 1e-3}
_SCENES = 120


def _distances() -> None:
    scenes = {name: make() for name, make in true_scenes.NAMED.items()}
    for case, exact in exact_cases():
        scenes[case.name] = dots.Mesh(*case.arrays[:2]), *case.arrays[2:], exact
    rows = []
    for name, (*inputs, true) in scenes.items():
        found = [dots.solve(*inputs, **each) for each in ({}, _ROUGH | {"steps": 7}, _ROUGH)]
        sharp = " / ".join(f"{100 * (each.distance / true - 1):+.2f}" for each in found)
        discrete = " / ".join(f"{100 * (each.discrete_distance / true - 1):+.1f}" for each in found)
        rows.append((name, sharp, f"{100 * found[0].error:.2f}", discrete))
    title = "W2's error in percent, at the defaults / N = 7 and tol 1e-3 / N = 3 and tol 1e-3"
    table(title, ("case", "sharp", "its estimate at the defaults", "discrete"), rows)


def _shapes() -> None:
    """A shifted shape stays the same on its way."""
    sheet, rows = true_scenes.irregular(61), []
    shapes: dict[str, Any] = {
        "a dab of radius 3 cells": partial(true_scenes.dab, sheet, radius=0.05),
        "a dab of radius 6 cells": partial(true_scenes.dab, sheet, radius=0.1),
        "a cross": partial(true_scenes.cross, sheet, radius=0.15, edge=1 / 60),
    }
    for name, shape in shapes.items():
        initial, true, terminal = (shape(np.array([0.2, 0.25]) + 0.55 * time) for time in (0, 0.5, 1))
        found = (dots.solve(sheet, initial, terminal, sharp=sharp).density_at(0.5) for sharp in (True, False))
        rows.append((name, *(f"{l1(sheet, each, of_mass_one(sheet, true)):.2f}" for each in found)))
    table("L1 error half-way through a shift", ("shape", "sharp", "discrete"), rows)


def _coverage() -> None:
    scenes, rows = [*map(true_scenes.random_scene, range(_SCENES))], []
    choices: dict[str, Any] = {"defaults": {}, "N = 3, tol 1e-3": _ROUGH, "sharp off": {"sharp": False}}
    for name, settings in choices.items():
        solutions = ((dots.solve(*inputs, **settings), true) for *inputs, true in scenes)
        errors, estimates = np.transpose(
            [(abs(each.distance / true - 1), each.error) for each, true in solutions]
        )
        figures = f"{np.median(errors):.2%}", f"{errors.max():.2%}", f"{np.mean(errors <= estimates):.0%}"
        rows.append((name, *figures, f"{np.median(estimates / errors):.1f}"))
    header = "settings", "median error", "worst", "covered", "median estimate over error"
    table(f"The error estimate, in {_SCENES} random scenes", header, rows)


def _other_kinds() -> None:
    scenes, rows = [*map(true_scenes.random_bent_scene, range(_SCENES))], []
    for steps in 31, 7:
        found = []
        for solve, true in scenes:
            seconds, solution = timed(partial(solve, steps=steps))
            further, error = timed(partial(getattr, solution, "error"))
            found.append((abs(solution.distance / true - 1), error, further / seconds))
        errors, estimates, costs = np.transpose(found)
        figures = f"{np.median(errors):.2%}", f"{errors.max():.1%}", f"{np.mean(errors <= estimates):.0%}"
        rows.append((steps, *figures, f"{np.median(estimates / errors):.1f}", f"{np.median(costs):.1f}"))
    header = "N", "median error", "worst", "covered", "median estimate over error", "its time, in solves"
    table(f"Without geodesics, in {_SCENES} random scenes", header, rows)


def _reaches() -> None:
    sheet, rows = true_scenes.irregular(61), []
    for apart_by in 0.2, 0.4, 0.55, 0.72:
        ends = tuple(true_scenes.dab(sheet, (0.14 + x, 0.5), 0.07) for x in (0, apart_by))
        true, _ = static_flow(*(part for each in ends for part in true_scenes.point_masses(sheet, each)), 0.6)
        found = (dots.solve(sheet, ends[0], ends[1], steps, reach=0.6) for steps in (3, 7, 31))
        cells = (
            f"{each.distance / true - 1:+.2%} ({each.discrete_distance / true - 1:+.1%})" for each in found
        )
        rows.append((apart_by, *cells))
    table("With a reach of 0.6: sharp (discrete)", ("apart", "N = 3", "N = 7", "N = 31"), rows)


def _costs_of(arrays: Arrays) -> tuple[str, ...]:
    warm_up("fast")
    with resident_bytes() as solving:
        dots.solve(*arrays, sharp=False)
    solve = partial(dots.solve, *arrays)
    runs = []
    for _ in range(5):
        discrete, (sharp, solution) = timed(partial(solve, sharp=False))[0], timed(solve)
        runs.append((discrete, sharp, timed(partial(solution.density_at, 0.5))[0]))
    seconds, with_distance, pictures = np.median(runs, axis=0)
    frame, _ = timed(lambda: [solution.density_at(each) for each in np.linspace(0.1, 0.9, 20)])
    kept = sum(each.nbytes for batch in solution.cloud()._batches for each in (*batch.paths, batch.crowds))
    shares = with_distance / seconds - 1, pictures / seconds, kept / (max(solving) - solving[0])
    return (
        f"{seconds:.2f}",
        *(f"{share:.0%}" for share in shares),
        f"{50 * frame:.1f}",
        f"{timed(solution.plan)[0]:.2f}",
    )


def _costs() -> None:
    mesh, maps, _ = task_maps()
    cases = [*map(paper_case, ("hand", "airplane", "armadillo")), painted("bunny"), cortex()]
    cases.append(
        Case(f"two maps on {len(mesh.vertices):,}", (mesh.vertices, mesh.triangles, maps[0], maps[-1]))
    )
    header = "case", "discrete solve, s", "distance", "pictures", "their memory", "frame, ms", "plan, s"
    table(
        "What sharp adds, as shares of the solve's",
        header,
        ((case.name, *apart(_costs_of, case.arrays)) for case in cases),
    )


def run() -> None:
    _costs()
    _distances()
    _shapes()
    _coverage()
    _reaches()
    _other_kinds()
