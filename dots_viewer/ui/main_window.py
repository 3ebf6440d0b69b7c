"""The window: it lays out the parts, and joins the actions to them."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QEvent, QSettings, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QScrollArea, QSplitter, QVBoxLayout, QWidget

from core.io.density_file import DENSITY_READ_SUFFIXES
from core.io.mesh_file import MESH_SUFFIXES
from dots_viewer.model.brush import Tool
from dots_viewer.model.document import PAINTING, Document
from dots_viewer.model.project import ENDS
from dots_viewer.ui import theme
from dots_viewer.ui.action_states import keep_up_to_date
from dots_viewer.ui.actions import MENUS, Actions
from dots_viewer.ui.banner import Banner
from dots_viewer.ui.density_commands import DensityCommands
from dots_viewer.ui.dialogs.help import show_about, show_shortcuts
from dots_viewer.ui.dialogs.messages import TITLE, Button, ask
from dots_viewer.ui.export_commands import ExportCommands
from dots_viewer.ui.file_commands import FileCommands
from dots_viewer.ui.navigator import Navigator
from dots_viewer.ui.notices import Notices
from dots_viewer.ui.panels.densities import DensitiesPanel
from dots_viewer.ui.panels.look import LookPanel
from dots_viewer.ui.panels.solve import SolvePanel
from dots_viewer.ui.panels.surface import SurfacePanel
from dots_viewer.ui.player import Player
from dots_viewer.ui.pointer import Pointer
from dots_viewer.ui.recovery import Recovery
from dots_viewer.ui.solve_controller import SolveController
from dots_viewer.ui.surface_commands import SurfaceCommands
from dots_viewer.ui.tasks import Tasks
from dots_viewer.ui.timeline import Timeline
from dots_viewer.ui.viewport import Viewport
from dots_viewer.ui.warmer import Warmer
from dots_viewer.ui.widgets import OneLine, label

_MOUSE_HINT = (
    "Drag beside the surface to turn · right-drag to pan · wheel to zoom · Ctrl erases, Shift smooths · F1 "
    "for more"
)
_BRUSH_STEP = 1.2


def _column(*widgets: QWidget, grows: QWidget) -> QWidget:
    column = QWidget()
    layout = QVBoxLayout(column)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(0)
    for widget in widgets:
        layout.addWidget(widget, int(widget is grows))
    return column


class MainWindow(QMainWindow):
    closed = Signal()
    drawn = Signal(float)
    """The seconds that redrawing the window took."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document, self.commands, self.notices = document, Actions(self), Notices(self)
        self._may_close = self._is_shut_down = False
        self._warmer = Warmer()
        self.tasks = Tasks(document, self.notices, self.commands["cancel"])
        self.solver = SolveController(self, document, self.notices, self._warmer)
        self.recovery = Recovery(self, document, self.notices)
        self.viewport = Viewport(document)
        self._navigator = Navigator(document, self.viewport)
        self._pointer = Pointer(document, self.viewport, self._navigator)
        self._player = Player(
            self,
            document,
        )
        self.drawn.connect(self._player.note_frame)
        self.files = FileCommands(self, document, self.tasks, self.notices, self.commands.recent_menu)
        self._densities = DensityCommands(self, document, self.tasks, self.notices, self.viewport)
        self._lay_out()
        self._connect()
        keep_up_to_date(self.commands, document)
        document.follow(self._show_title, *PAINTING, "settings", "look", "flow", "path", "saved")
        self.setAcceptDrops(True)
        self.viewport.canvas.setFocus()

    def _lay_out(self) -> None:
        document, actions = self.document, self.commands
        for title, names in MENUS.items():
            self.menuBar().addMenu(actions.menu(names, title))
        self.surface_panel, self.densities_panel = (
            SurfacePanel(document, actions),
            DensitiesPanel(document, actions),
        )
        self.solve_panel, self.look_panel = (
            SolvePanel(document, actions, self.notices, self.solver),
            LookPanel(document),
        )
        panels = _column(
            self.surface_panel,
            self.densities_panel,
            self.solve_panel,
            self.look_panel,
            grows=self.solve_panel,
        )
        self.side = QScrollArea(widgetResizable=True)
        self.side.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.side.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.side.setWidget(panels)
        self.side.setMinimumWidth(max(panels.minimumSizeHint().width() + 8, 330))
        self.banner, self.timeline = (
            Banner(document, self.notices, actions),
            Timeline(document, actions, self._player),
        )
        self._splitter = QSplitter(childrenCollapsible=False, handleWidth=1)
        self._splitter.addWidget(self.side)
        self._splitter.addWidget(_column(self.banner, self.viewport, self.timeline, grows=self.viewport))
        self._splitter.setStretchFactor(1, 1)
        self.setCentralWidget(self._splitter)

        hint, self.reading = OneLine("muted"), label()
        hint.setText(_MOUSE_HINT)
        self._pointer.reading_changed.connect(self.reading.setText)
        status = self.statusBar()
        status.setSizeGripEnabled(False)
        status.setContentsMargins(10, 0, 8, 0)
        status.setFixedHeight(self.tasks.sizeHint().height() + 4)
        status.addPermanentWidget(hint, 1)
        status.addPermanentWidget(self.reading)
        status.addPermanentWidget(self.tasks)

        self.resize(self.screen().availableSize().boundedTo(QSize(1280, 760)))
        self._splitter.setSizes([self.side.minimumWidth(), self.width()])
        for key, restore in ("geometry", self.restoreGeometry), ("splitter", self._splitter.restoreState):
            if isinstance(state := QSettings().value(key), QByteArray):
                restore(state)

    def _connect(self) -> None:
        document, files, densities, player = self.document, self.files, self._densities, self._player
        surface = SurfaceCommands(self, document, self.tasks, self.notices, self._warmer)
        exports = ExportCommands(self, document, self.tasks, self.notices, self.viewport)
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
            "quit": self.close,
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
            "solve": self._solve,
            "stop": self.solver.stop,
            "live": lambda: document.set(live=not document.live),
            "cancel": self.tasks.cancel,
            "show_densities": lambda: document.set(wants_flow=False),
            "show_flow": lambda: document.set(wants_flow=True),
            "play": player.toggle,
            "first": partial(player.go_to, 0.0),
            "previous": partial(player.step, -1),
            "next": partial(player.step, 1),
            "last": partial(player.go_to, 1.0),
            "fit": self._navigator.fit,
            **{name: partial(self._choose_theme, name) for name in theme.THEMES},
            "shortcuts": lambda: show_shortcuts(self, self.commands),
            "about": lambda: show_about(self),
        }
        for name, handler in handlers.items():
            self.commands[name].triggered.connect(lambda checked=False, handler=handler: handler())
        self.commands[theme.remembered()].setChecked(True)

    def _solve(self) -> None:
        if self.solve_panel.commit():
            self.viewport.canvas.setFocus()  # So that Space plays, rather than types.
            self.solver.solve()

    def _choose_theme(self, name: str) -> None:
        theme.apply_theme(name)
        self.document.adjust("look", background=theme.shade())

    def _show_title(self) -> None:
        # Qt reads [*] as the place of the modified mark, and two in a row as that text.
        self.setWindowTitle(f"{self.document.name.replace('[*]', '[*][*]')}[*] – {TITLE}")
        self.setWindowModified(self.document.is_modified)

    def event(self, event: QEvent) -> bool:
        if event.type() != QEvent.Type.UpdateRequest:
            return super().event(event)
        began, is_handled = time.perf_counter(), super().event(event)
        self.drawn.emit(time.perf_counter() - began)
        return is_handled

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if not self.document.busy and any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        path = next(Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile())
        is_density = path.suffix.lower() in set(DENSITY_READ_SUFFIXES) - set(MESH_SUFFIXES)
        event.acceptProposedAction()
        # Later, since a question asked here would hold up the program that the file came from.
        QTimer.singleShot(
            0, self, partial(self._densities.load_from if is_density else self.files.open, path)
        )

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.document.busy and not self._may_close:
            if (
                ask(self, f"{self.tasks.title} is still going.", "Cancel it?", Button.No, Button.Yes)
                == Button.Yes
            ):
                self.tasks.cancel(then=self.close)
            event.ignore()
        elif self.document.is_modified and not self._may_close:
            event.ignore()
            self.files.after_asking(lambda: QTimer.singleShot(0, self, self.close_unasked))
        elif not self._is_shut_down:
            self._is_shut_down = True
            QSettings().setValue("geometry", self.saveGeometry())
            QSettings().setValue("splitter", self._splitter.saveState())
            self.document.unsubscribe_all()
            self.viewport.canvas.removeEventFilter(self._pointer)
            for part in self._player, self.solver, self.tasks, self.recovery, self.viewport:
                part.shut_down()
            self._warmer.close()
            self.closed.emit()

    def close_unasked(self) -> None:
        self._may_close = True
        self.close()
