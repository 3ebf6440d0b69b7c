"""Another shape of a mesh: matching it, its cuts, and what is drawn on it."""

from dataclasses import replace

import numpy as np
import pytest
import trimesh

import dots_viewer as dots
from core.geometry.mesh_objects import as_mesh
from core.geometry.paths.places import nearest_places
from core.geometry.remesh.remesher import refine, simplify
from core.geometry.shapes.fitting import shape_for
from core.geometry.surface import Surface
from dots_viewer.model.editing import edits
from tests import brain_files
from tests.other_shapes import bent, tube
from tests.shapes import gaussian, grid, joined, sphere

TUBE, MAP = map(as_mesh, tube())


def longest_edge(shape):
    return shape.surface.edge_lengths.max() / shape.surface.scale


def test_a_flat_map_keeps_its_form_and_takes_the_size_of_the_mesh():
    shape = shape_for(TUBE, replace(MAP, vertices=100 * MAP.vertices + 7))
    assert len(shape.faces) == len(MAP.triangles) == len(TUBE.triangles) - 24
    assert np.array_equal(shape.sources[shape.surface.triangles], TUBE.triangles[shape.faces])
    assert np.ptp(shape.surface.vertices - MAP.vertices[shape.sources] / MAP.scale, axis=0).max() < 1e-12


@pytest.mark.parametrize("turn", [np.eye(3), np.eye(3)[[1, 2, 0]]])
@pytest.mark.parametrize("winding", [1, -1])
def test_a_map_projection_with_all_the_triangles_is_cut_at_its_seam(turn, winding):
    ball = Surface(sphere(3).vertices, sphere(3).triangles[:, ::winding])
    x, y, z = (ball.vertices @ trimesh.transformations.rotation_matrix(0.1, [1, 2, 3])[:3, :3]).T
    projection = Surface(np.column_stack([np.arctan2(y, x), np.arcsin(z), 0 * z]), ball.triangles)
    project = dots.Project.on_mesh(
        as_mesh(Surface(np.column_stack([x, y, z]) @ turn, ball.triangles))
    ).shown_on(projection)
    spans = np.ptp(projection.vertices[ball.triangles, 0], axis=1)
    is_kept = np.isin(np.arange(len(spans)), project.shape.faces)
    assert not is_kept[spans > np.pi].any() and is_kept[spans < 1].all()
    right, up, _ = project.camera.axes @ project.shape.surface.vertices.T
    for seen, wanted in zip((right, up), projection.vertices[project.shape.sources].T, strict=False):
        assert np.corrcoef(seen, wanted)[0, 1] == pytest.approx(1)


def test_a_welded_seam_opens_again(tmp_path):
    sheet = grid(25, 7, 2, 1)
    x, y, _ = sheet.vertices.T
    closed = np.column_stack([np.sin(np.pi * x), y, np.cos(np.pi * x)])
    for name, points in ("tube.obj", closed), ("map.obj", sheet.vertices):
        trimesh.Trimesh(points, sheet.triangles, process=False).export(tmp_path / name)
    mesh = dots.load_mesh(tmp_path / "tube.obj")
    shape = shape_for(mesh, dots.load_mesh(tmp_path / "map.obj"))
    assert (len(mesh.vertices), len(shape.sources), len(shape.faces)) == (168, 175, len(sheet.triangles))
    assert longest_edge(shape) < 0.11
    assert dots.Project.on_mesh(mesh).shown_on(sheet.vertices[:, :2]).shape.surface.area == pytest.approx(
        shape.surface.area
    )


def test_polygons_may_be_cut_along_other_diagonals(tmp_path):
    sheet, random = grid(9), np.random.default_rng(0)
    quads = np.column_stack([sheet.triangles[:64], sheet.triangles[64:, 2]]) + 1
    for name, faces in ("a.obj", quads), ("b.obj", np.roll(quads, 1, axis=1)):
        points = sheet.vertices + random.uniform(-0.03, 0.03, sheet.vertices.shape)
        lines = [f"v {x} {y} {z}" for x, y, z in points] + ["f {} {} {} {}".format(*each) for each in faces]
        (tmp_path / name).write_text("\n".join(lines))
    first, second = (dots.load_mesh(tmp_path / name) for name in ("a.obj", "b.obj"))
    assert len(shape_for(first, second).faces) == 128


