"""A light part of the mass that has far to go, and the estimate of the distance's error."""

import math
import threading
from functools import partial

import numpy as np
import pytest

import dots_viewer as dots
from core.transport.discrete import patches
from core.transport.iteration import stopping, sweeps
from core.transport.results.caveats import describe_error
from tests import discrete
from tests.core.transport.focus.scenes import blob
from tests.core.transport.problems import both_methods, true_residual, two_blobs
from tests.reference.conic import solve_conic
from tests.shapes import gaussian, grid

pytestmark = pytest.mark.usefixtures("on_one_thread")
SHEET = grid(41)
dab = partial(blob, SHEET)
HERE, NEARBY = dab((0.2, 0.2), 0.15), dab((0.23, 0.2), 0.15)


def with_far_part(mass):
    return NEARBY + dab((0.85, 0.85), 0.1, mass)


@pytest.mark.parametrize("focus", [False, True])
@pytest.mark.parametrize("is_warm", [False, True])
@pytest.mark.parametrize(("mass", "tol", "distance"), [(1e-3, 1e-3, 0.03899), (1e-4, 1e-4, 0.03108)])
def test_a_light_distant_part_counts(mass, tol, distance, is_warm, focus):
    """Without it the distance is 0.0301. It adds about its mass times 0.77², for its way from the rim."""
    start = dots.solve(SHEET, HERE, NEARBY, 15, tol, focus=focus) if is_warm else None
    solution = dots.solve(SHEET, HERE, with_far_part(mass), 15, tol, focus=focus, start=start)
    assert (solution.status, solution.caveat) == ("converged", None)
    assert solution.distance == pytest.approx(distance, rel=0.01)
    assert solution.discrete_distance == pytest.approx(distance, rel=10 * tol)
    assert solution.discrete_distance**2 - 0.03013**2 == pytest.approx(mass * 0.77**2, rel=0.1)
    assert solution.iterations < 1500


@both_methods
def test_a_solve_that_cannot_see_it_is_uncertain_and_its_advice_helps(method, monkeypatch):
    ends = HERE, with_far_part(1e-4)
    with monkeypatch.context() as impatient:
        impatient.setattr(sweeps, "_BETWEEN_CHECKS", math.inf)
        impatient.setattr(stopping, "_PATIENCE", [(1, 100, 0)])
        blind = discrete.solve(SHEET, *ends, 15, 1e-3, method=method)
    assert blind.status == "uncertain"
    assert 1 <= blind.solver_error / (0.03108 / blind.distance - 1) <= 5
    assert f"off by {describe_error(blind.error)}" in blind.caveat and "Turn focus on" in blind.caveat
    assert ("method fast" in blind.caveat) == (method == "socp")
    advised = dots.solve(SHEET, *ends, 15, 1e-3, focus=True, start=blind)
    assert (advised.status, advised.discrete_distance) == ("converged", pytest.approx(0.03108, rel=0.01))


@both_methods
@pytest.mark.parametrize(
    ("theta", "reach", "is_slow"), [(0, None, 0), (0.01, None, 1), (0, 1.5, 1), (0.01, 1, 0)]
)
def test_the_estimate_follows_the_error_that_a_conic_solver_shows(method, theta, reach, is_slow, monkeypatch):
    monkeypatch.setattr(patches, "_FEWEST_VERTICES_A_PATCH", 10)
    sheet, ratios = grid(6), []
    ends = gaussian(sheet, (0.2, 0.3), 0.2) + 0.01, gaussian(sheet, (0.5, 0.4), 0.2) + 0.01
    options = {"reach": reach, "obstacles": 0.7 * is_slow * sheet.vertices[:, 0]}
    exact = solve_conic(sheet.vertices, sheet.triangles, *ends, 4, theta, *options.values()).length

    def compare(now):
        if 1e-5 < (error := now.snapshot().solver_error) < 0.3:
            ratios.append(abs(now.distance / exact - 1) / error)

    discrete.solve(sheet, *ends, 4, 1e-6, theta, method, **options, progress=compare)
    assert np.median(ratios) < 1
    assert 0.3 < max(ratios) < 2


@both_methods
def test_estimating_does_not_disturb_the_iteration(method):
    plain, watched = (
        discrete.solve(*two_blobs(), method=method, progress=look)
        for look in (None, lambda now: now.snapshot())
    )
    assert np.array_equal(plain.variables.rho, watched.variables.rho)
    assert 0 < plain.solver_error == watched.solver_error <= 1e-3


