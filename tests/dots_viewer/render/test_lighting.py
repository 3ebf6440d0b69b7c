import pytest

from dots_viewer.render import lighting
from dots_viewer.render.offscreen import Offscreen
from tests.pixels import coloured


def test_the_first_frame_has_the_surface_even_if_vtk_renames_its_shaders_variables(solved, monkeypatch):
    def area():
        with Offscreen((120, 80)) as view:
            return coloured(view.draw(solved)).sum()

    usual = area()
    monkeypatch.setattr(lighting, "LIGHT_SHADER", lighting.LIGHT_SHADER.replace("vertexVC", "renamed"))
    assert 0 < area() == pytest.approx(usual, rel=0.2)
