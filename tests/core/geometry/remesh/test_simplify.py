import numpy as np
import pytest
import trimesh

from core.errors import SettingsError
from core.geometry.remesh.remesher import simplify
from core.geometry.surface import Surface
from core.io.readers.mesh_file import load_mesh
from tests.core.geometry.remesh.measures import (
    assert_sound,
    distances_to,
    from_trimesh,
    smallest_angles,
    volume,
)
from tests.shapes import grid, joined, sphere
from tests.shared_data import shared


@pytest.mark.parametrize("count", [4, 50, 700, 2561])
def test_a_sphere_reaches_the_count(count):
    ball = sphere(4)
    new = simplify(ball, count).surface
    assert len(new.vertices) == count
    assert_sound(new, ball)
    assert np.linalg.norm(new.vertices, axis=1) == pytest.approx(1, abs=0.005)
    assert ((new.area_vectors * new.vertices[new.triangles[:, 0]]).sum(axis=1) > 0).all()
    assert smallest_angles(new).min() > 25


def test_a_frame_keeps_both_boundaries():
    square = grid(61)
    middles = square.vertices[square.triangles].mean(axis=1)[:, :2]
    frame = square.subset(abs(middles - 0.5).max(axis=1) > 0.2)[0]
    new = simplify(frame, 300).surface
    assert_sound(new, frame)
    assert new.area_vectors[:, 2].sum() == pytest.approx(1 - 0.4**2)
    assert new.area_vectors[:, 2].min() > 0


def test_noise_is_not_taken_for_creases():
    ball = sphere(5)
    noise = np.random.default_rng(0).normal(0, 0.01, ball.vertices.shape)
    new = simplify(Surface(ball.vertices + noise, ball.triangles), 600).surface
    assert_sound(new, ball)
    assert np.median(smallest_angles(new)) > 45
    assert volume(new) == pytest.approx(4 * np.pi / 3, rel=0.03)


def test_topology_outranks_the_count():
    torus, speck = from_trimesh(trimesh.creation.torus(2, 0.7)), sphere(1)
    old = joined(torus, Surface(1e-3 * speck.vertices, speck.triangles), grid(5))
    new = simplify(old, 4).surface
    assert_sound(new, old)
    assert 7 + 4 + 3 <= len(new.vertices) < 30


@pytest.mark.parametrize("seed", range(8))
def test_a_randomly_torn_sphere_keeps_its_topology(seed):
    random, ball = np.random.default_rng(seed), sphere(3)
    torn = ball.subset(random.random(len(ball.triangles)) > 0.03 * (seed + 1))[0]
    old = Surface(torn.vertices * random.uniform(0.3, 3, 3), torn.triangles)
    new = simplify(old, int(random.integers(100, 500))).surface
    assert_sound(new, old)
    assert len(new.vertices) < len(old.vertices)


def test_the_stanford_bunny():
    bunny = load_mesh(shared("real-meshes/stanford-bunny.obj"))
    new = simplify(bunny, 5000).surface
    assert len(new.vertices) == 5000
    assert_sound(new, bunny)
    assert new.area == pytest.approx(bunny.area, rel=0.02)
    assert smallest_angles(new).min() > 10
    assert distances_to(new, bunny.vertices[::500]).max() < 0.5 * new.edge_lengths.mean()


@pytest.mark.parametrize("count", [-1, 3, 10.5, 25, 10**30, np.nan])
def test_bad_counts_are_refused(count):
    with pytest.raises(SettingsError, match="give"):
        simplify(grid(5), count)
