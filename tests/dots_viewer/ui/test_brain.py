"""Hemispheres, regions, masks, points and warnings in the window."""

import numpy as np
import pytest
import trimesh
from nibabel import cifti2

import dots_viewer as dots
from dots_viewer.ui.commands import export, regions
from tests import brain_files
from tests.dots_viewer.ui.test_files import drop
from tests.dots_viewer.ui.test_import import pick
from tests.dots_viewer.ui.user import button, click, naming, pressing, type_into, wait_until
from tests.shapes import gaussian, grid, sphere

pytestmark = pytest.mark.filterwarnings("ignore:Function.*QPoint")  # Older releases of Qt take no QPointF.


def choosing(**picks):
    def answer(dialog):
        for name, text in picks.items():
            pick(getattr(dialog, name), text)
        click(dialog.confirm)

    return answer


def test_two_hemispheres_from_opening_to_export(start, tmp_path):
    x, _, z = sphere(2).vertices.T
    kept = np.flatnonzero(x > -0.9)
    places = brain_files.cortex_axis(162, kept, kept)
    (path := tmp_path / "depth.dscalar.nii").write_bytes(
        brain_files.cifti(np.append(z[kept], z[kept] + 0.3), cifti2.ScalarAxis(["depth"]), places)
    )
    user = start()
    user.will_answer(choosing(part="positive", missing="walls"))
    drop(user, *brain_files.write_hemispheres(tmp_path), path)
    assert user.project.mesh.piece_count == 2 and user.project.obstacles.sum() == 2 * (162 - len(kept))
    user.will_answer(choosing(layer="terminal", part="negative", missing="walls"))
    drop(user, path)
    assert "cannot cross between the hemispheres" in user.message and button(
        user.window.banner, "Allow Growth"
    )
    user.click("Balance")
    user.click("Solve")
    user.settle()
    assert user.project.is_solved
    user.will_answer(choosing(format="GIFTI"), naming(tmp_path / "flow.gii"), pressing("Rename"))
    user.choose(export.data)
    user.settle()
    assert user.message.endswith("flow.L.func.gii and flow.R.func.gii")
    frames = dots.read_series(sorted(tmp_path.glob("flow.*")), user.project.mesh)
    assert frames[0] == pytest.approx(user.project.solution.density_at(0))


def test_the_window_asks_about_the_other_side(start, tmp_path):
    (tmp_path / "a.func.gii").write_bytes(brain_files.func_gifti(np.ones(162), "CortexRight"))
    user = start(brain_files.write_hemispheres(tmp_path)[0])
    wait_until(lambda: user.project.mesh.structure == "CortexLeft")

    def answer(dialog):
        assert "for the right hemisphere" in dialog.remark.text()
        click(button(dialog, "Load Anyway"))

    user.will_answer(answer)
    drop(user, tmp_path / "a.func.gii")
    assert user.project.initial.all()


@pytest.fixture
def atlas(blank, tmp_path):
    labels = np.digitize(blank.mesh.vertices[:, 0], [0.5, 1.55, 2.55])
    (tmp_path / "a.label.gii").write_bytes(
        brain_files.label_gifti(labels, ["???", "<b>west", "middle", "east"])
    )
    return tmp_path / "a.label.gii", labels


def test_fill_takes_the_region_under_the_pointer(start, blank, atlas):
    user, (path, labels) = start(blank), atlas
    user.will_answer(pressing("Load"))
    drop(user, path)
    user.press("F")
    bare = user.look()
    user.hover((1, 1, 0))
    assert user.window.reading.text().startswith("<b>west") and (user.look() != bare).any()
    user.drag((1, 1, 0))
    user.click("Obstacles")
    user.drag((0.2, 1, 0))
    assert (user.project.initial == (labels == 1)).all() and (user.project.obstacles == (labels == 0)).all()
    user.will_answer(choosing(layer="terminal", region="east"))
    drop(user, path)
    assert (user.project.terminal == (labels == 3)).all()
    user.choose(regions.fill_by_region)
    user.drag((1, 1, 0))
    assert user.project.terminal.all()
    for _ in range(5):
        user.press("Ctrl+Z")
    assert user.project.regions is None


