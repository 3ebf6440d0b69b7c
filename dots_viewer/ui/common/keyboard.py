"""Shares the keys between the window's one-key shortcuts and its controls."""

import sys

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractButton, QAbstractSpinBox, QComboBox, QLineEdit, QSlider, QWidget

CONTROL, ALT = ("Cmd", "Option") if sys.platform == "darwin" else ("Ctrl", "Alt")
"""What is written on the keys that Qt calls Control and Alt."""

AFTER_ENTER = "after_enter"
"""A property of a field: the widget that Enter moves on to, in place of the view."""
_Key = Qt.Key
_FIELDS = QLineEdit, QAbstractSpinBox
_OF_THE_HISTORY = QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo
_OWN_KEYS = {
    QAbstractButton: (_Key.Key_Space,),
    QComboBox: (_Key.Key_Space, _Key.Key_Home, _Key.Key_End),
    QSlider: (_Key.Key_Left, _Key.Key_Right, _Key.Key_Home, _Key.Key_End),
}


class Keyboard(QObject):
    """An event filter that routes keys to the shortcuts or to a control.

    A clicked button takes no focus, so that Space still plays. A control with the focus gets its keys.
    """

    def __init__(self, controls: QWidget, view: QWidget) -> None:
        super().__init__(controls)
        self._view = view
        for control in controls.findChildren(QWidget):
            if isinstance(control, QAbstractButton | QComboBox):
                control.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            if isinstance(control, (*_OWN_KEYS, *_FIELDS)):
                control.installEventFilter(self)

    def eventFilter(self, control: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Hide and isinstance(control, QWidget) and control.hasFocus():
            self._view.setFocus()  # Qt would pass it to the next button, which Space would then press.
        if not isinstance(event, QKeyEvent):
            return False
        if event.type() == QEvent.Type.ShortcutOverride:
            if any(map(event.matches, _OF_THE_HISTORY)) and isinstance(control, _FIELDS):
                field = control if isinstance(control, QLineEdit) else control.findChild(QLineEdit)
                return not (field and field.isModified())  # With nothing typed, they are the window's.
            if any(isinstance(control, kind) and event.key() in keys for kind, keys in _OWN_KEYS.items()):
                event.accept()
                return True
        elif event.key() in (_Key.Key_Return, _Key.Key_Enter) and isinstance(control, _FIELDS):
            (control.property(AFTER_ENTER) or self._view).setFocus()  # Which also enters what was typed.
            return True
        return False
