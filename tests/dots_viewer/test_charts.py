"""Figures are the same under any matplotlibrc, and draw names in any script, or say that they cannot."""

from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from PIL import Image

import dots_viewer as dots
from core.series.distances.table import Outcome
from dots_viewer.export.charts.scatter import Scatter
from dots_viewer.export.charts.scatter_figure import save_scatter
from dots_viewer.render.legend import Swatch, key

NAMES = "治疗前", "治疗后"
TABLE = dots.DistanceTable(2, {(0, 1): Outcome("converged", 1.0)}, "W2")
USERS_STYLE = {
    "text.usetex": True,
    "font.family": "serif",
    "font.size": 30,
    "axes.grid": True,
    "image.origin": "lower",
    "savefig.dpi": 20,
    "savefig.bbox": "tight",
    "savefig.transparent": True,
    "figure.autolayout": True,
}


def with_regions(solved):
    regions = dots.Regions((solved.mesh.vertices[:, 1] > 1).astype(int), NAMES)
    return replace(solved, regions=regions, look=dots.Look(field="origin", origin="region", particles=False))


SAVERS = {
    "heat map": lambda solved, path, names: dots.save_distances(TABLE, path, names),
    "scatter": lambda solved, path, names: save_scatter(
        Scatter(np.eye(2), [*names], ["red"] * 2, {}, ["x", "y"]), path
    ),
    "figure": lambda solved, path, names: dots.save_figure(
        with_regions(solved) if names == NAMES else solved, path, panels=2, size=(600, 200)
    ),
    "picture": lambda solved, path, names: dots.save_picture(with_regions(solved), path, size=(480, 270)),
    "residuals": lambda solved, path, names: dots.save_residuals(solved, path),
}


@pytest.mark.parametrize("kind", ["heat map", "scatter", "figure", "residuals"])
def test_a_users_style_changes_nothing_and_is_kept(solved, tmp_path, kind):
    SAVERS[kind](solved, tmp_path / "plain.png", ("a_1", "50 %"))
    with matplotlib.rc_context(USERS_STYLE):
        SAVERS[kind](solved, tmp_path / "styled.png", ("a_1", "50 %"))
        assert matplotlib.rcParams["text.usetex"]
    assert np.array_equal(Image.open(tmp_path / "plain.png"), Image.open(tmp_path / "styled.png"))


@pytest.mark.parametrize("kind", ["heat map", "scatter", "figure", "picture"])
def test_letters_that_no_font_has_get_a_warning(solved, tmp_path, monkeypatch, kind):
    monkeypatch.setattr(font_manager, "findSystemFonts", list)
    with pytest.warns(dots.DotsWarning, match="No installed font .*治疗前") as caught:
        SAVERS[kind](solved, tmp_path / "a.png", NAMES)
    assert len(caught) == 1


def install_font_of_blocks(folder, monkeypatch):
    """Each of its letters is a filled square, where a missing one would be hollow."""
    pen, builder = TTGlyphPen(None), FontBuilder(1000)
    pen.moveTo((0, 0))
    for corner in (0, 900), (1000, 900), (1000, 0):
        pen.lineTo(corner)
    pen.closePath()
    builder.setupGlyphOrder([".notdef", "block"])
    builder.setupCharacterMap(dict.fromkeys(map(ord, "".join(NAMES)), "block"))
    builder.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "block": pen.glyph()})
    builder.setupHorizontalMetrics({".notdef": (1000, 0), "block": (1000, 0)})
    builder.setupHorizontalHeader(ascent=900, descent=-100)
    builder.setupNameTable({"familyName": "Blocks", "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(folder / "blocks.ttf")
    (folder / "a damaged.ttf").write_text("no font")
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [*map(str, folder.glob("*.ttf"))])
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [*font_manager.fontManager.ttflist])


def test_an_installed_font_that_has_the_letters_draws_them(tmp_path, monkeypatch):
    install_font_of_blocks(tmp_path, monkeypatch)
    dots.save_distances(TABLE, tmp_path / "a.png", NAMES)
    black = np.asarray(Image.open(tmp_path / "a.png").convert("RGB")).max(axis=2) < 10
    side = 9 / 72 * 200  # 9 points at 200 dpi.
    assert black.sum() == pytest.approx(12 * 0.9 * side**2, rel=0.15)
    letters = key((Swatch(NAMES[0], "#ffffff"),), 40, "#000000")[:, 50:, 3] > 127
    assert letters.sum() == pytest.approx(3 * 0.9 * 40**2, rel=0.15)
