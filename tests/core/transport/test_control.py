"""Watching, stopping, going on, and refusing."""

import re
import threading

import numpy as np
import pytest

import dots_viewer as dots
from core import free_memory
from core.geometry.surface import Surface
from core.parallel.lanes import aligned_zeros
from core.parallel.team import Team
from core.transport.discrete import poisson
from core.transport.iteration import loop
from core.transport.methods import anderson
from core.transport.methods.fast import Fast
from tests import discrete
from tests.core.transport.problems import both_methods, solve, solve_and_verify, true_residual, two_blobs
from tests.shapes import gaussian, grid, joined


@pytest.fixture
def factorisations(monkeypatch):
    calls, factorise = [], poisson.factorise
    monkeypatch.setattr(poisson, "factorise", lambda *arguments: calls.append(1) or factorise(*arguments))
    return calls


def test_progress_shows_true_snapshots():
    problem, seen = two_blobs(), []
    solution = solve(*problem, progress=lambda now: seen.append((now, now.snapshot())))
    assert [now.iteration for now, _ in seen] == solution.history[:, 0].tolist()
    fractions = [now.fraction for now, _ in seen]
    assert fractions == sorted(fractions)
    assert (fractions[0], fractions[-1]) == (0, 1)
    now, snapshot = seen[3]
    with pytest.raises(RuntimeError, match="moved on"):
        now.snapshot()
    assert snapshot.status == "running"
    assert true_residual(*problem, snapshot) == pytest.approx(now.residual)


@both_methods
def test_a_stopped_solve_goes_on_from_where_it_was(method, factorisations):
    (sheet, *ends), stop = two_blobs(), threading.Event()
    solver = discrete.Solver(sheet.vertices, sheet.triangles)
    stopped = solver.solve(
        *ends, method=method, stop=stop, progress=lambda now: now.iteration >= 100 and stop.set()
    )
    assert (stopped.status, stopped.iterations) == ("stopped", 100)
    assert true_residual(sheet, *ends, stopped) == pytest.approx(stopped.residual)
    finished = solver.solve(*ends, method=method)
    tighter = solver.solve(*ends, method=method, tol=5e-5)
    assert len(factorisations) == 1
    assert np.array_equal(tighter.history[:3], stopped.history[:3])
    assert tighter.status == "converged"
    assert tighter.iterations > finished.iterations
    unbroken = solve(sheet, *ends, method=method)
    assert finished.iterations <= 1.25 * unbroken.iterations
    assert [finished.distance, tighter.distance] == pytest.approx([unbroken.distance] * 2, rel=3e-4)


def test_a_solved_problem_is_not_factorised_again(factorisations):
    solution = solve(*two_blobs())
    assert solve(*two_blobs(), start=solution).iterations == solution.iterations
    assert len(factorisations) == 1


def test_another_method_is_not_given_the_answer():
    fast = solve(*two_blobs())
    assert (
        solve(*two_blobs(), method="socp", start=fast).iterations
        == solve(*two_blobs(), method="socp").iterations
    )


def test_a_small_edit_starts_from_the_last_solution():
    sheet, initial, terminal = two_blobs(25)
    edited = terminal + 0.02 * gaussian(sheet, (0.7, 0.4), 0.1)
    warm = solve_and_verify(sheet, initial, edited, start=solve(sheet, initial, terminal))
    cold = solve(sheet, initial, edited)
    assert warm.iterations < 0.7 * cold.iterations
    assert warm.distance == pytest.approx(cold.distance, rel=3e-4)
    assert warm.distance != pytest.approx(solve(sheet, initial, terminal).distance, rel=1e-3)


@pytest.mark.parametrize(("steps", "theta"), [(1, 0), (31, 0), (7, 1e-4), (7, 0.1)])
def test_a_stop_before_the_start_skips_the_set_up_and_tells_the_truth(factorisations, steps, theta):
    stop = threading.Event()
    stop.set()
    solution = solve(*two_blobs(), steps=steps, theta=theta, stop=stop)
    assert (solution.status, solution.iterations, factorisations) == ("stopped", 0, [])
    assert true_residual(*two_blobs(), solution) == pytest.approx(solution.residual)
    solve_and_verify(*two_blobs(), steps=steps, theta=theta, start=solution)


@both_methods
def test_each_limit_has_its_status(method):
    limited = solve(*two_blobs(), max_iterations=37, method=method)
    assert (limited.status, limited.iterations) == ("iteration_limit", 37)
    assert true_residual(*two_blobs(), limited) == pytest.approx(limited.residual)
    assert solve(*two_blobs(), tol=1e-12, time_limit=0.05, method=method).status == "time_limit"


