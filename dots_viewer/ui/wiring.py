"""Joins each action of the window to what does it."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from dots_viewer.model.brush import Tool
from dots_viewer.model.project import ENDS
from dots_viewer.ui import theme
from dots_viewer.ui.dialogs.help import show_about, show_shortcuts
from dots_viewer.ui.export_commands import ExportCommands
from dots_viewer.ui.surface_commands import SurfaceCommands

if TYPE_CHECKING:
    from dots_viewer.ui.main_window import MainWindow

_BRUSH_STEP = 1.2


def connect_actions(window: "MainWindow") -> None:
    document, files, densities, player = window.document, window.files, window.densities, window.player
    surface = SurfaceCommands(window, document, window.tasks, window.notices, window.warmer)
    exports = ExportCommands(window, document, window.tasks, window.notices, window.viewport)
    handlers: dict[str, Callable[[], object]] = {
        "open": files.choose_file,
        "gallery": files.choose_example,
        "save": files.save,
        "save_as": files.save_as,
        "export_movie": exports.movie,
        "export_picture": exports.picture,
        "export_figure": exports.figure,
        "export_residuals": exports.residuals,
        "export_data": exports.data,
        "copy": exports.copy,
        "quit": window.close,
        "undo": document.undo,
        "redo": document.redo,
        **{end: partial(densities.choose_end, end) for end in ENDS},
        **{tool.value: partial(densities.choose_tool, tool) for tool in Tool},
        "smaller": partial(densities.resize_brush, 1 / _BRUSH_STEP),
        "larger": partial(densities.resize_brush, _BRUSH_STEP),
        "stamp": densities.stamp,
        "clear": densities.clear,
        "uniform": densities.make_uniform,
        "invert": densities.invert,
        "swap": densities.swap,
        "load_density": densities.load,
        "save_density": densities.save,
        "refine": surface.refine,
        "simplify": surface.simplify,
        "balance": surface.balance,
        "keep_largest": surface.keep_largest,
        "report": surface.show_report,
        "solve": partial(_solve, window),
        "stop": window.solver.stop,
        "live": lambda: document.set(live=not document.live),
        "cancel": window.tasks.cancel,
        "show_densities": lambda: document.set(wants_flow=False),
        "show_flow": lambda: document.set(wants_flow=True),
        "play": player.toggle,
        "first": partial(player.go_to, 0.0),
        "previous": partial(player.step, -1),
        "next": partial(player.step, 1),
        "last": partial(player.go_to, 1.0),
        "fit": window.navigator.fit,
        **{name: partial(_choose_theme, window, name) for name in theme.THEMES},
        "shortcuts": lambda: show_shortcuts(window, window.commands),
        "about": lambda: show_about(window),
    }
    for name, handler in handlers.items():
        # Nothing may change under a stroke.
        window.commands[name].triggered.connect(lambda _=False, handler=handler: document.draft or handler())
    window.commands[theme.remembered()].setChecked(True)


def _solve(window: "MainWindow") -> None:
    if window.solve_panel.settings.commit():
        window.viewport.canvas.setFocus()  # So that Space plays, rather than types.
        window.solver.solve()


def _choose_theme(window: "MainWindow", name: str) -> None:
    theme.apply_theme(name)
    window.document.adjust("look", background=theme.shade())