def test_what_is_no_shape_of_the_mesh_is_refused():
    project, order = dots.Project.on_mesh(TUBE), np.random.default_rng(0).permutation(len(TUBE.vertices))
    for other, cause in (
        (grid(5), "has 25 vertices"),
        (Surface(TUBE.vertices[order], np.argsort(order)[TUBE.triangles]), "numbered differently"),
        (TUBE.vertices[1:], "a row for each of its 624"),
        ((TUBE.vertices, TUBE.triangles), "or a mesh"),
        (0 * TUBE.vertices, "no area"),
        (np.nan * TUBE.vertices, "non-finite"),
        ("flat.gii", "load_mesh"),
    ):
        with pytest.raises(dots.MeshError, match=cause):
            project.shown_on(other)


def test_no_line_and_no_path_crosses_a_cut():
    shape, random = shape_for(TUBE, MAP), np.random.default_rng(0)
    lines = [shape.level_lines(TUBE.vertices[:, 1], [0.3]), shape.border_lines(random.integers(0, 3, 624))]
    lines.append(shape.edges_within(np.ones(624, bool)))
    for segments in lines:
        assert 0 < np.linalg.norm(segments[:, 0] - segments[:, 1], axis=1).max() < 0.05
    for samples in 9, 200:  # With few, a path leaps over the triangles that are missing.
        angles = np.linspace(0, 2 * np.pi, samples)[:, None] + random.uniform(0, 6, 20)
        circles = np.stack([np.sin(angles) / np.pi, 0 * angles + 0.5, np.cos(angles) / np.pi], axis=-1)
        points = shape.paths(nearest_places(TUBE, circles))
        assert np.nanmax(np.linalg.norm(np.diff(points, axis=0), axis=2)) < 1.1 / (samples - 1)
        assert np.isnan(points).mean() < 0.25


def test_vectors_turn_with_the_shape_and_keep_their_length():
    shape = shape_for(TUBE, MAP)
    x, _, z = TUBE.vertices[shape.sources].T
    round_about = 3 * np.pi * np.column_stack([z, 0 * z, -x])
    assert shape.directions(round_about, np.arange(624)) == pytest.approx(
        np.tile([3, 0, 0], (624, 1)), abs=1e-6
    )


@pytest.mark.parametrize("remesh", [lambda mesh: refine(mesh, 0.035), lambda mesh: simplify(mesh, 300)])
def test_remeshing_keeps_the_shape_and_its_cut(remesh):
    project = dots.Project.on_mesh(TUBE).shown_on(MAP).with_underlay(TUBE.vertices[:, 1])
    painting = edits.carried_over(project.with_colours(np.abs(TUBE.vertices)).painting, remesh(TUBE))
    shape, (x, y, z) = painting.shape, painting.mesh.vertices[painting.shape.sources].T
    exact = np.column_stack([np.arctan2(x, z) / np.pi, y]) / MAP.scale
    is_inside = np.abs(exact[:, 0]) < 0.48
    assert np.ptp((shape.surface.vertices[:, :2] - exact)[is_inside], axis=0).max() < 0.01
    assert (shape.surface.area_vectors[:, 2] > 0).all()
    assert 0.85 < shape.surface.area / project.shape.surface.area <= 1.001
    assert painting.maps["colours"][:, 1] == pytest.approx(painting.maps["underlay"])
    white = project.with_colours(np.ones((624, 3)))
    assert edits.carried_over(white.painting, remesh(TUBE)).maps["colours"].max() <= 1


def test_the_largest_piece_keeps_its_part_of_the_shape():
    small = Surface(grid(3).vertices / 4 - 1, grid(3).triangles)
    mesh = as_mesh(joined(small, grid(6)))
    before = dots.Project.on_mesh(mesh).shown_on(bent(mesh))
    after = edits.largest_piece(before.painting).shape
    assert np.array_equal(after.surface.vertices, before.shape.surface.vertices[9:])
    assert np.array_equal(after.sources[after.surface.triangles], after.mesh.triangles[after.faces])


