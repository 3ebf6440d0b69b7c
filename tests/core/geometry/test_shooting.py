import numpy as np
import pytest

from core.geometry.operators import frames, longest_edge_first
from core.geometry.paths.places import nearest_places
from core.geometry.paths.shooting import Shooter
from core.geometry.surface import Surface
from tests.shapes import grid, jittered, sphere


def shot(surface, points, moves, slowness=None):
    starts = nearest_places(surface, np.array(points, float))
    x, y = np.einsum("pd,pad->ap", moves, frames(surface)[starts.triangles])
    shooter = Shooter(surface, np.ones(len(surface.triangles)) if slowness is None else slowness)
    return shooter.shoot(starts, x + 1j * y).on(surface)


@pytest.mark.parametrize("seed", range(3))
def test_on_a_plane_paths_are_straight_however_the_triangles_are_turned(seed):
    random, sheet = np.random.default_rng(seed), jittered(grid(15), 0.015, seed)
    flipped = np.where(
        random.random((len(sheet.triangles), 1)) < 0.5, sheet.triangles[:, ::-1], sheet.triangles
    )
    starts, ends = random.uniform(0.05, 0.95, (2, 200, 3)) * [1, 1, 0]
    surface = longest_edge_first(Surface(sheet.vertices, flipped))
    assert shot(surface, starts, ends - starts) == pytest.approx(ends, abs=1e-9)


def test_paths_through_vertices_and_along_edges_go_on():
    starts, moves = np.array([[0.1, 0.1, 0]] * 3), np.array([[0.6, 0.6, 0], [0.7, 0, 0], [0.8, 0.4, 0]])
    assert shot(grid(11), starts, moves) == pytest.approx(starts + moves, abs=1e-7)


def test_on_a_sphere_they_are_great_circles():
    random, ball = np.random.default_rng(0), sphere(4)
    starts = ball.vertices[ball.triangles[::40]].mean(axis=1)
    directions = np.cross(starts, random.normal(size=starts.shape))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    expected = np.cos(2) * starts + np.sin(2) * directions
    assert np.linalg.norm(shot(ball, starts, 2 * directions) - expected, axis=1).max() < 0.03


def test_they_slide_along_a_boundary_and_stop_in_a_corner():
    ends = shot(grid(11), [[0.23, 0.81, 0]] * 2, np.array([[0.5, 0.4, 0], [3, 2, 0]]))
    assert ends == pytest.approx(np.array([[0.73, 1, 0], [1, 1, 0]]), abs=1e-7)


def test_they_refract_on_slow_ground():
    sheet = grid(11)
    slowness = np.where(sheet.vertices[sheet.triangles, 0].mean(axis=1) > 0.5, 2.0, 1.0)
    # At sin = 0.6 it gets there after 0.25. The other 0.5 counts twice, at sin = 0.3.
    expected = [0.5 + 0.25 * np.sqrt(1 - 0.3**2), 0.27 + 0.25 * 0.3, 0]
    assert shot(sheet, [[0.3, 0.12, 0]], np.array([[0.6, 0.45, 0]]), slowness)[0] == pytest.approx(expected)
