"""One layer is kept of a surface that is doubled."""

from itertools import combinations

import numpy as np
import pytest
import trimesh
from scipy.spatial import ConvexHull, Delaunay

import dots_viewer as dots
from core.geometry.matching import match_sides
from core.geometry.mesh import FileFaces
from core.geometry.repair.repair import repair
from core.geometry.surface import Surface
from tests.core.geometry.test_junctions import rim_length, side_by_side
from tests.core.geometry.test_repair import assert_untouched, soup
from tests.shapes import grid, joined, sphere


def quads_of(columns, rows):
    lower, upper = np.split(grid(columns, rows).triangles, 2)
    return np.column_stack([lower, upper[:, 2]])


def torus():
    """It is twisted, so that no quad is flat."""
    j, i = np.divmod(np.arange(12 * 8), 12)
    u, v = 2 * np.pi * i / 12, 2 * np.pi * (j + 0.3 * np.sin(np.pi * i / 3)) / 8
    points = np.column_stack([(3 + np.cos(v)) * np.cos(u), (3 + np.cos(v)) * np.sin(u), np.sin(v)])
    row, column = np.divmod(quads_of(13, 9), 13)
    return points, row % 8 * 12 + column % 12


SHEET = grid(7, 5, 2)
ANGLES = np.linspace(0, 2 * np.pi, 9, endpoint=False)
CUBE_QUADS = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])
POLYGONS = {
    "triangles": (SHEET.vertices, SHEET.triangles),
    "quads": (SHEET.vertices, quads_of(7, 5)),
    "one quad": (grid(2).vertices, quads_of(2, 2)),
    "disc": (np.column_stack([np.cos(ANGLES), np.sin(ANGLES), 0 * ANGLES]), np.arange(9)[None]),
    "saddle": (SHEET.vertices + np.outer(SHEET.vertices[:, :2].prod(axis=1), [0, 0, 1]), quads_of(7, 5)),
    "ball": (sphere(1).vertices, sphere(1).triangles),
    "cube": (np.array([*np.ndindex(2, 2, 2)], float), CUBE_QUADS),
    "torus": torus(),
}


def fans(polygons):
    return np.vstack([polygons[:, [0, k, k + 1]] for k in range(1, polygons.shape[1] - 1)])


def doubled(front, back, copies):
    if copies == "own":
        return joined(front, Surface(front.vertices, back))
    both = Surface(front.vertices, np.vstack([front.triangles, back]))
    return soup(both) if copies == "soup" else both


@pytest.mark.parametrize("share", [1, 0.5])
@pytest.mark.parametrize("copies", ["own", "shared", "soup"])
@pytest.mark.parametrize("kind", POLYGONS)
def test_the_front_is_what_is_left(kind, copies, share):
    (points, polygons), rng = POLYGONS[kind], np.random.default_rng(0)
    front = Surface(points, fans(polygons))
    given = doubled(
        front, fans(rng.permutation(polygons)[: max(1, int(share * len(polygons))), ::-1]), copies
    )
    mesh = repair(given)
    assert len(mesh.vertices) == len(points)
    np.testing.assert_allclose(mesh.face_areas, front.face_areas)
    assert len(match_sides(mesh.triangles).lone) == len(match_sides(front.triangles).lone)
    used = np.unique(given.triangles)
    np.testing.assert_array_equal(mesh.to_file_order(mesh.vertices)[used], given.vertices[used])


@pytest.mark.parametrize("seed", range(10))
def test_the_layers_may_be_mixed_and_cut_in_any_way(seed):
    (points, quads), rng = torus(), np.random.default_rng(seed)
    faces = rng.permutation(np.vstack([quads, quads[:, ::-1] + seed % 2 * len(points)]))
    faces = np.take_along_axis(faces, (np.arange(4) + rng.integers(4, size=(len(faces), 1))) % 4, axis=1)
    mesh = repair(Surface(np.vstack([points, points]), fans(faces)))
    sides = match_sides(mesh.triangles)
    assert (len(mesh.vertices), len(mesh.triangles), len(sides.lone), sides.crowded_edges) == (96, 192, 0, 0)


@pytest.mark.parametrize("copies", ["own", "shared", "soup"])
def test_seams_and_junctions_under_the_second_layer_are_closed(copies):
    front = side_by_side(4, 6)
    mesh = repair(doubled(front, front.triangles[:, ::-1], copies))
    assert (mesh.area, rim_length(mesh)) == pytest.approx((2, 6))


@pytest.mark.parametrize("counts", [(2, 1, 1), (3, 3, 3)])
@pytest.mark.parametrize("turn", [0, 1])
def test_solids_that_touch_stay_apart(counts, turn):
    corners, quads = POLYGONS["cube"]
    cubes = [Surface(corners + at, fans(np.roll(quads, turn * sum(at), axis=1))) for at in np.ndindex(counts)]
    assert assert_untouched(joined(*cubes)).piece_count == len(cubes)


def test_thin_plates_and_tetrahedra_stay():
    plate = trimesh.creation.box([1, 1, 1e-8]).subdivide()
    assert_untouched(Surface(plate.vertices, plate.faces))
    corners = np.array([[0, 0, 0], [1, 1, 0], [1, 0, 0.01], [0, 1, 0.01]])
    assert_untouched(Surface(corners, np.array([[0, 1, 2], [0, 3, 1], [0, 2, 3], [1, 3, 2]])))


