"""The sharp flow with a reach, against the static problem and closed forms."""

import numpy as np
import pytest

import dots_viewer as dots
from core.geometry.paths.places import nearest_places
from tests.reference.static_fisher_rao import static_flow
from tests.shapes import gaussian, grid
from tests.true_scenes import dab, irregular, point_masses

pytestmark = pytest.mark.usefixtures("on_one_thread")
SHEET = irregular(61)
START, AREAS = dab(SHEET, (0.14, 0.5), 0.07), SHEET.vertex_areas
SMOOTHING = SHEET.adjacency / SHEET.adjacency.sum(axis=0)
GOALS = {
    "near": dab(SHEET, (0.34, 0.5), 0.07),
    "at the reach": dab(SHEET, (0.69, 0.5), 0.07),
    "beyond it": dab(SHEET, (0.86, 0.5), 0.07),
    "heavier": 4 * dab(SHEET, (0.5, 0.6), 0.1),
    "one near and one far": dab(SHEET, (0.3, 0.7), 0.06) + dab(SHEET, (0.88, 0.4), 0.07),
}


@pytest.mark.parametrize("name", GOALS)
def test_the_distance_and_the_flow_are_those_of_the_static_problem(name):
    true, at = static_flow(*point_masses(SHEET, START), *point_masses(SHEET, GOALS[name]), 0.6)
    points, masses = at(0.5)
    for steps in 7, 31:
        flow = dots.solve(SHEET, START, GOALS[name], steps, reach=0.6)
        assert flow.is_sharp and abs(flow.distance / true - 1) < min(flow.error, 0.005)
        density = flow.density_at(0.5)
        assert flow.mass_at(0.5) == pytest.approx(density @ AREAS) == pytest.approx(masses.sum(), rel=0.01)
    exact = masses @ nearest_places(SHEET, points).shares(SHEET)
    # The reference's points are grainy, so both are smoothed by an edge.
    assert (
        np.abs(SMOOTHING @ (density * AREAS - exact)).sum()
        < (0.17 if name == "at the reach" else 0.1) * masses.sum()
    )
    discrete = flow.with_sharp(False)
    assert abs(discrete.distance / true - 1) <= discrete.error


@pytest.mark.parametrize("steps", [3, 7])
def test_beyond_the_reach_mass_fades_and_grows_where_it_is(steps):
    goal = 3 * GOALS["beyond it"]
    flow = dots.solve(SHEET, START, goal, steps, reach=0.5)
    assert flow.distance == pytest.approx(2 * 0.5 / np.pi * np.sqrt((START + goal) @ AREAS), rel=1e-3)
    for time in 0.01, 0.3, 0.8:
        exact = (1 - time) ** 2 * START + time**2 * goal
        assert np.abs(flow.density_at(time) - exact) @ AREAS < 0.03 * exact @ AREAS
    assert flow.growth_at(0.8)[[START.argmax(), goal.argmax()]] == pytest.approx(
        [-2 / 0.2, 2 / 0.8], rel=1e-3
    )
    paths = flow.paths(400, [0, 0.5, 1])
    alive = ~np.isnan(paths[..., 0])
    assert alive.sum(axis=1) == pytest.approx([100, 100, 300], abs=12)
    assert np.nanmax(np.abs(np.diff(paths, axis=0))) < 1e-6


def test_a_reach_under_an_edge_gives_hellingers_distance():
    goal = dab(SHEET, (0.19, 0.5), 0.07)
    fine = dots.refine(*dots.refine(*dots.refine(SHEET, START, goal)))
    true = 2e-3 / np.pi * np.sqrt((np.sqrt(fine[1]) - np.sqrt(fine[2])) ** 2 @ fine[0].vertex_areas)
    assert dots.solve(SHEET, START, goal, reach=1e-3).distance == pytest.approx(true, rel=0.01)


def test_a_point_that_grows_ninefold_has_gone_three_quarters_of_its_way_at_half_time():
    flow = dots.solve(SHEET, START, 9 * GOALS["near"], reach=20)
    assert flow.paths([[0.14, 0.5, 0]], [0, 0.5, 1])[:, 0, 0] == pytest.approx([0.14, 0.29, 0.34], abs=0.005)


@pytest.mark.parametrize("factor", [1e-6, 1e-2, 1e4, 1e6])
def test_mass_that_only_grows_keeps_its_shape(factor):
    exact = START * (1 + factor**0.5) ** 2 / 4
    assert (
        np.abs(dots.solve(SHEET, START, factor * START, 7, reach=0.3).density_at(0.5) - exact) @ AREAS
        < 0.05 * exact @ AREAS
    )


def test_faint_tails_draw_no_mass_that_should_fade():
    square = grid(41)
    a, b, c, d = (
        gaussian(square, centre, 0.05) for centre in ((0.15, 0.2), (0.2, 0.7), (0.88, 0.2), (0.55, 0.7))
    )
    ends = a + b, c + 2 * d
    true, _ = static_flow(*(part for end in ends for part in point_masses(square, end * (end > 1e-3))), 0.55)
    assert dots.solve(square, *ends, 7, 1e-3, reach=0.55).distance == pytest.approx(true, rel=0.005)
