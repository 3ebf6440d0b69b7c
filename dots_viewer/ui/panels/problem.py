"""The side panel's section for the kind of problem, with the controls of that kind alone."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QWidget

from dots_viewer.model.document import PAINTING, Document
from dots_viewer.ui.commands import problem
from dots_viewer.ui.commands.actions import Actions
from dots_viewer.ui.common.widgets import Choice, Section, action_checkbox, label, row
from dots_viewer.ui.panels.crowd import CrowdRows
from dots_viewer.ui.panels.reach import ReachRow


class _KindChoice(Choice):
    def wheelEvent(self, event: QWheelEvent) -> None:
        """The wheel scrolls the side panel, and must not change the problem on its way."""
        event.ignore()


class ProblemPanel(Section):
    def __init__(self, document: Document, actions: Actions, reach_field: QWidget) -> None:
        super().__init__()
        self._document = document
        self._actions = {choice.number: actions[command] for choice, command in problem.CHOICES.items()}
        names = {number: action.iconText() for number, action in self._actions.items()}
        self.kind = _KindChoice(names, "The kind of problem")
        for index, action in enumerate(self._actions.values()):
            self.kind.setItemData(index, action.toolTip(), Qt.ItemDataRole.ToolTipRole)
        self.kind.picked.connect(self._choose)
        self.growth = action_checkbox("Growth", actions[problem.growth])
        heading = label("Problem", "heading")
        self.rows.addLayout(row(heading, self.kind, self.growth, spacing=8, grows=self.kind))
        self.reach, self.crowd = ReachRow(self, document, reach_field), CrowdRows(self, document)
        self.rows.addWidget(self.reach)
        self.rows.addWidget(self.crowd)
        document.follow(self._update, *PAINTING, "settings", "busy")

    def _choose(self, number: int) -> None:
        self._actions[number].trigger()
        self._update()

    def _update(self) -> None:
        document = self._document
        for choice in problem.CHOICES:
            self.kind.offer(choice.number, problem.can_choose(document, choice), hides=True)
        self.kind.show_value(document.painting.choice.number)
        self.kind.setEnabled(not document.busy)
        self.growth.setVisible(problem.can_switch_growth(document))
