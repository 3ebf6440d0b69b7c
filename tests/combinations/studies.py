"""The embedding of any scene's keyframes."""

import warnings
from dataclasses import asdict

import numpy as np
import pytest

import dots_viewer as dots
from dots_viewer.model.ground import open_ground


def study(project):
    """With the first keyframe as the reference, its distances are those of the solved flow.

    In a blend the barycentre takes its place.
    """
    keyframes, flow = project.painting.keyframes, project.flow
    options = asdict(project.used_settings) | {"obstacles": project.obstacles, "checks": 0}
    del options["sharp"]
    if isinstance(project.kind, dots.Blend):
        keyframes, flow = (flow.density_at(1), keyframes[0]), None
    if [name for name in ("theta", "capacity") if options.pop(name)]:  # An embedding goes without them.
        flow = None
    with warnings.catch_warnings(action="ignore", category=dots.DotsWarning):
        embedding = dots.embed(project.mesh, keyframes[:2], keyframes[0], **options)
    if not all(outcome.is_converged for outcome in embedding.outcomes):
        return
    assert not flow or embedding.distances[0, 1] == pytest.approx(
        flow.segments[0].discrete_distance, rel=20 * project.settings.tol, abs=1e-5
    )
    if modes := embedding.modes():
        density, areas = modes.density(0, 1), open_ground(project.mesh, project.obstacles).vertex_areas
        assert np.isfinite(density).all() and density.min() >= 0 and not density[areas == 0].any()
        assert project.settings.reach or density @ areas == pytest.approx(1)
