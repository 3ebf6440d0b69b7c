"""With focus the flow is that of the whole solve, and everything else about a solve still works."""

import threading
from dataclasses import replace

import numpy as np
import pytest

import dots_viewer as dots
from core import free_memory
from core.geometry.surface import Surface
from core.transport.discrete.layout import Layout
from core.transport.focus import draft as drafting
from core.transport.focus.draft import Drafter
from core.transport.iteration.memory_estimate import memory_needed
from tests import discrete
from tests.core.transport.focus.scenes import blob, flow_error, graded_sheet, torus, wall
from tests.core.transport.problems import both_methods, solve
from tests.reference.residual import residuals
from tests.shapes import gaussian, grid, jittered, joined, sphere

pytestmark = pytest.mark.usefixtures("on_one_thread")
SHEET = grid(41)
ENDS = blob(SHEET, (0.2, 0.25), 0.1), blob(SHEET, (0.65, 0.3), 0.1)


def focused(surface, *ends, **settings):
    return solve(surface, *ends, **{"steps": 15, "focus": True, **settings})


def as_the_whole_solve(surface, *ends, **settings):
    """The reference has a tighter tol, since empty surface makes its η_dot look small."""
    part = focused(surface, *ends, **settings)
    whole = focused(surface, *ends, **settings | {"focus": False, "tol": part.settings.tol / 3})
    assert part.status == whole.status == "converged"
    assert part.distance == pytest.approx(whole.distance, rel=2e-3)
    assert flow_error(surface, part, whole) < 0.06
    assert whole.density_at(0.5)[~part.region] @ surface.vertex_areas[~part.region] < 2e-3
    return part


def covers(solution, *point):
    return solution.region[np.linalg.norm(solution.vertices[:, : len(point)] - point, axis=1).argmin()]


@pytest.fixture
def layouts(monkeypatch):
    """The domains, coarse or not, that were laid out and factorised."""
    domains, build = [], Layout.__init__
    monkeypatch.setattr(Layout, "__init__", lambda *given: domains.append(given[1]) or build(*given))
    return domains


