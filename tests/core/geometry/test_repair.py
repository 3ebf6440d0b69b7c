import numpy as np
import pytest
import trimesh

from core.errors import MeshError
from core.geometry.repair.repair import repair
from core.geometry.surface import Surface
from tests.shapes import grid, joined, sphere

BALL = sphere(2)


def soup(surface, jitter=0.0):
    points = surface.vertices[surface.triangles].reshape(-1, 3)
    noise = np.random.default_rng(0).uniform(-jitter, jitter, points.shape)
    return Surface(points + noise, np.arange(len(points)).reshape(-1, 3))


def assert_untouched(surface):
    mesh = repair(surface)
    assert mesh.file_order is None
    np.testing.assert_array_equal(mesh.vertices, surface.vertices)
    np.testing.assert_array_equal(mesh.triangles, surface.triangles)
    return mesh


def test_a_clean_closed_mesh_has_no_report():
    assert assert_untouched(BALL).report == ()


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize("jitter", [0, 3e-7])
def test_cracks_close_at_any_scale(scale, jitter):
    cracked = soup(BALL, jitter)
    mesh = repair(Surface(cracked.vertices * scale, cracked.triangles))
    assert mesh.report == ("Welded 798 vertices along seams and cracks.",)
    np.testing.assert_array_equal(mesh.as_in_file.triangles, cracked.triangles)
    np.testing.assert_array_equal(mesh.file_order.to_mesh[cracked.triangles], mesh.triangles)
    np.testing.assert_allclose(mesh.to_file_order(mesh.vertices) / scale, cracked.vertices, atol=1e-6)


def test_a_crowd_of_near_copies_becomes_one_vertex():
    cone = trimesh.creation.cone(1, 1, sections=300)
    assert len(repair(soup(Surface(cone.vertices, cone.faces), 1e-7)).vertices) == 302


def test_thin_solids_short_edges_and_close_sheets_survive():
    assert_untouched(Surface(BALL.vertices * [1, 1, 1e-8], BALL.triangles))
    sheet = grid(5)
    assert_untouched(Surface(sheet.vertices ** [14, 1, 1], sheet.triangles))
    assert_untouched(joined(sheet, Surface(np.add(sheet.vertices, [0, 0, 1e-5]), sheet.triangles)))


def test_closed_pieces_that_touch_stay_apart():
    mirrored = Surface([2, 0, 0] - BALL.vertices, BALL.triangles[:, ::-1])
    assert "2 separate pieces" in assert_untouched(joined(BALL, mirrored)).report[0]


def test_an_edge_of_no_length_is_closed():
    points = BALL.vertices.copy()
    a, b = BALL.edges[0]
    points[b] = points[a]
    mesh = repair(Surface(points, BALL.triangles))
    assert mesh.report == ("Welded 1 vertex along seams and cracks.", "Dropped 2 degenerate faces.")
    assert mesh.face_areas.min() > 0


def test_a_double_sided_soup_becomes_one_surface():
    mesh = repair(soup(Surface(BALL.vertices, np.vstack([BALL.triangles, BALL.triangles[:, ::-1]]))))
    assert (len(mesh.vertices), mesh.report[1:]) == (len(BALL.vertices), ("Dropped 320 duplicate faces.",))


@pytest.mark.parametrize("share", [0.2, 0.8, 1])
def test_faces_end_up_facing_out(share):
    wrong = np.random.default_rng(1).random(len(BALL.triangles)) < share
    mesh = repair(Surface(BALL.vertices, np.where(wrong[:, None], BALL.triangles[:, ::-1], BALL.triangles)))
    assert ((mesh.area_vectors * mesh.vertices[mesh.triangles[:, 0]]).sum(axis=1) > 0).all()
    assert mesh.report == (f"Turned {wrong.sum()} faces over.",)


def test_a_moebius_strip_is_reported():
    strip = grid(30, 2)
    angle, across = 2 * np.pi * strip.vertices[:, 0], strip.vertices[:, 1] - 0.5
    radius = 2 + across * np.cos(angle / 2)
    points = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), across * np.sin(angle / 2)])
    report = " ".join(repair(Surface(points, strip.triangles)).report)
    assert "Welded 2 " in report and "58 boundary edges" in report and "one-sided" in report


def test_a_fin_is_reported():
    finned = Surface(
        np.vstack([BALL.vertices, [3, 3, 3]]), np.vstack([BALL.triangles, [*BALL.edges[0], 162]])
    )
    assert "at 1 non-manifold edge." in assert_untouched(finned).report[-1]


def test_faces_on_a_line_are_no_surface():
    with pytest.raises(MeshError, match="no face has an area"):
        repair(Surface(np.outer([0.1, 0.2, 0.7], [1, 3, 7]), np.array([[0, 1, 2]])))
