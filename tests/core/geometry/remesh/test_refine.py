import numpy as np
import pytest
import trimesh
from scipy.spatial import ConvexHull, KDTree

from core.errors import MeshError, ProblemTooLargeError, SettingsError
from core.geometry.remesh.advice import edge_length_for
from core.geometry.remesh.remesher import refine
from core.geometry.surface import Surface
from core.io.readers.mesh_file import load_mesh
from core.reporting import Cancelled
from tests.core.geometry.remesh.measures import (
    assert_sound,
    distances_to,
    from_trimesh,
    smallest_angles,
    volume,
)
from tests.shapes import grid, sphere
from tests.shared_data import shared


def test_two_triangles_become_an_even_square():
    square = grid(2)
    new = refine(square, 0.04).surface
    assert_sound(new, square)
    assert new.area == pytest.approx(1, rel=1e-12)
    assert (new.area_vectors[:, 2] > 0).all()
    assert new.edge_lengths.mean() == pytest.approx(0.04, rel=0.05)
    assert smallest_angles(new).min() > 25


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-6, 0), (1e6, 0), (1, 1e7)])
def test_a_box_keeps_its_corners_and_creases(scale, offset):
    unit_box = from_trimesh(trimesh.creation.box((1, 2, 3)))
    box = Surface(unit_box.vertices * scale + offset, unit_box.triangles)
    new = refine(box, 0.17 * scale).surface
    assert_sound(new, box)
    assert new.area == pytest.approx(22 * scale**2, rel=1e-6, abs=0)
    assert volume(new) == pytest.approx(6 * scale**3, rel=1e-6, abs=0)
    assert KDTree(new.vertices).query(box.vertices)[0].max() < 1e-6 * scale
    assert smallest_angles(new).min() > 25


def test_the_slivers_of_a_cylinder_go():
    cylinder = from_trimesh(trimesh.creation.cylinder(1, 6, sections=500))
    new = refine(cylinder, 0.15).surface
    assert_sound(new, cylinder)
    assert smallest_angles(new).min() > 25
    assert volume(new) == pytest.approx(6 * np.pi, rel=0.01)


def test_a_cone_keeps_its_tip():
    new = refine(from_trimesh(trimesh.creation.cone(1, 2, sections=64)), 0.15).surface
    assert new.vertices[:, 2].max() == pytest.approx(2)


def test_the_sides_of_a_thin_plate_stay_apart():
    new = refine(from_trimesh(trimesh.creation.box((1, 1, 0.002))), 0.03).surface
    assert volume(new) == pytest.approx(0.002, rel=0.1)
    assert smallest_angles(new).min() > 20


def test_three_pages_stay_bound_at_their_spine():
    vertices = np.array([[0, 0, 0], [0, 0, 1], [1, 0, 0.5], [-1, 1, 0.5], [-1, -1, 0.5]], float)
    book = Surface(vertices, np.array([[0, 1, 2], [0, 1, 3], [0, 1, 4]]))
    new = refine(book, 0.07).surface
    assert_sound(new, book)
    assert new.area == pytest.approx(book.area)
    on_spine = new.adjacency[new.edges[:, 0], new.edges[:, 1]] == 3
    assert new.edge_lengths[on_spine].sum() == pytest.approx(1)


def test_a_hairline_fin_leaves_no_slivers():
    sheet = grid(3, 2)
    fin_top = [0.5, 0.5, 0.002]
    finned = Surface(np.vstack([sheet.vertices, fin_top]), np.vstack([sheet.triangles, [1, 4, 6]]))
    new = refine(finned, 0.05).surface
    assert_sound(new, finned)
    assert smallest_angles(new).min() > 20


def test_unused_vertices_and_bad_triangles_are_dropped():
    square = grid(3)
    triangles = np.vstack([square.triangles, square.triangles[:1], [[0, 0, 1]]])
    new = refine(Surface(np.vstack([square.vertices, [9, 9, 9]]), triangles), 0.1).surface
    assert_sound(new, square)
    assert new.area == pytest.approx(1)


@pytest.mark.parametrize("seed", range(6))
def test_a_random_polyhedron_keeps_its_shape(seed):
    hull = ConvexHull(np.random.default_rng(seed).normal(size=(30, 3)))
    inward = (Surface(hull.points, hull.simplices).area_vectors * hull.equations[:, :3]).sum(axis=1) < 0
    old = Surface(hull.points, np.where(inward[:, None], hull.simplices[:, ::-1], hull.simplices))
    old = old.subset(np.ones(len(inward), bool))[0]
    new = refine(old, 0.2).surface
    assert_sound(new, old)
    assert volume(new) == pytest.approx(hull.volume, rel=0.01)
    heights = new.vertices @ hull.equations[:, :3].T + hull.equations[:, 3]
    assert abs(heights.max(axis=1)).max() < 0.01
    assert np.percentile(smallest_angles(new), 1) > 20


@pytest.mark.parametrize("seed", range(6))
def test_a_random_tangle_keeps_its_topology(seed):
    random = np.random.default_rng(seed)
    triangles = np.unique(np.sort([random.choice(15, 3, replace=False) for _ in range(30)]), axis=0)
    tangle = Surface(random.random((15, 3)), triangles).subset(np.ones(len(triangles), bool))[0]
    new = refine(tangle, 0.08).surface
    assert_sound(new, tangle)
    assert new.area == pytest.approx(tangle.area, rel=0.02)


@pytest.mark.parametrize("name", ["featuretype.STL", "fandisk_quads.off", "teapot.obj", "bunny.ply"])
def test_real_meshes(name):
    old = load_mesh(shared(f"real-meshes/{name}"))
    edge_length = edge_length_for(old, 6000)
    new = refine(old, edge_length).surface
    assert_sound(new, old)
    assert new.area == pytest.approx(old.area, rel=0.02)
    assert new.edge_lengths.mean() == pytest.approx(edge_length, rel=0.05)
    assert np.percentile(smallest_angles(new), 1) > 20
    assert distances_to(old, new.vertices[::300]).max() < 0.1 * edge_length


def test_progress_rises_to_one_and_can_cancel():
    fractions = []
    refine(sphere(1), 0.2, fractions.append)
    assert fractions == sorted(fractions)
    assert (fractions[0], fractions[-1]) == (0, 1)

    def cancel_halfway(fraction):
        if fraction > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        refine(sphere(1), 0.2, cancel_halfway)


@pytest.mark.parametrize("edge_length", [0, -1, np.nan, np.inf, 5])
def test_bad_lengths_are_refused(edge_length):
    with pytest.raises(SettingsError, match="give"):
        refine(grid(2), edge_length)


@pytest.mark.parametrize("edge_length", [1e-4, 1e-300])
def test_too_many_vertices_are_refused(edge_length):
    with pytest.raises(ProblemTooLargeError, match=r"give at least 0\.001"):
        refine(grid(2), edge_length)


def test_a_surface_without_area_is_refused():
    with pytest.raises(MeshError, match="area"):
        refine(grid(3, height=0), 0.1)
