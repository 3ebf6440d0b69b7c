"""Barycentres: error and time against plain solves and POT, a group of maps, and the window's latency."""

import tempfile
import time
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import dots_viewer as dots
from benchmarks.cases import task_maps, timed
from benchmarks.child_process import apart
from benchmarks.heat_method import HeatMethod
from benchmarks.memory import resident_bytes
from benchmarks.report import table
from core.arrays import Array
from core.transport.iteration.memory_estimate import memory_needed
from core.transport.kinds.barycentre import BarycentreProblem
from core.transport.settings import Settings
from core.transport.stages import stage_for
from dots_viewer.model.pad import corners
from dots_viewer.model.warm_up import warm_up
from tests.crowds import of_mass_one
from tests.shapes import gaussian, grid
from tests.true_scenes import cross, irregular

_REPEATS, _SUBJECTS = 3, 30
_WEIGHTS, _CENTRES = np.array([0.5, 0.3, 0.2]), np.array([[0.25, 0.25], [0.75, 0.3], [0.45, 0.72]])
_REGULARISATIONS = 3e-3, 1.5e-3
"""Of POT, for squared distances of which the largest is 1. Below these its kernel underflows."""
_POT_ITERATIONS = 300
_HEAT_TIMES = 1, 50
"""In squared edges. Thin triangles need the longer one."""
Case = tuple[dots.Mesh, list[Array], list[float], Array]
"""The mesh, the densities, their weights, and the true barycentre."""


def _gaussians() -> Case:
    sheet, widths = grid(61), np.array([0.05, 0.07, 0.06])
    bells = [gaussian(sheet, *each) for each in zip(_CENTRES, widths, strict=True)]
    true = gaussian(sheet, _WEIGHTS @ _CENTRES, _WEIGHTS @ widths)
    return dots.Mesh(sheet.vertices, sheet.triangles), bells, [*_WEIGHTS], of_mass_one(sheet, true)


def _crosses() -> Case:
    """The barycentre of copies of one shape is another copy."""
    sheet = irregular(81)
    *copies, true = (cross(sheet, each, 0.15, 1 / 80) for each in (*_CENTRES, _WEIGHTS @ _CENTRES))
    return dots.Mesh(sheet.vertices, sheet.triangles), copies, [*_WEIGHTS], of_mass_one(sheet, true)


def _l1(case: Case, density: Array) -> float:
    return float(np.abs(density - case[3]) @ case[0].vertex_areas)


def _squared_distances(mesh: dots.Mesh, heat_time: float) -> Array:
    distances = HeatMethod(mesh, heat_time).distances(np.arange(len(mesh.vertices)))
    squares = (distances + distances.T) ** 2
    return squares / squares.max()


def _with_pot(case: Case) -> tuple[float, int, float, str]:
    """Its best error over the distances and the regularisations, with the time of that run alone."""
    import ot

    (mesh, densities, weights, _), runs = case, []
    masses = np.transpose([each * mesh.vertex_areas / (each @ mesh.vertex_areas) for each in densities])
    with resident_bytes() as samples, warnings.catch_warnings(action="ignore"):
        for heat_time in _HEAT_TIMES:
            set_up, costs = timed(partial(_squared_distances, mesh, heat_time))
            for reg in _REGULARISATIONS:
                arguments = masses, costs, reg, np.array(weights)
                seconds, found = timed(partial(ot.bregman.barycenter, *arguments, numItermax=_POT_ITERATIONS))
                runs.append(
                    (np.nan_to_num(_l1(case, found / mesh.vertex_areas), nan=np.inf), set_up + seconds, reg)
                )
            del costs, arguments
    error, seconds, reg = min(runs)
    return seconds, max(samples) - samples[0], error, f"{reg:g}"


def _peak_of_ours(mesh: dots.Mesh, densities: Any, options: dict[str, Any]) -> tuple[int, int, dots.Solution]:
    warm_up(stage_for(Settings(options.get("steps", Settings.steps)), BarycentreProblem))
    with resident_bytes() as samples:
        mean = dots.barycentre(mesh, densities, focus=False, **options)
        _ = mean.density  # It traces the particles.
    return samples[0], max(samples), mean.compacted()


