import numpy as np
import pytest
from PIL import Image

from core.errors import DensityError
from core.geometry.paths.geodesic import SurfacePoint
from core.geometry.shapes.shape import Shape
from dots_viewer.model.editing.brush import Brush, Stroke, Tool
from dots_viewer.model.editing.stamp import Placing, Stamp, read_picture
from dots_viewer.model.view.camera import Camera
from tests.shapes import grid, joined, sphere

SHEET = grid(41)
MIDDLE = SurfacePoint(820, np.array([0.5, 0.5, 0]))
RADII = np.linalg.norm(SHEET.vertices - MIDDLE.position, axis=1)


def stroke(density=0.0, **brush):
    return Stroke(SHEET, density + np.zeros(41**2), Brush(**{"radius": 0.2} | brush))


def test_radius_strength_and_hardness():
    painting = stroke(strength=0.6, hardness=0.5)
    for _ in range(3):
        painting.dab(MIDDLE)
    assert painting.density[RADII < 0.099] == pytest.approx(0.6)
    assert painting.density[np.isclose(RADII, 0.15)] == pytest.approx(0.3, abs=0.01)
    assert not painting.density[RADII > 0.2].any()


def test_a_click_drops_a_gaussian():
    painting = stroke()
    painting.drop_gaussian(MIDDLE)
    assert painting.density == pytest.approx(np.exp(-(RADII**2) / (2 * 0.1**2)), abs=0.005)


def test_erasing_leaves_nothing_and_smoothing_flattens():
    erasing, noise = stroke(1.0, tool=Tool.ERASE, hardness=1), np.random.default_rng(0).random(41**2)
    erasing.dab(MIDDLE)
    assert not erasing.density[RADII < 0.199].any()
    assert (erasing.density[RADII > 0.201] == 1).all()
    smoothing = stroke(noise, tool=Tool.SMOOTH, hardness=1)
    smoothing.dab(MIDDLE)
    assert smoothing.density[RADII < 0.15].std() < 0.4 * noise.std()
    assert np.array_equal(smoothing.density[RADII > 0.201], noise[RADII > 0.201])


def test_a_brush_smaller_than_the_triangles_still_paints():
    painting = Stroke(grid(2), np.zeros(4), Brush(radius=0.01))
    painting.dab(SurfacePoint(0, np.array([0.9, 0.2, 0])))
    assert painting.density.tolist() == [0, 1, 0, 0]


def test_fill_covers_one_piece():
    painting = Stroke(joined(grid(2), grid(3)), np.zeros(13), Brush(tool=Tool.FILL))
    painting.fill(SurfacePoint(1, np.zeros(3)))
    assert painting.density.tolist() == [1] * 4 + [0] * 9


def test_a_stamp_lands_upright_on_the_side_that_is_seen():
    ball, ink = sphere(4), np.zeros((40, 40))
    ink[:20, 20:] = 1
    pressed = Stamp(Shape.of(ball), Camera().placed(ball, 1.5)).press(ink, Placing(0.9))
    assert ball.vertices[pressed > 0.6].min() > -0.01
    assert (pressed[ball.vertices.min(axis=1) > 0.3] > 0.6).mean() > 0.9


@pytest.mark.parametrize(
    ("mode", "ground", "mark"),
    [("L", 255, 0), ("RGB", "black", "yellow"), ("RGBA", 0, "black"), ("I;16", 60000, 9000)],
)
def test_ink_is_what_differs_from_the_ground(mode, ground, mark, tmp_path):
    picture = Image.new(mode, (30, 20), ground)
    picture.paste(Image.new(mode, (10, 5), mark), (5, 5))
    picture.save(tmp_path / "logo.png")
    ink = read_picture(tmp_path / "logo.png").ink
    assert ink.sum() == ink[5:10, 5:15].sum() == 50


def test_a_file_that_is_no_picture_is_refused(tmp_path):
    (tmp_path / "logo.png").write_text("hello")
    with pytest.raises(DensityError, match="not a picture"):
        read_picture(tmp_path / "logo.png")
