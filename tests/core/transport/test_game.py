import numpy as np
import pytest

import dots_viewer as dots
from tests import discrete
from tests.crowds import densities_of, disc, hall, l1, of_mass_one
from tests.reference import conic_primal
from tests.reference.crowd_residual import crowd_residuals
from tests.shapes import gaussian, grid, jittered, joined

MESH, CROWD, GOAL, WALLS = hall()
PEAK = of_mass_one(MESH, CROWD).max()
TO_THE_RIGHT = np.maximum(0.8 - MESH.vertices[:, 0], 0)


def well(surface, centre, strength):
    return strength / 2 * ((surface.vertices[:, :2] - centre) ** 2).sum(axis=1)


def test_a_quadratic_cost_sends_each_point_part_of_the_way():
    """x goes to (x + λa) / (1 + λ), at the least cost λ |x − a|² / 2 (1 + λ)."""
    sheet, start, centre = grid(51), np.array([0.35, 0.4]), np.array([0.75, 0.6])
    game = discrete.solve_game(sheet, gaussian(sheet, start, 0.08), well(sheet, centre, 1), steps=15)
    squares = ((centre - start) ** 2).sum() + 2 * 0.08**2
    assert game.status == "converged"
    assert game.iterations <= 600
    end, places = game.density_at(1) * sheet.vertex_areas, sheet.vertices[:, :2]
    assert end @ places == pytest.approx((start + centre) / 2, abs=0.002)
    # The end is only two edges wide, and so its width is known to a quarter of an edge.
    assert np.sqrt(end @ (places - end @ places) ** 2) == pytest.approx([0.04, 0.04], abs=0.005)
    assert (game.cost, game.effort, game.terminal_cost) == pytest.approx(
        squares / np.array([4, 8, 8]), rel=5e-3
    )
    points = np.array([[0.3, 0.35, 0], [0.42, 0.45, 0]])
    assert game.paths(points, [1])[0, :, :2] == pytest.approx((points[:, :2] + centre) / 2, abs=0.01)
    assert "W2" not in repr(game) + game.distance_name


def test_a_full_disc_moves_as_a_whole():
    sheet = grid(51)
    initial = of_mass_one(sheet, disc(sheet, (0.3, 0.3), 0.15, 0.02))
    game = discrete.solve_game(sheet, initial, well(sheet, (0.75, 0.6), 2), steps=15, capacity=initial.max())
    assert densities_of(game).max() <= initial.max()
    assert l1(sheet, game.density_at(1), of_mass_one(sheet, disc(sheet, (0.6, 0.5), 0.15, 0.02))) < 0.08
    assert game.distance == pytest.approx(np.hypot(0.3, 0.2), rel=5e-3)


def test_a_running_cost_with_a_constant_slope_is_a_free_fall_backwards():
    """The speed is a (1 − t), so it goes a / 2 with the effort a² / 6."""
    sheet = grid(41, 21, 1, 0.5)
    game = discrete.solve_game(
        sheet, gaussian(sheet, (0.25, 0.25), 0.06), None, -0.9 * sheet.vertices[:, 0], 15
    )
    assert game.density_at(1) * sheet.vertex_areas @ sheet.vertices[:, 0] == pytest.approx(0.7, abs=3e-3)
    assert game.effort == pytest.approx(0.81 / 6, rel=0.01)
    assert game.running_cost == pytest.approx(-0.9 * (0.25 + 0.9 / 3), rel=0.01)


@pytest.mark.parametrize(
    "model",
    [{}, {"capacity": 1.0}, {"theta": 0.03}, {"reach": 5.0}, {"capacity": 1.0, "theta": 0.01, "reach": 6.0}],
    ids=str,
)
def test_the_cost_and_the_end_agree_with_clarabel(model):
    tiny = jittered(grid(7, 5, 3, 2), 0.05, 0)
    ground = np.where(np.isin(np.arange(35), [3, 31]), 1, 0.3 * (tiny.vertices[:, 0] > 2.2))
    costs = well(tiny, (2.5, 1.2), 1.5), 0.5 * tiny.vertices[:, 1] ** 2
    arrays = tiny.vertices, tiny.triangles, gaussian(tiny, (0.2, 1), 0.7), *costs, 5
    game = discrete.solve_game(*arrays, 1e-5, obstacles=ground, **model)
    exact = conic_primal.solve_game(*arrays, obstacles=ground, **model)
    assert game.status == "converged"
    assert game.cost == pytest.approx(exact.cost, rel=1e-4)
    assert game.distance == pytest.approx(exact.distances[0], rel=3e-4)
    assert l1(tiny, game.density_at(1), exact.density) < 0.005 * game.mass_at(1)


