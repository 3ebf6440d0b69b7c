"""The line above the view: what is on show, and what to do next."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QHBoxLayout, QSizePolicy

from core.transport.solution import Status
from dots_viewer.model.brush import Tool
from dots_viewer.model.document import Document
from dots_viewer.model.edits import unbalanced_vertices
from dots_viewer.model.project import ENDS
from dots_viewer.ui.actions import Actions
from dots_viewer.ui.notices import Notice, Notices
from dots_viewer.ui.theme import icon
from dots_viewer.ui.widgets import button, label, row, set_tone, tip

_NOT_CONVERGED = {
    Status.STOPPED: "Stopped before it converged. Solve goes on from here.",
    Status.ITERATION_LIMIT: "Not converged within the iteration limit. Solve goes on; a little θ helps.",
    Status.TIME_LIMIT: "Not converged within the time limit. Solve goes on; a little θ helps.",
    Status.MEMORY_LIMIT: "Not converged: there is no memory for more precision. Raise tol, or reduce N.",
    Status.DIVERGED: "The solver diverged. Refine the mesh, or try the other method.",
}


def next_step(document: Document) -> Notice:
    project = document.project
    if document.busy:
        return Notice("Painting and solving wait for the task at the bottom right.")
    for end, verb in zip(ENDS, ("starts", "ends"), strict=True):
        if not project.density(end).any():
            opening = "Paint" if document.brush.end == end else f"Choose {end.capitalize()}, and paint"
            return Notice(f"{opening} where the mass {verb}: drag on the surface, or click.")
    if unbalanced_vertices(document.painting, project.settings.tol).any():
        return Notice("The pink pieces hold unequal mass at the two ends.", True, ("balance", "keep_largest"))
    if project.is_out_of_date and not (document.live and document.solving):
        return Notice(
            "The result is out of date: the painting or the settings have changed.", True, ("solve",)
        )
    if document.solving:
        return Notice("Solving. The flow plays as soon as there is one, and sharpens as the residuals fall.")
    if project.solution is None:
        ending = "" if document.has_unsaved_painting else ", or paint your own"
        return Notice(f"Press Solve to see the blue mass flow to the orange{ending}.")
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
        self.message, self._offers = label(wraps=True), QHBoxLayout()
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.message.setFixedHeight(2 * self.fontMetrics().lineSpacing())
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
        document.subscribe(notices.clear, "mesh")
        document.subscribe(notices.clear_after_edit, *ENDS, "settings")
        document.follow(self._update, "flow", "wants_flow", "solving", "live", "brush", "busy")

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
