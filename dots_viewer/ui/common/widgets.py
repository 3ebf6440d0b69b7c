"""Small widgets that the panels and dialogs share."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QAction, QMouseEvent, QPainter, QPaintEvent, QStandardItemModel
from PySide6.QtWidgets import (
    QApplication,
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QListView,
    QMenu,
    QProgressBar,
    QSizePolicy,
    QSlider,
    QStyle,
    QStyledItemDelegate,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from dots_viewer.model.layers import Layer
from dots_viewer.model.painting import Painting
from dots_viewer.ui.common.preferences import preferences
from dots_viewer.ui.common.theme import icon

Item = QWidget | QLayout | None
"""Of a row or a column. None is a gap that takes the spare room."""


def tip(text: str) -> str:
    """A tooltip that wraps, and shows any text as it is."""
    escaped = text.replace("&", "&amp;").replace("<", "&lt;").replace("\n", "<br>")
    return f"<p style='white-space:pre'>{escaped}</p>" if len(text) < 60 else f"<p>{escaped}</p>"


def room_on_screen() -> QSize:
    """For a window, without its title bar and borders."""
    # Not a widget's screen(): PySide may then own the screen, and delete it.
    return QApplication.primaryScreen().availableSize() - QSize(8, 44)


def layer_title(verb: str, painting: Painting, layer: Layer) -> str:
    """Of a dialog, such as "Load the Initial Density"."""
    return f"{verb} {painting.noun_of(layer).title().replace('The ', 'the ')}"


def set_tone(widget: QWidget, tone: str) -> None:
    """Pick one of the style sheet's looks."""
    if widget.property("tone") != tone:
        widget.setProperty("tone", tone)
        widget.style().unpolish(widget)
        widget.style().polish(widget)
        widget.update()


def label(text: str = "", tone: str = "", wraps: bool = False) -> QLabel:
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wraps)
    made.setProperty("tone", tone)
    return made


class OneLine(QLabel):
    """Plain text that ends in an ellipsis rather than widen its row; the tooltip has all of it."""

    def __init__(self, tone: str = "") -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setProperty("tone", tone)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def setText(self, text: str) -> None:
        super().setText(" ".join(text.splitlines()))
        self.setToolTip(tip(text) if text else "")

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
            painter.drawText(self.rect(), self.alignment(), text)


