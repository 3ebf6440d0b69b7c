"""Figures of a size on paper, read back by Poppler, Pillow and an XML parser."""

import base64
import io
import re
import shutil
import subprocess
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

import dots_viewer as dots
from core.reporting import silent
from dots_viewer.cli import main
from dots_viewer.export import figure
from tests.dots_viewer.render.test_pictures import styled
from tests.pixels import centre_of_colour
from tests.shapes import gaussian

POINTS_A_CM = 72 / 2.54
DEJAVU_LINE = (1901 + 483) / 2048
"""Its ascent and descent, which Poppler takes as the height of a word."""


@pytest.fixture(scope="module")
def labelled(solved):
    return styled(solved, colour_bar=True, time_label=True)


@pytest.fixture(scope="module")
def crowded(solved):
    """It reaches its capacity, and has a wall."""
    sheet, (x, y, _) = solved.mesh, solved.mesh.vertices.T
    ends = (gaussian(sheet, (each, 1), 0.4) for each in (1, 3))
    walls = np.where((np.abs(x - 2) < 0.15) & (np.abs(y - 1) > 0.25), 1.0, 0)
    return dots.Project.from_solution(
        dots.solve(sheet, *ends, steps=7, tol=1e-2, capacity=1.1, obstacles=walls)
    )


def poppler(*words):
    if not shutil.which(words[0]):
        pytest.skip("Poppler is not installed")
    return subprocess.run(words, capture_output=True, check=True, encoding="utf-8").stdout


def texts_of(path):
    return list(ElementTree.parse(path).iterfind(".//{*}text"))


def words_of(path):
    return [each.text.strip() for each in texts_of(path)]


@pytest.mark.parametrize(
    ("name", "cm", "points", "options"),
    [
        ("labelled", 8.5, 7, {"times": [0, 0.125, 1]}),
        ("labelled", 8.5, 9, {"panels": 2, "views": ["front", "top"]}),
        ("labelled", 8.5, 10, {"time": 0.5, "views": ["front", "side", "top"], "columns": 3}),
        ("crowded", 8.5, 10, {}),
        ("crowded", 17, 8, {}),
        ("blend", 6, 8, {"barycentres": 2}),
    ],
)
def test_a_pdf_has_the_width_the_font_size_and_the_dpi(request, tmp_path, name, cm, points, options):
    project, path = (
        styled(request.getfixturevalue(name), colour_bar=True, time_label=True),
        tmp_path / "a.pdf",
    )
    dots.save_figure(project, path, width_cm=cm, font_size=points, dpi=200, **options)
    page = ElementTree.fromstring(poppler("pdftotext", "-bbox", path, "-")).find(".//{*}page")
    width, height = float(page.get("width")), float(page.get("height"))
    assert width == pytest.approx(cm * POINTS_A_CM, abs=1e-3)
    boxes = np.array([[float(word.get(side)) for side in ("xMin", "yMin", "xMax", "yMax")] for word in page])
    is_upright = ["time" in options or word.text not in options.get("views", ()) for word in page]
    sizes = np.where(is_upright, boxes[:, 3] - boxes[:, 1], boxes[:, 2] - boxes[:, 0]) / DEJAVU_LINE
    assert len(sizes) > 10 and sizes == pytest.approx(points, rel=0.005)
    assert (boxes >= 0).all() and (boxes[:, 2:] <= (width, height)).all()
    assert not any((a[:2] < b[2:]).all() and (b[:2] < a[2:]).all() for a, b in combinations(boxes, 2))
    panels = [line.split() for line in poppler("pdfimages", "-list", path).splitlines() if "smask" in line]
    assert len(panels) >= 3 and np.array([each[12:14] for each in panels], int) == pytest.approx(200, abs=1)


@pytest.mark.parametrize(("cm", "dpi", "pixels"), [(8.5, None, 1004), (8.3, 150, 490), (5.08, 249, 498)])
def test_a_png_has_the_pixels_and_stores_the_dpi(solved, tmp_path, cm, dpi, pixels):
    dots.save_figure(solved, tmp_path / "a.png", width_cm=cm, dpi=dpi, panels=2)
    with Image.open(tmp_path / "a.png") as image:
        assert image.width == pixels and image.info["dpi"] == pytest.approx([dpi or 300] * 2, abs=0.02)


def test_a_picture_stores_its_dpi(solved_file, tmp_path):
    for flags, dpi in ([], 300), (["--dpi", "600"], 600):
        assert (
            main(["render", str(solved_file), "-o", str(tmp_path / "a.png"), "--size", "64x48", *flags]) == 0
        )
        with Image.open(tmp_path / "a.png") as image:
            assert image.size == (64, 48) and image.info["dpi"] == pytest.approx((dpi, dpi), abs=0.02)


