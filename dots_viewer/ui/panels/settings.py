"""A control for each of the solver's settings that has a caption."""

from functools import partial

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QLineEdit, QSpinBox, QWidget

from core.errors import SettingsError
from core.setting_kinds import Number, OneOf
from core.transport.crowd_settings import Crowd
from core.transport.settings import SETTINGS
from dots_viewer.model.document import Document
from dots_viewer.ui.common.notices import Notices
from dots_viewer.ui.common.widgets import Choice, label, number_text, row, tip, typed_number

_MOST_IN_A_SPIN_BOX = 99_999


class SettingControls(dict[str, QWidget]):
    """By the setting's name. The panel lays out `numbers`, `choices`, `switches` and the optional ones."""

    def __init__(self, document: Document, notices: Notices) -> None:
        super().__init__()
        self._document, self._notices = document, notices
        self.numbers = row()
        self.choices: list[Choice] = []
        self.switches: list[QCheckBox] = []
        for name, setting in SETTINGS.items():
            if not setting.caption:
                continue
            if isinstance(setting, Number):
                self[name] = self._add_number(name, setting)
            elif isinstance(setting, OneOf):
                self[name] = choice = Choice(setting.titles, setting.tooltip)
                choice.picked.connect(partial(self._change, name))
                self.choices.append(choice)
            else:
                self[name] = switch = QCheckBox(setting.caption)
                switch.setToolTip(tip(setting.tooltip))
                switch.clicked.connect(lambda is_on, name=name: self._change(name, is_on))
                self.switches.append(switch)
        document.follow(self._update, "settings")

    def commit(self) -> bool:
        """Take what is typed but not yet entered. False if it is no valid setting."""
        is_valid = True
        for name, control in self.items():
            if isinstance(control, QSpinBox):
                control.interpretText()
            elif isinstance(control, QLineEdit):
                is_valid &= self._read(name, control)
        return is_valid

    def _add_number(self, name: str, setting: Number) -> QWidget:
        control: QSpinBox | QLineEdit
        if setting.type is int:
            control = QSpinBox(
                minimum=int(setting.least), maximum=int(min(setting.most, _MOST_IN_A_SPIN_BOX))
            )
            control.setKeyboardTracking(False)
            control.setCorrectionMode(QSpinBox.CorrectionMode.CorrectToNearestValue)
            control.valueChanged.connect(partial(self._change, name))
        else:
            control = field = QLineEdit(placeholderText="none" if setting.is_optional else "")
            field.editingFinished.connect(lambda: self._read(name, field))
        control.setAccessibleName(setting.caption)
        control.setMinimumWidth(50)
        control.setToolTip(tip(setting.tooltip))
        if not setting.is_optional:
            caption = label(f" {setting.caption}" if self.numbers.count() else setting.caption)
            caption.setToolTip(control.toolTip())
            self.numbers.addWidget(caption)
            self.numbers.addWidget(control, 1)
        return control

    def _change(self, name: str, value: object) -> None:
        self._document.adjust("settings", **{name: value})

    def _read(self, name: str, field: QLineEdit) -> bool:
        if not field.isModified():
            return True
        try:
            self._change(name, typed_number(field))
        except SettingsError as error:
            self._notices.warn(str(error))
            return False
        finally:
            field.setText(number_text(getattr(self._document.project.settings, name)))
        return True

    def _update(self) -> None:
        crowd = self._document.project.crowd
        has_goal = isinstance(crowd, Crowd)
        self["capacity"].setEnabled(not has_goal)  # The packing takes its place.
        self["theta"].setEnabled(not (crowd and has_goal and not crowd.plans_ahead))
        for name, control in self.items():
            value = getattr(self._document.project.settings, name)
            if isinstance(control, QSpinBox):
                with QSignalBlocker(control):
                    control.setValue(min(value, control.maximum()))
            elif isinstance(control, Choice):
                control.show_value(value)
            elif isinstance(control, QCheckBox):
                control.setChecked(value)
            elif isinstance(control, QLineEdit) and not control.isModified():
                control.setText(number_text(value))
