"""Subdividing in the window: from the caveat of a large error, and from the menu."""

from dataclasses import replace

import numpy as np
import pytest

import dots_viewer as dots
from dots_viewer.ui.commands import mesh
from tests.shapes import grid


def test_one_click_on_the_caveat_subdivides_and_solves_again(start):
    sheet, signs = grid(61), (-1) ** np.arange(61**2)
    project = dots.Project.on_mesh(sheet, 1 + signs / 10, 1 - signs / 10)  # As fine as the triangles.
    user = start(replace(project, settings=replace(project.settings, steps=7, tol=1e-3)))
    user.click("Solve")
    user.settle()
    coarse = user.project
    assert "triangles are too large" in user.message

    user.click("Subdivide")
    assert user.document.busy
    user.settle()
    assert user.project.is_solved and len(user.project.mesh.vertices) == 121**2
    assert user.project.solution.error < coarse.solution.error / 2 and "too large" not in user.message
    user.press("Ctrl+Z")
    assert user.project.mesh is coarse.mesh and user.project.is_solved


@pytest.mark.parametrize("is_live", [False, True])
def test_the_menu_subdivides_an_unsolved_project_and_only_live_solves_it(start, painted, is_live):
    user = start(painted)
    user.document.set(live=is_live)
    user.settle()
    user.choose(mesh.subdivide)
    user.settle()
    assert len(user.project.mesh.triangles) == 4 * len(painted.mesh.triangles)
    assert user.project.is_solved if is_live else "Subdivided from" in user.message
