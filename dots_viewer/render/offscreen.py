"""The scene, drawn into arrays of pixels."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, cycle, pairwise
from typing import Any

import numpy as np
from PIL import Image
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkUnsignedCharArray
from vtkmodules.vtkRenderingCore import vtkRenderer

from core.arrays import Array
from core.free_memory import require_address_space, require_bytes
from dots_viewer.model.preparing import awaits_tracing, prepare_flow, prepare_frame, tracks_of
from dots_viewer.model.project import Project
from dots_viewer.render.opengl import hidden_window, require_opengl, start_trial
from dots_viewer.render.scene import Scene

_BYTES_A_SAMPLE = 30
_LARGEST_SUPERSAMPLED = 8192
_TIES = 1e-5
"""Of the samples. On a silhouette a back and a front can be equally near."""


class Offscreen:
    """A view of a fixed size, for the length of a `with` block."""

    def __init__(self, size: tuple[int, int], transparent: bool = False) -> None:
        # Drawing larger and averaging smooths lines and text too. The largest pictures use multisampling.
        self._factor = 3 if max(size) <= 1000 else 2 if 2 * max(size) <= _LARGEST_SUPERSAMPLED else 1
        self._bytes = _BYTES_A_SAMPLE * size[0] * size[1] * max(self._factor, 2) ** 2
        require_bytes(self._bytes, f"{size[0]} × {size[1]} pixels", "Choose a smaller size.")
        start_trial()
        self._size, self._transparent = (self._factor * size[0], self._factor * size[1]), transparent
        self._renderer, self._helper = vtkRenderer(), ThreadPoolExecutor(1, "dots-frames")
        self._window: Any = None
        self.scene = Scene(self._renderer, self._factor, is_export=True)

    def __enter__(self) -> "Offscreen":
        return self

    def __exit__(self, *exception: object) -> None:
        self._helper.shutdown()
        if self._window:
            self._window.Finalize()

    def draw(self, project: Project) -> Array:
        """(height, width, 3) bytes from the top down; with an alpha channel if transparent."""
        self._show(project)
        return self._averaged(self._render(vtkUnsignedCharArray()))

    def draw_each(self, projects: Iterable[Project]) -> Iterator[Array]:
        """Like `draw`. While a frame is drawn, another core averages the last and prepares the next."""
        earlier, buffers = None, cycle([vtkUnsignedCharArray(), vtkUnsignedCharArray()])
        for project, following in pairwise(chain(projects, [None])):
            assert project
            self._show(project)
            ahead = self._helper.submit(prepare_frame, following or project)
            latest = self._helper.submit(self._averaged, self._render(next(buffers)))
            if earlier:
                yield earlier.result()
            ahead.result()
            earlier = latest
        if earlier:
            yield earlier.result()

    def hold_still(self, project: Project) -> None:
        """For frames that all have this shape and camera: skip the backs of triangles, if none shows."""
        self._show(project)
        whole = self._render(vtkUnsignedCharArray()).view(np.uint32)
        self.scene.show_backs(False)
        fronts = self._render(vtkUnsignedCharArray()).view(np.uint32)
        self.scene.show_backs(bool(np.count_nonzero(fronts != whole) > _TIES * whole.size))

    def _show(self, project: Project) -> None:
        if awaits_tracing(project):
            prepare_flow(project)
        self.scene.show(project, tracks_of(project), self._size)

    def _render(self, buffer: Any) -> Array:
        if self._transparent:
            self._renderer.SetGradientBackground(False)
            self._renderer.SetBackground(0, 0, 0)
            self._renderer.SetBackgroundAlpha(0)
        self._window = self._window or self._open()
        self._window.Render()
        self._window.GetRGBACharPixelData(0, 0, self._size[0] - 1, self._size[1] - 1, 0, buffer, 0)
        return vtk_to_numpy(buffer)

    def _averaged(self, samples: Array) -> Array:
        # OpenGL leaves colours multiplied by their alpha: right for averaging, but PNG wants them plain.
        drawn = Image.frombuffer("RGBX", self._size, samples, "raw", "RGBX", 0, 1).reduce(self._factor)
        if self._transparent:
            return np.array(Image.frombytes("RGBa", drawn.size, drawn.tobytes()).convert("RGBA"))[::-1].copy()
        return np.frombuffer(drawn.tobytes("raw", "RGB", 0, -1), np.uint8).reshape(drawn.height, -1, 3)

    def _open(self) -> Any:
        """As late as can be, so that the trial of OpenGL runs beside the making of the first scene."""
        require_address_space(int(1.25 * (require_opengl() + self._bytes)), "Drawing")
        window = hidden_window()
        window.SetSize(*self._size)
        window.SetMultiSamples(4 if self._factor == 1 else 0)
        window.SetAlphaBitPlanes(True)
        window.SwapBuffersOff()
        window.AddRenderer(self._renderer)
        return window
