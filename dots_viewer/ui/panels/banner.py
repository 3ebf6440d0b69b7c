"""The bar above the view: the switch between densities and flow, and a hint or a warning."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QHBoxLayout

from dots_viewer.model.document import Document, Topic
from dots_viewer.ui.commands import view
from dots_viewer.ui.commands.actions import Actions
from dots_viewer.ui.commands.advice import next_step
from dots_viewer.ui.common.notices import Notice, Notices
from dots_viewer.ui.common.theme import icon
from dots_viewer.ui.common.widgets import TwoLines, button, row, set_tone, tip

_ACTIVITIES: tuple[Topic, ...] = "solving", "live", "busy", "measuring", "stamping", "presenting"


class Banner(QFrame):
    def __init__(self, document: Document, notices: Notices, actions: Actions) -> None:
        super().__init__()
        self.setObjectName("banner")
        self._document, self._notices, self._actions = document, notices, actions
        self._notice: Notice | None = None
        self.message, self._offers = TwoLines(), QHBoxLayout()
        dismiss = QAction(icon("close"), "Dismiss", self)
        dismiss.triggered.connect(notices.clear)
        self._dismiss = button(dismiss, "flat", text=False)
        views = row(button(actions[view.show_densities]), button(actions[view.show_flow]), spacing=3)
        fit = button(actions[view.fit], "flat", text=False)
        layout = row(views, self.message, self._offers, self._dismiss, fit, spacing=8, grows=self.message)
        self.setLayout(layout)
        layout.setContentsMargins(10, 4, 8, 5)
        notices.changed.connect(self._update)
        document.subscribe(notices.clear, "mesh")
        document.subscribe(notices.clear_after_edit, "layers", "settings", "trace")
        document.follow(
            self._update, *_ACTIVITIES, "flow", "wants_flow", "brush", "trace", "study", "playback"
        )

    def _update(self) -> None:
        notice = self._notices.latest or next_step(self._document)
        self._dismiss.setVisible(self._notices.latest is not None)
        if self.parentWidget():  # Or showing it would open a window.
            self.setVisible(not self._document.presenting or self._cannot_wait())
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
        for command in notice.offers:
            self._offers.addWidget(offer := button(self._actions[command]))
            offer.show()

    def _cannot_wait(self) -> bool:
        """In a presentation: news of a fault, and a result that is not yet, or no longer, the answer."""
        document = self._document
        if document.stamping or (document.solving and not document.live):
            return True
        latest = self._notices.latest
        return bool(latest and latest.is_warning) or (
            next_step(document).is_warning and not document.project.is_solved
        )
