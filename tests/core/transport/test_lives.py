"""With a reach, particles are born and die as the mass grows and fades."""

import numpy as np
import pytest

import dots_viewer as dots
from tests import discrete
from tests.shapes import gaussian, grid

SHEET = grid(41, 21, 2, 1)
LEFT, MIDDLE, RIGHT = (gaussian(SHEET, (x, 0.5), 0.09) for x in (0.4, 0.9, 1.6))
TIMES = np.linspace(0, 1, 5)
QUICK = {"steps": 15, "tol": 1e-3}


def alive(paths):
    return ~np.isnan(paths[..., 0])


@pytest.mark.parametrize("factor", [4, 1 / 9])
def test_their_number_follows_the_closed_form(factor):
    paths = discrete.solve(SHEET, LEFT, factor * LEFT, reach=1, **QUICK).paths(400, TIMES)
    masses = (1 - TIMES + TIMES * factor**0.5) ** 2
    assert alive(paths).sum(axis=1) == pytest.approx(400 * masses / masses.max(), abs=12)


def test_beyond_the_reach_they_die_here_and_are_born_there():
    paths = discrete.solve(SHEET, LEFT, RIGHT, reach=0.4, **QUICK).paths(400, TIMES)
    x = paths[..., 0]
    assert (x < 1).sum(axis=1) == pytest.approx(200 * (1 - TIMES) ** 2, abs=20)
    assert (x > 1).sum(axis=1) == pytest.approx(200 * TIMES**2, abs=20)
    assert not ((x < 0.9).any(axis=0) & (x > 1.1).any(axis=0)).any()


@pytest.mark.parametrize("focus", [False, True])
def test_the_living_are_spread_like_mass_that_moves_and_grows(focus):
    solution = dots.solve(SHEET, LEFT, 3 * MIDDLE, reach=1.5, focus=focus, **QUICK)
    paths = solution.paths(600, TIMES)
    masses = np.array([solution.density_at(time) * SHEET.vertex_areas for time in TIMES])
    assert np.nanmean(paths[..., 0], axis=1) == pytest.approx(
        masses @ SHEET.vertices[:, 0] / masses.sum(axis=1), abs=0.02
    )
    assert alive(paths).mean(axis=1) == pytest.approx(masses.sum(axis=1) / masses[-1].sum(), abs=0.05)
    assert np.isfinite(solution.paths([[0.4, 0.5, 0]])).all()


def test_a_sequence_shares_them_out_by_mass():
    flow = discrete.solve_sequence(SHEET, [LEFT, 4 * LEFT, 2 * LEFT], reach=1, **QUICK)
    assert alive(flow.paths(400, [0, 0.5, 1])).sum(axis=1) == pytest.approx([50, 200, 100], abs=8)
