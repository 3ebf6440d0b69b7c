"""The settings that the window keeps between runs."""

from PySide6.QtCore import QSettings

from dots_viewer.model.storage.resources import PROGRAM

FORMAT = QSettings.Format.NativeFormat


def preferences() -> QSettings:
    """Named in full, since the QApplication's names and default format may be a host program's."""
    return QSettings(FORMAT, QSettings.Scope.UserScope, PROGRAM, PROGRAM)
