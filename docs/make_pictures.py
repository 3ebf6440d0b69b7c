"""Remakes the pictures of the README and the manual from the real window: `make pictures`."""

import re
import tempfile
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QWidget

import dots_viewer as dots
from dots_viewer.model import warm_up
from dots_viewer.ui.app import open_window
from dots_viewer.ui.commands import blend, file, paint, study, view
from dots_viewer.ui.commands.choosing import choose_keyframe
from dots_viewer.ui.dialogs.gallery import GalleryDialog
from tests.dots_viewer.ui.user import User, click, naming, pause, pressing, to_array, type_into
from tests.screen import keep_settings_in, use_private_screen

PICTURES = Path(__file__).resolve().parents[1] / "assets" / "pictures"


def save_small(image: Image.Image, name: str) -> None:
    image.convert("RGB").save(PICTURES / f"{name}.webp", quality=80, method=6)


def photograph(widget: QWidget, name: str) -> None:
    pause(0.8)
    save_small(Image.fromarray(to_array(widget.grab().toImage())), name)


def photograph_flow(user: User, time: float, name: str) -> None:
    user.settle()
    if user.document.playback.playing:
        user.press("Space")
    user.document.set(time=time)
    QTest.mouseMove(user.window.windowHandle(), user.canvas.mapTo(user.window, QPoint(5, 5)))
    photograph(user.window, name)


def open_example(user: User, name: str) -> None:
    if user.document.has_unsaved_painting:
        user.will_answer(pressing("Discard"))
    file.open_example(user.window.context, next(each for each in dots.examples() if each.name == name))
    user.settle()


def follow_the_tutorial(user: User) -> None:
    """The steps of tutorial.md after the first, on the unit square."""
    open_example(user, "gaussians")
    user.click("Initial")
    user.choose(paint.clear)
    user.drag((0.15, 0.3, 0), (0.15, 0.7, 0))
    user.click("Terminal")
    user.choose(paint.clear)
    for y in 0.2, 0.5, 0.8:
        user.drag((0.83, y, 0), (0.87, y, 0))
    photograph(user.window, "tutorial-paint")

    user.click("Solve")
    user.settle()
    click(user.window.solve_panel.live)
    user.click("Obstacles")
    user.settle()
    user.drag((0.5, 0.38, 0), (0.5, 0.62, 0))
    photograph_flow(user, 0.55, "tutorial-wall")
    type_into(user.window.solve_panel.settings["theta"], 0.01)
    user.press("Return")
    photograph_flow(user, 0.55, "tutorial-theta")
    click(user.window.solve_panel.live)

    def photograph_and_cancel(dialog: QDialog) -> None:
        photograph(dialog, "tutorial-movie")
        dialog.reject()

    user.will_answer(photograph_and_cancel)
    user.press("Ctrl+E")
    user.settle()


def photograph_painting(user: User) -> None:
    open_example(user, "airplane")
    user.choose(view.dark_theme)
    user.click("Terminal")
    middle = user.canvas.rect().center()
    user.drag(middle - QPoint(90, -50), middle)
    photograph(user.window, "painting")
    user.choose(view.light_theme)


def photograph_keyframes(user: User) -> None:
    solve_example(user, "suits")
    choose_keyframe(user.document, 2)
    user.drag(user.canvas.rect().center() + QPoint(0, 40))
    photograph(user.window, "keyframes")


def photograph_blend(user: User, scratch: Path) -> None:
    user.window.resize(1280, 720)
    solve_example(user, "three-shapes")
    blend.set_weights(user.document, (0.5, 0.4, 0.1))
    user.settle()
    photograph(user.window, "blend")
    save_strip(user.project, "blends", scratch, size=(1000, 900), barycentres=5)
    user.window.resize(1180, 700)


def photograph_crowd(user: User) -> None:
    solve_example(user, "evacuation")
    photograph_flow(user, 0.4, "crowd")


