"""The gradient of the squared distance, against finite differences and closed forms."""

import threading

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

import dots_viewer as dots
from core.transport.ground.c_transform import Sources, c_transform
from core.transport.ground.domain import Domain
from core.transport.ground.way_cost import WayCost
from tests.reference.finite_differences import dab, slopes
from tests.shapes import grid, hairpin, jittered, joined, sphere

SHEET = jittered(grid(51), 0.004, 3)
EDGE = 0.02
X, Y, _ = SHEET.vertices.T
ENDS = 3 * dab(SHEET, (0.2, 0.25), 0.16), 0.2 * dab(SHEET, (0.65, 0.3), 0.2)
ON = (0.15, 0.22), (0.25, 0.3), (0.6, 0.25), (0.72, 0.36)
OFF = (0.5, 0.85), (0.1, 0.9), (0.9, 0.85), (0.95, 0.1)
SMALL = grid(17)
BESIDE = dots.Mesh(np.add(SMALL.vertices, [2, 0, 0]), SMALL.triangles)
SMALL_ENDS = dab(SMALL, (0.3, 0.3), 0.25), dab(SMALL, (0.7, 0.6), 0.25)


@pytest.mark.parametrize(
    ("ends", "settings"),
    [
        (ENDS, {}),
        (ENDS, {"obstacles": 1.0 * ((abs(X - 0.4) < 0.015) & (Y < 0.5))}),
        (ENDS, {"obstacles": 0.6 * dab(SHEET, (0.5, 0.6), 0.35)}),
        ((ENDS[0], 12 * ENDS[1]), {"reach": 1.5}),
        ((1 + 0.5 * np.sin(5 * X), ENDS[1] + dab(SHEET, (0.2, 0.8), 0.2) / 5), {}),
    ],
    ids=["plain", "a wall", "slow ground", "a reach", "one into two"],
)
@pytest.mark.parametrize("end", [0, 1])
def test_it_matches_finite_differences_on_and_off_the_support(ends, settings, end):
    # New mass that draws on a thin, even density reaches out by the root of the step, so that must be small.
    step, dabs = 2e-4 if ends[0].all() else 2e-3, [dab(SHEET, each, 0.06) for each in ON + OFF]
    directions, rates = slopes(SHEET, ends, end, dabs, step, **settings)
    for focus in True, False:
        gradient = dots.solve(SHEET, *ends, focus=focus, **settings).gradient()[end]
        assert directions @ gradient == pytest.approx(rates, abs=0.03 * np.ptp(rates))


def test_it_holds_where_nearly_all_the_mass_fades():
    sheet, settings = grid(51), {"reach": 1, "steps": 15}
    ends = dab(sheet, (0.2, 0.25), 0.16), dab(sheet, (0.65, 0.3), 0.16) / 30
    directions, rates = slopes(sheet, ends, 1, [dab(sheet, (0.15, 0.22), 0.06)], **settings)
    assert directions @ dots.solve(sheet, *ends, **settings).gradient()[1] == pytest.approx(rates, rel=0.03)


@pytest.mark.parametrize("faint", [0.003 * dab(SHEET, (0.2, 0.85), 0.15), 3e-4], ids=["a group", "a floor"])
def test_new_mass_draws_on_faint_mass_nearby(faint):
    """Its slope depends on the step there. The gradient is that of a step of a few times tol."""
    ends, dabs = (ENDS[0] + 3 * faint, ENDS[1]), [dab(SHEET, each, 0.06) for each in OFF]
    (directions, least), (_, most) = (slopes(SHEET, ends, 1, dabs, step) for step in (2e-4, 1e-3))
    found = directions @ dots.solve(SHEET, *ends).gradient()[1]
    assert found == pytest.approx(np.clip(found, least, most), abs=0.03 * np.ptp(least))


@pytest.mark.parametrize("floor", [3e-5, 1e-4, 3e-4, 1e-3])
def test_a_floor_under_the_density_does_not_spoil_it(floor):
    ends = ENDS[0], ENDS[1] + 0.2 * floor
    directions, rates = slopes(SHEET, ends, 1, [dab(SHEET, each, 0.1) for each in ON + OFF], steps=15)
    found = directions @ dots.solve(SHEET, *ends, steps=15).gradient()[1]
    assert found == pytest.approx(rates, abs=0.03 * np.ptp(rates))


