"""Awkward problems, each of which must end with a true "converged"."""

from itertools import pairwise

import numpy as np
import pytest

from core.geometry.surface import Surface
from tests.core.transport.problems import both_methods, solve, solve_and_verify, two_blobs
from tests.shapes import gaussian, grid, jittered, joined, sphere, spike

pytestmark = pytest.mark.usefixtures("on_one_thread")


@both_methods
@pytest.mark.parametrize("steps", [1, 2, 15, 16, 31, 32, 100])
def test_any_number_of_steps_keeps_the_mass(steps, method):
    sheet, initial, terminal = two_blobs(9)
    solution = solve_and_verify(sheet, initial, terminal, steps=steps, method=method)
    assert solution.kkt()["rho"] @ sheet.vertex_areas == pytest.approx(np.ones(steps), abs=1e-3)
    for time in np.linspace(0, 1, 13):
        assert solution.density_at(time).min() >= 0
        assert solution.density_at(time) @ sheet.vertex_areas == pytest.approx(1, abs=1e-12)
    assert solution.density_at(0) == pytest.approx(initial / (initial @ sheet.vertex_areas), rel=1e-12)
    assert solution.density_at(1) == pytest.approx(terminal / (terminal @ sheet.vertex_areas), rel=1e-12)


@both_methods
def test_congestion_spreads_the_mass(method):
    flows = [
        solve_and_verify(*two_blobs(), steps=7, theta=theta, method=method) for theta in (0, 0.01, 0.1, 1)
    ]
    assert (np.diff([flow.density_at(0.5).max() for flow in flows]) < 0).all()
    assert [flow.distance_name for flow in flows[:2]] == ["W2", "rms speed"]


@both_methods
def test_masses_on_one_vertex_and_uniform_ones(method):
    sheet = grid(9)
    solve_and_verify(sheet, spike(sheet, 10), spike(sheet, 60), steps=7, method=method)
    solve_and_verify(sheet, np.ones(81), spike(sheet, 60), steps=7, method=method)
    solve_and_verify(grid(2), spike(grid(2), 0), spike(grid(2), 3), method=method)


@both_methods
@pytest.mark.parametrize("tol", [1e-3, 1e-7])
def test_identical_densities_are_no_distance_apart(method, tol):
    sheet, density, _ = two_blobs()
    for same in density, np.ones_like(density), spike(sheet, 5):
        assert solve_and_verify(sheet, same, 3 * same, tol=tol, method=method).distance == 0


@both_methods
def test_densities_that_differ_by_rounding_converge_at_once(method):
    sheet, density, other = two_blobs()
    for first in density, np.maximum(density - 0.1, 0), 1 + density:
        for second in first.astype(np.float32), first + 1e-13 * other:
            solution = solve(sheet, first, second, method=method, max_iterations=200)
            assert (solution.status, solution.distance) == ("converged", pytest.approx(0, abs=1e-7))


def test_a_tiny_shift_has_its_distance():
    sheet = grid(33)
    ends = gaussian(sheet, (0.5, 0.5), 0.1), gaussian(sheet, (0.502, 0.5), 0.1)
    assert solve_and_verify(sheet, *ends).distance == pytest.approx(0.002, rel=0.01)


@both_methods
def test_mass_goes_round_a_hole(method):
    sheet = grid(21)
    offsets = np.abs(sheet.vertices[sheet.triangles].mean(axis=1)[:, :2] - 0.5)
    holed, _ = sheet.subset((offsets > [0.1, 0.35]).any(axis=1))
    ends = gaussian(holed, (0.2, 0.5), 0.04), gaussian(holed, (0.8, 0.5), 0.04)
    detour = 2 * np.hypot(0.2, 0.35) + 0.2
    assert solve_and_verify(holed, *ends, steps=15, method=method).distance == pytest.approx(detour, rel=0.05)


@both_methods
def test_mass_crosses_a_non_manifold_edge(method):
    sheet = grid(9)
    edge = np.arange(4, 81, 9)
    fin = np.vstack([[a, b, 81 + k] for k, (a, b) in enumerate(pairwise(edge))])
    surface = Surface(
        np.vstack([sheet.vertices, sheet.vertices[edge[:-1]] + [0, 0.06, 0.2]]),
        np.vstack([sheet.triangles, fin]),
    )
    solve_and_verify(
        surface, gaussian(surface, (0.1, 0.5), 0.1), surface.vertices[:, 2], steps=7, method=method
    )


@both_methods
def test_slivers(method):
    strip = grid(30, 4, 1, 1e-3)
    ends = gaussian(strip, (0.35,), 0.08), gaussian(strip, (0.65,), 0.08)
    assert solve_and_verify(strip, *ends, steps=15, method=method).distance == pytest.approx(0.3, rel=0.02)