def beside_pot() -> None:
    rows = []
    for name, case in ("three Gaussians", _gaussians()), ("three crosses", _crosses()):
        mesh, densities, weights, _ = case
        pair = partial(dots.solve, mesh, densities[0], densities[1], focus=False)
        jobs = lambda case=case: dots.barycentre(*case[:3], focus=False).density, pair
        ours, plain = np.median([[timed(job)[0] for job in jobs] for _ in range(_REPEATS)], axis=0)
        before, peak, _ = apart(_peak_of_ours, mesh, densities, {"weights": weights})
        seconds, size, error, reg = apart(_with_pot, case)
        of_ours = f"{_l1(case, jobs[0]()):.3f}", f"{ours:.1f}", f"{(peak - before) / 1e6:.0f}"
        of_pot = f"{error:.2f} ({reg})", f"{seconds / ours:.1f}×", f"{size / (peak - before):.0f}×"
        rows.append((name, *of_ours, f"{ours / len(densities) / plain:.2f}", *of_pot))
    header = "case", "L1", "s", "MB", "over K plain solves", "POT: L1 (reg)", "POT: time", "POT: memory"
    table("Barycentres, and POT's", header, rows)


def a_group() -> None:
    mesh, maps, walls = task_maps()
    options: dict[str, Any] = {"steps": 3, "reach": 40, "obstacles": walls}
    plain = np.mean(
        [
            dots.solve(mesh, maps[k], maps[k + 1], focus=False, sharp=False, **options).seconds
            for k in range(0, 8, 2)
        ]
    )
    _, peak, mean = apart(_peak_of_ours, mesh, maps[:_SUBJECTS], options)
    estimate = memory_needed(len(mesh.vertices), len(mesh.triangles), mean.settings, legs=_SUBJECTS)
    figures = (
        f"{mean.seconds:.0f}",
        f"{mean.seconds / _SUBJECTS / plain:.2f}",
        f"{peak / 1e6:.0f}",
        f"{estimate / 1e6:.0f}",
    )
    header = (
        "status",
        "iterations",
        "s",
        "over K plain solves",
        "peak MB, whole process",
        "estimate for the solve",
    )
    table(
        f"{_SUBJECTS} maps on a cortex, with a reach and N = 3",
        header,
        [(mean.status, mean.iterations, *figures)],
    )


def _moves_of_the_handle(name: str) -> tuple[str, ...]:
    from PySide6.QtTest import QTest
    from PySide6.QtWidgets import QApplication

    from dots_viewer.model.storage.gallery import load_example
    from dots_viewer.ui.app import open_window
    from tests.dots_viewer.ui.user import LEFT, NO_KEY, User, pause, wait_until
    from tests.screen import keep_settings_in, use_private_screen

    use_private_screen()
    application, project = QApplication([]), load_example(name)
    middle = project.between or (np.roll(project.initial, 1) + project.terminal,)
    project = replace(project, between=middle, kind=dots.Blend((1,) * (len(middle) + 2)))
    with tempfile.TemporaryDirectory() as folder:
        keep_settings_in(Path(folder))
        user, drawn, firsts, lasts = User(open_window(project), []), dict[object, float](), [], []
        user.canvas.frameSwapped.connect(
            lambda: (
                user.project.flow
                and drawn.setdefault(user.project.flow.painting.kind.weights, time.perf_counter())
            )
        )
        user.click("Solve")
        user.settle()
        pad = user.window.blend_panel.pad
        for point in np.outer([0.6, 0.3], corners(len(middle) + 2)[:3]).ravel():
            pause(0.5)
            began, pixel = time.perf_counter(), pad.mapTo(user.window, pad.pixel_of(point).toPoint())
            QTest.mouseClick(user.window.windowHandle(), LEFT, NO_KEY, pixel)
            wait_until(lambda: user.project.kind.shares in drawn)
            firsts.append(drawn[user.project.kind.shares] - began)
            if len(firsts) < 3:
                user.settle()
                lasts.append(time.perf_counter() - began)
        user.leave()
    application.shutdown()
    sizes = f"{len(project.mesh.vertices):,}", str(len(middle) + 2), str(project.settings.steps)
    return name, *sizes, f"{np.median(firsts):.2f}", f"{max(firsts):.2f}", f"{np.median(lasts):.1f}"


def the_pad() -> None:
    rows = [
        apart(_moves_of_the_handle, name) for name in ("three-shapes", "hand", "suits", "punctured-sphere")
    ]
    header = "mesh", "vertices", "K", "N", "s to the first picture", "at worst", "s until converged"
    table("A click on the pad", header, rows)


def _a_tour() -> None:
    rows = []
    for name in "three-shapes", "suits":
        project = dots.load_example(name)
        project = replace(project, kind=dots.Blend((1,) * len(project.painting.keyframes))).solve()
        with tempfile.TemporaryDirectory() as folder:
            film = partial(dots.save_movie, project, Path(folder, "tour.mp4"), tour=True, duration=8, hold=0)
            rows.append((name, f"{timed(film)[0] / 240:.2f}"))
    table("A tour of the pad, in 240 frames", ("example", "seconds a frame"), rows)


def run() -> None:
    beside_pot()
    a_group()
    the_pad()
    apart(_a_tour)