def test_it_matches_finite_differences_on_a_sphere():
    ball = sphere(4)
    ends = dab(ball, (0, 0, 1), 0.5), dab(ball, (1, 0, 0), 0.6)
    places = (0, 0, 1), (1, 0, 0), (0, 1, 0), (-1, 0, 0), (0, 0, -1)
    directions, rates = slopes(ball, ends, 1, [dab(ball, each, 0.25) for each in places])
    assert directions @ dots.solve(ball, *ends).gradient()[1] == pytest.approx(
        rates, abs=0.03 * np.ptp(rates)
    )


def test_a_shifted_disc_has_its_closed_form_at_every_vertex():
    shift, centre, radius = np.array([0.3, 0.1]), np.array([0.55, 0.4]), 0.15
    ends = (1.0 * (dab(SHEET, each, radius) > 0) for each in (centre - shift, centre))
    solution = dots.solve(SHEET, *ends)
    offsets = SHEET.vertices[:, :2] - centre
    exact = 2 * offsets @ shift + np.maximum(np.linalg.norm(offsets, axis=1) - radius, 0) ** 2
    found = solution.gradient()[1] / SHEET.vertex_areas * np.pi * radius**2
    assert solution.region_share < 0.6 and found == pytest.approx(exact, abs=0.03 * np.ptp(exact))


def test_new_mass_pays_for_the_way_along_the_surface():
    strip = hairpin(121, 11)
    along = grid(121, 11, 6, 0.5).vertices[:, 0]
    solution = dots.solve(strip, 1.0 * (along < 0.51), 1.0 * (abs(along - 0.75) < 0.26))
    prices = solution.gradient()[1] / strip.vertex_areas * (solution.problem.given[1] @ strip.vertex_areas)
    assert prices[along == 6] == pytest.approx(5.5**2, rel=0.05)  # It is 0.1 away through the air.


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("growth", [0, 3])
def test_the_c_transform_is_the_least_over_all_sources(seed, growth):
    random, ground, cost = np.random.default_rng(seed), Domain.of(SHEET), WayCost(growth)
    sources = np.flatnonzero(dab(SHEET, random.random(2), 0.3))
    prices = 0.05 * np.sin(SHEET.vertices[sources] @ random.normal(0, 3, 3))
    lengths = cdist(SHEET.vertices, SHEET.vertices[sources])
    if growth:
        each = (
            2
            / growth**2
            * (1 - np.cos(np.minimum(growth * lengths, np.pi) / 2) ** 2 / (1 - growth**2 / 2 * prices))
        )
    else:
        each = lengths**2 / 2 - prices
    found, way = (
        c_transform(ground, cost, [Sources(sources, prices, 1.0)], -prices.min()),
        lengths[range(len(each)), each.argmin(axis=1)],
    )
    assert (np.abs(found - each.min(axis=1)) < EDGE * (way + 5 * EDGE)).all()  # Marching is of first order.


@pytest.mark.parametrize("steps", [1, 3, 31])
def test_mass_beyond_the_reach_pays_for_growing(steps):
    ends = dab(SMALL, (0.2, 0.2), 0.2), dab(SMALL, (0.25, 0.2), 0.2)
    directions, rates = slopes(SMALL, ends, 1, [dab(SMALL, (0.9, 0.9), 0.15)], reach=0.2, steps=steps)
    gradient = dots.solve(SMALL, *ends, reach=0.2, steps=steps).gradient()[1]
    assert directions @ gradient == pytest.approx(rates, rel=0.03)


@pytest.mark.parametrize("reach", [None, 1.0])
def test_it_follows_the_units_and_the_order_of_the_ends(reach):
    solution = dots.solve(SMALL, *SMALL_ENDS, reach=reach)
    first, last = solution.gradient()
    # Euler's theorem: the square is of degree 0 in each density, or with a reach of degree 1 in both.
    square = solution.discrete_distance**2
    assert first @ SMALL_ENDS[0] + last @ SMALL_ENDS[1] == pytest.approx(
        square * bool(reach), abs=0.01 * square
    )
    ends = (1e-30 * each for each in SMALL_ENDS[::-1])
    twin = dots.solve(1e3 * SMALL.vertices, SMALL.triangles, *ends, reach=reach and 1e3 * reach)
    for found, own in zip(twin.gradient(), (last, first), strict=True):
        assert found / (1e12 if reach else 1e36) == pytest.approx(own, abs=0.01 * np.ptp(own))