@pytest.mark.parametrize(("failures", "status"), [(1, "converged"), (2, "converged"), (3, "diverged")])
def test_a_blow_up_starts_again_with_more_caution(failures, status, monkeypatch):
    advance, ruined = Fast.advance, []

    def ruin(self, *arguments):
        advance(self, *arguments)
        if len(ruined) < failures and self not in ruined:
            ruined.append(self)
            self._states[0].phi[:] = np.nan

    monkeypatch.setattr(Fast, "advance", ruin)
    solution = solve(*two_blobs(7), steps=7)
    assert solution.status == status
    assert true_residual(*two_blobs(7), solution) == pytest.approx(solution.residual)


def test_no_room_for_float64_is_a_status(monkeypatch):
    def refuse(*arguments, double, legs):
        raise dots.ProblemTooLargeError

    monkeypatch.setattr(loop, "require_memory", refuse)
    sheet, initial, terminal = two_blobs(7)
    assert solve(sheet, initial + 0.1, terminal + 0.1, steps=7, tol=1e-9).status == "memory_limit"


def test_anderson_solves_a_slow_linear_map_and_takes_back_a_harmful_jump():
    x, rates = aligned_zeros((2, 16), float), np.array([[0.9], [0.5]])
    accelerator = anderson.Anderson(x, np.ones(2), (0, 0))
    with Team(1) as team:
        for _ in range(6):
            x[:] = 1 + rates * (x - 1)
            before_jump = x.copy()
            accelerator.step(team)
        assert x == pytest.approx(1, abs=2e-3)
        x += 1
        accelerator.step(team)
        assert x == pytest.approx(before_jump, abs=0.01)


@pytest.mark.parametrize(
    ("density", "cause"),
    [
        (np.r_[np.nan, np.ones(8)], "not finite at vertex 0"),
        (np.r_[np.ones(8), np.inf], "not finite at vertex 8"),
        (np.r_[1, -1, np.ones(7)], "negative at vertex 1"),
        (np.zeros(9), "zero on the whole surface"),
        (np.ones(8), "8 values, the mesh 9 vertices"),
        (np.ones((9, 2)), "shape"),
        (np.ones(9) * 1j, "real numbers"),
        ("density.txt", "real numbers"),
    ],
)
def test_bad_densities_are_named(density, cause):
    with pytest.raises(dots.DensityError, match=f"terminal density.*{cause}"):
        solve(grid(3), np.ones(9), density)


@pytest.mark.parametrize(
    ("name", "values"),
    {
        "steps": [0, -1, 2.5, "31", True],
        "tol": [0, -1, np.nan, np.inf, 1e-30, None],
        "theta": [1e300, -0.1, np.nan, np.inf],
        "method": ["admm", None],
        "max_iterations": [0, 1.5],
        "time_limit": [0, np.nan],
    }.items(),
)
def test_bad_settings_are_named(name, values):
    for value in values:
        with pytest.raises(dots.SettingsError, match=re.escape(repr(value))):
            solve(*two_blobs(3), **{name: value})


def test_a_start_on_another_mesh_and_a_time_outside_are_refused(solved):
    with pytest.raises(dots.SettingsError, match="another mesh"):
        solve(*two_blobs(3), start=solved.solution)
    with pytest.raises(dots.SettingsError, match="from 0 to 1"):
        solved.solution.density_at(1.5)


def test_a_mesh_without_area_is_refused():
    with pytest.raises(dots.MeshError, match="area"):
        solve(Surface(np.zeros((3, 3)), np.array([[0, 1, 2]])), np.ones(3), np.ones(3))


def test_unequal_pieces_are_named_with_their_masses():
    with pytest.raises(
        dots.UnbalancedPiecesError, match=r"piece 2 \(4 vertices, from vertex 9\) starts with 0.5 .* 0.75"
    ):
        solve(joined(grid(3), grid(2)), np.ones(13), np.r_[np.ones(9), 3 * np.ones(4)])


def test_a_problem_too_large_is_refused_with_the_estimate(monkeypatch):
    with pytest.raises(dots.ProblemTooLargeError, match=r"need about [\d,.]+ GB.*Reduce N"):
        solve(*two_blobs(), steps=10**7)
    monkeypatch.setattr(free_memory, "free_memory", lambda: 10**6)
    with pytest.raises(dots.ProblemTooLargeError, match="1 MB are free"):
        solve(*two_blobs())
