"""Remakes the pictures of the README and the guide: `make pictures`."""

import tempfile
from dataclasses import replace
from pathlib import Path

from PIL import Image
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QApplication, QWidget

import dots_viewer as dots
from dots_viewer.model.opening import open_example
from dots_viewer.ui.app import open_window
from dots_viewer.ui.commands import file, keyframes, view
from dots_viewer.ui.dialogs.gallery import GalleryDialog
from tests.dots_viewer.ui.user import User, pause, to_array
from tests.screen import keep_settings_in, use_private_screen

PICTURES = Path(__file__).resolve().parents[1] / "assets" / "pictures"


def save_small(image: Image.Image, name: str) -> None:
    image.convert("RGB").save(PICTURES / f"{name}.webp", quality=88, method=6)


def photograph(widget: QWidget, name: str) -> None:
    pause(0.8)
    save_small(Image.fromarray(to_array(widget.grab().toImage())), name)


def photograph_keyframes(user: User) -> None:
    user.document.open(open_example("suits"))
    user.click("Solve")
    user.settle()
    keyframes.choose(user.document, 2)
    middle = user.canvas.rect().center()
    user.drag(middle + QPoint(0, 40))
    photograph(user.window, "keyframes")


def main(scratch: Path) -> None:
    PICTURES.mkdir(exist_ok=True)
    use_private_screen()
    keep_settings_in(scratch)
    application = QApplication([])
    user = User(open_window(), [])
    user.window.resize(1180, 700)
    user.click("Solve")
    user.settle()
    user.press("Space")
    user.document.set(time=0.55)
    photograph(user.window, "window")
    hand = user.project

    file.open_example(user.window.context, dots.examples()[1])
    user.settle()
    user.choose(view.dark_theme)
    user.click("Terminal")
    middle = user.canvas.rect().center()
    user.drag(middle - QPoint(90, -50), middle)
    photograph(user.window, "painting")
    user.choose(view.light_theme)
    photograph_keyframes(user)
    photograph(GalleryDialog(user.window), "gallery")
    user.leave()

    bare = replace(hand, look=dots.Look(background="dark", colour_bar=False, time_label=False))
    dots.save_movie(bare, PICTURES / "flow.gif", size=(300, 400), duration=2.8, fps=15)
    dots.save_figure(hand, scratch / "figure.png", size=(1400, 380))
    save_small(Image.open(scratch / "figure.png"), "figure")
    application.shutdown()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
