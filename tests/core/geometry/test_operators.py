import numpy as np
import pytest

from core.errors import MeshError
from core.geometry.matching import opposite_sides
from core.geometry.operators import face_mean, frames, gradient_weights, longest_edge_first, stiffness
from core.geometry.shapes.shading import shading
from core.geometry.shapes.shape import Shape
from core.geometry.shapes.visibility import visible
from core.geometry.surface import Surface, checked_surface
from tests.shapes import grid, joined, sphere

TRIANGLE = Surface(np.array([[0, 0, 0], [4, 0, 0], [0, 0, 3.0]]), np.array([[0, 1, 2]]))


def test_measures_of_a_square():
    square = grid(2)
    assert square.face_areas == pytest.approx([0.5, 0.5])
    assert square.vertex_areas == pytest.approx([1 / 3, 1 / 6, 1 / 6, 1 / 3])
    assert face_mean(square) @ np.array([0, 3, 6, 9.0]) == pytest.approx([4, 5])
    assert opposite_sides(square.triangles).tolist() == [-1, -1, 3, 2, -1, -1]


def test_stiffness_is_the_cotangent_formula():
    expected = [[3 / 8 + 2 / 3, -3 / 8, -2 / 3], [-3 / 8, 3 / 8, 0], [-2 / 3, 0, 2 / 3]]
    assert stiffness(TRIANGLE, gradient_weights(TRIANGLE)).toarray() == pytest.approx(np.array(expected))
    assert stiffness(TRIANGLE, gradient_weights(TRIANGLE)).nnz == 9


@pytest.mark.parametrize("seed", range(5))
def test_gradient_of_a_linear_function_is_its_tangential_slope(seed):
    random = np.random.default_rng(seed)
    surface = longest_edge_first(Surface(random.normal(size=(30, 3)), np.arange(30).reshape(-1, 3)))
    slope = random.normal(size=3)
    first, second, third = (surface.vertices @ slope)[surface.triangles].T
    a, b, c = gradient_weights(surface).T
    local = np.column_stack([a * (second - first), b * (second - first) + c * (third - first)])
    normals = surface.area_vectors / surface.face_areas[:, None]
    expected = slope - normals * (normals @ slope)[:, None]
    assert np.einsum("ta,tad->td", local, frames(surface)) == pytest.approx(expected)


def test_level_lines_of_the_radius_are_circles():
    sheet = grid(60)
    lines = Shape.of(sheet).level_lines(np.linalg.norm(sheet.vertices - [0.5, 0.5, 0], axis=1), [0.2, 0.4])
    assert np.linalg.norm(lines[:, 0] - lines[:, 1], axis=1).sum() == pytest.approx(2 * np.pi * 0.6, rel=2e-3)


def test_shading_cuts_creases_and_nothing_else():
    corners = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1.0]])
    tetrahedron = Surface(corners, np.array([[0, 1, 2], [0, 3, 1], [0, 2, 3], [1, 3, 2]]))
    cut, sources, rim, _ = shading(tetrahedron)
    assert (len(sources), len(rim), len(shading(grid(3)).rim)) == (12, 6, 8)
    assert np.array_equal(sources[cut.triangles], tetrahedron.triangles)
    assert len(shading(sphere(2)).sources) == 162


def test_a_near_sheet_hides_a_far_one():
    near, far = grid(5), grid(21, 21, 1.8, 1.8)
    both = joined(
        Surface(near.vertices + np.array([-0.5, -0.5, 2]), near.triangles),
        Surface(far.vertices + np.array([-0.9, -0.9, 3]), far.triangles),
    )
    is_behind = (np.abs(both.vertices[:, :2]).max(axis=1) < 0.5) & (both.vertices[:, 2] == 3)
    assert np.array_equal(visible(both.vertices, both.triangles), ~is_behind)


@pytest.mark.parametrize(
    ("vertices", "triangles", "cause"),
    [
        (np.zeros((3, 4)), [[0, 1, 2]], "shape"),
        (np.eye(3), [[0, 1, 3]], "out of range"),
        (np.eye(3), [[0, 1, -1]], "out of range"),
        (np.eye(3), [[0, 1, 1.5]], "whole numbers"),
        (np.eye(3), [], "no faces"),
        (np.eye(3) * np.nan, [[0, 1, 2]], "non-finite"),
        ("mesh.off", [[0, 1, 2]], "arrays of numbers"),
    ],
)
def test_bad_arrays_are_named(vertices, triangles, cause):
    with pytest.raises(MeshError, match=cause):
        checked_surface(vertices, triangles)
