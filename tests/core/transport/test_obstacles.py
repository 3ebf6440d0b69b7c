"""Walls and slow ground, against what is known of them."""

import pickle

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import dots_viewer as dots
from tests import discrete
from tests.core.transport.focus.scenes import blob, wall
from tests.core.transport.problems import both_methods, solve
from tests.reference.conic import solve_conic
from tests.shapes import gaussian, grid, joined

SHEET = grid(21)
ENDS = blob(SHEET, (0.25, 0.3), 0.18), blob(SHEET, (0.75, 0.3), 0.18)


def centre(sheet, solution, time):
    return (solution.density_at(time) * sheet.vertex_areas @ sheet.vertices)[:2]


@both_methods
@pytest.mark.parametrize("level", [np.float32(0.95), True])
def test_a_wall_is_the_mesh_with_its_triangles_cut_out(method, level):
    is_wall = wall(SHEET, doors=[(0.6, 0.8)]) > 0
    cut, kept = SHEET.subset(~is_wall[SHEET.triangles].any(axis=1))
    settings = {"steps": 7, "tol": 1e-3, "theta": 1e-3, "method": method}
    walled = solve(SHEET, *ENDS, obstacles=is_wall * level, **settings)
    expected = solve(cut, *(end[kept] for end in ENDS), **settings)
    assert walled.distance == pytest.approx(expected.distance, rel=1e-5)
    assert walled.density_at(0.5)[kept] == pytest.approx(expected.density_at(0.5), abs=1e-2)
    assert np.array_equal(np.flatnonzero(walled.region), kept)
    assert not walled.density_at(0.5)[is_wall].any()


@both_methods
@pytest.mark.parametrize(
    ("has_wall", "is_slow", "theta", "reach"),
    [
        (True, False, 0, None),
        (False, True, 0, None),
        (True, True, 0.05, None),
        (True, True, 0, 2.4),
        (True, True, 0.05, 2.4),
    ],
)
def test_a_general_conic_solver_agrees(method, has_wall, is_slow, theta, reach):
    sheet = grid(7, 5, 2, 1.5)
    x, y, _ = sheet.vertices.T
    obstacles = np.maximum(has_wall * (np.isclose(x, 1) & (y < 0.5)), is_slow * 0.2 * x * y)
    ends = gaussian(sheet, (0.4, 0.4), 0.5) + 0.05, 2 * gaussian(sheet, (1.7, 0.6), 0.4) + 0.05
    _, rho, length = solve_conic(sheet.vertices, sheet.triangles, *ends, 4, theta, reach, obstacles)
    options = {"theta": theta, "reach": reach, "obstacles": obstacles, "method": method}
    solution = solve(sheet, *ends, steps=4, tol=1e-7, **options)
    assert solution.status == "converged"
    assert solution.kkt()["rho"] == pytest.approx(rho, abs=2e-3)
    assert solution.distance == pytest.approx(length, rel=1e-5)


@both_methods
def test_even_slow_ground_multiplies_the_distance_and_leaves_the_velocity(method):
    free, slow = (
        solve(SHEET, *ENDS, steps=7, method=method, obstacles=np.full(441, level)) for level in (0, 0.6)
    )
    assert slow.distance == pytest.approx(2.5 * free.distance, rel=1e-3)
    masses = slow.density_at(0.5) * SHEET.vertex_areas
    assert masses @ slow.velocity_at(0.5) == pytest.approx([0.5, 0, 0], abs=0.02)
    assert masses @ slow.potential_at(0.5) == pytest.approx(
        2.5**2 * masses @ free.potential_at(0.5), rel=0.02
    )


