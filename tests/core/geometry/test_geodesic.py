import numpy as np
import pytest
from scipy.spatial import Delaunay

from core.geometry.paths.geodesic import Geodesics, SurfacePoint
from core.geometry.surface import Surface
from tests.shapes import grid, hairpin, sphere


def centre_of(surface, near):
    centres = surface.vertices[surface.triangles].mean(axis=1)
    triangle = np.linalg.norm(centres - near, axis=1).argmin()
    return SurfacePoint(triangle, centres[triangle])


def scattered(seed):
    points = np.random.default_rng(seed).random((1500, 2))
    return Surface(np.column_stack([points, np.zeros(1500)]), Delaunay(points).simplices.astype(np.int64))


def sheared():
    sheet = grid(120, 40, 3, 1)
    return Surface(sheet.vertices @ np.array([[1, 0, 0], [2, 1, 0], [0, 0, 1]]) - [2, 0, 0], sheet.triangles)


@pytest.mark.parametrize("sheet", [grid(40), grid(150, 15), sheared(), scattered(0), scattered(1)])
def test_a_disc_is_round_on_any_triangulation(sheet):
    centre = centre_of(sheet, [0.5, 0.5, 0])
    patch = Geodesics(sheet).patch(centre, 0.3)
    found = np.full(len(sheet.vertices), np.inf)
    found[patch.vertices] = patch.distances
    exact = np.linalg.norm(sheet.vertices - centre.position, axis=1)
    assert found[exact < 0.3] == pytest.approx(exact[exact < 0.3], abs=0.003)


def test_distances_on_a_sphere_are_arcs():
    ball = sphere(4)
    centre = centre_of(ball, [0.3, 0.5, 0.8])
    patch = Geodesics(ball).patch(centre, 2.5)
    arcs = np.arccos(ball.vertices[patch.vertices] @ centre.position / np.linalg.norm(centre.position))
    assert patch.distances == pytest.approx(arcs, rel=0.01)


def test_a_patch_does_not_jump_a_gap_and_leaves_no_trace():
    prongs = hairpin()
    geodesics, centre = Geodesics(prongs), centre_of(prongs, [0.1, 2.5, 0])
    first = geodesics.patch(centre, 0.6)
    assert (prongs.vertices[first.vertices, 0] > 0).all()
    geodesics.patch(centre_of(prongs, [0.1, 2, 0]), 9)
    assert np.array_equal(geodesics.patch(centre, 0.6).distances, first.distances)
