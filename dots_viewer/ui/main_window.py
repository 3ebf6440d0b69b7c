"""The main window: it owns the panels and the background workers, lays them out, and shuts them down."""

import time
from functools import partial
from pathlib import Path
from typing import cast

from PySide6.QtCore import QByteArray, QEvent, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QLayout, QMainWindow, QScrollArea, QSplitter

from dots_viewer.model.document import PAINTING, Document
from dots_viewer.model.editing.brush import Tool
from dots_viewer.ui.background.error_finder import ErrorFinder
from dots_viewer.ui.background.kernel_loader import KernelLoader
from dots_viewer.ui.background.recovery import Recovery
from dots_viewer.ui.background.solve_controller import SolveController
from dots_viewer.ui.background.tasks import Tasks
from dots_viewer.ui.background.tracer import Tracer
from dots_viewer.ui.commands import file, solve
from dots_viewer.ui.commands.actions import Actions
from dots_viewer.ui.commands.advice import advice_on_failure
from dots_viewer.ui.commands.context import Context
from dots_viewer.ui.commands.menu_bar import COMMANDS, MENUS
from dots_viewer.ui.common.keyboard import CONTROL, Keyboard
from dots_viewer.ui.common.notices import Notices
from dots_viewer.ui.common.preferences import preferences
from dots_viewer.ui.common.widgets import OneLine, column, holder, label, room_on_screen
from dots_viewer.ui.dialogs.messages import TITLE, agrees
from dots_viewer.ui.panels.banner import Banner
from dots_viewer.ui.panels.blend import BlendPanel
from dots_viewer.ui.panels.densities import DensitiesPanel
from dots_viewer.ui.panels.look import LookPanel
from dots_viewer.ui.panels.problem import ProblemPanel
from dots_viewer.ui.panels.solve import SolvePanel
from dots_viewer.ui.panels.stamp import StampPanel
from dots_viewer.ui.panels.study import StudyPanel
from dots_viewer.ui.panels.surface import SurfacePanel
from dots_viewer.ui.panels.timeline import Timeline
from dots_viewer.ui.view.navigator import Navigator
from dots_viewer.ui.view.player import Player
from dots_viewer.ui.view.pointer import Pointer
from dots_viewer.ui.view.viewport import Viewport

_CAMERA_HINT = "right-drag to pan · wheel to zoom"
_PAINTING_HINT = f"Drag beside the surface to turn · {_CAMERA_HINT} · {CONTROL} erases, Shift smooths"


def _mouse_hint(document: Document) -> str:
    return (
        f"{f'Drag to turn · {_CAMERA_HINT}' if document.tool == Tool.TURN else _PAINTING_HINT} · F1 for more"
    )


