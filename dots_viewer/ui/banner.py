"""The line above the view: what is on show, and what to do next."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QHBoxLayout

from core.transport.solution import Status
from dots_viewer.model.brush import Tool
from dots_viewer.model.document import PAINTING, Document
from dots_viewer.model.edits import unbalanced_vertices
from dots_viewer.ui.actions import Actions
from dots_viewer.ui.notices import Notice, Notices
from dots_viewer.ui.theme import icon
from dots_viewer.ui.widgets import OneLine, button, row, set_tone, tip

_NOT_CONVERGED = {
    Status.STOPPED: "Stopped before it converged. Solve goes on from here.",
    Status.ITERATION_LIMIT: "Not converged within the iteration limit. Solve goes on; a little θ helps.",
    Status.TIME_LIMIT: "Not converged within the time limit. Solve goes on; a little θ helps.",
    Status.MEMORY_LIMIT: "Not converged: there is no memory for more precision. Raise tol, or reduce N.",
    Status.DIVERGED: "The solver diverged. Refine the mesh, or try the other method.",
}


def next_step(document: Document) -> Notice:
    project = document.project
    if not project.initial.any():
        return Notice("Choose Initial, and paint where the mass starts: drag on the surface, or click.")
    if not project.terminal.any():
        return Notice("Now choose Terminal, and paint where the mass ends.")
    if unbalanced_vertices(document.painting, project.settings.tol).any():
        return Notice("The pink pieces hold unequal mass at the two ends.", True, ("balance", "keep_largest"))
    if project.is_out_of_date and not (document.live and document.solving):
        return Notice(
            "The result is out of date: the painting or the settings have changed.", True, ("solve",)
        )
    if document.solving:
        return Notice("Solving. The flow sharpens as the residuals fall.")
    if project.solution is None:
        return Notice("Press Solve to see the blue mass flow to the orange, or paint your own.")
    if project.solution.status in _NOT_CONVERGED:
        return Notice(_NOT_CONVERGED[project.solution.status], True)
    if project.solution.caveat:
        return Notice(project.solution.caveat, True)
    if document.live and document.brush.tool != Tool.TURN:
        return Notice("Live: paint on the surface, and the flow follows.")
    if project.shown_flow:
        return Notice("Drag to turn. Choose Initial or Terminal to paint again, or switch on Live.")
    return Notice("Paint to change the densities, or press Space to play the flow.")


class Banner(QFrame):
    def __init__(self, document: Document, notices: Notices, actions: Actions) -> None:
        super().__init__()
        self.setObjectName("banner")
        self._document, self._notices, self._actions = document, notices, actions
        self._notice: Notice | None = None
        self.message, self._offers = OneLine(), QHBoxLayout()
        dismiss = QAction(icon("close"), "Dismiss", self)
        dismiss.triggered.connect(notices.clear)
        self._dismiss = button(dismiss, "flat", text=False)
        views = row(button(actions["show_densities"]), button(actions["show_flow"]), spacing=3)
        fit = button(actions["fit"], "flat", text=False)
        self.setLayout(
            layout := row(
                views, self.message, self._offers, self._dismiss, fit, spacing=8, grows=self.message
            )
        )
        layout.setContentsMargins(10, 4, 8, 5)
        notices.changed.connect(self._update)
        document.subscribe(notices.clear, *PAINTING, "settings")
        document.follow(self._update, "flow", "wants_flow", "solving", "live", "brush")

    def _update(self) -> None:
        notice = self._notices.latest or next_step(self._document)
        self._dismiss.setVisible(self._notices.latest is not None)
        if notice == self._notice:
            return
        self._notice = notice
        self.message.setText(notice.text)
        self.message.setToolTip(tip(notice.details or notice.text))
        for widget in self, self.message:
            set_tone(widget, "warning" if notice.is_warning else "")
        while (item := self._offers.takeAt(0)) and (offer := item.widget()):
            offer.hide()
            offer.deleteLater()
        for name in notice.offers:
            self._offers.addWidget(offer := button(self._actions[name]))
            offer.show()