class TwoLines(QLabel):
    """Plain text that wraps once, best between sentences. Those that do not fit become an ellipsis."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(2 * self.fontMetrics().lineSpacing())

    @property
    def lines(self) -> list[str]:
        sentences = re.split(r"(?<=[.?]) (?=[A-Z])", " ".join(self.text().split()))
        for count in range(len(sentences), 0, -1):
            kept = [*sentences[: count - 1], sentences[count - 1] + (" …" if count < len(sentences) else "")]
            for parts in kept, " ".join(kept).split():
                if all(map(self._fits, lines := self._wrapped(parts))):
                    return lines
        lines = self._wrapped(self.text().split())
        return [
            self.fontMetrics().elidedText(each, Qt.TextElideMode.ElideRight, self.width()) for each in lines
        ]

    def _fits(self, line: str) -> bool:
        return self.fontMetrics().horizontalAdvance(line) <= self.width()

    def _wrapped(self, parts: list[str]) -> list[str]:
        count = 1
        while count < len(parts) and self._fits(" ".join(parts[: count + 1])):
            count += 1
        return [" ".join(line) for line in (parts[:count], parts[count:]) if line]

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), "\n".join(self.lines))


def button(action: QAction, tone: str = "", text: bool = True, grows: bool = False) -> QToolButton:
    made = QToolButton()
    made.setDefaultAction(action)
    return _dressed(made, tone, text, grows)


def menu_button(menu: QMenu, icon_name: str, text: str, tooltip: str, grows: bool = False) -> QToolButton:
    made = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
    made.setText(text)
    made.setIcon(icon(icon_name))
    made.setMenu(menu)
    made.setToolTip(tip(tooltip))
    made.setAccessibleName(text or tooltip)
    return _dressed(made, "" if text else "flat", bool(text), grows)


def _dressed(made: QToolButton, tone: str, text: bool, grows: bool) -> QToolButton:
    style = Qt.ToolButtonStyle
    beside = style.ToolButtonTextOnly if made.icon().isNull() else style.ToolButtonTextBesideIcon
    made.setToolButtonStyle(beside if text else style.ToolButtonIconOnly)
    made.setProperty("tone", tone)
    made.setIconSize(QSize(16, 16) if text else QSize(18, 18))
    policy = QSizePolicy.Policy
    made.setSizePolicy(policy.Expanding if grows else policy.Fixed, policy.Preferred)
    return made


def row(*items: Item, spacing: int = 5, grows: QWidget | None = None) -> QBoxLayout:
    return _filled(QHBoxLayout(), items, spacing, grows)


def column(*items: Item, spacing: int = 5, grows: QWidget | None = None) -> QBoxLayout:
    """It has no margins."""
    layout = _filled(QVBoxLayout(), items, spacing, grows)
    layout.setContentsMargins(0, 0, 0, 0)
    return layout


def _filled(layout: QBoxLayout, items: tuple[Item, ...], spacing: int, grows: QWidget | None) -> QBoxLayout:
    layout.setSpacing(spacing)
    for item in items:
        if item is None:
            layout.addStretch()
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(item, int(item is grows))
    return layout


def number_text(value: float | None) -> str:
    if value is None:
        return ""
    if 0 < abs(value) < 0.002:
        mantissa, exponent = f"{value:.12e}".split("e")
        return f"{float(mantissa):.12g}e{int(exponent)}"
    return f"{value:.12g}"


def typed_number(field: QLineEdit) -> float | str | None:
    """The text itself if it is no number, for the check to name; None if a field that may be empty is."""
    text = field.text().strip()
    try:
        return float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None if field.placeholderText() and not text else text


def checkbox(text: str, is_checked: bool = False, tooltip: str = "") -> QCheckBox:
    made = QCheckBox(text)
    made.setChecked(is_checked)
    made.setToolTip(tooltip and tip(tooltip))
    return made


def action_checkbox(text: str, action: QAction) -> QCheckBox:
    made = checkbox(text, action.isChecked())
    made.setToolTip(action.toolTip())
    made.clicked.connect(action.trigger)
    action.toggled.connect(made.setChecked)
    made.setEnabled(action.isEnabled())
    action.enabledChanged.connect(made.setEnabled)
    return made


def holder(layout: QLayout) -> QWidget:
    """A widget round a layout, so that all of it can be hidden."""
    made = QWidget()
    made.setLayout(layout)
    layout.setContentsMargins(0, 0, 0, 0)
    return made


class ProgressBar(QProgressBar):
    def __init__(self) -> None:
        super().__init__(maximum=1000, textVisible=False)

    def show_fraction(self, fraction: float | None) -> None:
        """None is work of unknown length."""
        self.setUpdatesEnabled(False)  # Or Qt would redraw the whole window here and now.
        self.setMaximum(0 if fraction is None else 1000)
        self.setValue(round(1000 * (fraction or 0)))
        self.setUpdatesEnabled(True)


class Section(QFrame):
    """A part of a side panel, with a line under it."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("section")
        self.rows = QVBoxLayout(self)
        self.rows.setContentsMargins(12, 5, 10, 6)
        self.rows.setSpacing(5)


def slider_caption(text: str) -> QLabel:
    """All are as wide as the longest, so that the sliders of the side panel line up."""
    made = label(text)
    made.setMinimumWidth(made.fontMetrics().horizontalAdvance("Spreading"))
    return made


class SliderGrid(QGridLayout):
    """Rows of a caption, a slider and its value as text."""

    def __init__(self, sliders: Mapping[str, "Slider"]) -> None:
        super().__init__()
        self.values = {name: label(tone="muted") for name in sliders}
        self._rows = {
            name: (slider_caption(name.capitalize()), sliders[name], self.values[name]) for name in sliders
        }
        self.setVerticalSpacing(2)
        for line, (caption, slider, value) in enumerate(self._rows.values()):
            self.setColumnMinimumWidth(2, value.fontMetrics().horizontalAdvance("0.15 %"))
            self.addWidget(caption, line, 0)
            self.addWidget(slider, line, 1)
            self.addWidget(value, line, 2, Qt.AlignmentFlag.AlignRight)

    def show_row(self, name: str, is_shown: bool) -> None:
        for part in self._rows[name]:
            part.setVisible(is_shown)