@pytest.mark.parametrize("focus", [False, True])
def test_a_beam_bends_by_snells_law(focus):
    sheet, source, target = grid(41), (0.15, 0.15), (0.85, 0.85)
    ends = (blob(sheet, at, 0.09) for at in (source, target))
    solution = solve(sheet, *ends, steps=15, focus=focus, obstacles=0.5 * (sheet.vertices[:, 0] > 0.51))
    border = 0.5125
    way = minimize_scalar(lambda y: np.hypot(border - 0.15, y - 0.15) + 2 * np.hypot(0.85 - border, 0.85 - y))
    assert solution.distance == pytest.approx(way.fun, rel=0.02)
    before, after = (centre(sheet, solution, t + 0.2) - centre(sheet, solution, t) for t in (0.1, 0.7))
    sines = [step[1] / np.hypot(*step) for step in (before, after)]
    assert sines[0] / sines[1] == pytest.approx(2, rel=0.1)


def test_mass_under_a_wall_is_left_out_and_counted():
    x = SHEET.vertices[:, 0]
    solution = solve(SHEET, np.ones(441), ENDS[0], steps=7, tol=1e-2, obstacles=x > 0.82)
    assert solution.mass_under_walls == pytest.approx((0.2, 0))
    assert solution.density_at(0)[x < 0.82] == pytest.approx(1.25)
    assert solve(SHEET, *ENDS, steps=7, tol=1e-2).mass_under_walls == (0, 0)


@pytest.mark.parametrize("focus", [False, True])
def test_walls_that_part_start_from_end_are_explained(focus):
    obstacles = np.maximum(wall(SHEET), (SHEET.vertices[:, 0] < 0.5) * np.isclose(SHEET.vertices[:, 1], 0.8))
    with pytest.raises(dots.WalledOffError, match=r"Walls part .* Open a door") as caught:
        solve(SHEET, *ENDS, obstacles=obstacles, focus=focus)
    error, (x, y, _) = pickle.loads(pickle.dumps(caught.value)), SHEET.vertices.T
    assert np.array_equal(error.pieces < 0, obstacles > 0)
    assert np.array_equal(error.unbalanced, (obstacles == 0) & ((x > 0.5) | (y < 0.8)))
    assert error.masses.tolist() == [[0, 1, 0], [1, 0, 0]]


def test_walls_are_not_blamed_for_pieces_that_were_apart():
    with pytest.raises(dots.UnbalancedPiecesError, match="separate pieces"):
        solve(joined(SHEET, SHEET), np.r_[ENDS[0], 0 * ENDS[0]], np.r_[ENDS], obstacles=np.arange(882) == 440)


def test_a_solver_follows_changing_obstacles():
    solver, door = discrete.Solver(SHEET.vertices, SHEET.triangles), wall(SHEET, doors=[(0.6, 0.8)])
    for obstacles in None, door, door / 2, np.zeros(441):
        again, fresh = (
            run(*ENDS, steps=7, tol=1e-3, obstacles=obstacles)
            for run in (solver.solve, discrete.Solver(SHEET.vertices, SHEET.triangles).solve)
        )
        assert again.distance == pytest.approx(fresh.distance, rel=1e-2)


@pytest.mark.parametrize(
    ("obstacles", "cause"),
    [
        (np.r_[0, np.nan, np.zeros(439)], "vertex 1 is nan"),
        (np.r_[-0.1, np.zeros(440)], "vertex 0 is -0.1"),
        (np.full(441, 255), "is 255"),
        (np.zeros(440), r"shape \(440,\), the mesh 441 vertices"),
        (0.5, "shape"),
        (np.zeros(441) * 1j, "real numbers"),
        ("walls.txt", "real numbers"),
        (np.ones(441), "Every triangle touches a wall"),
    ],
)
def test_bad_obstacles_are_named(obstacles, cause):
    with pytest.raises(dots.ObstacleError, match=cause):
        solve(SHEET, *ENDS, obstacles=obstacles)


def test_a_density_wholly_under_walls_is_named():
    with pytest.raises(dots.DensityError, match="All of the terminal density lies under walls"):
        solve(SHEET, *ENDS, obstacles=ENDS[1] > 0)
