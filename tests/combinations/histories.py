"""A random scene, and a random history of work on it, in which every converged result is judged."""

import re
import threading
import warnings
from dataclasses import replace

import numpy as np

import dots_viewer as dots
from core.geometry.remesh.refine import refine
from core.geometry.remesh.simplify import simplify
from dots_viewer.model import edits, keyframes
from dots_viewer.model.document import Document
from dots_viewer.model.flow import Flow
from dots_viewer.model.painting import OBSTACLES
from dots_viewer.model.solving import solve_project
from tests.combinations import scenes
from tests.combinations.judge import Judge


class Story:
    """It works on a document as the window does. Each method named in `STEPS` is one thing a user does."""

    STEPS = (
        *("solve", "stop", "paint") * 2,
        *("paint_obstacles", "change_a_setting", "tighten", "switch_focus", "change_keyframes"),
        *("undo", "redo", "remesh", "save_and_load", "save_and_load"),
    )

    def __init__(self, seed, folder):
        self.random, self._path = np.random.default_rng(seed), folder / f"{seed}.dots"
        self.document, self.judge = Document(scenes.random_project(self.random)), Judge()
        self.endings = []
        """The method and the status of each solve that was not stopped, or "refused"."""
        self._solver = None

    def tell(self, steps):
        if self.solve():
            self.judge.check(self.document.project)
            self.judge.check_twins(self.document.project, self.random)
            if self.document.project.flow.status == "uncertain":
                self.follow_advice()
        for step in [*self.random.choice(self.STEPS, steps), "solve", "save_and_load"]:
            if getattr(self, step)() and self.document.project.flow.status == "uncertain":
                self.follow_advice()
            self.judge.check(self.document.project)
        return self

    def solve(self, looks_until_stop=np.inf):
        project, stop, looks = self.document.project, threading.Event(), []

        def look(now):
            looks.append(now)
            if len(looks) >= looks_until_stop:
                stop.set()

        if looks_until_stop == 0:
            stop.set()
        if self._solver is None or self._solver[0] is not project.mesh:
            self._solver = project.mesh, dots.Solver(project.mesh)
        try:
            result = solve_project(project, self._solver[1], look, stop)
        except dots.DensityError as error:
            assert "under walls" in str(error) or edits.out_of_balance(project).any(), error
            self.endings.append((project.settings.method, "refused"))
            return False
        self.document.set(flow=Flow.of(result, project.mesh))
        assert not self.document.project.is_out_of_date
        if not stop.is_set():
            self.endings.append((project.settings.method, result.status.value))
            assert result.status in ("converged", "uncertain", "iteration_limit")
        return True

    def follow_advice(self):
        """Going on, up to three times, must lower the error; or else the tol that it names must be met."""
        flows = [self.document.project.flow]
        while flows[-1].status == "uncertain" and len(flows) <= 3:
            assert ("focus on" in flows[-1].caveat) != self.document.project.settings.focus
            flows.append(self._solved_with(focus=True, method="fast"))
        ending = flows[-1].status.value
        if ending != "converged" and min(each.error for each in flows) == flows[0].error:
            doubtful = next(each for each in flows[::-1] if each.status == "uncertain")
            tol = float(re.search(r"raise tol to (\S+)", doubtful.caveat)[1])
            assert self._solved_with(tol=tol).status == "converged"
            ending = "converged at the tol that it names"
        self.endings.append(("after advice", ending))

    def _solved_with(self, **settings):
        self.document.adjust("settings", **settings)
        self.solve()
        self.endings.pop()
        return self.document.project.flow

    def stop(self):
        self.solve(self.random.choice([0, 1, 3, 6, 12, 25]))

    def paint(self):
        painting, random = self.document.painting, self.random
        layer = random.choice(list(painting.densities))
        added = scenes.light_dab(random, painting.mesh)
        if random.random() < 0.3:
            added = scenes.dab(random, painting.mesh, 0.05, near=painting[layer])
        self.document.paint("Paint", layer, (painting[layer] + added) * random.choice([1, 1, 0.5]))

    def paint_obstacles(self):
        self.document.paint(
            "Paint", OBSTACLES, scenes.random_obstacles(self.random, self.document.project.mesh)
        )

    def change_a_setting(self):
        name = self.random.choice(["steps", "tol", "theta", "reach", "method"])
        self.document.adjust("settings", **{name: scenes.random_settings(self.random)[name]})

    def tighten(self):
        self.document.adjust("settings", tol=max(self.document.project.settings.tol / 5, 5e-5))

    def switch_focus(self):
        self.document.adjust("settings", focus=not self.document.project.settings.focus)

    def change_keyframes(self):
        painting, random = self.document.painting, self.random
        first, second = random.integers(len(painting.keyframes), size=2)
        changes = [
            keyframes.inserted(painting, first, scenes.random_density(random, painting.mesh)),
            keyframes.moved(painting, first, second),
            edits.swapped(painting),
            replace(painting, is_loop=not painting.is_loop),
        ]
        self.document.edit("Keyframes", changes[random.integers(len(changes))])

    def undo(self):
        if self.document.undo_stack.past:
            self.document.undo()

    def redo(self):
        if self.document.undo_stack.future:
            self.document.redo()

    def remesh(self):
        painting = self.document.painting
        mesh, count = painting.mesh, len(painting.mesh.vertices)
        remeshed = simplify(mesh, int(0.7 * count)) if count > 500 else refine(mesh, (mesh.area / 600) ** 0.5)
        self.document.edit("Remesh", edits.carried_over(painting, remeshed))

    def save_and_load(self):
        before = self.document.project
        dots.save_project(before, self._path)
        with warnings.catch_warnings(action="error", category=dots.DotsWarning):
            after = dots.load_project(self._path)
        self._path.unlink()
        assert after.painting.is_like(before.painting)
        assert _state(after) == _state(before)
        self.document.open(after)


def _state(project):
    flow = project.flow
    figures = flow and (flow.statuses, flow.distance, flow.error, [each.settings for each in flow.segments])
    return project.settings, project.is_solved, project.is_out_of_date, figures
