"""Another shape, the underlay, the colour range, origins and traced paths in the window."""

from dataclasses import replace

import numpy as np
import pytest
import trimesh
from PIL import Image

import dots_viewer as dots
from core.geometry.mesh_objects import as_mesh
from core.geometry.surface import Surface
from dots_viewer.model.preparing import awaits_tracing
from dots_viewer.ui.background import tracer
from dots_viewer.ui.commands import export, mesh, shape
from tests import brain_files
from tests.dots_viewer.ui.test_brain import choosing
from tests.dots_viewer.ui.test_files import drop
from tests.dots_viewer.ui.test_import import pick
from tests.dots_viewer.ui.user import click, naming, pause, pressing, type_into, wait_until
from tests.other_shapes import bent, tube
from tests.pixels import coloured
from tests.shapes import sphere

pytestmark = pytest.mark.filterwarnings("ignore:Function.*QPoint")  # Older releases of Qt take no QPointF.


def written(surface, path):
    trimesh.Trimesh(surface.vertices, surface.triangles, process=False).export(path)
    return path


def drawn_at(user, *point):
    shown = user.project.shown
    return shown.surface.vertices[np.linalg.norm(shown.mesh.vertices[shown.sources] - point, axis=1).argmin()]


def wait_for_tracing(user):
    wait_until(lambda: not (awaits_tracing(user.project) or user.document.busy))


def test_a_dropped_shape_is_shown_blended_and_undone(start, solved, tmp_path):
    user, path = start(solved), written(bent(solved.mesh), tmp_path / "bent.ply")
    before = user.look()
    user.will_answer(pressing("Show on It"))
    drop(user, path)
    assert user.project.mesh is solved.mesh and user.project.is_solved and user.project.shown_flow
    assert "bent.ply" in user.message and (user.look() != before).mean() > 0.05
    slider = user.window.surface_panel.morph
    click(slider)
    assert user.project.look.morph == pytest.approx(0.5, abs=0.03)
    user.press("Ctrl+Z")
    assert user.project.shape is None and not slider.isVisible()
    user.will_answer(pressing("Open It as the Mesh"))
    drop(user, path)
    assert user.project.mesh.name == "bent.ply" and user.project.shape is None


def test_the_brush_keeps_its_true_size_and_goes_on_beyond_a_cut(start):
    surface, flat = tube(96, 49)
    user = start(dots.Project.on_mesh(as_mesh(surface)).shown_on(flat))
    centre = surface.vertices[24 * 96 + 2]
    user.document.adjust("brush", radius=0.15)
    user.drag(drawn_at(user, *centre))
    painted, distances = user.project.initial > 0, np.linalg.norm(surface.vertices - centre, axis=1)
    assert user.project.initial.argmax() == 24 * 96 + 2
    assert painted[distances < 0.24].all() and not painted[distances > 0.27].any()
    columns = coloured(user.look()[:-80]).any(axis=0)
    left, middle, right = np.array_split(columns, 3)
    assert left.any() and right.any() and not middle.any()


def test_an_underlay_a_threshold_and_a_typed_range(start, solved, tmp_path):
    user = start(solved)
    np.savetxt(tmp_path / "depth.txt", solved.mesh.vertices[:, 1] - 1)
    user.will_answer(choosing(layer="underlay"))
    drop(user, tmp_path / "depth.txt")
    assert user.project.underlay.min() == -1 and user.project.is_solved and user.project.shown_flow
    user.unfold()
    fields, area = user.window.look_panel.range.fields, coloured(user.look()).sum()
    for name, text in ("threshold", "1,3"), ("high", "3e0"), ("low", "7"):
        type_into(fields[name], text)
        user.press("Return")
    look = user.project.look
    assert (look.threshold, look.low, look.high) == (1.3, None, 3) and "lower end first" in user.message
    assert not fields["low"].text() and 0 < coloured(user.look()).sum() < area / 2
    pick(user.window.look_panel.choices["field"], "Potential")
    assert user.project.look.high is None and not fields["high"].text()


