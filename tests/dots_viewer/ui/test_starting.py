import subprocess
import sys
import threading

import pytest

from core.child_process import start_python
from core.errors import GraphicsError
from dots_viewer.model import warm_up
from dots_viewer.ui.background import kernel_loader
from dots_viewer.ui.view import canvas as canvas_module
from tests.dots_viewer.ui.user import wait_until

AFTER_IMPORTING_THE_WINDOW = """
import sys
import dots_viewer.cli.commands.window, dots_viewer.ui.app
slow = {"numba", "matplotlib", "pyvista.plotting", "scipy.sparse", "scipy.special", "trimesh", "nibabel"}
assert not slow & set(sys.modules), slow & set(sys.modules)
from pyvistaqt import QtInteractor
"""


def test_the_window_starts_without_the_slow_libraries_and_leaves_pyvistaqt_whole():
    subprocess.run([sys.executable, "-c", AFTER_IMPORTING_THE_WINDOW], check=True)


def test_the_canvas_finds_its_widget_when_pyvistaqts_private_module_moves(monkeypatch):
    import pyvistaqt

    monkeypatch.setitem(sys.modules, "pyvistaqt.rwi", None)
    assert canvas_module._widget().__name__ == "QVTKRenderWindowInteractor"
    monkeypatch.setattr(pyvistaqt, "QtInteractor", object)
    with pytest.raises(GraphicsError, match="pip install"):
        canvas_module._widget()


def test_the_driver_is_recognised_without_a_warning(start, blank, capfd):
    canvas = start(blank).canvas
    canvas.repaint()
    assert "WARN" not in capfd.readouterr().err
    report = canvas.render_window.ReportCapabilities()
    assert canvas.is_software or "llvmpipe" not in report


def test_a_compilation_during_a_solve_shows(start, endless):
    user, has_shown = start(endless), threading.Event()
    panel = user.window.solve_panel
    user.click("Solve")
    wait_until(lambda: user.window.solver.progress)

    def compile_slowly():
        from numba.core import event

        with event.trigger_event("numba:compile"):
            has_shown.wait(30)

    compiler = threading.Thread(target=compile_slowly)
    compiler.start()
    try:
        wait_until(lambda: panel.status.text().startswith("Compiling"))
    finally:
        has_shown.set()
        compiler.join()
    wait_until(lambda: panel.status.text().startswith("Solving"))


def test_a_solve_asked_for_at_once_says_when_it_waits_for_the_first_compilation(start, painted, monkeypatch):
    has_clicked, child = threading.Event(), start_python("-c", "input()")
    monkeypatch.setattr(warm_up, "is_compiled", lambda stage: not has_clicked.wait(30))
    monkeypatch.setattr(kernel_loader, "start_python", lambda *arguments: child)
    user = start(painted)
    user.click("Solve")
    has_clicked.set()
    wait_until(lambda: user.window.solve_panel.status.text().startswith("Compiling"))
    child.kill()  # The solve goes on without it.
    user.settle()
    assert user.window.solve_panel.status.text() == "Converged"


RESTYLING_AMID_GARBAGE = """
import gc, sys, pathlib
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication, QLabel, QWidget
from dots_viewer.ui.common.theme import apply_theme
from tests.screen import keep_settings_in

class Busy(QWidget):
    def changeEvent(self, event):
        if event.type() == QEvent.Type.StyleChange and is_armed:
            gc.set_threshold(1, 1, 1)
            [[] for _ in range(1000)]

application, is_armed = QApplication([]), False
keep_settings_in(pathlib.Path(sys.argv[1]))
apply_theme("light")
gc.set_threshold(0)
widgets = [kind() for kind in [Busy, QLabel] * 200]
for widget in widgets:
    widget.ensurePolished()
    widget.itself = widget
widgets, is_armed = widgets[::2], True
apply_theme("dark")
"""


def test_a_change_of_theme_survives_widgets_that_await_collection(request, tmp_path):
    command = [sys.executable, "-c", RESTYLING_AMID_GARBAGE, str(tmp_path)]
    subprocess.run(command, check=True, cwd=request.config.rootpath)
