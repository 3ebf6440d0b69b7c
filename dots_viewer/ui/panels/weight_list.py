"""The weights of a blend as a list, with a slider and a percentage for each density."""

from functools import partial
from typing import NamedTuple, cast

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Qt
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QApplication,
    QDoubleSpinBox,
    QLabel,
    QScrollArea,
    QToolButton,
    QWidget,
)

from core.transport.kinds.barycentre import Barycentre
from dots_viewer.model.document import PAINTING, Document
from dots_viewer.model.kinds.blend import Blend, weights_of
from dots_viewer.model.pad import Weights, with_share
from dots_viewer.ui.commands.blend import has_final_blend, set_weights
from dots_viewer.ui.commands.choosing import choose_keyframe
from dots_viewer.ui.common.keyboard import Keyboard
from dots_viewer.ui.common.widgets import Slider, column, holder, label, row, tip

_MANY = 8
"""From this many up the shares are small, so a slider follows the root of its share."""


class _Line(NamedTuple):
    number: QToolButton
    slider: Slider
    percent: QDoubleSpinBox
    distance: QLabel


class WeightList(QScrollArea):
    """The rows of weights. A change of one scales the others, but for those that were just typed."""

    def __init__(self, document: Document, view: QWidget) -> None:
        """`view` gets the keyboard after Enter."""
        super().__init__(widgetResizable=True)
        self._document, self._view = document, view
        self.lines: list[_Line] = []
        self._dragged_from: Weights | None = None
        self._typed: tuple[Weights, set[int]] = (), set()
        """The weights after the last typed share, and the lines that were typed in a row to get them."""
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        document.follow(self._update, *PAINTING, "brush", "wants_flow", "flow", "solving")

    @property
    def _power(self) -> int:
        return 2 if len(self.lines) >= _MANY else 1

    def _update(self) -> None:
        project = self._document.project
        shares = project.kind.shares if isinstance(project.kind, Blend) else ()
        if len(shares) != len(self.lines):
            self._build(len(shares))
        distances = ["–"] * len(shares)
        if has_final_blend(self._document):
            mean = cast(Barycentre, project.solution)
            distances = [f"{each:,.0f}" if 100 <= each < 1e6 else f"{each:#.3g}" for each in mean.distances]
        for index, (line, share) in enumerate(zip(self.lines, shares, strict=True)):
            line.distance.setText(distances[index])
            line.number.setChecked(index == project.keyframe and not project.shown_flow)
            if not line.slider.isSliderDown():
                line.slider.show_value(share ** (1 / self._power))
            with QSignalBlocker(line.percent):
                line.percent.setValue(100 * share)

    def _build(self, count: int) -> None:
        if old := self.takeWidget():
            old.deleteLater()  # One of its controls may be in the middle of an event.
        self._dragged_from = None
        self.lines = [self._line(index, len(str(count))) for index in range(count)]
        heading = row(None, label("weight", "muted"), self._distance_label("distance"), spacing=7)
        rows = column(heading, *(row(*line, spacing=7, grows=line.slider) for line in self.lines), spacing=3)
        content = holder(rows)
        rows.setContentsMargins(0, 0, 2, 0)
        self.setWidget(content)
        self.setMaximumHeight(content.sizeHint().height() + 4)
        Keyboard(content, self._view)

    def _line(self, index: int, digits: int) -> _Line:
        number = QToolButton()
        number.setCheckable(True)
        number.setText(str(index + 1))
        number.setToolTip(tip(f"Paint density {index + 1}"))
        number.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * digits) + 20)
        number.clicked.connect(lambda: self._choose(index))
        slider = Slider(0, 1, f"The weight of density {index + 1}")
        slider.moved.connect(lambda place: self._slide(index, place**self._power))
        slider.sliderReleased.connect(partial(setattr, self, "_dragged_from", None))
        percent = QDoubleSpinBox(decimals=1, maximum=100, suffix=" %")
        percent.setKeyboardTracking(False)
        percent.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.NoButtons)
        percent.setAlignment(Qt.AlignmentFlag.AlignRight)
        percent.setAccessibleName(f"The weight of density {index + 1}, in percent")
        percent.setFixedWidth(self.fontMetrics().horizontalAdvance("100.0 %") + 16)
        percent.valueChanged.connect(lambda value: self._type(index, value / 100))
        for control in slider, percent:
            control.installEventFilter(self)
        distance = self._distance_label("")
        distance.setToolTip(tip(f"The distance from density {index + 1} to the barycentre"))
        return _Line(number, slider, percent, distance)

    def _distance_label(self, text: str) -> QLabel:
        made = label(text, "muted")
        made.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        made.setFixedWidth(self.fontMetrics().horizontalAdvance("0.00e+00"))
        return made

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """The wheel scrolls the list, and leaves the weights under it alone."""
        if event.type() == QEvent.Type.Wheel and isinstance(watched, Slider | QDoubleSpinBox):
            event.ignore()
            return True
        return super().eventFilter(watched, event)

    def _choose(self, index: int) -> None:
        choose_keyframe(self._document, index)
        self._update()

    def _slide(self, index: int, share: float) -> None:
        if len(weights := weights_of(self._document.project.kind)) != len(self.lines):
            return
        is_dragged = bool(QApplication.mouseButtons()) and self.lines[index].slider.hasFocus()
        start = self._dragged_from if is_dragged else None
        set_weights(self._document, with_share(start or weights, index, share), goes_on=start is not None)
        if weights_of(self._document.project.kind) != weights:
            self._dragged_from = (start or weights) if is_dragged else None

    def _type(self, index: int, share: float) -> None:
        if len(weights := weights_of(self._document.project.kind)) == len(self.lines):
            held = self._typed[1] if self._typed[0] == weights else set()
            self._typed = with_share(weights, index, share, held), held | {index}
            set_weights(self._document, self._typed[0])
