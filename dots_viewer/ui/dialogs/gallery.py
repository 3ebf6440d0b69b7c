"""The examples, as cards."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QDialog, QGridLayout, QLabel, QLayout, QPushButton, QVBoxLayout, QWidget

from dots_viewer.model.gallery import Example, examples
from dots_viewer.ui.common.widgets import label

_COLUMNS, _CARD_WIDTH = 5, 224


class GalleryDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Gallery")
        self.chosen: Example | None = None
        self.cards = {example.name: self._card(example) for example in examples()}
        grid = QGridLayout(self)
        grid.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        grid.setSpacing(8)
        for index, card in enumerate(self.cards.values()):
            grid.addWidget(card, *divmod(index, _COLUMNS))

    def _card(self, example: Example) -> QPushButton:
        card, pixmap = QPushButton(autoDefault=False), QPixmap(example.thumbnail)
        card.setProperty("tone", "card")
        card.setAccessibleName(example.title)
        card.setCursor(Qt.CursorShape.PointingHandCursor)
        card.clicked.connect(lambda: self._choose(example))
        pixmap = pixmap.scaledToHeight(
            round(112 * self.devicePixelRatioF()), Qt.TransformationMode.SmoothTransformation
        )
        pixmap.setDevicePixelRatio(self.devicePixelRatioF())
        layout = QVBoxLayout(card)
        layout.setSpacing(2)
        for part in (
            QLabel(pixmap=pixmap),
            label(example.title, "heading"),
            label(example.description, "muted", True),
        ):
            part.setAlignment(Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignTop)
            layout.addWidget(part)
        layout.addStretch()
        metrics = self.fontMetrics()
        card.setFixedSize(_CARD_WIDTH, 138 + 4 * metrics.lineSpacing())
        return card

    def _choose(self, example: Example) -> None:
        self.chosen = example
        self.accept()
