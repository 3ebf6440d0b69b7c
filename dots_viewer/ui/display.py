"""Checks for a display and OpenGL. Qt aborts without them, so this module tries in a child process."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from core.child_process import start_python
from core.errors import GraphicsError
from dots_viewer.render.opengl import missing_opengl

_LIBRARIES = (
    "libegl1 libglib2.0-0 libdbus-1-3 libfontconfig1 libx11-xcb1 libxkbcommon-x11-0 "
    "libxcb-{cursor0,icccm4,image0,keysyms1,randr0,render-util0,shape0,util1,xkb1}"
)


@contextmanager
def checking_display() -> Iterator[None]:
    """The trial runs beside the block, which is the time to import the window."""
    has_display = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    if sys.platform == "linux" and not has_display:
        raise GraphicsError("There is no display for the window. 'dots-viewer solve' and 'render' need none.")
    trial = start_python("-m", __name__)
    try:
        yield
    finally:
        answer, _ = trial.communicate()
        if "window" not in answer:
            remedy = f"Check DISPLAY; on Debian or Ubuntu run: sudo apt-get install {_LIBRARIES}"
            raise GraphicsError(
                f"Qt cannot open a window. {remedy if sys.platform == 'linux' else 'Reinstall PySide6.'}"
            )
        if "OpenGL" not in answer:
            raise missing_opengl()


if __name__ == "__main__":
    from PySide6.QtGui import QGuiApplication, QOpenGLContext, QSurfaceFormat

    application, context, wanted = QGuiApplication([]), QOpenGLContext(), QSurfaceFormat()
    print("window", flush=True)
    wanted.setRenderableType(QSurfaceFormat.RenderableType.OpenGL)
    wanted.setProfile(QSurfaceFormat.OpenGLContextProfile.CoreProfile)
    wanted.setVersion(3, 2)
    context.setFormat(wanted)
    if context.create() and (context.format().majorVersion(), context.format().minorVersion()) >= (3, 2):
        print("OpenGL", flush=True)
