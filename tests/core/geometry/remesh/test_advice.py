import subprocess
import sys

import pytest
import trimesh

from core.errors import SettingsError
from core.geometry.remesh.advice import edge_length_for, is_too_coarse, vertex_count_for
from core.io.readers.mesh_file import load_mesh
from tests.core.geometry.remesh.measures import from_trimesh
from tests.shapes import grid, sphere
from tests.shared_data import shared


def test_the_count_of_an_even_sphere_is_predicted():
    ball = sphere(4)
    assert vertex_count_for(ball, ball.edge_lengths.mean()) == pytest.approx(len(ball.vertices), rel=0.02)


@pytest.mark.parametrize("count", [10, 1234, 10**6])
def test_length_and_count_are_inverses(count):
    strip = grid(4, width=30)
    assert vertex_count_for(strip, edge_length_for(strip, count)) == count


def test_a_count_of_nothing_is_refused():
    with pytest.raises(SettingsError):
        edge_length_for(grid(2), 0)


def test_large_or_long_triangles_are_too_coarse():
    assert is_too_coarse(from_trimesh(trimesh.creation.box()))
    assert is_too_coarse(grid(5000, 2))
    assert not is_too_coarse(sphere(3))


@pytest.mark.parametrize(
    ("name", "coarse"),
    [
        ("real-meshes/featuretype.STL", True),
        ("real-meshes/spot.obj", False),
        ("cases/hand.off", False),
        ("cases/airplane.off", False),
        ("cases/armadillo.off", False),
    ],
)
def test_real_meshes(name, coarse):
    assert is_too_coarse(load_mesh(shared(name))) == coarse


def test_advice_needs_no_numba(pytestconfig):
    script = "import sys, core.geometry.remesh.advice; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=pytestconfig.rootpath).returncode == 0
