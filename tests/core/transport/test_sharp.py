"""The true distance, density and plan, against closed forms and POT on exact geodesics."""

import threading
from functools import cache

import numpy as np
import ot
import pytest
from scipy.spatial import Delaunay

import dots_viewer as dots
from benchmarks.cases import painted, paper_case
from core.geometry.surface import Surface
from core.reporting import Cancelled
from tests import true_scenes
from tests.reference.exact_plan import random_problem
from tests.shapes import gaussian, grid, sphere
from tests.shared_data import shared
from tests.true_scenes import cross, dab, irregular

pytestmark = pytest.mark.usefixtures("on_one_thread")
ROUGH = {"steps": 3, "tol": 1e-3}
SHEET, CELL, START, MOVE = irregular(61), 1 / 60, np.array([0.19, 0.3]), np.array([0.63, 0.4])
SHAPES = {
    "small dab": lambda centre: dab(SHEET, centre, 3 * CELL),
    "dab": lambda centre: dab(SHEET, centre, 6 * CELL),
    "cross": lambda centre: cross(SHEET, centre, 10 * CELL, 1.5 * CELL),
}


@cache
def shifted(name, **settings):
    return dots.solve(SHEET, SHAPES[name](START), SHAPES[name](START + MOVE), **settings)


def apart(first, second, surface=SHEET):
    areas = surface.vertex_areas
    return np.abs(first / (first @ areas) - second / (second @ areas)) @ areas


def check_distance(surface, initial, terminal, true):
    for settings in {}, ROUGH:
        forth, back = (
            dots.solve(surface, *ends, **settings) for ends in ((initial, terminal), (terminal, initial))
        )
        assert forth.is_sharp and forth.distance == pytest.approx(true, rel=0.005)
        assert forth.distance == pytest.approx(true, rel=forth.error) and forth.error < 0.01
        assert back.distance == pytest.approx(forth.distance, rel=forth.error)


@pytest.mark.parametrize("name", true_scenes.NAMED)
def test_the_distance_is_the_true_one(name):
    check_distance(*true_scenes.NAMED[name]())


def test_the_duck_and_the_hand():
    true = float(np.load(shared("cases/hand_exact.npz"))["distance"])
    for case, distance in (painted("duck"), 1.156), (paper_case("hand"), true):
        check_distance(dots.Mesh(*case.arrays[:2]), *case.arrays[2:], distance)


@pytest.mark.parametrize("seeds", [range(24), pytest.param(range(24, 124), marks=pytest.mark.slow)], ids=str)
def test_the_error_covers_the_true_one_and_is_not_far_above_it(seeds):
    solutions = ((dots.solve(*inputs), true) for *inputs, true in map(true_scenes.random_scene, seeds))
    ratios = np.array([each.error / abs(each.distance / true - 1) for each, true in solutions])
    assert np.mean(ratios >= 1) >= 0.95 and np.median(ratios) <= 5


@pytest.mark.parametrize("shift", [1e-7, 1e-5, 1e-3])
def test_a_move_far_shorter_than_an_edge(shift):
    sheet = grid(41)
    ends = (gaussian(sheet, (x, 0.5), 0.1) for x in (0.5, 0.5 + shift))
    assert dots.solve(sheet, *ends, steps=7).distance == pytest.approx(shift, rel=0.005)


def test_equal_densities_are_no_way_apart():
    density = SHAPES["dab"](START)
    solution = dots.solve(SHEET, density, density)
    assert (solution.distance, solution.error, solution.caveat) == (0, solution.solver_error, None)
    assert apart(solution.density_at(0.4), density) < 0.005


def test_it_is_the_same_every_time_and_on_any_number_of_threads(monkeypatch):
    alone = shifted("dab")
    monkeypatch.setattr("core.parallel.mapping.core_count", lambda: 3)
    again = dots.solve(SHEET, *alone.problem.given)
    assert (again.distance, again.error) == (alone.distance, alone.error)
    assert np.array_equal(again.density_at(0.3), alone.density_at(0.3))


def test_without_it_the_solve_is_the_same_and_its_error_tells_of_the_smear():
    on, off = shifted("small dab", steps=3), shifted("small dab", steps=3, sharp=False)
    assert off.distance == off.discrete_distance == on.discrete_distance != on.distance
    assert off.solver_error == on.solver_error < 1e-3 and not off.is_sharp
    assert all(np.array_equal(on.kkt()[name], values) for name, values in off.kkt().items())
    assert off.error == pytest.approx(off.distance / np.hypot(*MOVE) - 1, abs=0.005)
    assert "Turn sharp on" in off.caveat and on.caveat is None


@pytest.mark.parametrize("settings", [{"theta": 0.01}, {"capacity": 1e3}, {"obstacles": [0.1] * 441}])
def test_it_has_no_effect_where_paths_are_no_geodesics(settings):
    sheet = grid(21)
    ends = dab(sheet, (0.3, 0.3), 0.2), dab(sheet, (0.7, 0.6), 0.2)
    on, off = (dots.solve(sheet, *ends, 7, 1e-3, sharp=each, **settings) for each in (True, False))
    assert not on.is_sharp and (on.distance, on.error) == (off.discrete_distance, off.error)
    assert np.array_equal(on.density_at(0.4), off.density_at(0.4))


