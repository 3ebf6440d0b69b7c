"""Opens the installed window, and fails unless the first example and the gallery's pictures show."""

import platform
import sys

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication, QLabel

from dots_viewer.ui.app import open_window
from dots_viewer.ui.dialogs.gallery import GalleryDialog

application, loop = QApplication([]), QEventLoop()
window = open_window()
QTimer.singleShot(500, loop.quit)
loop.exec()
view = window.viewport.picture()
colours = [view.pixelColor(view.width() // 2, y) for y in range(view.height())]
gallery = GalleryDialog(window)
thumbnails = [label for label in gallery.findChildren(QLabel) if not label.pixmap().isNull()]
window.close()
# Software rendering on Apple silicon corrupts the view.
if (sys.platform, platform.machine(), window.viewport.canvas.is_software) != ("darwin", "arm64", True):
    assert any(colour.blue() > colour.red() + 80 for colour in colours), "no initial density in the view"
assert len(thumbnails) == len(gallery.cards) > 0