def test_it_is_zero_under_walls_and_where_no_mass_can_go():
    sheets, none = joined(SMALL, BESIDE), np.zeros(17**2)
    wall = np.r_[dab(SMALL, (0.2, 0.8), 0.1) > 0, none]
    for gradient in dots.solve(
        sheets, *(np.r_[each, none] for each in SMALL_ENDS), obstacles=wall
    ).gradient():
        assert not gradient[wall > 0].any() and not gradient[17**2 :].any() and gradient[0]


def test_pieces_hold_for_changes_that_keep_their_balance():
    sheets = joined(SMALL, BESIDE)
    near = dab(SMALL, (0.4, 0.3), 0.25)
    ends = dots.balance_pieces(sheets, [np.r_[SMALL_ENDS[0], SMALL_ENDS[0]], np.r_[SMALL_ENDS[1], near]])
    changes = ends * (np.arange(2 * 17**2) < 17**2)
    solution, later = (dots.solve(sheets, *(ends + step * changes), tol=1e-5) for step in (0, 0.02))
    rate = (later.discrete_distance**2 - solution.discrete_distance**2) / 0.02
    assert (solution.gradient() * changes).sum() == pytest.approx(rate, rel=0.03)


def test_an_optimiser_moves_mass_onto_empty_ground():
    solver = dots.Solver(SMALL)

    def loss(density):
        solution = solver.solve(density, SMALL_ENDS[1], steps=7, sharp=False)
        return 1e3 * solution.discrete_distance**2, 1e3 * solution.gradient()[0]

    fit = minimize(loss, SMALL_ENDS[0], jac=True, bounds=[(0, None)] * 17**2, options={"maxfun": 30})
    assert fit.fun < 0.01 * loss(SMALL_ENDS[0])[0]


def test_a_saved_project_has_the_same_gradient(tmp_path):
    project = dots.Project.on_mesh(dots.Mesh(SHEET.vertices, SHEET.triangles), *ENDS).solve()
    dots.save_project(project, tmp_path / "a.dots")
    expected = np.array(dots.solve(SHEET, project.initial, project.terminal).gradient())
    for solution in dots.load_project(tmp_path / "a.dots").solution, project.solution.compacted():
        assert np.array(solution.gradient()) / expected.max(axis=1)[:, None] == pytest.approx(
            expected / expected.max(axis=1)[:, None], abs=0.01
        )


def stopped():
    (stop := threading.Event()).set()
    return dots.solve(SMALL, *SMALL_ENDS, stop=stop)


@pytest.mark.parametrize(
    ("solve", "name"),
    [
        (lambda: dots.solve(SMALL, *SMALL_ENDS, theta=0.01), "θ"),
        (lambda: dots.solve(SMALL, *SMALL_ENDS, capacity=100), "capacity"),
        (lambda: dots.barycentre(SMALL, SMALL_ENDS), "Barycentre"),
        (lambda: dots.barycentre(SMALL, SMALL_ENDS).flows[0], "Barycentre"),
        (lambda: dots.barycentre(SMALL, SMALL_ENDS, sharp=False, theta=0.1).flows[0], "Barycentre"),
        (lambda: dots.solve_game(SMALL, SMALL_ENDS[0], SMALL_ENDS[1]), "Game"),
        (lambda: dots.gradient_flow(SMALL, SMALL_ENDS[0], 0.01, diffusion=1), "GradientFlow"),
        (lambda: dots.solve_sequence(SMALL, [*SMALL_ENDS, SMALL_ENDS[0]]), "keyframes"),
        (lambda: dots.solve(SMALL, *SMALL_ENDS, max_iterations=5), "iteration_limit"),
        (stopped, "stopped"),
    ],
)
def test_what_has_none_is_refused_by_name(solve, name):
    solution = solve()
    with pytest.raises(dots.SettingsError, match=name):
        solution.gradient()
