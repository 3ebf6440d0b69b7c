"""A tour's frames, against the barycentres of their own weights."""

from dataclasses import replace

import numpy as np
import pytest

import dots_viewer as dots
from core.reporting import silent
from dots_viewer.model.tour import Tour
from tests.blends import BELLS, CENTRES, SHEET, centre_of

AREAS = SHEET.vertex_areas
TIMES = 0.0, 0.11, 0.25, 0.34, 0.6, 0.93


def test_the_bell_is_at_the_weighted_mean_of_the_centres(blend):
    tour = Tour(blend, silent)
    for time in TIMES:
        frame = tour.at(time)
        centre = centre_of(frame.flow.density_at(1))
        assert centre == pytest.approx(np.array(frame.kind.shares) @ CENTRES, abs=0.003 * SHEET.scale)
        assert frame.flow.painting.kind == frame.kind and frame.flow.ceiling == blend.flow.ceiling


@pytest.mark.parametrize(
    "settings", [{"theta": 0.003}, {"reach": 2 * SHEET.scale}, {"sharp": False}], ids=str
)
def test_each_frame_is_near_a_solve_of_its_own(blend, settings):
    project = blend.with_painting(blend.painting.with_keyframes(np.array(BELLS) * [[1], [2], [3]]))
    project = replace(project, kind=blend.kind).solve(tol=1e-5, **settings)
    tour = Tour(project, silent)
    for time in 0.11, 0.34:
        frame = tour.at(time)
        own = dots.barycentre(SHEET, project.painting.keyframes, frame.kind.weights, 15, 1e-5, **settings)
        assert np.abs(frame.flow.density_at(1) - own.density) @ AREAS < 0.1 * own.mass_at(1)
        assert not own.total or frame.flow.total.at(1) == pytest.approx(own.mass_at(1), rel=0.02)


def test_a_tour_follows_mass_round_a_wall_that_was_painted_after_the_solve(blend):
    wall = 1.0 * (np.linalg.norm(SHEET.vertices[:, :2] - CENTRES.mean(axis=0), axis=1) < 0.45)
    tour = Tour(replace(blend, obstacles=wall, settings=replace(blend.settings, tol=1e-4)), silent)
    for time in 0.07, 0.08:
        frame = tour.at(time)
        own = dots.barycentre(SHEET, BELLS, frame.kind.weights, 15, obstacles=wall)
        assert np.abs(frame.flow.density_at(1) - own.density) @ AREAS < 0.1
        assert np.array_equal(frame.flow.painting.obstacles, wall)