def test_only_flat_slivers_make_the_picture_uncertain():
    flat, upright = (
        dots.solve(*true_scenes.NAMED[name]()[:3], 7) for name in ("on obtuse slivers", "on slivers")
    )
    assert "flat slivers" in flat.caveat and upright.caveat is None


def test_a_peak_that_is_narrower_than_the_triangles_has_a_caveat_whose_remedy_works():
    ends = np.array([[0.6, 0.0, 0.8], [0.6 * np.cos(0.1), 0.6 * np.sin(0.1), 0.8]])
    coarse, fine = (
        dots.solve(ball, *(gaussian(ball, end, 100 / 6371) for end in ends), 7)
        for ball in map(sphere, (5, 6))
    )
    assert "narrower than the triangles" in coarse.caveat and "Refine" in coarse.caveat
    assert fine.caveat is None and fine.distance == pytest.approx(np.arccos(ends[0] @ ends[1]), rel=0.005)


@pytest.mark.parametrize(("name", "bound"), [("small dab", 0.15), ("dab", 0.1), ("cross", 0.1)])
@pytest.mark.parametrize("settings", [{}, ROUGH], ids=["defaults", "rough"])
def test_a_shifted_shape_stays_itself(name, bound, settings):
    solution, bound = shifted(name, **settings), bound + (0.01 if settings else 0)
    for time in np.linspace(0, 1, 24):
        density = solution.density_at(time)
        assert density.min() >= 0 and density @ SHEET.vertex_areas == pytest.approx(1)
        assert apart(density, SHAPES[name](START + time * MOVE)) < bound
    errors = np.linalg.norm(solution.velocity_at(0.37)[:, :2] - MOVE, axis=1)
    assert errors @ (solution.density_at(0.37) * SHEET.vertex_areas) < 0.03 * np.hypot(*MOVE)


@pytest.mark.parametrize("name", SHAPES)
def test_it_neither_jumps_at_the_ends_nor_flickers(name):
    solution, shape = shifted(name), SHAPES[name]
    for end in 0, 1:
        assert apart(solution.density_at(abs(end - 1e-6)), shape(START + end * MOVE)) < 1e-3
    times = np.linspace(0, 1, 301)
    ours, true = ([*map(each, times)] for each in (solution.density_at, lambda t: shape(START + t * MOVE)))
    changes, true_changes = (np.array([*map(apart, each, each[1:])]) for each in (ours, true))
    assert changes.max() < 1.3 * true_changes.max()


def test_the_inside_of_an_even_shape_has_no_grain():
    inside = cross(SHEET, START + 0.4 * MOVE, 10 * CELL, 4 * CELL) == 1
    density = shifted("cross").density_at(0.4)[inside]
    assert density.std() < 0.03 * density.mean()


def test_small_triangles_on_the_way_get_no_speckle():
    points = np.vstack([grid(21).vertices, grid(70, 70, 0.2, 0.2).vertices + np.array([0.4007, 0.4007, 0])])
    sheet = Surface(points, Delaunay(points[:, :2]).simplices)
    initial, middle, terminal = (dab(sheet, (x, 0.5), 0.2) for x in (0.2, 0.5, 0.8))
    density, inside = (
        dots.solve(sheet, initial, terminal, 7).density_at(0.5),
        np.abs(points - 0.5)[:, :2].max(axis=1) < 0.08,
    )
    assert (density[inside] / middle[inside] * (middle @ sheet.vertex_areas)).std() < 0.1


def test_the_hand_is_nearer_to_its_exact_flow():
    """That reference is noisy itself."""
    exact, arrays = np.load(shared("cases/hand_exact.npz"))["densities"], paper_case("hand").arrays
    solutions, mesh = [dots.solve(*arrays, sharp=each) for each in (True, False)], dots.Mesh(*arrays[:2])
    for time, density in zip((0.25, 0.5, 0.75), exact, strict=True):
        sharp, discrete = (apart(each.density_at(time), density, mesh) for each in solutions)
        assert sharp < 0.75 * discrete


def test_particles_run_straight_at_constant_speed_and_pass_given_points():
    solution, times = shifted("dab"), np.linspace(0, 1, 8)
    paths = solution.paths(300, times)
    assert np.abs(np.diff(paths, 2, axis=0)).max() < 1e-6
    for at in 0, 3 / 7, 1:
        points = paths[round(7 * at), ::30]
        again = solution.paths(points, times, at=at)
        assert again[round(7 * at)] == pytest.approx(points, abs=1e-6)
        assert np.linalg.norm(again - paths[:, ::30], axis=2).max() < 1.5 * CELL