@pytest.mark.parametrize("theta", [0, 0.002])
def test_independent_residuals_meet_tol_only_for_its_own_costs(theta):
    mesh, costs = dots.Mesh(2 * MESH.vertices, MESH.triangles), (4 * TO_THE_RIGHT, well(MESH, (0.5, 0.2), 4))
    kkt = discrete.solve_game(mesh, CROWD, *costs, 15, theta=theta, capacity=PEAK / 3).kkt()
    problem = mesh.vertices, mesh.triangles, CROWD, None, kkt, theta, PEAK / 3
    own = crowd_residuals(*problem, [each - each.min() for each in costs])
    assert max(own.values()) < 2e-4
    assert crowd_residuals(*problem, (costs[0] + 1, costs[1] + 1))["proj"] > 1e-3


def test_units_and_the_level_of_the_costs_do_not_change_the_flow():
    settings = {"steps": 7, "obstacles": WALLS}
    small = discrete.solve_game(MESH, CROWD, TO_THE_RIGHT, capacity=1.2 * PEAK, **settings)
    costs = 1e4 * TO_THE_RIGHT - 7e8, 5e3
    large = discrete.solve_game(
        100 * MESH.vertices, MESH.triangles, CROWD, *costs, capacity=1.2e-4 * PEAK, **settings
    )
    assert large.distance == pytest.approx(100 * small.distance, rel=1e-4)
    assert large.cost + 7e8 - 5e3 == pytest.approx(1e4 * small.cost, rel=1e-4)


@pytest.mark.parametrize(
    "cost", [0.0, 1 - disc(MESH, (0.22, 0.5), 0.3, 0.01)], ids=["no cost", "at its goal"]
)
def test_a_crowd_with_nothing_to_gain_stays(cost):
    game = discrete.solve_game(MESH, CROWD, cost, steps=7)
    assert (game.status, game.caveat) == ("converged", None)
    assert l1(MESH, game.density_at(1), game.density_at(0)) < 1e-3


def test_each_piece_keeps_its_mass_however_cheap_the_other_is():
    pieces = joined(grid(11), dots.Mesh(grid(11).vertices + np.array([2, 0, 0]), grid(11).triangles))
    game = discrete.solve_game(
        pieces, 1 + 2 * (pieces.vertices[:, 0] > 1.5), 0.3 * pieces.vertices[:, 0], steps=7
    )
    assert (game.density_at(1) * pieces.vertex_areas)[:121].sum() == pytest.approx(0.25, abs=1e-12)
    assert game.status == "converged"


def test_a_stopped_game_goes_on_and_a_small_change_starts_warm():
    def solve(cost=TO_THE_RIGHT, **more):
        return discrete.solve_game(MESH, CROWD, cost, steps=7, obstacles=WALLS, capacity=1.3 * PEAK, **more)

    whole, cut = solve(), solve(max_iterations=40)
    assert cut.status == "iteration_limit"
    assert solve(start=cut).cost == pytest.approx(whole.cost, rel=1e-3)
    warm, cold = solve(1.02 * TO_THE_RIGHT, start=whole), solve(1.02 * TO_THE_RIGHT)
    assert warm.iterations < cold.iterations
    assert warm.distance == pytest.approx(cold.distance, rel=2e-3)


def test_focus_finds_a_narrow_well_that_the_draft_cannot_see():
    sheet = grid(91, 61, 3, 2)
    cost = 0.3 * np.linalg.norm(sheet.vertices[:, :2] - (0.2, 0.3), axis=1) + 0.3
    cost[np.linalg.norm(sheet.vertices[:, :2] - (0.7, 0.7), axis=1).argmin()] = 0
    initial = disc(sheet, (0.35, 0.35), 0.12)
    whole, part = (dots.solve_game(sheet, initial, cost, None, 7, 1e-3, focus=each) for each in (False, True))
    assert part.density_at(1).argmax() == cost.argmin()
    assert part.region_share < 0.7
    assert part.cost == pytest.approx(whole.cost, rel=part.error + whole.error)


@pytest.mark.parametrize(
    ("cost", "settings", "message"),
    [
        (np.ones(5), {}, "terminal cost has the shape"),
        ("cost.txt", {}, "read_map"),
        (np.where(GOAL > 0, np.inf, 0), {}, "terminal cost is inf at vertex"),
        (-GOAL, {"reach": 1}, "with a reach a reward"),
        (GOAL, {"capacity": 3}, "under the peak of the initial"),
    ],
)
def test_bad_input_is_named(cost, settings, message):
    with pytest.raises(dots.DotsError, match=message):
        discrete.solve_game(MESH, CROWD, cost, **settings)


def test_a_cost_under_a_wall_is_never_read():
    games = [
        discrete.solve_game(MESH, CROWD, np.where(WALLS > 0, under, TO_THE_RIGHT), steps=3, obstacles=WALLS)
        for under in (np.nan, 0)
    ]
    assert games[0].cost == games[1].cost
