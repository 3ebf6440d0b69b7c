"""The slider and field of the reach, which show only while growth and decay are on."""

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QWidget

from core.transport.settings import SETTINGS
from dots_viewer.model.document import Document
from dots_viewer.model.editing.reach import REACH_RANGE, rounded
from dots_viewer.ui.common.keyboard import AFTER_ENTER
from dots_viewer.ui.common.widgets import Slider, row, slider_caption, tip

_Event = QEvent.Type


class ReachRow(QWidget):
    """The reach's row. While it has the pointer or the keyboard, the document is `measuring`."""

    def __init__(self, parent: QWidget, document: Document, field: QWidget) -> None:
        super().__init__(parent)
        self._document, self._field, setting = document, field, SETTINGS["reach"]
        self.slider, caption = Slider(*REACH_RANGE, setting.tooltip, True), slider_caption(setting.caption)
        caption.setToolTip(tip(setting.tooltip))
        field.setProperty(AFTER_ENTER, self.slider)  # So that the ring shows what was typed.
        field.setFixedWidth(self.fontMetrics().horizontalAdvance("0.00000") + 14)
        self.setLayout(layout := row(caption, self.slider, field, grows=self.slider))
        layout.setContentsMargins(0, 0, 0, 0)
        self.slider.moved.connect(self._slide)
        for each in self, self.slider, field:
            each.installEventFilter(self)
        document.follow(self._update, "settings", "mesh", "measuring")

    def _slide(self, share: float) -> None:
        project = self._document.project
        if (reach := rounded(share * project.mesh.scale)) != project.settings.reach:
            self._document.change_settings(self.slider.has_edited, reach=reach)
            self.slider.note_edit()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        is_news = event.type() in (_Event.Enter, _Event.Leave, _Event.FocusIn, _Event.FocusOut)
        if is_news and self._is_in_hand != self._document.measuring:
            self._document.set(measuring=self._is_in_hand)
        return False

    @property
    def _is_in_hand(self) -> bool:
        return self.isVisible() and (self.underMouse() or self.slider.hasFocus() or self._field.hasFocus())

    def _update(self) -> None:
        project = self._document.project
        self.setVisible(project.used_settings.reach is not None)
        if project.used_settings.reach is None:
            return
        if not self.slider.isSliderDown():
            self.slider.show_value(project.used_settings.reach / project.mesh.scale)
        if self._document.measuring and not self._is_in_hand:
            self.slider.setFocus()