class MainWindow(QMainWindow):
    closed = Signal()
    drawn = Signal(float)
    """The seconds that redrawing the window took."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document, self.notices = document, Notices(self)
        self._may_close = self._is_shut_down = False
        self.kernels = KernelLoader()
        self.tasks = Tasks(document, self.notices)
        self.solver = SolveController(self, document, self.notices, self.kernels)
        self.solver.failed.connect(lambda error: self.notices.post(advice_on_failure(error)))
        self.recovery = Recovery(self, document, self.notices)
        self.error_finder = ErrorFinder(self, document, self.kernels)
        self._tracer = Tracer(self, document, self.tasks, self.kernels)
        self.viewport = Viewport(document)
        navigator = Navigator(document, self.viewport)
        self._pointer = Pointer(document, self.viewport, navigator)
        self.player = Player(self, document)
        self.drawn.connect(self.player.note_frame)
        self.viewport.canvas.frameSwapped.connect(lambda: self.kernels.start())
        self.context = Context(
            window=self,
            document=document,
            notices=self.notices,
            tasks=self.tasks,
            solver=self.solver,
            kernels=self.kernels,
            viewport=self.viewport,
            navigator=navigator,
            player=self.player,
            commit_settings=lambda: self.solve_panel.settings.commit(),
        )
        self.commands = Actions(self.context, COMMANDS)
        self._lay_out()
        document.follow(self._show_title, *PAINTING, "settings", "look", "flow", "path", "saved")
        self.setAcceptDrops(True)
        self.viewport.canvas.setFocus()

    def _lay_out(self) -> None:
        document, actions = self.document, self.commands
        for menu in MENUS:
            self.menuBar().addMenu(actions.menu(menu))
        self.tasks.add_cancel_button(actions[solve.cancel_task])
        self.surface_panel = SurfacePanel(document, actions)
        self.densities_panel = DensitiesPanel(document, actions)
        self.solve_panel = SolvePanel(document, actions, self.notices, self.solver)
        self.look_panel = LookPanel(document, self.notices)
        self.problem_panel = ProblemPanel(document, actions, self.solve_panel.settings["reach"])
        above = self.surface_panel, self.problem_panel, self.densities_panel
        panels = holder(column(*above, self.solve_panel, self.look_panel, spacing=0, grows=self.solve_panel))
        self.side = QScrollArea(widgetResizable=True)
        self.side.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.side.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.side.setWidget(panels)
        self.side.setMinimumWidth(max(panels.minimumSizeHint().width() + 8, 330))
        self.banner = Banner(document, self.notices, actions)
        self.timeline = Timeline(document, actions, self.player, self.solver)
        self._splitter = QSplitter(childrenCollapsible=False, handleWidth=1)
        self._splitter.addWidget(left := holder(column(self.side)))
        views = QSplitter(childrenCollapsible=False, handleWidth=1)
        views.addWidget(self.viewport)
        self._splitter.addWidget(holder(column(self.banner, views, self.timeline, spacing=0, grows=views)))
        self.study_panel = StudyPanel(self.context)
        self.blend_panel = BlendPanel(document, actions, self.viewport.canvas)
        self._beside = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=1)
        self._beside.addWidget(self.blend_panel)
        self._beside.addWidget(self.study_panel)
        views.addWidget(self._beside)
        views.setStretchFactor(0, 1)
        self._splitter.setStretchFactor(1, 1)
        self.setCentralWidget(self._splitter)
        Keyboard(self._splitter, self.viewport.canvas)
        self.timeline.slider.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.stamp_panel, self._left = StampPanel(document, self.viewport), left
        self.stamp_panel.setMinimumWidth(self.side.minimumWidth())
        cast(QLayout, left.layout()).addWidget(self.stamp_panel)
        self._as_a_window: QByteArray | None = None
        """Its geometry from before it began to present."""
        document.follow(self._show_parts, *PAINTING, "study", "stamping", "presenting", "busy")
        document.subscribe(self._fill_the_screen, "presenting")

        hint, self.reading = OneLine("muted"), label()
        document.follow(
            lambda: hint.setText(_mouse_hint(document)),
            "brush",
            "flow",
            "wants_flow",
            "live",
            "stamping",
            "busy",
        )
        self._pointer.reading_changed.connect(self.reading.setText)
        status = self.statusBar()
        status.setSizeGripEnabled(False)
        status.setContentsMargins(10, 0, 8, 0)
        status.setFixedHeight(self.tasks.sizeHint().height() + 4)
        status.addPermanentWidget(hint, 1)
        status.addPermanentWidget(self.reading)
        status.addPermanentWidget(self.tasks)

        self.resize(room_on_screen().boundedTo(QSize(1280, 760)))
        self._splitter.setSizes([self.side.minimumWidth(), self.width()])
        for key, restore in ("geometry", self.restoreGeometry), ("splitter", self._splitter.restoreState):
            if isinstance(state := preferences().value(key), QByteArray):
                restore(state)

    def _show_parts(self) -> None:
        """A presentation keeps a task with its Cancel button. The banner sees to itself."""
        document = self.document
        is_whole, is_stamping = not document.presenting, document.stamping
        self.menuBar().setVisible(is_whole)
        self.statusBar().setVisible(is_whole or document.busy)
        self.side.setVisible(not is_stamping)
        self.stamp_panel.setVisible(is_stamping)
        self._left.setVisible(is_whole or is_stamping)
        for part in self.timeline, self._beside:
            part.setEnabled(not is_stamping)
        self._beside.refresh()  # A splitter keeps its width when all in it is hidden.
        self._beside.setVisible(
            is_whole and not (self.blend_panel.isHidden() and self.study_panel.isHidden())
        )

    def _fill_the_screen(self) -> None:
        state, full = self.windowState(), Qt.WindowState.WindowFullScreen
        self._as_a_window = self.saveGeometry() if self.document.presenting else None
        self.notices.clear()
        self.setWindowState(state | full if self.document.presenting else state & ~full)
        if not self.document.stamping:
            self.viewport.canvas.setFocus()

    def _show_title(self) -> None:
        # Qt reads [*] as the place of the modified mark, and two in a row as that text.
        self.setWindowTitle(f"{self.document.name.replace('[*]', '[*][*]')}[*] – {TITLE}")
        self.setWindowModified(self.document.is_modified)

    def event(self, event: QEvent) -> bool:
        if (
            event.type() == QEvent.Type.WindowStateChange
            and self.document.presenting
            and not self.isFullScreen()
        ):
            self.document.set(presenting=False)  # The desktop has ended it.
        if event.type() != QEvent.Type.UpdateRequest:
            return super().event(event)
        began, is_handled = time.perf_counter(), super().event(event)
        self.drawn.emit(time.perf_counter() - began)
        return is_handled

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if not self.document.is_occupied and any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        event.acceptProposedAction()
        # Later, since a question asked here would hold up the program that the file came from.
        QTimer.singleShot(0, self, partial(file.take_files, self.context, paths))

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.document.busy and not self._may_close:
            if agrees(self, f"{self.tasks.title} is still going.", "Cancel it, and quit?"):
                self.tasks.cancel(then=self.close)
            event.ignore()
        elif self.document.is_modified and not self._may_close:
            event.ignore()
            file.after_asking(self.context, lambda: QTimer.singleShot(0, self, self.close_unasked))
        elif not self._is_shut_down:
            self._is_shut_down = True
            preferences().setValue("geometry", self._as_a_window or self.saveGeometry())
            if self._left.isVisible():
                preferences().setValue("splitter", self._splitter.saveState())
            self.document.unsubscribe_all()
            self.viewport.canvas.removeEventFilter(self._pointer)
            workers = (
                self.solver,
                self.error_finder,
                self._tracer,
                self.tasks,
                self.recovery,
                self.stamp_panel,
            )
            for part in self.player, *workers, self.notices, self.viewport:
                part.shut_down()
            self.kernels.close()
            self.closed.emit()

    def close_unasked(self) -> None:
        self._may_close = True
        self.close()
