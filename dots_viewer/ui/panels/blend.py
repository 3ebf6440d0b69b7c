"""The panel of a blend, beside the view: its pad, its weights and its commands."""

from PySide6.QtWidgets import QWidget

from dots_viewer.model.document import PAINTING, Document
from dots_viewer.model.kinds.blend import weights_of
from dots_viewer.model.pad import PAD_SIZES
from dots_viewer.ui.commands import blend, keyframes
from dots_viewer.ui.commands.actions import Actions
from dots_viewer.ui.common.widgets import Section, button, label, row
from dots_viewer.ui.panels.blend_pad import BlendPad
from dots_viewer.ui.panels.weight_list import WeightList


class BlendPanel(Section):
    def __init__(self, document: Document, actions: Actions, view: QWidget) -> None:
        super().__init__()
        self._document, self._plain_mean = document, actions[blend.plain_mean]
        self.pad, self.list = BlendPad(document, actions), WeightList(document, view)
        edits = (button(actions[each], "flat", text=False) for each in keyframes.EDITS)
        self.rows.addLayout(row(label("Blend", "heading"), None, *edits, spacing=1))
        self.rows.addWidget(self.pad)
        self.rows.addWidget(self.list, 1)
        commands = blend.equalise, blend.plain_mean, blend.keep
        self.rows.addLayout(row(*(button(actions[each], grows=True) for each in commands)))
        self._hint = label("Add a third density with ⊕ above, to get a pad.", "muted", wraps=True)
        self.rows.addWidget(self._hint)
        self.rows.addStretch()
        self.setMinimumWidth(300)
        document.follow(self._update, *PAINTING, "busy")
        document.subscribe(self._follow_time, "time")

    def _update(self) -> None:
        weights = weights_of(self._document.project.kind)
        self.setVisible(bool(weights))
        self.pad.setVisible(len(weights) in PAD_SIZES)
        self._hint.setVisible(len(weights) < min(PAD_SIZES))
        for control in self.pad, self.list:
            control.setEnabled(not self._document.busy)

    def _follow_time(self) -> None:
        """The commands as a whole are not updated at every frame."""
        self._plain_mean.setChecked(blend.shows_plain_mean(self._document))
