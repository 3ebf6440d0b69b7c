import io

import numpy as np
import pytest
from PIL import Image

import dots_viewer as dots
from dots_viewer.export import notebook
from tests.pixels import coloured


@pytest.mark.parametrize("time", [0, 0.3])
def test_a_pyvista_mesh_of_any_time(solved, time):
    mesh = solved.solution.to_pyvista(time)
    np.testing.assert_array_equal(mesh.regular_faces, solved.mesh.triangles)
    assert mesh.active_scalars_name == "density" and mesh["potential"].shape == (mesh.n_points,)
    mass = mesh["density"] * solved.mesh.vertex_areas
    assert mass @ mesh.points == pytest.approx([1 + 2 * time, 1, 0], abs=0.02)
    assert mass @ mesh["velocity"] == pytest.approx([2, 0, 0], abs=0.1)
    mesh.points += 1
    assert solved.solution.vertices.min() == 0


def test_a_notebook_shows_a_strip_of_times(solved):
    pixels = np.asarray(Image.open(io.BytesIO(solved.solution._repr_png_())))
    assert all(coloured(part).any() for part in np.array_split(pixels, 5, axis=1))


def test_with_no_opengl_a_notebook_shows_the_text(solved, monkeypatch):
    def fail(*arguments, **options):
        raise dots.GraphicsError

    monkeypatch.setattr(notebook, "save_figure", fail)
    assert solved.solution._repr_png_() is None


def test_a_sequence_shows_itself_too(solved):
    flow = dots.SequenceSolution((solved.solution, solved.solution), settings=solved.settings)
    np.testing.assert_allclose(flow.to_pyvista(0.25)["density"], solved.solution.density_at(0.5))
    assert coloured(np.asarray(Image.open(io.BytesIO(flow._repr_png_())))).any()