def test_a_click_on_paused_mass_shows_its_path(start, solved, tmp_path):
    regions = dots.Regions(1 * (solved.mesh.vertices[:, 0] > 2), ("<b>west</b>", "east"))
    user = start(replace(solved, regions=regions, time=0.25).shown_on(bent(solved.mesh)))
    user.hover(drawn_at(user, 0.5, 0.5, 0))
    tag = user.window._pointer.name_tag
    assert tag.isVisible() and tag.text() == "<b>west</b>"
    user.drag(drawn_at(user, 1.5, 1.1, 0))
    wait_for_tracing(user)
    assert "comes from <b>west</b> (blue), and goes to east (orange)" in user.message
    assert float(user.message.split("path is ")[1].split()[0]) == pytest.approx(2, abs=0.08)
    pixels = user.look().astype(int)
    for x, sign in (1.1, 1), (2.7, -1):
        place = user.pixel_of(drawn_at(user, x, 1.1, 0))
        around = pixels[place.y() - 14 : place.y() + 14, place.x()]
        assert (sign * (around[:, 2] - around[:, 0])).max() > 150
    user.will_answer(naming(tmp_path / "flows.csv"))
    user.choose(export.flows)
    user.settle()
    assert "<b>west</b>" in (tmp_path / "flows.csv").read_text()
    user.will_answer(naming(tmp_path / "ranked.csv"))
    user.choose(export.largest_flows)
    user.settle()
    assert (tmp_path / "ranked.csv").read_text().splitlines()[1].startswith('"<b>west</b>","east",')
    user.drag(drawn_at(user, 1.5, 1.1, 0), drawn_at(user, 1.6, 1.4, 0))
    assert user.project.trace
    user.document.adjust("look", threshold=1.0)
    user.drag(drawn_at(user, 1.5, 1.6, 0))  # There is mass, but it is not drawn.
    assert user.project.trace is None
    user.drag(drawn_at(user, 1.5, 1, 0))
    wait_for_tracing(user)
    assert user.project.trace
    user.press("X")
    user.press("F5")
    user.settle()
    assert user.project.trace is None


def test_a_stamped_picture_flows_in_its_colours(start, solved, tmp_path):
    Image.fromarray(np.array([[(220, 20, 20)], [(20, 160, 20)]], np.uint8).repeat(20, 0).repeat(40, 1)).save(
        tmp_path / "a.png"
    )
    user = start(replace(solved, flow=None, settings=replace(solved.settings, tol=1e-3)))

    panel = user.stamp()
    user.will_answer(naming(tmp_path / "a.png"))
    click(panel.picture)
    wait_until(panel.frame.isVisible)
    click(panel.keeps_colours)
    click(panel.confirm)
    user.click("Solve")
    user.settle()
    user.press("End")
    wait_for_tracing(user)
    pixels = user.look().astype(int)
    for y, channel in (1.2, 0), (0.8, 1):
        place = user.pixel_of((3, y, 0))
        assert pixels[place.y(), place.x(), channel] > 60 + pixels[place.y(), place.x(), 1 - channel]


def test_cancelling_the_tracing_goes_back_to_the_density(start, solved, monkeypatch):
    def endless(project, report):
        while True:
            report(0.5)

    monkeypatch.setattr(tracer, "prepare_flow", endless)
    user = start(
        replace(
            solved,
            regions=dots.Regions(np.zeros(861, int), ("all",)),
            look=replace(solved.look, origin="region"),
        )
    )
    user.document.adjust("look", field="origin")
    wait_until(lambda: user.document.busy)
    user.look()
    user.click("Cancel")
    wait_until(lambda: user.project.look.field == "density")
    pause(0.02)
    assert not user.document.busy


def test_the_views_of_a_cortex_and_the_warning_of_an_inflated_one(start, tmp_path):
    ball, paths = sphere(2), [tmp_path / "lh.inflated.gii", tmp_path / "rh.inflated.gii"]
    for path in paths:
        path.write_bytes(brain_files.surface_gifti(Surface(ball.vertices * [1, 2, 1.4], ball.triangles)))
    user = start()
    assert not user.window.commands[shape.NAMED_VIEWS["lateral"]].isEnabled()
    drop(user, *brain_files.write_hemispheres(tmp_path))
    user.will_answer(pressing("Cancel"))
    drop(user, paths[0])
    assert user.project.shape is None and len(user.project.mesh.files) == 2
    user.click("Medial")
    user.drag(drawn_at(user, -0.5, 0, 0))
    assert user.project.mesh.vertices[user.project.initial.argmax()] == pytest.approx([-0.5, 0, 0])
    user.click("Apart")
    assert user.project.look.hemispheres == "together" and user.project.camera.axes[2, 2] == 1
    user.click("Lateral")
    user.choose(mesh.keep_largest)
    user.settle()
    assert abs(user.project.camera.axes[2, 0]) == 1
    user.press("Ctrl+Z")
    user.will_answer(pressing("Open It as the Mesh"), pressing("Discard"))
    drop(user, *paths)
    assert "Distances on this inflated surface" in user.message
