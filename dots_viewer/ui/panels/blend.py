"""The panel beside the view that shows while the keyframes are blended."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from dots_viewer.model.document import PAINTING, Document
from dots_viewer.model.pad import PAD_SIZES
from dots_viewer.ui.commands import blend, export
from dots_viewer.ui.commands.actions import Actions
from dots_viewer.ui.commands.command import Menu
from dots_viewer.ui.common.widgets import Section, button, label, menu_button, row, tip
from dots_viewer.ui.panels.blend_pad import BlendPad
from dots_viewer.ui.panels.weight_list import WeightList


class BlendPanel(Section):
    def __init__(self, document: Document, actions: Actions, view: QWidget) -> None:
        super().__init__()
        self._document, self._plain_mean = document, actions[blend.plain_mean]
        self.pad, self.list = BlendPad(document, actions), WeightList(document, view)
        exports = menu_button(
            actions.menu(Menu("", [export.barycentres, export.tour])),
            "export",
            "Export",
            "Save a triangle or square of blends, or a movie that tours the pad",
        )
        self.rows.addLayout(row(label("Blend", "heading"), None, button(actions[blend.equalise]), exports))
        self.rows.addWidget(self.pad)
        self.rows.addWidget(self.list, 1)
        self.rows.addLayout(
            row(*(button(actions[each], grows=True) for each in (blend.plain_mean, blend.keep)))
        )
        self.rows.addStretch()
        back = QAction("Pass Through Them Instead", self)
        back.setToolTip(tip("Stop blending, and flow through the densities in turn"))
        back.triggered.connect(actions[blend.switch].trigger)
        self._back = button(back, grows=True)
        self.rows.addWidget(self._back)
        self.setMinimumWidth(280)
        document.follow(self._update, *PAINTING, "busy")
        document.subscribe(self._follow_time, "time")

    def _update(self) -> None:
        weights = self._document.project.weights
        self.setVisible(weights is not None)
        self.pad.setVisible(len(weights or ()) in PAD_SIZES)
        for control in self.pad, self.list, self._back:
            control.setEnabled(not self._document.busy)

    def _follow_time(self) -> None:
        """The commands as a whole are not updated at every frame."""
        self._plain_mean.setChecked(blend.shows_plain_mean(self._document))
