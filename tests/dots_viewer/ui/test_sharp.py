"""Sharp in the window: on from the start, switched at a click, and saying where it has no effect."""

import threading
from dataclasses import replace

import numpy as np
import pytest
import scipy

import dots_viewer as dots
from core.reporting import Cancelled
from core.transport.kinds import refinable
from core.transport.particles.cloud import Cloud
from dots_viewer.ui.commands import export
from tests.dots_viewer.ui.user import naming, pause, wait_until
from tests.true_scenes import dab


@pytest.fixture
def dabs(blank):
    project = dots.Project.on_mesh(blank.mesh, *(dab(blank.mesh, (x, 1), 0.16) for x in (0.5, 3.5)))
    look = dots.Look(particles=False, outlines=False, colour_bar=False, time_label=False)
    return replace(project, look=look, settings=replace(project.settings, steps=15))


def coloured_width(user):
    """In the mesh's units, half-way."""
    user.document.adjust("playback", playing=False)
    user.document.set(time=0.5)
    pixels = user.look()[..., :3].astype(int)
    unit = (user.pixel_of((3, 1, 0)).x() - user.pixel_of((2, 1, 0)).x()) * user.canvas.devicePixelRatioF()
    return (np.ptp(pixels, axis=2) > 100).any(axis=0).sum() / unit


def test_a_click_shows_the_discrete_flow_and_the_caveat_brings_the_true_one_back(start, dabs):
    user = start(dabs)
    panel = user.window.solve_panel
    user.click("Solve")
    user.settle()
    iterations, narrow = user.project.flow.iterations, coloured_width(user)
    assert float(panel.figures["distance"].text()) == pytest.approx(3, rel=0.002) and narrow < 0.65

    user.unfold()
    user.click("Sharp")
    user.settle()
    assert user.project.is_solved and user.project.flow.iterations == iterations
    assert float(panel.figures["distance"].text()) > 3.06 and coloured_width(user) > 1.5 * narrow
    user.click("Turn Sharp On")
    user.settle()
    assert user.project.solution.is_sharp and panel.settings["sharp"].isChecked()
    assert "uncertain" not in user.message


def test_it_says_why_it_has_no_effect(start, dabs):
    user = start(replace(dabs, obstacles=0.3 * (dabs.mesh.vertices[:, 1] > 1.5)))
    switch = user.window.solve_panel.settings["sharp"]
    assert not (switch.isEnabled() or switch.isChecked()) and "slow ground" in switch.toolTip()
    user.document.paint("Erase", "obstacles", np.zeros(len(dabs.initial)))
    assert switch.isEnabled() and switch.isChecked()
    user.document.change_settings(theta=0.01)
    assert not switch.isEnabled() and "With θ" in switch.toolTip()


def test_live_shows_the_solvers_density_and_then_the_sharp_one(start, dabs):
    user, shown = start(dabs), []
    user.document.subscribe(lambda: shown.append(user.project.solution), "flow")
    user.click("Live")
    user.settle()
    *_, before, last = shown
    assert last.is_sharp and not (before.is_sharp or before.is_draft) and before.iterations == last.iterations


@pytest.mark.parametrize("cause", [Cancelled, MemoryError])
def test_particles_that_cannot_be_traced_do_not_lose_the_solve(start, dabs, monkeypatch, cause):
    trace = Cloud.__init__

    def fail(cloud, solution, *rest):
        if len(solution.vertices) > 100:  # The warm-up's mesh is smaller.
            raise cause
        trace(cloud, solution, *rest)

    user = start(dabs)
    with monkeypatch.context() as patched:
        patched.setattr(Cloud, "__init__", fail)
        user.click("Solve")
        user.settle()
    assert ("not enough memory" in user.message) == (cause is MemoryError)
    kept = user.project.solution
    assert kept.status == "converged" and not (kept.is_sharp or user.project.is_solved)
    user.click("Solve")
    user.settle()
    assert user.project.solution.is_sharp and user.project.solution.iterations == kept.iterations


def test_an_error_that_takes_further_solves_follows_the_flow_and_can_be_interrupted(start, dabs, monkeypatch):
    may_end, distance = threading.Event(), refinable._distance

    def held_back(problem, report):
        while not may_end.wait(0.01):
            report(0)
        return distance(problem, report)

    monkeypatch.setattr(refinable, "_distance", held_back)
    user = start(replace(dabs, settings=replace(dabs.settings, theta=0.01)))
    caption = user.window.solve_panel.captions["distance"]
    for theta in 0.01, 0.02:
        user.document.change_settings(theta=theta)
        user.click("Solve")
        user.settle()
        pause(0.3)
        assert user.project.is_solved and user.document.playback.playing and caption.text() == "speed"
    may_end.set()
    wait_until(lambda: "±" in caption.text())
    assert user.project.solution.settings.theta == 0.02 and not user.project.flow.awaits_error


def test_the_plan_is_exported(start, solved, tmp_path):
    user = start(solved)
    user.will_answer(naming(tmp_path / "plan.npz"))
    user.choose(export.plan)
    user.settle()
    assert abs(scipy.sparse.load_npz(tmp_path / "plan.npz") - solved.flow.plan()).max() < 1e-15
