import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from core.geometry.surface import Surface
from core.geometry.triangulation import strip_triangles, triangulate_faces


def shoelace(points):
    x, y = points.T
    return (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def assert_tiles(outlines, seed=0):
    """Triangles that all face up and add up to the polygons' area cannot overlap or spill."""
    turn, flat = Rotation.random(None, seed), np.vstack(outlines)
    points = turn.apply(np.column_stack([flat, np.zeros(len(flat))]))
    sizes = np.array([len(outline) for outline in outlines])
    triangles, owners = triangulate_faces(points, np.arange(len(points)), sizes)
    areas = Surface(points, triangles).area_vectors @ turn.apply([0, 0, 1])
    assert len(triangles) == (sizes - 2).sum() and areas.min() > 1e-9
    np.testing.assert_allclose(np.bincount(owners, areas), [shoelace(outline) for outline in outlines])


def test_random_concave_polygons():
    random, outlines = np.random.default_rng(0), []
    for size in random.integers(4, 30, 100):
        angles = (np.arange(size) + 0.9 * random.random(size)) * 2 * np.pi / size
        outlines.append(random.uniform(0.1, 1, (size, 1)) * np.column_stack([np.cos(angles), np.sin(angles)]))
    assert_tiles(outlines)


COMB = [[0, 0], [1, 0], [2, 0], [5, 0], [5, 3], [4, 3], [4, 1], [3, 1], [3, 3], [2, 3], [2, 1], [0, 1]]
KEYHOLE = [[0, 0], [3, 0], [3, 3], [0, 3], [0, 0], [1, 1], [1, 2], [2, 2], [2, 1], [1, 1]]
SPLIT_SIDES = [[0, 0], [1, 0], [2, 0], [1, 1], [0, 2], [0, 1]]


@pytest.mark.parametrize("outline", [COMB, KEYHOLE, SPLIT_SIDES])
def test_straight_corners_and_holes_from_every_start(outline):
    for start in range(len(outline)):
        assert_tiles([np.roll(outline, start, axis=0).astype(float)], start)


def test_strips_alternate_and_drop_their_stitches():
    triangles = strip_triangles(np.array([0, 1, 2, 3, 3, 9, 5, 6, 7]), np.array([5, 1, 3]))
    assert triangles.tolist() == [[0, 1, 2], [2, 1, 3], [5, 6, 7]]
