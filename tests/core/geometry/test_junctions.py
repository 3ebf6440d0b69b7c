"""T-junctions are joined, and nothing else is."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import dots_viewer as dots
from core.geometry.matching import match_sides
from core.geometry.repair import junctions
from core.geometry.repair.repair import has_junctions_or_layers, repair
from core.geometry.shapes.fitting import shape_for
from core.geometry.surface import Surface
from core.io.readers.mesh_file import load_mesh
from tests.core.geometry.test_repair import assert_untouched, soup
from tests.shapes import gaussian, grid, joined, sphere
from tests.shared_data import shared

ROUNDINGS = {
    "none": lambda points: points,
    "float32": lambda points: points.astype(np.float32).astype(float),
    "6 decimals": lambda points: np.char.mod("%.6f", points).astype(float),
    "6 digits": lambda points: np.char.mod("%.6g", points).astype(float),
    "7 digits": lambda points: np.char.mod("%e", points).astype(float),
    "6 digits as float32": lambda points: np.char.mod("%.6g", points).astype(np.float32).astype(float),
}


def patch(columns, rows, corner=(0, 0, 0), u=(1, 0, 0), v=(0, 1, 0)):
    square = grid(columns, rows)
    return Surface(corner + square.vertices[:, :2] @ [u, v], square.triangles)


def side_by_side(left, right, slit=0.0):
    return joined(patch(7, left), patch(7, right, (1 + slit, 0, 0)))


def box(rng):
    """A unit cube, each of whose sides has a grid of its own."""
    axes = np.eye(3)
    sides = [(end * axes[k], axes[k - 1], axes[k - 2]) for k in range(3) for end in (0, 1)]
    return joined(*(patch(*rng.integers(2, 9, 2), *side) for side in sides))


def rim_length(mesh):
    sides = match_sides(mesh.triangles)
    ends = mesh.vertices[sides.tails[sides.lone]], mesh.vertices[sides.heads[sides.lone]]
    return np.linalg.norm(ends[0] - ends[1], axis=1).sum()


@pytest.mark.parametrize(("left", "right"), [(2, 3), (7, 13), (7, 8), (2, 500), (300, 301)])
def test_two_patches_become_one_sheet(left, right):
    mesh = repair(side_by_side(left, right))
    assert (mesh.area, rim_length(mesh)) == pytest.approx((2, 6))
    assert (mesh.area_vectors[:, 2] > 0).all()
    count = left + right - 2 * (np.gcd(left - 1, right - 1) + 1)
    assert mesh.report[1].startswith(f"Joined {count} T-junction")


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_a_solid_of_mismatched_sides_closes(rounding, seed):
    rng = np.random.default_rng(seed)
    cube, scale = box(rng), 10 ** rng.uniform(-1, 3)
    points = scale * (Rotation.random(rng=rng).apply(cube.vertices) + rng.uniform(-10, 10, 3))
    given = Surface(ROUNDINGS[rounding](points), cube.triangles)
    given = soup(given) if seed % 2 else given
    mesh = repair(given)
    sides = match_sides(mesh.triangles)
    assert (len(sides.lone), sides.crowded_edges, len(mesh.vertices) - len(mesh.triangles) / 2) == (0, 0, 2)
    arms = mesh.vertices[mesh.triangles[:, 0]] - mesh.vertices[0]
    assert (arms * mesh.area_vectors).sum() / 3 == pytest.approx(scale**3, rel=1e-3)
    np.testing.assert_array_equal(mesh.as_in_file.vertices, given.vertices)
    np.testing.assert_array_equal(mesh.file_order.to_mesh[mesh.as_in_file.triangles], mesh.triangles)
    of_faces = np.bincount(mesh.file_faces.of_triangle, mesh.face_areas)
    np.testing.assert_allclose(of_faces, given.face_areas, rtol=1e-2)


def test_all_sides_of_one_triangle_are_split():
    corners = np.array([[0, 0, 0], [4, 0, 0], [1, 3, 0.0]])
    ends = zip(corners, np.roll(corners, -1, axis=0), [3, 6, 20], strict=True)
    flaps = [patch(count, 2, b, a - b, np.cross(b - a, [0, 0, 0.1])) for a, b, count in ends]
    mesh = repair(joined(Surface(corners, np.array([[0, 1, 2]])), *flaps))
    own = mesh.file_faces.of_triangle == 0
    assert (own.sum(), mesh.area_vectors[own, 2].sum()) == (1 + 1 + 4 + 18, pytest.approx(6))
    assert mesh.area_vectors[own, 2].min() > 0
    assert rim_length(mesh) == pytest.approx(1.2 * (4 + 18**0.5 + 10**0.5))


def test_patches_that_share_no_vertex_are_joined_and_keep_their_numbers():
    given = joined(patch(2, 2), patch(3, 4, (1, 0.1, 0), v=(0, 0.3, 0)))
    mesh = repair(given)
    assert (mesh.piece_count, mesh.file_order, rim_length(mesh)) == (1, None, pytest.approx(6))
    np.testing.assert_array_equal(mesh.vertices, given.vertices)


@pytest.mark.parametrize("as_given", [lambda surface: surface, soup])
def test_a_fin_is_joined_to_the_seam_that_it_stands_on(as_given):
    fin = patch(3, 5, (1, 0.05, 0), (0, 0, 1), (0, 0.9, 0))
    mesh = repair(as_given(joined(side_by_side(8, 8), fin)))
    assert (mesh.piece_count, mesh.area, rim_length(mesh)) == pytest.approx((1, 2.9, 6 + 2.9))


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("slit", [1e-2, 1e-4, 1e-5])
def test_a_slit_stays_open(slit, rounding):
    given = side_by_side(5, 9, slit)
    assert assert_untouched(Surface(ROUNDINGS[rounding](given.vertices), given.triangles)).piece_count == 2


def test_thin_walls_and_ribbons_stay():
    assert_untouched(joined(patch(5, 5), patch(8, 8, (0, 0, 1e-5))))
    ribbon = grid(9, 2, 1, 1e-7)
    assert_untouched(Surface(ribbon.vertices + ribbon.vertices[:, 1:2] * [5e5, 0, 0], ribbon.triangles))


@pytest.mark.parametrize(
    ("name", "edges"), [("flat_left.gii.gz", 274), ("32k/fs_LR.32k.L.flat.surf.gii", 725)]
)
def test_the_cuts_of_a_flat_map_stay_open(name, edges):
    assert len(match_sides(load_mesh(shared(f"brain/{name}")).triangles).lone) == edges


def test_a_tangle_is_given_up_with_a_word(monkeypatch):
    monkeypatch.setattr(junctions, "SPARE_LOOKUPS", 0)
    points = np.random.default_rng(0).random((900, 3))
    assert "too tangled" in assert_untouched(Surface(points, np.arange(900).reshape(-1, 3))).report[0]


def test_mass_crosses_the_seam_as_it_does_a_whole_sheet():
    def distance(mesh):
        return dots.solve(mesh, *(gaussian(mesh, [x, 0.5], 0.12) for x in (0.5, 1.5)), 7, tol=1e-3).distance

    assert distance(repair(side_by_side(7, 8))) == pytest.approx(
        distance(repair(side_by_side(7, 7))), rel=0.02
    )


def test_values_on_faces_keep_their_mass(tmp_path):
    given = side_by_side(3, 8)
    mesh, values = repair(given), np.random.default_rng(0).random(len(given.triangles))
    np.save(tmp_path / "faces.npy", values)
    density = dots.read_density(tmp_path / "faces.npy", mesh)
    assert density @ mesh.vertex_areas == pytest.approx(values @ given.face_areas)


def test_arrays_are_solved_as_they_are_with_a_warning():
    given = joined(patch(2, 2), patch(3, 4, (1, 0.1, 0), v=(0, 0.3, 0)))
    with pytest.warns(dots.DotsWarning, match="T-junctions.*load_mesh"):
        dots.Solver(given.vertices, given.triangles)


def tube(segments, bottom, top, radius=0.5, phase=0.0):
    sheet = grid(segments + 1, 6)
    angles, heights = 2 * np.pi * sheet.vertices[:, 0] + phase, bottom + (top - bottom) * sheet.vertices[:, 1]
    return Surface(
        np.column_stack([radius * np.cos(angles), radius * np.sin(angles), heights]), sheet.triangles
    )


@pytest.mark.parametrize("phase", [0, 0.1])
@pytest.mark.parametrize("rounding", ["none", "float32", "6 decimals"])
@pytest.mark.parametrize(("lower", "upper"), [(48, 37), (6, 17), (8, 11), (24, 48), (12, 500), (20, 20)])
def test_tubes_are_joined_along_a_curved_seam(lower, upper, rounding, phase):
    given = joined(tube(lower, 0, 3), tube(upper, 3, 6, phase=phase))
    mesh = repair(Surface(ROUNDINGS[rounding](given.vertices), given.triangles))
    sides = match_sides(mesh.triangles)
    assert (len(sides.lone), sides.crowded_edges, mesh.piece_count) == (lower + upper, 0, 1)
    assert "cannot cross" not in "".join(mesh.report)


def test_mass_crosses_a_curved_seam():
    mesh = repair(joined(tube(48, 0, 1), tube(37, 1, 2)))
    ends = (np.exp(-((mesh.vertices - [-0.5, 0, z]) ** 2).sum(axis=1) / 0.045) for z in (0.5, 1.5))
    assert dots.solve(mesh, *ends, 7, tol=1e-3).distance == pytest.approx(1, rel=0.05)


def test_a_curved_wall_that_is_thinner_than_its_sag_stays():
    mesh = repair(joined(tube(24, 0, 1), tube(37, 0, 1, radius=0.4998)))
    assert mesh.piece_count == 2 and "cannot cross" not in "".join(mesh.report)


@pytest.mark.parametrize(
    "given",
    [joined(tube(48, 0, 1), tube(count, 1.001, 2)) for count in (37, 48)] + [side_by_side(5, 9, 1e-3)],
)
def test_boundaries_that_run_along_each_other_are_named(given):
    mesh = repair(given)
    assert mesh.piece_count == 2 and "mass cannot cross there" in mesh.report[-1]


@pytest.mark.parametrize("form", ["%.3f", "%.4f", "%.5f", "%.4g", "%.5g"])
def test_a_seam_is_joined_with_any_number_of_decimals(form):
    given = side_by_side(11, 8)
    points = Rotation.from_rotvec([0.3, 0.5, 0.7]).apply(given.vertices)
    mesh = repair(Surface(np.char.mod(form, points).astype(float), given.triangles))
    assert rim_length(mesh) == pytest.approx(6, rel=1e-3)


def test_a_cloud_of_cards_is_not_searched(monkeypatch):
    monkeypatch.setattr(junctions, "SPARE_LOOKUPS", 0)
    cards = [patch(2, 3, *each) for each in np.random.default_rng(0).random((1100, 3, 3))]
    assert "too tangled" not in "".join(assert_untouched(joined(*cards)).report)


def test_a_clean_closed_mesh_is_not_drafted_to_warn_of_it(monkeypatch):
    monkeypatch.setattr("core.geometry.repair.repair._Draft", None)
    assert not has_junctions_or_layers(sphere(2))


@pytest.mark.parametrize("is_doubled", [False, True])
def test_every_face_is_shown_on_a_bent_copy(is_doubled):
    given = side_by_side(5, 8)
    given = joined(given, Surface(given.vertices, given.triangles[:, ::-1])) if is_doubled else given
    x, y, _ = given.vertices.T
    bent = Surface(np.column_stack([x, y, 0.3 * np.sin(9 * y) + 0.2 * x**2]), given.triangles)
    meshes = repair(given), repair(bent)
    assert len(meshes[0].triangles) > len(meshes[1].triangles)
    for mesh, other in meshes, meshes[::-1]:
        assert len(shape_for(mesh, other).faces) == len(mesh.triangles)


def test_a_lid_of_one_polygon_is_joined_to_its_tube():
    fan = np.column_stack([np.zeros(11, int), np.arange(1, 12), np.arange(2, 13)])
    mesh = repair(joined(tube(32, 0, 1), Surface(tube(13, 1, 2).vertices[:13], fan)))
    assert len(match_sides(mesh.triangles).lone) == 32


def test_a_gap_across_the_curve_is_not_explained_by_its_sag():
    assert repair(joined(tube(8, 0, 3), tube(8, 3.008, 6, phase=np.pi / 8))).piece_count == 2
