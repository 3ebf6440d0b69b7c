import numpy as np
import pytest
import trimesh

from core.errors import DensityError
from core.geometry.remesh.remesher import refine, simplify
from core.geometry.surface import Surface
from tests.core.geometry.remesh.measures import from_trimesh
from tests.shapes import gaussian, grid, joined, sphere


@pytest.fixture(scope="module", params=["finer", "coarser"])
def square(request):
    return refine(grid(21), 0.02) if request.param == "finer" else simplify(grid(90), 900)


def test_a_gaussian_stays_the_same_function(square):
    carried = square.carry(gaussian(square.original, (0.4, 0.6), 0.15))
    assert carried == pytest.approx(gaussian(square.surface, (0.4, 0.6), 0.15), abs=0.08)


def test_constants_stay_constant(square):
    ones = np.ones(len(square.original.vertices))
    assert square.carry(ones) == pytest.approx(1)
    assert not square.carry(0 * ones).any()


def test_the_mass_of_one_vertex_stays_where_it_is(square):
    old, new = square.original, square.surface
    for vertex in [0, *np.random.default_rng(0).choice(len(old.vertices), 50)]:
        carried = square.carry(1.0 * (np.arange(len(old.vertices)) == vertex))
        assert carried.min() >= 0
        assert carried @ new.vertex_areas == pytest.approx(old.vertex_areas[vertex])
        assert np.linalg.norm(new.vertices[carried > 0] - old.vertices[vertex], axis=1).max() < 0.08


def test_pieces_that_cross_keep_their_own_mass():
    ball = sphere(3)
    old = joined(ball, Surface(0.8 * ball.vertices + 0.3, ball.triangles), grid(9))
    density = np.random.default_rng(0).random(len(old.vertices)) * np.array([0, 1, 50])[old.pieces]
    remeshed = simplify(old, 400)
    new = remeshed.surface
    masses = np.bincount(new.pieces, remeshed.carry(density) * new.vertex_areas)
    assert masses == pytest.approx(np.bincount(old.pieces, density * old.vertex_areas))


def test_paint_does_not_soak_through_a_thin_wall():
    plate = from_trimesh(trimesh.creation.box((1, 1, 0.002)).subdivide().subdivide().subdivide())
    remeshed = refine(plate, 0.05)
    carried = remeshed.carry(1.0 * (plate.vertex_normals[:, 2] > 0.9999))
    assert carried.max() > 0.9
    assert not carried[remeshed.surface.vertex_normals[:, 2] < -0.9999].any()


def test_a_density_of_another_surface_is_refused(square):
    with pytest.raises(DensityError, match="one value for each"):
        square.carry(np.ones(7))