@both_methods
@pytest.mark.parametrize("seed", range(4))
def test_random_problems(method, seed):
    random = np.random.default_rng(seed)
    surface = jittered(sphere(1), 0.1, seed)
    initial, terminal = random.random((2, 42)) ** 4 * (random.random((2, 42)) < 0.5)
    settings = {"steps": int(random.integers(1, 40)), "theta": float(random.choice([0, 0.03, 1]))}
    solve_and_verify(surface, initial, terminal, method=method, **settings)


@both_methods
def test_a_tight_tolerance_goes_on_in_float64(method):
    sheet, initial, terminal = two_blobs(7)
    solution = solve_and_verify(sheet, initial + 0.1, terminal + 0.1, steps=7, tol=1e-7, method=method)
    assert solution.variables.phi.dtype == np.float64


def test_a_stall_in_float32_goes_on_in_float64():
    sheet, initial, terminal = two_blobs(7)
    squeezed = sheet.vertices.copy()
    squeezed[squeezed[:, 0] == 0.5, 0] = 1 / 3 + 1e-9
    solution = solve_and_verify(
        Surface(squeezed, sheet.triangles), initial + 0.1, terminal + 0.1, steps=7, tol=1e-5
    )
    assert solution.variables.phi.dtype == np.float64


def test_unused_vertices_and_flat_triangles_change_nothing():
    sheet, initial, terminal = two_blobs()
    cluttered = Surface(
        np.vstack([[[9, 9, 9]], sheet.vertices]),
        np.vstack([[[1, 1, 2], [1, 2, 3], [0, 1, 1]], sheet.triangles + 1]),
    )
    solution, plain = solve(cluttered, np.r_[5, initial], np.r_[0, terminal]), solve(sheet, initial, terminal)
    assert solution.distance == pytest.approx(plain.distance, rel=1e-4)
    assert solution.density_at(0.5)[0] == 0
    assert solution.kkt()["B"].shape == (32, len(cluttered.triangles), 3)


@both_methods
def test_pieces_of_equal_mass_are_solved_side_by_side(method):
    sheet, initial, terminal = two_blobs(9)
    three = joined(*(Surface(sheet.vertices + np.array([0, 0, z]), sheet.triangles) for z in (0, 0.3, 0.6)))
    initial, terminal = (density / (density @ sheet.vertex_areas) for density in (initial, terminal))
    ends = np.r_[initial, 2 * terminal, 0 * initial], np.r_[terminal, 2 * initial, 0 * initial]
    together = solve_and_verify(three, *ends, steps=7, method=method)
    assert together.distance == pytest.approx(solve(sheet, initial, terminal, steps=7).distance, rel=1e-3)


def graded_sheet(size):
    """Two Gaussians 0.4 apart in the finely meshed middle of a sheet, and their distance on that part."""
    sheet, outer = grid(25), np.geomspace(0.5, size / 2, 5)[1:]
    ticks = np.r_[-outer[::-1], np.linspace(-0.5, 0.5, 17), outer]
    graded = Surface(ticks[np.rint(24 * sheet.vertices).astype(int)] * [1, 1, 0], sheet.triangles)
    middle, _ = graded.subset((np.abs(graded.vertices[graded.triangles]) <= 0.5).all(axis=(1, 2)))
    whole, cropped = (
        (each, gaussian(each, (-0.2, 0), 0.07), gaussian(each, (0.2, 0), 0.07)) for each in (graded, middle)
    )
    return whole, solve(*cropped, steps=15).distance


@both_methods
@pytest.mark.parametrize("size", [4, 20, 200])
def test_converged_means_that_the_distance_is_right(method, size):
    problem, distance = graded_sheet(size)
    solution = solve(*problem, steps=15, method=method)
    if solution.status == "converged":
        assert (solution.distance, solution.caveat) == (pytest.approx(distance, rel=2e-3), None)
        assert solution.gap <= 1e-3
    else:
        met = solution.history[solution.history[:, 2:].max(axis=1) <= 1e-4][0, 0]
        assert size > 4
        assert (solution.status, "Turn focus on" in solution.caveat) == ("uncertain", True)
        assert solution.iterations <= 4 * met + 2020
        assert (
            solve(*problem, steps=15, method=method, start=solution, max_iterations=1).status != "converged"
        )


def test_a_faint_difference_is_not_taken_for_none():
    sheet, initial, terminal = two_blobs()
    faint, strong = (
        solve(sheet, 1 + size * initial, 1 + size * terminal).distance / size for size in (1e-3, 0.03)
    )
    assert faint == pytest.approx(strong, rel=0.05)
