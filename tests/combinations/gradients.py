"""The gradient of any scene's first segment, and its distance as a table of one map against others."""

import warnings
from dataclasses import asdict

import numpy as np
import pytest

import dots_viewer as dots
from dots_viewer.model.ground import open_ground


def check_gradient(project):
    solution, settings = project.flow.segments[0], project.used_settings
    if not isinstance(project.kind, dots.Through) or settings.theta or settings.capacity:
        with pytest.raises(dots.SettingsError, match="no gradient"):
            solution.gradient()
        return
    gradients, ends = np.array(solution.gradient()), np.array(solution.problem.given)
    is_open = open_ground(project.mesh, project.obstacles).vertex_areas > 0
    assert np.isfinite(gradients).all() and not gradients[:, ~is_open].any()
    # Euler's theorem: the square is of degree 0 in the values, or with a reach of degree 1.
    terms, square = gradients * ends, solution.discrete_distance**2
    assert terms.sum() == pytest.approx(square * bool(settings.reach), abs=0.05 * np.abs(terms).sum() + 1e-9)


def check_others(project):
    if isinstance(project.kind, dots.Through):
        first, second = project.painting.segment_densities[0]
        options, own = (
            asdict(project.used_settings) | {"obstacles": project.obstacles},
            project.flow.segments[0],
        )
        with warnings.catch_warnings(action="ignore", category=dots.DotsWarning):
            [found] = dots.distance_table(project.mesh, [first], others=[second], **options).pairs.values()
        if found.is_converged:
            assert found.distance == pytest.approx(own.distance, rel=found.error + own.error, abs=1e-5)
