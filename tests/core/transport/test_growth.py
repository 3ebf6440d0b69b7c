"""Growth and decay: the Wasserstein–Fisher–Rao distance, set by the reach."""

import numpy as np
import pytest

import dots_viewer as dots
from core.geometry.surface import Surface
from core.transport.discrete import patches
from tests import discrete
from tests.core.transport.problems import both_methods, solve, solve_and_verify, two_blobs
from tests.reference.conic import solve_conic
from tests.shapes import gaussian, grid, joined


def of_mass(surface, density, mass):
    return density * mass / (density @ surface.vertex_areas)


@both_methods
@pytest.mark.parametrize("theta", [0, 0.05])
def test_a_general_conic_solver_agrees(method, theta, monkeypatch):
    monkeypatch.setattr(patches, "_FEWEST_VERTICES_A_PATCH", 10)
    sheet = grid(5)
    ends = (
        of_mass(sheet, gaussian(sheet, (0.2, 0.3), 0.25) + 0.05, 0.5),
        of_mass(sheet, gaussian(sheet, (0.9, 0.7), 0.2) + 0.05, 1.5),
    )
    _, rho, length = solve_conic(sheet.vertices, sheet.triangles, *ends, 4, theta, reach=1.2)
    solution = solve_and_verify(sheet, *ends, steps=4, tol=1e-6, theta=theta, method=method, reach=1.2)
    assert solution.kkt()["rho"] == pytest.approx(rho, abs=2e-3)
    assert solution.distance == pytest.approx(length, rel=1e-5)


@both_methods
@pytest.mark.parametrize(("factor", "size"), [(4, 1), (0.25, 30)])
def test_a_density_that_only_grows_or_fades(method, factor, size):
    unit, initial, _ = two_blobs(9)
    sheet, reach, mass = Surface(size * unit.vertices, unit.triangles), 0.8 * size, 7.0
    initial, root = of_mass(sheet, initial + 0.1, mass), np.sqrt(factor)
    solution = solve_and_verify(sheet, initial, factor * initial, reach=reach, method=method)
    assert solution.distance_name == "WFR distance"
    assert solution.distance == pytest.approx(2 * reach / np.pi * np.sqrt(mass) * abs(root - 1), rel=1e-3)
    for time in 0, 0.3, 0.5, 1:
        grown = 1 - time + time * root
        assert solution.mass_at(time) == pytest.approx(mass * grown**2, rel=2e-3)
        assert solution.density_at(time) == pytest.approx(initial * grown**2, rel=5e-3)
        assert solution.growth_at(time) == pytest.approx(2 * (root - 1) / grown, rel=0.01)


@pytest.mark.parametrize("reach", [0.3, 1, 3])
def test_two_small_masses(reach):
    strip, apart, delta = grid(81, 3, 1, 0.025), 0.5, reach / np.pi
    a, b = (of_mass(strip, gaussian(strip, (x,), 0.02), mass) for x, mass in ((0.25, 1), (0.75, 2)))
    solution = solve_and_verify(strip, a, b, reach=reach)
    overlap = np.sqrt(2) * np.cos(min(apart / (2 * delta), np.pi / 2))
    expected = 2 * delta * np.sqrt(3 - 2 * overlap)
    if reach < apart:  # Fading to nothing is singular, and N steps err like 1 / N: take the discrete cost.
        square = grid(2)
        cost = solve_conic(square.vertices, square.triangles, np.ones(4), np.zeros(4), 31, 0, reach).cost
        assert np.sqrt(3 * cost) == pytest.approx(expected, rel=1 / 31)
        assert solution.distance == pytest.approx(np.sqrt(3 * cost), rel=2e-3)
    else:
        assert solution.distance == pytest.approx(expected, rel=0.015)
    between = (solution.density_at(0.5) * strip.vertex_areas)[np.abs(strip.vertices[:, 0] - 0.5) < 0.15].sum()
    assert (between < 1e-3) if reach < apart else (between > 0.95 * solution.mass_at(0.5))


@both_methods
def test_mass_that_can_reach_nothing_fades_in_reasonable_time(method):
    sheet = grid(13)
    initial, terminal = (np.maximum(gaussian(sheet, (x, 0.5), 0.07) - 0.03, 0) for x in (0.2, 0.8))
    limit = {"fast": 1000, "socp": 30_000}[method]
    solution = solve_and_verify(
        sheet, initial, 2 * terminal, steps=15, reach=0.25, method=method, max_iterations=limit
    )
    fading = solve_conic(grid(2).vertices, grid(2).triangles, np.ones(4), np.zeros(4), 15, 0, 0.25).rho
    left = fading[7, 0] / 2  # Of a mass of 2, half-way.
    assert solution.mass_at(0.5) == pytest.approx(
        left * (initial + 2 * terminal) @ sheet.vertex_areas, rel=0.01
    )


def test_a_long_reach_gives_w2():
    sheet, *ends = two_blobs()
    ends = [of_mass(sheet, end, 1) for end in ends]
    assert solve_and_verify(sheet, *ends, reach=500).distance == pytest.approx(
        solve(sheet, *ends).distance, rel=1e-3
    )


@both_methods
def test_pieces_need_not_balance(method):
    pair, ends = joined(grid(3), grid(2)), (np.ones(13), np.r_[np.ones(9), 4 * np.ones(4)])
    solution = solve_and_verify(pair, *ends, reach=np.pi, method=method)
    assert solution.distance == pytest.approx(2, rel=1e-3)


@pytest.mark.parametrize("reach", [0.15, 0.7])
def test_focus_finds_the_same_flow(reach):
    sheet = grid(41)
    ends = (np.maximum(gaussian(sheet, (x, 0.3), 0.04) - 0.02, 0) * peak for x, peak in ((0.2, 1), (0.55, 3)))
    initial, terminal = ends
    whole, part = (
        solve(sheet, initial, terminal, steps=15, reach=reach, focus=focus) for focus in (False, True)
    )
    assert (whole.status, part.status) == ("converged", "converged")
    assert part.region_share < 0.5
    assert part.distance == pytest.approx(whole.distance, rel=2e-3)
    assert np.abs(part.density_at(0.5) - whole.density_at(0.5)) @ sheet.vertex_areas < 0.06 * whole.mass_at(
        0.5
    )


def test_a_solver_notices_that_one_mass_has_changed():
    sheet, initial, _ = two_blobs(9)
    solver = discrete.Solver(sheet.vertices, sheet.triangles)
    four, nine = (solver.solve(initial, k * initial, 7, reach=1, focus=True).distance for k in (4, 9))
    assert nine / four == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize("reach", [0, -1, np.nan, "far", True, 1e-6, 1e5])
def test_a_bad_reach_is_named(reach):
    with pytest.raises(dots.SettingsError, match="The reach is"):
        solve(*two_blobs(3), reach=reach)
