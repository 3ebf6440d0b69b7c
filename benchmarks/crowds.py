"""Time and accuracy of density constraints, mean-field games and gradient flows."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

import dots_viewer as dots
from benchmarks.cases import paper_case, timed
from benchmarks.report import table
from benchmarks.scaling import seconds_an_iteration
from tests.crowds import hall, l1, of_mass_one
from tests.shapes import grid, sphere

REPEATS = 5


def iterations() -> None:
    mesh, crowd, goal, walls = hall(71, (0.3, 0.7))
    capacity, cost = 1.5 * of_mass_one(mesh, crowd).max(), np.maximum(0.8 - mesh.vertices[:, 0], 0)
    solves: list[Callable[..., dots.Solution]] = [
        partial(dots.solve, mesh, crowd, goal, focus=False),
        partial(dots.solve, mesh, crowd, goal, capacity=capacity, focus=False),
        partial(dots.solve_game, mesh, crowd, cost, cost, capacity=capacity, focus=False),
    ]
    runs = np.array(
        [
            [seconds_an_iteration(solve(obstacles=walls, max_iterations=140)) for solve in solves]
            for _ in range(2 * REPEATS)
        ]
    )
    ratios = np.median(runs / runs[:, :1], axis=0)[1:]
    table(
        "An iteration against a plain one (5,000 vertices)", ("capacity", "game"), [ratios.round(2).tolist()]
    )


def _towards_the_goal(project: dots.Project, crowd: dots.Crowd | None) -> dots.Solution:
    kind = dots.ToGoal(crowd) if crowd else dots.Through()
    settings = replace(project.settings, focus=False)
    return replace(project, kind=kind, settings=settings).solve().required_flow().solution


def goals() -> None:
    projects = {name: dots.load_example(name) for name in ("evacuation", "maze", "hand", "trefoil")}
    for case in map(paper_case, ("airplane", "armadillo")):
        projects[case.name] = dots.Project(dots.Mesh(*case.arrays[:2]), *case.arrays[2:])
    crowds, rows = [None, dots.Crowd(), dots.Crowd(packing=None), dots.Crowd(plans_ahead=False)], []
    for name, project in projects.items():
        runs = [[timed(partial(_towards_the_goal, project, each)) for each in crowds] for _ in range(3)]
        seconds = np.min([[time for time, _ in run] for run in runs], axis=0)
        cells = (
            f"{flow.iterations} ({time / seconds[0]:.1f}×)"
            + (f" {flow.status}" if flow.status != "converged" else "")
            for (_, flow), time in zip(runs[0], seconds, strict=True)
        )
        rows.append((name, len(project.mesh.vertices), f"{seconds[0]:.2f} s", *list(cells)[1:]))
    header = "problem", "vertices", "plain", "game", "game, no capacity", "gradient flow"
    table("Iterations to a goal, and the time against a plain solve", header, rows)


def known_answers() -> None:
    sheet, ball = grid(71, 71, 4, 4), sphere(4)
    squares, z = ((sheet.vertices[:, :2] - 2) ** 2).sum(axis=1), ball.vertices[:, 2]

    def heat(t: float) -> np.ndarray:
        return np.exp(-squares / (4 * t)) / (4 * np.pi * t)

    def barenblatt(t: float) -> np.ndarray:
        return np.maximum((8 * np.pi) ** -0.5 - squares / (16 * t**0.5), 0) / t**0.5

    def harmonic(t: float) -> np.ndarray:
        return (1 + 0.8 * np.exp(-2 * t) * z) / (4 * np.pi)

    rows = []
    for exact, mesh, first, last, diffusion in (
        (heat, sheet, 0.015, 0.12, 1),
        (barenblatt, sheet, 0.0025, 0.2, 0),
        (harmonic, ball, 0, 0.5, 1),
    ):
        flow = dots.gradient_flow(mesh, exact(first), last - first, None, diffusion, 1 - diffusion)
        errors = [l1(mesh, flow.density_at(t), exact(first + t * (last - first))) for t in flow.times]
        rows.append(
            (
                exact.__name__,
                flow.step_count,
                flow.iterations,
                f"{errors[-1]:.3f}",
                f"{max(errors):.3f}",
                f"{flow.error:.3f}",
            )
        )
    table(
        "Gradient flows at the defaults",
        ("answer", "steps", "iterations", "L1 at the end", "at worst", "error"),
        rows,
    )


def run() -> None:
    iterations()
    goals()
    known_answers()
