"""The scene, drawn into arrays of pixels."""

import numpy as np
import pyvista as pv
from PIL import Image
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkLogger, vtkUnsignedCharArray

from core.arrays import Array
from core.free_memory import require_bytes
from dots_viewer.model.project import Project
from dots_viewer.render.opengl import require_opengl
from dots_viewer.render.scene import Scene

_BYTES_A_SAMPLE = 30
_LARGEST_SUPERSAMPLED = 8192


class Offscreen:
    """A view of a fixed size, for the length of a `with` block."""

    def __init__(self, size: tuple[int, int], transparent: bool = False) -> None:
        # Drawing larger and averaging smooths lines and text too. The largest pictures use multisampling.
        self._factor = 3 if max(size) <= 1000 else 2 if 2 * max(size) <= _LARGEST_SUPERSAMPLED else 1
        needed = _BYTES_A_SAMPLE * size[0] * size[1] * max(self._factor, 2) ** 2
        require_bytes(needed, f"{size[0]} × {size[1]} pixels", "Choose a smaller size.")
        require_opengl()
        self._size, self._transparent = (self._factor * size[0], self._factor * size[1]), transparent
        # With no display, VTK warns of it on its way to EGL.
        verbosity = vtkLogger.GetCurrentVerbosityCutoff()
        vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_ERROR)
        self._plotter = pv.Plotter(off_screen=True, window_size=list(self._size), lighting="none")
        vtkLogger.SetStderrVerbosity(verbosity)
        self._plotter.render_window.SetMultiSamples(4 if self._factor == 1 else 0)
        self.scene = Scene(self._plotter.renderer, self._factor)

    def __enter__(self) -> "Offscreen":
        return self

    def __exit__(self, *exception: object) -> None:
        self._plotter.close()

    def draw(self, project: Project) -> Array:
        """(height, width, 3) bytes from the top down; with an alpha channel if transparent."""
        (width, height), window, renderer = self._size, self._plotter.render_window, self._plotter.renderer
        self.scene.show(project, self._size)
        if self._transparent:
            renderer.SetGradientBackground(False)
            renderer.SetBackground(0, 0, 0)
            renderer.SetBackgroundAlpha(0)
        window.Render()
        raw = vtkUnsignedCharArray()
        read = window.GetRGBACharPixelData if self._transparent else window.GetPixelData
        read(0, 0, width - 1, height - 1, 1, raw, 0)
        # OpenGL leaves colours multiplied by their alpha: right for averaging, but PNG wants them plain.
        drawn = Image.frombuffer("RGBa" if self._transparent else "RGB", self._size, vtk_to_numpy(raw))
        return np.array(drawn.reduce(self._factor).convert(drawn.mode.upper()))[::-1].copy()
