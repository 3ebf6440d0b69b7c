"""What went where, and what is drawn, for any result of a story."""

import json
from dataclasses import replace

import numpy as np
import pytest

from core.reporting import silent
from dots_viewer.export.page.content import content_of
from dots_viewer.model.ground import open_ground
from dots_viewer.model.preparing import known_path, prepare, tracks_of
from dots_viewer.model.view.look import CHOICES
from dots_viewer.model.view.view_names import UPS
from dots_viewer.render import flow_marks
from dots_viewer.render.colours import colouring, field_values
from tests.combinations import scenes
from tests.pages import readings_at


def look_closer(random, project):
    time = float(random.uniform(0, 1))
    _check_what_went_where(random, project.flow, time)
    look = replace(
        project.look,
        **{name: str(random.choice(CHOICES[name])) for name in ("field", "origin", "hemispheres")},
        morph=random.choice([0.5, 1]),
        threshold=random.choice([0, 0.2]) * project.flow.ceiling,
    )
    trace = int(project.flow.density_at(time).argmax()), time
    look = replace(look, surface=str(random.choice([look.surface, "tan"])), arrows=random.random() < 0.3)
    project = project.with_up(UPS[trace[0] % len(UPS)])
    look = replace(look, up=project.up)
    _check_what_is_drawn(project := replace(project, look=look, time=time, wants_flow=True, trace=trace))
    if random.random() < 0.25:
        _check_the_page(project)


def _check_the_page(project):
    """Between its frames it reads as the flow does."""
    frames = json.loads(json.dumps(content_of(project, silent), allow_nan=False))["frames"]
    true = field_values(project.flow, project.look, project.time)
    weights = project.flow.density_at(project.time) * project.mesh.vertex_areas
    assert weights @ abs(readings_at(frames, project.time) - true) <= 0.1 * weights @ abs(true) + 1e-9


def _check_what_went_where(random, flow, time):
    regions, ground = (
        scenes.random_regions(random, flow.mesh),
        open_ground(flow.mesh, flow.painting.obstacles),
    )
    table, count = flow.flows_between(regions, complete=True), len(regions.names)
    assert table.min() >= 0 and (flow.can_grow or not (table[-1].any() or table[:, -1].any()))
    for end in 0, 1:
        masses = np.bincount(
            regions.labels % (count + 1), flow.density_at(end) * ground.vertex_areas, count + 1
        )
        assert table.sum(axis=1 - end)[:-1] == pytest.approx(masses, abs=1e-6 * masses.sum())
    if not flow.is_draft:
        plan, members = flow.plan(), np.eye(count + 1)[regions.labels]
        assert members.T @ plan @ members == pytest.approx(table[:-1, :-1], abs=1e-9 * table.sum())
        assert np.equal(*ground.pieces[[*plan.tocoo().coords]]).all()
    pieces, masses = flow.carry(ground.pieces, time), flow.density_at(time) * ground.vertex_areas
    assert (pieces == ground.pieces)[~np.isnan(pieces)].all()
    if flow.status == "converged" and not flow.can_grow:
        assert masses[np.isnan(pieces)].sum() < 0.02


def _check_what_is_drawn(project):
    prepare(project)
    flow, shown, time, tracks = project.flow, project.shown, project.time, tracks_of(project)
    colours = colouring(project, tracks.origins)
    assert np.isfinite(colours.places).all() and (colours.base is None or np.isfinite(colours.base).all())
    assert shown.corner_normals.shape == (len(shown.faces), 3, 3) and np.isfinite(shown.normals).all()
    on_the_surface = [
        flow_marks.trails(flow, flow.generations, shown, time, 0.01)[0],
        flow_marks.contours(shown, colours.places),
        *flow_marks.traced(known_path(project), shown, time).values(),
    ]
    low, high = np.quantile(shown.surface.vertices, [0, 1], axis=0)
    assert all(((low - 1e-6 <= each) & (each <= high + 1e-6)).all() for each in on_the_surface)
    arrows = flow_marks.arrows(flow, shown, time, project.look.threshold)
    assert (np.isfinite(arrows).all(axis=(1, 2)) | np.isnan(arrows).all(axis=(1, 2))).all()