@pytest.fixture
def inflated(tmp_path):
    """Both at the origin, as FreeSurfer's are, and longest from front to back."""
    paths, ball = [tmp_path / "lh.inflated.gii", tmp_path / "rh.inflated.gii"], sphere(2)
    for path, width in zip(paths, (30, 31), strict=True):
        path.write_bytes(brain_files.surface_gifti(Surface(ball.vertices * [width, 60, 40], ball.triangles)))
    return paths


def test_hemispheres_go_to_their_sides_and_never_through_each_other(inflated, tmp_path):
    both = dots.Project.on_mesh(dots.load_mesh(brain_files.write_hemispheres(tmp_path)))
    shown = [both.shown_on(dots.load_mesh(paths)) for paths in (inflated, inflated[::-1])]
    assert shown[0].shape.surface.is_like(shown[1].shape.surface)
    for project in shown[0], dots.Project.on_mesh(dots.load_mesh(inflated)):
        for view, outer in ("dorsal", None), ("lateral", True), ("medial", False):
            viewed = project.viewed_from(view)
            (left, right), true = (
                np.split(viewed.shown.surface.vertices @ viewed.camera.axes.T, 2),
                project.mesh.vertices,
            )
            assert left[:, 0].max() < right[:, 0].min()
            if outer is not None:
                assert left[:, 2].argmax() == (true[:162, 0].argmin() if outer else true[:162, 0].argmax())
                assert right[:, 2].argmax() == (true[162:, 0].argmax() if outer else true[162:, 0].argmin())
    with pytest.raises(dots.MeshError, match="one for each"):
        both.shown_on(dots.load_mesh(inflated[0]))
    with pytest.raises(dots.MeshError, match="the same side"):
        dots.Project.on_mesh(dots.load_mesh(inflated[0])).shown_on(dots.load_mesh(inflated[1]))


@pytest.mark.parametrize(
    ("name", "said", "kind"),
    [
        ("lh.inflated.gii", "", "inflated"),
        ("s.L.very_inflated.32k.surf.gii", "", "inflated"),
        ("flat_left.gii", "", "flat"),
        ("lh.sphere.reg.gii", "", "spherical"),
        ("a.gii", "VeryInflated", "inflated"),
        ("a.gii", "Spherical", "spherical"),
        ("flat_study.gii", "Anatomical", ""),
        ("left_hemisphere.gii", "", ""),
        ("inflammation.gii", "", ""),
    ],
)
def test_solving_on_a_distorted_cortex_is_warned_of(tmp_path, recwarn, name, said, kind):
    sheet = grid(6)
    (tmp_path / name).write_bytes(brain_files.surface_gifti(sheet, geometric_type=said))
    dots.solve(dots.load_mesh(tmp_path / name), *(gaussian(sheet, (x, 0.5), 0.3) for x in (0, 1)), 3, 1e-2)
    told = [str(each.message) for each in recwarn if each.category is dots.DotsWarning]
    assert [f"this {kind} surface" in each and name in each for each in told] == [True] * bool(kind)


def test_two_flat_hemispheres_lie_side_by_side_and_face_the_camera(tmp_path):
    both, paths = (
        dots.load_mesh(brain_files.write_hemispheres(tmp_path)),
        [tmp_path / f"{side}h.flat.gii" for side in "lr"],
    )
    ball = sphere(2)
    for path, sign in zip(paths, (-1, 1), strict=True):
        outer = ball.triangles[(sign * ball.vertices[ball.triangles, 0] > 0).all(axis=1)]
        path.write_bytes(
            brain_files.surface_gifti(Surface(ball.vertices[:, [1, 2, 0]] * [sign, 1, 0], outer))
        )
    project = dots.Project.on_mesh(both).shown_on(dots.load_mesh(paths)).viewed_from("lateral")
    shown = project.shown
    assert (shown.surface.area_vectors @ project.camera.axes[2]) == pytest.approx(shown.surface.face_areas)
    across = shown.surface.vertices @ project.camera.axes[0]
    assert across[shown.sources < 162].max() < across[shown.sources >= 162].min()