@pytest.mark.parametrize(("shift", "focus"), [(0.001, True), (0.005, True), (0.005, False)])
def test_the_noise_of_a_short_move_is_not_taken_for_a_light_part(shift, focus):
    ends = dab((0.5, 0.5), 0.2), dab((0.5 + shift, 0.5), 0.2)
    solution = dots.solve(SHEET, *ends, 15, focus=focus, max_iterations=100)
    assert (solution.status, solution.discrete_distance) == ("converged", pytest.approx(shift, rel=2e-3))


def test_two_heavy_blobs_that_are_slightly_out_of_balance_trade_mass():
    """The surplus of 2e-4 crosses the gap of 0.45 between their rims, and shifts both a little."""
    initial = dab((0.15, 0.5), 0.12, 0.5) + dab((0.85, 0.5), 0.12, 0.5)
    terminal = dab((0.15, 0.51), 0.12, 0.5 - 2e-4) + dab((0.85, 0.51), 0.12, 0.5 + 2e-4)
    solution = discrete.solve(SHEET, initial, terminal, 15, 1e-3)
    assert solution.status == "converged"
    assert solution.distance**2 - 0.01**2 == pytest.approx(2e-4 * 0.48**2, rel=0.15)


def test_going_on_from_an_uncertain_result_never_makes_it_worse(monkeypatch):
    monkeypatch.setattr(stopping, "_PATIENCE", [(1, 400, 0)])
    sheet = grid(25)
    ends = blob(sheet, (0.3, 0.3), 0.2), blob(sheet, (0.301, 0.3), 0.2) + blob(sheet, (0.9, 0.9), 0.1, 1e-6)
    solver = discrete.Solver(sheet)
    tries = [solver.solve(*ends, 7) for _ in range(4)]
    assert tries[0].status == "uncertain"
    assert [each.solver_error for each in tries] == sorted(
        (each.solver_error for each in tries), reverse=True
    )
    for each in tries:
        assert true_residual(sheet, *ends, each) == pytest.approx(each.residual, rel=1e-4)


def test_a_light_part_behind_very_slow_ground_is_found():
    x, y, _ = SHEET.vertices.T
    solution = dots.solve(
        SHEET, HERE, with_far_part(1e-5), 15, 1e-3, focus=True, obstacles=0.94 * (x + y > 1)
    )
    assert solution.distance == pytest.approx(0.03936, rel=min(solution.error, 0.03))


@pytest.mark.parametrize("theta", [1e-3, 1])
@pytest.mark.parametrize("contrast", [0, 1e-2])
def test_even_densities_converge_although_crowding_is_all_the_cost(theta, contrast):
    sheet, initial, terminal = two_blobs()
    solution = discrete.solve(sheet, 1 + contrast * initial, 1 + contrast * terminal, 7, theta=theta)
    plain = discrete.solve(sheet, 1 + contrast * initial, 1 + contrast * terminal, 7)
    assert solution.status == "converged"
    assert plain.distance * 0.99 <= solution.distance <= 3 * plain.distance + 1e-5


def test_there_is_no_estimate_for_a_cross_fade_or_a_draft():
    stop = threading.Event()
    draft = dots.solve(SHEET, HERE, NEARBY, focus=True, stop=stop, progress=lambda now: stop.set())
    assert (draft.is_draft, draft.error) == (True, math.inf)
    assert discrete.solve(SHEET, HERE, NEARBY, stop=stop).error == math.inf


def test_a_region_that_was_never_checked_has_no_estimate():
    whole, part = (dots.solve(SHEET, HERE, dab((0.6, 0.2), 0.15), focus=f, max_iterations=60) for f in (0, 1))
    assert (whole.status, part.status) == ("iteration_limit", "iteration_limit")
    assert whole.solver_error < 0.1 and part.solver_error == math.inf


def test_a_sequence_weights_its_segments_errors():
    sheet, first, second = two_blobs()
    flow = discrete.solve_sequence(sheet, [first, second, second], 7)
    assert flow.error == pytest.approx(flow.segments[0].error) != 0


@pytest.mark.parametrize(
    ("error", "text"),
    [(1.234e-4, "0.012 %"), (0.22, "22 %"), (0, "under 0.0001 %"), (7, "over 100 %"), (math.inf, "unknown")],
)
def test_errors_are_written_as_percentages(error, text):
    assert describe_error(error) == text
