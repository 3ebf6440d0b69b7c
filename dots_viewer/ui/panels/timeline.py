"""The controls of the animation, under the view."""

from PySide6.QtWidgets import QFrame

from dots_viewer.model.document import Document
from dots_viewer.model.playback import Repeat
from dots_viewer.render.legend import time_text
from dots_viewer.ui.commands import export, view
from dots_viewer.ui.commands.actions import Actions
from dots_viewer.ui.common.widgets import Choice, Slider, button, label, menu_button, row
from dots_viewer.ui.view.player import Player

_SPEEDS = 0.1, 0.25, 0.5, 1.0, 2.0, 4.0


class Timeline(QFrame):
    def __init__(self, document: Document, actions: Actions, player: Player) -> None:
        super().__init__()
        self.setObjectName("timeline")
        self._document = document
        commands = view.go_to_start, view.step_back, view.play, view.step_forward, view.go_to_end
        buttons = row(
            *(button(actions[each], "" if each is view.play else "flat", text=False) for each in commands),
            spacing=1,
        )
        self.slider, self._time = Slider(0, 1, "Time. Drag to scrub"), label()
        self._time.setFixedWidth(self._time.fontMetrics().horizontalAdvance(time_text(0)) + 4)
        self.repeat = Choice(
            {repeat: repeat.value.capitalize() for repeat in Repeat}, "What happens at the end"
        )
        self.speed = Choice({speed: f"{speed:g}×" for speed in _SPEEDS}, "Speed of playback")
        exports = menu_button(
            actions.menu(export.MENU), "export", "Export", "Save a movie, a picture, a figure or the data"
        )
        self.setLayout(
            layout := row(
                buttons,
                self.slider,
                self._time,
                self.speed,
                self.repeat,
                exports,
                spacing=8,
                grows=self.slider,
            )
        )
        layout.setContentsMargins(8, 6, 10, 5)
        self.slider.moved.connect(player.go_to)
        self.slider.sliderPressed.connect(lambda: player.go_to(document.project.time))
        self.repeat.picked.connect(lambda repeat: document.adjust("playback", repeat=Repeat(repeat)))
        self.speed.picked.connect(lambda speed: document.adjust("playback", speed=speed))
        document.follow(self._show_time, "time")
        document.follow(self._update, "flow", "playback")

    def _show_time(self) -> None:
        self.slider.show_value(self._document.project.time)
        self._time.setText(time_text(self._document.project.time))

    def _update(self) -> None:
        project, playback = self._document.project, self._document.playback
        self.repeat.show_value(playback.repeat)
        self.speed.show_value(playback.speed)
        for widget in self.slider, self._time, self.repeat, self.speed:
            widget.setEnabled(project.flow is not None)
