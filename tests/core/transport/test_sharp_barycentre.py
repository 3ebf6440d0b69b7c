"""The sharp barycentre, against shifted shapes in the plane and Fréchet means on a sphere."""

import numpy as np
import ot
import pytest

import dots_viewer as dots
from tests.crowds import l1, of_mass_one
from tests.shapes import gaussian, grid, sphere
from tests.true_scenes import dab, irregular

pytestmark = pytest.mark.usefixtures("on_one_thread")
SHEET = irregular(61)
CENTRES, WEIGHTS = np.array([(0.15, 0.15), (0.85, 0.2), (0.45, 0.85)]), np.array([0.3, 0.3, 0.4])


def peak(centre):
    return of_mass_one(SHEET, gaussian(SHEET, centre, 0.025))


@pytest.mark.parametrize("steps", [7, 15, 31])
def test_narrow_peaks_meet_in_one_as_narrow(steps):
    mean, middle = dots.barycentre(SHEET, [*map(peak, CENTRES)], WEIGHTS, steps), WEIGHTS @ CENTRES
    assert (
        l1(SHEET, mean.density, peak(middle))
        < 0.12
        < 0.4
        < l1(SHEET, mean.with_sharp(False).density, peak(middle))
    )
    assert mean.density.max() == pytest.approx(peak(middle).max(), rel=0.08)
    ways = np.linalg.norm(CENTRES - middle, axis=1)
    assert mean.distances == pytest.approx(ways, rel=0.003)
    assert abs(mean.distance / np.sqrt(WEIGHTS @ ways**2) - 1) < mean.error < 0.003
    halfway = np.array([*map(peak, (CENTRES + middle) / 2)])
    assert l1(SHEET, mean.density_at(0.5), WEIGHTS @ halfway) < 0.12
    assert l1(SHEET, mean.density_at(1 - 1e-4), mean.density) < 0.005


def test_each_flow_and_its_plan_end_in_the_barycentre_whatever_its_weight():
    weights = np.array([0.5, 0.5, 0])
    mean, middle = dots.barycentre(SHEET, [*map(peak, CENTRES)], weights, 7), weights @ CENTRES
    for flow, centre in zip(mean.flows, CENTRES, strict=True):
        assert np.array_equal(flow.density_at(1), mean.density)
        assert flow.distance == pytest.approx(np.linalg.norm(middle - centre), rel=flow.error)
        moves = np.diff(flow.paths(200, [0, 1]), axis=0)[0, :, :2]
        assert np.linalg.norm(moves - (middle - centre), axis=1).mean() < 0.02
    assert mean.plan().sum(axis=0) == pytest.approx(mean.density * SHEET.vertex_areas, abs=1e-9)


def test_all_the_weight_on_one_density_gives_that_one():
    mean = dots.barycentre(SHEET, [*map(peak, CENTRES)], [0, 1, 0], 7)
    assert np.array_equal(mean.density, mean.with_sharp(False).density) and mean.distance == 0
    assert l1(SHEET, mean.density_at(0.5), mean.density) < 0.01
    assert mean.distances == pytest.approx(np.linalg.norm(CENTRES - CENTRES[1], axis=1), rel=0.003)


@pytest.mark.parametrize("steps", [7, 31])
def test_on_a_sphere_two_caps_meet_half_way_along_their_meridians(steps):
    """A cap round the pole and a band: each point keeps its longitude, and its rank in the colatitude."""
    ball, fine = sphere(4), np.linspace(0, np.pi, 4001)
    angles = np.arccos(np.clip(ball.vertices[:, 2], -1, 1))
    profiles = [lambda a: np.exp(-((a / 0.2) ** 2)), lambda a: np.exp(-(((a - 2) / 0.12) ** 2))]
    totals = [np.cumsum(each(fine) * np.sin(fine)) for each in profiles]
    ranks = np.linspace(1e-6, 1 - 1e-6, 100_001)
    middles = np.mean([np.interp(ranks, each / each[-1], fine) for each in totals], axis=0)
    exact = np.interp(angles, middles, 1 / (np.gradient(middles) * np.sin(middles)), 0, 0)
    mean = dots.barycentre(ball, [each(angles) for each in profiles], steps=steps)
    assert l1(ball, mean.density, of_mass_one(ball, exact)) < 0.12


def test_round_the_end_of_a_wall_it_is_the_middle_of_the_flow():
    square = grid(41)
    x, y, _ = square.vertices.T
    wall, ends = 1.0 * (np.isclose(x, 0.5) & (y < 0.7)), [dab(square, (at, 0.2), 0.1) for at in (0.25, 0.75)]
    mean = dots.barycentre(square, ends, steps=15, obstacles=wall)
    flow = dots.solve(square, *ends, obstacles=wall)
    masses = [each * flow.problem.domain.open_areas for each in (mean.density, flow.density_at(0.5))]
    assert ot.emd2(*masses, ot.dist(square.vertices)) < (1 / 40) ** 2  # Both are thinner than an edge.
    assert mean.distance == pytest.approx(flow.distance / 2, rel=0.002)


def test_detail_that_hardly_moves_is_kept():
    square = grid(41)
    noise, slope = np.random.default_rng(0).uniform(0.2, 1, 41**2), 0.02 * (square.vertices[:, 0] - 0.5)
    mean = dots.barycentre(square, [noise * (1 + slope), noise * (1 - slope)], steps=7)
    assert l1(square, mean.density, of_mass_one(square, noise)) < 0.03
    nearly_one = dots.barycentre(SHEET, [*map(peak, CENTRES)], [1e6, 1, 1], 7)
    assert l1(SHEET, nearly_one.density, peak(CENTRES[0])) < 0.01


@pytest.mark.parametrize("shift", [2e-4, 1e-3, 1e-2])
def test_a_move_far_shorter_than_an_edge(shift):
    square = grid(41)
    mean = dots.barycentre(square, [gaussian(square, (0.5 + x, 0.5), 0.08) for x in (-shift, shift)], steps=7)
    assert mean.distance == pytest.approx(shift, rel=0.005)


def test_a_flow_is_saved_with_the_sharp_end_and_one_at_rest_has_no_error(tmp_path):
    mean = dots.barycentre(SHEET, [*map(peak, CENTRES)], WEIGHTS, 7)
    dots.save_project(mean.flows[0], tmp_path / "leg.dots")
    opened = dots.load_project(tmp_path / "leg.dots").solution
    assert l1(SHEET, opened.density_at(1), mean.density) < 1e-4
    assert opened.distance == pytest.approx(mean.distances[0], rel=0.003)
    still = dots.barycentre(SHEET, [*map(peak, CENTRES)], [1, 0, 0], 7).flows[0]
    assert (still.distance, still.error, still.caveat) == (0, 0, None)
