"""The crowds of a story: a capacity or a goal for any scene, and what must hold of their results."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

import dots_viewer as dots
from dots_viewer.model.ground import open_ground


def with_random_crowd(random, project, plans_ahead):
    packing = None if random.random() < 0.2 else random.uniform(1, 3)
    crowd = dots.Crowd(plans_ahead, 10 ** random.uniform(-0.7, 0.5), packing, random.choice([0, 0.01, 0.1]))
    return replace(project, kind=dots.ToGoal(crowd), between=())


def is_refused_by_name(project, error):
    """Whether the error names something that this project really has."""
    settings, crowd = project.used_settings, isinstance(project.kind, dots.ToGoal)
    causes = {
        "socp cannot": settings.method == "socp" and settings.capacity,
        "No way leads": crowd and open_ground(project.mesh, project.obstacles).piece_count > 1,
        "no goal on open ground": crowd and project.obstacles is not None,
    }
    return any(words in str(error) for words, applies in causes.items() if applies)


def check_bounds(flow):
    """Of any result, finished or not."""
    densities = np.array([flow.density_at(time) for time in flow.times])
    assert 0 <= densities.min() <= densities.max() <= (flow.settings.capacity or np.inf)
    if not (flow.can_grow or flow.is_draft) and (
        isinstance(flow.painting.kind, dots.ToGoal) or flow.settings.capacity or flow.segments[0].is_sharp
    ):
        for segment in flow.segments:
            masses = [segment.density_at(time) @ segment.problem.domain.open_areas for time in segment.times]
            assert masses == pytest.approx([1] * len(masses), abs=1e-6)
    if isinstance(flow.segments[0], dots.GradientFlow):
        assert np.diff(flow.solution.energies).max() <= 0


def solved_afresh(project, **settings):
    fresh = replace(project, flow=None, settings=replace(project.settings, **settings))
    with warnings.catch_warnings(action="ignore", category=dots.DotsWarning):
        return fresh.solve().solution


def check_gradient_flow(project):
    """However it was stopped, saved and continued, it ends where a fresh one does."""
    areas, fresh = open_ground(project.mesh, project.obstacles).vertex_areas, solved_afresh(project)
    difference = np.abs(project.flow.density_at(1) - fresh.density_at(1)) @ areas
    assert difference <= 5 * max(fresh.solver_error, project.flow.solver_error) + 0.01
