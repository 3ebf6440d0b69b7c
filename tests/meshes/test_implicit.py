import numpy as np
import pytest

from meshes.implicit import even_surface, limb
from tests.core.geometry.remesh.measures import volume


def capsule(points):
    return limb(points, (0, 0, -1), (0, 0, 1), 1, 1)


def test_a_capsule_is_meshed_exactly_and_repeatably():
    first, second = (even_surface(capsule, (-2, -2, -3), (2, 2, 3), 0.11, 1200) for _ in range(2))
    assert abs(capsule(first.vertices)).max() < 1e-9
    assert first.area == pytest.approx(8 * np.pi, rel=0.01)
    assert volume(first) == pytest.approx(10 * np.pi / 3, rel=0.01)
    assert np.array_equal(first.vertices, second.vertices)