class Fold(QWidget):
    """Collapsible rows of advanced controls. `handle` opens them, which is remembered under `name`."""

    def __init__(self, name: str, tooltip: str, *rows: QLayout) -> None:
        super().__init__()
        self._key = f"unfolded/{name}"
        self.setLayout(column(*rows))
        self._is_open = bool(preferences().value(self._key, False, bool))
        self._action = QAction(icon("up" if self._is_open else "down"), tooltip, self)
        self._action.setToolTip(tip(tooltip))
        self._action.triggered.connect(lambda: self._set_open(not self._is_open))
        self.handle = button(self._action, "flat", text=False)
        self.handle.setIconSize(QSize(14, 14))
        if not self._is_open:
            self.hide()

    def _set_open(self, is_open: bool) -> None:
        preferences().setValue(self._key, is_open)
        self.show_open(is_open)

    def show_open(self, is_open: bool) -> None:
        """Without remembering it."""
        self._is_open = is_open
        self._action.setIcon(icon("up" if is_open else "down"))
        self.setVisible(is_open and not self.handle.isHidden())

    def set_empty(self, is_empty: bool) -> None:
        """While none of its controls applies, it is hidden with its handle."""
        self.handle.setHidden(is_empty)
        self.show_open(self._is_open)


class Choice(QComboBox):
    """A drop-down list of named values. `picked` fires only for the user's own choice."""

    picked = Signal(object)

    def __init__(self, names: Mapping[Any, str], tooltip: str) -> None:
        super().__init__()
        self._values = list(names)
        self.setItemDelegate(QStyledItemDelegate(self))  # The default one ignores the style sheet.
        self.addItems(list(names.values()))
        self.setToolTip(tip(tooltip))
        self.setAccessibleName(tooltip.split(".")[0])
        self.activated.connect(lambda index: self.picked.emit(self._values[index]))

    @property
    def value(self) -> Any:
        return self._values[self.currentIndex()]

    def offer(self, value: Any, is_offered: bool, hides: bool = False) -> None:
        """Grey an entry out or hide it, or bring it back."""
        entries, view, index = self.model(), self.view(), self._values.index(value)
        assert isinstance(entries, QStandardItemModel) and isinstance(view, QListView)
        entries.item(index).setEnabled(is_offered)
        view.setRowHidden(index, hides and not is_offered)

    def show_value(self, value: Any) -> None:
        self.setCurrentIndex(self._values.index(value))


class Slider(QSlider):
    """A slider over real numbers. A click anywhere takes the handle there."""

    moved = Signal(float)

    def __init__(self, low: float, high: float, tooltip: str, is_logarithmic: bool = False) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setMaximum(1000)
        self.setSingleStep(10)
        self.setPageStep(100)
        self._to: Callable[[float], float] = math.log if is_logarithmic else float
        back: Callable[[float], float] = math.exp if is_logarithmic else float
        self._low, self._span = self._to(low), self._to(high) - self._to(low)
        self.setToolTip(tip(tooltip))
        self.setAccessibleName(tooltip.split(".")[0])
        self.valueChanged.connect(
            lambda at: self.moved.emit(min(max(back(self._low + self._span * at / 1000), low), high))
        )
        self.has_edited = False
        """In the drag that is under way, so that its further edits join that undo step."""
        self.sliderReleased.connect(lambda: setattr(self, "has_edited", False))

    def note_edit(self) -> None:
        """Qt's `isSliderDown` would miss the press that first moves the handle."""
        self.has_edited = bool(QApplication.mouseButtons())

    def show_value(self, value: float) -> None:
        with QSignalBlocker(self):
            self.setValue(round(1000 * (self._to(value) - self._low) / self._span))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            x = round(event.position().x())
            self.setValue(QStyle.sliderValueFromPosition(0, 1000, x - 7, self.width() - 14))
        super().mousePressEvent(event)
