"""Whether VTK can draw here. Where it cannot it crashes, so a child process, this module, tries first."""

import sys
from functools import cache

from core.child_process import start_python
from core.errors import GraphicsError

_REMEDY = (
    "On Debian or Ubuntu run: sudo apt-get install libgl1 libegl1 libgl1-mesa-dri"
    if sys.platform == "linux"
    else "Install or update the graphics driver."
)


def missing_opengl() -> GraphicsError:
    return GraphicsError(f"Drawing needs OpenGL 3.2, and none could be started. {_REMEDY}")


@cache
def require_opengl() -> None:
    answer, _ = start_python("-m", __name__).communicate()
    if "usable" not in answer:
        raise missing_opengl()


if __name__ == "__main__":
    import vtkmodules.vtkRenderingOpenGL2
    import vtkmodules.vtkRenderingUI  # noqa: F401
    from vtkmodules.vtkRenderingCore import vtkRenderer, vtkRenderWindow

    window, renderer = vtkRenderWindow(), vtkRenderer()
    renderer.SetBackground(1, 1, 1)
    window.SetOffScreenRendering(True)
    window.AddRenderer(renderer)
    window.Render()
    if "OpenGL version string" in window.ReportCapabilities():
        print("usable", flush=True)
