"""A random scene, and a random history of work on it, in which every converged result is judged."""

import re
import threading
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import dots_viewer as dots
from core.geometry.remesh.remesher import refine, simplify
from core.io.writers.gifti import written_for
from dots_viewer.model.document import Document
from dots_viewer.model.editing import edits, keyframes
from dots_viewer.model.editing.subdividing import subdivided_painting
from dots_viewer.model.flow import Flow
from dots_viewer.model.ground import open_ground
from dots_viewer.model.kinds.known import all_choices
from dots_viewer.model.layers import OBSTACLES
from dots_viewer.model.solving import solve_painting
from tests.combinations import crowds, scenes
from tests.combinations.gradients import check_gradient, check_others
from tests.combinations.judge import Judge
from tests.combinations.looking import look_closer
from tests.combinations.studies import study


class Story:
    """It works on a document as the window does. Each method named in `STEPS` is one thing a user does."""

    STEPS = (
        *("solve", "stop", "paint") * 2,
        *("paint_obstacles", "change_a_setting", "tighten", "switch_focus", "change_keyframes"),
        *("undo", "redo", "remesh", "save_and_load", "save_and_load"),
        *("load_by_region", "load_points", "load_from_another_mesh", "balance", "export_and_read_back"),
    )

    def __init__(self, seed, folder):
        self.random, self._path = np.random.default_rng(seed), folder / f"{seed}.dots"
        self.document, self.judge = Document(scenes.random_project(self.random)), Judge()
        self._eye = np.random.default_rng([seed, 1])
        """Chooses what is only looked at, so that this leaves the rest of the story as it is."""
        self._kinds = np.random.default_rng([seed, 2])
        self._switch = np.random.default_rng([seed, 3])
        self._finer = np.random.default_rng([seed, 4])
        self.document.open(scenes.with_random_showing(self._eye, self.document.project))
        if seed % 4 == 3:
            self.blend()
        if seed % 8 in (1, 5):
            self.document.open(crowds.with_random_crowd(self._eye, self.document.project, seed % 8 == 1))
        if seed % 8 == 2 or seed % 16 == 7:
            self.document.change_settings(capacity=1e-3, method="fast")  # The first solve raises it.
        self.endings = []
        """The method and the status of each solve that was not stopped, or "refused"."""
        self._solver = None

    def tell(self, steps):
        if len(self.document.project.mesh.files) > 1:
            self.balance()
        if self.solve():
            self.judge.check(self.document.project)
            self.judge.check_twins(self.document.project, self.random)
            if self.document.project.flow.status == "uncertain":
                self.follow_advice()
        for step in [*self.random.choice(self.STEPS, steps), "solve", "save_and_load"]:
            if isinstance(self.document.project.kind, dots.Blend) and self._eye.random() < 0.3:
                self.blend()
            if self._switch.random() < 0.15:
                self.document.change_settings(sharp=not self.document.project.settings.sharp)
            if self._kinds.random() < 0.1:
                self.try_other_kinds()
            if self._finer.random() < 0.1:
                self.subdivide()
            if getattr(self, step)() and self.document.project.flow.status == "uncertain":
                self.follow_advice()
            self.judge.check(self.document.project)
        if self.document.project.flow:
            look_closer(self._eye, self.document.project)
        if self.document.project.is_solved and not isinstance(self.document.project.kind, dots.ToGoal):
            study(self.document.project)
            check_gradient(self.document.project)
            check_others(self.document.project)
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
            result = solve_painting(
                project.painting, project.settings, self._solver[1], project.flow, look, stop
            )
        except dots.CapacityError as error:
            assert error.least > project.settings.capacity
            self.document.change_settings(capacity=error.least * self._eye.uniform(1, 1.3))
            return self.solve(looks_until_stop)
        except (dots.DensityError, dots.SettingsError, dots.CostError) as error:
            is_unfit = crowds.is_refused_by_name(project, error)
            assert is_unfit or "under walls" in str(error) or edits.out_of_balance(project).any(), error
            self.endings.append((project.settings.method, "refused"))
            return False
        self.document.set(flow=Flow.of(result, project.mesh))
        assert not self.document.project.is_out_of_date
        crowds.check_bounds(self.document.project.flow)
        if not stop.is_set():
            self.endings.append((project.settings.method, result.status.value))
            assert result.status in ("converged", "uncertain", "iteration_limit")
        return True

    def follow_advice(self):
        """Going on, up to three times, must lower the error; or else the tol that it names must be met."""
        flows = [self.document.project.flow]
        if isinstance(flows[0].segments[0], dots.GradientFlow):
            return
        while flows[-1].status == "uncertain" and len(flows) <= 3:
            assert ("focus on" in flows[-1].caveat) != self.document.project.settings.focus
            flows.append(self._solved_with(focus=True, method="fast"))
        ending = flows[-1].status.value
        if ending != "converged" and min(each.solver_error for each in flows) == flows[0].solver_error:
            doubtful = next(each for each in flows[::-1] if each.status == "uncertain")
            tol = float(re.search(r"raise tol to (\S+)", doubtful.caveat)[1])
            assert self._solved_with(tol=tol).status == "converged"
            ending = "converged at the tol that it names"
        self.endings.append(("after advice", ending))

    def _solved_with(self, **settings):
        self.document.change_settings(**settings)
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
        self.document.change_settings(**{name: scenes.random_settings(self.random)[name]})

    def tighten(self):
        self.document.change_settings(tol=max(self.document.project.settings.tol / 5, 5e-5))

    def switch_focus(self):
        self.document.change_settings(focus=not self.document.project.settings.focus)

    def change_keyframes(self):
        painting, random = self.document.painting, self.random
        first, second = random.integers(len(painting.keyframes), size=2)
        changes = [
            keyframes.inserted(painting, first, scenes.random_density(random, painting.mesh)),
            keyframes.moved(painting, first, second),
            edits.swapped(painting),
            replace(painting, kind=dots.Through(not painting.is_loop)),
        ]
        self.document.edit("Keyframes", changes[random.integers(len(changes))])

    def blend(self):
        painting = self.document.painting
        weights = scenes.random_weights(self._eye, len(painting.keyframes))
        self.document.edit("Blend", replace(painting, kind=dots.Blend(weights)))

    def try_other_kinds(self):
        """And come back, which must leave the problem as it was."""
        document, before = self.document, self.document.project
        kind, stack = document.painting.choice, document.undo_stack
        depth, future = len(stack.past), list(stack.future)
        choices = [each for each in all_choices() if each.is_offered]
        for other in self._kinds.permutation(len(choices)):
            document.choose(choices[other])
            self.judge.check(document.project)
        document.choose(kind)
        assert document.project.fingerprints == before.fingerprints
        while len(stack.past) > depth:
            document.undo()
        assert document.project.fingerprints == before.fingerprints and document.project.flow is before.flow
        stack.future = future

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

    def subdivide(self):
        """Only a small mesh, so that the story stays quick. Each density keeps its mass between the walls."""
        before = self.document.painting
        if len(before.mesh.vertices) <= 500:
            self.document.edit("Subdivide", after := subdivided_painting(before))
            assert _open_masses(after) == pytest.approx(_open_masses(before))

    def load_by_region(self):
        """As masses, from a table in any order; and perhaps one region becomes a wall."""
        mesh, random = self.document.project.mesh, self.random
        regions = self.document.project.regions or scenes.random_regions(random, mesh)
        masses = random.uniform(0, 0.4, len(regions.names))
        table = pd.Series(masses, [f"region {name}" for name in regions.names]).sample(
            frac=1, random_state=random
        )
        density = dots.read_density(table, mesh, regions=regions, as_mass=True, missing="zero")
        assert np.bincount(regions.labels + 1, density * mesh.vertex_areas) == pytest.approx([0, *masses])
        self.document.edit("Load Regions", replace(self.document.painting, regions=regions))
        self._load(density, masses.sum())
        if random.random() < 0.3:
            self.document.paint("Fill", OBSTACLES, 1.0 * regions.mask(random.choice(regions.names)))

    def load_points(self):
        mesh = self.document.project.mesh
        points = np.column_stack([self.random.choice(mesh.vertices, 5), np.full(5, 0.2)])
        self._load(dots.read_density(points, mesh, width=self.random.uniform(0.03, 0.1)), 1)

    def load_from_another_mesh(self):
        painting = self.document.painting
        finer = edits.carried_over(
            painting, refine(painting.mesh, np.median(painting.mesh.edge_lengths) * 0.8)
        ).mesh
        given = scenes.dab(self.random, finer)
        density = dots.read_density(given, painting.mesh, source_mesh=finer)
        assert _mass_of_each_file(painting.mesh, density) == pytest.approx(_mass_of_each_file(finer, given))
        self._load(density, given @ finer.vertex_areas)

    def _load(self, density, mass):
        painting = self.document.painting
        assert density @ painting.mesh.vertex_areas == pytest.approx(mass)
        self.document.paint("Load Density", self.random.choice(list(painting.densities)), density)

    def balance(self):
        if edits.can_be_balanced(self.document.painting):
            self.document.edit("Balance", edits.with_pieces_balanced(self.document.painting)[0])
            assert not edits.out_of_balance(self.document.project).any()

    def export_and_read_back(self):
        project = self.document.project
        if project.flow and not project.is_out_of_date:
            path = self._path.with_suffix(self.random.choice([".npz", ".csv", ".func.gii"]))
            dots.export_data(project, path)
            files = written_for(path, project.mesh)
            frames = dots.read_series(files, project.mesh)
            for frame, segment, time in (frames[0], 0, 0), (frames[-1], -1, 1):
                expected = project.flow.segments[segment].density_at(time)
                assert frame == pytest.approx(expected, rel=1e-5, abs=1e-6 * expected.max())
            for file in files:
                file.unlink()

    def save_and_load(self):
        before = self.document.project
        dots.save_project(before, self._path)
        with warnings.catch_warnings(action="error", category=dots.DotsWarning):
            after = dots.load_project(self._path)
        self._path.unlink()
        assert after.painting.is_like(before.painting)
        assert _state(after) == _state(before)
        assert np.array_equal(after.shown.normals, before.shown.normals)
        self.document.open(after)


def _open_masses(painting):
    return np.array(painting.keyframes) @ open_ground(painting.mesh, painting.obstacles).vertex_areas


def _mass_of_each_file(mesh, density):
    return np.bincount(mesh.file_of_vertex, density * mesh.vertex_areas)


def _state(project):
    flow = project.flow
    figures = flow and (flow.statuses, flow.distance, flow.error, [each.settings for each in flow.segments])
    return project.settings, project.kind, project.is_solved, project.is_out_of_date, figures
