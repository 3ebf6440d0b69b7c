"""A script that starts the window, and ends as soon as the surface is on the screen."""

import os
import sys

from PySide6 import QtCore


class _UntilDrawn(QtCore.QEventLoop):
    def exec(self, *flags: object) -> int:
        from PySide6.QtOpenGLWidgets import QOpenGLWidget
        from PySide6.QtWidgets import QApplication

        (canvas,) = (each for each in QApplication.allWidgets() if isinstance(each, QOpenGLWidget))
        canvas.frameSwapped.connect(lambda: os._exit(0))
        return super().exec()


if __name__ == "__main__":
    QtCore.QEventLoop = _UntilDrawn  # type: ignore[misc]
    from dots_viewer.cli import main

    sys.exit(main() or "The window closed before it was drawn.")
