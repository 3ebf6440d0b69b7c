"""The controls of the animation and the keyframes, under the view."""

from PySide6.QtWidgets import QFrame, QHBoxLayout, QSizePolicy

from dots_viewer.model.document import PAINTING, Document
from dots_viewer.model.view.playback import Repeat
from dots_viewer.render.legend import time_text
from dots_viewer.ui.background.solve_controller import SolveController
from dots_viewer.ui.commands import export, keyframes, view
from dots_viewer.ui.commands.actions import Actions
from dots_viewer.ui.common.widgets import Choice, Slider, button, column, holder, label, menu_button, row
from dots_viewer.ui.panels.keyframe_strip import INSET, KeyframeStrip
from dots_viewer.ui.view.player import Player

_SPEEDS = 0.1, 0.25, 0.5, 1.0, 2.0, 4.0
_HALF_A_HANDLE = 7
_SHORTEST_SLIDER = 60


class Timeline(QFrame):
    """The playback controls. In a sequence the slider has a row of its own, under the keyframes' markers."""

    def __init__(self, document: Document, actions: Actions, player: Player, solver: SolveController) -> None:
        super().__init__()
        self.setObjectName("timeline")
        self._document = document
        commands = view.go_to_start, view.step_back, view.play, view.step_forward, view.go_to_end
        buttons = row(
            *(button(actions[each], "" if each is view.play else "flat", text=False) for each in commands),
            spacing=1,
        )
        self.slider, self._time = Slider(0, 1, "Time. Drag to scrub"), label()
        self.slider.setMinimumWidth(_SHORTEST_SLIDER)
        self._time.setFixedWidth(self._time.fontMetrics().horizontalAdvance(time_text(0)) + 4)
        self.repeat = Choice({each: each.value.capitalize() for each in Repeat}, "What happens at the end")
        self.speed = Choice({speed: f"{speed:g}×" for speed in _SPEEDS}, "Speed of playback")
        exports = menu_button(
            actions.menu(export.MENU), "export", "Export", "Save a movie, a web page, a figure or the data"
        )
        self.strip = KeyframeStrip(document, actions, player, solver)
        edits = (button(actions[each], "flat", text=False) for each in keyframes.EDITS)
        loop = button(actions[keyframes.loop], "flat")
        loop.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Preferred)
        loop.setMinimumWidth(loop.sizeHint().height())  # In a narrow window its text gives way.
        self._edits = holder(row(*edits, loop, None, spacing=1))
        self._wide, self._narrow = QHBoxLayout(), QHBoxLayout()
        """The slider's two places."""
        self._wide.setContentsMargins(INSET - _HALF_A_HANDLE, 0, INSET - _HALF_A_HANDLE, 0)
        middle = row(self._edits, self._narrow, None, spacing=1)
        middle.setStretchFactor(self._narrow, 1)
        self._exports, self._leave = exports, button(actions[view.present], "flat", text=False)
        controls = row(buttons, middle, self._time, self.speed, self.repeat, exports, self._leave, spacing=5)
        controls.setStretchFactor(middle, 1)
        self._narrow.setContentsMargins(6, 0, 0, 0)
        self.setLayout(rows := column(self.strip, self._wide, controls, spacing=1))
        rows.setContentsMargins(8, 6, 10, 5)
        self.slider.moved.connect(player.go_to)
        self.slider.sliderPressed.connect(lambda: player.go_to(document.project.time))
        self.repeat.picked.connect(lambda repeat: document.adjust("playback", repeat=Repeat(repeat)))
        self.speed.picked.connect(lambda speed: document.adjust("playback", speed=speed))
        document.follow(self._arrange, *PAINTING, "presenting")
        document.follow(self._show_time, "time")
        document.follow(self._update, "flow", "playback")

    def _arrange(self) -> None:
        is_sequence = self._document.painting.is_sequence
        place, other = (self._wide, self._narrow) if is_sequence else (self._narrow, self._wide)
        if place.indexOf(self.slider) < 0:
            other.removeWidget(self.slider)
            place.addWidget(self.slider, 1)
        is_presenting = self._document.presenting
        self.strip.setVisible(is_sequence)
        self._edits.setVisible(is_sequence and not is_presenting)
        self._exports.setVisible(not is_presenting)
        self._leave.setVisible(is_presenting)
        self.updateGeometry()

    def _show_time(self) -> None:
        self.slider.show_value(self._document.project.time)
        self._time.setText(time_text(self._document.project.time))

    def _update(self) -> None:
        project, playback = self._document.project, self._document.playback
        self.repeat.show_value(playback.repeat)
        self.speed.show_value(playback.speed)
        for widget in self.slider, self._time, self.repeat, self.speed:
            widget.setEnabled(project.flow is not None)
