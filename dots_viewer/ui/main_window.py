"""The window: it holds the parts, lays them out, and shuts them down."""

import time
from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QEvent, QSettings, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QScrollArea, QSplitter, QVBoxLayout, QWidget

from core.io.readers.density_file import DENSITY_READ_SUFFIXES
from core.io.readers.mesh_file import MESH_SUFFIXES
from dots_viewer.model.document import PAINTING, Document
from dots_viewer.ui.action_states import keep_up_to_date
from dots_viewer.ui.actions import MENUS, Actions
from dots_viewer.ui.banner import Banner
from dots_viewer.ui.density_commands import DensityCommands
from dots_viewer.ui.dialogs.messages import TITLE, Button, ask
from dots_viewer.ui.file_commands import FileCommands
from dots_viewer.ui.keyboard import Keyboard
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
from dots_viewer.ui.tasks import Tasks
from dots_viewer.ui.timeline import Timeline
from dots_viewer.ui.viewport import Viewport
from dots_viewer.ui.warmer import Warmer
from dots_viewer.ui.widgets import OneLine, label
from dots_viewer.ui.wiring import connect_actions

_MOUSE_HINT = (
    "Drag beside the surface to turn · right-drag to pan · wheel to zoom · Ctrl erases, Shift smooths · F1 "
    "for more"
)
_FRAME = QSize(8, 44)
"""Room for the title bar and the borders."""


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
        self.warmer = Warmer()
        self.tasks = Tasks(document, self.notices, self.commands["cancel"])
        self.solver = SolveController(self, document, self.notices, self.warmer)
        self.recovery = Recovery(self, document, self.notices)
        self.viewport = Viewport(document)
        self.navigator = Navigator(document, self.viewport)
        self._pointer = Pointer(document, self.viewport, self.navigator)
        self.player = Player(
            self,
            document,
        )
        self.drawn.connect(self.player.note_frame)
        self.files = FileCommands(self, document, self.tasks, self.notices, self.commands.recent_menu)
        self.densities = DensityCommands(self, document, self.tasks, self.notices, self.viewport)
        self._lay_out()
        connect_actions(self)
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
            Timeline(document, actions, self.player),
        )
        self._splitter = QSplitter(childrenCollapsible=False, handleWidth=1)
        self._splitter.addWidget(self.side)
        self._splitter.addWidget(_column(self.banner, self.viewport, self.timeline, grows=self.viewport))
        self._splitter.setStretchFactor(1, 1)
        self.setCentralWidget(self._splitter)
        Keyboard(self._splitter, self.viewport.canvas)
        self.timeline.slider.setFocusPolicy(Qt.FocusPolicy.TabFocus)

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

        self.resize((self.screen().availableSize() - _FRAME).boundedTo(QSize(1280, 760)))
        self._splitter.setSizes([self.side.minimumWidth(), self.width()])
        for key, restore in ("geometry", self.restoreGeometry), ("splitter", self._splitter.restoreState):
            if isinstance(state := QSettings().value(key), QByteArray):
                restore(state)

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
        QTimer.singleShot(0, self, partial(self.densities.load_from if is_density else self.files.open, path))

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.document.busy and not self._may_close:
            if (
                ask(
                    self, f"{self.tasks.title} is still going.", "Cancel it, and quit?", Button.No, Button.Yes
                )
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
            for part in self.player, self.solver, self.tasks, self.recovery, self.notices, self.viewport:
                part.shut_down()
            self.warmer.close()
            self.closed.emit()

    def close_unasked(self) -> None:
        self._may_close = True
        self.close()
