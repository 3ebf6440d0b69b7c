"""The OpenGL widget that the scene is drawn in."""

import contextlib
import os
import sys
from importlib import import_module, util
from typing import Any

from PySide6.QtOpenGL import QOpenGLFramebufferObject
from PySide6.QtOpenGLWidgets import QOpenGLWidget
from PySide6.QtWidgets import QWidget
from vtkmodules.vtkRenderingCore import vtkRenderer

from core.errors import GraphicsError
from dots_viewer.model.document import Document
from dots_viewer.model.preparing import tracks_of
from dots_viewer.render.scene import Scene

_SOFTWARE_RENDERERS = "llvmpipe", "softpipe", "swiftshader", "basic render", "software"
_GL_RENDERER = 0x1F01


def _bare_widget() -> Any:
    """pyvistaqt's widget, without running the package's `__init__`.

    That imports pyvista's plotter and pyplot, which we do not use and which would hold up the window by half.
    """
    if "pyvistaqt" in sys.modules or not (spec := util.find_spec("pyvistaqt")):
        return import_module("pyvistaqt.rwi").QVTKRenderWindowInteractor
    sys.modules["pyvistaqt"] = util.module_from_spec(spec)
    try:
        return import_module("pyvistaqt.rwi").QVTKRenderWindowInteractor
    finally:
        # A program that imports it later gets all of it.
        for name in [name for name in sys.modules if name.partition(".")[0] == "pyvistaqt"]:
            del sys.modules[name]


def _widget() -> Any:
    """The shortcut relies on pyvistaqt's private layout. Failing that, the public widget has it as a base."""
    with contextlib.suppress(Exception):
        return _bare_widget()
    for base in import_module("pyvistaqt").QtInteractor.__mro__:
        if QOpenGLWidget in base.__bases__:
            return base
    raise GraphicsError("This pyvistaqt has no OpenGL widget. Run: pip install 'pyvistaqt==0.14.*'")


_Widget: Any = _widget()


class Canvas(_Widget):
    """The OpenGL widget. It updates the scene only when Qt paints, so that many changes cost one frame."""

    def __init__(self, parent: QWidget, document: Document) -> None:
        os.environ.setdefault("VTK_FORCE_MSAA", "0")  # Plain averaging; VTK's own leaves edges jagged.
        super().__init__(parent)
        self._document = document
        self.render_window, self.renderer = self.GetRenderWindow(), vtkRenderer()
        self.render_window.AddRenderer(self.renderer)
        self.render_window.SetMultiSamples(0)
        self.scene = Scene(self.renderer)
        self.is_software: bool | None = None

    def initializeGL(self) -> None:
        """VTK asks how deep the framebuffer is, and warns where, as on Wayland, there is none yet."""
        stand_in = QOpenGLFramebufferObject(1, 1)
        stand_in.bind()
        super().initializeGL()
        stand_in.release()

    def paintGL(self) -> None:
        ratio = self.devicePixelRatioF()
        size = max(round(self.width() * ratio), 1), max(round(self.height() * ratio), 1)
        project = self._document.shown
        self.scene.show(project, tracks_of(project), size)
        super().paintGL()
        if self.is_software is None:
            driver = str(self.context().functions().glGetString(_GL_RENDERER)).lower()
            self.is_software = any(name in driver for name in _SOFTWARE_RENDERERS)