@pytest.mark.parametrize("seed", range(3))
def test_the_plan_has_the_sums_the_cost_and_the_map_of_the_exact_one(seed):
    sheet, ends, _ = random_problem(31, seed)
    masses = [each * sheet.vertex_areas / (each @ sheet.vertex_areas) for each in ends]
    costs, plan = ot.dist(sheet.vertices), dots.solve(sheet, *ends, 15).plan()
    exact = ot.emd(*masses, costs, numItermax=10**7)
    assert plan.min() == 0 and plan.nnz < 40 * len(costs)
    assert np.abs([plan.sum(axis=1) - masses[0], plan.sum(axis=0) - masses[1]]).max() < 1e-14
    assert 0 < (plan * costs).sum() - (exact * costs).sum() < 0.5 / 30**2
    assert np.linalg.norm((plan - exact) @ sheet.vertices, axis=1).sum() < 0.35 / 30


def test_plans_through_keyframes_and_with_a_reach():
    sheet = grid(21)
    keyframes = [dab(sheet, (x, 0.5), 0.15) for x in (0.2, 0.5, 0.8)]
    masses = [each * sheet.vertex_areas for each in keyframes]
    plan = dots.solve_sequence(sheet, keyframes, **ROUGH).plan()
    assert plan.sum(axis=0) == pytest.approx(masses[2] / masses[2].sum())
    assert np.abs(plan @ sheet.vertices[:, 0] - plan.sum(axis=1) * (sheet.vertices[:, 0] + 0.6)).sum() < 0.02
    plan = dots.solve(sheet, keyframes[0], 3 * keyframes[1], 15, reach=2.0).plan()
    assert plan.sum(axis=1) == pytest.approx(masses[0], abs=0.03 * masses[0].max())
    assert (plan.sum(axis=0) <= 3 * masses[1] + 1e-15).all()


def test_a_table_has_the_true_distances():
    sheet = grid(21)
    table = dots.distance_table(sheet, [dab(sheet, (x, 0.5), 0.12) for x in (0.2, 0.5, 0.8)], **ROUGH)
    assert table.distances[0, 1:] == pytest.approx([0.3, 0.6], rel=0.005) and not table.flawed


def test_a_stop_during_the_finer_solves_is_a_stop_and_going_on_finishes_them():
    sheet, ends, stop = grid(21), np.random.default_rng(0).random((2, 441)), threading.Event()
    stopped = dots.solve(sheet, *ends, stop=stop, progress=lambda now: now.is_converged and stop.set())
    finished, whole = dots.solve(sheet, *ends, start=stopped), dots.solve(sheet, *ends)
    assert (stopped.status, finished.status, finished.iterations) == (
        "stopped",
        "converged",
        whole.iterations,
    )
    assert stopped.error == np.inf
    assert finished.distance == pytest.approx(whole.distance, rel=1e-4) and finished.error < 0.01


def test_remeshing_keeps_the_mass_on_its_own_wall_of_a_thin_pipe():
    """The profile goes up the outside and down the inside, and the mass goes the opposite ways there."""
    heights, radii = np.r_[0:1:7j, 1:0:7j], np.repeat([0.02, 0.019], 7)
    rings = np.outer(radii, np.exp(2j * np.pi * np.arange(17) / 16)).ravel()
    pipe = true_scenes.welded(
        Surface(np.column_stack([rings.real, rings.imag, heights.repeat(17)]), grid(17, 14).triangles)
    )
    is_outer = np.hypot(*pipe.vertices[:, :2].T) > 0.0195
    low, high = (np.maximum(1 - 6 * np.abs(pipe.vertices[:, 2] - z), 0) for z in (1 / 3, 1 / 2))
    solution = dots.solve(pipe, np.where(is_outer, low, high), np.where(is_outer, high, low))
    assert solution.distance == pytest.approx(1 / 6, rel=min(solution.error, 0.005))


def test_a_loose_tol_gives_no_caveat_if_the_distance_is_accurate_all_the_same():
    sheet = grid(21)
    solution = dots.solve(sheet, dab(sheet, (0.4, 0.5), 0.1), dab(sheet, (0.55, 0.5), 0.1), tol=0.1)
    assert solution.solver_error > 0.02 > solution.error and solution.caveat is None


def test_the_plan_of_short_moves_sends_next_to_nothing_far():
    sheet = grid(31)
    plan = dots.solve(sheet, *np.random.default_rng(0).random((2, 961)), 7).plan()
    costs = ot.dist(sheet.vertices)
    assert (plan * (costs * (costs > 0.2**2))).sum() < 1e-3 * (plan * costs).sum()


def test_a_stop_leaves_the_discrete_flow_and_tracing_can_be_cancelled():
    def cancel(fraction):
        raise Cancelled

    stop = threading.Event()
    ends = SHAPES["dab"](START), SHAPES["dab"](START + MOVE)
    stopped = dots.solve(SHEET, *ends, stop=stop, progress=lambda now: now.iteration > 50 and stop.set())
    assert not stopped.is_sharp and stopped.distance == stopped.discrete_distance
    with pytest.raises(Cancelled):
        dots.solve(SHEET, *ends, start=stopped).cloud(cancel)
