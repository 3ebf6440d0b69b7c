import numpy as np
import pytest

from core.geometry.remesh.nearest import box_tree, locate
from core.geometry.surface import Surface
from core.reporting import silent
from tests.core.geometry.remesh.measures import distances_to


@pytest.mark.parametrize("count", [1, 5, 37, 400])
def test_the_tree_agrees_with_trying_every_triangle(count):
    random = np.random.default_rng(count)
    corners = random.normal(size=(count, 1, 3)) + 0.3 * random.normal(size=(count, 3, 3))
    soup = Surface(corners.reshape(-1, 3), np.arange(3 * count).reshape(-1, 3))
    points = random.normal(size=(40, 3))
    tree = box_tree(soup.vertices, np.zeros(3 * count, int), soup.triangles, silent)
    triangles, weights = locate(tree, points, 0 * points, np.zeros(40, int), silent)
    feet = np.einsum("nk,nkd->nd", weights, soup.vertices[triangles])
    assert np.linalg.norm(feet - points, axis=1) == pytest.approx(distances_to(soup, points))