@pytest.mark.parametrize("suffix", [".txt", ".ply"])
def test_values_go_in_and_out_in_the_files_order(tmp_path, suffix):
    given = doubled(SHEET, SHEET.triangles[:, ::-1], "own")
    mesh, values = repair(given), np.random.default_rng(0).random((2, len(SHEET.vertices)))
    dots.write_density(tmp_path / f"in{suffix}", given, values.ravel())
    density = dots.read_density(tmp_path / f"in{suffix}", mesh)
    np.testing.assert_allclose(density, values.mean(axis=0))
    dots.write_density(tmp_path / "out.txt", mesh, density)
    np.testing.assert_allclose(np.loadtxt(tmp_path / "out.txt"), np.tile(density, 2))


def test_a_stored_mesh_is_not_repaired_again(tmp_path):
    front = side_by_side(4, 6)
    given = doubled(front, front.triangles[:, ::-1], "own")
    dots.save_project(dots.Project.on_mesh(dots.Mesh(given.vertices, given.triangles)), tmp_path / "a.dots")
    assert dots.load_project(tmp_path / "a.dots").mesh.is_like(given)


def test_an_object_is_repaired_as_its_file_is(tmp_path):
    front = side_by_side(4, 6)
    given = doubled(front, front.triangles[:, ::-1], "own")
    (own := trimesh.Trimesh(given.vertices, given.triangles, process=False)).export(
        tmp_path / "a.off", digits=17
    )
    mesh = dots.load_mesh(own)
    assert (mesh.area, rim_length(mesh)) == pytest.approx((2, 6))
    assert (
        mesh.report == dots.load_mesh(tmp_path / "a.off").report
        and dots.load_mesh(mesh).file_order is mesh.file_order
    )
    assert (dots.read_density(given.vertices[:, 0], mesh) == mesh.vertices[:, 0]).all()


def of_quads(points, quads):
    triangles = quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    return dots.Mesh(points, triangles, file_faces=FileFaces(len(quads), np.arange(len(quads)).repeat(2)))


@pytest.mark.parametrize("count", [2, 3, 4, 5])
@pytest.mark.parametrize("has_own_vertices", [False, True])
@pytest.mark.parametrize(("height", "knows_quads"), [(0, False), (0, True), (0.3, True), (1, True)])
def test_one_of_many_layers_is_kept_however_warped(count, has_own_vertices, height, knows_quads):
    (x, y, _), quads = grid(7, 7).vertices.T, quads_of(7, 7)
    points = np.column_stack([x, y, height * np.sin(7 * x) * np.cos(5 * y)])
    layers = [quads[:, :: (-1) ** k] + k * len(points) * has_own_vertices for k in range(count)]
    given = of_quads(np.tile(points, (count, 1)), np.vstack(layers))
    mesh = repair(given if knows_quads else Surface(given.vertices, given.triangles))
    np.testing.assert_allclose(mesh.face_areas, of_quads(points, quads).face_areas)
    assert len(match_sides(mesh.triangles).lone) == 24


@pytest.mark.parametrize("count", [2, 6, 8, 21])
def test_a_flat_back_that_is_cut_quite_differently_is_dropped(count):
    back = grid(count, count)
    mesh = repair(joined(grid(11, 11), Surface(back.vertices, back.triangles[:, ::-1])))
    assert (mesh.area_vectors[:, 2].sum(), mesh.area, rim_length(mesh)) == pytest.approx((1, 1, 4))


def test_a_curved_back_that_is_cut_quite_differently_is_named():
    front, back = grid(11, 11), grid(8, 8)
    given = joined(front, Surface(back.vertices, back.triangles[:, ::-1]))
    bulge = np.sin(np.pi * given.vertices[:, :2]).prod(axis=1)
    mesh = repair(Surface(given.vertices + np.outer(bulge, [0, 0, 0.2]), given.triangles))
    assert "may be a doubled surface" in mesh.report[-1]


@pytest.mark.parametrize("corner", [(0, 1, 0), (0, 0, 0)])
def test_a_solid_at_the_edge_of_a_floor_stays_apart(corner):
    corners, quads = POLYGONS["cube"]
    mesh = repair(joined(grid(4, 4, 3, 3), Surface(corners + corner, fans(quads))))
    assert (mesh.area, mesh.piece_count) == pytest.approx((15, 2))


def test_open_boxes_side_by_side_keep_their_walls():
    corners, quads = POLYGONS["cube"]
    cups = (trimesh.Trimesh(corners + np.array([x, 0, 0]), fans(quads[:-1])).subdivide() for x in (0, 1))
    assert repair(joined(*(Surface(cup.vertices, cup.faces) for cup in cups))).area == pytest.approx(10)


@pytest.mark.parametrize("thickness", [1e-3, 1e-4, 1e-5])
def test_a_very_thin_tetrahedron_stays(thickness):
    corners = np.array([[0, 0, 0], [1, 0, 0], [1, 1, thickness], [0, 1, 0]])
    assert (
        len(repair(Surface(corners, np.array([[0, 1, 2], [0, 2, 3], [1, 0, 3], [1, 3, 2]]))).triangles) == 4
    )


@pytest.mark.parametrize("seed", range(20))
def test_the_surface_of_some_tetrahedra_keeps_its_slivers(seed):
    random = np.random.default_rng(seed)
    cells = Delaunay(points := random.random((25, 3))).simplices
    faces = np.sort(cells[random.random(len(cells)) < 0.4][:, [*combinations(range(4), 3)]].reshape(-1, 3))
    faces, counts = np.unique(faces, axis=0, return_counts=True)
    assert len(repair(Surface(points, faces[counts == 1])).triangles) == (counts == 1).sum()


def test_a_long_prism_is_no_doubled_surface():
    corners = np.array([[x, y, z] for z in (0.0, 20) for x, y in ((0, 0), (4, 0), (0, 3))])
    assert "doubled" not in "".join(repair(Surface(corners, ConvexHull(corners).simplices)).report)