@pytest.mark.parametrize("seed", range(6))
def test_random_strokes(seed):
    random = np.random.default_rng(seed)
    surface, radius = [(sphere(4), 0.25), (torus(), 0.25), (jittered(SHEET, 0.006, seed), 0.1)][seed % 3]
    initial, terminal = (
        sum(
            blob(surface, centre, radius, random.uniform(0.2, 1))
            for centre in random.choice(surface.vertices, count)
        )
        for count in (1, 1 + seed // 3)
    )
    as_the_whole_solve(surface, initial, terminal)


@both_methods
def test_the_result_is_on_the_callers_vertices_and_its_residual_is_the_regions(method):
    vertices = 7 * SHEET.vertices + 3
    solution = focused(Surface(vertices, SHEET.triangles), *ENDS, method=method, theta=1e-4, tol=1e-3)
    region, kkt = solution.region, solution.kkt()
    assert region.mean() < 0.5
    assert len(solution.variables.rho) == region.sum()
    assert solution.density_at(0) * 49 == pytest.approx(ENDS[0])
    assert not solution.density_at(0.5)[~region].any()

    used = region[SHEET.triangles].all(axis=1)
    part, _ = Surface(vertices, SHEET.triangles).subset(used)
    zoom = 7 / part.scale
    powers = {"phi": 2, "A": 2, "rho": -2, "B": 1, "m": -1}
    own = {
        name: kkt[name][:, used if name in "Bm" else region] * zoom**power for name, power in powers.items()
    }
    eta = residuals(
        part.vertices, part.triangles, *(end[region] for end in ENDS), **own, theta=1e-4 * zoom**4
    )
    assert eta["max"] == pytest.approx(solution.residual, rel=1e-4)


def test_the_same_theta_gives_the_same_flow():
    crowded = as_the_whole_solve(SHEET, *ENDS, theta=2e-4)
    assert crowded.problem.domain.zoom > 1.2
    assert flow_error(SHEET, crowded, focused(SHEET, *ENDS)) > 0.2


@pytest.mark.parametrize(("degrees", "both_ways"), [(176, True), (120, False)])
def test_a_route_that_nearly_ties_is_kept(degrees, both_ways):
    ring, angle = torus(), np.radians(degrees)
    ends = (blob(ring, (0.75 * np.cos(at), 0.75 * np.sin(at), 0), 0.12) for at in (0, angle))
    solution = focused(ring, *ends, tol=1e-3)
    assert covers(solution, 0, 0.75, 0)
    assert covers(solution, 0, -0.75, 0) == both_ways


@pytest.mark.parametrize(("handicap", "both_ways"), [(drafting._HANDICAP, True), (1, False)])
def test_a_sharp_draft_takes_one_route_and_the_handicap_finds_the_other(handicap, both_ways, monkeypatch):
    for name, value in {"_TOL": 2e-5, "_MOST_ITERATIONS": 1000, "_HANDICAP": handicap}.items():
        monkeypatch.setattr(drafting, name, value)
    ring = torus(192, 10, 0.08)
    ends = (blob(ring, (0.92 * np.cos(at), 0.92 * np.sin(at), 0), 0.06) for at in (0, np.radians(169)))
    assert covers(focused(ring, *ends, max_iterations=1), 0, -0.92, 0) == both_ways


def test_from_pole_to_pole_every_way_ties():
    ball = sphere(3)
    as_the_whole_solve(ball, blob(ball, (0, 0, 1), 0.4), blob(ball, (0, 0.05, -1), 0.4))


def test_transports_that_do_not_meet_have_a_piece_each():
    initial, terminal = (blob(SHEET, (x, 0.1), 0.08) + blob(SHEET, (x, 0.9), 0.08, 2) for x in (0.2, 0.5))
    assert as_the_whole_solve(SHEET, initial, terminal).problem.domain.unit.piece_count == 2


@pytest.mark.parametrize("stream", [0.01, 1e-5])
def test_a_thin_stream_is_not_cut(stream):
    initial = blob(SHEET, (0.15, 0.15), 0.1)
    terminal = blob(SHEET, (0.25, 0.15), 0.1) + blob(SHEET, (0.85, 0.8), 0.06, stream)
    solution = as_the_whole_solve(SHEET, initial, terminal, tol=1e-5)
    assert solution.problem.domain.unit.piece_count == 1
    assert solution.region.mean() < 0.6


def test_tails_are_left_out_and_the_project_keeps_them():
    ends = gaussian(SHEET, (0.25, 0.3), 0.04), gaussian(SHEET, (0.6, 0.3), 0.04)
    solution = as_the_whole_solve(SHEET, *ends)
    assert solution.region.mean() < 0.6
    assert dots.Project.from_solution(solution).initial.all()


def test_a_thin_wall_holds_and_its_narrow_door_stays_open():
    ends = blob(SHEET, (0.35, 0.2), 0.1), blob(SHEET, (0.65, 0.2), 0.1)
    solution = as_the_whole_solve(SHEET, *ends, obstacles=wall(SHEET, doors=[(0.69, 0.73)]))
    assert solution.distance > 2 * np.hypot(0.15, 0.45)
    assert solution.region.mean() < 0.6


def test_separate_pieces():
    small = grid(21)
    pair = joined(small, Surface(small.vertices + np.array([0, 0, 1e-3]), small.triangles))
    initial, terminal = (np.r_[blob(small, (x, 0.3), 0.15), blob(small, (0.3, x), 0.15)] for x in (0.3, 0.6))
    assert as_the_whole_solve(pair, initial, terminal).distance == pytest.approx(0.3, rel=0.03)
    with pytest.raises(dots.UnbalancedPiecesError, match=r"piece 1 \(441 vertices"):
        focused(pair, initial, terminal * np.repeat([1, 2], 441))


@pytest.mark.parametrize("across", [20, 200])
def test_a_graded_sheet_gives_the_distance_between_two_gaussians(across):
    sheet = graded_sheet(across)
    solution = focused(sheet, gaussian(sheet, (-0.2, 0), 0.1), gaussian(sheet, (0.2, 0), 0.1), sharp=True)
    assert (solution.status, solution.caveat) == ("converged", None)
    assert solution.discrete_distance == pytest.approx(0.4, rel=0.01)


def test_focus_mends_a_whole_solve_that_was_taken_for_converged():
    sheet = graded_sheet(200, 41)
    ends = gaussian(sheet, (-0.2, 0), 0.1), gaussian(sheet, (0.2, 0), 0.1)
    wrong = focused(sheet, *ends, focus=False, max_iterations=60)
    mended = focused(sheet, *ends, start=replace(wrong, status=dots.Status.CONVERGED, gap=0.09))
    assert mended.status == "converged"
    assert mended.distance == pytest.approx(0.4, rel=0.02)


def test_the_region_grows_where_mass_presses_on_its_rim(monkeypatch):
    x, y, _ = SHEET.vertices.T
    detour = (np.abs(y - 0.45) < 0.03) & (np.abs(x - 0.42) < 0.25) | (
        np.abs(np.abs(x - 0.42) - 0.23) < 0.03
    ) & (np.abs(y - 0.4) < 0.07)
    monkeypatch.setattr(Drafter, "routes", lambda *_: detour)
    solution = as_the_whole_solve(SHEET, *ENDS)
    assert covers(solution, 0.42, 0.25)
    assert (np.diff(solution.history[:, :2], axis=0) > 0).all()

    stop, residuals = threading.Event(), []

    def stop_as_it_grows(now):
        residuals.append(now.residual)
        if min(residuals) < 1e-4 and now.residual > 1e-2:
            stop.set()

    stopped = focused(SHEET, *ENDS, stop=stop, progress=stop_as_it_grows)
    assert (stopped.status, stopped.is_draft) == ("stopped", False)
    assert stopped.residual < 1e-4
    limited = focused(SHEET, *ENDS, max_iterations=solution.iterations - 30)
    assert (limited.status, limited.iterations) == ("iteration_limit", solution.iterations - 30)


def test_broad_densities_are_the_whole_solve_after_a_preview():
    x, seen = SHEET.vertices[:, 0], []
    solution = focused(SHEET, 0.1 + x, 1.1 - x, progress=lambda now: seen.append((now, now.snapshot())))
    assert solution.region.all()
    assert np.array_equal(solution.variables.rho, focused(SHEET, 0.1 + x, 1.1 - x, focus=False).variables.rho)
    first, draft = seen[0]
    assert (first.is_draft, first.iteration, first.fraction) == (True, 0, 0)
    assert (draft.is_draft, draft.status) == (True, "running")
    assert flow_error(SHEET, draft, solution) < 0.06
    assert not seen[-1][1].is_draft


def test_an_early_stop_returns_the_draft_and_the_solve_goes_on(layouts):
    solver, stop = discrete.Solver(SHEET.vertices, SHEET.triangles), threading.Event()
    settings = {"steps": 15, "focus": True}
    draft = solver.solve(*ENDS, **settings, stop=stop, progress=lambda now: now.iteration and stop.set())
    assert (draft.status, draft.is_draft) == ("stopped", True)
    assert "draft" in draft.caveat
    assert draft.density_at(0.5) @ SHEET.vertex_areas == pytest.approx(1)
    assert draft.density_at(0.5) * SHEET.vertex_areas @ SHEET.vertices == pytest.approx(
        [0.425, 0.275, 0], abs=0.01
    )
    assert draft.kkt()["m"].shape == (16, len(SHEET.triangles), 3)

    stop.clear()
    stopped = solver.solve(
        *ENDS, **settings, start=draft, stop=stop, progress=lambda now: now.iteration >= 100 and stop.set()
    )
    finished = solver.solve(*ENDS, **settings, start=stopped)
    assert (stopped.status, stopped.is_draft, finished.status) == ("stopped", False, "converged")
    assert np.array_equal(finished.history[:2], stopped.history[:2])
    assert sum(not domain.is_coarse for domain in layouts) == 1


@pytest.mark.parametrize(("centre", "is_region_kept"), [((0.63, 0.3), True), ((0.74, 0.4), False)])
def test_a_small_edit_starts_warm(centre, is_region_kept, layouts):
    solver, edited = (
        discrete.Solver(SHEET.vertices, SHEET.triangles),
        ENDS[1] + blob(SHEET, centre, 0.1, 0.02),
    )
    solver.solve(*ENDS, steps=15, focus=True)
    layouts.clear()
    seen = []
    warm = solver.solve(ENDS[0], edited, steps=15, focus=True, progress=seen.append)
    assert all(domain.is_coarse for domain in layouts) == is_region_kept
    cold = focused(SHEET, ENDS[0], edited)
    assert seen[1].distance == pytest.approx(cold.distance, rel=0.1)
    assert warm.distance == pytest.approx(cold.distance, rel=2e-3)
    assert warm.iterations <= cold.iterations


def test_memory_is_asked_for_the_region_alone(monkeypatch):
    needed = memory_needed(len(SHEET.vertices), len(SHEET.triangles), focused(SHEET, *ENDS).settings)
    monkeypatch.setattr(free_memory, "free_memory", lambda: needed // 2)
    assert focused(SHEET, *ENDS).status == "converged"
    with pytest.raises(dots.ProblemTooLargeError, match=r"^1,681 vertices.*turn focus on"):
        focused(SHEET, *ENDS, focus=False)
    with pytest.raises(dots.ProblemTooLargeError, match="Even with focus"):
        focused(SHEET, *ENDS, steps=10**6)


def test_with_a_reach_a_very_light_end_is_no_tail():
    assert covers(focused(SHEET, ENDS[0], 1e-12 * ENDS[1], reach=0.1, max_iterations=1), 0.65, 0.3)


@pytest.mark.parametrize("size", [2, 5, 41])
def test_equal_ends_and_single_vertices(size):
    sheet = grid(size)
    first, last = np.eye(size * size)[[0, size - 1]]
    assert focused(sheet, first, first).distance == 0
    assert focused(sheet, first, last, tol=1e-3).status == "converged"