def test_an_svg_has_its_text_as_text_and_the_times_in_their_order(solved_file, tmp_path):
    path = tmp_path / "a.svg"
    flags = "--width-cm 8.5 --dpi 150 --font-size 7 --times 1,0.125,0.5 --time-label --colour-bar"
    assert main(["render", str(solved_file), "-o", str(path), *flags.split()]) == 0
    root = ElementTree.parse(path).getroot()
    assert float(root.get("width").removesuffix("pt")) == pytest.approx(8.5 * POINTS_A_CM, abs=1e-3)
    assert [each for each in words_of(path) if "=" in each] == ["t = 1.000", "t = 0.125", "t = 0.500"]
    assert all("font-size: 7px" in each.get("style") for each in texts_of(path))
    for panel, x in zip(root.iterfind(".//{*}image"), (3, 1.25, 2), strict=False):
        data = panel.get("{http://www.w3.org/1999/xlink}href").partition(",")[2]
        pixels = np.asarray(Image.open(io.BytesIO(base64.b64decode(data))))
        assert pixels.shape[1] / float(panel.get("width")) * 72 == pytest.approx(150, abs=0.1)
        assert centre_of_colour(pixels)[0] == pytest.approx(x / 4, abs=0.02)


@pytest.mark.parametrize(
    ("times", "labels"),
    [(np.array([0, 0.5]), "0.00 0.50"), ([1 / 3, 1], "0.333 1.000"), ((0.5, 0.50001), "0.50000 0.50001")],
)
def test_listed_times_get_the_digits_that_they_need(labelled, tmp_path, times, labels):
    dots.save_figure(labelled, tmp_path / "a.svg", times=times, size=(300, 100))
    assert [each[4:] for each in words_of(tmp_path / "a.svg") if "=" in each] == labels.split()


def test_a_loop_ends_at_its_first_keyframe(labelled, tmp_path):
    loop = replace(labelled, kind=dots.Through(is_loop=True)).solve(tol=1e-2)
    dots.save_figure(loop, tmp_path / "a.svg", times=[0.5, 1], size=(400, 200))
    assert [each for each in words_of(tmp_path / "a.svg") if "key" in each] == ["keyframe 2", "keyframe 1"]


def test_the_key_has_full_while_its_outline_is_drawn(crowded, tmp_path):
    for outlines in True, False:
        dots.save_figure(styled(crowded, outlines=outlines), tmp_path / "a.svg", panels=2, size=(400, 200))
        words = words_of(tmp_path / "a.svg")
        assert "wall" in words and ("full" in words) == outlines


def test_each_remedy_for_text_that_does_not_fit_works(labelled, tmp_path):
    asked = {"width_cm": 8.5, "font_size": 10, "columns": 6, "dpi": 50}
    with pytest.raises(dots.SettingsError, match="10 pt does not fit") as refusal:
        dots.save_figure(labelled, tmp_path / "a.png", **asked)
    assert not list(tmp_path.iterdir())
    cm, points, columns = re.search(r"of (\S+) cm.* of (\S+) pt.* most (\d)", str(refusal.value)).groups()
    for name, enough, step in (
        ("width_cm", float(cm), -0.1),
        ("font_size", float(points), 0.1),
        ("columns", int(columns), 1),
    ):
        dots.save_figure(labelled, tmp_path / "a.png", **asked | {name: enough})
        with pytest.raises(dots.SettingsError, match="does not fit"):
            dots.save_figure(labelled, tmp_path / "a.png", **asked | {name: enough + step})


def test_a_preview_solves_its_blends_once(blend, tmp_path, monkeypatch):
    monkeypatch.setattr(figure, "_previewed", {})
    options = {"barycentres": 2, "width_cm": 6, "dpi": 100}
    dots.save_figure(blend, tmp_path / "a.png", **options)
    figure.save_preview(blend, tmp_path / "b.png", report=silent, **options | {"font_size": 12})
    monkeypatch.delattr(dots.Solver, "solve_problem")
    figure.save_preview(blend, tmp_path / "b.png", report=silent, **options)
    assert np.array_equal(Image.open(tmp_path / "a.png"), Image.open(tmp_path / "b.png"))


def test_a_figure_has_the_colours_of_the_look(solved, tmp_path):
    project = replace(solved, look=solved.look.changed(background="#102030", surface="#00c000"))
    dots.save_figure(project, tmp_path / "a.png", width_cm=5, times=[0])
    pixels = np.asarray(Image.open(tmp_path / "a.png"))[..., :3]
    red, green, blue = pixels[len(pixels) // 2, 3 * pixels.shape[1] // 4]
    assert pixels[0, 0].tolist() == [16, 32, 48] and green > 140 > 60 > max(red, blue)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("a.pdf --width-cm 8 --size 300x200", "a size in pixels, or a width in cm"),
        ("a.pdf --times 0,1 --panels 3", "a list of times, or a number of panels"),
        ("a.pdf --times 0,1 --time 0.5", "a list of times, or one time"),
        ("a.pdf --times 0,1 --barycentres 3", "leave out times"),
        ("a.pdf --times 0,half", "not all numbers"),
        ("a.pdf --times 0,nan", "from 0 to 1"),
        ("a.pdf --times ,", "1 to 100 numbers"),
        ("a.pdf --width-cm 100 --dpi 600", "at most 416 dpi"),
        ("a.pdf --size 900x40 --font-size 8 --panels 2 --colour-bar", "a height of 40 pixels"),
        ("a.webm --width-cm 8", "--width-cm has no meaning for the movie"),
        ("a.gif --transparent", "GIF cannot be transparent"),
    ],
)
def test_what_does_not_go_together_is_refused_by_name(solved_file, monkeypatch, capsys, words, said):
    monkeypatch.chdir(solved_file.parent)
    assert main(["render", str(solved_file), "-o", *words.split()]) == 2 and said in capsys.readouterr().err
