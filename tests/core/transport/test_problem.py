"""Posing a problem, and its fingerprint."""

import numpy as np
import pytest

import dots_viewer as dots
from core.geometry.surface import Surface
from tests import discrete
from tests.core.transport.problems import two_blobs

SHEET, INITIAL, TERMINAL = two_blobs()


def fingerprint(mesh=SHEET, initial=INITIAL, terminal=TERMINAL, **options):
    return discrete.Solver(mesh).pose(initial, terminal, **options).fingerprint


@pytest.mark.parametrize(
    "change",
    [
        {"tol": 1e-2},
        {"focus": True},
        {"max_iterations": 3, "time_limit": 1},
        {"obstacles": np.zeros(169)},
        {"initial": list(INITIAL)},
        {"initial": INITIAL / INITIAL.sum(), "terminal": 7e9 * TERMINAL},
    ],
    ids=lambda change: next(iter(change)),
)
def test_what_leaves_the_flow_alone_leaves_the_fingerprint(change):
    assert fingerprint(**change) == fingerprint()


def test_all_that_changes_the_flow_changes_the_fingerprint():
    changes = [
        {},
        {"steps": 7},
        {"theta": 1e-9},
        {"method": "socp"},
        {"reach": 1},
        {"reach": 1, "initial": 2 * INITIAL},
        {"reach": 1, "initial": 2 * INITIAL, "terminal": 2 * TERMINAL},
        {"obstacles": np.full(169, 0.1)},
        {"initial": TERMINAL, "terminal": INITIAL},
        {"terminal": TERMINAL + 1e-12 * (np.arange(169) == 0)},
        {"mesh": Surface(2 * SHEET.vertices, SHEET.triangles)},
        {"mesh": Surface(SHEET.vertices, SHEET.triangles[1:])},
    ]
    assert len({fingerprint(**change) for change in changes}) == len(changes)


def test_a_posed_problem_keeps_its_values_and_is_solved_as_any_other():
    solver, terminal = discrete.Solver(SHEET), TERMINAL.copy()
    problem = solver.pose(INITIAL, terminal, steps=7)
    terminal[:] = 1
    assert solver.solve_problem(problem).distance == discrete.solve(SHEET, INITIAL, TERMINAL, 7).distance
    assert solver.solve(INITIAL, terminal, 7).problem.fingerprint != problem.fingerprint


def test_posing_checks_and_only_its_own_solver_solves():
    with pytest.raises(dots.WalledOffError):
        fingerprint(obstacles=np.isclose(SHEET.vertices[:, 0], 0.5))
    with pytest.raises(dots.SettingsError, match="reach"):
        fingerprint(reach=1e9)
    with pytest.raises(dots.SettingsError, match="did not pose"):
        discrete.Solver(SHEET).solve_problem(discrete.Solver(SHEET).pose(INITIAL, TERMINAL))
