from functools import cache

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from meshes.catalogue import EXAMPLES
from tests.core.geometry.remesh.measures import euler_characteristic, is_oriented, smallest_angles, volume

# Vertices, Euler characteristic, and the blobs of the initial and of the terminal density.
EXPECTED = {
    "hand": (5000, 2, 1, 5),
    "airplane": (6000, 2, 1, 3),
    "trefoil": (4096, 0, 1, 1),
    "cinquefoil": (4096, 0, 1, 1),
    "gaussians": (9409, 1, 1, 1),
    "hills": (10000, 1, 1, 1),
    "spiral": (9700, 1, 1, 1),
    "punctured-sphere": (17000, -1, 1, 1),
    "word": (9900, 1, 4, 4),
    "suits": (8400, 1, 1, 4),
    "three-shapes": (10000, 1, 1, 1),
    "postcard": (11856, 1, 1, 1),
    "maze": (6305, 1, 1, 2),
    "lens": (7957, 1, 1, 1),
    "colonies": (5551, 1, 2, 2),
    "evacuation": (5551, 1, 1, 1),
    "drop": (5041, 1, 1, 0),
}


@cache
def built(name):
    return EXAMPLES[name]()


def test_the_order():
    assert list(EXAMPLES) == list(EXPECTED)


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_surface_is_one_well_shaped_piece(name):
    surface, (count, euler, _, _) = built(name).surface, EXPECTED[name]
    assert len(surface.vertices) == pytest.approx(count, rel=0.02)
    assert surface.piece_count == 1
    assert euler_characteristic(surface) == euler
    assert is_oriented(surface)
    assert smallest_angles(surface).min() > 15
    is_sheet = euler == 1
    assert (surface.area_vectors @ built(name).view_from).sum() > 0 if is_sheet else volume(surface) > 0


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_densities_are_blobs_that_face_the_camera(name):
    example = built(name)
    surface = example.surface
    facing = surface.vertex_normals @ example.view_from > 0
    for density, blob_count in zip((example.initial, example.terminal), EXPECTED[name][2:], strict=True):
        if not blob_count:
            assert not density.any() and example.cost is not None
            continue
        assert (density.min() >= 0, density.max()) == (True, 1)
        assert name == "gaussians" or (density == 0).mean() > 0.4
        dense = density > 0.4
        assert connected_components(surface.adjacency[dense][:, dense])[0] == blob_count
        assert np.average(facing, weights=density * surface.vertex_areas) > 0.4


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_label_and_the_camera(name):
    example = built(name)
    assert example.name == name
    assert 0 < len(example.description) <= 70
    assert np.linalg.norm(np.cross(example.view_from, example.view_up)) > 0.3


def test_the_gaussians_are_the_papers():
    example = built("gaussians")
    vertices = example.surface.vertices
    assert example.surface.face_areas == pytest.approx(1 / 18432)
    steps = np.diff(vertices[example.surface.edges], axis=1)[:, 0]
    assert (steps[:, 0] * steps[:, 1] >= 0).all()
    for density, centre in ((example.initial, 0.4), (example.terminal, 0.6)):
        exact = np.exp(-((vertices[:, :2] - centre) ** 2).sum(axis=1) / 0.02)
        assert density == pytest.approx(exact / exact.max())
