"""The examples, as cards: a row for each group."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QDialog, QGridLayout, QLabel, QPushButton, QScrollArea, QVBoxLayout, QWidget

from dots_viewer.model.storage.gallery import Example, groups
from dots_viewer.ui.common.widgets import label, room_on_screen, row

_CARD_WIDTH, _TITLE_WIDTH, _PICTURE_HEIGHT = 204, 88, 80


class GalleryDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Gallery")
        self.chosen: Example | None = None
        self.cards: dict[str, QPushButton] = {}
        grid = QGridLayout(cards := QWidget())
        grid.setSpacing(6)
        for line, (title, examples) in enumerate(groups().items()):
            heading = label(title, "heading", True)
            heading.setFixedWidth(_TITLE_WIDTH)
            grid.addWidget(heading, line, 0)
            for column, example in enumerate(examples, 1):
                self.cards[example.name] = self._card(example)
                grid.addWidget(self.cards[example.name], line, column)
        area = QScrollArea()
        area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        area.setWidget(cards)
        self.setLayout(layout := row(area))
        layout.setContentsMargins(0, 0, 0, 0)
        self.setMaximumSize(size := cards.sizeHint() + QSize(2, 2))
        self.resize(size.boundedTo(room_on_screen()))  # On a small screen it scrolls.

    def _card(self, example: Example) -> QPushButton:
        card, pixmap = QPushButton(autoDefault=False), QPixmap(example.thumbnail)
        card.setProperty("tone", "card")
        card.setAccessibleName(example.title)
        card.setCursor(Qt.CursorShape.PointingHandCursor)
        card.clicked.connect(lambda: self._choose(example))
        ratio, smooth = self.devicePixelRatioF(), Qt.TransformationMode.SmoothTransformation
        pixmap = pixmap.scaledToHeight(round(_PICTURE_HEIGHT * ratio), smooth)
        pixmap.setDevicePixelRatio(ratio)
        layout = QVBoxLayout(card)
        layout.setSpacing(1)
        layout.setContentsMargins(4, 6, 4, 2)
        texts = label(example.title, "heading"), label(example.description, "muted", True)
        for part in QLabel(pixmap=pixmap), *texts:
            part.setAlignment(Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignTop)
            layout.addWidget(part)
        layout.addStretch()
        card.setFixedSize(_CARD_WIDTH, _PICTURE_HEIGHT + 14 + 4 * self.fontMetrics().lineSpacing())
        return card

    def _choose(self, example: Example) -> None:
        self.chosen = example
        self.accept()
