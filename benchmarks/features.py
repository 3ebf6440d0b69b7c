"""Each feature's time from Python, as a whole command, and in the window; on a small and a large input."""

import contextlib
import shutil
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtWidgets import QApplication, QDialog

import dots_viewer as dots
from benchmarks.cases import stroke, task_maps, timed
from benchmarks.child_process import apart, seconds_of_module
from benchmarks.report import table
from dots_viewer.model import warm_up
from dots_viewer.ui.app import open_window
from dots_viewer.ui.commands import export, solve, study
from tests.dots_viewer.ui.user import User, naming, pause, pressing, wait_until
from tests.screen import keep_settings_in, use_private_screen
from tests.shared_data import SHARED

_MAPS = 6
_ROUGH: dict[str, Any] = {"steps": 7, "tol": 1e-3}


class Feature(NamedTuple):
    name: str
    project: dots.Project
    """It is saved as in.dots, and opened anew for each interface."""
    in_python: Callable[[dots.Project], object]
    command: str
    menu_entry: Any = None
    answers: tuple[Callable[[Any], None], ...] = ()


def _small() -> tuple[dots.Project, np.ndarray]:
    path, random = SHARED / "real-meshes" / "spot.obj", np.random.default_rng(1)
    mesh = dots.load_mesh(path) if path.exists() else dots.load_example("trefoil").mesh
    maps = np.array([stroke(mesh, random) for _ in range(_MAPS + 1)])
    walls = 1.0 * (maps[-1] > 0.5) * ~maps[:-1].any(axis=0)
    return dots.Project(mesh, maps[0], maps[1], obstacles=walls), maps[:-1]


def _large() -> tuple[dots.Project, np.ndarray]:
    mesh, maps, walls = task_maps()
    return dots.Project(mesh, maps[5], maps[-5], obstacles=walls), maps[:: len(maps) // _MAPS]


def _solves(plain: dots.Project, maps: np.ndarray) -> Iterator[Feature]:
    reach = replace(plain.settings, reach=plain.mesh.scale / 4)
    kinds: dict[str, dict[str, Any]] = {
        "solve": {},
        "with θ": {"settings": replace(plain.settings, theta=0.01)},
        "with a reach": {"settings": reach},
        "three keyframes": {"between": (maps[2],)},
        "a blend of three": {"between": (maps[2],), "kind": dots.Blend((1, 1, 1))},
        "a game": {"kind": dots.ToGoal(dots.Crowd())},
        "a gradient flow": {"kind": dots.ToGoal(dots.Crowd(plans_ahead=False))},
    }
    for name, changes in kinds.items():
        posed = replace(plain, **changes)
        yield Feature(
            name, posed, lambda project: project.solve().required_flow().error, "solve in.dots", solve.start
        )


def _exports(solved: dots.Project) -> Iterator[Feature]:
    solved = replace(solved, time=0.5)
    by_origin = replace(solved, look=replace(solved.look, field="origin"))
    for name, project, save, command, entry in (
        ("a picture", solved, dots.save_picture, "render -o out.png", export.picture),
        ("coloured by origin", by_origin, dots.save_picture, "render -o out.png", export.picture),
        ("a figure", solved, dots.save_figure, "render -o out.pdf", export.figure),
        ("a movie", solved, dots.save_movie, "render -o out.mp4", export.movie),
        ("a web page", solved, dots.save_page, "render -o out.html", export.page),
        ("data as NPZ", solved, dots.export_data, "export -o out.npz", export.data),
        ("data as CSV", solved, dots.export_data, "export -o out.csv", export.data),
        ("a Blender scene", solved, dots.export_data, "export -o out.blend", export.data),
        ("the plan", solved, dots.save_plan, "export --plan -o out.npz", export.plan),
    ):
        if command.endswith(".blend") and not shutil.which("blender"):
            continue
        path = Path(command.split()[-1]).absolute()
        options = () if entry in (export.page, export.plan) else (pressing("Export…"),)
        answers = *options, naming(path)
        yield Feature(name, project, partial(save, path=path), f"{command} in.dots", entry, answers)


def _studies(plain: dots.Project, maps: np.ndarray) -> Iterator[Feature]:
    np.save(path := Path("maps.npy").absolute(), maps)
    rough = replace(plain, settings=replace(plain.settings, **_ROUGH))
    distances, embed = (partial(_with_maps, each, maps) for each in (dots.distances, dots.embed))
    yield Feature(f"distances of {_MAPS} maps", rough, distances, "distances in.dots maps.npy")
    answers = naming(path), QDialog.accept
    yield Feature("their embedding", rough, embed, "embed in.dots maps.npy", study.load, answers)


def _with_maps(function: Callable[..., object], maps: np.ndarray, project: dots.Project) -> object:
    return function(project.mesh, maps, obstacles=project.obstacles, **_ROUGH)


def _in_the_window(feature: Feature) -> float:
    """From the menu until nothing runs any more, with the project open."""
    user = User(open_window(dots.load_project("in.dots")), ())
    user.settle()
    pause(1)
    user.will_answer(*feature.answers)
    began = time.perf_counter()
    user.choose(feature.menu_entry)
    user.settle()
    wait_until(lambda: not (user.project.flow and user.project.flow.awaits_error))
    seconds = time.perf_counter() - began
    user.leave()
    return seconds


def _features(large: bool) -> list[Feature]:
    plain, maps = _large() if large else _small()
    return [*_solves(plain, maps), *_exports(plain.solve()), *_studies(plain, maps)]


def _seconds(large: bool, in_window: bool) -> dict[str, list[float]]:
    """The window has a process of its own, since it cannot share OpenGL with an export."""
    warnings.simplefilter("ignore", dots.DotsWarning)
    for stage in warm_up.STAGES:
        warm_up.warm_up(stage)
    found = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        keep_settings_in(Path(folder))
        _application = in_window and QApplication([])
        for feature in _features(large):
            dots.save_project(feature.project, "in.dots")
            if in_window:
                found[feature.name] = [_in_the_window(feature)] if feature.menu_entry else []
            else:
                in_python, _ = timed(partial(feature.in_python, dots.load_project("in.dots")))
                found[feature.name] = [in_python, seconds_of_module("dots_viewer", *feature.command.split())]
            for each in Path().glob("out.*"):
                each.unlink()
    return found


def run() -> None:
    use_private_screen()
    columns = [apart(_seconds, large, in_window) for large in (False, True) for in_window in (False, True)]
    rows = [
        (name, *(" / ".join(f"{each:.1f}" for each in column[name]) for column in columns))
        for name in columns[0]
    ]
    header = "feature", "small: Python / command", "window", "large: Python / command", "window"
    table("Seconds for each feature", header, rows)