def photograph_study(user: User, scratch: Path) -> None:
    """Two made-up groups of blobs on the hills."""
    open_example(user, "hills")
    mesh, random = user.project.mesh, np.random.default_rng(1)
    places = (mesh.vertices[:, :2] - mesh.vertices[:, :2].min(axis=0)) / mesh.scale
    for name, middle in ("spring", (0.36, 0.42)), ("autumn", (0.62, 0.56)):
        blobs = [
            np.exp(-((places - centre) ** 2).sum(axis=1) / 0.04)
            for centre in random.normal(middle, 0.06, (12, 2))
        ]
        header = ",".join(f"site {number}" for number in range(1, 13))
        np.savetxt(scratch / f"{name}.csv", np.transpose(blobs), delimiter=",", header=header, comments="")

    def choose_both(dialog: QFileDialog) -> None:
        dialog.setDirectory(str(scratch))
        naming('"autumn.csv" "spring.csv"')(dialog)

    user.will_answer(choose_both, pressing("Load"))
    user.choose(study.load)
    user.settle()
    for index in 14, 3:
        study.choose_map(user.window.context, index)
    photograph_flow(user, 0.5, "study")


def solve_example(user: User, name: str) -> dots.Project:
    open_example(user, name)
    user.click("Solve")
    user.settle()
    return user.project


def solve_forecasts(scratch: Path) -> dots.Project:
    """Those of the how-to, made by its own code."""
    page = (Path(__file__).parent / "how-to" / "globe.md").read_text("utf-8")
    names: dict[str, Any] = {}
    with chdir(scratch):
        exec("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    return dots.Project.from_solution(names["solution"])


def save_strip(project: dots.Project, name: str, scratch: Path, **options: Any) -> None:
    dots.save_figure(project, scratch / "figure.png", **options)
    save_small(Image.open(scratch / "figure.png"), name)


def save_sharp_over_discrete(project: dots.Project, scratch: Path) -> None:
    strips = []
    for sharp in True, False:
        solved = project.solve(theta=0, sharp=sharp)
        dots.save_figure(
            replace(solved, look=replace(solved.look, particles=False)),
            scratch / "strip.png",
            panels=4,
            size=(1400, 270),
        )
        strips.append(np.asarray(Image.open(scratch / "strip.png").convert("RGB")))
    save_small(Image.fromarray(np.vstack(strips)), "sharp")


def main(scratch: Path) -> None:
    PICTURES.mkdir(exist_ok=True)
    for stage in warm_up.STAGES:
        warm_up.warm_up(stage)
    use_private_screen()
    keep_settings_in(scratch)
    application = QApplication([])
    user = User(open_window(), [])
    user.window.resize(1180, 700)
    user.click("Solve")
    photograph_flow(user, 0.55, "window")
    hand = user.project
    photograph(GalleryDialog(user.window), "gallery")
    follow_the_tutorial(user)
    photograph_painting(user)
    photograph_keyframes(user)
    photograph_blend(user, scratch)
    photograph_crowd(user)
    photograph_study(user, scratch)
    maze, colonies, postcard = (solve_example(user, name) for name in ("maze", "colonies", "postcard"))
    user.leave()

    bare = replace(hand, look=dots.Look(background="dark", colour_bar=False, time_label=False))
    dots.save_movie(bare, PICTURES / "flow.gif", size=(300, 400), duration=2.8, fps=15)
    save_strip(hand, "figure", scratch, size=(1400, 380))
    save_strip(maze, "maze", scratch, size=(1400, 270), panels=4)
    save_sharp_over_discrete(maze, scratch)
    save_strip(solve_forecasts(scratch), "globe", scratch, size=(1400, 330), panels=4)
    growth = replace(colonies, look=replace(colonies.look, field="growth"))
    save_strip(growth, "growth", scratch, size=(1400, 270), panels=4)
    save_strip(
        replace(postcard, look=replace(postcard.look, outlines=False)),
        "postcard",
        scratch,
        size=(1400, 240),
        panels=4,
    )
    application.shutdown()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
