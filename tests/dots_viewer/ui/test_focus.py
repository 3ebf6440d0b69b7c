"""Focus in the window: on from the start, answering with its draft, and saying what it solved."""

import math
import re
from dataclasses import replace

import pytest

import dots_viewer as dots
from tests.core.transport.focus.scenes import blob


def test_the_draft_plays_first_and_the_panel_says_how_much_was_solved(start, blank):
    ends = (blob(blank.mesh, (x, 0.6), 0.3) for x in (0.6, 2.2))
    user, shown = start(dots.Project.on_mesh(blank.mesh, *ends)), []
    panel = user.window.solve_panel
    user.document.subscribe(lambda: shown.append(user.project.solution), "flow")
    assert panel.settings["focus"].isChecked()
    user.click("Solve")
    user.settle()
    part = user.project.solution
    assert (shown[0].is_draft, part.is_draft, user.document.playback.playing) == (True, False, True)
    percent = re.search(r"Solved on (\d+) % of the surface", panel.status.toolTip())[1]
    used = part.region[blank.mesh.triangles].all(axis=1)
    assert int(percent) == round(100 * used.mean())
    assert "this region's" in panel.figures["residual"].toolTip().replace("&#x27;", "'")

    user.unfold()
    user.click("Focus")
    user.click("Solve")
    user.settle()
    assert panel.status.text() == "Converged"
    assert user.project.solution.region.all()
    assert user.project.solution.distance == pytest.approx(part.distance, rel=2e-3)


def test_an_uncertain_distance_is_said_plainly_and_offers_focus(start, solved):
    user = start(solved.solved_by(replace(solved.solution, status=dots.Status.UNCERTAIN)))
    assert user.window.solve_panel.status.text() == "Reached tol; the distance is uncertain"
    user.click("Use Focus")
    assert user.window.solve_panel.settings["focus"].isChecked()
    user.click("Solve")
    user.settle()
    assert user.project.is_solved


def test_the_error_stands_beside_the_distance_and_an_old_result_is_checked(start, solved):
    user = start(solved.solved_by(replace(solved.solution, solver_error=math.inf, measured=None)))
    panel = user.window.solve_panel
    assert (panel.status.text(), panel.captions["distance"].text()) == (
        "Converged; the error is not known",
        "W2",
    )
    assert "earlier version" in user.message
    user.click("Solve")
    user.settle()
    percent = float(re.fullmatch(r"W2 ± ([\d.]+) %", panel.captions["distance"].text())[1])
    assert panel.status.text() == "Converged"
    assert percent == pytest.approx(100 * user.project.solution.error, rel=0.34)
