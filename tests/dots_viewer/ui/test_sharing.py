"""Colours for a slide, and the web page, from the window."""

import numpy as np
import pytest
from PySide6.QtWidgets import QLineEdit

import dots_viewer as dots
from dots_viewer.ui.commands import colours, export
from tests.browser import chromium
from tests.dots_viewer.ui.user import button, click, naming, type_into


def typing(colour):
    def answer(dialog):
        type_into(dialog.findChild(QLineEdit, "qt_colorname_lineedit"), colour)
        click(button(dialog, "OK"))

    return answer


def test_the_page_has_the_colours_that_the_window_has(start, solved, tmp_path):
    user = start(solved)
    for command, colour in (colours.background, "#102040"), (colours.surface, "#40c040"):
        user.will_answer(typing(colour))
        user.choose(command)
        user.settle()
    user.will_answer(naming(tmp_path / "talk"))
    user.choose(export.page)
    user.settle()
    with chromium() as visitor:
        visitor.open(tmp_path / "talk.html", 1)
        for pixels in user.look(), visitor.look():
            assert pixels[2, 2].tolist() == [0x10, 0x20, 0x40]
            middle = pixels[len(pixels) // 2, pixels.shape[1] // 2].astype(float)
            assert middle / middle[1] == pytest.approx(np.divide((0x40, 0xC0, 0x40), 0xC0), abs=0.02)
    dots.save_project(user.project, tmp_path / "talk.dots")
    assert dots.load_project(tmp_path / "talk.dots").look == user.project.look
    user.choose(colours.usual)
    assert user.project.look == solved.look


@pytest.mark.parametrize("given", ["navy", " Navy", "#000080", "000080", "rgb(0, 0, 128)"])
def test_a_colour_is_read_as_people_write_it(given):
    assert dots.Look(background=given, surface=given) == dots.Look(background="#000080", surface="#000080")


@pytest.mark.parametrize("given", ["", "blurple", "#00008080", "rgb(0, 0, 300)", None, (0, 0, 1), "dark"])
def test_what_is_no_colour_is_refused(given):
    with pytest.raises(dots.SettingsError, match="such as navy"):
        dots.Look(surface=given)
