"""A control for each of the solver's settings that has a caption."""

from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QLineEdit, QSpinBox, QWidget

from core.errors import SettingsError
from core.setting_kinds import Number, OneOf
from core.transport.settings import SETTINGS
from dots_viewer.model.document import PAINTING, Document
from dots_viewer.model.summary import describe_no_sharp
from dots_viewer.ui.common.notices import Notices
from dots_viewer.ui.common.widgets import Choice, checkbox, label, number_text, row, tip, typed_number

_MOST_IN_A_SPIN_BOX = 99_999


class SettingControls(dict[str, QWidget]):
    """The controls by their setting's name. `numbers` and `rest` are their rows; the reach is in neither."""

    def __init__(self, parent: QWidget, document: Document, notices: Notices) -> None:
        super().__init__()
        self._document, self._notices = document, notices
        self.numbers, self.rest = row(), row(spacing=8)
        self._captions: dict[str, QWidget] = {}
        for name, setting in SETTINGS.items():
            if not setting.caption:
                continue
            if isinstance(setting, Number):
                self[name] = self._add_number(name, setting)
            elif isinstance(setting, OneOf):
                self[name] = choice = Choice(setting.titles, setting.tooltip)
                choice.picked.connect(partial(self._change, name))
                self.rest.addWidget(choice)
            else:
                self[name] = switch = checkbox(setting.caption, tooltip=setting.tooltip)
                switch.clicked.connect(lambda is_on, name=name: self._change(name, is_on))
                self.rest.addWidget(switch)
        for part in *self.values(), *self._captions.values():
            part.setParent(parent)  # Or showing it would open a window.
        document.follow(self._update, *PAINTING, "settings")

    @property
    def has_rest(self) -> bool:
        return any(self.rest.indexOf(control) >= 0 and not control.isHidden() for control in self.values())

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
            most = min(setting.most, _MOST_IN_A_SPIN_BOX)
            control = QSpinBox(minimum=int(setting.least), maximum=int(most))
            control.setKeyboardTracking(False)
            control.setCorrectionMode(QSpinBox.CorrectionMode.CorrectToNearestValue)
            control.valueChanged.connect(partial(self._change, name))
        else:
            control = field = QLineEdit(placeholderText="none" if setting.is_optional else "")
            field.editingFinished.connect(lambda: self._read(name, field))
        control.setAccessibleName(setting.caption)
        control.setMinimumWidth(50)
        control.setToolTip(tip(setting.tooltip))
        if name != "reach":
            place = self.rest if setting.is_optional else self.numbers
            gap = " " if place is self.numbers and place.count() else ""
            self._captions[name] = caption = label(gap + setting.caption)
            caption.setToolTip(control.toolTip())
            place.addWidget(caption)
            place.addWidget(control, 1)
        return control

    def _change(self, name: str, value: Any) -> None:
        self._document.change_settings(**{name: value})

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
        unused = self._document.project.kind.unused_settings
        for name, control in self.items():
            for part in filter(None, [control, self._captions.get(name)]):
                part.setVisible(name not in unused)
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
        self._show_whether_sharp_counts()

    def _show_whether_sharp_counts(self) -> None:
        switch, cause = self["sharp"], self._document.project.why_not_sharp
        assert isinstance(switch, QCheckBox)
        switch.setEnabled(not cause)
        switch.setChecked(switch.isChecked() and not cause)
        switch.setToolTip(tip(describe_no_sharp(cause) if cause else SETTINGS["sharp"].tooltip))