def test_values_by_region_ask_for_their_atlas(start, blank, atlas, tmp_path):
    (tmp_path / "a.csv").write_text("region,heat\neast,3.5\nmiddle,2.5\n<b>west,1.5\n")
    user, (path, labels) = start(blank), atlas
    user.will_answer(pressing("Choose Regions…"), naming(path), choosing(missing="zero"))
    drop(user, tmp_path / "a.csv")
    assert (user.project.initial == (labels + 0.5) * (labels > 0)).all()


def test_values_of_another_mesh_ask_for_it(start, blank, tmp_path):
    coarse = grid(11, 6, 4, 2)
    trimesh.Trimesh(coarse.vertices, coarse.triangles, process=False).export(tmp_path / "coarse.ply")
    np.savetxt(tmp_path / "a.txt", blob := gaussian(coarse, (1, 1), 0.4))
    user = start(blank)
    user.will_answer(pressing("Choose Their Mesh…"), naming(tmp_path / "coarse.ply"), pressing("Load"))
    drop(user, tmp_path / "a.txt")
    assert user.project.initial @ blank.mesh.vertex_areas == pytest.approx(blob @ coarse.vertex_areas)


def test_a_series_of_another_surface_opens_as_the_mesh(start, solved, tmp_path):
    dots.export_data(solved, tmp_path / "flow.pvd")
    user = start()
    user.will_answer(pressing("Open It as the Mesh"), pressing("Load"))
    drop(user, tmp_path / "flow.pvd")
    assert len(user.project.painting.keyframes) == 17
    assert user.project.terminal == pytest.approx(solved.solution.density_at(1))


def test_cancelling_while_points_are_placed_anew(start, blank, tmp_path):
    (tmp_path / "a.csv").write_text("x,y,z\n2,1,0\n2,1,9\n")
    user = start(blank)

    def answer(dialog):
        type_into(dialog.point_width, "0.25")
        click(button(dialog, "Cancel"))

    user.will_answer(answer)
    drop(user, tmp_path / "a.csv")
    user.settle()
    assert user.window.document.pending is None and not user.project.initial.any()


def test_a_mask_is_offered_inverted(start, painted, tmp_path):
    np.savetxt(tmp_path / "keep.txt", keep := 1.0 * (painted.mesh.vertices[:, 1] > 0.05))
    user = start(painted)

    def answer(dialog):
        pick(dialog.layer, "obstacles")
        assert not dialog.confirm.isEnabled() and "100.0 %" in dialog.remark.text()
        choosing(inverted="keep")(dialog)

    user.will_answer(answer)
    drop(user, tmp_path / "keep.txt")
    assert (user.project.obstacles == 1 - keep).all()
    user.press("Ctrl+I")
    user.click("Invert Obstacles")
    assert (user.project.obstacles == 1 - keep).all()


@pytest.mark.parametrize("count", [1, 3])
def test_the_width_of_points(start, blank, tmp_path, count):
    paths = [tmp_path / f"{k}.csv" for k in range(count)]
    for path in paths:
        path.write_text("x,y,z\n2,1,0\n2,1,9\n")
    user = start(blank)

    def answer(dialog):
        assert "1 of its 2 points" in dialog.remark.text() and not dialog.as_mass.isVisible()
        type_into(dialog.point_width, "0.25")
        assert not dialog.confirm.isEnabled()
        wait_until(dialog.confirm.isEnabled)
        click(dialog.confirm)

    user.will_answer(answer)
    drop(user, *paths)
    masses = user.project.initial * blank.mesh.vertex_areas
    assert masses @ (blank.mesh.vertices[:, 0] - 2) ** 2 == pytest.approx(0.25**2, rel=0.01)
