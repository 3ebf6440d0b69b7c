"""The OpenGL check. VTK crashes where it cannot draw, so a child process, this module, tries first."""

import re
import subprocess
import sys
from functools import cache
from importlib import import_module
from typing import Any

from core.child_process import start_python
from core.errors import GraphicsError
from core.free_memory import address_limit_advice

_REMEDY = (
    "On Debian or Ubuntu run: sudo apt-get install libgl1 libegl1 libgl1-mesa-dri"
    if sys.platform == "linux"
    else "Install or update the graphics driver."
)


def missing_opengl() -> GraphicsError:
    return GraphicsError(
        f"Drawing needs OpenGL 3.2, and none could be started. {address_limit_advice() or _REMEDY}"
    )


@cache
def start_trial() -> subprocess.Popen[str]:
    """Call it early, and `require_opengl` has less to wait for."""
    return start_python("-m", __name__)


@cache
def require_opengl() -> int:
    """Returns the bytes of address space that starting OpenGL takes: its libraries, and a thread a core."""
    if not (answer := re.search(r"usable (\d+)", start_trial().communicate()[0])):
        start_trial.cache_clear()
        raise missing_opengl()
    return int(answer[1])


def hidden_window() -> Any:
    """A render window that never shows."""
    from vtkmodules.vtkCommonCore import vtkLogger
    from vtkmodules.vtkRenderingCore import vtkRenderWindow

    import_module("vtkmodules.vtkRenderingOpenGL2")
    # With no display, VTK warns of it on its way to EGL.
    verbosity = vtkLogger.GetCurrentVerbosityCutoff()
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_ERROR)
    window = vtkRenderWindow()
    vtkLogger.SetStderrVerbosity(verbosity)
    window.SetOffScreenRendering(True)
    if sys.platform == "darwin":  # Or Cocoa makes a real window, and an icon in the Dock.
        tools = import_module("pyvista.plotting.tools")
        if prepare := getattr(tools, "_prepare_offscreen_macos_render_window", None):
            prepare(window)
    return window


if __name__ == "__main__":
    import psutil
    from vtkmodules.vtkRenderingCore import vtkRenderer

    before, trial = psutil.Process().memory_info().vms, hidden_window()
    trial.AddRenderer(vtkRenderer())
    trial.Render()
    if "OpenGL version string" in trial.ReportCapabilities():
        print("usable", max(psutil.Process().memory_info().vms - before, 0), flush=True)
